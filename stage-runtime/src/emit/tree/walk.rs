//! Going through a tree in the order of the output, and showing it.

use super::{Form, Fragment, FragmentId, Part, Pin, Tree};
use crate::node;
use crate::template::Piece;

/// What a walk meets, in the order of the output.
pub(in crate::emit) enum Step {
    Enter(FragmentId),
    /// The index of a part of this fragment that is not a child.
    Part(FragmentId, usize),
    Leave(FragmentId),
}

/// A walk with its own stack, since a tree may be millions deep. It holds no borrow, so that a pass
/// can change parts as it goes.
pub(in crate::emit) struct Walk {
    /// Each fragment that is open, and the index of its next part.
    open: Vec<(FragmentId, u32, u32)>,
    first: Option<FragmentId>,
}

impl Walk {
    pub fn new(root: Option<FragmentId>) -> Walk {
        Walk { open: Vec::new(), first: root }
    }

    #[inline(always)]
    pub fn next(&mut self, tree: &Tree<'_>) -> Option<Step> {
        let child = match self.open.as_mut_slice() {
            [] => self.first.take()?,
            [.., (id, next, end)] if *next == *end => {
                let id = *id;
                self.open.pop();
                return Some(Step::Leave(id));
            }
            [.., (id, next, _)] => {
                let index = *next as usize;
                *next += 1;
                match tree.parts.as_slice()[index] {
                    Part::Child(child) => child,
                    _ => return Some(Step::Part(*id, index)),
                }
            }
        };
        let Fragment { start, end, .. } = tree[child];
        self.open.push((child, start, end));
        Some(Step::Enter(child))
    }

    /// Goes back before the part that was just met, which has become a child.
    pub fn again(&mut self) {
        if let Some((_, next, _)) = self.open.last_mut() {
            *next -= 1;
        }
    }

    /// Leaves out the fragment that was just entered, and its [`Step::Leave`].
    pub fn skip(&mut self) {
        self.open.pop();
    }
}

/// An outline: each fragment's form, type and pin, with its text and its children in order.
impl std::fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut walk = Walk::new(self.root);
        while let Some(step) = walk.next(self) {
            match step {
                Step::Enter(id) if self[id].is_expression() => match self[id].pin {
                    Pin::None => write!(f, "‹{:?} {}| ", self[id].form, self[id].ty)?,
                    pin => write!(f, "‹{:?} {} {pin:?}| ", self[id].form, self[id].ty)?,
                },
                Step::Enter(id) if let Form::Let(binder) = self[id].form => {
                    write!(f, "let {}#{} = ", self[binder].name, binder.0)?
                }
                Step::Leave(id) if let Form::Let(_) = self[id].form => f.write_str("; ")?,
                Step::Leave(id) if self[id].is_expression() => f.write_str("›")?,
                Step::Part(id, index) => match self.parts[index] {
                    Part::Piece(Piece::Path(text, _) | Piece::Prelude(text, _))
                    | Part::Shape(node::Part::Std(text, _)) => f.write_str(text)?,
                    part if let Some(text) = self.text_of(&self[id], &part) => f.write_str(text)?,
                    Part::Int(value) => write!(f, "{value}")?,
                    Part::Number { value, .. } => write!(f, "{value}")?,
                    Part::Name(binder) | Part::Use(binder, _) => write!(f, "{}#{}", self[binder].name, binder.0)?,
                    Part::Type(_) => f.write_str("_")?,
                    _ => {}
                },
                _ => {}
            }
        }
        Ok(())
    }
}
