//! Small questions about syntax that several passes ask.

use std::collections::HashSet;

use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, Ident, Pat, PatIdent, Stmt, UnOp};

use super::facts::{last_name, listed};

/// Calls `each` on the variables that `pat` binds. `Point { x }` becomes `Point { x: x }` if `x` is renamed.
pub fn binders(pat: &mut Pat, each: &mut dyn FnMut(&mut PatIdent)) {
    struct Binders<'a>(&'a mut dyn FnMut(&mut PatIdent));

    impl VisitMut for Binders<'_> {
        fn visit_pat_ident_mut(&mut self, pat: &mut PatIdent) {
            if !pat.ident.to_string().starts_with(char::is_uppercase) {
                self.0(pat);
            }
            visit_mut::visit_pat_ident_mut(self, pat);
        }

        fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
            self.visit_pat_mut(&mut field.pat);
            if !matches!((&field.member, &*field.pat), (syn::Member::Named(name), Pat::Ident(pat)) if *name == pat.ident)
            {
                field.colon_token.get_or_insert_default();
            }
        }

        fn visit_expr_mut(&mut self, _: &mut Expr) {}
    }

    Binders(each).visit_pat_mut(pat);
}

/// `hint`, or `hint_1` and so on if that is taken. The result is taken from then on.
pub fn claim(hint: &str, taken: &mut HashSet<String>) -> String {
    let numbered = (1..).map(|number| format!("{}_{number}", hint.trim_start_matches("r#")));
    let mut names = std::iter::once(hint.to_owned()).chain(numbered);
    names.find(|name| taken.insert(name.clone())).unwrap_or_default()
}

/// `expr` without the parentheses around it.
pub fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(it) => bare(&it.expr),
        Expr::Group(it) => bare(&it.expr),
        _ => expr,
    }
}

/// The name that is all of `expr`.
pub fn name(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// What the place `expr` is a field, an element or the pointee of.
pub fn whole(expr: &Expr) -> Option<&Expr> {
    match bare(expr) {
        Expr::Field(it) => Some(&it.base),
        Expr::Index(it) => Some(&it.expr),
        Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => Some(&it.expr),
        _ => None,
    }
}

/// The variable or constant that the place `expr` starts from.
pub fn root(expr: &Expr) -> Option<&Ident> {
    whole(expr).map_or_else(|| name(expr), root)
}

pub fn compares(op: BinOp) -> bool {
    matches!(op, BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_))
}

/// The two sides of `=`, `+=` and the like.
pub fn assignment(expr: &Expr) -> Option<(&Expr, &Expr)> {
    use BinOp::*;
    match expr {
        Expr::Assign(it) => Some((&it.left, &it.right)),
        Expr::Binary(it) => match it.op {
            AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_) | BitXorAssign(_)
            | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_) | ShrAssign(_) => Some((&it.left, &it.right)),
            _ => None,
        },
        _ => None,
    }
}

/// The expressions that may give `expr` its value, apart from those that a jump carries.
pub fn leaves(expr: &Expr) -> Vec<&Expr> {
    let (mut leaves, mut work) = (Vec::new(), vec![expr]);
    while let Some(expr) = work.pop() {
        match bare(expr) {
            Expr::If(it) => work.extend(it.else_branch.iter().map(|(_, other)| &**other).chain(tail(&it.then_branch))),
            Expr::Match(it) => work.extend(it.arms.iter().rev().map(|arm| &*arm.body)),
            Expr::Block(it) => work.extend(tail(&it.block)),
            Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) => {}
            Expr::Macro(it) if listed("panic unreachable todo unimplemented", &last_name(&it.mac.path)) => {}
            leaf => leaves.push(leaf),
        }
    }
    leaves
}

pub fn tail(block: &Block) -> Option<&Expr> {
    if let Some(Stmt::Expr(tail, None)) = block.stmts.last() { Some(tail) } else { None }
}
