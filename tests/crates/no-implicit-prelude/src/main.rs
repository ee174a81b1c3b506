//! Includes the output where there is no prelude either.

#![no_implicit_prelude]

::std::include!(::std::concat!(::std::env!("OUT_DIR"), "/generated.rs"));

fn main() {
    ::std::println!("{}", curve(2));
}
