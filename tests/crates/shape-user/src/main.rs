//! Passes the library's own types to the generated function, and gets them back.

use shape_library::Place;
use shape_library::geometry::Point;

include!(concat!(env!("OUT_DIR"), "/walk.rs"));

fn main() {
    let places: [Place; 2] = [walk(Point::ORIGIN), walk(Point { x: -3, y: 4 })];
    println!("{places:?}");
}
