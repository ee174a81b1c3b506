//! Placement, which is required: from the graph to the tree. Each virtual binding becomes a `let`,
//! each `genletrec` function an item, and each use and jump is checked against its binder.
//!
//! ```text
//! |x| ⟨t = x * x⟩ + ⟨t = x * x⟩    →    |x| { let t = x * x; t + t }
//! ```
//!
//! It knows nothing of pins, brackets or names.

mod bindings;
mod computed;
mod exits;
mod functions;
mod guards;
mod later;
mod letrec;
mod members;
mod mentions;
mod quotes;
mod scope;
mod signatures;

use bindings::Tracker;
use functions::Closure;
use letrec::{Captures, Group};
use quotes::Frame;
use scope::{Anchor, Entry, State};

use super::directory::Directory;
use super::entry::Style;
use super::map::{IdMap, Table};
use super::tree::{BinderId, Form, Fragment, FragmentId, HostId, Lifetimes, Part, Tree, Written};
use crate::error::{At, Error, ErrorKind};
use crate::handle::Name;
use crate::node::{self, Kind, Node, Ref, Shape, Stats};
use crate::template::{self, Context, Extending, Hole, Position, Usage};
use crate::types::Type;

/// What a tree is made of.
#[derive(Clone, Copy)]
pub(super) enum Root<'a> {
    Expression(&'a Ref),
    /// A function, and the type of the impl that it is in.
    Function(&'a str, &'a Ref, &'a Style, Option<&'static str>),
    /// A function with this text for its signature, which returns the code as a closure.
    #[cfg(feature = "jit")]
    Pointer(&'a str, &'a str, &'a Ref),
    /// A constant, and whether it is a member of an impl.
    Constant(&'a str, &'a Ref, bool),
    /// A static, and whether it is built on first use.
    Static(&'a Name, &'a Ref, bool),
    /// Text with no code in it, such as a field or the header of an impl.
    Syntax(&'a [node::Part]),
}

/// How many nodes the items of one output may expand to.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub limit: u64,
    pub left: u64,
}

/// The tree of `root`, which was given at `at`. If `lenient`, free variables are written rather than refused.
pub(super) fn place<'a>(
    root: Root<'a>,
    at: At,
    directory: &'a Directory<'a>,
    budget: &mut Budget,
    lenient: bool,
) -> Result<Tree<'a>, Error> {
    // What a `genletrec` function captures decides where the bindings that call it go, so this is a fixed point.
    let mut captures = Captures::default();
    loop {
        captures.grew = false;
        let mut placer = Placer { captures, lenient, ..Placer::new(directory, *budget, at) };
        placer.root(root)?;
        placer.propagate_captures();
        if !placer.captures.grew {
            *budget = placer.budget;
            return Ok(placer.tree);
        }
        captures = placer.captures;
    }
}

/// How deep placement recurses before it keeps to its own stack.
const RECURSION: u32 = 20;

/// The seat of the code that gives a block, a locus or a function its value.
const WHOLE: Hole =
    Hole { position: Position::Whole, context: Context::Component, extending: Extending::WHOLE, ..Hole::FREE };
/// The seat of code whose type an item's signature gives.
const DECLARED: Hole = Hole { context: Context::Exact, ..Hole::FREE };

/// The place that code is written to.
#[derive(Clone, Copy)]
struct Slot {
    seat: &'static Hole,
    usage: Usage,
    /// The value is still in use when the binders from this anchor on have ended. A closure there
    /// must own them: `{ let k = 2; || k }`.
    outlives: Option<u32>,
    is_bound: bool,
    extended: u8,
}

impl Slot {
    fn new(seat: &'static Hole) -> Slot {
        Slot { seat, usage: seat.usage, outlives: None, is_bound: false, extended: seat.extending.given(0) }
    }

    /// The slot for the value of something that stands in this slot, under `height` anchors.
    fn result(self, seat: &'static Hole, height: usize) -> Slot {
        let usage = if matches!(self.usage, Usage::Stored) { Usage::Stored } else { Usage::Value };
        let outlives = Some(self.outlives.map_or(height as u32, |outer| outer.min(height as u32)));
        Slot { seat, usage, outlives, is_bound: false, extended: seat.extending.given(self.extended) }
    }
}

enum Task<'a> {
    Enter(&'a Ref, Slot),
    Part(Part<'a>),
    /// Ends the innermost fragment, and makes it a part of the one around it.
    Finish,
    /// Ends the scopes beyond this many.
    Close(usize),
    /// Goes on with the last frame.
    Quote,
    Shape(&'a Shape, usize, u8),
    Statements(&'a Ref, usize, Slot),
    /// The `let` of a block's variable has its value; and whether a binding may land after it.
    Declared(BinderId, u64, bool),
    Land,
    Closure(Closure),
    /// The extra arguments of this callee; whether a comma precedes them; and whether the call is in a quote.
    Extra(&'a Ref, bool, bool),
    /// One of those, and whether the callee gets a copy of its own.
    Argument(u64, u32, usize, bool),
    Define(&'a Ref),
    Defined,
}

/// A fragment that is being made. Its `start` is in the scratch parts.
struct Open<'a> {
    fragment: Fragment<'a>,
    /// The length of the scope when it began.
    scope: usize,
}

struct Placer<'a> {
    tree: Tree<'a>,
    directory: &'a Directory<'a>,
    open: Vec<Open<'a>>,
    /// The parts of the open fragments.
    scratch: Vec<Part<'a>>,
    tasks: Vec<Task<'a>>,
    frames: Vec<Frame<'a>>,
    /// For each binder of the tree.
    states: Vec<State>,
    scope: Vec<Entry>,
    anchors: Vec<Anchor>,
    trackers: Vec<Tracker<'a>>,
    /// Which of the trackers are definitions.
    defining: Vec<usize>,
    groups: Vec<Group<'a>>,
    captures: Captures<'a>,
    /// The binder of each variable and locus, and the first binder of each quote.
    ids: IdMap,
    sites: Table,
    loops: Vec<BinderId>,
    function: Option<BinderId>,
    /// The outermost anchor that an ordinary binding may reach. One from beyond it is made again.
    floor: u32,
    /// The outermost anchor that a new binding may reach, since it is under a `cfg`.
    wall: u32,
    /// The first anchor of the innermost `genletrec` definition.
    definition: Option<u32>,
    /// Whether the item has unsafe code anywhere.
    has_unsafe: bool,
    /// How many calls of [`Placer::complete`] are open.
    recursion: u32,
    budget: Budget,
    lenient: bool,
    /// The quote that was entered last, for messages.
    at: At,
}

impl<'a> Placer<'a> {
    fn new(directory: &'a Directory<'a>, budget: Budget, at: At) -> Self {
        Placer {
            tree: Tree::default(),
            directory,
            open: Vec::new(),
            scratch: Vec::new(),
            tasks: Vec::new(),
            frames: Vec::new(),
            states: Vec::new(),
            scope: Vec::new(),
            anchors: Vec::new(),
            trackers: Vec::new(),
            defining: Vec::new(),
            groups: Vec::new(),
            captures: Captures::default(),
            ids: IdMap::default(),
            sites: Table::default(),
            loops: Vec::new(),
            function: None,
            floor: 0,
            wall: 0,
            definition: None,
            has_unsafe: false,
            recursion: 0,
            budget,
            lenient: false,
            at,
        }
    }

    fn root(&mut self, root: Root<'a>) -> Result<(), Error> {
        self.has_unsafe = match root {
            Root::Expression(code)
            | Root::Function(_, code, ..)
            | Root::Constant(_, code, _)
            | Root::Static(_, code, _) => code.stats.has(Stats::UNSAFE),
            #[cfg(feature = "jit")]
            Root::Pointer(.., code) => code.stats.has(Stats::UNSAFE),
            Root::Syntax(_) => false,
        };
        self.begin(Fragment::SYNTAX);
        match root {
            Root::Expression(code) => self.expression(code, &Hole::FREE)?,
            Root::Function(name, code, style, owner) => self.root_function(name, code, style, owner)?,
            #[cfg(feature = "jit")]
            Root::Pointer(name, signature, code) => {
                self.spelled(format!("fn {name}{signature} {{ "));
                self.tasks.push(Task::Part(Part::Text(&" }")));
                self.bare_closure(code, self.at)?;
            }
            Root::Constant(name, code, is_member) => {
                let name = self.tree.text(name.into());
                let name = if is_member { Part::Spelled(name) } else { Part::Constant(name) };
                self.scratch.extend([Part::Text(&"const "), name, Part::Text(&": ")]);
                self.write_type(
                    Type::parse(code.ty),
                    if is_member { Lifetimes::Static } else { Lifetimes::Elided },
                    true,
                );
                self.texts([&" = "]);
                self.tasks.push(Task::Part(Part::Text(&";")));
                self.expression(code, &DECLARED)?;
            }
            Root::Static(name, code, is_lazy) => self.static_item(name, code, is_lazy)?,
            Root::Syntax(parts) => parts.iter().try_for_each(|part| self.shape_part(part))?,
        }
        self.work(0)?;
        self.tree.root = Some(self.end()?);
        Ok(())
    }

    fn static_item(&mut self, name: &'a Name, code: &'a Ref, is_lazy: bool) -> Result<(), Error> {
        static LAZY: node::Part = node::Part::Std("", "std::sync::LazyLock");
        self.scratch.extend([Part::Text(&"static "), Part::Static(name), Part::Text(&": ")]);
        if is_lazy {
            self.scratch.extend([Part::Shape(&LAZY), Part::Text(&"<")]);
        }
        self.write_type(Type::parse(code.ty), Lifetimes::Elided, true);
        match is_lazy {
            true => self.scratch.extend([Part::Text(&"> = "), Part::Shape(&LAZY), Part::Text(&"::new(|| ")]),
            false => self.texts([&" = "]),
        }
        self.tasks.push(Task::Part(Part::Text(if is_lazy { &");" } else { &";" })));
        self.expression(code, &DECLARED)
    }

    /// An expression that stands alone, with an anchor for the bindings that rise to its top.
    fn expression(&mut self, code: &'a Ref, seat: &'static Hole) -> Result<(), Error> {
        self.admit(code)?;
        if matches!(code.form(), template::Form::Arrow(_)) {
            // The top of the function is inside it.
            self.floor = 1;
        }
        self.wrapper(code, Slot::new(seat));
        self.anchor(false);
        self.tasks.push(Task::Enter(code, Slot { outlives: Some(0), ..Slot::new(&WHOLE) }));
        Ok(())
    }

    /// Adds all of `code` now, if it is shallow. Recursion is much faster than tasks, where it is safe.
    #[inline(always)]
    fn complete(&mut self, code: &'a Ref, slot: Slot) -> Result<bool, Error> {
        if code.stats.height > RECURSION || self.recursion == RECURSION {
            return Ok(false);
        }
        let len = self.tasks.len();
        self.recursion += 1;
        self.enter(code, slot)?;
        if self.tasks.len() > len {
            self.work(len)?;
        }
        self.recursion -= 1;
        Ok(true)
    }

    /// Does tasks until only `len` are left.
    fn work(&mut self, len: usize) -> Result<(), Error> {
        while self.tasks.len() > len
            && let Some(task) = self.tasks.pop()
        {
            match task {
                Task::Quote => self.resume()?,
                Task::Finish => self.finish()?,
                Task::Enter(node, slot) => self.enter(node, slot)?,
                Task::Part(part) => self.scratch.push(part),
                Task::Close(len) => self.close(len)?,
                Task::Shape(shape, from, flags) => self.shape(shape, from, flags)?,
                Task::Statements(node, from, slot) => self.statements(node, from, slot)?,
                Task::Declared(binder, id, receives) => self.declare(binder, id, receives)?,
                Task::Land => self.land()?,
                Task::Closure(closure) => self.finish_closure(closure)?,
                Task::Extra(callee, comma, is_quoted) => self.extra_arguments(callee, comma, is_quoted),
                Task::Argument(locus, index, capture, copies) => self.extra_argument(locus, index, capture, copies)?,
                Task::Define(function) => self.define(function)?,
                Task::Defined => self.finish_definition()?,
            }
        }
        Ok(())
    }

    /// Refuses at once a graph that would expand past the limit.
    fn admit(&self, node: &Ref) -> Result<(), Error> {
        if u64::from(node.stats.size) <= self.budget.left && node.stats.size < u32::MAX {
            return Ok(());
        }
        let at = node.scope().map_or(self.at, |scope| scope.site.origin.at(scope.site.line));
        let message = format!(
            "the code at {at} expands to more than {} nodes, since a fragment is copied wherever it is spliced; share repeated fragments with `genlet`, or raise the limit with `Module::max_nodes`",
            self.budget.limit
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// Adds one part for `code`, at once or by the tasks that it leaves.
    fn enter(&mut self, code: &'a Ref, slot: Slot) -> Result<(), Error> {
        if self.budget.left == 0 {
            return self.admit(code);
        }
        self.budget.left -= 1;
        let node: &'a Node = code;
        let (form, literal) = match &node.kind {
            Kind::Quote(scope) => return self.quote(code, scope, slot),
            &Kind::Int(false, value @ ..=0xffff_ffff)
                if matches!(slot.seat.position, Position::Expression) && node.number != 0 =>
            {
                let has_suffix = !matches!(slot.seat.context, Context::Exact);
                self.scratch.push(Part::Number { value: value as u32, seat: slot.seat, ty: node.number, has_suffix });
                return Ok(());
            }
            Kind::Int(_, magnitude) => (Form::Number, Part::Int(*magnitude)),
            Kind::Number(_) => (Form::Number, Part::Literal),
            Kind::Literal(_) => (Form::Other, Part::Literal),
            Kind::Hosted(value) => {
                let index = self.ids.get(value.id).unwrap_or(self.tree.hosted.len() as u32);
                if self.ids.set(value.id, Some(index)).is_none() {
                    self.tree.hosted.push(value.clone());
                }
                (Form::Other, Part::Spelled(self.tree.text(crate::hosted::Hosted::text(index))))
            }
            Kind::Unit => (Form::Unit, Part::Text(&"()")),
            Kind::Shape(shape) => {
                self.start(fragment(code, Form::Other, slot));
                return self.shape(shape, 0, node.stats.flags);
            }
            Kind::Formed(shape, is_place) => return self.formed(code, shape, *is_place, slot),
            Kind::Exit(..) => return self.exit_node(code, slot),
            Kind::Block(block) => return self.block(code, block, slot),
            Kind::Variable(variable) => return self.block_variable(code, variable, slot),
            Kind::Virtual(binding) => return self.binding(code, binding, slot),
            Kind::Locus(locus) if self.is_transparent(code, locus, slot.usage) => {
                self.tasks.push(Task::Enter(&locus.body, slot));
                return Ok(());
            }
            Kind::Locus(locus) => return self.locus(code, locus, slot),
            Kind::Function(..) => return self.function_value(code, slot),
            Kind::Fault(error) => return Err((**error).clone()),
        };
        let sign = Part::Text(if matches!(node.kind, Kind::Int(true, _)) { &"-" } else { &"" });
        let id = self.tree.add(fragment(code, form, slot), &[sign, literal, Part::Suffix]);
        self.scratch.push(Part::Child(id));
        Ok(())
    }

    #[inline(always)]
    fn begin(&mut self, mut fragment: Fragment<'a>) {
        fragment.start = self.scratch.len() as u32;
        self.open.push(Open { fragment, scope: self.scope.len() });
    }

    /// Begins a fragment that is finished when the tasks that are left from now on are done.
    fn start(&mut self, fragment: Fragment<'a>) {
        self.begin(fragment);
        self.tasks.push(Task::Finish);
    }

    /// Starts a fragment around `code`, which becomes a block if a binding lands in it.
    fn wrapper(&mut self, code: &'a Ref, slot: Slot) {
        let typing = template::Typing::Closed;
        self.start(Fragment { node: None, typing, ..fragment(code, Form::Transparent, slot) });
    }

    /// Ends the innermost fragment, and the scopes that began in it.
    fn end(&mut self) -> Result<FragmentId, Error> {
        let [.., Open { scope, .. }] = *self.open.as_slice() else { unreachable!("a fragment is open") };
        if self.scope.len() > scope {
            self.close(scope)?;
        }
        let Some(Open { fragment, .. }) = self.open.pop() else { unreachable!("a fragment is open") };
        let start = fragment.start as usize;
        if !fragment.is_quiet
            && let Some(outer) = self.open.last_mut()
        {
            outer.fragment.is_quiet = false;
        }
        let id = self.tree.add(fragment, &self.scratch.as_slice()[start..]);
        self.scratch.truncate(start);
        Ok(id)
    }

    fn finish(&mut self) -> Result<(), Error> {
        let id = self.end()?;
        self.scratch.push(Part::Child(id));
        Ok(())
    }

    fn innermost(&mut self) -> &mut Fragment<'a> {
        let Some(open) = self.open.last_mut() else { unreachable!("a fragment is open") };
        &mut open.fragment
    }

    fn texts<const N: usize>(&mut self, texts: [&'a &'a str; N]) {
        self.scratch.extend(texts.map(Part::Text));
    }

    fn spelled(&mut self, text: String) {
        self.scratch.push(Part::Spelled(self.tree.text(text)));
    }

    /// Adds a type. In an item's signature it must have no `_`.
    fn write_type(&mut self, ty: Type<'static>, lifetimes: Lifetimes, is_item: bool) {
        self.innermost().is_quiet = false;
        self.scratch.push(Part::Type(self.tree.types.len() as u32));
        self.tree.types.push(Written { ty, lifetimes, is_item, insist: is_item, of: None });
    }

    /// Where code that is evaluated here can have a variable declared with no value: at the top of the
    /// function, or of the binding that may yet rise out of it.
    fn host(&mut self) -> Option<HostId> {
        let function = self.function.map_or(0, |function| self.state(function).anchor);
        let binding = self.trackers.iter().rev().find(|tracker| tracker.is_binding()).map_or(0, |tracker| tracker.base);
        let anchor = self.anchors.get_mut(function.max(binding).max(self.floor) as usize)?;
        if anchor.host.is_none() {
            anchor.host = Some(HostId(self.tree.hosts.len() as u32));
            self.tree.hosts.push(FragmentId(0));
        }
        anchor.host
    }
}

/// The fragment for all of `code`.
#[inline(always)]
fn fragment(code: &Ref, form: Form, slot: Slot) -> Fragment<'_> {
    let Node { ty, number, prec, typing, stats: Stats { flags, .. }, .. } = **code;
    let Slot { seat, usage, is_bound, extended, .. } = slot;
    let node = Some(code);
    Fragment {
        node,
        form,
        ty,
        number,
        prec,
        typing,
        seat,
        usage,
        flags,
        is_bound,
        extended,
        is_quiet: true,
        ..Fragment::SYNTAX
    }
}
