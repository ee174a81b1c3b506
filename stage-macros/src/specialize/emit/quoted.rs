//! The stage-1 side: what goes inside a quote.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Lifetime;

use super::super::runtime;
use super::super::term::{Arm, Closure, Kind, Let, Loop, Operation, Role, Stand, Statement, Sugar, Term, fill};
use super::Emitter;
use super::large::is_large;

/// A quoted loop or labelled block. A loop is the target of both `break` and `continue`.
pub struct Label {
    name: Lifetime,
    target: usize,
    continues: Option<usize>,
    is_written: bool,
}

impl Emitter<'_> {
    /// A stage-1 expression for `term`.
    pub(super) fn quoted(&mut self, term: &Term) -> TokenStream {
        self.quoted_as(term, false)
    }

    /// The same for a branch or an arm, where temporaries end with no help.
    pub(super) fn quoted_whole(&mut self, term: &Term) -> TokenStream {
        self.quoted_as(term, true)
    }

    fn quoted_as(&mut self, term: &Term, is_whole: bool) -> TokenStream {
        match &term.kind {
            Kind::Braced(inner) if self.is_quotable_block(inner) => self.quoted(inner),
            Kind::Block(statements, tail) if self.is_quotable_block(term) => {
                let statements: Vec<_> = statements.iter().map(|statement| self.quoted_statement(statement)).collect();
                let tail = tail.as_ref().map(|tail| self.quoted_as(tail, is_whole && statements.is_empty()));
                quote!({ #(#statements)* #tail })
            }
            Kind::Diverge(inner) => match &inner.kind {
                Kind::Operation(operation) if self.is_dynamic(inner.node) || operation.operands.is_empty() => {
                    self.quoted_operation(operation)
                }
                _ => self.splice(term, is_whole),
            },
            _ if self.is_residual(term) => self.residual(term),
            Kind::Variable { id, .. } => {
                let name = self.name(*id, term.span);
                self.lifted(term, quote!(#name), None)
            }
            Kind::Operation(_) | Kind::Call(_) if !self.is_dynamic(term.node) && !term.never => {
                let value = self.value(term);
                self.lifted(term, value, None)
            }
            _ => self.splice(term, is_whole),
        }
    }

    /// As [`Self::quoted`], in braces.
    pub(super) fn quoted_block(&mut self, term: &Term) -> TokenStream {
        let quoted = self.quoted_whole(term);
        if self.is_quotable_block(term) { quoted } else { quote!({ #quoted }) }
    }

    fn is_quotable_block(&self, term: &Term) -> bool {
        match &term.kind {
            Kind::Block(statements, _) => {
                !is_large(term) && statements.iter().all(|statement| self.is_quotable(statement))
            }
            Kind::Braced(inner) => self.is_quotable_block(inner),
            _ => false,
        }
    }

    fn splice(&mut self, term: &Term, is_whole: bool) -> TokenStream {
        let (code, runtime) = (self.deferred(term), runtime());
        let expected = term.expected.as_ref().map(|ty| quote!(::<#ty>));
        let ty = if term.never { Some(quote!(::<#runtime::Never>)) } else { expected };
        let region = quote!(__cx.region #ty(#code));
        match term.stand {
            _ if is_whole => quote!(prev!(__cx.whole(#region))),
            _ if !term.is_value() => quote!(prev!(#region)),
            Stand::Value => quote!(prev!(#region)),
            _ => quote!(prev!(__cx.value(#region))),
        }
    }

    pub(super) fn name(&self, id: usize, span: Span) -> syn::Ident {
        let mut name = self.program.variables[id].name.clone();
        name.set_span(name.span().located_at(span));
        name
    }

    pub(super) fn quoted_variable(&self, id: usize, span: Span) -> TokenStream {
        let name = self.name(id, span);
        if self.holds_code[id] { quote!(prev!(#name)) } else { quote!(#name) }
    }

    pub(super) fn residual(&mut self, term: &Term) -> TokenStream {
        let outer = std::mem::replace(&mut self.consumer, term.node);
        let quoted = self.residual_construct(term);
        self.consumer = outer;
        quoted
    }

    fn residual_construct(&mut self, term: &Term) -> TokenStream {
        match &term.kind {
            Kind::Variable { id, .. } => self.quoted_variable(*id, term.span),
            Kind::Operation(operation) => self.quoted_operation(operation),
            Kind::Junction { and, operands } => {
                let operands = operands.iter().map(|operand| self.quoted_whole(operand));
                if *and { quote!(#(#operands)&&*) } else { quote!(#(#operands)||*) }
            }
            Kind::If { test, then, otherwise, .. } => {
                let test = self.quoted_whole(test);
                let then = otherwise
                    .is_none()
                    .then(|| self.leaving(then))
                    .flatten()
                    .unwrap_or_else(|| self.quoted_block(then));
                let otherwise = otherwise.iter().map(|otherwise| match otherwise.kind {
                    Kind::If { .. } if self.is_residual(otherwise) => self.quoted(otherwise),
                    _ => self.quoted_block(otherwise),
                });
                quote!(if #test #then #(else #otherwise)*)
            }
            Kind::Match { scrutinee, arms, sugar, .. } => {
                let scrutinee = self.quoted(scrutinee);
                match (sugar, &arms[..]) {
                    (Sugar::Question, _) if self.returns_in_place => return quote!(#scrutinee?),
                    (Sugar::Matches, [Arm { pat, guard, .. }, _]) => {
                        let guard = guard.as_ref().map(|guard| self.quoted(guard)).into_iter();
                        return quote!(matches!(#scrutinee, #pat #(if #guard)*));
                    }
                    _ => {}
                }
                let arms = arms.iter().map(|Arm { pat, guard, body }| {
                    let (guard, body) =
                        (guard.as_ref().map(|guard| self.quoted(guard)).into_iter(), self.quoted_whole(body));
                    quote!(#pat #(if #guard)* => #body,)
                });
                let choice = quote!(match #scrutinee { #(#arms)* });
                if *sugar == Sugar::None { choice } else { quote!((#choice)) }
            }
            Kind::Loop(repeated) => {
                let Loop { keyword, head, body, breaks, continues, .. } = &**repeated;
                let (label, rest) = self.labelled("outer", *breaks, Some(*continues), |this| {
                    let (head, body) = (head.as_ref().map(|head| this.quoted(head)), this.quoted_block(body));
                    quote!(#keyword #head #body)
                });
                quote!(#label #rest)
            }
            Kind::Jump { keyword, target, value, .. } => {
                let runtime = runtime();
                if let Some(leave) = self.leave(term, quote!(#runtime::Never)) {
                    return leave;
                }
                let jump = self.quoted_jump(keyword, *target);
                let value = value.as_ref().map(|value| self.quoted(value));
                quote!(#jump #value)
            }
            Kind::Closure(closure) => {
                let Closure { lambda, moves, inputs, output } = &**closure;
                let body = match (&lambda.body.kind, output) {
                    (_, syn::ReturnType::Type(..)) => self.quoted_block(&lambda.body),
                    // The `return`s that give the closure its type may not be generated, so its body must.
                    _ if lambda.body.never && self.program.targets[lambda.returns].is_left => {
                        let code = self.deferred(&lambda.body);
                        quote!(prev!(__cx.region(#code)))
                    }
                    (Kind::Block(statements, Some(tail)), _) if statements.is_empty() => self.quoted(tail),
                    _ => self.quoted(&lambda.body),
                };
                let moves = moves.then(|| quote!(move));
                quote!(#moves |#(#inputs),*| #output #body)
            }
            Kind::Call(call) => {
                let callee =
                    call.variable.map_or_else(|| call.callee.clone(), |id| self.quoted_variable(id, term.span));
                self.plain_call(call, &callee, Self::quoted)
            }
            _ => {
                unreachable!("not a residual construct")
            }
        }
    }

    fn quoted_operation(&mut self, operation: &Operation) -> TokenStream {
        // A splice gets the parentheses that its code needs.
        if let (Role::Parentheses, [inner]) = (&operation.role, &operation.operands[..])
            && !self.is_residual(inner)
            && !self.is_quotable_block(inner)
        {
            return self.quoted(inner);
        }
        let shape = match &operation.role {
            Role::Format(format) => {
                format.rewrite(&operation.shape, |index| !self.is_dynamic(operation.operands[index].node))
            }
            _ => operation.shape.clone(),
        };
        let mut operands = operation.operands.iter().enumerate().map(|(index, operand)| {
            let is_static = !self.is_dynamic(operand.node);
            match (&operation.role, &operand.kind) {
                (Role::Format(format), _) if is_static && let Some(alone) = format.alone(index) => {
                    let value = self.value(operand);
                    quote!(prev!(__cx.region(|| __cx.text(::core::format_args!(#alone, #value)))))
                }
                // A table is lifted as a slice, which is a constant; a `Vec` would be built at each use.
                (Role::Lookup, _) if index == 0 && is_static => {
                    let table = self.value(operand);
                    self.lifted(operand, table, Some(quote::quote_spanned!(operand.span=> view())))
                }
                (Role::Arithmetic, &Kind::Variable { id, .. })
                    if is_static && self.program.variables[id].is_element =>
                {
                    let (name, runtime) = (self.name(id, operand.span), runtime());
                    self.lifted(operand, quote!(*#runtime::Probe::new(&#name).number()), None)
                }
                _ => self.quoted(operand),
            }
        });
        fill(&shape, &mut operands)
    }

    /// Writes `body` under a label, and gives the label's declaration if a jump needs it.
    pub(super) fn labelled(
        &mut self,
        name: &str,
        target: usize,
        continues: Option<usize>,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> (Option<TokenStream>, TokenStream) {
        let name = if self.labels.is_empty() { format!("'{name}") } else { format!("'{name}_{}", self.labels.len()) };
        self.labels.push(Label { name: Lifetime::new(&name, Span::call_site()), target, continues, is_written: false });
        let body = body(self);
        (self.labels.pop().filter(|label| label.is_written).map(|Label { name, .. }| quote!(#name:)), body)
    }

    fn quoted_jump(&mut self, keyword: &TokenStream, target: usize) -> TokenStream {
        let mut innermost_first = self.labels.iter_mut().rev().enumerate();
        match innermost_first.find(|(_, label)| label.target == target || label.continues == Some(target)) {
            None | Some((0, Label { continues: Some(_), .. })) => keyword.clone(),
            Some((_, Label { name, continues, is_written, .. })) => {
                *is_written = true;
                if continues.is_some() {
                    return quote!(#keyword #name);
                }
                self.exits.push(target);
                quote!(break #name)
            }
        }
    }

    pub(super) fn is_quotable(&self, statement: &Statement) -> bool {
        match statement {
            Statement::Let(local) => self.is_dynamic(local.node) && !self.declares_stack(local),
            Statement::Expr(term) => self.is_residual(term),
            Statement::Item(_) => false,
        }
    }

    fn quoted_statement(&mut self, statement: &Statement) -> TokenStream {
        match statement {
            Statement::Let(local) => {
                let init = local.init.as_ref().map(|init| self.quoted_as(init, init.stand == Stand::Value));
                self.quoted_let(local, init)
            }
            Statement::Expr(term) => {
                let ends_itself = match &term.kind {
                    Kind::If { otherwise, .. } => otherwise.is_none(),
                    Kind::Loop(repeated) => repeated.head.is_some(),
                    _ => false,
                };
                let (quoted, semicolon) = (self.quoted(term), (!ends_itself).then(|| quote!(;)));
                quote!(#quoted #semicolon)
            }
            Statement::Item(item) => quote!(#item),
        }
    }

    pub(super) fn quoted_let(&mut self, local: &Let, init: Option<TokenStream>) -> TokenStream {
        let pat = &local.pat;
        match (init, local.otherwise.as_ref().map(|block| self.quoted_block(block))) {
            (Some(init), Some(otherwise)) => {
                let init = super::head(init);
                quote!(let #pat = #init else #otherwise;)
            }
            (Some(init), None) => quote!(let #pat = #init;),
            (None, _) => quote!(let #pat;),
        }
    }
}
