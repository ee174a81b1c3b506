//! Splitting a long chain of operators, since rustc overflows its stack on one.
//!
//! Order is kept exactly. In `a() + (b() + rest)`, the operands that run before `rest` are bound
//! first, outermost to innermost; then the chain is bound in stretches from the inside out.
//!
//! | Condition | Split |
//! | --- | --- |
//! | No link makes a temporary | `{ let t = a + b; let t_1 = t + c; t_1 + d }` |
//! | Some does, the chain is very long, and no operand has a destructor | `let mut t; … (t = a + lock().0, t + d).1` |
//!
//! The second is one expression, so each temporary still lives to the end of the statement.

use crate::emit::literal;
use crate::emit::tree::{Binder, BinderId, Declares, Form, Fragment, FragmentId, Part, Pin, Source, Tree};
use crate::node::{Node, Stats};
use crate::template::{
    self, BinderKind, Context, Extending, Hole, Operand, Piece, Position, Prec, Span, Typing, Usage,
};
use crate::types::{is_scalar, may_borrow, may_drop};

/// The number of links in each `let`.
const STRETCH: usize = 16;

const VALUE: Hole = Hole { sheltered: true, ..Hole::FREE };
const TAIL: Hole =
    Hole { position: Position::Whole, context: Context::Component, extending: Extending::WHOLE, ..Hole::FREE };

/// A quote of the chain: the index of the part through which that goes on, and of what runs before it.
struct Link {
    fragment: FragmentId,
    next: usize,
    earlier: Vec<(usize, usize)>,
}

pub(super) fn split(tree: &mut Tree<'_>) {
    if !tree.has_long_chain {
        return;
    }
    let mut is_link = vec![false; tree.fragments.len()];
    for top in tree.ids().rev() {
        let fragment = &tree[top];
        let is_long = fragment.node.is_some_and(|node| node.stats.chain > Stats::LONG_CHAIN);
        if is_long && !is_link[top.0 as usize] && !matches!(fragment.form, Form::Place | Form::Function(_)) {
            let drops = !fragment.has_temporaries();
            let child = |link: &Link| if let Part::Child(child) = tree.parts[link.next] { Some(child) } else { None };
            let links: Vec<Link> =
                std::iter::successors(link(tree, top, drops), |last| link(tree, child(last)?, drops)).collect();
            links.iter().for_each(|link| is_link[link.fragment.0 as usize] = true);
            if links.len() > STRETCH && (drops || fragment.host.is_some()) {
                rewrite(tree, top, &links);
            }
        }
    }
    tree.reorder();
}

/// Whether the value of `code` can be computed early, into a variable, and used from there.
fn can_bind(code: &Node, usage: Usage) -> bool {
    match usage {
        Usage::Value | Usage::Stored => !may_borrow(code.ty),
        Usage::Borrowed => is_scalar(code.ty),
        Usage::Place => {
            is_scalar(code.ty) && !matches!(code.form(), template::Form::Place | template::Form::Variable(_))
        }
        Usage::Callee => false,
    }
}

/// `drops`: whether the variables are `let`s of their own, which may hold values with destructors.
fn link(tree: &Tree<'_>, id: FragmentId, drops: bool) -> Option<Link> {
    let fragment = &tree[id];
    let (quote, site) = fragment.quote().filter(|_| fragment.is_whole)?;
    let (index, operands) = (0..site.holes.len() as u32)
        .filter_map(|index| Some((index, site.holes[index as usize].earlier?)))
        .max_by_key(|&(index, _)| quote.hole(index).stats.chain)?;
    let start = fragment.start as usize;
    let part = |hole: u32| {
        let at = start + site.pieces.iter().position(|piece| matches!(piece, Piece::Hole(own) if *own == hole))?;
        let (code, seat) = (quote.hole(hole), &site.holes[hole as usize]);
        // In a condition, say, its temporaries end with that, and not with either a `let` or the statement.
        let is_scoped = seat.sheltered && matches!(tree.parts[at], Part::Child(child) if tree[child].has_temporaries());
        (can_bind(code, seat.usage) && !is_scoped && (drops || hole == index || !may_drop(code.ty))).then_some(at)
    };
    let span = |span: Span| (start + span.0 as usize, start + span.1 as usize);
    let mut earlier = Vec::new();
    for operand in operands {
        match *operand {
            Operand::Hole(hole) if quote.hole(hole).is_atom() => {}
            Operand::Hole(hole) => earlier.push(part(hole).map(|at| (at, at + 1))?),
            Operand::Variable(var, _) if !quote.is_mutable(site, var) => {}
            Operand::Text(_) if site.holes[index as usize].sheltered => return None,
            Operand::Variable(_, pieces) | Operand::Text(pieces) => earlier.push(span(pieces)),
        }
    }
    let next = part(index).filter(|_| quote.hole(index).stats.chain > 0)?;
    let has_landed =
        tree.parts[start..next].iter().any(|part| matches!(part, Part::Child(child) if !tree[*child].is_expression()));
    (!has_landed).then_some(Link { fragment: id, next, earlier })
}

/// Puts a new variable in place of some parts of `owner`, and returns it with its value.
fn hoist<'a>(
    tree: &mut Tree<'a>,
    owner: FragmentId,
    (start, end): (usize, usize),
    is_bound: bool,
) -> (BinderId, Part<'a>) {
    let value = match tree.parts[start..end] {
        [Part::Child(child)] => {
            tree[child] = Fragment { seat: &VALUE, usage: Usage::Value, is_bound, extended: 0, ..tree[child] };
            tree[child].pin = literal::pin(&tree[child]);
            child
        }
        ref parts => {
            let Fragment { node, is_doubted, .. } = tree[owner];
            let operand = Fragment { node, form: Form::Other, seat: &VALUE, is_doubted, ..Fragment::SYNTAX };
            tree.add(operand, &Vec::from(parts))
        }
    };
    let binder = tree.binder(Binder::made_up("t", BinderKind::Variable, Source::Emission));
    tree.parts[start..end].fill(Part::Nothing);
    tree.parts[start] = Part::Name(binder);
    (binder, Part::Child(value))
}

fn rewrite(tree: &mut Tree<'_>, top: FragmentId, links: &[Link]) {
    let host = tree[top].host.filter(|_| tree[top].has_temporaries());
    let operands = links.iter().flat_map(|link| link.earlier.iter().map(|&span| (link.fragment, span)));
    let stretches =
        links.iter().skip(STRETCH - 1).step_by(STRETCH).rev().map(|link| (link.fragment, (link.next, link.next + 1)));
    let (mut parts, mut count) = (vec![Part::Text(if host.is_some() { &"(" } else { &"" })], 0);
    for (owner, span) in operands.chain(stretches) {
        let (binder, value) = hoist(tree, owner, span, host.is_none());
        match host {
            Some(host) => {
                tree.declare(host, binder);
                parts.extend([Part::Name(binder), Part::Text(&" = "), value, Part::Text(&", ")]);
            }
            None => {
                parts.push(Part::Child(tree.add(Fragment { form: Form::Let(binder), ..Fragment::SYNTAX }, &[value])))
            }
        }
        count += 1;
    }
    let (outer, inner) =
        (Fragment { node: None, typing: Typing::Closed, pin: Pin::None, ..tree[top] }, tree.moved(top));
    (tree[inner].seat, tree[inner].is_bound) = (if host.is_some() { &Hole::FREE } else { &TAIL }, false);
    tree[inner].pin = literal::pin(&tree[inner]);
    parts.push(Part::Child(inner));
    if host.is_some() {
        parts.extend([Part::Text(&")."), Part::Int(count)]);
        tree.replace(top, Fragment { form: Form::Other, prec: Prec::Field, ..outer }, &parts);
    } else {
        tree.replace(
            top,
            Fragment { form: Form::Block, prec: Prec::Block, declares: Declares::AtOnce, ..outer },
            &parts,
        );
    }
}
