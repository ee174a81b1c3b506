//! Plain Rust erases to itself. This walk tells each form how its value is used.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, Pat, Stmt, Token, parse_quote, parse_quote_spanned};

use super::calls::freeze;
use super::forms::form;
use super::infer::{annotate, tails};
use super::scope::{Control, copy};
use super::words::Words;
use super::writes::assigns;
use super::{Eraser, shim};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Value,
    /// Compared or matched: a variable stays where it is, but a splice needs its exact type.
    Read,
    /// Given to a macro that is not std's, which may do anything with it.
    Unknown,
    Borrow,
    /// Assigned or borrowed mutably.
    Write,
    /// A part of it, or what it points to, is written.
    WriteInside,
}

impl Use {
    /// The use of `e` when `e.field`, `e[i]` or `*e` is used in this way.
    fn base(self) -> Use {
        if self.writes() { Use::WriteInside } else { Use::Borrow }
    }

    pub fn writes(self) -> bool {
        matches!(self, Use::Write | Use::WriteInside)
    }

    /// The use of what a pattern is matched against.
    fn matched(pattern: impl ToTokens, otherwise: Use) -> Use {
        if pattern.into_token_stream().to_string().contains("ref mut ") { Use::Write } else { otherwise }
    }
}

impl Eraser<'_> {
    pub fn expr(&mut self, expr: &mut Expr, usage: Use) {
        match expr {
            _ if usage == Use::Unknown => {
                let frozen = self.is_stand_in(expr, Use::Value);
                self.expr(expr, Use::Read);
                if frozen {
                    freeze(expr);
                }
            }
            Expr::Macro(call) => match (call.mac.path.segments[0].ident.span(), form(expr)) {
                (span, Some((name, body))) => *expr = self.form(&name, span, body, usage),
                _ => visit_mut::visit_expr_mut(self, expr),
            },
            Expr::Path(_) => self.name(expr, usage),
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
                self.expr(expr, usage)
            }
            Expr::Field(syn::ExprField { base, .. })
            | Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr: base, .. }) => {
                self.expr(base, usage.base());
            }
            Expr::Index(index) => {
                self.expr(&mut index.expr, usage.base());
                self.expr(&mut index.index, Use::Value);
            }
            // `&Code<&mut T>` erases as `Code<&mut T>` does.
            Expr::Reference(borrow) if borrow.mutability.is_none() && self.is_lent(&borrow.expr) => self.reborrow(expr),
            Expr::Reference(borrow) => {
                self.expr(&mut borrow.expr, if borrow.mutability.is_some() { Use::Write } else { Use::Borrow });
            }
            Expr::RawAddr(borrow) => {
                let writes = matches!(borrow.mutability, syn::PointerMutability::Mut(_));
                self.expr(&mut borrow.expr, if writes { Use::Write } else { Use::Borrow });
            }
            Expr::Tuple(syn::ExprTuple { elems, .. }) | Expr::Array(syn::ExprArray { elems, .. })
                if usage == Use::Write =>
            {
                elems.iter_mut().for_each(|element| self.expr(element, usage));
            }
            Expr::Assign(_) | Expr::Binary(_) => self.operator(expr),
            Expr::Call(_) => self.call(expr),
            Expr::MethodCall(_) => self.method_call(expr),
            Expr::Closure(closure) => {
                let kept = if closure.capture.is_some() { self.keep_captures(closure, false) } else { Vec::new() };
                self.closure(closure, &[]);
                if !kept.is_empty() {
                    *expr = parse_quote!(({ #(#kept)* #expr }));
                }
            }
            // The generator's `?` could not leave the quoted closure that it now runs in.
            Expr::Try(inner) if self.crossed_closure().is_some_and(|stage| stage > self.stage) => {
                let (shim, value) = (shim(), &mut inner.expr);
                self.expr(value, Use::Value);
                *expr = parse_quote_spanned!(inner.question_token.span=> #shim::Fallible::succeed(#value));
            }
            _ => self.control(expr),
        }
    }

    fn name(&mut self, expr: &mut Expr, usage: Use) {
        let Some(variable) = self.variable(expr) else { return self.library_path(expr) };
        let (name, span, indirect) = (variable.name.clone(), expr.span(), variable.indirect);
        let copies = usage == Use::Value && self.is_reused(variable);
        if usage.writes() {
            self.check_write(expr, usage);
        }
        self.rest.pass(&name);
        if indirect {
            *expr = parse_quote_spanned!(span=> (*#expr));
        }
        if copies {
            *expr = copy(expr, span);
        }
    }

    fn operator(&mut self, expr: &mut Expr) {
        let writes = assigns(expr);
        let (left, right, op) = match expr {
            Expr::Assign(assign) => (&mut assign.left, &mut assign.right, None),
            Expr::Binary(binary) => (&mut binary.left, &mut binary.right, Some(binary.op)),
            _ => return,
        };
        let usage = match op {
            Some(BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_)) => Use::Read,
            _ => Use::Value,
        };
        self.expr(left, if writes { Use::Write } else { usage });
        self.expr(right, usage);
    }

    /// `types`: those of the parameters, where the callee declares them.
    pub fn closure(&mut self, closure: &mut syn::ExprClosure, types: &[syn::Type]) {
        self.under(Some(Control::Closure { moves: closure.capture.is_some() }), None, |this| {
            for (index, input) in closure.inputs.iter_mut().enumerate() {
                this.pattern(input, types.get(index).cloned(), None);
            }
            this.visit_return_type_mut(&mut closure.output);
            this.expr(&mut closure.body, Use::Value);
        });
    }

    fn control(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(branches) => {
                self.under(None, None, |this| {
                    this.expr(&mut branches.cond, Use::Value);
                    this.under(Some(Control::Branch), None, |this| this.visit_block_mut(&mut branches.then_branch));
                });
                if let Some((_, otherwise)) = &mut branches.else_branch {
                    self.under(Some(Control::Branch), None, |this| this.expr(otherwise, Use::Value));
                }
            }
            Expr::Let(test) => {
                self.expr(&mut test.expr, Use::matched(&test.pat, Use::Read));
                self.pattern(&mut test.pat, None, None);
            }
            Expr::Match(choice) => {
                let patterns = choice.arms.iter().map(|arm| &arm.pat);
                self.expr(&mut choice.expr, Use::matched(quote!(#(#patterns)*), Use::Read));
                for arm in &mut choice.arms {
                    self.under(Some(Control::Branch), None, |this| this.visit_arm_mut(arm));
                }
            }
            Expr::ForLoop(each) => {
                self.expr(&mut each.expr, Use::Value);
                self.under(Some(Control::Loop), each.label.as_ref(), |this| {
                    this.pattern(&mut each.pat, None, None);
                    this.visit_block_mut(&mut each.body);
                });
            }
            Expr::While(syn::ExprWhile { label, .. }) | Expr::Loop(syn::ExprLoop { label, .. }) => {
                self.under(Some(Control::Loop), label.clone().as_ref(), |this| visit_mut::visit_expr_mut(this, expr));
            }
            Expr::Block(syn::ExprBlock { label: Some(label), block, .. }) => {
                self.under(Some(Control::Branch), Some(label), |this| this.visit_block_mut(block));
            }
            Expr::Async(block) => {
                let control = Control::Closure { moves: block.capture.is_some() };
                self.under(Some(control), None, |this| this.visit_block_mut(&mut block.block));
            }
            _ => {
                match expr {
                    Expr::Return(jump) => self.jump("return", jump.return_token.span, None),
                    Expr::Try(jump) => self.jump("?", jump.question_token.span, None),
                    Expr::Await(jump) => self.jump(".await", jump.await_token.span, None),
                    Expr::Break(jump) => self.jump("break", jump.break_token.span, Some(&jump.label)),
                    Expr::Continue(jump) => self.jump("continue", jump.continue_token.span, Some(&jump.label)),
                    _ => {}
                }
                visit_mut::visit_expr_mut(self, expr);
            }
        }
    }

    fn local(&mut self, local: &mut syn::Local) {
        if self.unbox(local) {
            return;
        }
        self.lets += 1;
        let site = (String::new(), self.lets);
        let Some(init) = &mut local.init else { return self.pattern(&mut local.pat, None, None) };
        if let Pat::Type(typed) = &local.pat {
            let ty = self.survey.aliases.expand((*typed.ty).clone());
            tails(&mut init.expr, &mut |tail| annotate(tail, &ty));
        }
        let (ty, owns) = (self.type_of(&init.expr), Words::of(&init.expr).has(".bind_mut()"));
        let written = self.written.contains(&site);
        match &mut *init.expr {
            value if written && !owns => self.lend(value),
            // No call site says what its parameters are, so they are taken as they come.
            Expr::Closure(closure) if closure.capture.is_none() && Words::of(&closure.body).has("prev!") => {
                self.closure(closure, &vec![parse_quote!(Code<_>); closure.inputs.len()]);
            }
            value => self.expr(value, Use::matched(&local.pat, Use::Value)),
        }
        if let Some((_, otherwise)) = &mut init.diverge {
            self.under(Some(Control::Branch), None, |this| this.expr(otherwise, Use::Value));
        }
        self.pattern(&mut local.pat, ty, Some(site));
        if written {
            self.last_bound().indirect = !owns;
            if let Pat::Type(typed) = &local.pat
                && !owns
            {
                local.pat = (*typed.pat).clone();
            }
            let pattern = if let Pat::Type(typed) = &mut local.pat { &mut *typed.pat } else { &mut local.pat };
            if let Pat::Ident(name) = pattern {
                name.mutability = Some(Default::default());
            }
        }
    }

    /// Erases the forms among tokens of unknown syntax.
    fn soup(&mut self, stream: TokenStream, usage: Use) -> TokenStream {
        let (tokens, mut out, mut at) = (stream.into_iter().collect::<Vec<_>>(), TokenStream::new(), 0);
        while let Some(token) = tokens.get(at) {
            if let [TokenTree::Ident(_), TokenTree::Punct(_), TokenTree::Group(_), ..] = &tokens[at..]
                && let Ok(mut call @ Expr::Macro(_)) = syn::parse2(tokens[at..at + 3].iter().cloned().collect())
            {
                self.expr(&mut call, usage);
                call.to_tokens(&mut out);
                at += 3;
                continue;
            }
            match token {
                TokenTree::Group(group) => {
                    let mut new = Group::new(group.delimiter(), self.soup(group.stream(), usage));
                    new.set_span(group.span());
                    new.to_tokens(&mut out);
                }
                _ => token.to_tokens(&mut out),
            }
            at += 1;
        }
        out
    }
}

impl VisitMut for Eraser<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.expr(expr, Use::Value);
    }

    fn visit_type_mut(&mut self, ty: &mut syn::Type) {
        self.ty(ty);
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        self.item(item);
    }

    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        visit_mut::visit_path_mut(self, path);
        self.path(path);
    }

    fn visit_visibility_mut(&mut self, _: &mut syn::Visibility) {}

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}

    fn visit_pat_ident_mut(&mut self, name: &mut syn::PatIdent) {
        if !name.ident.to_string().starts_with(char::is_uppercase) {
            self.bind(name.ident.to_string(), name.by_ref.map(|_| parse_quote!(&_)), None);
        }
        visit_mut::visit_pat_ident_mut(self, name);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token.get_or_insert_default();
        self.expr(&mut field.expr, Use::Value);
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.under(None, None, |this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Local(local) => self.local(local),
            Stmt::Macro(syn::StmtMacro { attrs, mac, semi_token }) => {
                let mut call = Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac: mac.clone() });
                if form(&call).is_none() {
                    return self.visit_macro_mut(mac);
                }
                self.expr(&mut call, Use::Value);
                *statement = Stmt::Expr(parse_quote!(#(#attrs)* { #call }), *semi_token);
            }
            _ => visit_mut::visit_stmt_mut(self, statement),
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let name = call.path.segments.last().map_or_else(String::new, |name| name.ident.to_string());
        let usage = match &*name {
            "macro_rules" | "stringify" => return,
            "vec" | "dbg" | "assert" | "debug_assert" => Use::Value,
            _ if name.contains("assert") || name.starts_with("write") || name == "matches" => Use::Read,
            _ => Use::Unknown,
        };
        let Ok(mut arguments) = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated) else {
            call.tokens = self.soup(call.tokens.clone(), usage);
            return;
        };
        let formats = ["format", "print", "eprint", "write", "panic"].iter().any(|start| name.starts_with(start));
        for (index, argument) in arguments.iter_mut().enumerate() {
            match argument {
                Expr::Assign(named) if formats => self.expr(&mut named.right, Use::Borrow),
                _ if index == 0 && name.starts_with("write") => self.expr(argument, Use::WriteInside),
                _ => self.expr(argument, if formats { Use::Borrow } else { usage }),
            }
        }
        call.tokens = arguments.into_token_stream();
    }
}
