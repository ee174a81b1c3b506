//! Writing names from outside the function, and types.

use super::paths::is_std;
use super::pin::Expect;
use super::quote::Frame;
use super::text::Mark;
use super::walk::Emitter;
use crate::error::{Error, ErrorKind};
use crate::node::Ref;
use crate::template::{ItemKind, Origin, Piece, TypeStyle, Typing};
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
    pub fn global(&mut self, origin: &'static Origin, piece: &'static Piece) -> Result<(), Error> {
        let paths = &mut self.shared.paths;
        match *piece {
            Piece::Text(text) => self.text.push(text),
            Piece::Path(path, written) => self.path(origin, path, written)?,
            Piece::Prelude(name, path) => self.prelude(name, path),
            Piece::Import(path) => {
                let resolved = paths.resolve(origin, path);
                if resolved.copy.is_none() || resolved.text.contains("::") {
                    let root = if paths.qualified && !resolved.text.starts_with("crate::") && resolved.copy.is_none() {
                        "::"
                    } else {
                        ""
                    };
                    paths.imports.insert(format!(
                        "{root}{}{}",
                        resolved.text,
                        if path.ends_with('*') { ";" } else { " as _;" }
                    ));
                }
            }
            Piece::Refutable => paths.named = true,
            Piece::Staged(form) => self.form_name(form),
            Piece::IfStaged(text) if paths.staged => self.text.push(text),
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

    fn path(&mut self, origin: &'static Origin, path: &'static str, written: &str) -> Result<(), Error> {
        let resolved = self.shared.paths.resolve(origin, path);
        let text = match resolved.copy {
            None => self.outside_path(&resolved.text),
            Some(kind) => {
                let first = resolved.text.split("::").next().unwrap_or_default();
                let value = matches!(kind, ItemKind::Function | ItemKind::Constant);
                // An import of a copy, or a copied item's own local, could have the copy's name.
                let aliased = written.is_empty() || (value && self.anchors.is_empty() && written != first);
                match self.copy_path(&resolved.text, value, aliased && kind != ItemKind::Macro) {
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
        match (self.uncover_global(first, value), self.shared.paths.expression) {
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
        let hidden = paths.qualified || paths.taken.contains(krate) || self.has_local_type(krate);
        if hidden && krate != "crate" { format!("::{path}") } else { path.to_owned() }
    }

    pub fn std_path(&mut self, path: &str) {
        let path = self.outside_path(path);
        self.text.push(&path);
    }

    fn prelude_path(&mut self, name: &'static str, path: &str) -> String {
        let value = path.starts_with("core::mem::") || name.starts_with(char::is_uppercase);
        // A `macro_rules!` of the including file reaches into the output's module, so a macro keeps its path.
        let exposed = !value && !self.shared.paths.expression;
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
        self.shared.paths.meet(origin);
        let path = match Type::parse(ty) {
            Type::Path(segments, _) => self.type_path(&segments, true),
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
        let exact = paths.find(segments, true).filter(|&(_, len)| len == segments.len());
        if let Some(index) = exact.map(|(index, _)| index).or_else(|| paths.find_local(segments)) {
            let path = paths.copy(index);
            return self.copy_path(&path, false, false);
        }
        // The type of a function item has the function's path.
        if name.starts_with(char::is_lowercase) || segments.iter().any(|segment| segment.starts_with('{')) {
            return None;
        }
        let path = paths.foreign_type(segments, insist)?;
        Some(self.outside_path(&path))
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
                let Some(path) = self.type_path(segments, out.insist || !arguments.is_empty()) else {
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
