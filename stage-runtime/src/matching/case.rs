//! Patterns that are put together from others.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::pattern::{Pattern, Place};
use crate::code::Code;
use crate::emit;
use crate::error::{At, Error, ErrorKind};
use crate::items::{AnyField, Constructor, Field, Marker, Type, Variant};
use crate::node::{Part, Ref, Role, Shape, Variable, fresh_id, type_info};
use crate::template::{Prec, Typing};

/// A pattern for a value of type `S`, perhaps with a guard: what stands before `=>` in [`match_on`](crate::match_on)
/// and [`match_all`](super::match_all).
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// let (any, n) = Case::<u8>::bind("n");
/// let arms = [
///     (Case::of(None).or(Some(0)), lift(0u8)),
///     (any.some().when(stage!(next<prev<n> % 2 == 0>)), stage!(next<prev<n> / 2>)),
/// ];
/// let source = stage!(next<|x: Option<u8>| prev<match_on(next<x>, arms, next<1>)>>).to_source()?;
/// assert!(source.contains("None | Some(0) => 0u8,") && source.contains("Some(n) if n % 2 == 0 => n / 2,"));
/// # Ok::<(), Error>(())
/// ```
pub struct Case<S> {
    pub(super) any: AnyCase,
    marker: PhantomData<fn() -> S>,
}

/// A [`Case`] without its type.
#[derive(Clone)]
pub(super) struct AnyCase {
    form: Form,
    pub variables: Vec<Arc<Variable>>,
    pub guard: Option<Ref>,
    /// The variants that it names at its top.
    pub variants: Vec<Constructor>,
    /// Whether it may match any variant.
    pub is_open: bool,
}

#[derive(Clone)]
enum Form {
    Whole(Ref),
    /// A struct or a variant, to which fields may yet be added.
    Record(Constructor, Vec<(AnyField, Ref)>, &'static str, At),
}

fn pattern(parts: Vec<Part>, ty: &'static str) -> Ref {
    Ref::formed(Shape { parts, prec: Prec::Postfix, typing: Typing::Closed }, ty, false, 0)
}

fn misuse(at: At, why: &str, ty: &'static str) -> Ref {
    Ref::fault(Error::new(ErrorKind::Syntax, format!("the pattern at {at} {why}")), ty)
}

impl AnyCase {
    pub fn of(pattern: Ref) -> AnyCase {
        AnyCase { form: Form::Whole(pattern), variables: Vec::new(), guard: None, variants: Vec::new(), is_open: true }
    }

    fn record(constructor: Constructor, ty: &'static str, at: At) -> AnyCase {
        let variants = Vec::from_iter(constructor.variant.is_some().then(|| constructor.clone()));
        let form = Form::Record(constructor, Vec::new(), ty, at);
        AnyCase { form, variables: Vec::new(), guard: None, is_open: variants.is_empty(), variants }
    }

    pub fn pattern(&self) -> Ref {
        match &self.form {
            Form::Whole(pattern) => pattern.clone(),
            Form::Record(constructor, fields, ty, at) => match constructor.shape(fields, Role::Pattern, ", ..", *at) {
                Ok(shape) => Ref::formed(shape, ty, false, 0),
                Err(error) => Ref::fault(error, ty),
            },
        }
    }

    /// Its pattern, as a part of another.
    fn inner(&self, at: At) -> Ref {
        let pattern = self.pattern();
        match self.guard {
            Some(_) => misuse(at, "has a guard inside it; call `when` last, on the whole pattern", pattern.ty),
            None => pattern,
        }
    }
}

impl<S> Case<S> {
    pub(super) fn new(any: AnyCase) -> Self {
        Case { any, marker: PhantomData }
    }

    /// A value or an inclusive range.
    #[track_caller]
    pub fn of(pattern: impl Pattern<S>) -> Self {
        pattern.case(Place(At::caller()))
    }

    /// Matches what any of these do. There must be at least one, and all must bind the same variables.
    #[track_caller]
    pub fn any_of<P: Pattern<S>>(patterns: impl IntoIterator<Item = P>) -> Self {
        let (at, ty) = (At::caller(), type_name::<S>());
        let all: Vec<AnyCase> = patterns.into_iter().map(|pattern| pattern.case(Place(at)).any).collect();
        let ids = |case: &AnyCase| std::collections::BTreeSet::from_iter(case.variables.iter().map(|known| known.id));
        let whole = match all.first() {
            None => misuse(at, "has no alternatives; leave its arm out", ty),
            Some(first) if all.iter().any(|other| ids(other) != ids(first)) => {
                misuse(at, "has alternatives that bind different variables; use clones of one `Case::bind` in all", ty)
            }
            Some(_) => {
                let parts = all.iter().flat_map(|case| [Part::Text(" | "), Part::Child(case.inner(at), Role::Pattern)]);
                pattern(parts.skip(1).collect(), ty)
            }
        };
        Case::new(AnyCase {
            variables: all.first().map(|first| first.variables.clone()).unwrap_or_default(),
            is_open: all.iter().any(|case| case.is_open),
            variants: all.into_iter().flat_map(|case| case.variants).collect(),
            ..AnyCase::of(whole)
        })
    }

    /// Matches what this or `other` does.
    #[must_use]
    #[track_caller]
    pub fn or(self, other: impl Pattern<S>) -> Self {
        Case::any_of([self, Case::of(other)])
    }

    /// Matches anything and moves it into a variable, whose code can be used in the guard and the arm.
    #[track_caller]
    pub fn bind(name: &str) -> (Self, Code<S>) {
        Self::binding(name, "")
    }

    /// The same as `ref name`.
    #[track_caller]
    pub fn bind_ref<'a>(name: &str) -> (Self, Code<&'a S>) {
        Self::binding(name, "ref ")
    }

    /// The same as `ref mut name`.
    #[track_caller]
    pub fn bind_mut<'a>(name: &str) -> (Self, Code<&'a mut S>) {
        Self::binding(name, "ref mut ")
    }

    #[track_caller]
    fn binding<T>(name: &str, mode: &'static str) -> (Self, Code<T>) {
        let (at, ty) = (At::caller(), type_name::<S>());
        let name = match emit::identifier(name, at) {
            Ok(name) => Some(name.into()),
            Err(error) => return (Case::new(AnyCase::of(Ref::fault(error.clone(), ty))), Code::fault(error)),
        };
        let variable = Arc::new(Variable { id: fresh_id(), name, mutable: false, ty: type_info::<T>(), at });
        let code = Ref::variable(variable.clone());
        let whole = pattern(vec![Part::Text(mode), Part::Child(code.clone(), Role::Pattern)], ty);
        (Case::new(AnyCase { variables: vec![variable], ..AnyCase::of(whole) }), Code::new(code))
    }

    /// Matches a `Some` of what this does.
    #[track_caller]
    pub fn some(self) -> Case<Option<S>> {
        let (some, inner) = (Part::Std("Some", "core::option::Option::Some"), self.any.inner(At::caller()));
        let parts = vec![some, Part::Text("("), Part::Child(inner, Role::Pattern), Part::Text(")")];
        Case::new(AnyCase { variables: self.any.variables, ..AnyCase::of(pattern(parts, type_name::<Option<S>>())) })
    }

    /// This case of a struct or a variant, in which `field` must also match `pattern`.
    ///
    /// ```
    /// # use stage_runtime::{items::*, prelude::*};
    /// stage! {
    ///     #[derive(Marker)]
    ///     struct Shape;
    ///
    ///     fn main() {
    ///         let shape = Type::<Shape>::new("Shape");
    ///         let (dot, square) = (shape.variant("Dot"), shape.variant("Square"));
    ///         let (side, (any, n)) = (square.field::<u32>("side"), Case::bind("n"));
    ///         let arms = [(dot.case(), next<0>), (square.case().field(&side, any), next<prev<n> * prev<n>>)];
    ///         let area = next<|shape: &Shape| prev<match_all(next<*shape>, arms)>>;
    ///
    ///         let mut module = Module::new();
    ///         module.enumeration(&shape).variant(&dot).variant(&square).field(&side).function("area", area);
    ///         assert!(module.to_source().unwrap().contains("Shape::Square { side: n, .. } => n * n,"));
    ///     }
    /// }
    /// ```
    #[must_use]
    #[track_caller]
    pub fn field<T>(mut self, field: &Field<S, T>, pattern: impl Pattern<T>) -> Self {
        let (at, inner) = (At::caller(), Case::of(pattern).any);
        match &mut self.any.form {
            Form::Record(_, fields, ..) => fields.push((field.any.clone(), inner.inner(at))),
            Form::Whole(whole) => {
                *whole =
                    misuse(at, "has no fields; call `field` directly on the `case()` of a type or a variant", whole.ty)
            }
        }
        self.any.variables.extend(inner.variables);
        self
    }

    /// This case with a guard, which may use its variables.
    #[must_use]
    #[track_caller]
    pub fn when(mut self, guard: Code<bool>) -> Self {
        if self.any.guard.replace(guard.node).is_some() {
            self.any.form = Form::Whole(misuse(At::caller(), "has two guards; join them with `&&`", type_name::<S>()));
        }
        self
    }
}

impl<M: Marker> Type<M> {
    /// Matches any value of this struct. [`Case::field`] adds patterns for its fields.
    #[track_caller]
    pub fn case(&self) -> Case<M> {
        Case::new(AnyCase::record(self.constructor(At::caller()), type_name::<M>(), At::caller()))
    }
}

impl<M> Variant<M> {
    /// Matches this variant. [`Case::field`] adds patterns for its fields.
    #[track_caller]
    pub fn case(&self) -> Case<M> {
        Case::new(AnyCase::record(self.constructor.clone(), type_name::<M>(), At::caller()))
    }
}

impl<S> Clone for Case<S> {
    fn clone(&self) -> Self {
        Case::new(self.any.clone())
    }
}

impl<S> fmt::Debug for Case<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Case({})", emit::sketch(&self.any.pattern()))
    }
}
