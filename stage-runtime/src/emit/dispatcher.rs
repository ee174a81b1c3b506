//! The function that chooses among the bodies of [`Module::multiversion`](crate::Module::multiversion).
//!
//! The bodies are written as any function is. The dispatcher takes its signature from the text of the portable one:
//!
//! ```text
//! fn f_portable((a, b): (u8, u8)) -> u8 { … }    →    fn f(x: (u8, u8)) -> u8 { …choose…; f_portable(x) }
//! ```
//!
//! A body with features is a safe function under `#[target_feature]`, so rustc lets no safe code call it without them.
//! The dispatcher's own call is behind a number that only the detection of all those features stores.

use std::fmt;

use quote::ToTokens;
use syn::parse::Parser;

use super::entry::Entry;
use super::format::unparsable;
use crate::error::{Error, ErrorKind};

/// What a processor needs to run a body.
#[derive(Clone)]
pub(crate) struct Features {
    pub architecture: &'static str,
    /// The macro of `std::arch` that detects them.
    pub detector: &'static str,
    pub names: Vec<&'static str>,
}

impl fmt::Display for Features {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}+{}", self.architecture, self.names.join("+"))
    }
}

/// The names that a dispatcher declares, which would hide a parameter.
const OWN_NAMES: [&str; 2] = ["CHOICE", "choose"];

/// The dispatcher and then each body, from its docs on. `texts` has the bodies from `fn` on.
pub(super) fn functions(entry: &Entry, texts: &[&str], visibility: &str) -> Result<Vec<String>, Error> {
    let Entry { docs, attributes, style, inner, .. } = entry;
    let signatures = texts.iter().map(|text| signature(text)).collect::<Result<Vec<_>, _>>()?;
    let Some(portable) = signatures.last() else { return Ok(Vec::new()) };
    let (signature, arguments) = forwarding(portable.clone(), entry);
    let call = |(body, own): (&Entry, &syn::Signature)| {
        Ok(format!("{}{}({arguments})", body.name, type_arguments(entry, own, portable)?))
    };
    let mut calls = inner.iter().zip(&signatures).map(call).collect::<Result<Vec<_>, Error>>()?;
    // Whatever the caller of an `unsafe fn` promises, its bodies rely on.
    let is_unsafe = style.qualifiers.starts_with("unsafe");
    let last =
        calls.pop().map(|call| if is_unsafe { format!("unsafe {{ {call} }}") } else { call }).unwrap_or_default();
    let choices: Vec<_> = inner.iter().filter_map(|body| body.style.features.as_ref()).zip(calls).collect();
    let dispatcher =
        format!("{docs}{attributes}{visibility}{}{signature} {{ {}{last} }}", style.qualifiers, selections(&choices));
    let (inherited, qualifier) = (inherited(attributes)?, if is_unsafe { "unsafe " } else { "" });
    let body = |(body, text): (&Entry, &&str)| {
        let own = match &body.style.features {
            Some(Features { architecture, names, .. }) => {
                format!("#[cfg(target_arch = {architecture:?})] #[target_feature(enable = {:?})]", names.join(","))
            }
            // Inlined, its stack frame would be set up for every call of another body too.
            None if !choices.is_empty() => "#[inline(never)]".into(),
            None => String::new(),
        };
        format!("#[doc(hidden)] {inherited}{own} {visibility}{qualifier}{text}")
    };
    Ok(std::iter::once(dispatcher).chain(inner.iter().zip(texts).map(body)).collect())
}

/// What comes before the block of a function. An earlier brace may be that of a pattern or a const argument.
fn signature(text: &str) -> Result<syn::Signature, Error> {
    let found = text.match_indices('{').find_map(|(end, _)| syn::parse_str(&text[..end]).ok());
    found.ok_or_else(|| unparsable("a function has no signature"))
}

/// The signature under the dispatcher's name, with a variable for each pattern; and those variables.
fn forwarding(mut signature: syn::Signature, entry: &Entry) -> (String, String) {
    let mut variables: Vec<String> = Vec::new();
    let mut parameters = Vec::new();
    for input in std::mem::take(&mut signature.inputs) {
        let syn::FnArg::Typed(input) = input else { continue };
        let mut name = if let syn::Pat::Ident(own) = &*input.pat { own.ident.to_string() } else { "x".into() };
        let is_taken = |name: &str| {
            let bodies = entry.inner.iter().map(|body| &body.name);
            let mut taken = variables.iter().chain(bodies).map(String::as_str).chain(OWN_NAMES);
            taken.any(|other| other.trim_start_matches("r#") == name.trim_start_matches("r#"))
        };
        while is_taken(&name) {
            name.push('_');
        }
        parameters.push(format!("{name}: {}", input.ty.to_token_stream()));
        variables.push(name);
    }
    let (generics, result) = (signature.generics.to_token_stream(), signature.output.to_token_stream());
    (format!("fn {}{generics}({}) {result}", entry.name, parameters.join(", ")), variables.join(", "))
}

/// The `::<T>` of the call of a body, since its signature need not show `T`. Refuses a body that no dispatcher suits.
fn type_arguments(entry: &Entry, body: &syn::Signature, portable: &syn::Signature) -> Result<String, Error> {
    let declared = |signature: &syn::Signature| -> Vec<String> {
        signature.generics.type_params().map(|parameter| parameter.to_token_stream().to_string()).collect()
    };
    let why = match declared(body) {
        _ if body.asyncness.is_some() => "is `async`; give it plain bodies, and call it from an `async` function",
        own if own.is_empty() => return Ok(String::new()),
        own if own == declared(portable) => {
            let names: Vec<_> = body.generics.type_params().map(|parameter| parameter.ident.to_string()).collect();
            return Ok(format!("::<{}>", names.join(", ")));
        }
        _ => "has other type parameters than the portable one; give their generators the same names and bounds",
    };
    Err(Error::new(ErrorKind::Type, format!("a body of `{}`, which is added at {}, {why}", entry.name, entry.at)))
}

/// For each architecture, a statement that returns the result of the best body, if the processor can run any.
fn selections(choices: &[(&Features, String)]) -> String {
    const ATOMIC: &str = "::std::sync::atomic";
    let mut architectures: Vec<_> = choices.iter().map(|(features, _)| features.architecture).collect();
    architectures.sort_unstable();
    architectures.dedup();
    let selection = |architecture| {
        let (mut tests, mut arms) = (String::new(), String::new());
        let own = choices.iter().filter(|(features, _)| features.architecture == architecture);
        // The choice is 0 until it is made, and 1 for the portable body.
        for (number, (Features { detector, names, .. }, call)) in (2..).zip(own) {
            let detected: Vec<_> = names.iter().map(|name| format!("::std::arch::{detector}!({name:?})")).collect();
            tests += &format!("if {} {{ {number} }} else ", detected.join(" && "));
            arms += &format!("{number} => return unsafe {{ {call} }}, ");
        }
        format!(
            "#[cfg(target_arch = {architecture:?})] #[allow(unsafe_code)] loop {{ \
                static CHOICE: {ATOMIC}::AtomicU8 = {ATOMIC}::AtomicU8::new(0); \
                #[cold] fn choose() {{ let best = {tests}{{ 1 }}; CHOICE.store(best, {ATOMIC}::Ordering::Relaxed); }} \
                match CHOICE.load({ATOMIC}::Ordering::Relaxed) {{ {arms}0 => choose(), _ => break }} \
            }} "
        )
    };
    architectures.into_iter().map(selection).collect()
}

/// Those of a dispatcher's attributes that are about the code in its bodies. Others, such as `no_mangle`, are its own.
fn inherited(attributes: &str) -> Result<String, Error> {
    let all = syn::Attribute::parse_outer.parse_str(attributes).map_err(unparsable)?;
    let is_inherited =
        |one: &&syn::Attribute| ["cfg", "allow", "track_caller"].iter().any(|name| one.path().is_ident(name));
    Ok(all.iter().filter(is_inherited).map(|one| format!("{} ", one.to_token_stream())).collect())
}
