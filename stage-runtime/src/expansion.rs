//! What the live half of a macro expansion calls to build code.

use std::any::type_name;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use crate::closed::{Closed, Preparation};
use crate::code::Code;
use crate::error::At;
use crate::node::{Fill, Kind, Part, Ref, Role, Scope, Shape, Stats, Variable, Virtual};
use crate::node::{fresh_id, type_info};
use crate::origin::Origin;
use crate::shadow::Ty;
use crate::template::{Form, Prec, Typing};

/// Runs a quote. The witness comes first, so the caller's expected type reaches the shadow.
#[inline]
pub fn quote<T, const N: usize>(_: Option<&Ty<T>>, _shadow: (), (scope, fills): (Scope, [Fill; N])) -> Code<T> {
    if let (Form::Splice, Some(Fill::Code(code))) = (&scope.site.form, fills.first())
        && code.ty == type_name::<T>()
    {
        return Code::new(code.clone());
    }
    Code::new(Ref::filled(scope, type_name::<T>(), fills))
}

/// What `prev<…>` takes: [`Code`], an [`Item`](crate::items::Item), or a pointer to one.
///
/// ```
/// use stage_runtime::{Splice, prelude::*};
///
/// let shared = std::rc::Rc::new(lift(2u8));
/// assert_eq!(stage!(next<prev<shared> + 1>).to_source()?, "2u8 + 1");
/// assert_eq!(shared.code().to_source()?, "2u8");
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`prev` splices `Code`, but this is `{Self}`",
    label = "this is not `Code`",
    note = "to embed a value, write `lift<…>`; to use a `Closed`, bind it with `let box`",
    note = "to splice many statements, `collect()` their `Code<()>`s into one; for many values, use `array` or `vec_of`"
)]
pub trait Splice {
    /// The type of the code.
    type Value;

    /// The code that is spliced.
    fn code(&self) -> Code<Self::Value>;
}

impl<T> Splice for Code<T> {
    type Value = T;

    #[inline(always)]
    fn code(&self) -> Code<T> {
        Code::new(self.node.clone())
    }
}

macro_rules! through_pointers {
    ($($pointer:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S: Splice> Splice for $pointer {
            type Value = S::Value;

            fn code(&self) -> Code<S::Value> {
                (**self).code()
            }
        }
    )*};
}
through_pointers!(&S, &mut S, Box<S>, Rc<S>, Arc<S>);

/// The code for one hole.
pub struct Spliced<T>(Ref, PhantomData<fn() -> T>);

#[inline(always)]
pub fn spliced<T>(code: Code<T>) -> Spliced<T> {
    Spliced(code.node, PhantomData)
}

impl<T> Spliced<T> {
    #[inline(always)]
    pub fn fill(self, _: Option<&Ty<T>>) -> Fill {
        Fill::Code(self.0)
    }
}

#[inline]
pub fn type_of<T>(_: &Ty<T>) -> Fill {
    let (name, drops) = type_info::<T>();
    Fill::Type(name, drops)
}

pub fn type_named<T: ?Sized>() -> Fill {
    Fill::Type(type_name::<T>(), true)
}

/// A box. Without `native`, running it goes through the compiler.
pub fn boxed<T>(code: Code<T>) -> Closed<T> {
    Closed::new(code.node, None, &[])
}

/// A box and the closure that evaluates it. `needs` comes from the variables that it runs.
pub fn boxed_native<T>(
    code: Code<T>,
    needs: &[Vec<Preparation>],
    native: impl Fn() -> T + Send + Sync + 'static,
) -> Closed<T> {
    Closed::new(code.node, Some(Box::new(native)), needs)
}

pub fn needs<T: 'static>(closed: &Closed<T>) -> Vec<Preparation> {
    closed.needs()
}

/// `let box<i> name = code`, as a virtual binding: it floats by the commuting conversions.
#[track_caller]
pub fn unbox_later<T>(name: &str, stages: u32, code: Code<Closed<T>>) -> Code<T> {
    let (ty, at) = (type_info::<T>(), At::caller());
    let variable = Variable { id: fresh_id(), name: Some(name.into()), mutable: false, ty, at };
    let persistent = Some(stages - 1);
    Code::new(Ref::binding(Virtual { variable, code: code.node, locus: 0, persistent }))
}

/// A value of a type that derives `Lift`: its path, then `texts` with `fields` between them.
pub fn construct<T>(origin: &'static Origin, generic: bool, texts: &[&'static str], fields: Vec<Fill>) -> Code<T> {
    let role = if generic { Role::Component } else { Role::Repeat };
    let mut parts = vec![Part::OwnType(origin), Part::Text(texts[0])];
    for (field, text) in fields.into_iter().zip(&texts[1..]) {
        if let Fill::Code(field) = field {
            parts.extend([Part::Child(field, role), Part::Text(text)]);
        }
    }
    let prec = if texts[0].contains('{') { Prec::Struct } else { Prec::Postfix };
    let typing = if generic { Typing::Open } else { Typing::Closed };
    Code::new(Ref::shape(Shape { parts, prec, typing }, type_name::<T>(), 0))
}

/// A const parameter of the generator, as the literal that a type or an expression needs.
pub fn constant<T: std::fmt::Debug>(value: T, typed: bool) -> Fill {
    let ty = type_name::<T>();
    let text = format!("{value:?}").into();
    let kind = if typed && ty != "bool" && ty != "char" { Kind::Number(text) } else { Kind::Literal(text) };
    Fill::Code(Ref::new(kind, ty, Stats::LEAF))
}
