//! Fields: the type of each, and the code that reads and writes it.

use std::collections::HashMap;
use std::hash::Hash;
use std::rc::Rc;

use stage_runtime::items::*;
use stage_runtime::prelude::*;

use crate::codec::{Codec, Message, Out, Read, Reader, delimited, unless_empty};
use crate::wire::{self, DELIMITED, DecodeError};

/// Code that needs a message and something to read from or write to, which only their function has.
type Step<M, S> = Rc<dyn Fn(&Code<M>, &S) -> Code<()>>;

/// The fields of one message so far.
pub(crate) struct Fields<'m> {
    pub module: &'m mut Module,
    pub ty: Type<Message>,
    /// What reads the value after each key.
    pub reads: Vec<(u64, Step<&'static mut Message, Reader>)>,
    /// What writes the field of each number.
    pub writes: Vec<(u64, Step<&'static Message, Out>)>,
    pub defaults: Vec<FieldValue<Message>>,
}

pub(crate) struct Label {
    pub name: String,
    pub number: u64,
    pub doc: String,
}

stage! {
    /// Stands for each oneof.
    #[derive(Marker, Clone, Debug, PartialEq)]
    pub(crate) struct Oneof;

    fn read_into<T>(codec: &Codec<T>, reader: &Reader, place: Code<T>) -> Code<()> {
        match &codec.read {
            Read::Value(read) => next<prev<place> = prev<read(reader, ())>>,
            Read::Merge(merge) => merge(reader, place),
        }
    }

    /// The next value, whatever was there before.
    fn read_new<T: Default>(codec: &Codec<T>, reader: &Reader) -> Code<T> {
        match &codec.read {
            Read::Value(read) => read(reader, ()),
            Read::Merge(merge) => next<{ let mut value = T::default(); prev<merge(reader, next<value>)>; value }>,
        }
    }

    /// Writes a value unless it is the default.
    fn write_if_set<T>(codec: &Codec<T>, out: &Out, number: u64, place: Code<T>) -> Code<()> {
        let write = (codec.write)(out, (number, place.clone()));
        match &codec.is_set {
            Some(is_set) => next<if prev<is_set(place)> { prev<write>; }>,
            None => unless_empty(out, write),
        }
    }

    /// Reads fields until the input ends. A known field with another wire type is an error.
    pub(crate) fn read_fields(reader: &Reader, arms: Vec<(u64, Code<()>)>) -> Code<()> {
        let numbers = std::collections::BTreeSet::from_iter(arms.iter().map(|(key, _)| key >> 3));
        let Reader { input, depth, exit } = reader;
        next<while !prev<input>.is_empty() {
            let key = prev<reader.varint()>;
            prev<{
                let refuse = (!numbers.is_empty()).then(|| (Case::any_of(numbers), exit.leave(next<Err(DecodeError::Key)>)));
                let skip = next<prev<input> = prev<exit.check(next<wire::after_field(prev<input>, key, prev<depth>)>)>>;
                match_on(next<key>, arms, match_on(next<(key >> 3)>, refuse, skip))
            }>
        }>
    }

    impl Fields<'_> {
        pub fn declare<U: ?Sized, T: Default>(&mut self, label: &Label, inner: &Type<U>, default: Option<Code<T>>) -> Field<Message, T> {
            let field = self.ty.field(&label.name).with(inner);
            self.module.field(&field).doc(&label.doc);
            self.defaults.push(field.is(default.unwrap_or(next<T::default()>)));
            field
        }

        fn reads<T: 'static>(&mut self, key: u64, field: &Field<Message, T>, read: impl Fn(Code<T>, &Reader) -> Code<()> + 'static) {
            let field = field.clone();
            self.reads.push((key, Rc::new(move |this, reader| read(field.of(this), reader))));
        }

        fn writes<T: 'static>(&mut self, number: u64, field: &Field<Message, T>, write: impl Fn(Code<T>, &Out) -> Code<()> + 'static) {
            let field = field.clone();
            self.writes.push((number, Rc::new(move |this, out| write(field.of(this), out))));
        }

        /// A field that always has a value. Unless it is `required`, its default is not written.
        pub fn single<T: Clone + Default + 'static>(&mut self, label: &Label, codec: Codec<T>, required: bool, default: Option<Code<T>>) {
            let (field, number, own) = (self.declare(label, &codec.ty, default), label.number, codec.clone());
            self.reads(number << 3 | codec.wire, &field, move |place, reader| read_into(&own, reader, place));
            self.writes(number, &field, move |place, out| match required {
                true => (codec.write)(out, (number, place)),
                false => write_if_set(&codec, out, number, place),
            });
        }

        pub fn optional<T: Default + 'static>(&mut self, label: &Label, codec: Codec<T>) {
            let (field, number) = (self.declare::<T, Option<T>>(label, &codec.ty, None), label.number);
            self.reads(number << 3 | codec.wire, &field, move |place, reader| match &codec.read {
                Read::Value(read) => next<prev<place> = Some(prev<read(reader, ())>)>,
                Read::Merge(merge) => merge(reader, next<*prev<place>.get_or_insert_default()>),
            });
            self.writes(number, &field, move |place, out| next<if let Some(value) = &prev<place> {
                prev<(codec.write)(out, (number, next<*value>))>;
            }>);
        }

        /// A reader takes numbers both packed and not, whichever the schema says to write.
        pub fn repeated<T: Clone + Default + 'static>(&mut self, label: &Label, codec: Codec<T>, is_packed: bool) {
            let (field, number) = (self.declare::<T, Vec<T>>(label, &codec.ty, None), label.number);
            self.reads(number << 3 | codec.wire, &field, move |all, reader| match &codec.read {
                Read::Value(read) => next<prev<all>.push(prev<read(reader, ())>)>,
                Read::Merge(merge) => merge(reader, next<*push_default(&mut prev<all>)>),
            });
            if let Some(packed) = codec.packed.clone() {
                self.reads(number << 3 | DELIMITED, &field, move |all, reader| next<{
                    let mut run = prev<reader.delimited()>;
                    prev<(packed.read)(&Reader { input: next<run>, ..reader.clone() }, all)>;
                }>);
            }
            self.writes(number, &field, move |all, out| match codec.packed.as_ref().filter(|_| is_packed) {
                Some(packed) => next<if !prev<all>.is_empty() { prev<delimited(out, number, (packed.write)(out, all.clone()))>; }>,
                None => next<for value in &prev<all> { prev<(codec.write)(out, (number, next<*value>))>; }>,
            });
        }

        pub fn map<K, V>(&mut self, label: &Label, keys: Codec<K>, values: Codec<V>)
        where
            K: Clone + Default + Eq + Hash + 'static,
            V: Clone + Default + 'static,
        {
            let (field, number) = (self.declare::<V, HashMap<K, V>>(label, &values.ty, None), label.number);
            let own = (keys.clone(), values.clone());
            self.reads(number << 3 | DELIMITED, &field, move |map, outer| next<{
                let (mut entry, depth) = (prev<outer.delimited()>, prev<outer.deeper()>);
                let (mut name, mut value) = (K::default(), V::default());
                prev<{
                    let reader = Reader { input: next<entry>, depth: next<depth>, exit: outer.exit };
                    let key = (1 << 3 | own.0.wire, read_into(&own.0, &reader, next<name>));
                    read_fields(&reader, vec![key, (2 << 3 | own.1.wire, read_into(&own.1, &reader, next<value>))])
                }>;
                prev<map>.insert(name, value);
            }>);
            self.writes(number, &field, move |map, out| next<for (key, value) in &prev<map> {
                prev<delimited(out, number, [write_if_set(&keys, out, 1, next<*key>), write_if_set(&values, out, 2, next<*value>)].into_iter().collect())>;
            }>);
        }

        /// A variant of the oneof that is in `field`. It is added to `inner`, the module that has the oneof.
        pub fn choice<T: Clone + Default + 'static>(
            &mut self,
            label: &Label,
            codec: Codec<T>,
            (oneof, field): (&Type<Oneof>, &Field<Message, Option<Oneof>>),
            inner: &mut Module,
        ) {
            let (variant, number) = (oneof.variant(&label.name), label.number);
            let payload = variant.field::<T>("0").with(&codec.ty);
            inner.variant(&variant).doc(&label.doc).field(&payload);
            let ((changed, old), (shown, value)) = (Case::<T>::bind_mut("value"), Case::<T>::bind_ref("value"));
            let (changed, shown) = (variant.case().field(&payload, changed).some(), variant.case().field(&payload, shown).some());
            let own = codec.clone();
            self.reads(number << 3 | codec.wire, field, move |place, reader| {
                let replace = next<prev<place> = Some(prev<variant.make([payload.is(read_new(&own, reader))])>)>;
                match &own.read {
                    Read::Value(_) => replace,
                    Read::Merge(merge) => match_on(place, [(changed.clone(), merge(reader, next<*prev<old>>))], replace),
                }
            });
            self.writes(number, field, move |place, out| {
                match_on(place, [(shown.clone(), (codec.write)(out, (number, next<*prev<value>>)))], next<()>)
            });
        }
    }

    /// A message is read where it will stay.
    #[inline(never)]
    fn push_default<T: Default>(all: &mut Vec<T>) -> &mut T {
        let index = all.len();
        all.resize_with(index + 1, T::default);
        &mut all[index]
    }
}
