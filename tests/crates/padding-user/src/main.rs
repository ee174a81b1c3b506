//! Trims a text that starts with an underscore and ends with a space.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    let functions = [underscores, spaces, spaces_first, underscores_first];
    println!("{:?}", functions.map(|trim| trim("_ a_ ".to_owned())));
}
