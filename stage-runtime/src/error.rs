//! Faults that cannot be found while the generator compiles.

use std::fmt;
use std::panic::Location;
use std::sync::Arc;

/// Why code could not be emitted, written or compiled.
///
/// The message names what is wrong and where, and says what to do. `Debug` prints the same text,
/// so it reads well from `main` and `unwrap`.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let error = Module::new().constant("not a name", lift(1u8)).to_source().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Name);
/// assert!(error.to_string().contains("not a name"));
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: Arc<str>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A variable, label or locus is used outside its binder.
    Scope,
    /// A `return`, `?`, `.await`, `break` or `continue` landed under another closure or function.
    Jump,
    /// An inserted binding or function has no place where it keeps its meaning.
    Insertion,
    /// A name is invalid, repeated or has no known path.
    Name,
    /// A type cannot be written, or does not suit its use.
    Type,
    /// Text given to a [`Module`](crate::Module) is not valid Rust.
    Syntax,
    /// The code is past a size limit.
    Limit,
    /// A file could not be read or written.
    Io,
    /// A checked-in file differs from what the generator makes.
    Stale,
    /// Code could not be compiled or loaded at run time.
    Compile,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error { kind, message: message.into().into() }
    }

    /// The class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A line of the generator's source, or with line 0 a description of a place.
#[derive(Clone, Copy)]
pub(crate) struct At {
    pub file: &'static str,
    pub line: u32,
}

impl At {
    #[track_caller]
    pub fn caller() -> At {
        let location = Location::caller();
        At { file: location.file(), line: location.line() }
    }
}

impl fmt::Display for At {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => f.write_str(self.file),
            line => write!(f, "{}:{line}", self.file),
        }
    }
}
