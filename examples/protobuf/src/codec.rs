//! How one value of each type is read and written.

use std::rc::Rc;

use protox::prost_reflect::Kind;
use stage_runtime::items::*;
use stage_runtime::prelude::*;

use crate::wire::{self, DELIMITED, DecodeError, FIXED32, FIXED64, GROUP_END, GROUP_START, VARINT};

pub(crate) type Decoded = Result<(), DecodeError>;
pub(crate) type Merge = fn(&mut Message, &[u8], u32) -> Decoded;
pub(crate) type Write = fn(&Message, &mut Vec<u8>);

/// The handles of one message.
#[derive(Clone)]
pub(crate) struct Handles {
    pub ty: Type<Message>,
    pub merge: Item<Merge>,
    pub write: Item<Write>,
}

/// What the code that decodes has at hand.
#[derive(Clone)]
pub(crate) struct Reader {
    /// The variable that holds the bytes that are left.
    pub input: Code<&'static [u8]>,
    pub depth: Code<u32>,
    pub exit: Exit<Decoded>,
}

pub(crate) type Out = Code<&'static mut Vec<u8>>;
type Unary<A, B> = Rc<dyn Fn(Code<A>) -> Code<B>>;
type Binary<A, B, C> = Rc<dyn Fn(&A, B) -> Code<C>>;

#[derive(Clone)]
pub(crate) enum Read<T> {
    /// The code for the next value.
    Value(Binary<Reader, (), T>),
    /// The code that merges the next message into a place.
    Merge(Binary<Reader, Code<T>, ()>),
}

#[derive(Clone)]
pub(crate) struct Codec<T> {
    pub ty: Type<T>,
    pub wire: u64,
    pub read: Read<T>,
    /// Writes the value at a place, after its key.
    pub write: Binary<Out, (u64, Code<T>), ()>,
    /// Whether a value differs from the default. A message has no such test.
    pub is_set: Option<Unary<T, bool>>,
    pub packed: Option<Packed<T>>,
}

/// How a run of numbers is read and written, with no key for each.
#[derive(Clone)]
pub(crate) struct Packed<T> {
    /// Appends all that is left of the input to a vector.
    pub read: Binary<Reader, Code<Vec<T>>, ()>,
    pub write: Binary<Out, Code<Vec<T>>, ()>,
}

/// A codec of any type.
pub(crate) enum Any {
    I32(Codec<i32>),
    I64(Codec<i64>),
    U32(Codec<u32>),
    U64(Codec<u64>),
    F32(Codec<f32>),
    F64(Codec<f64>),
    Bool(Codec<bool>),
    String(Codec<String>),
    Bytes(Codec<Vec<u8>>),
    Message(Codec<Message>),
    Boxed(Codec<Box<Message>>),
}

/// Evaluates `$body` at the type of whichever of these codecs `$any` is.
macro_rules! each {
    ($any:expr, $codec:ident => $body:expr) => {
        each!($any, [I32 I64 U32 U64 F32 F64 Bool String Bytes Message Boxed], $codec => $body)
    };
    ($any:expr, [$($variant:ident)*], $codec:ident => $body:expr) => {
        match $any {
            $($crate::codec::Any::$variant($codec) => $body,)*
            #[allow(unreachable_patterns)]
            _ => unreachable!("protox has checked the types of a map"),
        }
    };
}
pub(crate) use each;

/// The bytes of a field's key.
fn key(number: u64, wire: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    wire::write_varint(&mut bytes, number << 3 | wire);
    bytes
}

stage! {
    /// Stands for each message.
    #[derive(Marker, Clone, Debug, PartialEq)]
    pub(crate) struct Message;

    impl Default for Message {
        fn default() -> Message { Message }
    }

    fn write_bytes(out: &Out, bytes: &[u8]) -> Code<()> {
        match bytes {
            [byte] => next<prev<out>.push(lift<*byte>)>,
            _ => next<prev<out>.extend_from_slice(lift<bytes>)>,
        }
    }

    /// Writes a key and a length, and then what `body` writes.
    pub(crate) fn delimited(out: &Out, number: u64, body: Code<()>) -> Code<()> {
        next<{
            prev<write_bytes(out, &[key(number, DELIMITED), vec![0]].concat())>;
            let start = prev<out>.len();
            prev<body>;
            wire::close(prev<out>, start);
        }>
    }

    /// Takes back what `write` writes, if that is only a one-byte key and a length of 0.
    pub(crate) fn unless_empty(out: &Out, write: Code<()>) -> Code<()> {
        next<{
            let before = prev<out>.len();
            prev<write>;
            if prev<out>.len() == before + 2 { prev<out>.truncate(before); }
        }>
    }

    impl Reader {
        pub fn delimited(&self) -> Code<&'static [u8]> {
            self.exit.check(next<wire::read_delimited(&mut prev<self.input>)>)
        }

        pub fn varint(&self) -> Code<u64> {
            self.exit.check(next<wire::read_varint(&mut prev<self.input>)>)
        }

        pub fn deeper(&self) -> Code<u32> {
            self.exit.check(next<wire::descend(prev<self.depth>)>)
        }
    }

    fn varint<T: Copy + 'static>(from: fn(Code<u64>) -> Code<T>, to: fn(Code<T>) -> Code<u64>, is_set: fn(Code<T>) -> Code<bool>) -> Codec<T> {
        let read_all = move |reader: &Reader, all: Code<Vec<T>>| next<{
            prev<all>.reserve(wire::count_varints(prev<reader.input>));
            while !prev<reader.input>.is_empty() {
                prev<all>.push(prev<from(reader.varint())>);
            }
        }>;
        Codec {
            ty: Type::of(),
            wire: VARINT,
            read: Read::Value(Rc::new(move |reader, ()| from(reader.varint()))),
            write: Rc::new(move |out, (number, value)| next<{
                prev<write_bytes(out, &key(number, VARINT))>;
                wire::write_varint(prev<out>, prev<to(value)>);
            }>),
            is_set: Some(Rc::new(is_set)),
            packed: Some(Packed {
                read: Rc::new(read_all),
                write: Rc::new(move |out, all| next<wire::write_varints(prev<out>, &prev<all>, |n: T| prev<to(next<n>)>)>),
            }),
        }
    }

    fn fixed<T: Copy + 'static, const N: usize>(
        from: fn(Code<[u8; N]>) -> Code<T>,
        to: fn(Code<T>) -> Code<[u8; N]>,
        is_set: fn(Code<T>) -> Code<bool>,
    ) -> Codec<T> {
        let wire = if N == 4 { FIXED32 } else { FIXED64 };
        let read_all = move |reader: &Reader, all: Code<Vec<T>>| next<{
            let (chunks, []) = prev<reader.input>.as_chunks::<N>() else {
                prev<reader.exit.leave(next<Err(DecodeError::Truncated)>)>
            };
            prev<all>.extend(chunks.iter().map(|chunk: &[u8; N]| prev<from(next<*chunk>)>));
        }>;
        Codec {
            ty: Type::of(),
            wire,
            read: Read::Value(Rc::new(move |reader, ()| from(reader.exit.check(next<wire::read_fixed::<N>(&mut prev<reader.input>)>)))),
            write: Rc::new(move |out, (number, value)| next<{
                prev<write_bytes(out, &key(number, wire))>;
                prev<out>.extend_from_slice(&prev<to(value)>);
            }>),
            is_set: Some(Rc::new(is_set)),
            packed: Some(Packed {
                read: Rc::new(read_all),
                write: Rc::new(move |out, all| next<prev<out>.extend(prev<all>.iter().flat_map(|n: &T| prev<to(next<*n>)>))>),
            }),
        }
    }

    fn sequence<T: 'static>(
        from: fn(&Reader, Code<&'static [u8]>) -> Code<T>,
        to: fn(Code<T>) -> Code<&'static [u8]>,
        is_set: fn(Code<T>) -> Code<bool>,
    ) -> Codec<T> {
        Codec {
            ty: Type::of(),
            wire: DELIMITED,
            read: Read::Value(Rc::new(move |reader, ()| from(reader, reader.delimited()))),
            write: Rc::new(move |out, (number, value)| next<{
                prev<write_bytes(out, &key(number, DELIMITED))>;
                wire::write_delimited(prev<out>, prev<to(value)>);
            }>),
            is_set: Some(Rc::new(is_set)),
            packed: None,
        }
    }

    /// The codec of a message or a group. `open` gives the message in a `T`, and `group` is the number of a group.
    pub(crate) fn nested<T: 'static>(of: &Handles, group: Option<u64>, open: fn(Code<T>) -> Code<Message>) -> Codec<T> {
        let (merge, write) = (of.merge.code(), of.write.code());
        let read = move |reader: &Reader, place: Code<T>| {
            let bytes = group.map_or_else(|| reader.delimited(), |number| {
                reader.exit.check(next<wire::read_group(&mut prev<reader.input>, lift<(number << 3 | GROUP_START)>, prev<reader.depth>)>)
            });
            reader.exit.check(next<prev<merge>(&mut prev<open(place)>, prev<bytes>, prev<reader.deeper()>)>)
        };
        let write = move |out: &Out, (number, place): (u64, Code<T>)| {
            let fields = next<prev<write>(&prev<open(place)>, prev<out>)>;
            match group {
                None => delimited(out, number, fields),
                Some(_) => [write_bytes(out, &key(number, GROUP_START)), fields, write_bytes(out, &key(number, GROUP_END))].into_iter().collect(),
            }
        };
        Codec {
            ty: Type::of().with(&of.ty),
            wire: if group.is_some() { GROUP_START } else { DELIMITED },
            read: Read::Merge(Rc::new(read)),
            write: Rc::new(write),
            is_set: None,
            packed: None,
        }
    }

    pub(crate) fn boxed(of: &Handles, group: Option<u64>) -> Codec<Box<Message>> {
        nested(of, group, |place| next<*prev<place>>)
    }

    /// The codec of any type but a message. A float is set if any bit is, so that `-0.0` is kept.
    pub(crate) fn scalar(kind: &Kind) -> Option<Any> {
        Some(match kind {
            Kind::Int32 | Kind::Enum(_) => Any::I32(varint(|n| next<prev<n> as i32>, |n| next<prev<n> as u64>, |n| next<prev<n> != 0>)),
            Kind::Int64 => Any::I64(varint(|n| next<prev<n> as i64>, |n| next<prev<n> as u64>, |n| next<prev<n> != 0>)),
            Kind::Uint32 => Any::U32(varint(|n| next<prev<n> as u32>, |n| next<prev<n> as u64>, |n| next<prev<n> != 0>)),
            Kind::Uint64 => Any::U64(varint(|n| n, |n| n, |n| next<prev<n> != 0>)),
            Kind::Bool => Any::Bool(varint(|n| next<prev<n> != 0>, |n| next<prev<n> as u64>, |n| n)),
            Kind::Sint32 => Any::I32(varint(
                |n| next<unzigzag(prev<n> as u32 as u64) as i32>,
                |n| next<zigzag(prev<n> as i64)>,
                |n| next<prev<n> != 0>,
            )),
            Kind::Sint64 => Any::I64(varint(|n| next<unzigzag(prev<n>)>, |n| next<zigzag(prev<n>)>, |n| next<prev<n> != 0>)),
            Kind::Fixed32 => Any::U32(fixed(|b| next<u32::from_le_bytes(prev<b>)>, |n| next<prev<n>.to_le_bytes()>, |n| next<prev<n> != 0>)),
            Kind::Fixed64 => Any::U64(fixed(|b| next<u64::from_le_bytes(prev<b>)>, |n| next<prev<n>.to_le_bytes()>, |n| next<prev<n> != 0>)),
            Kind::Sfixed32 => Any::I32(fixed(|b| next<i32::from_le_bytes(prev<b>)>, |n| next<prev<n>.to_le_bytes()>, |n| next<prev<n> != 0>)),
            Kind::Sfixed64 => Any::I64(fixed(|b| next<i64::from_le_bytes(prev<b>)>, |n| next<prev<n>.to_le_bytes()>, |n| next<prev<n> != 0>)),
            Kind::Float => Any::F32(fixed(|b| next<f32::from_le_bytes(prev<b>)>, |n| next<prev<n>.to_le_bytes()>, |n| next<prev<n>.to_bits() != 0>)),
            Kind::Double => Any::F64(fixed(|b| next<f64::from_le_bytes(prev<b>)>, |n| next<prev<n>.to_le_bytes()>, |n| next<prev<n>.to_bits() != 0>)),
            Kind::String => Any::String(sequence(
                |reader, bytes| reader.exit.check(next<wire::to_text(prev<bytes>)>),
                |text| next<prev<text>.as_bytes()>,
                |text| next<!prev<text>.is_empty()>,
            )),
            Kind::Bytes => Any::Bytes(sequence(
                |_, bytes| next<prev<bytes>.to_vec()>,
                |bytes| next<prev<bytes>.as_slice()>,
                |bytes| next<!prev<bytes>.is_empty()>,
            )),
            Kind::Message(_) => return None,
        })
    }

    #[inline(always)]
    fn zigzag(n: i64) -> u64 { ((n << 1) ^ (n >> 63)) as u64 }

    #[inline(always)]
    fn unzigzag(n: u64) -> i64 { (n >> 1) as i64 ^ -((n & 1) as i64) }
}
