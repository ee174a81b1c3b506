//! Let-insertion and case splits.
//!
//! Reflecting a sum needs the rest of the computation once for each case. Rust cannot capture that,
//! so the function is run again for each case, replaying the bindings and cases that came before.

use std::any::type_name;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use super::Value;
use super::captures::is_copy;
use crate::node::Ref;
use crate::{Block, Code, Error, ErrorKind, block};

const MAX_DEPTH: u32 = 100;
const MAX_SPLITS: u32 = 20_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    ByName,
    ByValue,
}

/// A step of a run: which case was taken, if any, and the variable that was bound, if any.
pub(super) type Step = (bool, Option<Ref>);

/// Stands for the type of a split's result, which only the function being reified knows.
pub(super) struct Answer;

/// Makes a `match`, given the code for each case.
type Split = Box<dyn FnOnce(&dyn Fn(Step) -> Code<Answer>) -> Code<Answer>>;

/// What a function body inherits from the code around it.
#[derive(Clone)]
pub(super) struct Context {
    order: Order,
    depth: u32,
    splits_left: Rc<Cell<u32>>,
    /// The variables in scope that a closure would move.
    pub owned: Vec<Ref>,
}

/// The place in the output that a function is being run for. Pass it on to each call.
///
/// ```
/// # use stage_runtime::prelude::*;
/// # use stage_runtime::tdpe::{self, Function, Scope};
/// fn both(scope: &Scope, test: &Function<Code<u8>, bool>, a: u8, b: u8) -> bool {
///     test.call(scope, lift(a)) && test.call(scope, lift(b))
/// }
/// let code = tdpe::by_name(|scope, test| both(scope, &test, 1, 2));
/// assert_eq!(code.to_source()?.matches("if x(").count(), 2);
/// # Ok::<(), Error>(())
/// ```
pub struct Scope<'a> {
    block: &'a Block,
    context: RefCell<Context>,
    steps: RefCell<Vec<Step>>,
    position: Cell<usize>,
    /// The first split that the steps do not decide. What the run does after it is thrown away.
    pending: RefCell<Option<Split>>,
}

impl Context {
    pub fn new(order: Order) -> Context {
        Context { order, depth: 0, splits_left: Rc::new(Cell::new(MAX_SPLITS)), owned: Vec::new() }
    }

    /// `↓(function(↑argument))`.
    pub fn body<A: Value, B: Value>(
        mut self,
        argument: Code<A::Type>,
        function: &dyn Fn(&Scope<'_>, A) -> B,
    ) -> Code<B::Type> {
        self.declare(&argument.node);
        self.explore(Vec::new(), &|scope| function(scope, A::reflect(argument.clone(), scope)).reify(scope))
    }

    fn declare(&mut self, variable: &Ref) {
        self.owned.extend((!is_copy(variable.ty)).then(|| variable.clone()));
    }

    fn explore<T>(&self, steps: Vec<Step>, run: &dyn Fn(&Scope<'_>) -> Code<T>) -> Code<T> {
        block(|block| {
            let (context, steps) = (RefCell::new(self.clone()), RefCell::new(steps));
            let scope = Scope { block, context, steps, position: Cell::new(0), pending: RefCell::new(None) };
            let result = run(&scope);
            let Some(split) = scope.pending.into_inner() else { return result };
            if self.depth == MAX_DEPTH || self.splits_left.get() == 0 {
                self.splits_left.set(0);
                return Code::fault(Error::new(
                    ErrorKind::Limit,
                    format!(
                        "`tdpe` met more than {MAX_DEPTH} tests of unknown values on one path, or {MAX_SPLITS} in all; each test copies the rest of the function, so keep loops and long runs of tests in quotes, on `Code<bool>`"
                    ),
                ));
            }
            self.splits_left.set(self.splits_left.get() - 1);
            let (inner, steps) = (Context { depth: self.depth + 1, ..self.clone() }, scope.steps.into_inner());
            let case = |step| Code::new(inner.explore([&steps[..], &[step]].concat(), run).node);
            Code::new(split(&case).node.retyped(type_name::<T>()))
        })
    }
}

impl Scope<'_> {
    /// The value that `code` computes. Under call by value the code runs here, once. This is how a
    /// function gets primitives: at `bool`, `Option` or `Result`, the output tests the code.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// # use stage_runtime::tdpe;
    /// let sign = tdpe::by_name(|scope, x: Code<i32>| {
    ///     let negative: bool = scope.reflect(stage!(next<prev<x> < 0>));
    ///     lift(if negative { '-' } else { '+' })
    /// });
    /// assert!(sign.to_source()?.contains("if x < 0 { '-' } else { '+' }"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn reflect<V: Value>(&self, code: Code<V::Type>) -> V {
        if self.context.borrow().order == Order::ByName || code.node.is_atom() || self.is_over() {
            return V::reflect(code, self);
        }
        let variable = match self.replay() {
            Some((_, Some(variable))) => Code::new(variable),
            _ => {
                let variable = self.block.bind(code);
                self.context.borrow_mut().declare(&variable.node);
                self.steps.borrow_mut().push((true, Some(variable.node.clone())));
                variable
            }
        };
        V::reflect(variable, self)
    }

    /// The code that computes `value`.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// # use stage_runtime::tdpe;
    /// let code = tdpe::by_value(|scope, x: Code<u8>| {
    ///     let pair = scope.reify((true, Some(x)));
    ///     stage!(next<format!("{:?}", prev<pair>)>)
    /// });
    /// assert!(code.to_source()?.contains("(true, Some(x))"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn reify<V: Value>(&self, value: V) -> Code<V::Type> {
        value.reify(self)
    }

    fn is_over(&self) -> bool {
        self.pending.borrow().is_some()
    }

    /// What a function that is made here inherits, unless it will be thrown away.
    pub(super) fn inherited(&self) -> Option<Context> {
        (!self.is_over()).then(|| self.context.borrow().clone())
    }

    fn replay(&self) -> Option<Step> {
        let step = self.steps.borrow().get(self.position.replace(self.position.get() + 1)).cloned()?;
        step.1.iter().for_each(|variable| self.context.borrow_mut().declare(variable));
        Some(step)
    }

    /// Whether the first case of a sum is taken, and the variable that holds its contents.
    pub(super) fn split(&self, split: impl FnOnce(&dyn Fn(Step) -> Code<Answer>) -> Code<Answer> + 'static) -> Step {
        self.replay().unwrap_or_else(|| {
            self.pending.borrow_mut().get_or_insert(Box::new(split));
            // Any answer will do, but the run must end. Long streaks of each answer unwind a
            // recursion, and a few odd ones get past conditions that need a mixture.
            let count = self.position.get() - self.steps.borrow().len();
            let odd = (count as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 61 == 0;
            ((count.max(1).ilog(16) % 2 == 1) != odd, None)
        })
    }
}

/// Code for the variable of a step. A run that is thrown away has none.
pub(super) fn contents<T>(variable: Option<Ref>) -> Code<T> {
    let message = "code from one run of a `tdpe` function was kept for another; keep no state between its runs";
    variable.map_or_else(|| Code::fault(Error::new(ErrorKind::Scope, message)), Code::new)
}

impl fmt::Debug for Scope<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
