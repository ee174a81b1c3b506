//! The arguments of the standard macros, as expressions.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Expr, Ident, Macro, Pat, Token};

use super::desugar;
use super::facts::{captures, last_name, listed};
use super::term::{fill, hole};

/// Where the format string is among a standard macro's arguments.
pub fn format_position(mac: &Macro) -> Option<usize> {
    let name = last_name(&mac.path);
    let families = [
        "format format_args print println eprint eprintln panic unreachable todo unimplemented",
        "write writeln assert debug_assert",
        "assert_eq assert_ne debug_assert_eq debug_assert_ne",
    ];
    families.iter().position(|family| listed(family, &name))
}

/// Whether a macro only evaluates a list of expressions.
pub fn is_standard(mac: &Macro) -> bool {
    format_position(mac).is_some() || listed("vec dbg", &last_name(&mac.path))
}

/// The arguments of a standard macro with a hole for each expression, and those expressions.
/// What a format string captures becomes a named argument: `"{x}"` gives `"{x}", x = x`.
pub fn operands(mac: &Macro) -> syn::Result<(TokenStream, Vec<Expr>)> {
    let (tokens, hole, format) = (&mac.tokens, hole(), format_position(mac));
    if let (None, Ok(repeat)) = (format, syn::parse2::<syn::ExprRepeat>(quote!([#tokens]))) {
        return Ok((quote!(#hole; #hole), vec![*repeat.expr, *repeat.len]));
    }
    let mut args: Vec<Expr> =
        mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)?.into_iter().collect();
    if let Some(Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. })) = format.and_then(|at| args.get(at)).cloned()
    {
        for captured in captures(&text.value()) {
            let is_named =
                |arg: &Expr| matches!(arg, Expr::Assign(it) if it.left.to_token_stream().to_string() == captured);
            if let (false, Ok(mut name)) = (args.iter().any(is_named), Ident::parse_any.parse_str(&captured)) {
                name.set_span(text.span());
                args.push(syn::parse2(quote!(#name = #name))?);
            }
        }
    }
    let (mut shapes, mut exprs) = (Vec::new(), Vec::new());
    for (index, arg) in args.into_iter().enumerate() {
        match arg {
            text if Some(index) == format => shapes.push(text.into_token_stream()),
            Expr::Assign(syn::ExprAssign { left, right, .. }) if format.is_some() => {
                shapes.push(quote!(#left = #hole));
                exprs.push(*right);
            }
            arg => {
                shapes.push(quote!(#hole));
                exprs.push(arg);
            }
        }
    }
    Ok((quote!(#(#shapes),*), exprs))
}

/// Lets `visitor` change the expressions in a standard macro. `matches!` is shown to it as a `match`.
pub fn visit(visitor: &mut impl VisitMut, mac: &mut Macro) {
    if let (true, Ok((shape, mut exprs))) = (is_standard(mac), operands(mac)) {
        exprs.iter_mut().for_each(|expr| visitor.visit_expr_mut(expr));
        mac.tokens = fill(&shape, &mut exprs.iter().map(ToTokens::to_token_stream));
    } else if let (true, Ok(choice)) = (last_name(&mac.path) == "matches", desugar::matches(mac)) {
        let mut choice = Expr::Match(choice);
        visitor.visit_expr_mut(&mut choice);
        if let Expr::Match(syn::ExprMatch { expr, arms, .. }) = &choice {
            mac.tokens = match &arms[0].pat {
                Pat::Guard(syn::PatGuard { pat, guard, .. }) => quote!(#expr, #pat if #guard),
                pat => quote!(#expr, #pat),
            };
        }
    }
}
