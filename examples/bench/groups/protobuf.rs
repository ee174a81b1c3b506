//! The example protobuf compiler's output against prost's, for the same schemas and bytes.

use std::hint::black_box;

use fastrand::Rng;
use prost::Message;
use stage_protobuf_pair::{DESCRIPTOR_SET, DESCRIPTOR_SOURCES, descriptors, ours, random, theirs};

use crate::harness::{Group, Peer, Target, Unit, cargo, process};

/// Enough different messages that the branch predictor cannot learn them.
fn sample<M: Message>(count: usize, one: impl Fn(&mut Rng) -> M) -> Vec<Vec<u8>> {
    let mut random = Rng::with_seed(1);
    (0..count).map(|_| one(&mut random).encode_to_vec()).collect()
}

/// Calls `$case` with each shape's name, our type, prost's, and its messages.
macro_rules! shapes {
    ($case:ident) => {
        $case!("flat scalars", ours::Scalars, theirs::Scalars, sample(2000, random::scalars));
        $case!("packed lists", ours::Lists, theirs::Lists, sample(50, |random| random::lists(random, 500)));
        $case!("maps", ours::Option, theirs::Option, sample(200, |random| random::maps(random, 20)));
        $case!("a mixed tree", ours::Tree, theirs::Tree, sample(20, |random| random::tree(random, 5, 3)));
        $case!("descriptor.proto", descriptors::FileDescriptorSet, prost_types::FileDescriptorSet, [DESCRIPTOR_SET]);
    };
}

pub fn decode(group: &mut Group) {
    macro_rules! case {
        ($name:literal, $ours:ty, $theirs:ty, $messages:expr) => {
            let all = $messages;
            for bytes in &all {
                let again = <$ours>::decode(bytes).expect("it decodes").encode();
                assert_eq!(<$theirs>::decode(&again[..]), <$theirs>::decode(&bytes[..]));
            }
            let ours = &mut || all.iter().filter(|bytes| black_box(<$ours>::decode(bytes)).is_ok()).count();
            let theirs = &mut || all.iter().filter(|bytes| black_box(<$theirs>::decode(&bytes[..])).is_ok()).count();
            group.time($name, &all.len(), ours, &mut [(Peer::new("prost", Target::FasterOnAverage(1.3)), theirs)]);
        };
    }
    shapes!(case);
}

pub fn encode(group: &mut Group) {
    macro_rules! case {
        ($name:literal, $ours:ty, $theirs:ty, $messages:expr) => {
            let all = $messages;
            let mine: Vec<_> = all.iter().map(|bytes| <$ours>::decode(bytes).expect("it decodes")).collect();
            let peers: Vec<_> = all.iter().map(|bytes| <$theirs>::decode(&bytes[..]).expect("it decodes")).collect();
            let ours = &mut || mine.iter().map(|message| black_box(message.encode()).len()).sum::<usize>();
            let theirs = &mut || peers.iter().map(|message| black_box(message.encode_to_vec()).len()).sum();
            let total = all.iter().map(|bytes| bytes.len()).sum();
            group.time($name, &total, ours, &mut [(Peer::new("prost", Target::FasterOnAverage(1.5)), theirs)]);
        };
    }
    shapes!(case);
}

/// A program that reads and writes a `FileDescriptorSet`. prost and its derive are built before the clock starts.
pub fn build(group: &mut Group) {
    let sides =
        [("ours", "", "decode(&bytes)", "encode"), ("theirs", "prost = \"0.14\"", "decode(&*bytes)", "encode_to_vec")];
    let [ours, theirs] = [0, 1].map(|side| {
        let (name, dependency, decode, encode) = sides[side];
        let import = if dependency.is_empty() { "" } else { "use prost::Message;" };
        let main = format!(
            "#![allow(warnings)] {import} include!(\"schema.rs\");
            fn main() {{
                let bytes = std::fs::read(std::env::args().nth(1).unwrap()).unwrap();
                print!(\"{{}}\", FileDescriptorSet::{decode}.unwrap().{encode}().len());
            }}"
        );
        let files = [("src/main.rs", &*main), ("src/schema.rs", DESCRIPTOR_SOURCES[side])];
        (cargo::write_crate(&format!("schema_{name}"), &format!("[dependencies]\n{dependency}"), &files), main)
    });
    let target = cargo::scratch("schemas");
    for (case, profile) in [("descriptor.proto, debug", "dev"), ("descriptor.proto, release", "release")] {
        let seconds = |(folder, main): &(std::path::PathBuf, String)| {
            std::fs::write(folder.join("src/main.rs"), main).expect("the file is written");
            process::run(cargo::cargo(&["build", "--profile", profile], folder, &target).env("CARGO_INCREMENTAL", "0"))
                .seconds
        };
        seconds(&theirs);
        let peer = Peer::new("prost", Target::Within(1.0));
        group.measure(case, Unit::Seconds, 3, &mut || seconds(&ours), &mut [(peer, &mut || seconds(&theirs))]);
    }
}
