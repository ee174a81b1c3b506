//! A quote calls the methods of another crate's trait, which is imported at the top of the file.

use itertools::Itertools;
use stage_runtime::prelude::*;

stage! {
    fn main() -> Result<(), Error> {
        let runs = next<|values: &[u32]| values.iter().dedup().join("-")>;
        Module::new().function("runs", runs).write_to_out_dir("generated.rs")
    }
}
