//! The block's methods as free functions, which is all that the later passes know.
//!
//! ```text
//! impl Rule { fn allows(&self, n: i64) -> bool { … } }
//! #[__method(Rule allows true impl Rule {})] fn __Rule_allows(this: &Rule, n: i64) -> bool { … }
//! ```
//!
//! These functions are only analysed. A call that is not unfolded is written as a call of the method.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{GenericParam, Ident, ImplItem, ImplItemFn, Item, ItemFn, ItemImpl, ReceiverKind, Type, parse_quote};

use super::desugar::fresh;
use super::facts::{mentions, type_name};
use super::types;

pub fn function_name(owner: &str, method: &str) -> String {
    format!("__{owner}_{}", method.trim_start_matches("r#"))
}

/// What a function was made from.
pub struct Method {
    pub owner: Ident,
    pub name: Ident,
    pub has_receiver: bool,
    /// Its impl, with no members.
    pub header: ItemImpl,
}

impl Method {
    pub fn of(function: &ItemFn) -> Option<Method> {
        let attribute = function.attrs.iter().find(|attr| attr.path().is_ident("__method"))?;
        let parser = |input: ParseStream| {
            let (owner, name, has_receiver) = (input.parse()?, input.parse()?, input.parse::<syn::LitBool>()?.value);
            Ok(Method { owner, name, has_receiver, header: input.parse()? })
        };
        attribute.parse_args_with(parser).ok()
    }
}

/// A function's name as its author wrote it.
pub fn display(function: &ItemFn) -> String {
    match Method::of(function) {
        Some(Method { owner, name, .. }) => format!("{}::{}", owner.unraw(), name.unraw()),
        None => function.sig.ident.unraw().to_string().replace(super::flatten::TWIN, ""),
    }
}

/// The methods that a trait of the block gives to types that are not plainly the block's own, such as `&Rule` or any `T`.
pub fn contested(items: &[Item]) -> HashSet<String> {
    let mut names = HashSet::new();
    for item in items {
        if let Item::Impl(block @ ItemImpl { trait_: Some((path, _)), .. }) = item
            && !is_ours(items, &block.self_ty)
        {
            let declared = items.iter().filter(|item| matches!(item, Item::Trait(it) if path.is_ident(&it.ident)));
            names.extend(declared.flat_map(mentions).chain(mentions(block)));
        }
    }
    names
}

/// Whether `ty` is a struct or an enum of the block.
pub fn is_ours(items: &[Item], ty: &Type) -> bool {
    let Type::Path(syn::TypePath { path, qself: None, .. }) = ty else { return false };
    let defines = |item: &Item| match item {
        Item::Struct(syn::ItemStruct { ident, .. }) | Item::Enum(syn::ItemEnum { ident, .. }) => {
            *ident == path.segments[0].ident
        }
        _ => false,
    };
    path.segments.len() == 1 && items.iter().any(defines)
}

/// A function for each method of a struct or an enum of the block, if that type has one method of the name.
pub fn functions(items: &[Item]) -> Vec<ItemFn> {
    let (mut all, mut counts) = (Vec::new(), HashMap::<String, usize>::new());
    for item in items {
        let Item::Impl(block) = item else { continue };
        let Type::Path(syn::TypePath { path, qself: None, .. }) = &*block.self_ty else { continue };
        if !is_ours(items, &block.self_ty) {
            continue;
        }
        for member in &block.items {
            let ImplItem::Fn(method) = member else { continue };
            let name = function_name(&type_name(&block.self_ty), &method.sig.ident.to_string());
            *counts.entry(name.clone()).or_default() += 1;
            all.extend(function(block, method, &path.segments[0].ident, &name));
        }
    }
    all.retain(|function| counts[&function.sig.ident.to_string()] == 1);
    all
}

fn function(block: &ItemImpl, method: &ImplItemFn, owner: &Ident, name: &str) -> Option<ItemFn> {
    let (mut sig, names) = (method.sig.clone(), mentions(method));
    let (mut this, self_ty) = (fresh("this", &names), &block.self_ty);
    let mut generics: Vec<GenericParam> = block.generics.params.iter().chain(&sig.generics.params).cloned().collect();
    let receiver = sig.receiver().cloned();
    if let Some(syn::Receiver { attrs, kind, self_token, mutability, .. }) = &receiver {
        this.set_span(self_token.span);
        let ty: Type = match kind {
            ReceiverKind::Value => parse_quote!(#self_ty),
            ReceiverKind::Reference(_, lifetime, mutable) => {
                // A result borrows from `self`, which a free function has to say if it takes other borrows.
                let mut lifetime = lifetime.clone().filter(|lifetime| lifetime.ident != "_");
                let is_known = super::facts::has_attribute(attrs, "known");
                let lends = types::borrows(self_ty) || types::parameters(&sig).any(|input| types::borrows(&input.ty));
                let name = lifetime.as_ref().map_or("'__self".to_owned(), ToString::to_string);
                if let syn::ReturnType::Type(_, result) = &mut sig.output
                    && (lends || !is_known && lifetime.is_some())
                    && types::name_lifetimes(result, &name)
                    && lifetime.is_none()
                {
                    lifetime = Some(parse_quote!('__self));
                    generics.push(parse_quote!('__self));
                }
                parse_quote!(&#lifetime #mutable #self_ty)
            }
            _ => return None,
        };
        let mutability = mutability.filter(|_| matches!(kind, ReceiverKind::Value));
        sig.inputs[0] = parse_quote!(#(#attrs)* #mutability #this: #ty);
    }
    generics.sort_by_key(|param| !matches!(param, GenericParam::Lifetime(_)));
    let clauses = [&block.generics.where_clause, &sig.generics.where_clause];
    let predicates = clauses.into_iter().flatten().flat_map(|clause| &clause.predicates);
    let clause = parse_quote!(where #(#predicates),*);
    sig.generics = parse_quote!(<#(#generics),*>);
    (sig.generics.where_clause, sig.ident) = (Some(clause), Ident::new(name, sig.ident.span()));

    let (attrs, own, body) = (&method.attrs, &method.sig.ident, &method.block);
    let vis = if block.trait_.is_some() { quote!(pub) } else { method.vis.to_token_stream() };
    let configured = block.attrs.iter().filter(|attr| attr.path().is_ident("cfg"));
    let (has_receiver, outer, clause) = (receiver.is_some(), &block.generics, &block.generics.where_clause);
    let rest = Unself { this, owner, block }.rewrite(quote!(#sig #body));
    syn::parse2(quote!(#[__method(#owner #own #has_receiver impl #outer #self_ty #clause {})] #(#configured)* #(#attrs)* #vis #rest)).ok()
}

/// Replaces `self` and `Self` token by token, so that the arguments of macros have them replaced too.
struct Unself<'a> {
    this: Ident,
    owner: &'a Ident,
    block: &'a ItemImpl,
}

impl Unself<'_> {
    fn rewrite(&self, tokens: TokenStream) -> TokenStream {
        let (mut out, mut tokens) = (TokenStream::new(), tokens.into_iter().peekable());
        while let Some(token) = tokens.next() {
            let is_prefix = matches!(tokens.peek(), Some(TokenTree::Punct(it)) if it.as_char() == ':' && it.spacing() == proc_macro2::Spacing::Joint);
            match token {
                TokenTree::Ident(name) if name == "self" && !is_prefix => {
                    Ident::new(&self.this.to_string(), name.span()).to_tokens(&mut out);
                }
                TokenTree::Ident(name)
                    if name == "Self"
                        && is_prefix
                        && let Some(ty) = self.associated(tokens.clone().nth(2)) =>
                {
                    tokens.nth(2);
                    out.extend(self.rewrite(ty.to_token_stream()));
                }
                TokenTree::Ident(name) if name == "Self" => self.own_type(name.span()).to_tokens(&mut out),
                TokenTree::Group(group) => {
                    let mut inner = Group::new(group.delimiter(), self.rewrite(group.stream()));
                    inner.set_span(group.span());
                    inner.to_tokens(&mut out);
                }
                token => token.to_tokens(&mut out),
            }
        }
        out
    }

    /// What `Self::name` stands for, if the impl defines such a type.
    fn associated(&self, name: Option<TokenTree>) -> Option<&Type> {
        let name = name?.to_string();
        self.block.items.iter().find_map(|member| match member {
            ImplItem::Type(it) if it.ident == name && !mentions(&it.ty).contains("Self::") => Some(&it.ty),
            _ => None,
        })
    }

    /// `Vm::<'a>`, which is as good in an expression or a pattern as in a type.
    fn own_type(&self, span: proc_macro2::Span) -> TokenStream {
        let mut owner = self.owner.clone();
        owner.set_span(owner.span().located_at(span));
        match &*self.block.self_ty {
            Type::Path(it) if let syn::PathArguments::AngleBracketed(list) = &it.path.segments[0].arguments => {
                let arguments = &list.args;
                quote!(#owner::<#arguments>)
            }
            _ => quote!(#owner),
        }
    }
}
