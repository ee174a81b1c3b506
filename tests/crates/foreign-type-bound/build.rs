//! An inserted `let` has a type that no quote names, and that another crate defines in a private module.

use itertools::Itertools;
use stage_runtime::prelude::*;

stage! {
    fn spread(values: Code<&[u32]>) -> Code<u32> {
        block(|b| {
            let ends = b.bind(next<prev<values>.iter().copied().minmax()>);
            next<prev<ends>.into_option().map_or(0, |(least, most)| most - least)>
        })
    }

    fn main() -> Result<(), Error> {
        let spread = next<|values: &[u32]| prev<spread(next<values>)>>;
        Module::new().function("spread", spread).write_to_out_dir("generated.rs")
    }
}
