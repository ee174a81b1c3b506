//! The text of a library: the generated function, a proof of its type, and the way in.

use super::lifetimes::{self, Reading};
use super::signature::{Piece, Signature, Value};

/// The name that the generated function must have.
pub(super) const FUNCTION: &str = "compiled_function";

/// What follows that name. The function returns the code as a closure, which makes rustc check it
/// against `Proved`, the caller's type, and not against a signature that was guessed for it.
pub(super) fn header(signature: &Signature) -> String {
    let lifetimes = lifetimes::parameters(signature);
    format!("<{lifetimes}>() -> crate::Proved<{lifetimes}>")
}

/// How many different function pointers can cross at one place in a signature.
const SLOTS: usize = 64;

/// A library that only reports the identity of each reading.
pub(super) fn probe(readings: &[Reading]) -> String {
    frame(readings, "None", false)
}

/// A library whose entry is `generated`'s function. It builds only if that has the type `reading`.
pub(super) fn library(generated: &str, signature: &Signature, reading: &Reading) -> String {
    let mut words = generated.split(|c: char| !c.is_alphanumeric() && c != '_');
    let prints = words.any(|word| matches!(word, "print" | "println" | "stdout"));
    let entry = format!("Some({})", erase("entry", signature));
    let frame = frame(std::slice::from_ref(reading), &entry, prints);

    let (lifetimes, general) = (lifetimes::parameters(signature), reading.general());
    let mut pools = Pools::default();
    let (parameters, output) = head(signature);
    let body = pools.call(&format!("generated::{FUNCTION}()"), signature, Side::Library);
    format!(
        "mod generated {{ {generated}\n}}\n\
         type Proved<{lifetimes}> = {general};\n\
         fn entry({parameters}) -> {output} {{ {body} }}\n\
         {}{frame}",
        pools.finish()
    )
}

fn frame(readings: &[Reading], entry: &str, prints: bool) -> String {
    let identity = |reading: &Reading| format!("std::any::TypeId::of::<{}>(),", reading.identity());
    let signatures: String = readings.iter().map(identity).collect();
    format!(
        "const EXPORTS: Exports = Exports {{ signatures: &[{signatures}], entry: {entry} }};\n\
         const PRINTS: bool = {prints};\n\
         mod bridge {{\n{}}}\n{}",
        include_str!("bridge.rs"),
        include_str!("guest/link.rs"),
    )
}

/// A type with the ABI of `value`. `Proved` has dealt with lifetimes, and the ABI ignores both
/// them and the signature of a function pointer.
fn erased(value: &Value) -> String {
    match value {
        Value::Data(pieces) => Piece::join(pieces, || "'static".to_owned()),
        Value::Function(_) => "fn()".to_owned(),
    }
}

/// The erased parameters and result of a function.
fn head(signature: &Signature) -> (String, String) {
    let parameter = |(index, input)| format!("x{index}: {}, ", erased(input));
    (signature.inputs.iter().enumerate().map(parameter).collect(), erased(&signature.output))
}

fn pointer_type(signature: &Signature) -> String {
    let (parameters, output) = head(signature);
    format!("fn({parameters}) -> {output}")
}

/// `function` as a `fn()`. It is called only after a transmute back to a type with its own ABI.
fn erase(function: &str, signature: &Signature) -> String {
    format!("unsafe {{ std::mem::transmute::<{}, fn()>({function}) }}", pointer_type(signature))
}

/// Whose code a function is.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Side {
    Host,
    Library,
}

impl Side {
    fn other(self) -> Side {
        match self {
            Side::Host => Side::Library,
            Side::Library => Side::Host,
        }
    }
}

/// The pools of `guest/pool.rs`: one for each function pointer in the signature.
#[derive(Default)]
struct Pools {
    items: String,
    sides: Vec<Side>,
}

impl Pools {
    /// An expression that calls `callee`, a function of `side`, for the other side.
    fn call(&mut self, callee: &str, signature: &Signature, side: Side) -> String {
        let (mut crossings, mut arguments) = (String::new(), String::new());
        for (index, input) in signature.inputs.iter().enumerate() {
            let name = format!("x{index}");
            if let Value::Function(inner) = input {
                crossings += &format!("let {name} = {};", self.cross(&name, inner, side.other()));
            }
            arguments += &format!("{name}, ");
        }
        let result = match &*signature.output {
            Value::Function(inner) => self.cross("result", inner, side),
            Value::Data(_) => "result".to_owned(),
        };
        // A full pool panics in the library, so crossings stay on the library's side of the guard.
        let call = format!("{callee}({arguments})");
        match side {
            Side::Library => {
                format!("from_host(move || {{ {crossings} let result = {call}; {result} }})")
            }
            Side::Host => format!("{crossings} let result = into_host(move || {call}); {result}"),
        }
    }

    /// An expression for the stand-in of `pointer`, a function of `side`.
    fn cross(&mut self, pointer: &str, signature: &Signature, side: Side) -> String {
        let pool = self.sides.len();
        self.sides.push(side);
        let (parameters, output) = head(signature);
        let arguments: String = (0..signature.inputs.len()).map(|at| format!("x{at}, ")).collect();
        let pointer_type = pointer_type(signature);
        let body = self.call("target", signature, side);
        let stand_ins: String = (0..SLOTS).map(|at| format!("stand_in{pool}::<{at}>, ")).collect();
        // SAFETY, of each transmute: it goes between `fn()` and a type with the ABI that the
        // pointer was defined with, and only the latter is called.
        self.items += &format!(
            "#[inline(never)] fn call{pool}({parameters} slot: usize) -> {output} {{\n\
                 let target: {pointer_type} =\n\
                     unsafe {{ std::mem::transmute(POOL{pool}.target(slot).unwrap()) }};\n\
                 {body}\n\
             }}\n\
             fn stand_in{pool}<const SLOT: usize>({parameters}) -> {output} {{\n\
                 call{pool}({arguments} SLOT)\n\
             }}\n\
             static POOL{pool}: Pool = Pool::new(unsafe {{\n\
                 std::mem::transmute::<[{pointer_type}; SLOTS], _>([{stand_ins}])\n\
             }});\n"
        );
        format!(
            "unsafe {{ std::mem::transmute(POOL{pool}.cross(std::mem::transmute({pointer}), \
             {:?}Pools)) }}",
            side.other()
        )
    }

    fn finish(mut self) -> String {
        if self.sides.is_empty() {
            return self.items;
        }
        for side in [Side::Host, Side::Library] {
            let pools = (0..self.sides.len()).filter(|&pool| self.sides[pool] == side);
            let pools: String = pools.map(|pool| format!("&POOL{pool}, ")).collect();
            self.items += &format!("static {side:?}Pools: &[&Pool] = &[{pools}];\n");
        }
        format!("const SLOTS: usize = {SLOTS};\n{}{}", self.items, include_str!("guest/pool.rs"))
    }
}
