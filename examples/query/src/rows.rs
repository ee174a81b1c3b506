//! An interpreter that takes one row at a time. Operators push rows to each other, a field is read only if it is
//! used, and nothing is allocated for a row that is not stored.

use crate::expression::{Number, Operation, Scalar, Test, Text};
use crate::plan::{Operator, Plan};
use crate::state::{Index, Value, mix, mix_text};

/// The fields of one row, whose texts last for `'a`.
pub trait Row<'a> {
    /// The column with this index, which holds numbers.
    fn number(&self, column: usize) -> i64;
    /// The column with this index, which holds texts.
    fn text(&self, column: usize) -> &'a str;
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Datum<'a> {
    Number(i64),
    Text(&'a str),
}

/// Some stored fields, and then those of another row.
struct Stored<'r, 'a>(&'r [Datum<'a>], Option<&'r dyn Row<'a>>);

impl<'a> Row<'a> for Stored<'_, 'a> {
    fn number(&self, column: usize) -> i64 {
        match (self.0.get(column), self.1) {
            (Some(Datum::Number(number)), _) => *number,
            (None, Some(rest)) => rest.number(column - self.0.len()),
            _ => unreachable!("plans are typed"),
        }
    }

    fn text(&self, column: usize) -> &'a str {
        match (self.0.get(column), self.1) {
            (Some(Datum::Text(text)), _) => text,
            (None, Some(rest)) => rest.text(column - self.0.len()),
            _ => unreachable!("plans are typed"),
        }
    }
}

/// The rows of `plan`.
pub fn run<D>(plan: &Plan<D>, database: &D) -> Vec<Vec<Value>> {
    let (mut result, is_text) = (Vec::new(), plan.schema.texts());
    let value = |datum| match datum {
        Datum::Number(number) => Value::Number(number),
        Datum::Text(text) => Value::Text(text.to_owned()),
    };
    produce(plan, database, &mut |row| result.push(fields(row, &is_text).map(value).collect()));
    result
}

fn produce<'a, D>(plan: &'a Plan<D>, database: &'a D, consume: &mut dyn FnMut(&dyn Row<'a>)) {
    let mut buffer = Vec::new();
    match &*plan.operator {
        Operator::Scan(table, columns) => table.each_row(database, columns, consume),
        Operator::Filter(input, condition) => produce(input, database, &mut |row| {
            if test(condition, row) {
                consume(row);
            }
        }),
        Operator::Project(input, scalars) => produce(input, database, &mut |row| {
            buffer.clear();
            buffer.extend(scalars.iter().map(|scalar| match scalar {
                Scalar::Number(own) => Datum::Number(number(own, row)),
                Scalar::Text(own) => Datum::Text(text(own, row)),
            }));
            consume(&Stored(&buffer, None));
        }),
        Operator::Join([(build, build_keys), (probe, probe_keys)]) => {
            let (mut index, mut store) = (Index::default(), Vec::new());
            let (left, right) = (build.schema.texts(), probe.schema.texts());
            produce(build, database, &mut |row| {
                index.insert(hash(build_keys.iter().map(|&key| field(row, &left, key))));
                store.extend(fields(row, &left));
            });
            produce(probe, database, &mut |row| {
                let key = probe_keys.iter().map(|&key| field(row, &right, key));
                for at in index.candidates(hash(key.clone())) {
                    let stored = &store[at * left.len()..][..left.len()];
                    if build_keys.iter().map(|&key| stored[key]).eq(key.clone()) {
                        consume(&Stored(stored, Some(row)));
                    }
                }
            });
        }
        Operator::GroupBy(input, keys, sums) => {
            for (key, totals) in group(input, keys, sums, database) {
                consume(&Stored(&Vec::from_iter(key.into_iter().chain(totals.into_iter().map(Datum::Number))), None));
            }
        }
        Operator::Sort(input, keys) => {
            let (mut rows, is_text) = (Vec::<Vec<Datum>>::new(), input.schema.texts());
            produce(input, database, &mut |row| rows.push(fields(row, &is_text).collect()));
            rows.sort_by(|a, b| {
                let order =
                    |&(key, descends): &(usize, bool)| if descends { b[key].cmp(&a[key]) } else { a[key].cmp(&b[key]) };
                keys.iter().map(order).find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
            });
            rows.iter().for_each(|row| consume(&Stored(row, None)));
        }
    }
}

/// Each group's key and sums.
fn group<'a, D>(
    input: &'a Plan<D>,
    keys: &[usize],
    sums: &'a [Number],
    database: &'a D,
) -> Vec<(Vec<Datum<'a>>, Vec<i64>)> {
    let (mut index, mut groups, is_text) = (Index::default(), Vec::new(), input.schema.texts());
    let mut slots = input.schema.slots(keys).map(|len| vec![0u32; len]);
    produce(input, database, &mut |row| {
        let key = keys.iter().map(|&key| field(row, &is_text, key));
        let at = match &mut slots {
            Some(slots) => {
                let slot = &mut slots[keys.iter().fold(0, |slot, &key| slot * 256 + row.number(key) as usize)];
                if *slot == 0 {
                    *slot = groups.len() as u32 + 1;
                }
                *slot as usize - 1
            }
            None => {
                let hash = hash(key.clone());
                let is_it = |(own, _): &(Vec<Datum<'a>>, _)| own.iter().copied().eq(key.clone());
                let found = index.candidates(hash).find(|&at| is_it(&groups[at]));
                found.unwrap_or_else(|| index.insert(hash))
            }
        };
        if at == groups.len() {
            groups.push((key.collect(), vec![0; sums.len()]));
        }
        groups[at].1.iter_mut().zip(sums).for_each(|(total, sum)| *total += number(sum, row));
    });
    if keys.is_empty() && groups.is_empty() {
        groups.push((Vec::new(), vec![0; sums.len()]));
    }
    groups
}

fn field<'a>(row: &dyn Row<'a>, is_text: &[bool], column: usize) -> Datum<'a> {
    if is_text[column] { Datum::Text(row.text(column)) } else { Datum::Number(row.number(column)) }
}

fn fields<'a>(row: &dyn Row<'a>, is_text: &[bool]) -> impl Iterator<Item = Datum<'a>> {
    (0..is_text.len()).map(move |column| field(row, is_text, column))
}

fn hash<'a>(key: impl Iterator<Item = Datum<'a>>) -> u64 {
    key.fold(0, |hash, datum| match datum {
        Datum::Number(number) => mix(hash, number),
        Datum::Text(text) => mix_text(hash, text),
    })
}

/// Most operands are leaves, which are spared a call.
#[inline(always)]
fn number<'a>(expression: &'a Number, row: &dyn Row<'a>) -> i64 {
    match expression {
        Number::Column(column) => row.number(*column),
        Number::Constant(value) => *value,
        _ => compound(expression, row),
    }
}

fn compound<'a>(expression: &'a Number, row: &dyn Row<'a>) -> i64 {
    match expression {
        Number::Arithmetic(operation, a, b) => {
            let (a, b) = (number(a, row), number(b, row));
            match operation {
                Operation::Add => a + b,
                Operation::Subtract => a - b,
                Operation::Multiply => a * b,
                Operation::Divide => a / b,
            }
        }
        Number::If(condition, a, b) => number(if test(condition, row) { a } else { b }, row),
        leaf => number(leaf, row),
    }
}

fn text<'a>(expression: &'a Text, row: &dyn Row<'a>) -> &'a str {
    match expression {
        Text::Column(column) => row.text(*column),
        Text::Constant(value) => value,
    }
}

fn test<'a>(condition: &'a Test, row: &dyn Row<'a>) -> bool {
    match condition {
        Test::Less(a, b) => number(a, row) < number(b, row),
        Test::AtMost(a, b) => number(a, row) <= number(b, row),
        Test::Equal(a, b) => number(a, row) == number(b, row),
        Test::Same(a, b) => text(a, row) == text(b, row),
        Test::Not(inner) => !test(inner, row),
        Test::All(parts) => parts.iter().all(|part| test(part, row)),
        Test::Any(parts) => parts.iter().any(|part| test(part, row)),
    }
}
