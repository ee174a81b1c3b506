//! One place that code is written, and what the passes decide about it.

use super::{BinderId, Class, HostId};
use crate::error::At;
use crate::node::{Kind, Node, Ref, Stats};
use crate::template::{self, Facts, Hole, Prec, Site, Typing, Usage};

#[derive(Clone, Copy)]
pub(in crate::emit) struct Fragment<'a> {
    /// The code that it is written from, or the quote whose pieces it has.
    pub node: Option<&'a Ref>,
    pub form: Form,
    pub ty: &'static str,
    /// Which primitive number type it has, or 0.
    pub number: u8,
    pub prec: Prec,
    pub typing: Typing,
    /// Where it stands in its parent.
    pub seat: &'static Hole,
    pub usage: Usage,
    /// The flags of [`Stats`] that hold for it.
    pub flags: u8,
    /// Whether its parts are those of its quote's pieces, one for one.
    pub is_whole: bool,
    /// Whether it is the value of a `let` that can take an annotation.
    pub is_bound: bool,
    /// Whether a `let` keeps what it borrows, and whether it keeps the fragment itself: see [`Extending`](template::Extending).
    pub extended: u8,
    /// Whether what the macro said of the types in its quote may be false.
    pub is_doubted: bool,
    /// Whether that holds for it or for anything below.
    pub has_doubts: bool,
    /// Whether its type may hold the hidden type of an `impl Trait`.
    pub hides: bool,
    /// Whether it and all below it are only text, numbers and uses of variables, which naming can pass over.
    pub is_quiet: bool,
    pub declares: Declares,
    pub host: Option<HostId>,
    /// Whose meanings its markers have.
    pub class: Class,
    pub pin: Pin,
    /// The text of its pin that has the type, among the tree's texts.
    pub pin_text: u32,
    pub layout: Layout,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emit) enum Form {
    /// Not an expression: an item, a list of statements, part of a signature.
    Syntax,
    /// The statement `let t = value;`. Its parts are those of the value, if it has one.
    Let(BinderId),
    /// A `genletrec` function's item.
    Definition,
    Other,
    Unit,
    /// Literals and operators, with a part for the suffix.
    Number,
    /// A variable, or a part of something.
    Place,
    If,
    /// Statements without their braces, and perhaps a tail.
    Block,
    /// Nothing of its own around its child in [`Position::Whole`](template::Position::Whole).
    Transparent,
    /// A closure or a `genletrec` function; `true` if it must become a function pointer.
    Function(bool),
}

/// From where a block's statements bind variables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emit) enum Declares {
    Nothing,
    /// From its first `let`.
    Later,
    AtOnce,
}

/// How a fragment is given exactly its `Code`'s type `T`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emit) enum Pin {
    None,
    /// `1u8`
    Suffix,
    /// `let t: T = e;`
    Annotation,
    /// `|x| -> T { e }`
    Result,
    /// `identity::<T>(e)`. Unlike a `let` in a block, it keeps temporaries alive.
    Wrap,
    /// `*identity::<&T>(&e)`, which leaves a place unmoved.
    Borrow,
    /// `(e) as T`, through which a `let` still extends the life of a borrowed temporary.
    Cast,
    /// None is neutral here. Unless tidying drops it, that is an error.
    Impossible,
}

/// What is written around a fragment, from the outside in. The pin goes inside the parentheses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::emit) struct Layout {
    /// It is not written at all.
    pub is_hidden: bool,
    /// It stands in braces, after `else`.
    pub is_branch: bool,
    /// It is a statement, and not a tail.
    pub is_statement: bool,
    /// A `;` follows it.
    pub has_semi: bool,
    pub has_parens: bool,
    /// A block has its braces from here.
    pub braces: Option<Declares>,
    /// A block's tail is a statement.
    pub discards: bool,
}

impl Layout {
    pub const BARE: Layout = Layout {
        is_hidden: false,
        is_branch: false,
        is_statement: false,
        has_semi: false,
        has_parens: false,
        braces: None,
        discards: false,
    };
}

impl<'a> Fragment<'a> {
    pub const SYNTAX: Fragment<'static> = Fragment {
        node: None,
        form: Form::Syntax,
        ty: "_",
        number: 0,
        prec: Prec::Postfix,
        typing: Typing::Closed,
        seat: &Hole::FREE,
        usage: Usage::Value,
        flags: 0,
        is_whole: false,
        is_bound: false,
        extended: 0,
        is_doubted: false,
        has_doubts: false,
        hides: false,
        is_quiet: false,
        declares: Declares::Nothing,
        host: None,
        class: Class::NONE,
        pin: Pin::None,
        pin_text: 0,
        layout: Layout::BARE,
        start: 0,
        end: 0,
    };

    /// Its quote, and the quote's site.
    #[inline(always)]
    pub fn quote(&self) -> Option<(&'a Node, &'static Site)> {
        let node: &Node = self.node?;
        if let Kind::Quote(scope) = &node.kind { Some((node, scope.site)) } else { None }
    }

    pub fn at(&self) -> Option<At> {
        self.quote().map(|(_, site)| site.origin.at(site.line))
    }

    /// Whether it comes from a quote that has one of these [`Facts`].
    #[inline(always)]
    pub fn has_fact(&self, fact: u8) -> bool {
        matches!(self.quote(), Some((_, Site { facts: Facts(facts), .. })) if facts & fact != 0)
    }

    #[inline(always)]
    pub fn is_expression(&self) -> bool {
        !matches!(self.form, Form::Syntax | Form::Let(_) | Form::Definition)
    }

    /// Whether it only holds other fragments, so that it adds no depth of its own.
    #[inline(always)]
    pub fn is_container(&self) -> bool {
        matches!(self.form, Form::Syntax | Form::Let(_) | Form::Definition | Form::Block | Form::Transparent)
    }

    /// Whether it is the body of an arrow.
    pub fn is_body(&self) -> bool {
        self.is_container() && self.node.is_some_and(|node| matches!(node.form(), template::Form::Arrow(_)))
    }

    /// Whether it may make a temporary that lasts to the end of the statement around it.
    pub fn has_temporaries(&self) -> bool {
        self.flags & Stats::TEMPORARIES != 0 || self.has_doubts
    }

    /// The indices of its parts.
    #[inline(always)]
    pub fn range(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}
