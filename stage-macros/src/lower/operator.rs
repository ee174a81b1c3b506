//! Operators: their precedence, the groups that share a type, and the order of their operands.

use quote::ToTokens;
use syn::{BinOp, Expr, UnOp};

use super::expr::{prefixed, trailing};
use super::facts::{apart, guarded};
use super::{Lower, Lowered, Shape, group, tokens};
use crate::ir::{Context, Fit, Group, Mark, Operand, Part, Parts, Prec, Slot, Typing, Usage};

/// The most operands that a split chain binds for one link.
const MAX_EARLIER: usize = 4;

/// An operator's precedence, and the next tighter.
fn precedence(op: &BinOp) -> (Prec, Prec) {
    match op {
        BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_) => (Prec::Product, Prec::Cast),
        BinOp::Add(_) | BinOp::Sub(_) => (Prec::Sum, Prec::Product),
        BinOp::Shl(_) | BinOp::Shr(_) => (Prec::Shift, Prec::Sum),
        BinOp::BitAnd(_) => (Prec::BitAnd, Prec::Shift),
        BinOp::BitXor(_) => (Prec::BitXor, Prec::BitAnd),
        BinOp::BitOr(_) => (Prec::BitOr, Prec::BitXor),
        BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => {
            (Prec::Compare, Prec::BitOr)
        }
        // These two associate, so `a && (b && c)` needs no parentheses.
        BinOp::And(_) => (Prec::And, Prec::And),
        BinOp::Or(_) => (Prec::Or, Prec::Or),
        _ => (Prec::Assign, Prec::Open),
    }
}

/// Whether an expression passes its type to its operands, when all are primitive.
fn is_arithmetic(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => precedence(&binary.op).0 > Prec::Compare,
        Expr::Unary(unary) => !matches!(unary.op, UnOp::Deref(_)),
        Expr::Paren(_) | Expr::Group(_) => true,
        _ => false,
    }
}

/// Whether the shadow can repeat an expression: a place with no splice, call or closure.
pub(super) fn is_plain(expr: &Expr) -> bool {
    match expr {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(field) => is_plain(&field.base),
        Expr::Index(index) => is_plain(&index.expr) && matches!(*index.index, Expr::Path(_) | Expr::Lit(_)),
        Expr::Unary(unary) => is_plain(&unary.expr),
        _ => false,
    }
}

/// Whether the parts can be written twice in a shadow as they stand.
pub(super) fn repeats(parts: &Parts, lower: &Lower) -> bool {
    parts.iter().all(|part| match part {
        Part::Group(_, _, inner) => repeats(inner, lower),
        Part::Use(id, ident) => {
            ident != "self"
                && lower.program.binders[id].persistent.is_none()
                && lower.program.binders[id].kind != crate::ir::BinderKind::ValueItem
        }
        Part::Splice(_) | Part::Inferred(..) => false,
        _ => true,
    })
}

impl Lower {
    /// The context for the operands of arithmetic that stands in `slot`.
    fn group(&mut self, slot: &Slot, result: bool) -> Context {
        match slot.context {
            _ if self.stage == 0 => Context::Unknown,
            Context::Group(_) if result => slot.context,
            context => {
                self.program.groups.push(Group { result: result && context == Context::Result, ..Group::default() });
                Context::Group(self.program.groups.len() - 1)
            }
        }
    }

    /// An operand of a group.
    pub fn operand(&mut self, expr: Expr, slot: Slot, index: usize) -> Lowered {
        if is_arithmetic(&expr) {
            return self.bare(expr, slot);
        }
        let (usage, copy) = (slot.usage, is_plain(&expr).then(|| expr.to_token_stream()));
        let context = if super::form::is_splice(&expr) || matches!(expr, Expr::Path(_)) {
            slot.context
        } else {
            Context::Unknown
        };
        let mut lowered = self.bare(expr, Slot { context, ..slot });
        let id = self.fresh();
        let copy = copy.filter(|_| repeats(&lowered.parts, self));
        let group = &mut self.program.groups[index];
        match lowered.shape {
            Shape::Hole(hole) => group.holes.push(hole),
            Shape::Literal if !lowered.is_closed() => {}
            _ if copy.is_none() && (usage == Usage::Place || matches!(lowered.prec, Prec::Open | Prec::Block)) => {
                group.opaque = true
            }
            _ => {
                if copy.is_none() {
                    lowered.parts = vec![Part::Peer(id, usage == Usage::Borrowed, lowered.parts)];
                }
                group.peers.push((id, copy));
                group.anchored |= lowered.typing == Typing::Closed;
            }
        }
        lowered
    }

    /// What runs before the operand that follows this one.
    pub fn then(&mut self, earlier: Option<Vec<Operand>>, operand: &mut Lowered) -> Option<Vec<Operand>> {
        let mut earlier = earlier.filter(|earlier| earlier.len() < MAX_EARLIER)?;
        let id = self.fresh();
        earlier.push(match operand.shape {
            Shape::Literal => return Some(earlier),
            Shape::Hole(hole) => Operand::Hole(hole),
            Shape::Variable(variable) => Operand::Variable(variable, id),
            _ => Operand::Text(id),
        });
        operand.parts = vec![Part::Operand(id, std::mem::take(&mut operand.parts))];
        Some(earlier)
    }

    pub fn binary(&mut self, expr: syn::ExprBinary, slot: Slot) -> Lowered {
        match expr.op {
            BinOp::And(_) | BinOp::Or(_) => self.sheltered(|lower| lower.operands(expr, slot)),
            _ => self.operands(expr, slot),
        }
    }

    fn operands(&mut self, expr: syn::ExprBinary, slot: Slot) -> Lowered {
        let (prec, tighter) = precedence(&expr.op);
        let shifts = matches!(expr.op, BinOp::Shl(_) | BinOp::Shr(_) | BinOp::ShlAssign(_) | BinOp::ShrAssign(_));
        let lazy = matches!(prec, Prec::And | Prec::Or);
        let context = if lazy { Context::Known } else { self.group(&slot, prec > Prec::Compare) };
        let (left_min, usage) = match prec {
            Prec::Compare => (tighter, Usage::Borrowed),
            Prec::Assign => (Prec::Or, Usage::Place),
            _ => (prec, Usage::Value),
        };
        let earlier = slot.earlier.filter(|_| prec != Prec::Assign);
        let mut left =
            self.expr(*expr.left, Slot::new(Fit::tight(left_min), context).used(usage).after(earlier.clone()));
        if prec == Prec::Assign {
            left.parts = apart(left.parts);
        }
        let earlier = self.then(earlier.filter(|_| !lazy), &mut left);
        let fit = Fit { block: slot.fit.min != Prec::Postfix && prec != Prec::Compare, ..Fit::tight(tighter) };
        let right_usage = if usage == Usage::Place { Usage::Value } else { usage };
        let mut right = self.expr(
            *expr.right,
            Slot::new(fit, if shifts { Context::Unknown } else { context }).used(right_usage).after(earlier),
        );
        if prec == Prec::Compare {
            self.borrows(&left);
            self.borrows(&right);
        }
        if !matches!(left.shape, Shape::Literal | Shape::Number) {
            self.fix_by_bounds(&mut right, false);
        }
        let numbers = |operand: &Lowered| matches!(operand.shape, Shape::Literal | Shape::Number);
        let typing = match (left.typing, right.typing) {
            _ if prec <= Prec::Compare => Typing::Closed,
            (left, _) if shifts => left,
            (Typing::Closed, _) | (_, Typing::Closed) => Typing::Closed,
            (Typing::Numeric, Typing::Numeric) => Typing::Numeric,
            _ => Typing::Open,
        };
        let shape = if numbers(&left) && typing == Typing::Numeric { Shape::Number } else { Shape::Exact };
        let ends = trailing(&right);
        left.parts.push(Part::Operator(expr.op.into_token_stream()));
        left.parts.extend(if lazy { guarded(right.parts) } else { right.parts });
        Lowered { ends, is_inert: true, is_rigid: true, ..Lowered::new(left.parts, prec, typing).shaped(shape) }
    }

    pub fn unary(&mut self, expr: syn::ExprUnary, slot: Slot) -> Lowered {
        if let UnOp::Deref(_) = expr.op {
            let inner = Slot {
                place: slot.place,
                ..Slot::new(Fit::tight(Prec::Prefix), Context::Unknown).used(Usage::Place).beneath(&slot)
            };
            self.note_projection(&slot);
            let operand = self.expr(*expr.expr, inner);
            self.borrows(&operand);
            self.note_risk();
            let (rooted, typing) = (operand.rooted, if operand.is_closed() { Typing::Closed } else { Typing::Open });
            return Lowered { rooted, ..prefixed(tokens(expr.op), operand, typing).shaped(Shape::Place) };
        }
        // `--x` reads as a decrement.
        let min = if matches!(expr.op, UnOp::Neg(_)) { Prec::Field } else { Prec::Prefix };
        let context = self.group(&slot, true);
        let operand = self.expr(*expr.expr, Slot::new(Fit::tight(min), context).after(slot.earlier));
        let shape = match (operand.shape, expr.op) {
            (Shape::Literal, UnOp::Neg(_)) => Shape::Literal,
            (Shape::Literal | Shape::Number, _) => Shape::Number,
            _ => Shape::Exact,
        };
        let typing = operand.typing;
        Lowered { is_inert: true, ..prefixed(tokens(expr.op), operand, typing).shaped(shape) }
    }

    pub fn assign(&mut self, expr: syn::ExprAssign) -> Lowered {
        let place = Slot::new(Fit::tight(Prec::Or), Context::Unknown).used(Usage::Place);
        let mut places = |delimiter, span, elements| {
            let parts = self.list(elements, place.clone()).0;
            Lowered::new(vec![group(delimiter, span, parts)], Prec::Postfix, Typing::Open)
        };
        let mut left = match *expr.left {
            Expr::Tuple(tuple) => places(proc_macro2::Delimiter::Parenthesis, tuple.paren_token.span, tuple.elems),
            Expr::Array(array) => places(proc_macro2::Delimiter::Bracket, array.bracket_token.span, array.elems),
            // `Point { x, y } = p` assigns to places.
            left @ Expr::Struct(_) => self.expr(left, Slot::free()),
            left => self.expr(left, place),
        };
        if let Shape::Variable(id) = left.shape {
            self.binder(id).smuggles |= self.forms.last().is_some_and(|form| form.id > id);
        }
        let context = if left.is_closed() { Context::Known } else { Context::Unknown };
        // The value is evaluated before the place.
        left.parts = apart(left.parts);
        left.parts.push(Part::Operator(expr.eq_token.into_token_stream()));
        left.parts.extend(self.expr(*expr.right, Slot::new(Fit::ANY, context).used(Usage::Stored)).parts);
        Lowered::new(left.parts, Prec::Assign, Typing::Closed)
    }

    pub fn range(&mut self, expr: syn::ExprRange) -> Lowered {
        let mut slot = Slot::new(Fit::tight(Prec::Or), Context::Unknown);
        let start = expr.start.map(|start| self.expr(*start, slot.clone()));
        let mut closed = start.as_ref().is_some_and(Lowered::is_closed);
        if closed {
            slot.context = Context::Known;
        }
        let unbounded = start.is_none() && expr.end.is_none();
        let mut parts = start.map_or_else(Parts::new, |start| start.parts);
        parts.push(tokens(expr.limits));
        if let Some(end) = expr.end.map(|end| self.expr(*end, slot)) {
            closed |= end.is_closed();
            parts.extend(end.parts);
        }
        Lowered {
            is_inert: true,
            ..Lowered::new(parts, Prec::Range, if closed || unbounded { Typing::Closed } else { Typing::Open })
        }
    }

    /// The condition of an `if`, a `while` or a guard. `anchored`: binders are in scope that have no
    /// anchor yet, so each operand needs one of its own.
    pub fn condition(&mut self, expr: Expr, anchored: bool, slot: Slot) -> Parts {
        match (has_let(&expr), expr) {
            (true, Expr::Binary(binary)) => {
                let slot = Slot::new(Fit::tight(Prec::And), Context::Known);
                let mut parts = self.condition(*binary.left, anchored, slot.clone());
                parts.push(Part::Operator(binary.op.into_token_stream()));
                parts.extend(self.condition(*binary.right, true, slot));
                parts
            }
            (false, expr) if anchored => anchor(self.expr(expr, slot).parts, Vec::new()),
            (_, expr) => self.expr(expr, slot).parts,
        }
    }

    /// `let` in a condition. Its variables stay in scope until the caller leaves it.
    pub fn let_condition(&mut self, expr: syn::ExprLet) -> Lowered {
        let scrutinee = self
            .expr(*expr.expr, Slot { usage: Usage::Place, ..Slot::new(Fit::tight(Prec::Compare), Context::Unknown) });
        self.borrows(&scrutinee);
        let (pattern, binders) = self.pattern(*expr.pat, scrutinee.typing, true);
        self.enter(&binders);
        let mut parts = vec![tokens(expr.let_token)];
        parts.extend(pattern);
        parts.push(Part::Operator(expr.eq_token.into_token_stream()));
        parts.extend(anchor(scrutinee.parts, Vec::new()));
        parts.extend(super::scope::binds(&binders));
        Lowered::new(parts, Prec::Compare, Typing::Closed)
    }
}

/// Whether a condition binds variables.
pub(super) fn has_let(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => matches!(binary.op, BinOp::And(_)) && (has_let(&binary.left) || has_let(&binary.right)),
        other => matches!(other, Expr::Let(_)),
    }
}

/// An expression with an anchor of its own, where the types of `binders` may be asserted.
pub(super) fn anchor(parts: Parts, binders: Vec<crate::ir::Id>) -> Parts {
    let mut wrapped = vec![Part::Mark(Mark::Open), Part::Mark(Mark::Anchor(true, binders))];
    wrapped.extend(parts);
    wrapped.push(Part::Mark(Mark::Close));
    wrapped
}
