//! `block(|b| body)` as `{ let b = …; body }`, so that a quoted jump in `body` reaches its target.

use proc_macro2::{Ident, Span};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, parse_quote};

use super::forms::form;
use super::shim;

/// The jumps in a closure's body.
#[derive(Default)]
struct Jumps {
    /// How many stages later than the closure the walk is.
    later: i32,
    quoted: bool,
    /// Whether one may leave the closure itself.
    own: bool,
}

impl VisitMut for Jumps {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Return(_) | Expr::Try(_) if self.later == 0 => self.own = true,
            Expr::Return(_) | Expr::Try(_) | Expr::Await(_) | Expr::Break(_) | Expr::Continue(_) => {
                self.quoted |= self.later > 0
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let Some((name, mut body)) = form(&parse_quote!(#call)) else {
            let is_plain =
                ["assert", "assert_eq", "format", "vec", "matches"].iter().any(|name| call.path.is_ident(name));
            let tries = call.tokens.to_string().contains('?');
            self.own |= self.later == 0 && (tries || !is_plain);
            self.quoted |= tries;
            return;
        };
        let step = i32::from(name == "next") - i32::from(name == "prev" || name == "lift");
        self.later += step;
        self.visit_expr_mut(&mut body);
        self.later -= step;
    }
}

/// The call of the library function `name` without its closure, if that is needed and sound.
pub(super) fn inline(name: &str, call: &mut syn::ExprCall) -> Option<Expr> {
    let enter = match name {
        "block" => "enter_block",
        "with_locus" => "enter_locus",
        _ => return None,
    };
    let Expr::Closure(syn::ExprClosure { inputs, body, .. }) = call.args.first_mut()? else { return None };
    let mut jumps = Jumps::default();
    jumps.visit_expr_mut(body);
    let (shim, [enter, guard]) = (shim(), [enter, "_guard"].map(|name| Ident::new(name, Span::mixed_site())));
    let pattern = match inputs.first()? {
        syn::Pat::Type(typed) => &*typed.pat,
        pattern => pattern,
    };
    (jumps.quoted && !jumps.own).then(|| parse_quote!(({ let (#guard, #pattern) = #shim::#enter(); #body })))
}
