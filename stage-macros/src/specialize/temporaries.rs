//! Which expressions leave a temporary for the end of their statement.
//!
//! A rewrite that moves such an expression into a `let` drops the temporary sooner:
//!
//! ```text
//! let (a, b) = (lock().len(), is_locked());    is not    let a = lock().len(); let b = is_locked();
//! ```

use syn::{BinOp, Expr, Stmt};

use super::facts::{last_name, listed};
use super::infer::{Definitions, Scope, Ty};
use super::{macros, syntax};

const CONTAINERS: &str = "[] [;] Option Result Box Rc Arc Vec VecDeque HashMap HashSet BTreeMap BTreeSet";

impl Definitions<'_> {
    pub fn has_destructor(&self, name: &str) -> bool {
        self.destructors.iter().any(|own| own == name)
    }

    /// Whether `holds` is true of `ty` and of everything that it owns.
    fn all_parts(&self, ty: &Ty, holds: &dyn Fn(&Ty) -> bool, open: &mut Vec<String>) -> bool {
        let fields: Vec<&syn::Field> = match (self.structs.get(ty.name()), self.enums.get(ty.name())) {
            _ if open.iter().any(|name| name == ty.name()) => Vec::new(),
            (Some(it), _) => it.fields.iter().collect(),
            (_, Some(it)) => it.variants.iter().flat_map(|variant| &variant.fields).collect(),
            _ => Vec::new(),
        };
        open.extend((!fields.is_empty()).then(|| ty.name().to_owned()));
        let arguments = if let Ty::Named(_, parts) | Ty::Tuple(parts) = ty { &parts[..] } else { &[] };
        holds(ty)
            && arguments.iter().all(|part| self.all_parts(part, holds, open))
            && fields.iter().all(|field| self.all_parts(&self.written(&field.ty), holds, open))
    }

    /// Whether dropping a value of this type surely does nothing but free memory.
    pub fn is_quiet(&self, ty: &Ty) -> bool {
        let is_quiet = |ty: &Ty| match ty {
            Ty::Named(name, _) if self.defines(name) => !self.has_destructor(name),
            Ty::Named(name, parts) if listed(CONTAINERS, name) => !parts.is_empty(),
            Ty::Named(name, _) => ty.is_scalar() || listed("String str Self", name),
            ty => *ty != Ty::Unknown,
        };
        self.all_parts(ty, &is_quiet, &mut Vec::new())
    }

    /// Whether it is surely `Copy`.
    pub fn is_copied(&self, ty: &Ty) -> bool {
        let attrs =
            self.structs.get(ty.name()).map(|it| &it.attrs).or_else(|| self.enums.get(ty.name()).map(|it| &it.attrs));
        let derives = attrs
            .into_iter()
            .flatten()
            .any(|attr| attr.path().is_ident("derive") && super::facts::mentions(attr).contains("Copy"));
        match ty {
            Ty::Ref(is_mutable, _) => !is_mutable,
            Ty::Tuple(parts) => parts.iter().all(|part| self.is_copied(part)),
            Ty::Named(name, parts) if name == "Option" && !parts.is_empty() => self.is_copied(&parts[0]),
            _ => ty.is_scalar() || derives,
        }
    }

    pub fn may_borrow(&self, ty: &Ty) -> bool {
        !self.all_parts(
            ty,
            &|ty| !matches!(ty, Ty::Ref(..) | Ty::Unknown) && !ty.name().starts_with("dyn "),
            &mut Vec::new(),
        )
    }

    /// Whether it is an integer, or a tuple or a struct of them.
    pub fn is_numbers(&self, ty: &Ty) -> bool {
        let is_integer = |ty: &Ty| ty.is_scalar() && !ty.name().starts_with('f');
        match (ty, self.structs.get(ty.name())) {
            (Ty::Tuple(parts), _) => parts.iter().all(is_integer),
            (_, Some(it)) => {
                !self.has_destructor(ty.name()) && it.fields.iter().all(|field| is_integer(&self.written(&field.ty)))
            }
            _ => is_integer(ty),
        }
    }

    /// Whether `expr` may leave a temporary whose destructor could be noticed.
    pub fn leaves_temporary(&self, expr: &Expr, scope: Scope) -> bool {
        let leaves = |expr: &Expr| self.leaves_temporary(expr, scope);
        let borrowed = |expr: &Expr| {
            let is_place = syntax::whole(expr).is_some() || matches!(syntax::bare(expr), Expr::Path(_) | Expr::Lit(_));
            leaves(expr) || !is_place && !self.is_quiet(&self.of(expr, scope))
        };
        match expr {
            Expr::Path(_) | Expr::Lit(_) | Expr::Closure(_) | Expr::Const(_) => false,
            Expr::Paren(it) => leaves(&it.expr),
            Expr::Group(it) => leaves(&it.expr),
            Expr::Cast(it) => leaves(&it.expr),
            Expr::Try(it) => leaves(&it.expr),
            Expr::Repeat(it) => leaves(&it.expr),
            Expr::Reference(it) => borrowed(&it.expr),
            Expr::Index(it) => borrowed(&it.expr) || leaves(&it.index),
            _ if let Some(whole) = syntax::whole(expr) => borrowed(whole),
            Expr::Unary(it) => leaves(&it.expr),
            Expr::Binary(it) if matches!(it.op, BinOp::And(_) | BinOp::Or(_)) => false,
            Expr::Binary(it) if syntax::compares(it.op) => borrowed(&it.left) || borrowed(&it.right),
            Expr::Binary(it) => leaves(&it.left) || leaves(&it.right),
            Expr::Range(it) => it.start.iter().chain(&it.end).any(|end| leaves(end)),
            Expr::Tuple(it) => it.elems.iter().any(leaves),
            Expr::Array(it) => it.elems.iter().any(leaves),
            Expr::Struct(it) => {
                it.fields.iter().any(|field| leaves(&field.expr)) || it.rest.as_deref().is_some_and(borrowed)
            }
            Expr::Call(it) => borrowed(&it.func) || it.args.iter().any(leaves),
            Expr::MethodCall(it) => {
                let consumes = listed("unwrap expect unwrap_or ok_or ok_or_else map_err into", &it.method.to_string());
                it.args.iter().any(leaves) || if consumes { leaves(&it.receiver) } else { borrowed(&it.receiver) }
            }
            Expr::Match(it) => borrowed(&it.expr),
            Expr::If(it) => super::facts::mentions(&it.cond).contains("let"),
            Expr::Block(it) => matches!(it.block.stmts.last(), Some(Stmt::Expr(tail, None)) if leaves(tail)),
            Expr::Macro(it) if last_name(&it.mac.path) == "vec" => {
                macros::operands(&it.mac).map_or(true, |(_, operands)| operands.iter().any(leaves))
            }
            Expr::Macro(it) => last_name(&it.mac.path) != "format",
            _ => true,
        }
    }
}

/// Whether dropping a value of this type surely does nothing.
pub fn is_inert(ty: &Ty) -> bool {
    match ty {
        Ty::Ref(..) => true,
        Ty::Tuple(parts) => parts.iter().all(is_inert),
        Ty::Named(name, parts) if listed("Option [;]", name) => !parts.is_empty() && parts.iter().all(is_inert),
        ty => ty.is_scalar(),
    }
}
