//! Expressions, at the selected rows of a batch. Each node is one tight loop, which has its own form for a constant.

use std::borrow::Cow;

use super::batch::{Batch, Selection, Vector};
use crate::expression::{Number, Operation, Scalar, Test, Text};

pub(super) fn vector<'a>(scalar: &'a Scalar, batch: &dyn Batch<'a>, selection: Selection<'_>) -> Vector<'a> {
    match scalar {
        Scalar::Number(own) => Vector::Numbers(numbers(own, batch, selection).into_owned()),
        Scalar::Text(own) => Vector::Texts(texts(own, batch, selection).into_owned()),
    }
}

pub(super) fn numbers<'b, 'a>(
    expression: &'a Number,
    batch: &'b dyn Batch<'a>,
    selection: Selection<'_>,
) -> Cow<'b, [i64]> {
    match expression {
        Number::Column(column) => batch.numbers(*column, selection),
        Number::Constant(value) => vec![*value; selection.count()].into(),
        Number::Arithmetic(operation, a, b) => match operation {
            Operation::Add => combine(a, b, batch, selection, |a, b| a + b),
            Operation::Subtract => combine(a, b, batch, selection, |a, b| a - b),
            Operation::Multiply => combine(a, b, batch, selection, |a, b| a * b),
            Operation::Divide => combine(a, b, batch, selection, |a, b| a / b),
        }
        .into(),
        Number::If(condition, a, b) => {
            let chosen = narrow(condition, batch, selection);
            let a = numbers(a, batch, Selection::Rows(&chosen));
            let b = numbers(b, batch, Selection::Rows(&selection.without(&chosen)));
            let mut taken = 0;
            let merge = |at| {
                let is_chosen = chosen.get(taken) == Some(&selection.row(at));
                taken += usize::from(is_chosen);
                if is_chosen { a[taken - 1] } else { b[at - taken] }
            };
            (0..selection.count()).map(merge).collect()
        }
    }
}

fn combine<'a>(
    a: &'a Number,
    b: &'a Number,
    batch: &dyn Batch<'a>,
    selection: Selection<'_>,
    apply: impl Fn(i64, i64) -> i64,
) -> Vec<i64> {
    let all = |number| numbers(number, batch, selection);
    match (a, b) {
        (_, &Number::Constant(b)) => all(a).iter().map(|&a| apply(a, b)).collect(),
        (&Number::Constant(a), _) => all(b).iter().map(|&b| apply(a, b)).collect(),
        _ => all(a).iter().zip(&*all(b)).map(|(&a, &b)| apply(a, b)).collect(),
    }
}

fn texts<'b, 'a>(expression: &'a Text, batch: &'b dyn Batch<'a>, selection: Selection<'_>) -> Cow<'b, [&'a str]> {
    match expression {
        Text::Column(column) => batch.texts(*column, selection),
        Text::Constant(value) => vec![value.as_str(); selection.count()].into(),
    }
}

/// The selected rows that pass a test.
pub(super) fn narrow<'a>(condition: &'a Test, batch: &dyn Batch<'a>, selection: Selection<'_>) -> Vec<u32> {
    match condition {
        Test::Less(a, b) => compare(a, b, batch, selection, |a, b| a < b),
        Test::AtMost(a, b) => compare(a, b, batch, selection, |a, b| a <= b),
        Test::Equal(a, b) => compare(a, b, batch, selection, |a, b| a == b),
        Test::Same(a, Text::Constant(b)) => selection.keep(texts(a, batch, selection).iter().map(|a| a == b)),
        Test::Same(a, b) => {
            selection.keep(texts(a, batch, selection).iter().zip(&*texts(b, batch, selection)).map(|(a, b)| a == b))
        }
        Test::Not(inner) => selection.without(&narrow(inner, batch, selection)),
        Test::All(parts) => in_turn(parts, selection, |part, left| narrow(part, batch, left)),
        Test::Any(parts) => {
            selection.without(&in_turn(parts, selection, |part, left| left.without(&narrow(part, batch, left))))
        }
    }
}

/// The rows that are left when `step` has narrowed them by each part.
fn in_turn<'a>(
    parts: &'a [Test],
    selection: Selection<'_>,
    step: impl Fn(&'a Test, Selection<'_>) -> Vec<u32>,
) -> Vec<u32> {
    let Some((first, rest)) = parts.split_first() else { return selection.without(&[]) };
    rest.iter().fold(step(first, selection), |left, part| step(part, Selection::Rows(&left)))
}

fn compare<'a>(
    a: &'a Number,
    b: &'a Number,
    batch: &dyn Batch<'a>,
    selection: Selection<'_>,
    holds: impl Fn(i64, i64) -> bool,
) -> Vec<u32> {
    let all = |number| numbers(number, batch, selection);
    match (a, b) {
        (_, &Number::Constant(b)) => selection.keep(all(a).iter().map(|&a| holds(a, b))),
        (&Number::Constant(a), _) => selection.keep(all(b).iter().map(|&b| holds(a, b))),
        _ => selection.keep(all(a).iter().zip(&*all(b)).map(|(&a, &b)| holds(a, b))),
    }
}
