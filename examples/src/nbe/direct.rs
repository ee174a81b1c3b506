//! The normalizer in direct style (section 3).

use std::rc::Rc;

use super::normal::{self, Neutral, Normal, Phrase};
use super::{Arrow, Base};

/// A type of the object language.
pub trait Type: Sized + 'static {
    /// What a term of this type evaluates to.
    type Value: Clone;

    /// The normal form of a value.
    fn reify(value: Self::Value) -> Phrase<Normal<Self>>;

    /// The value that an atom stands for.
    fn reflect(atom: Phrase<Neutral<Self>>) -> Self::Value;
}

impl Type for Base {
    type Value = Phrase<Neutral<Base>>;

    fn reify(value: Self::Value) -> Phrase<Normal<Base>> {
        normal::neutral(value)
    }

    fn reflect(atom: Phrase<Neutral<Base>>) -> Self::Value {
        atom
    }
}

impl<A: Type, B: Type> Type for Arrow<A, B> {
    type Value = Rc<dyn Fn(A::Value) -> B::Value>;

    fn reify(f: Self::Value) -> Phrase<Normal<Self>> {
        normal::lambda(|x| B::reify(f(A::reflect(x))))
    }

    fn reflect(f: Phrase<Neutral<Self>>) -> Self::Value {
        Rc::new(move |x| B::reflect(normal::apply(f.clone(), A::reify(x))))
    }
}

/// A well-typed term of type `A`.
pub struct Term<A: Type>(Rc<dyn Fn() -> A::Value>);

/// `λx. body(x)`
pub fn lam<A: Type, B: Type>(body: impl Fn(Term<A>) -> Term<B> + 'static) -> Term<Arrow<A, B>> {
    let f: <Arrow<A, B> as Type>::Value = Rc::new(move |x| body(Term(Rc::new(move || x.clone()))).0());
    Term(Rc::new(move || f.clone()))
}

/// `function argument`
pub fn app<A: Type, B: Type>(function: &Term<Arrow<A, B>>, argument: &Term<A>) -> Term<B> {
    let (function, argument) = (function.0.clone(), argument.0.clone());
    Term(Rc::new(move || function()(argument())))
}

/// The η-long β-normal form of `term`, at the same type.
pub fn normalize<A: Type>(term: &Term<A>) -> Phrase<Normal<A>> {
    A::reify(term.0())
}

/// The type of Church numerals over `A`.
pub type Numeral<A> = Arrow<Arrow<A, A>, Arrow<A, A>>;

/// The Church numeral `n`. Applying `m` to `n` gives `nᵐ`.
pub fn numeral<A: Type>(n: u32) -> Term<Numeral<A>> {
    lam(move |f| lam(move |x| (0..n).fold(x, |x, _| app(&f, &x))))
}
