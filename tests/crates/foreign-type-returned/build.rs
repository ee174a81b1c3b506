//! A function returns a type that no quote names, and that another crate defines in a private module.

use itertools::Itertools;
use stage_runtime::prelude::*;

stage! {
    fn main() -> Result<(), Error> {
        let ends = next<|values: &[u32]| values.iter().copied().minmax()>;
        Module::new().function("ends", ends).write_to_out_dir("generated.rs")
    }
}
