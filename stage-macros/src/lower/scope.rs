//! Variables and generic parameters: their scopes, and the stages where they may be used.

use proc_macro2::{Ident, Span};

use super::{Lower, Lowered, Shape};
use crate::ir::{Binder, BinderKind, Firmness, Id, Mark, Part, Parts, Prec, QuoteKind, Slot, Typing};
use crate::names::Space;
use crate::source::hygiene;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LocalKind {
    Variable,
    Type,
    Constant,
    Lifetime,
}

#[derive(Clone, Copy)]
pub(super) struct Local {
    pub id: Id,
    pub kind: LocalKind,
    namespace: usize,
}

/// The pattern that is being checked.
pub(super) struct Pattern {
    pub binders: Vec<Id>,
    pub typing: Typing,
    pub refutable: bool,
}

/// How much was in scope at some point.
pub(super) struct Scope(usize, usize);

pub(super) fn binds(binders: &[Id]) -> impl Iterator<Item = Part> {
    binders.iter().map(|&id| Part::Mark(Mark::Bind(id)))
}

fn key(name: &str) -> &str {
    name.trim_start_matches("r#")
}

impl Lower {
    pub fn scope(&self) -> Scope {
        Scope(self.declared.len(), self.generics.len())
    }

    pub fn leave(&mut self, scope: Scope) {
        for name in self.declared.drain(scope.0..) {
            self.locals.get_mut(&name).and_then(Vec::pop);
        }
        self.generics.truncate(scope.1);
    }

    pub fn new_binder(&mut self, name: &str, span: Span, kind: BinderKind) -> Id {
        let id = self.fresh();
        self.add_binder(id, name, span, kind);
        id
    }

    fn add_binder(&mut self, id: Id, name: &str, span: Span, kind: BinderKind) {
        let (name, stage, boxes) = (name.to_owned(), self.stage, self.boxes);
        let (firmness, typing) = (Firmness::Free, Typing::Closed);
        let binder = Binder {
            name,
            span,
            kind,
            stage,
            boxes,
            firmness,
            typing,
            crossed: false,
            persistent: None,
            stand_in: false,
            dummy: None,
            is_in_type: false,
            quotes: Vec::new(),
            smuggles: false,
            used: false,
        };
        self.program.binders.insert(id, binder);
    }

    pub fn binder(&mut self, id: Id) -> &mut Binder {
        self.program.binders.get_mut(&id).expect("every id in scope has a binder")
    }

    pub fn add_local(&mut self, name: &str, id: Id, kind: LocalKind) {
        self.locals.entry(key(name).to_owned()).or_default().push(Local { id, kind, namespace: self.namespace });
        self.declared.push(key(name).to_owned());
    }

    /// Brings the variables of a pattern into scope.
    pub fn enter(&mut self, binders: &[Id]) {
        for &id in binders {
            let name = self.binder(id).name.clone();
            self.add_local(&name, id, LocalKind::Variable);
        }
    }

    /// Which of two variables a name means may depend on a `cfg`, so neither can be renamed.
    pub fn fix_namesakes(&mut self, binders: &[Id]) {
        for &id in binders {
            let hidden = self.locals.get(key(&self.program.binders[&id].name)).and_then(|locals| locals.last());
            for id in
                hidden.filter(|local| local.kind == LocalKind::Variable).map(|local| local.id).into_iter().chain([id])
            {
                self.binder(id).firmness = Firmness::Fixed;
            }
        }
    }

    pub fn outer_id(&mut self) -> Id {
        self.next_outer_id += 1;
        self.next_outer_id
    }

    pub fn declare_surroundings(&mut self) {
        self.declare_headers();
        if self.expression {
            let id = self.outer_id();
            self.add_binder(id, "", Span::call_site(), BinderKind::Closure);
            self.targets.push(super::control::Target { id, stage: 0, label: None, valued: true, arrow: false });
        }
    }

    /// A variable of the function around a `stage!(…)`.
    pub fn outer_variable(&mut self, ident: &Ident) -> Id {
        let (id, name) = (self.outer_id(), ident.to_string());
        self.add_binder(id, &name, ident.span(), BinderKind::Mutable);
        (self.binder(id).stage, self.binder(id).boxes) = (0, 0);
        let local = Local { id, kind: LocalKind::Variable, namespace: self.names.root };
        self.locals.entry(key(&name).to_owned()).or_default().insert(0, local);
        id
    }

    pub fn lifetime(&self, name: &str) -> Option<Id> {
        Some(self.locals.get(name)?.last()?.id)
    }

    /// The variable or generic parameter that `ident` means.
    pub fn local(&self, ident: &Ident, space: Space) -> Option<Local> {
        let name = ident.to_string();
        let in_space = |local: &&Local| local.kind != LocalKind::Variable || space == Space::Value;
        let mut candidates = self.locals.get(key(&name))?.iter().rev().filter(in_space).peekable();
        let mut local = *candidates.next()?;
        if candidates.peek().is_some() && local.kind == LocalKind::Variable {
            let wanted = hygiene(ident.span());
            let fits = |local: &Local| {
                self.program.binders.get(&local.id).is_some_and(|binder| hygiene(binder.span) == wanted)
            };
            if !fits(&local) {
                local = candidates.find(|local| fits(local)).copied().unwrap_or(local);
            }
        }
        (local.namespace == self.namespace || !self.names.hides(self.namespace, local.namespace, &name, space))
            .then_some(local)
    }

    /// Declares a variable of the current pattern. The alternatives of an or-pattern share theirs.
    pub fn pattern_variable(&mut self, ident: &Ident, mutable: bool) -> Id {
        let name = ident.to_string();
        let mut pattern =
            self.pattern.take().unwrap_or(Pattern { binders: Vec::new(), typing: Typing::Open, refutable: false });
        let same = |id: &&Id| {
            self.program.binders[id].name == name && hygiene(self.program.binders[id].span) == hygiene(ident.span())
        };
        let id = pattern.binders.iter().find(same).copied().unwrap_or_else(|| {
            let id =
                self.new_binder(&name, ident.span(), if mutable { BinderKind::Mutable } else { BinderKind::Variable });
            self.binder(id).typing = pattern.typing;
            pattern.binders.push(id);
            id
        });
        self.pattern = Some(pattern);
        id
    }

    /// T-OVAR, T-PVAR and T-BOX: why the variable cannot be used here, if it cannot.
    pub fn stage_error(&self, id: Id) -> Option<String> {
        let Binder { name, stage: own, boxes, persistent, kind, .. } = &self.program.binders[&id];
        let (own, here) = (*own, self.stage);
        let ordinary = persistent.is_none() && matches!(kind, BinderKind::Variable | BinderKind::Mutable);
        if ordinary && *boxes < self.boxes {
            let pattern = if self.attribute { format!("unbox!({name})") } else { format!("box {name}") };
            return Some(format!(
                "`{name}` is an ordinary variable from outside this box, and a box can use none; make it persistent first, with `let {pattern} = Closed::lift({name});` or from a `Closed` that holds it"
            ));
        }
        let belongs = format!("`{name}` belongs to stage {own} but is used at stage {here}");
        let around = |form: &str| self.spelled(form, own.abs_diff(here), name);
        if here < own {
            return Some(format!(
                "{belongs}, before it has a value; use it outside the `prev` or `lift`, or pass its code with `{}`",
                around("next")
            ));
        }
        (ordinary && here > own).then(|| {
            format!(
                "{belongs}; embed its value with `{}`, or splice it with `{}` if it holds code",
                around("lift"),
                around("prev")
            )
        })
    }

    /// A use of a variable or of a quote's local item.
    pub fn variable(&mut self, id: Id, ident: &Ident, slot: &Slot) -> Lowered {
        if let Some(message) = self.stage_error(id) {
            // A name in a format string has the string's span.
            let captured = ident.span().source_text().is_some_and(|text| text.ends_with(['"', '#']));
            let advice = if captured { format!(", as a named argument: `{ident} = …`") } else { String::new() };
            return self.error(ident.span(), message + &advice);
        }
        if self.binder(id).persistent.is_some() {
            return self.persistent(id, ident, slot);
        }
        let crossed = self.link(id);
        let in_macro = self.in_macro;
        let firmness = if self.callee.prints_names { Firmness::Fixed } else { Firmness::Preferred };
        let binder = self.binder(id);
        binder.used = true;
        if in_macro && binder.firmness < firmness {
            binder.firmness = firmness;
        }
        let typing = if crossed { Typing::Closed } else { binder.typing };
        let shape = match binder.kind {
            BinderKind::Variable | BinderKind::Mutable => Shape::Variable(id),
            _ => Shape::Other,
        };
        Lowered::new(vec![Part::Use(id, ident.clone())], Prec::Postfix, typing).shaped(shape)
    }

    /// Ties a use to its variable through the forms between them. Returns whether it is in a quote
    /// other than the variable's own.
    pub fn link(&mut self, id: Id) -> bool {
        let binder = &self.program.binders[&id];
        if !matches!(binder.kind, BinderKind::Variable | BinderKind::Mutable) {
            return false;
        }
        let stage = binder.persistent.map_or(binder.stage, |persistence| persistence.declared);
        let first = self.forms.partition_point(|form| form.id < id);
        for index in first.max(1)..self.forms.len() {
            let form = &mut self.forms[index];
            if form.quote.is_none() && form.inner == stage && form.under_closure {
                form.links.rebinds.insert(id);
                self.forms[index - 1].links.records.insert(id);
            }
        }
        let between = &mut self.forms[first..];
        let Some(splice) = between.iter().position(|form| form.quote.is_none() && form.outer == stage) else {
            return false;
        };
        let is_own_stage = |form: &&mut super::form::OpenForm| {
            form.quote.is_some_and(|kind| kind != QuoteKind::Box) && form.inner == stage
        };
        let Some(quote) = between[splice..].iter_mut().rfind(is_own_stage) else { return false };
        quote.links.rebinds.insert(id);
        between[splice].links.records.insert(id);
        self.binder(id).crossed = true;
        true
    }

    /// Checks a pattern. Its variables are not yet in scope.
    pub fn pattern(&mut self, mut pattern: syn::Pat, typing: Typing, refutable: bool) -> (Parts, Vec<Id>) {
        let outer = self.pattern.replace(Pattern { binders: Vec::new(), typing, refutable });
        syn::visit_mut::VisitMut::visit_pat_mut(self, &mut pattern);
        let binders = std::mem::replace(&mut self.pattern, outer).map_or_else(Vec::new, |pattern| pattern.binders);
        let mut parts = self.unmark(quote::ToTokens::into_token_stream(pattern));
        if refutable && !binders.is_empty() {
            parts.push(Part::Mark(Mark::Refutable));
        }
        (parts, binders)
    }
}

impl Lower {
    /// The variables that have come into scope since `scope`.
    pub fn bound_since(&self, scope: &Scope) -> Vec<Id> {
        let locals = self.declared[scope.0..].iter().filter_map(|name| self.locals.get(name)?.last());
        locals.filter(|local| local.kind == LocalKind::Variable).map(|local| local.id).collect()
    }
}
