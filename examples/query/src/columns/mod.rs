//! An interpreter that takes one column at a time, in the manner of MonetDB/X100. Operators pass batches that fit
//! in the cache. A filter only narrows a batch's selection, and a column is read only at the rows that remain.

mod batch;
mod evaluate;

use std::rc::Rc;

use batch::{Batch, Scanned, Stored};
pub use batch::{Selection, Vector};
use evaluate::{narrow, numbers, vector};

use crate::expression::Number;
use crate::plan::{Operator, Plan};
use crate::state::{Index, Value, mix, mix_text};
use crate::table::Source;

const BATCH: usize = 1024;

type Consumer<'c, 'a> = &'c mut dyn FnMut(&dyn Batch<'a>, Selection<'_>);

/// Runs plans over a database.
pub struct Engine<'a, D> {
    database: &'a D,
    /// For some scans: all of their columns, each in a vector of its own.
    copies: Vec<(&'a Plan<D>, Vec<Vector<'a>>)>,
}

impl<'a, D> Engine<'a, D> {
    /// An engine that reads the host's row structs, as compiled code does.
    pub fn over_rows(database: &'a D) -> Self {
        Engine { database, copies: Vec::new() }
    }

    /// An engine that first copies what `plan` scans into columns, as a column store would have it.
    pub fn over_columns(database: &'a D, plan: &'a Plan<D>) -> Self {
        let (mut copies, mut work) = (Vec::new(), vec![plan]);
        while let Some(plan) = work.pop() {
            match &*plan.operator {
                Operator::Scan(table, columns) => {
                    let all = Selection::First(table.count(database));
                    copies.push((plan, columns.iter().map(|&column| table.gather(database, column, 0, all)).collect()));
                }
                Operator::Join([(build, _), (probe, _)]) => work.extend([build, probe]),
                Operator::Filter(input, _)
                | Operator::Project(input, _)
                | Operator::GroupBy(input, ..)
                | Operator::Sort(input, _) => work.push(input),
            }
        }
        Engine { database, copies }
    }

    /// The rows of `plan`.
    pub fn run(&self, plan: &'a Plan<D>) -> Vec<Vec<Value>> {
        let (columns, len) = self.store(plan, |_, _| ());
        (0..len).map(|at| columns.iter().map(|column| column.value(at)).collect()).collect()
    }

    fn produce(&self, plan: &'a Plan<D>, consume: Consumer<'_, 'a>) {
        match &*plan.operator {
            Operator::Scan(table, columns) => self.scan(plan, table, columns, consume),
            Operator::Filter(input, condition) => self.produce(input, &mut |batch, selection| {
                consume(batch, Selection::Rows(&narrow(condition, batch, selection)));
            }),
            Operator::Project(input, scalars) => self.produce(input, &mut |batch, selection| {
                let columns: Vec<_> = scalars.iter().map(|scalar| vector(scalar, batch, selection)).collect();
                consume(&Stored(&columns, 0), Selection::First(selection.count()));
            }),
            Operator::Join(sides) => self.join(sides, consume),
            Operator::GroupBy(input, keys, sums) => {
                let (columns, len) = self.group(input, keys, sums);
                batches(len, |start, selection| consume(&Stored(&columns, start), selection));
            }
            Operator::Sort(input, keys) => {
                let (columns, len) = self.store(input, |_, _| ());
                let mut order: Vec<u32> = (0..len as u32).collect();
                for &(key, descends) in keys.iter().rev() {
                    columns[key].sort(&mut order, descends);
                }
                let sorted: Vec<_> = columns.iter().map(|column| column.pick(Selection::Rows(&order))).collect();
                batches(len, |start, selection| consume(&Stored(&sorted, start), selection));
            }
        }
    }

    fn scan(&self, plan: &Plan<D>, table: &Rc<dyn Source<D>>, columns: &[usize], consume: Consumer<'_, 'a>) {
        let copy = self.copies.iter().find(|(own, _)| std::ptr::eq(*own, plan));
        batches(table.count(self.database), |start, selection| match copy {
            Some((_, copy)) => consume(&Stored(copy, start), selection),
            None => consume(&Scanned { table: &**table, database: self.database, columns, start }, selection),
        });
    }

    /// All the columns of `plan`, and their length. `also` sees each batch.
    fn store(&self, plan: &'a Plan<D>, mut also: impl FnMut(&[Vector<'a>], usize)) -> (Vec<Vector<'a>>, usize) {
        let (mut columns, mut len) = (Vec::from_iter(plan.schema.texts().into_iter().map(Vector::empty)), 0);
        self.produce(plan, &mut |batch, selection| {
            let read = read(plan, 0..columns.len(), batch, selection);
            also(&read, selection.count());
            columns.iter_mut().zip(&read).for_each(|(column, more)| column.append(more, 0..selection.count()));
            len += selection.count();
        });
        (columns, len)
    }

    fn join(
        &self,
        [(build, build_keys), (probe, probe_keys)]: &'a [(Plan<D>, Vec<usize>); 2],
        consume: Consumer<'_, 'a>,
    ) {
        let mut index = Index::default();
        let (stored, _) = self.store(build, |columns, len| {
            hashes(build_keys.iter().map(|&key| &columns[key]), len)
                .into_iter()
                .for_each(|hash| _ = index.insert(hash));
        });
        self.produce(probe, &mut |batch, selection| {
            let keys = read(probe, probe_keys.iter().copied(), batch, selection);
            let mut pairs = Vec::new();
            for (at, hash) in hashes(&keys, selection.count()).into_iter().enumerate() {
                index.candidates(hash).for_each(|row| pairs.push((row, at)));
            }
            for (&key, own) in build_keys.iter().zip(&keys) {
                pairs.retain(|&(row, at)| stored[key].is_equal(row, own, at));
            }
            let (left, right): (Vec<u32>, Vec<u32>) =
                pairs.iter().map(|&(row, at)| (row as u32, selection.row(at))).unzip();
            let mut columns: Vec<_> = stored.iter().map(|column| column.pick(Selection::Rows(&left))).collect();
            columns.extend(read(probe, 0..probe.schema.0.len(), batch, Selection::Rows(&right)));
            consume(&Stored(&columns, 0), Selection::First(pairs.len()));
        });
    }

    /// The columns of the keys and of the sums, and their length.
    fn group(&self, input: &'a Plan<D>, keys: &[usize], sums: &'a [Number]) -> (Vec<Vector<'a>>, usize) {
        let is_text = input.schema.texts();
        let mut stored: Vec<_> = keys.iter().map(|&key| Vector::empty(is_text[key])).collect();
        let (mut index, mut slots) = (Index::default(), input.schema.slots(keys).map(|len| vec![0u32; len]));
        let mut len = usize::from(keys.is_empty());
        let mut totals = vec![0; len * sums.len()];
        self.produce(input, &mut |batch, selection| {
            let values: Vec<_> = sums.iter().map(|sum| numbers(sum, batch, selection)).collect();
            if keys.is_empty() {
                return totals.iter_mut().zip(&values).for_each(|(total, own)| *total += own.iter().sum::<i64>());
            }
            let mut groups = vec![0; selection.count()];
            if let Some(slots) = &mut slots {
                let own: Vec<_> = keys.iter().map(|&key| batch.numbers(key, selection)).collect();
                for bytes in &own {
                    groups.iter_mut().zip(&**bytes).for_each(|(slot, &byte)| *slot = *slot * 256 + byte as usize);
                }
                for (at, group) in groups.iter_mut().enumerate() {
                    if slots[*group] == 0 {
                        stored
                            .iter_mut()
                            .zip(&own)
                            .for_each(|(column, own)| column.append(&Vector::Numbers(vec![own[at]]), 0..1));
                        len += 1;
                        slots[*group] = len as u32;
                    }
                    *group = slots[*group] as usize - 1;
                }
            } else {
                let own = read(input, keys.iter().copied(), batch, selection);
                for (at, hash) in hashes(&own, groups.len()).into_iter().enumerate() {
                    let is_it =
                        |&row: &usize| stored.iter().zip(&own).all(|(column, own)| column.is_equal(row, own, at));
                    let found = index.candidates(hash).find(is_it);
                    groups[at] = found.unwrap_or_else(|| {
                        stored.iter_mut().zip(&own).for_each(|(column, own)| column.append(own, at..at + 1));
                        len += 1;
                        index.insert(hash)
                    });
                }
            }
            totals.resize(len * sums.len(), 0);
            // With few groups, a pass for each sum would wait on its own stores. So one pass does them all.
            let values: Vec<&[i64]> = values.iter().map(|own| &own[..groups.len()]).collect();
            for (at, group) in groups.iter().enumerate() {
                totals[group * values.len()..].iter_mut().zip(&values).for_each(|(total, own)| *total += own[at]);
            }
        });
        let column = |sum| Vector::Numbers(totals.iter().skip(sum).step_by(sums.len()).copied().collect());
        stored.extend((0..sums.len()).map(column));
        (stored, len)
    }
}

/// Calls `each` with the start and the rows of each batch.
fn batches(len: usize, mut each: impl FnMut(usize, Selection<'_>)) {
    (0..len).step_by(BATCH).for_each(|start| each(start, Selection::First(BATCH.min(len - start))));
}

/// Some columns of a batch of `plan`.
fn read<'a, D>(
    plan: &Plan<D>,
    columns: impl Iterator<Item = usize>,
    batch: &dyn Batch<'a>,
    selection: Selection<'_>,
) -> Vec<Vector<'a>> {
    let column = |column: usize| match plan.schema.0[column].1 {
        crate::plan::Type::Text => Vector::Texts(batch.texts(column, selection).into_owned()),
        _ => Vector::Numbers(batch.numbers(column, selection).into_owned()),
    };
    columns.map(column).collect()
}

fn hashes<'k, 'a: 'k>(keys: impl IntoIterator<Item = &'k Vector<'a>>, len: usize) -> Vec<u64> {
    let mut hashes = vec![0; len];
    for key in keys {
        match key {
            Vector::Numbers(own) => hashes.iter_mut().zip(own).for_each(|(hash, &number)| *hash = mix(*hash, number)),
            Vector::Texts(own) => hashes.iter_mut().zip(own).for_each(|(hash, text)| *hash = mix_text(*hash, text)),
        }
    }
    hashes
}
