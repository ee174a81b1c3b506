//! Splitting a large vector into constant data and one expression that builds an item from it.
//!
//! ```text
//! vec![Word { text: String::from("a"), rank: Some(7) }, Word { text: String::from("b"), rank: None }, …]
//!
//! {
//!     const ROWS: &[(&str, u8, u32)] = &[("a", 0, 7), ("b", 1, 7), …];
//!     ROWS.iter()
//!         .map(|&(x0, x1, x2)| Word { text: String::from(x0), rank: match x1 { 0 => Some(x2), _ => None } })
//!         .collect::<Vec<_>>()
//! }
//! ```
//!
//! The *builder* is what the items' code has in common, and a *field* stands where they differ. Each item is still
//! built once, by the constructors that its code names, so it need not be `Clone` and may have a destructor.

use std::ops::Range;

use super::BOX;
use super::literal::{self, atom, child, children, is_plain, shape_of};
use crate::node::{Kind, Part, Ref, Role, Shape, Stats};
use crate::shape::VEC;
use crate::template::{Prec, Typing};

const DECLARATION: &str = "{ const ROWS: &[";

/// Items that need a builder of more shapes, or a deeper one, have too little in common.
const MAX_SHAPES: usize = 2000;
const MAX_DEPTH: u32 = 32;
/// A field takes room in every row, even if one rare variant alone uses it.
const MAX_CELLS_FOR_A_NODE: usize = 8;

/// The vector of `items`, of type `ty`. `None` if any is opaque or holds a borrow that a builder could not return.
pub(super) fn vector(items: &[Ref], ty: &'static str) -> Option<Ref> {
    let size = items.iter().fold(1u32, |size, item| size.saturating_add(item.stats.size));
    let mut budget = Budget { shapes: MAX_SHAPES, cells: (size as usize).saturating_mul(MAX_CELLS_FOR_A_NODE) };
    let table = Table::of(&items.iter().collect::<Vec<_>>(), &mut budget, 0)?;
    let mut data = String::new();
    table.write(0..items.len(), &mut data);
    Some(declare(table.row_type(), data, table.collect("ROWS", false, ty), size))
}

/// The vector, of type `ty`, whose items have the plain type `item` and are written in `data`.
pub(super) fn plain_vector(item: &str, data: String, ty: &'static str, size: u32) -> Ref {
    declare(item.to_owned(), data, to_vec("ROWS", false, ty), size)
}

/// `size` is that of the items, which count against the limit on nodes however they are written.
fn declare(row_type: String, data: String, vector: Ref, size: u32) -> Ref {
    let (ty, stats) = (vector.ty, Stats { size, height: vector.stats.height + 1, chain: 0, flags: Stats::ALLOCATES });
    let parts = vec![
        Part::Text(DECLARATION),
        Part::Owned(row_type.into()),
        Part::Text("] = &["),
        Part::Owned(data.into()),
        Part::Text("]; "),
        Part::Child(vector, Role::Component),
        Part::Text(" }"),
    ];
    Ref::new(Kind::Shape(Box::new(Shape { parts, prec: Prec::Block, typing: Typing::Closed })), ty, stats)
}

/// A call chain whose first part is the name of the rows.
fn chain(rows: &str, calls: impl IntoIterator<Item = Part>, boxed: bool, ty: &'static str) -> Ref {
    let mut parts = vec![Part::Owned(rows.into())];
    parts.extend(calls.into_iter().chain(boxed.then_some(Part::Text(".into_boxed_slice()"))));
    Ref::shape(Shape { parts, prec: Prec::Postfix, typing: Typing::Closed }, ty, Stats::ALLOCATES)
}

fn to_vec(rows: &str, boxed: bool, ty: &'static str) -> Ref {
    chain(rows, [Part::Text(".to_vec()")], boxed, ty)
}

fn name(field: usize) -> String {
    format!("x{field}")
}

/// The ways in which the code of an item, or of a part of one, can be shared with others.
#[derive(Clone, Copy)]
enum Form<'a> {
    /// `vec![…]` or `Box::new([…])`, of any length.
    List { boxed: bool },
    /// A vector that was large enough to be split when it was lifted.
    Split { row_type: &'a str, data: &'a str, vector: &'a Shape },
    /// A fixed text around its children.
    Fixed(&'a Shape),
}

impl<'a> Form<'a> {
    fn of(node: &'a Ref) -> Option<Self> {
        let shape = shape_of(node)?;
        match &shape.parts[..] {
            [Part::Text(DECLARATION), Part::Owned(row_type), _, Part::Owned(data), _, Part::Child(vector, _), _] => {
                Some(Form::Split { row_type, data, vector: shape_of(vector)? })
            }
            [first, Part::Text("!["), ..] if same_text(first, &VEC) => Some(Form::List { boxed: false }),
            [first, Part::Text("::new(["), ..] if same_text(first, &BOX) => Some(Form::List { boxed: true }),
            // A `const` block or a function cannot see a field, and a borrow would not outlive the builder.
            _ if shape.prec == Prec::Block || node.ty.starts_with('&') => None,
            _ => Some(Form::Fixed(shape)),
        }
    }

    fn is_like(self, other: Form<'_>) -> bool {
        match (self, other) {
            (Form::List { boxed }, Form::List { boxed: other }) => boxed == other,
            (Form::Split { row_type, vector, .. }, Form::Split { row_type: other_type, vector: other, .. }) => {
                row_type == other_type && same_code(vector, other)
            }
            (Form::Fixed(shape), Form::Fixed(other)) => same_outline(shape, other),
            _ => false,
        }
    }
}

/// Whether two parts of shapes of one type are equal, but for what their children are.
fn same_text(a: &Part, b: &Part) -> bool {
    match (a, b) {
        (Part::Text(a), Part::Text(b)) | (Part::Std(_, a), Part::Std(_, b)) => a == b,
        (Part::Owned(a), Part::Owned(b)) => a == b,
        (Part::OwnType(_), Part::OwnType(_)) | (Part::Child(..), Part::Child(..)) => true,
        _ => false,
    }
}

fn same_outline(a: &Shape, b: &Shape) -> bool {
    a.parts.len() == b.parts.len() && a.parts.iter().zip(&b.parts).all(|(a, b)| same_text(a, b))
}

/// Whether two builders of one type are equal.
fn same_code(a: &Shape, b: &Shape) -> bool {
    let mut pairs = a.parts.iter().filter_map(child).zip(b.parts.iter().filter_map(child));
    same_outline(a, b)
        && pairs.all(|(a, b)| match (&a.kind, &b.kind) {
            (Kind::Shape(a), Kind::Shape(b)) => same_code(a, b),
            (Kind::Literal(a), Kind::Literal(b)) => a == b,
            _ => false,
        })
}

/// What a table and the tables inside it may still use.
struct Budget {
    shapes: usize,
    cells: usize,
}

/// The code that some rows have at one place of the builder, each with the number of its row.
type Column<'a> = [(usize, &'a Ref)];

struct Field {
    ty: String,
    text: String,
    /// The part of `text` for each row that uses the field.
    cells: Vec<Option<Range<usize>>>,
    /// The shortest of them, which the other rows repeat.
    filler: Range<usize>,
}

impl Field {
    fn set(&mut self, row: usize, write: impl FnOnce(&mut String) -> Option<()>) -> Option<()> {
        let start = self.text.len();
        write(&mut self.text)?;
        let cell = start..self.text.len();
        if start == 0 || cell.len() < self.filler.len() {
            self.filler = cell.clone();
        }
        self.cells[row] = Some(cell);
        Some(())
    }

    fn get(&self, row: usize) -> &str {
        &self.text[self.cells[row].as_ref().unwrap_or(&self.filler).clone()]
    }
}

struct Table {
    fields: Vec<Field>,
    /// `None` if a row is the item itself.
    builder: Option<Ref>,
}

impl Table {
    /// There is at least one item.
    fn of(items: &[&Ref], budget: &mut Budget, depth: u32) -> Option<Table> {
        let column: Vec<(usize, &Ref)> = items.iter().copied().enumerate().collect();
        let mut splitter = Splitter { rows: items.len(), fields: Vec::new(), taken: Vec::new(), budget };
        let builder = splitter.split(&column, depth)?;
        Some(Table { fields: splitter.fields, builder: (!is_plain(builder.ty)).then_some(builder) })
    }

    /// The tuple of what `write` gives for each field, or that alone if there is one field.
    fn tuple(&self, out: &mut String, write: impl Fn(usize, &Field, &mut String)) {
        let (open, close) = if self.fields.len() == 1 { ("", "") } else { ("(", ")") };
        out.push_str(open);
        for (index, field) in self.fields.iter().enumerate() {
            out.push_str(if index == 0 { "" } else { ", " });
            write(index, field, out);
        }
        out.push_str(close);
    }

    fn row_type(&self) -> String {
        let mut ty = String::new();
        self.tuple(&mut ty, |_, field, out| out.push_str(&field.ty));
        ty
    }

    fn write(&self, rows: Range<usize>, out: &mut String) {
        for row in rows.clone() {
            out.push_str(if row == rows.start { "" } else { ", " });
            self.tuple(out, |_, field, out| out.push_str(field.get(row)));
        }
    }

    /// The vector or boxed slice, of type `ty`, of the items for the slice called `rows`.
    fn collect(&self, rows: &str, boxed: bool, ty: &'static str) -> Ref {
        let Some(builder) = &self.builder else { return to_vec(rows, boxed, ty) };
        let mut head = String::from(".iter().map(|&");
        self.tuple(&mut head, |index, _, out| out.push_str(&name(index)));
        let calls = [
            Part::Owned((head + "| ").into()),
            // A builder has no coercion, so a type that reaches it by inference alone will do.
            Part::Child(builder.clone(), Role::Component),
            Part::Text(").collect::<"),
            Part::Std("Vec", "std::vec::Vec"),
            Part::Text("<_>>()"),
        ];
        chain(rows, calls, boxed, ty)
    }
}

struct Splitter<'b> {
    rows: usize,
    fields: Vec<Field>,
    /// The fields that the rows in hand may use already. Different variants share the others.
    taken: Vec<usize>,
    budget: &'b mut Budget,
}

impl Splitter<'_> {
    /// The number of a free field of type `ty`.
    fn field(&mut self, ty: &str) -> Option<usize> {
        let is_free = |index: &usize| self.fields[*index].ty == ty && !self.taken.contains(index);
        let index = (0..self.fields.len()).find(is_free).unwrap_or(self.fields.len());
        if index == self.fields.len() {
            self.budget.cells = self.budget.cells.checked_sub(self.rows)?;
            self.fields.push(Field { ty: ty.into(), text: String::new(), cells: vec![None; self.rows], filler: 0..0 });
        }
        self.taken.push(index);
        Some(index)
    }

    /// Moves the data of a column, which is not empty, into fields, and returns its builder.
    fn split(&mut self, column: &Column<'_>, depth: u32) -> Option<Ref> {
        self.budget.shapes = self.budget.shapes.checked_sub(1).filter(|_| depth < MAX_DEPTH)?;
        let ty = column[0].1.ty;
        if is_plain(ty) {
            let field = self.field(ty)?;
            for &(row, node) in column {
                self.fields[field].set(row, |out| literal::write(node, out, |_| None))?;
            }
            return Some(atom(name(field), ty));
        }
        let mut variants: Vec<(Form<'_>, Vec<(usize, &Ref)>)> = Vec::new();
        for &(row, node) in column {
            let form = Form::of(node)?;
            match variants.iter().position(|(known, _)| known.is_like(form)) {
                Some(variant) => variants[variant].1.push((row, node)),
                None if variants.len() < self.budget.shapes => variants.push((form, vec![(row, node)])),
                None => return None,
            }
        }
        match &variants[..] {
            [(form, column)] => self.variant(*form, column, depth),
            _ => self.choice(&variants, ty, depth),
        }
    }

    /// A `match` on a field that says which variant each row has.
    fn choice(&mut self, variants: &[(Form<'_>, Vec<(usize, &Ref)>)], ty: &'static str, depth: u32) -> Option<Ref> {
        let tag = self.field(if variants.len() <= 256 { "u8" } else { "u16" })?;
        let (outside, mut inside) = (self.taken.len(), Vec::new());
        let mut parts = vec![Part::Owned(format!("match {} {{ ", name(tag)).into())];
        for (number, (form, column)) in variants.iter().enumerate() {
            let digits = number.to_string();
            for &(row, _) in column {
                self.fields[tag].set(row, |out| {
                    out.push_str(&digits);
                    Some(())
                })?;
            }
            let pattern = if number + 1 < variants.len() { &digits } else { "_" };
            let arm = Part::Child(self.variant(*form, column, depth)?, Role::Component);
            parts.extend([Part::Owned(format!("{pattern} => ").into()), arm, Part::Text(", ")]);
            inside.extend(self.taken.drain(outside..));
        }
        parts.push(Part::Text("}"));
        inside.sort_unstable();
        inside.dedup();
        self.taken.extend(inside);
        Some(Ref::shape(Shape { parts, prec: Prec::Block, typing: Typing::Closed }, ty, 0))
    }

    /// The builder of a column whose nodes are all like `form`.
    fn variant(&mut self, form: Form<'_>, column: &Column<'_>, depth: u32) -> Option<Ref> {
        let first = column[0].1;
        let (parts, outline) = match form {
            Form::List { boxed } => return self.lists(column, boxed, depth),
            Form::Split { row_type, vector, .. } => {
                let field = self.field(&format!("&[{row_type}]"))?;
                for &(row, node) in column {
                    let Form::Split { data, .. } = Form::of(node)? else { return None };
                    self.fields[field].set(row, |out| {
                        out.extend(["&[", data, "]"]);
                        Some(())
                    })?;
                }
                return Some(chain(&name(field), vector.parts[1..].iter().cloned(), false, first.ty));
            }
            Form::Fixed(shape) => {
                let mut parts = Vec::new();
                for (index, part) in shape.parts.iter().enumerate() {
                    parts.push(match part {
                        Part::Child(_, role) => {
                            let below = |&(row, node)| Some((row, child(&shape_of(node)?.parts[index])?));
                            let column: Vec<_> = column.iter().map(below).collect::<Option<_>>()?;
                            let role = if *role == Role::Scrutinee { Role::Component } else { *role };
                            Part::Child(self.split(&column, depth + 1)?, role)
                        }
                        text => text.clone(),
                    });
                }
                (parts, shape)
            }
        };
        Some(Ref::shape(Shape { parts, prec: outline.prec, typing: outline.typing }, first.ty, 0))
    }

    /// The items of all the lists make one table, and each list's field is a slice of its rows.
    fn lists(&mut self, column: &Column<'_>, boxed: bool, depth: u32) -> Option<Ref> {
        let items: Vec<&Ref> = column.iter().flat_map(|(_, list)| children(list)).collect();
        if items.is_empty() {
            return Some(column[0].1.clone());
        }
        let table = Table::of(&items, self.budget, depth + 1)?;
        let field = self.field(&format!("&[{}]", table.row_type()))?;
        let mut rows = 0..0;
        for &(row, list) in column {
            rows = rows.end..rows.end + children(list).count();
            self.fields[field].set(row, |out| {
                out.push_str("&[");
                table.write(rows.clone(), out);
                out.push(']');
                Some(())
            })?;
        }
        Some(table.collect(&name(field), boxed, column[0].1.ty))
    }
}
