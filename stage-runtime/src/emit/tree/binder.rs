//! The variables, labels and local items of the output.

use super::{BinderId, Class};
use crate::error::At;
use crate::node::{Kind, Ref, TypeInfo, Variable};
use crate::template::{self, BinderKind, Firmness};

/// One binder of the output. A quote that is spliced twice has two for each of its own.
#[derive(Clone, Copy)]
pub(in crate::emit) struct Binder<'a> {
    pub name: &'a str,
    pub kind: BinderKind,
    pub source: Source<'a>,
    /// Whether it needs a name that nothing else has.
    pub is_renamed: bool,
    /// What follows the `_` in that name, or 0 for no suffix.
    pub number: u32,
    /// Whether it is written `self`.
    pub is_receiver: bool,
    pub class: Class,
}

#[derive(Clone, Copy)]
pub(in crate::emit) enum Source<'a> {
    /// A quote, one of its binders, and the first binder of that copy of the quote.
    Quote(&'a Ref, &'static template::Binder, BinderId),
    Block(&'a Variable),
    Virtual(&'a Ref, &'a Variable),
    /// A `genletrec` function of this type.
    Function(&'static str),
    Emission,
}

impl<'a> Binder<'a> {
    /// A binder whose name is only a suggestion. With no name, it is never written.
    pub fn made_up(name: &'a str, kind: BinderKind, source: Source<'a>) -> Self {
        Binder { name, kind, source, is_renamed: !name.is_empty(), number: 0, is_receiver: false, class: Class::NONE }
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.kind, BinderKind::Variable | BinderKind::Mutable)
    }

    pub fn ty(&self) -> Option<TypeInfo> {
        match self.source {
            Source::Quote(quote, binder, _) => Some(quote.type_slot(quote.scope()?.site, binder.ty?)),
            Source::Block(variable) | Source::Virtual(_, variable) => Some(variable.ty),
            Source::Function(_) | Source::Emission => None,
        }
    }

    pub fn at(&self) -> Option<At> {
        match self.source {
            Source::Quote(quote, binder, _) => quote.scope().map(|scope| scope.site.origin.at(binder.line)),
            Source::Block(variable) | Source::Virtual(_, variable) => Some(variable.at),
            Source::Function(_) | Source::Emission => None,
        }
    }

    /// "`x` (bound at file:line)", for a message.
    pub fn describe(&self) -> String {
        match self.at() {
            Some(at) => format!("`{}` (bound at {at})", self.name),
            None => format!("`{}`", self.name),
        }
    }

    /// For a `let box`: how many stages after the next its code belongs to.
    pub fn persistence(&self) -> Option<u32> {
        match self.source {
            Source::Virtual(code, _) if let Kind::Virtual(binding) = &code.kind => binding.persistent,
            _ => None,
        }
    }

    pub fn firmness(&self) -> Firmness {
        if let Source::Quote(_, binder, _) = self.source { binder.firmness } else { Firmness::Free }
    }

    /// The hash of its name, if the user wrote that.
    #[inline(always)]
    pub fn key(&self) -> Option<u64> {
        match self.source {
            Source::Quote(_, binder, _) if binder.key != 0 => Some(binder.key),
            _ => None,
        }
    }
}
