//! What the output names outside its functions: which items of `stage!` blocks it copies, which
//! traits it imports and where, and what each is called.
//!
//! ```text
//! requests → catalogue → select → members, bounds, traits (checks) → plan
//! ```
//!
//! Nothing here writes text or knows of a function's variables.

mod bounds;
mod catalogue;
mod dispatch;
mod kinds;
mod manifest;
mod members;
mod plan;
mod select;
mod traits;
mod unsure;

use std::collections::{BTreeSet, HashSet};

pub(crate) use catalogue::{Catalogue, is_std};
pub(crate) use dispatch::Member;
pub(crate) use kinds::Marker;
pub(crate) use plan::{Copied, Plan, Spelling, Target, is_keyword};
pub(crate) use unsure::check_unsure;

use crate::node::Ref;
use crate::origin::Origin;
use crate::template::{Piece, Site};

/// All that the functions of one output ask for.
#[derive(Default)]
pub(crate) struct Requests {
    pub origins: Vec<&'static Origin>,
    pub sites: Vec<&'static Site>,
    /// The quotes whose site has members or traits.
    pub quotes: Vec<(&'static Site, Ref)>,
    /// Runs of pieces that are written, besides those of the sites.
    pub pieces: Vec<(&'static Origin, &'static [Piece])>,
    /// The traits of blocks that impls are for.
    pub traits: Vec<(&'static Origin, &'static str)>,
    /// The types from outside std that are written, by the paths that `type_name` gives them.
    pub types: BTreeSet<String>,
    /// Of those: the ones whose values are lifted, field by field.
    pub constructed: BTreeSet<String>,
    /// Whether the output is itself a generator.
    pub staged: bool,
    seen: HashSet<usize>,
}

impl Requests {
    fn is_new<T: ?Sized>(&mut self, what: &T) -> bool {
        self.seen.insert(std::ptr::from_ref(what).addr())
    }

    pub fn origin(&mut self, origin: &'static Origin) {
        if self.is_new(origin) {
            self.origins.push(origin);
        }
    }

    pub fn site(&mut self, site: &'static Site) {
        if self.is_new(site) {
            self.sites.push(site);
            self.origin(site.origin);
        }
    }

    pub fn quote(&mut self, site: &'static Site, quote: &Ref) {
        let is_own = !site.uses.traits.is_empty()
            || site.uses.members.iter().any(|member| matches!(member.1, crate::origin::On::Typed(_)));
        if is_own && self.is_new(&**quote) {
            self.quotes.push((site, quote.clone()));
        }
    }

    pub fn pieces(&mut self, origin: &'static Origin, pieces: &'static [Piece]) {
        if !self.pieces.iter().any(|known| std::ptr::eq(known.0, origin) && std::ptr::eq(known.1, pieces)) {
            self.pieces.push((origin, pieces));
        }
    }

    /// Whether anything is asked for but the items of std.
    pub fn need_plan(&self) -> bool {
        let names = |piece: &Piece| match piece {
            Piece::Path(path, _) => {
                !path.strip_prefix("::").is_some_and(|path| is_std(path.split("::").next().unwrap_or(path)))
            }
            other => matches!(
                other,
                Piece::Bare(..) | Piece::Keep(..) | Piece::Macro(..) | Piece::Dispatch(_) | Piece::Unsure(..)
            ),
        };
        !self.types.is_empty()
            || !self.traits.is_empty()
            || self.pieces.iter().any(|(_, pieces)| pieces.iter().any(names))
            || self.origins.iter().any(|origin| !origin.prelude)
            || self.sites.iter().any(|site| !site.uses.traits.is_empty() || site.pieces.iter().any(names))
    }
}
