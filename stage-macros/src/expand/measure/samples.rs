//! The arguments at which a generic type is measured.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{GenericParam, TypeParam, TypeParamBound, WherePredicate};

use super::{Subject, flatten};
use crate::ir::{Copy, CopyKind, Data, Program};
use crate::names::is_primitive;

/// The first choice for each parameter in turn. Their sizes differ, so that rustc has fields to reorder.
const NUMBERS: [&str; 4] = ["i8", "i64", "i16", "i32"];

fn data_of(copy: &Copy) -> Option<&Data> {
    if let CopyKind::Data(data) = &copy.kind { Some(data) } else { None }
}

impl Subject<'_> {
    /// Lists of arguments, of which one is likely to meet the bounds.
    pub(super) fn samples(&self, program: &Program, data: &Data) -> Vec<TokenStream> {
        let primitive = |name: &str| format!("::core::primitive::{name}");
        let is_bounded =
            self.generics.where_clause.is_some() || self.generics.type_params().any(|own| !own.bounds.is_empty());
        let others = [primitive("u32"), primitive("f64"), format!("&'static {}", primitive("str"))];
        let choices = [None].into_iter().chain(others.iter().filter(|_| is_bounded && self.is_generic()).map(Some));
        let argument = |other: Option<&String>, index: usize, param: &GenericParam| match param {
            GenericParam::Lifetime(_) => None,
            GenericParam::Type(param) => match self.implementor(program, data, param) {
                Some(name) => Some(name.into_token_stream()),
                None => other.cloned().unwrap_or_else(|| primitive(NUMBERS[index % NUMBERS.len()])).parse().ok(),
            },
            GenericParam::Const(syn::ConstParam { ty, .. }) => match flatten(quote!(#ty)).last().map(String::as_str) {
                Some("bool") => Some(quote!(true)),
                Some("char") => Some(quote!('a')),
                name => name.is_some_and(is_primitive).then(|| quote!(3)),
            },
        };
        let sample = |other| {
            let params = self.generics.params.iter().skip(self.generics.lifetimes().count());
            let arguments = params.enumerate().map(|(index, param)| argument(other, index, param));
            arguments.collect::<Option<Vec<_>>>().map(|arguments| quote!(#(#arguments),*))
        };
        choices.filter_map(sample).collect()
    }

    /// The names of the traits that bound a parameter.
    fn bounds(&self, param: &TypeParam) -> Vec<String> {
        let predicates = self.generics.where_clause.iter().flat_map(|clause| &clause.predicates);
        let further = predicates.filter_map(|predicate| match predicate {
            WherePredicate::Type(own) if param.ident == own.bounded_ty.to_token_stream().to_string() => {
                Some(&own.bounds)
            }
            _ => None,
        });
        let name = |bound: &TypeParamBound| match bound {
            TypeParamBound::Trait(bound) => Some(bound.path.segments.last()?.ident.to_string()),
            _ => None,
        };
        param.bounds.iter().chain(further.flatten()).filter_map(name).collect()
    }

    /// A type beside `data` that has one of the crate's traits among the bounds of `param`: `Metres`, for `U: Unit`.
    fn implementor<'p>(&self, program: &'p Program, data: &Data, param: &TypeParam) -> Option<&'p Ident> {
        let bounds = Some(self.bounds(param)).filter(|bounds| !bounds.is_empty())?;
        let is_bound = |path: &&String| {
            !path.starts_with("::") && bounds.iter().any(|name| path.rsplit("::").next() == Some(name))
        };
        program.copies.iter().find_map(|copy| {
            let CopyKind::Impl { owner, of_trait: Some(of_trait), .. } = &copy.kind else { return None };
            of_trait.first().filter(is_bound)?;
            let other = program.copies.iter().filter(|other| Some(&other.path) == owner.first()).find_map(data_of)?;
            (other.place == data.place && other.generics.params.is_empty() && other.cfgs.is_empty())
                .then_some(&other.ident)
        })
    }
}
