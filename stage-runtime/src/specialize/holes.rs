//! Jumps whose targets are only laid out later.
//!
//! A jump is generated as a hole. Once its join has laid its blocks out, the hole has a `break`, a `continue` or
//! nothing, and one walk at the end of the job puts those in.

use std::collections::HashMap;

use super::Specializer;
use super::junction;
use super::stack::Depth;
use super::statements::{block, is_unit};
use crate::error::{Error, ErrorKind};
use crate::node::{Fill, Kind, Node, Ref, Statement, Stats};
use crate::template::{Form, Position};

pub(super) struct Hole {
    node: Ref,
    /// The join that it arrives at, and the block of that join. `None` if the hole has been dropped.
    pub target: Option<(u64, usize)>,
    /// With nothing in it, control would reach the end of the block that it is in.
    pub falls: bool,
    /// The depth of each stack of its join.
    pub depths: Vec<Depth>,
    /// What runs there, ending in the jump if there is one.
    pub statements: Vec<Ref>,
}

fn address(code: &Ref) -> usize {
    std::ptr::from_ref::<Node>(code).addr()
}

/// The one statement that `code` comes to, if there is one.
fn sole(code: &Ref) -> &Ref {
    match &code.kind {
        Kind::Block(block) => match (&block.statements[..], &block.tail) {
            ([Statement::Do(only)], None) | ([], Some(only)) => sole(only),
            _ => code,
        },
        _ => code,
    }
}

impl Hole {
    pub fn new(target: (u64, usize), falls: bool, depths: Vec<Depth>) -> Hole {
        let error = Error::new(ErrorKind::Scope, "a generator given to `specialize` has copied code that holds a jump");
        // What takes its place is a block of a few short statements.
        let node = Ref::new(Kind::Fault(Box::new(error)), "()", Stats { height: 8, ..Stats::LEAF });
        Hole { node, target: Some(target), falls, depths, statements: Vec::new() }
    }

    pub fn code(&self) -> Ref {
        self.node.clone()
    }

    /// Whether it is the last statement of `code`, at any depth of blocks.
    pub fn ends(&self, mut code: &Ref) -> bool {
        while address(code) != address(&self.node) {
            let last =
                match (&code.kind, code.scope().and_then(|scope| scope.site.holes.iter().zip(&code.fills).next_back()))
                {
                    (Kind::Block(block), _) => block
                        .tail
                        .as_ref()
                        .or(block.statements.last().map(|(Statement::Do(last) | Statement::Let(_, last))| last)),
                    (_, Some((hole, Fill::Code(last))))
                        if matches!(
                            (code.form(), hole.position),
                            (Form::Block, Position::Statement { last: true, outermost: true, .. })
                        ) =>
                    {
                        Some(last)
                    }
                    _ => None,
                };
            let Some(last) = last else { return false };
            code = last;
        }
        true
    }

    pub fn is_all_of(&self, code: &Ref) -> bool {
        address(sole(code)) == address(&self.node)
    }
}

impl Specializer {
    /// How many holes there have been.
    pub fn holes(&self) -> usize {
        self.holes.borrow().len()
    }

    /// Says that more code follows the holes since `first`, so that each needs its jump.
    pub fn jump_from(&self, first: usize) {
        self.holes.borrow_mut()[first..].iter_mut().for_each(|hole| hole.falls = false);
    }
}

/// Fills the holes of `root`.
pub(super) fn fill(root: &mut Ref, holes: &[Hole]) {
    let holes: HashMap<usize, &Hole> = holes.iter().map(|hole| (address(&hole.node), hole)).collect();
    let is_empty =
        |code: &Ref| is_unit(code) || holes.get(&address(sole(code))).is_some_and(|hole| hole.statements.is_empty());
    let mut work = Vec::from_iter((!holes.is_empty()).then_some(root));
    while let Some(code) = work.pop() {
        if let Some(hole) = holes.get(&address(code)) {
            let mut statements = hole.statements.iter().rev().cloned().map(Statement::Do).collect();
            *code = block(&mut statements, Ref::new(Kind::Unit, "()", Stats::LEAF), "()");
            continue;
        }
        if let Some(shorter) = junction::without_empty_branch(code, &is_empty) {
            *code = shorter;
        }
        work.extend(code.children_mut());
    }
}
