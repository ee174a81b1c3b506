//! Type aliases, which may hide a `Code` or a function type.

use std::collections::HashMap;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, Item, ItemType, PathArguments, Type};

/// Writing out more than this in one type means a cycle, which rustc reports.
const MAX_EXPANSIONS: u32 = 32;

#[derive(Default)]
pub(super) struct Aliases(HashMap<String, ItemType>);

impl Aliases {
    /// Those of the block, and those at the top of `source`, the file that it is in.
    pub fn of(items: &[Item], source: &str) -> Aliases {
        let tokens = Vec::from_iter(source.parse::<TokenStream>().unwrap_or_default());
        let statements =
            tokens.split_inclusive(|token| matches!(token, TokenTree::Punct(sign) if sign.as_char() == ';'));
        let outside = statements.filter_map(|tokens| {
            let start = tokens.iter().rposition(|token| matches!(token, TokenTree::Ident(word) if word == "type"))?;
            syn::parse2::<ItemType>(tokens[start..].iter().cloned().collect()).ok()
        });
        let inside =
            items.iter().filter_map(|item| if let Item::Type(alias) = item { Some(alias.clone()) } else { None });
        Aliases(outside.chain(inside).map(|alias| (alias.ident.to_string(), alias)).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = (&String, &ItemType)> {
        self.0.iter()
    }

    /// `ty` with every alias written out.
    pub fn expand(&self, mut ty: Type) -> Type {
        Expand(self, MAX_EXPANSIONS).visit_type_mut(&mut ty);
        ty
    }

    fn meaning(&self, ty: &Type) -> Option<Type> {
        let Type::Path(syn::TypePath { path, qself: None, .. }) = ty else { return None };
        let name = path.segments.first().filter(|_| path.segments.len() == 1)?;
        let alias = self.0.get(&name.ident.to_string())?;
        let arguments = if let PathArguments::AngleBracketed(list) = &name.arguments {
            Vec::from_iter(&list.args)
        } else {
            Vec::new()
        };
        let (mut lifetimes, mut others) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                GenericArgument::Lifetime(lifetime) => lifetimes.push(lifetime.ident.to_token_stream()),
                other => others.push(other.to_token_stream()),
            }
        }
        let (mut lifetimes, mut others, mut values) = (lifetimes.into_iter(), others.into_iter(), HashMap::new());
        for param in &alias.generics.params {
            match param {
                syn::GenericParam::Lifetime(param) => {
                    values.insert(param.lifetime.to_string(), lifetimes.next().unwrap_or(quote::quote!(_)))
                }
                syn::GenericParam::Type(syn::TypeParam { ident, .. })
                | syn::GenericParam::Const(syn::ConstParam { ident, .. }) => {
                    values.insert(ident.to_string(), others.next()?)
                }
            };
        }
        syn::parse2(substitute(alias.ty.to_token_stream(), &values)).ok()
    }
}

fn substitute(tokens: TokenStream, values: &HashMap<String, TokenStream>) -> TokenStream {
    let (mut out, mut prefix) = (Vec::<TokenTree>::new(), "");
    for token in tokens {
        let is_quote = matches!(&token, TokenTree::Punct(sign) if sign.as_char() == '\'');
        match token {
            TokenTree::Group(group) => {
                out.push(proc_macro2::Group::new(group.delimiter(), substitute(group.stream(), values)).into())
            }
            TokenTree::Ident(name) if let Some(value) = values.get(&format!("{prefix}{name}")) => {
                out.extend(value.clone())
            }
            token => out.push(token),
        }
        prefix = if is_quote { "'" } else { "" };
    }
    out.into_iter().collect()
}

struct Expand<'a>(&'a Aliases, u32);

impl VisitMut for Expand<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        while let Some(meaning) = self.0.meaning(ty).filter(|_| self.1 > 0) {
            (*ty, self.1) = (meaning, self.1 - 1);
        }
        visit_mut::visit_type_mut(self, ty);
        // A `&mut` behind `&` could not be written through, so the `&` goes.
        if let Type::Reference(shared) = ty
            && shared.mutability.is_none()
            && super::types::is_lent_code(&shared.elem)
        {
            *ty = (*shared.elem).clone();
        }
    }
}
