//! Expressions: the dispatch, and the forms that need little.

use proc_macro2::{Delimiter, Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Expr, Lit, Token};

use super::control::Fate;
use super::facts::{Run, is_assembly, is_cfg, is_lasting, is_total, under};
use super::form::is_splice;
use super::visit::is_complete;
use super::{Lower, Lowered, Shape, group, text, tokens};
use crate::ir::{Context, Doubt, Extending, Fact, Fit, Mark, On, Part, Parts, Position, Prec, Slot, Typing, Usage};
use crate::names::{Concrete, Space, is_primitive};

/// Deeper expressions could overflow the compiler's stack while they are checked.
pub(super) const MAX_DEPTH: usize = 600;

fn is_dereferenced(base: &Expr) -> bool {
    matches!(base, Expr::Paren(inner) if matches!(*inner.expr, Expr::Unary(_)))
}

fn take_attributes(expr: &mut Expr) -> Vec<syn::Attribute> {
    macro_rules! take {
        ($($variant:ident)*) => {
            match expr {
                $(Expr::$variant(inner) => std::mem::take(&mut inner.attrs),)*
                _ => Vec::new(),
            }
        };
    }
    take!(Array Assign Async Await Binary Block Break Call Cast Closure Const Continue Field ForLoop If Index Let Lit
        Loop Macro Match MethodCall Paren Path Range RawAddr Reference Repeat Return Struct Try Tuple Unary Unsafe While)
}

fn literal(lit: Lit) -> Lowered {
    let suffix = lit.suffix().is_empty();
    let typing = if suffix && matches!(lit, Lit::Int(_) | Lit::Float(_)) { Typing::Numeric } else { Typing::Closed };
    let written = lit.to_token_stream();
    let part = match &lit {
        // `1.` can take neither a suffix nor a method.
        Lit::Float(float) if float.to_string().ends_with('.') => {
            Part::Either(written, vec![text(&format!("{float}0"))])
        }
        // The output is indented, which must not reach into a string.
        Lit::Str(string) if written.to_string().contains('\n') => {
            Part::Either(written, vec![tokens(Literal::string(&string.value()))])
        }
        _ => Part::Tokens(written),
    };
    let prec = if lit.to_token_stream().to_string().starts_with('-') { Prec::Prefix } else { Prec::Postfix };
    Lowered::new(vec![part], prec, typing).shaped(Shape::Literal)
}

impl Lower {
    pub fn expr(&mut self, mut expr: Expr, mut slot: Slot) -> Lowered {
        if self.depth == MAX_DEPTH {
            let first = expr
                .to_token_stream()
                .into_iter()
                .next()
                .map_or_else(proc_macro2::Span::call_site, |token| token.span());
            return self.error(first, format!("this expression is more than {MAX_DEPTH} deep; split it with `let`"));
        }
        self.depth += 1;
        let attributes = take_attributes(&mut expr);
        let (fit, is_spliced_statement) = (slot.fit, slot.discarded && is_splice(&expr));
        if !attributes.is_empty() {
            slot.earlier = None;
            if is_splice(&expr) {
                // The attributes cover all of the code, which may be several statements or `a + b`.
                (slot.position, slot.fit.min) = (Position::Expression, fit.min.max(Prec::Field));
            }
        }
        let is_total = is_total(&expr);
        let is_value = slot.context == Context::Result && slot.usage == Usage::Value;
        let is_witnessed =
            is_value && is_assembly(&expr) && !matches!(&expr, Expr::Tuple(unit) if unit.elems.is_empty());
        let mut lowered = match slot.context {
            Context::Group(group) => self.operand(expr, slot, group),
            _ => self.bare(expr, slot),
        };
        if !is_total {
            self.note_run(Run::Code);
        }
        if is_witnessed {
            self.witness(&mut lowered);
        }
        // A quote may be spliced at the start of a statement or in the head of an `if`.
        if (lowered.prec == Prec::Block && !fit.block) || (lowered.prec == Prec::Struct && !fit.literal_struct) {
            lowered.parts.insert(0, text("("));
            lowered.parts.push(text(")"));
            lowered.prec = Prec::Postfix;
        }
        if !attributes.is_empty() {
            // An inner attribute of a block means the same outside it.
            let metas = attributes.iter().map(|attribute| &attribute.meta);
            let written = tokens(quote!(#(#[#metas])*));
            // The splice runs whatever the generator's `cfg` is, so its code is checked too.
            let checked = attributes.iter().filter(|attribute| !is_cfg(attribute));
            lowered.parts = under(&attributes, lowered.parts);
            lowered.parts.insert(
                0,
                if is_spliced_statement { Part::Either(quote!(#(#checked)*), vec![written]) } else { written },
            );
            lowered.shape = Shape::Other;
        }
        self.depth -= 1;
        lowered
    }

    pub fn bare(&mut self, expr: Expr, slot: Slot) -> Lowered {
        match expr {
            Expr::Binary(expr) => self.binary(expr, slot),
            Expr::MethodCall(expr) => self.method_call(expr, slot),
            Expr::If(expr) => self.if_(expr, slot),
            other => self.other(other, slot),
        }
    }

    /// Kept apart, so that a long chain of operators or calls does not pay for this frame.
    #[inline(never)]
    fn other(&mut self, expr: Expr, slot: Slot) -> Lowered {
        match expr {
            Expr::Lit(expr) => literal(expr.lit),
            Expr::Path(expr) => self.path(expr.qself, expr.path, Space::Value, true, &slot).0,
            Expr::Paren(expr) => self.parenthesised(*expr.expr, expr.paren_token.span.join(), slot),
            Expr::Group(expr) => self.interpolated(*expr.expr, expr.group_token.span, slot),
            Expr::Unary(expr) => self.unary(expr, slot),
            Expr::Assign(expr) => self.assign(expr),
            Expr::Cast(expr) => self.cast(expr, slot),
            Expr::Range(expr) => self.range(expr),
            Expr::Reference(expr) => {
                let (and, mutability) = (expr.and_token, expr.mutability);
                self.reference(quote!(#and #mutability), mutability.is_some(), *expr.expr, &slot)
            }
            Expr::RawAddr(expr) => {
                let (and, raw, mutability) = (expr.and_token, expr.raw, expr.mutability);
                self.reference(quote!(#and #raw #mutability), true, *expr.expr, &slot)
            }
            Expr::Field(expr) => {
                let (dot, member) = (expr.dot_token, expr.member);
                self.note_risk();
                let is_explicit = is_dereferenced(&expr.base);
                let mut field = self.projection(*expr.base, &slot, Prec::Field, |_| tokens(quote!(#dot #member)));
                field.parts.push(Part::Mark(Mark::Member(member.to_token_stream().to_string(), On::Access)));
                field.parts.extend(if is_explicit {
                    Parts::new()
                } else {
                    self.through_deref(&member.to_token_stream().to_string(), Doubt::Field)
                });
                field
            }
            Expr::Index(expr) => {
                let marks =
                    if is_dereferenced(&expr.expr) { Parts::new() } else { self.through_deref("index", Doubt::Index) };
                let mut element = self.projection(*expr.expr, &slot, Prec::Postfix, |lower| {
                    let index = lower.expr(*expr.index, Slot::new(Fit::ANY, Context::Index));
                    group(Delimiter::Bracket, expr.bracket_token.span, index.parts)
                });
                element.parts.extend(marks);
                element
            }
            Expr::Call(expr) => self.call(expr, slot),
            Expr::Tuple(mut expr) => {
                if expr.elems.len() == 1 && !expr.elems.trailing_punct() {
                    expr.elems.push_punct(Default::default());
                }
                let (parts, typings) = self.list(expr.elems, slot.result().used(Usage::Stored));
                let typing =
                    if typings.iter().all(|&typing| typing == Typing::Closed) { Typing::Closed } else { Typing::Open };
                Lowered::new(vec![group(Delimiter::Parenthesis, expr.paren_token.span, parts)], Prec::Postfix, typing)
            }
            Expr::Array(expr) => {
                let (parts, typing) = self.elements(expr.elems, &slot);
                Lowered::new(vec![group(Delimiter::Bracket, expr.bracket_token.span, parts)], Prec::Postfix, typing)
            }
            Expr::Repeat(expr) => {
                let mut element = self.expr(*expr.expr, slot.result().used(Usage::Stored));
                element.parts.push(tokens(expr.semi_token));
                element.parts.extend(self.node(*expr.len, syn::visit_mut::VisitMut::visit_expr_mut));
                let typing = if element.is_closed() { Typing::Closed } else { Typing::Open };
                Lowered::new(
                    vec![group(Delimiter::Bracket, expr.bracket_token.span, element.parts)],
                    Prec::Postfix,
                    typing,
                )
            }
            Expr::Struct(expr) => self.structure(expr, &slot),
            Expr::Macro(expr) => self.macro_call(expr.mac, slot),
            Expr::Let(expr) => self.let_condition(expr),
            Expr::Closure(expr) => self.closure(
                expr,
                Typing::Open,
                if slot.usage == Usage::Value && slot.context == Context::Unknown && slot.bound {
                    Fate::Kept
                } else {
                    Fate::Unknown
                },
            ),
            Expr::Verbatim(expr) if expr.is_empty() => Lowered::new(Parts::new(), Prec::Postfix, Typing::Open),
            Expr::Infer(expr) => Lowered::new(vec![tokens(expr)], Prec::Postfix, Typing::Open),
            Expr::Verbatim(_) | Expr::TryBlock(_) | Expr::Yield(_) if self.quoted() => {
                self.error(expr.span(), "this syntax is not stable Rust, so it cannot be quoted")
            }
            other => self.control(other, slot),
        }
    }

    fn parenthesised(&mut self, inner: Expr, span: proc_macro2::Span, slot: Slot) -> Lowered {
        let usage = if slot.usage == Usage::Callee { Usage::Value } else { slot.usage };
        let (min, binary) = (slot.fit.min, matches!(inner, Expr::Binary(_)));
        let mut inner = self.expr(inner, Slot { fit: Fit::ANY, position: Position::Expression, usage, ..slot });
        // Around a whole condition or value, they were there only to keep a `>` from closing the form.
        if binary
            && min <= Prec::And
            && inner.prec >= min.max(Prec::Or)
            && inner.ends.is_none()
            && self.quoted()
            && !self.in_macro
        {
            return Lowered { parts: vec![Part::Bracketed(span, inner.parts)], ..inner };
        }
        let shape = match inner.shape {
            Shape::Variable(_) | Shape::Hole(_) => Shape::Place,
            Shape::Literal => Shape::Number,
            shape => shape,
        };
        let parts = vec![Part::Group(Delimiter::Parenthesis, span, std::mem::take(&mut inner.parts))];
        Lowered { rooted: inner.rooted, ..Lowered::around(parts, Prec::Postfix, &inner).shaped(shape) }
    }

    /// A `$e` of `macro_rules!`. Its invisible brackets must become real ones where they matter.
    fn interpolated(&mut self, inner: Expr, span: proc_macro2::Span, slot: Slot) -> Lowered {
        let atom = matches!(
            inner,
            Expr::Path(_)
                | Expr::Call(_)
                | Expr::MethodCall(_)
                | Expr::Paren(_)
                | Expr::Group(_)
                | Expr::Macro(_)
                | Expr::Lit(_)
        );
        if atom || (slot.fit.min == Prec::Assign && !matches!(slot.position, Position::Statement { .. })) {
            return self.expr(inner, slot);
        }
        self.parenthesised(inner, crate::source::internal(span), slot)
    }

    pub fn list(&mut self, items: Punctuated<Expr, Token![,]>, slot: Slot) -> (Parts, Vec<Typing>) {
        let (mut parts, mut typings) = (Parts::new(), Vec::new());
        for (item, comma) in items.into_pairs().map(|pair| pair.into_tuple()) {
            let item = self.expr(item, slot.clone());
            parts.extend(item.parts);
            parts.push(tokens(comma));
            typings.push(item.typing);
        }
        (parts, typings)
    }

    /// The elements of an array or a `vec!`, and how well they fix its type.
    pub fn elements(&mut self, items: Punctuated<Expr, Token![,]>, slot: &Slot) -> (Parts, Typing) {
        let (parts, typings) = self.list(items, slot.result().used(Usage::Stored));
        (parts, if typings.contains(&Typing::Closed) { Typing::Closed } else { Typing::Open })
    }

    /// A field or an element of `base`.
    fn projection(&mut self, base: Expr, slot: &Slot, prec: Prec, rest: impl FnOnce(&mut Self) -> Part) -> Lowered {
        let mut base = self.expr(
            base,
            Slot {
                place: slot.place,
                ..Slot::new(Fit::tight(Prec::Field), Context::Unknown).used(Usage::Place).beneath(slot)
            },
        );
        self.borrows(&base);
        self.note_projection(slot);
        base.parts.push(rest(self));
        let typing = if base.is_closed() { Typing::Closed } else { Typing::Open };
        let shape = if base.shape == Shape::Other && !base.is_closed() { Shape::Other } else { Shape::Place };
        Lowered { rooted: base.rooted, hides: base.hides, ..Lowered::new(base.parts, prec, typing).shaped(shape) }
    }

    fn reference(&mut self, sign: TokenStream, mutable: bool, operand: Expr, slot: &Slot) -> Lowered {
        let Extending { borrows, itself } = slot.extending;
        if borrows & Extending::IF_BORROWS != 0 && !is_lasting(&operand) {
            self.note(Fact::Extends);
        }
        self.note_projection(slot);
        let extending = Extending { borrows, itself: borrows | itself };
        let usage = if mutable { Usage::Place } else { Usage::Borrowed };
        let operand =
            self.expr(operand, Slot { extending, ..Slot::new(Fit::tight(Prec::Prefix), Context::Unknown).used(usage) });
        self.borrows(&operand);
        let typing = if operand.is_closed() { Typing::Closed } else { Typing::Open };
        let shape = if operand.is_place() { Shape::Exact } else { Shape::Other };
        Lowered { is_inert: true, hides: operand.hides, ..prefixed(Part::Tokens(sign), operand, typing).shaped(shape) }
    }

    fn cast(&mut self, cast: syn::ExprCast, slot: Slot) -> Lowered {
        let typing = if is_complete(&cast.ty) { Typing::Closed } else { Typing::Open };
        let is_inert = matches!(&*cast.ty, syn::Type::Path(ty) if ty.path.get_ident().is_some_and(|name| is_primitive(&name.to_string())));
        let mut parts = match self.function_pointer(*cast.expr, &cast.ty) {
            Ok(closure) => {
                vec![Part::Group(Delimiter::Parenthesis, crate::source::internal(cast.as_token.span), closure)]
            }
            Err(operand) => {
                self.expr(
                    *operand,
                    Slot::new(Fit::tight(Prec::Cast), Context::Unknown).within(&slot).after(slot.earlier),
                )
                .parts
            }
        };
        parts.push(tokens(cast.as_token));
        parts.extend(self.ty(*cast.ty));
        Lowered { is_inert, is_rigid: true, ..Lowered::new(parts, Prec::Cast, typing).shaped(Shape::Exact) }
    }

    fn structure(&mut self, expr: syn::ExprStruct, outer: &Slot) -> Lowered {
        let (path, concrete) = self.path(expr.qself, expr.path, Space::Type, true, &Slot::free());
        let slot = Slot::new(Fit::ANY, if concrete == Concrete::All { Context::Known } else { Context::Unknown })
            .used(Usage::Stored)
            .within(outer);
        let mut fields = Parts::new();
        for (field, comma) in expr.fields.into_pairs().map(|pair| pair.into_tuple()) {
            let syn::FieldValue { attrs, member, colon_token, expr } = field;
            let value = self.expr(expr, slot.clone());
            fields.extend([
                tokens(quote!(#(#attrs)*)),
                Part::Mark(Mark::Member(member.to_token_stream().to_string(), On::Literal)),
            ]);
            fields.push(match (colon_token, value.shape) {
                (None, Shape::Variable(id)) if member.to_token_stream().to_string() != "self" => {
                    Part::Mark(Mark::Shorthand(id))
                }
                (None, _) => {
                    let colon = Token![:](crate::source::internal(member.span()));
                    tokens(quote!(#member #colon))
                }
                (Some(colon), _) => tokens(quote!(#member #colon)),
            });
            fields.extend(under(&attrs, value.parts));
            fields.push(tokens(comma));
        }
        fields.push(tokens(expr.dot2_token));
        if let Some(rest) = expr.rest {
            let rest = self.expr(*rest, Slot::new(Fit::tight(Prec::Prefix), slot.context));
            self.borrows(&rest);
            fields.extend(rest.parts);
        }
        let mut parts = path.parts;
        parts.push(group(Delimiter::Brace, expr.brace_token.span, fields));
        Lowered::new(parts, Prec::Struct, path.typing).shaped(Shape::Exact)
    }
}

/// A prefix operator and its operand.
pub(super) fn prefixed(sign: Part, operand: Lowered, typing: Typing) -> Lowered {
    let ends = trailing(&operand);
    let mut parts = operand.parts;
    parts.insert(0, sign);
    Lowered { ends, ..Lowered::new(parts, Prec::Prefix, typing) }
}

/// What an expression that ends in `last` ends in.
pub(super) fn trailing(last: &Lowered) -> Option<Prec> {
    last.ends.or(Some(last.prec).filter(|prec| matches!(prec, Prec::Open | Prec::Cast | Prec::Range)))
}
