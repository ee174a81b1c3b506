//! Where in the generator each stretch of an output's text was written.

#![cfg_attr(not(feature = "jit"), allow(dead_code))]

use std::ops::Range;

use super::tree::Fragment;
use crate::origin::Origin;

/// The text of one quote, with its splices, or of one copied item.
pub(crate) struct Stretch {
    pub bytes: Range<usize>,
    pub origin: &'static Origin,
    pub line: u32,
}

/// The stretches of a text that is being printed. Each comes before those inside it.
#[derive(Default)]
pub(super) struct Provenance {
    pub stretches: Vec<Stretch>,
    open: Vec<usize>,
}

impl Provenance {
    pub fn enter(&mut self, fragment: &Fragment<'_>, at: usize) {
        if let Some((_, site)) = fragment.quote() {
            self.open.push(self.stretches.len());
            self.stretches.push(Stretch { bytes: at..at, origin: site.origin, line: site.line });
        }
    }

    pub fn leave(&mut self, fragment: &Fragment<'_>, at: usize) {
        if let Some(index) = fragment.quote().and_then(|_| self.open.pop()) {
            self.stretches[index].bytes.end = at;
        }
    }
}

/// The text of a copied item or macro, with the block and the line that define it.
pub(super) type CopiedText = (String, &'static Origin, u32);
