//! `next`, `prev`, `lift`, `box` and `let box`: the rules of figure 1 in Yuse and Igarashi.

use std::collections::BTreeSet;
use std::mem::replace;

use proc_macro2::{Delimiter, Ident, Span};
use quote::{ToTokens, quote};
use syn::{Expr, Pat, Stmt};

use super::control::{Fate, Target};
use super::facts::{Run, apart};
use super::{Lower, Lowered, Shape};
use crate::ir::{
    After, Arrow, BinderKind, Context, Extending, Fact, Fit, Form, Id, Links, Mark, Part, Parts, Persistence, Position,
    Prec,
};
use crate::ir::{Quote, QuoteKind, Slot, Splice, SpliceKind, Typing, Unbox};

/// A quote or a splice whose inside is being checked.
pub(super) struct OpenForm {
    pub id: Id,
    /// `None` for a splice.
    pub quote: Option<QuoteKind>,
    pub outer: u32,
    pub inner: u32,
    pub links: Links,
    /// Whether a closure of the quote stands around this splice.
    pub under_closure: bool,
    pub facts: Vec<Fact>,
    /// Whether a temporary that is made here is dropped inside the quote.
    pub is_sheltered: bool,
    pub run: Run,
    pub captures: BTreeSet<(Id, bool)>,
    pub guards: Vec<Ident>,
}

pub(super) fn is_splice(expr: &Expr) -> bool {
    matches!(expr, Expr::Macro(expr) if expr.attrs.is_empty() && (expr.mac.path.is_ident("prev") || expr.mac.path.is_ident("lift")))
}

fn first_span(expr: &Expr, default: Span) -> Span {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.segments[0].ident.span(),
        Expr::MethodCall(call) => call.method.span(),
        Expr::Field(field) => first_span(&field.base, default),
        Expr::Call(call) => first_span(&call.func, default),
        _ => default,
    }
}

/// Whether an expression's value comes from a `collect()` that does not say what to make.
fn collects(expr: &Expr) -> bool {
    match expr {
        Expr::MethodCall(call) => call.method == "collect" && call.turbofish.is_none(),
        Expr::Block(block) => matches!(block.block.stmts.last(), Some(Stmt::Expr(tail, None)) if collects(tail)),
        Expr::Paren(inner) => collects(&inner.expr),
        _ => false,
    }
}

/// Takes off the brackets that the angle syntax asks for around a `>`.
fn unwrapped(expr: Expr) -> Expr {
    match expr {
        Expr::Paren(inner) if inner.attrs.is_empty() => unwrapped(*inner.expr),
        Expr::Group(inner) => unwrapped(*inner.expr),
        Expr::Block(mut inner) if inner.label.is_none() && inner.attrs.is_empty() => {
            let compares =
                |expr: &syn::ExprBinary| matches!(expr.op, syn::BinOp::Gt(_) | syn::BinOp::Ge(_) | syn::BinOp::Shr(_));
            let bare = |stmt: &mut Stmt| {
                matches!(stmt, Stmt::Expr(Expr::Closure(_), None))
                    || matches!(stmt, Stmt::Expr(Expr::Binary(expr), None) if compares(expr))
            };
            let only = inner.block.stmts.len() == 1;
            match inner.block.stmts.pop_if(|stmt| only && bare(stmt)) {
                Some(Stmt::Expr(expr, _)) => expr,
                _ => Expr::Block(inner),
            }
        }
        other => other,
    }
}

impl Lower {
    fn open_form(&mut self, quote: Option<QuoteKind>, inner: u32) -> Id {
        let (id, outer) = (self.fresh(), self.stage);
        let start = self.forms.last().map_or(0, |form| form.id);
        let mut around = self.targets.iter().rev().take_while(|target| target.id > start);
        let under_closure = around.any(|target| {
            !target.arrow && !matches!(self.program.binders[&target.id].kind, BinderKind::Loop | BinderKind::Box)
        });
        let (links, captures, guards) = Default::default();
        self.forms.push(OpenForm {
            id,
            quote,
            outer,
            inner,
            links,
            under_closure,
            facts: Vec::new(),
            is_sheltered: false,
            run: Run::Nothing,
            captures,
            guards,
        });
        self.stage = inner;
        self.lowest_stage = self.lowest_stage.min(inner);
        id
    }

    fn close_form(&mut self) -> OpenForm {
        let form = self.forms.pop().expect("a form is open");
        self.stage = form.outer;
        form
    }

    fn note_staged(&mut self) {
        self.mention(|mentions| mentions.staged = true);
    }

    /// T-NEXT and T-BOX. `stages`: how much later the body is.
    pub fn quote(&mut self, kind: QuoteKind, stages: u32, span: Span, body: Expr) -> Lowered {
        self.note_staged();
        let stage = self.stage;
        let id = self.open_form(Some(kind), stage + stages);
        let outer =
            (replace(&mut self.constant, false), replace(&mut self.in_macro, false), replace(&mut self.copying, false));
        let mut wall = None;
        if kind == QuoteKind::Box {
            self.boxes += 1;
            let id = self.new_binder("", span, BinderKind::Box);
            self.targets.push(Target { id, stage, label: None, valued: false, arrow: false });
            wall = Some(id);
        }
        let records = self.records;
        self.records = self.boxes == 0 && (self.records || self.forms.len() == 1);
        if self.records && kind == QuoteKind::Next {
            self.note_quote(id);
        }
        let (mut body, form) = self.quote_body(unwrapped(body));
        self.records = records;
        if wall.is_some() {
            self.boxes -= 1;
            self.targets.pop();
        }
        (self.constant, self.in_macro, self.copying) = outer;
        let OpenForm { links, mut facts, captures, guards, .. } = self.close_form();
        facts.extend(body.is_rigid.then_some(Fact::Rigid).into_iter().chain(body.hides.then_some(Fact::Hides)));
        if self.forms.is_empty() && !self.errors.is_empty() {
            return Lowered::new(self.take_errors(), Prec::Postfix, Typing::Open);
        }
        let prec = match body.ends {
            Some(Prec::Cast) if body.prec > Prec::And => Prec::And,
            Some(end) if end < body.prec => end,
            _ => body.prec,
        };
        let exact = body.is_closed()
            && body.prec >= Prec::Prefix
            && matches!(body.shape, Shape::Variable(_) | Shape::Hole(_) | Shape::Place | Shape::Exact | Shape::Literal);
        let settled = match &form {
            Form::Arrow(arrow) => body.is_closed() && arrow.params.iter().all(|(_, ty)| ty.is_some()),
            _ => body.is_closed(),
        };
        let (typing, modules) = (body.typing, self.modules);
        let body = std::mem::take(&mut body.parts);
        let quote = Quote {
            id,
            kind,
            span,
            body,
            form,
            prec,
            typing,
            exact,
            facts,
            links,
            captures,
            modules,
            module: self.names.path_of(self.namespace),
            guards,
            wall,
        };
        Lowered::new(
            vec![Part::Quote(Box::new(quote))],
            Prec::Postfix,
            if settled { Typing::Closed } else { Typing::Open },
        )
    }

    fn quote_body(&mut self, body: Expr) -> (Lowered, Form) {
        let slot = Slot {
            extending: Extending { borrows: Extending::IF_BORROWS, itself: Extending::IF_ITSELF },
            ..Slot::new(Fit::ANY, Context::Result).after(Some(Vec::new()))
        };
        match body {
            Expr::Closure(closure)
                if closure.asyncness.is_none() && closure.lifetimes.is_none() && closure.attrs.is_empty() =>
            {
                self.sheltered(|lower| lower.arrow(closure))
            }
            Expr::Block(block)
                if block.label.is_none()
                    && block.attrs.is_empty()
                    && !block.block.stmts.iter().any(super::stmt::may_declare_item) =>
            {
                (self.stmts(block.block.stmts, &slot, true), Form::Block(block.block.brace_token.span.join()))
            }
            body => {
                let is_if = matches!(&body, Expr::If(expr) if expr.attrs.is_empty());
                let is_unit = matches!(&body, Expr::Tuple(tuple) if tuple.elems.is_empty());
                let body = self.importing(|lower| {
                    lower.expr(body, Slot { position: Position::Whole, earlier: slot.earlier, ..slot })
                });
                let form = match body.shape {
                    _ if is_if => Form::If,
                    _ if is_unit => Form::Unit,
                    Shape::Literal => Form::Literal,
                    Shape::Number => Form::Number,
                    Shape::Variable(id) => Form::Variable(id),
                    Shape::Hole(_) => Form::Splice,
                    Shape::Place => Form::Place,
                    _ => Form::Other,
                };
                (body, form)
            }
        }
    }

    /// T-ABS: a closure that is a whole quote.
    fn arrow(&mut self, closure: syn::ExprClosure) -> (Lowered, Form) {
        let (scope, generics) = (self.scope(), self.parameters(&closure));
        let binder = self.open_function(closure.inputs_begin.span, BinderKind::Closure, true);
        let (mut params, mut binds) = (Vec::new(), Vec::new());
        for input in closure.inputs {
            let (pattern, ty) = match input {
                Pat::Type(typed) => (*typed.pat, Some(self.ty(*typed.ty))),
                pattern => (pattern, None),
            };
            let (pattern, bound) = self.pattern(pattern, Typing::Closed, false);
            params.push((pattern, ty));
            binds.extend(bound);
        }
        self.enter(&binds);
        let result = match closure.output {
            syn::ReturnType::Type(_, ty) => Some(self.ty(*ty)),
            syn::ReturnType::Default => None,
        };
        let slot = Slot::new(Fit::ANY, Context::Result);
        let is_future = matches!(&*closure.body, Expr::Async(body) if body.attrs.is_empty() && body.capture.is_some());
        let future = (is_future && self.stage == 1 && self.boxes == 0).then(|| self.fresh());
        let (body, block) = match *closure.body {
            Expr::Async(body) if let Some(id) = future => {
                self.program.operands.insert(id);
                (self.async_block(body, id), None)
            }
            Expr::Block(block) if block.label.is_none() && block.attrs.is_empty() => {
                (self.stmts(block.block.stmts, &slot, true), Some(block.block.brace_token.span.join()))
            }
            body => (self.importing(|lower| lower.expr(body, Slot { position: Position::Whole, ..slot })), None),
        };
        self.targets.pop();
        self.leave(scope);
        // A `return` or a `?` needs the result type written.
        let typing = match self.binder(binder).typing {
            Typing::Closed => body.typing,
            _ => Typing::Chosen,
        };
        let head = closure.capture.into_token_stream();
        let settled = if result.is_some() { Typing::Closed } else { typing };
        (
            Lowered { is_rigid: body.is_rigid, hides: body.hides, ..Lowered::new(body.parts, Prec::Open, settled) },
            Form::Arrow(Arrow { binder, head, params, result, binds, block, typing, generics, future }),
        )
    }

    /// T-PREV, and `lift`.
    pub fn splice(&mut self, kind: SpliceKind, span: Span, body: Expr, slot: Slot) -> Lowered {
        let name = if kind == SpliceKind::Lift { "lift" } else { "prev" };
        if self.stage == 0 {
            return self.error(
                span,
                format!(
                    "`{name}` goes back one stage, but this is stage 0, the first; use it inside `{}`",
                    self.spelled("next", 1, "…")
                ),
            );
        }
        if self.constant {
            let message = format!(
                "`{name}` cannot stand in a type, an array length or a `const` block, since rustc needs that value to check the quote; name it first, as in `const N: usize = {};`",
                self.spelled(name, 1, "n")
            );
            return self.error(span, message);
        }
        if self.stage > 1 {
            self.note_staged();
        }
        let id = self.open_form(None, self.stage - 1);
        let inner = first_span(&body, span);
        let collects = kind == SpliceKind::Prev && collects(&body);
        // What the generator's own code needs is no business of the quote around it.
        let outer = (replace(&mut self.in_macro, false), std::mem::take(&mut self.needs), self.records);
        self.records = self.boxes == 0;
        let body = self.importing(|lower| lower.expr(body, Slot::free())).parts;
        (self.in_macro, self.needs, self.records) = outer;
        self.finish_splice(id, kind, [span, inner], body, slot, collects)
    }

    fn finish_splice(
        &mut self,
        id: Id,
        kind: SpliceKind,
        [span, inner]: [Span; 2],
        body: Parts,
        mut slot: Slot,
        collects: bool,
    ) -> Lowered {
        let links = self.close_form().links;
        slot.sheltered = self.forms.last().is_some_and(|form| form.is_sheltered);
        if slot.context == Context::Index {
            self.note(Fact::Trusts);
        }
        let run = self.forms.last().map_or(Run::Nothing, |form| form.run);
        // A macro may run its argument only if a test passes.
        let is_apart = slot.position == Position::Expression && (self.in_macro || run == Run::Test);
        self.note_run(Run::Splices);
        slot.earlier.take_if(|_| is_apart);
        for operand in slot.earlier.iter().flatten() {
            if let crate::ir::Operand::Variable(_, id) | crate::ir::Operand::Text(id) = operand {
                self.program.operands.insert(*id);
            }
        }
        slot.after = match run {
            _ if is_apart => After::Nothing,
            Run::Nothing => After::Nothing,
            Run::Splices => After::Holes,
            Run::Code | Run::Test => After::Code,
        };
        let splice = Splice { id, kind, span, inner, stage: self.stage, body, slot, collects, links };
        let parts = vec![Part::Splice(Box::new(splice))];
        let lowered = Lowered::new(if is_apart { apart(parts) } else { parts }, Prec::Postfix, Typing::Closed);
        Lowered { rooted: true, ..lowered.shaped(Shape::Hole(id)) }
    }

    /// T-PVAR: a use of a persistent variable, which splices its code.
    pub fn persistent(&mut self, variable: Id, ident: &Ident, slot: &Slot) -> Lowered {
        let declared = self.binder(variable).persistent.map_or(0, |persistence| persistence.declared);
        let stage = self.stage;
        for form in self
            .forms
            .iter_mut()
            .filter(|form| form.id > variable && form.quote == Some(QuoteKind::Box) && declared == 0)
        {
            form.captures.insert((variable, stage == 0));
        }
        let id = self.open_form(None, declared);
        if declared == 0 {
            self.link(variable);
        } else {
            self.binder(variable).crossed = true;
        }
        let position = if slot.position == Position::Whole { Position::Whole } else { Position::Expression };
        let (spans, body) = ([ident.span(); 2], vec![Part::Use(variable, ident.clone())]);
        let lowered = self.finish_splice(
            id,
            SpliceKind::Persistent(variable),
            spans,
            body,
            Slot { position, ..slot.clone() },
            false,
        );
        // Its text is a name, unless it is bound at stage 0.
        if declared == 0 { Lowered { rooted: stage > 0, ..lowered } } else { lowered.shaped(Shape::Other) }
    }

    /// T-LETBOX. `arguments` are those of `unbox!`.
    pub fn unbox(
        &mut self,
        arguments: &syn::Macro,
        annotation: Option<syn::Type>,
        init: Option<syn::LocalInit>,
    ) -> Parts {
        let parse = |input: syn::parse::ParseStream<'_>| {
            let name = input.call(syn::ext::IdentExt::parse_any)?;
            let stages = if input.parse::<Option<syn::Token![,]>>()?.is_some() {
                input.parse::<syn::LitInt>()?.base10_parse::<u8>()?
            } else {
                0
            };
            Ok::<(Ident, u32), _>((name, stages.into()))
        };
        let span = arguments.path.segments[0].ident.span();
        let (Ok((name, stages)), Some(syn::LocalInit { expr, diverge: None, .. })) =
            (arguments.parse_body_with(parse), init)
        else {
            let mut parts = self
                .error(span, "write `let box u = code;`, or `let box<i> u = code;` with a number `i` below 256")
                .parts;
            parts.push(super::tokens(quote!(;)));
            return parts;
        };
        self.note_staged();
        let annotation = annotation.map(|ty| self.ty(ty));
        let code = if stages == 0 {
            self.expr(*expr, Slot::free())
        } else {
            self.quote(QuoteKind::Later, stages, span, *expr)
        };
        let (binder, declared) = (self.new_binder(&name.to_string(), name.span(), BinderKind::Variable), self.stage);
        self.binder(binder).persistent = Some(Persistence { declared });
        self.binder(binder).stage += stages;
        self.enter(&[binder]);
        let unbox = Unbox { binder, name, stages, annotation, code: code.parts };
        vec![Part::Unbox(Box::new(unbox)), Part::Mark(Mark::Bind(binder)), Part::Mark(Mark::Anchor(false, Vec::new()))]
    }

    /// A closure that its context makes a function pointer; or else the expression back.
    pub fn function_pointer(&mut self, expr: Expr, ty: &syn::Type) -> Result<Parts, Box<Expr>> {
        let inner = if let Expr::Paren(inner) = &expr { &*inner.expr } else { &expr };
        let (syn::Type::FnPtr(ty), Expr::Closure(_), true) = (ty, inner, self.stage > 0) else {
            return Err(Box::new(expr));
        };
        let Expr::Closure(closure) = unwrapped(expr) else { unreachable!("it is a closure in brackets") };
        let outer = replace(&mut self.lowest_stage, self.stage);
        let closure = self.closure(closure, Typing::Closed, Fate::Unknown).parts;
        let spliced = self.lowest_stage < self.stage;
        self.lowest_stage = self.lowest_stage.min(outer);
        Ok(if spliced { vec![Part::Pointer(Box::new(ty.clone()), closure)] } else { closure })
    }

    /// `stage!(…)` inside staged code, which adds nothing.
    pub fn nested_stage(&mut self, statements: Vec<Stmt>, span: Span) -> Lowered {
        let inner = self.stmts(statements, &Slot::free(), false);
        let mut parts = vec![Part::Mark(Mark::Open)];
        parts.extend(inner.parts);
        parts.push(Part::Mark(Mark::Close));
        Lowered::new(
            vec![Part::Group(Delimiter::Brace, crate::source::internal(span), parts)],
            Prec::Block,
            inner.typing,
        )
    }
}
