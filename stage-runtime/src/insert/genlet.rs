//! `genlet` by virtual bindings (Kiselyov and Yallop, section 3.1).
//!
//! A binding is a node of the graph that its uses share. Nothing is collected here: the emitter
//! places each binding when it first meets it.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use super::keys::{Erased, Key};
use crate::code::Code;
use crate::error::{At, Error, ErrorKind};
use crate::node::{Ref, Variable, Virtual, fresh_id, type_info};

/// Binds `code` to a variable, so that it is computed once, and returns the variable.
///
/// The `let` goes as high as it can: to the top of the function, or just inside the binder of the
/// innermost variable that `code` uses. It rises past an `if`; use [`with_locus`] or
/// [`block`](crate::block) to stay under a guard. If the variable is never used, nothing is bound.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let fourth = stage!(next<|x: u32| prev<{
///     let square = genlet(next<x * x>);
///     next<prev<square> * prev<square>>
/// }>>);
/// assert_eq!(fourth.to_source()?, "|x: u32| {\n    let t = x * x;\n    t * t\n}");
/// # Ok::<(), Error>(())
/// ```
#[track_caller]
pub fn genlet<T>(code: Code<T>) -> Code<T> {
    bind(code, 0)
}

#[track_caller]
fn bind<T>(code: Code<T>, locus: u64) -> Code<T> {
    if code.node.is_atom() {
        return code;
    }
    let (ty, at) = (type_info::<T>(), At::caller());
    let variable = Variable { id: fresh_id(), name: code.name, mutable: false, ty, at };
    Code::new(Ref::binding(Virtual { variable, code: code.node, locus, persistent: None }))
}

/// Marks the place where the bindings of a [`Locus`] go: just before the code that `body` returns.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let code = stage!(next<|d: i32| if d == 0 { 0 } else {
///     prev<with_locus(|l| { let q = l.genlet(next<100 / d>); next<prev<q> + prev<q>> })>
/// }>);
/// let source = code.to_source()?;
/// assert!(source.find("else") < source.find("100 / d"));
/// # Ok::<(), Error>(())
/// ```
pub fn with_locus<T>(body: impl FnOnce(&Locus) -> Code<T>) -> Code<T> {
    let locus = Locus { id: fresh_id(), table: Mutex::default(), finished: Condvar::new() };
    let code = body(&locus);
    Code::new(Ref::locus(locus.id, code.node, Vec::new()))
}

/// A place for inserted bindings, made by [`with_locus`]. Threads may share it.
pub struct Locus {
    id: u64,
    table: Mutex<Table>,
    finished: Condvar,
}

#[derive(Default)]
struct Table {
    classes: HashMap<Key<dyn Erased + Send>, usize>,
    states: Vec<State>,
    /// The class that each blocked thread waits for.
    waiting: Vec<(ThreadId, usize)>,
}

enum State {
    Vacant,
    Running(ThreadId),
    Done(Ref),
}

impl Locus {
    /// Like [`genlet`], but the binding rises no higher than this locus.
    #[track_caller]
    pub fn genlet<T>(&self, code: Code<T>) -> Code<T> {
        bind(code, self.id)
    }

    /// Like [`Locus::genlet`], but calls with equal keys and the same type share one binding.
    /// `make` runs once for each key.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// #[staged]
    /// fn fib(l: &Locus, n: u32, one: &Code<u64>) -> Code<u64> {
    ///     if n < 2 {
    ///         return one.clone();
    ///     }
    ///     l.memo(n, || next!(prev!(fib(l, n - 1, one)) + prev!(fib(l, n - 2, one))))
    /// }
    /// # fn main() {
    /// let source = with_locus(|l| fib(l, 50, &lift(1))).to_source().unwrap();
    /// assert_eq!(source.matches(" + ").count(), 49);
    /// # }
    /// ```
    #[track_caller]
    pub fn memo<K, T>(&self, key: K, make: impl FnOnce() -> Code<T>) -> Code<T>
    where
        K: Hash + Eq + Send + 'static,
    {
        match self.claim(Key::new::<T>(Box::new(key))) {
            Ok(mut claim) => {
                let variable = bind(make(), self.id);
                claim.result = State::Done(variable.node.clone());
                variable
            }
            Err(Some(variable)) => Code::new(variable),
            Err(None) => Code::fault(Error::new(
                ErrorKind::Insertion,
                format!("the `memo` at {} needs its own key's value; use `genletrec` for recursion", At::caller()),
            )),
        }
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The right to make a class's code; or else that code, or `None` if it depends on itself.
    fn claim(&self, key: Key<dyn Erased + Send>) -> Result<Claim<'_>, Option<Ref>> {
        let me = thread::current().id();
        let mut table = self.table();
        let next = table.states.len();
        let class = *table.classes.entry(key).or_insert(next);
        if class == next {
            table.states.push(State::Vacant);
        }
        loop {
            match &table.states[class] {
                State::Done(variable) => return Err(Some(variable.clone())),
                State::Running(_) if table.waits_for(class, me) => return Err(None),
                State::Running(_) => {
                    table.waiting.push((me, class));
                    table = self.finished.wait(table).unwrap_or_else(PoisonError::into_inner);
                    table.waiting.retain(|&(thread, _)| thread != me);
                }
                State::Vacant => {
                    table.states[class] = State::Running(me);
                    return Ok(Claim { locus: self, class, result: State::Vacant });
                }
            }
        }
    }
}

impl Table {
    /// Whether `class` cannot be finished until `thread` goes on.
    fn waits_for(&self, mut class: usize, thread: ThreadId) -> bool {
        while let State::Running(owner) = self.states[class] {
            match self.waiting.iter().find(|&&(waiter, _)| waiter == owner) {
                Some(&(_, next)) => class = next,
                None => return owner == thread,
            }
        }
        false
    }
}

/// Publishes its result when dropped, so a panic in `make` leaves no thread waiting.
struct Claim<'a> {
    locus: &'a Locus,
    class: usize,
    result: State,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let mut table = self.locus.table();
        table.states[self.class] = std::mem::replace(&mut self.result, State::Vacant);
        if !table.waiting.is_empty() {
            self.locus.finished.notify_all();
        }
    }
}

impl fmt::Debug for Locus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Locus").finish_non_exhaustive()
    }
}
