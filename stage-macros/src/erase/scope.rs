//! Variables and the control constructs around them.
//!
//! Erasure moves a splice's code from before its quote to inside it. What then stands between a
//! use and its binder decides whether the use may move, and whether a jump still reaches its target.

use proc_macro2::{Ident, Span};
use syn::{Expr, Pat, Stmt, Type, parse_quote, parse_quote_spanned};

use super::Eraser;
use super::types::{code_of, last_name};
use super::words::Words;

/// A parameter, by its function's key and its position; or a `let`, by its number in the block.
pub(super) type Site = (String, usize);

pub(super) struct Variable {
    pub name: String,
    pub ty: Option<Type>,
    pub site: Option<Site>,
    pub stage: u32,
    /// How many frames stand around its binder.
    pub frames: usize,
    /// Whether it holds a `&mut` to the place that it stands for.
    pub indirect: bool,
    pub persistent: bool,
    pub mutable: bool,
}

impl Variable {
    /// Whether it is a reference or a scalar, which is passed on with no clone.
    fn is_light(&self) -> bool {
        let Some(ty) = &self.ty else { return false };
        let ty = code_of(ty).unwrap_or(ty);
        matches!(ty, Type::Reference(_) | Type::FnPtr(_) | Type::ImplTrait(_))
            || last_name(ty).is_some_and(|name| crate::names::is_primitive(&name))
    }
}

#[derive(PartialEq)]
pub(super) enum Control {
    Closure { moves: bool },
    Loop,
    Branch,
}

pub(super) struct Frame {
    pub control: Control,
    pub stage: u32,
    pub label: Option<syn::Lifetime>,
}

/// A clone of the value in `place`.
pub(super) fn copy(place: &Expr, span: Span) -> Expr {
    parse_quote_spanned!(span=> ::stage_runtime::__private::erased::Shared(&#place).copy())
}

/// The variable or splice that a place is part of, or `None` if `expr` is not a place.
pub(super) fn root(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Group(syn::ExprGroup { expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. })
        | Expr::Index(syn::ExprIndex { expr, .. }) => root(expr),
        Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr: pointer, .. }) => root(pointer).or(Some(expr)),
        Expr::Macro(splice) if splice.mac.path.is_ident("prev") => Some(expr),
        Expr::Path(_) => Some(expr),
        _ => None,
    }
}

impl Eraser<'_> {
    pub fn bind(&mut self, name: String, ty: Option<Type>, site: Option<Site>) {
        self.rest.pass(&name);
        let (stage, frames, ty) = (self.stage, self.frames.len(), ty.map(|ty| self.survey.aliases.expand(ty)));
        self.variables.push(Variable {
            name,
            ty,
            site,
            stage,
            frames,
            indirect: false,
            persistent: false,
            mutable: false,
        });
    }

    pub fn last_bound(&mut self) -> &mut Variable {
        self.variables.last_mut().expect("a variable was just bound")
    }

    /// Binds the variables of a pattern that matches a value of type `ty`.
    pub fn pattern(&mut self, pattern: &mut Pat, ty: Option<Type>, site: Option<Site>) {
        match pattern {
            Pat::Type(typed) => {
                self.pattern(&mut typed.pat, Some((*typed.ty).clone()), site);
                self.ty(&mut typed.ty);
            }
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => {
                if !name.ident.to_string().starts_with(char::is_uppercase) {
                    self.bind(name.ident.to_string(), ty, site);
                    self.last_bound().mutable = name.mutability.is_some();
                }
            }
            _ => syn::visit_mut::visit_pat_mut(self, pattern),
        }
    }

    pub fn variable(&self, expr: &Expr) -> Option<&Variable> {
        let Expr::Path(path) = expr else { return None };
        let name = path.path.get_ident()?;
        self.variables.iter().rfind(|variable| *name == variable.name)
    }

    /// Runs `inside` in a new scope, under `control` if there is one.
    pub fn under(&mut self, control: Option<Control>, label: Option<&syn::Label>, inside: impl FnOnce(&mut Self)) {
        let (variables, frames) = (self.variables.len(), self.frames.len());
        let label = label.map(|label| label.name.clone());
        self.frames.extend(control.map(|control| Frame { control, stage: self.stage, label }));
        inside(self);
        self.variables.truncate(variables);
        self.frames.truncate(frames);
    }

    /// Whether a loop or closure of at least `stage` stands inside the first `frames` frames.
    pub fn repeats(&self, frames: usize, stage: u32) -> bool {
        self.frames[frames..].iter().any(|frame| frame.control != Control::Branch && frame.stage >= stage)
    }

    /// Whether the next `uses` of a variable are its last, so that they may move it.
    pub fn is_last(&self, variable: &Variable, uses: usize) -> bool {
        self.rest.count(&variable.name) <= uses && !self.repeats(variable.frames, 0) && !variable.indirect
    }

    /// Whether passing a variable on, which was sound in the generator, now needs a clone.
    pub fn is_reused(&self, variable: &Variable) -> bool {
        let again =
            self.repeats(variable.frames, variable.stage + 1) || (variable.persistent && !self.is_last(variable, 1));
        variable.indirect || (again && !variable.is_light())
    }

    /// Whether taking the value of the place `expr` must leave it there.
    pub fn must_copy(&self, expr: &Expr) -> bool {
        match self.variable(expr) {
            Some(variable) => variable.indirect || !(variable.is_light() || self.is_last(variable, 1)),
            None => root(expr).is_some_and(|root| !matches!(root, Expr::Path(_)) || self.variable(root).is_some()),
        }
    }

    /// `let v = v.clone();` for each variable that a `move` closure would take and is needed again.
    /// `all`: the closure is quoted, so it took none in the generator.
    pub fn keep_captures(&self, closure: &syn::ExprClosure, all: bool) -> Vec<Stmt> {
        let (words, params) = (Words::of(&closure.body), Words::of(&closure.inputs));
        let mut kept = Vec::new();
        for (index, variable) in self.variables.iter().enumerate() {
            let uses = words.count(&variable.name);
            let shadowed =
                params.has(&variable.name) || self.variables[index + 1..].iter().any(|v| v.name == variable.name);
            let was_free = all || variable.stage > self.stage || self.is_reused(variable);
            if uses > 0
                && !shadowed
                && was_free
                && !(variable.is_light() || variable.indirect || self.is_last(variable, uses))
            {
                let name: Ident = syn::parse_str(&variable.name).expect("it was an identifier");
                let name = find(&closure.body, &name).unwrap_or(name);
                let value = copy(&parse_quote!(#name), name.span());
                kept.push(parse_quote!(let #name = #value;));
            }
        }
        kept
    }

    /// Whether a `return`, `?` or `.await` here would leave a closure of another stage.
    pub fn crossed_closure(&self) -> Option<u32> {
        let closure = self.frames.iter().rfind(|frame| matches!(frame.control, Control::Closure { .. }));
        closure.map(|frame| frame.stage).filter(|&stage| stage != self.stage)
    }

    /// Refuses a jump that a loop or closure of another stage would catch. `label` is `Some` for
    /// `break` and `continue`.
    pub fn jump(&mut self, keyword: &str, span: Span, label: Option<&Option<syn::Lifetime>>) {
        let catches = |frame: &&Frame| match (&frame.control, label) {
            (Control::Closure { .. }, _) => true,
            (control, Some(None)) => *control == Control::Loop,
            (_, Some(label)) => frame.label == *label,
            _ => false,
        };
        let Some(frame) = self.frames.iter().rfind(catches).filter(|frame| frame.stage != self.stage) else { return };
        let (what, remedy) = match frame.control {
            Control::Loop => ("loop", "give it the label of its own loop"),
            _ => ("closure", "move it out of that closure"),
        };
        let (inner, outer) = (self.stage, frame.stage);
        self.error(span, format!("this `{keyword}` of stage {inner} cannot be erased, because a {what} of stage {outer} would catch it; {remedy}"));
    }
}

/// An occurrence of `name` in `expr`, which has the hygiene that a new binding of it needs.
fn find(expr: &Expr, name: &Ident) -> Option<Ident> {
    let mut work: Vec<proc_macro2::TokenTree> = quote::quote!(#expr).into_iter().collect();
    while let Some(token) = work.pop() {
        match token {
            proc_macro2::TokenTree::Ident(found) if found == *name => return Some(found),
            proc_macro2::TokenTree::Group(group) => work.extend(group.stream()),
            _ => {}
        }
    }
    None
}
