//! Writing the items of `stage!` blocks that the output uses.

use super::{Namer, Names};
use crate::emit::directory::Directory;
use crate::emit::tree::Tree;
use crate::error::Error;
use crate::link::Copied;
use crate::origin::{Item, ItemKind};
use crate::template::Piece;

/// The imports, the macros, and then each copied item.
pub(in crate::emit) fn copies<'a>(names: &mut Names, directory: &'a Directory<'a>) -> Result<Vec<String>, Error> {
    let ids: Vec<usize> = names
        .plan
        .copies
        .iter()
        .filter(|(_, copy)| !matches!(copy.item.kind, ItemKind::Macro))
        .map(|(id, _)| *id)
        .collect();
    let mut items = Vec::new();
    for id in ids {
        let Copied { origin, item, walls, .. } = &names.plan.copies[&id];
        let (origin, item, walls) = (*origin, *item, walls.clone());
        let (mut text, tree, at) = (String::new(), &mut Tree::default(), origin.at(item.line));
        Namer { is_copy: true, ..Namer::new(names, tree, directory, at) }.copied(id, item, None, &mut text)?;
        names.copied.extend(names.target.standalone.then(|| (text.clone(), origin, item.line)));
        items.push((
            walls,
            match &names.plan.copies[&id].apart {
                Some(module) => format!("pub mod {module} {{ use super::*; {text} }}"),
                None => text,
            },
        ));
    }
    let import = |(path, name): &(String, String)| {
        let is_outside = !path.starts_with("crate::")
            && !names
                .plan
                .copies
                .values()
                .any(|copy| path.split("::").next() == Some(copy.apart.as_ref().unwrap_or(&copy.name)));
        let root = if is_outside
            && (names.qualified || names.plan.taken.contains(path.split("::").next().unwrap_or_default()))
        {
            "::"
        } else {
            ""
        };
        let renamed = !path.ends_with('*') && path.rsplit("::").next() != Some(name);
        format!("{root}{path}{};", if renamed { format!(" as {name}") } else { String::new() })
    };
    let mut imports: Vec<String> = names
        .plan
        .imports
        .iter()
        .map(import)
        .chain(names.imports.iter().cloned())
        .map(|rest| format!("use {rest}"))
        .collect();
    imports.sort();
    let imports = (!imports.is_empty()).then(|| imports.join("\n"));
    Ok(imports
        .into_iter()
        .chain(names.macros.iter().map(|instance| instance.text.clone()))
        .chain(behind_walls(items, 0))
        .collect())
}

/// The items, which are all behind the same `depth` walls, with a module for each further wall.
fn behind_walls(mut items: Vec<(Vec<String>, String)>, depth: usize) -> Vec<String> {
    let mut texts = Vec::new();
    items.reverse();
    while let Some((walls, text)) = items.pop() {
        let Some(wall) = walls.get(depth).cloned() else {
            texts.push(text);
            continue;
        };
        let mut inside: Vec<_> =
            items.extract_if(.., |(other, _)| other.get(depth) == Some(&wall)).chain([(walls, text)]).collect();
        inside.reverse();
        texts.push(format!(
            "pub use {wall}::*; mod {wall} {{ use super::*; {} }}",
            behind_walls(inside, depth + 1).join(" ")
        ));
    }
    texts
}

impl Namer<'_, '_> {
    /// Writes a copy, or one of its members.
    fn copied(&mut self, id: usize, item: &'static Item, twin: Option<&str>, out: &mut String) -> Result<(), Error> {
        for piece in item.pieces {
            let copy = &self.names.plan.copies[&id];
            let modules = copy.walls.len() + usize::from(copy.apart.is_some());
            match *piece {
                Piece::ItemName if let Some(twin) = twin => out.push_str(twin),
                Piece::ItemName => {
                    out.push_str(if matches!(item.kind, ItemKind::Member) { item.path } else { &copy.name })
                }
                Piece::Members => {
                    for member in copy.members.clone() {
                        self.copied(id, member, None, out)?;
                        if let Some(twin) = self.names.plan.twin_of(id, member.path) {
                            self.copied(id, member, Some(&twin), out)?;
                        }
                    }
                }
                Piece::Visibility(..) if twin.is_some() => out.push_str("pub(crate) "),
                Piece::Visibility(name, _, widened) => match copy.private.iter().rfind(|(private, _)| *private == name)
                {
                    Some(&(_, depth)) if depth == modules => {}
                    Some(&(_, depth)) => {
                        out.push_str(&format!("pub(in {}) ", vec!["super"; modules - depth].join("::")))
                    }
                    None => out.push_str(if widened.is_empty() && modules > 0 { "pub(crate) " } else { widened }),
                },
                _ => out.push_str(&self.global(copy.origin, item.uses, piece)?),
            }
        }
        out.push(' ');
        Ok(())
    }
}
