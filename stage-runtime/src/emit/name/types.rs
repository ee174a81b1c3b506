//! The text of types.

use super::Namer;
use crate::emit::knowledge::key_of;
use crate::emit::tree::{Lifetimes, Written};
use crate::error::{Error, ErrorKind};
use crate::link::{Spelling, is_std};
use crate::types::{Signature, Type, is_scalar, public_path};

/// The text of a type so far, and whether it has no `_`.
struct Shown {
    text: String,
    complete: bool,
    /// Whether to write a path that may be private rather than `_`.
    insist: bool,
    /// Whether a marker has the lifetime `'r`.
    borrows: bool,
}

const PRELUDE_TYPES: [(&str, &str); 5] = [
    ("Option", "core::option::Option"),
    ("Result", "core::result::Result"),
    ("Vec", "std::vec::Vec"),
    ("String", "std::string::String"),
    ("Box", "std::boxed::Box"),
];

impl Namer<'_, '_> {
    /// The path of a type that derives `Lift`, without its arguments.
    pub(super) fn own_type(&mut self, ty: &'static str) -> Result<String, Error> {
        let path = if let Type::Path(segments, _) = Type::parse(ty) { self.type_path(&segments, true) } else { None };
        path.ok_or_else(|| self.unnameable(ty))
    }

    fn unnameable(&self, ty: &str) -> Error {
        let message = format!(
            "the code at {} needs the type `{ty}` written out, but part of it has no name there (a closure, an `impl Trait` or a local type); box it as a trait object, or define the type in the `stage!` block",
            self.at
        );
        Error::new(ErrorKind::Type, message)
    }

    /// As much of a type as can be written, unless that is nothing.
    pub(super) fn type_text(&mut self, name: &'static str, insist: bool) -> Option<String> {
        if is_scalar(name) {
            return Some(name.to_owned());
        }
        let key = (key_of(name), insist);
        let is_fixed = !self.scope.has_items() && self.names.meanings.is_empty() && self.tree.dummies.is_empty();
        if let Some(known) = self.names.types.get(&key).filter(|_| is_fixed) {
            return known.clone();
        }
        let mut shown = Shown { text: String::new(), complete: true, insist, borrows: false };
        self.show(&Type::parse(name), Lifetimes::Elided, &mut shown);
        let text = Some(shown.text).filter(|text| text != "_");
        if is_fixed {
            self.names.types.insert(key, text.clone());
        }
        text
    }

    /// The type at `index` among the tree's.
    pub(super) fn written(&mut self, index: u32) -> Result<String, Error> {
        let Written { ref ty, lifetimes, is_item, insist, of } = self.tree.types[index as usize];
        self.class = of.map_or(self.class, |variable| self.tree[variable].class);
        self.whole_type(&ty.clone(), lifetimes, is_item, insist)
    }

    /// `is_item`: it can have no `_`.
    pub(super) fn whole_type(
        &mut self,
        ty: &Type<'_>,
        lifetimes: Lifetimes,
        is_item: bool,
        insist: bool,
    ) -> Result<String, Error> {
        let mut shown = Shown { text: String::new(), complete: true, insist, borrows: is_item && self.borrows };
        self.show(ty, lifetimes, &mut shown);
        match self.fault.take() {
            Some(fault) => Err(fault),
            None if is_item && !shown.complete => Err(self.unnameable(&shown.text)),
            None => Ok(shown.text),
        }
    }

    /// A type at the start of an expression's path.
    pub(super) fn prefix(&mut self, name: &'static str) -> Result<String, Error> {
        let text = self.type_text(name, true).ok_or_else(|| self.unnameable(name))?;
        let ty = Type::parse(name);
        let is_given = self.names.keeps_spans && self.names.plan.catalogue.marker(&ty).is_some();
        Ok(if matches!(ty, Type::Path(..)) && !is_given { text.replacen('<', "::<", 1) } else { format!("<{text}>") })
    }

    fn type_path(&mut self, segments: &[&str], insist: bool) -> Option<String> {
        let name = *segments.last()?;
        if segments.len() == 1 || (segments.contains(&"{{closure}}") && self.scope.has_local_type(self.tree, name)) {
            return Some(name.to_owned());
        }
        if is_std(segments[0]) {
            let path = public_path(&segments.join("::"))?;
            return Some(match PRELUDE_TYPES.iter().find(|(_, full)| *full == path) {
                Some((name, _)) => self.prelude(name, &path).unwrap_or((*name).into()),
                None => self.outside_path(&path),
            });
        }
        self.names.named = true;
        match self.names.plan.spell_type(segments, insist) {
            _ if !self.names.planned && !segments.contains(&"{{closure}}") => Some(name.to_owned()),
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
            Lifetimes::Record => "'r",
            _ => "'a",
        };
        match ty {
            Type::Path(segments, arguments) if let Some(marker) = self.names.plan.catalogue.marker(ty) => {
                match self.marker(marker, segments[segments.len() - 1]) {
                    Ok((text, true)) if arguments[..] == [Type::Lifetime] => {
                        out.text.extend([text.as_str(), "<", if out.borrows { "'r" } else { lifetime }, ">"])
                    }
                    Ok((text, _)) => out.text.push_str(&text),
                    Err(fault) => drop(self.fault.get_or_insert(fault)),
                }
            }
            Type::Verbatim(value) if self.tree.dummies.contains(value) => self.show(&Type::Unnameable, inner, out),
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
                if let Some(len) = len {
                    out.text.push_str("; ");
                    self.show(&Type::Verbatim(len), inner, out);
                }
                out.text.push(']');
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
                self.names.named = true;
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
