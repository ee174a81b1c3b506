//! Random functions from two numbers to a number, which are valid Rust by construction.
//!
//! Each method writes one sort of expression or statement. Its parts are made from left to right, in the scope that
//! they have in the text.

use fastrand::Rng;

use crate::scope::{Kind, Scope, Target};
use crate::text::Text;

/// Few, so that they often shadow each other. The emitter makes up `t` and `x` too.
const NAMES: [&str; 5] = ["a", "b", "t", "x", "t_1"];
const INTEGERS: [&str; 6] = ["u8", "u32", "u64", "i64", "u128", "usize"];

/// The body of a function of `a` and `b`.
pub struct Function {
    pub seed: u64,
    pub body: Text,
    /// It has an `impl Trait` whose item type only a `Code` fixes, which emission may refuse to write.
    pub may_be_refused: bool,
}

pub fn function(seed: u64) -> Function {
    let mut rng = Rng::with_seed(seed);
    // Small programs make a failure easy to read, and large ones combine more.
    let (fuel, splices) = (rng.choice([2, 4, 8, 14, 24]).unwrap(), rng.choice([0.15, 0.3, 0.6]).unwrap());
    let mut random = Random { rng, fuel, splices, count: 0, may_be_refused: false };
    let scope = Scope::default().with("a", Kind::Number).with("b", Kind::Number);
    // A lost type shows only in a few forms, so many programs end in one of those.
    let tail = random.pick(&[Random::number as Sort, Random::number, Random::typed_by_code]);
    let body = random.braces(&scope, tail);
    Function { seed, body, may_be_refused: random.may_be_refused }
}

/// A method that writes an expression.
type Sort = fn(&mut Random, &Scope) -> Text;

struct Random {
    rng: Rng,
    /// How many more compound expressions and statements may be made.
    fuel: u32,
    /// The chance that an expression is spliced.
    splices: f64,
    count: u64,
    may_be_refused: bool,
}

impl Random {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// One of `compound` forms if there is fuel for it.
    fn form(&mut self, compound: u32) -> Option<u32> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(self.rng.u32(..compound))
    }

    /// A number that no other guard or effect has.
    fn fresh(&mut self) -> Text {
        self.count += 1;
        Text::word(self.count)
    }

    /// Each is new, since rustc's warning about a shadowed label cannot be turned off.
    fn label(&mut self) -> String {
        format!("'l{}", self.fresh().plain.source)
    }

    fn variable(&mut self, scope: &Scope, kinds: &[Kind]) -> Option<Text> {
        let fitting: Vec<_> = scope.variables.iter().filter(|variable| kinds.contains(&variable.kind)).collect();
        self.rng.choice(fitting).map(|variable| variable.text.clone())
    }

    /// One of the templates, with parts of these sorts.
    fn any(&mut self, scope: &Scope, templates: &[&str], sorts: &[Sort]) -> Text {
        let template = self.pick(templates);
        let parts: Vec<Text> = sorts.iter().map(|sort| sort(self, scope)).collect();
        Text::of(template, &parts.iter().collect::<Vec<_>>())
    }

    /// `text`, perhaps as a splice of its own quote.
    fn splice(&mut self, text: Text) -> Text {
        if self.rng.f64() >= self.splices {
            return text;
        }
        let splices = ["prev<next<$0>>", "prev<next<$0>>", "prev<typed(next<$0>)>", "prev<with_locus(|_| next<$0>)>"];
        Text::either("$0", self.pick(&splices), &[&text])
    }

    /// An expression that has the type `u64` whatever its context is.
    fn number(&mut self, scope: &Scope) -> Text {
        let (number, guard, test): (Sort, Sort, Sort) = (Self::number, Self::guard, Self::test);
        let text = match self.form(20) {
            None => self.leaf(scope),
            Some(0) => self.any(scope, &["@0 + @1", "@0 * @1", "@0 ^ @1", "@0 - @1", "@0.max($1)"], &[number, number]),
            Some(1) => self.any(scope, &["note($0)", "!@0", "@0 % 5", "format!(\"{}\", $0).len() as u64"], &[number]),
            Some(2) => self.any(scope, &["@0.get()", "@0.0", "*@0", "@0.count_ones() as u64"], &[guard]),
            Some(3) => self.any(scope, &["@0.mix($1)", "@0.0 + @1", "($0, $1).1"], &[guard, number]),
            Some(4 | 5) => self.block(scope, number),
            Some(6 | 7) => self.branches(scope, number),
            Some(8) => self.matching(scope),
            Some(9) => self.any(scope, &["u64::from($0)", "@0 as u64"], &[test]),
            Some(10) => self.labelled(scope),
            Some(11 | 12) => self.call(scope),
            Some(13 | 14) => self.coercion(scope),
            Some(15..=17) => self.typed_by_code(scope),
            Some(18) => self.opaque(scope),
            Some(_) => self.chain(scope),
        };
        self.splice(text)
    }

    fn leaf(&mut self, scope: &Scope) -> Text {
        let variable = match self.rng.u8(..6) {
            0 | 1 => return self.any(scope, &["guard($0).get()", "guard($0).0", "note($0)"], &[|r, _| r.fresh()]),
            2 => self.variable(scope, &[Kind::Guard]).map(|guard| Text::of("@0.get()", &[&self.splice(guard)])),
            _ => self.variable(scope, &[Kind::Number, Kind::Counter]),
        };
        variable.unwrap_or_else(|| Text::word(format!("{}u64", self.rng.u8(..9))))
    }

    /// A new `Guard`.
    fn guard(&mut self, scope: &Scope) -> Text {
        let text = match if self.rng.bool() { self.form(4) } else { None } {
            None => Text::of("guard($0)", &[&self.fresh()]),
            Some(0 | 1) => self.block(scope, Self::guard),
            Some(2) => self.branches(scope, Self::guard),
            Some(_) => self.any(scope, &["guard($0 + @1 % 2 * 100)"], &[|r, _| r.fresh(), Self::number]),
        };
        self.splice(text)
    }

    fn test(&mut self, scope: &Scope) -> Text {
        let text = match self.form(5) {
            None | Some(0) => self.any(scope, &["@0 % 2 == 0", "@0 < 4"], &[Self::number]),
            Some(1) => self.any(scope, &["@0.is_odd()", "!@0.is_odd()"], &[Self::guard]),
            Some(2) => self.any(scope, &["@0 && @1", "@0 || @1", "@0 & @1"], &[Self::test, Self::test]),
            Some(3) => self.any(scope, &["@0 < @1", "@0 == @1"], &[Self::number, Self::number]),
            Some(_) => self.block(scope, Self::test),
        };
        self.splice(text)
    }

    /// An expression that never gives a value.
    fn jump(&mut self, scope: &Scope) -> Text {
        let index = self.rng.usize(..scope.targets.len() + 1);
        let text = match scope.targets.get(index) {
            Some(target) => {
                let is_innermost = target.is_loop && index + 1 == scope.targets.len();
                let label =
                    Text::word(target.label.as_deref().filter(|_| !is_innermost || self.rng.bool()).unwrap_or(""));
                match target.is_loop {
                    true => Text::of(self.pick(&["break $0", "continue $0"]), &[&label]),
                    false => Text::of("break $0 @1", &[&label, &self.number(scope)]),
                }
            }
            None if self.rng.bool() => self.any(scope, &["return $0"], &[Self::number]),
            None => Text::word(self.pick(&["stop()", "panic!()", "unreachable!(\"{}\", 1)"])),
        };
        // A splice has its `Code`'s type, so `{ prev<next<return>>; }` need not diverge as `{ return; }` does.
        match self.rng.bool() {
            true => Text::of("{ $0; }", &[&text]),
            false => Text::of("{ $0 }", &[&self.splice(text)]),
        }
    }

    /// An `if` with values of one sort, of which one may diverge.
    fn branches(&mut self, scope: &Scope, sort: Sort) -> Text {
        let (test, inner) = self.condition(scope);
        let (yes, no) = match self.rng.u8(..5) {
            0 => (self.jump(&inner), self.braces(scope, sort)),
            1 => (self.braces(&inner, sort), self.jump(scope)),
            2 if self.fuel > 0 => (self.braces(&inner, sort), self.branches(scope, sort)),
            _ => (self.braces(&inner, sort), self.braces(scope, sort)),
        };
        Text::of("if $0 $1 else $2", &[&test, &yes, &no])
    }

    /// What follows `if`, and the scope of its first branch.
    fn condition(&mut self, scope: &Scope) -> (Text, Scope) {
        if self.rng.u8(..4) > 0 {
            return (self.any(scope, &["@0"], &[Self::test]), scope.clone());
        }
        let name = self.pick(&NAMES);
        let (scrutinee, inner) = (self.option(scope), scope.with(name, Kind::Number));
        let test = Text::of("let Some(&$0) = $1", &[&Text::word(name), &scrutinee]);
        (if self.rng.bool() { test } else { Text::of("$0 && @1", &[&test, &self.test(&inner)]) }, inner)
    }

    /// An `Option<&u64>` that borrows from a temporary.
    fn option(&mut self, scope: &Scope) -> Text {
        let text = self.any(scope, &["@0.if_odd()"], &[Self::guard]);
        self.splice(text)
    }

    fn matching(&mut self, scope: &Scope) -> Text {
        if self.rng.bool() {
            let parts = [self.number(scope), self.number(scope), self.number(scope)];
            let spliced = "prev<match_on(next<@0 % 2>, [(0u64, next<$1>)], next<$2>)>";
            return Text::either("match @0 % 2 { 0 => $1, _ => $2 }", spliced, &parts.each_ref());
        }
        let (name, scrutinee) = (self.pick(&NAMES), self.option(scope));
        let inner = scope.with(name, Kind::Number);
        let (test, some) = (self.test(&inner), self.number(&inner));
        let other = if self.rng.bool() { self.number(scope) } else { self.jump(scope) };
        Text::of("match $0 { Some(&$1) if $2 => $3, _ => $4 }", &[&scrutinee, &Text::word(name), &test, &some, &other])
    }

    fn labelled(&mut self, scope: &Scope) -> Text {
        let label = self.label();
        let body = self.braces(&scope.inside(Target { label: Some(label.clone()), is_loop: false }), Self::number);
        Text::of(self.pick(&["$0: $1", "$0: loop { break $0 ($1) }"]), &[&Text::word(label), &body])
    }

    /// Statements and a tail between braces.
    fn braces(&mut self, scope: &Scope, tail: Sort) -> Text {
        let (mut scope, mut parts) = (scope.clone(), Vec::new());
        for _ in 0..self.rng.u32(..4).min(self.fuel) {
            parts.push(self.statement(&mut scope));
        }
        parts.push(tail(self, &scope));
        Text::of("{ $0 }", &[&Text::join(&parts)])
    }

    /// A block as an expression, which `block` may build.
    fn block(&mut self, scope: &Scope, tail: Sort) -> Text {
        if self.rng.u8(..3) > 0 {
            return self.braces(scope, tail);
        }
        let (mut scope, mut parts) = (scope.clone(), Vec::new());
        for _ in 0..self.rng.u32(1..4) {
            let (name, handle) = (self.pick(&NAMES), Text::word(format!("code_{}", self.fresh().plain.source)));
            let (kind, keyword, method, value) = match self.rng.u8(..4) {
                0 => (Kind::Number, "let", "bind", self.number(&scope)),
                1 => (Kind::Counter, "let mut", "bind_mut", self.number(&scope)),
                2 => (Kind::Guard, "let", "bind", self.guard(&scope)),
                _ => {
                    parts.push(Text::either("$0;", "builder.push(next<$0>);", &[&self.effect(&scope)]));
                    continue;
                }
            };
            let spliced = format!("let $0 = builder.{method}(next<$1>.named(\"{name}\"));");
            parts.push(Text::either(&format!("{keyword} {name} = $1;"), &spliced, &[&handle, &value]));
            scope.declare_as(name, kind, Text::either(name, "prev<$0>", &[&handle]));
        }
        let tail = tail(self, &scope);
        Text::either("{ $0 $1 }", "prev<block(|builder| { $0 next<$1> })>", &[&Text::join(&parts), &tail])
    }

    fn statement(&mut self, scope: &mut Scope) -> Text {
        let name = self.pick(&NAMES);
        let (kind, text) = match self.form(14).unwrap_or(0) {
            0 => (Kind::Number, self.any(scope, &["= $0", ": u64 = $0"], &[Self::number])),
            1 => (Kind::Counter, self.any(scope, &["= $0"], &[Self::number])),
            2 => (Kind::Guard, self.any(scope, &["= $0"], &[Self::guard])),
            3 => (Kind::Guard, self.any(scope, &["= $0", ": &Guard = $0"], &[Self::borrow])),
            4 => (Kind::Unused, self.any(scope, &["= $0"], &[Self::extending])),
            5 => (Kind::Function, self.any(scope, &["= $0"], &[Self::stored_closure])),
            6 => {
                let parts = [Text::word(name), self.option(scope), self.jump(scope)];
                scope.declare(name, Kind::Number);
                return Text::of("let Some(&$0) = $1 else $2;", &parts.each_ref());
            }
            7 | 8 => {
                let discarded = self.pick(&[Self::guard as Sort, Self::guard, Self::number]);
                return self.any(scope, &["$0;", "$0;", "let _ = $0;", "_ = $0;", "drop($0);"], &[discarded]);
            }
            9 => return self.attributed(scope),
            _ => return self.any(scope, &["$0;"], &[Self::effect]),
        };
        scope.declare(name, kind);
        let keyword = if matches!(kind, Kind::Counter | Kind::Function) { "let mut" } else { "let" };
        Text::of(&format!("{keyword} {name} $0;"), &[&text])
    }

    /// A borrow of a temporary, which a `let` extends.
    fn borrow(&mut self, scope: &Scope) -> Text {
        let text = self.any(scope, &["&@0"], &[Self::guard]);
        self.splice(text)
    }

    /// An initialiser whose temporaries outlive the `let`, or in the last case just fail to.
    fn extending(&mut self, scope: &Scope) -> Text {
        let text = match self.rng.u8(..7) {
            // A generator does not compile if it splices a whole block whose tail borrows a temporary.
            0 => return self.any(scope, &["{ tick(0); $0 }"], &[Self::borrow]),
            1 => return self.any(scope, &["if true { $0 } else { $1 }"], &[Self::borrow, Self::borrow]),
            2 => self.any(scope, &["($0, $1)"], &[Self::borrow, Self::number]),
            3 => self.any(scope, &["[$0, $1]"], &[Self::borrow, Self::borrow]),
            4 => self.any(scope, &["@0 as &dyn std::fmt::Debug", "Some($0)"], &[Self::borrow]),
            5 => self.any(scope, &["&@0.0", "&*@0"], &[Self::guard]),
            _ => self.any(scope, &["exactly($0)", "@0.if_odd()"], &[Self::borrow]),
        };
        self.splice(text)
    }

    /// Rust allows an attribute on a statement that is a block or a call, but not on an assignment.
    fn attributed(&mut self, scope: &Scope) -> Text {
        // `output` is set everywhere but in the generator, which can infer no types in code that it leaves out.
        let attribute = Text::word(self.pick(&["#[cfg(all())]", "#[cfg(not(output))]", "#[allow(unused)]"]));
        let statement = match self.rng.u8(..3) {
            0 => self.any(scope, &["note($0)"], &[Self::number]),
            1 => self.sequence(scope),
            _ => self.braces(scope, Self::effect),
        };
        Text::of("$0 $1;", &[&attribute, &self.splice(statement)])
    }

    /// An expression of type `()`.
    fn effect(&mut self, scope: &Scope) -> Text {
        let counter = self.variable(scope, &[Kind::Counter]);
        let text = match (self.form(9), counter) {
            (Some(0 | 1), Some(counter)) => {
                let parts = [self.splice(counter), self.number(scope)];
                Text::of(self.pick(&["$0 += $1", "$0 = $1"]), &parts.each_ref())
            }
            (None | Some(0), _) => Text::of("tick($0)", &[&self.fresh()]),
            (Some(1 | 2), _) => self.block(scope, Self::effect),
            (Some(3), _) => self.sequence(scope),
            (Some(4 | 5), _) => {
                let (test, inner) = self.condition(scope);
                let body = if self.rng.bool() { self.jump(&inner) } else { self.braces(&inner, Self::effect) };
                Text::of("if $0 $1", &[&test, &body])
            }
            (Some(6), _) => self.branches(scope, Self::effect),
            (Some(_), _) => self.repeat(scope),
        };
        self.splice(text)
    }

    /// Up to three statements, which `collect` builds.
    fn sequence(&mut self, scope: &Scope) -> Text {
        let count = self.rng.u8(..4);
        let statement = |_| Text::either("$0;", "next<$0>,", &[&self.effect(scope)]);
        let statements = Text::join(&(0..count).map(statement).collect::<Vec<_>>());
        Text::either("{ $0 }", "prev<[$0].into_iter().map(typed::<()>).collect::<Code<()>>()>", &[&statements])
    }

    fn repeat(&mut self, scope: &Scope) -> Text {
        let (name, label) = (self.pick(&NAMES), self.rng.bool().then(|| self.label()));
        let inner = scope.inside(Target { label: label.clone(), is_loop: true });
        let label = Text::word(label.map_or(String::new(), |label| format!("{label}:")));
        if self.rng.u8(..3) == 0 {
            // No jump may be unlabelled in the test of a `while`, so it has none.
            let test = Text::of("guard($0).mix(turns) != 999 && turns < 2", &[&self.fresh()]);
            let parts = [label, self.splice(test), self.braces(&inner, Self::effect)];
            return Text::of("{ let mut turns = 0u64; $0 while $1 { turns += 1; $2 } }", &parts.each_ref());
        }
        let items =
            self.any(scope, &["two_items($0)", "0..@0.get() % 3", "@0.if_odd().into_iter().copied()"], &[Self::guard]);
        let parts =
            [label, Text::word(name), self.splice(items), self.braces(&inner.with(name, Kind::Number), Self::effect)];
        Text::of("$0 for $1 in @2 $3", &parts.each_ref())
    }

    /// A closure from a number to a number.
    fn closure(&mut self, scope: &Scope, moves: bool, captures: &[Kind]) -> Text {
        let name = self.pick(&NAMES);
        let inner = scope.closure(captures).with(name, Kind::Number);
        let head = Text::word(format!("{}|{name}: u64|", if moves { "move " } else { "" }));
        let text = match self.rng.bool() {
            true => Text::of("$0 $1", &[&head, &self.number(&inner)]),
            false => Text::of("$0 -> u64 $1", &[&head, &self.braces(&inner, Self::number)]),
        };
        self.splice(text)
    }

    /// A closure that is kept in a variable, so it borrows nothing that could change meanwhile.
    fn stored_closure(&mut self, scope: &Scope) -> Text {
        match self.rng.u8(..4) {
            0 => self.closure(scope, false, &[Kind::Number, Kind::Guard]),
            1 => self.closure(scope, true, &[Kind::Number, Kind::Counter]),
            2 => self.any(scope, &["mixer($0)"], &[Self::guard]),
            _ => {
                let (guard, use_of_it) = (self.guard(scope), Text::word(self.pick(&["owned.mix(x)", "owned.0 + x"])));
                let closure = Text::of("move |x: u64| $0", &[&self.splice(use_of_it)]);
                Text::of("{ let owned = $0; $1 }", &[&guard, &self.splice(closure)])
            }
        }
    }

    fn call(&mut self, scope: &Scope) -> Text {
        if let Some(function) = self.variable(scope, &[Kind::Function]) {
            return Text::of("@0($1)", &[&self.splice(function), &self.leaf(scope)]);
        }
        let closure = match self.rng.bool() {
            true => self.closure(scope, true, &[Kind::Number, Kind::Counter]),
            false => self.closure(scope, false, &[Kind::Number, Kind::Counter, Kind::Guard]),
        };
        Text::of(self.pick(&["apply($0)", "@0(5)"]), &[&closure])
    }

    fn coercion(&mut self, scope: &Scope) -> Text {
        let array: Sort = |random, scope| {
            let text = random.any(scope, &["&[$0, $1]", "&vec![$0, $1]"], &[Self::number, Self::number]);
            random.splice(text)
        };
        // rustc would expect a `u64` of the tail of a block under this `&`, so the operand is a call.
        let borrow: Sort = |random, _| {
            let text = Text::of("&guard($0)", &[&random.fresh()]);
            random.splice(text)
        };
        // In a generator, a closure with a splice in it becomes a pointer only if it is a whole quote.
        let pointer: Sort = |random, scope| {
            let closure = random.closure(scope, false, &[]);
            let plain = Text { plain: closure.plain.clone(), spliced: closure.plain.clone() };
            if random.rng.bool() { plain } else { Text::either("$0", "prev<next<$0>>", &[&closure]) }
        };
        let (ty, template, sorts): (_, _, &[Sort]) = match self.rng.u8(..10) {
            0 => return self.any(scope, &["total($0)", "{ let all: &[u64] = $0; total(all) }"], &[array]),
            1 => return self.any(scope, &["read($0)", "show_dyn($0)", "{ let n: &u64 = $0; *n }"], &[borrow]),
            2 => return self.any(scope, &["apply_pointer($0)", "{ let f: fn(u64) -> u64 = $0; f(1) }"], &[pointer]),
            3 => return self.any(scope, &["[$0, note][0](2)", "(if true { $0 } else { note })(2)"], &[pointer]),
            4 => {
                return self.any(
                    scope,
                    &["{ let f: Box<dyn Fn(u64) -> u64> = Box::new(mixer($0)); f(1) }"],
                    &[Self::guard],
                );
            }
            // Here only the `Code` asks for the coercion, and the size of the result shows it.
            5 => ("&[u64]", "$0", &[array]),
            6 => (self.pick(&["&u64", "&dyn std::fmt::Debug"]), "$0", &[borrow]),
            7 => ("Box<dyn std::fmt::Debug>", "Box::new($0)", &[Self::guard]),
            8 => ("Option<&[u8]>", "if @0 { Some(&[1]) } else { Some(&[2, 3]) }", &[Self::test]),
            _ => return Text::of("size_of_val(&$0) as u64", &[&typed("fn(u64) -> u64", &Text::word("note"))]),
        };
        Text::of("show($0)", &[&typed(ty, &self.any(scope, &[template], sorts))])
    }

    /// An integer whose type comes from its context, and is `i32` or unknown if that is lost.
    fn untyped(&mut self, scope: &Scope) -> Text {
        let untyped: Sort = Self::untyped;
        let text = match self.form(9) {
            None | Some(0) => Text::word(self.pick(&["1 << 31", "!0", "100 * 100 * 100 * 100 * 100", "7"])),
            Some(1) => {
                self.any(scope, &["@0 + @1", "@0 | @1", "[$0, $1][1]", "std::cmp::max($0, $1)"], &[untyped, untyped])
            }
            Some(2) => self.any(
                scope,
                &["@0 << 3", "Some($0).unwrap_or(0)", "($0, 1).0", "loop { break ($0) }"],
                &[Self::literal],
            ),
            Some(3) => self.block(scope, untyped),
            Some(4) => self.branches(scope, untyped),
            Some(5) => {
                let templates = ["if @0 { $1 } else { stop(); }", "match $0 { true => $1, false => { stop(); } }"];
                self.any(scope, &templates, &[Self::test, Self::literal])
            }
            Some(6) => self.any(scope, &["1 << (@0 % 2 + 31)"], &[Self::number]),
            Some(7) => self.any(
                scope,
                &["{ let bit = |k: u32| 1 << k; $0 }"],
                &[|random, _| random.splice(Text::word("bit(31)"))],
            ),
            Some(_) => self.any(scope, &["{ let n = $0; $1 }"], &[untyped, |random, _| random.splice(Text::word("n"))]),
        };
        self.splice(text)
    }

    fn literal(&mut self, _: &Scope) -> Text {
        let literal = Text::word(self.pick(&["1 << 31", "100"]));
        self.splice(literal)
    }

    /// A use that shows the type of a value, which nothing in the spliced text fixes but its `Code`.
    fn typed_by_code(&mut self, scope: &Scope) -> Text {
        let integer = self.pick(&INTEGERS);
        if self.rng.u8(..3) > 0 {
            let value = typed(integer, &self.untyped(scope));
            let uses = [
                "show($0)",
                "@0 as f64 as u64",
                "size_of_val(&@0) as u64",
                "(@0 << 7) as u64",
                "@0.leading_zeros() as u64",
                "{ let kept = $0; show(kept) }",
            ];
            return Text::of(self.pick(&uses), &[&value]);
        }
        let (ty, template) = self.pick(&[
            ("Option<T>", "Some($0)"),
            ("Option<T>", "None.or(Some($0))"),
            ("(T, f32)", "($0, 0.1 + 0.2)"),
            ("[T; 2]", "[$0; 2]"),
            ("Vec<T>", "[$0].into_iter().collect()"),
            ("std::ops::Range<T>", "0..@0"),
            ("Result<T, T>", "Ok($0)"),
            ("T", "{ fn widen<N: From<u8>>(n: u8) -> N { n.into() } if false { $0 } else { widen(7) } }"),
            ("(T, T)", "($0, Default::default())"),
        ]);
        Text::of("show($0)", &[&typed(&ty.replace('T', integer), &self.any(scope, &[template], &[Self::untyped]))])
    }

    /// A value whose type is an `impl Trait`.
    fn opaque(&mut self, scope: &Scope) -> Text {
        if self.rng.u8(..4) == 0 {
            self.may_be_refused = true;
            let items = Text::word("(30..32u32).map(|k| 1 << k)");
            return Text::of("show(@0.max())", &[&Text::either("items($0)", "prev<typed_items(next<$0>)>", &[&items])]);
        }
        let (make, uses) = self.pick(&[
            ("two_items($0)", ["@0.sum::<u64>()", "@0.next().unwrap()"]),
            ("mixer($0)", ["@0(1)", "apply($0)"]),
        ]);
        let value = self.any(scope, &[make], &[Self::guard]);
        Text::of(self.pick(&uses), &[&self.splice(value)])
    }

    /// A chain that is long enough to be split, whose links repeat a few operands.
    fn chain(&mut self, scope: &Scope) -> Text {
        let (helper, link, sort): (_, _, Sort) = self.pick(&[
            ("operators", "$0 + @1", Self::number as Sort),
            ("right_operators", "@1 + ($0)", Self::number),
            ("methods", "$0.wrapping_add($1)", Self::number),
            ("fields", "$0 + @1.0", Self::guard),
        ]);
        // Each operand is copied many times, so it is kept small.
        let fuel = std::mem::replace(&mut self.fuel, 0);
        let (first, links) = (self.leaf(scope), [sort(self, scope), sort(self, scope)]);
        self.fuel = fuel;
        let count = self.rng.usize(47..54);
        let plain =
            links.iter().cycle().take(count).fold(first.clone(), |rest, operand| Text::of(link, &[&rest, operand]));
        let spliced = format!("prev<{helper}(next<$1>, &[next<$2>, next<$3>], {count})>");
        Text::either("($0)", &spliced, &[&plain, &first, &links[0], &links[1]])
    }
}

/// `value` with the type `ty`, which in the spliced text is that of its `Code`.
fn typed(ty: &str, value: &Text) -> Text {
    Text::either(&format!("exactly::<{ty}>($0)"), &format!("prev<typed::<{ty}>(next<$0>)>"), &[value])
}
