//! The generator calls the `join` of `Itertools`, and the quote calls the slice's own.

use itertools::Itertools;
use stage_runtime::prelude::*;

stage! {
    fn main() -> Result<(), Error> {
        let separator = ['<', '<', '>'].iter().dedup().join("");
        let joined = next<|words: &[&str]| words.join(lift<separator.as_str()>)>;
        Module::new().function("joined", joined).write_to_out_dir("generated.rs")
    }
}
