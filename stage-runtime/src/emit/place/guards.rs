//! Which bindings may run unsafe code, and so must stay under the tests that make it sound.

use super::Placer;
use crate::emit::tree::BinderId;
use crate::node::{Kind, Node, Ref, Stats, Virtual};
use crate::template::{After, Hole, Piece};
use crate::types::may_hold_function;

impl Placer<'_> {
    /// Whether code with these flags may have a binding that must stay under its tests.
    #[inline(always)]
    pub(super) fn is_guarded(&self, flags: u8) -> bool {
        self.has_unsafe && flags & Stats::INSERTS != 0
    }

    /// In an item with unsafe code, any closure may hold some. A binding can run one by a call, `read(i)`, or by
    /// handing it on, `indices.map(read).sum()`.
    pub(super) fn is_unsafe(&self, binding: &Virtual) -> bool {
        self.has_unsafe
            && binding.persistent.is_none()
            && (binding.code.stats.has(Stats::UNSAFE | Stats::CALLS) || self.uses_function(&binding.code))
    }

    /// Notes what has run before the hole `index` of a quote: `check(i) + ⟨get_unchecked(i)⟩`.
    pub(super) fn pass_before(&mut self, quote: &Node, seat: &Hole, index: u32) {
        match seat.after {
            After::Nothing => {}
            After::Holes if (0..index).all(|earlier| quote.hole(earlier).is_atom()) => {}
            After::Holes | After::Code => self.pass(),
        }
    }

    fn uses_function(&self, code: &Ref) -> bool {
        let mut work = vec![code];
        while let Some(node) = work.pop() {
            let is_function = |piece: &Piece| match *piece {
                Piece::Use(var) if var.scope > 0 => (self.ids.get(node.outer_scope(var.scope).id))
                    .and_then(|first| self.tree[BinderId(first + var.index)].ty())
                    .is_some_and(|(ty, _)| may_hold_function(ty)),
                _ => false,
            };
            match &node.kind {
                Kind::Variable(_) | Kind::Virtual(_) | Kind::Function(..) if may_hold_function(node.ty) => return true,
                Kind::Quote(scope) if scope.site.pieces.iter().any(is_function) => return true,
                Kind::Virtual(_) => {}
                _ => work.extend(node.children()),
            }
        }
        false
    }
}
