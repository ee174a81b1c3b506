//! The structs and enums of `stage!` blocks that cross: finding their definitions, and reading their fields.
//!
//! A generic type is read at one sample instance. That covers every instance, because its fields
//! may only put its arguments in place, and the arguments are read wherever the type is used.

use super::crossing::{path_in_library, projections};
use super::signature::{Piece, data};
use crate::definition::{Definition, Omitted, Ruler, Sample};
use crate::error::{At, Error, ErrorKind};
use crate::link::{Catalogue, is_std};
use crate::origin::ItemKind;
use crate::template;
use crate::types::Type;

/// A struct or an enum that crosses. All of it is a claim, until `mirror` and `layout` have had rustc confirm it.
pub(super) struct Own {
    /// As `type_name` gives it.
    pub path: String,
    pub at: At,
    /// What stands between its crate and itself: each name, and whether it is a function's or a module's.
    pub scopes: Vec<(String, bool)>,
    pub definition: Definition,
    pub sample: Sample,
    /// The sample's type.
    pub instance: Vec<Piece>,
    /// The types of the sample's fields, for each variant.
    pub fields: Vec<Vec<Vec<Piece>>>,
    item: usize,
}

impl Own {
    pub(super) fn refusal(&self, why: &str) -> Error {
        Error::new(
            ErrorKind::Type,
            format!("`{}` from {} cannot cross into compiled code: it {why}", self.path, self.at),
        )
    }
}

pub(super) struct Finder<'c> {
    catalogue: &'c Catalogue,
    found: Vec<Own>,
    /// How many of those have had their fields read.
    followed: usize,
    /// The types of std that were met and that hold an associated type, each with a trait that chooses it.
    projecting: Vec<(String, &'static str)>,
}

impl<'c> Finder<'c> {
    pub(super) fn new(catalogue: &'c Catalogue) -> Self {
        Finder { catalogue, found: Vec::new(), followed: 0, projecting: Vec::new() }
    }

    pub(super) fn finish(self) -> Vec<Own> {
        self.found
    }

    /// How to write the type that `type_name` calls `segments<written>`, and all of its arguments.
    pub(super) fn path(
        &mut self,
        segments: &[&str],
        written: &[Type<'static>],
    ) -> Result<(Piece, Vec<Type<'static>>), String> {
        let (path, mut arguments) = (segments.join("::"), written.to_vec());
        let index = match self.found.iter().position(|own| own.path == path) {
            Some(index) => index,
            None => match self.candidates(segments)[..] {
                [] => return self.standard(&path).map(|head| (head, arguments)),
                [item] => self.add(item, segments)?,
                _ => return Err(format!("several types of `stage!` blocks are called `{path}`; rename them")),
            },
        };
        // `struct Table<T = fn()>` prints as `Table`.
        for omitted in self.found[index].definition.defaults.iter().skip(written.len()) {
            let argument = match omitted {
                Omitted::Named(name) => Some(Type::parse(name())),
                Omitted::Same(earlier) => arguments.get(*earlier).cloned(),
                Omitted::Unknown => None,
            };
            let unknown = || format!("`{path}` has a default argument that is computed; remove the default");
            arguments.push(argument.ok_or_else(unknown)?);
        }
        Ok((Piece::Own(index), arguments))
    }

    fn candidates(&self, segments: &[&str]) -> Vec<usize> {
        let is_foreign = segments.len() == 1 || is_std(segments[0]);
        if is_foreign { Vec::new() } else { self.catalogue.types_named(segments) }
    }

    fn standard(&mut self, defining: &str) -> Result<Piece, String> {
        let path = path_in_library(defining)?;
        self.projecting.extend(projections(&path).iter().map(|name| (defining.to_owned(), *name)));
        Ok(Piece::Text(path))
    }

    fn add(&mut self, item: usize, segments: &[&str]) -> Result<usize, String> {
        let (known, path) = (&self.catalogue.known[item], segments.join("::"));
        let at = known.origin.at(known.item.line);
        let refuse = |why: &str| format!("`{path}` from {at} {why}");
        let ItemKind::Data(data) = known.item.kind else { return Err(refuse("is not a struct or an enum")) };
        // rustc numbers closures and impls, and nothing shows the number that is part of this type's identity.
        if segments.iter().any(|segment| segment.starts_with('{') || *segment == "_") {
            return Err(refuse("is defined in a closure, a method or a constant; define it in a module"));
        }
        let definition =
            (data.definition)().unwrap_or(Err("was not measured; define it in a module")).map_err(refuse)?;
        let ruler = Ruler::default();
        (definition.measure)(&ruler);
        let sample = ruler.0.into_inner().ok_or_else(|| {
            refuse(
                "cannot be measured, since it is unsized or its bounds admit no number, no `&str` and no type \
                 of its block; move the bounds from the type to its impls",
            )
        })?;
        if !definition.defaults.is_empty()
            && let Some(alias) = self.irregular_alias(item)
        {
            return Err(refuse(&format!(
                "uses the alias `{alias}`, whose type an associated type or a macro chooses, so one instance says \
                 nothing of another; make that type a parameter"
            )));
        }
        let mut modules = known.path.split("::").skip(1).filter(|step| !step.starts_with('{')).peekable();
        let names = segments[1..segments.len() - 1].iter().map(|name| name.trim_start_matches("r#"));
        let scopes = names.map(|name| (name.to_owned(), modules.next_if_eq(&name).is_none())).collect();
        self.found.push(Own { path, at, scopes, definition, sample, instance: Vec::new(), fields: Vec::new(), item });
        Ok(self.found.len() - 1)
    }

    /// A generic alias that the item leads to and that does more than put its arguments in place:
    /// `type Key<T> = <T as Row>::Key;`. The macro has looked for the same in the item's own text.
    fn irregular_alias(&self, item: usize) -> Option<&str> {
        let (mut items, mut index) = (vec![item], 0);
        while let Some(known) = items.get(index).map(|&id| &self.catalogue.known[id]) {
            let body = known.item.pieces.iter().skip_while(|piece| !matches!(piece, template::Piece::ItemName)).skip(1);
            let is_generic =
                matches!(body.clone().next(), Some(template::Piece::Text(text)) if text.trim_start().starts_with('<'));
            for piece in body {
                match piece {
                    template::Piece::Path(path, _) => {
                        let found = self.catalogue.find_type(known.origin, path);
                        let is_new = |id: &usize| !items.contains(id);
                        items.extend(found.filter(|&id| self.is_alias(id)).filter(is_new));
                    }
                    template::Piece::Text(text) if !text.contains("::") && !text.contains('!') => {}
                    template::Piece::Text(_) | template::Piece::Macro(..) if index > 0 && is_generic => {
                        return Some(known.name());
                    }
                    _ => {}
                }
            }
            index += 1;
        }
        None
    }

    fn is_alias(&self, item: usize) -> bool {
        matches!(self.catalogue.known[item].item.kind, ItemKind::Alias)
    }

    /// Reads the fields of each type that has been found, and of those that they lead to.
    pub(super) fn follow(&mut self) -> Result<(), String> {
        while self.followed < self.found.len() {
            let (instance, fields) = self.read(self.followed)?;
            let own = &mut self.found[self.followed];
            (own.instance, own.fields) = (instance, fields);
            self.followed += 1;
        }
        for (holder, name) in &self.projecting {
            if let Some(own) = self.found.iter().find(|own| self.catalogue.std_impl(own.item, name).is_some()) {
                return Err(format!(
                    "`{holder}` may hold a type that the impl of `{name}` for `{}` chooses; pass that data itself",
                    own.path
                ));
            }
        }
        Ok(())
    }

    #[expect(clippy::type_complexity)]
    fn read(&mut self, index: usize) -> Result<(Vec<Piece>, Vec<Vec<Vec<Piece>>>), String> {
        let Own { ref path, at, ref sample, definition: Definition { variants, .. }, .. } = self.found[index];
        let (path, measured) = (path.clone(), Type::parse(sample.name));
        let unreadable = || format!("`{path}` from {at} has fields that the macro did not see; remove their `cfg`s");
        let parts = |ty: &Type<'static>, len: usize| match ty {
            Type::Tuple(parts) if parts.len() == len => Ok(parts.clone()),
            _ => Err(unreadable()),
        };
        let mut pointee = |ty: &Type<'static>| match ty {
            Type::Pointer(_, to) => data(to, self),
            _ => Err(unreadable()),
        };
        let whole = parts(&measured, 2)?;
        let mut fields = Vec::new();
        for (types, (variant, names)) in parts(&whole[1], variants.len())?.iter().zip(variants) {
            let field = |(ty, name): (&Type<'static>, _)| {
                let owner = [&*path, variant].join(if variant.is_empty() { "" } else { "::" });
                pointee(ty).map_err(|why| format!("the field `{name}` of `{owner}` from {at} cannot cross: {why}"))
            };
            fields.push(parts(types, names.len())?.iter().zip(*names).map(field).collect::<Result<_, _>>()?);
        }
        Ok((pointee(&whole[0])?, fields))
    }
}
