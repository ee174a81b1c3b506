//! Random plans, over a database of this crate's own whose rows own their texts.

use fastrand::Rng;
use stage_query::expression::{Number, Test, Text};
use stage_query::plan::{Checked, Plan, Schema, Type};
use stage_query::table;
use stage_runtime::prelude::*;

stage! {
    #[derive(Default)]
    pub struct Shop { sales: Vec<Sale>, items: Vec<Item> }
    pub struct Sale { item: String, day: i32, count: u8, till: u8 }
    pub struct Item { name: String, cents: i64 }
}

const WORDS: [&str; 5] = ["", "tea", "jam", "a \"quoted\" name", "a \"quoted\" näme"];

fn word(random: &mut Rng) -> String {
    WORDS[random.usize(..WORDS.len())].into()
}

/// More sales than fill one batch.
pub fn shop(random: &mut Rng) -> Shop {
    let sale = |_| Sale { item: word(random), day: random.i32(-9..9), count: random.u8(..4), till: random.u8(253..) };
    let sales = (0..1100).map(sale).collect();
    Shop { sales, items: (0..7).map(|_| Item { name: word(random), cents: random.i64(-3..9) }).collect() }
}

pub fn sales() -> Checked<Plan<Shop>> {
    Plan::scan(
        table!(Shop.sales: Sale { item: Text, day: Number, count: Byte, till: Byte }),
        &["till", "item", "day", "count"],
    )
}

pub fn items() -> Checked<Plan<Shop>> {
    Plan::scan(table!(Shop.items: Item { name: Text, cents: Number }), &["name", "cents"])
}

/// Each operator once, in a random order.
pub fn plan(random: &mut Rng) -> Checked<Plan<Shop>> {
    let (mut plan, mut steps) = (sales()?, [0, 1, 2, 3, 4]);
    random.shuffle(&mut steps);
    for step in steps {
        let mut names = plan.schema.0.clone();
        random.shuffle(&mut names);
        let some: Vec<&str> = names.iter().take(random.usize(..4)).map(|(name, _)| name.as_str()).collect();
        plan = match step {
            0 => plan.filter(|row| Ok(Test::Any(vec![test(random, row, 2), test(random, row, 1)])))?,
            1 => plan.project(&some, |row| Ok(vec![("computed", number(random, row, 2))]))?,
            2 => plan.group_by(&some, |row| Ok(vec![("sum", number(random, row, 1)), ("rows", 1.into())]))?,
            3 => {
                let keys: Vec<String> =
                    some.iter().map(|name| format!("{}{name}", ["", "-"][random.usize(..2)])).collect();
                plan.sort(&Vec::from_iter(keys.iter().map(String::as_str)))?
            }
            _ => {
                let partner = |ty: &Type| if *ty == Type::Text { "name" } else { "cents" };
                let keys = names.iter().take(random.usize(1..3)).map(|(name, ty)| (name.as_str(), partner(ty)));
                match random.bool() {
                    true => plan.join(items()?, &Vec::from_iter(keys))?,
                    false => items()?.join(plan, &Vec::from_iter(keys.map(|(own, other)| (other, own))))?,
                }
            }
        };
    }
    Ok(plan)
}

fn column(random: &mut Rng, row: &Schema, is_text: bool) -> Option<usize> {
    random.choice(Vec::from_iter((0..row.0.len()).filter(|&column| row.texts()[column] == is_text)))
}

fn number(random: &mut Rng, row: &Schema, depth: u32) -> Number {
    if depth == 0 {
        return column(random, row, false)
            .filter(|_| random.u8(..4) > 0)
            .map_or(random.i64(-3..9).into(), Number::Column);
    }
    let (a, b) = (number(random, row, depth - 1), number(random, row, 0));
    match random.u8(..5) {
        0 => a + b,
        1 => a - b,
        2 => a * random.i64(-3..4),
        // Each engine must divide only where the test lets it.
        3 => Test::Equal(b.clone(), 0.into()).choose(-1, a / b),
        _ => test(random, row, 0).choose(a, b),
    }
}

fn test(random: &mut Rng, row: &Schema, depth: u32) -> Test {
    let text = |random: &mut Rng| {
        column(random, row, true).filter(|_| random.bool()).map_or(Text::Constant(word(random)), Text::Column)
    };
    let parts = |random: &mut Rng| (0..random.u8(..3)).map(|_| test(random, row, depth - 1)).collect();
    match random.u8(..if depth == 0 { 4 } else { 7 }) {
        0 => number(random, row, depth).less(number(random, row, 0)),
        1 => number(random, row, 0).at_most(number(random, row, depth)),
        2 => Test::Equal(number(random, row, 0), number(random, row, 0)),
        3 => Test::Same(text(random), text(random)),
        4 => Test::Not(Box::new(test(random, row, depth - 1))),
        5 => Test::All(parts(random)),
        _ => Test::Any(parts(random)),
    }
}
