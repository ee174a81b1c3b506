//! Measuring, and reporting what was measured.

pub mod chart;
mod group;
pub mod process;
pub mod report;
mod row;
pub mod table;

pub use group::{Group, Peer};
#[allow(unused_imports)]
pub use row::{Target, Unit};
