//! The plans of the queries, with the parameters for which answers are published.

use super::{CUTOFF, Database, by_hand, lineitem, new_year, orders};
use crate::expression::{Number, Test};
use crate::plan::{Checked, Plan, Schema};
use crate::state::Value;

/// One query of the benchmark.
pub struct Query {
    /// Its number there.
    pub number: i32,
    /// Its operators.
    pub plan: Plan<Database>,
    /// The same query as a Rust programmer would write it.
    pub by_hand: fn(&Database) -> Vec<Vec<Value>>,
    formats: &'static [Format],
}

#[derive(Clone, Copy)]
enum Format {
    Plain,
    Letter,
    /// A number with this many decimal places, which is shown with two.
    Decimal(u32),
}

/// Queries 1, 6 and 12.
pub fn queries() -> Checked<[Query; 3]> {
    use Format::{Decimal, Letter, Plain};
    const SUMMARY: [Format; 10] =
        [Letter, Letter, Decimal(0), Decimal(2), Decimal(4), Decimal(6), Decimal(4), Decimal(4), Decimal(4), Plain];
    Ok([
        Query { number: 1, plan: pricing_summary()?, by_hand: by_hand::pricing_summary, formats: &SUMMARY },
        Query { number: 6, plan: revenue_change()?, by_hand: by_hand::revenue_change, formats: &[Decimal(4)] },
        Query { number: 12, plan: shipping_modes()?, by_hand: by_hand::shipping_modes, formats: &[Plain; 3] },
    ])
}

fn pricing_summary() -> Checked<Plan<Database>> {
    let read = ["l_returnflag", "l_linestatus", "l_quantity", "l_extendedprice", "l_discount", "l_tax", "l_shipdate"];
    let shown = ["l_returnflag", "l_linestatus", "sum_qty", "sum_base_price", "sum_disc_price", "sum_charge"];
    Plan::scan(lineitem(), &read)?
        .filter(|row| Ok(row.number("l_shipdate")?.at_most(i64::from(CUTOFF))))?
        .project(&read[..6], |row| {
            Ok(vec![("disc_price", row.number("l_extendedprice")? * (Number::from(100) - row.number("l_discount")?))])
        })?
        .group_by(&read[..2], |row| {
            Ok(vec![
                ("sum_qty", row.number("l_quantity")?),
                ("sum_base_price", row.number("l_extendedprice")?),
                ("sum_disc_price", row.number("disc_price")?),
                ("sum_charge", row.number("disc_price")? * (row.number("l_tax")? + 100)),
                ("sum_disc", row.number("l_discount")?),
                ("count", 1.into()),
            ])
        })?
        .project(&shown, |row| {
            let average = |sum, scale: i64| Checked::Ok(row.number(sum)? * scale / row.number("count")?);
            Ok(vec![
                ("avg_qty", average("sum_qty", 10_000)?),
                ("avg_price", average("sum_base_price", 100)?),
                ("avg_disc", average("sum_disc", 100)?),
                ("count_order", row.number("count")?),
            ])
        })?
        .sort(&read[..2])
}

fn in_1994(row: &Schema, date: &str) -> Checked<Vec<Test>> {
    Ok(vec![row.number(date)?.at_least(i64::from(new_year(1994))), row.number(date)?.less(i64::from(new_year(1995)))])
}

fn revenue_change() -> Checked<Plan<Database>> {
    Plan::scan(lineitem(), &["l_shipdate", "l_discount", "l_quantity", "l_extendedprice"])?
        .filter(|row| {
            let (mut tests, discount) = (in_1994(row, "l_shipdate")?, row.number("l_discount")?);
            tests.extend([discount.clone().at_least(5), discount.at_most(7), row.number("l_quantity")?.less(24)]);
            Ok(Test::All(tests))
        })?
        .group_by(&[], |row| Ok(vec![("revenue", row.number("l_extendedprice")? * row.number("l_discount")?)]))
}

fn shipping_modes() -> Checked<Plan<Database>> {
    Plan::scan(lineitem(), &["l_orderkey", "l_shipmode", "l_shipdate", "l_commitdate", "l_receiptdate"])?
        .filter(|row| {
            let mut tests = in_1994(row, "l_receiptdate")?;
            tests.extend([
                row.number("l_commitdate")?.less(row.number("l_receiptdate")?),
                row.number("l_shipdate")?.less(row.number("l_commitdate")?),
                row.text("l_shipmode")?.among(&["MAIL", "SHIP"]),
            ]);
            Ok(Test::All(tests))
        })?
        .project(&["l_orderkey", "l_shipmode"], |_| Ok(Vec::new()))?
        .join(Plan::scan(orders(), &["o_orderkey", "o_orderpriority"])?, &[("l_orderkey", "o_orderkey")])?
        .group_by(&["l_shipmode"], |row| {
            let is_high = row.text("o_orderpriority")?.among(&["1-URGENT", "2-HIGH"]);
            Ok(vec![("high_line_count", is_high.clone().choose(1, 0)), ("low_line_count", is_high.choose(0, 1))])
        })?
        .sort(&["l_shipmode"])
}

impl Format {
    fn show(self, value: &Value) -> String {
        match (value, self) {
            (Value::Text(text), _) => text.clone(),
            (Value::Number(number), Format::Plain) => number.to_string(),
            (Value::Number(code), Format::Letter) => char::from(*code as u8).to_string(),
            (Value::Number(number), Format::Decimal(places)) => {
                let unit = 10i128.pow(places);
                let cents = (i128::from(*number) * 100 + unit / 2) / unit;
                format!("{}.{:02}", cents / 100, cents % 100)
            }
        }
    }
}

impl Query {
    /// The names of the columns, and then each row.
    fn cells(&self, rows: &[Vec<Value>]) -> Vec<Vec<String>> {
        let row = |row: &Vec<Value>| row.iter().zip(self.formats).map(|(value, format)| format.show(value)).collect();
        [self.plan.schema.0.iter().map(|(name, _)| name.clone()).collect()]
            .into_iter()
            .chain(rows.iter().map(row))
            .collect()
    }

    /// Its result as a table.
    pub fn show(&self, rows: &[Vec<Value>]) -> String {
        let cells = self.cells(rows);
        let width = |column: usize| cells.iter().map(|row| row[column].len()).max().unwrap_or(0);
        let line = |row: &Vec<String>| {
            Vec::from_iter(row.iter().enumerate().map(|(column, cell)| format!("{cell:>0$}", width(column)))).join("  ")
                + "\n"
        };
        cells.iter().map(line).collect()
    }

    /// Compares its result at scale 1 with the published one, in every digit.
    pub fn check(&self, rows: &[Vec<Value>]) -> Checked<()> {
        let answer = tpchgen::q_and_a::answers_sf1::answer(self.number).unwrap_or_default();
        let published: Vec<Vec<&str>> =
            answer.trim().lines().map(|line| line.split('|').map(str::trim).collect()).collect();
        match self.cells(rows) {
            cells if cells == published => Ok(()),
            cells => Err(format!("query {} gave {cells:?}, but the published answer is {published:?}", self.number)),
        }
    }
}
