//! Generators that are spread over modules and files.

use stage_tests::{Program, run};

const MAIN: &str = "
    use std::cmp::Ordering::*;
    use std::collections::BTreeMap;
    use std::fmt::Write;
    use stage_runtime::prelude::*;
    pub use self::{emit::*, util::*};
    mod emit;
    mod util;
    pub struct Rgb(pub u8);
    fn main() { print!(\"{}\", Module::new().function(\"f\", code()).function(\"g\", emit::a::b::deep()).to_source().unwrap()); }";

/// Its private `Option` and `Borrow` must not reach the other files through the glob.
const UTIL: &str = "
    #![allow(unused)]
    use std::borrow::Borrow;
    struct Option;
    mod hidden { stage_runtime::stage! { pub fn seven() -> u8 { 7 } } }
    pub use hidden::seven;
    stage_runtime::stage! {
        pub trait Twice { fn twice(self) -> Self; }
        impl Twice for u8 { fn twice(self) -> u8 { self * 2 } }
    }";

const EMIT: &str = "
    use super::*;
    stage! {
        pub fn code() -> Code<fn(u8) -> Option<String>> {
            next<|x: u8| -> Option<String> {
                let (mut out, cell) = (String::new(), std::rc::Rc::new(std::cell::RefCell::new(seven())));
                write!(out, \"{:?} {}\", BTreeMap::from([(x.twice(), x.cmp(&9) == Less)]), *cell.borrow()).ok()?;
                Some(out)
            }>
        }
    }
    pub mod a {
        use super::*;
        pub mod b {
            use super::*;
            #[staged]
            pub fn deep() -> Code<fn() -> Rgb> { next!(|| Rgb(crate::util::Twice::twice(2))) }
        }
    }";

#[test]
fn names_are_followed_through_files_globs_and_reexports() {
    let source = Program::with_files(&[("main.rs", MAIN), ("util.rs", UTIL), ("emit.rs", EMIT)]).staged().run();
    let main = "pub struct Rgb(pub u8);
        fn main() { assert_eq!((f(3).unwrap(), g().0), (\"{6: true} 7\".to_owned(), 4)); }";
    run(&source, main);
}
