//! Paths: what their first segment is, and how the output must write it.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;

use super::scope::LocalKind;
use super::{Lower, Lowered, Shape};
use crate::ir::{Fact, GenericUse, Global, On, Part, Prec, Slot, Target, Typing};
use crate::names::{Concrete, Decl, Home, Kind, Meaning, RUNTIME, Segments, Space, in_std, is_primitive};
use crate::source::line;

/// The leading segments that a path's meaning is read from: up to the first with arguments.
pub(super) fn head(path: &syn::Path, limit: usize) -> Segments {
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
                let parts = self.matched_type(local.id, &first).into_iter().chain([part]).collect();
                return (Lowered::new(parts, Prec::Postfix, Typing::Closed), Concrete::Nothing);
            }
            _ => {}
        }
        let name = last_name(&path);
        if prefix && let Some(parts) = self.generic_member(&qself, &path, space) {
            return (Lowered::new(parts, Prec::Postfix, Typing::Open), Concrete::Nothing);
        }
        let mut parts = Vec::from_iter(prefix.then(|| self.generic_argument(&qself, &path)).flatten());
        let mut concrete = Concrete::Nothing;
        let names = head(&path, qself.as_ref().map_or(len, |qself| qself.position));
        let is_member = space == Space::Value && qself.as_ref().map_or(len > 1, |qself| qself.position == 0);
        let is_free = !is_member || (local.is_none() && qself.is_none() && self.is_in_module(&path));
        if !is_free {
            parts.push(self.member(&name, if first == "Self" { On::This } else { On::Path }));
        }
        if let Some(local) = local {
            parts.extend(self.matched_type(local.id, &first).filter(|_| lone));
            path.segments[0].ident =
                self.mark(vec![Part::Generic(local.id, first.to_token_stream(), GenericUse::Prefix)]);
        } else if names.last().is_some_and(|name| !name.is_empty()) {
            let whole = names.len() - usize::from(path.leading_colon.is_some()) == len;
            let mut found_in = if whole { space } else { Space::Type };
            let mut meaning = self.names.resolve(self.namespace, &names, found_in);
            // In `f::<N>()`, a constant parses as a type.
            if lone && space == Space::Type && matches!(meaning, Meaning::Unknown | Meaning::Globs(_)) {
                let constant = self.names.resolve(self.namespace, &names, Space::Value);
                if !matches!(constant, Meaning::Unknown | Meaning::Globs(_)) {
                    (meaning, found_in) = (constant, Space::Value);
                    if let Some(refusal) = self.note_in_type(&first) {
                        return (refusal, Concrete::Nothing);
                    }
                }
            }
            // A module does not hide a primitive type.
            if lone
                && is_primitive(&name)
                && matches!(&meaning, Meaning::Path(_, Some(decl)) if decl.kind == Kind::Module)
            {
                meaning = Meaning::AsWritten;
            }
            if lone && space == Space::Value && self.is_outer_variable(&first, &meaning) {
                let id = self.outer_variable(&first);
                return (self.variable(id, &first, slot), Concrete::Nothing);
            }
            if let Meaning::Path(_, Some(decl)) | Meaning::Binder(_, Some(decl)) = &meaning
                && (len == 1 || decl.kind == Kind::Function || decl.outline.member(&name).is_some())
            {
                concrete = decl.concrete;
            }
            if self.replace_head(&mut qself, &mut path, &names, meaning, slot) && !self.declarable.contains(&names[0]) {
                self.believe(&names, found_in, first.span());
            }
        }
        if let Some(qself) = &mut qself {
            self.visit_type_mut(&mut qself.ty);
        }
        for segment in &mut path.segments {
            self.visit_path_arguments_mut(&mut segment.arguments);
        }
        let constant = !name.contains(char::is_lowercase)
            && (is_primitive(&first.to_string()) || names.iter().any(|name| name == "consts"));
        // It may be a static, which a pin must not move.
        let is_place =
            space == Space::Value && is_free && !constant && name.len() > 1 && !name.contains(char::is_lowercase);
        if constant {
            self.note(Fact::Trusts);
        } else if space == Space::Value {
            self.note_risk();
        }
        parts.extend(self.unmark(syn::TypePath { attrs: Vec::new(), qself, path }.into_token_stream()));
        let lowered = Lowered::new(
            parts,
            Prec::Postfix,
            if concrete == Concrete::All || constant { Typing::Closed } else { Typing::Open },
        );
        let shape = match concrete {
            _ if is_place => Shape::Place,
            Concrete::All => Shape::Exact,
            _ => Shape::Other,
        };
        (Lowered { is_rigid: true, ..lowered.shaped(shape) }, concrete)
    }

    /// Whether a path's last segment is an item of a module, rather than a member of a type.
    fn is_in_module(&self, path: &syn::Path) -> bool {
        let owner = head(path, path.segments.len() - 1);
        match self.names.resolve(self.namespace, &owner, Space::Type) {
            Meaning::Path(_, Some(decl)) => matches!(decl.kind, Kind::Module | Kind::Trait),
            Meaning::Path(found, None) => found
                .rsplit("::")
                .next()
                .is_some_and(|last| last.starts_with(char::is_lowercase) && !is_primitive(last)),
            _ => false,
        }
    }

    /// Whether a lone name is a variable of the function around a `stage!(…)`.
    pub fn is_outer_variable(&mut self, ident: &Ident, meaning: &Meaning) -> bool {
        let name = ident.to_string();
        if !self.expression || name.starts_with(char::is_uppercase) || self.macro_words.contains(&name) {
            return false;
        }
        let known = self.names.surroundings.is_known();
        let mentioned = self.names.surroundings.function_mentions(&name, false);
        let may_be_variable = match meaning {
            _ if name == "self" => return true,
            Meaning::Binder(..) | Meaning::Path(_, Some(Decl { home: Home::Own(_), .. })) => return false,
            // With no source at hand, only rustc can tell a variable from a function.
            Meaning::Unknown | Meaning::AsWritten if !known && self.quoted() => !self.in_macro,
            Meaning::Unknown | Meaning::AsWritten => return mentioned || !(known || self.in_macro),
            Meaning::Globs(_) => return mentioned,
            _ if self.names.surroundings.function_mentions(&name, true) => return true,
            _ => self.stage > 0 && mentioned,
        };
        if let Some(form) = self.forms.first_mut().filter(|_| may_be_variable) {
            form.guards.push(ident.clone());
        }
        false
    }

    /// Swaps the segments that `meaning` stands for with a marker. Returns whether the output
    /// then depends on that meaning.
    fn replace_head(
        &mut self,
        qself: &mut Option<syn::QSelf>,
        path: &mut syn::Path,
        names: &[String],
        meaning: Meaning,
        slot: &Slot,
    ) -> bool {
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
                None => return false,
            },
        };
        path.leading_colon = None;
        path.segments = std::mem::take(&mut path.segments).into_pairs().skip(covered - 1).collect();
        path.segments[0].ident = self.mark(parts);
        if let Some(qself) = qself {
            qself.position -= covered - 1;
        }
        true
    }

    /// The part for a name from outside the function, or `None` to leave it as it was written.
    pub fn global(&mut self, meaning: Meaning, names: &[String], first: &Ident, tokens: TokenStream) -> Option<Part> {
        let written = first.to_string();
        let target = match meaning {
            Meaning::AsWritten | Meaning::Binder(..) => return None,
            Meaning::Unknown | Meaning::Globs(_) if self.declarable.contains(&written) => return None,
            Meaning::Unknown | Meaning::Globs(_)
                if self.in_macro && !self.callee.means_constant(&written, &meaning) =>
            {
                return None;
            }
            Meaning::Unknown if self.macro_words.contains(&written) && !self.in_macro => return None,
            _ if self.in_macro && self.callee.literals.contains(&written) && names.len() < 2 => return None,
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
            Meaning::Unknown | Meaning::Unreachable => Target::Unknown(line(first.span())),
        };
        if !self.quoted() {
            self.program.named_imports.insert(written.clone());
        }
        let bare = match names {
            [_] if self.declarable.contains(&written) => Some(true),
            [_] if self.in_macro => Some(self.callee.reads_names || self.callee.prints_names),
            _ => None,
        };
        Some(Part::Global(Rc::new(Global { tokens, written, target, bare })))
    }

    pub fn path_target(&mut self, path: String, decl: Option<Decl>) -> Target {
        self.mention(|mentions| {
            mentions.staged |= path.starts_with(RUNTIME);
            mentions.names.extend(path.rsplit("::").take(2).map(str::to_owned));
        });
        if let Some(foreign) = path.strip_prefix("::").filter(|_| in_std(&path).is_none() && !path.starts_with(RUNTIME))
        {
            let segments: Vec<&str> = foreign.split("::").collect();
            let ty = segments.iter().position(|segment| segment.starts_with(char::is_uppercase));
            self.program.foreign_types.extend(ty.map(|at| segments[..=at].join("::")));
            self.program.crates.extend(self.quoted().then(|| segments[0].to_owned()));
        }
        Target::Path(path, decl.and_then(|decl| if let Home::Own(local) = decl.home { local } else { None }))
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
}
