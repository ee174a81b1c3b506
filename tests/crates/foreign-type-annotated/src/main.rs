//! Gets an iterator of memchr from the generated function.

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

fn main() {
    let found: memchr::Memchr<'_> = commas(b"a,bc,,d");
    println!("{:?}", found.collect::<Vec<_>>());
}
