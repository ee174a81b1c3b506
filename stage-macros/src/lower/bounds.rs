//! Generic generators: which bound gives a generic type a member.
//!
//! rustc checks `T::name` and `x.name()` against the bounds of `T`. The output has a concrete type,
//! whose own `name` would win, so it writes `<Concrete as Bound>::name` where that could happen.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;

use super::scope::LocalKind;
use super::{Lower, Lowered, Shape, path, text, tokens};
use crate::ir::{Candidate, Dispatch, Doubt, GenericUse, Global, Id, Mark, On, Part, Parts, Slot, Subject, Typing};
use crate::names::{Home, Kind, Meaning, Provenance, Receiver, Space, Trait};

use super::generic::{Generic, mentions, numbers_in, same};

/// The traits of std that types have without a bound that says so.
const BLANKET: [&str; 8] = ["Into", "TryInto", "ToString", "ToOwned", "IntoIterator", "Borrow", "BorrowMut", "Any"];

fn is_variant(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}

/// A bound without its `Item = …`, which a path may not have.
fn without_bindings(mut bound: syn::Path) -> syn::Path {
    if let Some(last) = bound.segments.last_mut()
        && let syn::PathArguments::AngleBracketed(list) = &mut last.arguments
    {
        let is_plain = |argument: &syn::GenericArgument| {
            matches!(argument, syn::GenericArgument::Type(_) | syn::GenericArgument::Const(_))
        };
        list.args = std::mem::take(&mut list.args).into_iter().filter(is_plain).collect();
        if list.args.is_empty() {
            last.arguments = syn::PathArguments::None;
        }
    }
    bound
}

impl Lower {
    /// A trait's path, with `_` for each of its arguments.
    fn trait_parts(&mut self, known: &Trait) -> Parts {
        let target = self.path_target(known.path.clone(), None);
        let global = Global {
            tokens: TokenStream::new(),
            written: known.path.rsplit("::").next().unwrap_or_default().to_owned(),
            target,
            bare: None,
        };
        let arguments =
            (known.outline.params > 0).then(|| text(&format!("<{}>", vec!["_"; known.outline.params].join(", "))));
        [Part::Global(Rc::new(global))].into_iter().chain(arguments).collect()
    }

    /// The trait that gives `generic` the member `name`, if it may have one.
    fn candidate(&mut self, generic: &Generic, name: &str, is_path: bool) -> Option<Candidate> {
        let resolve = |bound: &syn::Path| self.names.bound(self.namespace, &path::head(bound, bound.segments.len()));
        let direct: Vec<(Option<Trait>, &syn::Path)> =
            generic.bounds.iter().map(|bound| (resolve(bound), bound)).collect();
        let mut bounds: Vec<(Trait, Option<&syn::Path>)> = Vec::new();
        for (known, written) in direct.iter().filter_map(|(known, written)| Some((known.as_ref()?, *written))) {
            bounds.push((known.clone(), Some(written)));
            bounds.extend(self.names.supertraits(known).into_iter().map(|implied| (implied, None)));
        }
        let has = |known: &Trait| known.outline.member(name).is_some_and(|member| is_path || member.receiver.is_some());
        let in_scope: Vec<Trait> =
            self.names.traits(self.namespace).iter().cloned().chain(Trait::of_prelude()).collect();
        let may_apply = |known: &&Trait| {
            !generic.is_parameter
                || known.provenance != Provenance::Std
                || BLANKET.iter().any(|blanket| known.key.ends_with(&format!("::{blanket}")))
        };
        let mut with_member: Vec<_> = bounds.iter().filter(|(known, _)| has(known)).cloned().collect();
        let is_bound = !with_member.is_empty();
        let derefs = generic.derefs();
        if !is_bound && !derefs {
            with_member.extend(
                in_scope.iter().filter(|known| has(known)).filter(may_apply).map(|known| (known.clone(), None)),
            );
        }
        let is_named = |known: &Trait| {
            known.key.rsplit("::").next().is_some_and(|last| generic.declared.iter().any(|word| word == last))
        };
        let declared: Vec<Trait> = in_scope
            .iter()
            .filter(|known| is_named(known))
            .flat_map(|known| self.names.supertraits(known).into_iter().chain([known.clone()]))
            .collect();
        let is_declared = |(known, _): &(Trait, _)| declared.iter().any(|other| other.key == known.key);
        if !is_bound && with_member.iter().any(is_declared) {
            with_member.retain(is_declared);
        }
        let unread: Vec<&syn::Path> = direct
            .iter()
            .filter(|(known, _)| known.as_ref().is_none_or(|known| known.outline.open))
            .map(|(_, bound)| *bound)
            .collect();
        let mut candidate = Candidate {
            id: generic.id,
            ty: generic.ty.clone(),
            bound: Parts::new(),
            known: None,
            takes: None,
            is_std: false,
            must_name: false,
            is_bound,
            result: None,
        };
        let written = match &with_member[..] {
            [(known, written), others @ ..]
                if others.iter().all(|(other, _)| other.key == known.key)
                    && !known.path.is_empty()
                    && !known.path.ends_with('*') =>
            {
                // With two bounds of one trait, the arguments of the call choose between them.
                let written =
                    written.filter(|_| others.iter().all(|(_, other)| other.is_none())).cloned().map(without_bindings);
                let is_imported = in_scope.iter().any(|other| other.key == known.key);
                // The concrete type may have that trait too, and a variant comes before any trait's constant.
                let is_rival =
                    |other: &Trait| other.key != known.key && other.provenance != Provenance::Std && has(other);
                let is_contested = is_bound && (in_scope.iter().any(is_rival) || is_variant(name));
                let has_arguments = written
                    .as_ref()
                    .is_some_and(|path| path.segments.last().is_some_and(|last| !last.arguments.is_none()));
                candidate.takes = known.outline.member(name).and_then(|member| member.receiver);
                (candidate.is_std, candidate.must_name) =
                    (known.provenance == Provenance::Std, !is_imported || has_arguments || is_contested);
                // An associated type has only what some trait gives it.
                candidate.is_bound |= !generic.is_parameter && known.provenance != Provenance::Std;
                candidate.known = Some(known.clone()).filter(|_| !is_imported);
                if written.is_none() {
                    candidate.bound = self.trait_parts(known);
                }
                written
            }
            // Through `Deref`, it may have any method.
            [] if unread.is_empty()
                && !is_path
                && ((generic.is_parameter && !derefs)
                    || !(self.names.is_defined(name) || self.program.methods.contains(name))) =>
            {
                return None;
            }
            [] if let ([only], true) = (&unread[..], is_path) => Some(without_bindings((*only).clone())),
            _ => None,
        };
        if let Some(written) = written {
            candidate.bound = self.path(None, written, Space::Type, false, &Slot::free()).0.parts;
        }
        // A bound that cannot be read may have the member, and then must be in scope.
        for bound in unread.into_iter().filter(|_| with_member.is_empty() && !crate::names::is_std_method(name)) {
            if let Meaning::Path(path, _) =
                self.names.resolve(self.namespace, &path::head(bound, bound.segments.len()), Space::Type)
            {
                self.needs.push(Rc::new(crate::ir::Need {
                    known: Trait::unread(path),
                    certainty: crate::ir::Certainty::Sure,
                }));
            }
        }
        Some(candidate)
    }

    /// The generic types of the generator that may get `name` from a trait: all, or the one given.
    pub fn candidates(&mut self, name: &str, only: Option<&TokenStream>) -> Vec<Candidate> {
        let outermost = self.forms.first().map_or(0, |form| form.id);
        let mut generics: Vec<Generic> = Vec::new();
        for generic in self
            .generics
            .iter()
            .rev()
            .filter(|generic| generic.id < outermost && only.is_none_or(|ty| same(ty, &generic.ty)))
        {
            if generics.iter().all(|later| !same(&later.ty, &generic.ty)) {
                generics.push(generic.clone());
            }
        }
        generics.iter().filter_map(|generic| self.candidate(generic, name, only.is_some())).collect()
    }

    /// The reference itself, for a `clone` or `to_owned` in a generic generator. rustc copies the reference if the bounds
    /// do not let it copy the value, which the concrete type may. The type of the call's result shows which it did.
    pub fn reference_candidate(&mut self, name: &str) -> Option<Candidate> {
        let (_, owner) = [("clone", "::Clone"), ("to_owned", "::ToOwned")].into_iter().find(|(own, _)| *own == name)?;
        let (id, _) = self.outer_parameters().next()?;
        let known = Trait::of_prelude().into_iter().find(|known| known.key.ends_with(owner))?;
        Some(Candidate {
            id,
            ty: TokenStream::new(),
            bound: self.trait_parts(&known),
            known: None,
            takes: Some(Receiver::Shared),
            is_std: true,
            must_name: true,
            is_bound: false,
            result: Some(self.fresh()),
        })
    }

    /// The same as `candidates`, for a name that may be a method or may follow a type.
    pub fn any_candidates(&mut self, name: &str) -> Vec<Candidate> {
        let types: Vec<TokenStream> = self.outer_generics().map(|generic| generic.ty.clone()).collect();
        let mut found: Vec<Candidate> = types.iter().flat_map(|ty| self.candidates(name, Some(ty))).collect();
        found.retain(|candidate| candidate.is_bound && candidate.takes.is_none());
        found.extend(self.candidates(name, None));
        found
    }

    /// The generic types of the generator.
    fn outer_generics(&self) -> impl Iterator<Item = &Generic> {
        let outermost = self.forms.first().map_or(0, |form| form.id);
        self.generics.iter().filter(move |generic| generic.id < outermost)
    }

    /// The ids and names of its type and const parameters.
    fn outer_parameters(&self) -> impl Iterator<Item = (Id, String)> {
        let outermost = self.forms.first().map_or(0, |form| form.id);
        let constants = self.locals.iter().flat_map(|(name, locals)| locals.iter().map(move |local| (local, name)));
        let constants = constants.filter(move |(local, _)| local.kind == LocalKind::Constant && local.id < outermost);
        self.outer_generics()
            .map(|generic| (generic.id, generic.ty.to_string()))
            .chain(constants.map(|(local, name)| (local.id, name.clone())))
    }

    /// The names of all their bounds, if there are any such types.
    pub fn generic_bounds(&self) -> Option<String> {
        self.outer_parameters().next()?;
        let bounds =
            self.outer_generics().flat_map(|generic| &generic.bounds).filter_map(|bound| bound.segments.last());
        Some(bounds.map(|last| last.ident.to_string()).collect::<Vec<_>>().join(" "))
    }

    /// Has the output state the type of an operand or a receiver that a bound may have fixed: with `T: From<u8>`,
    /// `(!0).into()` is 255 whatever other impls the concrete type has.
    pub fn fix_by_bounds(&mut self, operand: &mut Lowered, is_receiver: bool) {
        let mut numbers: Vec<String> =
            self.outer_generics().flat_map(|generic| &generic.bounds).flat_map(numbers_in).collect();
        let is_bounded = self.outer_generics().any(|generic| !generic.bounds.is_empty());
        numbers.extend(self.supertrait_numbers.iter().cloned());
        let fixed = match (operand.typing, operand.shape) {
            _ if !is_bounded || !self.records || self.stage != 1 || self.in_macro || self.constant => return,
            (Typing::Numeric, Shape::Literal | Shape::Number) if is_receiver => None,
            (Typing::Numeric, Shape::Literal | Shape::Number) if !numbers.is_empty() => Some(numbers),
            (Typing::Chosen, _) if !is_receiver => None,
            _ => return,
        };
        let id = self.fresh();
        operand.parts =
            vec![Part::Inferred(id, operand.shape == Shape::Literal, fixed, std::mem::take(&mut operand.parts))];
    }

    /// The generic types with the member `name` that some other generic type leads to through `Deref`, which no receiver shows.
    pub fn behind_pointers(&mut self, name: &str) -> Vec<Candidate> {
        let pointers: Vec<Generic> = self.outer_generics().filter(|generic| generic.derefs()).cloned().collect();
        let is_target = |found: &Candidate| {
            let text = found.ty.to_string().replace(' ', "");
            pointers.iter().any(|pointer| {
                pointer.bounds.iter().any(|bound| mentions(bound, &text)) || text == format!("{}::Target", pointer.ty)
            })
        };
        let mut found = if pointers.is_empty() || !self.quoted() { Vec::new() } else { self.candidates(name, None) };
        found.retain(|found| found.is_bound && is_target(found));
        found
    }

    /// Marks for a field or an index that a generic type may have through `Deref`.
    pub fn through_deref(&self, name: &str, doubt: Doubt) -> Parts {
        let is_indexed = |generic: &Generic| {
            matches!(doubt, Doubt::Index)
                && generic.bounds.iter().any(|bound| mentions(bound, "Index") || mentions(bound, "IndexMut"))
        };
        let pointers =
            self.outer_generics().filter(|generic| self.quoted() && generic.derefs() && !is_indexed(generic));
        let subjects = pointers.map(|generic| Subject::Generic(generic.id, generic.ty.clone()));
        subjects.map(|subject| Part::Mark(Mark::Unsure(name.to_owned(), subject, doubt.clone()))).collect()
    }

    /// A mark for a type parameter that is given to a macro, whose rules may match the concrete type's words.
    pub fn matched_type(&self, id: Id, name: &Ident) -> Option<Part> {
        let is_parameter = self.outer_generics().any(|generic| same(&generic.ty, name));
        let words = Vec::from_iter(self.callee.literals.iter().map(String::as_str)).join(" ");
        let subject = Subject::Generic(id, name.to_token_stream());
        (self.quoted() && is_parameter && !words.is_empty())
            .then(|| Part::Mark(Mark::Unsure(name.to_string(), subject, Doubt::Matched(words))))
    }

    /// A mark for the last segment of a path, if it is a member of a type that is made from a generic one:
    /// `Owner::<T>::name`, `<Alias<T>>::name` or `<<T as A>::B as C>::D::name`.
    pub fn generic_argument(&mut self, qself: &Option<syn::QSelf>, path: &syn::Path) -> Option<Part> {
        let (len, name) = (path.segments.len(), path.segments.last().filter(|_| self.quoted())?.ident.to_string());
        let front = syn::Path {
            leading_colon: path.leading_colon,
            segments: path.segments.iter().take(len - 1).cloned().collect(),
        };
        let owner = match qself {
            Some(syn::QSelf { ty, position: 0, .. }) if len == 1 => (**ty).clone(),
            _ if len <= qself.as_ref().map_or(1, |qself| qself.position + 1) => return None,
            _ => syn::Type::Path(syn::TypePath { attrs: Vec::new(), qself: qself.clone(), path: front }),
        };
        let (id, parameter) = self.outer_parameters().find(|(_, parameter)| mentions(&owner, parameter))?;
        let mut subject = owner.to_token_stream();
        let syn::Type::Path(syn::TypePath { qself, path, .. }) = &owner else { return None };
        let kind = match self.names.resolve(self.namespace, &path::head(path, path.segments.len()), Space::Type) {
            _ if qself.is_some() => Kind::Alias,
            // Only the quote can name its own alias, so the parameter stands for it.
            Meaning::Binder(_, Some(decl)) if decl.kind == Kind::Alias => {
                subject = self.outer_generics().find(|generic| generic.ty.to_string() == parameter)?.ty.clone();
                Kind::Alias
            }
            Meaning::Path(_, Some(decl)) if matches!(decl.home, Home::Own(_) | Home::Block) => decl.kind,
            _ => return None,
        };
        let is_own = |known: &Trait| known.provenance != Provenance::Std && known.outline.member(&name).is_some();
        let doubt = match kind {
            _ if !super::visit::is_complete(&owner) => return None,
            Kind::Alias if !self.names.traits(self.namespace).iter().any(is_own) => {
                let is_stds = Trait::of_prelude().iter().any(|known| known.outline.member(&name).is_some());
                (is_stds && self.names.is_defined(&name)).then_some(Doubt::Bound(false))?
            }
            Kind::Alias => Doubt::Bound(crate::names::is_std_method(&name) || !name.contains(char::is_lowercase)),
            Kind::Struct | Kind::Enum if self.names.is_defined(&name) => Doubt::Arguments(self.generic_bounds()?),
            _ => return None,
        };
        Some(Part::Mark(Mark::Unsure(name, Subject::Generic(id, subject), doubt)))
    }

    /// `T::name`, `T::Assoc::name`, `<T as Trait>::Assoc::name` or `<T>::name` in a quote, where `T` is the generator's.
    pub fn generic_member(&mut self, qself: &Option<syn::QSelf>, path: &syn::Path, space: Space) -> Option<Parts> {
        let len = Some(path.segments.len()).filter(|_| self.quoted())?;
        if let Some(syn::QSelf { ty, position: position @ 1.., .. }) = qself
            && len > position + 1
            && let Some(id) =
                self.outer_generics().filter(|generic| same(&generic.ty, ty)).map(|generic| generic.id).last()
        {
            let mut owner = syn::TypePath { attrs: Vec::new(), qself: qself.clone(), path: path.clone() };
            owner.path.segments = path.segments.iter().take(len - 1).cloned().collect();
            return Some(self.member_of(id, owner.into_token_stream(), true, qself, path));
        }
        let owner: syn::Path = match qself {
            Some(syn::QSelf { ty, position: 0, .. })
                if let (syn::Type::Path(syn::TypePath { qself: None, path, .. }), 1) = (&**ty, len) =>
            {
                path.clone()
            }
            None if len > 1 && path.leading_colon.is_none() => {
                syn::Path { leading_colon: None, segments: path.segments.iter().take(len - 1).cloned().collect() }
            }
            _ => return None,
        };
        let first: &Ident = &owner.segments[0].ident;
        let id = self
            .local(first, Space::Type)
            .map(|local| local.id)
            .filter(|&id| self.forms.first().is_some_and(|form| id < form.id))?;
        let is_generic = self.generics.iter().any(|generic| same(&generic.ty, first));
        // `Self::Assoc` or `T::Assoc` as the name of a struct or the owner of a variant.
        if space == Space::Type && is_generic && len == 2 && qself.is_none() {
            return Some(vec![Part::Generic(id, path.to_token_stream(), GenericUse::Prefix)]);
        }
        if !is_generic && owner.segments.len() == 1 {
            return None;
        }
        Some(self.member_of(id, owner.to_token_stream(), is_generic, qself, path))
    }

    /// The last segment of `path`, as a member of `ty`, which starts with the parameter `id`.
    fn member_of(
        &mut self,
        id: Id,
        ty: TokenStream,
        is_generic: bool,
        qself: &Option<syn::QSelf>,
        path: &syn::Path,
    ) -> Parts {
        let last = &path.segments[path.segments.len() - 1];
        let name = last.ident.to_string();
        if is_generic && self.generics.iter().all(|generic| !same(&generic.ty, &ty)) {
            self.generics.push(Generic {
                written: None,
                id,
                ty: ty.clone(),
                bounds: Vec::new(),
                is_parameter: false,
                declared: Vec::new(),
            });
        }
        let mut candidates = self.candidates(&name, Some(&ty));
        candidates.retain(|found| found.is_bound || !is_variant(&name));
        let mut output = vec![self.member(&name, On::Path)];
        let plain = vec![Part::Generic(id, ty, GenericUse::Prefix)];
        let dispatch = Dispatch {
            name,
            span: last.ident.span(),
            receiver: None,
            candidates,
            turbofish: Parts::new(),
            has_arguments: false,
        };
        output.extend(if dispatch.candidates.is_empty() {
            plain
        } else {
            vec![Part::Dispatch(Rc::new(dispatch), false, plain)]
        });
        let ident = &last.ident;
        output.push(tokens(quote!(::#ident)));
        output.extend(self.node(last.arguments.clone(), Self::visit_path_arguments_mut));
        let written = syn::ExprPath { attrs: Vec::new(), qself: qself.clone(), path: path.clone() };
        vec![Part::Either(written.into_token_stream(), output)]
    }
}
