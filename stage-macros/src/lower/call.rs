//! Calls, and what can be said of their types from their names alone.
//!
//! A claim that a call fixes its own type removes a pin, so each is made only for items that the
//! invocation can see to be concrete, and for names of std. Emission withdraws the latter if the
//! types show that the method may be another's.

use proc_macro2::Delimiter;
use quote::{ToTokens, quote};
use syn::Expr;
use syn::visit_mut::VisitMut;

use super::control::Fate;
use super::visit::is_complete;
use super::{Lower, Lowered, Shape, group, tokens};
use crate::ir::{Context, Fact, Fit, Mark, Part, Parts, Prec, Slot, Target, Typing, Usage};
use crate::names::{Concrete, Space, in_std, is_primitive, is_std_method, std_method};

/// Names whose result is chosen by the caller.
const CHOSEN: &str = "as_mut as_ref borrow borrow_mut cast collect default downcast downcast_mut downcast_ref from_iter from_str \
    into parse partition product sum transmute try_into unzip zeroed";

/// Methods of numbers, which take `self` by value and an argument of one fixed type.
const NUMERIC: &str = "abs abs_diff atan2 clamp copysign cos div_ceil div_euclid exp hypot ln max min mul_add pow powf powi \
    rem_euclid rotate_left rotate_right sin sqrt";
const NUMERIC_PREFIXES: [&str; 4] = ["wrapping_", "saturating_", "checked_", "overflowing_"];

/// Methods that keep an argument next to others of its type.
const STORING: &str = "insert or_insert push push_back push_front replace resize send set unwrap_or";

/// Functions of `std::iter` whose result holds a closure.
const SOURCES: &str = "from_fn once_with repeat_with successors";

fn among(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known == name)
}

fn is_numeric(name: &str) -> bool {
    among(NUMERIC, name) || NUMERIC_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

impl Lower {
    /// The arguments, and whether each fixes its own type. `params` is for closures among them.
    fn arguments(
        &mut self,
        arguments: syn::punctuated::Punctuated<Expr, syn::Token![,]>,
        mut slot: Slot,
        params: Typing,
        fate: Fate,
    ) -> (Parts, bool) {
        let (mut parts, mut closed) = (Parts::new(), true);
        let count = arguments.len();
        for (index, (argument, comma)) in arguments.into_pairs().map(|pair| pair.into_tuple()).enumerate() {
            let mut argument = match argument {
                Expr::Closure(closure) if closure.attrs.is_empty() => self.closure(closure, params, fate),
                argument => self.expr(argument, slot.clone()),
            };
            // Any other argument may need the parameter's type, or be reborrowed.
            let bindable = matches!(argument.shape, Shape::Literal | Shape::Hole(_) | Shape::Variable(_))
                || (Prec::Compare..=Prec::Cast).contains(&argument.prec);
            slot.earlier = self.then(slot.earlier.filter(|_| bindable), &mut argument);
            closed &= argument.is_closed();
            parts.extend(argument.parts);
            // Extra arguments may follow the last.
            parts.push(if index + 1 < count { tokens(comma) } else { Part::Either(quote!(#comma), Parts::new()) });
        }
        (parts, closed)
    }

    pub fn call(&mut self, call: syn::ExprCall, slot: Slot) -> Lowered {
        let names: Vec<String> = match &*call.func {
            Expr::Path(path) => path.path.segments.iter().map(|segment| segment.ident.to_string()).collect(),
            _ => Vec::new(),
        };
        let callee_slot = Slot::new(Fit::tight(Prec::Postfix), Context::Unknown).used(Usage::Callee);
        let (callee, concrete) = match *call.func {
            Expr::Path(path) => {
                let mut concrete = Concrete::Nothing;
                let callee = self.importing(|lower| {
                    let callee;
                    (callee, concrete) = lower.path(path.qself, path.path, Space::Value, true, &callee_slot);
                    callee
                });
                (callee, concrete)
            }
            callee => (self.expr(callee, callee_slot), Concrete::Nothing),
        };
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let name = names.last().copied().unwrap_or_default();
        let is_value = matches!(callee.shape, Shape::Variable(_) | Shape::Hole(_));
        if is_value || names.is_empty() {
            self.note(Fact::Calls);
            self.borrows(&callee);
        }
        self.note_risk();
        let fixed = concrete == Concrete::All || (is_value && callee.is_closed());
        let wraps = matches!(names[..], ["Some"] | ["Box", "new"]) && callee.parts.iter().any(is_prelude);
        let context = match slot.result().context {
            _ if fixed => Context::Known,
            // What is expected of a `Box` may be its unsized form.
            context if matches!(names[..], ["Some" | "Ok" | "Err"]) && callee.parts.iter().any(is_prelude) => context,
            _ => Context::Unknown,
        };
        let usage = if name.starts_with(char::is_uppercase) || name == "new" { Usage::Stored } else { Usage::Value };
        let outer = slot.result();
        let earlier = slot.earlier.filter(|_| !names.is_empty() && !is_value);
        let comma = !call.args.is_empty();
        let mut inner = Slot::new(Fit::ANY, context).used(usage).after(earlier);
        if name.starts_with(char::is_uppercase) {
            inner = inner.within(&outer);
        }
        let is_std = callee.parts.iter().any(is_of_std);
        let fate = if is_std && among(SOURCES, name) { Fate::Kept } else { Fate::Unknown };
        let (mut arguments, closed) = self.arguments(call.args, inner, Typing::Open, fate);
        if let Shape::Hole(hole) = callee.shape {
            arguments.push(Part::Mark(Mark::Extra(hole, comma)));
        }
        let of_primitive = matches!(names[..], [owner, _] if is_primitive(owner) || (owner == "String" && callee.parts.iter().any(is_prelude)));
        let makes_own = !among(CHOSEN, name) || matches!(name, "default" | "from_iter" | "from_str");
        let typing = match concrete {
            _ if fixed || (wraps && closed) => Typing::Closed,
            Concrete::Result => Typing::Closed,
            Concrete::Hidden(is_fixed) if is_fixed || (closed && comma) => Typing::Closed,
            _ if of_primitive && makes_own => {
                self.note(Fact::Trusts);
                Typing::Closed
            }
            _ if among(CHOSEN, name) => Typing::Chosen,
            _ => Typing::Open,
        };
        if matches!(concrete, Concrete::Hidden(_)) {
            self.note(Fact::Hides);
        }
        let hides = match concrete {
            Concrete::Nothing => !(is_std || is_value || of_primitive || name.starts_with(char::is_uppercase)),
            other => matches!(other, Concrete::Hidden(_)),
        };
        let shape = if of_primitive || wraps { Shape::Other } else { Shape::Exact };
        let mut parts = callee.parts;
        parts.push(group(Delimiter::Parenthesis, call.paren_token.span, arguments));
        Lowered {
            is_rigid: fixed || concrete == Concrete::Result,
            hides,
            ..Lowered::new(parts, Prec::Postfix, typing).shaped(shape)
        }
    }

    pub fn method_call(&mut self, mut call: syn::ExprMethodCall, slot: Slot) -> Lowered {
        let name = call.method.to_string();
        let mut method = self.open_method(&call);
        let std = is_std_method(&name) && !self.program.methods.contains(&name);
        let known = std_method(&name);
        let numeric = std && is_numeric(&name);
        let receiver_slot = Slot { usage: Usage::Place, ..Slot::new(Fit::tight(Prec::Field), Context::Unknown) };
        let chained =
            matches!(*call.receiver, Expr::MethodCall(_) | Expr::Paren(_)) || super::form::is_splice(&call.receiver);
        let mut receiver = self.expr(*call.receiver, receiver_slot.after(slot.earlier.clone().filter(|_| chained)));
        self.borrows(&receiver);
        self.fix_by_bounds(&mut receiver, true);
        method.receiver_is(&receiver, self);
        let earlier = self.then(slot.earlier.filter(|_| numeric), &mut receiver);
        if is_std_method(&name) && receiver.is_closed() {
            self.note(Fact::Trusts);
        }
        if !numeric {
            self.note_risk();
        }
        let context = if known.fixes_params && receiver.is_closed() { Context::Known } else { Context::Unknown };
        let usage = if among(STORING, &name) { Usage::Stored } else { Usage::Value };
        let params = if known.fixes_closures && receiver.is_closed() { Typing::Closed } else { Typing::Open };
        let fate = match known.fixes_result {
            _ if !std || among(STORING, &name) => Fate::Unknown,
            true => Fate::Called,
            false => Fate::Kept,
        };
        let is_rigid = known.fixes_result
            || (known.follows_arguments && call.args.iter().all(|argument| matches!(argument, Expr::Closure(_))));
        let (arguments, closed) =
            self.arguments(call.args, Slot::new(Fit::ANY, context).used(usage).after(earlier), params, fate);
        let spelled = call.turbofish.as_ref().is_some_and(is_complete);
        let typing = match receiver.typing {
            Typing::Closed if known.fixes_result || (std && spelled && closed) => Typing::Closed,
            _ if among(CHOSEN, &name) && !spelled => Typing::Chosen,
            Typing::Closed if known.follows_arguments && closed => Typing::Closed,
            Typing::Chosen => Typing::Chosen,
            _ => Typing::Open,
        };
        let hides = !std || (receiver.hides && !known.is_inert);
        let turbofish = call.turbofish.take().map_or_else(Parts::new, |turbofish| {
            self.node(turbofish, Self::visit_angle_bracketed_generic_arguments_mut)
        });
        let written = [call.dot_token.to_token_stream(), call.method.to_token_stream()].into_iter().collect();
        let unchecked = receiver.rooted && !slot.discarded;
        let parts = self.close_method(
            method,
            receiver.parts,
            (written, turbofish),
            (call.paren_token.span, arguments),
            unchecked,
        );
        Lowered {
            is_inert: known.is_inert,
            is_rigid,
            hides,
            ..Lowered::new(parts, Prec::Postfix, typing).shaped(Shape::Exact)
        }
    }
}

fn is_of_std(part: &Part) -> bool {
    match part {
        Part::Global(global) if let Target::Path(path, _) = &global.target => in_std(path).is_some(),
        other => is_prelude(other),
    }
}

fn is_prelude(part: &Part) -> bool {
    matches!(part, Part::Global(global) if matches!(global.target, Target::Prelude(_)))
}
