//! Local constants whose values are spliced: `const N: usize = lift<n>;`.
//!
//! rustc checks a quote before it has `n`, so the shadow gives `N` a *dummy* value. That can reach the types that the
//! shadow records, as in `[u8; 7919]`, and emission looks for it there. So it must arrive unchanged: `[0; N * 2]` is
//! refused.

use std::mem::replace;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Expr, Item, Pat};

use super::{Lower, Lowered};
use crate::ir::{Id, Part, Parts, Slot};
use crate::names::{Home, Kind, Meaning, Space};

fn dummy(ty: &syn::Type) -> Option<&'static str> {
    Some(match ty.to_token_stream().to_string().replace(' ', "").replace("'static", "").as_str() {
        "u8" | "i8" => "113",
        "u16" | "u32" | "u64" | "u128" | "usize" | "i16" | "i32" | "i64" | "i128" | "isize" => "7919",
        "f32" | "f64" => "1.0",
        "bool" => "true",
        "char" => "'\u{298}'",
        "&str" => "\"\"",
        "&[u8]" => "b\"\"",
        _ => return None,
    })
}

fn has_word(tokens: TokenStream, test: &impl Fn(&str, bool) -> bool) -> bool {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let is_call = |index: usize| matches!(tokens.get(index + 1), Some(TokenTree::Punct(sign)) if sign.as_char() == '!');
    tokens.iter().enumerate().any(|(index, token)| match token {
        TokenTree::Ident(word) => test(&word.to_string(), is_call(index)),
        TokenTree::Group(group) => has_word(group.stream(), test),
        _ => false,
    })
}

/// The name that is all of `expr`.
fn lone_name(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Block(block) if let [syn::Stmt::Expr(inner, None)] = &block.block.stmts[..] => lone_name(inner),
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => lone_name(expr),
        Expr::Path(path) => path.path.get_ident(),
        _ => None,
    }
}

impl Lower {
    /// The constant of this name, if its value is spliced.
    fn spliced_constant(&self, name: &str) -> Option<Id> {
        match self.names.resolve(self.namespace, &[name.to_owned()], Space::Value) {
            Meaning::Binder(id, _) => self.spliced_constants.contains(&id).then_some(id),
            _ => None,
        }
    }

    fn uses_spliced(&self, tokens: TokenStream) -> bool {
        !self.spliced_constants.is_empty()
            && has_word(tokens, &|word, is_call| !is_call && self.spliced_constant(word).is_some())
    }

    /// Finds the constants among a block's items whose values are spliced, or are computed from those.
    pub fn note_spliced_constants<'i>(&mut self, items: impl Iterator<Item = &'i Item> + Clone) {
        let constants = items.filter_map(|item| if let Item::Const(item) = item { Some(item) } else { None });
        let mut is_new = self.stage > 0;
        while replace(&mut is_new, false) {
            for item in constants.clone() {
                let decl = self.names.declared(self.namespace, &item.ident.to_string(), Kind::Constant);
                let Some(&Home::Quoted(id)) = decl.map(|decl| &decl.home) else { continue };
                let value = item.expr.to_token_stream();
                let splices = has_word(value.clone(), &|word, is_call| is_call && matches!(word, "lift" | "prev"));
                if !self.binder(id).stand_in && (splices || self.uses_spliced(value)) {
                    (self.binder(id).stand_in, self.binder(id).dummy) = (true, dummy(&item.ty));
                    self.spliced_constants.push(id);
                    is_new = true;
                }
            }
        }
    }

    /// Notes a quote whose type the shadow records.
    pub fn note_quote(&mut self, quote: Id) {
        for constant in self.spliced_constants.clone() {
            self.binder(constant).quotes.push(quote);
        }
    }

    /// Notes that a name stands for a const argument or a length.
    pub fn note_in_type(&mut self, name: &Ident) -> Option<Lowered> {
        let id = self.spliced_constant(&name.to_string())?;
        self.binder(id).is_in_type = true;
        let message = format!(
            "the value of `{name}` is spliced, so it can stand in a type only if its own type is written as an integer, `bool` or `char`"
        );
        self.binder(id).dummy.is_none().then(|| self.error(name.span(), message))
    }

    /// An expression among types: a length, an argument, a bound or a discriminant.
    pub fn constant_expr(&mut self, expr: Expr) -> Parts {
        if self.uses_spliced(expr.to_token_stream()) {
            let span = syn::spanned::Spanned::span(&expr);
            let refusal = match lone_name(&expr) {
                Some(name) => self.note_in_type(name),
                None => Some(self.error(
                    span,
                    "this is computed from a constant whose value is spliced, which rustc does not have yet; give the result a `const` of its own",
                )),
            };
            if let Some(refusal) = refusal {
                return refusal.parts;
            }
        }
        let outer = (replace(&mut self.constant, true), self.pattern.take());
        let parts = self.expr(expr, Slot::free()).parts;
        (self.constant, self.pattern) = outer;
        parts
    }

    /// What the shadow has for a pattern that no dummy can stand in: `LOW..HIGH` would be empty.
    pub fn shadow_pattern(&self, pattern: &Pat) -> Option<TokenStream> {
        let spliced = |tokens: TokenStream| {
            let id = self.spliced_constant(&tokens.to_string())?;
            Some((tokens, self.program.binders[&id].dummy.is_some()))
        };
        match pattern {
            _ if self.spliced_constants.is_empty() => None,
            Pat::Ident(name) => spliced(name.to_token_stream()).filter(|(_, has_dummy)| !has_dummy).map(|_| quote!(_)),
            Pat::Range(range) => {
                let mut bounds = range.start.iter().chain(&range.end);
                let (name, has_dummy) = bounds.find_map(|bound| spliced(bound.to_token_stream()))?;
                Some(if has_dummy { name } else { quote!(_) })
            }
            _ => None,
        }
    }

    /// `pattern` in the output, and `shadow` in the shadow.
    pub fn unlike_pattern(&mut self, pattern: Pat, shadow: TokenStream) -> Part {
        let outer = std::mem::take(&mut self.spliced_constants);
        let parts = self.node(pattern, syn::visit_mut::VisitMut::visit_pat_mut);
        self.spliced_constants = outer;
        Part::Either(shadow, parts)
    }
}
