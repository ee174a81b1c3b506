//! Handles for functions, constants and statics.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Type;
use crate::code::Code;
use crate::emit;
use crate::error::At;
use crate::expansion::Splice;
use crate::handle::{Home, Meaning, Mention, Name};
use crate::lift::{Lift, is_constant, lift, lift_vector};
use crate::node::{Part, Ref, Shape};
use crate::template::{Prec, Typing};

/// A handle for a function, a constant or a static of the output, whose type is `T`.
///
/// Give it to a [`Module`](crate::Module) in place of a name, and splice it to use the item: before or after it is
/// defined, in its own definition, and in any module or impl of the output.
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// let factorial = Item::<fn(u64) -> u64>::new("factorial");
/// let code = stage!(next<|n| if n == 0 { 1 } else { n * prev<factorial>(n - 1) }>);
/// let source = Module::new().function(&factorial, code).to_source()?;
/// assert!(source.contains("n * factorial(n - 1)"));
/// # Ok::<(), Error>(())
/// ```
pub struct Item<T> {
    name: Arc<Name>,
    meanings: Vec<Meaning>,
    marker: PhantomData<fn(T) -> T>,
}

impl<T> Item<T> {
    /// An item of this name.
    #[track_caller]
    pub fn new(name: impl AsRef<str>) -> Self {
        let at = At::caller();
        let name = Name::new(emit::identifier(name.as_ref(), at), at, Home::Module);
        Item { name, meanings: Vec::new(), marker: PhantomData }
    }

    /// This item, with the marker of `inner` standing for `inner` in its type and its definition.
    #[must_use]
    #[track_caller]
    pub fn with<U: ?Sized>(mut self, inner: &Type<U>) -> Self {
        self.meanings.extend(inner.meanings(At::caller()));
        self
    }

    /// The code that names this item. `prev<item>` splices the same.
    pub fn code(&self) -> Code<T> {
        let parts =
            vec![Mention::Path(self.name.clone(), self.name.at).into(), Mention::Means(self.meanings.clone()).into()];
        let (shape, ty) = (Shape { parts, prec: Prec::Postfix, typing: Typing::Closed }, type_name::<T>());
        Code::new(Ref::formed(shape, ty, true, 0))
    }
}

#[diagnostic::do_not_recommend]
impl<T> Splice for Item<T> {
    type Value = T;

    fn code(&self) -> Code<T> {
        Item::code(self)
    }
}

impl<T> Clone for Item<T> {
    fn clone(&self) -> Self {
        Item { name: self.name.clone(), meanings: self.meanings.clone(), marker: PhantomData }
    }
}

impl<T> fmt::Debug for Item<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Item({})", self.name.text)
    }
}

/// What a module makes of an [`ItemName`].
pub struct Named(pub(crate) Item<()>);

impl Named {
    pub(crate) fn into_parts(self) -> (Arc<Name>, Vec<Meaning>) {
        (self.0.name, self.0.meanings)
    }
}

/// What names an item of type `T`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not name an item of type `{T}`",
    note = "give a string, or a reference to an `Item` of the code's own type"
)]
pub trait ItemName<T> {
    #[track_caller]
    fn named(self) -> Named;
}

impl<T, S: AsRef<str>> ItemName<T> for S {
    fn named(self) -> Named {
        Named(Item::new(self))
    }
}

impl<T> ItemName<T> for &Item<T> {
    fn named(self) -> Named {
        Named(Item { name: self.name.clone(), meanings: self.meanings.clone(), marker: PhantomData })
    }
}

/// A reference to `value`, as one `static` of the output that every clone of this code shares.
///
/// A value that allocates is built on first use. A slice or a `str` whose items do not is plain data.
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// let squares: Vec<u32> = (0..4).map(|n| n * n).collect();
/// let table = lift_static(&squares[..]);
/// let source = Module::new().function("f", stage!(next<|i: usize| prev<table>[i] + prev<table>[0]>)).to_source()?;
/// assert!(source.contains("static DATA: &[u32] = &[0, 1, 4, 9];") && source.contains("DATA[i] + DATA[0]"));
/// # Ok::<(), Error>(())
/// ```
#[track_caller]
pub fn lift_static<'a, T: Stored + Sync + ?Sized>(value: &T) -> Code<&'a T> {
    let Storage(code, before) = value.storage();
    Code::new(in_static(code, before, type_name::<&T>()))
}

/// `before` and the name of a new `static` that holds `code`, as code of type `ty`.
#[track_caller]
pub(crate) fn in_static(code: Ref, before: &'static str, ty: &'static str) -> Ref {
    let at = At::caller();
    let is_lazy = !is_constant(&code);
    let path = Mention::Path(Name::new(Ok("DATA".into()), at, Home::Carried(code, is_lazy)), at);
    let prec = if before.is_empty() { Prec::Postfix } else { Prec::Prefix };
    let shape = Shape { parts: vec![Part::Text(before), path.into()], prec, typing: Typing::Closed };
    Ref::formed(shape, ty, false, 0)
}

/// The value of a static, and what makes a `&T` of that static.
pub struct Storage(Ref, &'static str);

/// What [`lift_static`] takes.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no source form, so it cannot be lifted",
    note = "add `#[derive(Lift)]` to the type"
)]
pub trait Stored {
    fn storage(&self) -> Storage;
}

impl<T: Lift> Stored for T {
    fn storage(&self) -> Storage {
        Storage(self.lift().node, "&")
    }
}

impl Stored for str {
    fn storage(&self) -> Storage {
        Storage(lift(self).node, "")
    }
}

impl<T: Lift> Stored for [T] {
    fn storage(&self) -> Storage {
        let slice = lift(self).node;
        if is_constant(&slice) { Storage(slice, "") } else { Storage(lift_vector(self), "&*") }
    }
}
