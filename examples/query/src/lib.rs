//! A query compiler. A [`plan::Plan`] is built at run time over the host's own row structs, and
//! [`compile::function`] turns it into one function, with a loop for each pipeline and no operator left.
//!
//! [`rows`] and [`columns`] interpret the same plans, and [`tpch`] has three queries and their data.
//!
//! ```
//! use stage_query::plan::Plan;
//! use stage_query::state::Value;
//! use stage_query::tpch::{Database, orders};
//!
//! let plan = Plan::scan(orders(), &["o_orderkey"])?
//!     .filter(|row| Ok(row.number("o_orderkey")?.at_most(3)))?
//!     .group_by(&[], |row| Ok(vec![("sum", row.number("o_orderkey")?)]))?;
//! let sum = stage_query::compile::function(&plan).compile()?;
//! assert_eq!(sum(&Database::generate(0.001)), [[Value::Number(1 + 2 + 3)]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod columns;
pub mod compile;
pub mod expression;
pub mod plan;
pub mod rows;
pub mod state;
pub mod table;
pub mod tpch;
