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

impl<'a> Type<'a> {
    /// What is behind all of its references.
    pub fn referent(&self) -> &Type<'a> {
        if let Type::Ref { to, .. } = self { to.referent() } else { self }
    }

    /// The types directly inside it.
    pub fn parts(&self) -> Vec<&Type<'a>> {
        match self {
            Type::Path(_, parts) | Type::Tuple(parts) | Type::Dyn(parts) => parts.iter().collect(),
            Type::Ref { to, .. } | Type::Pointer(_, to) | Type::Slice(to, _) | Type::Binding(_, to) => vec![to],
            Type::Fn(_, signature) | Type::FnTrait(_, signature) => {
                signature.params.iter().chain([&*signature.result]).collect()
            }
            Type::Lifetime | Type::Verbatim(_) | Type::Unnameable => Vec::new(),
        }
    }

    /// Whether this text is a length or a const argument in it.
    pub fn has_constant(&self, text: &str) -> bool {
        matches!(self, Type::Verbatim(value) | Type::Slice(_, Some(value)) if *value == text)
            || self.parts().into_iter().any(|part| part.has_constant(text))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Type::Tuple(fields) if fields.is_empty())
    }

    /// Whether `test` holds for each path in it but those of primitives. `unnameable` is the answer for a closure.
    pub fn all_paths(&self, unnameable: bool, test: &mut dyn FnMut(&[&str]) -> bool) -> bool {
        match self {
            Type::Path(path, parts) => {
                (path.len() == 1 || test(path)) && parts.iter().all(|part| part.all_paths(unnameable, test))
            }
            Type::Tuple(parts) | Type::Dyn(parts) => parts.iter().all(|part| part.all_paths(unnameable, test)),
            Type::Ref { to, .. } | Type::Pointer(_, to) | Type::Slice(to, _) | Type::Binding(_, to) => {
                to.all_paths(unnameable, test)
            }
            Type::Fn(_, signature) | Type::FnTrait(_, signature) => {
                signature.params.iter().chain([&*signature.result]).all(|part| part.all_paths(unnameable, test))
            }
            Type::Lifetime | Type::Verbatim(_) => true,
            Type::Unnameable => unnameable,
        }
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

/// The name of the type to which [`number`] gives this.
#[inline(always)]
pub(crate) fn number_name(number: u8) -> &'static str {
    #[rustfmt::skip]
    static NAMES: [&str; 23] = [
        "", "i8", "i16", "i32", "i64", "i128", "isize", "", "", "u8", "u16", "u32", "u64", "u128", "usize", "", "",
        "", "f16", "f32", "f64", "f128", "",
    ];
    NAMES[number as usize]
}

pub(crate) fn is_number(name: &str) -> bool {
    number(name) != 0
}

/// Whether a numeric literal with no suffix could decide part of this type.
pub(crate) fn has_number(name: &str) -> bool {
    name.split(|c: char| !c.is_alphanumeric()).any(is_number)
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

/// Whether a value may be coerced to or from this type as a whole. An `Option<&[u8]>` cannot be,
/// though the text that makes one may coerce what it puts inside.
pub(crate) fn is_pointer(name: &str) -> bool {
    let wrappers = ["(", "[", "core::option::Option<", "core::result::Result<", "alloc::vec::Vec<"];
    let owners = ["Box<", "Rc<", "Arc<", "Weak<", "Pin<", "NonNull<", "Ref<", "RefMut<", "Guard<"];
    (may_coerce(name) || owners.iter().any(|owner| name.contains(owner)))
        && !wrappers.iter().any(|start| name.starts_with(start))
}

/// Whether dropping a value of this type may run code.
pub(crate) fn may_drop(name: &str) -> bool {
    fn drops(ty: &Type<'_>) -> bool {
        match ty {
            Type::Path(path, _) if path.len() == 1 => false,
            Type::Path(path, parts) if matches!(path[..], ["core", "option" | "result", "Option" | "Result"]) => {
                parts.iter().any(drops)
            }
            Type::Tuple(parts) => parts.iter().any(drops),
            Type::Slice(element, _) => drops(element),
            Type::Ref { .. } | Type::Pointer(..) | Type::Verbatim(_) => false,
            // What is a function pointer to the generator may be a closure that captures.
            _ => true,
        }
    }
    name != "()" && !is_scalar(name) && !name.starts_with('&') && drops(&Type::parse(name))
}

/// Whether a value of this type may borrow from a temporary.
pub(crate) fn may_borrow(name: &str) -> bool {
    !is_number(name) && (name.contains(['&', '\'', '{']) || name.contains("dyn ") || name.contains("fn("))
}

/// Whether a value of this type may be, or may hold, a closure.
pub(crate) fn may_hold_function(name: &str) -> bool {
    ["{", "dyn ", "fn("].iter().any(|sign| name.contains(sign))
}

/// The name and the full path of a trait of the prelude.
pub(crate) fn prelude_trait(name: &str) -> Option<(&'static str, &'static str)> {
    const PATHS: &str = "core::clone::Clone core::cmp::Eq core::cmp::Ord core::cmp::PartialEq core::cmp::PartialOrd \
        core::convert::AsMut core::convert::AsRef core::convert::From core::convert::Into core::convert::TryFrom \
        core::convert::TryInto core::default::Default core::iter::DoubleEndedIterator core::iter::ExactSizeIterator \
        core::iter::Extend core::iter::FromIterator core::iter::IntoIterator core::iter::Iterator core::marker::Copy \
        core::marker::Send core::marker::Sync core::marker::Unpin core::ops::Drop std::borrow::ToOwned std::string::ToString";
    PATHS.split(' ').find_map(|path| Some((path.rsplit("::").next().filter(|last| *last == name)?, path)))
}
