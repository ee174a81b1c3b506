//! Splices as places.
//!
//! Erased code is a value, so `prev<p> += 1` would change a copy. A variable that is written
//! through holds `&mut` to its place instead, and so does each variable that it is made from.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, Type, parse_quote_spanned};

use super::Eraser;
use super::forms::{bare, form};
use super::scope::{Control, Site, Variable, root};
use super::types::{is_lent_code, referent};
use super::walk::Use;

/// The methods of std that take `&mut self`, besides those that [`Eraser::mutates`] knows by shape.
const MUTATORS: &str = "add_assign advance append clear clone_from consume copy_from_slice copy_within clone_from_slice \
dedup dedup_by dedup_by_key drain entry extract_if fill fill_buf fill_with flush get_or_insert get_or_insert_with \
make_ascii_lowercase make_ascii_uppercase make_contiguous next next_back next_if next_if_eq nth peek by_ref read \
read_exact read_line read_to_end read_to_string replace_range reserve resize resize_with retain reverse seek \
set_len shrink_to_fit splice split_off sub_assign truncate";

pub(super) fn assigns(expr: &Expr) -> bool {
    use BinOp::*;
    let Expr::Binary(binary) = expr else { return matches!(expr, Expr::Assign(_)) };
    let arithmetic = matches!(binary.op, AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_));
    arithmetic || matches!(binary.op, BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_) | ShrAssign(_))
}

/// `code` without the `&` and `.clone()` by which a generator shares it.
fn unshared(code: Expr) -> Expr {
    match bare(code) {
        Expr::Reference(borrow) => unshared(*borrow.expr),
        Expr::MethodCall(call) if call.method == "clone" => unshared(*call.receiver),
        other => other,
    }
}

impl Eraser<'_> {
    pub fn is_lent(&self, code: &Expr) -> bool {
        self.type_of(code).is_some_and(|ty| is_lent_code(&ty))
    }

    /// Erases code for a `&mut` to a reborrow of it.
    pub fn reborrow(&mut self, code: &mut Expr) {
        let span = code.span();
        *code = unshared(code.clone());
        self.expr(code, Use::Borrow);
        *code = parse_quote_spanned!(span=> (&mut *#code));
    }

    /// Whether `receiver` is part of a splice or a lift that a `&mut self` method could change, with
    /// another effect than in the output. The caller has rustc refuse such a method.
    pub fn is_stand_in(&self, receiver: &Expr, usage: Use) -> bool {
        let lifted = form(receiver).filter(|(name, _)| name == "lift");
        let Some((name, code)) = lifted.or_else(|| form(root(receiver)?)) else { return false };
        let makes_value =
            |key: &String| self.survey.signatures.contains_key(key) && !self.survey.gives_place.contains(key);
        let is_written = |site: &Site| self.written.contains(site);
        match (&code, self.variable(&code)) {
            _ if name == "lift" && (usage == Use::Value || root(&code).is_none()) => false,
            _ if matches!(self.code_type(&code), Some((Type::Reference(_), _))) => false,
            (Expr::Call(call), _) => !self.callee(&call.func).is_some_and(|(key, _)| makes_value(&key)),
            (Expr::MethodCall(call), _) => !makes_value(&format!(".{}", call.method)),
            _ if usage == Use::Value => true,
            (_, Some(variable)) if variable.site.as_ref().is_some_and(is_written) => false,
            (_, Some(Variable { ty: Some(Type::Reference(ty)), .. })) => ty.mutability.is_some(),
            (_, Some(variable)) => variable.mutable || (variable.site.is_none() && variable.ty.is_none()),
            _ => form(&code).is_none_or(|(name, quoted)| name != "next" || self.is_stand_in(&quoted, usage)),
        }
    }

    /// Whether a method is known to take `&mut self`.
    pub fn mutates(&self, call: &syn::ExprMethodCall) -> bool {
        let name = call.method.to_string();
        if let Some(receiver) = self.survey.signatures.get(&format!(".{name}")).and_then(syn::Signature::receiver) {
            return matches!(receiver.kind, syn::ReceiverKind::Reference(_, _, Some(_)));
        }
        let first = name.split('_').next().unwrap_or_default();
        ["push", "pop", "insert", "remove", "extend", "sort", "write"].contains(&first)
            || (name.ends_with("_mut") && !name.contains("borrow"))
            || MUTATORS.split(' ').any(|known| known == name)
            || matches!((&*name, call.args.len()), ("take", 0) | ("replace" | "swap_remove", 1) | ("swap", 2))
    }

    /// Erases code to `&mut` of the place that it stands for.
    pub fn lend(&mut self, code: &mut Expr) {
        let span = code.span();
        self.write_through(code, span, Use::Write);
        *code = parse_quote_spanned!(span=> &mut #code);
    }

    /// Erases code to the place that it stands for.
    pub fn write_through(&mut self, code: &mut Expr, span: Span, usage: Use) {
        *code = unshared(code.clone());
        let ty = self.code_type(code);
        let through_pointer = usage == Use::WriteInside && matches!(ty, Some((Type::Reference(_), _)));
        let variable = root(code).and_then(|root| self.variable(root));
        let site = variable.and_then(|variable| variable.site.clone());
        let binder = variable.and_then(|variable| self.frames[..variable.frames].last());
        let is_parameter = binder.is_some_and(|frame| matches!(frame.control, Control::Closure { .. }));
        let depth = self.type_of(code).map_or(0, |ty| referent(&ty).1);
        match (form(code), site) {
            _ if through_pointer => self.expr(code, Use::Borrow),
            (Some((name, mut place)), _) if name == "next" && root(&place).is_some() => {
                self.at(self.stage + 1, |this| this.expr(&mut place, usage));
                *code = place;
            }
            (Some((name, _)), _) if name == "prev" => self.expr(code, usage),
            (_, Some(site)) => {
                self.written.insert(site);
                self.expr(code, Use::WriteInside);
            }
            // A closure's parameter may be a `&mut`. If it is not, rustc refuses to borrow it.
            _ if is_parameter && ty.is_none() && usage == Use::WriteInside => self.expr(code, Use::Borrow),
            _ => {
                let message = "this code is written to, but its erasure would be a copy; write only through a quoted place, a `bind_mut`, or a parameter or `let` that holds one of them";
                self.error(span, message.into());
                self.expr(code, Use::Borrow);
            }
        }
        (0..depth).for_each(|_| *code = parse_quote_spanned!(span=> *#code));
        *code = parse_quote_spanned!(span=> (#code));
    }

    /// Refuses a write to a variable that would reach something other than it does in the generator.
    pub fn check_write(&mut self, name: &Expr, usage: Use) {
        let Some(variable) = self.variable(name) else { return };
        let is_place = variable.site.as_ref().is_some_and(|site| self.written.contains(site));
        let is_pointer = variable.indirect || matches!(variable.ty, Some(Type::Reference(_)));
        let copied = self.frames[variable.frames..].iter().any(|frame| {
            frame.control == Control::Closure { moves: true } && (is_place || frame.stage < variable.stage)
        });
        let problem = match usage {
            _ if copied && !is_pointer => {
                "a `move` closure of the generator would write to a copy of it; take `move` away, or use a `for` loop"
            }
            Use::Write if is_place => {
                "it stands for a place that quotes write to, and the generator changes which; use a new variable"
            }
            _ => return,
        };
        self.error(name.span(), format!("this write to `{}` cannot be erased: {problem}", variable.name));
    }
}
