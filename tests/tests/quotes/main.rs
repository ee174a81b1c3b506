//! Quotes, from their syntax to the files that they become.

mod module;
mod modules;
mod size;
mod syntax;
mod types;
