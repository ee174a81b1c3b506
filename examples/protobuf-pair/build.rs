//! Compiles the schemas with both compilers, and writes the descriptors of `descriptor.proto` as a message.

use std::error::Error;
use std::path::{Path, PathBuf};

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=schemas");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    for name in ["kitchen", "descriptors"] {
        stage_protobuf::compile(&Path::new("schemas").join(name).with_extension("proto"))?
            .write(out.join(format!("ours_{name}.rs")))?;
    }
    prost_build::compile_fds(protox::compile(["kitchen.proto"], ["schemas"])?)?;
    let set = protox::compile(["descriptors.proto"], ["schemas"])?;
    std::fs::write(out.join("descriptors.bin"), set.encode_to_vec())?;
    Ok(prost_build::Config::new().compile_well_known_types().compile_fds(set)?)
}
