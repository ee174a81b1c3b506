//! What the block declares, and which of its items erasure changes.

use std::collections::{HashMap, HashSet};

use syn::visit_mut::{self, VisitMut};
use syn::{ImplItem, Item, Signature, Type};

use super::aliases::Aliases;
use super::forms::form;
use super::infer::{block_tails, tail};
use super::scope::root;
use super::types::{code_of, last_name, mentions_code};
use super::words::Words;
use crate::names::item_name;

/// The prelude's names that have a one-stage form in the runtime.
pub(super) const LIBRARY: [&str; 10] =
    ["Block", "Locus", "LocusRec", "array", "block", "genlet", "lift", "vec_of", "with_locus", "with_locus_rec"];

const STAGED: &str = "Code Closed Block Locus LocusRec next! boxed! unbox! stage! array() block() genlet() lift() \
match_on() vec_of() with_locus() with_locus_rec()";

/// What only makes sense on source text.
const EMITTING: &str = "Module .to_source() .to_compact_source() .to_tokens() ::specialize";

#[derive(Default)]
pub(super) struct Survey {
    /// The signatures of functions by name, and of methods by `.name`.
    pub signatures: HashMap<String, Signature>,
    /// The type of each field name, unless two structs disagree about whether it is code.
    pub fields: HashMap<String, Option<Type>>,
    /// The names of the block's items.
    pub declared: HashSet<String>,
    /// The names by which code is held by value, such as `T` in `Code<Vec<T>>`.
    pub held: HashSet<String>,
    /// Whether some `Code<fn(…) -> …>` has a reference among its parameters, and in its result.
    pub borrows: (bool, bool),
    /// The functions and methods whose code may be a place, such as one that they were given.
    pub gives_place: HashSet<String>,
    pub memoises: bool,
    pub aliases: Aliases,
    /// The types with a written `impl Clone`.
    pub cloneable: HashSet<String>,
    /// The words that make an item differ from its erasure.
    changed: HashSet<String>,
    /// The words that leave a function with no erasure.
    emitting: HashSet<String>,
    functions: Vec<(String, Words)>,
}

impl Survey {
    pub fn of(items: &mut [Item], module: &syn::Ident, source: &str) -> Survey {
        let mut survey = Survey { aliases: Aliases::of(items, source), ..Survey::default() };
        items.iter_mut().for_each(|item| survey.visit_item_mut(item));
        let free = |word: &&str| {
            !survey.declared.contains(word.trim_end_matches("()"))
                && !survey.signatures.contains_key(word.trim_end_matches("()"))
        };
        (survey.changed, survey.emitting) = (
            STAGED.split(' ').filter(free).map(str::to_owned).collect(),
            EMITTING.split(' ').filter(free).map(str::to_owned).collect(),
        );
        survey.emitting.extend(["main()".to_owned()]);
        let functions = std::mem::take(&mut survey.functions);
        let calls = |name: &str| match name.strip_prefix('.') {
            Some(method) => vec![format!("{name}()"), format!("::{method}")],
            None => vec![format!("{name}()")],
        };
        survey.memoises = functions.iter().any(|(_, words)| words.has(".memo()"));
        let clients = functions.iter().filter(|(_, words)| words.has(&module.to_string()));
        survey
            .emitting
            .extend(clients.filter(|(_, words)| has_path_to_one(words, &functions)).flat_map(|(name, _)| calls(name)));
        close(&mut survey.emitting, functions.iter().map(|(name, words)| (words, calls(name))).collect());
        let hides_code =
            |(_, alias): &(&String, &syn::ItemType)| mentions_code(&survey.aliases.expand((*alias.ty).clone()));
        survey.changed.extend(survey.aliases.iter().filter(hides_code).map(|(name, _)| name.clone()));
        let words: Vec<Words> = items.iter().map(Words::of).collect();
        let taints = items.iter().zip(&words).map(|(item, words)| (words, survey.taints(item))).collect();
        close(&mut survey.changed, taints);
        survey
    }

    /// The words that change when `item` does.
    fn taints(&self, item: &Item) -> Vec<String> {
        match item {
            Item::Impl(item) if is_lift(item) => Vec::new(),
            Item::Impl(item) => match item.trait_.as_ref().map(|(path, _)| path.segments.last()) {
                // A trait of the block is copied anyway, so the type need not be.
                Some(Some(name)) if self.declared.contains(&name.ident.to_string()) => vec![name.ident.to_string()],
                _ => last_name(&item.self_ty).filter(|name| self.declared.contains(name)).into_iter().collect(),
            },
            Item::Trait(item) => {
                let methods = Words::of(item);
                let methods = methods.iter().filter(|word| word.ends_with("()")).map(|word| format!(".{word}"));
                let own = |word: &String| self.signatures.contains_key(word.trim_end_matches("()"));
                methods.filter(own).chain([item.ident.to_string()]).collect()
            }
            _ => item_name(item).map(|(name, _)| name.to_string()).into_iter().collect(),
        }
    }

    /// Whether the erased module needs its own version of `item`.
    pub fn changes(&self, item: &Item) -> bool {
        let words = match item {
            Item::Impl(item) => {
                let (name, ty) = (item.trait_.as_ref().map(|(path, _)| path), &item.self_ty);
                Words::of(quote::quote!(#name, #ty))
            }
            _ => Words::of(item),
        };
        self.is_staged(&words)
    }

    pub fn is_staged(&self, words: &Words) -> bool {
        words.iter().any(|word| self.changed.contains(word))
    }

    pub fn emits(&self, words: &Words) -> bool {
        words.iter().any(|word| self.emitting.contains(word))
    }

    fn note_result(&mut self, name: &str, body: &mut syn::Block) {
        let mut place = Words::of(&body).has("return") || tail(body).is_none();
        block_tails(body, &mut |tail| place |= form(tail).is_none_or(|(_, quoted)| root(&quoted).is_some()));
        self.gives_place.extend(place.then(|| name.to_owned()));
    }

    fn note_code(&mut self, ty: &Type) {
        let ty = self.aliases.expand(ty.clone());
        let Some(inner) = code_of(&ty) else { return };
        match inner {
            Type::Reference(_) => {}
            Type::FnPtr(arrow) => {
                let borrows = |tokens: proc_macro2::TokenStream| tokens.to_string().contains(['&', '\'']);
                self.borrows.0 |= borrows(quote::ToTokens::to_token_stream(&arrow.inputs));
                self.borrows.1 |= borrows(quote::ToTokens::to_token_stream(&arrow.output));
            }
            _ => self.held.extend(Words::of(inner).iter().cloned()),
        }
    }
}

/// Whether a function that has the module's name in it also has a path to one of the block's functions.
fn has_path_to_one(words: &Words, functions: &[(String, Words)]) -> bool {
    functions.iter().any(|(name, _)| words.has(&format!("::{}", name.trim_start_matches('.'))))
}

pub(super) fn is_lift(item: &syn::ItemImpl) -> bool {
    item.trait_.as_ref().is_some_and(|(path, _)| path.segments.last().is_some_and(|name| name.ident == "Lift"))
}

/// Adds to `set` the consequences of each rule that mentions a word of it, until nothing changes.
fn close(set: &mut HashSet<String>, mut rules: Vec<(&Words, Vec<String>)>) {
    while let Some(at) = rules.iter().position(|(words, _)| words.iter().any(|word| set.contains(word))) {
        set.extend(rules.swap_remove(at).1);
    }
}

impl VisitMut for Survey {
    fn visit_item_mut(&mut self, item: &mut Item) {
        self.declared.extend(item_name(item).map(|(name, _)| name.to_string()));
        match item {
            Item::Fn(function) => {
                let name = function.sig.ident.to_string();
                self.functions.push((name.clone(), Words::of(&function)));
                self.note_result(&name, &mut function.block);
                self.signatures.insert(name, function.sig.clone());
            }
            Item::Impl(block) if is_lift(block) => return,
            Item::Impl(block) => {
                if block.trait_.as_ref().is_some_and(|(path, _)| path.is_ident("Clone")) {
                    self.cloneable.extend(last_name(&block.self_ty));
                }
                for member in &mut block.items {
                    let ImplItem::Fn(method) = member else { continue };
                    let name = format!(".{}", method.sig.ident);
                    if block.trait_.is_none() {
                        self.functions.push((name.clone(), Words::of(&method)));
                    }
                    self.note_result(&name, &mut method.block);
                    self.signatures.insert(name, method.sig.clone());
                }
            }
            _ => {}
        }
        visit_mut::visit_item_mut(self, item);
    }

    fn visit_trait_item_fn_mut(&mut self, method: &mut syn::TraitItemFn) {
        self.gives_place.insert(format!(".{}", method.sig.ident));
        self.signatures.insert(format!(".{}", method.sig.ident), method.sig.clone());
        visit_mut::visit_trait_item_fn_mut(self, method);
    }

    fn visit_item_struct_mut(&mut self, item: &mut syn::ItemStruct) {
        for (field, member) in item.fields.iter().zip(item.fields.members()) {
            let name = quote::quote!(#member).to_string();
            let known = self.fields.entry(name).or_insert_with(|| Some(field.ty.clone()));
            known.take_if(|known| code_of(known).is_some() != code_of(&field.ty).is_some());
        }
        visit_mut::visit_item_struct_mut(self, item);
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        self.note_code(ty);
        visit_mut::visit_type_mut(self, ty);
    }
}
