//! Has itertools, but not `quote`.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    println!("{}", runs(&[4, 4, 5, 4]));
}
