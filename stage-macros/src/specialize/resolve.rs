//! A walk that knows which variable each name means, and so which calls go to the block's methods.
//!
//! ```text
//! rule.allows(n)    Rule::new(3)    →    __Rule_allows(rule, n)    __Rule_new(3)
//! ```
//!
//! rustc confirms the belief about a receiver: it has to coerce to the type of the method's `self`.
//! The same walk can give each variable a name of its own, so that later passes need no scopes.

use std::collections::{HashMap, HashSet};

use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprMethodCall, FnArg, Ident, ItemFn, Pat, Stmt, parse_quote_spanned};

use super::facts::listed;
use super::infer::{Definitions, Ty};
use super::{macros, methods, syntax, types};

/// Methods that std gives to pointers or takes by value, so that a type's own may not be the one found first.
const CONTESTED: &str = "clone to_owned to_string as_ref as_mut borrow borrow_mut deref deref_mut into try_into \
    into_iter eq ne cmp partial_cmp lt le gt ge min max clamp hash fmt type_id";

/// Writes the calls of the block's methods in `function` as calls of functions.
pub fn calls(definitions: &Definitions, contested: &HashSet<String>, function: &mut ItemFn) {
    Resolver::new(definitions, Some(contested), None).function(function);
}

/// Gives each variable of `function` a name that is not `taken`, and takes it.
/// Returns each name with its type, and whether it can be assigned.
pub fn rename(
    definitions: &Definitions,
    taken: &mut HashSet<String>,
    function: &mut ItemFn,
) -> Vec<(String, Ty, bool)> {
    let mut resolver = Resolver::new(definitions, None, Some(taken));
    resolver.function(function);
    resolver.variables
}

struct Resolver<'a> {
    definitions: &'a Definitions<'a>,
    /// The methods that the block's traits declare, if calls are to be resolved.
    contested: Option<&'a HashSet<String>>,
    /// For each name, the new name and the type of each variable that has it, innermost last.
    scope: HashMap<String, Vec<(String, Ty)>>,
    bound: Vec<String>,
    taken: Option<&'a mut HashSet<String>>,
    variables: Vec<(String, Ty, bool)>,
}

impl<'a> Resolver<'a> {
    fn new(
        definitions: &'a Definitions<'a>,
        contested: Option<&'a HashSet<String>>,
        taken: Option<&'a mut HashSet<String>>,
    ) -> Self {
        Resolver { definitions, contested, scope: HashMap::new(), bound: Vec::new(), taken, variables: Vec::new() }
    }

    fn function(&mut self, function: &mut ItemFn) {
        for input in &mut function.sig.inputs {
            if let FnArg::Typed(input) = input {
                self.bind(&mut input.pat, &self.definitions.written(&input.ty));
            }
        }
        // What a format string captures is the last `self` that a method has.
        if let Some(receiver) = self.bound.first().and_then(|name| self.find(name)).cloned() {
            self.scope.insert("self".to_owned(), vec![receiver]);
        }
        self.visit_block_mut(&mut function.block);
    }

    fn find(&self, name: &str) -> Option<&(String, Ty)> {
        self.scope.get(name)?.last()
    }

    /// The type of an expression that has not been visited yet.
    fn type_of(&self, expr: &Expr) -> Ty {
        self.definitions.of(expr, &|name| self.find(name).map(|(_, ty)| ty.clone()))
    }

    fn typed(&mut self, expr: &mut Expr) -> Ty {
        let ty = self.type_of(expr);
        self.visit_expr_mut(expr);
        ty
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        walk(self);
        for name in self.bound.split_off(outer) {
            self.scope.entry(name).or_default().pop();
        }
    }

    fn bind(&mut self, pat: &mut Pat, ty: &Ty) {
        let (mut types, first) = (self.definitions.bindings(pat, ty), self.bound.len());
        syntax::binders(pat, &mut |binder| {
            let name = binder.ident.to_string();
            if !self.bound[first..].contains(&name) {
                let new = self.taken.as_mut().map_or(name.clone(), |taken| syntax::claim(&name, taken));
                let ty = types.remove(&name).unwrap_or_default();
                self.variables.push((new.clone(), ty.clone(), binder.mutability.is_some()));
                self.scope.entry(name.clone()).or_default().push((new, ty));
                self.bound.push(name);
            }
            self.respell(&mut binder.ident);
        });
        if let Pat::Guard(guarded) = pat {
            self.visit_expr_mut(&mut guarded.guard);
        }
    }

    fn respell(&self, name: &mut Ident) {
        if let Some((new, _)) = self.find(&name.to_string()).filter(|(new, _)| name != new) {
            *name = Ident::new(new, name.span());
        }
    }

    /// `call` as a call of a function, with the receiver borrowed or copied as the method takes it.
    fn direct(&self, call: &ExprMethodCall, receiver: &Ty) -> Option<Expr> {
        let (name, span) = (call.method.to_string(), call.method.span());
        let function = self.definitions.own_method(receiver, &name).filter(|_| call.turbofish.is_none())?;
        if self.contested?.contains(&name) || listed(CONTESTED, &name) {
            return None;
        }
        let (value, args) = (&call.receiver, call.args.iter());
        let is_owner = |ty: &Ty| ty == receiver.base();
        let value: Expr = match (types::referent(&types::parameters(&function.sig).next()?.ty), receiver) {
            (Some((_, false)), Ty::Ref(..)) | (Some((_, true)), Ty::Ref(true, _)) => (**value).clone(),
            (Some((_, false)), _) => parse_quote_spanned!(span=> &#value),
            (Some((_, true)), Ty::Named(..)) => parse_quote_spanned!(span=> &mut #value),
            (None, ty) if is_owner(ty) => (**value).clone(),
            (None, Ty::Ref(_, ty)) if is_owner(ty) => parse_quote_spanned!(span=> *#value),
            _ => return None,
        };
        let callee = Ident::new(&function.sig.ident.to_string(), span);
        Some(parse_quote_spanned!(span=> #callee(#value #(, #args)*)))
    }

    fn method_call(&mut self, call: &mut ExprMethodCall) -> Option<Expr> {
        let receiver = self.typed(&mut call.receiver);
        let input = self.definitions.closure_input(&receiver, &call.method.to_string());
        for argument in &mut call.args {
            match argument {
                Expr::Closure(closure) => self.closure(closure, &input),
                argument => self.visit_expr_mut(argument),
            }
        }
        self.direct(call, &receiver)
    }

    fn closure(&mut self, closure: &mut syn::ExprClosure, last: &Ty) {
        let count = closure.inputs.len();
        self.scoped(|this| {
            for (index, input) in closure.inputs.iter_mut().enumerate() {
                this.bind(input, if index + 1 == count { last } else { &Ty::Unknown });
            }
            this.visit_expr_mut(&mut closure.body);
        });
    }

    /// `Rule::new` as the function that stands for it, unless generic arguments are written that a call may need.
    fn associated(&self, callee: &mut syn::ExprPath) {
        let segments: Vec<_> = callee.path.segments.iter().collect();
        let ([owner, name], None, Some(_)) = (&segments[..], &callee.qself, self.contested) else { return };
        let own = methods::function_name(&owner.ident.to_string(), &name.ident.to_string());
        let is_plain = |function: &&&ItemFn| {
            let is_generic = function.sig.generics.params.len() > function.sig.generics.lifetimes().count();
            name.arguments.is_none() && (owner.arguments.is_none() || !is_generic)
        };
        if self.definitions.functions.get(&own).filter(is_plain).is_some() {
            callee.path = Ident::new(&own, name.ident.span()).into();
        }
    }
}

impl VisitMut for Resolver<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|this| {
            for statement in &mut block.stmts {
                if let Stmt::Macro(call) = statement {
                    *statement = Stmt::Expr(super::syntax::as_expression(call), call.semi_token);
                }
                match statement {
                    Stmt::Local(local) => {
                        let ty = local.init.as_mut().map_or(Ty::Unknown, |init| {
                            init.diverge.iter_mut().for_each(|(_, otherwise)| this.visit_expr_mut(otherwise));
                            this.typed(&mut init.expr)
                        });
                        this.bind(&mut local.pat, &ty);
                    }
                    Stmt::Item(_) => {}
                    statement => this.visit_stmt_mut(statement),
                }
            }
        });
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Path(it) if it.qself.is_none() && it.path.get_ident().is_some() => {
                self.respell(&mut it.path.segments[0].ident);
            }
            Expr::MethodCall(it) => {
                if let Some(direct) = self.method_call(it) {
                    *expr = direct;
                }
            }
            Expr::Call(it) => {
                if let Expr::Path(callee) = &mut *it.func {
                    self.associated(callee);
                }
                visit_mut::visit_expr_call_mut(self, it);
            }
            Expr::Let(it) => {
                let ty = self.typed(&mut it.expr);
                self.bind(&mut it.pat, &ty);
            }
            Expr::If(it) => {
                self.scoped(|this| {
                    this.visit_expr_mut(&mut it.cond);
                    this.visit_block_mut(&mut it.then_branch);
                });
                it.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            Expr::While(it) => self.scoped(|this| visit_mut::visit_expr_while_mut(this, it)),
            Expr::ForLoop(it) => {
                let item = self.typed(&mut it.expr).item();
                self.scoped(|this| {
                    this.bind(&mut it.pat, &item);
                    this.visit_block_mut(&mut it.body);
                });
            }
            Expr::Match(it) => {
                let ty = self.typed(&mut it.expr);
                for arm in &mut it.arms {
                    self.scoped(|this| {
                        this.bind(&mut arm.pat, &ty);
                        this.visit_expr_mut(&mut arm.body);
                    });
                }
            }
            Expr::Closure(it) => self.closure(it, &Ty::Unknown),
            Expr::Struct(it) => {
                it.fields.iter_mut().for_each(|field| field.colon_token = Some(Default::default()));
                visit_mut::visit_expr_struct_mut(self, it);
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        macros::visit(self, mac);
    }
}
