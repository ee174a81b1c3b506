//! The tables that the macro reads.

use std::collections::BTreeSet;

use crate::library::{Item, Kind, Member};

/// One line for each trait, in five columns that tabs separate:
///
/// 1. Its canonical path, without the crate.
/// 2. Its other paths, and `prelude` if the prelude of edition 2021 has it.
/// 3. The number of its type parameters.
/// 4. Its direct supertraits. A private or unstable one is left out.
/// 5. Its members. A method is `name:self`, `name:&`, `name:&mut` or `name:other`, by its receiver.
pub fn traits(items: &[Item]) -> String {
    let traits = || items.iter().filter(|item| item.kind == Kind::Trait);
    let canonical = |path: &str| traits().find(|item| item.is_at(path));
    let line = |item: &Item| {
        let aliases = item.aliases.iter().cloned().chain(item.in_prelude().then(|| "prelude".to_owned()));
        let is_type = |parameter: &&String| !parameter.starts_with('\'') && !parameter.starts_with("const ");
        let members = item.trait_members().into_iter().map(|Member { name, receiver, .. }| match receiver {
            Some(receiver) => format!("{name}:{receiver}"),
            None => name,
        });
        format!(
            "{}\t{}\t{}\t{}\t{}\n",
            item.path,
            words(aliases),
            item.parameters().iter().filter(is_type).count(),
            words(item.supertraits().filter_map(canonical).map(|item| item.path.clone())),
            words(members),
        )
    };
    traits().map(line).collect()
}

/// The names that some type has as a method or an associated function, with no import.
pub fn methods(items: &[Item]) -> String {
    let inherent = items.iter().flat_map(Item::inherent_members);
    let from_prelude = items.iter().filter(|item| item.in_prelude()).flat_map(Item::trait_members);
    let names = words(inherent.chain(from_prelude).filter(|member| member.is_function).map(|member| member.name));
    let mut lines: Vec<String> = Vec::new();
    for name in names.split(' ') {
        match lines.last_mut().filter(|line| line.len() + 1 + name.len() <= 100) {
            Some(line) => line.extend([" ", name]),
            None => lines.push(name.to_owned()),
        }
    }
    lines.join("\n") + "\n"
}

/// Sorted, each once, with spaces between.
fn words(words: impl Iterator<Item = String>) -> String {
    Vec::from_iter(words.collect::<BTreeSet<_>>()).join(" ")
}
