//! The items of an invocation, as output may copy them.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use quote::ToTokens;

use super::{Builder, Purpose};
use crate::ir::{Copy, CopyKind, Id, Item, Program};

/// The path of the module that is made up to import these globs.
pub(crate) fn glob_module_path(globs: &[String]) -> String {
    let mut hasher = DefaultHasher::new();
    globs.hash(&mut hasher);
    format!("self::{{globs#{}}}::imports", hasher.finish())
}

struct Items<'p> {
    program: &'p Program,
    /// The items that have a guess which rustc was not asked to confirm.
    unconfirmed: HashSet<Id>,
    /// The functions that give the destructor and the definition of the type with an id, as source.
    registered: &'p dyn Fn(Id) -> [String; 2],
}

impl Items<'_> {
    fn kind(&self, copy: &Copy) -> String {
        match &copy.kind {
            CopyKind::Function => "Function".into(),
            CopyKind::Constant => "Constant".into(),
            CopyKind::Alias => "Alias".into(),
            CopyKind::Macro => "Macro".into(),
            CopyKind::Marker => "Marker".into(),
            CopyKind::Trait(names, lacking, staged) => {
                let (names, lacking) = (names.join(" "), lacking.join(" "));
                format!(
                    "Trait(&Declaration {{ names: {names:?}, lacking: {lacking:?}, staged: &[{}] }})",
                    self.members(copy, staged)
                )
            }
            CopyKind::Data(data) => {
                let [destructor, definition] = (self.registered)(data.id);
                format!(
                    "Data(&Data {{ copy: {}, destructor: {destructor}, definition: {definition}, lacks: {:?}, lost_traits: {:?} }})",
                    data.derives_copy,
                    data.lacks.join(" "),
                    data.lost_traits.join(" ")
                )
            }
            CopyKind::Impl { owner, head: (head, is_generic), of_trait, members } => {
                let of_trait = of_trait.as_ref().map_or("None".into(), |paths| format!("Some(&{paths:?})"));
                format!(
                    "Impl(&Impl {{ owner: &{owner:?}, head: {head:?}, is_generic: {is_generic}, of_trait: {of_trait}, members: &[{}] }})",
                    self.members(copy, members)
                )
            }
        }
    }

    fn members(&self, copy: &Copy, members: &[Rc<Item>]) -> String {
        members.iter().map(|item| self.item(copy, item.member.as_deref().unwrap_or_default(), "Member", item)).collect()
    }

    fn item(&self, copy: &Copy, path: &str, kind: &str, item: &Item) -> String {
        let mut builder = Builder::new(self.program, Purpose::Copy, copy.item.id, &[]);
        builder.parts(&item.parts);
        let (uses, confirmed, line) = (builder.uses(&copy.module), !self.unconfirmed.contains(&item.id), copy.line);
        let pieces = builder.out.finish().0;
        format!(
            "Item {{ path: {path:?}, kind: ItemKind::{kind}, line: {line}, confirmed: {confirmed}, uses: {uses}, pieces: {pieces} }},"
        )
    }
}

/// The runtime's `Item`s, as source.
pub(crate) fn items(program: &Program, registered: &dyn Fn(Id) -> [String; 2]) -> String {
    let guesses = program.beliefs.iter().flat_map(|beliefs| &beliefs.guesses).filter(|guess| !program.matters(guess));
    let all = Items {
        program,
        unconfirmed: guesses.flat_map(|guess| guess.owners.iter().flatten().copied()).collect(),
        registered,
    };
    let mut items = String::new();
    for copy in &program.copies {
        items.extend(copy.cfgs.iter().map(|cfg| cfg.to_token_stream().to_string()));
        items += &all.item(copy, &copy.path, &all.kind(copy), &copy.item);
    }
    for globs in &program.glob_modules {
        let imports: String = globs
            .iter()
            .map(|glob| format!(r#"P::Text("pub use "), P::Path({glob:?}, ""), P::Text("::*; "),"#))
            .collect();
        items += &format!(
            r#"Item {{ path: {:?}, kind: ItemKind::Alias, line: 0, confirmed: true, uses: &Uses::NONE, pieces: &[P::Text("pub mod "), P::ItemName, P::Text(" {{ "), {imports} P::Text("}}")] }},"#,
            glob_module_path(globs)
        );
    }
    items
}
