//! Rewrites after which more of a function can stay known, and the choice of those that do so.
//!
//! | Pass | What it does |
//! | --- | --- |
//! | [`tail`] | A function that ends by calling itself on an index becomes a loop. |
//! | [`inline`] | A call that is lent a local variable is replaced by its body. |
//! | [`spread`] | A call that recurses on one is given its fields instead. |
//! | [`split`] | A struct, a tuple or an array becomes one variable for each part. |
//! | [`mirror`] | A counter in an unknown struct gets a variable of its own. |
//! | [`counters`] | The variables that say where an interpreter is are followed through dynamic tests. |
//! | [`returns`] | A return address that waits in a dynamic stack is known again when it comes back. |
//!
//! Each keeps the meaning of a function. Whether the result specialises in bounded time depends on the known
//! values, so it is only a proposal: `specialize` tries each in turn, and then the function as it is written.

mod counters;
mod inline;
mod mirror;
mod returns;
mod rewrite;
mod split;
mod spread;
mod tail;

use std::collections::{BTreeMap, HashMap, HashSet};

use syn::{Expr, Ident, Item, ItemFn};

use super::analyze::{Hint, Hints, analyze};
use super::facts::{Facts, mentions};
use super::infer::{Definitions, Ty};
use super::term::{Kind, Program, Term, Variable};
use super::{resolve, stacks, syntax};
use counters::Plan;
pub use spread::{PREFIX as TWIN, twins};

/// The block with some functions rewritten, and its division.
pub struct Proposal {
    pub items: Vec<Item>,
    pub program: Program,
    pub rewritten: Vec<usize>,
    hints: Hints,
}

/// The variables of a function that is being rewritten. No two have one name, so no pass needs scopes.
#[derive(Clone)]
struct Names {
    taken: HashSet<String>,
    types: HashMap<String, Ty>,
    mutable: HashSet<String>,
}

impl Names {
    fn fresh(&mut self, hint: &str, span: proc_macro2::Span, ty: Ty) -> Ident {
        let name = syntax::claim(hint.trim_start_matches("r#"), &mut self.taken);
        self.types.insert(name.clone(), ty);
        Ident::new(&name, span)
    }

    fn type_of(&self, definitions: &Definitions, expr: &Expr) -> Ty {
        definitions.of(expr, &|name| self.types.get(name).cloned())
    }

    fn leaves_temporary(&self, definitions: &Definitions, expr: &Expr) -> bool {
        definitions.leaves_temporary(expr, &|name| self.types.get(name).cloned())
    }

    /// Gives the variables of `function` names that no other has.
    fn adopt(&mut self, definitions: &Definitions, function: &mut ItemFn) {
        for (name, ty, is_mutable) in resolve::rename(definitions, &mut self.taken, function) {
            self.mutable.extend(is_mutable.then(|| name.clone()));
            self.types.insert(name, ty);
        }
    }
}

/// A function after the passes that need no binding times.
#[derive(Clone)]
struct Flat {
    function: ItemFn,
    names: Names,
    /// The variables that each split one has become.
    parts: Vec<Vec<String>>,
    inlined: Vec<usize>,
    stacks: HashSet<String>,
    /// The parameters that index another, with that other.
    indices: Vec<(String, String)>,
}

/// The proposals for a block whose plain division is `program`, the most hopeful first.
pub fn proposals(items: &[Item], facts: &Facts, program: &Program) -> Vec<Proposal> {
    let callees = rewrite::callees(&facts.functions);
    let is_supported = |&index: &usize| program.functions[index].as_ref().is_some_and(|function| function.is_supported);
    let flats = (0..facts.functions.len()).filter(is_supported);
    let mut flats: BTreeMap<usize, Flat> =
        flats.filter_map(|index| Some((index, flatten(facts, program, index, &callees)?))).collect();
    let mut plans: BTreeMap<usize, Plan> = flats.keys().map(|&index| (index, Plan::default())).collect();
    let Some(untracked) = propose(items, &flats, &plans, true) else { return Vec::new() };
    for (&index, flat) in &mut flats {
        let variables = variables(&untracked.program, index);
        let is_dynamic = |name: &str| variables.get(name).is_none_or(|it| untracked.program.graph.is_dynamic(it.node));
        plans.insert(index, Plan::new(facts, flat, &|name| variables.contains_key(name) && is_dynamic(name)));
    }
    let narrow: BTreeMap<usize, Plan> = plans.iter().map(|(&index, plan)| (index, plan.narrowed())).collect();
    let is_same = narrow == plans;
    let (wide, narrow) = (settle(items, &flats, plans), if is_same { None } else { settle(items, &flats, narrow) });
    let is_repeated = matches!((&wide, &narrow), (Some((_, wide)), Some((_, narrow))) if wide == narrow);
    wide.into_iter().chain(narrow.filter(|_| !is_repeated)).map(|(proposal, _)| proposal).collect()
}

fn flatten(facts: &Facts, program: &Program, index: usize, callees: &HashSet<String>) -> Option<Flat> {
    let mut function = facts.functions[index].clone();
    let mut names = Names { taken: callees.clone(), types: HashMap::new(), mutable: HashSet::new() };
    names.adopt(&facts.definitions, &mut function);
    let is_recursive = facts.leads_back(index, index);
    let mut indices = if is_recursive { counters::indexing_parameters(facts, &mut function) } else { Vec::new() };
    if !indices.is_empty() && tail::into_loop(facts, &mut function, &mut names, &indices) || facts.is_annotated(index) {
        indices.clear();
    }
    let inlined = inline::calls(facts, program, &mut function, &mut names);
    spread::calls(facts, &mut function.block, &names);
    let parts = split::variables(facts, &mut function, &mut names);
    mirror::counters(&facts.definitions, &mut function.block, &mut names);
    let stacks = stacks::candidates(&facts.definitions, &mut function.block);
    let has_loop = ["loop", "while", "for"].iter().any(|keyword| mentions(&function.block).contains(*keyword));
    let may_count = has_loop
        && !counters::indexings(facts, &mut function.block).iter().all(|(index, _)| !names.mutable.contains(index));
    (may_count || !parts.is_empty() || !stacks.is_empty() || !indices.is_empty()).then_some(Flat {
        function,
        names,
        parts,
        inlined,
        stacks,
        indices,
    })
}

fn variables(program: &Program, function: usize) -> HashMap<String, &Variable> {
    let range = program.functions[function].as_ref().map_or(0..0, |function| function.variables.clone());
    program.variables[range].iter().map(|variable| (variable.name.to_string(), variable)).collect()
}

/// The block with the functions that have a plan rewritten.
fn propose(
    items: &[Item],
    flats: &BTreeMap<usize, Flat>,
    plans: &BTreeMap<usize, Plan>,
    is_survey: bool,
) -> Option<Proposal> {
    if plans.is_empty() {
        return None;
    }
    let (mut rewritten, mut hints, definitions) = (items.to_vec(), Hints::new(), Definitions::gather(items));
    let functions =
        rewritten.iter_mut().filter_map(|item| if let Item::Fn(function) = item { Some(function) } else { None });
    for (index, function) in functions.enumerate() {
        let Some((plan, flat)) = plans.get(&index).zip(flats.get(&index)) else { continue };
        let (indices, inlined) = (flat.indices.clone(), flat.inlined.clone());
        let mut hint = Hint { stacks: flat.stacks.clone(), indices, inlined, is_survey, ..Hint::default() };
        *function = plan.apply(&definitions, flat, &mut hint);
        hints.insert(index, hint);
    }
    let program = analyze(&Facts::gather(&rewritten), &hints).ok()?;
    Some(Proposal { items: rewritten, program, rewritten: plans.keys().copied().collect(), hints })
}

/// Drops from `plans` what turns out dynamic anyway, and then each function that gains nothing.
fn settle(
    items: &[Item],
    flats: &BTreeMap<usize, Flat>,
    mut plans: BTreeMap<usize, Plan>,
) -> Option<(Proposal, BTreeMap<usize, Plan>)> {
    loop {
        let (proposal, before) = (propose(items, flats, &plans, false)?, plans.clone());
        let graph = &proposal.program.graph;
        for (&index, plan) in &mut plans {
            let variables = variables(&proposal.program, index);
            plan.prune(
                &|name| variables.get(name).is_some_and(|it| graph.is_dynamic(it.node)),
                &proposal.hints[&index].carriers,
            );
        }
        if plans == before {
            plans.retain(|&index, plan| {
                let (flat, variables) = (&flats[&index], variables(&proposal.program, index));
                let is_known = |name: &String| variables.get(name).is_some_and(|it| !graph.is_dynamic(it.node));
                plan.has_counter()
                    || flat.parts.iter().any(|parts| parts.iter().any(is_known) && !parts.iter().all(is_known))
                    || flat.indices.iter().any(|(index, _)| is_known(index))
                    || variables.values().any(|variable| variable.is_cached(graph))
            });
        }
        if plans == before {
            // No such function exists for the output to call.
            let mut bodies = proposal.program.functions.iter().flatten().flat_map(|function| &function.body);
            if bodies.any(|lambda| calls_twin(&proposal.program, &lambda.body)) {
                plans.retain(|index, _| {
                    !mentions(&flats[index].function.block).iter().any(|name| name.starts_with(TWIN))
                });
                if plans == before {
                    return None;
                }
                continue;
            }
            return Some((proposal, plans));
        }
    }
}

/// Whether `term` has a call of a twin that is not unfolded.
fn calls_twin(program: &Program, term: &Term) -> bool {
    let is_dynamic = |node| program.graph.is_dynamic(node);
    matches!(&term.kind, Kind::Call(call) if call.callee.to_string().starts_with(TWIN) && (is_dynamic(call.residual) || !is_dynamic(term.node)))
        || term.kind.children().into_iter().any(|child| calls_twin(program, child))
}
