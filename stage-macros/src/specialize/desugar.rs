//! Constructs that the analysis sees as combinations of simpler ones.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{
    Expr, ExprClosure, ExprMatch, ExprMethodCall, GenericArgument, Ident, Local, Macro, Pat, Stmt, Token, Type,
    parse_quote,
};

use super::facts::{last_name, listed, mentions, type_name};
use super::term::{HOLE, fill};

const SOURCES: &str = "iter into_iter chars bytes char_indices lines split split_whitespace splitn \
    rsplit split_terminator windows chunks chunks_exact keys values drain";
const ADAPTORS: &str = "map filter filter_map flat_map flatten enumerate rev zip chain skip take \
    step_by skip_while take_while copied cloned peekable cycle scan inspect";

/// Whether `expr` is plainly an iterator. `opaque` says so of anything else, such as a variable.
pub fn is_iterator(expr: &Expr, opaque: &dyn Fn(&Expr) -> bool) -> bool {
    match expr {
        Expr::Range(_) => true,
        Expr::Paren(inner) => is_iterator(&inner.expr, opaque),
        Expr::MethodCall(call) => {
            let name = call.method.to_string();
            listed(SOURCES, &name) || listed(ADAPTORS, &name) && is_iterator(&call.receiver, opaque)
        }
        _ => opaque(expr),
    }
}

/// An identifier like `hint` that is not among `taken`.
pub fn fresh(hint: &str, taken: &HashSet<String>) -> Ident {
    let mut name = hint.to_owned();
    while taken.contains(&name) {
        name.push('_');
    }
    Ident::new(&name, Span::call_site())
}

/// `tokens` as they can stand after `match` or `in`, where a bare struct literal cannot.
pub fn head(tokens: impl ToTokens) -> TokenStream {
    let tokens = tokens.into_token_stream();
    let is_braced = |token| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    if tokens.clone().into_iter().any(is_braced) { quote!((#tokens)) } else { tokens }
}

/// `operand?` in a function that returns `Option` or `Result`.
pub fn question(operand: &Expr, carrier: &str) -> Option<ExprMatch> {
    let operand = head(operand);
    match carrier {
        "Option" => Some(parse_quote!(match #operand { Some(value) => value, None => return None })),
        "Result" => Some(parse_quote!(match #operand { Ok(value) => value, Err(error) => return Err(error.into()) })),
        _ => None,
    }
}

pub fn matches(mac: &Macro) -> syn::Result<ExprMatch> {
    let parser = |input: ParseStream| {
        let scrutinee = head(input.parse::<Expr>()?);
        input.parse::<Token![,]>()?;
        let pat = Pat::parse_multi_with_leading_vert(input)?;
        let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<Expr>()).transpose()?.into_iter();
        input.parse::<Option<Token![,]>>()?;
        Ok(parse_quote!(match #scrutinee { #pat #(if #guard)* => true, _ => false }))
    };
    parser.parse2(mac.tokens.clone())
}

/// `let (a, b) = (x, y);` as two `let`s, so that each name has its own binding time.
pub fn split_let(local: &Local) -> Option<Vec<Stmt>> {
    let init = local.init.as_ref().filter(|init| init.diverge.is_none())?;
    let (Pat::Tuple(pats), Expr::Tuple(values)) = (&local.pat, &*init.expr) else { return None };
    let are_names = pats.elems.iter().all(|pat| matches!(pat, Pat::Ident(pat) if pat.by_ref.is_none()));
    let attrs = &local.attrs;
    (are_names && pats.elems.len() == values.elems.len() && mentions(pats).is_disjoint(&mentions(values))).then(|| {
        pats.elems.iter().zip(&values.elems).map(|(pat, value)| parse_quote!(#(#attrs)* let #pat = #value;)).collect()
    })
}

/// The one closure argument of `call`, if its body can be written in the caller's place.
fn inline_closure(call: &ExprMethodCall, arity: usize) -> Option<(&ExprClosure, Expr)> {
    let Some(Expr::Closure(closure)) = call.args.last() else { return None };
    let (body, text) = (&closure.body, closure.body.to_token_stream().to_string());
    let stays = !text.contains("return") && !text.contains('?') && closure.capture.is_none();
    let body = match &closure.output {
        syn::ReturnType::Default => (**body).clone(),
        syn::ReturnType::Type(_, ty) => parse_quote!({ let value: #ty = #body; value }),
    };
    (stays && closure.inputs.len() == arity).then_some((closure, body))
}

/// The iterator that a chain of `map` and `filter` starts from.
pub fn source(mut expr: &Expr) -> &Expr {
    while let Expr::MethodCall(call) = expr
        && listed("map filter", &call.method.to_string())
        && inline_closure(call, 1).is_some()
    {
        expr = &call.receiver;
    }
    expr
}

/// An iterator's consumer as a `for` loop, which can be unrolled. `expected` is the type written for it.
pub fn consumer(call: &ExprMethodCall, expected: Option<&Type>, taken: &HashSet<String>) -> Option<Expr> {
    let [item, total] = ["item", "total"].map(|hint| fresh(hint, taken));
    let written = call.turbofish.iter().flat_map(|arguments| &arguments.args).find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    let ty = written.or(expected).cloned().unwrap_or_else(|| parse_quote!(_));
    let applied = |call, to: TokenStream| {
        let (closure, body) = inline_closure(call, 1)?;
        let pat = &closure.inputs[0];
        Some(quote!({ let #pat = #to; #body }))
    };
    let runtime = super::runtime();
    let (first, step) = (source(&call.receiver), Ident::new(HOLE, Span::call_site()));
    let (setup, consume, result) = match (call.method.to_string().as_str(), call.args.len()) {
        ("for_each", 1) => (quote!(), applied(call, quote!(#step))?, quote!()),
        ("sum", 0) => (quote!(let mut #total: #ty = #runtime::empty_sum();), quote!(#total += #step), quote!(#total)),
        ("product", 0) => {
            (quote!(let mut #total: #ty = #runtime::empty_product();), quote!(#total *= #step), quote!(#total))
        }
        ("count", 0) => (quote!(let mut #total = 0usize;), quote!(let _ = #step; #total += 1), quote!(#total)),
        ("collect", 0) if type_name(&ty) == "Vec" => {
            (quote!(let mut #total: #ty = Vec::new();), quote!(#total.push(#step)), quote!(#total))
        }
        ("any", 1) => {
            let test = applied(call, quote!(#step))?;
            (quote!(), quote!(if (#test) { break 'search true }), quote!(false))
        }
        ("all", 1) => {
            let test = applied(call, quote!(#step))?;
            (quote!(), quote!(if !#test { break 'search false }), quote!(true))
        }
        ("fold", 2) => {
            let ((closure, body), start) = (inline_closure(call, 2)?, &call.args[0]);
            let (state, pat) = (&closure.inputs[0], &closure.inputs[1]);
            match state {
                // The closure's own name reads best, where it hides nothing.
                Pat::Ident(syn::PatIdent { ident, .. }) if !mentions(&call.receiver).contains(&ident.to_string()) => {
                    (quote!(let mut #ident = #start;), quote!(let #pat = #step; #ident = #body), quote!(#ident))
                }
                _ => (
                    quote!(let mut #total = #start;),
                    quote!(let #pat = #step; #total = { let #state = #total; #body }),
                    quote!(#total),
                ),
            }
        }
        _ => return None,
    };
    // `body` has one hole, for the item that reaches it.
    let (mut body, mut chain) = (consume, &*call.receiver);
    let given = |body: &TokenStream, item: TokenStream| fill(body, &mut std::iter::once(item));
    while let Expr::MethodCall(adaptor) = chain
        && !std::ptr::eq(chain, first)
    {
        body = if adaptor.method == "map" {
            given(&body, applied(adaptor, quote!(#step))?)
        } else {
            let (test, rest) = (applied(adaptor, quote!(&#item))?, given(&body, quote!(#item)));
            quote!(let #item = #step; if (#test) { #rest })
        };
        chain = &adaptor.receiver;
    }
    let (first, body) = (head(first), given(&body, quote!(#item)));
    let label = listed("any all", &call.method.to_string()).then(|| quote!('search:));
    Some(parse_quote!((#label { #setup for #item in #first { #body; } #result })))
}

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
