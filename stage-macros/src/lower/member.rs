//! Methods and other members: the traits that a call may use, and the type of its receiver.

use std::rc::Rc;

use proc_macro2::extra::DelimSpan;
use proc_macro2::{Delimiter, Span, TokenStream};
use quote::ToTokens;
use syn::Expr;

use super::operator::{is_plain, repeats};
use super::{Lower, Lowered, group};
use crate::ir::{Candidate, Certainty, Dispatch, Doubt, Id, Mark, Need, On, Part, Parts, Subject, Wrap};
use crate::names::{Provenance, Receiver, Trait, is_runtime_method, is_std_method};

/// A method call whose parts are being checked.
pub(super) struct OpenMethod {
    name: String,
    span: Span,
    on: On,
    has_arguments: bool,
    /// Its receiver, if the shadow can repeat that.
    place: Option<TokenStream>,
    /// Whether its receiver is a value that no constant could stand for.
    is_value: bool,
    /// Whether a block around the receiver, and one around the arguments, would drop nothing sooner.
    simple: (bool, bool),
}

impl OpenMethod {
    pub fn receiver_is(&mut self, receiver: &Lowered, lower: &Lower) {
        self.place.take_if(|_| !repeats(&receiver.parts, lower));
    }
}

/// Whether evaluating an operand makes no temporary.
fn is_simple(expr: &Expr) -> bool {
    match expr {
        Expr::Reference(inner) => is_plain(&inner.expr),
        Expr::Closure(_) => true,
        other => is_plain(other),
    }
}

impl Lower {
    /// Checks an expression that is the whole of a statement or a quote. The traits that its calls
    /// need can be imported around it, since its temporaries end with it.
    pub fn importing(&mut self, check: impl FnOnce(&mut Self) -> Lowered) -> Lowered {
        let before = self.needs.len();
        let mut lowered = check(self);
        if self.needs.len() > before && !self.in_macro {
            lowered.parts = vec![Part::Importing(self.needs.split_off(before), Wrap::Brackets, lowered.parts)];
        }
        lowered
    }

    /// Marks for the traits that the block with this id brings into scope.
    pub fn brought_by(&self, block: Id) -> Parts {
        let traits = if self.quoted() { self.names.traits(self.namespace) } else { Rc::default() };
        let own = traits.iter().filter(|known| known.block == Some(block));
        own.map(|known| Part::Mark(Mark::Brings(Rc::new(Need { known: known.clone(), certainty: Certainty::Sure }))))
            .collect()
    }

    /// How sure it is that a call of `name` needs this trait, or `None` if it surely does not.
    fn certainty(&self, known: &Trait, name: &str, on: On) -> Option<Certainty> {
        let in_quote = known.block.is_some_and(|block| self.forms.first().is_some_and(|form| form.id < block));
        match (&known.provenance, is_std_method(name), on) {
            _ if !known.has(name) => None,
            (Provenance::Std | Provenance::Crate(..), ..) => Some(Certainty::Sure),
            (Provenance::Foreign, false, _) => Some(Certainty::Sure),
            (Provenance::Foreign, true, On::Typed(id)) if known.outline.params == 0 && !known.path.ends_with('*') => {
                Some(Certainty::Probed(id))
            }
            (Provenance::Foreign, true, _) => Some(Certainty::Doubtful),
            (Provenance::Unread(..), ..)
                if self.program.methods.contains(name) || name.starts_with(char::is_uppercase) =>
            {
                None
            }
            (Provenance::Unread(..), ..) if in_quote => Some(Certainty::Sure),
            (Provenance::Unread(_, own), std, _) if *own || known.path.starts_with("::") => {
                Some(if *own && !std { Certainty::Sure } else { Certainty::Doubtful })
            }
            (Provenance::Unread(..), std, _) => (!std).then_some(Certainty::Doubtful),
        }
    }

    /// Notes that the code asks for a member by name.
    pub fn member(&mut self, name: &str, on: On) -> Part {
        self.mention(|mentions| {
            mentions.names.insert(name.to_owned());
            mentions.methods.extend((on != On::Path).then(|| name.to_owned()));
        });
        self.program.calls_foreign_methods |= on != On::Path
            && !(self.quoted()
                || is_std_method(name)
                || is_runtime_method(name)
                || self.program.methods.contains(name));
        // The generator's own code is never output, unless it is part of an item.
        if self.quoted() || self.guesses.has_owner() {
            for known in self.names.traits(self.namespace).iter() {
                let Some(certainty) = self.certainty(known, name, on) else { continue };
                let krate = known.path.strip_prefix("::").and_then(|path| path.split("::").next());
                self.program.crates.extend(
                    krate.filter(|_| self.quoted() && known.provenance == Provenance::Foreign).map(str::to_owned),
                );
                self.mention(|mentions| mentions.names.extend(known.key.rsplit("::").next().map(str::to_owned)));
                self.needs.push(Rc::new(Need { known: known.clone(), certainty }));
            }
        }
        Part::Mark(Mark::Member(name.to_owned(), on))
    }

    /// Notes a member that is asked of something whose type cannot be recorded, as in a macro.
    pub fn unseen_member(&mut self, name: &str) -> Parts {
        let candidates = if self.quoted() { self.any_candidates(name) } else { Vec::new() };
        [self.member(name, On::Any)].into_iter().chain(self.unsure(name, candidates)).collect()
    }

    /// Has emission refuse `name` if it may be one of these, and the concrete type has its own.
    pub fn unsure(&mut self, name: &str, candidates: Vec<Candidate>) -> Parts {
        let mut marks = Parts::new();
        for Candidate { id, ty, known, is_std, is_bound, .. } in
            candidates.into_iter().filter(|found| found.result.is_none())
        {
            self.needs.extend(known.map(|known| Rc::new(Need { known, certainty: Certainty::Sure })));
            let doubt = Doubt::Bound(is_bound && !is_std && is_std_method(name));
            marks.push(Part::Mark(Mark::Unsure(name.to_owned(), Subject::Generic(id, ty), doubt)));
        }
        marks
    }

    /// Why the receiver's own `name` may not be the one that rustc finds, though no bound has it.
    fn doubt_of_receiver(&self, name: &str) -> Option<Doubt> {
        let (is_defined, narrow) = (self.names.is_defined(name), crate::names::std_method(name).narrow_for);
        let traits = if self.quoted() { self.names.traits(self.namespace) } else { Rc::default() };
        let mut rivals = traits.iter().filter(|known| known.provenance != Provenance::Std && known.has(name));
        match rivals.clone().count() {
            0 => return None,
            _ if is_defined => {}
            1 => return self.generic_bounds().filter(|_| !narrow.is_empty()).map(|_| Doubt::Narrow(narrow)),
            _ if rivals.clone().filter(|known| known.outline.member(name).is_some()).count() < 2 => return None,
            _ => return self.generic_bounds().map(Doubt::Arguments),
        }
        match rivals.any(|known| known.key.rsplit("::").next().is_some_and(|last| self.names.is_opaque(last))) {
            true => Some(Doubt::Bound(false)),
            false => self.generic_bounds().map(Doubt::Arguments),
        }
    }

    pub fn open_method(&self, call: &syn::ExprMethodCall) -> OpenMethod {
        let is_self = |expr: &Expr| matches!(expr, Expr::Path(path) if path.path.is_ident("self"));
        let on = match &*call.receiver {
            receiver if is_self(receiver) && !self.quoted() => On::This,
            Expr::Field(field) if is_self(&field.base) && !self.quoted() => On::OwnField,
            _ => On::Any,
        };
        let is_value = match &*call.receiver {
            Expr::Call(inner) => {
                matches!(&*inner.func, Expr::Path(path) if path.path.segments.last().is_some_and(|last| last.ident.to_string().starts_with(char::is_lowercase)))
            }
            other => matches!(other, Expr::MethodCall(_) | Expr::Try(_) | Expr::Await(_)),
        };
        OpenMethod {
            name: call.method.to_string(),
            span: call.method.span(),
            on,
            has_arguments: !call.args.is_empty(),
            // A generic constant or a literal would be inferred anew.
            place: (is_plain(&call.receiver)
                && call
                    .receiver
                    .to_token_stream()
                    .to_string()
                    .trim_start_matches(['*', ' '])
                    .starts_with(char::is_lowercase))
            .then(|| call.receiver.to_token_stream()),
            is_value,
            simple: (is_simple(&call.receiver), call.args.iter().all(is_simple)),
        }
    }

    /// Whether the type of the receiver decides something about a call of `name`.
    fn turns_on_receiver(&self, name: &str) -> bool {
        let is_foreign = |known: &Trait| known.provenance == Provenance::Foreign && known.has(name);
        self.names.is_fragile(name)
            || self.names.may_be_rivalled(self.namespace, name)
            || (is_std_method(name) && self.names.traits(self.namespace).iter().any(is_foreign))
    }

    /// The parts of a method call. `unchecked`: rustc need not check its borrows.
    pub fn close_method(
        &mut self,
        method: OpenMethod,
        mut parts: Parts,
        (written, turbofish): (TokenStream, Parts),
        (parentheses, arguments): (DelimSpan, Parts),
        mut unchecked: bool,
    ) -> Parts {
        let OpenMethod { name, span, has_arguments, .. } = method;
        let mut candidates = if self.quoted() { self.candidates(&name, None) } else { Vec::new() };
        if self.quoted() && !has_arguments {
            candidates.extend(self.reference_candidate(&name));
        }
        let result = candidates.last().and_then(|last| last.result);
        let is_visible = !self.in_macro || (self.callee.takes_expressions && !candidates.is_empty());
        let (can_record, doubt) =
            (self.records && self.stage > 0 && is_visible && !self.constant, self.doubt_of_receiver(&name));
        let id = (can_record && (!candidates.is_empty() || doubt.is_some() || self.turns_on_receiver(&name)))
            .then(|| self.fresh());
        if let (Some(id), None) = (id, &method.place) {
            unchecked |= !method.is_value;
            parts = vec![Part::Receiver(id, method.is_value, parts)];
        }
        parts.extend(
            id.zip(doubt)
                .filter(|_| candidates.iter().all(|found| !found.is_bound))
                .map(|(id, doubt)| Part::Mark(Mark::Unsure(name.clone(), Subject::Receiver(id), doubt))),
        );
        let behind = self.behind_pointers(&name);
        parts.extend(self.unsure(&name, behind));
        let before = self.needs.len();
        parts.push(self.member(&name, id.map_or(method.on, On::Typed)));
        let wrap = self.wrap_for(&name, method.simple, before).filter(|_| candidates.is_empty());
        let needs = wrap.map(|wrap| (self.needs.split_off(before), wrap));
        parts.extend(
            needs
                .clone()
                .filter(|(_, wrap)| *wrap != Wrap::Brackets)
                .map(|(needs, wrap)| Part::Mark(Mark::Received(needs, wrap))),
        );
        let is_moved =
            |known: &Trait| known.outline.member(&name).is_some_and(|member| member.receiver == Some(Receiver::Value));
        let mut plain = match id.filter(|_| candidates.is_empty() && self.names.is_fragile(&name)) {
            // A trait's method that takes `self` by value would be found before an inherent one.
            Some(id) if !self.names.traits(self.namespace).iter().chain(&Trait::of_prelude()).any(is_moved) => {
                vec![Part::Either(written, vec![Part::Text(".".into()), Part::Mark(Mark::Called(name.clone(), id))])]
            }
            _ => vec![Part::Tokens(written)],
        };
        if id.is_some() && !candidates.is_empty() {
            let turbofish = Rc::new(turbofish);
            plain.extend([Part::Shared(turbofish.clone()), Part::Text("(".into())]);
            let dispatch = Rc::new(Dispatch {
                name,
                span,
                receiver: id,
                candidates,
                turbofish: vec![Part::Shared(turbofish)],
                has_arguments,
            });
            parts.insert(0, Part::Dispatch(dispatch.clone(), false, Parts::new()));
            parts.extend([Part::Dispatch(dispatch, true, plain), Part::Arguments(parentheses.join(), arguments)]);
        } else {
            parts.extend(self.unsure(&name, candidates));
            parts.extend(plain.into_iter().chain(turbofish).chain([group(
                Delimiter::Parenthesis,
                parentheses,
                arguments,
            )]));
        }
        if let (Some(id), Some(place)) = (id, method.place) {
            parts = vec![Part::Call(id, place, parts)];
        }
        if let Some(result) = id.and(result) {
            parts = vec![Part::Receiver(result, true, parts)];
        }
        if unchecked {
            parts = vec![Part::Unchecked(span, parts)];
        }
        match needs {
            Some((needs, wrap)) => vec![Part::Importing(needs, wrap, parts)],
            None => parts,
        }
    }

    /// How the needs since there were `len` can be imported for this call alone, if they can.
    fn wrap_for(&self, name: &str, (receiver, arguments): (bool, bool), len: usize) -> Option<Wrap> {
        let mut takes =
            self.needs[len..].iter().map(|need| need.known.outline.member(name).and_then(|member| member.receiver));
        let first = takes.next().filter(|_| arguments && !self.in_macro)?;
        match first.filter(|_| takes.all(|other| other == first)) {
            _ if receiver => Some(Wrap::Brackets),
            Some(Receiver::Shared) => Some(Wrap::Shared),
            Some(Receiver::Mutable) => Some(Wrap::Mutable),
            Some(Receiver::Value) => Some(Wrap::Moved),
            _ => None,
        }
    }
}
