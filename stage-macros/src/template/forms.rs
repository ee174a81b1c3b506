//! Splices, inner quotes and jumps: holes where they run now, and text where they run later.

use proc_macro2::Delimiter;

use super::{Builder, Hole, Purpose};
use crate::ir::{
    Context, Extending, Form, Jump, JumpKind, Part, Position, Quote, QuoteKind, Slot, Splice, SpliceKind, Unbox,
};
use crate::source::line;

impl<'p> Builder<'p, '_> {
    /// Whether a `prev` or a `lift` here runs in this generator.
    pub(super) fn is_live(&self) -> bool {
        self.purpose == Purpose::Quote && self.stage == 1
    }

    pub(super) fn splice(&mut self, splice: &'p Splice) {
        let is_hole = match splice.kind {
            SpliceKind::Persistent(id) => {
                id < self.root
                    && self.has_binders()
                    && self.program.binders[&id].persistent.is_some_and(|p| p.declared == 0)
            }
            _ => self.is_live(),
        };
        if is_hole {
            let mut slot = splice.slot.clone();
            // What it was told of a nested quote does not hold for the template.
            if self.forms > 0 {
                (slot.earlier, slot.sheltered, slot.extending) = (None, true, Extending::default());
                slot.context = if matches!(slot.context, Context::Known | Context::Index) {
                    slot.context
                } else {
                    Context::Unknown
                };
                slot.position = match slot.position {
                    Position::Statement { semi, last, .. } => Position::Statement { semi, last, outermost: false },
                    Position::Whole => Position::Expression,
                    other => other,
                };
            }
            self.indices.insert(splice.id, self.holes.len());
            return self.hole(Hole::Splice(splice), slot, None);
        }
        let name = match splice.kind {
            SpliceKind::Persistent(id) => return self.name(id, "Use"),
            SpliceKind::Prev => "prev",
            SpliceKind::Lift => "lift",
        };
        let write = |builder: &mut Self| match &splice.body[..] {
            [Part::Splice(inner)]
                if builder.purpose == Purpose::Quote
                    && builder.stage == 2
                    && !matches!(inner.kind, SpliceKind::Persistent(_)) =>
            {
                let context = if splice.slot.context == Context::Index { Context::Index } else { Context::Unknown };
                let slot = Slot { position: Position::Expression, context, earlier: None, ..splice.slot.clone() };
                builder.hole(Hole::Splice(inner), slot, Some(name));
            }
            body => builder.form(name, builder.stage - 1, |builder| {
                builder.anchor("Anchor(true)");
                builder.parts(body);
            }),
        };
        match splice.slot.position {
            Position::Else => self.group(Delimiter::Brace, write),
            _ => write(self),
        }
        if let Position::Statement { semi: true, .. } = splice.slot.position {
            self.out.tokens(quote::quote!(;), false);
        }
    }

    /// `name!(…)`, with its inside at `stage`.
    pub(super) fn form(&mut self, name: &str, stage: u32, inside: impl FnOnce(&mut Self)) {
        self.out.name(format!("Staged({name:?})"));
        self.group(Delimiter::Parenthesis, |builder| builder.within(stage, inside));
    }

    pub(super) fn within(&mut self, stage: u32, inside: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.stage, stage);
        self.forms += 1;
        self.out.open();
        inside(self);
        self.out.close();
        self.forms -= 1;
        self.stage = outer;
    }

    pub(super) fn nested_quote(&mut self, quote: &'p Quote) {
        let (name, stage) = if quote.kind == QuoteKind::Box { ("boxed", self.stage) } else { ("next", self.stage + 1) };
        self.form(name, stage, |builder| builder.quote_body(quote));
    }

    pub(super) fn quote_body(&mut self, quote: &'p Quote) {
        quote.wall.into_iter().for_each(|wall| self.bind(wall));
        let (braces, anchor) = match &quote.form {
            Form::Arrow(arrow) => {
                self.out.tokens(arrow.head.clone(), false);
                self.out.text("|");
                for (index, (pattern, ty)) in arrow.params.iter().enumerate() {
                    self.out.text(if index == 0 { "" } else { ", " });
                    self.parts(pattern);
                    for ty in ty.iter() {
                        self.out.text(": ");
                        self.parts(ty);
                    }
                }
                self.out.text("| ");
                for ty in arrow.result.iter() {
                    self.out.text("-> ");
                    self.parts(ty);
                }
                std::iter::once(&arrow.binder).chain(&arrow.binds).for_each(|&id| self.bind(id));
                (arrow.block.is_some(), true)
            }
            form => (matches!(form, Form::Block(_)), quote.wall.is_some()),
        };
        let body = |builder: &mut Self| {
            builder.out.open();
            if anchor {
                builder.anchor(if braces { "Anchor(false)" } else { "Anchor(true)" });
            }
            builder.parts(&quote.body);
            builder.out.close();
        };
        if braces { self.group(Delimiter::Brace, body) } else { body(self) }
    }

    pub(super) fn unbox(&mut self, unbox: &'p Unbox) {
        self.out.word("let");
        self.form("unbox", self.stage, |builder| {
            builder.declare(unbox.binder);
            builder.out.text(&if unbox.stages == 0 { String::new() } else { format!(", {}", unbox.stages) });
        });
        for ty in unbox.annotation.iter() {
            self.out.text(": ");
            self.parts(ty);
        }
        self.out.operator("=");
        match &unbox.code[..] {
            [Part::Quote(quote)] if quote.kind == QuoteKind::Later => {
                self.within(self.stage + unbox.stages, |builder| builder.quote_body(quote))
            }
            code => self.parts(code),
        }
        self.out.tokens(quote::quote!(;), false);
    }

    pub(super) fn jump(&mut self, jump: &'p Jump) {
        let line = line(jump.span);
        let outer = jump.target.filter(|&target| target < self.root).and_then(|target| self.var(target));
        let what = match jump.kind {
            JumpKind::Break | JumpKind::Continue => {
                self.out.word(if jump.kind == JumpKind::Break { "break" } else { "continue" });
                match (outer, jump.target, &jump.label) {
                    (Some(var), _, label) => self.out.plain(format!("Jump({var}, {}, {line})", label.is_some())),
                    (None, Some(target), Some(_)) => self.declare(target),
                    (None, _, label) => self.out.tokens(quote::quote!(#label), false),
                }
                return self.parts(&jump.value);
            }
            JumpKind::Return => "`return`",
            JumpKind::Try => "`?`",
            JumpKind::Await => "`.await`",
            JumpKind::Macro => "macro that may `return`",
        };
        match outer {
            Some(var) => self.out.plain(format!("Exit(Some({var}), {what:?}, {line})")),
            None if jump.target.is_none() && self.is_live() => self.out.plain(format!("Exit(None, {what:?}, {line})")),
            None => {}
        }
        if jump.kind == JumpKind::Return {
            self.out.tokens(jump.keyword.clone(), false);
            self.parts(&jump.value);
        } else {
            self.parts(&jump.value);
            self.out.tokens(jump.keyword.clone(), false);
        }
    }
}
