//! The paper's annotated programs.

use super::Annotated;
use super::Time::{Dynamic, Static};
use crate::lambda::{Constant, Op, Term};

/// `λx. xⁿ`, with `n` static (example 1).
pub fn power(n: i64) -> Annotated {
    let int = Annotated::int;
    let power = Static.fix(Static.lam(|power| {
        Static.lam(|n| {
            Static.lam(|x| {
                let rest = Static.app(Static.app(power, Static.op(Op::Sub, n.clone(), int(1))), x.clone());
                Static.choose(Static.op(Op::Equal, n, int(0)), int(1).lifted(), Dynamic.op(Op::Mul, x, rest))
            })
        })
    }));
    Dynamic.lam(|x| Static.app(Static.app(power, int(n)), x))
}

/// How an interpreter sees a term. Part 0 is its form: a number in the order of [`Term`]'s variants,
/// with one for each base function. Then come its constant or name, if it has one, and its subterms.
pub(super) fn part(term: &Term, index: i64) -> Option<Constant> {
    let (form, own) = match term {
        Term::Const(constant) => (0, Some(constant.clone())),
        Term::Var(name) => (1, Some(Constant::Int(name.0))),
        Term::Lam(name, _) => (2, Some(Constant::Int(name.0))),
        Term::App(..) => (3, None),
        Term::Fix(_) => (4, None),
        Term::If(..) => (5, None),
        Term::Op(op, ..) => (6 + *op as i64, None),
    };
    let subterms = term.children().into_iter().map(|child| Constant::Syntax(child.clone()));
    [Constant::Int(form)].into_iter().chain(own).chain(subterms).nth(index.try_into().ok()?)
}

/// The self-interpreter of figure 1, of type `S → D`: the program is static and its values are
/// dynamic. Specialised to a closed term, it gives that term back (section 5.1).
pub fn interpreter() -> Annotated {
    let eval = Static.fix(Static.lam(|eval| Static.lam(|term| Static.lam(|env| dispatch(&eval, &term, &env)))));
    // A name is not syntax, so looking up a free variable fails.
    let empty = Static.lam(|name| Static.op(Op::Part, name, Annotated::int(0)).lifted());
    Static.lam(|term| Static.app(Static.app(eval, term), empty))
}

fn dispatch(eval: &Annotated, term: &Annotated, env: &Annotated) -> Annotated {
    let part = |index| Static.op(Op::Part, term.clone(), Annotated::int(index));
    let under = |index, env| Static.app(Static.app(eval.clone(), part(index)), env);
    let value = |index| under(index, env.clone());
    let look_up = |name| Static.app(env.clone(), name);
    let extended = |x| Static.lam(|name| Static.choose(Static.op(Op::Equal, name.clone(), part(1)), x, look_up(name)));
    let forms = [
        look_up(part(1)),
        Dynamic.lam(|x| under(2, extended(x))),
        Dynamic.app(value(1), value(2)),
        Dynamic.fix(value(1)),
        Dynamic.choose(value(1), value(2), value(3)),
    ];
    let cases = forms.into_iter().chain(Op::ALL.map(|op| Dynamic.op(op, value(1), value(2))));
    cases.zip(1..).fold(part(1).lifted(), |otherwise, (case, form)| {
        Static.choose(Static.op(Op::Equal, part(0), Annotated::int(form)), case, otherwise)
    })
}
