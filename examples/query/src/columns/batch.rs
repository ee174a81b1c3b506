//! Columns, batches of them, and selections of their rows.

use std::borrow::Cow;
use std::ops::Range;

use crate::state::Value;
use crate::table::Source;

/// Some rows of a batch.
#[derive(Clone, Copy)]
pub enum Selection<'s> {
    /// This many, from the start.
    First(usize),
    /// Those with these indices.
    Rows(&'s [u32]),
}

impl Selection<'_> {
    pub(super) fn count(self) -> usize {
        match self {
            Selection::First(count) => count,
            Selection::Rows(rows) => rows.len(),
        }
    }

    pub(super) fn row(self, at: usize) -> u32 {
        if let Selection::Rows(rows) = self { rows[at] } else { at as u32 }
    }

    /// What `read` gives for each selected item.
    pub fn pick<'i, T, U>(self, items: &'i [T], read: impl Fn(&'i T) -> U) -> Vec<U> {
        match self {
            Selection::First(count) => items[..count].iter().map(read).collect(),
            Selection::Rows(rows) => rows.iter().map(|&row| read(&items[row as usize])).collect(),
        }
    }

    fn of<T: Copy>(self, items: &[T]) -> Cow<'_, [T]> {
        if let Selection::First(count) = self { items[..count].into() } else { self.pick(items, |item| *item).into() }
    }

    /// The selected rows whose verdicts are true. The loop has no branch to mispredict.
    pub(super) fn keep(self, verdicts: impl Iterator<Item = bool>) -> Vec<u32> {
        let (mut kept, mut len) = (vec![0; self.count()], 0);
        let mut add = |(row, verdict): (u32, bool)| {
            kept[len] = row;
            len += usize::from(verdict);
        };
        match self {
            Selection::First(count) => (0..count as u32).zip(verdicts).for_each(&mut add),
            Selection::Rows(rows) => rows.iter().copied().zip(verdicts).for_each(&mut add),
        }
        kept.truncate(len);
        kept
    }

    /// The selected rows but for `others`, which are some of them in the same order.
    pub(super) fn without(self, others: &[u32]) -> Vec<u32> {
        let mut next = 0;
        self.keep((0..self.count()).map(|at| {
            let is_other = others.get(next) == Some(&self.row(at));
            next += usize::from(is_other);
            !is_other
        }))
    }
}

/// One column.
#[expect(missing_docs, reason = "the types say it all")]
pub enum Vector<'a> {
    Numbers(Vec<i64>),
    Texts(Vec<&'a str>),
}

impl<'a> Vector<'a> {
    pub(super) fn empty(is_text: bool) -> Self {
        if is_text { Vector::Texts(Vec::new()) } else { Vector::Numbers(Vec::new()) }
    }

    pub(super) fn value(&self, at: usize) -> Value {
        match self {
            Vector::Numbers(own) => Value::Number(own[at]),
            Vector::Texts(own) => Value::Text(own[at].to_owned()),
        }
    }

    pub(super) fn pick(&self, selection: Selection<'_>) -> Self {
        match self {
            Vector::Numbers(own) => Vector::Numbers(selection.pick(own, |number| *number)),
            Vector::Texts(own) => Vector::Texts(selection.pick(own, |text| *text)),
        }
    }

    pub(super) fn append(&mut self, other: &Self, rows: Range<usize>) {
        match (self, other) {
            (Vector::Numbers(own), Vector::Numbers(other)) => own.extend(&other[rows]),
            (Vector::Texts(own), Vector::Texts(other)) => own.extend(&other[rows]),
            _ => unreachable!("plans are typed"),
        }
    }

    pub(super) fn is_equal(&self, row: usize, other: &Self, at: usize) -> bool {
        match (self, other) {
            (Vector::Numbers(own), Vector::Numbers(other)) => own[row] == other[at],
            (Vector::Texts(own), Vector::Texts(other)) => own[row] == other[at],
            _ => unreachable!("plans are typed"),
        }
    }

    /// Sorts some rows by this column, and keeps the order of those that it does not tell apart.
    pub(super) fn sort(&self, rows: &mut [u32], descends: bool) {
        rows.sort_by(|&a, &b| {
            let (a, b) = if descends { (b as usize, a as usize) } else { (a as usize, b as usize) };
            match self {
                Vector::Numbers(own) => own[a].cmp(&own[b]),
                Vector::Texts(own) => own[a].cmp(own[b]),
            }
        });
    }
}

/// Some rows, whose columns are read on demand.
pub(super) trait Batch<'a> {
    fn numbers(&self, column: usize, selection: Selection<'_>) -> Cow<'_, [i64]>;
    fn texts(&self, column: usize, selection: Selection<'_>) -> Cow<'_, [&'a str]>;
}

/// Vectors, from some row on.
pub(super) struct Stored<'v, 'a>(pub &'v [Vector<'a>], pub usize);

impl<'a> Batch<'a> for Stored<'_, 'a> {
    fn numbers(&self, column: usize, selection: Selection<'_>) -> Cow<'_, [i64]> {
        let Vector::Numbers(own) = &self.0[column] else { unreachable!("plans are typed") };
        selection.of(&own[self.1..])
    }

    fn texts(&self, column: usize, selection: Selection<'_>) -> Cow<'_, [&'a str]> {
        let Vector::Texts(own) = &self.0[column] else { unreachable!("plans are typed") };
        selection.of(&own[self.1..])
    }
}

/// The host's row structs, from some row on.
pub(super) struct Scanned<'t, 'a, D> {
    pub table: &'t dyn Source<D>,
    pub database: &'a D,
    pub columns: &'t [usize],
    pub start: usize,
}

impl<'a, D> Batch<'a> for Scanned<'_, 'a, D> {
    fn numbers(&self, column: usize, selection: Selection<'_>) -> Cow<'_, [i64]> {
        let read = self.table.gather(self.database, self.columns[column], self.start, selection);
        if let Vector::Numbers(own) = read { own.into() } else { unreachable!("plans are typed") }
    }

    fn texts(&self, column: usize, selection: Selection<'_>) -> Cow<'_, [&'a str]> {
        let read = self.table.gather(self.database, self.columns[column], self.start, selection);
        if let Vector::Texts(own) = read { own.into() } else { unreachable!("plans are typed") }
    }
}
