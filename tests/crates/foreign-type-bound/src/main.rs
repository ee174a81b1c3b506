//! Has itertools, but does not import it.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    println!("{} {}", spread(&[5, 2, 9, 4]), spread(&[]));
}
