//! The code for a sequence of lifted items.
//!
//! A short one is a list of its items. A long list in a function is one store or call for each number in it, with
//! a cleanup path for each item that owns something. LLVM takes more than linear time on that, and an unoptimised
//! build gives every item a place on the stack. Constant data costs neither, so a large sequence is written as data
//! wherever its items are known to allow that.

use std::any::type_name;
use std::mem::needs_drop;

use super::literal::{self, AS_BYTES, atom, everywhere, has_nan, in_const, is_constant, is_opaque, is_plain};
use super::{BOX, Lift, Private, rows};
use crate::bytes;
use crate::code::Code;
use crate::node::{Kind, Part, Ref, Role, Shape, Stats};
use crate::shape::{list, list_typing, vector_of};
use crate::template::{Prec, Typing};
use crate::types::may_borrow;

/// The weight that rustc optimises in about a quarter of a second: 340 pairs of numbers, or 128 strings.
const LARGE: usize = 1024;
/// The weight of the items that one function of [`in_parts`] builds, and the size of those that one copies.
const PART_WEIGHT: usize = 256;
const PART_BYTES: usize = 16 << 10;
/// Short vectors of large items go through the heap as well, from this size on.
const STACK_BYTES: usize = 64 << 10;

/// What an item costs rustc as code, in numbers.
fn weight(item: &Ref) -> usize {
    const DATA: usize = 32;
    let size = item.stats.size as usize;
    match &item.kind {
        _ if size <= LARGE && (item.stats.has(Stats::ALLOCATES) || is_opaque(item)) => 4 * size,
        _ if size <= LARGE => size,
        Kind::Shape(shape) if shape.prec != Prec::Block => 1 + literal::children(item).map(weight).sum::<usize>(),
        _ => DATA,
    }
}

/// A vector as the argument of a generic function, which passes it no expected type. A `vec!` may need one for
/// coercions, so it fixes its own type. The blocks that stand for large vectors need none.
pub(super) fn argument(vector: Ref) -> Part {
    let role = if vector.prec == Prec::Block { Role::Component } else { Role::Scrutinee };
    Part::Child(vector, role)
}

fn node(parts: Vec<Part>, prec: Prec, typing: Typing, ty: &'static str, flags: u8) -> Ref {
    Ref::shape(Shape { parts, prec, typing }, ty, flags)
}

/// `value`, which is a borrow, in a `const` block if only that makes it `'static`. `drops`: it is a large value with
/// a destructor, which would otherwise be built on the stack.
pub(super) fn lasting(value: Ref, drops: bool) -> Ref {
    if (drops || has_nan(&value)) && is_constant(&value) { in_const(value) } else { value }
}

/// The lifted items of a sequence.
pub(super) enum Items {
    /// The literal of bytes that are text.
    Text(String),
    /// Many items of a plain type: the first, the text of the others with a comma before each, and the size of all.
    Plain(Ref, String, u32),
    Each(Vec<Ref>),
}

impl Items {
    pub fn of_slice<T: Lift>(values: &[T]) -> Items {
        match T::as_bytes(values, Private) {
            Some(text) if bytes::is_text(text) => Items::Text(bytes::string(text)),
            _ => Items::of(&mut values.iter().map(|value| value.lift().node)),
        }
    }

    /// A long run of plain items is turned into text as it comes, so their nodes are never all alive.
    pub fn of(items: &mut dyn ExactSizeIterator<Item = Ref>) -> Items {
        let Some(first) = items.next() else { return Items::Each(Vec::new()) };
        // An item with a slice in it may need a pin, which only a node can get.
        if items.len() < LARGE || !is_plain(first.ty) || first.ty.contains("&[") {
            return Items::Each([first].into_iter().chain(items).collect());
        }
        let (mut rest, mut size) = (String::new(), first.stats.size + 1);
        for item in items {
            rest.push_str(", ");
            write_plain(&item, &mut rest);
            size = size.saturating_add(item.stats.size);
        }
        Items::Plain(first, rest, size)
    }

    fn is_large(&self) -> bool {
        match self {
            Items::Text(_) => false,
            Items::Plain(..) => true,
            Items::Each(items) => items.iter().map(weight).sum::<usize>() > LARGE,
        }
    }

    fn allocates(&self) -> bool {
        matches!(self, Items::Each(items) if items.iter().any(|item| item.stats.has(Stats::ALLOCATES)))
    }

    /// The items as a list between `open` and `]`.
    fn listed(self, open: &'static str, prec: Prec, typing: Typing, ty: &'static str) -> Ref {
        match self {
            Items::Text(text) => atom(text, ty),
            Items::Plain(first, rest, size) => {
                let stats = Stats { size, height: first.stats.height + 1, ..Stats::LEAF };
                let first = Part::Child(first, Role::Component);
                let parts = vec![Part::Text(open), first, Part::Owned(rest.into()), Part::Text("]")];
                Ref::new(Kind::Shape(Box::new(Shape { parts, prec, typing })), ty, stats)
            }
            Items::Each(items) => node(list(vec![Part::Text(open)], items, "]"), prec, typing, ty, 0),
        }
    }

    pub fn vector<T>(self) -> Ref {
        self.vector_named(type_name::<Vec<T>>(), size_of::<T>())
    }

    fn vector_named(self, ty: &'static str, item_bytes: usize) -> Ref {
        let is_large = self.is_large();
        match self {
            Items::Text(text) => {
                let parts = vec![Part::Child(atom(text, "&[u8]"), Role::Operand), Part::Text(".to_vec()")];
                node(parts, Prec::Postfix, Typing::Closed, ty, Stats::ALLOCATES)
            }
            Items::Plain(first, rest, size) => {
                let mut data = String::new();
                write_plain(&first, &mut data);
                rows::plain_vector(first.ty, data + &rest, ty, size)
            }
            Items::Each(items) => {
                let is_large = is_large || items.len() * item_bytes > STACK_BYTES;
                let table = is_large.then(|| rows::vector(&items, ty).or_else(|| in_parts(&items, ty, item_bytes)));
                table.flatten().unwrap_or_else(|| vector_of(items, ty))
            }
        }
    }

    /// `head`, the vector of the items, and `tail`.
    fn through_vector<T>(self, mut head: Vec<Part>, tail: &'static str, prec: Prec, ty: &'static str) -> Ref {
        head.extend([argument(self.vector::<T>()), Part::Text(tail)]);
        node(head, prec, Typing::Closed, ty, Stats::ALLOCATES)
    }

    pub fn boxed_slice<T>(self) -> Ref {
        let (ty, is_large) = (type_name::<Box<[T]>>(), self.is_large());
        match self {
            Items::Each(items) if !is_large && items.len() * size_of::<T>() <= STACK_BYTES => node(
                list(vec![BOX, Part::Text("::new([")], items, "])"),
                Prec::Postfix,
                Typing::Open,
                ty,
                Stats::ALLOCATES,
            ),
            _ => self.through_vector::<T>(vec![BOX, Part::Text("::<[_]>::from(")], ")", Prec::Postfix, ty),
        }
    }

    pub fn slice<T>(self) -> Ref {
        let ty = type_name::<&[T]>();
        match self {
            Items::Text(text) => {
                node(vec![Part::Owned(text.into()), Part::Text(AS_BYTES)], Prec::Cast, Typing::Closed, ty, 0)
            }
            // In a `let`, the vector lives as long as the borrow, as the array of a short slice does.
            _ if self.is_large() && self.allocates() => {
                self.through_vector::<T>(vec![Part::Text("&*")], "", Prec::Prefix, ty)
            }
            _ => self.borrowed::<T>(ty),
        }
    }

    fn borrowed<T>(self, ty: &'static str) -> Ref {
        let drops = needs_drop::<T>() && self.is_large();
        let has_nan = matches!(&self, Items::Plain(_, rest, _) if rest.contains("::from_bits("));
        lasting(self.listed("&[", Prec::Prefix, Typing::Open, ty), drops || has_nan)
    }

    pub fn array<T, const N: usize>(self) -> Ref {
        let (ty, is_large) = (type_name::<[T; N]>(), self.is_large());
        match self {
            // A bare `*b"…"` is a place that cannot be changed, and a borrow of a tuple that holds it is not `'static`.
            Items::Text(text) => {
                in_const(node(vec![Part::Text("*"), Part::Owned(text.into())], Prec::Prefix, Typing::Closed, ty, 0))
            }
            _ if is_large && self.allocates() => self.on_heap::<T>("*", N, ty),
            _ => {
                let array = self.listed("[", Prec::Postfix, list_typing(N), ty);
                if is_large && is_constant(&array) { in_const(array) } else { array }
            }
        }
    }

    pub fn borrowed_array<T, const N: usize>(self) -> Ref {
        let ty = type_name::<&[T; N]>();
        match self {
            _ if self.is_large() && self.allocates() => self.on_heap::<T>("&*", N, ty),
            Items::Each(_) if !self.is_large() => super::borrow(self.array::<T, N>(), ty),
            _ => self.borrowed::<T>(ty),
        }
    }

    pub fn boxed_array<T, const N: usize>(self) -> Ref {
        let ty = type_name::<Box<[T; N]>>();
        if self.is_large() || size_of::<[T; N]>() > STACK_BYTES {
            return self.on_heap::<T>("", N, ty);
        }
        super::boxed(self.array::<T, N>(), ty)
    }

    /// `operators` before a boxed array that is never on the stack.
    fn on_heap<T>(self, operators: &'static str, len: usize, ty: &'static str) -> Ref {
        let head = vec![Part::Text(operators), BOX, Part::Owned(format!("::<[_; {len}]>::try_from(").into())];
        let prec = if operators.is_empty() { Prec::Postfix } else { Prec::Prefix };
        self.through_vector::<T>(head, ").ok().unwrap()", prec, ty)
    }
}

fn write_plain(item: &Ref, out: &mut String) {
    literal::write(item, out, |_| None).expect("only this library implements `Lift` for a plain type");
}

/// The vector of `items` from many small functions, for items that cannot be split into rows:
///
/// ```text
/// { let parts: &[fn() -> Vec<_>] = &[|| vec![a, b], || vec![c, d]]; parts.iter().flat_map(|part| part()).collect() }
/// ```
///
/// They are called through pointers so that LLVM does not put them together again. `None` if an item cannot move
/// into a function.
fn in_parts(items: &[Ref], ty: &'static str, item_bytes: usize) -> Option<Ref> {
    let constant = items.iter().all(is_constant);
    if !constant && !can_move(items, ty) {
        return None;
    }
    let mut parts =
        vec![Part::Text("{ let parts: &[fn() -> "), Part::Std("Vec", "std::vec::Vec"), Part::Text("<_>] = &[")];
    let mut rest = items;
    while !rest.is_empty() {
        let mut total = 0;
        let fits = |item: &&Ref| {
            total += if constant { item_bytes.max(1) } else { weight(item).max(8) };
            total <= if constant { PART_BYTES } else { PART_WEIGHT }
        };
        let (part, later) = rest.split_at(rest.iter().take_while(fits).count().max(1));
        rest = later;
        let vector = if constant {
            let head = vec![Part::Std("Vec", "std::vec::Vec"), Part::Text("::from(const { [")];
            node(list(head, part.to_vec(), "] })"), Prec::Postfix, Typing::Closed, ty, Stats::ALLOCATES)
        } else {
            vector_of(part.to_vec(), ty)
        };
        parts.extend([Part::Text("|| "), Part::Child(vector, Role::Scrutinee), Part::Text(", ")]);
    }
    parts.extend([
        Part::Text("]; parts.iter().flat_map(|part| part()).collect::<"),
        Part::Std("Vec", "std::vec::Vec"),
        Part::Text("<_>>() }"),
    ]);
    Some(node(parts, Prec::Block, Typing::Closed, ty, Stats::ALLOCATES))
}

/// Whether the items mean the same as the result of a function: they use no variable, jump or inserted binding from
/// outside, and borrow no temporary.
fn can_move(items: &[Ref], ty: &'static str) -> bool {
    let owns = |node: &Ref| match is_opaque(node) {
        true => !(may_borrow(node.ty) && node.stats.has(Stats::TEMPORARIES)),
        false => !node.ty.starts_with('&') || is_constant(node),
    };
    items.iter().all(|item| !item.stats.has(Stats::INSERTS) && everywhere(item, &owns))
        && Code::<()>::new(vector_of(items.to_vec(), ty)).close().is_ok()
}
