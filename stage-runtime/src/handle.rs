//! What code says about the items and types of the output: names that only a [`Module`](crate::Module) places, and the
//! types that markers stand for.

use std::sync::Arc;

use crate::error::{At, Error};
use crate::node::{Ref, fresh_id};
use crate::origin::Origin;
use crate::tokens::Tokens;

/// An item, a type, a variant or a field. Two are the same only if they have one `id`.
pub(crate) struct Name {
    pub id: u64,
    pub text: String,
    pub at: At,
    pub home: Home,
}

/// Who defines a name.
pub(crate) enum Home {
    Module,
    /// The code that includes the output. A type has the tokens that name it there.
    Outside(Option<Arc<Tokens>>),
    /// The name itself: it is a static with this value, which is built on first use if `true`.
    Carried(Ref, bool),
    /// Nobody, since it is not valid.
    Fault(Error),
}

impl Name {
    pub fn new(text: Result<String, Error>, at: At, home: Home) -> Arc<Name> {
        let (text, home) = text.map_or_else(|error| (String::new(), Home::Fault(error)), |text| (text, home));
        Arc::new(Name { id: fresh_id(), text, at, home })
    }

    pub fn is_outside(&self) -> bool {
        matches!(self.home, Home::Outside(_))
    }

    /// "`Point` (named at file:line)", for a message.
    pub fn describe(&self) -> String {
        format!("`{}` (named at {})", self.text, self.at)
    }
}

/// A marker, the type that it stands for, and where that was said.
#[derive(Clone)]
pub(crate) struct Meaning {
    pub marker: &'static str,
    pub origin: &'static Origin,
    pub name: Arc<Name>,
    pub at: At,
}

/// The same meanings, as said at `at`.
pub(crate) fn said_at(meanings: &[Meaning], at: At) -> Vec<Meaning> {
    meanings.iter().map(|meaning| Meaning { at, ..meaning.clone() }).collect()
}

/// A type of the generator, with a meaning for each marker in it.
#[derive(Clone)]
pub(crate) struct Meant {
    pub ty: &'static str,
    pub meanings: Vec<Meaning>,
}

/// The lifetime that a written type has wherever it needs one.
#[derive(Clone, Copy)]
pub(crate) enum Lifetime {
    Elided,
    Static,
    /// The `'r` of its record.
    Own,
}

/// A part of a shape that means something only in a whole output.
pub(crate) enum Mention {
    /// The path of an item or a type, which is used at this place.
    Path(Arc<Name>, At),
    /// The name of a field or a variant, which is used at this place.
    Field(Arc<Name>, At),
    /// Nothing, but the first type, which is defined outside, must have this field with the second type.
    HasField(Meant, Arc<Name>, Meant),
    Type(Meant, Lifetime),
    /// A trait's path, as the user gave it.
    Trait(String, At),
    /// The derives of a marker.
    Derives(Meaning),
    /// An expression of a macro's caller.
    Tokens(Arc<Tokens>),
    /// Braces after a variant with no field given, unless it is known to have none. The text is empty for a value.
    Rest(Arc<Name>, &'static str),
    /// Nothing, but a struct, a variant or an enum must have no member besides these.
    Complete(Arc<Name>, Vec<u64>, At),
    /// What markers mean in the shape's own type.
    Means(Vec<Meaning>),
    /// The same, and in any code below that does not say.
    Binds(Vec<Meaning>),
    /// What they mean in the type of the next child, whatever they do in the shape's.
    Takes(Vec<Meaning>),
    /// The next child is the scrutinee of a `match` or one of its patterns, which agree only with each other.
    Subject,
}

impl Mention {
    /// The meanings that it has.
    pub fn meanings(&self) -> impl Iterator<Item = &Meaning> {
        let (first, second): (&[Meaning], &[Meaning]) = match self {
            Mention::Means(all) | Mention::Binds(all) | Mention::Takes(all) => (all, &[]),
            Mention::Type(meant, _) => (&meant.meanings, &[]),
            Mention::HasField(owner, _, field) => (&owner.meanings, &field.meanings),
            Mention::Derives(meaning) => (std::slice::from_ref(meaning), &[]),
            _ => (&[], &[]),
        };
        first.iter().chain(second)
    }

    /// The tokens that it may be written with.
    pub fn tokens(&self) -> impl Iterator<Item = &Tokens> {
        let own = if let Mention::Tokens(tokens) = self { Some(&**tokens) } else { None };
        own.into_iter().chain(self.meanings().filter_map(|meaning| match &meaning.name.home {
            Home::Outside(tokens) => tokens.as_deref(),
            _ => None,
        }))
    }
}

impl From<Mention> for crate::node::Part {
    fn from(mention: Mention) -> Self {
        Self::Mention(Arc::new(mention))
    }
}
