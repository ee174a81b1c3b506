//! The output that `compile` builds: one function, and the copies that it needs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::directory::Directory;
use super::place::Root;
use super::provenance::Stretch;
use super::{Job, Layout, Limits, write};
use crate::error::{At, Error};
use crate::hosted::Hosted;
use crate::link::Target;
use crate::node::Ref;

pub(crate) struct Unit {
    /// The inside of a module.
    pub text: String,
    /// Each comes before those inside it.
    pub stretches: Vec<Stretch>,
    /// For each type that was asked for: the path of its copy in that module, if it has one.
    pub copies: Vec<Option<String>>,
    /// The values that it reads, in the order of their numbers.
    pub hosted: Vec<Arc<Hosted>>,
    /// The paths that it uses but does not define.
    pub outside: BTreeSet<String>,
    /// Whether the text is itself a generator.
    pub staged: bool,
}

/// A function `name`, with `header` for its signature, that returns `code` as a closure. `types` are copied even if
/// the code never names them, as in `|rows| rows.len()`.
pub(crate) fn unit(name: &str, header: &str, code: &Ref, types: &[String], at: At) -> Result<Unit, Error> {
    let target =
        Target { items: vec![(name.to_owned(), false)], standalone: true, types: types.to_vec(), ..Target::default() };
    let (job, directory) = (Job::at_top(Root::Pointer(name, header, code), at), Directory::default());
    let written = write(vec![job], &directory, Limits::default(), Layout::Compact, target)?;

    let mut text = written.copies.join("\n") + "\npub ";
    let mut stretches = Vec::new();
    for (copy, origin, line) in &written.copied {
        let stretch = |(start, _)| Stretch { bytes: start..start + copy.len(), origin, line: *line };
        stretches.extend(text.match_indices(copy).map(stretch));
    }
    stretches.sort_by_key(|stretch| stretch.bytes.start);
    let moved = |Stretch { bytes, origin, line }| Stretch {
        bytes: bytes.start + text.len()..bytes.end + text.len(),
        origin,
        line,
    };
    stretches.extend(written.provenance.into_iter().flat_map(|provenance| provenance.stretches).map(moved));
    text += &written.items.concat();

    let plan = written.plan;
    let copy = |path: &String| {
        let spelling = plan.spell_type(&path.split("::").collect::<Vec<_>>(), false)?;
        spelling.copy.map(|_| spelling.text)
    };
    let copies = types.iter().map(copy).collect();
    Ok(Unit { text, stretches, copies, hosted: written.hosted, outside: plan.outside, staged: plan.staged })
}
