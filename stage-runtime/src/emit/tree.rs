//! The tree that the passes share: one item of the output, with every binding in its place.
//!
//! The graph shares code; the tree has a *fragment* for each place that the code is written. A
//! fragment is a run of [`Part`]s, and its parts name its children.

use std::ops::{Index, IndexMut};

use crate::error::At;
use crate::node::{self, Kind, Node, Ref, Stats, TypeInfo, Variable};
use crate::origin::Origin;
use crate::template::{self, BinderKind, Facts, Firmness, Fixing, Hole, Piece, Prec, Site, Typing, Usage};
use crate::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FragmentId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct BinderId(pub u32);

/// Indexes [`Tree::hosts`].
#[derive(Clone, Copy)]
pub(super) struct HostId(pub u32);

#[derive(Default)]
pub(super) struct Tree<'a> {
    /// Each comes after its children, and a binding before its uses. So a loop visits them bottom-up or top-down.
    pub fragments: Vec<Fragment<'a>>,
    pub parts: Vec<Part<'a>>,
    pub binders: Vec<Binder<'a>>,
    pub types: Vec<Written>,
    pub texts: Vec<String>,
    /// The statement lists at the tops of functions that can take a `let mut t;`.
    pub hosts: Vec<FragmentId>,
    /// Each site that a fragment comes from, once.
    pub sites: Vec<&'static Site>,
    /// The variables that `genletrec` functions take as extra parameters, and where those were asked for.
    pub captured: Vec<(BinderId, At)>,
    /// Whether it has a form of a later stage that no site shows.
    pub staged: bool,
    pub has_long_chain: bool,
    /// Whether some pin has a type to spell.
    pub has_pins: bool,
    /// The blocks that define the types of its lifted values.
    pub origins: Vec<&'static Origin>,
    pub root: Option<FragmentId>,
}

#[derive(Clone, Copy)]
pub(super) struct Fragment<'a> {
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
    /// Whether a temporary that it borrows lives as long as some `let`.
    pub is_extended: bool,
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
    pub pin: Pin,
    /// The text of its pin that has the type, among [`Tree::texts`].
    pub pin_text: u32,
    pub layout: Layout,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    /// Not an expression: an item, a list of statements, part of a signature.
    Syntax,
    /// The statement `let t = value;`. Its parts are those of the value.
    Let(BinderId),
    /// A `genletrec` function's item.
    Definition,
    Other,
    Unit,
    /// Literals and operators, with a [`Part::Suffix`].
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
pub(super) enum Declares {
    Nothing,
    /// From its [`Part::Declares`].
    Later,
    AtOnce,
}

/// How a fragment is given exactly its `Code`'s type `T`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pin {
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
}

/// What is written around a fragment, from the outside in. The pin goes inside the parentheses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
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

/// Large outputs spend most of their time on memory, so a part is two words at most.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Nothing,
    Text(&'a &'a str),
    /// The text of the node that a literal's fragment comes from.
    Literal,
    /// Text of a shape that the generator computed, or a standard path there.
    Shape(&'a node::Part),
    /// One of [`Tree::texts`].
    Spelled(u32),
    Int(u64),
    /// A lifted integer that is an operand. It needs no brackets, and no pin but a suffix, so it has no fragment.
    Number {
        value: u32,
        seat: &'static Hole,
        ty: u8,
        has_suffix: bool,
    },
    Child(FragmentId),
    /// A piece that is written as one of the children of this fragment, or as nothing.
    Either(&'static Piece, FragmentId),

    Open,
    /// Ends the scope of all that was bound since the matching [`Part::Open`], and this many braces.
    Close(u8),
    /// `{` for the [`Fixing::Assertion`]s that follow, which the next [`Part::Close`] ends.
    Braces,
    Bind(BinderId),
    /// A binder's name, where no other could capture it.
    Name(BinderId),
    Use(BinderId, Reach),
    /// `field: ` before a shorthand field, if the variable changes its name.
    Shorthand(BinderId),
    /// `'label: ` before an unlabelled loop, if a jump needs it.
    Label(BinderId),
    Moves,
    Moved,

    /// A piece that names something outside the item, or a type.
    Piece(&'static Piece),
    /// The path of the fragment's own type, which the origin may define.
    OwnType(&'static Origin),
    /// One of [`Tree::types`].
    Type(u32),
    /// The name of a constant of the output, among [`Tree::texts`].
    Constant(u32),
    /// `next!` or one of its kin.
    Staged(&'static &'static str),

    /// `: T`, if the next child has a [`Pin::Annotation`].
    Annotation,
    /// Where a [`Pin::Suffix`] goes.
    Suffix,
    /// The type of a variable that other quotes use.
    Typed(BinderId, Fixing),
    /// `; ` after a block's tail, if the block discards it.
    Semi,
    Declares,
}

/// How a use of a binder is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reach {
    Plain,
    /// In a format string: without `r#`.
    Captured,
    /// `(*x)`
    Through,
    /// After `break` or `continue`.
    Label,
    /// Not at all: the label of the innermost loop.
    Implied,
}

/// A type that must be written.
pub(super) struct Written {
    pub ty: Type<'static>,
    pub lifetimes: Lifetimes,
    /// Whether it is in an item's signature, which can have no `_`.
    pub is_item: bool,
    /// Whether to write a path that may be private rather than `_`.
    pub insist: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lifetimes {
    Elided,
    Static,
    /// All are `'a`.
    Named,
    /// All are `'a`, but for that of an outermost `&mut`.
    Shared,
}

/// One binder of the output. A quote that is spliced twice has two for each of its own.
#[derive(Clone, Copy)]
pub(super) struct Binder<'a> {
    pub name: &'a str,
    pub kind: BinderKind,
    pub source: Source<'a>,
    /// Whether it needs a name that nothing else has.
    pub is_renamed: bool,
    /// What follows the `_` in that name, or 0 for no suffix.
    pub number: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    /// A quote, one of its binders, and the first binder of that copy of the quote.
    Quote(&'a Ref, &'static template::Binder, BinderId),
    Block(&'a Variable),
    Virtual(&'a Ref, &'a Variable),
    Emission,
}

impl<'a> Binder<'a> {
    /// A binder whose name is only a suggestion. With no name, it is never written.
    pub fn made_up(name: &'a str, kind: BinderKind, source: Source<'a>) -> Self {
        Binder { name, kind, source, is_renamed: !name.is_empty(), number: 0 }
    }

    pub fn is_variable(&self) -> bool {
        matches!(self.kind, BinderKind::Variable | BinderKind::Mutable)
    }

    pub fn ty(&self) -> Option<TypeInfo> {
        match self.source {
            Source::Quote(quote, binder, _) => Some(quote.type_slot(quote.scope()?.site, binder.ty?)),
            Source::Block(variable) | Source::Virtual(_, variable) => Some(variable.ty),
            Source::Emission => None,
        }
    }

    pub fn at(&self) -> Option<At> {
        match self.source {
            Source::Quote(quote, binder, _) => quote.scope().map(|scope| scope.site.origin.at(binder.line)),
            Source::Block(variable) | Source::Virtual(_, variable) => Some(variable.at),
            Source::Emission => None,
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
        is_extended: false,
        is_doubted: false,
        has_doubts: false,
        hides: false,
        is_quiet: false,
        declares: Declares::Nothing,
        host: None,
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

impl<'a> Tree<'a> {
    #[inline(always)]
    pub fn add(&mut self, mut fragment: Fragment<'a>, parts: &[Part<'a>]) -> FragmentId {
        fragment.start = self.parts.len() as u32;
        fragment.end = fragment.start + parts.len() as u32;
        self.parts.extend_from_slice(parts);
        self.fragments.push(fragment);
        FragmentId(self.fragments.len() as u32 - 1)
    }

    /// Makes `id` another fragment, which stands where the old one did.
    pub fn replace(&mut self, id: FragmentId, fragment: Fragment<'a>, parts: &[Part<'a>]) {
        let start = self.parts.len() as u32;
        self.parts.extend_from_slice(parts);
        self[id] = Fragment { start, end: self.parts.len() as u32, ..fragment };
    }

    /// A new id for what `id` is now, so that `id` can be replaced by something around it.
    pub fn moved(&mut self, id: FragmentId) -> FragmentId {
        self.fragments.push(self[id]);
        FragmentId(self.fragments.len() as u32 - 1)
    }

    /// Puts the fragments back in their order after [`Tree::replace`], and forgets those that nothing holds.
    pub fn reorder(&mut self) {
        let (mut ids, mut order, mut work) = (vec![None; self.fragments.len()], Vec::new(), Vec::from_iter(self.root));
        while let Some(id) = work.pop() {
            order.push(id);
            for part in self.parts_of(id) {
                match *part {
                    Part::Child(child) | Part::Either(_, child) => work.push(child),
                    _ => {}
                }
            }
        }
        order.reverse();
        (0..).zip(&order).for_each(|(new, old)| ids[old.0 as usize] = Some(FragmentId(new)));
        self.fragments = order.iter().map(|&id| self[id]).collect();
        let renumber = |id: &mut FragmentId| *id = ids[id.0 as usize].unwrap_or(*id);
        for index in self.fragments.iter().flat_map(Fragment::range) {
            match &mut self.parts[index] {
                Part::Child(child) | Part::Either(_, child) => renumber(child),
                _ => {}
            }
        }
        self.hosts.iter_mut().chain(&mut self.root).for_each(renumber);
    }

    pub fn binder(&mut self, binder: Binder<'a>) -> BinderId {
        self.binders.push(binder);
        BinderId(self.binders.len() as u32 - 1)
    }

    pub fn text(&mut self, text: String) -> u32 {
        self.texts.push(text);
        self.texts.len() as u32 - 1
    }

    /// Puts `let mut t;` at a host.
    pub fn declare(&mut self, host: HostId, binder: BinderId) {
        let host = self.hosts[host.0 as usize];
        let (earlier, fragment) = (self.moved(host), self[host]);
        self.replace(
            host,
            fragment,
            &[Part::Child(earlier), Part::Text(&"let mut "), Part::Name(binder), Part::Text(&"; ")],
        );
    }

    pub fn parts_of(&self, id: FragmentId) -> &[Part<'a>] {
        &self.parts[self[id].range()]
    }

    pub fn children(&self, id: FragmentId) -> impl DoubleEndedIterator<Item = FragmentId> {
        self.parts_of(id).iter().filter_map(|part| if let Part::Child(child) = part { Some(*child) } else { None })
    }

    /// The annotation of the `let` whose value starts at the part `index`.
    pub fn annotation(&self, index: usize) -> &str {
        for part in &self.parts.as_slice()[index..] {
            match *part {
                Part::Child(child) if matches!(self[child].pin, Pin::Annotation) => {
                    return &self.texts[self[child].pin_text as usize];
                }
                Part::Child(child) if self[child].is_expression() => break,
                Part::Use(..) | Part::Number { .. } => break,
                _ => {}
            }
        }
        ""
    }

    /// What a part of `owner` says, if it is plain text.
    pub fn text_of<'t>(&'t self, owner: &Fragment<'t>, part: &Part<'t>) -> Option<&'t str> {
        match (*part, owner.node.map(|node| &node.kind)) {
            (Part::Text(text), _) => Some(text),
            (Part::Spelled(text) | Part::Constant(text), _) => Some(&self.texts[text as usize]),
            (Part::Shape(node::Part::Owned(text)), _)
            | (Part::Literal, Some(Kind::Number(text) | Kind::Literal(text))) => Some(text),
            _ => None,
        }
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = FragmentId> + use<> {
        (0..self.fragments.len() as u32).map(FragmentId)
    }
}

impl<'a> Index<FragmentId> for Tree<'a> {
    type Output = Fragment<'a>;

    #[inline(always)]
    fn index(&self, id: FragmentId) -> &Fragment<'a> {
        &self.fragments.as_slice()[id.0 as usize]
    }
}

impl IndexMut<FragmentId> for Tree<'_> {
    #[inline(always)]
    fn index_mut(&mut self, id: FragmentId) -> &mut Self::Output {
        &mut self.fragments.as_mut_slice()[id.0 as usize]
    }
}

impl<'a> Index<BinderId> for Tree<'a> {
    type Output = Binder<'a>;

    #[inline(always)]
    fn index(&self, id: BinderId) -> &Binder<'a> {
        &self.binders.as_slice()[id.0 as usize]
    }
}

impl IndexMut<BinderId> for Tree<'_> {
    #[inline(always)]
    fn index_mut(&mut self, id: BinderId) -> &mut Self::Output {
        &mut self.binders.as_mut_slice()[id.0 as usize]
    }
}

/// What a walk meets, in the order of the output.
pub(super) enum Step {
    Enter(FragmentId),
    /// The index of a part of this fragment that is not a child.
    Part(FragmentId, usize),
    Leave(FragmentId),
}

/// A walk with its own stack, since a tree may be millions deep. It holds no borrow, so that a pass
/// can change parts as it goes.
pub(super) struct Walk {
    /// Each fragment that is open, and the index of its next part.
    open: Vec<(FragmentId, u32, u32)>,
    first: Option<FragmentId>,
}

impl Walk {
    pub fn new(root: Option<FragmentId>) -> Walk {
        Walk { open: Vec::new(), first: root }
    }

    #[inline(always)]
    pub fn next(&mut self, tree: &Tree<'_>) -> Option<Step> {
        let child = match self.open.as_mut_slice() {
            [] => self.first.take()?,
            [.., (id, next, end)] if *next == *end => {
                let id = *id;
                self.open.pop();
                return Some(Step::Leave(id));
            }
            [.., (id, next, _)] => {
                let index = *next as usize;
                *next += 1;
                match tree.parts.as_slice()[index] {
                    Part::Child(child) => child,
                    _ => return Some(Step::Part(*id, index)),
                }
            }
        };
        let Fragment { start, end, .. } = tree[child];
        self.open.push((child, start, end));
        Some(Step::Enter(child))
    }

    /// Goes back before the part that was just met, which has become a child.
    pub fn again(&mut self) {
        if let Some((_, next, _)) = self.open.last_mut() {
            *next -= 1;
        }
    }

    /// Leaves out the fragment that was just entered, and its [`Step::Leave`].
    pub fn skip(&mut self) {
        self.open.pop();
    }
}

/// An outline: each fragment's form, type and pin, with its text and its children in order.
impl std::fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut walk = Walk::new(self.root);
        while let Some(step) = walk.next(self) {
            match step {
                Step::Enter(id) if self[id].is_expression() => match self[id].pin {
                    Pin::None => write!(f, "‹{:?} {}| ", self[id].form, self[id].ty)?,
                    pin => write!(f, "‹{:?} {} {pin:?}| ", self[id].form, self[id].ty)?,
                },
                Step::Enter(id) if let Form::Let(binder) = self[id].form => {
                    write!(f, "let {}#{} = ", self[binder].name, binder.0)?
                }
                Step::Leave(id) if let Form::Let(_) = self[id].form => f.write_str("; ")?,
                Step::Leave(id) if self[id].is_expression() => f.write_str("›")?,
                Step::Part(id, index) => match self.parts[index] {
                    Part::Piece(Piece::Path(text, _) | Piece::Prelude(text, _))
                    | Part::Shape(node::Part::Std(text, _)) => f.write_str(text)?,
                    part if let Some(text) = self.text_of(&self[id], &part) => f.write_str(text)?,
                    Part::Int(value) => write!(f, "{value}")?,
                    Part::Number { value, .. } => write!(f, "{value}")?,
                    Part::Name(binder) | Part::Use(binder, _) => write!(f, "{}#{}", self[binder].name, binder.0)?,
                    Part::Type(_) => f.write_str("_")?,
                    _ => {}
                },
                _ => {}
            }
        }
        Ok(())
    }
}

const _: () = assert!(size_of::<Part<'_>>() <= 16);
