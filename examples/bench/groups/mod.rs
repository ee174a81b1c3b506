//! The benchmarks. To add a group, write a file with a `run` function and list it here.

mod brainfuck;
mod builds;
mod compile;
mod fft;
mod futamura;
mod generation;
mod power;
mod protobuf;
mod query;
mod regex;
mod sparse;
mod stencil;
mod streams;
mod tables;
mod vm;

use crate::harness::Group;

type Run = fn(&mut Group);

/// Each group's name and body, in the order of the report.
#[rustfmt::skip]
pub const ALL: &[(&str, Run)] = &[
    ("power", power::run),
    ("stencil", stencil::run),
    ("sparse", sparse::run),
    ("brainfuck", brainfuck::run),
    ("futamura", futamura::run),
    ("vm", vm::run),
    ("regex", regex::run),
    ("fft", fft::run),
    ("streams", streams::run),
    ("protobuf decode", protobuf::decode),
    ("protobuf encode", protobuf::encode),
    ("protobuf build", protobuf::build),
    ("query", query::run),
    ("compact", generation::compact),
    ("formatted", generation::formatted),
    ("insertion", generation::insertion),
    ("tables", tables::run),
    ("compile", compile::run),
    ("cold build", builds::cold),
    ("check", builds::check),
];
