//! Gets an enum of itertools from the generated function.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    let results: [itertools::MinMaxResult<u32>; 2] = [ends(&[5, 2, 9, 4]), ends(&[7])];
    println!("{results:?}");
}
