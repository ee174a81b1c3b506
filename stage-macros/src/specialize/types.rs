//! Questions about types as they are written.

use proc_macro2::Span;
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{
    GenericParam, Generics, Lifetime, PathArguments, ReturnType, Type, TypeParamBound, WherePredicate, parse_quote,
};

use super::facts::{listed, mentions, type_name};

pub const SCALARS: &str = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";

pub fn parameters(sig: &syn::Signature) -> impl Iterator<Item = &syn::PatType> {
    sig.inputs.iter().filter_map(|input| if let syn::FnArg::Typed(typed) = input { Some(typed) } else { None })
}

pub fn parameter_name(param: &GenericParam) -> &syn::Ident {
    match param {
        GenericParam::Lifetime(it) => &it.lifetime.ident,
        GenericParam::Type(it) => &it.ident,
        GenericParam::Const(it) => &it.ident,
    }
}

/// The `T` of `Result<T, E>`.
pub fn first_argument(ty: &Type) -> Option<&Type> {
    let Type::Path(path) = ty else { return None };
    let PathArguments::AngleBracketed(list) = &path.path.segments.last()?.arguments else { return None };
    list.args.iter().find_map(|argument| if let syn::GenericArgument::Type(ty) = argument { Some(ty) } else { None })
}

/// The `R` of `body as __Returned<R>`, which is how the body of a function stands in the place of its call.
pub fn returned(ty: &Type) -> Option<&Type> {
    first_argument(ty).filter(|_| type_name(ty) == "__Returned")
}

/// Whether nothing coerces to this type and nothing happens when it is dropped.
pub fn is_scalar(ty: &Type) -> bool {
    listed(SCALARS, &type_name(ty))
}

/// Whether writing this type on a `let` says more than `_` or can cause a coercion.
pub fn is_informative(ty: &Type) -> bool {
    let names = mentions(ty);
    !names.contains("_") || names.contains("dyn") || names.contains("fn") || referent(ty).is_some()
}

/// Whether a reference or a lifetime is written in this type.
pub fn borrows(ty: &Type) -> bool {
    ty.to_token_stream().to_string().contains(['&', '\''])
}

/// Whether this type is plainly `Copy`.
pub fn is_plain(ty: &Type) -> bool {
    is_scalar(ty) || matches!(referent(ty), Some((_, false)))
}

/// The referent of a reference type, and whether the reference is mutable.
pub fn referent(ty: &Type) -> Option<(&Type, bool)> {
    match ty {
        Type::Reference(ty) => Some((&ty.elem, ty.mutability.is_some())),
        Type::Group(ty) => referent(&ty.elem),
        _ => None,
    }
}

pub fn result(output: &ReturnType) -> Type {
    match output {
        ReturnType::Default => parse_quote!(()),
        ReturnType::Type(_, ty) => (**ty).clone(),
    }
}

/// The parameters and result of `impl Fn(..)`, `&dyn Fn(..)`, `fn(..)` or a generic bounded by `Fn`.
pub fn callable(ty: &Type, generics: &Generics) -> Option<(Vec<Type>, Type)> {
    let from_bound = |bound: &TypeParamBound| match bound {
        TypeParamBound::Trait(bound) => match &bound.path.segments.last()?.arguments {
            PathArguments::Parenthesized(sig) => {
                Some((sig.inputs.iter().map(|input| input.ty.clone()).collect(), result(&sig.output)))
            }
            _ => None,
        },
        _ => None,
    };
    match ty {
        Type::Reference(ty) => callable(&ty.elem, generics),
        Type::Paren(ty) => callable(&ty.elem, generics),
        Type::ImplTrait(ty) => ty.bounds.iter().find_map(from_bound),
        Type::TraitObject(ty) => ty.bounds.iter().find_map(from_bound),
        Type::FnPtr(ty) => Some((ty.inputs.iter().map(|input| input.ty.clone()).collect(), result(&ty.output))),
        _ => {
            let name = type_name(ty);
            let inline = generics.type_params().filter(|param| param.ident == name).map(|param| &param.bounds);
            let clauses = generics.where_clause.iter().flat_map(|clause| &clause.predicates);
            let later = clauses.filter_map(|predicate| match predicate {
                WherePredicate::Type(predicate) if type_name(&predicate.bounded_ty) == name => Some(&predicate.bounds),
                _ => None,
            });
            inline.chain(later).flatten().find_map(from_bound)
        }
    }
}

/// Whether `ty` names a type parameter that is bounded by `Iterator<Item = T>` or its kin, for another parameter `T`.
pub fn iterates_generically(ty: &Type, generics: &Generics) -> bool {
    let (own, clauses) = (mentions(ty), generics.where_clause.iter().flat_map(|clause| &clause.predicates));
    let mut bounds = generics.type_params().map(mentions).chain(clauses.map(mentions));
    bounds.any(|names| {
        let params = || generics.type_params().map(|param| param.ident.to_string()).filter(|name| names.contains(name));
        names.contains("Item") && params().any(|name| own.contains(&name)) && params().any(|name| !own.contains(&name))
    })
}

/// `generics` without the type parameters in `names`.
pub fn without(generics: &Generics, names: &[String]) -> Generics {
    let mut generics = generics.clone();
    let params = std::mem::take(&mut generics.params).into_iter();
    generics.params = params
        .filter(|param| !matches!(param, GenericParam::Type(param) if names.contains(&param.ident.to_string())))
        .collect();
    if let Some(clause) = &mut generics.where_clause {
        let predicates = std::mem::take(&mut clause.predicates).into_iter();
        clause.predicates = predicates.filter(|predicate| !matches!(predicate, WherePredicate::Type(predicate) if names.contains(&type_name(&predicate.bounded_ty)))).collect();
    }
    generics
}

/// A callee's type as a caller can write it: the callee's generics are left to inference.
pub fn inferred(ty: &Type, generics: &Generics) -> Type {
    struct Infer<'a>(&'a Generics);

    impl VisitMut for Infer<'_> {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            let names = self.0.type_params().map(|param| &param.ident);
            let mut names = names.chain(self.0.const_params().map(|param| &param.ident));
            match ty {
                Type::Path(path) if path.qself.is_some() || names.any(|name| *name == path.path.segments[0].ident) => {
                    *ty = parse_quote!(_)
                }
                _ => visit_mut::visit_type_mut(self, ty),
            }
            if let Type::Reference(reference) = ty {
                reference.lifetime.take_if(|lifetime| lifetime.ident == "_");
            }
        }

        fn visit_expr_mut(&mut self, length: &mut syn::Expr) {
            if matches!(length, syn::Expr::Path(path) if self.0.const_params().any(|param| path.path.is_ident(&param.ident)))
            {
                *length = parse_quote!(_);
            }
        }

        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if self.0.lifetimes().any(|param| param.lifetime == *lifetime) {
                *lifetime = Lifetime::new("'_", lifetime.span());
            }
        }
    }

    let mut ty = ty.clone();
    Infer(generics).visit_type_mut(&mut ty);
    ty
}

/// Writes `name` for each elided lifetime in `ty`, and says whether there was one.
pub fn name_lifetimes(ty: &mut Type, name: &str) -> bool {
    struct Name(Lifetime, bool);

    impl VisitMut for Name {
        fn visit_type_reference_mut(&mut self, ty: &mut syn::TypeReference) {
            ty.lifetime.get_or_insert_with(|| parse_quote!('_));
            visit_mut::visit_type_reference_mut(self, ty);
        }

        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if lifetime.ident == "_" {
                (*lifetime, self.1) = (self.0.clone(), true);
            }
        }

        // A function type binds its own elided lifetimes.
        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
        fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut syn::ParenthesizedGenericArguments) {}
    }

    let mut visitor = Name(Lifetime::new(name, Span::call_site()), false);
    visitor.visit_type_mut(ty);
    visitor.1
}
