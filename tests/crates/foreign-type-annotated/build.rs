//! A quoted closure is annotated with a type that another crate defines in a private module.

use stage_runtime::prelude::*;

stage! {
    fn main() -> Result<(), Error> {
        let commas = next<|text: &[u8]| -> memchr::Memchr<'_> { memchr::memchr_iter(b',', text) }>;
        Module::new().function("commas", commas).write_to_out_dir("generated.rs")
    }
}
