//! `use` and `extern crate`, where they are written into the output.

use super::{Lower, text, tokens};
use crate::ir::{Firmness, Global, Part, Parts, Target};
use crate::names::{Meaning, Space, use_leaves};
use quote::{ToTokens, quote};
use std::rc::Rc;
use syn::Item;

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
            let meaning = declared.map_or(Meaning::AsWritten, |import| {
                match self.names.resolve(self.namespace, &import.path, Space::Macro) {
                    // `use` is the one way to give a `macro_rules!` another name.
                    rules @ Meaning::Binder(_, Some(_)) => rules,
                    _ => self.names.target(self.namespace, import, Space::Value, 0),
                }
            });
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
        }
        vec![Part::Either(item.into_token_stream(), output)]
    }
}
