//! Markers, and handles for types.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;

use quote::ToTokens;

use crate::code::Code;
use crate::emit;
use crate::error::At;
use crate::handle::{Home, Meaning, Meant, Mention, Name};
use crate::node::Ref;
use crate::origin::Origin;
use crate::tokens::{self, Jumps, Tokens};

/// A stand-in for types that only the output has. Derive it for a unit struct in a `stage!` block.
///
/// One marker can stand for many types, but for only one in each quote. Emission works out which from the handles
/// that the quote's values come from and go to.
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// stage! {
///     #[derive(Marker, Default)]
///     struct Record;
///
///     fn main() {
///         let (point, size) = (Type::<Record>::new("Point"), Type::<Record>::new("Size"));
///         let wrong = point.field::<u8>("x").of(size.make([]));
///         let error = Module::new().structure(&size).function("f", next<|| prev<wrong>>).to_source().unwrap_err();
///         assert_eq!(error.kind(), ErrorKind::Type);
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a marker, so it cannot stand for a type of the output",
    note = "declare `#[derive(Marker)] struct Name;` in a `stage!` block; for a type that exists, use `Type::of()`"
)]
pub trait Marker {
    #[doc(hidden)]
    fn origin() -> &'static Origin;
}

#[allow(missing_docs)]
pub(crate) mod private {
    /// A marker, or a pointer through which the fields of one are reached.
    #[diagnostic::on_unimplemented(message = "`{Self}` is not a marker, nor a reference or a `Box` to one")]
    pub trait Holds {
        type Record;
    }

    macro_rules! through_pointers {
        ($($pointer:ty),*) => {$(
            impl<H: Holds> Holds for $pointer {
                type Record = H::Record;
            }
        )*};
    }
    through_pointers!(&H, &mut H, Box<H>, std::rc::Rc<H>, std::sync::Arc<H>);
}

/// A handle for a type of the output, which quotes know as `T`.
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// stage! {
///     #[derive(Marker)]
///     struct Record;
///
///     fn main() {
///         let point = Type::<Record>::new("Point");
///         let path = Type::<Vec<Record>>::of().with(&point);
///         let source = Module::new().structure(&point).alias("Path", &path).to_source().unwrap();
///         assert!(source.contains("pub type Path = Vec<Point>;"));
///     }
/// }
/// ```
pub struct Type<T: ?Sized> {
    pub(crate) meant: Meant,
    marker: PhantomData<fn(&T)>,
}

impl<M: Marker> Type<M> {
    /// A struct or an enum of this name, which [`Module::structure`](crate::Module::structure) or
    /// [`Module::enumeration`](crate::Module::enumeration) defines.
    #[track_caller]
    pub fn new(name: impl AsRef<str>) -> Self {
        let at = At::caller();
        Self::named(Name::new(emit::type_identifier(name.as_ref(), at), at, Home::Module))
    }

    /// A type that the code around the output has, such as the one that a derive is on.
    ///
    /// ```
    /// # use stage_runtime::{items::*, prelude::*};
    /// stage! {
    ///     #[derive(Marker)]
    ///     struct Subject;
    ///
    ///     fn main() {
    ///         let subject = Type::<Subject>::from_tokens(quote::quote!(Account));
    ///         let id = next<|this: &Subject| prev<subject.field::<u64>("id").of(next<this>)>>;
    ///         let tokens = Module::new().implement(&subject, Module::new().method("id", id)).to_tokens().unwrap();
    ///         assert!(tokens.to_string().contains("impl Account"));
    ///     }
    /// }
    /// ```
    #[track_caller]
    pub fn from_tokens(ty: impl ToTokens) -> Self {
        let at = At::caller();
        let parsed = tokens::parsed(ty.into_token_stream(), ("a type", at), |_: syn::Type| ());
        let given = parsed.map(|(stream, ())| Tokens::new(stream, Jumps::default(), at));
        Self::named(Name::new(given.clone().map(|given| given.text.clone()), at, Home::Outside(given.ok())))
    }

    fn named(name: std::sync::Arc<Name>) -> Self {
        let meaning = Meaning { marker: type_name::<M>(), origin: M::origin(), at: name.at, name };
        Type { meant: Meant { ty: type_name::<M>(), meanings: vec![meaning] }, marker: PhantomData }
    }
}

impl<T: ?Sized> Type<T> {
    /// The type `T` itself. If it has markers in it, [`with`](Type::with) says what they stand for.
    pub fn of() -> Self {
        Type { meant: Meant { ty: type_name::<T>(), meanings: Vec::new() }, marker: PhantomData }
    }

    /// This type, with the marker of `inner` standing for `inner`.
    #[must_use]
    #[track_caller]
    pub fn with<U: ?Sized>(mut self, inner: &Type<U>) -> Self {
        self.meant.meanings.extend(inner.meanings(At::caller()));
        self
    }

    /// `code`, with this type's marker standing for this type. Code needs that only if no handle in it shows as much.
    ///
    /// ```
    /// # use stage_runtime::{items::*, prelude::*};
    /// stage! {
    ///     #[derive(Marker)]
    ///     struct Record;
    ///
    ///     fn main() {
    ///         let point = Type::<Record>::new("Point");
    ///         let size = point.bind(next<size_of::<Record>()>);
    ///         let source = Module::new().structure(&point).constant("SIZE", size).to_source().unwrap();
    ///         assert!(source.contains("size_of::<Point>()"));
    ///     }
    /// }
    /// ```
    #[track_caller]
    pub fn bind<U>(&self, code: Code<U>) -> Code<U> {
        Code::new(Ref::binding_markers(Mention::Binds(self.meanings(At::caller())).into(), code.node))
    }

    pub(crate) fn meanings(&self, at: At) -> Vec<Meaning> {
        crate::handle::said_at(&self.meant.meanings, at)
    }
}

impl<T: ?Sized> Clone for Type<T> {
    fn clone(&self) -> Self {
        Type { meant: self.meant.clone(), marker: PhantomData }
    }
}

impl<T: ?Sized> fmt::Debug for Type<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.meant.meanings.iter().map(|meaning| &*meaning.name.text).collect();
        f.debug_tuple("Type").field(&self.meant.ty).field(&names).finish()
    }
}
