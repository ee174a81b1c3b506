//! The two-level interpreter 𝒯 (figure 3).

use std::rc::Rc;

use super::programs::part;
use super::{Annotated, Time, check};
use crate::lambda::{Constant, Name, Op, Term};

const MAX_DEPTH: u32 = 400;
const MAX_STEPS: u32 = 1_000_000;

/// The paper's `2Val`.
#[derive(Clone)]
enum Value<'t> {
    Const(Constant),
    Closure(Name, &'t Annotated, Env<'t>),
    /// `fix f`, which unfolds when it is applied.
    Fix(Rc<Value<'t>>),
    Code(Rc<Term>),
}

type Env<'t> = Rc<Vec<(Name, Value<'t>)>>;

fn extend<'t>(env: &Env<'t>, name: Name, value: Value<'t>) -> Env<'t> {
    Rc::new(env.iter().cloned().chain([(name, value)]).collect())
}

/// Checks the annotations of a closed term, and reduces its static operators.
pub fn specialise(term: &Annotated) -> Result<Term, String> {
    check(term)?;
    Reducer { depth: 0, steps: 0 }.code(term, &Env::default()).map(Rc::unwrap_or_clone)
}

struct Reducer {
    depth: u32,
    steps: u32,
}

/// By proposition 1, a term that passed the check never gets here.
fn projection_error<T>() -> Result<T, String> {
    Err("a static value is not of the kind that its operator takes".into())
}

impl Reducer {
    fn code<'t>(&mut self, term: &'t Annotated, env: &Env<'t>) -> Result<Rc<Term>, String> {
        if let Value::Code(code) = self.value(term, env)? { Ok(code) } else { projection_error() }
    }

    fn constant<'t>(&mut self, term: &'t Annotated, env: &Env<'t>) -> Result<Constant, String> {
        if let Value::Const(constant) = self.value(term, env)? { Ok(constant) } else { projection_error() }
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T, String>) -> Result<T, String> {
        (self.depth, self.steps) = (self.depth + 1, self.steps + 1);
        if self.depth > MAX_DEPTH || self.steps > MAX_STEPS {
            return Err(format!(
                "unfolding went past {MAX_DEPTH} levels or {MAX_STEPS} steps; make a `fix` that recurs under a dynamic test dynamic"
            ));
        }
        let result = inside(self);
        self.depth -= 1;
        result
    }

    fn value<'t>(&mut self, mut term: &'t Annotated, env: &Env<'t>) -> Result<Value<'t>, String> {
        while let Annotated::If(Time::Static, test, yes, no) = term {
            let Constant::Bool(holds) = self.nested(|this| this.constant(test, env))? else {
                return Err(format!("the test `{}` is not a truth value", test.forget()));
            };
            term = if holds { yes } else { no };
        }
        self.nested(|this| match term {
            Annotated::Const(constant) => Ok(Value::Const(constant.clone())),
            Annotated::Var(name) => env
                .iter()
                .rfind(|(bound, _)| bound == name)
                .map_or_else(projection_error, |(_, value)| Ok(value.clone())),
            Annotated::Lam(Time::Static, name, body) => Ok(Value::Closure(*name, body, env.clone())),
            Annotated::App(Time::Static, f, argument) => {
                let (f, argument) = (this.value(f, env)?, this.value(argument, env)?);
                this.apply(f, argument)
            }
            Annotated::Fix(Time::Static, f) => Ok(Value::Fix(this.value(f, env)?.into())),
            Annotated::Op(Time::Static, op, a, b) => {
                operate(*op, this.constant(a, env)?, this.constant(b, env)?).map(Value::Const)
            }
            _ => this.build(term, env).map(|code| Value::Code(code.into())),
        })
    }

    fn apply<'t>(&mut self, function: Value<'t>, argument: Value<'t>) -> Result<Value<'t>, String> {
        match &function {
            Value::Closure(name, body, env) => self.value(body, &extend(env, *name, argument)),
            Value::Fix(f) => self.nested(|this| {
                let unfolded = this.apply((**f).clone(), function.clone())?;
                this.apply(unfolded, argument)
            }),
            _ => projection_error(),
        }
    }

    /// The rules for `lift` and the dynamic operators.
    fn build<'t>(&mut self, term: &'t Annotated, env: &Env<'t>) -> Result<Term, String> {
        Ok(match term {
            Annotated::Lift(value) => Term::Const(self.constant(value, env)?),
            Annotated::Lam(_, name, body) => {
                let fresh = Name::fresh();
                Term::Lam(fresh, self.code(body, &extend(env, *name, Value::Code(Term::Var(fresh).into())))?)
            }
            Annotated::App(_, f, argument) => Term::App(self.code(f, env)?, self.code(argument, env)?),
            Annotated::Fix(_, f) => Term::Fix(self.code(f, env)?),
            Annotated::If(_, test, yes, no) => {
                Term::If(self.code(test, env)?, self.code(yes, env)?, self.code(no, env)?)
            }
            Annotated::Op(_, op, a, b) => Term::Op(*op, self.code(a, env)?, self.code(b, env)?),
            Annotated::Const(_) | Annotated::Var(_) => return projection_error(),
        })
    }
}

fn operate(op: Op, a: Constant, b: Constant) -> Result<Constant, String> {
    let result = match (op, &a, &b) {
        (Op::Add, Constant::Int(a), Constant::Int(b)) => Some(Constant::Int(a.wrapping_add(*b))),
        (Op::Sub, Constant::Int(a), Constant::Int(b)) => Some(Constant::Int(a.wrapping_sub(*b))),
        (Op::Mul, Constant::Int(a), Constant::Int(b)) => Some(Constant::Int(a.wrapping_mul(*b))),
        (Op::Equal, Constant::Int(a), Constant::Int(b)) => Some(Constant::Bool(a == b)),
        (Op::Part, Constant::Syntax(term), Constant::Int(index)) => part(term, *index),
        _ => None,
    };
    result.ok_or_else(|| format!("`{}` has no value", Term::Const(a).op(op, Term::Const(b))))
}
