//! Paths: what their first segment is, and how the output must write it.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;

use super::scope::LocalKind;
use super::{Lower, Lowered, Shape, text};
use crate::ir::{GenericUse, Global, Id, Mark, Part, Parts, Prec, Slot, Target, Typing};
use crate::names::{
    Concrete, Decl, Home, Kind, Meaning, Need, Space, in_std, is_primitive, is_runtime_method, is_std_method,
};
use crate::source::line;

/// The leading segments that a path's meaning is read from: up to the first with arguments.
fn head(path: &syn::Path, limit: usize) -> Vec<String> {
    let with_arguments = path.segments.iter().position(|segment| !segment.arguments.is_none());
    let len = with_arguments.map_or(limit, |index| limit.min(index + 1));
    let root = path.leading_colon.map(|_| String::new());
    root.into_iter().chain(path.segments.iter().take(len).map(|segment| segment.ident.to_string())).collect()
}

fn last_name(path: &syn::Path) -> String {
    path.segments.last().map_or_else(String::new, |segment| segment.ident.to_string())
}

impl Lower {
    /// Checks a path. `prefix`: it starts an expression or a pattern. Also returns how concrete
    /// the item that it names is.
    pub fn path(
        &mut self,
        mut qself: Option<syn::QSelf>,
        mut path: syn::Path,
        space: Space,
        prefix: bool,
        slot: &Slot,
    ) -> (Lowered, Concrete) {
        let (first, len) = (path.segments[0].ident.clone(), path.segments.len());
        let lone = qself.is_none() && path.leading_colon.is_none() && len == 1;
        let local = (qself.is_none() && path.leading_colon.is_none())
            .then(|| self.local(&first, if lone { space } else { Space::Type }))
            .flatten();
        match local {
            Some(local) if local.kind == LocalKind::Variable => {
                return (self.variable(local.id, &first, slot), Concrete::Nothing);
            }
            Some(local) if local.kind == LocalKind::Constant => {
                let part =
                    Part::Generic(local.id, first.into_token_stream(), GenericUse::Constant(self.constant || !prefix));
                return (Lowered::new(vec![part], Prec::Postfix, Typing::Closed), Concrete::Nothing);
            }
            Some(local) if !prefix => {
                let part = Part::Generic(local.id, path.into_token_stream(), GenericUse::Type);
                return (Lowered::new(vec![part], Prec::Postfix, Typing::Closed), Concrete::Nothing);
            }
            _ => {}
        }
        let name = last_name(&path);
        let mut parts = if len > 1 && space == Space::Value { self.imports_for(&name) } else { Parts::new() };
        let mut concrete = Concrete::Nothing;
        let names = head(&path, qself.as_ref().map_or(len, |qself| qself.position));
        if let Some(local) = local {
            self.mention(|mentions| mentions.names.extend([name.clone()]));
            let generic = self.generic_prefix(local.id, &first, &name);
            path.segments[0].ident = self.mark(generic);
        } else if names.last().is_some_and(|name| !name.is_empty()) {
            let whole = names.len() - usize::from(path.leading_colon.is_some()) == len;
            let mut meaning = self.names.resolve(self.namespace, &names, if whole { space } else { Space::Type });
            // In `f::<N>()`, a constant parses as a type.
            if lone && space == Space::Type && matches!(meaning, Meaning::Unknown | Meaning::Globs(_)) {
                meaning = self.names.resolve(self.namespace, &names, Space::Value);
            }
            if lone && space == Space::Value && self.is_outer_variable(&first, &meaning) {
                let id = self.outer_variable(&first);
                return (self.variable(id, &first, slot), Concrete::Nothing);
            }
            if let Meaning::Path(_, Some(decl)) | Meaning::Binder(_, Some(decl)) = &meaning {
                if len == 1 || decl.kind == Kind::Function || decl.members.contains(&name) {
                    concrete = decl.concrete;
                }
                self.mention(|mentions| mentions.names.extend([first.to_string(), name.clone()]));
            }
            self.replace_head(&mut qself, &mut path, &names, meaning, slot);
        }
        if let Some(qself) = &mut qself {
            self.visit_type_mut(&mut qself.ty);
        }
        for segment in &mut path.segments {
            self.visit_path_arguments_mut(&mut segment.arguments);
        }
        let constant = !name.contains(char::is_lowercase)
            && (is_primitive(&first.to_string()) || names.iter().any(|name| name == "consts"));
        parts.extend(self.unmark(syn::TypePath { attrs: Vec::new(), qself, path }.into_token_stream()));
        let lowered = Lowered::new(
            parts,
            Prec::Postfix,
            if concrete == Concrete::All || constant { Typing::Closed } else { Typing::Open },
        );
        (lowered.shaped(if concrete == Concrete::All { Shape::Exact } else { Shape::Other }), concrete)
    }

    /// `T` in `T::member`. Once `T` is replaced, a method of the type itself would win over that of
    /// its bound, so the bound is written too where it is known.
    fn generic_prefix(&mut self, id: Id, ident: &Ident, member: &str) -> Parts {
        let plain = |(owner, bound): &&(Id, syn::Path)| {
            *owner == id && bound.segments.iter().all(|segment| segment.arguments.is_none())
        };
        let has_member =
            |(_, bound): &&(Id, syn::Path)| self.bound_need(bound, member).is_some_and(|need| need.guess.is_none());
        let Some((_, bound)) = self.bounds.iter().filter(plain).find(has_member).cloned() else {
            return vec![Part::Generic(id, ident.to_token_stream(), GenericUse::Prefix)];
        };
        let mut parts = vec![text("<"), Part::Generic(id, ident.to_token_stream(), GenericUse::Type), text(" as ")];
        parts.extend(self.path(None, bound, Space::Type, false, &Slot::free()).0.parts);
        parts.push(text(">"));
        vec![Part::Either(ident.to_token_stream(), parts)]
    }

    fn bound_need(&self, bound: &syn::Path, member: &str) -> Option<Need> {
        Need::of_trait(self.names.resolve(self.namespace, &head(bound, bound.segments.len()), Space::Type), member)
    }

    /// Whether a lone name is a variable of the function around a `stage!(…)`.
    pub fn is_outer_variable(&mut self, ident: &Ident, meaning: &Meaning) -> bool {
        let name = ident.to_string();
        if !self.expression || name.starts_with(char::is_uppercase) || self.macro_words.contains(&name) {
            return false;
        }
        let known = self.names.surroundings.is_known();
        match meaning {
            _ if name == "self" => true,
            Meaning::Binder(..) | Meaning::Path(_, Some(Decl { home: Home::Own(_), .. })) => false,
            Meaning::Unknown | Meaning::AsWritten => {
                self.names.surroundings.function_mentions(&name, false) || !(known || self.in_macro)
            }
            Meaning::Globs(_) => self.names.surroundings.function_mentions(&name, false),
            _ if self.names.surroundings.function_mentions(&name, true) => true,
            _ => {
                if let Some(form) = self
                    .forms
                    .first_mut()
                    .filter(|_| self.stage > 0 && self.names.surroundings.function_mentions(&name, false))
                {
                    form.guards.push(ident.clone());
                }
                false
            }
        }
    }

    /// Swaps the segments that `meaning` stands for with a marker.
    fn replace_head(
        &mut self,
        qself: &mut Option<syn::QSelf>,
        path: &mut syn::Path,
        names: &[String],
        meaning: Meaning,
        slot: &Slot,
    ) {
        let first = path.segments[0].ident.clone();
        let covered = match meaning {
            Meaning::Path(..) | Meaning::Globs(_) | Meaning::Unknown => {
                names.len() - usize::from(path.leading_colon.is_some())
            }
            _ => 1,
        };
        let mut written = path.leading_colon.to_token_stream();
        for pair in path.segments.pairs().take(covered).enumerate() {
            let (ident, colons) = (&pair.1.value().ident, pair.1.punct().filter(|_| pair.0 + 1 < covered));
            written.extend(quote!(#ident #colons));
        }
        let parts = match meaning {
            Meaning::Binder(id, _) => self.variable(id, &first, slot).parts,
            meaning => match self.global(meaning, names, &first, written) {
                Some(part) => vec![part],
                None => return,
            },
        };
        path.leading_colon = None;
        path.segments = std::mem::take(&mut path.segments).into_pairs().skip(covered - 1).collect();
        path.segments[0].ident = self.mark(parts);
        if let Some(qself) = qself {
            qself.position -= covered - 1;
        }
    }

    /// The part for a name from outside the function, or `None` to leave it as it was written.
    pub fn global(&mut self, meaning: Meaning, names: &[String], first: &Ident, tokens: TokenStream) -> Option<Part> {
        let written = first.to_string();
        let target = match meaning {
            Meaning::AsWritten | Meaning::Binder(..) => return None,
            Meaning::Unknown | Meaning::Globs(_) if self.in_macro || self.macro_words.contains(&written) => {
                return None;
            }
            Meaning::Prelude(path) => Target::Prelude(path),
            Meaning::Path(path, decl) => self.path_target(path, decl),
            Meaning::Globs(globs) => {
                let module = match &globs[..] {
                    [only] => only.clone(),
                    _ => self.glob_module(globs),
                };
                self.path_target(format!("{module}::{}", names.join("::")), None)
            }
            // rustc finds it, so a macro must have defined it here.
            Meaning::Unknown if self.names.surroundings.is_known() => {
                self.path_target(format!("self::{}", names.join("::")), None)
            }
            Meaning::Unreachable if self.quoted() => {
                let message = format!(
                    "the output has no path to `{written}`; move its `use` or its definition into the `stage!` block"
                );
                return self.error(first.span(), message).parts.pop();
            }
            Meaning::Unknown | Meaning::Unreachable => {
                self.mention(|mentions| mentions.foreign = true);
                Target::Unknown(line(first.span()))
            }
        };
        if !self.quoted() {
            self.program.named_imports.insert(written.clone());
        }
        Some(Part::Global(Rc::new(Global { tokens, written, target })))
    }

    pub fn path_target(&mut self, path: String, decl: Option<Decl>) -> Target {
        let (local, sibling) = match decl.map(|decl| decl.home) {
            Some(Home::Own(local)) => (local, None),
            Some(Home::Sibling(name)) => (None, Some(name)),
            _ => {
                let staged = path.starts_with("::stage_runtime");
                let foreign = !staged && in_std(&path).is_none();
                self.mention(|mentions| {
                    (mentions.staged, mentions.foreign) = (mentions.staged || staged, mentions.foreign || foreign)
                });
                (None, None)
            }
        };
        self.program.siblings.extend(sibling);
        Target::Path(path, local)
    }

    /// A module of the output that imports these globs.
    fn glob_module(&mut self, globs: Vec<String>) -> String {
        let modules = &mut self.program.glob_modules;
        let index = modules.iter().position(|known| *known == globs).unwrap_or(modules.len());
        if index == modules.len() {
            modules.push(globs);
        }
        crate::template::glob_module_path(&modules[index])
    }

    pub fn mention(&mut self, note: impl Fn(&mut crate::ir::Mentions)) {
        note(&mut self.mentions);
        if self.quoted() {
            note(&mut self.program.quoted);
        }
    }

    /// Marks for the traits that a call of `member` may need.
    pub fn imports_for(&mut self, member: &str) -> Parts {
        let mut needs = self.names.traits_for(self.namespace, member);
        needs.extend(self.bounds.iter().filter_map(|(_, bound)| self.bound_need(bound, member)));
        needs.retain(|need| {
            need.guess.is_none() || !(self.program.methods.contains(member) || member.starts_with(char::is_uppercase))
        });
        self.program.siblings.extend(needs.iter().filter_map(|need| need.sibling.clone()));
        needs.into_iter().map(|need| Part::Mark(Mark::Import(need))).collect()
    }

    pub fn note_method(&mut self, name: &str, on_self: bool) {
        let std = is_std_method(name);
        self.mention(|mentions| {
            mentions.methods.insert(name.to_owned());
            if on_self || !std {
                mentions.names.insert(name.to_owned());
            }
        });
        self.program.calls_foreign_methods |=
            !(self.quoted() || std || is_runtime_method(name) || self.program.methods.contains(name));
    }
}
