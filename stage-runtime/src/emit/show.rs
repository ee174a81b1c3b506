//! Writing names from outside the function, and types.

use super::paths::{Free, Instance};
use super::pin::Expect;
use super::quote::Frame;
use super::text::Mark;
use super::walk::Emitter;
use crate::error::{Error, ErrorKind};
use crate::link::{Spelling, is_std, qualify};
use crate::node::Ref;
use crate::origin::{Dispatch, ItemKind, Origin, Uses, Wrap};
use crate::template::{Piece, TypeStyle, Typing};
use crate::types::{Signature, Type, is_number, is_scalar, public_path};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lifetimes {
    Elided,
    Static,
    /// All are `'a`.
    Named,
    /// All are `'a`, but for that of an outermost `&mut`.
    Shared,
}

/// The text of a type so far, and whether it has no `_`.
struct Shown {
    text: String,
    complete: bool,
    /// Whether to write a path that may be private rather than `_`.
    insist: bool,
}

const PRELUDE_TYPES: [(&str, &str); 5] = [
    ("Option", "core::option::Option"),
    ("Result", "core::result::Result"),
    ("Vec", "std::vec::Vec"),
    ("String", "std::string::String"),
    ("Box", "std::boxed::Box"),
];

impl<'a> Emitter<'a, '_> {
    /// Writes a piece that does not depend on a quote's fills.
    pub fn global(&mut self, origin: &'static Origin, uses: &'static Uses, piece: &'static Piece) -> Result<(), Error> {
        let paths = &mut self.shared.paths;
        match *piece {
            Piece::Text(text) => self.text.push(text),
            Piece::Path(path, written) => match path.rsplit_once("::") {
                Some((_, member)) if let Some(twin) = paths.plan.twin_for(origin, uses, member, path) => {
                    self.path(origin, path, written)?;
                    self.text.buffer.truncate(self.text.buffer.len() - member.len());
                    self.text.push(&twin);
                }
                _ => self.path(origin, path, written)?,
            },
            Piece::Bare(path, name, _) => {
                match paths.plan.is_bare(origin, path, name) && self.uncover_global(name, true) {
                    true => self.text.push(name),
                    false => self.path(origin, path, name)?,
                }
            }
            Piece::Prelude(name, path) => self.prelude(name, path),
            Piece::Macro(path, environment) => self.macro_name(origin, path, environment, None)?,
            Piece::Importing(traits, wrap) | Piece::Received(traits, wrap) | Piece::Imported(traits, wrap) => {
                let imports = self.scoped_imports(origin, uses, traits);
                let text = match (piece, wrap) {
                    _ if imports.is_empty() => String::new(),
                    (Piece::Importing(..), Wrap::Braces) => format!("{{ {imports}"),
                    (Piece::Importing(..), Wrap::Brackets) => format!("({{ {imports}"),
                    (Piece::Importing(..), Wrap::Shared) => "(match &".into(),
                    (Piece::Importing(..), Wrap::Mutable) => "(match &mut ".into(),
                    (Piece::Importing(..), Wrap::Moved) => "(match ".into(),
                    (Piece::Received(..), Wrap::Moved) => format!(" {{ mut __receiver => {{ {imports}__receiver"),
                    (Piece::Received(..), _) => format!(" {{ __receiver => {{ {imports}(*__receiver)"),
                    (_, Wrap::Braces) => " }".into(),
                    (_, Wrap::Brackets) => " })".into(),
                    _ => " } })".into(),
                };
                self.text.push(&text);
            }
            Piece::Imports(traits) => {
                let imports = self.scoped_imports(origin, uses, traits);
                self.text.push(&imports);
            }
            Piece::Refutable => paths.named = true,
            Piece::Staged(form) => self.form_name(form),
            Piece::IfStaged(text) if paths.plan.staged => self.text.push(text),
            Piece::Unknown(name, line) => {
                let at = origin.at(line);
                let message = format!(
                    "no path is known for `{name}`, which is used at {at}; move its `use` or its definition into the `stage!` block"
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
            _ => {}
        }
        Ok(())
    }

    fn scoped_imports(&mut self, origin: &'static Origin, uses: &'static Uses, traits: &[u16]) -> String {
        let paths: Vec<Spelling> = traits
            .iter()
            .filter_map(|&index| self.shared.paths.plan.scoped_import(origin, &uses.traits[index as usize]))
            .collect();
        let import = |path: Spelling| {
            let text = if path.copy.is_some() { path.text } else { self.outside_path(&path.text) };
            format!("use {text}{}; ", if text.ends_with('*') { "" } else { " as _" })
        };
        paths.into_iter().map(import).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Writes the name of a macro whose paths mean what they do at this call.
    pub fn macro_name(
        &mut self,
        origin: &'static Origin,
        path: &'static str,
        environment: &'static [(&'static str, &'static [Piece])],
        mut frame: Option<&mut Frame<'a>>,
    ) -> Result<(), Error> {
        let Some(item) = self.shared.paths.plan.spell(origin, path).copy else { return self.path(origin, path, "") };
        let mut meanings = Vec::new();
        for &(key, pieces) in environment {
            let plan = &self.shared.paths.plan;
            let named = pieces
                .iter()
                .find_map(|piece| if let Piece::Path(path, _) = piece { plan.spell(origin, path).copy } else { None });
            if let Some(inner) = named.filter(|inner| matches!(plan.copies[inner].item.kind, ItemKind::Macro)) {
                meanings.push((key, Free::Macro(inner)));
                continue;
            }
            let (start, anchors) = (self.text.buffer.len(), std::mem::take(&mut self.anchors));
            let written = pieces.iter().try_for_each(|piece| match &mut frame {
                Some(frame) => self.piece(frame, piece),
                None => self.global(origin, &Uses::NONE, piece),
            });
            self.anchors = anchors;
            written?;
            meanings.push((key, Free::Text(self.text.buffer.split_off(start))));
        }
        let name = self.instance(item, &meanings);
        self.text.push(&name);
        Ok(())
    }

    fn instance(&mut self, item: usize, meanings: &[(&'static str, Free)]) -> String {
        let paths = &mut self.shared.paths;
        let meaning =
            |piece: &Piece| meanings.iter().find(|(key, _)| matches!(piece, Piece::Free(own, _) if own == key));
        let (mut items, mut environment, mut index) = (vec![item], Vec::new(), 0);
        while let Some(next) = items.get(index) {
            for entry in paths.plan.copies[next].item.pieces.iter().filter_map(meaning) {
                items.extend(if let (_, Free::Macro(inner)) = *entry {
                    Some(inner).filter(|inner| !items.contains(inner))
                } else {
                    None
                });
                environment.push(entry.clone());
            }
            index += 1;
        }
        if let Some(known) = paths.macros.iter().find(|known| known.item == item && known.environment == environment) {
            return known.name.clone();
        }
        let (copy, index) = (&paths.plan.copies[&item], paths.macros.len());
        let is_free = |name: &String| {
            paths.macros.iter().all(|known| known.name != *name)
                && (*name == copy.name || !paths.plan.taken.contains(name))
        };
        let numbered = (1..).map(|number| format!("{}_{number}", copy.name.trim_start_matches("r#")));
        let (name, pieces) =
            (std::iter::once(copy.name.clone()).chain(numbered).find(is_free).unwrap_or_default(), copy.item.pieces);
        paths.named = true;
        paths.macros.push(Instance { item, environment, name: name.clone(), text: String::new() });
        let text = |piece: &Piece| match (piece, meaning(piece)) {
            (_, Some((_, Free::Text(text)))) => text.clone(),
            (_, Some((_, Free::Macro(inner)))) => self.instance(*inner, meanings),
            (Piece::Text(text) | Piece::Free(_, text), _) => (*text).to_owned(),
            (Piece::ItemName, _) => name.clone(),
            _ => String::new(),
        };
        self.shared.paths.macros[index].text = pieces.iter().map(text).collect();
        name
    }

    /// Writes a generic type before `::member`, or the start of a call on one.
    pub fn dispatch(&mut self, frame: &mut Frame<'a>, dispatch: &'static Dispatch) -> Result<(), Error> {
        let Some(qualified) = qualify(&self.shared.paths.plan.catalogue, frame.site, frame.quote, dispatch)? else {
            return if dispatch.receiver.is_some() {
                Ok(())
            } else {
                self.type_piece(frame, dispatch.candidates[0].slot, TypeStyle::Prefix)
            };
        };
        self.shared.paths.requests.pieces(frame.site.origin, qualified.bound);
        let ty = self.type_text(qualified.ty, true).map_or("_".into(), |(text, _)| text);
        self.text.buffer.extend(["<", &ty, " as "]);
        qualified.bound.iter().try_for_each(|piece| self.piece(frame, piece))?;
        self.text.push(">");
        if dispatch.receiver.is_some() {
            self.text.buffer.extend(["::", dispatch.name]);
            dispatch.turbofish.iter().try_for_each(|piece| self.piece(frame, piece))?;
            self.text.buffer.extend(["(", &qualified.adjustment]);
        }
        Ok(())
    }

    pub fn method(&mut self, frame: &mut Frame<'a>, dispatch: &'static Dispatch) -> Result<(), Error> {
        if qualify(&self.shared.paths.plan.catalogue, frame.site, frame.quote, dispatch)?.is_some() {
            self.text.push(if dispatch.has_arguments { ", " } else { "" });
            return Ok(());
        }
        self.text.buffer.extend([".", dispatch.name]);
        dispatch.turbofish.iter().try_for_each(|piece| self.piece(frame, piece))?;
        self.text.push("(");
        Ok(())
    }

    fn path(&mut self, origin: &'static Origin, path: &'static str, written: &str) -> Result<(), Error> {
        let paths = &mut self.shared.paths;
        let key = (std::ptr::from_ref(origin).addr() ^ path.len(), path.as_ptr().addr());
        let resolved = paths.resolved.entry(key).or_insert_with(|| paths.plan.spell(origin, path)).clone();
        paths.named = true;
        let text = match resolved.copy.map(|id| paths.plan.copies[&id].item.kind) {
            None if paths.planned && resolved.text.contains(['{', '#']) && !resolved.text.contains("r#") => {
                let message = format!(
                    "the output has no path to `{}`, which is used near {}; move its definition into a `stage!` block",
                    resolved.text.rsplit("::").next().and_then(|last| last.split('#').next()).unwrap_or_default(),
                    self.at
                );
                return Err(Error::new(ErrorKind::Name, message));
            }
            None => self.outside_path(&resolved.text),
            Some(kind) => {
                let first = resolved.text.split("::").next().unwrap_or_default();
                let value = matches!(kind, ItemKind::Function | ItemKind::Constant);
                // An import of a copy, or a copied item's own local, could have the copy's name.
                let aliased = written.is_empty() || (self.anchors.is_empty() && written != first);
                match self.copy_path(&resolved.text, value, aliased && !matches!(kind, ItemKind::Macro)) {
                    Some(text) => text,
                    None => {
                        let message = format!(
                            "a local name near {} hides the helper `{first}`; rename one of them, or emit the code as a `Module`",
                            self.at
                        );
                        return Err(Error::new(ErrorKind::Name, message));
                    }
                }
            }
        };
        self.text.push(&text);
        Ok(())
    }

    /// A path that reaches a copied item from here.
    fn copy_path(&mut self, path: &str, value: bool, qualify: bool) -> Option<String> {
        let first = path.split("::").next().unwrap_or_default();
        match (self.uncover_global(first, value), self.shared.paths.target.expression) {
            (true, true) => Some(path.to_owned()),
            (true, false) if !qualify => Some(path.to_owned()),
            (false, true) => (self.globs > 0 && !self.has_local_type(first)).then(|| path.to_owned()),
            (_, false) => Some(format!("self::{path}")),
        }
    }

    /// A path from a crate's name, with a leading `::` if anything could hide that.
    pub fn outside_path(&mut self, path: &str) -> String {
        let krate = path.split("::").next().unwrap_or_default();
        let paths = &mut self.shared.paths;
        paths.named = true;
        let hidden = paths.qualified || paths.plan.taken.contains(krate) || self.has_local_type(krate);
        if hidden && krate != "crate" { format!("::{path}") } else { path.to_owned() }
    }

    pub fn std_path(&mut self, path: &str) {
        let path = self.outside_path(path);
        self.text.push(&path);
    }

    fn prelude_path(&mut self, name: &'static str, path: &str) -> String {
        let value = path.starts_with("core::mem::") || name.starts_with(char::is_uppercase);
        // A `macro_rules!` of the including file reaches into the output's module, so a macro keeps its path.
        let exposed = !value && !self.shared.paths.target.expression;
        if !exposed && self.shared.paths.keeps_prelude(name) && self.uncover_global(name, value) {
            name.to_owned()
        } else {
            self.outside_path(path)
        }
    }

    pub fn prelude(&mut self, name: &'static str, path: &str) {
        let path = self.prelude_path(name, path);
        self.text.push(&path);
    }

    /// Writes the path of a type that derives `Lift`, without its arguments.
    pub fn own_type(&mut self, origin: &'static Origin, ty: &'static str) -> Result<(), Error> {
        self.shared.paths.requests.origin(origin);
        let path = match Type::parse(ty) {
            Type::Path(segments, _) => {
                self.shared.paths.requests.constructed.insert(segments.join("::"));
                self.type_path(&segments, true)
            }
            _ => None,
        };
        self.text.push(&path.ok_or_else(|| self.unnameable(ty))?);
        Ok(())
    }

    fn unnameable(&self, ty: &str) -> Error {
        let message = format!(
            "the code at {} needs the type `{ty}` written out, but part of it has no name there (a closure, an `impl Trait` or a local type); box it as a trait object, or define the type in the `stage!` block",
            self.at
        );
        Error::new(ErrorKind::Type, message)
    }

    /// The type of `node` for a pin, and what the pin makes known. `None` if nothing can be written.
    pub fn pinned_type(&mut self, node: &Ref) -> Option<(String, Expect)> {
        let (text, complete) = self.type_text(node.ty, node.typing == Typing::Chosen)?;
        Some((text, if complete { Expect::Known } else { Expect::Partial }))
    }

    fn type_text(&mut self, name: &'static str, insist: bool) -> Option<(String, bool)> {
        if is_scalar(name) {
            return Some((name.to_owned(), true));
        }
        let key = (name.as_ptr().addr() ^ name.len().rotate_right(16), insist);
        let cacheable = self.local_items == 0 && self.globs == 0;
        if let Some(known) = self.shared.paths.types.get(&key).filter(|_| cacheable) {
            return known.clone();
        }
        let mut shown = Shown { text: String::new(), complete: true, insist };
        self.show(&Type::parse(name), Lifetimes::Elided, &mut shown);
        let result = (shown.text != "_").then_some((shown.text, shown.complete));
        if cacheable {
            self.shared.paths.types.insert(key, result.clone());
        }
        result
    }

    /// Writes a type. In an item's signature it must have no `_`.
    pub fn write_type(&mut self, ty: &Type<'_>, lifetimes: Lifetimes, item: bool) -> Result<(), Error> {
        let mut shown = Shown { text: String::new(), complete: true, insist: item };
        self.show(ty, lifetimes, &mut shown);
        if item && !shown.complete {
            return Err(self.unnameable(&shown.text));
        }
        self.text.push(&shown.text);
        Ok(())
    }

    pub fn type_piece(&mut self, frame: &Frame<'a>, slot: u16, style: TypeStyle) -> Result<(), Error> {
        let (name, _) = frame.quote.type_slot(frame.site, slot);
        let written = matches!(style, TypeStyle::Plain | TypeStyle::Prefix);
        // A variable of a function type may hold a closure that captures.
        let shown = if !written && name.starts_with("fn(") { None } else { self.type_text(name, written) };
        match (style, shown) {
            (TypeStyle::Plain, shown) => self.text.push(shown.as_ref().map_or("_", |(text, _)| text)),
            (TypeStyle::Prefix, None) => return Err(self.unnameable(name)),
            (TypeStyle::Prefix, Some((text, _))) => self.text.push(&match Type::parse(name) {
                Type::Path(..) => text.replacen('<', "::<", 1),
                _ => format!("<{text}>"),
            }),
            (TypeStyle::Suffix, _) if is_number(name) => self.text.push(name),
            (TypeStyle::Annotation, Some((text, _))) => self.text.buffer.extend([": ", &text]),
            (TypeStyle::Assertion(binder), Some((text, _))) => {
                self.text.buffer.extend(["let _: ", &text, " = "]);
                self.text.mark(Mark::Name(frame.base + binder));
                self.text.push("; ");
            }
            _ => {}
        }
        Ok(())
    }

    fn type_path(&mut self, segments: &[&str], insist: bool) -> Option<String> {
        let name = *segments.last()?;
        if segments.len() == 1 {
            return Some(name.to_owned());
        }
        if is_std(segments[0]) {
            let path = public_path(&segments.join("::"))?;
            return Some(match PRELUDE_TYPES.iter().find(|(_, full)| *full == path) {
                Some((name, _)) => self.prelude_path(name, &path),
                None => self.outside_path(&path),
            });
        }
        let in_closure = segments.contains(&"{{closure}}");
        if in_closure && self.has_local_type(name) {
            return Some(name.to_owned());
        }
        let paths = &mut self.shared.paths;
        let is_new = paths.requests.types.insert(segments.join("::"));
        paths.named = true;
        match paths.plan.spell_type(segments, insist) {
            _ if is_new || !paths.planned => Some(name.to_owned()),
            Some(Spelling { text, copy: Some(_) }) => self.copy_path(&text, false, false),
            Some(Spelling { text, copy: None }) => Some(self.outside_path(&text)),
            None => None,
        }
    }

    fn show_all(&mut self, types: &[Type<'_>], separator: &str, lifetimes: Lifetimes, out: &mut Shown) {
        for (index, ty) in types.iter().enumerate() {
            out.text.push_str(if index == 0 { "" } else { separator });
            self.show(ty, lifetimes, out);
        }
    }

    fn show(&mut self, ty: &Type<'_>, lifetimes: Lifetimes, out: &mut Shown) {
        let inner = if lifetimes == Lifetimes::Shared { Lifetimes::Named } else { lifetimes };
        let lifetime = match inner {
            Lifetimes::Elided => "'_",
            Lifetimes::Static => "'static",
            _ => "'a",
        };
        match ty {
            Type::Path(segments, arguments) => {
                let Some(path) = self.type_path(segments, out.insist) else {
                    return self.show(&Type::Unnameable, inner, out);
                };
                out.text.push_str(&path);
                if !arguments.is_empty() {
                    out.text.push('<');
                    self.show_all(arguments, ", ", inner, out);
                    out.text.push('>');
                }
            }
            Type::Ref { mutable, to, .. } => {
                out.text.push('&');
                if inner != Lifetimes::Elided && !(*mutable && lifetimes == Lifetimes::Shared) {
                    out.text.extend([lifetime, " "]);
                }
                out.text.push_str(if *mutable { "mut " } else { "" });
                self.show_pointee(to, inner, out);
            }
            Type::Pointer(star, to) => {
                out.text.push_str(star);
                self.show_pointee(to, inner, out);
            }
            Type::Slice(element, len) => {
                out.text.push('[');
                self.show(element, inner, out);
                out.text.extend(len.iter().flat_map(|len| ["; ", len]).chain(["]"]));
            }
            Type::Tuple(fields) => {
                out.text.push('(');
                self.show_all(fields, ", ", inner, out);
                out.text.push_str(if fields.len() == 1 { ",)" } else { ")" });
            }
            Type::Fn(qualifiers, signature) => {
                out.text.extend([qualifiers, "fn"]);
                self.show_signature(signature, out);
            }
            Type::FnTrait(path, signature) => {
                out.text.extend(path.last().copied());
                self.shared.paths.named = true;
                self.show_signature(signature, out);
            }
            Type::Dyn(bounds) => {
                let start = out.text.len();
                out.text.push_str("dyn ");
                self.show_all(bounds, " + ", inner, out);
                if out.text[start..].contains("dyn _") || out.text[start..].contains("+ _") {
                    out.text.replace_range(start.., "_");
                }
            }
            Type::Binding(name, ty) => {
                out.text.extend([name, " = "]);
                self.show(ty, inner, out);
            }
            Type::Lifetime => out.text.push_str(lifetime),
            Type::Verbatim(text) => out.text.push_str(text),
            Type::Unnameable => {
                out.text.push('_');
                out.complete = false;
            }
        }
    }

    fn show_pointee(&mut self, ty: &Type<'_>, lifetimes: Lifetimes, out: &mut Shown) {
        let several = matches!(ty, Type::Dyn(bounds) if bounds.len() > 1);
        out.text.push_str(if several { "(" } else { "" });
        self.show(ty, lifetimes, out);
        out.text.push_str(if several { ")" } else { "" });
    }

    fn show_signature(&mut self, signature: &Signature<'_>, out: &mut Shown) {
        out.text.push('(');
        self.show_all(&signature.params, ", ", Lifetimes::Elided, out);
        out.text.push(')');
        if !signature.result.is_unit() {
            let inputs: usize = signature.params.iter().map(Type::lifetimes).sum();
            out.text.push_str(" -> ");
            self.show(&signature.result, if inputs == 1 { Lifetimes::Elided } else { Lifetimes::Static }, out);
        }
    }
}
