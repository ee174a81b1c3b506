//! Calls the generator of a library.

use shape_library::geometry::Point;
use stage_runtime::prelude::*;

fn main() -> Result<(), Error> {
    let steps = [Point { x: 1, y: 0 }, Point { x: 2, y: -4 }];
    Module::new().function("walk", shape_library::walk(&steps)).write_to_out_dir("walk.rs")
}
