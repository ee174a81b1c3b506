//! The compiler and both interpreters, against a plain evaluator.

mod plain;
mod random;

use fastrand::Rng;
use plain::{Rows, evaluate};
use stage_query::columns::Engine;
use stage_query::compile::function;
use stage_query::plan::{Operator, Plan};
use stage_query::rows;
use stage_query::tpch::{Database, queries};

/// Checks each engine on each database, and returns the answer for the last.
#[track_caller]
fn agree<D: 'static>(plan: &Plan<D>, databases: &[&D], what: &str) -> Rows {
    // Only a sort fixes an order, and only that of its keys.
    let normal = |mut rows: Rows| {
        let keys = if let Operator::Sort(_, keys) = &*plan.operator { &keys[..] } else { &[] };
        let order: Rows = rows.iter().map(|row| keys.iter().map(|&(key, _)| row[key].clone()).collect()).collect();
        rows.sort();
        (order, rows)
    };
    let (compiled, mut answer) = (function(plan).compile().unwrap(), Vec::new());
    for &database in databases {
        answer = evaluate(plan, database);
        let results = [
            ("compiled", compiled(database)),
            ("rows", rows::run(plan, database)),
            ("columns", Engine::over_rows(database).run(plan)),
            ("column store", Engine::over_columns(database, plan).run(plan)),
        ];
        for (engine, result) in results {
            assert!(normal(result) == normal(answer.clone()), "{what}, {engine}: {:?}", function(plan));
        }
    }
    answer
}

#[test]
fn the_tpch_queries_agree_at_a_small_scale() {
    let (empty, small) = (Database::default(), Database::generate(0.002));
    for (query, len) in queries().unwrap().iter().zip([4, 1, 2]) {
        let answer = agree(&query.plan, &[&empty, &small], &format!("Q{}", query.number));
        assert_eq!((answer.len(), &answer), (len, &(query.by_hand)(&small)));
        assert!(query.check(&answer).unwrap_err().contains("published"), "the answers are for scale 1");
    }
}

#[test]
#[ignore = "it makes six million rows; run it with `--release`"]
fn the_tpch_queries_give_the_published_answers_at_scale_1() {
    let database = Database::generate(1.0);
    for query in queries().unwrap() {
        query.check(&function(&query.plan).compile().unwrap()(&database)).unwrap();
    }
}

#[test]
fn random_plans_agree() {
    let count = std::env::var("QUERY_PLANS").map_or(6, |count| count.parse().unwrap());
    let case = |seed| {
        let mut random = Rng::with_seed(seed);
        (seed, random::plan(&mut random).unwrap(), random::shop(&mut random))
    };
    // A plan that leaves no rows would hide what its first operators did.
    for (seed, plan, shop) in (0..).map(case).filter(|(_, plan, shop)| evaluate(plan, shop).len() > 3).take(count) {
        agree(&plan, &[&Default::default(), &shop], &format!("seed {seed}"));
    }
}

#[test]
fn a_plan_that_makes_no_sense_is_refused() {
    let (sales, items) = (|| random::sales().unwrap(), || random::items().unwrap());
    let refusals = [
        (sales().sort(&["price"]), "no column `price`"),
        (sales().filter(|row| Ok(row.number("item")?.less(1))), "`item` is a text"),
        (sales().join(items(), &[("day", "name")]), "a text with a number"),
        (items().join(items(), &[]).unwrap().sort(&["name"]), "several columns"),
    ];
    for (plan, words) in refusals {
        assert!(plan.err().unwrap().contains(words), "{words}");
    }
}
