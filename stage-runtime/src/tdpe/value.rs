//! `reify` (↓) and `reflect` (↑) at each type: figures 5 and 10 of Yang, with sums.

use std::fmt;
use std::rc::Rc;

use stage_macros::stage;

use super::captures::{copied, with_clones};
use super::scope::{Answer, Scope, Step, contents};
use crate::{Code, lift};

/// A value that the generator can take apart, and that stands for one of type [`Value::Type`].
///
/// It is implemented for [`Code`], `()`, tuples of up to four, `bool`, `Option`, `Result` and
/// [`Function`]. Implement it for a type of your own through one of those:
///
/// ```
/// # use stage_runtime::prelude::*;
/// # use stage_runtime::tdpe::{self, Scope, Value};
/// struct Span { start: Code<u32>, end: Code<u32> }
///
/// impl Value for Span {
///     type Type = (u32, u32);
///
///     fn reify(self, scope: &Scope) -> Code<(u32, u32)> {
///         (self.start, self.end).reify(scope)
///     }
///
///     fn reflect(code: Code<(u32, u32)>, scope: &Scope) -> Span {
///         let (start, end) = Value::reflect(code, scope);
///         Span { start, end }
///     }
/// }
///
/// let flip = tdpe::by_value(|_, span: Span| Span { start: span.end, end: span.start });
/// assert!(flip.to_source()?.contains("(x.1, x.0)"));
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`tdpe` cannot turn `{Self}` into code and back",
    note = "use `Code<T>` for a base type, and tuples, `bool`, `Option`, `Result` or `tdpe::Function` of those"
)]
pub trait Value: Sized + 'static {
    /// The type in the output.
    type Type: Clone + 'static;

    /// The code that computes this value.
    fn reify(self, scope: &Scope<'_>) -> Code<Self::Type>;

    /// The value that `code` computes. The code may be used any number of times; [`Scope::reflect`]
    /// binds it first.
    fn reflect(code: Code<Self::Type>, scope: &Scope<'_>) -> Self;
}

impl<T: Clone + 'static> Value for Code<T> {
    type Type = T;

    fn reify(self, _: &Scope<'_>) -> Code<T> {
        self
    }

    fn reflect(code: Code<T>, _: &Scope<'_>) -> Self {
        copied(code)
    }
}

impl Value for () {
    type Type = ();

    fn reify(self, _: &Scope<'_>) -> Code<()> {
        lift(())
    }

    fn reflect(_: Code<()>, _: &Scope<'_>) {}
}

macro_rules! tuples {
    ($(($($name:ident $index:tt),*))*) => {$(
        impl<$($name: Value),*> Value for ($($name,)*) {
            type Type = ($($name::Type,)*);

            fn reify(self, scope: &Scope<'_>) -> Code<Self::Type> {
                crate::lift::tuple(vec![$(self.$index.reify(scope).node),*])
            }

            fn reflect(code: Code<Self::Type>, scope: &Scope<'_>) -> Self {
                ($($name::reflect(stage!(next<prev<code>.$index>), scope),)*)
            }
        }
    )*};
}
tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));

impl Value for bool {
    type Type = bool;

    fn reify(self, _: &Scope<'_>) -> Code<bool> {
        lift(self)
    }

    fn reflect(code: Code<bool>, scope: &Scope<'_>) -> bool {
        scope.split(move |case| test(code, case)).0
    }
}

impl<A: Value> Value for Option<A> {
    type Type = Option<A::Type>;

    fn reify(self, scope: &Scope<'_>) -> Code<Self::Type> {
        option(self.map(|value| value.reify(scope)))
    }

    fn reflect(code: Code<Self::Type>, scope: &Scope<'_>) -> Self {
        let (is_some, variable) = scope.split(move |case| match_option(copied(code), case));
        is_some.then(|| A::reflect(contents(variable), scope))
    }
}

impl<A: Value, E: Value> Value for Result<A, E> {
    type Type = Result<A::Type, E::Type>;

    fn reify(self, scope: &Scope<'_>) -> Code<Self::Type> {
        result(self.map(|value| value.reify(scope)).map_err(|error| error.reify(scope)))
    }

    fn reflect(code: Code<Self::Type>, scope: &Scope<'_>) -> Self {
        match scope.split(move |case| match_result(copied(code), case)) {
            (true, variable) => Ok(A::reflect(contents(variable), scope)),
            (false, variable) => Err(E::reflect(contents(variable), scope)),
        }
    }
}

/// A function that the generator can call. In the output it is an `Rc<dyn Fn(A) -> B>`, since it
/// may capture variables.
///
/// ```
/// # use stage_runtime::prelude::*;
/// # use stage_runtime::tdpe::{self, Function};
/// let constant = tdpe::by_value(|_, x: Code<u8>| Function::new(move |_, (): ()| x.clone()));
/// assert!(constant.to_source()?.contains("Rc<dyn Fn(()) -> u8>"));
/// # Ok::<(), Error>(())
/// ```
pub struct Function<A, B>(Rc<Body<A, B>>);

type Body<A, B> = dyn Fn(&Scope<'_>, A) -> B;

impl<A, B> Function<A, B> {
    /// The function with this body, which is given the scope of each call.
    ///
    /// ```
    /// # use stage_runtime::tdpe::{self, Function};
    /// let not = Function::new(|_, x: bool| !x);
    /// assert!(tdpe::by_name(|scope, x| not.call(scope, x)).to_source()?.contains("if x { false } else { true }"));
    /// # Ok::<(), stage_runtime::Error>(())
    /// ```
    pub fn new(body: impl Fn(&Scope<'_>, A) -> B + 'static) -> Self {
        Function(Rc::new(body))
    }

    /// Runs a known function now, or leaves a call of an unknown one in the output.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// # use stage_runtime::tdpe::{self, Function};
    /// let code = tdpe::by_name(|scope, f: Function<Code<char>, Code<u32>>| f.call(scope, lift('a')));
    /// assert!(code.to_source()?.contains("x('a')"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn call(&self, scope: &Scope<'_>, argument: A) -> B {
        (self.0)(scope, argument)
    }
}

impl<A: Value, B: Value> Value for Function<A, B> {
    type Type = Rc<dyn Fn(A::Type) -> B::Type>;

    fn reify(self, scope: &Scope<'_>) -> Code<Self::Type> {
        let Some(context) = scope.inherited() else { return contents(None) };
        with_clones(&context.owned, closure(|argument| context.clone().body(argument, &*self.0)))
    }

    fn reflect(code: Code<Self::Type>, _: &Scope<'_>) -> Self {
        Function::new(move |scope, argument: A| scope.reflect(apply(&code, argument.reify(scope))))
    }
}

impl<A, B> Clone for Function<A, B> {
    fn clone(&self) -> Self {
        Function(self.0.clone())
    }
}

impl<A, B> fmt::Debug for Function<A, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function").finish_non_exhaustive()
    }
}

type Case<'a> = &'a dyn Fn(Step) -> Code<Answer>;

fn holding<T>(first: bool, variable: Code<T>) -> Step {
    (first, Some(variable.node))
}

stage! {
    fn test(code: Code<bool>, case: Case<'_>) -> Code<Answer> {
        next<if prev<code> { prev<case((true, None))> } else { prev<case((false, None))> }>
    }

    fn option<A>(value: Option<Code<A>>) -> Code<Option<A>> {
        value.map_or_else(|| next<None>, |value| next<Some(prev<value>)>)
    }

    fn match_option<A>(code: Code<Option<A>>, case: Case<'_>) -> Code<Answer> {
        next<match prev<code> {
            Some(value) => prev<case(holding(true, next<value>))>,
            None => prev<case((false, None))>,
        }>
    }

    fn result<A, E>(value: Result<Code<A>, Code<E>>) -> Code<Result<A, E>> {
        value.map_or_else(|error| next<Err(prev<error>)>, |value| next<Ok(prev<value>)>)
    }

    fn match_result<A, E>(code: Code<Result<A, E>>, case: Case<'_>) -> Code<Answer> {
        next<match prev<code> {
            Ok(value) => prev<case(holding(true, next<value>))>,
            Err(error) => prev<case(holding(false, next<error>))>,
        }>
    }

    fn closure<A: 'static, B: 'static>(body: impl FnOnce(Code<A>) -> Code<B>) -> Code<Rc<dyn Fn(A) -> B>> {
        next<std::rc::Rc::new(move |x: A| -> B { prev<body(next<x>)> }) as std::rc::Rc<dyn Fn(A) -> B>>
    }

    fn apply<A, B>(function: &Code<Rc<dyn Fn(A) -> B>>, argument: Code<A>) -> Code<B> {
        next<prev<function>(prev<argument>)>
    }
}
