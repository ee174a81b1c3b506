//! Shapes that use handles, or the tokens of a macro's caller.

use super::{Placer, Slot, fragment};
use crate::emit::entry::Body;
use crate::emit::tree::Form;
use crate::error::{Error, ErrorKind};
use crate::handle::Mention;
use crate::node::{Part, Ref, Shape};
use crate::origin::Origin;
use crate::template::Usage;
use crate::tokens::Tokens;

impl<'a> Placer<'a> {
    pub(super) fn formed(&mut self, code: &'a Ref, shape: &'a Shape, is_place: bool, slot: Slot) -> Result<(), Error> {
        let mut form = if is_place { Form::Place } else { Form::Other };
        if let (true, Some(Part::Mention(first))) = (is_place, shape.parts.first())
            && let Mention::Path(name, at) = &**first
            && let Ok(Some(unit)) = self.directory.find(name, *at)
            && let Body::Function(_) | Body::Dispatcher = unit.entry.body
        {
            form = Form::Function(slot.usage == Usage::Stored);
            if unit.entry.style.returns.is_some() {
                (self.innermost().hides, self.tree.has_hidden) = (true, true);
            }
        }
        self.start(fragment(code, form, slot));
        self.shape(shape, 0, code.stats.flags)
    }

    pub(super) fn note_origin(&mut self, origin: &'static Origin) {
        if !self.tree.origins.iter().any(|known| std::ptr::eq(*known, origin)) {
            self.tree.origins.push(origin);
        }
    }

    pub(super) fn mention(&mut self, mention: &'a Mention) -> Result<(), Error> {
        self.tree.mentions.push(mention);
        mention.meanings().for_each(|meaning| self.note_origin(meaning.origin));
        match mention {
            Mention::Tokens(tokens) if !self.lenient => self.check_jumps_of(tokens),
            _ => Ok(()),
        }
    }

    /// A jump of the caller's means the caller's own loop or function, which it cannot name from inside another.
    fn check_jumps_of(&mut self, tokens: &Tokens) -> Result<(), Error> {
        let functions = std::iter::successors(self.function, |function| self.states[function.0 as usize].hides);
        // The function of an item is bound twice: by emission, and by its quote.
        let is_enclosed = functions.count() > if self.tree.generics.is_some() { 2 } else { 0 };
        let (what, around) = match tokens.jumps {
            jumps if jumps.to_loop && !self.loops.is_empty() => ("`break` or `continue`", "loop; give it a label"),
            jumps if (jumps.to_loop || jumps.to_function) && is_enclosed => ("jump", "closure; bind them outside that"),
            jumps => {
                if jumps.may_hide && (is_enclosed || !self.loops.is_empty()) {
                    *self.tree.enclosed.entry(tokens.id).or_default() |= is_enclosed;
                }
                return Ok(());
            }
        };
        let message =
            format!("the tokens given at {} have a {what} that would be caught by the generator's {around}", tokens.at);
        Err(Error::new(ErrorKind::Jump, message))
    }
}
