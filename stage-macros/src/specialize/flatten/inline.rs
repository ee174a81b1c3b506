//! A call that is lent a local variable is replaced by its body, which then works on the variable itself.
//!
//! ```text
//! vm.push(x)    →    { let value: i64 = x; vm.stack.push(value) }
//! ```
//!
//! After that nothing borrows `vm` whole, so it can be split. Under `?`, the body's own errors go straight
//! to the caller's caller: a state in which the callee failed then never seems to go on.

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprCall, Ident, ItemFn, Lifetime, Pat, Stmt, Type, UnOp, parse_quote, parse_quote_spanned};

use super::super::facts::{Facts, listed, mentions};
use super::super::infer::Ty;
use super::super::syntax::{self, Walk};
use super::super::temporaries::is_inert;
use super::super::term::Program;
use super::super::{desugar, macros, types};
use super::{Names, rewrite};

/// Helpers that each call the next twice would otherwise double the body at each level.
const MOST_CALLS: usize = 1000;

/// Inlines calls in `function`, and gives the functions whose bodies it took.
pub(super) fn calls(facts: &Facts, program: &Program, function: &mut ItemFn, names: &mut Names) -> Vec<usize> {
    let result = facts.definitions.written(&types::result(&function.sig.output));
    let mut inliner = Inliner { facts, program, names, result, inlined: Vec::new() };
    inliner.body(&mut function.block);
    inliner.inlined.sort_unstable();
    inliner.inlined.dedup();
    inliner.inlined
}

struct Inliner<'a> {
    facts: &'a Facts<'a>,
    program: &'a Program,
    names: &'a mut Names,
    /// What a `?` at this point returns.
    result: Ty,
    inlined: Vec<usize>,
}

/// What the caller does after a call.
#[derive(Clone, Copy, PartialEq)]
enum Stand {
    /// More of its statement, while the temporaries of the arguments live.
    Operand,
    Whole,
    /// It returns the result, so the callee's `return`s can stay.
    Last,
}

/// A callee's body with names of its own, and what has to come before it.
struct Opened {
    /// Each parameter that is bound, and whether its argument's temporaries must outlive the body.
    bindings: Vec<(Pat, Type, Expr, bool)>,
    body: Block,
    result: Type,
}

impl<'a> Inliner<'a> {
    fn type_of(&self, expr: &Expr) -> Ty {
        self.names.type_of(&self.facts.definitions, expr)
    }

    fn is_struct(&self, ty: &Ty) -> bool {
        self.facts.definitions.structs.contains_key(ty.name())
    }

    /// The function that `call` goes to, if its body can stand elsewhere.
    fn callee(&self, call: &ExprCall) -> Option<(usize, &'a ItemFn)> {
        let index = *self.facts.by_name.get(&syntax::name(&call.func)?.to_string())?;
        let function = self.facts.functions[index];
        let mut generics =
            function.sig.generics.params.iter().filter(|param| !matches!(param, syn::GenericParam::Lifetime(_)));
        let is_fit = self.program.functions[index].as_ref().is_some_and(|function| function.is_supported)
            && !self.facts.leads_back(index, index)
            && self.inlined.len() < MOST_CALLS
            && function.sig.inputs.len() == call.args.len()
            && !generics.any(|param| mentions(&function.block).contains(&types::parameter_name(param).to_string()))
            && !types::parameters(&function.sig).any(|input| {
                types::callable(&input.ty, &function.sig.generics).is_some() || mentions(&input.ty).contains("impl")
            });
        is_fit.then_some((index, function))
    }

    /// Whether `place` is a variable that owns its value, or a field of one.
    fn is_owned(&self, place: &Expr) -> bool {
        let is_value = !matches!(self.type_of(place), Ty::Ref(..));
        match syntax::bare(place) {
            Expr::Field(it) => is_value && self.is_struct(&self.type_of(&it.base)) && self.is_owned(&it.base),
            _ => is_value && syntax::name(place).is_some_and(|name| self.names.types.contains_key(&name.to_string())),
        }
    }

    /// Whether `place` is `*variable`, for a `&mut` that does not change.
    fn is_lent_on(&self, place: &Expr) -> bool {
        let Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) = place else { return false };
        syntax::name(expr).is_some_and(|name| !self.names.mutable.contains(&name.to_string()))
            && matches!(self.type_of(expr), Ty::Ref(true, _))
    }

    /// Whether the callee of this argument hides something that could be partly known.
    fn is_worthwhile(&self, argument: &Expr) -> bool {
        match syntax::bare(argument) {
            Expr::Reference(it) => {
                let (ty, is_mutable) = (self.type_of(&it.expr), it.mutability.is_some());
                if self.is_lent_on(&it.expr) && self.is_struct(&ty) {
                    return is_mutable;
                }
                let is_state = ty.name() == "Vec" || is_mutable && ty.is_scalar();
                self.is_owned(&it.expr) && (is_state || self.is_struct(&ty))
                    || syntax::root(&it.expr).is_none() && self.is_struct(&ty)
            }
            _ if let Ty::Ref(true, ty) = self.type_of(argument) => {
                self.is_struct(&ty) && syntax::name(argument).is_some()
            }
            _ => {
                self.is_struct(&self.type_of(argument)) && (self.is_owned(argument) || syntax::root(argument).is_none())
            }
        }
    }

    /// `is_whole`: nothing of the caller's statement runs after the call.
    fn open(&mut self, call: &ExprCall, is_whole: bool) -> Option<Opened> {
        let ((index, function), definitions) = (self.callee(call)?, &self.facts.definitions);
        let (mut callee, generics) = (function.clone(), &function.sig.generics);
        let result = types::inferred(&types::result(&function.sig.output), generics);
        self.names.adopt(definitions, &mut callee);
        let (mut bindings, mut aliases) = (Vec::new(), Vec::new());
        for (position, (input, argument)) in types::parameters(&callee.sig).zip(&call.args).enumerate() {
            let (ty, believed) = (types::inferred(&input.ty, generics), definitions.written(&input.ty));
            let name = match &*input.pat {
                Pat::Ident(it) if it.mutability.is_none() && it.by_ref.is_none() => Some(&it.ident),
                _ => None,
            };
            let is_same = |given: &Ty| matches!((given, &believed), (Ty::Ref(_, a), Ty::Ref(_, b)) if a.name() == b.name() && !b.name().is_empty() || a.is_scalar() && b.name() == "usize");
            let is_fixed = syntax::name(argument).is_some_and(|name| {
                self.names.types.contains_key(&name.to_string()) && !self.names.mutable.contains(&name.to_string())
            });
            let is_lent = matches!(believed, Ty::Ref(true, _));
            match (name, syntax::bare(argument)) {
                (Some(name), Expr::Reference(it))
                    if is_same(&self.type_of(argument)) && (self.is_owned(&it.expr) || self.is_lent_on(&it.expr)) =>
                {
                    let (place, mutability) = (&it.expr, it.mutability.filter(|_| is_lent));
                    aliases.push((name.clone(), parse_quote_spanned!(it.and_token.span=> (&#mutability #place))));
                }
                (Some(name), Expr::Reference(it))
                    if is_same(&self.type_of(argument))
                        && syntax::root(&it.expr).is_none()
                        && self.is_struct(believed.base()) =>
                {
                    let owned = self.type_of(&it.expr);
                    if types::borrows(&result) || !definitions.is_quiet(&owned) && !is_whole {
                        return None;
                    }
                    let (own, mutability) =
                        (self.names.fresh(&owned.name().to_lowercase(), name.span(), owned), it.mutability);
                    self.names.mutable.extend(mutability.map(|_| own.to_string()));
                    bindings.push((parse_quote!(#mutability #own), parse_quote!(_), (*it.expr).clone(), false));
                    aliases.push((name.clone(), parse_quote!((&#mutability #own))));
                }
                (Some(name), _)
                    if is_fixed && is_lent && self.type_of(argument) == believed && !types::borrows(&result) =>
                {
                    aliases.push((name.clone(), parse_quote!((&mut *#argument))));
                }
                (Some(name), _)
                    if is_fixed
                        && self.type_of(argument) == believed
                        && (believed.is_scalar() || !is_lent && is_same(&believed)) =>
                {
                    aliases.push((name.clone(), argument.clone()));
                }
                _ => {
                    let root = syntax::root(if let Expr::Reference(it) = argument { &it.expr } else { argument });
                    let is_read_later = |root: &Ident| {
                        call.args.iter().skip(position + 1).any(|later| mentions(later).contains(&root.to_string()))
                    };
                    let is_borrowed = types::borrows(&ty)
                        && (desugar::needs_temporary(argument) || types::borrows(&result) && root.is_none());
                    let lasts = is_borrowed || self.names.leaves_temporary(definitions, argument);
                    let is_taken_apart =
                        name.is_none() && !matches!(*input.pat, Pat::Ident(_)) && !definitions.is_quiet(&believed);
                    if is_lent && root.is_some_and(is_read_later)
                        || is_taken_apart
                        || lasts && (!is_whole || types::borrows(&result))
                    {
                        return None;
                    }
                    bindings.push(((*input.pat).clone(), ty, argument.clone(), lasts));
                }
            }
        }
        self.inlined.push(index);
        let mut body = *callee.block;
        Substitution { aliases, inliner: self, generics }.visit_block_mut(&mut body);
        Some(Opened { bindings, body, result })
    }

    /// The body of `call` in its place. With `is_tried`, in the place of `call?`.
    fn inline(&mut self, call: &ExprCall, stand: Stand, is_tried: bool) -> Option<Expr> {
        let (definitions, (_, function)) = (&self.facts.definitions, self.callee(call)?);
        let (written, generics) = (types::result(&function.sig.output), &function.sig.generics);
        let believed = definitions.written(&written);
        let fails_alike = believed.name() == self.result.name()
            && believed.error().is_some()
            && believed.error() == self.result.error();
        let success =
            types::first_argument(&written).filter(|ty| fails_alike && definitions.written(ty) == believed.argument(0));
        if !call.args.iter().any(|argument| self.is_worthwhile(argument)) || is_tried && success.is_none() {
            return None;
        }
        let Opened { bindings, mut body, mut result } = self.open(call, stand != Stand::Operand)?;
        let (outer, label) = (
            std::mem::replace(&mut self.result, believed.clone()),
            rewrite::label(&format!("__call_{}", self.inlined.len())),
        );
        self.body(&mut body);
        self.result = outer;

        let is_plain = |part: &Expr| is_inert(&self.type_of(part));
        let mut exits = Exits {
            label,
            carrier: believed.name(),
            is_plain: &is_plain,
            tried: is_tried.then(|| result.clone()),
            is_left: false,
        };
        let mut body = rewrite::block(body.stmts);
        if let Some(success) = success.filter(|_| is_tried) {
            result = types::inferred(success, generics);
            rewrite::route(&mut body, &|value| parse_quote!(__last(#value)));
        }
        if is_tried || stand != Stand::Last || believed != self.result || believed.is_open() {
            exits.visit_expr_mut(&mut body);
        }
        if let (Expr::Block(block), true) = (&mut body, exits.is_left) {
            block.label = Some(syn::Label { name: exits.label, colon_token: Default::default() });
        }
        let is_unit = matches!(&result, Type::Tuple(unit) if unit.elems.is_empty());
        let mut stmts =
            vec![if is_unit { rewrite::statement(body) } else { Stmt::Expr(rewrite::returned(body, &result), None) }];
        for (pat, ty, value, lasts) in bindings.into_iter().rev() {
            if lasts {
                let (held, rest) =
                    (self.names.fresh("argument", call.paren_token.span.open(), Ty::Unknown), rewrite::block(stmts));
                stmts =
                    vec![Stmt::Expr(parse_quote!(match (#value) { #held => { let #pat: #ty = #held; #rest } }), None)];
            } else {
                stmts.splice(..0, self.bound(pat, ty, value));
            }
        }
        Some(if let [Stmt::Expr(only @ Expr::Paren(_), None)] = &stmts[..] {
            only.clone()
        } else {
            rewrite::block(stmts)
        })
    }

    /// `let pat: ty = value;`, after the statements of the function that makes `value`, if that is a struct.
    fn bound(&mut self, pat: Pat, ty: Type, mut value: Expr) -> Vec<Stmt> {
        let mut stmts = self.constructor(&mut value).unwrap_or_default();
        let annotation = (!matches!(ty, Type::Infer(_))).then_some(&ty).into_iter();
        stmts.push(parse_quote!(let #pat #(: #annotation)* = #value;));
        stmts
    }

    /// Makes `value`, a call like `Vm::new(code)`, the struct that it ends in. Gives the statements before that.
    fn constructor(&mut self, value: &mut Expr) -> Option<Vec<Stmt>> {
        let Expr::Call(call) = &*value else { return None };
        let (function, definitions) = (self.callee(call)?.1, &self.facts.definitions);
        Some(self.type_of(value)).filter(|ty| self.is_struct(ty))?;
        let names = mentions(&function.block);
        let is_straight = !names.contains("return") && !function.block.to_token_stream().to_string().contains('?');
        let has_item = function.block.stmts.iter().any(|statement| matches!(statement, Stmt::Item(_)));
        if !is_straight || has_item || syntax::tail(&function.block).is_none() {
            return None;
        }
        // Its variables now live to the end of the caller's block.
        let before = self.names.types.clone();
        let Opened { bindings, mut body, .. } = self.open(call, false)?;
        let tail = mentions(syntax::tail(&body));
        let mut own = self.names.types.iter().filter(|(name, _)| !before.contains_key(*name));
        if !own.all(|(name, ty)| definitions.is_quiet(ty) || ty.name() == "Vec" && tail.contains(name)) {
            return None;
        }
        self.visit_block_mut(&mut body);
        let Some(Stmt::Expr(tail, None)) = body.stmts.pop() else { return None };
        let mut stmts: Vec<Stmt> =
            bindings.into_iter().flat_map(|(pat, ty, value, _)| self.bound(pat, ty, value)).collect();
        *value = tail;
        stmts.append(&mut body.stmts);
        stmts.extend(self.constructor(value).unwrap_or_default());
        Some(stmts)
    }

    /// Inlines the calls in the body of a function.
    fn body(&mut self, body: &mut Block) {
        let tail = body.stmts.pop_if(|last| matches!(last, Stmt::Expr(Expr::Call(_), None)));
        self.visit_block_mut(body);
        if let Some(Stmt::Expr(mut tail, _)) = tail {
            self.expr(&mut tail, Stand::Last);
            body.stmts.push(Stmt::Expr(tail, None));
        }
    }

    fn expr(&mut self, expr: &mut Expr, stand: Stand) {
        let is_tried = matches!(expr, Expr::Try(it) if matches!(*it.expr, Expr::Call(_)));
        let inner = if let (Expr::Try(it), true) = (&mut *expr, is_tried) { &mut *it.expr } else { &mut *expr };
        let Expr::Call(call) = inner else { return visit_mut::visit_expr_mut(self, expr) };
        // The types of the arguments are plainer before their own calls are inlined.
        let written = call.clone();
        if let Some(mut inlined) = self.inline(&written, stand, is_tried) {
            self.arguments(&mut inlined);
            *expr = inlined;
        } else if let Some(mut inlined) = is_tried.then(|| self.inline(&written, stand, false)).flatten() {
            self.arguments(&mut inlined);
            *inner = rewrite::parenthesized(inlined);
        } else {
            visit_mut::visit_expr_call_mut(self, call);
        }
    }

    /// Inlines the calls in the arguments of a call that has been inlined.
    fn arguments(&mut self, inlined: &mut Expr) {
        let Expr::Block(it) = inlined else { return };
        for statement in &mut it.block.stmts {
            match statement {
                Stmt::Local(syn::Local { init: Some(init), .. }) => self.expr(&mut init.expr, Stand::Operand),
                Stmt::Expr(Expr::Match(held), None) => {
                    self.expr(&mut held.expr, Stand::Operand);
                    if let Expr::Block(arm) = &mut *held.arms[0].body
                        && let Some(Stmt::Expr(rest, None)) = arm.block.stmts.last_mut()
                    {
                        self.arguments(rest);
                    }
                }
                _ => {}
            }
        }
    }
}

impl VisitMut for Inliner<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // A closure's `?` and `return` are its own, and what it captures has to stay whole.
        if !matches!(expr, Expr::Closure(_)) {
            self.expr(expr, Stand::Operand);
            if matches!(expr, Expr::Block(it) if it.label.is_none() && it.attrs.is_empty()) {
                *expr = rewrite::parenthesized(rewrite::take(expr));
            }
        }
    }

    fn visit_expr_if_mut(&mut self, branch: &mut syn::ExprIf) {
        self.visit_expr_mut(&mut branch.cond);
        self.visit_block_mut(&mut branch.then_branch);
        branch.else_branch.iter_mut().for_each(|(_, other)| self.expr(other, Stand::Whole));
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.visit_pat_mut(&mut arm.pat);
        self.expr(&mut arm.body, Stand::Whole);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        for mut statement in std::mem::take(&mut block.stmts) {
            match &mut statement {
                Stmt::Local(syn::Local { init: Some(init), pat, attrs, .. }) if attrs.is_empty() => {
                    let is_name = matches!(syntax::untyped(pat), Pat::Ident(_));
                    if let Some(mut before) = is_name.then(|| self.constructor(&mut init.expr)).flatten() {
                        block.stmts.append(&mut before);
                    }
                    self.expr(&mut init.expr, Stand::Whole);
                    init.diverge.iter_mut().for_each(|(_, other)| self.expr(other, Stand::Whole));
                }
                Stmt::Expr(expr, _) => self.expr(expr, Stand::Whole),
                _ => {}
            }
            block.stmts.push(statement);
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        macros::visit(self, mac);
    }
}

/// Puts the caller's places for a callee's parameters, and `'_` for its lifetimes.
struct Substitution<'a> {
    aliases: Vec<(Ident, Expr)>,
    inliner: &'a Inliner<'a>,
    generics: &'a syn::Generics,
}

impl Substitution<'_> {
    fn alias(&self, expr: &Expr) -> Option<&Expr> {
        let name = syntax::name(expr)?;
        self.aliases.iter().find(|(own, _)| own == name).map(|(_, alias)| alias)
    }

    /// The place that `expr` is a parameter for a reference to.
    fn referent(&self, expr: &Expr) -> Option<Expr> {
        if let Expr::Reference(it) = syntax::bare(self.alias(expr)?) { Some((*it.expr).clone()) } else { None }
    }

    /// The same before a `.` or a `[`, which follow a reference themselves.
    fn base(&self, expr: &Expr) -> Option<Expr> {
        self.referent(expr).map(|place| if let Expr::Unary(it) = place { *it.expr } else { place })
    }
}

impl VisitMut for Substitution<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Unary(it) if let (UnOp::Deref(_), Some(place)) = (it.op, self.referent(&it.expr)) => {
                return *expr = if matches!(place, Expr::Unary(_)) { rewrite::parenthesized(place) } else { place };
            }
            Expr::Field(syn::ExprField { base, .. }) | Expr::Index(syn::ExprIndex { expr: base, .. }) => {
                self.base(base).into_iter().for_each(|place| **base = place);
            }
            // A method of a vector is the same through a reference, unless it takes `self`.
            Expr::MethodCall(it) if let Some(place) = self.base(&it.receiver) => {
                let name = it.method.to_string();
                if self.inliner.type_of(&place).base().name() == "Vec"
                    && !name.contains("into")
                    && !listed("min max clamp cmp eq ne", &name)
                {
                    *it.receiver = place;
                }
            }
            _ if let Some(alias) = self.alias(expr) => return *expr = alias.clone(),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if self.generics.lifetimes().any(|param| param.lifetime == *lifetime) {
            *lifetime = Lifetime::new("'_", lifetime.span());
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        macros::visit(self, mac);
    }
}

/// Turns a callee's `return` and `?` into jumps to the end of its body.
struct Exits<'a> {
    label: Lifetime,
    carrier: &'a str,
    is_plain: &'a dyn Fn(&Expr) -> bool,
    /// Its result type, if its errors are the caller's too, so that only its successes end there.
    tried: Option<Type>,
    is_left: bool,
}

impl Exits<'_> {
    /// `value?`, worked out if `value` says which it is.
    fn tried(value: Expr, ty: &Type) -> Expr {
        match syntax::bare(&value) {
            Expr::Call(it)
                if syntax::name(&it.func).is_some_and(|name| name == "Ok" || name == "Some") && it.args.len() == 1 =>
            {
                it.args[0].clone()
            }
            Expr::Call(it) if syntax::name(&it.func).is_some_and(|name| name == "Err") => parse_quote!(return #value),
            _ if syntax::name(&value).is_some_and(|name| name == "None") => parse_quote!(return #value),
            Expr::Cast(it) if types::returned(&it.ty).is_some() => Self::tried(syntax::bare(&it.expr).clone(), ty),
            _ => {
                let (span, value) = (syn::spanned::Spanned::span(&value), rewrite::returned(value, ty));
                parse_quote_spanned!(span=> #value?)
            }
        }
    }
}

impl VisitMut for Exits<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if matches!(expr, Expr::Closure(_)) {
            return;
        }
        visit_mut::visit_expr_mut(self, expr);
        let label = &self.label;
        match expr {
            Expr::Call(it)
                if syntax::name(&it.func).is_some_and(|name| name == "__last")
                    && let Some(ty) = &self.tried =>
            {
                *expr = Self::tried(rewrite::take(&mut it.args[0]), ty);
            }
            Expr::Return(it) => {
                let mut value = it.expr.take().map(|value| *value);
                if let Some((value, ty)) = value.as_mut().zip(self.tried.as_ref()) {
                    rewrite::route(value, &|leaf| Self::tried(leaf, ty));
                }
                self.is_left |= !matches!(value, Some(Expr::Return(_)));
                *expr = match value {
                    Some(failure @ Expr::Return(_)) => failure,
                    Some(Expr::Tuple(unit)) if unit.elems.is_empty() => parse_quote!(break #label),
                    value => parse_quote_spanned!(it.return_token.span=> break #label #value),
                };
            }
            Expr::Try(it)
                if self.tried.is_none()
                    && let Some(mut choice) = desugar::question_with_error(it, self.is_plain)
                        .or_else(|| desugar::question(it, self.carrier)) =>
            {
                choice.arms[1].body.walk(&mut |failure| {
                    if let Expr::Return(syn::ExprReturn { expr: value, .. }) = failure {
                        *failure = parse_quote!(break #label #value);
                    }
                    false
                });
                self.is_left = true;
                *expr = rewrite::parenthesized(Expr::Match(choice));
            }
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        macros::visit(self, mac);
    }
}
