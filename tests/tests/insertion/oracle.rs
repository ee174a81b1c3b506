//! The denotational semantics of Kiselyov and Yallop, section 3.1, with the rule of section 4 that a
//! binding stops at the binder of a variable that it uses.
//!
//! Each node of a generator has a number, which stands for the paper's path ℓ. A key always comes
//! with the same expression, so a class can take its name from its locus and key, and no member of
//! it has to be renamed.

use std::collections::HashMap;
use std::fmt::Write;
use std::rc::Rc;

pub type Name = u32;

/// The locus of a plain `genlet`.
pub const GLOBAL: Name = 0;

/// A term of the paper's Codec. `Note` prints, and `Lambda` is called twice, so the place of every
/// binding shows in what the program prints.
#[derive(Debug)]
pub enum Generator {
    Int(u32),
    /// A variable of the generator, which holds code.
    Var(Name),
    Note(Name, Rc<Generator>),
    Add(Rc<Generator>, Rc<Generator>),
    If(Rc<Generator>, Rc<Generator>, Rc<Generator>),
    Lambda(Name, Rc<Generator>),
    /// A `Lambda` made by `genletrec`. Its top is the locus of the plain `genlet`s written in it.
    Function {
        top: Name,
        x: Name,
        body: Rc<Generator>,
    },
    Clet(Name, Rc<Generator>, Rc<Generator>),
    /// The generator's own `let`, which copies code.
    Let(Name, Rc<Generator>, Rc<Generator>),
    Locus(Name, Rc<Generator>),
    Genlet {
        locus: Name,
        key: Name,
        shared: bool,
        code: Rc<Generator>,
    },
}

/// A term of the paper's Base.
#[derive(Clone)]
enum Term {
    Int(u32),
    Var(Name),
    Note(Name, Rc<Term>),
    Add(Rc<Term>, Rc<Term>),
    If(Rc<Term>, Rc<Term>, Rc<Term>),
    Lambda(Name, Rc<Term>),
    Let(Name, Rc<Term>, Rc<Term>),
}

#[derive(Clone)]
struct Binding {
    locus: Name,
    key: Name,
    term: Rc<Term>,
}

/// The meaning of code: a term, and its virtual bindings in an order that fits their preorder.
type Meaning = (Rc<Term>, Vec<Binding>);

impl Term {
    fn uses(&self, name: Name) -> bool {
        match self {
            Term::Int(_) => false,
            Term::Var(x) => *x == name,
            Term::Note(_, a) => a.uses(name),
            Term::Add(a, b) => a.uses(name) || b.uses(name),
            Term::If(a, b, c) => a.uses(name) || b.uses(name) || c.uses(name),
            Term::Lambda(x, body) => *x != name && body.uses(name),
            Term::Let(x, value, body) => value.uses(name) || (*x != name && body.uses(name)),
        }
    }

    fn run(&self, values: &HashMap<Name, u32>, printed: &mut String) -> u32 {
        let with = |name: Name, value: u32| values.clone().into_iter().chain([(name, value)]).collect();
        match self {
            Term::Int(n) => *n,
            Term::Var(x) => values[x],
            Term::Note(tag, a) => {
                write!(printed, "{tag} ").unwrap();
                a.run(values, printed).wrapping_mul(3)
            }
            Term::Add(a, b) => a.run(values, printed).wrapping_add(b.run(values, printed)),
            Term::If(a, b, c) => if a.run(values, printed) & 1 == 0 { b } else { c }.run(values, printed),
            Term::Lambda(x, body) => body.run(&with(*x, 1), printed) ^ body.run(&with(*x, 2), printed),
            Term::Let(x, value, body) => body.run(&with(*x, value.run(values, printed)), printed),
        }
    }
}

/// The paper's `addb`, for each binding of `later` in turn.
fn merge(mut earlier: Vec<Binding>, later: Vec<Binding>) -> Vec<Binding> {
    for binding in later {
        if !earlier.iter().any(|known| (known.locus, known.key) == (binding.locus, binding.key)) {
            earlier.push(binding);
        }
    }
    earlier
}

fn bind(bindings: Vec<Binding>, body: Rc<Term>) -> Rc<Term> {
    bindings.into_iter().rfold(body, |body, binding| Rc::new(Term::Let(binding.key, binding.term, body)))
}

/// Makes real the bindings that cannot rise past `binder`, which is a locus or a variable.
fn settle(binder: Name, (body, bindings): Meaning) -> Meaning {
    let (mut here, mut floating) = (Vec::<Binding>::new(), Vec::new());
    for binding in bindings {
        let needs = |name| binding.term.uses(name);
        let stops = binding.locus == binder || needs(binder) || here.iter().any(|other| needs(other.key));
        if stops { here.push(binding) } else { floating.push(binding) }
    }
    (bind(here, body), floating)
}

fn meaning(generator: &Generator, env: &HashMap<Name, Meaning>) -> Meaning {
    let under =
        |name: Name, code: Meaning, body| meaning(body, &env.clone().into_iter().chain([(name, code)]).collect());
    let variable = |name: Name| (Rc::new(Term::Var(name)), Vec::new());
    let (term, bindings) = match generator {
        Generator::Int(n) => (Term::Int(*n), Vec::new()),
        Generator::Var(x) => return env[x].clone(),
        Generator::Note(tag, a) => {
            let (a, bindings) = meaning(a, env);
            (Term::Note(*tag, a), bindings)
        }
        Generator::Add(a, b) => {
            let ((a, left), (b, right)) = (meaning(a, env), meaning(b, env));
            (Term::Add(a, b), merge(left, right))
        }
        Generator::If(a, b, c) => {
            let ((a, first), (b, second), (c, third)) = (meaning(a, env), meaning(b, env), meaning(c, env));
            (Term::If(a, b, c), merge(merge(first, second), third))
        }
        Generator::Function { top, x, body } => {
            let (body, bindings) = settle(*top, settle(*x, under(*x, variable(*x), body)));
            (Term::Lambda(*x, body), bindings)
        }
        Generator::Lambda(x, body) => {
            let (body, bindings) = settle(*x, under(*x, variable(*x), body));
            (Term::Lambda(*x, body), bindings)
        }
        Generator::Clet(x, value, body) => {
            let ((value, first), (body, second)) = (meaning(value, env), settle(*x, under(*x, variable(*x), body)));
            (Term::Let(*x, value, body), merge(first, second))
        }
        Generator::Let(x, code, body) => return under(*x, meaning(code, env), body),
        Generator::Locus(locus, body) => return settle(*locus, meaning(body, env)),
        &Generator::Genlet { locus, key, ref code, .. } => {
            let (term, bindings) = meaning(code, env);
            (Term::Var(key), merge(bindings, vec![Binding { locus, key, term }]))
        }
    };
    (Rc::new(term), bindings)
}

/// The line that the generated program prints: its notes, and then its value.
pub fn line(generator: &Generator) -> String {
    let (term, bindings) = meaning(generator, &HashMap::new());
    let mut printed = String::new();
    let value = bind(bindings, term).run(&HashMap::new(), &mut printed);
    format!("{printed}= {value}")
}
