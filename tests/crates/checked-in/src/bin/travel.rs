//! Includes the file that `regenerate` wrote.

include!("../generated.rs");

fn main() {
    let trip: checked_in::trips::Trip = trip(checked_in::Metres(100));
    println!("{trip:?}");
}
