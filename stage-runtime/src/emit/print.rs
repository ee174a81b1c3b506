//! Printing, which decides nothing. It only counts how deep the text nests, and refuses what rustc could not read.

use super::provenance::Provenance;
use super::tree::{Binder, Declares, Form, Fragment, Part, Pin, Reach, Tree};
use crate::error::{At, Error, ErrorKind};
use crate::template::{BinderKind, Fit, Prec};
use crate::types::number_name;

/// What a bracket adds to the nesting. An operator or an `else if` adds 1, because rustc takes about
/// this many more of those.
const BRACKET: u32 = 13;

/// What may stand before `as`.
const OPERAND: Fit = Fit { min: Prec::Prefix, block: false, literal_struct: false };

/// The text of a tree, and how deep it nests.
pub(super) fn print(
    tree: &Tree<'_>,
    limit: u32,
    at: At,
    mut provenance: Option<&mut Provenance>,
) -> Result<(String, u32), Error> {
    let (fragments, parts) = (tree.fragments.as_slice(), tree.parts.as_slice());
    let mut out = String::with_capacity(parts.len() * 4);
    let Some(root) = tree.root else { return Ok((out, 0)) };
    // The fragment that is being printed, its next part and its nesting; and the same for those around it.
    let (mut fragment, mut next, mut nesting, mut outer) = (&tree[root], tree[root].start, 0, Vec::new());
    let (mut deepest, mut quote) = (0, None);
    loop {
        if next == fragment.end {
            close(&mut out, tree, fragment);
            if let Some(provenance) = &mut provenance {
                provenance.leave(fragment, out.len());
            }
            let Some(parent) = outer.pop() else { return Ok((out, deepest)) };
            (fragment, next, nesting) = parent;
            continue;
        }
        next += 1;
        match parts[next as usize - 1] {
            Part::Text(text) => out.push_str(text),
            Part::Child(child) if fragments[child.0 as usize].layout.is_hidden => {}
            Part::Child(child) => {
                outer.push((fragment, next, nesting));
                fragment = &fragments[child.0 as usize];
                (next, nesting) = (fragment.start, nesting + cost(fragment));
                if let Some(provenance) = &mut provenance {
                    provenance.enter(fragment, out.len());
                }
                open(&mut out, tree, fragment);
                if nesting > deepest {
                    (deepest, quote) = (nesting, fragment.at().or(quote));
                    if nesting / BRACKET > limit {
                        return Err(too_deep(quote.unwrap_or(at), limit));
                    }
                }
            }
            Part::Annotation => out.push_str(tree.annotation(next as usize)),
            ref other => part(&mut out, tree, fragment, other),
        }
    }
}

#[inline(always)]
fn cost(fragment: &Fragment<'_>) -> u32 {
    let layout = &fragment.layout;
    let is_wrapped = matches!(fragment.pin, Pin::Wrap | Pin::Borrow | Pin::Cast);
    let brackets =
        fragment.seat.brackets as u32 + layout.is_branch as u32 + layout.has_parens as u32 + is_wrapped as u32;
    let own = match (layout.braces, fragment.prec) {
        (Some(_), _) => BRACKET,
        _ if fragment.is_container() => 0,
        (_, Prec::Assign | Prec::Open | Prec::Prefix) => BRACKET,
        _ => 1,
    };
    brackets * BRACKET + own
}

fn too_deep(at: At, limit: u32) -> Error {
    let message = format!(
        "the code at {at} nests more than {limit} deep, which can crash rustc; name its parts with `block` or `genlet`, use `match_on` for a long choice, or raise the limit with `Module::max_nesting`"
    );
    Error::new(ErrorKind::Limit, message)
}

#[inline(always)]
fn open(out: &mut String, tree: &Tree<'_>, fragment: &Fragment<'_>) {
    if let Form::Let(binder) = fragment.form {
        return declare(
            out,
            &tree[binder],
            (fragment.start < fragment.end).then(|| tree.annotation(fragment.start as usize)),
        );
    }
    if fragment.layout.is_branch {
        out.push_str("{ ");
    }
    if fragment.layout.has_parens {
        out.push('(');
    }
    match fragment.pin {
        Pin::Wrap | Pin::Borrow | Pin::Result => out.push_str(&tree.texts[fragment.pin_text as usize]),
        Pin::Cast if !OPERAND.takes(fragment.prec) => out.push('('),
        _ => {}
    }
    if matches!(fragment.layout.braces, Some(Declares::AtOnce)) {
        out.push_str("{ ");
    }
}

#[inline(always)]
fn close(out: &mut String, tree: &Tree<'_>, fragment: &Fragment<'_>) {
    let layout = &fragment.layout;
    if let Form::Let(_) = fragment.form {
        return out.push_str("; ");
    }
    if layout.braces.is_some() {
        out.push_str(if layout.discards { " } " } else { " }" });
    }
    match fragment.pin {
        Pin::Wrap => out.push(')'),
        Pin::Borrow => out.push_str("))"),
        Pin::Cast => {
            out.extend([if OPERAND.takes(fragment.prec) { "" } else { ")" }, &tree.texts[fragment.pin_text as usize]])
        }
        _ => {}
    }
    if layout.has_parens {
        out.push(')');
    }
    if layout.has_semi || layout.is_statement {
        out.push_str(if layout.has_semi { "; " } else { " " });
    }
    if layout.is_branch {
        out.push_str(" }");
    }
}

#[inline(always)]
fn part(out: &mut String, tree: &Tree<'_>, owner: &Fragment<'_>, part: &Part<'_>) {
    match *part {
        Part::Spelled(_) | Part::Literal | Part::Shape(_) => {
            out.push_str(tree.text_of(owner, part).unwrap_or_default())
        }
        Part::Int(value) => number(out, value),
        Part::Number { value, ty, has_suffix, .. } => {
            number(out, value as u64);
            if has_suffix {
                out.push_str(number_name(ty));
            }
        }
        Part::Name(binder) | Part::Use(binder, Reach::Plain) => name(out, &tree[binder], false),
        Part::Use(binder, Reach::Captured) => name(out, &tree[binder], true),
        Part::Use(binder, Reach::Through) => {
            out.push_str("(*");
            name(out, &tree[binder], false);
            out.push(')');
        }
        Part::Use(binder, Reach::Label) => {
            out.push(' ');
            name(out, &tree[binder], false);
        }
        Part::Shorthand(binder) if tree[binder].is_renamed || tree[binder].is_receiver => {
            out.extend([tree[binder].name, ": "])
        }
        Part::Label(binder) if tree[binder].is_renamed => {
            name(out, &tree[binder], false);
            out.push_str(": ");
        }
        Part::Braces => out.push_str("{ "),
        Part::Close(braces @ 1..) => out.extend(std::iter::repeat_n(" }", braces.into())),
        Part::Suffix if matches!(owner.pin, Pin::Suffix) => out.push_str(owner.ty),
        Part::Semi if owner.layout.discards => out.push_str("; "),
        Part::Declares if owner.layout.braces == Some(Declares::Later) => out.push_str("{ "),
        _ => {}
    }
}

/// `let t: T = `, or with no annotation at all `let t`.
fn declare(out: &mut String, binder: &Binder<'_>, annotation: Option<&str>) {
    let stages = binder.persistence();
    out.push_str(match (stages, binder.kind) {
        (Some(_), _) => "let unbox!(",
        (None, BinderKind::Mutable) => "let mut ",
        (None, _) => "let ",
    });
    name(out, binder, false);
    let Some(annotation) = annotation else { return };
    match stages {
        Some(0) => out.push(')'),
        Some(stages) => out.push_str(&format!(", {stages})")),
        None if annotation.is_empty() => {}
        None => out.push_str(annotation),
    }
    out.push_str(" = ");
}

/// `bare`: without its `r#`.
fn name(out: &mut String, binder: &Binder<'_>, bare: bool) {
    if binder.is_receiver {
        return out.push_str("self");
    }
    let raw = matches!(binder.name.as_bytes(), [b'r', b'#', ..]);
    out.push_str(if raw && (bare || binder.number > 0) { &binder.name[2..] } else { binder.name });
    if binder.number > 0 {
        out.push('_');
        number(out, binder.number.into());
    }
}

/// Writes a number two digits at a time. In a build script, `write!` costs as much as all the rest of printing.
fn number(out: &mut String, value: u64) {
    static DIGITS: [[u8; 2]; 100] = {
        let (mut table, mut n) = ([[0; 2]; 100], 0);
        while n < 100 {
            table[n] = [b'0' + n as u8 / 10, b'0' + n as u8 % 10];
            n += 1;
        }
        table
    };
    static PAIRS: [&str; 100] = {
        let (mut table, mut n) = ([""; 100], 0);
        while n < 100 {
            if let Ok(text) = str::from_utf8(&DIGITS[n]) {
                table[n] = text;
            }
            n += 1;
        }
        table
    };
    match value {
        0..10 => return out.push((b'0' + value as u8) as char),
        10..100 => {}
        _ => number(out, value / 100),
    }
    out.push_str(PAIRS[(value % 100) as usize]);
}
