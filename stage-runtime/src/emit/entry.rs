//! What a module holds.

use std::sync::Arc;

use super::dispatcher::Features;
use crate::error::At;
use crate::handle::{Meaning, Meant, Name};
use crate::node::Ref;
use crate::tokens::Tokens;

/// An item of the output, or a field or a variant of one.
#[derive(Clone)]
pub(crate) struct Entry {
    pub name: String,
    pub body: Body,
    /// The docs that come before any attribute, as source.
    pub docs: String,
    /// Its other docs and attributes.
    pub attributes: String,
    pub visibility: String,
    pub at: At,
    pub handle: Option<Arc<Name>>,
    /// What its handle says that markers stand for.
    pub meanings: Vec<Meaning>,
    pub style: Style,
    /// The fields, variants, members or items in its braces.
    pub inner: Vec<Entry>,
}

#[derive(Clone)]
pub(crate) enum Body {
    Function(Ref),
    /// A function that calls one of its inner ones, which are written beside it. The last is portable.
    Dispatcher,
    Constant(Ref),
    Static(Ref),
    /// Source that the user gave.
    Verbatim(String),
    Struct(Meaning),
    Enum(Meaning),
    /// With its discriminant.
    Variant(Option<i128>),
    Field(Meant),
    Alias(Meant),
    Impl(Impl),
    Module,
}

/// How a function's signature differs from the one that its code gives.
#[derive(Clone, Default)]
pub(crate) struct Style {
    /// What stands before `fn`, with a space after it.
    pub qualifiers: String,
    /// The `impl Trait` that hides its result.
    pub returns: Option<String>,
    pub is_method: bool,
    /// What it needs of the processor, if a dispatcher calls it.
    pub features: Option<Features>,
}

#[derive(Clone)]
pub(crate) struct Impl {
    pub of_trait: Option<String>,
    pub arguments: Vec<Meant>,
    pub ty: Meant,
    /// Its parameters, and its `where` clause.
    pub generics: Option<[Arc<Tokens>; 2]>,
}

impl Entry {
    /// A public one, with no handle.
    pub fn new(name: String, body: Body, at: At) -> Entry {
        let (docs, attributes, meanings, style, inner) = Default::default();
        Entry { name, body, docs, attributes, visibility: "pub ".into(), at, handle: None, meanings, style, inner }
    }

    pub fn named(name: Arc<Name>, body: Body, at: At) -> Entry {
        Entry { handle: Some(name.clone()), ..Entry::new(name.text.clone(), body, at) }
    }
}
