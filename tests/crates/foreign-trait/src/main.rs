//! Has itertools, but does not import it.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    println!("{}", runs(&[1, 1, 2, 3, 3, 1]));
}
