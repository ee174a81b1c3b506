//! The `cfg`s and the environment of an invocation, with which `compile` builds its code again.

use std::collections::BTreeSet;

use proc_macro2::{TokenStream, TokenTree};

use super::flatten;
use crate::krate::this_crate;

/// An expression for the options of this crate that the target does not decide.
pub(in crate::expand) fn cfgs() -> String {
    let spelled = |option: &str| match option.split_once('=') {
        Some((name, value)) => format!("{}={}", name.trim(), value.trim()),
        None => option.trim().to_owned(),
    };
    let test = this_crate().has_flag("--test").then_some("test");
    let options = this_crate().values("--cfg").into_iter().chain(test);
    let list: String = options.map(|option| format!("{:?}, ", spelled(option))).collect();
    format!("if ::core::cfg!(debug_assertions) {{ &[{list}\"debug_assertions\"] }} else {{ &[{list}] }}")
}

/// The elements of a list of the variables that `tokens` read, each with its value.
pub(in crate::expand) fn variables(tokens: &TokenStream) -> String {
    let mut calls = Vec::new();
    find_calls(tokens.clone(), &mut calls);
    // A macro that has `env!($name)` passes its arguments on, as does one that calls it in that way.
    let mut readers = BTreeSet::from(["env", "option_env"]);
    loop {
        let passes = |call: &[String]| readers.contains(&*call[0]) && call[1] == "!" && call[2] == "$";
        let is_new = |call: &&Call| call.defines && !readers.contains(&*call.name) && call.words.windows(3).any(passes);
        let Some(reader) = calls.iter().find(is_new) else { break };
        readers.insert(&reader.name);
    }
    let mut names = BTreeSet::new();
    for call in calls.iter().filter(|call| !call.defines && readers.contains(&*call.name)) {
        let literals = call.words.iter().filter_map(|word| syn::parse_str::<syn::LitStr>(word).ok());
        let literals: Vec<String> = literals.map(|literal| literal.value()).collect();
        names.insert(literals.concat());
        names.extend(literals);
    }
    names.retain(|name| !name.is_empty() && !name.contains(['=', '\0']));
    names.iter().map(|name| format!("({name:?}, ::core::option_env!({name:?})), ")).collect()
}

/// `name!(words)`, or `macro_rules! name { words }`.
struct Call {
    name: String,
    defines: bool,
    words: Vec<String>,
}

fn find_calls(tokens: TokenStream, calls: &mut Vec<Call>) {
    let tokens = Vec::from_iter(tokens);
    for (at, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        let call = |name: &proc_macro2::Ident, defines| Call {
            name: name.to_string(),
            defines,
            words: flatten(group.stream()),
        };
        match &tokens[..at] {
            [.., TokenTree::Ident(name), TokenTree::Punct(sign)] if sign.as_char() == '!' => {
                calls.push(call(name, false))
            }
            [.., TokenTree::Ident(rules), _, TokenTree::Ident(name)] if rules == "macro_rules" => {
                calls.push(call(name, true))
            }
            _ => {}
        }
        find_calls(group.stream(), calls);
    }
}
