//! `use` and `extern crate`, where they are written into the output.

use super::{Lower, text, tokens};
use crate::ir::{Certainty, Firmness, Global, Need, Part, Parts, Target};
use crate::names::{Meaning, Space, use_leaves};
use quote::{ToTokens, quote};
use std::rc::Rc;
use syn::Item;
use syn::spanned::Spanned;

/// Whether a path ends in another name than the one that it is imported as.
fn renames(global: &Global, name: &str) -> bool {
    !matches!(&global.target, Target::Path(path, ..) if path.starts_with("::") && path.rsplit("::").next() == Some(name))
}

impl Lower {
    /// A `use`. The output has one for each leaf, with a path that holds there.
    pub(super) fn import(&mut self, item: Item) -> Parts {
        let (attrs, visibility) = match &item {
            Item::Use(item) => (&item.attrs, &item.vis),
            Item::ExternCrate(inner) if inner.ident == "alloc" || inner.ident == "proc_macro" => {
                return vec![tokens(item)];
            }
            Item::ExternCrate(item) => (&item.attrs, &item.vis),
            _ => return vec![tokens(item)],
        };
        let mut output = Parts::new();
        for leaf in use_leaves(&item) {
            let declared = self
                .names
                .namespace(self.namespace)
                .imports
                .iter()
                .find(|import| import.path == leaf.path && import.name == leaf.name);
            let written = leaf.path.join("::");
            let meanings = declared.map(|import| {
                [Space::Macro, Space::Value, Space::Type]
                    .map(|space| (self.names.target(self.namespace, import, space, 0), space))
            });
            let known = meanings
                .iter()
                .flatten()
                .find(|(meaning, _)| matches!(meaning, Meaning::Path(_, Some(_)) | Meaning::Binder(_, Some(_))));
            let (meaning, space) =
                known.or(meanings.iter().flatten().last()).cloned().unwrap_or((Meaning::AsWritten, Space::Type));
            let is_glob = leaf.name == "*";
            let binder = declared.and_then(|import| import.binder).filter(|_| attrs.is_empty() && !is_glob);
            let brought = binder.zip(self.names.as_trait(meaning.clone()).filter(|known| !known.path.is_empty()));
            let start = output.len();
            if meaning.is_dissolved() {
                continue;
            }
            if self.namespace != self.names.module_of(self.namespace)
                && leaf.path.len() > 1
                && leaf.path[0] != leaf.name
            {
                self.believe(&leaf.path, space, item.span());
            }
            // An `extern crate` may have attributes that a `use` may not.
            let kept = attrs.iter().filter(|attr| matches!(item, Item::Use(_)) || attr.path().is_ident("cfg"));
            output.push(tokens(quote!(#(#kept)* #visibility use)));
            output.push(match meaning {
                Meaning::Path(path, decl) => {
                    let target = self.path_target(path, decl);
                    Part::Global(Rc::new(Global {
                        tokens: written.parse().unwrap_or_default(),
                        written: String::new(),
                        target,
                        bare: None,
                    }))
                }
                Meaning::Binder(id, _) => {
                    self.binder(id).firmness = Firmness::Fixed;
                    text(&written)
                }
                _ => text(&written),
            });
            output.push(match leaf.name.as_str() {
                "*" => text("::*; "),
                name if leaf.path.last().is_some_and(|last| last == name)
                    && !matches!(output.last(), Some(Part::Global(global)) if renames(global, name)) =>
                {
                    text("; ")
                }
                name => text(&format!(" as {name}; ")),
            });
            if let Some((binder, known)) = brought {
                let (need, statement) = (Rc::new(Need { known, certainty: Certainty::Sure }), output.split_off(start));
                output.push(Part::Brought(binder, need, statement));
            }
        }
        vec![Part::Either(item.into_token_stream(), output)]
    }
}
