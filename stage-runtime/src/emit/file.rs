//! The layout of a module's output.
//!
//! Code that names nothing but primitives stands by itself. Any other goes in a private module and
//! is re-exported, so that no name of the including module can change its meaning, and the helpers
//! of two generated files never clash.

use super::directory::{Directory, Unit};
use super::entry::{Body, Entry};
use super::markers::Given;
use super::place::Root;
use super::{BANG, Job, Layout, Limits, Written, dispatcher, format, write};
use crate::error::Error;
use crate::hosted::Hosted;
use crate::items::is_tuple;
use crate::link::Target;
use crate::node::Stats;

const HEADER: &str = "// This file is @generated. Do not edit it.\n";

/// A specialised program may hold a dead `100 / 0`, which rustc refuses by default.
const ALLOW: &str = "#[allow(warnings, clippy::all, arithmetic_overflow, unconditional_panic)]";

pub(crate) fn module(entries: &[Entry], limits: Limits, layout: Layout) -> Result<String, Error> {
    let directory = Directory::of(entries)?;
    let jobs = directory.units.iter().flat_map(|unit| jobs(&directory, unit)).collect();
    // A derive may stand in a function, whose types no module can name.
    let is_local =
        layout == Layout::Tokens && entries.iter().all(|entry| matches!(entry.body, Body::Impl(_) | Body::Verbatim(_)));
    let target = Target { items: directory.names(), expression: is_local, ..Target::default() };
    let written = write(jobs, &directory, limits, layout, target)?;
    Hosted::refuse(&written.hosted)?;
    let arrange = || File { written: &written, layout, out: HEADER.into() }.arrange(entries, is_local);
    if layout == Layout::Formatted { format::with_stack(written.deepest, arrange) } else { arrange() }
}

/// The trees that a unit is written from: its derives, if it has any, and itself.
fn jobs<'a>(directory: &Directory<'a>, unit: &'a Unit<'a>) -> impl Iterator<Item = Job<'a>> + use<'a> {
    let (Entry { name, at, style, handle, meanings, body, .. }, header) = (unit.entry, directory.impl_around(unit));
    let root = match (body, handle) {
        (Body::Function(code), _) => Some(Root::Function(name, code, style, header.map(|header| header.ty.ty))),
        (Body::Constant(code), _) => Some(Root::Constant(name, code, header.is_some() || !unit.module.is_empty())),
        (Body::Static(code), Some(name)) => Some(Root::Static(name, code, code.stats.has(Stats::ALLOCATES))),
        (Body::Verbatim(_) | Body::Dispatcher, _) => None,
        _ => Some(Root::Syntax(&unit.head)),
    };
    let own = header.into_iter().flat_map(|header| &header.ty.meanings);
    let arguments = header.into_iter().flat_map(|header| &header.arguments).flat_map(|argument| &argument.meanings);
    let given = Given {
        handle: directory.dispatcher_of(unit).map_or(handle, |owner| &owner.handle).as_ref().map(|name| name.id),
        facts: meanings.iter().chain(own.clone().filter(|_| style.is_method)).collect(),
        defaults: own.chain(arguments).collect(),
    };
    let borrows = style.is_method && header.is_some_and(|header| header.borrows());
    let job = move |root, given| Job { root, at: *at, module: &unit.module, borrows, given };
    let derives = (!unit.derives.is_empty()).then(|| job(Root::Syntax(&unit.derives), Given::default()));
    derives.into_iter().chain(root.map(|root| job(root, given)))
}

/// A visibility that reaches as far from `depth` modules inside the private one as `visibility` would without that.
fn from_inside(visibility: &str, depth: usize) -> String {
    match visibility.trim_end() {
        _ if visibility.matches("super").count() < depth => visibility.into(),
        "" | "pub(self)" => "pub(super) ".into(),
        "pub(super)" => "pub(in super::super) ".into(),
        _ => visibility.replace("(in super", "(in super::super").replace("(in self", "(in super"),
    }
}

/// An entry with its text.
struct Item<'w> {
    entry: &'w Entry,
    derives: &'w str,
    text: &'w str,
    inner: Vec<Item<'w>>,
}

fn items<'w>(entries: &'w [Entry], texts: &mut std::slice::Iter<'w, String>) -> Vec<Item<'w>> {
    let item = |entry: &'w Entry| {
        let mut next = || texts.next().map_or("", String::as_str);
        let (derives, text) = match &entry.body {
            Body::Verbatim(text) => ("", text.as_str()),
            Body::Dispatcher => ("", ""),
            Body::Struct(_) | Body::Enum(_) => (next(), next()),
            _ => ("", next()),
        };
        Item { entry, derives, text, inner: items(&entry.inner, texts) }
    };
    entries.iter().map(item).collect()
}

/// Where an item is written.
#[derive(Clone, Copy)]
struct Place {
    indent: usize,
    /// How many of the user's modules are around it, if the private one is too.
    wrapped: Option<usize>,
    /// Whether it can have a visibility, which a trait's member and a variant's field cannot.
    is_visible: bool,
}

impl Item<'_> {
    /// All of it but the items in its braces.
    fn head(&self, place: Place, allow: &str) -> String {
        let Entry { docs, attributes, visibility, body, inner, .. } = self.entry;
        let visibility = match (body, place.wrapped) {
            (Body::Verbatim(_) | Body::Impl(_) | Body::Variant(_), _) => String::new(),
            _ if !place.is_visible => String::new(),
            (_, Some(depth)) => from_inside(visibility, depth),
            (_, None) => visibility.clone(),
        };
        let members = || {
            let place = Place { is_visible: matches!(body, Body::Struct(_)), ..place };
            self.inner.iter().map(|member| member.head(place, "")).collect::<Vec<_>>().join(", ")
        };
        let is_tuple = is_tuple(inner.iter().map(|field| &*field.name));
        let rest = match body {
            Body::Struct(_) if is_tuple => format!("({});", members()),
            Body::Struct(_) | Body::Enum(_) => format!(" {{ {} }}", members()),
            Body::Variant(discriminant) => {
                let (open, close) = if inner.is_empty() {
                    ("", "")
                } else if is_tuple {
                    ("(", ")")
                } else {
                    (" { ", " }")
                };
                format!(
                    "{open}{}{close}{}",
                    members(),
                    discriminant.map(|value| format!(" = {value}")).unwrap_or_default()
                )
            }
            Body::Impl(_) | Body::Module => " {}".into(),
            _ => String::new(),
        };
        [
            docs.as_str(),
            self.derives,
            attributes,
            allow,
            if allow.is_empty() { "" } else { " " },
            &visibility,
            self.text,
            &rest,
        ]
        .concat()
    }
}

struct File<'w> {
    written: &'w Written,
    layout: Layout,
    out: String,
}

impl File<'_> {
    fn push(&mut self, text: &str, indent: usize) -> Result<(), Error> {
        if self.layout != Layout::Formatted {
            self.out.extend([text, "\n"]);
            return Ok(());
        }
        let text = format::items(text, indent)?;
        self.out.push_str(if self.out.ends_with("{\n") { "" } else { "\n" });
        self.out.push_str(&if self.written.bangs && indent > 0 { text.replace(BANG, "!") } else { text });
        Ok(())
    }

    fn item(&mut self, item: &Item<'_>, place: Place, allow: &str) -> Result<(), Error> {
        if let Entry { body: Body::Dispatcher, visibility, .. } = item.entry {
            let visibility = place.wrapped.map_or(visibility.clone(), |depth| from_inside(visibility, depth));
            let bodies: Vec<&str> = item.inner.iter().map(|body| body.text).collect();
            let functions = dispatcher::functions(item.entry, &bodies, &visibility)?;
            return functions.iter().try_for_each(|text| self.push(&format!("{allow} {text}"), place.indent));
        }
        self.push(&item.head(place, allow), place.indent)?;
        let inside = match &item.entry.body {
            _ if item.inner.is_empty() => return Ok(()),
            Body::Impl(header) => Place { is_visible: header.of_trait.is_none(), ..place },
            Body::Module => Place { wrapped: place.wrapped.map(|depth| depth + 1), ..place },
            _ => return Ok(()),
        };
        // Each member is formatted by itself, between the braces that the head has.
        self.out.truncate(self.out.len() - "}\n".len());
        self.out.push('\n');
        if matches!(item.entry.body, Body::Module) && (!self.written.copies.is_empty() || self.written.has_tokens) {
            self.push("use super::*;", place.indent + 1)?;
        }
        item.inner.iter().try_for_each(|inner| self.item(inner, Place { indent: place.indent + 1, ..inside }, ""))?;
        self.out.extend([&"    ".repeat(place.indent), "}\n"]);
        Ok(())
    }

    fn arrange(mut self, entries: &[Entry], is_local: bool) -> Result<String, Error> {
        let Written { plan, copies, named, has_tokens, .. } = self.written;
        let is_plain = |entry: &Entry| entry.inner.is_empty() && !matches!(entry.body, Body::Struct(_) | Body::Enum(_));
        let is_wrapped = match self.layout {
            Layout::Tokens => plan.staged || !copies.is_empty(),
            _ => *named || !entries.iter().all(is_plain),
        };
        let (mut inner, top) = (Vec::new(), Place { indent: 0, wrapped: None, is_visible: true });
        for item in items(entries, &mut self.written.items.iter()) {
            match item.entry.body {
                Body::Verbatim(_) => self.item(&item, top, "")?,
                _ if is_wrapped => inner.push(item),
                _ => self.item(&item, top, ALLOW)?,
            }
        }
        if inner.is_empty() {
            return Ok(self.out);
        }
        if is_local {
            self.out += &format!("{ALLOW} const _: () = {{\n");
        } else {
            self.open_module(&inner);
        }
        let indent = 1 + usize::from(plan.staged);
        if plan.staged {
            self.out += "    stage_runtime::stage! {\n";
        }
        let outer = (*has_tokens && !is_local).then_some("use super::*;");
        outer.into_iter().chain(copies.iter().map(String::as_str)).try_for_each(|text| self.push(text, indent))?;
        let place = Place { indent, wrapped: (!is_local).then_some(0), is_visible: true };
        inner.iter().try_for_each(|item| self.item(item, place, ""))?;
        self.out.extend([if plan.staged { "    }\n" } else { "" }, if is_local { "};\n" } else { "}\n" }]);
        Ok(self.out)
    }

    /// The exports of the private module, and its start. It is named after an item, or else after the text of its impls.
    fn open_module(&mut self, inner: &[Item<'_>]) {
        let plan = &self.written.plan;
        let name = match inner.iter().map(|item| &item.entry.name).find(|name| !name.is_empty()) {
            Some(first) => format!("{}_generated", first.trim_start_matches("r#")),
            None => format!("impls_{:08x}_generated", super::name::hash(&self.written.items.concat()) >> 32),
        };
        let constants = inner.iter().map(|item| item.entry).filter(|entry| matches!(entry.body, Body::Constant(_)));
        let hidden = constants.filter_map(|entry| {
            Some((&*entry.visibility, format!("{} as {}", plan.hidden.get(&entry.name)?, entry.name)))
        });
        let exports = plan.exported.iter().map(|path| ("pub ", path.clone())).chain(hidden);
        for (visibility, what) in std::iter::once(("pub ", "*".to_owned())).chain(exports) {
            self.out +=
                &format!("\n#[allow(unused_imports, ambiguous_glob_reexports)]\n{visibility}use {name}::{what};\n");
        }
        self.out += &format!("\n{ALLOW}\nmod {name} {{\n");
    }
}
