//! Types, as `std::any::type_name` prints them.

#[cfg(test)]
mod fuzz;
mod parse;
mod std_paths;

pub(crate) use std_paths::public_path;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type<'a> {
    /// A defining path, and the arguments of its last segment.
    Path(Vec<&'a str>, Vec<Type<'a>>),
    /// `bound`: its lifetime is a parameter of the enclosing function type.
    Ref {
        mutable: bool,
        bound: bool,
        to: Box<Type<'a>>,
    },
    /// `*const ` or `*mut `, and the pointee.
    Pointer(&'a str, Box<Type<'a>>),
    /// A slice, or an array and its length.
    Slice(Box<Type<'a>>, Option<&'a str>),
    Tuple(Vec<Type<'a>>),
    /// What precedes `fn`, such as `unsafe `, and the signature.
    Fn(&'a str, Signature<'a>),
    /// `Fn(A) -> R` as a bound of a trait object.
    FnTrait(Vec<&'a str>, Signature<'a>),
    Dyn(Vec<Type<'a>>),
    /// `Item = T` among a trait's arguments.
    Binding(&'a str, Box<Type<'a>>),
    Lifetime,
    /// A const argument, or `!`.
    Verbatim(&'a str),
    /// A closure, or anything else that has no source form.
    Unnameable,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature<'a> {
    pub params: Vec<Type<'a>>,
    pub result: Box<Type<'a>>,
}

impl Type<'_> {
    pub fn is_unit(&self) -> bool {
        matches!(self, Type::Tuple(fields) if fields.is_empty())
    }

    /// How many lifetimes a function signature would have to name or elide for this type.
    pub fn lifetimes(&self) -> usize {
        match self {
            Type::Lifetime => 1,
            Type::Ref { to, .. } => 1 + to.lifetimes(),
            Type::Pointer(_, to) | Type::Slice(to, _) | Type::Binding(_, to) => to.lifetimes(),
            Type::Path(_, parts) | Type::Tuple(parts) | Type::Dyn(parts) => parts.iter().map(Type::lifetimes).sum(),
            Type::Fn(..) | Type::FnTrait(..) | Type::Verbatim(_) | Type::Unnameable => 0,
        }
    }
}

/// Which primitive number type `name` is, or 0.
#[inline]
pub(crate) fn number(name: &str) -> u8 {
    let (class, width) = match *name.as_bytes() {
        [class, b'8'] => (class, 1),
        [class, b'1', b'6'] => (class, 2),
        [class, b'3', b'2'] => (class, 3),
        [class, b'6', b'4'] => (class, 4),
        [class, b'1', b'2', b'8'] => (class, 5),
        [class, b's', b'i', b'z', b'e'] => (class, 6),
        _ => return 0,
    };
    match class {
        b'i' => width,
        b'u' => 8 + width,
        b'f' => 16 + width,
        _ => 0,
    }
}

pub(crate) fn is_number(name: &str) -> bool {
    number(name) != 0
}

pub(crate) fn is_scalar(name: &str) -> bool {
    is_number(name) || name == "bool" || name == "char"
}

/// Whether a value may have reached this type, or may leave it, by a coercion.
pub(crate) fn may_coerce(name: &str) -> bool {
    let has_sign =
        |name: &str| name.contains(['&', '*']) || ["dyn ", "fn(", "<["].iter().any(|sign| name.contains(sign));
    // Some releases print `AtomicPtr<T>` with a pointer, and the answer decides whether a pin is written.
    const ATOMIC_PTR: &str = "core::sync::atomic::Atomic<*mut ";
    !is_number(name) && has_sign(name) && (!name.contains(ATOMIC_PTR) || has_sign(&name.replace(ATOMIC_PTR, "<")))
}

/// Whether a value of this type may borrow from a temporary.
pub(crate) fn may_borrow(name: &str) -> bool {
    !is_number(name) && (name.contains(['&', '\'', '{']) || name.contains("dyn ") || name.contains("fn("))
}
