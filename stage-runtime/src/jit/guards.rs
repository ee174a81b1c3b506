//! The text that stands between the two sides at each call, so that no panic reaches the other's `std`.
//!
//! Every function that crosses is replaced by a *stand-in*, which calls it under a guard of `guest/link.rs`.
//! A pointer's stand-in comes from a pool of `guest/pool.rs`, and a callback's is a closure.

use super::signature::{Callback, Piece, Signature, Value};

/// How many different function pointers can cross at one place in a signature.
const SLOTS: usize = 64;

/// Whose code a function is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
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

pub(super) struct Guards<'a> {
    /// The paths of the copies of own types.
    names: &'a [String],
    items: String,
    /// For each pool: whose pointers it stands in for.
    sides: Vec<Side>,
}

impl<'a> Guards<'a> {
    pub(super) fn new(names: &'a [String]) -> Self {
        Guards { names, items: String::new(), sides: Vec::new() }
    }

    /// A type with the ABI of `value`. `Proved` has dealt with lifetimes, and the ABI ignores them, auto
    /// traits and the signature of a function pointer.
    pub(super) fn erased(&self, value: &Value) -> String {
        match value {
            Value::Data(pieces) => Piece::erased(pieces, self.names),
            Value::Function(_) => "fn()".to_owned(),
            Value::Callback(callback) => format!("&'static {}{}", callback.access, self.object(callback)),
        }
    }

    fn object(&self, callback: &Callback) -> String {
        format!("dyn {}", self.function_type(&callback.kind, &callback.signature))
    }

    /// `fn(u8) -> u8`, or the same with a trait for `kind`.
    pub(super) fn function_type(&self, kind: &str, signature: &Signature) -> String {
        let inputs: String = signature.inputs.iter().map(|input| self.erased(input) + ", ").collect();
        format!("{kind}({inputs}) -> {}", self.erased(&signature.output))
    }

    /// The erased parameters and result of a function.
    pub(super) fn head(&self, signature: &Signature) -> (String, String) {
        let parameter = |(index, input)| format!("x{index}: {}, ", self.erased(input));
        (signature.inputs.iter().enumerate().map(parameter).collect(), self.erased(&signature.output))
    }

    /// Statements that call `callee`, a function of `side`, for the other side.
    pub(super) fn call(&mut self, callee: &str, signature: &Signature, side: Side) -> String {
        let (mut crossings, mut arguments) = (String::new(), String::new());
        for (index, input) in signature.inputs.iter().enumerate() {
            let name = format!("x{index}");
            crossings += &match input {
                Value::Data(_) => String::new(),
                Value::Function(inner) => format!("let {name} = {};", self.pointer(&name, inner, side.other())),
                // SAFETY: the transmute changes only what `erased` leaves out. The closure outlives the call,
                // and `Callback::is_nested` says why the callee cannot keep it.
                Value::Callback(callback) => format!(
                    "let mut {name} = {closure};\
                     let {name} = unsafe {{ std::mem::transmute(&{access}{name} as &{access}{object}) }};",
                    closure = self.closure(&name, callback, side.other()),
                    access = callback.access,
                    object = self.object(callback),
                ),
            };
            arguments += &format!("{name}, ");
        }
        let result = match &*signature.output {
            Value::Function(inner) => self.pointer("result", inner, side),
            _ => "result".to_owned(),
        };
        // A full pool panics in the library, so crossings stay on the library's side of the guard.
        let call = format!("{callee}({arguments})");
        match side {
            Side::Library => format!("from_host(move || {{ {crossings} let result = {call}; {result} }})"),
            Side::Host => format!("{crossings} let result = into_host(move || {call}); {result}"),
        }
    }

    /// An expression for the stand-in of `reference`, a callback of `side`.
    pub(super) fn closure(&mut self, reference: &str, callback: &Callback, side: Side) -> String {
        let (parameters, output) = self.head(&callback.signature);
        let access = if callback.kind.ends_with("Mut") { "mut " } else { "" };
        let body = self.call("target", &callback.signature, side);
        format!("{{ let own = {reference}; move |{parameters}| -> {output} {{ let target = &{access}*own; {body} }} }}")
    }

    /// An expression for the stand-in of `pointer`, a function of `side`.
    fn pointer(&mut self, pointer: &str, signature: &Signature, side: Side) -> String {
        let pool = self.sides.len();
        self.sides.push(side);
        let (parameters, output) = self.head(signature);
        let arguments: String = (0..signature.inputs.len()).map(|at| format!("x{at}, ")).collect();
        let pointer_type = self.function_type("fn", signature);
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

    /// The items that the stand-ins need.
    pub(super) fn finish(mut self) -> String {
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
