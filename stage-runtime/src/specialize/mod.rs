//! What the generating extensions of `#[specialize]` functions call.

mod calls;
mod holes;
mod job;
mod join;
mod junction;
mod layout;
mod lifts;
mod probe;
mod stack;
mod statements;
mod statics;
mod temporaries;

use std::any::Any;
use std::cell::{Cell, RefCell};

pub use crate::__stage_lifted_whole as lifted_whole;
pub use crate::code::Code;
pub use crate::items::with_exit;
pub use calls::{CallSite, Origin};
pub use job::Job;
pub use lifts::Known;
pub use probe::Probe;

/// The state of one call of `specialize`.
pub struct Specializer {
    /// The dynamic statements that no block has taken yet, oldest first.
    open: RefCell<Vec<statements::Open>>,
    calls: RefCell<calls::Table>,
    statics: statics::Statics,
    holes: RefCell<Vec<holes::Hole>>,
    addresses: RefCell<Addresses>,
    /// Why the division that is being tried does not suit the known values, and why the last one did not.
    failures: RefCell<(Option<String>, Option<String>)>,
    /// The value of the operand of `&&` or `||` that has just been generated, if it is known.
    operand: Cell<Option<bool>>,
    fuel: Cell<usize>,
    /// The address of the stack when the job began, and how far from it the job may go.
    stack: (usize, usize),
}

/// The known values that have gone into dynamic stacks, each with its pool, and how often a pool has been read.
type Addresses = (Vec<(usize, Box<dyn Any>)>, usize);

/// The type `!`, which stable Rust can name only as a result.
pub type Never = <fn() -> ! as Returns>::Output;

pub trait Returns {
    type Output;
}

impl<T> Returns for fn() -> T {
    type Output = T;
}

/// Where `Iterator::sum` starts.
pub fn empty_sum<T: std::iter::Sum>() -> T {
    std::iter::empty().sum()
}

/// Where `Iterator::product` starts.
pub fn empty_product<T: std::iter::Product>() -> T {
    std::iter::empty().product()
}
