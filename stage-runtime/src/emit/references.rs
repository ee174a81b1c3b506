//! Mutable variables in `genletrec` functions. This pass is required.
//!
//! Such a function has a reference to the variable, and a `move` closure in it needs a copy:
//!
//! ```text
//! fn f(n: &mut u32) { n += 1; move || n }    →    fn f(n: &mut u32) { (*n) += 1; ({ let mut n = *n; move || n }) }
//! ```

use super::knowledge::Knowledge;
use super::tree::{Binder, BinderId, Form, Fragment, Part, Reach, Step, Tree, Walk};
use crate::error::{Error, ErrorKind};
use crate::template::BinderKind;
use crate::types::Type;

#[derive(Default)]
struct Definition {
    references: Vec<BinderId>,
    /// How many `move` closures are open, the index of the first one's start, and what it copies.
    moves: usize,
    /// Whether the first is a macro, which may or may not put its arguments in one.
    is_unsure: bool,
    start: usize,
    copied: Vec<BinderId>,
}

pub(super) fn run(tree: &mut Tree<'_>, knowledge: &Knowledge) -> Result<(), Error> {
    check_copies(tree, knowledge)?;
    if !tree.captured.iter().any(|&(binder, _)| tree[binder].kind == BinderKind::Mutable) {
        return Ok(());
    }
    let (mut walk, mut open) = (Walk::new(tree.root), Vec::new());
    while let Some(step) = walk.next(tree) {
        match step {
            Step::Enter(id) if tree[id].form == Form::Definition => open.push(Definition::default()),
            Step::Leave(id) if tree[id].form == Form::Definition => drop(open.pop()),
            Step::Part(id, index) if let Some(definition) = open.last_mut() => {
                definition.part(tree, tree[id].form == Form::Syntax, index);
                if let (true, Some(&binder)) = (definition.is_unsure, definition.copied.first()) {
                    return Err(in_macro(&tree[binder]));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

impl Definition {
    fn part(&mut self, tree: &mut Tree<'_>, is_signature: bool, index: usize) {
        match tree.parts[index] {
            Part::Bind(binder) if is_signature && tree[binder].kind == BinderKind::Mutable => {
                self.references.push(binder)
            }
            Part::Use(binder, reach) if self.references.contains(&binder) => match self.moves {
                0 if reach == Reach::Plain => tree.parts[index] = Part::Use(binder, Reach::Through),
                1.. if !self.copied.contains(&binder) => self.copied.push(binder),
                _ => {}
            },
            Part::Shorthand(binder) if self.moves == 0 && self.references.contains(&binder) => {
                tree.parts[index] = Part::Spelled(tree.text(format!("{}: ", tree[binder].name)));
            }
            Part::Moves(is_sure) => {
                if self.moves == 0 {
                    (self.start, self.is_unsure) = (index, !is_sure);
                }
                self.moves += 1;
            }
            Part::Moved => {
                self.moves -= 1;
                if self.moves == 0 && !self.copied.is_empty() {
                    let copy = |binder| {
                        let value = Part::Use(binder, Reach::Plain);
                        [Part::Text(&"let mut "), Part::Name(binder), Part::Text(&" = *"), value, Part::Text(&"; ")]
                    };
                    let parts =
                        Vec::from_iter([Part::Text(&"({ ")].into_iter().chain(self.copied.drain(..).flat_map(copy)));
                    tree.parts[self.start] = Part::Child(tree.add(Fragment::SYNTAX, &parts));
                    tree.parts[index] = Part::Text(&" })");
                }
            }
            _ => {}
        }
    }
}

fn in_macro(variable: &Binder<'_>) -> Error {
    let message = format!(
        "a `genletrec` function gives {} to a macro that has `move`, and so may change either the variable or a copy; bind a copy with `let` in the function, and give the macro that",
        variable.describe()
    );
    Error::new(ErrorKind::Insertion, message)
}

fn check_copies(tree: &Tree<'_>, knowledge: &Knowledge) -> Result<(), Error> {
    for &(binder, at) in &tree.captured {
        let (name, drops) = tree[binder].ty().unwrap_or(("_", true));
        let ty = Type::parse(name);
        if !matches!(ty, Type::Ref { .. }) && (drops || !knowledge.catalogue().may_be_copy(&ty)) {
            let message = format!(
                "the `genletrec` at {at} uses {}, whose type `{name}` is neither a reference nor `Copy`, so it cannot become a parameter; bind a reference to it outside, and use that",
                tree[binder].describe()
            );
            return Err(Error::new(ErrorKind::Insertion, message));
        }
    }
    Ok(())
}
