//! Calls: of the block's own functions, and of the library's.

use proc_macro2::{Ident, Span};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, FnArg, Pat, Stmt, Token, Type, parse_quote, parse_quote_spanned};

use super::forms::{bare, form};
use super::scope::{Control, copy};
use super::survey::LIBRARY;
use super::types::{callback, code_of, is_lent_code, referent, result_of};
use super::walk::Use;
use super::{Eraser, shim};

/// The first words of methods that usually take `self`.
const ADAPTERS: &str = "and chain cloned collect copied count enumerate filter flat flatten fold for map ok or product \
rev skip step sum take with zip";

/// Lets `place` be read and not changed.
pub(super) fn freeze(place: &mut Expr) {
    *place = parse_quote_spanned!(place.span()=> (*&#place));
}

impl Eraser<'_> {
    /// The name in the prelude that `path` stands for, if it may be one.
    fn prelude_name(&self, path: &syn::Path) -> Option<String> {
        let name = path.segments.last()?.ident.to_string();
        let own = path.segments.len() == 1 && !self.survey.declared.contains(&name);
        (own || path.segments[0].ident == "stage_runtime").then_some(name)
    }

    /// The library function that `callee` names.
    pub fn library(&self, callee: &Expr) -> Option<String> {
        let Expr::Path(syn::ExprPath { path, qself: None, .. }) = callee else { return None };
        let names: Vec<String> = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        match &names[..] {
            [.., owner, name] if ["Closed", "Lift"].contains(&&**owner) && name == "lift" => {
                Some(format!("{owner}::lift"))
            }
            _ if self.variable(callee).is_some() => None,
            _ => self.prelude_name(path).filter(|name| LIBRARY.contains(&&**name) || name == "match_on"),
        }
    }

    /// Erases a path in an expression that is not a variable.
    pub fn library_path(&mut self, expr: &mut Expr) {
        let (shim, library) = (shim(), self.library(expr));
        let Expr::Path(syn::ExprPath { path, .. }) = expr else { return };
        let (span, owner) = (path.segments[0].ident.span(), path.segments[0].ident.to_string());
        let clones =
            ["Code", "Closed"].contains(&&*owner) && path.segments.last().is_some_and(|last| last.ident == "clone");
        match library.as_deref() {
            Some("Closed::lift") => *expr = parse_quote_spanned!(span=> #shim::lift),
            name if clones || name == Some("Lift::lift") => {
                *expr = parse_quote_spanned!(span=> ::core::clone::Clone::clone)
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    /// Points a path at what it means from inside the erased module.
    pub fn path(&mut self, path: &mut syn::Path) {
        let (shim, Some(last)) = (shim(), path.segments.last()) else { return };
        match self.prelude_name(path) {
            Some(name) if name == "Lift" => *path = parse_quote!(::core::clone::Clone),
            Some(name) if LIBRARY.contains(&&*name) => *path = parse_quote!(#shim::#last),
            _ if self.modules == 0 && path.segments[0].ident == "super" => *path = parse_quote!(super::#path),
            _ => {}
        }
    }

    pub fn call(&mut self, expr: &mut Expr) {
        let Expr::Call(call) = expr else { return };
        let key = self.callee(&call.func).map(|(key, _)| key);
        if self.library(&call.func).is_some_and(|name| name == "match_on") && call.args.len() == 3 {
            *expr = self.match_on(std::mem::take(&mut call.args));
            return;
        }
        if let Some(inlined) = self.library(&call.func).and_then(|name| super::inline::inline(&name, call)) {
            *expr = inlined;
            return self.expr(expr, Use::Value);
        }
        let (ty, frozen) = (self.type_of(&call.func), self.is_stand_in(&call.func, Use::Borrow));
        self.expr(&mut call.func, Use::Borrow);
        if frozen {
            freeze(&mut call.func);
        }
        let inputs = match ty.as_ref().map(|ty| referent(ty).0) {
            Some(Type::ImplTrait(ty)) => callback(ty).map(|call| call.inputs.iter().map(|input| input.ty.clone())),
            _ => None,
        };
        self.arguments(key, 0, inputs.into_iter().flatten().collect(), &mut call.args);
    }

    /// `skipped`: how many parameters of the block's function `key` come before these arguments.
    /// `inputs`: the parameters' types, if the callee is a callback.
    fn arguments(
        &mut self,
        key: Option<String>,
        skipped: usize,
        inputs: Vec<Type>,
        arguments: &mut Punctuated<Expr, Token![,]>,
    ) {
        let signature = key.as_ref().and_then(|key| self.survey.signatures.get(key));
        let signature = signature.filter(|signature| signature.inputs.len() == skipped + arguments.len());
        for (index, argument) in (skipped..).zip(arguments) {
            let declared = match signature.map(|signature| &signature.inputs[index]) {
                Some(FnArg::Typed(input)) => Some(self.survey.aliases.expand((*input.ty).clone())),
                _ => inputs.get(index).filter(|ty| is_lent_code(ty)).cloned(),
            };
            match (argument, declared.as_ref().map(|ty| referent(ty).0), &key) {
                (argument, Some(_), Some(key)) if self.written.contains(&(key.clone(), index)) => self.lend(argument),
                (argument, ..) if declared.as_ref().is_some_and(is_lent_code) => self.reborrow(argument),
                (Expr::Closure(closure), Some(Type::ImplTrait(ty)), _) if closure.capture.is_none() => {
                    let inputs = callback(ty).into_iter().flat_map(|call| &call.inputs);
                    self.closure(closure, &inputs.map(|input| input.ty.clone()).collect::<Vec<_>>());
                }
                (argument, ..) if let Some(ty) = declared.as_ref().and_then(function_type) => {
                    self.expr(argument, Use::Value);
                    *argument = parse_quote!(::core::convert::identity::<#ty>(#argument));
                }
                (argument, ..) => self.expr(argument, Use::Value),
            }
        }
    }

    pub fn method_call(&mut self, expr: &mut Expr) {
        let Expr::MethodCall(call) = expr else { return };
        let (name, span) = (call.method.to_string(), call.method.span());
        if let Some((ty, depth)) = self.code_type(&call.receiver)
            && ["clone", "named", "run", "code", "close", "compile", "try_run"].contains(&&*name)
        {
            let value = &mut *call.receiver;
            let copies = name != "named" && (depth > 0 || self.must_copy(value));
            self.expr(value, Use::Borrow);
            (0..depth).for_each(|_| *value = parse_quote_spanned!(span=> (*#value)));
            let value = match ty {
                Type::Reference(ty) if ty.mutability.is_some() => parse_quote_spanned!(span=> (&mut *#value)),
                _ if copies => copy(value, span),
                _ => value.clone(),
            };
            let fails = ["close", "compile", "try_run"].contains(&&*name);
            *expr = if fails {
                parse_quote!(::core::result::Result::<_, ::stage_runtime::Error>::Ok(#value))
            } else {
                value
            };
            return;
        }
        let key = format!(".{name}");
        let signature = self.survey.signatures.get(&key);
        if signature.is_none() && name == "lift" && call.args.is_empty() {
            call.method = Ident::new("clone", span);
        }
        if let Some(delayed) = delay(call) {
            *expr = delayed;
            return self.expr(expr, Use::Value);
        }
        let consumes = match signature.and_then(syn::Signature::receiver) {
            Some(receiver) => matches!(receiver.kind, syn::ReceiverKind::Value),
            None => ["into", "unwrap", "expect", "min", "max", "clamp"].iter().any(|start| name.starts_with(start)),
        };
        let usage = match form(&call.receiver) {
            Some((form, _)) if form == "lift" && self.mutates(call) => Use::Value,
            _ if self.mutates(call) => Use::WriteInside,
            _ if consumes => Use::Value,
            _ => Use::Borrow,
        };
        let frozen = !usage.writes() && self.is_stand_in(&call.receiver, usage);
        self.expr(&mut call.receiver, usage);
        call.turbofish.iter_mut().for_each(|types| self.visit_angle_bracketed_generic_arguments_mut(types));
        self.arguments(Some(key), 1, Vec::new(), &mut call.args);
        if frozen && (consumes || ADAPTERS.split(' ').any(|word| name.split('_').next() == Some(word))) {
            // A variable that is not `mut` can be moved from, and cannot be changed.
            let splice = Ident::new("splice", Span::mixed_site().located_at(span));
            let value = std::mem::replace(&mut *call.receiver, parse_quote!(#splice));
            *expr = parse_quote_spanned!(span=> (match #value { #splice => #call }));
        } else if frozen {
            freeze(&mut call.receiver);
        }
    }

    /// Only the arm that matches may run, so each arm that is written out here gets its own test.
    fn match_on(&mut self, arguments: Punctuated<Expr, Token![,]>) -> Expr {
        let Ok([mut scrutinee, mut arms, mut default]) = <[Expr; 3]>::try_from(Vec::from_iter(arguments)) else {
            unreachable!("the caller counts the arguments")
        };
        let (shim, matcher, value) = (shim(), hidden("matcher"), hidden("value"));
        let method = if guard_arms(&mut arms) { hidden("guarded") } else { hidden("computed") };
        self.expr(&mut scrutinee, Use::Value);
        self.under(Some(Control::Branch), None, |this| {
            this.expr(&mut arms, Use::Value);
            this.expr(&mut default, Use::Value);
        });
        parse_quote!((match &#shim::Matcher::new(#scrutinee) {
            #matcher => match #matcher.#method(#arms) { ::core::option::Option::Some(#value) => #value, _ => #default }
        }))
    }
}

/// The type to pass a `Code<fn(…)>` at. With each closure's own, a recursive generator would be
/// instantiated without end.
fn function_type(declared: &Type) -> Option<Type> {
    let Type::FnPtr(arrow) = code_of(declared)? else { return None };
    // Only references must be written, and the callee's generics cannot be.
    fn sketch(ty: &Type) -> Type {
        let Type::Reference(syn::TypeReference { lifetime: None, mutability, elem, .. }) = ty else {
            return parse_quote!(_);
        };
        let elem = sketch(elem);
        parse_quote!(&#mutability #elem)
    }
    let inputs = arrow.inputs.iter().map(|input| sketch(&input.ty));
    let output = result_of(&arrow.output).map_or_else(|| parse_quote!(()), sketch);
    arrow.lifetimes.is_none().then(|| parse_quote!(&dyn ::core::ops::Fn(#(#inputs),*) -> #output))
}

fn hidden(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// Turns each `(pattern, code)` of a list or a `map` into an `Option`, unless one is made elsewhere.
fn guard_arms(arms: &mut Expr) -> bool {
    let mut new = arms.clone();
    let done = match &mut new {
        Expr::Array(list) => list.elems.iter_mut().all(guard_arm) && !list.elems.is_empty(),
        Expr::Macro(list)
            if list.mac.path.is_ident("vec")
                && list.mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).is_ok() =>
        {
            let elements = &list.mac.tokens;
            new = parse_quote!([#elements]);
            guard_arms(&mut new)
        }
        Expr::MethodCall(call) if call.method == "map" => match call.args.first_mut() {
            Some(Expr::Closure(syn::ExprClosure { output: syn::ReturnType::Default, body, .. })) => guard_arm(body),
            _ => false,
        },
        _ => false,
    };
    if done {
        *arms = new;
    }
    done
}

fn guard_arm(arm: &mut Expr) -> bool {
    match arm {
        Expr::Tuple(pair) if pair.elems.len() == 2 => {
            let (matcher, pattern, code) = (hidden("matcher"), &pair.elems[0], &pair.elems[1]);
            *arm = parse_quote!(if #matcher.hits(#pattern) { ::core::option::Option::Some(#code) } else { ::core::option::Option::None });
            true
        }
        Expr::Block(block) => {
            if let Some(Stmt::Expr(tail, None)) = block.block.stmts.last_mut() {
                guard_arm(tail)
            } else {
                false
            }
        }
        _ => false,
    }
}

/// `l.genletrec(key, define)` as `next<|x| prev<l.define(key, define)>(x)>`. A definition may ask
/// for itself before its quote, which would never end unless it waits for a call.
fn delay(call: &syn::ExprMethodCall) -> Option<Expr> {
    struct LastArrow(Option<syn::ExprClosure>);
    impl VisitMut for LastArrow {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            match form(expr) {
                Some((name, Expr::Closure(arrow))) if name == "next" => self.0 = Some(arrow),
                _ => visit_mut::visit_expr_mut(self, expr),
            }
        }
    }
    let Some(Expr::Closure(define)) = call.args.last().filter(|_| call.method == "genletrec") else { return None };
    let (mut body, mut last) = (bare((*define.body).clone()), LastArrow(None));
    if form(&body).is_none() {
        last.visit_expr_mut(&mut body);
    }
    let inputs = last.0?.inputs;
    let names: Vec<Ident> = (0..inputs.len()).map(|index| hidden(&format!("argument_{index}"))).collect();
    let types = inputs
        .iter()
        .map(|input| if let Pat::Type(syn::PatType { ty, .. }) = input { Some(quote::quote!(: #ty)) } else { None });
    let syn::ExprMethodCall { receiver, args, .. } = call;
    Some(parse_quote!(next!(|#(#names #types),*| prev!(#receiver.define(#args))(#(#names),*))))
}
