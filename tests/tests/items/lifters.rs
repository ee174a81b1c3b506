//! Lifting types that cannot derive `Lift`.

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::Program;

use crate::shared::{Config, Mode, Span};

lifter!(Shared for Config, Mode, crate::shared::Span<u64>);

#[test]
fn a_shared_type_is_lifted_field_by_field() {
    let leaf = Config { name: "leaf".into(), modes: [].into(), range: Span(0, 1 << 40) };
    let modes = [(Mode::Fast, (1, None)), (Mode::Careful { retries: 3 }, (2, Some(Box::new(leaf))))];
    let all = vec![Config { name: "root".into(), modes: modes.into(), range: Span(1, 2) }];
    let code = Shared::lift(&all);
    let source = Module::new().function("f", stage!(next<|| prev<code>>)).to_source().unwrap();
    let main = "mod shared; include!(\"generated.rs\"); fn main() { print!(\"{:?}\", f()); }";
    let files = [("generated.rs", &*source), ("shared.rs", include_str!("shared.rs")), ("main.rs", main)];
    assert_eq!(Program::with_files(&files).run(), format!("{all:?}"));
}
