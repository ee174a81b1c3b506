//! Calls the macros where the names that they use mean something else.

#![allow(dead_code, unused_macros, non_snake_case)]

struct Option;
struct Vec;

fn Some() {}

fn step() {}

macro_rules! vec {
    () => {};
}

polynomial::function!(1, 0, -2);

fn main() {
    let line = polynomial::closure!(3, 1);
    println!("{:?} {:?} {:?}", point(5), point(i64::MAX), line(2));
}
