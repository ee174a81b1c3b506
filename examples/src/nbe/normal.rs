//! Normal forms, typed so that nothing else can be written.
//!
//! Only an atom can be applied, so there is no β-redex. Only an atom of base type is a normal form,
//! so every normal form is η-long.

use std::marker::PhantomData;

use super::{Arrow, Base, Bool};
use crate::lambda::{Constant, Term, lam};

/// A term of the sort `S`. The functions of this module are the only way to make one.
pub struct Phrase<S>(Term, PhantomData<fn() -> S>);

fn phrase<S>(term: Term) -> Phrase<S> {
    Phrase(term, PhantomData)
}

fn binder<X, S>(body: impl FnOnce(Phrase<X>) -> Phrase<S>) -> Term {
    lam(|x| body(phrase(x)).0)
}

impl<S> Phrase<S> {
    /// The term without its sort and type.
    pub fn term(&self) -> &Term {
        &self.0
    }
}

impl<S> Clone for Phrase<S> {
    fn clone(&self) -> Self {
        phrase(self.0.clone())
    }
}

/// The sort of normal forms of type `A` in direct style (section 3.2).
pub struct Normal<A>(PhantomData<A>);

/// The sort of variables of type `A`, and of their applications to normal forms.
pub struct Neutral<A>(PhantomData<A>);

/// `λx. body(x)`
pub fn lambda<A, B>(body: impl FnOnce(Phrase<Neutral<A>>) -> Phrase<Normal<B>>) -> Phrase<Normal<Arrow<A, B>>> {
    phrase(binder(body))
}

/// `function argument`
pub fn apply<A, B>(function: Phrase<Neutral<Arrow<A, B>>>, argument: Phrase<Normal<A>>) -> Phrase<Neutral<B>> {
    phrase(function.0.app(argument.0))
}

/// An atom of base type as a normal form.
pub fn neutral(atom: Phrase<Neutral<Base>>) -> Phrase<Normal<Base>> {
    phrase(atom.0)
}

/// An evaluation order, as it shows in the grammar of CPS normal forms (sections 4.3 and 4.4).
pub trait Grammar: Sized + 'static {
    /// The sort of a function's parameter.
    type Parameter<A>;
    /// The sort of what a function is applied to.
    type Operand<A>;
}

/// Call by value: a parameter is a value, and an operand is a trivial term.
pub enum ByValue {}

impl Grammar for ByValue {
    type Parameter<A> = Atom<Self, A>;
    type Operand<A> = Trivial<Self, A>;
}

/// Call by name: a parameter and an operand each wait for a continuation.
pub enum ByName {}

impl Grammar for ByName {
    type Parameter<A> = Suspended<A>;
    type Operand<A> = Program<Self, A>;
}

/// The sort of computations, whose type is that of answers.
pub struct Serious<O>(PhantomData<O>);

/// The sort of values of type `A`.
pub struct Trivial<O, A>(PhantomData<(O, A)>);

/// The sort of variables that hold a value of type `A`.
pub struct Atom<O, A>(PhantomData<(O, A)>);

/// The sort of variables that hold a computation of type `A`.
pub struct Suspended<A>(PhantomData<A>);

/// The sort of variables that hold a continuation for a value of type `A`.
pub struct Continuation<O, A>(PhantomData<(O, A)>);

/// The sort of a serious term under its continuation.
pub struct Program<O, A>(PhantomData<(O, A)>);

/// `λk. body(k)`
pub fn program<O, A>(body: impl FnOnce(Phrase<Continuation<O, A>>) -> Phrase<Serious<O>>) -> Phrase<Program<O, A>> {
    phrase(binder(body))
}

/// `k value`
pub fn ret<O, A>(k: Phrase<Continuation<O, A>>, value: Phrase<Trivial<O, A>>) -> Phrase<Serious<O>> {
    phrase(k.0.app(value.0))
}

/// `function operand (λv. rest(v))`
pub fn bind<O: Grammar, A, B>(
    function: Phrase<Atom<O, Arrow<A, B>>>,
    operand: Phrase<O::Operand<A>>,
    rest: impl FnOnce(Phrase<Atom<O, B>>) -> Phrase<Serious<O>>,
) -> Phrase<Serious<O>> {
    phrase(function.0.app(operand.0).app(binder(rest)))
}

/// `variable (λv. rest(v))`
pub fn force<A>(
    variable: Phrase<Suspended<A>>,
    rest: impl FnOnce(Phrase<Atom<ByName, A>>) -> Phrase<Serious<ByName>>,
) -> Phrase<Serious<ByName>> {
    phrase(variable.0.app(binder(rest)))
}

/// `if test then yes else no`
pub fn branch<O>(test: Phrase<Atom<O, Bool>>, yes: Phrase<Serious<O>>, no: Phrase<Serious<O>>) -> Phrase<Serious<O>> {
    phrase(test.0.choose(yes.0, no.0))
}

/// `λy. body(y)`, whose body takes a continuation.
pub fn function<O: Grammar, A, B>(
    body: impl FnOnce(Phrase<O::Parameter<A>>) -> Phrase<Program<O, B>>,
) -> Phrase<Trivial<O, Arrow<A, B>>> {
    phrase(binder(body))
}

/// `true` or `false`.
pub fn truth<O>(value: bool) -> Phrase<Trivial<O, Bool>> {
    phrase(Term::Const(Constant::Bool(value)))
}

/// An atom of base type as a trivial term.
pub fn trivial<O>(atom: Phrase<Atom<O, Base>>) -> Phrase<Trivial<O, Base>> {
    phrase(atom.0)
}
