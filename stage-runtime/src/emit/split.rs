//! Splitting a long chain of operators into `let`s, since rustc overflows its stack on one.
//!
//! Order is kept exactly. In `a() + (b() + rest)`, the operands that run before `rest` are bound
//! first, outermost to innermost; then the chain is bound in stretches from the inside out.

use std::sync::Arc;

use super::walk::Emitter;
use crate::node::{Block, Excerpt, Kind, Node, Ref, Statement, Stats, Variable, fresh_id};
use crate::template::{Form, Operand, Span, Usage};
use crate::types::{is_scalar, may_borrow};

/// The number of links in each `let`.
const STRETCH: usize = 16;

/// Whether the value of `code` can be computed early, into a variable, and used from there.
fn can_bind(code: &Node, usage: Usage) -> bool {
    match usage {
        Usage::Value | Usage::Stored => !may_borrow(code.ty),
        Usage::Borrowed => is_scalar(code.ty),
        Usage::Place => is_scalar(code.ty) && !matches!(code.form(), Form::Place | Form::Variable(_)),
        Usage::Callee => false,
    }
}

/// The hole through which the chain goes on, and the operands that run before it.
fn next_link(quote: &Node) -> Option<(u32, &'static [Operand])> {
    let Kind::Quote(scope) = &quote.kind else { return None };
    let holes = scope.site.holes;
    let (index, earlier) = (0..holes.len() as u32)
        .filter_map(|index| Some((index, holes[index as usize].earlier?)))
        .max_by_key(|&(index, _)| quote.hole(index).stats.chain)?;
    let movable = |hole: u32| can_bind(quote.hole(hole), holes[hole as usize].usage);
    let blocked =
        |operand: &Operand| matches!(*operand, Operand::Hole(hole) if !quote.hole(hole).is_atom() && !movable(hole));
    (quote.hole(index).stats.chain > 0 && movable(index) && !earlier.iter().any(blocked)).then_some((index, earlier))
}

fn excerpt(excerpt: Excerpt) -> Ref {
    let ty = if excerpt.whole { excerpt.quote.ty } else { "_" };
    let stats = Stats { chain: 0, ..excerpt.quote.stats };
    Ref::new(Kind::Excerpt(Box::new(excerpt)), ty, stats)
}

impl<'a> Emitter<'a, '_> {
    /// A block with the same meaning as `top`, if its chain is long enough to need one.
    pub fn split(&mut self, top: &'a Ref) -> Option<&'a Ref> {
        // Binding an operand would drop its temporaries sooner.
        if top.stats.has(Stats::TEMPORARIES) || matches!(top.form(), Form::Place | Form::Arrow(_)) {
            return None;
        }
        let (mut links, mut rest) = (Vec::new(), top);
        while let Some((hole, earlier)) = next_link(rest) {
            links.push((rest, hole, earlier));
            rest = rest.hole(hole);
        }
        if links.len() <= STRETCH {
            return None;
        }
        let at = self.at;
        let mut statements = Vec::new();
        let mut bind = |code: Ref| {
            let variable = Arc::new(Variable { id: fresh_id(), name: None, mutable: false, ty: (code.ty, false), at });
            statements.push(Statement::Let(variable.clone(), code));
            Ref::variable(variable)
        };
        let mut copies = Vec::with_capacity(links.len());
        for &(quote, _, earlier) in &links {
            let site = quote.scope()?.site;
            let part = |span: Span, whole| Excerpt {
                quote: quote.clone(),
                span,
                whole,
                next: None,
                holes: Vec::new(),
                operands: Vec::new(),
            };
            let mut copy = part((0, site.pieces.len() as u32), true);
            for operand in earlier {
                match *operand {
                    Operand::Hole(hole) if quote.hole(hole).is_atom() => {}
                    Operand::Hole(hole) => copy.holes.push((hole, bind(quote.hole(hole).clone()))),
                    Operand::Variable(var, _) if !quote.is_mutable(site, var) => {}
                    Operand::Variable(_, span) | Operand::Text(span) => {
                        copy.operands.push((span, bind(excerpt(part(span, false)))));
                    }
                }
            }
            copies.push(copy);
        }
        let mut inner = rest.clone();
        for (depth, (mut copy, &(_, hole, _))) in copies.into_iter().zip(&links).enumerate().rev() {
            copy.holes.push((hole, if (depth + 1) % STRETCH == 0 { bind(inner) } else { inner }));
            inner = excerpt(copy);
        }
        Some(self.keep(Ref::block(Block { statements, tail: Some(inner) }, top.ty)))
    }
}
