//! Has itertools, but not this library.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    println!("{:?}", pairs());
}
