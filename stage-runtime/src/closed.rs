//! Persistent code: the □ of λ○□.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use crate::code::Code;
use crate::emit;
use crate::error::Error;
#[cfg(feature = "jit")]
use crate::jit::load;
use crate::lift::Lift;
use crate::node::Ref;

/// Code with no free variable, usable at this stage and at every later one: what `box<…>` makes
/// and `let box` takes.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let answer: Closed<i32> = stage!(box<6 * 7>);
/// assert_eq!(answer.run(), 42);
/// assert_eq!(answer.code().to_source()?, "6i32 * 7");
/// # Ok::<(), Error>(())
/// ```
pub struct Closed<T> {
    pub(crate) node: Ref,
    runner: Arc<Runner<T>>,
}

pub(crate) type Native<T> = Box<dyn Fn() -> T + Send + Sync>;

/// Compiles code that a native closure will run, so that the run itself cannot fail.
pub type Preparation = Arc<dyn Fn() -> Result<(), Error> + Send + Sync>;

enum Runner<T> {
    Native(Native<T>, Vec<Preparation>),
    Compiled(OnceLock<fn() -> T>),
}

impl<T> Closed<T> {
    pub(crate) fn new(node: Ref, native: Option<Native<T>>, needs: &[Vec<Preparation>]) -> Self {
        let runner = match native {
            Some(native) => {
                let mut needs = needs.concat();
                needs.sort_by_key(|need| Arc::as_ptr(need).addr());
                needs.dedup_by(|a, b| Arc::ptr_eq(a, b));
                Runner::Native(native, needs)
            }
            None => Runner::Compiled(OnceLock::new()),
        };
        Closed { node, runner: Arc::new(runner) }
    }

    /// A value as a constant for every stage.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// assert_eq!(Closed::lift(vec![1u8, 2]).run(), [1, 2]);
    /// ```
    pub fn lift(value: T) -> Self
    where
        T: Lift + Clone + Send + Sync + 'static,
    {
        Closed::new(value.lift().node, Some(Box::new(move || value.clone())), &[])
    }

    /// The same code, for the next stage.
    pub fn code(&self) -> Code<T> {
        Code::new(self.node.clone())
    }

    /// Evaluates the code now. Each call evaluates it again.
    ///
    /// A box runs natively. Code from [`Code::close`], and a boxed function that uses persistent
    /// variables, is first compiled with rustc.
    ///
    /// # Panics
    ///
    /// If the code must be compiled and cannot be; [`Closed::try_run`] returns that error.
    #[track_caller]
    pub fn run(&self) -> T {
        match self.try_run() {
            Ok(value) => value,
            Err(error) => panic!("{error}"),
        }
    }

    /// Evaluates the code now, or says why it cannot be compiled.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let double = stage!(box<|x: u8| x * 2>).try_run()?;
    /// assert_eq!(double(4), 8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn try_run(&self) -> Result<T, Error> {
        match &*self.runner {
            Runner::Native(native, needs) => {
                needs.iter().try_for_each(|prepare| prepare())?;
                Ok(native())
            }
            Runner::Compiled(cell) => Ok(self.compiled(cell)?()),
        }
    }

    fn compiled(&self, cell: &OnceLock<fn() -> T>) -> Result<fn() -> T, Error> {
        if let Some(thunk) = cell.get() {
            return Ok(*thunk);
        }
        let thunk = load(&emit::thunk::<T>(self.node.clone()))?;
        Ok(*cell.get_or_init(|| thunk))
    }

    /// What must be compiled before this can run.
    pub(crate) fn needs(&self) -> Vec<Preparation>
    where
        T: 'static,
    {
        match &*self.runner {
            Runner::Native(_, needs) => needs.clone(),
            Runner::Compiled(_) => {
                let this = self.clone();
                vec![Arc::new(move || match &*this.runner {
                    Runner::Compiled(cell) => this.compiled(cell).map(drop),
                    Runner::Native(..) => Ok(()),
                })]
            }
        }
    }
}

#[cfg(not(feature = "jit"))]
fn load<F>(_: &Ref) -> Result<F, Error> {
    Err(Error::new(
        crate::ErrorKind::Compile,
        "this code can only run by being compiled; turn on the `jit` feature of stage-runtime",
    ))
}

// A run changes nothing that a later run could see, so `catch_unwind(|| u(0))` is as safe for a
// persistent `u` as for the `fn` that it stands for.
impl<T> UnwindSafe for Closed<T> {}
impl<T> RefUnwindSafe for Closed<T> {}

impl<T> Clone for Closed<T> {
    fn clone(&self) -> Self {
        Closed { node: self.node.clone(), runner: self.runner.clone() }
    }
}

impl<T> fmt::Debug for Closed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "box<{}>", emit::sketch(&self.node))
    }
}
