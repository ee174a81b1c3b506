//! The example compiler's codecs against prost's.

use fastrand::Rng;
use prost::Message;
use stage_protobuf_pair::{DESCRIPTOR_SET, descriptors, ours, random, theirs};
use stage_tests::seeds;

#[test]
fn each_reads_what_the_other_writes() {
    for seed in seeds(200) {
        // With several entries, a map's bytes depend on its hasher.
        let entries = if seed % 2 == 0 { 1 } else { 5 };
        let message = random::tree(&mut Rng::with_seed(seed), 3, entries);
        let bytes = message.encode_to_vec();
        let read = ours::Tree::decode(&bytes).unwrap();
        assert_eq!(theirs::Tree::decode(&*read.encode()).unwrap(), message, "seed {seed}");
        assert!(entries > 1 || read.encode() == bytes, "seed {seed}");
    }
}

#[test]
fn fields_have_the_values_and_the_types_that_prost_gives_them() {
    for seed in seeds(50) {
        let message = random::scalars(&mut Rng::with_seed(seed));
        let read = ours::Scalars::decode(&message.encode_to_vec()).unwrap();
        macro_rules! same {
            ($($field:ident)*) => { $(assert_eq!(read.$field, message.$field, "seed {seed}");)* };
        }
        same!(f_double f_float f_int32 f_int64 f_uint32 f_uint64 f_sint32 f_sint64 f_fixed32 f_fixed64);
        same!(f_sfixed32 f_sfixed64 f_bool color r#type self_ maybe);
    }
    let inner = ours::tree::Payload::Inner(Box::default());
    let tree = ours::Tree { parent: Some(Box::default()), payload: Some(inner), ..Default::default() };
    assert_eq!(tree.encode(), [0x1a, 0, 0x32, 0]);
    assert_eq!(ours::Record::default().encode(), theirs::Record::default().encode_to_vec());
    assert_eq!([1, -7, 2].map(ours::Color::try_from), [Ok(ours::Color::Red), Ok(ours::Color::Below), Err(2)]);
    assert_eq!(ours::record::Level::High as i32, 9);
}

#[test]
fn damaged_and_joined_messages_are_judged_alike() {
    for seed in seeds(3000) {
        let random = &mut Rng::with_seed(seed);
        let mut bytes = [0, 1].map(|_| random::tree(random, 1, 1).encode_to_vec()).concat();
        for _ in 0..random.usize(..3).min(bytes.len()) {
            match (random.usize(..bytes.len().max(1)), random.u8(..4)) {
                (at, 0) => bytes.truncate(at),
                (at, 1) => bytes.insert(at, random.u8(..)),
                (at, _) => bytes.get_mut(at).into_iter().for_each(|byte| *byte ^= 1 << random.u8(..8)),
            }
        }
        let (read, expected) = (ours::Tree::decode(&bytes), theirs::Tree::decode(&*bytes).ok());
        let read = read.ok().map(|message| theirs::Tree::decode(&*message.encode()).unwrap());
        // A damaged float may be NaN, which equals nothing.
        let has_nan = expected.is_some() && read.is_some() && format!("{expected:?}").contains("NaN");
        assert!(read == expected || has_nan, "seed {seed}: {read:?} and {expected:?}");
    }
}

#[test]
fn nesting_past_100_is_an_error() {
    let nested = |depth| {
        let inside = |parent, _| theirs::Tree { parent: Some(Box::new(parent)), ..Default::default() };
        (0..depth).fold(theirs::Tree::default(), inside).encode_to_vec()
    };
    assert_eq!(ours::Tree::decode(&nested(100)).unwrap().encode(), nested(100));
    assert_eq!(ours::Tree::decode(&nested(101)), Err(ours::DecodeError::Nesting));
    assert_eq!(ours::Tree::decode(&[0x7b; 100_000]), Err(ours::DecodeError::Nesting));
}

#[test]
fn a_real_descriptor_set_is_read_and_written() {
    let (set, expected) = (
        descriptors::FileDescriptorSet::decode(DESCRIPTOR_SET).unwrap(),
        prost_types::FileDescriptorSet::decode(DESCRIPTOR_SET).unwrap(),
    );
    assert_eq!(set.file[0].name.as_deref(), Some("google/protobuf/descriptor.proto"));
    assert!(
        set.file[0]
            .message_type
            .iter()
            .map(|message| &message.name)
            .eq(expected.file[0].message_type.iter().map(|message| &message.name))
    );
    assert_eq!(set.encode(), DESCRIPTOR_SET);
}
