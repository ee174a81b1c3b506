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
            leaf if diverges(leaf) => {}
            leaf => leaves.push(leaf),
        }
    }
    leaves
}

pub fn tail(block: &Block) -> Option<&Expr> {
    if let Some(Stmt::Expr(tail, None)) = block.stmts.last() { Some(tail) } else { None }
}

pub fn untyped(pat: &Pat) -> &Pat {
    if let Pat::Type(typed) = pat { &typed.pat } else { pat }
}

/// Whether `expr` is a jump or a panic.
pub fn diverges(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Macro(it) => listed("panic unreachable todo unimplemented", &last_name(&it.mac.path)),
        Expr::Call(it) => {
            matches!(&*it.func, Expr::Path(it) if it.path.segments.len() > 1 && listed("exit abort", &last_name(&it.path)))
        }
        expr => matches!(expr, Expr::Return(_) | Expr::Break(_) | Expr::Continue(_)),
    }
}

/// Whether `expr` is a loop or a block with this label.
pub fn declares(expr: &Expr, name: &syn::Lifetime) -> bool {
    let label = match expr {
        Expr::Block(syn::ExprBlock { label, .. })
        | Expr::Loop(syn::ExprLoop { label, .. })
        | Expr::While(syn::ExprWhile { label, .. })
        | Expr::ForLoop(syn::ExprForLoop { label, .. }) => label.as_ref(),
        _ => None,
    };
    label.is_some_and(|label| label.name == *name)
}

/// `assignment` with another right side.
pub fn with_value(assignment: &Expr, value: Expr) -> Expr {
    let mut assignment = assignment.clone();
    if let Expr::Assign(syn::ExprAssign { right, .. }) | Expr::Binary(syn::ExprBinary { right, .. }) = &mut assignment {
        **right = value;
    }
    assignment
}

/// Syntax whose expressions can be visited, those in standard macros too, and not those in items.
pub trait Walk {
    /// Calls `each` on every expression, outermost first, and goes into those for which it gives `true`.
    fn walk(&mut self, each: &mut dyn FnMut(&mut Expr) -> bool);
}

struct Walker<'a> {
    exprs: &'a mut dyn FnMut(&mut Expr) -> bool,
    blocks: &'a mut dyn FnMut(&mut Block),
}

impl VisitMut for Walker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if (self.exprs)(expr) {
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        (self.blocks)(block);
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        super::macros::visit(self, mac);
    }
}

impl Walk for Expr {
    fn walk(&mut self, each: &mut dyn FnMut(&mut Expr) -> bool) {
        Walker { exprs: each, blocks: &mut |_| {} }.visit_expr_mut(self);
    }
}

impl Walk for Block {
    fn walk(&mut self, each: &mut dyn FnMut(&mut Expr) -> bool) {
        Walker { exprs: each, blocks: &mut |_| {} }.visit_block_mut(self);
    }
}

pub fn each_block(block: &mut Block, each: &mut dyn FnMut(&mut Block)) {
    Walker { exprs: &mut |_| true, blocks: each }.visit_block_mut(block);
}

pub fn each_local(block: &mut Block, each: &mut dyn FnMut(&mut syn::Local)) {
    each_block(block, &mut |block| {
        for statement in &mut block.stmts {
            if let Stmt::Local(local) = statement {
                each(local);
            }
        }
    });
}

/// Whether a method of this name may change a number or a shared reference that it is called on.
pub fn changes_a_copy(method: &Ident) -> bool {
    let name = method.to_string();
    name.ends_with("_assign")
        || name.starts_with("make_")
        || name.starts_with("split_off")
        || name.starts_with("read")
        || listed("clone_from consume", &name)
}

/// The macro call of a statement.
pub fn as_expression(call: &syn::StmtMacro) -> Expr {
    Expr::Macro(syn::ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() })
}
