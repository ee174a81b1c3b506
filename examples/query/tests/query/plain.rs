//! The meaning of a plan, with no thought for speed: whole tables, nested loops and no hashes.

use std::collections::BTreeMap;

use stage_query::expression::{Number, Operation, Scalar, Test, Text};
use stage_query::plan::{Operator, Plan, Type};
use stage_query::state::Value;

pub type Rows = Vec<Vec<Value>>;

pub fn evaluate<D>(plan: &Plan<D>, database: &D) -> Rows {
    let key = |row: &[Value], columns: &[usize]| Vec::from_iter(columns.iter().map(|&column| row[column].clone()));
    let mut rows = Vec::new();
    match &*plan.operator {
        Operator::Scan(table, columns) => table.each_row(database, columns, &mut |row| {
            let field = |column: usize| match plan.schema.0[column].1 {
                Type::Text => Value::Text(row.text(column).into()),
                _ => Value::Number(row.number(column)),
            };
            rows.push((0..columns.len()).map(field).collect());
        }),
        Operator::Filter(input, test) => {
            rows.extend(evaluate(input, database).into_iter().filter(|row| holds(test, row)))
        }
        Operator::Project(input, scalars) => {
            for row in evaluate(input, database) {
                let field = |scalar: &Scalar| match scalar {
                    Scalar::Number(own) => Value::Number(number(own, &row)),
                    Scalar::Text(own) => text(own, &row),
                };
                rows.push(scalars.iter().map(field).collect());
            }
        }
        Operator::Join([(left, left_keys), (right, right_keys)]) => {
            let right = evaluate(right, database);
            for a in evaluate(left, database) {
                let is_match = |b: &&Vec<Value>| left_keys.iter().zip(right_keys).all(|(&i, &j)| a[i] == b[j]);
                rows.extend(right.iter().filter(is_match).map(|b| [&a[..], b].concat()));
            }
        }
        Operator::GroupBy(input, keys, sums) => {
            let mut groups: BTreeMap<Vec<Value>, Rows> = keys.is_empty().then(Default::default).into_iter().collect();
            for row in evaluate(input, database) {
                groups.entry(key(&row, keys)).or_default().push(row);
            }
            for (mut row, members) in groups {
                row.extend(
                    sums.iter().map(|sum| Value::Number(members.iter().map(|member| number(sum, member)).sum())),
                );
                rows.push(row);
            }
        }
        Operator::Sort(input, keys) => {
            rows = evaluate(input, database);
            for &(key, descends) in keys.iter().rev() {
                rows.sort_by(|a, b| if descends { b[key].cmp(&a[key]) } else { a[key].cmp(&b[key]) });
            }
        }
    }
    rows
}

fn number(expression: &Number, row: &[Value]) -> i64 {
    match expression {
        Number::Column(column) if let Value::Number(value) = row[*column] => value,
        Number::Column(_) => panic!("a text is used as a number"),
        Number::Constant(value) => *value,
        Number::Arithmetic(Operation::Add, a, b) => number(a, row) + number(b, row),
        Number::Arithmetic(Operation::Subtract, a, b) => number(a, row) - number(b, row),
        Number::Arithmetic(Operation::Multiply, a, b) => number(a, row) * number(b, row),
        Number::Arithmetic(Operation::Divide, a, b) => number(a, row) / number(b, row),
        Number::If(test, a, b) => number(if holds(test, row) { a } else { b }, row),
    }
}

fn text(expression: &Text, row: &[Value]) -> Value {
    match expression {
        Text::Column(column) => row[*column].clone(),
        Text::Constant(value) => Value::Text(value.clone()),
    }
}

fn holds(test: &Test, row: &[Value]) -> bool {
    match test {
        Test::Less(a, b) => number(a, row) < number(b, row),
        Test::AtMost(a, b) => number(a, row) <= number(b, row),
        Test::Equal(a, b) => number(a, row) == number(b, row),
        Test::Same(a, b) => text(a, row) == text(b, row),
        Test::Not(inner) => !holds(inner, row),
        Test::All(parts) => parts.iter().all(|part| holds(part, row)),
        Test::Any(parts) => parts.iter().any(|part| holds(part, row)),
    }
}
