//! What is known of the standard library and of this one.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::OnceLock;

use super::namespace::{Member, Outline, Receiver, Space};

/// Each line is a module, then the names that the prelude takes from it.
const NAMES: &str = "\
core::option Option
core::option::Option Some None
core::result Result
core::result::Result Ok Err
core::marker Copy Send Sized Sync Unpin
core::ops Drop Fn FnMut FnOnce AsyncFn AsyncFnMut AsyncFnOnce
core::mem drop size_of size_of_val align_of align_of_val
core::clone Clone
core::cmp PartialEq PartialOrd Eq Ord
core::convert AsRef AsMut Into From TryFrom TryInto
core::default Default
core::iter Iterator Extend IntoIterator DoubleEndedIterator ExactSizeIterator FromIterator
std::boxed Box
std::borrow ToOwned
std::string String ToString
std::vec Vec";

const MACROS: &str = "\
core assert assert_eq assert_ne cfg column compile_error concat debug_assert debug_assert_eq \
debug_assert_ne env file format_args include include_bytes include_str line matches module_path \
option_env panic stringify todo unimplemented unreachable write writeln
std dbg eprint eprintln format print println thread_local vec";

/// The names of this library's prelude: its types and traits, its functions, and its macros.
const RUNTIME: [&str; 3] = [
    "Block Closed Code Error ErrorKind Lift Locus LocusRec Module",
    "array block genlet lift match_on vec_of with_locus with_locus_rec",
    "Lift next stage staged staged_macro",
];

/// The same for its module `items`.
const ITEMS: [&str; 3] =
    ["Case Exit Field FieldValue Item Marker Param Type Variant", "lift_static match_all with_exit", "Marker lifter"];

/// The methods of this library's types.
const RUNTIME_METHODS: &str = "alias argument attribute bind bind_mut case check close code compile constant \
discriminant doc enumeration field function generics genlet genletrec implement implement_trait is item leave lift \
make max_nesting max_nodes memo method module named of qualifiers returns run set_limit some static_item structure \
to_compact_source to_source to_tokens try_run variant visibility when write_to_out_dir";

fn find(table: &str, name: &str) -> Option<String> {
    table.lines().find_map(|line| {
        let (module, names) = line.split_once(' ')?;
        (names.contains(name) && names.split(' ').any(|known| known == name)).then(|| format!("{module}::{name}"))
    })
}

pub(super) fn name(name: &str) -> Option<String> {
    // The 2021 prelude lacks these two, so they are never written short.
    find(NAMES, name).or_else(|| find("::core::future Future IntoFuture", name))
}

pub(super) fn macro_name(name: &str) -> Option<String> {
    find(MACROS, name)
}

/// Whether the standard prelude has this name.
pub(super) fn is_standard(name: &str, space: Space) -> bool {
    if space == Space::Macro { macro_name(name).is_some() } else { self::name(name).is_some() }
}

pub(super) fn is_runtime_name(name: &str, space: Space) -> bool {
    is_among(RUNTIME, name, space)
}

pub(super) fn is_name_in_items(name: &str, space: Space) -> bool {
    is_among(ITEMS, name, space)
}

fn is_among([types, functions, macros]: [&str; 3], name: &str, space: Space) -> bool {
    let names = match space {
        Space::Type => types,
        Space::Value => functions,
        Space::Macro => macros,
    };
    names.split(' ').any(|known| known == name)
}

pub(crate) fn is_runtime_method(name: &str) -> bool {
    RUNTIME_METHODS.split(' ').any(|known| known == name)
}

fn is_number(name: &str) -> bool {
    matches!(
        name,
        "i8" | "i16"
            | "i32"
            | "i64"
            | "i128"
            | "isize"
            | "u8"
            | "u16"
            | "u32"
            | "u64"
            | "u128"
            | "usize"
            | "f32"
            | "f64"
    )
}

pub(crate) fn is_primitive(name: &str) -> bool {
    is_number(name) || matches!(name, "bool" | "char" | "str")
}

/// Whether some standard type has a method of this name that needs no import.
pub(crate) fn is_std_method(name: &str) -> bool {
    static METHODS: OnceLock<HashSet<&str>> = OnceLock::new();
    METHODS.get_or_init(|| include_str!("std_methods.txt").split_ascii_whitespace().collect()).contains(name)
}

/// What holds for every method of std that has some name.
#[derive(Clone, Copy, Default)]
pub(crate) struct StdMethod {
    /// The receiver's type fixes the result's.
    pub fixes_result: bool,
    /// It does so together with the arguments' types.
    pub follows_arguments: bool,
    /// It fixes the types of the parameters.
    pub fixes_params: bool,
    /// It fixes the parameter types of any closure among the arguments.
    pub fixes_closures: bool,
    /// The result has no destructor.
    pub is_inert: bool,
    /// The types that have it only for some of their arguments, with spaces between them.
    pub narrow_for: &'static str,
}

pub(crate) fn std_method(name: &str) -> StdMethod {
    static FLAGS: OnceLock<HashMap<&str, &str>> = OnceLock::new();
    let all = FLAGS
        .get_or_init(|| include_str!("std_method_types.txt").lines().filter_map(|line| line.split_once(' ')).collect());
    let row = all.get(name).copied().unwrap_or_default();
    let (known, narrow_for) = row.split_once(' ').unwrap_or((row, ""));
    let has = |flags: &[char]| known.contains(flags);
    StdMethod {
        fixes_result: has(&['r']),
        follows_arguments: has(&['r', 'a']),
        fixes_params: has(&['p']),
        fixes_closures: has(&['p', 'c']),
        is_inert: has(&['s']),
        narrow_for,
    }
}

/// A row of `std_trait_table.txt`. Its paths have no crate.
pub(super) struct StdTrait {
    pub path: &'static str,
    others: &'static str,
    pub outline: Rc<Outline>,
}

impl StdTrait {
    fn parse(line: &'static str) -> Option<StdTrait> {
        let [path, others, params, supertraits, members] = line.split('\t').collect::<Vec<_>>()[..] else {
            return None;
        };
        let member = |text: &str| {
            let (name, receiver) = text.split_once(':').unzip();
            let receiver = receiver.map(|receiver| match receiver {
                "self" => Receiver::Value,
                "&" => Receiver::Shared,
                "&mut" => Receiver::Mutable,
                _ => Receiver::Other,
            });
            Member { name: name.unwrap_or(text).to_owned(), receiver, bounds: None }
        };
        let absolute = |path: &str| ["", "std"].into_iter().chain(path.split("::")).map(str::to_owned).collect();
        let (members, related) =
            (members.split_whitespace().map(member).collect(), supertraits.split_whitespace().map(absolute).collect());
        Some(StdTrait {
            path,
            others,
            outline: Rc::new(Outline {
                members,
                open: false,
                params: params.parse().ok()?,
                related,
                text: String::new(),
            }),
        })
    }

    /// Each of its public paths.
    pub fn paths(&self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.path).chain(self.others.split_whitespace())
    }

    pub fn is_in_prelude(&self) -> bool {
        self.paths().any(|path| path == "prelude")
    }
}

pub(super) fn std_traits() -> Rc<[StdTrait]> {
    thread_local!(static TRAITS: Rc<[StdTrait]> = include_str!("std_trait_table.txt").lines().filter_map(StdTrait::parse).collect());
    TRAITS.with(Rc::clone)
}

/// A path without its `::std::`, `::core::` or `::alloc::`, if it has one.
pub(crate) fn in_std(path: &str) -> Option<&str> {
    ["::std::", "::core::", "::alloc::"].iter().find_map(|root| path.strip_prefix(root))
}
