//! Run-time code generation: build a function with rustc, load it, and return its pointer.
//!
//! | Question | Files |
//! | --- | --- |
//! | What crosses, and may it? | `survey`, `signature`, `crossing`, `own`, `lifetimes` |
//! | Would it mean what the host's code does? | `settings`, `twins`, with `words` and `reach` |
//! | Is that the caller's type? | `mirror`, `function` |
//! | What is the library's text? | `source`, with `guards`, `layout`, `edition`, `bridge` and `guest/` |
//! | How does text become code? | `rustc`, `report`, `cache`, `directory`, `library` |
//!
//! The safety argument is in `docs/compile.md`.

#![allow(unsafe_code)]

mod bridge;
mod cache;
mod crossing;
mod directory;
mod edition;
mod function;
mod guards;
mod layout;
mod library;
mod lifetimes;
mod mirror;
mod own;
mod reach;
mod report;
mod rustc;
mod settings;
mod signature;
mod source;
mod survey;
mod twins;
mod words;

use std::any::type_name;
use std::collections::HashMap;
use std::sync::Arc;

use crate::code::Code;
use crate::emit::unit::{Unit, unit};
use crate::error::{At, Error, ErrorKind};
use crate::hosted::Hosted;
use crate::link::{Catalogue, is_std};
use crate::node::{Kind, Ref, Stats};
use own::Finder;
use settings::Settings;
use source::Job;
use survey::Survey;
use words::Words;

impl<F> Code<F> {
    /// Builds this function with rustc, optimised for this machine, and returns a pointer to it.
    ///
    /// `F` is a `fn(..) -> R` over primitives, the standard library's data types, the structs and
    /// enums of `stage!` blocks, and other such functions. A parameter may also be a `&dyn Fn` or
    /// a `&mut dyn FnMut`. Owned values and panics pass in both directions. The result is cached
    /// in the process and on disk, and stays loaded until the process ends. Integer overflow
    /// panics if this crate is built with debug assertions, and wraps otherwise.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let factor = 3i64;
    /// let scale = stage!(next<|x: i64| x * lift<factor>>).compile()?;
    /// assert_eq!(scale(14), 42);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - Any fault that emitting the code would report, such as a free variable.
    /// - [`ErrorKind::Type`]: `F` is not a function, or has a type that cannot cross.
    /// - [`ErrorKind::Name`]: the code uses an item from outside `stage!` and the standard library.
    /// - [`ErrorKind::Compile`]: the rustc that built this program or its linker is not at hand, or
    ///   it rejects the code. The variable `RUSTC` says where it is.
    /// - [`ErrorKind::Io`]: there is no private directory to build in. The variable
    ///   `STAGE_CACHE_DIR` says where to make one.
    #[track_caller]
    pub fn compile(&self) -> Result<F, Error> {
        load(&self.node)
    }
}

impl<T: ?Sized + Send + Sync + 'static> Code<&'static T> {
    /// Code that refers to a value of this process, where [`lift`](crate::lift()) would write a copy.
    ///
    /// Such code can only be [compiled](Code::compile): it has no source form. `T` is a type that
    /// can cross into compiled code, or a `dyn Fn`, through which the code can reach anything that
    /// the host can. Once the code is compiled, the value is kept until the process ends.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// use std::sync::Arc;
    ///
    /// let squares: Arc<[u64]> = (0..100_000).map(|n| n * n).collect();
    /// let describe: Arc<dyn Fn(u64) -> String + Send + Sync> = Arc::new(|n| format!("{n:#x}"));
    /// let (squares, describe) = (Code::by_reference(squares), Code::by_reference(describe));
    ///
    /// let code = stage!(next<|n: usize| prev<describe>(prev<squares>[n])>);
    /// assert_eq!(code.compile()?(16), "0x100");
    /// assert!(code.to_source().is_err());
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn by_reference(value: Arc<T>) -> Self {
        let hosted = Arc::new(Hosted::new(value, At::caller()));
        Code::new(Ref::new(Kind::Hosted(hosted), type_name::<&'static T>(), Stats::LEAF))
    }
}

/// Compiles `node`, which is code of the type `F`.
#[track_caller]
pub(crate) fn load<F>(node: &Ref) -> Result<F, Error> {
    function::pointer(&prepare(node, type_name::<F>(), At::caller())?)
}

/// Decides what crosses, and writes the function. Nothing here runs the compiler.
fn prepare(node: &Ref, name: &'static str, at: At) -> Result<Job, Error> {
    let Survey { origins, hosted } = Survey::of(node);
    let catalogue = Catalogue::of(&origins);
    let mut finder = Finder::new(&catalogue);
    let function = signature::function(name, &mut finder)?;
    let read = |value: &Arc<Hosted>| Ok((value.id, signature::hosted(value, &mut finder)?));
    let mut values: HashMap<_, _> = hosted.iter().map(read).collect::<Result<_, Error>>()?;
    let own = finder.finish();

    let paths: Vec<String> = own.iter().map(|own| own.path.clone()).collect();
    let unit = unit(source::FUNCTION, &source::header(&function), node, &paths, at)?;
    check_links(&unit, at)?;
    let copy = |(own, copy): (&own::Own, &Option<String>)| match copy {
        Some(path) => Ok(format!("crate::generated::{path}")),
        None => Err(own.refusal("is not among the items that the code can copy; name it in one of the quotes")),
    };
    let names: Vec<String> = own.iter().zip(&unit.copies).map(copy).collect::<Result<_, _>>()?;
    let unseen = |value: &Hosted| {
        let message = format!("the value given at {} is inside a handle, which compiled code cannot fill", value.at);
        Error::new(ErrorKind::Type, message)
    };
    let take = |value: &Arc<Hosted>| values.remove(&value.id).ok_or_else(|| unseen(value));
    let values = unit.hosted.iter().map(take).collect::<Result<_, _>>()?;
    let words = Words::of(&unit);
    twins::check(&words, &own, &names)?;
    let settings = Settings::of(&words)?;
    Ok(Job { name, at, function, values, own, names, unit, settings })
}

/// The function and its helpers may use nothing but the standard library.
fn check_links(unit: &Unit, at: At) -> Result<(), Error> {
    let message = match unit.outside.iter().find(|path| !path.split("::").next().is_some_and(is_std)) {
        _ if unit.staged => format!(
            "the code compiled at {at} has further stages, and compiled code cannot link to \
             `stage_runtime`; emit it through `Module` instead"
        ),
        Some(path) => format!(
            "the code compiled at {at} uses `{path}`, and compiled code links to the standard \
             library alone; define it in a `stage!` block, or reach it through a closure, which \
             may be an argument or come from `Code::by_reference`"
        ),
        None => return Ok(()),
    };
    Err(Error::new(ErrorKind::Name, message))
}
