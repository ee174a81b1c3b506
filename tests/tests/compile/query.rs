//! The `query` program. Its engines are tested in its own crate.

use stage_tests::example::{output, refuses};

#[test]
fn it_runs_the_queries_and_prints_source_that_builds() {
    let printed = output("query", &["0.001"]);
    assert!(["Q1: compiled", "Q6: compiled", "Q12: compiled"].iter().all(|line| printed.contains(line)), "{printed}");

    // Only the first item is in the year, the range of discounts and the quantity of query 6.
    let main = r#"fn main() {
        let item = |l_shipdate, l_discount, l_quantity| LineItem {
            l_shipdate, l_discount, l_quantity, l_extendedprice: 1000, l_orderkey: 0, l_partkey: 0, l_suppkey: 0,
            l_linenumber: 0, l_tax: 0, l_returnflag: 0, l_linestatus: 0, l_commitdate: 0, l_receiptdate: 0,
            l_shipinstruct: "", l_shipmode: "",
        };
        let lineitem = vec![item(8766, 7, 23), item(8765, 7, 23), item(9131, 7, 23), item(8766, 8, 23), item(8766, 7, 24)];
        print!("{:?}", q6(&Database { lineitem, orders: Vec::new() }));
    }"#;
    assert_eq!(stage_tests::run(&output("query", &["--source"]), main), "[[Number(7000)]]");
}

#[test]
fn it_refuses_a_scale_that_it_cannot_make() {
    for scale in ["0", "-1", "NaN", "1000", "big"] {
        refuses("query", &[scale], "usage");
    }
}
