//! The namespaces of an invocation's own modules and blocks.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{ForeignItem, Ident, Item, UseTree};

use super::namespace::{Concrete, Decl, Home, Id, Import, Kind, Macro, Macros, Namespace, Segments, Visibility};
use super::outline::outline_of;
use super::{Names, cfg};
use crate::source::{column, line};

pub(crate) fn item_name(item: &Item) -> Option<(&Ident, Kind)> {
    Some(match item {
        Item::Fn(item) => (&item.sig.ident, Kind::Function),
        Item::Const(item) => (&item.ident, Kind::Constant),
        Item::Static(item) => (&item.ident, Kind::Constant),
        Item::Struct(item) => (&item.ident, Kind::Struct),
        Item::Union(item) => (&item.ident, Kind::Struct),
        Item::Enum(item) => (&item.ident, Kind::Enum),
        Item::Type(item) => (&item.ident, Kind::Alias),
        Item::Trait(item) => (&item.ident, Kind::Trait),
        Item::Mod(item) => (&item.ident, Kind::Module),
        Item::Macro(item) => (item.ident.as_ref()?, Kind::Macro),
        _ => return None,
    })
}

/// The imports of a `use` or an `extern crate`, one for each leaf.
pub(crate) fn use_leaves(item: &Item) -> Vec<Import> {
    fn walk(tree: &UseTree, mut path: Vec<String>, out: &mut Vec<Import>) {
        let (ident, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return walk(&step.tree, path, out);
            }
            UseTree::Group(group) => return group.items.iter().for_each(|tree| walk(tree, path.clone(), out)),
            UseTree::Glob(_) => (None, Some("*".to_owned())),
            UseTree::Name(leaf) => (Some(&leaf.ident), None),
            UseTree::Rename(leaf) => (Some(&leaf.ident), Some(leaf.rename.to_string())),
        };
        path.extend(ident.map(Ident::to_string));
        out.push(Import::new(path, name.as_deref()));
    }
    let mut out = Vec::new();
    match item {
        Item::Use(item) => walk(&item.tree, item.leading_colon.iter().map(|_| String::new()).collect(), &mut out),
        Item::ExternCrate(item) => {
            let name = item.rename.as_ref().map(|(_, name)| name.to_string());
            let path =
                if item.ident == "self" { vec!["crate".into()] } else { vec![String::new(), item.ident.to_string()] };
            out.push(Import { type_only: true, ..Import::new(path, name.as_deref()) });
        }
        _ => {}
    }
    out
}

/// The items that an `extern` block or a `thread_local!` declares.
fn inner_names(item: &Item) -> Vec<(Ident, Kind)> {
    match item {
        Item::ForeignMod(block) => (block.items.iter())
            .filter_map(|item| match item {
                ForeignItem::Fn(item) => Some((item.sig.ident.clone(), Kind::Function)),
                ForeignItem::Static(item) => Some((item.ident.clone(), Kind::Constant)),
                _ => None,
            })
            .collect(),
        Item::Macro(item) if item.ident.is_none() => {
            let tokens: Vec<_> = item.mac.tokens.clone().into_iter().collect();
            let declared = tokens.windows(3).filter_map(|window| match window {
                [keyword, proc_macro2::TokenTree::Ident(name), colon]
                    if keyword.to_string() == "static" && colon.to_string() == ":" =>
                {
                    Some((name.clone(), Kind::Constant))
                }
                _ => None,
            });
            declared.collect()
        }
        _ => Vec::new(),
    }
}

/// A `thread_local!` or an `extern` block of several items, as one for each item.
pub(crate) fn split_declarations(item: &Item) -> Option<Vec<Item>> {
    if inner_names(item).len() < 2 {
        return None;
    }
    match item {
        Item::ForeignMod(block) => {
            let single = |inner| Item::ForeignMod(syn::ItemForeignMod { items: vec![inner], ..block.clone() });
            Some(block.items.iter().cloned().map(single).collect())
        }
        Item::Macro(call) if call.mac.path.segments.last()?.ident == "thread_local" => {
            let single = |tokens: &[proc_macro2::TokenTree]| {
                let mut single = call.clone();
                single.mac.tokens = tokens.iter().cloned().collect();
                Item::Macro(single)
            };
            let tokens: Vec<_> = call.mac.tokens.clone().into_iter().collect();
            Some(tokens.split_inclusive(|token| token.to_string() == ";").map(single).collect())
        }
        _ => None,
    }
}

fn describe(item: &Item, decl: &mut Decl) {
    let concrete = |generics: &syn::Generics| {
        if generics.params.len() == generics.lifetimes().count() { Concrete::All } else { Concrete::Nothing }
    };
    match item {
        Item::Fn(syn::ItemFn { sig, .. }) => {
            let types = sig.generics.type_params().map(|param| &param.ident);
            let names = types.chain(sig.generics.const_params().map(|param| &param.ident));
            let generic: Vec<String> = names.map(Ident::to_string).chain(["impl".into()]).collect();
            let is_generic = |tokens: TokenStream| {
                tokens
                    .to_string()
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .any(|word| generic.iter().any(|name| name == word))
            };
            let output = sig.output.to_token_stream().to_string();
            decl.concrete = match (is_generic(sig.output.to_token_stream()), is_generic(sig.inputs.to_token_stream())) {
                (_, generic)
                    if sig.asyncness.is_some()
                        || output.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == "impl") =>
                {
                    Concrete::Hidden(!generic && concrete(&sig.generics) == Concrete::All)
                }
                // A call that does not return has any type.
                _ if output.ends_with('!') => Concrete::Nothing,
                (false, false) => concrete(&sig.generics),
                (false, true) => Concrete::Result,
                (true, _) => Concrete::Nothing,
            };
        }
        Item::Struct(item) => {
            (decl.concrete, decl.braced) = (concrete(&item.generics), matches!(item.fields, syn::Fields::Named(_)))
        }
        Item::Const(_) | Item::Static(_) => decl.concrete = Concrete::All,
        Item::Enum(item) => decl.concrete = concrete(&item.generics),
        Item::Macro(item) => decl.rules = Some(item.mac.tokens.to_string().into()),
        _ => {}
    }
    if matches!(decl.kind, Kind::Enum | Kind::Trait | Kind::Alias) {
        decl.outline = Rc::new(outline_of(decl.kind, &item.to_token_stream().to_string()));
    }
}

/// An item's attributes, and its visibility if it has one.
pub(crate) fn item_front(item: &Item) -> (&[syn::Attribute], Option<&syn::Visibility>) {
    macro_rules! front {
        ($($visible:ident)*; $($other:ident)*) => {
            match item {
                $(Item::$visible(item) => (&item.attrs, Some(&item.vis)),)*
                $(Item::$other(item) => (&item.attrs, None),)*
                _ => (&[], None),
            }
        };
    }
    front!(Const Enum ExternCrate Fn Mod Static Struct Trait Type Union Use; ForeignMod Impl Macro)
}

/// What is in the parentheses of a `pub(…)`: nothing for a private item, and `None` for plain `pub`.
pub(crate) fn restriction(visibility: &syn::Visibility) -> Option<Segments> {
    match visibility {
        syn::Visibility::Public(_) => None,
        syn::Visibility::Restricted(inner) => {
            Some(inner.path.segments.iter().map(|segment| segment.ident.to_string()).collect())
        }
        _ => Some(Vec::new()),
    }
}

impl Names {
    fn add(&mut self, namespace: Namespace) -> usize {
        self.own.push(namespace);
        self.root + self.own.len() - 1
    }

    /// A namespace for a block of `function`. `opaque`: a macro call in it may declare items.
    pub fn open_block(&mut self, parent: usize, function: &str, id: Id, opaque: bool) -> usize {
        let path = self.namespace(parent).path.iter().cloned().chain([format!("{{{function}#{id}}}")]).collect();
        self.add(Namespace { block: Some(id), opaque, ..Namespace::body(path, parent) })
    }

    /// Enters `items` in a namespace. `home` says who defines a name: of an item of some kind, or
    /// with none, of an import.
    pub fn declare<'i>(
        &mut self,
        index: usize,
        items: impl IntoIterator<Item = &'i Item>,
        home: &mut dyn FnMut(&str, Option<Kind>) -> Home,
    ) {
        self.declare_after(self.macros.clone(), index, items, home);
    }

    /// The same, where `macros` are in scope. Returns those that are in scope after the items.
    fn declare_after<'i>(
        &mut self,
        mut macros: Macros,
        index: usize,
        items: impl IntoIterator<Item = &'i Item>,
        home: &mut dyn FnMut(&str, Option<Kind>) -> Home,
    ) -> Macros {
        for item in items.into_iter().filter(|item| cfg::is_enabled(item_front(item).0)) {
            let (attributes, written) = item_front(item);
            let restriction = written.map_or(Some(vec!["crate".into()]), restriction);
            let visibility = restriction
                .map_or(Visibility::Public, |inner| Visibility::restricted(&self.namespace(index).path, &inner));
            for import in use_leaves(item) {
                let binder = binder(home(&import.name, None));
                self.own[index - self.root].imports.push(Import {
                    binder,
                    visibility: visibility.clone(),
                    macros: macros.clone(),
                    ..import
                });
            }
            for (name, kind) in inner_names(item) {
                // A quote cannot rename what a macro or an `extern` block declares.
                let home = match home(&name.to_string(), None) {
                    Home::Quoted(_) => Home::Verbatim,
                    home => home,
                };
                self.own[index - self.root]
                    .declare(&name.to_string(), Decl::new(kind, home, index, visibility.clone()));
            }
            let Some((ident, kind)) = item_name(item) else { continue };
            let name = ident.to_string();
            let mut decl = Decl::new(kind, home(&name, Some(kind)), index, visibility);
            describe(item, &mut decl);
            let has = |wanted: &str| cfg::applied(attributes).iter().any(|meta| meta.path().is_ident(wanted));
            if let Item::Mod(syn::ItemMod { content: Some((_, inner)), .. }) = item {
                let outer = self.namespace(index);
                let path = outer.path.iter().cloned().chain([name.clone()]).collect();
                let child = self.add(Namespace { block: outer.block, ..Namespace::module(path, Some(index)) });
                let inner_home = if matches!(decl.home, Home::Own(_)) { decl.home.clone() } else { Home::Verbatim };
                let after = self.declare_after(macros.clone(), child, inner, &mut |_, _| inner_home.clone());
                decl.child = Some(child);
                if has("macro_use") {
                    macros = after;
                }
            } else if let Item::Mod(_) = item {
                // Its file is no part of the block.
                decl.home = Home::Outside;
                decl.child = self.scanned_module(index, &name);
            }
            if kind == Kind::Macro {
                let defined = Macro::new(&name, (line(ident.span()), column(ident.span())), decl, macros);
                self.own[0].exported.extend(has("macro_export").then(|| defined.clone()));
                self.own[index - self.root].upcoming.push_back(defined.clone());
                macros = Some(defined);
            } else {
                self.own[index - self.root].declare(&name, decl);
            }
        }
        macros
    }

    fn scanned_module(&self, index: usize, name: &str) -> Option<usize> {
        let is_it = |namespace: &Namespace| {
            namespace.outer.is_some()
                && namespace.path.split_last() == Some((&name.to_owned(), &self.namespace(index).path[..]))
        };
        self.surroundings.tree.namespaces.iter().position(is_it)
    }

    /// Brings the next macro that this namespace defines into scope.
    pub fn reach_macro(&mut self, index: usize) -> Option<Rc<Macro>> {
        let defined = self.own[index - self.root].upcoming.pop_front()?;
        self.macros = Some(defined.clone());
        Some(defined)
    }

    /// The declaration of an item that stands in this namespace.
    pub fn declared(&self, index: usize, name: &str, kind: Kind) -> Option<&Decl> {
        self.namespace(index).items.get(name)?.iter().rfind(|decl| decl.kind == kind)
    }

    /// The names that an `extern` block or a macro call declares.
    pub fn declared_inside(item: &Item) -> Vec<String> {
        inner_names(item).iter().map(|(name, _)| name.to_string()).collect()
    }
}

fn binder(home: Home) -> Option<Id> {
    if let Home::Quoted(id) = home { Some(id) } else { None }
}
