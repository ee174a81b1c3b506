//! A library that generates a file which names its own types, and checks that file in a unit test.

use stage_runtime::prelude::*;

pub const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/generated.rs");

#[derive(Debug, Lift)]
pub struct Metres(pub u32);

pub mod trips {
    #[derive(Debug)]
    pub enum Trip {
        Return(crate::Metres),
    }

    pub fn there_and_back(way: crate::Metres) -> Trip {
        Trip::Return(crate::Metres(way.0 * 2))
    }
}

stage! {
    /// It names the library in a path, in a lifted value, and in a result type that no quote spells.
    pub fn module() -> Module {
        let detour = Metres(5);
        let mut module = Module::new();
        module.function("trip", next<|way: Metres| trips::there_and_back(Metres(way.0 + lift<detour>.0))>);
        module
    }
}

#[test]
fn the_file_is_current() {
    module().check(FILE).unwrap();
}
