//! Quotes, from their syntax to the files that they become.

mod generic;
mod macros;
mod module;
mod modules;
mod size;
mod syntax;
mod tidy;
mod types;
