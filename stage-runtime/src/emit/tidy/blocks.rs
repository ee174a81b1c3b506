//! A layout without the brackets, braces and statements that change nothing.
//!
//! | Condition | Literal | Tidy |
//! | --- | --- | --- |
//! | Its precedence fits | `(a * b) + c` | `a * b + c` |
//! | It is an `if` with no pin | `else { if a { … } }` | `else if a { … }` |
//! | It is `()` | `(); a();` | `a();` |
//! | It ends in a brace, has no value and leaves no temporary | `for … { … };` | `for … { … }` |
//! | See [`flattens`] | `{ a(); b() }; c();` | `a(); b(); c();` |

use crate::emit::tree::{Declares, Form, Fragment, FragmentId, Part, Pin, Tree};
use crate::template::{Fit, Hole, Position, Prec};
use crate::types::may_drop;

/// Where a fragment stands once those around it are arranged.
#[derive(Clone, Copy)]
struct Stand {
    position: Position,
    fit: Fit,
}

const TAIL: Stand =
    Stand { position: Position::Statement { semi: false, last: true, outermost: false }, fit: Fit::ANY };
const FREE: Stand = Stand { position: Position::Expression, fit: Fit::ANY };

pub(super) fn arrange(tree: &mut Tree<'_>) {
    let mut stands = vec![FREE; tree.fragments.len()];
    let (fragments, parts, stands) = (tree.fragments.as_mut_slice(), tree.parts.as_slice(), stands.as_mut_slice());
    for index in (0..fragments.len()).rev() {
        let fragment = &mut fragments[index];
        let inside = if fragment.is_expression() { lay_out(fragment, stands[index]) } else { FREE };
        let (mut at, end) = (fragment.start as usize, fragment.end as usize);
        while at < end {
            if let Part::Child(FragmentId(child)) = parts[at] {
                stands[child as usize] = inside.of(fragments[child as usize].seat);
            }
            at += 1;
        }
    }
}

impl Stand {
    /// Where a child in `seat` stands, if its parent's value stands here.
    #[inline(always)]
    fn of(self, seat: &Hole) -> Stand {
        let position = match (seat.position, self.position) {
            (Position::Whole, _) => return self,
            (
                Position::Statement { semi, last, outermost: true },
                Position::Statement { semi: discards, last: ends, .. },
            ) => Position::Statement { semi: semi || discards, last: last && ends, outermost: false },
            (own, _) => own,
        };
        Stand { position, fit: seat.fit }
    }
}

/// Sets a fragment's layout, and returns where its own value then stands.
fn lay_out(fragment: &mut Fragment<'_>, mut stand: Stand) -> Stand {
    let is_wrapped = matches!(fragment.pin, Pin::Wrap | Pin::Borrow | Pin::Cast);
    let form = if matches!(fragment.pin, Pin::Result) { Form::Block } else { fragment.form };
    if matches!(form, Form::Transparent) && !is_wrapped {
        return stand;
    }
    if matches!(stand.position, Position::Else) && (form != Form::If || is_wrapped) {
        (fragment.layout.is_branch, stand) = (true, TAIL);
    }
    if let Position::Statement { semi, last, .. } = stand.position {
        match form {
            // An `else` needs its braces.
            Form::Unit => fragment.layout.is_hidden = !fragment.layout.is_branch,
            Form::Block if !is_wrapped && flattens(fragment, semi) => {
                // Its variables keep their scope: what follows the first `let` stays in braces.
                let encloses = !last && fragment.declares != Declares::Nothing;
                (fragment.layout.braces, fragment.layout.discards) = (encloses.then_some(fragment.declares), semi);
                return Stand {
                    position: Position::Statement { semi, last: last || encloses, outermost: false },
                    ..TAIL
                };
            }
            // Without its `;` the last statement is a tail, whose temporaries outlive the block's variables in 2021.
            _ if fragment.prec == Prec::Block && !is_wrapped && fragment.ty == "()" && !fragment.has_temporaries() => {}
            _ => fragment.layout.has_semi = semi,
        }
        fragment.layout.is_statement = semi;
    }
    let prec = match form {
        _ if matches!(fragment.pin, Pin::Cast) => Prec::Cast,
        _ if is_wrapped => Prec::Postfix,
        Form::Block => Prec::Block,
        _ => fragment.prec,
    };
    fragment.layout.has_parens = !stand.fit.takes(prec);
    if matches!(form, Form::Block) {
        fragment.layout.braces = Some(Declares::AtOnce);
        return TAIL;
    }
    FREE
}

/// Whether a block's statements can join those around it. As a tail it always can. As a statement
/// its own tail becomes one, whose value and temporaries are dropped at once; but `{ let a; tail };`
/// drops the value after `a`, and after the temporaries or before them as the edition says. So at
/// most one of the three may have a destructor.
fn flattens(block: &Fragment<'_>, is_discarded: bool) -> bool {
    let droppers = || [block.declares != Declares::Nothing, block.has_temporaries(), may_drop(block.ty)];
    !is_discarded || droppers().iter().filter(|drops| **drops).count() <= 1
}
