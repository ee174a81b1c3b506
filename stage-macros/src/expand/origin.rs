//! The static that every quote of an invocation points to.
//!
//! An impl may stand in any module, which the block of its type cannot name. But trait impls are
//! global. So each block with items takes the next number, implements a trait for the key with that
//! number, and looks up the key after its own; the runtime follows that chain.

use std::sync::atomic::{AtomicU64, Ordering};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::measure::settings;
use crate::ir::{Id, Program};
use crate::krate::this_crate;
use crate::names::{dependency, has_prelude};
use crate::source::file_name;
use crate::template::{self, IMPORTS};

pub(crate) struct Origin {
    pub name: Ident,
    number: u64,
    /// The elements of its list of environment variables.
    variables: String,
}

/// The type that stands for something that the crate registers.
fn key(first: u64, second: Id) -> String {
    format!("::stage_runtime::__private::Key<{}, {first:020}, {second}>", this_crate().key())
}

/// A function that gives what is registered under `key`, if anything is.
fn lookup(key: &str) -> String {
    format!("<Find<{key}, _, _>>::get")
}

/// An item that registers `value` under `key`.
fn register(key: &str, ty: TokenStream, value: TokenStream) -> TokenStream {
    let key: TokenStream = key.parse().unwrap_or_default();
    quote! {
        const _: () = {
            pub struct __Local;
            impl ::stage_runtime::__private::Registered<__Local, #ty> for #key {
                fn value() -> #ty { #value }
            }
        };
    }
}

impl Origin {
    pub fn new() -> Origin {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        Origin {
            name: Ident::new(&format!("__STAGE_{number:08}"), proc_macro2::Span::call_site()),
            number,
            variables: String::new(),
        }
    }

    /// The origin of an invocation with this input.
    pub fn of(input: &[impl ToTokens]) -> Origin {
        let is_needed = cfg!(feature = "jit") && !this_crate().is_edited();
        let variables = if is_needed { settings::variables(&quote!(#(#input)*)) } else { String::new() };
        Origin { variables, ..Origin::new() }
    }

    /// Registers whether the type with this id has a destructor.
    pub(super) fn destructor(&self, id: Id, value: TokenStream) -> TokenStream {
        register(&key(self.number, id), quote!(::core::primitive::bool), value)
    }

    /// Registers what `compile` needs to know of the type with this id.
    pub(super) fn definition(&self, id: Id, value: TokenStream) -> TokenStream {
        register(&key(!self.number, id), quote!(::stage_runtime::__private::Measurable), value)
    }

    /// `stays`: nothing can remove the expansion, which would break the chain.
    pub fn declaration(&self, program: &Program, stays: bool) -> TokenStream {
        // To complete a name, an editor expands the text with and without a mark there, and compares offsets. So
        // nothing before the name may hold its text, or a counter that can grow.
        let nothing = Program::default();
        let program = if this_crate().is_edited() { &nothing } else { program };
        static LINKS: AtomicU64 = AtomicU64::new(0);
        let link = (stays && !program.copies.is_empty()).then(|| LINKS.fetch_add(1, Ordering::Relaxed) as Id);
        let (first, next) = (lookup(&key(0, 0)), lookup(&key(0, link.map_or(0, |link| link + 1))));
        let (library, prelude, file, name) = (this_crate().is_library(), has_prelude(), file_name(), &self.name);
        let registered = |id| [self.number, !self.number].map(|number| lookup(&key(number, id)));
        let (items, public) = (template::items(program, &registered), public_paths(program));
        let edition = this_crate().values("--edition").first().and_then(|year| year.parse().ok()).unwrap_or(2015u16);
        let (cfgs, variables) = (settings::cfgs(), &self.variables);
        let source = format!(
            "{{ {IMPORTS} struct Here; Origin {{ module: ::core::module_path!(), place: ::core::any::type_name::<Here>, library: {library}, \
             prelude: {prelude}, edition: {edition}, cfgs: {cfgs}, variables: &[{variables}], \
             file: {file:?}, items: &[{items}], public: {public:?}, others: [{first}, {next}] }} }}"
        );
        let value: TokenStream = source.parse().unwrap_or_default();
        let link = link
            .map(|link| register(&key(0, link), quote!(&'static ::stage_runtime::__private::Origin), quote!(&#name)));
        quote! {
            static #name: ::stage_runtime::__private::Origin = #value;
            #link
        }
    }
}

/// A line for each type of another crate: the path that defines it, and one that the crate can write.
fn public_paths(program: &Program) -> String {
    let written = program.foreign_types.iter().map(|path| {
        let found =
            dependency::find(&format!("::{path}"), crate::names::Space::Type).filter(|found| found.decl.is_some());
        format!("{} {path}\n", found.as_ref().map_or("?", |found| &found.path[2..]))
    });
    let listed = program.crates.iter().map(|name| dependency::public_types(name));
    let listed = listed
        .flat_map(|types| types.iter().map(|(defining, public)| format!("{defining} {public}\n")).collect::<Vec<_>>());
    written.chain(listed).collect()
}
