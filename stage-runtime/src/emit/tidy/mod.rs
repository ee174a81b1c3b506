//! Tidying, which is optional: rewrites of the literal tree that make it read as a person would write it.
//!
//! Each has a condition under which it keeps every type, the life of every temporary and the order
//! of drops. A rewrite that cannot show its condition does not fire.

mod blocks;
mod chains;
mod pins;

use super::knowledge::Knowledge;
use super::tree::Tree;

pub(super) fn run(tree: &mut Tree<'_>, knowledge: &mut Knowledge) {
    chains::split(tree);
    pins::drop(tree, knowledge);
    blocks::arrange(tree);
}
