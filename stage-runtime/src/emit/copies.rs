//! Writing the items of `stage!` blocks that the output uses.

use super::paths::{Paths, absolute};
use super::walk::{Emitter, Shared};
use crate::error::{Error, ErrorKind};
use crate::template::{ItemKind, Piece};

/// The imports, then each copied item with its impls and whatever those use in turn.
pub(super) fn write(shared: &mut Shared<'_>) -> Result<Vec<String>, Error> {
    let staged = shared.paths.staged;
    let mut items = Vec::new();
    loop {
        if items.len() == shared.paths.copies.len() {
            copy_impls(&mut shared.paths);
        }
        let Some(&index) = shared.paths.copies.get(items.len()) else { break };
        items.push((index, write_item(shared, index)?));
    }
    let paths = &mut shared.paths;
    paths.unsettled |= paths.staged != staged;
    // Source order, but a macro must come before its uses.
    items.sort_by_key(|&(index, _)| (paths.known[index].item.kind != ItemKind::Macro, index));
    let imports: Vec<String> = paths.imports.iter().map(|rest| format!("use {rest}")).collect();
    let imports = (!imports.is_empty()).then(|| imports.join("\n"));
    Ok(imports.into_iter().chain(items.into_iter().map(|(_, text)| text)).collect())
}

fn copy_impls(paths: &mut Paths) {
    for index in 0..paths.known.len() {
        let known = &paths.known[index];
        let (ItemKind::Impl(header, staged), None) = (known.item.kind, &known.copy) else { continue };
        if staged && !paths.staged {
            continue;
        }
        let items = header.iter().filter_map(|path| {
            let (path, _) = absolute(known.origin, path);
            paths.find(&path.split("::").collect::<Vec<_>>(), true)
        });
        // An alias is a way to name a type, which the output may know by another.
        let items: Vec<_> = items.map(|(item, _)| &paths.known[item]).collect();
        if !items.is_empty()
            && items.iter().all(|item| item.copy.is_some() || item.item.kind == ItemKind::Alias)
            && items.iter().any(|item| item.copy.is_some())
        {
            paths.copy(index);
        }
    }
}

fn write_item(shared: &mut Shared<'_>, index: usize) -> Result<String, Error> {
    let known = &shared.paths.known[index];
    let (origin, item) = (known.origin, known.item);
    let (name, module) = known.copy.clone().unwrap_or_default();
    if module.is_some() && shared.paths.expression {
        let message = format!(
            "the code uses two different items named `{name}`, one of them from {}; rename one, or emit the code as a `Module`",
            origin.file
        );
        return Err(Error::new(ErrorKind::Name, message));
    }
    let mut emitter = Emitter::new(shared, origin.at(1));
    for piece in item.pieces {
        match piece {
            Piece::ItemName => emitter.text.push(&name),
            _ => emitter.global(origin, piece)?,
        }
    }
    let text = emitter.text.buffer;
    Ok(match module {
        Some(module) => format!("pub mod {module} {{ use super::*; {text} }}"),
        None => text,
    })
}
