//! Quotes make the same call with and without another crate's trait in scope, and are spliced into each other.

use padding_library::Padded;
use stage_runtime::prelude::*;

mod unaware {
    use stage_runtime::prelude::*;

    stage! {
        pub fn trimmed(text: Code<String>) -> Code<String> {
            next<prev<text>.trim().to_owned()>
        }
    }
}

stage! {
    fn trimmed(text: Code<String>) -> Code<String> {
        next<prev<text>.trim().to_owned()>
    }

    fn main() -> Result<(), Error> {
        Module::new()
            .function("underscores", next<|text: String| prev<trimmed(next<text>)>>)
            .function("spaces", next<|text: String| prev<unaware::trimmed(next<text>)>>)
            .function("spaces_first", next<|text: String| prev<trimmed(unaware::trimmed(next<text>))>>)
            .function("underscores_first", next<|text: String| prev<unaware::trimmed(trimmed(next<text>))>>)
            .write_to_out_dir("generated.rs")
    }
}
