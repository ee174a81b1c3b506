//! Calls, and what can be said of their types from their names alone.
//!
//! A claim that a call fixes its own type removes a pin, so each is made only for names of std
//! and for items that the invocation can see to be concrete.

use proc_macro2::Delimiter;
use quote::{ToTokens, quote};
use syn::Expr;
use syn::visit_mut::VisitMut;

use super::visit::is_complete;
use super::{Lower, Lowered, Shape, group, tokens};
use crate::ir::{Context, Fit, Mark, Part, Parts, Prec, Slot, Typing, Usage};
use crate::names::{Concrete, Space, is_primitive, is_std_method};

/// Names whose result is chosen by the caller.
const CHOSEN: &str = "as_mut as_ref borrow borrow_mut cast collect default downcast downcast_mut downcast_ref from_iter from_str \
    into parse partition product sum transmute try_into unzip zeroed";

/// Methods of numbers, which take `self` by value and an argument of one fixed type.
const NUMERIC: &str = "abs abs_diff atan2 clamp copysign cos div_ceil div_euclid exp hypot ln max min mul_add pow powf powi \
    rem_euclid rotate_left rotate_right sin sqrt";
const NUMERIC_PREFIXES: [&str; 4] = ["wrapping_", "saturating_", "checked_", "overflowing_"];

/// Methods whose result does not depend on their arguments' types.
const SETTLED: &str = "all any chunks contains contains_key ends_with entry expect filter find insert join nth or_insert position \
    push remove repeat rfind skip split split_at starts_with step_by take to_digit unwrap_or windows";

/// Methods that keep an argument next to others of its type.
const STORING: &str = "insert or_insert push push_back push_front replace resize send set unwrap_or";

/// Methods whose closure has a parameter that the receiver does not fix.
const FOLDING: &str = "fold rfold scan try_fold try_rfold";

fn among(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known == name)
}

fn is_numeric(name: &str) -> bool {
    among(NUMERIC, name) || NUMERIC_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

impl Lower {
    /// The arguments, and whether each fixes its own type. `params` is for closures among them;
    /// `generic`: the callee takes any closure, and not only one that captures nothing.
    fn arguments(
        &mut self,
        arguments: syn::punctuated::Punctuated<Expr, syn::Token![,]>,
        mut slot: Slot,
        params: Typing,
        generic: bool,
    ) -> (Parts, bool) {
        let (mut parts, mut closed) = (Parts::new(), true);
        let count = arguments.len();
        for (index, (argument, comma)) in arguments.into_pairs().map(|pair| pair.into_tuple()).enumerate() {
            let mut argument = match argument {
                Expr::Closure(closure) if closure.attrs.is_empty() => self.closure(closure, params, generic),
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
        let fixed = concrete == Concrete::All || (is_value && callee.is_closed());
        let wraps = matches!(names[..], ["Some"] | ["Box", "new"]) && callee.parts.iter().any(is_prelude);
        let context = match slot.result().context {
            _ if fixed => Context::Known,
            context if wraps || matches!(names[..], ["Ok" | "Err"]) && callee.parts.iter().any(is_prelude) => context,
            _ => Context::Unknown,
        };
        let usage = if name.starts_with(char::is_uppercase) || name == "new" { Usage::Stored } else { Usage::Value };
        let earlier = slot.earlier.filter(|_| !names.is_empty() && !is_value);
        let comma = !call.args.is_empty();
        let (mut arguments, closed) =
            self.arguments(call.args, Slot::new(Fit::ANY, context).used(usage).after(earlier), Typing::Open, false);
        if let Shape::Hole(hole) = callee.shape {
            arguments.push(Part::Mark(Mark::Extra(hole, comma)));
        }
        let of_primitive = matches!(names[..], [owner, _] if is_primitive(owner) || (owner == "String" && callee.parts.iter().any(is_prelude)));
        let typing = match () {
            () if fixed || concrete == Concrete::Result || of_primitive || (wraps && closed) => Typing::Closed,
            () if among(CHOSEN, name) => Typing::Chosen,
            () => Typing::Open,
        };
        let shape = if of_primitive || matches!(names[..], ["Some"]) { Shape::Other } else { Shape::Temporary };
        let mut parts = callee.parts;
        parts.push(group(Delimiter::Parenthesis, call.paren_token.span, arguments));
        Lowered::new(parts, Prec::Postfix, typing).shaped(if wraps { Shape::Other } else { shape })
    }

    pub fn method_call(&mut self, mut call: syn::ExprMethodCall, slot: Slot) -> Lowered {
        let name = call.method.to_string();
        let mut method = self.open_method(&call);
        let std = is_std_method(&name) && !self.program.methods.contains(&name);
        let numeric = std && is_numeric(&name);
        let receiver_slot = Slot { usage: Usage::Place, ..Slot::new(Fit::tight(Prec::Field), Context::Unknown) };
        let chained =
            matches!(*call.receiver, Expr::MethodCall(_) | Expr::Paren(_)) || super::form::is_splice(&call.receiver);
        let mut receiver = self.expr(*call.receiver, receiver_slot.after(slot.earlier.clone().filter(|_| chained)));
        self.borrows(&receiver);
        method.receiver_is(&receiver, self);
        let earlier = self.then(slot.earlier.filter(|_| numeric), &mut receiver);
        let context = if numeric && receiver.is_closed() { Context::Known } else { Context::Unknown };
        let usage = if among(STORING, &name) { Usage::Stored } else { Usage::Value };
        let params = if std && receiver.is_closed() && !among(FOLDING, &name) { Typing::Closed } else { Typing::Open };
        let (arguments, closed) = self.arguments(
            call.args,
            Slot::new(Fit::ANY, context).used(usage).after(earlier),
            params,
            std && !among(STORING, &name),
        );
        let spelled = call.turbofish.as_ref().is_some_and(is_complete);
        let typing = match receiver.typing {
            Typing::Closed if spelled && std => Typing::Closed,
            _ if among(CHOSEN, &name) && !spelled => Typing::Chosen,
            // Other crates have a `get` whose caller chooses its type.
            Typing::Closed if std && name != "get" && (closed || numeric || among(SETTLED, &name)) => Typing::Closed,
            Typing::Chosen => Typing::Chosen,
            _ => Typing::Open,
        };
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
        let guards = !std
            || ["lock", "borrow", "read", "write", "drain", "try_", "into_iter"]
                .iter()
                .any(|start| name.starts_with(start));
        Lowered::new(parts, Prec::Postfix, typing).shaped(if guards { Shape::Temporary } else { Shape::Exact })
    }
}

fn is_prelude(part: &Part) -> bool {
    matches!(part, Part::Global(global) if matches!(global.target, crate::ir::Target::Prelude(_)))
}
