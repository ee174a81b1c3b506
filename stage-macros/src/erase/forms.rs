//! Quotes, splices, lifts and boxes: definition 2.2 of Yang, with Rust's ownership kept sound.

use proc_macro2::Span;
use quote::quote;
use syn::parse::ParseStream;
use syn::{Expr, Pat, Token, Type, parse_quote, parse_quote_spanned};

use super::scope::{copy, root};
use super::types::is_unit_code;
use super::walk::Use;
use super::{Eraser, shim};

/// The name and body of a form. A malformed one is left for the stage check to report.
pub(super) fn form(expr: &Expr) -> Option<(String, Expr)> {
    let Expr::Macro(syn::ExprMacro { mac, .. }) = expr else { return None };
    let name = mac.path.segments.last()?.ident.to_string();
    let one = |input: ParseStream<'_>| Ok((input.parse::<Expr>()?, input.parse::<Option<Token![,]>>()?).0);
    let body = match &*name {
        "stage" => mac.parse_body_with(syn::Block::parse_within).map(|body| parse_quote!({ #(#body)* })),
        "next" | "prev" | "lift" | "boxed" if mac.path.get_ident().is_some() => mac.parse_body_with(one),
        _ => return None,
    };
    Some((name, bare(body.ok()?)))
}

/// `expr` without the brackets that add nothing to it.
pub(super) fn bare(expr: Expr) -> Expr {
    match expr {
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => bare(*expr),
        Expr::Block(syn::ExprBlock { label: None, ref block, .. })
            if let [syn::Stmt::Expr(only @ (Expr::Closure(_) | Expr::Macro(_)), None)] = &block.stmts[..] =>
        {
            only.clone()
        }
        other => other,
    }
}

/// Whether `expr` is a lookup such as `map.get(key).unwrap()`, which gives a reference.
fn looks_up(expr: &Expr) -> bool {
    let (Expr::MethodCall(syn::ExprMethodCall { receiver: found, .. }) | Expr::Try(syn::ExprTry { expr: found, .. })) =
        expr
    else {
        return false;
    };
    let unwraps = !matches!(expr, Expr::MethodCall(call) if call.method != "unwrap" && call.method != "expect");
    let finds =
        |call: &syn::ExprMethodCall| ["get", "first", "last", "as_ref", "find"].iter().any(|name| call.method == name);
    unwraps && matches!(&**found, Expr::MethodCall(call) if finds(call))
}

impl Eraser<'_> {
    pub fn at<R>(&mut self, stage: u32, inside: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.stage, stage);
        let result = inside(self);
        self.stage = outer;
        result
    }

    pub fn form(&mut self, name: &str, span: Span, mut body: Expr, usage: Use) -> Expr {
        let (later, earlier) = (self.stage + 1, self.stage.saturating_sub(1));
        match name {
            "next" => self.at(later, |this| this.quote(&mut body, span, usage)),
            "boxed" => self.quote(&mut body, span, Use::Value),
            "prev" if usage.writes() => self.at(earlier, |this| this.write_through(&mut body, span, usage)),
            "prev" => self.at(earlier, |this| this.splice(&mut body, span, usage)),
            "lift" => self.at(earlier, |this| this.take(&mut body, span, usage)),
            _ => self.expr(&mut body, Use::Value),
        }
        parse_quote_spanned!(span=> (#body))
    }

    /// Naming a place in a quote, a splice or a lift does not move out of it.
    fn take(&mut self, expr: &mut Expr, span: Span, usage: Use) {
        if usage == Use::Borrow || !self.must_copy(expr) {
            return self.expr(expr, Use::Borrow);
        }
        self.expr(expr, Use::Borrow);
        *expr = copy(expr, span);
    }

    fn quote(&mut self, body: &mut Expr, span: Span, usage: Use) {
        let shim = shim();
        match body {
            Expr::Closure(closure) if closure.asyncness.is_none() => *body = self.arrow(closure, span),
            Expr::Path(_) if self.callee(body).is_some() => *body = parse_quote!(#shim::function(#body)),
            Expr::Macro(_) => self.expr(body, if usage == Use::Borrow { usage } else { Use::Value }),
            _ if usage != Use::Borrow && root(body).is_some() && self.is_unique(body) => {
                self.expr(body, Use::Borrow);
                *body = parse_quote_spanned!(span=> &mut *#body);
            }
            _ => self.take(body, span, usage),
        }
    }

    fn is_unique(&self, expr: &Expr) -> bool {
        matches!(self.type_of(expr), Some(Type::Reference(ty)) if ty.mutability.is_some())
    }

    fn arrow(&mut self, closure: &mut syn::ExprClosure, span: Span) -> Expr {
        let (shim, kept) = (shim(), self.keep_captures(closure, true));
        closure.capture = Some(Default::default());
        self.closure(closure, &[]);
        // The coercion gives closures one type, so that they can meet in branches and recursion. It
        // cannot say that a result borrows, so such a closure takes its type from where it goes.
        let (borrowing_params, borrowing_result) = self.survey.borrows;
        let param = |input: &Pat| match input {
            Pat::Type(syn::PatType { ty, .. }) => {
                (!borrowing_result || !quote!(#ty).to_string().contains(['&', '\''])).then(|| quote!(#ty))
            }
            _ => (!borrowing_params).then(|| quote!(_)),
        };
        let params: Option<Vec<_>> = closure.inputs.iter().map(param).collect();
        let mut function = quote!(#shim::function(#closure));
        if let Some(params) = params {
            function = quote!(::core::convert::identity::<&dyn ::core::ops::Fn(#(#params),*) -> _>(#function));
        }
        parse_quote_spanned!(span=> { #(#kept)* #function })
    }

    fn splice(&mut self, code: &mut Expr, span: Span, usage: Use) {
        while let Expr::Reference(borrow) = code {
            *code = (*borrow.expr).clone();
        }
        self.check_splice(code, span);
        let (shim, is_place) = (shim(), root(code).is_some() && form(code).is_none());
        match self.code_type(code) {
            Some((ty, depth)) if depth > 0 || is_place => {
                let copies = usage != Use::Borrow && (depth > 0 || self.must_copy(code));
                self.expr(code, Use::Borrow);
                (0..depth).for_each(|_| *code = parse_quote_spanned!(span=> (*#code)));
                match ty {
                    Type::Reference(ty) if ty.mutability.is_some() && usage != Use::Borrow => {
                        *code = parse_quote_spanned!(span=> &mut *#code);
                    }
                    _ if copies => *code = copy(code, span),
                    _ => {}
                }
            }
            // It is code or a reference to code, and a method call finds the value in either.
            None if usage != Use::Borrow && (is_place || looks_up(code)) => {
                self.expr(code, Use::Borrow);
                *code = parse_quote_spanned!(span=> (#code).clone());
            }
            _ => {
                if let Expr::MethodCall(call) = code
                    && call.method == "collect"
                {
                    call.turbofish.get_or_insert_with(|| parse_quote!(::<()>));
                }
                self.expr(code, usage);
                // What `memo` keeps may depend on this round's variables.
                if self.survey.memoises && !is_place && self.repeats(0, self.stage + 1) {
                    *code = parse_quote_spanned!(span=> #shim::Round::start().end(#code));
                }
            }
        }
    }

    fn check_splice(&mut self, code: &Expr, span: Span) {
        if let Some(variable) = self.variable(code).filter(|variable| variable.ty.as_ref().is_some_and(is_unit_code))
            && self.frames[variable.frames..].iter().any(|frame| frame.stage > variable.stage)
        {
            let name = &variable.name;
            let message = format!(
                "this splice cannot be erased: `{name}` is a statement, which would run once where it is made, not under this branch, loop or closure; make it here, by calling an `impl Fn() -> Code<()>`"
            );
            self.error(span, message);
        }
        if let Expr::Call(call) = code
            && let Expr::Path(callee) = &*call.func
            && let Some(name) = callee.path.get_ident()
            && !(self.survey.declared.contains(&name.to_string()) || self.variable(&call.func).is_some())
            && self.library(&call.func).is_none()
        {
            let message =
                format!("`{name}` makes code outside this block, so it has no erased form; move it into the block");
            self.error(name.span(), message);
        }
    }

    /// Erases `let box u = c;` to `let u = c;`, if that is what `local` is.
    pub fn unbox(&mut self, local: &mut syn::Local) -> bool {
        let pattern = if let Pat::Type(typed) = &mut local.pat { &mut *typed.pat } else { &mut local.pat };
        let arguments = |input: ParseStream<'_>| {
            let (name, comma) = (input.parse::<syn::Ident>()?, input.parse::<Option<Token![,]>>()?);
            Ok((name, if comma.is_some() { input.parse::<syn::LitInt>()?.base10_parse::<u8>()? } else { 0 }))
        };
        let (Pat::Macro(call), Some(init)) = (&*pattern, &mut local.init) else { return false };
        let Some((name, stages)) = call.mac.parse_body_with(arguments).ok().filter(|_| call.mac.path.is_ident("unbox"))
        else {
            return false;
        };
        *pattern = parse_quote!(#name);
        let ty = self.code_type(&init.expr).map(|(ty, _)| ty);
        self.at(self.stage + u32::from(stages), |this| match &mut *init.expr {
            closed if this.code_type(closed).is_some() && form(closed).is_none() => {
                this.splice(closed, name.span(), Use::Value)
            }
            closed => this.expr(closed, Use::Value),
        });
        if let Pat::Type(typed) = &mut local.pat {
            let ty = &typed.ty;
            *typed.ty = parse_quote!(Code<#ty>);
            self.ty(&mut typed.ty);
        }
        self.bind(name.to_string(), ty, None);
        self.last_bound().persistent = true;
        true
    }
}
