//! The shared graph that `Code` values point into.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{At, Error};
use crate::handle::Mention;
use crate::origin::Origin;
use crate::template::{BinderKind, Extending, Facts, Form, Prec, Site, Typing, Usage, Var};
use crate::types::{is_scalar, may_drop, number};

/// A number that no other binder or locus has. It never reaches the output.
pub(crate) fn fresh_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// One run of a quote, which owns the binders of its site.
#[derive(Clone, Copy)]
pub struct Scope {
    pub(crate) id: u64,
    pub(crate) site: &'static Site,
}

impl Scope {
    pub fn new(site: &'static Site) -> Scope {
        Scope { id: if site.binders.is_empty() { 0 } else { fresh_id() }, site }
    }
}

/// What a quote needs at run time: first its holes, then its type slots, then enclosing scopes.
pub enum Fill {
    Code(Ref),
    Type(&'static str, bool),
    Scope(Scope),
    Empty,
}

impl Fill {
    /// The type of its code, or the one that it names.
    pub(crate) fn type_name(&self) -> Option<&'static str> {
        match self {
            Fill::Code(code) => Some(code.ty),
            Fill::Type(name, _) => Some(name),
            Fill::Scope(_) | Fill::Empty => None,
        }
    }
}

/// A type's name, and whether dropping it runs code.
pub(crate) type TypeInfo = (&'static str, bool);

pub(crate) fn type_info<T>() -> TypeInfo {
    (std::any::type_name::<T>(), std::mem::needs_drop::<T>())
}

pub struct Node<F: ?Sized = [Fill]> {
    pub(crate) kind: Kind,
    pub(crate) ty: &'static str,
    pub(crate) stats: Stats,
    pub(crate) prec: Prec,
    pub(crate) typing: Typing,
    /// Which primitive number type it has, or 0.
    pub(crate) number: u8,
    pub(crate) fills: F,
}

/// Facts about everything below a node, each computed in constant time from its children.
#[derive(Clone, Copy)]
pub(crate) struct Stats {
    /// Nodes after expansion, with a shared binding counted as its variable.
    pub size: u32,
    /// The longest path down, which bounds recursion.
    pub height: u32,
    /// The length of the longest operator chain that starts here.
    pub chain: u16,
    pub flags: u8,
}

impl Stats {
    /// A virtual binding or a `genletrec` function is used.
    pub const INSERTS: u8 = 8;
    /// It may make a temporary that lasts to the end of the statement around it.
    pub const TEMPORARIES: u8 = Facts::TEMPORARIES;
    /// A lifted value allocates, so it cannot be a constant.
    pub const ALLOCATES: u8 = 32;
    /// A `genletrec` function is defined.
    pub const DEFINES: u8 = 64;
    pub const UNSAFE: u8 = Facts::UNSAFE;
    /// Its value borrows a temporary that a `let` would keep.
    pub const EXTENDS: u8 = Facts::EXTENDS;
    /// A closure, a function pointer or a `genletrec` function is called, perhaps by a binding.
    pub const CALLS: u8 = Facts::CALLS;
    /// The flags that hold for a node if they do for any child.
    const DEEP: u8 = Self::INSERTS | Self::ALLOCATES | Self::DEFINES | Self::UNSAFE | Self::CALLS;
    /// A chain of more links is split into `let`s.
    pub const LONG_CHAIN: u16 = 48;
    /// rustc has no trouble with this many, so a chain that `let`s cannot split is left whole.
    pub const VERY_LONG_CHAIN: u16 = 256;
    pub const LEAF: Stats = Stats { size: 1, height: 1, chain: 0, flags: 0 };

    /// Counts the child that gives a node its value.
    fn add_tail(&mut self, child: &Stats) {
        self.add(child);
        self.flags |= child.flags;
    }

    #[inline(always)]
    fn add(&mut self, child: &Stats) {
        self.size = self.size.saturating_add(child.size);
        self.flags |= child.flags & Self::DEEP;
        if child.height >= self.height {
            self.height = child.height.saturating_add(1);
        }
    }

    #[inline(always)]
    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}

pub(crate) enum Kind {
    Quote(Scope),
    /// An integer's sign and magnitude.
    Int(bool, u64),
    /// Any other number, without its suffix.
    Number(Box<str>),
    /// A literal that has one type.
    Literal(Box<str>),
    /// A lifted value, an array or a vector.
    Shape(Box<Shape>),
    /// Any other shape, and whether it is a place.
    Formed(Box<Shape>, bool),
    Block(Box<Block>),
    /// The variable of a [`Statement::Let`].
    Variable(Arc<Variable>),
    Virtual(Box<Virtual>),
    Locus(Box<Locus>),
    /// A `genletrec` function: its locus and its number there.
    Function(u64, u32, &'static std::panic::Location<'static>),
    /// The target of an exit with this id, or a jump to it. Its code is its one fill.
    Exit(Jump, u64, &'static std::panic::Location<'static>),
    #[cfg_attr(not(feature = "jit"), allow(dead_code))]
    Hosted(Arc<crate::hosted::Hosted>),
    Fault(Box<Error>),
    Unit,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Jump {
    Target,
    Leave,
    OnErr,
    OnNone,
}

/// An expression whose number of parts only the generator knows.
pub(crate) struct Shape {
    pub parts: Vec<Part>,
    pub prec: Prec,
    pub typing: Typing,
}

#[derive(Clone)]
pub(crate) enum Part {
    Text(&'static str),
    Owned(Box<str>),
    /// A name of the standard prelude and its full path, or with no name any standard path.
    Std(&'static str, &'static str),
    /// The path of the shape's own type, which the origin may define.
    OwnType(&'static Origin),
    Child(Ref, Role),
    Mention(Arc<Mention>),
    /// The start of an arm that has variables, one of those, and its end.
    Open,
    Declare(Arc<Variable>),
    Close,
}

/// How the type of a shape's child relates to the shape's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It is known if the shape's type is.
    Component,
    /// It is known: an earlier component has the same type, or a declaration gives it.
    Repeat,
    /// The operand of `&` or `..`.
    Operand,
    /// Nothing is known of its type.
    Scrutinee,
    /// A scrutinee that may be a place.
    Matched,
    Pattern,
    /// What has the field that follows.
    Base,
}

pub(crate) struct Block {
    pub statements: Vec<Statement>,
    pub tail: Option<Ref>,
}

pub(crate) enum Statement {
    Let(Arc<Variable>, Ref),
    Do(Ref),
}

pub(crate) struct Variable {
    pub id: u64,
    pub name: Option<Arc<str>>,
    pub mutable: bool,
    pub ty: TypeInfo,
    pub at: At,
}

impl Variable {
    pub fn name(&self) -> &str {
        match &self.name {
            Some(name) => name,
            None => "t",
        }
    }
}

/// A binding that travels with its variable until it is placed (Kiselyov and Yallop).
pub(crate) struct Virtual {
    pub variable: Variable,
    pub code: Ref,
    /// The locus, or 0 for the top of the function.
    pub locus: u64,
    /// For a future `let box`: how many stages after the next its code belongs to.
    pub persistent: Option<u32>,
}

pub(crate) struct Locus {
    /// 0 for the edge of closed code, which no ordinary binding passes.
    pub id: u64,
    pub body: Ref,
    pub definitions: Vec<Definition>,
    /// What it binds markers to.
    pub markers: Option<Part>,
}

pub(crate) struct Definition {
    pub code: Ref,
    pub name: Option<Arc<str>>,
    /// Every binding with a greater id was made while or after this definition was.
    pub started: u64,
    pub at: At,
}

#[derive(Clone)]
pub struct Ref(Arc<Node>);

impl Ref {
    pub(crate) fn new(kind: Kind, ty: &'static str, stats: Stats) -> Ref {
        let signed = |negative| if negative { Prec::Prefix } else { Prec::Postfix };
        let (prec, typing) = match &kind {
            Kind::Int(negative, _) => (signed(*negative), Typing::Numeric),
            Kind::Number(text) => (signed(text.starts_with('-')), Typing::Numeric),
            Kind::Literal(text) => (signed(text.starts_with('-')), Typing::Closed),
            Kind::Shape(shape) | Kind::Formed(shape, _) => (shape.prec, shape.typing),
            // It ends in a jump, so only its context gives it a type.
            Kind::Block(block) if block.tail.is_none() && ty != "()" => (Prec::Block, Typing::Open),
            Kind::Block(_) | Kind::Locus(_) => (Prec::Block, Typing::Closed),
            _ => (Prec::Postfix, Typing::Closed),
        };
        Ref(Arc::new(Node { kind, ty, stats, prec, typing, number: number(ty), fills: [] }))
    }

    pub(crate) fn filled<const N: usize>(scope: Scope, ty: &'static str, fills: [Fill; N]) -> Ref {
        let stats = quote_stats(scope.site, &fills);
        let Site { prec, typing, .. } = *scope.site;
        Ref(Arc::new(Node { kind: Kind::Quote(scope), ty, stats, prec, typing, number: number(ty), fills }))
    }

    /// A quoted block that nothing else holds, with `tail` in its last hole, as code of type `ty`.
    #[cfg(feature = "specialize")]
    pub(crate) fn with_tail(mut self, tail: Ref, ty: &'static str) -> Ref {
        let Some(Node { kind: Kind::Quote(Scope { site, .. }), ty: own, number: class, stats, fills, .. }) =
            Arc::get_mut(&mut self.0)
        else {
            unreachable!("an open `let` is a new quote")
        };
        fills[site.holes.len() - 1] = Fill::Code(tail);
        if let Some(slot) = site.uncoerced {
            fills[site.holes.len() + slot as usize] = Fill::Type(ty, true);
        }
        (*own, *class, *stats) = (ty, number(ty), quote_stats(site, fills));
        self
    }

    /// The code directly below this, if nothing else holds this.
    #[cfg(feature = "specialize")]
    pub(crate) fn children_mut(&mut self) -> Vec<&mut Ref> {
        let Some(Node { kind, fills, .. }) = Arc::get_mut(&mut self.0) else { return Vec::new() };
        let mut all: Vec<&mut Ref> =
            fills.iter_mut().filter_map(|fill| if let Fill::Code(code) = fill { Some(code) } else { None }).collect();
        match kind {
            Kind::Shape(shape) | Kind::Formed(shape, _) => all.extend(
                shape
                    .parts
                    .iter_mut()
                    .filter_map(|part| if let Part::Child(child, _) = part { Some(child) } else { None }),
            ),
            Kind::Block(block) => {
                all.extend(block.statements.iter_mut().map(|(Statement::Let(_, code) | Statement::Do(code))| code));
                all.extend(&mut block.tail);
            }
            Kind::Virtual(binding) => all.push(&mut binding.code),
            Kind::Locus(locus) => {
                all.extend(locus.definitions.iter_mut().map(|definition| &mut definition.code).chain([&mut locus.body]))
            }
            _ => {}
        }
        all
    }

    /// Names the type of a node that was just built at a placeholder type.
    pub(crate) fn retyped(mut self, ty: &'static str) -> Ref {
        if let Some(node) = Arc::get_mut(&mut self.0) {
            node.ty = ty;
        }
        self
    }

    pub(crate) fn fault(error: Error, ty: &'static str) -> Ref {
        Ref::new(Kind::Fault(Box::new(error)), ty, Stats::LEAF)
    }

    pub(crate) fn shape(shape: Shape, ty: &'static str, flags: u8) -> Ref {
        let stats = shape_stats(&shape, flags);
        Ref::new(Kind::Shape(Box::new(shape)), ty, stats)
    }

    pub(crate) fn formed(shape: Shape, ty: &'static str, is_place: bool, flags: u8) -> Ref {
        let stats = shape_stats(&shape, flags);
        Ref::new(Kind::Formed(Box::new(shape), is_place), ty, stats)
    }

    pub(crate) fn exit(
        jump: Jump,
        id: u64,
        at: &'static std::panic::Location<'static>,
        code: Ref,
        ty: &'static str,
    ) -> Ref {
        let mut stats = Stats::LEAF;
        stats.add_tail(&code.stats);
        let (prec, typing) = match jump {
            Jump::Target => (Prec::Block, Typing::Closed),
            Jump::Leave => (Prec::Open, Typing::Open),
            Jump::OnErr | Jump::OnNone => (Prec::Postfix, Typing::Closed),
        };
        let (kind, fills) = (Kind::Exit(jump, id, at), [Fill::Code(code)]);
        Ref(Arc::new(Node { kind, ty, stats, prec, typing, number: number(ty), fills }))
    }

    pub(crate) fn block(block: Block, ty: &'static str) -> Ref {
        let mut stats = Stats::LEAF;
        for Statement::Let(_, code) | Statement::Do(code) in &block.statements {
            stats.add(&code.stats);
        }
        if let Some(tail) = &block.tail {
            stats.add_tail(&tail.stats);
        }
        Ref::new(Kind::Block(Box::new(block)), ty, stats)
    }

    pub(crate) fn variable(variable: Arc<Variable>) -> Ref {
        let ty = variable.ty.0;
        Ref::new(Kind::Variable(variable), ty, Stats::LEAF)
    }

    pub(crate) fn binding(binding: Virtual) -> Ref {
        let code = &binding.code;
        let height = code.stats.height.saturating_add(1);
        let stats = Stats {
            height,
            flags: Stats::INSERTS | (code.stats.flags & (Stats::UNSAFE | Stats::CALLS)),
            ..Stats::LEAF
        };
        let ty = binding.variable.ty.0;
        Ref::new(Kind::Virtual(Box::new(binding)), ty, stats)
    }

    pub(crate) fn locus(id: u64, body: Ref, definitions: Vec<Definition>) -> Ref {
        Ref::around(Locus { id, body, definitions, markers: None })
    }

    /// `body`, under a locus that only gives markers a meaning.
    pub(crate) fn binding_markers(markers: Part, body: Ref) -> Ref {
        Ref::around(Locus { id: fresh_id(), body, definitions: Vec::new(), markers: Some(markers) })
    }

    fn around(locus: Locus) -> Ref {
        let Locus { body, definitions, .. } = &locus;
        let mut stats = Stats::LEAF;
        stats.add_tail(&body.stats);
        for definition in definitions {
            stats.flags |= Stats::DEFINES | (definition.code.stats.flags & Stats::UNSAFE);
            stats.height = stats.height.max(definition.code.stats.height.saturating_add(1));
        }
        let ty = body.ty;
        Ref::new(Kind::Locus(Box::new(locus)), ty, stats)
    }
}

fn shape_stats(shape: &Shape, flags: u8) -> Stats {
    let mut stats = Stats { flags, ..Stats::LEAF };
    for part in &shape.parts {
        if let Part::Child(child, role) = part {
            stats.add_tail(&child.stats);
            if matches!(role, Role::Operand | Role::Scrutinee | Role::Matched | Role::Base) {
                stats.flags |= child.when_borrowed();
            }
        }
    }
    stats
}

fn quote_stats(site: &Site, fills: &[Fill]) -> Stats {
    let mut stats = Stats::LEAF;
    stats.size += site.pieces.len() as u32 / 16;
    stats.flags = site.facts.0 & (Facts::TEMPORARIES | Facts::EXTENDS | Facts::UNSAFE | Facts::CALLS);
    for (hole, fill) in site.holes.iter().zip(fills) {
        let Fill::Code(Ref(child)) = fill else { continue };
        stats.add(&child.stats);
        let own = child.stats.flags;
        let borrowed = if matches!(hole.usage, Usage::Borrowed | Usage::Place) { child.when_borrowed() } else { 0 };
        if !hole.sheltered {
            stats.flags |= (own | borrowed) & Stats::TEMPORARIES;
        }
        if hole.extending.borrows & Extending::IF_BORROWS != 0 {
            stats.flags |= own & Stats::EXTENDS;
        }
        if hole.extending.itself & Extending::IF_BORROWS != 0 {
            stats.flags |= (own | borrowed) & Stats::EXTENDS;
        }
        if child.stats.chain >= stats.chain && hole.earlier.is_some() {
            stats.chain = child.stats.chain.saturating_add(1);
        }
    }
    stats
}

impl Deref for Ref {
    type Target = Node;

    #[inline(always)]
    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Node {
    #[inline(always)]
    pub(crate) fn hole(&self, index: u32) -> &Ref {
        match &self.fills[index as usize] {
            Fill::Code(code) => code,
            _ => unreachable!("the macro puts holes first"),
        }
    }

    pub(crate) fn type_slot(&self, site: &Site, slot: u16) -> TypeInfo {
        match self.fills[site.holes.len() + slot as usize] {
            Fill::Type(name, drops) => (name, drops),
            _ => unreachable!("the macro puts type slots after holes"),
        }
    }

    pub(crate) fn outer_scope(&self, from_end: u16) -> Scope {
        match self.fills[self.fills.len() - from_end as usize] {
            Fill::Scope(scope) => scope,
            _ => unreachable!("the macro puts scopes last"),
        }
    }

    /// The site that binds `var`, when this node is a quote of `site`.
    pub(crate) fn owner(&self, site: &'static Site, var: Var) -> &'static Site {
        if var.scope == 0 { site } else { self.outer_scope(var.scope).site }
    }

    pub(crate) fn scope(&self) -> Option<&Scope> {
        if let Kind::Quote(scope) = &self.kind { Some(scope) } else { None }
    }

    pub(crate) fn form(&self) -> &'static Form {
        match &self.kind {
            Kind::Quote(scope) => &scope.site.form,
            Kind::Formed(_, true) => &Form::Place,
            _ => &Form::Other,
        }
    }

    /// The flags of code that borrows this, which is then a temporary unless it is a place.
    fn when_borrowed(&self) -> u8 {
        match (&self.kind, self.form()) {
            (_, Form::Place) if self.stats.has(Stats::TEMPORARIES) => Stats::EXTENDS,
            (_, Form::Place | Form::Variable(_) | Form::Literal | Form::Number | Form::Unit) => 0,
            (Kind::Shape(_), _) if !self.stats.has(Stats::ALLOCATES | Stats::TEMPORARIES) && self.is_data() => 0,
            (
                Kind::Quote(_) | Kind::Shape(_) | Kind::Formed(..) | Kind::Block(_) | Kind::Locus(_) | Kind::Exit(..),
                _,
            ) => {
                if is_scalar(self.ty) {
                    Stats::EXTENDS
                } else {
                    Stats::TEMPORARIES | Stats::EXTENDS
                }
            }
            _ => 0,
        }
    }

    /// Whether this is a lifted value with no destructor, of which a borrow is a constant.
    fn is_data(&self) -> bool {
        self.prec != Prec::Block && !may_drop(self.ty)
    }

    pub(crate) fn is_mutable(&self, site: &'static Site, var: Var) -> bool {
        self.owner(site, var).binders[var.index as usize].kind == BinderKind::Mutable
    }

    /// Whether this is a literal or a variable that cannot change, which nothing is gained by naming.
    pub(crate) fn is_atom(&self) -> bool {
        match &self.kind {
            Kind::Quote(scope) => match scope.site.form {
                Form::Variable(var) => !self.is_mutable(scope.site, var),
                Form::Literal | Form::Unit => true,
                _ => false,
            },
            Kind::Int(..) | Kind::Number(_) | Kind::Literal(_) | Kind::Unit => true,
            Kind::Variable(variable) => !variable.mutable,
            Kind::Function(..) | Kind::Hosted(_) => true,
            // Each use of a persistent variable runs its code again.
            Kind::Virtual(binding) => binding.persistent.is_none(),
            _ => false,
        }
    }

    /// The code directly below this.
    pub(crate) fn children(&self) -> Vec<&Ref> {
        let mut all: Vec<&Ref> =
            self.fills.iter().filter_map(|fill| if let Fill::Code(code) = fill { Some(code) } else { None }).collect();
        match &self.kind {
            Kind::Shape(shape) | Kind::Formed(shape, _) => all.extend(
                shape.parts.iter().filter_map(|part| if let Part::Child(child, _) = part { Some(child) } else { None }),
            ),
            Kind::Block(block) => all.extend(
                block.statements.iter().map(|(Statement::Let(_, code) | Statement::Do(code))| code).chain(&block.tail),
            ),
            Kind::Virtual(binding) => all.push(&binding.code),
            Kind::Locus(locus) => {
                all.extend(locus.definitions.iter().map(|definition| &definition.code).chain([&locus.body]))
            }
            _ => {}
        }
        all
    }

    fn take_children(&mut self, out: &mut Vec<Ref>) {
        self.stats.height = 0;
        for fill in &mut self.fills {
            if let Fill::Code(child) = std::mem::replace(fill, Fill::Empty) {
                out.push(child);
            }
        }
        match std::mem::replace(&mut self.kind, Kind::Unit) {
            Kind::Shape(shape) | Kind::Formed(shape, _) => {
                for part in shape.parts {
                    if let Part::Child(child, _) = part {
                        out.push(child);
                    }
                }
            }
            Kind::Block(block) => {
                for Statement::Let(_, code) | Statement::Do(code) in block.statements {
                    out.push(code);
                }
                out.extend(block.tail);
            }
            Kind::Virtual(binding) => out.push(binding.code),
            Kind::Locus(locus) => {
                out.push(locus.body);
                out.extend(locus.definitions.into_iter().map(|definition| definition.code));
            }
            _ => {}
        }
    }
}

/// Graphs up to this height are dropped by plain recursion.
const SHALLOW: u32 = 32;

impl Drop for Ref {
    #[inline(always)]
    fn drop(&mut self) {
        if self.0.stats.height > SHALLOW {
            self.dismantle();
        }
    }
}

impl Ref {
    fn dismantle(&mut self) {
        let Some(node) = Arc::get_mut(&mut self.0) else { return };
        let mut work = Vec::new();
        node.take_children(&mut work);
        while let Some(mut child) = work.pop() {
            if child.0.stats.height > SHALLOW
                && let Some(node) = Arc::get_mut(&mut child.0)
            {
                node.take_children(&mut work);
            }
        }
    }
}
