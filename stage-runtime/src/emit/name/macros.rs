//! Copied macros. Each is written once for each meaning that its paths have at some call.

use super::Namer;
use crate::emit::tree::Fragment;
use crate::error::Error;
use crate::origin::{ItemKind, Origin, Uses};
use crate::template::Piece;

/// What a path of a macro's rules stands for at one call.
#[derive(Clone, PartialEq)]
enum Free {
    Text(String),
    Macro(usize),
}

/// A copied macro, with its paths as one or more calls mean them.
pub(super) struct Instance {
    item: usize,
    environment: Vec<(&'static str, Free)>,
    name: String,
    pub text: String,
}

impl<'a> Namer<'_, 'a> {
    /// The name of a macro whose paths mean what they do at this call, which is in `owner` or in a copy.
    pub(super) fn macro_name(
        &mut self,
        origin: &'static Origin,
        path: &'static str,
        environment: &'static [(&'static str, &'static [Piece])],
        owner: Option<&Fragment<'a>>,
    ) -> Result<String, Error> {
        let Some(item) = self.names.plan.spell(origin, path).copy else { return self.path(origin, path, "") };
        let mut meanings = Vec::new();
        for &(key, pieces) in environment {
            let plan = &self.names.plan;
            let named = pieces
                .iter()
                .find_map(|piece| if let Piece::Path(path, _) = piece { plan.spell(origin, path).copy } else { None });
            if let Some(inner) = named.filter(|inner| matches!(plan.copies[inner].item.kind, ItemKind::Macro)) {
                meanings.push((key, Free::Macro(inner)));
                continue;
            }
            let outer = std::mem::replace(&mut self.is_copy, true);
            let text = |piece| match owner {
                Some(owner) => self.piece(owner, piece),
                None => self.global(origin, &Uses::NONE, piece),
            };
            meanings.push((key, Free::Text(pieces.iter().map(text).collect::<Result<_, _>>()?)));
            self.is_copy = outer;
        }
        Ok(self.instance(item, &meanings))
    }

    fn instance(&mut self, item: usize, meanings: &[(&'static str, Free)]) -> String {
        let names = &mut *self.names;
        let meaning =
            |piece: &Piece| meanings.iter().find(|(key, _)| matches!(piece, Piece::Free(own, _) if own == key));
        let (mut items, mut environment, mut index) = (vec![item], Vec::new(), 0);
        while let Some(next) = items.get(index) {
            for entry in names.plan.copies[next].item.pieces.iter().filter_map(meaning) {
                items.extend(if let (_, Free::Macro(inner)) = *entry {
                    Some(inner).filter(|inner| !items.contains(inner))
                } else {
                    None
                });
                environment.push(entry.clone());
            }
            index += 1;
        }
        if let Some(known) = names.macros.iter().find(|known| known.item == item && known.environment == environment) {
            return known.name.clone();
        }
        let (copy, index) = (&names.plan.copies[&item], names.macros.len());
        let is_free = |name: &String| {
            names.macros.iter().all(|known| known.name != *name)
                && !names.local_items.contains(name.as_str())
                && (*name == copy.name || !names.plan.taken.contains(name))
        };
        let numbered = (1..).map(|number| format!("{}_{number}", copy.name.trim_start_matches("r#")));
        let (name, pieces) =
            (std::iter::once(copy.name.clone()).chain(numbered).find(is_free).unwrap_or_default(), copy.item.pieces);
        names.named = true;
        names.macros.push(Instance { item, environment, name: name.clone(), text: String::new() });
        let text = |piece: &Piece| match (piece, meaning(piece)) {
            (_, Some((_, Free::Text(text)))) => text.clone(),
            (_, Some((_, Free::Macro(inner)))) => self.instance(*inner, meanings),
            (Piece::Text(text) | Piece::Free(_, text), _) => (*text).to_owned(),
            (Piece::ItemName, _) => name.clone(),
            _ => String::new(),
        };
        let text: String = pieces.iter().map(text).collect();
        let (names, copy) = (&mut self.names.copied, &self.names.plan.copies[&item]);
        names.extend(self.names.target.standalone.then(|| (text.clone(), copy.origin, copy.item.line)));
        self.names.macros[index].text = text;
        name
    }
}
