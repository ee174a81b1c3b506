//! Lifts values of an enum that another crate defines in a private module.

use itertools::{EitherOrBoth, Itertools};
use stage_runtime::items::lifter;
use stage_runtime::prelude::*;

lifter!(Pairs for EitherOrBoth<u8, char>);

fn main() -> Result<(), Error> {
    let pairs: Vec<_> = (1..4).zip_longest(['a']).collect();
    let pairs = Pairs::lift(&pairs);
    Module::new().function("pairs", stage!(next<|| prev<pairs>>)).write_to_out_dir("generated.rs")
}
