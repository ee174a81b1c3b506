//! Measuring, and reporting what was measured.

pub mod cargo;
pub mod chart;
mod group;
pub mod process;
pub mod report;
mod row;
pub mod table;

pub use group::{Group, Peer};
pub use row::{Target, Unit};
