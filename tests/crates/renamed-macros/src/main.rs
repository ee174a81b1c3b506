//! Includes what the build script wrote.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    println!("{}", curve(2));
}
