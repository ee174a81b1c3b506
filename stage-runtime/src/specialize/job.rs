//! Running a specialiser: its stack, its fuel, and the panics of known computations.

use std::any::Any;
use std::cell::Cell;
use std::ops::Deref;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::thread;

use super::Specializer;
use crate::code::Code;
use crate::error::{Error, ErrorKind};

/// One unit pays for a turn of a known loop.
const FUEL: usize = 20_000_000;
/// The price of a piece of output.
pub(super) const PIECE: usize = 40;
const OWN_STACK: usize = 256 << 20;
/// How much of its caller's stack a job may use.
const BORROWED_STACK: usize = 1 << 20;

thread_local! {
    /// A job is running on this thread, and it catches panics.
    static IS_SPECIALIZING: Cell<bool> = const { Cell::new(false) };
}

/// Unwinds a whole job, with the advice for its user.
pub(super) struct Unbounded(pub String);

/// A call of `specialize`. Unfolding recurses as deep as the known data, so it gets a stack of its
/// own if the known arguments are `Send`. If they are not, `run` resolves to `Local::run`.
pub struct Job<A>(Local<A>);

pub struct Local<A> {
    name: &'static str,
    /// Whether a panic can be caught, which only the generator's own crate can say.
    unwinds: bool,
    known: Cell<Option<A>>,
}

impl<A> Job<A> {
    pub fn new(name: &'static str, unwinds: bool, known: A) -> Self {
        Job(Local { name, unwinds: unwinds && cfg!(panic = "unwind"), known: Cell::new(Some(known)) })
    }
}

impl<A: Send> Job<A> {
    pub fn run<T>(&self, generate: fn(&Specializer, A) -> Code<T>) -> Code<T> {
        let mut job = Local { name: self.name, unwinds: self.unwinds, known: Cell::new(self.known.take()) };
        let finished = thread::scope(|scope| {
            let (job, builder) = (&mut job, thread::Builder::new().stack_size(OWN_STACK));
            let thread = builder.spawn_scoped(scope, move || job.run_within(OWN_STACK - (8 << 20), generate));
            thread.map(|thread| thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
        });
        finished.unwrap_or_else(|_| job.run(generate))
    }
}

impl<A> Deref for Job<A> {
    type Target = Local<A>;

    fn deref(&self) -> &Local<A> {
        &self.0
    }
}

impl<A> Local<A> {
    pub fn run<T>(&self, generate: fn(&Specializer, A) -> Code<T>) -> Code<T> {
        self.run_within(BORROWED_STACK, generate)
    }

    fn run_within<T>(&self, stack: usize, generate: fn(&Specializer, A) -> Code<T>) -> Code<T> {
        if self.unwinds {
            silence_known_panics();
        }
        let known = self.known.take().expect("a job runs once");
        let cx = Specializer {
            open: Default::default(),
            calls: Default::default(),
            statics: Default::default(),
            holes: Default::default(),
            addresses: Default::default(),
            failures: Default::default(),
            operand: Cell::new(None),
            fuel: Cell::new(FUEL),
            stack: (stack_address(), stack),
        };
        let outer = IS_SPECIALIZING.replace(self.unwinds);
        let result = panic::catch_unwind(AssertUnwindSafe(|| generate(&cx, known)));
        IS_SPECIALIZING.set(outer);
        match result.map_err(|payload| payload.downcast::<Unbounded>()) {
            Ok(_) if let (Some(reason), earlier) = cx.failures.take() => {
                let earlier = earlier
                    .map(|earlier| format!(". It first tried to keep more known, but {earlier}"))
                    .unwrap_or_default();
                Code::fault(Error::new(
                    ErrorKind::Limit,
                    format!("`{}::specialize` failed: {reason}{earlier}", self.name),
                ))
            }
            Ok(code) => {
                let mut code = cx.calls.into_inner().define_around(code);
                super::holes::fill(&mut code.node, &cx.holes.into_inner());
                code
            }
            Err(Ok(advice)) => {
                let message = format!("`{}::specialize` reached its limit on unfolding: {}", self.name, advice.0);
                Code::fault(Error::new(ErrorKind::Limit, message))
            }
            Err(Err(payload)) => panic::resume_unwind(payload),
        }
    }
}

/// A known computation that panics is no failure of the generator, so it prints nothing.
fn silence_known_panics() {
    static INSTALL: Once = Once::new();
    if !thread::panicking() {
        INSTALL.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !IS_SPECIALIZING.get() {
                    previous(info);
                }
            }));
        });
    }
}

fn stack_address() -> usize {
    let local = 0u8;
    std::ptr::from_ref(std::hint::black_box(&local)).addr()
}

/// What a panic said. A job that is being stopped goes on unwinding.
pub(super) fn message(payload: Box<dyn Any + Send>) -> String {
    if payload.is::<Unbounded>() {
        panic::resume_unwind(payload);
    }
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    text.unwrap_or("a known computation panicked").to_owned()
}

pub(super) fn stop(advice: String) -> ! {
    // Where a panic aborts, this is the only way that the advice is seen.
    if !IS_SPECIALIZING.get() {
        panic!("`specialize` reached its limit on unfolding: {advice}");
    }
    panic::resume_unwind(Box::new(Unbounded(advice)))
}

impl Specializer {
    /// Tries a division that may not suit the known values. If it does not, no trace of it is left.
    pub fn attempt<T>(&self, generate: impl FnOnce() -> Code<T>) -> Option<Code<T>> {
        match panic::catch_unwind(AssertUnwindSafe(generate)) {
            Ok(code) if !self.has_given_up() => return Some(code),
            Ok(_) => {}
            Err(payload) if payload.is::<Unbounded>() => {
                self.give_up(|| "that reached the limit on unfolding".to_owned())
            }
            Err(payload) => panic::resume_unwind(payload),
        }
        self.failures.replace_with(|(reason, _)| (None, reason.take()));
        drop((self.open.take(), self.calls.take(), self.holes.take(), self.addresses.take(), self.fuel.replace(FUEL)));
        None
    }

    /// Ends the current attempt, without unwinding: joins generate no more, and its code is thrown away.
    pub(super) fn give_up(&self, reason: impl FnOnce() -> String) {
        self.failures.borrow_mut().0.get_or_insert_with(reason);
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.failures.borrow().0.is_some()
    }

    /// Counts a turn of a known loop, or an unfolded call.
    pub fn step(&self) {
        self.spend(1);
    }

    pub(super) fn spend(&self, price: usize) {
        let Some(left) = self.fuel.get().checked_sub(price) else {
            stop(format!(
                "it took {FUEL} steps or made {} pieces of code; leave the loop or recursion for run time by marking its bound `#[dynamic]` or removing `#[known]`",
                FUEL / PIECE
            ));
        };
        self.fuel.set(left);
    }

    pub(super) fn is_stack_spent(&self) -> bool {
        self.stack.0.abs_diff(stack_address()) > self.stack.1
    }
}
