//! The schemas in `schemas/`, as the example compiler and as prost compile them.

pub mod random;

/// What the example compiler makes of `kitchen.proto`.
#[allow(missing_docs)]
pub mod ours {
    include!(concat!(env!("OUT_DIR"), "/ours_kitchen.rs"));
}

/// What prost makes of it.
#[allow(missing_docs, clippy::all)]
pub mod theirs {
    include!(concat!(env!("OUT_DIR"), "/kitchen.rs"));
}

/// What the example compiler makes of `descriptor.proto`. prost's is the crate `prost-types`.
#[allow(missing_docs)]
pub mod descriptors {
    include!(concat!(env!("OUT_DIR"), "/ours_descriptors.rs"));
}

/// A `FileDescriptorSet` that describes `descriptor.proto`, with its comments.
pub const DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The source that each compiler makes of `descriptor.proto`: ours, then prost's.
pub const DESCRIPTOR_SOURCES: [&str; 2] = [
    include_str!(concat!(env!("OUT_DIR"), "/ours_descriptors.rs")),
    include_str!(concat!(env!("OUT_DIR"), "/google.protobuf.rs")),
];
