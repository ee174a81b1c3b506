//! Types and signatures: `|Code<T>| = T`.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{FnArg, GenericArgument, Lifetime, Pat, PathArguments, Signature, Stmt, Type, parse_quote};

use super::words::Words;
use super::{Eraser, shim};

pub(super) fn last_name(ty: &Type) -> Option<String> {
    let Type::Path(ty) = ty else { return None };
    Some(ty.path.segments.last()?.ident.to_string())
}

/// The first type argument of `ty`, if it has one of these names.
pub(super) fn argument<'t>(ty: &'t Type, names: &[&str]) -> Option<&'t Type> {
    match ty {
        Type::Group(group) => argument(&group.elem, names),
        Type::Path(ty) => {
            let last = ty.path.segments.last().filter(|last| names.iter().any(|name| last.ident == name))?;
            let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
            if let GenericArgument::Type(inner) = arguments.args.first()? { Some(inner) } else { None }
        }
        _ => None,
    }
}

/// The `T` of `Code<T>` or `Closed<T>`.
pub(super) fn code_of(ty: &Type) -> Option<&Type> {
    argument(ty, &["Code", "Closed"])
}

pub(super) fn mentions_code(ty: &Type) -> bool {
    let words = Words::of(ty);
    words.has("Code") || words.has("Closed")
}

/// `&ty`, built without parsing, which `&impl A + B` would fail.
pub(super) fn reference(mutability: Option<syn::Token![mut]>, ty: Type) -> Type {
    Type::Reference(syn::TypeReference { mutability, elem: Box::new(ty), ..parse_quote!(&_) })
}

/// What is behind all the references of `ty`, and how many they are.
pub(super) fn referent(ty: &Type) -> (&Type, usize) {
    let Type::Reference(reference) = ty else { return (ty, 0) };
    let (ty, depth) = referent(&reference.elem);
    (ty, depth + 1)
}

/// Whether `ty` is `Code<&mut T>`, whose erasure is reborrowed where other code is cloned.
pub(super) fn is_lent_code(ty: &Type) -> bool {
    matches!(code_of(ty), Some(Type::Reference(ty)) if ty.mutability.is_some())
}

pub(super) fn is_unit_code(ty: &Type) -> bool {
    matches!(code_of(referent(ty).0), Some(Type::Tuple(tuple)) if tuple.elems.is_empty())
}

/// Names each elided lifetime, so that a returned closure may hold what was passed in.
struct Unelide(Lifetime);

impl VisitMut for Unelide {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::FnPtr(_) => return,
            Type::Reference(ty) if ty.mutability.is_none() => drop(ty.lifetime.get_or_insert(self.0.clone())),
            Type::ImplTrait(ty) => ty.bounds.push(syn::TypeParamBound::Lifetime(self.0.clone())),
            _ => {}
        }
        visit_mut::visit_type_mut(self, ty);
    }

    fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut syn::ParenthesizedGenericArguments) {}

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = self.0.clone();
        }
    }
}

impl Eraser<'_> {
    /// A quoted closure captures the generator's variables once it is erased, so `Code<fn(A) -> R>`
    /// is `&dyn Fn(A) -> R`, which is `Copy` and callable as the pointer is.
    pub fn ty(&mut self, ty: &mut Type) {
        let expanded = self.survey.aliases.expand(ty.clone());
        if mentions_code(&expanded) {
            *ty = expanded;
        }
        self.expanded_type(ty);
    }

    fn expanded_type(&mut self, ty: &mut Type) {
        struct Parts<'e, 's>(&'e mut Eraser<'s>);
        impl VisitMut for Parts<'_, '_> {
            fn visit_type_mut(&mut self, ty: &mut Type) {
                self.0.expanded_type(ty);
            }

            fn visit_path_mut(&mut self, path: &mut syn::Path) {
                visit_mut::visit_path_mut(self, path);
                self.0.path(path);
            }
        }
        let Some(inner) = code_of(ty) else { return visit_mut::visit_type_mut(&mut Parts(self), ty) };
        *ty = inner.clone();
        let Type::FnPtr(arrow) = ty else { return self.expanded_type(ty) };
        if let syn::ReturnType::Type(_, result) = &mut arrow.output {
            **result = parse_quote!(Code<#result>);
        }
        visit_mut::visit_type_fn_ptr_mut(&mut Parts(self), arrow);
        let syn::TypeFnPtr { lifetimes, inputs, output, .. } = arrow;
        let (inputs, lifetime) =
            (inputs.iter().map(|input| &input.ty), Lifetime::new(self.lifetime, Span::call_site()));
        *ty = parse_quote!(&#lifetime (dyn #lifetimes ::core::ops::Fn(#(#inputs),*) #output));
    }

    /// Code can be spliced twice whatever its type, so the values that stand for it must be `Clone`.
    pub fn generics(&self, generics: &mut syn::Generics) {
        for param in generics.type_params_mut().filter(|param| self.survey.held.contains(&param.ident.to_string())) {
            param.bounds.push(parse_quote!(::core::clone::Clone));
            param.bounds.extend(self.survey.memoises.then(|| -> syn::TypeParamBound { parse_quote!('static) }));
        }
    }

    /// Erases a signature and binds its parameters. Returns statements to start the body with.
    pub fn signature(&mut self, key: &str, signature: &mut Signature, of_trait: Option<bool>) -> Vec<Stmt> {
        let (outer, shim) = (std::mem::replace(&mut self.lifetime, "'erased"), shim());
        let mut prologue = Vec::new();
        for (index, input) in signature.inputs.iter_mut().enumerate() {
            let FnArg::Typed(input) = input else {
                self.bind("self".into(), Some(parse_quote!(&Self)), None);
                continue;
            };
            input.attrs.retain(|attribute| !attribute.path().is_ident("known"));
            let (declared, site) = (self.survey.aliases.expand((*input.ty).clone()), (key.to_owned(), index));
            let written = self.written.contains(&site);
            self.pattern(&mut input.pat, Some(declared.clone()), mentions_code(&declared).then_some(site));
            self.ty(&mut input.ty);
            let Pat::Ident(syn::PatIdent { ident: name, mutability, .. }) = &mut *input.pat else { continue };
            match &mut *input.ty {
                Type::Reference(ty) if written && matches!(declared, Type::Reference(_)) => {
                    ty.mutability = Some(Default::default());
                }
                ty if written => {
                    *ty = parse_quote!(&mut (#ty));
                    self.last_bound().indirect = true;
                }
                // Callers may pass a closure as it is, as they would for a function pointer.
                Type::Reference(ty) if of_trait != Some(true) && matches!(code_of(&declared), Some(Type::FnPtr(_))) => {
                    let Type::Paren(inner) = &*ty.elem else { continue };
                    let Type::TraitObject(syn::TypeTraitObject { bounds, .. }) = &*inner.elem else { continue };
                    prologue.push(parse_quote!(let #mutability #name: #ty = #shim::function(#name);));
                    *input.ty = parse_quote!(impl #bounds + 'erased);
                }
                // A callback that made a statement now runs it, and so may write what it captures.
                Type::ImplTrait(ty)
                    if of_trait != Some(true)
                        && self.rest.count(&name.to_string()) == self.rest.count(&format!("{name}()")) =>
                {
                    let Type::ImplTrait(declared) = &declared else { continue };
                    if let Some(syn::TypeParamBound::Trait(bound)) = ty.bounds.first_mut()
                        && let Some(last) = bound.path.segments.last_mut().filter(|last| last.ident == "Fn")
                        && callback(declared).is_some_and(|call| result_of(&call.output).is_some_and(is_unit_code))
                    {
                        (last.ident, *mutability) = (parse_quote!(FnMut), Some(Default::default()));
                    }
                }
                _ => {}
            }
        }
        self.visit_return_type_mut(&mut signature.output);
        self.visit_generics_mut(&mut signature.generics);
        self.generics(&mut signature.generics);
        self.lifetime = outer;
        if Words::of(&signature).has("'erased") {
            outlive(signature, of_trait.is_none());
        }
        prologue
    }
}

/// The `(A) -> R` of `impl Fn(A) -> R`.
pub(super) fn callback(ty: &syn::TypeImplTrait) -> Option<&syn::ParenthesizedGenericArguments> {
    let syn::TypeParamBound::Trait(bound) = ty.bounds.first()? else { return None };
    if let PathArguments::Parenthesized(call) = &bound.path.segments.last()?.arguments { Some(call) } else { None }
}

pub(super) fn result_of(output: &syn::ReturnType) -> Option<&Type> {
    if let syn::ReturnType::Type(_, ty) = output { Some(ty) } else { None }
}

/// Declares `'erased` as a lifetime that everything in the signature outlives.
fn outlive(signature: &mut Signature, is_free: bool) {
    let mut unelide = Unelide(parse_quote!('erased));
    for input in &mut signature.inputs {
        match input {
            FnArg::Receiver(syn::Receiver { kind: syn::ReceiverKind::Reference(_, lifetime, None), .. }) => {
                lifetime.get_or_insert(unelide.0.clone());
            }
            input => unelide.visit_fn_arg_mut(input),
        }
    }
    unelide.visit_return_type_mut(&mut signature.output);
    let generics = &mut signature.generics;
    generics.lifetimes_mut().for_each(|param| param.bounds.push(unelide.0.clone()));
    generics.type_params_mut().for_each(|param| param.bounds.push(parse_quote!('erased)));
    generics.params.insert(0, parse_quote!('erased));
    if !is_free {
        generics.make_where_clause().predicates.push(parse_quote!(Self: 'erased));
    }
}
