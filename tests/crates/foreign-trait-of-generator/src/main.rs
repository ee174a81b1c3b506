//! Does not have itertools.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    println!("{}", joined(&["a", "a", "b"]));
}
