//! A program as code. The quotes share a few names on purpose, the emitter's own among them.

use std::any::Any;
use std::rc::Rc;

use stage_runtime::prelude::*;

use crate::syntax::{Expr, Form, Operator, Relation, Type};

type Function = fn(i8, i32, u64, bool) -> u64;

/// The code of each variable and jump.
#[derive(Clone, Default)]
struct Scope(Vec<Rc<dyn Any>>);

impl Scope {
    fn with<T: 'static>(&self, code: Code<T>) -> Scope {
        Scope(self.0.iter().cloned().chain([Rc::new(code) as Rc<dyn Any>]).collect())
    }

    fn get<T: 'static>(&self, at: usize) -> Code<T> {
        self.0[at].downcast_ref::<Code<T>>().expect("the program is well typed").clone()
    }
}

trait Quoted: Sized + 'static {
    /// The forms that only this type has.
    fn own(expr: &Expr, s: &Scope) -> Code<Self>;
}

/// Calls a function that is generic in the integer type `$ty`.
macro_rules! at_type {
    ($ty:expr, $function:ident $(::<$result:ty>)? ($($argument:expr),*)) => {
        match $ty {
            Type::I8 => $function::<i8 $(, $result)?>($($argument),*),
            Type::I32 => $function::<i32 $(, $result)?>($($argument),*),
            _ => $function::<u64 $(, $result)?>($($argument),*),
        }
    };
}

/// Defines the quotes of an integer type. They are not generic, so that literals can take the type.
macro_rules! integer {
    ($module:ident, $t:ident, $negate:ident) => {
        mod $module {
            use super::*;

            stage! {
                struct Pair { x: $t, t: $t }

                fn note(value: impl std::fmt::Display) {
                    print!("{value}/{} ", $t::BITS);
                }

                fn noted(value: $t) -> $t {
                    note(value);
                    value
                }

                fn inferred(which: u8) -> Code<$t> {
                    match which {
                        0 => next<64>,
                        1 => next<1 << 6>,
                        2 => next<"64".parse().unwrap()>,
                        3 => next<[60, 4].iter().sum()>,
                        4 => binary(Operator::Mul, next<From::from(true)>, next<64>),
                        5 => next<{ let noted = 32; noted + noted }>,
                        _ => next<64u8 as _>,
                    }
                }

                fn binary(operator: Operator, a: Code<$t>, b: Code<$t>) -> Code<$t> {
                    match operator {
                        Operator::Add => next<prev<a> + prev<b>>,
                        Operator::Sub => next<prev<a> - prev<b>>,
                        Operator::Mul => next<prev<a> * prev<b>>,
                        Operator::Div => next<prev<a> / prev<b>>,
                        Operator::Rem => next<prev<a> % prev<b>>,
                        Operator::And => next<prev<a> & prev<b>>,
                        Operator::Or => next<prev<a> | prev<b>>,
                        Operator::Xor => next<prev<a> ^ prev<b>>,
                        Operator::Shl => next<prev<a> << prev<b>>,
                        Operator::Shr => next<(prev<a> >> prev<b>)>,
                    }
                }

                pub fn assign(operator: Option<Operator>, a: Code<$t>, b: Code<$t>) -> Code<()> {
                    match operator {
                        None => next<prev<a> = prev<b>>,
                        Some(Operator::Add) => next<prev<a> += prev<b>>,
                        Some(Operator::Sub) => next<prev<a> -= prev<b>>,
                        Some(Operator::Mul) => next<prev<a> *= prev<b>>,
                        Some(Operator::Div) => next<prev<a> /= prev<b>>,
                        Some(Operator::Rem) => next<prev<a> %= prev<b>>,
                        Some(Operator::And) => next<prev<a> &= prev<b>>,
                        Some(Operator::Or) => next<prev<a> |= prev<b>>,
                        Some(Operator::Xor) => next<prev<a> ^= prev<b>>,
                        Some(Operator::Shl) => next<prev<a> <<= prev<b>>,
                        Some(Operator::Shr) => next<(prev<a> >>= prev<b>)>,
                    }
                }

                fn cast(e: &Expr, s: &Scope) -> Code<$t> {
                    match e.ty {
                        Type::I8 => next<prev<quote::<i8>(e, s)> as $t>,
                        Type::I32 => next<prev<quote::<i32>(e, s)> as $t>,
                        Type::U64 => next<prev<quote::<u64>(e, s)> as $t>,
                        _ => next<prev<quote::<bool>(e, s)> as $t>,
                    }
                }

                fn recursive<'a>(l: &LocusRec<'a>, body: &'a Expr, s: &'a Scope) -> Code<fn((u8, $t)) -> $t> {
                    l.genletrec((), move |l| next<|(t, x): (u8, $t)| match t {
                        0 => x,
                        _ => prev<recursive(l, body, s)>((t - 1, prev<quote(body, &s.with(next<x>).with::<()>(next<return !x>))>)),
                    }>)
                }

                pub fn own(expr: &Expr, s: &Scope) -> Code<$t> {
                    let e = &expr.operands;
                    let q = |at: usize| quote::<$t>(&e[at], s);
                    let under = |at: usize, x: Code<$t>| quote::<$t>(&e[at], &s.with(x));
                    let leavable = |x: Code<$t>, exit: Code<()>| quote::<$t>(&e[1], &s.with(x).with(exit));
                    match expr.form {
                        Form::Lifted(value) => lift(value as $t),
                        Form::Inferred(which) => inferred(which),
                        Form::Binary(operator) => binary(operator, q(0), q(1)),
                        Form::Not => next<!prev<q(0)>>,
                        Form::Negate => $negate(q(0)),
                        Form::Cast => cast(&e[0], s),
                        Form::CastThenShift => binary(Operator::Shl, cast(&e[0], s), next<1>),
                        Form::Polynomial => next<prev<q(0)> - prev<q(1)> * prev<q(2)>>,
                        Form::Twice => {
                            let a = q(0);
                            next<prev<a> + 2 * prev<a>>
                        }
                        Form::LeadingZeros => next<prev<q(0)>.leading_zeros() as $t>,
                        Form::Max => next<prev<q(0)>.max(prev<q(1)>)>,
                        Form::Note => next<noted(prev<q(0)>)>,
                        Form::Index => next<prev<array([q(0), q(1)])>[(prev<q(2)> & 1) as usize]>,
                        Form::Shorthand => next<{
                            let x = prev<q(0)>;
                            let t = prev<under(1, next<x>)>;
                            let Pair { t, x } = Pair { x, t };
                            prev<quote(&e[2], &s.with(next<x>).with(next<t>))>
                        }>,
                        Form::Format => next<{
                            let x = prev<q(0)>;
                            let t = (x & 7) as usize;
                            print!("{x}:{:t$} ", prev<under(1, next<x>)> ^ 0);
                            x
                        }>,
                        Form::Match => next<match prev<q(0)> {
                            x @ (0..=3 | 64) => prev<under(1, next<x>)>,
                            t if t & 1 == 0 => prev<under(2, next<t>)>,
                            x_1 => x_1,
                        }>,
                        Form::MatchOn => match_on(q(0), [(0..=5, q(1))], q(2)),
                        Form::IfLet => next<if let Some(x) = prev<q(0)>.checked_add(100) {
                            prev<under(1, next<x>)>
                        } else {
                            prev<q(2)>
                        }>,
                        Form::LetElse => next<'a: {
                            let Some(x) = prev<q(0)>.checked_add(100) else { break 'a prev<q(2)> };
                            prev<under(1, next<x>)>
                        }>,
                        Form::Map => next<{
                            let [x, t] = [prev<q(0)>, 3].map(|x| prev<leavable(next<x>, next<return !x>)>);
                            x - t
                        }>,
                        Form::Call => {
                            let f: Code<fn($t) -> $t> = next<|x: $t| prev<leavable(next<x>, next<return !x>)>>;
                            next<prev<f>(prev<q(0)>)>
                        }
                        Form::Try => next<Ok(prev<q(0)>)
                            .and_then(|x: $t| -> Result<$t, $t> { Ok(prev<leavable(next<x>, next<Err(!x)?>)>) })
                            .unwrap_or_else(|x| x)>,
                        Form::Loop => next<{
                            let (mut x, mut t) = (0, 100);
                            loop {
                                x += 1;
                                if x == 3 {
                                    break t;
                                }
                                prev<quote::<()>(&e[0], &s.with::<()>(next<break x>).with::<()>(next<continue>))>;
                                t += 10;
                            }
                        }>,
                        Form::Labelled => next<'a: {
                            let x = prev<q(0)>;
                            prev<leavable(next<x>, next<break 'a !x>)>
                        }>,
                        Form::Shared => with_locus(|l| {
                            let x = l.genlet(next<!prev<q(0)>>);
                            next<prev<under(1, x.clone())> - prev<x>>
                        }),
                        Form::Recursive(called) => {
                            let f = with_locus_rec(|l| recursive(l, &e[1], s));
                            // The function may borrow any variable, so its argument is computed first.
                            match called {
                                true => next<{ let x = (2, prev<q(0)>); prev<f>(x) }>,
                                false => next<[(2, prev<q(0)>)].map(prev<f>)[0]>,
                            }
                        }
                        form => unreachable!("{form:?} is not an integer"),
                    }
                }
            }

            impl Quoted for $t {
                fn own(expr: &Expr, s: &Scope) -> Code<$t> {
                    own(expr, s)
                }
            }
        }
    };
}

integer!(narrow, i8, minus);
integer!(middle, i32, minus);
integer!(wide, u64, unsigned_minus);

stage! {
    pub fn function(program: &Expr) -> Code<Function> {
        next<|x: i8, mut t: i32, x_1: u64, t_1: bool| prev<{
            let parameters = Scope::default().with(next<x>).with(next<t>).with(next<x_1>).with(next<t_1>);
            quote(program, &parameters.with::<()>(next<return x_1>))
        }>>
    }

    fn quote<T: Quoted>(expr: &Expr, s: &Scope) -> Code<T> {
        let e = &expr.operands;
        match expr.form {
            Form::Bound(at) => s.get(at),
            Form::If => next<if prev<quote(&e[0], s)> { prev<quote(&e[1], s)> } else { prev<quote(&e[2], s)> }>,
            Form::Then => next<{ prev<quote::<()>(&e[0], s)>; prev<quote(&e[1], s)> }>,
            Form::Let(_) | Form::LetMut | Form::BlockBind => at_type!(e[0].ty, binding::<T>(expr, s)),
            _ => T::own(expr, s),
        }
    }

    fn binding<V: Quoted + Copy, T: Quoted>(expr: &Expr, s: &Scope) -> Code<T> {
        let value = quote::<V>(&expr.operands[0], s);
        let body = |variable: Code<V>| quote::<T>(&expr.operands[1], &s.with(variable));
        match expr.form {
            Form::Let(0) => next<{ let x = prev<value>; prev<body(next<x>)> }>,
            Form::Let(1) => next<{ let x_1 = prev<value>; prev<body(next<x_1>)> }>,
            Form::Let(2) => next<{ let t = prev<value>; let t = (t,); prev<body(next<t.0>)> }>,
            Form::Let(3) => next<{ let noted = prev<value>; prev<body(next<noted>)> }>,
            Form::Let(_) => next<{ let r#type = &{ prev<value> }; prev<body(next<*r#type>)> }>,
            Form::LetMut => next<{ let mut x = prev<value>; prev<body(next<x>)> }>,
            _ => block(|b| body(b.bind_mut(value))),
        }
    }

    fn minus<T: std::ops::Neg<Output = T>>(a: Code<T>) -> Code<T> {
        next<-prev<a>>
    }

    fn unsigned_minus(a: Code<u64>) -> Code<u64> {
        next<prev<a>.wrapping_neg()>
    }

    fn compare<T: Quoted + Ord>(relation: Relation, e: &[Expr], s: &Scope) -> Code<bool> {
        let (a, b) = (quote::<T>(&e[0], s), quote::<T>(&e[1], s));
        match relation {
            Relation::Eq => next<prev<a> == prev<b>>,
            Relation::Ne => next<prev<a> != prev<b>>,
            Relation::Lt => next<prev<a> < prev<b>>,
            Relation::Le => next<prev<a> <= prev<b>>,
            Relation::Gt => next<(prev<a> > prev<b>)>,
            Relation::Ge => next<(prev<a> >= prev<b>)>,
        }
    }

    fn discard<T: Quoted>(expr: &Expr, s: &Scope) -> Code<()> {
        next<{ let _ = prev<quote::<T>(expr, s)>; }>
    }

    impl Quoted for bool {
        fn own(expr: &Expr, s: &Scope) -> Code<bool> {
            let e = &expr.operands;
            let q = |at: usize| quote::<bool>(&e[at], s);
            match expr.form {
                Form::Lifted(value) => lift(value == 1),
                Form::Not => next<!prev<q(0)>>,
                Form::Binary(Operator::And) => next<prev<q(0)> & prev<q(1)>>,
                Form::Binary(Operator::Or) => next<prev<q(0)> | prev<q(1)>>,
                Form::Binary(_) => next<prev<q(0)> ^ prev<q(1)>>,
                Form::AndAlso => next<prev<q(0)> && prev<q(1)>>,
                Form::OrElse => next<prev<q(0)> || prev<q(1)>>,
                Form::Compare(relation) if e[0].ty == Type::Bool => compare::<bool>(relation, e, s),
                Form::Compare(relation) => at_type!(e[0].ty, compare(relation, e, s)),
                Form::Matches => {
                    next<matches!(prev<quote::<i32>(&e[0], s)> & 3, x @ 1.. if prev<quote(&e[1], &s.with(next<x>))>)>
                }
                form => unreachable!("{form:?} is not a condition"),
            }
        }
    }

    impl Quoted for () {
        fn own(expr: &Expr, s: &Scope) -> Code<()> {
            let e = &expr.operands;
            match expr.form {
                Form::Assign(at, operator) => match e[0].ty {
                    Type::I8 => narrow::assign(operator, s.get(at), quote(&e[0], s)),
                    Type::I32 => middle::assign(operator, s.get(at), quote(&e[0], s)),
                    _ => wide::assign(operator, s.get(at), quote(&e[0], s)),
                },
                Form::Discard => at_type!(e[0].ty, discard(&e[0], s)),
                Form::Sequence => e.iter().map(|step| quote::<()>(step, s)).collect(),
                Form::When => next<if prev<quote(&e[0], s)> { prev<quote(&e[1], s)> }>,
                Form::For => next<for x in 0..3 {
                    prev<{
                        let jumps = s.with::<i32>(next<x>).with::<()>(next<break>).with::<()>(next<continue>);
                        quote(&e[0], &jumps.with::<i32>(next<continue>))
                    }>
                }>,
                Form::While => next<{
                    let mut t = 0;
                    'a: while prev<quote(&e[0], s)> && t < 2 {
                        t += 1;
                        prev<quote(&e[1], &s.with::<()>(next<break>).with::<()>(next<continue 'a>))>
                    }
                }>,
                form => unreachable!("{form:?} is not a statement"),
            }
        }
    }
}
