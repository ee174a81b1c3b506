//! The layout of a module's output.
//!
//! Code that names nothing but primitives stands by itself. Any other goes in a private module and
//! is re-exported, so that no name of the including module can change its meaning, and the helpers
//! of two generated files never clash.

use super::place::Root;
use super::{BANG, Layout, Limits, Written, format, write};
use crate::error::{At, Error, ErrorKind};
use crate::link::Target;
use crate::node::{Ref, Stats};

const HEADER: &str = "// This file is @generated. Do not edit it.\n";

/// A specialised program may hold a dead `100 / 0`, which rustc refuses by default.
const ALLOW: &str = "#[allow(warnings, clippy::all, arithmetic_overflow, unconditional_panic)]";

/// An item of the output.
#[derive(Clone)]
pub(crate) struct Entry {
    pub name: String,
    pub body: Body,
    /// Its docs and attributes, as source.
    pub attributes: String,
    pub visibility: String,
    pub at: At,
}

#[derive(Clone)]
pub(crate) enum Body {
    Function(Ref),
    /// A function with this text for its signature, which returns the code as a closure.
    #[cfg(feature = "jit")]
    Pointer(Ref, String),
    Constant(Ref),
    /// Source that the user gave.
    Verbatim(String),
}

/// A module's text, and the paths that it uses but does not define.
#[cfg_attr(not(feature = "jit"), allow(dead_code))]
pub(crate) struct Emitted {
    pub text: String,
    pub outside: std::collections::BTreeSet<String>,
    /// Whether the text is itself a generator.
    pub staged: bool,
}

pub(crate) fn module(entries: &[Entry], limits: Limits, layout: Layout, standalone: bool) -> Result<Emitted, Error> {
    let named = entries.iter().filter(|entry| !matches!(entry.body, Body::Verbatim(_)));
    let items = named.map(|entry| (entry.name.clone(), matches!(entry.body, Body::Constant(_)))).collect();
    let roots: Vec<_> = entries.iter().filter_map(|entry| root(entry).transpose()).collect::<Result<_, _>>()?;
    let written = write(&roots, limits, layout, Target { items, expression: false, standalone })?;
    let text = match layout {
        Layout::Formatted => format::with_stack(written.deepest, || arrange(entries, &written, layout))?,
        _ => arrange(entries, &written, layout)?,
    };
    Ok(Emitted { text, outside: written.plan.outside, staged: written.plan.staged })
}

fn root(entry: &Entry) -> Result<Option<(Root<'_>, At)>, Error> {
    let Entry { name, at, .. } = entry;
    let root = match &entry.body {
        Body::Function(code) => Root::Function(name, code),
        #[cfg(feature = "jit")]
        Body::Pointer(code, signature) => Root::Pointer(name, signature, code),
        Body::Constant(code) if code.stats.has(Stats::ALLOCATES) => {
            let message = format!(
                "the constant `{name}` at {at} holds a value that allocates; lift a slice or a `&str` instead, or make it a function"
            );
            return Err(Error::new(ErrorKind::Type, message));
        }
        Body::Constant(code) => Root::Constant(name, code),
        Body::Verbatim(_) => return Ok(None),
    };
    Ok(Some((root, *at)))
}

/// A visibility that reaches as far from inside the private module as `visibility` does outside.
fn from_inside(visibility: &str) -> String {
    match visibility.trim_end() {
        "" | "pub(self)" => "pub(super) ".into(),
        "pub(super)" => "pub(in super::super) ".into(),
        _ => visibility.replace("(in super", "(in super::super").replace("(in self", "(in super"),
    }
}

fn arrange(entries: &[Entry], written: &Written, layout: Layout) -> Result<String, Error> {
    let formatted = layout == Layout::Formatted;
    let wrapped =
        if layout == Layout::Tokens { written.plan.staged || !written.copies.is_empty() } else { written.named };
    let push = |out: &mut String, parts: &[&str], depth: usize| {
        if formatted {
            let text = format::items(&parts.concat(), depth)?;
            out.push_str(if out.ends_with("{\n") { "" } else { "\n" });
            out.push_str(&if written.bangs && depth > 0 { text.replace(BANG, "!") } else { text });
        } else {
            out.extend(parts.iter().copied().chain(["\n"]));
        }
        Ok::<(), Error>(())
    };
    let mut out = String::from(HEADER);
    let mut inner = Vec::new();
    let mut items = written.items.iter();
    for entry in entries {
        if let Body::Verbatim(text) = &entry.body {
            push(&mut out, &[&entry.attributes, text], 0)?;
        } else if let Some(text) = items.next() {
            match wrapped {
                true => inner.push((entry, text)),
                false => push(&mut out, &[&entry.attributes, ALLOW, " ", &entry.visibility, text], 0)?,
            }
        }
    }
    let Some((first, _)) = inner.first() else { return Ok(out) };
    let name = format!("{}_generated", first.name.trim_start_matches("r#"));
    let hidden = inner.iter().filter_map(|(entry, _)| {
        Some((&*entry.visibility, format!("{} as {}", written.plan.hidden.get(&entry.name)?, entry.name)))
    });
    let exports = written.plan.exported.iter().map(|path| ("pub ", path.clone())).chain(hidden);
    for (visibility, what) in std::iter::once(("pub ", "*".to_owned())).chain(exports) {
        out += &format!("\n#[allow(unused_imports, ambiguous_glob_reexports)]\n{visibility}use {name}::{what};\n");
    }
    out += &format!("\n{ALLOW}\nmod {name} {{\n");
    let depth = 1 + usize::from(written.plan.staged);
    if written.plan.staged {
        out += "    stage_runtime::stage! {\n";
    }
    for text in &written.copies {
        push(&mut out, &[text], depth)?;
    }
    for (entry, text) in inner {
        push(&mut out, &[&entry.attributes, &from_inside(&entry.visibility), text], depth)?;
    }
    Ok(out + if written.plan.staged { "    }\n}\n" } else { "}\n" })
}
