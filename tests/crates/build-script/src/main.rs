//! Includes what the build script wrote.

include!(concat!(env!("OUT_DIR"), "/cube.rs"));
include!(concat!(env!("OUT_DIR"), "/tables.rs"));

fn offset() -> i64 {
    1000
}

fn main() {
    println!("{} {} {SQUARES:?}", cube(&[5, 7, 5]), count(&[1, 2, 3]));
}
