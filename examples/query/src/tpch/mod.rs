//! Two tables and three queries of the TPC-H benchmark, which the Transaction Processing Performance Council
//! defines. The data and the published answers come from the tpchgen crate.

pub mod by_hand;
mod queries;

use std::rc::Rc;

pub use queries::{Query, queries};
use stage_runtime::prelude::*;
use tpchgen::distribution::Distributions;
use tpchgen::generators::{LineItemGenerator, OrderGenerator};
use tpchgen::text::TextPool;

use crate::table;
use crate::table::Source;

stage! {
    /// The host's own data. Prices are in cents, rates in hundredths, and dates in days from 1970.
    #[derive(Default)]
    #[expect(missing_docs, reason = "the names are those of TPC-H")]
    pub struct Database {
        pub lineitem: Vec<LineItem>,
        pub orders: Vec<Order>,
    }

    /// Every column but the comment.
    #[expect(missing_docs, reason = "the names are those of TPC-H")]
    pub struct LineItem {
        pub l_orderkey: i64,
        pub l_partkey: i32,
        pub l_suppkey: i32,
        pub l_linenumber: u8,
        pub l_quantity: u8,
        pub l_extendedprice: i64,
        pub l_discount: u8,
        pub l_tax: u8,
        pub l_returnflag: u8,
        pub l_linestatus: u8,
        pub l_shipdate: i32,
        pub l_commitdate: i32,
        pub l_receiptdate: i32,
        pub l_shipinstruct: &'static str,
        pub l_shipmode: &'static str,
    }

    /// Every column but the clerk and the comment.
    #[expect(missing_docs, reason = "the names are those of TPC-H")]
    pub struct Order {
        pub o_orderkey: i64,
        pub o_custkey: i32,
        pub o_orderstatus: u8,
        pub o_totalprice: i64,
        pub o_orderdate: i32,
        pub o_orderpriority: &'static str,
        pub o_shippriority: i32,
    }
}

/// The table of line items.
pub fn lineitem() -> Rc<dyn Source<Database>> {
    table!(Database.lineitem: LineItem {
        l_orderkey: Number, l_partkey: Number, l_suppkey: Number, l_linenumber: Byte, l_quantity: Byte,
        l_extendedprice: Number, l_discount: Byte, l_tax: Byte, l_returnflag: Byte, l_linestatus: Byte,
        l_shipdate: Number, l_commitdate: Number, l_receiptdate: Number, l_shipinstruct: Text, l_shipmode: Text,
    })
}

/// The table of orders.
pub fn orders() -> Rc<dyn Source<Database>> {
    table!(Database.orders: Order {
        o_orderkey: Number, o_custkey: Number, o_orderstatus: Byte, o_totalprice: Number, o_orderdate: Number,
        o_orderpriority: Text, o_shippriority: Number,
    })
}

impl Database {
    /// The data at a scale from 0.001 to 10. Scale 1 has six million line items.
    pub fn generate(scale: f64) -> Database {
        // Only comments come from the pool, and the standard one takes seconds to make.
        static POOL: std::sync::LazyLock<TextPool> =
            std::sync::LazyLock::new(|| TextPool::new(4096, Distributions::static_default()));
        let distributions = Distributions::static_default();
        let items = LineItemGenerator::new_with_distributions_and_text_pool(scale, 1, 1, distributions, &POOL);
        let orders = OrderGenerator::new_with_distributions_and_text_pool(scale, 1, 1, distributions, &POOL);
        let lineitem = items.iter().map(|item| LineItem {
            l_orderkey: item.l_orderkey,
            l_partkey: item.l_partkey as i32,
            l_suppkey: item.l_suppkey as i32,
            l_linenumber: item.l_linenumber as u8,
            l_quantity: item.l_quantity as u8,
            l_extendedprice: item.l_extendedprice.0,
            l_discount: item.l_discount.0 as u8,
            l_tax: item.l_tax.0 as u8,
            l_returnflag: item.l_returnflag.as_bytes()[0],
            l_linestatus: item.l_linestatus.as_bytes()[0],
            l_shipdate: item.l_shipdate.to_unix_epoch(),
            l_commitdate: item.l_commitdate.to_unix_epoch(),
            l_receiptdate: item.l_receiptdate.to_unix_epoch(),
            l_shipinstruct: item.l_shipinstruct,
            l_shipmode: item.l_shipmode,
        });
        let orders = orders.iter().map(|order| Order {
            o_orderkey: order.o_orderkey,
            o_custkey: order.o_custkey as i32,
            o_orderstatus: order.o_orderstatus.as_str().as_bytes()[0],
            o_totalprice: order.o_totalprice.0,
            o_orderdate: order.o_orderdate.to_unix_epoch(),
            o_orderpriority: order.o_orderpriority,
            o_shippriority: order.o_shippriority,
        });
        Database { lineitem: lineitem.collect(), orders: orders.collect() }
    }
}

/// The first day of a year from 1970 to 2099.
const fn new_year(year: i32) -> i32 {
    (year - 1970) * 365 + (year - 1969) / 4
}

/// The last day that query 1 reports: 90 days before 1 December 1998.
const CUTOFF: i32 = new_year(1999) - 31 - 90;
