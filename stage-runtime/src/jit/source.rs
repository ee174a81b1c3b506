//! The text of a library: the generated function, a proof of its type, and the way in.

use std::ops::Range;

use super::edition::{Editions, Place};
use super::guards::{Guards, Side};
use super::layout;
use super::lifetimes::{self, Reading};
use super::own::Own;
use super::settings::Settings;
use super::signature::Value;
use crate::emit::unit::Unit;
use crate::error::At;

/// The name that the generated function must have.
pub(super) const FUNCTION: &str = "compiled_function";

/// What follows that name. The function returns the code as a closure, which makes rustc check it
/// against `Proved`, the caller's type, and not against a signature that was guessed for it.
pub(super) fn header(function: &Value) -> String {
    let lifetimes = lifetimes::parameters(function);
    format!("<{lifetimes}>() -> crate::Proved<{lifetimes}>")
}

/// A function to compile, with all that crosses.
pub(super) struct Job {
    /// Its type, as `type_name` gives it.
    pub name: &'static str,
    /// The call of `compile`.
    pub at: At,
    pub function: Value,
    /// The type of each of the unit's host values.
    pub values: Vec<Value>,
    pub own: Vec<Own>,
    /// The path of each of those types' copies.
    pub names: Vec<String>,
    pub unit: Unit,
    pub settings: Settings,
}

pub(super) struct Source {
    pub text: String,
    pub edition: u16,
    /// The other editions, whose helpers it needs.
    pub older: Vec<u16>,
    /// Where the unit's text is.
    pub unit: Range<usize>,
    /// Where the check of each own type is.
    pub checks: Vec<Range<usize>>,
}

impl Job {
    /// The types that must be confirmed: the function's, and then each host value's.
    pub(super) fn subjects(&self) -> impl Iterator<Item = &Value> {
        [&self.function].into_iter().chain(&self.values)
    }

    /// A library that builds only if the code suits these readings of the subjects.
    pub(super) fn source(&self, readings: &[&Reading<'_>], tails: &[Place]) -> Source {
        let editions = Editions::of(&self.unit, tails);
        let (mut text, after) = editions.around("mod generated {", "}");
        let mut append = |part: &str| {
            text += part;
            text.len() - part.len()..text.len()
        };
        let unit = append(&self.unit.text);
        append(&after);
        let checks =
            self.own.iter().enumerate().map(|(at, own)| append(&layout::check(own, at, &self.names))).collect();

        let mut guards = Guards::new(&self.names);
        text += &self.entry(readings[0], &mut guards);
        text += &self.host_values(&readings[1..], &mut guards);
        text += &guards.finish();
        let identity = |reading: &&Reading| format!("std::any::TypeId::of::<{}>(),", reading.identity(&self.names));
        let identities: String = readings.iter().map(identity).collect();
        let words = self.unit.text.split(|c: char| !c.is_alphanumeric() && c != '_');
        let prints = words.clone().any(|word| matches!(word, "print" | "println" | "stdout"));
        let asks = words.clone().any(|word| word == "panicking");
        text += &format!(
            "const EXPORTS: Exports = Exports {{ identities: &[{identities}], entry: ENTRY, adopt }};\n\
             const PRINTS: bool = {prints};\n\
             const ASKS_PANICKING: bool = {asks};\n\
             mod bridge {{\n{}}}\n{}",
            include_str!("bridge.rs"),
            include_str!("guest/link.rs"),
        );
        Source { text, edition: editions.newest, older: editions.older(), unit, checks }
    }

    fn entry(&self, reading: &Reading<'_>, guards: &mut Guards<'_>) -> String {
        let Value::Function(signature) = &self.function else { unreachable!("only a function is compiled") };
        let (lifetimes, general) = (lifetimes::parameters(&self.function), reading.general(&self.names));
        let ((parameters, output), pointer) = (guards.head(signature), guards.function_type("fn", signature));
        let body = guards.call(&format!("generated::{FUNCTION}()"), signature, Side::Library);
        // SAFETY: the host calls `ENTRY` only after a transmute back to a type with the ABI of `entry`.
        format!(
            "type Proved<{lifetimes}> = {general};\n\
             fn entry({parameters}) -> {output} {{ {body} }}\n\
             const ENTRY: fn() = unsafe {{ std::mem::transmute::<{pointer}, fn()>(entry) }};\n"
        )
    }

    /// A static for each host value, which `adopt` fills. So the text has no address, and suits any values of its types.
    fn host_values(&self, readings: &[&Reading<'_>], guards: &mut Guards<'_>) -> String {
        let (mut items, mut stores) = (String::new(), String::new());
        for (index, reading) in readings.iter().enumerate() {
            let (ty, erased) = (reading.identity(&self.names), guards.erased(reading.value));
            let mut value = format!("*values[{index}].cast::<{erased}>()");
            if let Value::Callback(callback) = reading.value {
                value = format!("Box::leak(Box::new({}))", guards.closure(&value, callback, Side::Host));
            }
            // SAFETY: `adopt` writes the static once, before the host has the pointer that can lead to a read. The
            // transmute restores only what `erased` left out.
            items += &format!(
                "static mut VALUE{index}: std::mem::MaybeUninit<{ty}> = std::mem::MaybeUninit::uninit();\n\
                 #[inline(always)]\n\
                 fn host_value_{index}() -> &'static {ty} {{ unsafe {{ &*(&raw const VALUE{index}).cast() }} }}\n"
            );
            stores += &format!("let value: {erased} = {value}; VALUE{index} = std::mem::transmute(value);\n");
        }
        format!("{items}unsafe fn adopt(values: &[*const ()]) {{ unsafe {{ {stores} }} }}\n")
    }
}
