//! Dropping a pin, where the type is certain without it.
//!
//! | Condition | Literal | Tidy |
//! | --- | --- | --- |
//! | Its own text fixes the type | `identity::<usize>(v.len())` | `v.len()` |
//! | The text around it does, with no coercion | `let a: u8 = 1u8;` | `let a: u8 = 1;` |
//! | It is a literal, and another operand fixes one primitive type for all | `x * 2u64` | `x * 2` |
//! | No part of the type can be written | `identity::<_>(f)` | `f` |
//!
//! A variable's annotation goes where its value fixes its type, and a closure's result type where
//! the quote's own type is written or inferred whole.

use crate::emit::knowledge::Knowledge;
use crate::emit::tree::{Binder, Form, Fragment, Part, Pin, Source, Tree};
use crate::node::Node;
use crate::template::{Context, Hole, Piece, Typing};
use crate::types::{is_pointer, number, number_name};

/// What rustc knows of a type from the text around it.
#[derive(Clone, Copy, PartialEq)]
enum Expect {
    Unknown,
    /// Enough to settle a numeric literal, but not a `collect()` or an `into()`.
    Numeric,
    Known,
}

/// Which holes of a [`Group`](crate::template::Group) need not fix their own type.
#[derive(Clone, Copy)]
enum Verdict {
    Mixed,
    All,
    AllBut(&'static Hole),
}

pub(super) fn drop(tree: &mut Tree<'_>, knowledge: &mut Knowledge) {
    let mut expects = vec![Expect::Unknown; tree.fragments.len()];
    let (fragments, all, expects) = (tree.fragments.as_mut_slice(), tree.parts.as_mut_slice(), expects.as_mut_slice());
    for index in (0..fragments.len()).rev() {
        let (fragment, outer) = (&mut fragments[index], expects[index]);
        let expect = match fragment.pin {
            Pin::None => outer,
            _ if is_needless(fragment, outer, knowledge) => {
                fragment.pin = Pin::None;
                outer
            }
            // rustc looks at a cast only when it has inferred the operand.
            Pin::Cast => Expect::Unknown,
            _ if knowledge.can_name(fragment.ty) => Expect::Known,
            _ => Expect::Unknown,
        };
        let fragment = &fragments[index];
        let (mut parent, mut at) = (Parent { fragment, expect, verdict: None }, fragment.start as usize);
        while at < fragment.end as usize {
            match &mut all[at] {
                Part::Child(child) => {
                    let Fragment { seat, number, ty, .. } = fragments[child.0 as usize];
                    expects[child.0 as usize] = parent.tells(seat, number, ty);
                }
                Part::Number { seat, ty, has_suffix, .. } => {
                    *has_suffix = matches!(parent.tells(seat, *ty, number_name(*ty)), Expect::Unknown);
                }
                part @ &mut Part::Typed(binder, _) if is_settled(fragment, &tree.binders[binder.0 as usize]) => {
                    *part = Part::Nothing
                }
                Part::Braces => drop_braces(fragment, &mut all[at..fragment.end as usize], &tree.binders),
                part @ Part::Piece(Piece::Returns(..) | Piece::Returned(_))
                    if keeps_its_closures(fragment, knowledge) =>
                {
                    *part = Part::Nothing;
                }
                _ => {}
            }
            at += 1;
        }
    }
}

fn is_needless(fragment: &Fragment<'_>, expect: Expect, knowledge: &mut Knowledge) -> bool {
    match (expect, fragment.typing) {
        (Expect::Known, _) => true,
        (_, Typing::Closed) | (Expect::Numeric, Typing::Numeric) if fragment.number != 0 => true,
        _ if matches!(fragment.form, Form::Function(_)) => false,
        (_, Typing::Chosen) => false,
        _ => fragment.is_certain() || !knowledge.may_name(fragment.ty),
    }
}

fn is_settled(owner: &Fragment<'_>, variable: &Binder<'_>) -> bool {
    let is_closed = matches!(variable.source, Source::Quote(_, binder, _) if binder.closed);
    (is_closed && !owner.is_doubted) || matches!(variable.ty(), Some(("()", _)))
}

/// Drops the braces that start `parts`, if they hold no statement.
fn drop_braces(owner: &Fragment<'_>, parts: &mut [Part<'_>], binders: &[Binder<'_>]) {
    let is_dropped =
        |part: &&Part<'_>| matches!(part, Part::Typed(binder, _) if is_settled(owner, &binders[binder.0 as usize]));
    let mut depth = 0;
    let close = parts.iter().position(|part| {
        depth += i32::from(matches!(part, Part::Open)) - i32::from(matches!(part, Part::Close(_)));
        depth < 0
    });
    if let (Some(Part::Nothing), Some(close)) = (parts[1..].iter().find(|part| !is_dropped(part)), close)
        && let Part::Close(braces) = &mut parts[close]
    {
        *braces -= 1;
        parts[0] = Part::Nothing;
    }
}

/// Whether no closure of a quote is seen from outside it, through its value or a variable.
fn keeps_its_closures(fragment: &Fragment<'_>, knowledge: &mut Knowledge) -> bool {
    fragment.quote().is_some_and(|(quote, site)| {
        let variables = site.binders.iter().filter_map(|binder| Some(quote.type_slot(site, binder.ty?).0));
        variables.chain([quote.ty]).all(|ty| knowledge.can_name(ty))
    })
}

struct Parent<'f> {
    fragment: &'f Fragment<'f>,
    /// What is known of its own type.
    expect: Expect,
    /// The group that was judged last.
    verdict: Option<(u16, Verdict)>,
}

impl Parent<'_> {
    /// What its text tells rustc about a child in this seat, of this type.
    fn tells(&mut self, seat: &'static Hole, number: u8, ty: &str) -> Expect {
        match seat.context {
            Context::Unknown => Expect::Unknown,
            Context::Exact => Expect::Known,
            Context::Component => self.expect,
            Context::Result if number != 0 || ty == self.fragment.ty || !is_pointer(ty) => self.expect,
            _ if self.fragment.is_doubted => Expect::Unknown,
            // `let a: &dyn Debug = prev<b>` says nothing of `b`.
            Context::Known if !is_pointer(ty) => Expect::Known,
            Context::Index if ty == "usize" => Expect::Numeric,
            Context::Known | Context::Result | Context::Index => Expect::Unknown,
            Context::Group(group) => {
                let verdict = match self.verdict {
                    Some((judged, verdict)) if judged == group => verdict,
                    _ => self.judge(group, number),
                };
                self.verdict = Some((group, verdict));
                match verdict {
                    Verdict::Mixed => Expect::Unknown,
                    Verdict::AllBut(anchor) if std::ptr::eq(anchor, seat) => Expect::Unknown,
                    _ => Expect::Numeric,
                }
            }
        }
    }

    /// `ty` is the number type of one of the group's holes.
    fn judge(&self, group: u16, ty: u8) -> Verdict {
        let Some((quote, site)) = self.fragment.quote() else { return Verdict::Mixed };
        let group = &site.groups[group as usize];
        let is_result = group.result && self.fragment.number == ty;
        let (mut holes, mut slots, mut closed) = (group.holes, group.types, None);
        while let [rest @ .., hole] = holes {
            let child: &Node = quote.hole(*hole);
            if child.number != ty {
                return Verdict::Mixed;
            }
            (holes, closed) = (rest, if matches!(child.typing, Typing::Closed) { Some(*hole) } else { closed });
        }
        while let [slot, rest @ ..] = slots {
            let (name, _) = quote.type_slot(site, *slot);
            if number(name) != ty && number(name.trim_start_matches('&')) != ty {
                return Verdict::Mixed;
            }
            slots = rest;
        }
        if ty == 0 || (group.opaque && !is_result) {
            Verdict::Mixed
        } else if group.anchored || (is_result && !matches!(self.expect, Expect::Unknown)) {
            Verdict::All
        } else {
            Verdict::AllBut(&site.holes[closed.unwrap_or(group.holes[0]) as usize])
        }
    }
}
