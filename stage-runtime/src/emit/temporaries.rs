//! Keeping the temporaries that a locus's value borrows. This pass is required.
//!
//! A block would drop them at its end, where the code without the locus keeps them to the end of the
//! statement. So the variables are declared further out, and given their values in a tuple:
//!
//! ```text
//! len({ let m = n * 100; m.to_string().as_str() })    →    let mut m; len(({ m = n * 100; }, m.to_string().as_str()).1)
//! ```

use super::tree::{Declares, Form, Fragment, FragmentId, Part, Tree};
use crate::node::Stats;
use crate::template::{Hole, Prec};

pub(super) fn run(tree: &mut Tree<'_>) {
    if tree.hosts.is_empty() {
        return;
    }
    for id in tree.ids() {
        if matches!(tree[id], Fragment { node: None, form: Form::Block, host: Some(_), .. }) {
            unblock(tree, id);
        }
    }
    tree.reorder();
}

/// A variable with a destructor needs its block, and so does one that keeps a temporary.
fn unblock(tree: &mut Tree<'_>, id: FragmentId) -> Option<()> {
    let (host, &[.., Part::Child(landing), Part::Child(tail)]) = (tree[id].host?, tree.parts_of(id)) else {
        return None;
    };
    let plain = |statement: FragmentId| {
        let Form::Let(binder) = tree[statement].form else { return None };
        let is_persistent = tree[binder].persistence().is_some();
        let keeps = tree.children(statement).any(|value| tree[value].flags & Stats::EXTENDS != 0);
        (!tree[binder].ty()?.1 && !keeps && !is_persistent && !tree.parts_of(statement).is_empty())
            .then_some((statement, binder))
    };
    let lets: Vec<_> = tree.children(landing).map(plain).collect::<Option<_>>()?;
    let mut parts = vec![Part::Text(&"({ ")];
    for (statement, binder) in lets {
        tree.declare(host, binder);
        parts.extend(
            [Part::Name(binder), Part::Text(&" = ")].iter().chain(tree.parts_of(statement)).chain(&[Part::Text(&"; ")]),
        );
        for value in Vec::from_iter(tree.children(statement)) {
            tree[value].is_bound = false;
        }
    }
    tree[tail].seat = &Hole::FREE;
    parts.extend([Part::Text(&"}, "), Part::Child(tail), Part::Text(&").1")]);
    tree.replace(
        id,
        Fragment { form: Form::Other, prec: Prec::Field, declares: Declares::Nothing, ..tree[id] },
        &parts,
    );
    Some(())
}
