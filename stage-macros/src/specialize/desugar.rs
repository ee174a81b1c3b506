//! Constructs that the analysis sees as combinations of simpler ones.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{
    Arm, Expr, ExprClosure, ExprMatch, ExprMethodCall, GenericArgument, Ident, Local, Macro, Pat, Stmt, Token, Type,
    parse_quote, parse_quote_spanned,
};

use super::facts::{last_name, listed, mentions, type_name};
use super::syntax;
use super::term::{HOLE, fill};

const SOURCES: &str = "iter iter_mut into_iter chars bytes char_indices lines split split_whitespace splitn \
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

/// Whether evaluating `expr` may make a value that can be borrowed from, as `s.to_owned()` does.
pub fn makes_temporary(expr: &Expr) -> bool {
    const VIEWS: &str =
        "get first last unwrap unwrap_or expect trim strip_prefix strip_suffix len as_ref as_str as_slice as_bytes";
    match expr {
        Expr::Path(_) | Expr::Lit(_) => false,
        Expr::Paren(it) => makes_temporary(&it.expr),
        Expr::Field(it) => makes_temporary(&it.base),
        Expr::Index(it) => makes_temporary(&it.expr),
        Expr::Unary(it) => makes_temporary(&it.expr),
        Expr::Reference(it) => makes_temporary(&it.expr),
        Expr::MethodCall(it) => !listed(VIEWS, &it.method.to_string()) || makes_temporary(&it.receiver),
        _ => true,
    }
}

/// Whether the value of `expr` may borrow from a temporary that `let _ = expr;` would drop.
pub fn needs_temporary(expr: &Expr) -> bool {
    let is_borrowed = |argument: &Expr| {
        matches!(argument, Expr::Reference(it) if makes_temporary(&it.expr)) || needs_temporary(argument)
    };
    match expr {
        Expr::Paren(it) => needs_temporary(&it.expr),
        Expr::Index(it) => needs_temporary(&it.expr),
        Expr::Reference(it) => needs_temporary(&it.expr),
        Expr::Call(it) => it.args.iter().any(is_borrowed),
        Expr::MethodCall(it) => makes_temporary(&it.receiver) || it.args.iter().any(is_borrowed),
        _ => false,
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
pub fn question(question: &syn::ExprTry, carrier: &str) -> Option<ExprMatch> {
    let (operand, span) = (head(&question.expr), question.question_token.span);
    match carrier {
        "Option" => Some(parse_quote_spanned!(span=> match #operand { Some(value) => value, None => return None })),
        "Result" => Some(
            parse_quote_spanned!(span=> match #operand { Ok(value) => value, Err(error) => return Err(From::from(error)) }),
        ),
        _ => None,
    }
}

/// `option.ok_or(error)?` and its kin as one `match`, in which the error is only built where it is returned. A known
/// failure is then rebuilt from its parts, and its type needs no `Lift`. `is_plain` says what can be copied.
pub fn question_with_error(question: &syn::ExprTry, is_plain: &dyn Fn(&Expr) -> bool) -> Option<ExprMatch> {
    fn is_idle(error: &Expr, is_plain: &dyn Fn(&Expr) -> bool) -> bool {
        let constructs =
            |path: &Expr| matches!(path, Expr::Path(it) if last_name(&it.path).starts_with(char::is_uppercase));
        match error {
            Expr::Call(it) => constructs(&it.func) && it.args.iter().all(|argument| is_idle(argument, is_plain)),
            _ => matches!(error, Expr::Lit(_)) || constructs(error) || syntax::name(error).is_some() && is_plain(error),
        }
    }

    let (operand, span) = (syntax::bare(&question.expr), question.question_token.span);
    let operand = match operand {
        Expr::Cast(it) if super::types::returned(&it.ty).is_some() => syntax::bare(&it.expr),
        _ => operand,
    };
    let Expr::MethodCall(call) = operand else { return None };
    let (success, failure, error) = match (call.method.to_string().as_str(), call.args.first()?) {
        ("ok_or", error) if is_idle(error, is_plain) => (quote!(Some), quote!(None), error.clone()),
        ("ok_or_else", _) => (quote!(Some), quote!(None), inline_closure(call, 0)?.1),
        ("map_err", _) => {
            let (closure, error) = inline_closure(call, 1)?;
            let pat = Some(&closure.inputs[0]).filter(|pat| matches!(pat, Pat::Wild(_)))?;
            (quote!(Ok), quote!(Err(#pat)), error)
        }
        _ => return None,
    };
    // Only the type of the whole says what `into` makes.
    let operand =
        Some(head(&call.receiver)).filter(|_| call.turbofish.is_none() && !mentions(&error).contains(".into"))?;
    Some(
        parse_quote_spanned!(span=> match #operand { #success(value) => value, #failure => return Err(From::from(#error)) }),
    )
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

/// `let (a, b) = (x, y);` as two `let`s, so that each name has its own binding time. The parts from the first
/// that `leaves_temporary` to the last that `may_notice` it stay in one.
pub fn split_let(
    local: &Local,
    leaves_temporary: &dyn Fn(&Expr) -> bool,
    may_notice: &dyn Fn(&Expr) -> bool,
) -> Option<Vec<Stmt>> {
    let init = local.init.as_ref().filter(|init| init.diverge.is_none())?;
    let (Pat::Tuple(pats), Expr::Tuple(values)) = (&local.pat, &*init.expr) else { return None };
    let are_names = pats.elems.iter().all(|pat| matches!(pat, Pat::Ident(pat) if pat.by_ref.is_none()));
    let hides =
        |(index, pat)| values.elems.iter().skip(index + 1).any(|later| !mentions(pat).is_disjoint(&mentions(later)));
    if !are_names || pats.elems.len() != values.elems.len() || pats.elems.iter().enumerate().any(hides) {
        return None;
    }
    let (attrs, pats, values) = (&local.attrs, Vec::from_iter(&pats.elems), Vec::from_iter(&values.elems));
    let last = values.iter().rposition(|value| may_notice(value)).unwrap_or(0);
    let (mut lets, mut next) = (Vec::new(), 0);
    while let Some((pat, value)) = pats.get(next).zip(values.get(next)) {
        if next < last && may_notice(value) && leaves_temporary(value) {
            let (group, parts) = (&pats[next..=last], &values[next..=last]);
            if group.len() == pats.len() {
                return None;
            }
            lets.push(parse_quote!(#(#attrs)* let (#(#group),*) = (#(#parts),*);));
            next = last;
        } else {
            lets.push(parse_quote!(#(#attrs)* let #pat = #value;));
        }
        next += 1;
    }
    Some(lets)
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
        // Only numbers are sure to have the `+=` that their `Sum` does.
        ("sum" | "product", _) if !matches!(ty, Type::Infer(_)) && !super::types::is_scalar(&ty) => return None,
        // Bound by the loop itself, an item that is a `&mut` can be written through statically.
        ("for_each", 1)
            if let Some((closure, body)) = inline_closure(call, 1)
                && let (pat @ (Pat::Ident(_) | Pat::Tuple(_)), true) =
                    (&closure.inputs[0], std::ptr::eq(first, &*call.receiver)) =>
        {
            let first = head(first);
            return Some(parse_quote!(for #pat in #first { #body; }));
        }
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
            // The closure's parameter has the type that is expected of the fold, even where its start does not say so.
            let ty = expected.filter(|ty| !mentions(ty).contains("impl")).map(|ty| quote!(: #ty));
            let is_open = matches!(start, Expr::Lit(_) | Expr::Unary(_)) || mentions(start).contains("default");
            if ty.is_none()
                && is_open
                && matches!(state, Pat::Ident(it) if has_member(&body, &it.ident))
                && !has_suffix(start)
            {
                return None;
            }
            match state {
                // The closure's own name reads best, where it hides nothing.
                Pat::Ident(syn::PatIdent { ident, .. }) if !mentions(&call.receiver).contains(&ident.to_string()) => {
                    (quote!(let mut #ident #ty = #start;), quote!(let #pat = #step; #ident = #body), quote!(#ident))
                }
                _ => (
                    quote!(let mut #total #ty = #start;),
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

/// Whether `body` has `name.member`, for which rustc must know the type of `name`.
fn has_member(body: &Expr, name: &Ident) -> bool {
    let text = body.to_token_stream().to_string().replace(char::is_whitespace, "");
    text.contains(&format!("{name}."))
}

fn has_suffix(number: &Expr) -> bool {
    match number {
        Expr::Lit(it) => !it.lit.suffix().is_empty() || matches!(it.lit, syn::Lit::Bool(_) | syn::Lit::Str(_)),
        Expr::Unary(it) => has_suffix(&it.expr),
        _ => false,
    }
}

/// `table.iter().map(f)` as an iterator over positions, whose closure holds one copy of `f`'s body for
/// each item. It is as lazy as the original, and no item has to be lifted.
pub fn indexed_map(call: &ExprMethodCall, taken: &HashSet<String>) -> Option<Expr> {
    let (source, Some(Expr::Closure(closure))) = (&call.receiver, call.args.first()) else { return None };
    let ExprClosure { inputs, output, body, capture: None, .. } = closure else { return None };
    let links = std::iter::successors(Some(&**source), |link| match link {
        Expr::MethodCall(call) => Some(&call.receiver),
        _ => None,
    });
    let calls = |names| {
        links.clone().any(|link| matches!(link, Expr::MethodCall(call) if listed(names, &call.method.to_string())))
    };
    let is_table = calls("iter keys values") && !calls("cycle");
    let ([wanted, index, item], pat) = (["wanted", "index", "item"].map(|hint| fresh(hint, taken)), inputs.first()?);
    is_table.then(|| {
        parse_quote!((0..#source.count()).map(|#wanted: usize| #output {
            for (#index, #item) in #source.enumerate() {
                let #pat = #item;
                if #wanted == #index {
                    return #body;
                }
            }
            unreachable!()
        }))
    })
}

/// Whether evaluating a test can neither fail nor have an effect.
fn is_harmless(test: &Expr) -> bool {
    match test {
        Expr::Path(_) | Expr::Lit(_) => true,
        Expr::Paren(it) => is_harmless(&it.expr),
        Expr::Field(it) => is_harmless(&it.base),
        Expr::Unary(it) => !matches!(it.op, syn::UnOp::Neg(_)) && is_harmless(&it.expr),
        Expr::MethodCall(it) => listed("len is_empty", &it.method.to_string()) && is_harmless(&it.receiver),
        Expr::Binary(it) => {
            listed("== != < <= > >= && ||", &it.op.to_token_stream().to_string())
                && is_harmless(&it.left)
                && is_harmless(&it.right)
        }
        _ => false,
    }
}

/// A `match` with a guard that `is_known` as an `if` on that guard, so that no dead arm is generated.
pub fn hoist_guard(choice: &ExprMatch, is_known: &dyn Fn(&Expr) -> bool) -> Option<Expr> {
    /// Each guard doubles the generator.
    const MOST_GUARDS: usize = 3;
    let guards = choice.arms.iter().enumerate().filter_map(|(index, arm)| match &arm.pat {
        Pat::Guard(it)
            if is_harmless(&it.guard) && is_known(&it.guard) && mentions(&it.pat).is_disjoint(&mentions(&it.guard)) =>
        {
            Some((index, it))
        }
        _ => None,
    });
    let guards: Vec<_> = guards.collect();
    let &(index, syn::PatGuard { pat, guard, .. }) = guards.first().filter(|_| guards.len() <= MOST_GUARDS)?;
    let (mut holds, mut fails) = (choice.clone(), choice.clone());
    holds.arms[index].pat = (**pat).clone();
    if is_irrefutable(pat) {
        holds.arms.truncate(index + 1);
    }
    fails.arms.remove(index);
    Some(parse_quote!(if #guard { #holds } else { #fails }))
}

/// Whether a guard that may have effects could run for two alternatives of one pattern.
pub fn may_repeat_guard(pat: &Pat, guard: &Expr) -> bool {
    struct Overlaps(bool);

    impl syn::visit_mut::VisitMut for Overlaps {
        fn visit_pat_or_mut(&mut self, cases: &mut syn::PatOr) {
            let head = |case: &Pat| match case {
                Pat::TupleStruct(syn::PatTupleStruct { path, .. }) | Pat::Struct(syn::PatStruct { path, .. }) => {
                    Some(path.to_token_stream().to_string())
                }
                Pat::Lit(_) | Pat::Path(_) | Pat::Ident(_) => Some(case.to_token_stream().to_string()),
                _ => None,
            };
            let heads: HashSet<String> = cases.cases.iter().filter_map(head).collect();
            self.0 |= heads.len() < cases.cases.len();
            syn::visit_mut::visit_pat_or_mut(self, cases);
        }
    }

    let mut overlaps = Overlaps(false);
    syn::visit_mut::VisitMut::visit_pat_mut(&mut overlaps, &mut pat.clone());
    overlaps.0 && !is_harmless(guard)
}

/// The same `match` with an arm for each alternative of such a pattern, if it has one.
pub fn separate_alternatives(choice: &ExprMatch) -> Option<ExprMatch> {
    let separate = |arm: &Arm| match &arm.pat {
        Pat::Guard(it) if let (Pat::Or(cases), true) = (&*it.pat, may_repeat_guard(&it.pat, &it.guard)) => {
            let guarded = |case: &Pat| Pat::Guard(syn::PatGuard { pat: Box::new(case.clone()), ..it.clone() });
            cases.cases.iter().map(|case| Arm { pat: guarded(case), ..arm.clone() }).collect()
        }
        _ => vec![arm.clone()],
    };
    let is_guarded_or = |arm: &Arm| matches!(&arm.pat, Pat::Guard(it) if matches!(*it.pat, Pat::Or(_)));
    let arms: Vec<Arm> =
        choice.arms.iter().any(is_guarded_or).then(|| choice.arms.iter().flat_map(separate).collect())?;
    (arms.len() > choice.arms.len()).then(|| ExprMatch { arms, ..choice.clone() })
}

fn is_irrefutable(pat: &Pat) -> bool {
    match pat {
        Pat::Ident(name) => name.subpat.is_none() && !name.ident.to_string().starts_with(char::is_uppercase),
        pat => matches!(pat, Pat::Wild(_)),
    }
}

/// One component of the tuple in `match (a, b) { .. }`.
pub struct Column<'a> {
    pub expr: &'a Expr,
    pub is_known: bool,
    /// It is a `Copy` variable, which can be matched where it stands any number of times.
    pub is_plain: bool,
}

/// One alternative of an arm, with a pattern for each column.
struct Row<'a> {
    parts: Vec<&'a Pat>,
    guard: Option<&'a Expr>,
    body: &'a Expr,
}

/// The rows of a `match` on a tuple of this width, if each pattern has that many parts.
fn rows(arms: &[Arm], width: usize) -> Option<Vec<Row<'_>>> {
    let mut rows = Vec::new();
    for Arm { pat, body, .. } in arms {
        let (pat, guard) = match pat {
            Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
            pat => (pat, None),
        };
        for case in if let Pat::Or(cases) = pat { cases.cases.iter().collect() } else { vec![pat] } {
            let parts: Vec<&Pat> = match case {
                Pat::Wild(_) => vec![case; width],
                Pat::Tuple(parts) => parts.elems.iter().filter(|part| !matches!(part, Pat::Rest(_))).collect(),
                _ => return None,
            };
            rows.push((parts.len() == width).then_some(Row { parts, guard, body })?);
        }
    }
    Some(rows)
}

/// A `match` on a tuple as, for each arm in turn, a test of the known columns and then of the others.
pub fn split_match(arms: &[Arm], columns: &[Column], is_discarded: bool, taken: &HashSet<String>) -> Option<Expr> {
    let (mut setup, mut names) = (TokenStream::new(), Vec::new());
    for (index, Column { expr, is_plain, .. }) in columns.iter().enumerate() {
        let name = fresh(&format!("part{index}"), taken);
        setup.extend((!is_plain).then(|| quote!(let #name = #expr;)));
        names.push(if *is_plain { quote!(#expr) } else { quote!(#name) });
    }
    let (known, unknown): (Vec<usize>, Vec<usize>) = (0..columns.len()).partition(|&index| columns[index].is_known);
    let grouped = |parts: Vec<TokenStream>| if let [part] = &parts[..] { part.clone() } else { quote!((#(#parts),*)) };
    let mut rest = grouped(unknown.iter().map(|&index| names[index].clone()).collect());
    if unknown.len() > 1 && unknown.iter().any(|&index| !columns[index].is_plain) {
        let name = fresh("parts", taken);
        setup.extend(quote!(let #name = #rest;));
        rest = quote!(#name);
    }

    for Row { parts, guard, body } in rows(arms, columns.len())? {
        // A variable of one column must not hide another column.
        let hides =
            |index: usize, other: usize| other != index && mentions(parts[index]).contains(&names[other].to_string());
        if known.iter().any(|&index| (0..columns.len()).any(|other| hides(index, other))) {
            return None;
        }
        let leave = if is_discarded { quote!({ #body; break 'matched }) } else { quote!(break 'matched #body) };

        let is_wild = |&index: &usize| matches!(parts[index], Pat::Wild(_));
        let (pat, guard) =
            (grouped(unknown.iter().map(|&index| parts[index].to_token_stream()).collect()), guard.iter());
        let mut test = if guard.len() > 0 || !unknown.iter().all(|&index| is_irrefutable(parts[index])) {
            quote!(match #rest { #pat #(if #guard)* => #leave, _ => {} })
        } else if unknown.iter().all(is_wild) || pat.to_string() == rest.to_string() {
            leave
        } else {
            quote!(let #pat = #rest; #leave)
        };
        for index in known.iter().rev().filter(|index| !is_wild(index)) {
            let (part, name) = (parts[*index], &names[*index]);
            test = quote!(if let #part = #name { #test });
        }
        setup.extend(quote!({ #test };));
    }
    Some(parse_quote!(('matched: { #setup unreachable!() })))
}

/// The same as one `match` on the columns that are not known, whose guards test the known ones. The tuple and its
/// temporaries then live as long as they did, at the price of a dead arm for each that cannot match.
pub fn guard_columns(arms: &[Arm], columns: &[Column]) -> Option<Expr> {
    if !columns.iter().all(|column| !column.is_known || is_harmless(column.expr)) {
        return None;
    }
    let mut written = Vec::new();
    for Row { parts, guard, body } in rows(arms, columns.len())? {
        let (known, unknown): (Vec<(&&Pat, &Column)>, Vec<_>) =
            parts.iter().zip(columns).partition(|(_, column)| column.is_known);
        let hides = |(part, _): &(&&Pat, _)| {
            known.iter().any(|(_, column)| !mentions(part).is_disjoint(&mentions(column.expr)))
        };
        if unknown.iter().any(hides) {
            return None;
        }
        let (pats, values): (Vec<_>, Vec<_>) = known.iter().map(|&(part, column)| (*part, column.expr)).unzip();
        let when = |then: TokenStream, otherwise: TokenStream| quote!(match (#(#values,)*) { (#(#pats,)*) => #then, _ => #otherwise });
        let test = when(guard.map_or(quote!(true), ToTokens::to_token_stream), quote!(false));
        let (rest, body) = (unknown.iter().map(|(part, _)| part), when(quote!(#body), quote!(unreachable!())));
        written.push(quote!((#(#rest,)*) if #test => #body,));
    }
    let rest = columns.iter().filter(|column| !column.is_known).map(|column| column.expr);
    Some(parse_quote!(match (#(#rest,)*) { #(#written)* _ => unreachable!() }))
}
