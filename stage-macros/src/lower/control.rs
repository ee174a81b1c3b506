//! Branches, loops, closures and the jumps out of them.

use proc_macro2::{Delimiter, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Expr, Pat, Stmt};

use super::facts::{Run, guarded, under};
use super::form::is_splice;
use super::operator::{anchor, has_let};
use super::scope::binds;
use super::visit::is_complete;
use super::{Lower, Lowered, Shape, group, tokens};
use crate::ir::{BinderKind, Context, Fit, Id, Jump, JumpKind, Mark, Part, Parts, Position, Prec, Slot, Typing};

/// A loop, a labelled block, a function or a box.
pub(super) struct Target {
    pub id: Id,
    pub stage: u32,
    pub label: Option<syn::Lifetime>,
    /// For a loop: whether a plain `break` may mean it. A labelled block needs the label.
    pub valued: bool,
    /// Whether it is a closure that is a whole quote.
    pub arrow: bool,
}

const OPEN: Part = Part::Mark(Mark::Open);
const CLOSE: Part = Part::Mark(Mark::Close);

/// What becomes of a closure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    /// It may have to become a function pointer.
    Unknown,
    /// A function that takes any closure calls it, and returns nothing that depends on it.
    Called,
    /// A variable or the result of such a function may hold it.
    Kept,
}

/// What two branches say of the value that they share.
fn join(a: &Lowered, b: &Lowered) -> Lowered {
    let typing = match (a.typing, b.typing) {
        (Typing::Closed, _) | (_, Typing::Closed) => Typing::Closed,
        (a, b) if a > b => a,
        (_, b) => b,
    };
    Lowered {
        is_rigid: a.is_rigid && b.is_rigid,
        hides: a.hides || b.hides,
        ..Lowered::new(Parts::new(), Prec::Block, typing)
    }
}

/// A closure or an `async` block, marked if it has `move`.
fn moving(moves: bool, mut lowered: Lowered) -> Lowered {
    if moves {
        lowered.parts.insert(0, Part::Mark(Mark::Moves(true)));
        lowered.parts.push(Part::Mark(Mark::Moved));
    }
    lowered
}

fn head() -> Slot {
    Slot::new(Fit::tight(Prec::Range), Context::Unknown)
}

fn test() -> Slot {
    Slot::new(Fit::tight(Prec::Or), Context::Known)
}

impl Lower {
    pub fn control(&mut self, expr: Expr, slot: Slot) -> Lowered {
        match expr {
            Expr::Async(_) | Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => {
                self.sheltered(|lower| lower.repeated(expr))
            }
            Expr::Match(expr) => self.match_(expr, slot),
            Expr::Block(syn::ExprBlock { label: None, block, .. }) => self.block(block, &slot, None),
            Expr::Block(expr) => {
                let (id, mut parts) = self.open_loop(expr.label, expr.block.brace_token.span.open(), false);
                parts.extend(self.block(expr.block, &slot.result(), Some(Vec::new())).parts);
                self.close_loop(id, parts, Typing::Open)
            }
            Expr::Unsafe(expr) => {
                let outer = std::mem::replace(&mut self.in_unsafe, true);
                self.note_risk();
                let mut block = self.block(expr.block, &slot.result(), None);
                self.in_unsafe = outer;
                block.parts.insert(0, tokens(expr.unsafe_token));
                block
            }
            Expr::Const(expr) => {
                let outer = std::mem::replace(&mut self.constant, true);
                let mut block = self.block(expr.block, &Slot::free(), None);
                self.constant = outer;
                block.parts.insert(0, tokens(expr.const_token));
                block
            }
            Expr::Break(expr) => self.leave_loop(
                JumpKind::Break,
                expr.break_token.to_token_stream(),
                expr.break_token.span,
                expr.label,
                expr.expr,
            ),
            Expr::Continue(expr) => self.leave_loop(
                JumpKind::Continue,
                expr.continue_token.to_token_stream(),
                expr.continue_token.span,
                expr.label,
                None,
            ),
            Expr::Return(expr) => {
                let value = expr.expr.map_or_else(Parts::new, |value| self.expr(*value, Slot::free()).parts);
                let parts =
                    self.exit(JumpKind::Return, expr.return_token.to_token_stream(), expr.return_token.span, value);
                Lowered::diverging(parts, Prec::Open)
            }
            Expr::Try(expr) => self.postfix_exit(
                JumpKind::Try,
                *expr.expr,
                expr.question_token.to_token_stream(),
                expr.question_token.span,
            ),
            Expr::Await(expr) => {
                let (dot, keyword) = (expr.dot_token, expr.await_token);
                self.postfix_exit(JumpKind::Await, *expr.base, quote!(#dot #keyword), keyword.span)
            }
            other => Lowered::new(vec![tokens(other)], Prec::Open, Typing::Open),
        }
    }

    /// A loop or an `async` block, whose code runs any number of times.
    fn repeated(&mut self, expr: Expr) -> Lowered {
        match expr {
            Expr::Async(expr) => {
                let operand = self.fresh();
                self.async_block(expr, operand)
            }
            Expr::Loop(expr) => {
                let (id, mut parts) = self.open_loop(expr.label, expr.loop_token.span, true);
                parts.push(tokens(expr.loop_token));
                parts.extend(self.block(expr.body, &Slot::free(), Some(Vec::new())).parts);
                self.close_loop(id, parts, Typing::Open)
            }
            Expr::While(expr) => {
                let (id, mut parts) = self.open_loop(expr.label, expr.while_token.span, true);
                let scope = self.scope();
                parts.push(tokens(expr.while_token));
                parts.extend(self.condition(*expr.cond, true, test()));
                let binders = self.bound_since(&scope);
                parts.extend(self.block(expr.body, &Slot::free(), Some(binders)).parts);
                self.leave(scope);
                self.close_loop(id, parts, Typing::Closed)
            }
            Expr::ForLoop(expr) => self.for_(expr),
            _ => unreachable!("it is a loop or an `async` block"),
        }
    }

    /// Its statements are the operand with this id.
    pub fn async_block(&mut self, expr: syn::ExprAsync, operand: Id) -> Lowered {
        let id = self.open_function(expr.async_token.span, BinderKind::Async, false);
        let (keyword, capture) = (expr.async_token, expr.capture);
        self.set_run(super::facts::Run::Nothing);
        let mut inner = vec![OPEN, Part::Mark(Mark::Bind(id)), Part::Mark(Mark::Anchor(false, Vec::new()))];
        inner.extend(self.stmts(expr.block.stmts, &Slot::free().result(), false).parts);
        let inner = self.close_loop(id, inner, Typing::Closed).parts;
        let block = group(Delimiter::Brace, expr.block.brace_token.span, vec![Part::Operand(operand, inner)]);
        let parts = vec![tokens(quote!(#keyword #capture)), block];
        moving(capture.is_some(), Lowered::new(parts, Prec::Block, Typing::Closed))
    }

    pub fn if_(&mut self, expr: syn::ExprIf, slot: Slot) -> Lowered {
        let scope = self.scope();
        let mut parts = vec![OPEN, tokens(expr.if_token)];
        // Before edition 2024, the temporaries of an `if let` outlast it.
        let (binds, test) = (has_let(&expr.cond), |lower: &mut Self| {
            lower.condition(*expr.cond, false, test().after(slot.earlier.clone()))
        });
        parts.extend(if binds { test(self) } else { self.sheltered(test) });
        let binders = Some(self.bound_since(&scope)).filter(|binders| !binders.is_empty());
        let mut then = self.sheltered(|lower| lower.block(expr.then_branch, &slot.result(), binders));
        self.leave(scope);
        parts.append(&mut then.parts);
        parts.push(CLOSE);
        let Some((keyword, otherwise)) = expr.else_branch else {
            return Lowered::new(parts, Prec::Block, Typing::Closed);
        };
        parts.push(tokens(keyword));
        let (otherwise, position) = match *otherwise {
            Expr::Block(mut block) if matches!(&block.block.stmts[..], [Stmt::Expr(only, None)] if is_splice(only)) => {
                let Some(Stmt::Expr(only, _)) = block.block.stmts.pop() else { unreachable!("the guard saw it") };
                (only, Position::Else)
            }
            otherwise => (otherwise, Position::Expression),
        };
        let is_block = matches!(otherwise, Expr::Block(_));
        self.set_run(Run::Nothing);
        let otherwise = self.sheltered(|lower| lower.expr(otherwise, Slot { position, ..slot.result() }));
        let joined = join(&then, &otherwise);
        parts.extend(if is_block { otherwise.parts } else { guarded(otherwise.parts) });
        Lowered { parts, ..joined }
    }

    fn match_(&mut self, expr: syn::ExprMatch, slot: Slot) -> Lowered {
        // A pattern may bind by reference, so the scrutinee is left as it is.
        let scrutinee = self.expr(*expr.expr, Slot { usage: crate::ir::Usage::Place, ..head() });
        self.borrows(&scrutinee);
        let (mut arms, mut joined) = (Parts::new(), None);
        for arm in expr.arms {
            let (scope, attrs) = (self.scope(), arm.attrs);
            arms.extend([tokens(quote!(#(#attrs)*)), OPEN]);
            arms.extend(self.sheltered(|lower| lower.guarded(arm.pat, scrutinee.typing)));
            let binders = self.bound_since(&scope);
            arms.push(Part::Operator(arm.fat_arrow_token.into_token_stream()));
            let body = self.body(*arm.body, slot.result(), Some(binders).filter(|binders| !binders.is_empty()));
            self.leave(scope);
            joined = Some(join(joined.as_ref().unwrap_or(&body), &body));
            arms.extend(under(&attrs, body.parts));
            arms.extend([CLOSE, tokens(arm.comma.unwrap_or_default())]);
        }
        let mut parts = vec![tokens(expr.match_token)];
        parts.extend(scrutinee.parts);
        parts.push(group(Delimiter::Brace, expr.brace_token.span, arms));
        Lowered { parts, ..joined.unwrap_or(Lowered::diverging(Parts::new(), Prec::Block)) }
    }

    /// A pattern and its guard. Its variables stay in scope.
    pub fn guarded(&mut self, pattern: Pat, typing: Typing) -> Parts {
        let (pattern, guard) = match pattern {
            Pat::Guard(guard) => (*guard.pat, Some((guard.if_token, guard.guard))),
            pattern => (pattern, None),
        };
        let (mut parts, binders) = self.pattern(pattern, typing, true);
        self.enter(&binders);
        parts.extend(binds(&binders));
        if let Some((keyword, guard)) = guard {
            parts.push(tokens(keyword));
            parts.extend(self.condition(*guard, true, test()));
        }
        parts
    }

    /// The body of an arm or a closure, with an anchor for `binders` if there are any.
    fn body(&mut self, body: Expr, slot: Slot, binders: Option<Vec<Id>>) -> Lowered {
        self.sheltered(|lower| match body {
            Expr::Block(block) if block.label.is_none() && block.attrs.is_empty() => {
                lower.block(block.block, &slot, binders)
            }
            body => {
                lower.set_run(Run::Nothing);
                let body = lower.expr(body, slot);
                let parts = match binders {
                    Some(binders) => anchor(body.parts, binders),
                    None => guarded(body.parts),
                };
                Lowered { parts, ..body }
            }
        })
    }

    fn for_(&mut self, expr: syn::ExprForLoop) -> Lowered {
        let counts_from_literal = matches!(&*expr.expr, Expr::Range(range)
            if matches!(range.start.as_deref(), Some(Expr::Lit(lit)) if matches!(&lit.lit, syn::Lit::Int(int) if int.suffix().is_empty())));
        let plain = matches!(&*expr.pat, Pat::Ident(name) if name.by_ref.is_none());
        let mut iterator = self.expr(*expr.expr, head());
        self.borrows(&iterator);
        let scope = self.scope();
        let (id, mut parts) = self.open_loop(expr.label, expr.for_token.span, true);
        let (pattern, mut binders) = self.pattern(*expr.pat, iterator.typing, false);
        self.enter(&binders);
        // The iterator stands outside the loop.
        let bind_loop = parts.pop();
        parts.push(tokens(expr.for_token));
        parts.extend(pattern);
        parts.push(tokens(expr.in_token));
        let bound: Parts = bind_loop.into_iter().chain(binds(&binders)).collect();
        if counts_from_literal && plain {
            iterator.parts.splice(1..1, binders.drain(..).map(|id| Part::Mark(Mark::Suffix(id))));
        }
        parts.extend(iterator.parts.into_iter().chain(bound));
        parts.extend(self.block(expr.body, &Slot::free(), Some(binders)).parts);
        self.leave(scope);
        self.close_loop(id, parts, Typing::Closed)
    }

    fn open_loop(&mut self, label: Option<syn::Label>, span: Span, valued: bool) -> (Id, Parts) {
        let name = label.as_ref().map_or_else(String::new, |label| label.name.to_string());
        let id = self.new_binder(&name, span, BinderKind::Loop);
        let written = match &label {
            Some(label) => Part::Either(
                label.to_token_stream(),
                vec![Part::Declare(id, label.name.ident.clone()), super::text(": ")],
            ),
            None => Part::Mark(Mark::Label(id)),
        };
        self.targets.push(Target { id, stage: self.stage, label: label.map(|label| label.name), valued, arrow: false });
        (id, vec![OPEN, written, Part::Mark(Mark::Bind(id))])
    }

    fn close_loop(&mut self, id: Id, mut parts: Parts, typing: Typing) -> Lowered {
        self.targets.pop_if(|target| target.id == id);
        parts.push(CLOSE);
        Lowered::new(parts, Prec::Block, typing)
    }

    pub fn open_function(&mut self, span: Span, kind: BinderKind, arrow: bool) -> Id {
        let id = self.new_binder("", span, kind);
        self.targets.push(Target { id, stage: self.stage, label: None, valued: true, arrow });
        id
    }

    /// `params`: how well the context fixes the types of its parameters.
    pub fn closure(&mut self, mut closure: syn::ExprClosure, params: Typing, fate: Fate) -> Lowered {
        let scope = self.scope();
        let kind = if closure.asyncness.is_some() { BinderKind::Async } else { BinderKind::Closure };
        let id = self.open_function(closure.inputs_begin.span, kind, false);
        if let Some(lifetimes) = &mut closure.lifetimes {
            self.visit_bound_lifetimes_mut(lifetimes);
        }
        let syn::ExprClosure { lifetimes, constness, asyncness, capture, .. } = &closure;
        let mut parts = vec![
            OPEN,
            tokens(quote!(#lifetimes #constness #asyncness #capture)),
            Part::Either(closure.inputs_begin.to_token_stream(), vec![super::text("|")]),
        ];
        let mut binders = Vec::new();
        for (pattern, comma) in closure.inputs.into_pairs().map(|pair| pair.into_tuple()) {
            let (pattern, bound) = self.pattern(pattern, params, false);
            parts.extend(pattern.into_iter().chain([tokens(comma)]));
            binders.extend(bound);
        }
        self.enter(&binders);
        parts.push(Part::Either(closure.inputs_end.to_token_stream(), vec![super::text("| ")]));
        let annotated = matches!(&closure.output, syn::ReturnType::Type(_, ty) if is_complete(ty));
        let (has_output, moves) = (matches!(closure.output, syn::ReturnType::Type(..)), closure.capture.is_some());
        parts.extend(self.node(closure.output, Self::visit_return_type_mut));
        parts.extend(binds(&[id]).chain(binds(&binders)));
        let closed = binders.iter().all(|id| self.program.binders[id].typing == Typing::Closed);
        let outer = (self.constant, self.records);
        (self.constant, self.records) = (false, self.records && fate != Fate::Unknown);
        let can_record = self.records
            && self.stage > 0
            && !self.in_macro
            && fate == Fate::Kept
            && kind == BinderKind::Closure
            && !has_output;
        let needs_braces =
            !matches!(&*closure.body, Expr::Block(block) if block.label.is_none() && block.attrs.is_empty());
        let mut body = self.body(
            *closure.body,
            Slot::new(Fit::ANY, if annotated { Context::Known } else { Context::Unknown }),
            Some(binders),
        );
        (self.constant, self.records) = outer;
        self.leave(scope);
        let typing = if closed && (annotated || body.is_closed()) { Typing::Closed } else { Typing::Open };
        // No pin can name a closure's type, so if its result is left open, the closure must say it.
        if can_record && !body.is_closed() && !body.hides {
            let id = self.fresh();
            body.parts = vec![Part::Mark(Mark::Returns(id, needs_braces)), Part::Receiver(id, true, body.parts)];
            body.parts.extend(needs_braces.then_some(Part::Mark(Mark::Returned(id))));
        }
        parts.extend(body.parts);
        moving(moves, Lowered { prec: Prec::Open, ..self.close_loop(id, parts, typing) })
    }

    fn postfix_exit(&mut self, kind: JumpKind, operand: Expr, keyword: TokenStream, span: Span) -> Lowered {
        let operand = self.expr(operand, Slot::new(Fit::tight(Prec::Field), Context::Unknown));
        let typing = if operand.typing == Typing::Numeric { Typing::Open } else { operand.typing };
        Lowered::new(self.exit(kind, keyword, span, operand.parts), Prec::Postfix, typing).shaped(Shape::Exact)
    }

    /// The targets of this stage that are in reach, innermost first.
    fn reachable(&self) -> impl Iterator<Item = (&Target, BinderKind)> {
        let targets = self.targets.iter().rev().map(|target| (target, self.program.binders[&target.id].kind));
        let mut stopped = false;
        let stage = self.stage;
        let in_reach = move |&(target, kind): &(&Target, BinderKind)| {
            let walls = kind == BinderKind::Box || (kind == BinderKind::ItemBody && target.stage <= stage);
            !std::mem::replace(&mut stopped, walls || (target.stage == stage && kind != BinderKind::Loop))
        };
        targets.take_while(in_reach).filter(move |(target, kind)| target.stage == stage && *kind != BinderKind::Box)
    }

    /// Links a jump to its target through the forms between them. Returns whether there are any.
    fn cross(&mut self, target: Id, kind: JumpKind, valued: bool) -> bool {
        let first = self.forms.partition_point(|form| form.id < target);
        let Some(outermost) = self.forms.get_mut(first) else { return false };
        if !matches!(kind, JumpKind::Continue | JumpKind::Await) {
            outermost.links.targets.insert((target, valued));
        }
        if let (JumpKind::Return | JumpKind::Try | JumpKind::Macro, Some(innermost)) = (kind, self.forms.last_mut()) {
            innermost.links.returns = Some(target);
        }
        true
    }

    fn leave_loop(
        &mut self,
        kind: JumpKind,
        keyword: TokenStream,
        span: Span,
        label: Option<syn::Lifetime>,
        value: Option<Box<Expr>>,
    ) -> Lowered {
        let fits = |&(target, kind): &(&Target, BinderKind)| {
            kind == BinderKind::Loop && if label.is_some() { target.label == label } else { target.valued }
        };
        let target = self.reachable().find(fits).map(|(target, _)| target.id);
        if target.is_none() && self.quoted() && !self.in_macro {
            let stage = self.stage;
            return self.error(span, format!("this `{keyword}` has no loop of stage {stage} around it; write it inside the quoted loop that it leaves, and pass it on as `Code`"));
        }
        let value = value.map(|value| self.expr(*value, Slot::new(Fit::tight(Prec::Open), Context::Unknown)).parts);
        let crosses = target.map_or(!self.forms.is_empty(), |target| self.cross(target, kind, value.is_some()));
        let jump = Jump { kind, span, target, keyword, label, value: value.unwrap_or_default(), crosses };
        Lowered::diverging(vec![Part::Jump(Box::new(jump))], Prec::Open)
    }

    /// A `return`, a `?`, an `.await` or a macro that may return.
    pub fn exit(&mut self, kind: JumpKind, keyword: TokenStream, span: Span, value: Parts) -> Parts {
        let target = self.reachable().find(|(_, kind)| *kind != BinderKind::Loop).map(|(target, _)| target.id);
        let crosses = match target {
            Some(target) => {
                self.binder(target).typing = Typing::Open;
                self.cross(target, kind, true)
            }
            None if kind == JumpKind::Await || !self.quoted() || (kind == JumpKind::Macro && self.stage == 0) => {
                !self.forms.is_empty()
            }
            None => {
                let what = if kind == JumpKind::Macro { "macro".into() } else { format!("`{keyword}`") };
                let stage = self.stage;
                return self.error(span, format!("this {what} has no closure of stage {stage} around it to return from; write it inside the quoted closure that it leaves, and pass it on as `Code`")).parts;
            }
        };
        vec![Part::Jump(Box::new(Jump { kind, span, target, keyword, label: None, value, crosses }))]
    }
}
