//! Which words of a unit can run, judged by names alone, so that it errs towards more.
//!
//! A type brings all the methods that could be copied, whether or not anything calls them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use super::words::{Words, string};

pub(super) struct Reach<'w> {
    words: &'w Words<'w>,
    /// What each name can run: its items, and for a type or a trait, the impls of traits that name it.
    meanings: HashMap<&'w str, Vec<Range<usize>>>,
    /// The functions and constants of inherent impls, each with the header of its impl.
    members: Vec<(Range<usize>, Range<usize>)>,
}

struct Impl {
    header: Range<usize>,
    end: usize,
    is_inherent: bool,
    /// Whether it is of a trait, for a copied type. Were its methods found by name, `drop(x)` would reach every destructor.
    is_found_by_type: bool,
}

impl<'w> Reach<'w> {
    pub(super) fn new(words: &'w Words<'w>) -> Self {
        let mut reach = Reach { words, meanings: HashMap::new(), members: Vec::new() };
        let declares = |index: &usize| matches!(words.get(*index), "struct" | "enum" | "union" | "trait" | "type");
        let types: HashSet<&str> = words.indices().filter(declares).map(|index| words.get(index + 1)).collect();
        let mut around: Option<Impl> = None;
        for index in words.indices() {
            let (keyword, next) = (words.get(index), words.get(index + 1));
            let name = match (keyword, next) {
                ("static", "mut") | ("macro_rules", "!") => words.get(index + 2),
                ("const", _) if words.get(index + 2) != ":" || matches!(words.before(index, 1), "*" | "<" | ",") => {
                    continue;
                }
                ("impl", _) if !matches!(words.before(index, 1), "" | "{" | "}" | ";" | "]" | "unsafe") => continue,
                ("fn", "(") => continue,
                ("fn" | "const" | "static" | "struct" | "enum" | "union" | "trait" | "type" | "impl", _) => next,
                _ => continue,
            };
            around.take_if(|outer| outer.end <= index);
            let is_value = matches!(keyword, "const" | "static");
            let header = index..words.until(index, if is_value { &[";"] } else { &[";", "{"] });
            let item = index..words.inside(header.end, &[]).end;
            if keyword == "impl" {
                let is_inherent = header.clone().all(|at| words.get(at) != "for");
                let named = header.clone().map(|at| words.get(at)).filter(|word| !is_inherent && types.contains(word));
                named.for_each(|name| reach.meanings.entry(name).or_default().push(item.clone()));
                let mut target = header.clone().map(|at| words.get(at)).skip_while(|word| *word != "for");
                let is_found_by_type = target.any(|word| types.contains(word));
                around.get_or_insert(Impl { header, end: item.end, is_inherent, is_found_by_type });
                continue;
            }
            if let Some(outer) = around.as_ref().filter(|outer| outer.is_inherent) {
                reach.members.push((item.clone(), outer.header.clone()));
            }
            if is_value || !around.as_ref().is_some_and(|outer| outer.is_found_by_type) {
                reach.meanings.entry(name).or_default().push(item);
            }
        }
        reach
    }

    /// The words that these names lead to.
    pub(super) fn of_names(&self, names: &[&str]) -> BTreeSet<usize> {
        self.follow(names.iter().filter_map(|name| self.meanings.get(name)).flatten().cloned().collect())
    }

    /// The words that these types lead to: through their traits, and through their methods that are `live`.
    pub(super) fn of_types(&self, types: &[&str], live: &BTreeSet<usize>) -> BTreeSet<usize> {
        let is_theirs = |header: &Range<usize>| header.clone().any(|index| types.contains(&self.words.get(index)));
        let members = self.members.iter().filter(|(item, header)| live.contains(&item.start) && is_theirs(header));
        &self.follow(members.map(|(item, _)| item.clone()).collect()) | &self.of_names(types)
    }

    fn follow(&self, mut work: Vec<Range<usize>>) -> BTreeSet<usize> {
        let mut reached = BTreeSet::new();
        while let Some(item) = work.pop() {
            for index in item.filter(|&index| reached.insert(index) && !self.is_of_std(index)) {
                // A format string names what it captures.
                let word = self.words.get(index);
                let captures = string(word).into_iter().flat_map(|text| text.split('{').skip(1));
                let names = captures.filter_map(|rest| rest.split(['}', ':']).next()).chain([word]);
                work.extend(names.filter_map(|name| self.meanings.get(name)).flatten().cloned());
            }
        }
        reached
    }

    /// Whether a word ends a path such as `Vec::new`, which means no method of a copy.
    fn is_of_std(&self, index: usize) -> bool {
        let mut root = index;
        while self.words.before(root, 1) == ":" && self.words.before(root, 2) == ":" && root >= 3 {
            root -= 3;
            let word = self.words.get(root);
            if matches!(word, "std" | "core" | "Vec" | "String" | "Box") && !self.meanings.contains_key(word) {
                return true;
            }
        }
        false
    }
}
