//! The staged type of an expression, as far as declarations show it.
//!
//! `&Code<T>` and `Code<&T>` both erase to `&T`, but a splice reads through the first only.

use syn::{Expr, Pat, Stmt, Type, parse_quote};

use super::Eraser;
use super::forms::form;
use super::types::{argument, callback, code_of, reference, referent, result_of};

pub(super) fn tail(block: &syn::Block) -> Option<&Expr> {
    if let Some(Stmt::Expr(tail, None)) = block.stmts.last() { Some(tail) } else { None }
}

/// Visits each expression that may give `expr` its value.
pub(super) fn tails(expr: &mut Expr, visit: &mut dyn FnMut(&mut Expr)) {
    match expr {
        Expr::Block(syn::ExprBlock { label: None, block, .. }) => block_tails(block, visit),
        Expr::If(syn::ExprIf { then_branch, else_branch: Some((_, otherwise)), .. }) => {
            block_tails(then_branch, visit);
            tails(otherwise, visit);
        }
        Expr::Match(choice) => choice.arms.iter_mut().for_each(|arm| tails(&mut arm.body, visit)),
        _ => visit(expr),
    }
}

pub(super) fn block_tails(block: &mut syn::Block, visit: &mut dyn FnMut(&mut Expr)) {
    if let Some(Stmt::Expr(tail, None)) = block.stmts.last_mut() {
        tails(tail, visit);
    }
}

/// Writes on the closure that `expr` quotes which of its parameters are `&mut`, as its type `ty` says.
pub(super) fn annotate(expr: &mut Expr, ty: &Type) {
    let (quoted, ty) = (form(expr), argument(ty, &["Result", "Option"]).unwrap_or(ty));
    match (expr, quoted, code_of(ty)) {
        (Expr::Macro(call), Some((_, Expr::Closure(mut closure))), Some(Type::FnPtr(arrow))) => {
            for (input, ty) in closure.inputs.iter_mut().zip(arrow.inputs.iter().map(|input| &input.ty)) {
                if let (
                    Pat::Ident(name),
                    Type::Reference(syn::TypeReference { mutability: Some(_), lifetime: None, .. }),
                ) = (&*input, ty)
                {
                    *input = Pat::Type(parse_quote!(#name: #ty));
                }
            }
            call.mac.tokens = quote::quote!(#closure);
        }
        (Expr::Call(syn::ExprCall { func, args, .. }), ..) if let Expr::Path(name) = &**func => {
            let passes =
                ["Ok", "Some", "block", "with_locus", "with_locus_rec"].iter().any(|it| name.path.is_ident(it));
            for inner in args.iter_mut().filter(|_| passes) {
                let inner = if let Expr::Closure(body) = inner { &mut *body.body } else { inner };
                tails(inner, &mut |tail| annotate(tail, ty));
            }
        }
        _ => {}
    }
}

pub(super) fn element(ty: &Type) -> Option<&Type> {
    match referent(ty).0 {
        Type::Slice(ty) => Some(&ty.elem),
        Type::Array(ty) => Some(&ty.elem),
        ty => argument(ty, &["Vec", "VecDeque"]),
    }
}

impl Eraser<'_> {
    /// The block's signature for what `callee` names, and its key.
    pub fn callee(&self, callee: &Expr) -> Option<(String, &syn::Signature)> {
        let Expr::Path(syn::ExprPath { path, .. }) = callee else { return None };
        let owner = path.segments.iter().rev().nth(1).map(|owner| owner.ident.to_string());
        let key = match (owner, path.segments.last()?.ident.to_string()) {
            (None, _) if self.variable(callee).is_some() => return None,
            (Some(owner), name) if owner.starts_with(char::is_uppercase) => {
                (owner == "Self" || self.survey.declared.contains(&owner)).then(|| format!(".{name}"))?
            }
            (_, name) => name,
        };
        self.survey.signatures.get(&key).map(|signature| (key, signature))
    }

    pub fn type_of(&self, expr: &Expr) -> Option<Type> {
        self.written_type(expr).map(|ty| self.survey.aliases.expand(ty))
    }

    fn written_type(&self, expr: &Expr) -> Option<Type> {
        let code = || Some(parse_quote!(Code<_>));
        match expr {
            Expr::Path(_) => self.variable(expr)?.ty.clone(),
            Expr::Paren(inner) => self.type_of(&inner.expr),
            Expr::Group(inner) => self.type_of(&inner.expr),
            Expr::If(branches) => self.type_of(tail(&branches.then_branch).filter(|tail| form(tail).is_some())?),
            Expr::Match(choice) => {
                self.type_of(choice.arms.iter().map(|arm| &*arm.body).find(|body| form(body).is_some())?)
            }
            Expr::Reference(syn::ExprReference { mutability, expr, .. }) => {
                let inner = self.type_of(expr).unwrap_or_else(|| parse_quote!(_));
                Some(reference(*mutability, inner))
            }
            Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => match self.type_of(expr)? {
                Type::Reference(ty) => Some(*ty.elem),
                _ => None,
            },
            Expr::Field(syn::ExprField { member, .. }) => {
                let ty = self.survey.fields.get(&quote::quote!(#member).to_string())?.clone()?;
                (!matches!(ty, Type::Reference(_)) || element(&ty).is_some()).then_some(ty)
            }
            Expr::Index(index) if !matches!(*index.index, Expr::Range(_)) => {
                element(&self.type_of(&index.expr)?).cloned()
            }
            Expr::Try(inner) => argument(&self.type_of(&inner.expr)?, &["Result", "Option"]).cloned(),
            Expr::Macro(_) => match form(expr)? {
                (name, body) if name == "next" || name == "boxed" => {
                    let is_statement =
                        super::writes::assigns(&body) || matches!(body, Expr::ForLoop(_) | Expr::While(_));
                    let inner = if is_statement { Some(parse_quote!(())) } else { self.type_of(&body) };
                    inner.map_or_else(code, |inner| Some(parse_quote!(Code<#inner>)))
                }
                (name, body) if name == "prev" => code_of(referent(&self.type_of(&body)?).0).cloned(),
                _ => None,
            },
            Expr::Call(call) => match (self.callee(&call.func), self.library(&call.func).as_deref()) {
                (_, Some("genlet")) => self.type_of(call.args.first()?).or_else(code),
                (_, Some(_)) => code(),
                (Some((_, signature)), _) => result_of(&signature.output).cloned(),
                _ => match referent(&self.type_of(&call.func)?).0 {
                    Type::ImplTrait(ty) => result_of(&callback(ty)?.output).cloned(),
                    _ => None,
                },
            },
            Expr::MethodCall(call) => {
                if let Some(signature) = self.survey.signatures.get(&format!(".{}", call.method)) {
                    return result_of(&signature.output).filter(|ty| code_of(ty).is_some()).cloned();
                }
                match &*call.method.to_string() {
                    "bind" | "bind_mut" | "genlet" if self.stage == 0 => {
                        self.type_of(call.args.first()?).filter(|ty| code_of(ty).is_some()).or_else(code)
                    }
                    "memo" | "genletrec" if self.stage == 0 => code(),
                    "unwrap" | "expect" => argument(&self.type_of(&call.receiver)?, &["Result", "Option"]).cloned(),
                    name @ ("clone" | "named" | "code" | "close") => {
                        let receiver = self.type_of(&call.receiver)?;
                        let ty = Some(referent(&receiver).0).filter(|ty| code_of(ty).is_some())?;
                        Some(if name == "close" { parse_quote!(Result<#ty>) } else { ty.clone() })
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// If `expr` is known to be code: the type of its value, and how many references lead to it.
    pub fn code_type(&self, expr: &Expr) -> Option<(Type, usize)> {
        let ty = self.type_of(expr)?;
        let (ty, depth) = referent(&ty);
        Some((code_of(ty)?.clone(), depth))
    }
}
