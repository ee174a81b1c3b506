//! The normalizer in continuation-passing style, with booleans and call/cc (section 4).

use std::rc::Rc;

use super::normal::{self, Atom, ByName, ByValue, Grammar, Phrase, Program, Serious, Trivial};
use super::{Arrow, Base, Bool};

/// The type of answers.
pub type Answer<O> = Phrase<Serious<O>>;

/// What waits for a `V`.
pub type Then<O, V> = Rc<dyn Fn(V) -> Answer<O>>;

/// What gives a `V` to its continuation: the paper's `md`.
pub type Computation<O, V> = Rc<dyn Fn(Then<O, V>) -> Answer<O>>;

/// A type of the object language, under the evaluation order `O`.
pub trait Type<O: Order>: Sized + 'static {
    /// What a term of this type gives to its continuation.
    type Value: Clone + 'static;

    /// The trivial term for a value.
    fn reify(value: Self::Value) -> Phrase<Trivial<O, Self>>;

    /// Goes on with each value that the atom may stand for.
    fn reflect(atom: Phrase<Atom<O, Self>>, then: Then<O, Self::Value>) -> Answer<O>;
}

/// All that call by value and call by name differ in: how an argument is passed.
pub trait Order: Grammar {
    /// What a variable holds.
    type Argument<V: Clone + 'static>: Clone + 'static;

    /// Makes an argument of a computation.
    fn pass<V: Clone + 'static>(operand: Computation<Self, V>, then: Then<Self, Self::Argument<V>>) -> Answer<Self>;

    /// The computation that a variable stands for.
    fn read<V: Clone + 'static>(argument: Self::Argument<V>) -> Computation<Self, V>;

    /// The operand for an argument.
    fn reify<A: Type<Self>>(argument: Self::Argument<A::Value>) -> Phrase<Self::Operand<A>>;

    /// Goes on with the argument that a parameter stands for.
    fn reflect<A: Type<Self>>(
        parameter: Phrase<Self::Parameter<A>>,
        then: Then<Self, Self::Argument<A::Value>>,
    ) -> Answer<Self>;
}

impl Order for ByValue {
    type Argument<V: Clone + 'static> = V;

    fn pass<V: Clone + 'static>(operand: Computation<Self, V>, then: Then<Self, V>) -> Answer<Self> {
        operand(then)
    }

    fn read<V: Clone + 'static>(value: V) -> Computation<Self, V> {
        unit(value)
    }

    fn reify<A: Type<Self>>(value: A::Value) -> Phrase<Trivial<Self, A>> {
        A::reify(value)
    }

    fn reflect<A: Type<Self>>(parameter: Phrase<Atom<Self, A>>, then: Then<Self, A::Value>) -> Answer<Self> {
        A::reflect(parameter, then)
    }
}

impl Order for ByName {
    type Argument<V: Clone + 'static> = Computation<Self, V>;

    fn pass<V: Clone + 'static>(operand: Computation<Self, V>, then: Then<Self, Computation<Self, V>>) -> Answer<Self> {
        then(operand)
    }

    fn read<V: Clone + 'static>(argument: Computation<Self, V>) -> Computation<Self, V> {
        argument
    }

    fn reify<A: Type<Self>>(argument: Computation<Self, A::Value>) -> Phrase<Program<Self, A>> {
        program(&*argument)
    }

    fn reflect<A: Type<Self>>(
        parameter: Phrase<Self::Parameter<A>>,
        then: Then<Self, Computation<Self, A::Value>>,
    ) -> Answer<Self> {
        then(Rc::new(move |k| normal::force(parameter.clone(), |v| A::reflect(v, k))))
    }
}

fn unit<O: Order, V: Clone + 'static>(value: V) -> Computation<O, V> {
    Rc::new(move |k| k(value.clone()))
}

fn program<O: Order, A: Type<O>>(computation: impl FnOnce(Then<O, A::Value>) -> Answer<O>) -> Phrase<Program<O, A>> {
    normal::program(|k| computation(Rc::new(move |value| normal::ret(k.clone(), A::reify(value)))))
}

impl<O: Order> Type<O> for Base {
    type Value = Phrase<Atom<O, Base>>;

    fn reify(value: Self::Value) -> Phrase<Trivial<O, Base>> {
        normal::trivial(value)
    }

    fn reflect(atom: Phrase<Atom<O, Base>>, then: Then<O, Self::Value>) -> Answer<O> {
        then(atom)
    }
}

impl<O: Order> Type<O> for Bool {
    type Value = bool;

    fn reify(value: bool) -> Phrase<Trivial<O, Bool>> {
        normal::truth(value)
    }

    fn reflect(atom: Phrase<Atom<O, Bool>>, then: Then<O, bool>) -> Answer<O> {
        normal::branch(atom, then(true), then(false))
    }
}

impl<O: Order, A: Type<O>, B: Type<O>> Type<O> for Arrow<A, B> {
    type Value = Rc<dyn Fn(O::Argument<A::Value>, Then<O, B::Value>) -> Answer<O>>;

    fn reify(f: Self::Value) -> Phrase<Trivial<O, Self>> {
        normal::function(|y| program(|k| O::reflect::<A>(y, Rc::new(move |x| f(x, k.clone())))))
    }

    fn reflect(f: Phrase<Atom<O, Self>>, then: Then<O, Self::Value>) -> Answer<O> {
        then(Rc::new(move |x, k| normal::bind(f.clone(), O::reify::<A>(x), |v| B::reflect(v, k))))
    }
}

/// A well-typed term of type `A`, to be evaluated in the order `O`.
pub struct Term<O: Order, A: Type<O>>(Computation<O, A::Value>);

impl<O: Order, A: Type<O>> Clone for Term<O, A> {
    fn clone(&self) -> Self {
        Term(self.0.clone())
    }
}

/// `λx. body(x)`
pub fn lam<O: Order, A: Type<O>, B: Type<O>>(
    body: impl Fn(Term<O, A>) -> Term<O, B> + 'static,
) -> Term<O, Arrow<A, B>> {
    let f: <Arrow<A, B> as Type<O>>::Value = Rc::new(move |x, k| body(Term(O::read(x))).0(k));
    Term(unit(f))
}

/// `function operand`
pub fn app<O: Order, A: Type<O>, B: Type<O>>(function: &Term<O, Arrow<A, B>>, operand: &Term<O, A>) -> Term<O, B> {
    let (function, operand) = (function.clone(), operand.clone());
    Term(Rc::new(move |k| {
        let operand = operand.clone();
        function.0(Rc::new(move |f| {
            let k = k.clone();
            O::pass(operand.0.clone(), Rc::new(move |x| f(x, k.clone())))
        }))
    }))
}

/// `true` or `false`.
pub fn truth<O: Order>(value: bool) -> Term<O, Bool> {
    Term(unit(value))
}

/// `if test then yes else no`
pub fn choose<O: Order, A: Type<O>>(test: &Term<O, Bool>, yes: &Term<O, A>, no: &Term<O, A>) -> Term<O, A> {
    let (test, branches) = (test.clone(), [no.clone(), yes.clone()]);
    Term(Rc::new(move |k| {
        let branches = branches.clone();
        test.0(Rc::new(move |holds| branches[usize::from(holds)].0(k.clone())))
    }))
}

/// `call/cc receiver`, at the type of Peirce's law.
pub fn call_cc<O: Order, A: Type<O>, B: Type<O>>(receiver: &Term<O, Arrow<Arrow<A, B>, A>>) -> Term<O, A> {
    let receiver = receiver.clone();
    Term(Rc::new(move |k| {
        let captured = k.clone();
        let escape: <Arrow<A, B> as Type<O>>::Value = Rc::new(move |x, _| O::read(x)(captured.clone()));
        app(&receiver, &Term(unit(escape))).0(k)
    }))
}

/// The normal form of `term` in continuation-passing style.
pub fn normalize<O: Order, A: Type<O>>(term: &Term<O, A>) -> Phrase<Program<O, A>> {
    program(&*term.0)
}

/// `λb. call/cc (λk. (λ_. if b then false else true) (k b))`. By value the jump is taken, and this
/// is the identity; by name it never is, and this is negation.
pub fn jump_or_negate<O: Order>() -> Term<O, Arrow<Bool, Bool>> {
    lam(|b: Term<O, Bool>| {
        call_cc(&lam(move |k: Term<O, Arrow<Bool, Base>>| {
            let negated = choose(&b, &truth(false), &truth(true));
            app(&lam(move |_| negated.clone()), &app(&k, &b))
        }))
    })
}
