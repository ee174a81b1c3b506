//! Pins: fixing in the output a type that the generator's context fixed.
//!
//! Every fragment must come out with exactly its `Code<T>`'s type. Either the text around it says
//! so, or its own text does, or it gets a suffix, an annotation or `identity::<T>(…)`.

use super::quote::Frame;
use super::walk::{Emitter, Slot};
use crate::error::Error;
use crate::node::{Kind, Node, Ref};
use crate::template::{Context, Fit, Form, Group, Prec, Typing, Usage};
use crate::types::{may_coerce, number};

/// What rustc knows of a type from the text around it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Expect {
    Unknown,
    /// Enough to settle a numeric literal, but not a `collect()` or an `into()`.
    Numeric,
    /// All that can be written of it.
    Partial,
    Known,
}

impl Expect {
    /// What is known of the parts that give an expression its value.
    pub fn inherited(self) -> Expect {
        if matches!(self, Expect::Partial) { Expect::Unknown } else { self }
    }
}

pub(super) enum Pin {
    None,
    Suffix,
    Wrap,
    /// `*identity::<&T>(&place)`, which leaves the place unmoved.
    Borrow,
}

/// Which holes of a [`Group`] need not fix their own type.
#[derive(Clone, Copy)]
pub(super) enum Verdict {
    Mixed,
    All,
    AllBut(u32),
}

impl<'a> Emitter<'a, '_> {
    #[inline(always)]
    pub fn pin(&self, node: &Node, slot: &Slot) -> Pin {
        match (slot.expect, node.typing, node.number) {
            (Expect::Known | Expect::Partial, ..)
            | (_, Typing::Closed, 1..)
            | (Expect::Numeric, Typing::Numeric, 1..) => Pin::None,
            _ => self.pin_in_doubt(node, slot),
        }
    }

    fn pin_in_doubt(&self, node: &Node, slot: &Slot) -> Pin {
        let (typing, form) = (node.typing, node.form());
        if node.number != 0 {
            match typing {
                Typing::Numeric if !matches!(node.kind, Kind::Quote(_) | Kind::Excerpt(_)) => return Pin::Suffix,
                Typing::Numeric if matches!(form, Form::Literal | Form::Number) => return Pin::Suffix,
                _ => {}
            }
        } else if matches!(node.ty, "()" | "!") {
            return if matches!(typing, Typing::Chosen) && node.ty == "()" { Pin::Wrap } else { Pin::None };
        } else if matches!(form, Form::Arrow(_)) {
            return Pin::None;
        } else if matches!(typing, Typing::Closed) {
            let Some(scope) = node.scope() else { return Pin::None };
            match scope.site.uncoerced {
                Some(slot) if node.quote().type_slot(scope.site, slot).0 == node.ty => return Pin::None,
                // The coercion made a value of it, even if its text is a place.
                Some(_) => return Pin::Wrap,
                // A capturing closure is a `fn` only to the generator.
                None if node.ty.starts_with("fn(") || !may_coerce(node.ty) => return Pin::None,
                None => {}
            }
        } else if node.ty.starts_with("fn(") && matches!(form, Form::Block) {
            return Pin::None;
        }
        match (form, slot.usage) {
            (Form::Place, Usage::Place) => Pin::None,
            (Form::Place, Usage::Borrowed) => Pin::Borrow,
            _ => Pin::Wrap,
        }
    }

    /// Writes the start of a wrapping pin, and makes `slot` the inside of it.
    pub fn wrap(&mut self, node: &Ref, pin: &Pin, slot: &mut Slot) -> Result<(), Error> {
        let Some((ty, expect)) = self.pinned_type(node) else { return Ok(()) };
        let borrow = matches!(pin, Pin::Borrow);
        if borrow {
            self.bracket("(*", ")", slot)?;
        }
        let open = self.identity(&if borrow { format!("&{ty}") } else { ty });
        self.bracket(&open, ")", slot)?;
        (slot.expect, slot.usage) = (expect, Usage::Value);
        if borrow {
            self.text.push("&");
            slot.fit = Fit { min: Prec::Prefix, ..Fit::ANY };
        }
        Ok(())
    }

    /// `identity::<T>(`. Unlike a `let` in a block, it keeps temporaries alive.
    pub fn identity(&mut self, ty: &str) -> String {
        const PATH: &str = "core::convert::identity";
        let paths = &mut self.shared.paths;
        if paths.target.expression || !paths.keeps_prelude("identity") || !self.uncover_global("identity", true) {
            return format!("{}::<{ty}>(", self.outside_path(PATH));
        }
        self.shared.paths.imports.insert(format!("{PATH};"));
        format!("identity::<{ty}>(")
    }

    /// Writes `: T` if `let _ = code` would not have the right type. Returns what is then known.
    pub fn annotate(&mut self, code: &Ref) -> Expect {
        if matches!(self.pin(code, &Slot::free(Expect::Unknown, 0)), Pin::Wrap)
            && let Some((ty, expect)) = self.pinned_type(code)
        {
            self.text.buffer.extend([": ", &ty]);
            return expect;
        }
        Expect::Unknown
    }

    /// What the text of a quote tells rustc about the code in one of its holes.
    pub fn expectation(&self, frame: &mut Frame<'a>, index: u32) -> Expect {
        let child: &Node = frame.child(index);
        let ty = child.ty;
        match frame.site.holes[index as usize].context {
            Context::Unknown => Expect::Unknown,
            // `let a: &dyn Debug = prev<b>` says nothing of `b`.
            Context::Known if may_coerce(ty) => Expect::Unknown,
            Context::Known => Expect::Known,
            Context::Result if child.number != 0 || ty == frame.ty || !may_coerce(ty) => frame.slot.expect.inherited(),
            Context::Result => Expect::Unknown,
            Context::Index if matches!(ty, "usize") => Expect::Numeric,
            Context::Index => Expect::Unknown,
            Context::Group(group) => {
                let verdict = match frame.verdict {
                    Some((known, verdict)) if known == group => verdict,
                    _ => judge(frame, &frame.site.groups[group as usize], child.number),
                };
                frame.verdict = Some((group, verdict));
                match verdict {
                    Verdict::Mixed => Expect::Unknown,
                    Verdict::AllBut(anchor) if anchor == index => Expect::Unknown,
                    _ => Expect::Numeric,
                }
            }
        }
    }
}

fn judge(frame: &Frame<'_>, group: &Group, ty: u8) -> Verdict {
    let is_result = group.result && number(frame.ty) == ty;
    if ty == 0 || (group.opaque && !is_result) {
        return Verdict::Mixed;
    }
    let (mut index, mut closed) = (0, None);
    while index < group.holes.len() {
        let child: &Node = frame.child(group.holes[index]);
        if child.number != ty {
            return Verdict::Mixed;
        }
        if matches!((closed, child.typing), (None, Typing::Closed)) {
            closed = Some(group.holes[index]);
        }
        index += 1;
    }
    let mut slots = group.types;
    while let [slot, rest @ ..] = slots {
        let (name, _) = frame.quote.type_slot(frame.site, *slot);
        if number(name) != ty && number(name.trim_start_matches('&')) != ty {
            return Verdict::Mixed;
        }
        slots = rest;
    }
    if group.anchored || (is_result && matches!(frame.slot.expect, Expect::Known | Expect::Numeric)) {
        Verdict::All
    } else {
        Verdict::AllBut(closed.unwrap_or(group.holes[0]))
    }
}
