//! The `Origin` of an invocation: its items, as output may copy them.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

use super::{Builder, IMPORTS, Purpose};
use crate::ir::{Copy, Item, Mentions, Part, Program};
use crate::source::{file_name, this_crate};

/// The path of the module that is made up to import these globs.
pub(crate) fn glob_module_path(globs: &[String]) -> String {
    let mut hasher = DefaultHasher::new();
    globs.hash(&mut hasher);
    format!("self::{{globs#{}}}::imports", hasher.finish())
}

fn members(item: &Item) -> impl Iterator<Item = (&str, &Item)> {
    let body = match item.parts.last() {
        Some(Part::Group(_, _, body)) => &body[..],
        _ => &[],
    };
    body.iter().filter_map(|part| {
        if let Part::Item(member) = part { Some((member.member.as_deref()?, &**member)) } else { None }
    })
}

/// Decides which members of an impl are copied with their type.
///
/// A type often has methods that only the generator can run. Those that use this library or another
/// crate are left out, unless a quote may reach them.
struct Selection {
    staged: HashSet<String>,
    foreign: HashSet<String>,
    reached: HashSet<String>,
}

impl Selection {
    fn new(program: &Program) -> Selection {
        let mut named: Vec<(&str, &Mentions)> = Vec::new();
        let mut reached: HashSet<String> = program.quoted.names.union(&program.quoted.methods).cloned().collect();
        for copy in &program.copies {
            named.push((copy.path.rsplit("::").next().unwrap_or_default(), &copy.item.mentions));
            for (name, member) in members(&copy.item) {
                named.push((name, &member.mentions));
                if copy.of_trait == Some(true) && !member.mentions.staged {
                    reached.insert(name.to_owned());
                }
            }
        }
        named.retain(|(name, _)| !name.is_empty());
        let spread = |seed: fn(&Mentions) -> bool| {
            let mut found = HashSet::new();
            while let Some(before) = Some(found.len()) {
                for (name, mentions) in &named {
                    if !found.contains(*name) && (seed(mentions) || !mentions.names.is_disjoint(&found)) {
                        found.insert((*name).to_owned());
                    }
                }
                if found.len() == before {
                    break;
                }
            }
            found
        };
        let (staged, foreign) = (spread(|mentions| mentions.staged), spread(|mentions| mentions.foreign));
        while let Some(index) = named.iter().position(|(name, _)| reached.contains(*name)) {
            let (_, mentions) = named.swap_remove(index);
            reached.extend(mentions.names.iter().chain(&mentions.methods).cloned());
        }
        Selection { staged, foreign, reached }
    }

    fn is_staged(&self, mentions: &Mentions) -> bool {
        mentions.staged || !mentions.names.is_disjoint(&self.staged)
    }

    fn is_reached(&self, member: &Item) -> bool {
        member.member.as_ref().is_some_and(|name| self.reached.contains(name))
    }

    fn keeps(&self, member: &Item) -> bool {
        let mentions = &member.mentions;
        self.is_reached(member)
            || !(self.is_staged(mentions) || mentions.foreign || !mentions.names.is_disjoint(&self.foreign))
    }

    /// The runtime's `ItemKind` for an impl, or `None` to leave it out.
    fn impl_kind(&self, copy: &Copy) -> Option<String> {
        let reached = members(&copy.item).any(|(_, member)| self.is_reached(member));
        let staged =
            copy.item.mentions.staged || members(&copy.item).any(|(_, member)| self.is_staged(&member.mentions));
        let wanted = match copy.of_trait {
            None => members(&copy.item).any(|(_, member)| self.keeps(member)),
            Some(known) => known || reached || staged,
        };
        wanted.then(|| format!("Impl(&{:?}, {})", copy.header, copy.of_trait.is_some() && staged && !reached))
    }
}

/// The static that every quote of the invocation points to.
pub(crate) fn origin(program: &Program, name: &Ident) -> TokenStream {
    let selection = program.copies.iter().any(|copy| copy.kind == "Impl").then(|| Selection::new(program));
    let mut items = String::new();
    for copy in &program.copies {
        let selection = selection.as_ref().filter(|_| copy.kind == "Impl");
        let Some(kind) = selection.map_or(Some(copy.kind.clone()), |selection| selection.impl_kind(copy)) else {
            continue;
        };
        let keeps =
            |member: &Item| copy.of_trait.is_some() || selection.is_none_or(|selection| selection.keeps(member));
        let mut builder = Builder::new(program, Purpose::Copy, copy.item.id, &[], &keeps);
        builder.parts(&copy.item.parts);
        let cfgs: String = copy.cfgs.iter().map(|cfg| cfg.to_token_stream().to_string()).collect();
        items += &format!(
            "{cfgs} Item {{ path: {:?}, kind: ItemKind::{kind}, pieces: {} }},",
            copy.path,
            builder.out.finish().0
        );
    }
    for globs in &program.glob_modules {
        let imports: String = globs
            .iter()
            .map(|glob| format!(r#"P::Text("pub use "), P::Path({glob:?}, ""), P::Text("::*; "),"#))
            .collect();
        let path = glob_module_path(globs);
        items += &format!(
            r#"Item {{ path: {path:?}, kind: ItemKind::Alias, pieces: &[P::Text("pub mod "), P::ItemName, P::Text(" {{ "), {imports} P::Text("}}")] }},"#
        );
    }
    let siblings: String = program.siblings.iter().map(|sibling| format!("&{sibling},")).collect();
    let (library, file) = (this_crate().library, file_name());
    let source = format!(
        "{{ {IMPORTS} Origin {{ module: ::core::module_path!(), library: {library}, file: {file:?}, items: &[{items}], siblings: &[{siblings}] }} }}"
    );
    let value: TokenStream = source.parse().unwrap_or_default();
    quote! {
        #[doc(hidden)]
        #[allow(dead_code, non_upper_case_globals, unused_imports, clippy::redundant_pub_crate)]
        pub(crate) static #name: ::stage_runtime::__private::Origin = #value;
    }
}
