//! Which `cfg`s are on. A wrong answer gives a wrong path, which rustc then refuses to confirm.

use std::collections::HashSet;
use std::process::Command;
use std::sync::OnceLock;

use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Token};

use crate::krate::this_crate;

/// The options of one crate.
#[derive(Clone, Default)]
pub(super) enum Options {
    #[default]
    ThisCrate,
    /// Another crate's, with its features if they are known.
    Dependency(Option<Vec<String>>),
}

/// What the compiler sets by itself, as `unix` or `target_os="linux"`.
fn built_in() -> &'static HashSet<String> {
    static OPTIONS: OnceLock<HashSet<String>> = OnceLock::new();
    OPTIONS.get_or_init(|| {
        let this = this_crate();
        let beside = std::env::current_exe()
            .ok()
            .map(|host| host.with_file_name("rustc").with_extension(std::env::consts::EXE_EXTENSION));
        let mut rustc = Command::new(beside.filter(|rustc| rustc.is_file()).unwrap_or_else(|| "rustc".into()));
        for flag in ["--target", "--crate-type", "-C"] {
            rustc.args(this.values(flag).into_iter().flat_map(|value| [flag, value]));
        }
        let output = rustc.args(this.has_flag("-O").then_some("-O")).arg("--print=cfg").output();
        String::from_utf8_lossy(&output.map(|output| output.stdout).unwrap_or_default())
            .lines()
            .map(str::to_owned)
            .collect()
    })
}

fn host_is(program: &str) -> bool {
    std::env::current_exe().is_ok_and(|host| host.file_stem().is_some_and(|stem| stem == program))
}

/// `Meta`, or `true` or `false`, which are no paths.
enum Predicate {
    Constant(bool),
    Meta(Box<Meta>),
}

impl syn::parse::Parse for Predicate {
    fn parse(input: syn::parse::ParseStream<'_>) -> syn::Result<Self> {
        match input.parse::<Option<syn::LitBool>>()? {
            Some(constant) => Ok(Predicate::Constant(constant.value)),
            None => input.parse().map(Predicate::Meta),
        }
    }
}

fn arguments(meta: &Meta) -> Vec<Predicate> {
    let parsed =
        meta.require_list().and_then(|list| list.parse_args_with(Punctuated::<_, Token![,]>::parse_terminated));
    parsed.map(Vec::from_iter).unwrap_or_default()
}

impl Options {
    fn is_set(&self, name: &str, value: Option<String>) -> bool {
        let option = value.as_ref().map_or(name.to_owned(), |value| format!("{name}=\"{value}\""));
        let automatic = name.starts_with("target_")
            || matches!(name, "unix" | "windows" | "debug_assertions" | "panic" | "proc_macro");
        match (self, name) {
            _ if automatic => built_in().contains(&option),
            (Options::Dependency(features), "feature") => {
                features.as_ref().zip(value).is_none_or(|(features, value)| features.contains(&value))
            }
            (Options::Dependency(_), _) => false,
            (Options::ThisCrate, _) => {
                this_crate().values("--cfg").iter().any(|given| given.replace(' ', "") == option.replace(' ', ""))
                    || (name == "test" && this_crate().has_flag("--test"))
                    || (name == "doc" && host_is("rustdoc"))
                    || (name == "clippy" && host_is("clippy-driver"))
            }
        }
    }

    fn holds(&self, predicate: &Predicate) -> bool {
        let meta = match predicate {
            Predicate::Constant(value) => return *value,
            Predicate::Meta(meta) => &**meta,
        };
        let name = meta.path().get_ident().map(ToString::to_string).unwrap_or_default();
        match meta {
            Meta::Path(_) => self.is_set(&name, None),
            Meta::NameValue(syn::MetaNameValue {
                value: syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(value), .. }),
                ..
            }) => self.is_set(&name, Some(value.value())),
            _ if name == "any" => arguments(meta).iter().any(|inner| self.holds(inner)),
            _ => arguments(meta).iter().all(|inner| self.holds(inner)) != (name == "not"),
        }
    }

    /// The attributes that `meta` stands for: itself, or what a `cfg_attr` applies.
    pub fn applied(&self, meta: Meta) -> Vec<Meta> {
        if !meta.path().is_ident("cfg_attr") {
            return vec![meta];
        }
        let mut arguments = arguments(&meta).into_iter();
        let on = arguments.next().is_some_and(|predicate| self.holds(&predicate));
        let inner = |argument| if let Predicate::Meta(meta) = argument { self.applied(*meta) } else { Vec::new() };
        arguments.filter(|_| on).flat_map(inner).collect()
    }

    /// Whether an attribute lets its item stay.
    pub fn keeps(&self, meta: &Meta) -> bool {
        !meta.path().is_ident("cfg") || self.holds(&Predicate::Meta(Box::new(meta.clone())))
    }
}

/// The attributes that are in force, with each `cfg_attr` decided.
pub(crate) fn applied(attributes: &[Attribute]) -> Vec<Meta> {
    attributes.iter().flat_map(|attribute| Options::ThisCrate.applied(attribute.meta.clone())).collect()
}

/// Whether something with these attributes is part of the crate.
pub(crate) fn is_enabled(attributes: &[Attribute]) -> bool {
    let conditional =
        |attribute: &&Attribute| attribute.path().is_ident("cfg") || attribute.path().is_ident("cfg_attr");
    let mut metas =
        attributes.iter().filter(conditional).flat_map(|attribute| applied(std::slice::from_ref(attribute)));
    // An editor has its own idea of what is on, so it gets all.
    !this_crate().is_compiled() || metas.all(|meta| Options::ThisCrate.keeps(&meta))
}
