// Only a type with `Lift` is embedded.
use stage_runtime::prelude::*;

stage! {
    pub fn f(file: std::fs::File) -> Code<bool> {
        next<lift<file>.metadata().is_ok()>
    }
}

fn main() {}
