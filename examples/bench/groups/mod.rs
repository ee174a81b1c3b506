//! The benchmarks. To add a group, write a file with a `run` function and list it here.

mod power;

use crate::harness::Group;

type Run = fn(&mut Group);

/// Each group's name and body, in the order of the report.
#[rustfmt::skip]
pub const ALL: &[(&str, Run)] = &[
    ("power", power::run),
];
