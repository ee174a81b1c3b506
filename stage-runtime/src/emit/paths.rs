//! What the functions of one output share about names.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::link::{Plan, Requests, Spelling, Target};

/// What a path of a macro's rules stands for at one call.
#[derive(Clone, PartialEq)]
pub(super) enum Free {
    Text(String),
    Macro(usize),
}

/// A copied macro, with its paths as one or more calls mean them.
pub(super) struct Instance {
    pub item: usize,
    pub environment: Vec<(&'static str, Free)>,
    pub name: String,
    pub text: String,
}

#[derive(Default)]
pub(super) struct Paths {
    pub target: Target,
    pub requests: Requests,
    pub plan: Plan,
    /// Whether the plan was made from the requests.
    pub planned: bool,
    /// The prelude names that have been written short.
    pub preludes: HashSet<&'static str>,
    /// What follows `use` in each import that pins need.
    pub imports: BTreeSet<String>,
    pub macros: Vec<Instance>,
    pub resolved: HashMap<(usize, usize), Spelling>,
    pub types: HashMap<(usize, bool), Option<(String, bool)>>,
    /// Whether the output uses any name that the including module could shadow.
    pub named: bool,
    /// Whether to spell out every path from its crate's root.
    pub qualified: bool,
    /// What stands for the `!` of `next!` and its kin while the text is formatted.
    pub bang: Option<char>,
    pub bangs: usize,
}

impl Paths {
    /// Forgets what belongs to one pass over the code.
    pub fn restart(&mut self) {
        self.bangs = 0;
        self.imports.clear();
        self.macros.clear();
        self.resolved.clear();
        self.types.clear();
    }

    pub fn use_stages(&mut self) {
        (self.requests.staged, self.named) = (true, true);
    }

    /// Whether a prelude name means in the output what it means everywhere.
    pub fn keeps_prelude(&mut self, name: &'static str) -> bool {
        self.named = true;
        self.preludes.insert(name);
        !self.qualified && self.plan.is_prelude(name)
    }
}
