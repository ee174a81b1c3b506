//! Small crates in which a macro makes an item that hides a glob's or the prelude's.
//!
//! `stage!` cannot see such an item. One refusal stops a whole crate, so each has a single probe.

use fastrand::Rng;

use crate::case::{Case, Files, Version};
use crate::model::pick;

/// An item, an expression that uses it, and the import of another item that fits that expression.
struct Hiding {
    name: &'static str,
    /// It is the body of a macro, in which `$name` is the name.
    item: &'static str,
    expression: &'static str,
    hidden: &'static str,
}

const DECOYS: &str = "pub mod decoys {
    pub const PAGE: usize = 1;
    pub fn width() -> usize { 2 }
    pub struct Unit(pub u8);
    pub mod sys { pub const SIZE: usize = 3; }
}";

const HIDINGS: [Hiding; 7] = {
    const fn hiding(name: &'static str, item: &'static str, expression: &'static str, hidden: &'static str) -> Hiding {
        Hiding { name, item, expression, hidden }
    }
    let decoys = "pub use crate::decoys::*;";
    [
        hiding("PAGE", "pub const $name: usize = 91;", "PAGE", decoys),
        hiding("width", "pub fn $name() -> usize { 92 }", "width()", decoys),
        hiding("Unit", "pub struct $name(pub u64);", "size_of::<Unit>()", decoys),
        hiding("sys", "pub mod $name { pub const SIZE: usize = 93; }", "sys::SIZE", decoys),
        hiding("E", "pub const $name: f64 = 94.0;", "E as usize", "pub use std::f64::consts::*;"),
        hiding("max", "pub fn $name(_: usize, _: usize) -> usize { 95 }", "max(1, 2)", "pub use std::cmp::*;"),
        hiding("size_of_val", "pub fn $name(_: &u16) -> usize { 96 }", "size_of_val(&1u16)", ""),
    ]
};

pub fn case(seed: u64) -> Case {
    let mut rng = Rng::with_seed(seed);
    let Hiding { name, item, expression, hidden } = &HIDINGS[seed as usize % HIDINGS.len()];
    let (definition, call) = if rng.bool() {
        (format!("macro_rules! make {{ ($name:ident) => {{ {item} }} }}"), format!("make!({name});"))
    } else {
        (format!("macro_rules! make {{ () => {{ {} }} }}", item.replace("$name", name)), "make!();".to_owned())
    };
    let (call_is_staged, glob_is_staged) = (rng.bool(), rng.bool());
    // The probe is beside the item, or else in a module that imports it.
    let by_name = format!("use crate::home::{name};");
    let import = pick(&mut rng, &[None, None, Some("use crate::home::*;"), Some(&by_name)]);

    let [plain, generator] = [Version::Plain, Version::Generator].map(|version| {
        let (prelude, probe_type) = (version.prelude(), version.probe_type());
        let staged = |text: &str| format!("{} {{ {text} }}\n", version.block(false));
        let maybe_staged = |is_staged, text: &str| if is_staged { staged(text) } else { format!("{text}\n") };
        let body = if let Version::Plain = version { expression.to_string() } else { format!("next<({expression})>") };
        let probe = staged(&format!("pub fn probe_0() -> {probe_type} {{ {body} }}"));
        let home = maybe_staged(glob_is_staged, hidden) + &maybe_staged(call_is_staged, &call);
        let (modules, owner) = match import {
            None => (format!("pub mod home {{\n{prelude}{home}{probe}}}"), "home"),
            Some(import) => {
                (format!("pub mod home {{\n{prelude}{home}}}\nmod user {{\n{prelude}{import}\n{probe}}}"), "user")
            }
        };
        let collect =
            format!("fn collect(add: &mut dyn FnMut(&str, {probe_type})) {{ add(\"probe_0\", {owner}::probe_0()) }}");
        let items = format!("{prelude}{}{definition}\n{modules}\n{collect}\n", staged(DECOYS));
        Files::from([("main.rs".into(), version.root(&items, "collect"))])
    });
    // The item is not copied, so right output names it by its path. The decoys let wrong output build too.
    let shared = format!("{DECOYS}\n{definition}\npub mod home {{ {hidden} {call} }}");
    Case { plain, generator, shared }
}
