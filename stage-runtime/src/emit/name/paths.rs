//! The text of names from outside the function.

use std::collections::BTreeSet;

use super::Namer;
use crate::error::{Error, ErrorKind};
use crate::link::Spelling;
use crate::origin::{ItemKind, Origin, Uses, Wrap};
use crate::template::Piece;

impl Namer<'_, '_> {
    /// The text of a piece that does not depend on a quote's fills.
    pub(super) fn global(
        &mut self,
        origin: &'static Origin,
        uses: &'static Uses,
        piece: &'static Piece,
    ) -> Result<String, Error> {
        Ok(match *piece {
            Piece::Text(text) => text.into(),
            Piece::Path(path, written) => {
                let mut text = self.path(origin, path, written)?;
                if let Some((_, member)) = path.rsplit_once("::")
                    && let Some(twin) = self.names.plan.twin_for(origin, uses, member, path)
                {
                    text.replace_range(text.len() - member.len().., &twin);
                }
                text
            }
            Piece::Bare(path, name, _) if self.names.plan.is_bare(origin, path, name) && self.uncover(name, true) => {
                name.into()
            }
            Piece::Bare(path, name, _) => self.path(origin, path, name)?,
            Piece::Prelude(name, path) => self.prelude(name, path).unwrap_or(name.into()),
            Piece::Macro(path, environment) => self.macro_name(origin, path, environment, None)?,
            Piece::Importing(traits, wrap) | Piece::Received(traits, wrap) | Piece::Imported(traits, wrap) => {
                let imports = self.scoped_imports(origin, uses, traits);
                match (piece, wrap) {
                    _ if imports.is_empty() => String::new(),
                    (Piece::Importing(..), Wrap::Braces) => format!("{{ {imports}"),
                    (Piece::Importing(..), Wrap::Brackets) => format!("({{ {imports}"),
                    (Piece::Importing(..), Wrap::Shared) => "(match &".into(),
                    (Piece::Importing(..), Wrap::Mutable) => "(match &mut ".into(),
                    (Piece::Importing(..), Wrap::Moved) => "(match ".into(),
                    (Piece::Received(..), Wrap::Moved) => format!(" {{ mut __receiver => {{ {imports}__receiver"),
                    (Piece::Received(..), _) => format!(" {{ __receiver => {{ {imports}(*__receiver)"),
                    (_, Wrap::Braces) => " }".into(),
                    (_, Wrap::Brackets) => " })".into(),
                    _ => " } })".into(),
                }
            }
            Piece::Imports(traits) => self.scoped_imports(origin, uses, traits),
            Piece::Refutable => {
                self.names.named = true;
                String::new()
            }
            Piece::Staged(form) => self.form_name(form),
            Piece::IfStaged(text) if self.names.plan.staged => text.into(),
            Piece::Unknown(name, line) => {
                let at = origin.at(line);
                let message = format!(
                    "no path is known for `{name}`, which is used at {at}; move its `use` or its definition into the `stage!` block"
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
            _ => String::new(),
        })
    }

    /// `next!` or one of its kin.
    pub(super) fn form_name(&mut self, form: &str) -> String {
        format!("{form}{}", self.names.bang.unwrap_or('!'))
    }

    fn uncover(&mut self, name: &str, value: bool) -> bool {
        self.scope.uncover_global(self.tree, name, value)
    }

    fn scoped_imports(&mut self, origin: &'static Origin, uses: &'static Uses, traits: &[u16]) -> String {
        let paths: Vec<Spelling> = traits
            .iter()
            .filter_map(|&index| self.names.plan.scoped_import(origin, &uses.traits[index as usize]))
            .collect();
        let import = |path: Spelling| {
            let text = if path.copy.is_some() { path.text } else { self.outside_path(&path.text) };
            format!("use {text}{}; ", if text.ends_with('*') { "" } else { " as _" })
        };
        paths.into_iter().map(import).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub(super) fn path(&mut self, origin: &'static Origin, path: &'static str, written: &str) -> Result<String, Error> {
        if let Some((marker, rest)) = self.names.plan.catalogue.marker_at(origin, path) {
            let (ty, _) =
                self.marker(marker, path.strip_suffix(&rest).and_then(|own| own.rsplit("::").next()).unwrap_or(path))?;
            let is_path = rest.is_empty() || !(ty.contains('<') || self.names.keeps_spans);
            return Ok(if is_path { ty + &rest } else { format!("<{ty}>{rest}") });
        }
        let names = &mut *self.names;
        let key = (std::ptr::from_ref(origin).addr() ^ path.len(), path.as_ptr().addr());
        let resolved = names.resolved.entry(key).or_insert_with(|| names.plan.spell(origin, path)).clone();
        names.named = true;
        let Some(kind) = resolved.copy.map(|id| names.plan.copies[&id].item.kind) else {
            if names.planned && resolved.text.contains(['{', '#']) && !resolved.text.contains("r#") {
                let message = format!(
                    "the output has no path to `{}`, which is used near {}; move its definition into a `stage!` block",
                    resolved.text.rsplit("::").next().and_then(|last| last.split('#').next()).unwrap_or_default(),
                    self.at
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
            return Ok(self.outside_path(&resolved.text));
        };
        let first = resolved.text.split("::").next().unwrap_or_default();
        let value = matches!(kind, ItemKind::Function | ItemKind::Constant);
        // An import of a copy, or a copied item's own local, could have the copy's name.
        let aliased = written.is_empty() || (self.is_copy && written != first);
        self.copy_path(&resolved.text, value, aliased && !matches!(kind, ItemKind::Macro)).ok_or_else(|| {
            let message = format!(
                "a local name near {} hides the helper `{first}`; rename one of them, or emit the code as a `Module`",
                self.at
            );
            Error::new(ErrorKind::Name, message)
        })
    }

    /// A path that reaches a copied item from here.
    pub(super) fn copy_path(&mut self, path: &str, value: bool, qualify: bool) -> Option<String> {
        let first = path.split("::").next().unwrap_or_default();
        match (self.uncover(first, value), self.names.target.expression) {
            (true, true) => Some(path.to_owned()),
            (true, false) if !qualify => Some(path.to_owned()),
            (false, true) => {
                (self.scope.globs > 0 && !self.scope.has_local_type(self.tree, first)).then(|| path.to_owned())
            }
            (_, false) => Some(format!("self::{path}")),
        }
    }

    /// A path from a crate's name, with a leading `::` if anything could hide that.
    pub(super) fn outside_path(&mut self, path: &str) -> String {
        let krate = path.split("::").next().unwrap_or_default();
        self.names.named = true;
        let hidden = self.names.qualified
            || self.names.plan.taken.contains(krate)
            || self.scope.has_local_type(self.tree, krate);
        if hidden && krate != "crate" { format!("::{path}") } else { path.to_owned() }
    }

    /// Whether a prelude name means here what it means everywhere.
    fn keeps_prelude(&mut self, name: &'static str, value: bool) -> bool {
        self.names.named = true;
        self.names.preludes.insert(name);
        !self.names.qualified && self.names.plan.is_prelude(name) && self.uncover(name, value)
    }

    /// The path to write for a name of the prelude, unless the name itself will do.
    pub(super) fn prelude(&mut self, name: &'static str, path: &str) -> Option<String> {
        let value = path.starts_with("core::mem::") || name.starts_with(char::is_uppercase);
        // A `macro_rules!` of the including file reaches into the output's module, so a macro keeps its path.
        let exposed = name.is_empty() || (!value && !self.names.target.expression);
        (exposed || !self.keeps_prelude(name, value)).then(|| self.outside_path(path))
    }

    /// `identity::<T>(`.
    pub(super) fn identity(&mut self, ty: &str) -> String {
        const PATH: &str = "core::convert::identity";
        if self.names.target.expression || !self.keeps_prelude("identity", true) {
            return format!("{}::<{ty}>(", self.outside_path(PATH));
        }
        self.names.imports.insert(format!("{PATH};"));
        format!("identity::<{ty}>(")
    }
}
