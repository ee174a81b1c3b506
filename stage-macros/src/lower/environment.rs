//! Copied macros: each call says what the paths in the rules mean there.

use std::collections::BTreeSet;
use std::mem::replace;
use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;

use super::scope::LocalKind;
use super::{Lower, path};
use crate::ir::{Global, Mark, Part, Parts, Slot};
use crate::names::{Home, Kind, Meaning, Segments, Space};
use crate::rules::{Rules, Run, is_text, is_transcriber};

fn segments(run: &Run) -> Segments {
    run.segments.iter().map(|segment| segment.trim_start_matches('$').to_owned()).collect()
}

fn written(run: &Run, span: Span) -> syn::Path {
    let ident =
        |name: String| name.strip_prefix("r#").map_or_else(|| Ident::new(&name, span), |raw| Ident::new_raw(raw, span));
    syn::Path {
        leading_colon: None,
        segments: segments(run).into_iter().map(|name| syn::PathSegment::from(ident(name))).collect(),
    }
}

impl Lower {
    /// What a path among bare tokens means, and in which namespace.
    pub fn meaning_of(&self, run: &Run) -> (Space, Meaning) {
        let meanings: Vec<_> = run
            .spaces()
            .iter()
            .map(|&space| (space, self.names.resolve(self.namespace, &segments(run), space)))
            .collect();
        let rank = |(_, meaning): &(Space, Meaning)| match meaning {
            Meaning::Path(_, Some(_)) | Meaning::Binder(..) => 0,
            Meaning::Path(..) | Meaning::Prelude(_) | Meaning::AsWritten | Meaning::Unreachable => 1,
            Meaning::Globs(_) | Meaning::Unknown => 2,
        };
        meanings.into_iter().min_by_key(rank).unwrap_or((Space::Value, Meaning::Unknown))
    }

    /// The rules of the macro that a path means, and whether output copies it from a block.
    fn rules_of(meaning: &Meaning) -> Option<(Rules, bool)> {
        let (Meaning::Path(_, Some(decl)) | Meaning::Binder(_, Some(decl))) = meaning else { return None };
        Some((Rules::of(decl.rules.as_ref()?), matches!(decl.home, Home::Own(_) | Home::Block)))
    }

    fn plain_macro_name(&mut self, path: &syn::Path) -> Parts {
        let outer = replace(&mut self.in_macro, false);
        let parts = self.path(None, path.clone(), Space::Macro, true, &Slot::free()).0.parts;
        self.in_macro = outer;
        parts
    }

    /// The name of a macro that is called, with all that its rules need; and those rules, with what
    /// the macros that they call add.
    pub fn macro_name(&mut self, path: &syn::Path) -> (Parts, Option<Rules>) {
        let meaning = self.names.resolve(self.namespace, &path::head(path, path.segments.len()), Space::Macro);
        let (name, span) = (self.plain_macro_name(path), path.segments[0].ident.span());
        let Some((mut all, copied)) = Self::rules_of(&meaning) else { return (name, None) };
        let (mut work, mut seen) = (Vec::from_iter(all.free.iter().map(|run| (run.clone(), copied))), BTreeSet::new());
        let (mut marks, mut environment) = (Parts::new(), Vec::new());
        while let Some((run, copied)) = work.pop() {
            let (space, found) = self.meaning_of(&run);
            if !seen.insert(run.clone())
                || environment.iter().any(|(key, _)| *key == run.key())
                || (!run.is_macro && all.literals.contains(&run.segments[0]))
            {
                continue;
            }
            if let Some((inner, copied)) = Self::rules_of(&found) {
                work.extend(inner.free.iter().map(|run| (run.clone(), copied)));
                all.absorb(inner);
            }
            match found {
                Meaning::Binder(id, _) => self.binder(id).firmness = crate::ir::Firmness::Fixed,
                _ if copied => environment.extend(self.free_path(&run, span, true).map(|parts| (run.key(), parts))),
                // The rules of a macro from outside cannot be changed, so the name itself must hold.
                Meaning::Path(target, decl)
                    if run.segments.len() == 1 && !run.is_macro && !matches!(meaning, Meaning::Binder(..)) =>
                {
                    self.path_target(target.clone(), decl);
                    self.believe(&run.segments, space, span);
                    marks.push(Part::Mark(Mark::Keep(run.segments[0].clone(), Some((target, true)))));
                }
                _ => {}
            }
        }
        for name in all.kept.union(&all.also_used) {
            let target = match self.names.resolve(self.namespace, std::slice::from_ref(name), Space::Value) {
                Meaning::Path(target, Some(decl)) if all.also_used.contains(name) || decl.kind == Kind::Constant => {
                    self.path_target(target.clone(), Some(decl));
                    self.believe(std::slice::from_ref(name), Space::Value, span);
                    Some((target, !all.kept.contains(name)))
                }
                _ => None,
            };
            marks.push(Part::Mark(Mark::Keep(name.clone(), target)));
        }
        marks.extend(all.members.iter().flat_map(|member| self.unseen_member(member)));
        match (copied, &name[..]) {
            (true, [Part::Global(global)]) => marks.push(Part::Macro(global.clone(), environment)),
            _ => marks.extend(name),
        }
        (marks, Some(all))
    }

    /// What the output has for a path of a macro's rules, unless it stays as it is. `flat`: the
    /// caller sees to the rules of the macro that it may name.
    fn free_path(&mut self, run: &Run, span: Span, flat: bool) -> Option<Parts> {
        let (path, (space, meaning), first) = (written(run, span), self.meaning_of(run), &run.segments[0]);
        let is_generic =
            self.local(&path.segments[0].ident, Space::Type).is_some_and(|local| local.kind != LocalKind::Variable);
        let is_word = path.segments.len() == 1 && matches!(first.as_str(), "self" | "super" | "crate" | "$crate");
        let likely = match meaning {
            _ if is_generic => self.quoted() && first != "Self",
            Meaning::Path(..) | Meaning::Prelude(_) => !is_word || first.ends_with("crate"),
            Meaning::Globs(_) => {
                run.is_called
                    || (first.starts_with(char::is_uppercase)
                        && (first.len() > 1 || self.callee.means_constant(first, &meaning)))
            }
            Meaning::Unknown => {
                self.names.surroundings.is_known() && (run.is_called || self.callee.means_constant(first, &meaning))
            }
            Meaning::Unreachable => true,
            Meaning::Binder(..) | Meaning::AsWritten => false,
        };
        if !likely || (run.segments.len() == 1 && !is_word && !is_generic && syn::parse_str::<Ident>(first).is_err()) {
            return None;
        }
        // The macro's names are out of reach of the variables around its call.
        let outer = (
            replace(&mut self.in_macro, false),
            replace(&mut self.expression, false),
            std::mem::take(&mut self.macro_words),
        );
        let hidden = self.locals.remove(first).inspect(|locals| {
            self.locals.insert(
                first.clone(),
                locals.iter().filter(|local| local.kind != LocalKind::Variable).copied().collect(),
            );
        });
        let mut parts = match space {
            Space::Macro if !flat => self.macro_name(&path).0,
            _ if is_generic && run.segments.len() == 1 => {
                self.path(None, path, Space::Type, true, &Slot::free()).0.parts
            }
            _ => self.path(None, path, space, true, &Slot::free()).0.parts,
        };
        self.locals.extend(hidden.map(|locals| (first.clone(), locals)));
        (self.in_macro, self.expression, self.macro_words) = outer;
        if let (true, Some(Part::Global(global))) = (run.imported, parts.last_mut().map(|last| &mut *last)) {
            let (tokens, target) = (global.tokens.clone(), global.target.clone());
            *global = Rc::new(Global { tokens, written: String::new(), target, bare: None });
        }
        Some(parts)
    }

    /// The rules of a `macro_rules!`. One that stands in a function stays there when that is
    /// copied, so its paths are also resolved where it stands.
    pub fn macro_rules(&mut self, mac: &syn::Macro) -> Part {
        let rules = Rules::of(&mac.tokens.to_string());
        let all: Vec<TokenTree> = mac.tokens.clone().into_iter().collect();
        let part = |(index, token): (usize, &TokenTree)| match token {
            TokenTree::Group(body) if is_transcriber(&all, index) => {
                Part::Group(body.delimiter(), body.span(), self.transcriber(body.stream(), &rules))
            }
            _ => Part::Soup(token.to_token_stream()),
        };
        let mut parts = Parts::new();
        for part in all.iter().enumerate().map(part) {
            match (parts.last_mut(), part) {
                (Some(Part::Soup(before)), Part::Soup(more)) => before.extend(more),
                (_, part) => parts.push(part),
            }
        }
        super::mac::delimited(mac, parts)
    }

    fn transcriber(&mut self, stream: TokenStream, rules: &Rules) -> Parts {
        let all: Vec<TokenTree> = stream.into_iter().collect();
        let in_function = self.namespace != self.names.module_of(self.namespace) || self.quoted();
        let (mut parts, mut plain, mut index) = (Parts::new(), TokenStream::new(), 0);
        while let Some(token) = all.get(index) {
            let run = Run::at(&all, index);
            let len = run.as_ref().map_or(1, |(_, len)| *len);
            let variable = match token {
                TokenTree::Ident(name) if len == 1 && run.as_ref().is_some_and(|(run, _)| !run.is_macro) => {
                    let local = self.local(name, Space::Value).filter(|local| local.kind == LocalKind::Variable);
                    // A macro's own variable may have the name of one at another stage.
                    local.filter(|local| self.stage_error(local.id).is_none()).map(|local| (local.id, name))
                }
                _ => None,
            };
            let found = match (token, run, variable) {
                (TokenTree::Group(group), ..) if !is_text(&all, index) => {
                    Some(vec![Part::Group(group.delimiter(), group.span(), self.transcriber(group.stream(), rules))])
                }
                (_, _, Some((id, name))) => Some(self.soup_variable(id, name)),
                (TokenTree::Ident(name), Some((run, _)), _)
                    if let (true, (_, Meaning::Binder(id, _))) = (rules.free.contains(&run), self.meaning_of(&run)) =>
                {
                    let rest = Part::Soup(all[index + 1..index + len].iter().cloned().collect());
                    Some(self.soup_variable(id, name).into_iter().chain([rest]).collect())
                }
                (_, Some((run, _)), _) if rules.free.contains(&run) => {
                    let here = in_function.then(|| self.free_path(&run, token.span(), false)).flatten();
                    Some(vec![Part::Free(run.key(), all[index..index + len].iter().cloned().collect(), here)])
                }
                _ => None,
            };
            match found {
                Some(found) => parts.extend([Part::Soup(std::mem::take(&mut plain))].into_iter().chain(found)),
                None => plain.extend(all[index..index + len].iter().cloned()),
            }
            index += len;
        }
        parts.push(Part::Soup(plain));
        parts
    }
}
