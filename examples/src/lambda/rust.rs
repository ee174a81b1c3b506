//! Terms as Rust, under call by value.

use stage_runtime::prelude::*;

use super::{Constant, Name, Op, Term};

stage! {
    use std::rc::Rc;

    /// What a term computes. The calculus is untyped, so a term may use one of the wrong kind, and panic.
    #[derive(Clone)]
    pub enum Value {
        /// An integer.
        Int(i64),
        /// A truth value.
        Bool(bool),
        /// A closure.
        Function(Rc<dyn Fn(Value) -> Value>),
    }

    fn function(body: impl Fn(Value) -> Value + 'static) -> Value {
        Value::Function(Rc::new(body))
    }

    fn apply(f: Value, argument: Value) -> Value {
        let Value::Function(f) = f else { panic!("a constant is applied") };
        f(argument)
    }

    fn fix(f: Value) -> Value {
        function(move |argument| apply(apply(f.clone(), fix(f.clone())), argument))
    }

    fn number(value: Value) -> i64 {
        let Value::Int(n) = value else { panic!("an operand is not an integer") };
        n
    }

    fn truth(value: Value) -> bool {
        let Value::Bool(b) = value else { panic!("a test is not a truth value") };
        b
    }

    /// The function that evaluates `term`, which must be closed and must not read syntax.
    pub fn to_rust(term: &Term) -> Result<Code<fn() -> Value>, String> {
        Ok(next<|| prev<compile(term, &[])?>>)
    }

    /// The innermost variable is first in `env`.
    fn compile(term: &Term, env: &[(Name, Code<Value>)]) -> Result<Code<Value>, String> {
        let here = |term| compile(term, env);
        Ok(match term {
            Term::Const(Constant::Int(n)) => next<Value::Int(lift<*n>)>,
            Term::Const(Constant::Bool(b)) => next<Value::Bool(lift<*b>)>,
            Term::Const(Constant::Syntax(_)) | Term::Op(Op::Part, ..) => {
                return Err(format!("`{term}` uses syntax as data, which only a specialiser can read"));
            }
            Term::Var(name) => {
                let (_, variable) = env.iter().find(|(bound, _)| bound == name).ok_or(format!("`{term}` is not bound"))?;
                next<prev<variable>.clone()>
            }
            Term::Lam(name, body) => closure(*name, body, env, Vec::new())?,
            Term::App(f, argument) => next<apply(prev<here(f)?>, prev<here(argument)?>)>,
            Term::Fix(f) => next<fix(prev<here(f)?>)>,
            Term::If(test, yes, no) => next<if truth(prev<here(test)?>) { prev<here(yes)?> } else { prev<here(no)?> }>,
            Term::Op(op, a, b) => {
                let (a, b) = (next<number(prev<here(a)?>)>, next<number(prev<here(b)?>)>);
                match op {
                    Op::Add => next<Value::Int(prev<a>.wrapping_add(prev<b>))>,
                    Op::Sub => next<Value::Int(prev<a>.wrapping_sub(prev<b>))>,
                    Op::Mul => next<Value::Int(prev<a>.wrapping_mul(prev<b>))>,
                    _ => next<Value::Bool(prev<a> == prev<b>)>,
                }
            }
        })
    }

    /// A closure owns a clone of each variable of `outer` that it uses. `owned` has those so far.
    fn closure(name: Name, body: &Term, outer: &[(Name, Code<Value>)], mut owned: Vec<(Name, Code<Value>)>) -> Result<Code<Value>, String> {
        Ok(match outer {
            [] => next<function(move |x: Value| prev<{ owned.insert(0, (name, next<x>)); compile(body, &owned)? }>)>,
            [(free, variable), rest @ ..] if *free != name && body.uses(*free) => next<{
                let x = prev<variable>.clone();
                prev<{ owned.push((*free, next<x>)); closure(name, body, rest, owned)? }>
            }>,
            [_, rest @ ..] => closure(name, body, rest, owned)?,
        })
    }
}
