//! The table of what holds for the types of every stable method of one name.
//!
//! A parameter is *free* if the receiver's type does not fix it: a type or const parameter of the method,
//! an `impl Trait` argument, or a parameter of the method's trait, and then that trait's associated types too.

use std::collections::{BTreeMap, BTreeSet};

use crate::library::{Function, Item, Owner};
use crate::signature::Tree::{self, Group, Token};
use crate::signature::{Signature, parameter_names, self_type, split, split_once, suffixes, trees};

const PRIMITIVES: &[&str] = &[
    "!", "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128",
    "usize",
];

/// `Copy` types that share the names of arithmetic with the primitives, and so count as primitives.
/// Otherwise `Duration` would cost `checked_add` its `s`, and `NonZero<i8>` would cost `abs`.
const NUMBERS: &[&str] = &["Duration", "Instant", "SystemTime"];
const NUMBER_WRAPPERS: &[&str] = &["NonZero", "Saturating", "Wrapping"];

/// One line, `name flags`, for each name that has a flag. A flag holds for every stable method of the
/// name that takes `self`, whether it is inherent or a trait's:
///
/// - `r`: the result mentions no free parameter (`len`).
/// - `a`: not `r`, but the arguments' types fix those that it mentions (`map`, not `collect`).
/// - `p`: the arguments' types mention no free parameter (`unwrap_or`).
/// - `c`: no closure's parameters mention one (`filter`, not `fold`), and some method has an `Fn`,
///   `FnMut`, `FnOnce` or `Pattern` bound.
/// - `s`: the result has no destructor, by its form alone (`checked_add`, not `clone`).
///
/// After the flags come the types that have a method of the name only for some of their arguments, as `[` has
/// `trim_ascii`.
///
/// A name has no flag if one of its signatures cannot be parsed.
pub fn table(items: &[Item]) -> String {
    lines(items.iter().flat_map(Item::functions))
}

fn lines(functions: impl Iterator<Item = Function>) -> String {
    let mut names: BTreeMap<String, Vec<Facts>> = BTreeMap::new();
    for function in functions {
        match classify(&function) {
            Ok(None) => {}
            Ok(Some(facts)) => names.entry(function.name).or_default().push(facts),
            Err(Unparsed) => names.entry(function.name).or_default().push(Facts::default()),
        }
    }
    let flagged = names.iter().map(|(name, methods)| (name, flags(methods))).filter(|(_, flags)| !flags.is_empty());
    flagged.map(|(name, flags)| format!("{name} {flags}\n")).collect()
}

/// What is known of one method. A type is *closed* if it mentions no free parameter. The default claims nothing.
#[derive(Default)]
struct Facts {
    result_is_closed: bool,
    arguments_fix_result: bool,
    arguments_are_closed: bool,
    closure_inputs_are_closed: bool,
    takes_closure: bool,
    result_is_simple: bool,
    narrow_for: Option<String>,
}

fn flags(methods: &[Facts]) -> String {
    let all = |fact: fn(&Facts) -> bool| methods.iter().all(fact);
    let closed = all(|facts| facts.result_is_closed);
    let flags = [
        ('r', closed),
        ('a', !closed && all(|facts| facts.arguments_fix_result)),
        ('p', all(|facts| facts.arguments_are_closed)),
        ('c', all(|facts| facts.closure_inputs_are_closed) && methods.iter().any(|facts| facts.takes_closure)),
        ('s', all(|facts| facts.result_is_simple)),
    ];
    let flags: String = flags.into_iter().filter_map(|(flag, holds)| holds.then_some(flag)).collect();
    let narrow: BTreeSet<&String> = methods.iter().flat_map(|facts| &facts.narrow_for).collect();
    narrow.into_iter().fold(flags, |line, ty| line + " " + ty)
}

struct Unparsed;

/// `None` for a function that does not take `self`.
fn classify(function: &Function) -> Result<Option<Facts>, Unparsed> {
    let header = trees(&function.header).ok_or(Unparsed)?;
    let signature = Signature::parse(&header).ok_or(Unparsed)?;
    if !signature.takes_self {
        return Ok(None);
    }
    let (Owner::Impl(owner) | Owner::Trait(owner)) = &function.owner;
    let owner = trees(owner).ok_or(Unparsed)?;
    let (of_trait, self_is_simple) = match function.owner {
        Owner::Impl(_) => (Vec::new(), is_simple(self_type(&owner).ok_or(Unparsed)?, false)),
        Owner::Trait(_) => (parameter_names(&owner).ok_or(Unparsed)?, false),
    };
    let free = Free { associated: !of_trait.is_empty(), names: [&of_trait[..], &signature.generics].concat() };

    let bounds = signature.bounds.iter().map(|(_, bounds)| bounds);
    let places: Vec<_> = bounds.chain(&signature.arguments).flat_map(|trees| suffixes(trees)).collect();
    let closures = places.iter().filter_map(|place| match place {
        [Token("Fn" | "FnMut" | "FnOnce"), Group('(', inputs), ..] => Some(inputs),
        _ => None,
    });
    let in_result = free.mentioned(signature.result);
    Ok(Some(Facts {
        result_is_closed: in_result.is_empty(),
        arguments_fix_result: in_result.is_subset(&fixed(&signature)),
        arguments_are_closed: signature.arguments.iter().all(|ty| free.mentioned(ty).is_empty()),
        closure_inputs_are_closed: closures.clone().all(|inputs| free.mentioned(inputs).is_empty()),
        takes_closure: closures.count() > 0 || places.iter().any(|place| place[0] == Token("Pattern")),
        result_is_simple: is_simple(signature.result, self_is_simple),
        narrow_for: matches!(function.owner, Owner::Impl(_)).then(|| narrow_for(&owner)).flatten(),
    }))
}

/// The type of an impl that fixes one of its arguments, or bounds one by a trait that some type lacks.
fn narrow_for(header: &[Tree]) -> Option<String> {
    let params = if let [_, Group('<', list), ..] = header { parameter_names(list)? } else { Vec::new() };
    let is_param =
        |argument: &[Tree]| matches!(argument, [Token(name)] if params.contains(name) || name.starts_with('\''));
    let (head, arguments) = match self_type(header)? {
        [Token(name), Group('<', arguments)] => (*name, arguments),
        [Group('[', arguments)] => ("[", arguments),
        _ => return None,
    };
    let fixes = !split(arguments, ",").flat_map(|part| split(part, ";")).all(is_param);
    let bounds = |place: &&[Tree]| matches!(place, [Token(":" | "+"), Token(name), ..] if !matches!(*name, "?" | "Allocator" | "usize"));
    (fixes || suffixes(header).iter().any(bounds)).then(|| head.to_owned())
}

struct Free<'a> {
    names: Vec<&'a str>,
    /// Whether the associated types of `Self` are free.
    associated: bool,
}

impl<'a> Free<'a> {
    /// The free parameters in `ty`. Those without a name are `impl` and `Self::`, which nothing fixes.
    /// An `impl Trait` result counts too, since it may capture any parameter.
    fn mentioned(&self, ty: &[Tree<'a>]) -> BTreeSet<&'a str> {
        let parameter = |place: &[Tree<'a>]| match place {
            [Token("Self"), Token("::" | "as"), ..] if self.associated => Some("Self::"),
            [Token(name), ..] if *name == "impl" || self.names.contains(name) => Some(*name),
            _ => None,
        };
        suffixes(ty).into_iter().filter_map(parameter).collect()
    }
}

/// The names that are known once the arguments' types are: `F`, and through `F: FnMut(T) -> U` also `U`.
fn fixed<'a>(signature: &Signature<'_, 'a>) -> BTreeSet<&'a str> {
    let mut fixed: BTreeSet<_> = signature.arguments.iter().flat_map(|ty| fixed_by_type(ty)).collect();
    loop {
        let known = fixed.len();
        for (subject, bounds) in &signature.bounds {
            if matches!(subject, [Token(name)] if *name != "Self" && fixed.contains(name)) {
                fixed.extend(fixed_by_bounds(bounds));
            }
        }
        if fixed.len() == known {
            return fixed;
        }
    }
}

fn fixed_by_type<'a>(ty: &[Tree<'a>]) -> Vec<&'a str> {
    if let Some((_, bounds)) = split_once(ty, "impl") {
        return fixed_by_bounds(bounds);
    }
    // To know `I::Item` is not to know `I`.
    if ty.contains(&Token("::")) {
        return Vec::new();
    }
    let names = |tree: &Tree<'a>| match tree {
        Token(name) => vec![*name],
        // Nor is to know `{ N + 1 }` to know `N`.
        Group('{', _) => Vec::new(),
        Group(_, inner) => split(inner, ",").flat_map(fixed_by_type).collect(),
    };
    ty.iter().flat_map(names).collect()
}

/// `Fn() -> U` and `Iterator<Item = U>` fix `U`. `Into<U>` does not: a type may have it for many.
fn fixed_by_bounds<'a>(bounds: &[Tree<'a>]) -> Vec<&'a str> {
    let names = |bound: &[Tree<'a>]| match (split_once(bound, "->"), bound) {
        (Some((_, result)), _) => fixed_by_type(result),
        (None, [.., Group('<', arguments)]) => {
            let bindings = split(arguments, ",").filter_map(|argument| split_once(argument, "="));
            bindings.flat_map(|(_, ty)| fixed_by_type(ty)).collect()
        }
        _ => Vec::new(),
    };
    split(bounds, "+").flat_map(names).collect()
}

/// Whether the form of `ty` shows that it has no destructor.
fn is_simple(ty: &[Tree], self_is_simple: bool) -> bool {
    let simple = |ty: &[Tree]| is_simple(ty, self_is_simple);
    match ty {
        [] | [Token("&" | "*"), ..] => true,
        [Token("Self")] => self_is_simple,
        [Token(name)] => PRIMITIVES.contains(name) || NUMBERS.contains(name),
        [Token(name), Group('<', inner)] => (*name == "Option" || NUMBER_WRAPPERS.contains(name)) && simple(inner),
        [Group('(', fields)] => split(fields, ",").all(simple),
        [Group('[', array)] => split_once(array, ";").is_some_and(|(element, _)| simple(element)),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The flags of a name with these functions. An owner is an impl's header or a trait's parameters.
    fn flags_of(functions: &[(&str, &str)]) -> String {
        let function = |&(owner, header): &(&str, &str)| Function {
            name: "f".to_owned(),
            header: header.to_owned(),
            owner: if owner.starts_with("impl") { Owner::Impl(owner.into()) } else { Owner::Trait(owner.into()) },
        };
        lines(functions.iter().map(function)).trim_start_matches("f ").trim_end().to_owned()
    }

    fn check(cases: &[(&str, &str, &str)]) {
        for &(owner, header, flags) in cases {
            assert_eq!(flags_of(&[(owner, header)]), flags, "{owner}: {header}");
        }
    }

    #[test]
    fn the_receiver_fixes_the_parameters_of_its_impl() {
        check(&[
            ("impl<T> Vec<T>", "pub fn push(&mut self, value: T)", "rps"),
            ("impl<T> [T]", "pub fn iter<'a>(&'a self) -> Iter<'a, T> ⓘ", "rp"),
            ("", "fn next(self: Pin<&mut Self>) -> Option<Self::Item>", "rp"),
            ("impl PathBuf", "pub fn push(&mut self, path: impl AsRef<Path>)", "rs"),
        ]);
    }

    #[test]
    fn arguments_fix_a_result_through_bindings_only() {
        check(&[
            ("", "fn ok_or<E>(self, err: E) -> Result<T, E>", "a"),
            ("", "fn get<I>(&self, i: I) -> Option<&<I as SliceIndex<[T]>>::Output>", "as"),
            ("", "fn f<U, I, F>(self, f: F) -> U where I: Iterator<Item = U>, F: Fn() -> I,", "ac"),
            ("", "fn f<U>(self, f: impl FnOnce(T) -> U) -> U", "ac"),
            ("", "fn f<U>(self, x: impl Into<U>) -> U", ""),
            ("", "fn f<U, X: Into<U>>(self, x: X) -> U", ""),
            ("", "fn f<I: Iterator>(self, x: Option<I::Item>) -> I", ""),
            ("", "fn collect<B: FromIterator<Self::Item>>(self) -> B", "p"),
            ("", "fn first_chunk<const N: usize>(&self) -> Option<&[T; N]>", "ps"),
        ]);
    }

    #[test]
    fn the_parameters_of_a_trait_are_free() {
        check(&[
            ("T", "fn into(self) -> T", "p"),
            ("T", "fn try_into(self) -> Result<u8, Self::Error>", "p"),
            ("Rhs = Self", "fn add(self, rhs: Rhs) -> Self::Output", ""),
            ("Rhs: ?Sized = Self", "fn eq(&self, other: &Rhs) -> bool", "rs"),
        ]);
    }

    #[test]
    fn closures_need_closed_inputs() {
        check(&[
            ("", "fn map<B, F>(self, f: F) -> Map<Self, F> where F: FnMut(Self::Item) -> B,", "ac"),
            ("", "fn fold<B, F>(self, init: B, f: F) -> B where F: FnMut(B, Self::Item) -> B,", "a"),
            ("impl str", "pub fn contains<P: Pattern>(&self, pat: P) -> bool", "rcs"),
        ]);
    }

    #[test]
    fn simple_results_have_no_destructor() {
        check(&[
            ("impl u8", "pub const fn f(self) -> Option<(Self, bool)>", "rps"),
            ("impl<T> *const T where T: ?Sized,", "pub unsafe fn f(self) -> Self", "rps"),
            ("impl NonZero<i8>", "pub fn abs(self) -> Self", "rps NonZero"),
            ("impl<T> Wrapping<T>", "pub fn f(self) -> Self", "rp"),
            ("impl<T, const N: usize> [T; N]", "pub fn f(self) -> Self", "rp"),
            ("impl<T> Vec<T>", "pub fn f(&self) -> (&T, Option<T>)", "rp"),
            ("", "fn clone(&self) -> Self", "rp"),
        ]);
    }

    #[test]
    fn an_impl_for_some_arguments_is_narrow() {
        check(&[
            ("impl [u8]", "pub fn f(&self)", "rps ["),
            ("impl<T: PartialEq, A: Allocator> Vec<T, A>", "pub fn f(&self)", "rps Vec"),
            ("impl<T, A> Vec<T, A> where A: Allocator,", "pub fn f(&self)", "rps"),
        ]);
    }

    #[test]
    fn a_flag_holds_for_every_method_of_the_name() {
        let len = ("", "fn f(&self) -> usize");
        assert_eq!(flags_of(&[len, ("", "fn f<U>(self, x: U) -> U")]), "a");
        assert_eq!(flags_of(&[len, ("", "fn f<U>(this: Self) -> U")]), "rps");
        for unparsed in ["", "fn f(&self", "fn f(&self) usize", "fn f(&self, u8)", "async fn f(&self)"] {
            assert_eq!(flags_of(&[len, ("", unparsed)]), "", "{unparsed}");
        }
    }
}
