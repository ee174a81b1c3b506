//! Hygiene: which written name means which binder, and renaming one that would capture a use.

use crate::emit::map::Table;
use crate::emit::tree::{Binder, BinderId, Source, Tree};
use crate::error::{Error, ErrorKind};
use crate::template::{BinderKind, Firmness};

#[derive(Clone, Copy)]
struct Entry {
    binder: BinderId,
    /// The entry of the same name that it hides.
    hides: Option<u32>,
}

/// The binders whose names the user wrote, innermost last.
#[derive(Default)]
pub(super) struct Scope {
    entries: Vec<Entry>,
    /// The innermost entry of each name.
    names: Table,
    /// How many entries hide another.
    hiding: u32,
    local_items: u32,
    pub globs: u32,
    /// The type parameters of the function.
    pub parameters: Vec<&'static str>,
}

/// FNV-1a, which is the same on every toolchain.
pub(in crate::emit) fn hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}

/// The key that the macro gives a name.
fn name_key(name: &str) -> u64 {
    hash(name.trim_start_matches("r#")) | 1
}

fn same_quote(a: &Binder<'_>, b: &Binder<'_>) -> bool {
    matches!((a.source, b.source), (Source::Quote(_, _, a), Source::Quote(_, _, b)) if a == b)
}

impl Scope {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether a type's name may mean something else here than at the top of the output.
    pub fn has_items(&self) -> bool {
        self.local_items + self.globs > 0 || !self.parameters.is_empty()
    }

    /// Whether any use could be captured here.
    pub fn has_namesakes(&self) -> bool {
        self.hiding > 0
    }

    fn count(&mut self, kind: BinderKind) -> Option<&mut u32> {
        match kind {
            BinderKind::ValueItem | BinderKind::TypeItem => Some(&mut self.local_items),
            BinderKind::Glob => Some(&mut self.globs),
            _ => None,
        }
    }

    pub fn bind(&mut self, tree: &mut Tree<'_>, id: BinderId) {
        let binder = tree[id];
        if let Some(count) = self.count(binder.kind) {
            *count += 1;
        }
        let hides = binder.key().and_then(|key| self.names.set(key, Some(self.entries.len() as u32)));
        self.entries.push(Entry { binder: id, hides });
        self.hiding += u32::from(hides.is_some());
        let Some(hidden) = hides.map(|entry| &tree[self.entries[entry as usize].binder]) else { return };
        // rustc warns of a label inside one of the same name, and no `allow` silences that.
        let is_label = binder.name.starts_with('\'') && binder.firmness() < Firmness::Fixed;
        // Under a local constant of its name, a variable would be a pattern.
        let is_pattern = binder.is_variable() && !hidden.is_variable() && !same_quote(hidden, &binder);
        tree[id].is_renamed |= is_label || is_pattern;
    }

    /// Ends all but the first `len` binders.
    pub fn truncate(&mut self, tree: &Tree<'_>, len: usize) {
        while self.entries.len() > len
            && let Some(Entry { binder, hides }) = self.entries.pop()
        {
            if let Some(count) = self.count(tree[binder].kind) {
                *count -= 1;
            }
            self.hiding -= u32::from(hides.is_some());
            if let Some(key) = tree[binder].key()
                && self.names.get(key) == Some(self.entries.len() as u32)
            {
                self.names.set(key, hides);
            }
        }
    }

    /// Renames whatever would capture a use of `id`.
    #[inline(always)]
    pub fn refer(&mut self, tree: &mut Tree<'_>, id: BinderId) -> Result<(), Error> {
        let wanted = &tree[id];
        match wanted.key() {
            Some(key) if !wanted.is_renamed => self.uncover(tree, id, key),
            _ => Ok(()),
        }
    }

    fn uncover(&mut self, tree: &mut Tree<'_>, id: BinderId, key: u64) -> Result<(), Error> {
        let (mut top, mut unlink) = (self.names.get(key), true);
        while let Some(entry) = top
            && let Entry { binder, hides } = self.entries.as_slice()[entry as usize]
            && binder.0 != id.0
        {
            let (cover, wanted) = (tree[binder], tree[id]);
            let namespaces_differ = !cover.is_variable() && !wanted.is_variable() && same_quote(&cover, &wanted);
            if cover.is_renamed || namespaces_differ {
                unlink &= cover.is_renamed;
            } else if cover.firmness() < Firmness::Fixed && cover.firmness() <= wanted.firmness() {
                tree[binder].is_renamed = true;
            } else if wanted.firmness() < Firmness::Fixed {
                tree[id].is_renamed = true;
                break;
            } else {
                return Err(cannot_rename(&cover, &wanted));
            }
            top = hides;
            if unlink {
                self.names.set(key, top);
            }
        }
        Ok(())
    }

    fn named(&self, name: &str) -> impl Iterator<Item = BinderId> {
        let entry = |index: Option<u32>| index.map(|index| self.entries[index as usize]);
        std::iter::successors(entry(self.names.get(name_key(name))), move |last| entry(last.hides))
            .map(|entry| entry.binder)
    }

    /// Makes `name` mean what it means outside the function, if renaming can. `value`: whether a
    /// variable of that name would capture it.
    pub fn uncover_global(&mut self, tree: &mut Tree<'_>, name: &str, value: bool) -> bool {
        if self.globs > 0 || self.parameters.contains(&name) {
            return false;
        }
        if self.entries.is_empty() || (!value && self.local_items == 0) {
            return true;
        }
        for id in self.named(name) {
            let cover = &mut tree[id];
            if !cover.is_renamed && (value || cover.kind == BinderKind::TypeItem) {
                if cover.firmness() != Firmness::Free {
                    return false;
                }
                cover.is_renamed = true;
            }
        }
        if value {
            self.names.set(name_key(name), None);
        }
        true
    }

    /// Renames every binder of this name, for a use that is not of any. Returns one that cannot be renamed.
    pub fn clear(&mut self, tree: &mut Tree<'_>, name: &str) -> Option<BinderId> {
        let fixed = self.named(name).find(|&id| tree[id].firmness() == Firmness::Fixed);
        self.named(name).for_each(|id| tree[id].is_renamed = true);
        fixed
    }

    /// A type or an import in scope, which cannot be renamed.
    pub fn fixed_item(&self, tree: &Tree<'_>) -> Option<BinderId> {
        let mut binders = self.entries.iter().map(|entry| entry.binder);
        (self.local_items + self.globs > 0).then(|| {
            binders.find(|&id| matches!(tree[id].kind, BinderKind::TypeItem | BinderKind::Glob) && tree[id].name != "_")
        })?
    }

    /// Whether a quote has a local type of this name in scope.
    pub fn has_local_type(&self, tree: &Tree<'_>, name: &str) -> bool {
        self.local_items > 0 && self.named(name).any(|id| tree[id].kind == BinderKind::TypeItem)
    }
}

fn cannot_rename(cover: &Binder<'_>, hidden: &Binder<'_>) -> Error {
    let (cover, hidden) = (cover.describe(), hidden.describe());
    let message = format!(
        "{cover} would hide {hidden}, and neither can be renamed, because it is a type or import, or a macro takes it as bare tokens; give one of them another name"
    );
    Error::new(ErrorKind::Name, message)
}
