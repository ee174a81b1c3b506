//! The generic types of a generator, and their bounds.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericParam, Item, TypeParamBound};

use super::scope::LocalKind;
use super::{Lower, path};
use crate::ir::Id;
use crate::names::{Provenance, Trait, is_primitive};
use crate::rules::Run;

/// A type parameter, `Self` in a trait, or an associated type of one of those.
#[derive(Clone)]
pub(super) struct Generic {
    /// The id of the parameter that it is, or starts with.
    pub id: Id,
    pub ty: TokenStream,
    pub bounds: Vec<syn::Path>,
    /// For a declared parameter: all its bounds, as they are written.
    pub written: Option<Vec<TypeParamBound>>,
    pub is_parameter: bool,
    /// For an associated type: the words in the bounds that its trait gives it.
    pub declared: Vec<String>,
}

impl Generic {
    pub fn derefs(&self) -> bool {
        let mut names = self.bounds.iter().filter_map(|bound| bound.segments.last());
        names.any(|last| last.ident == "Deref" || last.ident == "DerefMut")
    }
}

/// Whether `word` is among some tokens.
pub(super) fn mentions(tokens: &impl ToTokens, word: &str) -> bool {
    tokens.to_token_stream().to_string().split(|c: char| !c.is_alphanumeric() && c != '_').any(|known| known == word)
}

/// The outermost part of an impl's type, and whether that type has a parameter of the impl in it.
pub(super) fn head_of(item: &syn::ItemImpl) -> (String, bool) {
    let mut ty = &*item.self_ty;
    while let syn::Type::Group(syn::TypeGroup { elem, .. }) | syn::Type::Paren(syn::TypeParen { elem, .. }) = ty {
        ty = elem;
    }
    let head = match ty {
        syn::Type::Reference(_) => "&".to_owned(),
        syn::Type::Slice(_) | syn::Type::Array(_) => "[".to_owned(),
        syn::Type::Path(ty) if item.generics.type_params().any(|param| ty.path.is_ident(&param.ident)) => {
            "_".to_owned()
        }
        syn::Type::Path(ty) => ty.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default(),
        _ => String::new(),
    };
    (head, item.generics.type_params().any(|param| mentions(ty, &param.ident.to_string())))
}

fn trait_paths<P>(bounds: &Punctuated<TypeParamBound, P>) -> Vec<syn::Path> {
    let path =
        |bound: &TypeParamBound| if let TypeParamBound::Trait(bound) = bound { Some(bound.path.clone()) } else { None };
    bounds.iter().filter_map(path).collect()
}

pub(super) fn same(left: &TokenStream, right: &impl ToTokens) -> bool {
    left.to_string().replace(' ', "") == right.to_token_stream().to_string().replace(' ', "")
}

/// Gives each `impl Trait` among a generator's parameters a name, so that quotes can be checked
/// against it. Callers cannot tell, unless they write out other parameters.
pub(super) fn name_impl_traits(signature: &mut syn::Signature) {
    struct Namer(Vec<GenericParam>);
    impl VisitMut for Namer {
        fn visit_type_mut(&mut self, ty: &mut syn::Type) {
            visit_mut::visit_type_mut(self, ty);
            if let syn::Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) = ty {
                let name = format_ident!(
                    "Impl{}",
                    self.0.len(),
                    span = crate::source::internal(proc_macro2::Span::call_site())
                );
                self.0.push(syn::parse_quote!(#name: #bounds));
                *ty = syn::parse_quote!(#name);
            }
        }
    }
    let is_code = |input: &syn::FnArg| {
        input
            .to_token_stream()
            .to_string()
            .split_once("Code <")
            .is_some_and(|(before, after)| !before.contains("impl ") && after.contains("impl "))
    };
    if signature.generics.params.len() == signature.generics.lifetimes().count() {
        let mut namer = Namer(Vec::new());
        signature.inputs.iter_mut().filter(|input| is_code(input)).for_each(|input| namer.visit_fn_arg_mut(input));
        signature.generics.params.extend(namer.0);
    }
}

/// The number types among some tokens.
pub(super) fn numbers_in(tokens: &impl ToTokens) -> Vec<String> {
    let text = tokens.to_token_stream().to_string();
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| is_primitive(word) && word.starts_with(['i', 'u', 'f'])).map(str::to_owned).collect()
}

/// Those that the traits among `items` ask for through their supertraits, as `Num: Mul<u8>` does.
pub(super) fn supertrait_numbers(items: &[Item]) -> Vec<String> {
    items
        .iter()
        .flat_map(|item| if let Item::Trait(item) = item { numbers_in(&item.supertraits) } else { Vec::new() })
        .collect()
}

impl Lower {
    /// Declares the generic parameters of the function, and of its impl, around the invocation.
    pub fn declare_headers(&mut self) {
        let (id, headers) = (self.outer_id(), self.names.surroundings.headers());
        self.add_local("Self", id, LocalKind::Type);
        let owner = headers
            .len()
            .checked_sub(2)
            .filter(|&at| !matches!(headers[at], Item::Fn(_)) && matches!(headers[at + 1], Item::Fn(_)));
        // These stand outside the invocation, so their ids are smaller than any inside it.
        std::mem::swap(&mut self.next_id, &mut self.next_outer_id);
        for header in &headers[owner.unwrap_or(headers.len().saturating_sub(1))..] {
            match header {
                Item::Fn(item) => self.declare_generics(&item.sig.generics),
                Item::Impl(item) => self.declare_generics(&item.generics),
                Item::Trait(item) => {
                    self.declare_generics(&item.generics);
                    self.declare_self(id, item);
                }
                _ => {}
            }
            self.declare_projections(header.to_token_stream());
        }
        std::mem::swap(&mut self.next_id, &mut self.next_outer_id);
    }

    /// `Self` in a trait.
    pub fn declare_self(&mut self, id: Id, item: &syn::ItemTrait) {
        let (name, arguments) = (&item.ident, item.generics.split_for_impl().1);
        self.generics.push(Generic {
            id,
            ty: quote!(Self),
            bounds: vec![syn::parse_quote!(#name #arguments)],
            written: None,
            is_parameter: true,
            declared: Vec::new(),
        });
        self.declare_associated(self.generics.len() - 1);
    }

    /// Declares the associated types that the generics from `first` on have from traits outside std. A quote can have
    /// a value of such a type without naming it.
    fn declare_associated(&mut self, first: usize) {
        for owner in self.generics[first..].to_vec().iter().filter(|generic| generic.is_parameter) {
            let is_plain = |bound: &&syn::Path| !bound.to_token_stream().to_string().contains(['\'', '=']);
            let direct = owner
                .bounds
                .iter()
                .filter_map(|bound| self.names.bound(self.namespace, &path::head(bound, bound.segments.len())));
            let traits: Vec<Trait> =
                direct.flat_map(|known| self.names.supertraits(&known).into_iter().chain([known])).collect();
            let members = traits
                .iter()
                .filter(|known| known.provenance != Provenance::Std)
                .flat_map(|known| &known.outline.members);
            for (name, declared) in members.filter_map(|member| Some((&member.name, member.bounds.clone()?))) {
                let (ty, ident) = (&owner.ty, format_ident!("{name}"));
                let ty = quote!(#ty::#ident);
                let is_unique = traits.iter().filter(|known| known.outline.member(name).is_some()).count() == 1;
                if is_unique && owner.bounds.iter().all(|bound| is_plain(&bound)) {
                    let bounds = self
                        .generics
                        .iter()
                        .rfind(|known| same(&known.ty, &ty))
                        .map(|known| known.bounds.clone())
                        .unwrap_or_default();
                    self.generics.push(Generic {
                        id: owner.id,
                        ty,
                        bounds,
                        written: None,
                        is_parameter: false,
                        declared,
                    });
                }
            }
        }
    }

    /// Declares the associated types that the generics from `first` on bound in place: `I: Iterator<Item: Priced>`.
    fn declare_constrained(&mut self, first: usize) {
        for owner in self.generics[first..].to_vec().iter().filter(|generic| generic.is_parameter) {
            let lists = owner.bounds.iter().filter_map(|bound| match &bound.segments.last()?.arguments {
                syn::PathArguments::AngleBracketed(list) => Some(&list.args),
                _ => None,
            });
            for argument in lists.flatten() {
                if let syn::GenericArgument::Constraint(syn::Constraint { ident, generics: None, bounds, .. }) =
                    argument
                {
                    let (ty, bounds) = (&owner.ty, trait_paths(bounds));
                    self.generics.push(Generic {
                        id: owner.id,
                        ty: quote!(#ty::#ident),
                        bounds,
                        written: None,
                        is_parameter: false,
                        declared: Vec::new(),
                    });
                }
            }
        }
    }

    pub fn declare_generics(&mut self, generics: &syn::Generics) {
        let first = self.generics.len();
        for param in &generics.params {
            let id = self.fresh();
            match param {
                GenericParam::Lifetime(param) => self.add_local(&param.lifetime.to_string(), id, LocalKind::Lifetime),
                GenericParam::Const(param) => self.add_local(&param.ident.to_string(), id, LocalKind::Constant),
                GenericParam::Type(param) => {
                    self.add_local(&param.ident.to_string(), id, LocalKind::Type);
                    self.generics.push(Generic {
                        id,
                        ty: param.ident.to_token_stream(),
                        bounds: trait_paths(&param.bounds),
                        written: Some(param.bounds.iter().cloned().collect()),
                        is_parameter: true,
                        declared: Vec::new(),
                    });
                }
            }
        }
        self.declare_projections(
            generics.to_token_stream().into_iter().chain(generics.where_clause.to_token_stream()).collect(),
        );
        self.declare_associated(first);
        self.declare_constrained(first);
        for predicate in generics.where_clause.iter().flat_map(|clause| &clause.predicates) {
            if let syn::WherePredicate::Type(predicate) = predicate
                && let Some(known) = self.generics.iter().rfind(|known| same(&known.ty, &predicate.bounded_ty))
            {
                // The entry of an impl's parameter outlives this function's bounds, so it gets a new one.
                let bounds = known.bounds.iter().cloned().chain(trait_paths(&predicate.bounds)).collect();
                let written =
                    known.written.clone().map(|own| own.into_iter().chain(predicate.bounds.clone()).collect());
                self.generics.push(Generic { bounds, written, ..known.clone() });
                let owner = self.generics.len() - 1;
                self.declare_associated(owner);
                self.declare_constrained(owner);
            }
        }
    }

    /// Declares each `T::Assoc` among these tokens, unless a bound says which type it is.
    pub fn declare_projections(&mut self, stream: TokenStream) {
        if self.generics.is_empty() {
            return;
        }
        let all: Vec<TokenTree> = stream.into_iter().collect();
        for (index, token) in all.iter().enumerate() {
            if let TokenTree::Group(group) = token {
                self.declare_projections(group.stream());
            }
            let Some((Run { segments, .. }, _)) = Run::at(&all, index).filter(|(run, _)| run.segments.len() > 1) else {
                continue;
            };
            let (ty, name) = (all[index..index + 4].iter().cloned().collect::<TokenStream>(), &segments[1]);
            let is_type = name.starts_with(char::is_uppercase)
                && name.contains(char::is_lowercase)
                && crate::rules::sign(&all, index + 4) != '<';
            let is_fixed = |owner: &Generic| {
                owner.bounds.iter().any(|bound| bound.to_token_stream().to_string().contains(&format!("{name} =")))
            };
            let owner =
                self.generics.iter().rfind(|known| same(&known.ty, token)).filter(|owner| is_type && !is_fixed(owner));
            if let Some(id) =
                owner.map(|owner| owner.id).filter(|_| self.generics.iter().all(|known| !same(&known.ty, &ty)))
            {
                self.generics.push(Generic {
                    id,
                    ty,
                    bounds: Vec::new(),
                    written: None,
                    is_parameter: false,
                    declared: Vec::new(),
                });
            }
        }
    }
}
