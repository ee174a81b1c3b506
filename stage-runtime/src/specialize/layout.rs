//! Blocks that jump to each other, as loops and labelled blocks.
//!
//! The strongly connected components of the graph are laid out in order. A jump forward leaves a labelled block that
//! ends where its target begins. A component with a cycle is a `loop`, whose inside is laid out in the same way once
//! the jumps to its head are set aside.
//!
//! ```text
//! 0 → 1, 1 → 2 or 3, 2 → 1        b0; loop { b1; if … { break } b2 } b3
//! ```
//!
//! A cycle that can be entered at two blocks has no such form. Its entries are reached through a new head, which
//! matches on a variable that each jump to them sets.

use std::any::type_name;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::Specializer;
use super::holes::Hole;
use super::stack::{Depth, Slots};
use super::statements::block;
use crate::code::Code;
use crate::error::At;
use crate::lift::lift;
use crate::matching::match_on;
use crate::node::{Kind, Ref, Statement, Stats, Variable, fresh_id, type_info};
use crate::staged;

/// How deep loops and labelled blocks may nest. Emission refuses 400 brackets, and a block has some of its own.
const DEEPEST: usize = 250;

pub(super) struct Block {
    pub code: Ref,
    /// All the holes in it, whichever join they arrive at.
    pub holes: Vec<usize>,
    pub stacks: Vec<(Rc<Slots>, Depth)>,
    /// It ends in the value of the whole.
    pub ends: bool,
}

/// A block, or a cycle of them with its head first.
enum Unit {
    Block(usize),
    Loop(Vec<Unit>),
}

impl Unit {
    fn head(&self) -> usize {
        match self {
            Unit::Block(index) => *index,
            Unit::Loop(units) => units[0].head(),
        }
    }

    fn blocks(&self, into: &mut Vec<usize>) {
        match self {
            Unit::Block(index) => into.push(*index),
            Unit::Loop(units) => units.iter().for_each(|unit| unit.blocks(into)),
        }
    }
}

/// Statements in a row, from the unit `first` on.
struct Run {
    first: usize,
    statements: Vec<Ref>,
    depth: usize,
}

struct Layout<'a> {
    cx: &'a Specializer,
    join: u64,
    blocks: Vec<Block>,
    holes: &'a mut Vec<Hole>,
    /// Says which entry of a cycle is meant.
    selector: Option<Arc<Variable>>,
}

/// The code of `blocks`, which starts at the first. `None` if it would nest too deeply.
pub(super) fn arrange<T>(cx: &Specializer, join: u64, blocks: Vec<Block>, holes: &mut Vec<Hole>) -> Option<Code<T>> {
    let mut layout = Layout { cx, join, blocks, holes, selector: None };
    layout.skip_empty_blocks();
    let units = layout.units(0, &vec![true; layout.blocks.len()], 0)?;
    let (mut order, ty) = (Vec::new(), type_name::<T>());
    units.iter().for_each(|unit| unit.blocks(&mut order));
    let last = order.last().copied();
    order.retain(|&index| layout.blocks[index].ends);
    let mut values: Vec<Code<T>> = order
        .iter()
        .map(|&index| Code::new(std::mem::replace(&mut layout.blocks[index].code, cx.unit().node)))
        .collect();
    let ending = values
        .pop_if(|_| order.last().copied() == last)
        .map_or_else(|| Ref::new(Kind::Unit, ty, Stats::LEAF), |code| code.node);
    let mut fits = true;
    let whole = |jumps: Vec<Code<()>>| {
        order.iter().zip(jumps).for_each(|(&index, jump)| layout.blocks[index].code = jump.node);
        let run = layout.sequence(&units, None);
        fits = run.is_some();
        let mut statements: Vec<_> = run.into_iter().flat_map(|run| run.statements).rev().map(Statement::Do).collect();
        statements.extend(layout.selector.map(|selector| Statement::Let(selector, lift(0usize).node)));
        Code::new(block(&mut statements, ending, ty))
    };
    let code = if values.is_empty() { whole(Vec::new()) } else { leavable(values, whole) };
    fits.then_some(code)
}

impl Layout<'_> {
    /// The holes of a block that go to another of these blocks, each with that block.
    fn edges(&self, index: usize) -> impl Iterator<Item = (usize, usize)> + use<'_> {
        let own =
            |&hole: &usize| self.holes[hole].target.filter(|(join, _)| *join == self.join).map(|(_, to)| (hole, to));
        self.blocks[index].holes.iter().filter_map(own)
    }

    /// Sends each jump to a block that is only a jump on to where that goes.
    fn skip_empty_blocks(&mut self) {
        let mut sources = vec![Vec::new(); self.blocks.len()];
        for index in 0..self.blocks.len() {
            self.edges(index).for_each(|(hole, to)| sources[to].push(hole));
        }
        for index in (1..self.blocks.len()).rev() {
            let Block { code, holes, .. } = &self.blocks[index];
            let Some(&only) = holes.iter().find(|&&hole| self.holes[hole].is_all_of(code)) else { continue };
            let (target, falls) = (self.holes[only].target, self.holes[only].falls);
            if target == Some((self.join, index)) {
                continue;
            }
            let (statements, depths) = (self.holes[only].statements.clone(), self.holes[only].depths.clone());
            let moved: Vec<usize> = std::mem::take(&mut sources[index])
                .into_iter()
                .filter(|&hole| self.holes[hole].target.is_some())
                .collect();
            let inner = target.filter(|(join, _)| *join == self.join);
            for &source in &moved {
                let hole = &mut self.holes[source];
                hole.statements.extend(statements.iter().cloned());
                (hole.target, hole.depths) = (target, depths.clone());
                hole.falls &= falls || inner.is_some();
            }
            inner.iter().for_each(|&(_, to)| sources[to].extend(&moved));
            self.holes[only].target = None;
        }
    }

    /// The components that `head` reaches among the blocks that are `inside`, in order. Jumps to `head` do not count.
    fn components(&self, head: usize, inside: &[bool]) -> Vec<Vec<usize>> {
        // A block that control can fall into is visited last, which puts it next.
        let successors = |index: usize| {
            let mut edges: Vec<_> =
                self.edges(index).filter(|&(_, to)| to != head && inside.get(to) == Some(&true)).collect();
            edges.sort_by_key(|&(hole, _)| (!self.holes[hole].falls, std::cmp::Reverse(hole)));
            edges.into_iter().map(|(_, to)| to).collect::<Vec<_>>()
        };
        // Tarjan's algorithm. `numbers` has the place of each block in `open`, or `None` once its component is done.
        let (mut numbers, mut open, mut found) = (HashMap::from([(head, Some(0))]), vec![head], Vec::new());
        let mut path = vec![(0, 0, successors(head))];
        while let Some((own, lowest, next)) = path.last_mut() {
            match next.pop() {
                Some(to) if let Some(&number) = numbers.get(&to) => {
                    *lowest = number.map_or(*lowest, |number| number.min(*lowest))
                }
                Some(to) => {
                    numbers.insert(to, Some(open.len()));
                    path.push((open.len(), open.len(), successors(to)));
                    open.push(to);
                }
                None => {
                    let (own, lowest) = (*own, *lowest);
                    path.pop();
                    if lowest == own {
                        numbers.extend(open[own..].iter().map(|&index| (index, None)));
                        found.push(open.split_off(own));
                    } else if let Some((_, outer, _)) = path.last_mut() {
                        *outer = lowest.min(*outer);
                    }
                }
            }
        }
        found.reverse();
        found
    }

    fn units(&mut self, head: usize, inside: &[bool], depth: usize) -> Option<Vec<Unit>> {
        let components = self.components(head, inside);
        let numbered =
            components.iter().enumerate().flat_map(|(number, blocks)| blocks.iter().map(move |&index| (index, number)));
        let component: HashMap<usize, usize> = numbered.collect();
        // The jumps into each component from an earlier one.
        let mut entering = vec![Vec::new(); components.len()];
        for &index in components.iter().flatten() {
            for (hole, to) in self.edges(index).filter(|&(_, to)| to != head) {
                component
                    .get(&to)
                    .filter(|&&own| own != component[&index])
                    .into_iter()
                    .for_each(|&own| entering[own].push((hole, to)));
            }
        }
        let mut units = Vec::new();
        for (mut blocks, mut entering) in components.into_iter().zip(entering) {
            if blocks[0] == head || blocks.len() == 1 && self.edges(blocks[0]).all(|(_, to)| to != blocks[0]) {
                units.push(Unit::Block(blocks[0]));
                continue;
            }
            let mut entries: Vec<usize> = entering.iter().map(|&(_, to)| to).collect();
            entries.sort_unstable();
            entries.dedup();
            if entries.len() > 1 {
                entering
                    .extend(blocks.iter().flat_map(|&index| self.edges(index)).filter(|(_, to)| entries.contains(to)));
                entries = vec![self.common_head(&entries, &entering)];
                blocks.push(entries[0]);
            }
            let mut inside = vec![false; self.blocks.len()];
            blocks.iter().for_each(|&index| inside[index] = true);
            units.push(Unit::Loop(self.units(
                entries[0],
                &inside,
                Some(depth + 1).filter(|&depth| depth < DEEPEST / 2)?,
            )?));
        }
        Some(units)
    }

    /// Makes `jumps` reach their `entries` through a new block, and gives that block.
    fn common_head(&mut self, entries: &[usize], jumps: &[(usize, usize)]) -> usize {
        let new = || Variable {
            id: fresh_id(),
            name: Some("entry".into()),
            mutable: true,
            ty: type_info::<usize>(),
            at: At::caller(),
        };
        let selector: Code<usize> =
            Code::new(Ref::variable(self.selector.get_or_insert_with(|| Arc::new(new())).clone()));
        let (head, first) = (self.blocks.len(), self.holes.len());
        // rustc cannot see which variables hold an item on each way through the head, so none does.
        for &(hole, to) in jumps {
            let spills = self.blocks[to]
                .stacks
                .iter()
                .filter(|(_, depth)| depth.cached > 0)
                .flat_map(|(stack, depth)| stack.spilling(*depth));
            self.holes[hole].statements.extend(spills.chain([select(&selector, to)]));
            self.holes[hole].target = Some((self.join, head));
        }
        for &entry in entries {
            let mut hole = Hole::new((self.join, entry), true, Vec::new());
            hole.statements.extend(self.blocks[entry].stacks.iter().flat_map(|(stack, depth)| stack.reloading(*depth)));
            self.holes.push(hole);
        }
        let mut arms: Vec<(usize, Code<()>)> =
            entries.iter().zip(&self.holes[first..]).map(|(&entry, hole)| (entry, Code::new(hole.code()))).collect();
        let default = arms.pop().map_or_else(|| self.cx.unit(), |(_, code)| code);
        let (code, holes) = (match_on(selector, arms, default).node, (first..self.holes.len()).collect());
        self.blocks.push(Block { code, holes, stacks: Vec::new(), ends: false });
        head
    }

    /// The code of `units`. `again` goes back to the first, if they are the inside of a loop.
    fn sequence(&mut self, units: &[Unit], again: Option<&Ref>) -> Option<Run> {
        let position: HashMap<usize, usize> =
            units.iter().enumerate().map(|(index, unit)| (unit.head(), index)).collect();
        // For each unit, the holes that have to leave a labelled block to reach it, and where that block starts.
        let mut forward: Vec<(Vec<usize>, usize)> = (0..units.len()).map(|index| (Vec::new(), index)).collect();
        let mut runs: Vec<Run> = Vec::new();
        for (index, unit) in units.iter().enumerate() {
            let (holes, start) = std::mem::take(&mut forward[index]);
            if !holes.is_empty() {
                let inner = runs.split_off(runs.iter().rposition(|run| run.first <= start)?);
                let (Run { first, statements, depth }, (label, leave)) = (joined(inner), labelled(self.cx));
                holes.iter().for_each(|&hole| self.holes[hole].statements.push(leave.clone()));
                runs.push(Run {
                    first,
                    statements: vec![label.with_tail(in_order(statements), "()")],
                    depth: depth + 1,
                });
            }
            let (run, after) = match unit {
                Unit::Block(own) => {
                    let code = std::mem::replace(&mut self.blocks[*own].code, self.cx.unit().node);
                    (Run { first: index, statements: vec![code], depth: 0 }, None)
                }
                Unit::Loop(inner) => {
                    let (repeated, after, again) = repeated(self.cx);
                    let Run { statements, depth, .. } = self.sequence(inner, Some(&again))?;
                    (
                        Run {
                            first: index,
                            statements: vec![repeated.with_tail(in_order(statements), "()")],
                            depth: depth + 1,
                        },
                        Some(after),
                    )
                }
            };
            runs.push(run);
            let (mut members, is_last) = (Vec::new(), index + 1 == units.len());
            unit.blocks(&mut members);
            for hole in members.iter().flat_map(|&member| &self.blocks[member].holes) {
                let Hole { target, falls, statements, .. } = &mut self.holes[*hole];
                let own = target.filter(|(join, _)| *join == self.join).and_then(|(_, to)| position.get(&to).copied());
                let reaches_end = *falls && after.is_none();
                match (own, &after, again) {
                    (None, ..) => {
                        *falls = reaches_end && is_last && again.is_none();
                        continue;
                    }
                    (Some(0), _, Some(again)) if !(reaches_end && is_last) => statements.push(again.clone()),
                    (Some(0), ..) => {}
                    (Some(to), Some(after), _) if to == index + 1 => statements.push(after.clone()),
                    (Some(to), ..) if to == index + 1 && reaches_end => {}
                    (Some(to), ..) => {
                        forward[to].0.push(*hole);
                        forward[to].1 = forward[to].1.min(index);
                    }
                }
                *target = None;
            }
        }
        Some(joined(runs)).filter(|run| run.depth <= DEEPEST)
    }
}

fn joined(runs: Vec<Run>) -> Run {
    let (first, depth) = (runs.first().map_or(0, |run| run.first), runs.iter().map(|run| run.depth).max().unwrap_or(0));
    Run { first, statements: runs.into_iter().flat_map(|run| run.statements).collect(), depth }
}

fn in_order(statements: Vec<Ref>) -> Ref {
    block(&mut statements.into_iter().rev().map(Statement::Do).collect(), Ref::new(Kind::Unit, "()", Stats::LEAF), "()")
}

#[staged]
fn select(selector: &Code<usize>, entry: usize) -> Ref {
    next!(prev!(selector) = lift!(entry)).node
}

/// A labelled block with a hole for its statements, and the jump that leaves it.
#[staged]
fn labelled(cx: &Specializer) -> (Ref, Ref) {
    let bound = cx.binders::<Code<()>>();
    let code = next!('skip: { prev!(bound.rest(next!(break 'skip))) });
    (code.node, bound.variables().node)
}

/// A loop with a hole for its statements, the jump that leaves it, and the jump that repeats it.
#[staged]
fn repeated(cx: &Specializer) -> (Ref, Ref, Ref) {
    let bound = cx.binders::<(Code<()>, Code<()>)>();
    let code: Code<()> = next!(loop {
        prev!(bound.rest((next!(break), next!(continue))))
    });
    let (leave, again) = bound.variables();
    (code.node, leave.node, again.node)
}

/// `body`, which is given a jump out of it for each of `values`.
#[staged]
fn leavable<T>(values: Vec<Code<T>>, body: impl FnOnce(Vec<Code<()>>) -> Code<T>) -> Code<T> {
    next!('done: { prev!(body(values.into_iter().map(|value| next!(break 'done prev!(value))).collect())) })
}
