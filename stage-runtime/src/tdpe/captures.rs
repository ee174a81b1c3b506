//! Ownership in the output: a normal form may use a variable any number of times.

use std::any::type_name;
use std::collections::HashSet;

use stage_macros::stage;

use crate::Code;
use crate::node::{Fill, Kind, Node, Part, Ref, Role, Shape, Statement};
use crate::template::{Prec, Typing};

/// Whether the type of this name is surely `Copy`.
pub(super) fn is_copy(name: &str) -> bool {
    let is_plain = |word: &str| {
        crate::types::is_scalar(word) || ["", "core::option::Option", "core::result::Result"].contains(&word)
    };
    name.starts_with('&') || name.split(['(', ')', '<', '>', ',', ' ']).all(is_plain)
}

/// The value of `place`, which stays where it is.
pub(super) fn copied<T: Clone>(place: Code<T>) -> Code<T> {
    if is_copy(type_name::<T>()) { place } else { stage!(next<prev<place>.clone()>) }
}

/// `{ let f = f.clone(); closure }`, for each of the `owned` variables that the closure uses.
///
/// The new variable must hide the old one, which a quote's hygiene would not let it do.
pub(super) fn with_clones<T>(owned: &[Ref], closure: Code<T>) -> Code<T> {
    let (used, mut parts) = (reachable(&closure.node), vec![Part::Text("{ ")]);
    for variable in owned.iter().filter(|variable| used.contains(&std::ptr::from_ref::<Node>(variable).addr())) {
        let name = || Part::Child(variable.clone(), Role::Repeat);
        parts.extend([Part::Text("let "), name(), Part::Text(" = "), name(), Part::Text(".clone(); ")]);
    }
    if parts.len() == 1 {
        return closure;
    }
    parts.extend([Part::Child(closure.node, Role::Repeat), Part::Text(" }")]);
    Code::new(Ref::shape(Shape { parts, prec: Prec::Block, typing: Typing::Closed }, type_name::<T>(), 0))
}

/// The addresses of the nodes that `root` is made of.
fn reachable(root: &Node) -> HashSet<usize> {
    let (mut seen, mut work) = (HashSet::new(), vec![root]);
    while let Some(node) = work.pop() {
        if !seen.insert(std::ptr::from_ref(node).addr()) {
            continue;
        }
        work.extend(
            node.fills.iter().filter_map(|fill| if let Fill::Code(code) = fill { Some(&**code) } else { None }),
        );
        match &node.kind {
            Kind::Shape(shape) => {
                work.extend(
                    shape
                        .parts
                        .iter()
                        .filter_map(|part| if let Part::Child(code, _) = part { Some(&**code) } else { None }),
                );
            }
            Kind::Block(block) => {
                work.extend(block.statements.iter().map(|(Statement::Let(_, code) | Statement::Do(code))| &**code));
                work.extend(block.tail.as_deref());
            }
            Kind::Virtual(binding) => work.push(&binding.code),
            Kind::Locus(locus) => {
                work.extend(locus.definitions.iter().map(|definition| &*definition.code).chain([&*locus.body]))
            }
            _ => {}
        }
    }
    seen
}
