//! Includes the output where dead code is forbidden too.

#![forbid(dead_code)]

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    println!("{}", curve(2));
}
