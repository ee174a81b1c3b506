//! The pieces for names from outside a template: paths, macros, traits and members.

use std::collections::BTreeSet;
use std::rc::Rc;

use proc_macro2::TokenStream;

use super::writer::Writer;
use super::{Builder, Purpose, TypeSlot};
use crate::ir::{
    Candidate, Certainty, Dispatch, Doubt, Global, Id, Mark, Need, On, Part, Parts, Subject, Target, Wrap,
};
use crate::names::{Provenance, is_std_method};
use crate::source::line;

/// What a template asks of types and traits by name.
#[derive(Default)]
pub(super) struct Uses<'p> {
    members: BTreeSet<(&'p str, On)>,
    /// Each as source.
    traits: Vec<String>,
    /// The keys of the traits whose imports the output can leave out.
    optional: Vec<&'p str>,
    /// The index of each need among the traits.
    needs: Vec<(&'p Need, usize)>,
    brings: Vec<&'p Need>,
    /// The variables of a copied item.
    pub binders: BTreeSet<&'p str>,
    /// The source of each dispatch, by its address.
    dispatches: Vec<(*const Dispatch, String)>,
}

impl<'p> Builder<'p, '_> {
    /// The runtime's `Uses`, as source. `module` is where the code stands.
    pub(super) fn uses(&mut self, module: &str) -> String {
        for need in std::mem::take(&mut self.uses.brings) {
            if !self.holes.is_empty() && !self.uses.optional.contains(&&*need.known.key) {
                self.add_trait(need, "Fixed".into());
            }
        }
        let mut members = String::new();
        for (name, on) in std::mem::take(&mut self.uses.members) {
            let on = match on {
                On::Typed(id) if self.shadowed => format!("Typed({})", self.slot(TypeSlot::Receiver(id))),
                On::Typed(_) => "Any".into(),
                on => format!("{on:?}"),
            };
            members += &format!("Member({name:?}, On::{on}, {}),", is_std_method(name));
        }
        let (traits, binders) =
            (self.uses.traits.concat(), Vec::from_iter(self.uses.binders.iter().copied()).join(" "));
        if members.is_empty() && traits.is_empty() && binders.is_empty() && module == "self" {
            return "&Uses::NONE".into();
        }
        format!("&Uses {{ module: {module:?}, members: &[{members}], traits: &[{traits}], binders: {binders:?} }}")
    }

    fn slot(&mut self, slot: TypeSlot<'p>) -> usize {
        self.types.push(slot);
        self.types.len() - 1
    }

    /// The pieces of `parts`, apart from those around them.
    pub(super) fn nested(&mut self, parts: &'p [Part]) -> String {
        let outer = std::mem::take(&mut self.out);
        self.parts(parts);
        std::mem::replace::<Writer>(&mut self.out, outer).finish().0
    }

    pub(super) fn global(&mut self, global: &'p Global) {
        let written = &global.written;
        match (&global.target, global.bare) {
            (Target::Path(_, Some(local)), _) if *local > self.root => self.out.tokens(global.tokens.clone(), false),
            (Target::Path(path, _), Some(strict)) => self.out.name(format!("Bare({path:?}, {written:?}, {strict})")),
            (Target::Path(path, _), None) => self.out.name(format!("Path({path:?}, {written:?})")),
            (Target::Prelude(path), bare) => {
                if bare == Some(true) {
                    self.out.plain(format!("Keep({written:?}, Some((\"\", true)))"));
                }
                self.out.name(format!("Prelude({written:?}, {path:?})"));
            }
            (Target::Unknown(line), _) => self.out.name(format!("Unknown({written:?}, {line})")),
        }
    }

    pub(super) fn macro_name(&mut self, name: &'p Global, environment: &'p [(String, Parts)]) {
        match &name.target {
            Target::Path(path, local) if local.is_none_or(|local| local < self.root) => {
                let entries: String =
                    environment.iter().map(|(key, parts)| format!("({key:?}, {}),", self.nested(parts))).collect();
                self.out.name(format!("Macro({path:?}, &[{entries}])"));
            }
            _ => self.global(name),
        }
    }

    pub(super) fn free(&mut self, key: &str, tokens: &TokenStream, here: Option<&'p [Part]>) {
        match here {
            _ if self.is_copied() => self.out.name(format!("Free({key:?}, {:?})", tokens.to_string().replace(' ', ""))),
            Some(parts) => self.parts(parts),
            None => self.out.tokens(tokens.clone(), true),
        }
    }

    fn add_trait(&mut self, need: &Need, certainty: String) -> usize {
        let known = &need.known;
        let members: Vec<&str> = known.outline.members.iter().map(|member| member.name.as_str()).collect();
        let source = format!(
            "Trait {{ path: {:?}, key: {:?}, members: {:?}, need: Need::{certainty} }},",
            known.path,
            known.key,
            members.join(" ")
        );
        self.uses.traits.iter().position(|known| *known == source).unwrap_or_else(|| {
            self.uses.traits.push(source);
            self.uses.traits.len() - 1
        })
    }

    /// The index of a need among the template's traits, unless the import plainly serves the generator.
    fn need(&mut self, need: &'p Need) -> Option<usize> {
        if let Some((_, index)) = self.uses.needs.iter().find(|(known, _)| std::ptr::eq(*known, need)) {
            return Some(*index);
        }
        let is_written = need.known.block.is_some_and(|block| block > self.root);
        let is_generators = |name: &String| self.program.named_imports.contains(name);
        let certainty = match (need.certainty, &need.known.provenance) {
            _ if is_written || need.known.path.is_empty() => "Written".into(),
            (_, Provenance::Unread(name, _)) if is_generators(name) => return None,
            (Certainty::Probed(id), _) if self.shadowed => {
                format!("Probed({})", self.slot(TypeSlot::Implements(id, &need.known.path)))
            }
            (Certainty::Sure, _) => "Sure".into(),
            // A block imports what it uses, so if the generator has no use for the trait, this call has.
            (_, Provenance::Unread(_, true)) if !self.program.calls_foreign_methods => "Sure".into(),
            _ => "Doubtful".into(),
        };
        let index = self.add_trait(need, certainty);
        self.uses.needs.push((need, index));
        Some(index)
    }

    fn needs(&mut self, needs: &'p [Rc<Need>]) -> Vec<usize> {
        Vec::from_iter(needs.iter().filter_map(|need| self.need(need)).collect::<BTreeSet<_>>())
    }

    pub(super) fn importing(&mut self, needs: &'p [Rc<Need>], wrap: Wrap, inner: &'p [Part]) {
        let indices = self.needs(needs);
        if indices.is_empty() {
            return self.parts(inner);
        }
        self.out.prefix(format!("Importing(&{indices:?}, Wrap::{wrap:?})"));
        self.parts(inner);
        self.out.plain(format!("Imported(&{indices:?}, Wrap::{wrap:?})"));
    }

    pub(super) fn brought(&mut self, binder: Id, need: &'p Need, statement: &'p [Part]) {
        if self.purpose == Purpose::Copy || self.program.binders[&binder].used {
            return self.parts(statement);
        }
        self.uses.optional.push(&need.known.key);
        let (index, pieces) = (self.add_trait(need, "Written".into()), self.nested(statement));
        self.out.prefix(format!("Brought({index}, {pieces})"));
    }

    fn candidate(&mut self, dispatch: &Dispatch, candidate: &'p Candidate) -> String {
        let Candidate { takes, is_std, must_name, is_bound, result, .. } = candidate;
        let slot = self.slot(match (*result, dispatch.receiver) {
            (Some(id), _) => TypeSlot::Receiver(id),
            (None, Some(id)) => TypeSlot::Reached(id, &candidate.ty),
            (None, None) => TypeSlot::Written(&candidate.ty),
        });
        let is_reference = result.is_some();
        let (bound, takes) =
            (self.nested(&candidate.bound), takes.map_or("Other".into(), |takes| format!("{takes:?}")));
        format!(
            "Candidate {{ slot: {slot}, bound: {bound}, takes: Takes::{takes}, is_std: {is_std}, must_name: {must_name}, is_bound: {is_bound}, is_reference: {is_reference} }},"
        )
    }

    pub(super) fn dispatch(&mut self, dispatch: &'p Rc<Dispatch>, after: bool, plain: &'p [Part]) {
        if self.purpose == Purpose::Copy {
            return self.parts(plain);
        }
        let key = Rc::as_ptr(dispatch);
        let source = self.uses.dispatches.iter().find(|(known, _)| *known == key).map(|(_, source)| source.clone()).unwrap_or_else(|| {
            let candidates: String = dispatch.candidates.iter().map(|candidate| self.candidate(dispatch, candidate)).collect();
            let (receiver, turbofish) = (dispatch.receiver.map(|id| self.slot(TypeSlot::Receiver(id))), self.nested(&dispatch.turbofish));
            let Dispatch { name, has_arguments, .. } = &**dispatch;
            let is_std_name = is_std_method(name) || !name.contains(char::is_lowercase);
            format!(
                "&Dispatch {{ name: {name:?}, line: {}, is_std_name: {is_std_name}, receiver: {receiver:?}, candidates: &[{candidates}], turbofish: {turbofish}, has_arguments: {has_arguments} }}",
                line(dispatch.span)
            )
        });
        self.uses.dispatches.push((key, source.clone()));
        match (after, dispatch.receiver) {
            (true, _) => self.out.plain(format!("Method({source})")),
            (false, Some(_)) => self.out.prefix(format!("Dispatch({source})")),
            (false, None) => self.out.name(format!("Dispatch({source})")),
        }
        if after {
            self.out.restart();
        }
    }

    pub(super) fn name_mark(&mut self, mark: &'p Mark) {
        match mark {
            Mark::Member(name, on) => _ = self.uses.members.insert((name, *on)),
            Mark::Imports(needs) => {
                let indices = self.needs(needs);
                self.out.prefix(format!("Imports(&{indices:?})"));
            }
            Mark::Received(needs, wrap) => {
                let indices = self.needs(needs);
                self.out.plain(format!("Received(&{indices:?}, Wrap::{wrap:?})"));
            }
            Mark::Called(name, id) if self.shadowed => {
                let slot = self.slot(TypeSlot::Receiver(*id));
                self.out.name(format!("Called({name:?}, {slot})"));
            }
            Mark::Called(name, _) => self.out.word(name),
            Mark::Needs(need) => _ = self.need(need),
            Mark::Brings(need) => self.uses.brings.push(need),
            Mark::Keep(name, target) => self.out.plain(format!("Keep({name:?}, {target:?})")),
            Mark::Unsure(name, subject, doubt) if self.purpose != Purpose::Copy => {
                let slot = match subject {
                    Subject::Generic(id, ty) if *id < self.root => self.slot(TypeSlot::Written(ty)),
                    Subject::Receiver(id) if self.shadowed => self.slot(TypeSlot::Receiver(*id)),
                    _ => return,
                };
                let doubt = match doubt {
                    Doubt::Bound(is_std_name) => format!("Bound({is_std_name})"),
                    Doubt::Field => "Field".into(),
                    Doubt::Index => "Index".into(),
                    Doubt::Narrow(types) => format!("Narrow({types:?})"),
                    Doubt::Matched(words) => format!("Matched({words:?})"),
                    Doubt::Arguments(bounds) => format!("Arguments({bounds:?})"),
                };
                self.out.plain(format!("Unsure({name:?}, {slot}, Doubt::{doubt})"));
            }
            _ => {}
        }
    }
}
