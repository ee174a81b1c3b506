//! Public paths of the standard library's types and traits.
//!
//! `type_name` prints where an item is defined, which is often a private module and moves between
//! releases: `core::iter::Map` is `core::iter::adapters::map::Map`. So `std_table.rs` lists public
//! paths only, and the compiler that builds this crate says what it calls each. Its sections are:
//!
//! - `types`: an instance of each type, and of each trait as `dyn`.
//! - `functions`: a function of each other trait, which prints as `<u8 as core::clone::Clone>::clone`.
//! - `unseen`: the few traits that have neither, such as `Copy`. They are known by module and name.

use std::any::{type_name, type_name_of_val};
use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use super::Type;

/// The stable path of the item defined at `defining`: through `core` if it is there, otherwise
/// through `std`. An item that is private, unstable or newer than the table has none.
pub(crate) fn public_path(defining: &str) -> Option<String> {
    let unseen = || INDEX.unseen.iter().find(|public| is_beneath(defining, public));
    INDEX.paths.get(defining).or_else(unseen).map(|&public| public.to_owned())
}

/// The type by its stable name, if that has become an alias: `Atomic<*mut T>` is `AtomicPtr<T>`.
pub(super) fn by_alias(ty: Type<'_>) -> Type<'_> {
    if !matches!(&ty, Type::Path(segments, _) if matches!(segments[0], "core" | "alloc" | "std")) {
        return ty;
    }
    INDEX.aliases.iter().find_map(|alias| alias.name(&ty)).unwrap_or(ty)
}

/// Whether `defining` is `public`, but for private modules before its name.
fn is_beneath(defining: &str, public: &str) -> bool {
    let (module, name) = public.rsplit_once("::").unwrap_or_default();
    let between = defining.strip_prefix(module).and_then(|rest| rest.strip_suffix(name));
    between.is_some_and(|between| between.starts_with("::") && between.ends_with("::"))
}

static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let mut index = Index::default();
    index.add_table();
    index
});

#[derive(Default)]
struct Index {
    /// From defining paths to public ones.
    paths: HashMap<&'static str, &'static str>,
    aliases: Vec<Alias>,
    unseen: Vec<&'static str>,
}

impl Index {
    fn add_type(&mut self, written: &'static str, printed: &'static str) {
        let (public, defining) = (head(written), head(printed));
        if public.rsplit("::").next() == defining.rsplit("::").next() {
            self.paths.insert(defining, public);
        } else if let Some(alias) = Alias::new(written, printed) {
            // Only the instances that the alias covers have a name, so `defining` gets no entry.
            self.paths.insert(public, public);
            self.aliases.push(alias);
        }
    }

    fn add_function(&mut self, bound: &'static str, printed: &'static str) {
        if let Some((_, printed_bound)) = printed.split_once(" as ") {
            self.paths.insert(head(printed_bound), head(bound));
        }
    }
}

/// The path that a type or a bound starts with.
fn head(ty: &str) -> &str {
    let ty = ty.strip_prefix("dyn").unwrap_or(ty);
    ty[..ty.find(['<', '>', '(']).unwrap_or(ty.len())].trim()
}

/// A stable name for some instances of a type that has another name.
struct Alias {
    public: &'static str,
    parameters: usize,
    /// What it stands for, with `()` for its parameter.
    target: Type<'static>,
}

impl Alias {
    /// With several parameters, one instance would not show which goes where.
    fn new(written: &'static str, printed: &'static str) -> Option<Alias> {
        let Type::Path(_, arguments) = Type::parse_as_printed(written) else { return None };
        let target = Type::parse_as_printed(printed);
        (arguments.len() <= 1 && arguments.iter().all(Type::is_unit)).then(|| Alias {
            public: head(written),
            parameters: arguments.len(),
            target,
        })
    }

    fn name<'a>(&self, ty: &Type<'a>) -> Option<Type<'a>> {
        let mut arguments = Vec::new();
        (fits(&self.target, ty, &mut arguments) && arguments.len() == self.parameters)
            .then(|| Type::Path(self.public.split("::").collect(), arguments))
    }
}

/// Whether `ty` is `pattern` with a type for each `()`. Those types are added to `holes`.
fn fits<'a>(pattern: &Type<'a>, ty: &Type<'a>, holes: &mut Vec<Type<'a>>) -> bool {
    match (pattern, ty) {
        _ if pattern.is_unit() => {
            holes.push(ty.clone());
            true
        }
        (Type::Path(path, patterns), Type::Path(other, types)) => {
            path == other
                && patterns.len() == types.len()
                && patterns.iter().zip(types).all(|(pattern, ty)| fits(pattern, ty, holes))
        }
        (Type::Pointer(star, pattern), Type::Pointer(other, ty)) => star == other && fits(pattern, ty, holes),
        _ => pattern == ty,
    }
}

/// No type of std has the trait `Wake`.
struct Sleeper;

impl std::task::Wake for Sleeper {
    fn wake(self: Arc<Self>) {}
}

macro_rules! table {
    ($(#[$condition:meta] $section:ident $rows:tt)*) => {
        impl Index {
            #[allow(deprecated, dyn_drop)]
            fn add_table(&mut self) {
                $(#[$condition] section!(self $section $rows);)*
            }
        }
    };
}

macro_rules! section {
    ($index:ident types { $($ty:ty;)* }) => {{
        const ROWS: &[(&str, fn() -> &'static str)] = &[$((stringify!($ty), type_name::<$ty>)),*];
        ROWS.iter().for_each(|(written, printed)| $index.add_type(written, printed()));
    }};
    ($index:ident functions { $($ty:ty as $bound:path => $function:ident $(::<$argument:ty>)?;)* }) => {
        $($index.add_function(stringify!($bound), type_name_of_val(&<$ty as $bound>::$function$(::<$argument>)?));)*
    };
    ($index:ident unseen { $($bound:path;)* }) => {
        $index.unseen.extend([$(stringify!($bound)),*])
    };
}

include!("std_table.rs");

#[cfg(test)]
mod tests {
    use super::*;

    /// The public path of the trait in `<X as Trait>::function`.
    fn trait_of<F>(_: F) -> Option<String> {
        public_path(head(type_name::<F>().split_once(" as ").unwrap().1))
    }

    #[test]
    fn the_trait_of_a_function_has_its_path() {
        assert_eq!(trait_of(<Vec<u8> as FromIterator<u8>>::from_iter::<Vec<u8>>).unwrap(), "core::iter::FromIterator");
        assert_eq!(trait_of(<f64 as std::str::FromStr>::from_str).unwrap(), "core::str::FromStr");
        assert_eq!(trait_of(<u8 as std::ops::Add>::add).unwrap(), "core::ops::Add");
        assert_eq!(trait_of(<str as ToOwned>::to_owned).unwrap(), "std::borrow::ToOwned");
        assert_eq!(trait_of(<Vec<u8> as std::io::Write>::flush).unwrap(), "std::io::Write");
        assert_eq!(trait_of(<String as std::fmt::Write>::write_str).unwrap(), "core::fmt::Write");
    }

    #[test]
    fn every_row_has_its_own_path() {
        macro_rules! table {
            ($(#[$condition:meta] $section:ident $rows:tt)*) => {{ $(#[$condition] rows!($section $rows);)* }};
        }
        macro_rules! rows {
            (types { $($ty:ty;)* }) => {$(
                assert_eq!(path_of(Type::parse(type_name::<$ty>())).as_deref(), Some(head(stringify!($ty))));
            )*};
            (functions { $($ty:ty as $bound:path => $function:ident $(::<$argument:ty>)?;)* }) => {$(
                let path = trait_of(<$ty as $bound>::$function$(::<$argument>)?);
                assert_eq!(path.as_deref(), Some(head(stringify!($bound))));
            )*};
            (unseen { $($bound:path;)* }) => {$(
                assert_eq!(public_path(stringify!($bound)).as_deref(), Some(stringify!($bound)));
            )*};
        }
        fn path_of(ty: Type<'_>) -> Option<String> {
            match ty {
                Type::Path(segments, _) | Type::FnTrait(segments, _) => public_path(&segments.join("::")),
                Type::Dyn(mut bounds) => path_of(bounds.remove(0)),
                _ => None,
            }
        }
        #[allow(deprecated, dyn_drop)]
        {
            include!("std_table.rs");
        }
    }

    #[test]
    fn an_alias_names_only_its_own_instances() {
        let pointer = Alias::new("core::a::Pointer<()>", "core::a::Any<*mut ()>").unwrap();
        let byte = Alias::new("core::a::Byte", "core::a::Any<u8>").unwrap();
        let read = Type::parse_as_printed;
        assert_eq!(pointer.name(&read("core::a::Any<*mut [u8; 2]>")), Some(read("core::a::Pointer<[u8; 2]>")));
        assert_eq!(byte.name(&read("core::a::Any<u8>")), Some(read("core::a::Byte")));
        for other in ["core::a::Any<u128>", "core::a::Any<*const u8>", "core::b::Any<u8>", "core::a::Any<u8, u8>"] {
            assert_eq!(pointer.name(&read(other)).or(byte.name(&read(other))), None, "{other}");
        }
    }

    #[test]
    fn private_and_unstable_items_have_no_path() {
        for path in [
            "alloc::alloc::Global",
            "core::str::pattern::CharSearcher",
            "core::str::IsWhitespace",
            "core::iter::adapters::intersperse::Intersperse",
            "core::iter::adapters::zip::Map",
            "core::marker::NotCopy",
            "core::sync::atomic::Atomic",
            "std::sys::fs::unix::File",
            "core",
            "",
        ] {
            assert_eq!(public_path(path), None, "{path}");
        }
    }
}
