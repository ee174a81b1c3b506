//! The text of handles, markers and the tokens of a macro's caller.

use super::Namer;
use crate::emit::directory::Unit;
use crate::emit::entry::Body;
use crate::emit::markers::Stands;
use crate::emit::tree::{Form, Fragment, Lifetimes, Pin};
use crate::error::{At, Error, ErrorKind};
use crate::handle::{Home, Lifetime, Meant, Mention, Name};
use crate::link::Marker;
use crate::node::{self, Stats};
use crate::template::Usage;
use crate::tokens::Tokens;
use crate::types::Type;

impl<'a> Namer<'_, 'a> {
    pub(super) fn mention(&mut self, owner: &Fragment<'a>, mention: &Mention) -> Result<String, Error> {
        Ok(match mention {
            Mention::Path(name, at) => self.handle(name, *at, true)?,
            Mention::Field(name, at) => {
                self.definition(name, *at)?;
                name.text.clone()
            }
            Mention::HasField(record, name, ty) => {
                let (record, ty) = (self.meant(record, Lifetime::Elided)?, self.meant(ty, Lifetime::Elided)?);
                self.assert(format!("let _ = |x: &{record}| {{ let _: *const {ty} = &raw const x.{}; }}; ", name.text))
            }
            Mention::Type(meant, lifetime) => self.meant(meant, *lifetime)?,
            Mention::Trait(path, at) => match self.names.plan.catalogue.trait_at(path, *at)? {
                Some((origin, item, rest)) => self.path(origin, item.path, "")? + rest,
                None => self.written_path(path),
            },
            Mention::Derives(record) => match self.names.plan.catalogue.derives(record.marker) {
                Some((origin, item)) => {
                    item.pieces.iter().map(|piece| self.global(origin, item.uses, piece)).collect::<Result<_, _>>()?
                }
                None => String::new(),
            },
            Mention::Tokens(tokens) => self.expression(owner, tokens)?,
            Mention::Rest(variant, rest) => match (self.definition(variant, variant.at)?, rest.is_empty()) {
                (Some(unit), _) if unit.entry.inner.is_empty() => String::new(),
                (None, true) => " {}".into(),
                _ => " { .. }".into(),
            },
            Mention::Complete(owner, given, at) => {
                let members = self.definition(owner, *at)?.map_or(&[][..], |unit| &unit.entry.inner);
                let given = std::collections::HashSet::<_>::from_iter(given);
                match members.iter().filter_map(|member| member.handle.as_ref()).find(|name| !given.contains(&name.id))
                {
                    Some(missing) => {
                        let (owner, missing) = (owner.describe(), missing.describe());
                        let message = format!("the code at {at} leaves out {missing} of {owner}; give every one");
                        return Err(Error::new(ErrorKind::Type, message));
                    }
                    None => String::new(),
                }
            }
            Mention::Means(_) | Mention::Binds(_) | Mention::Takes(_) | Mention::Subject => String::new(),
        })
    }

    fn definition(&self, name: &Name, at: At) -> Result<Option<&'a Unit<'a>>, Error> {
        match self.directory.find(name, at) {
            Err(_) if self.names.is_sketch => Ok(None),
            found => found,
        }
    }

    /// Adds a statement for the top of the item.
    fn assert(&mut self, statement: String) -> String {
        if !self.names.assertions.contains(&statement) {
            self.names.assertions.push(statement);
        }
        String::new()
    }

    fn tokens(&mut self, tokens: &Tokens) -> String {
        self.names.named = true;
        tokens.placeholder().filter(|_| self.names.keeps_spans).unwrap_or_else(|| tokens.text.clone())
    }

    fn expression(&mut self, owner: &Fragment<'a>, tokens: &Tokens) -> Result<String, Error> {
        if let Some(cover) = tokens.words.iter().find_map(|word| self.scope.clear(self.tree, word)) {
            let message = format!(
                "{} would capture a name in the tokens given at {}, and cannot be renamed, because it is a type or import, or a macro takes it as bare tokens; give it another name",
                self.tree[cover].describe(),
                tokens.at
            );
            return Err(Error::new(ErrorKind::Name, message));
        }
        if let Some(cover) = self.scope.fixed_item(self.tree).filter(|_| tokens.jumps.may_hide) {
            let message = format!(
                "{} could capture a name that a macro in the tokens given at {} expands to; declare it outside the quote, or bind that argument with a `let` first",
                self.tree[cover].describe(),
                tokens.at
            );
            return Err(Error::new(ErrorKind::Name, message));
        }
        let text = self.tokens(tokens);
        if let Some(&by_closure) = self.tree.enclosed.get(&tokens.id) {
            self.forbid_jumps(owner, &text, by_closure);
        }
        // No pin can stand around a place that may be assigned. A tuple that is already made cannot be coerced.
        if let (Form::Place, Pin::None, Usage::Place) = (owner.form, owner.pin, owner.usage)
            && let Some(ty) = self.type_text(owner.ty, true)
        {
            self.assert(format!("if false {{ let _: (&{ty},) = (&{text},).clone(); }} "));
        }
        Ok(text)
    }

    /// Has rustc refuse a jump that a macro in `text` expands to. None can leave a labelled block without a label, or
    /// return a type that has no values.
    fn forbid_jumps(&mut self, owner: &Fragment<'a>, text: &str, by_closure: bool) {
        let ty = self.type_text(owner.ty, true).unwrap_or("_".into());
        let name = "AJumpThatTheGeneratorWouldCatch";
        let check = match by_closure {
            true => format!("enum {name} {{}} let _ = || -> {name} {{ let _: {ty} = {text}; loop {{}} }};"),
            false => format!("'{name}: {{ let _: {ty} = {text}; }}"),
        };
        self.assert(format!("#[allow(warnings)] if false {{ {check} loop {{}} }} "));
    }

    /// A path that the user gave as a string.
    fn written_path(&mut self, path: &str) -> String {
        let first = path.split([':', '<', ' ']).next().unwrap_or_default();
        match crate::types::prelude_trait(first).filter(|_| !path[first.len()..].starts_with(':')) {
            Some((name, full)) => self.prelude(name, full).unwrap_or(name.into()) + &path[first.len()..],
            None if crate::link::is_std(first) => self.outside_path(path),
            None => path.to_owned(),
        }
    }

    /// A type whose handle says what its markers mean.
    fn meant(&mut self, meant: &Meant, lifetime: Lifetime) -> Result<String, Error> {
        let catalogue = &self.names.plan.catalogue;
        let marker = |name| catalogue.marker(&Type::parse(name));
        let given = meant.meanings.iter().filter_map(|meaning| Some((marker(meaning.marker)?, meaning.name.clone())));
        let outer = std::mem::replace(&mut self.given, given.collect());
        let lifetimes = match lifetime {
            Lifetime::Elided => Lifetimes::Elided,
            Lifetime::Static => Lifetimes::Static,
            Lifetime::Own => Lifetimes::Record,
        };
        let text = self.whole_type(&Type::parse(meant.ty), lifetimes, true, true);
        self.given = outer;
        text
    }

    /// What a marker stands for here, and whether that takes the marker's lifetime.
    pub(super) fn marker(&mut self, marker: Marker, own_name: &str) -> Result<(String, bool), Error> {
        let given = self.given.iter().find(|(known, _)| *known == marker).map(|(_, name)| Stands::Type(name.clone()));
        let message = match given.or_else(|| self.names.meanings.of(self.class, marker).cloned()) {
            Some(Stands::Type(name)) => return Ok((self.handle(&name, self.at, false)?, !name.is_outside())),
            Some(Stands::Parameter(name)) if self.scope.has_local_type(self.tree, name) => {
                format!(
                    "a local type near {} would hide the function's parameter `{name}`; rename one of them",
                    self.at
                )
            }
            Some(Stands::Parameter(name)) => return Ok((name.to_owned(), false)),
            None if self.names.is_sketch => return Ok((own_name.to_owned(), true)),
            None if self.is_copy => format!(
                "the item at {} is copied to the output, but names the marker `{own_name}`, which has a meaning only in a quote; make the item generic",
                self.at
            ),
            None if matches!(marker, Marker::Param(_)) => format!(
                "the code at {} has a `Param` that is no parameter of its function; quote the function's closure in a generic generator, and give each `Param` as one whole type argument of that",
                self.at
            ),
            None => format!(
                "nothing says which type the marker `{own_name}` stands for at {}; give its `Type` to `with` on the handle, or to `bind` around the code",
                self.at
            ),
        };
        Err(Error::new(ErrorKind::Type, message))
    }

    /// The path of an item or a type. `is_prefix`: it starts an expression or a pattern.
    fn handle(&mut self, name: &Name, at: At, is_prefix: bool) -> Result<String, Error> {
        self.names.named = true;
        let unit = match (&name.home, self.definition(name, at)?) {
            (_, Some(unit)) => unit,
            (Home::Outside(Some(tokens)), _) if is_prefix && tokens.text.contains('<') => {
                let (path, arguments) = tokens.text.split_once('<').unwrap_or_default();
                return Ok(format!("{}::<{arguments}", path.trim_end().trim_end_matches(':')));
            }
            (Home::Outside(Some(tokens)), _) => return Ok(self.tokens(tokens)),
            (Home::Carried(_, is_lazy), _) => {
                let own = self.names.statics.get(&name.id).unwrap_or(&name.text).clone();
                return Ok(format!("{}{}", if *is_lazy { "*" } else { "" }, self.here(own, true)));
            }
            _ => return Ok(name.text.clone()),
        };
        if let Some(header) = self.directory.impl_around(unit) {
            let (ty, at) = (self.meant(&header.ty, Lifetime::Elided)?, unit.entry.at);
            let mut of_trait = String::new();
            for part in header.trait_parts(Lifetime::Elided, at) {
                match part {
                    node::Part::Mention(mention) => of_trait += &self.mention(&Fragment::SYNTAX, &mention)?,
                    node::Part::Text(text) => of_trait += text,
                    _ => {}
                }
            }
            let is_path = header.generics.is_none() && ty.chars().all(|c| c.is_alphanumeric() || "_:#".contains(c));
            return Ok(match (of_trait.is_empty(), is_path) {
                (true, true) => format!("{ty}::{}", name.text),
                (true, false) => format!("<{ty}>::{}", name.text),
                (false, _) => format!("<{ty} as {of_trait}>::{}", name.text),
            });
        }
        let hidden = self.names.plan.hidden.get(&name.text);
        let own = hidden
            .filter(|_| unit.module.is_empty() && matches!(unit.entry.body, Body::Constant(_)))
            .unwrap_or(&name.text);
        let shared = self.module.iter().zip(&unit.module).take_while(|(a, b)| a == b).count();
        let path: String =
            unit.module[shared..].iter().flat_map(|module| [module, "::"]).chain([own.as_str()]).collect();
        let is_value = unit.module.len() == shared && !matches!(unit.entry.body, Body::Enum(_));
        let path = match self.module.len() - shared {
            0 => self.here(path, is_value && is_prefix),
            outwards => "super::".repeat(outwards) + &path,
        };
        Ok(match &unit.entry.body {
            Body::Static(code) if code.stats.has(Stats::ALLOCATES) => format!("(*{path})"),
            _ => path,
        })
    }

    /// A path from the module of this item, which no local name hides.
    fn here(&mut self, path: String, is_value: bool) -> String {
        let first = path.split("::").next().unwrap_or_default();
        if self.scope.uncover_global(self.tree, first, is_value) { path } else { format!("self::{path}") }
    }

    /// `<'a, W: Write>`. A `genletrec` function cannot see its outer function's parameters, so it has them too, if its
    /// own signature has a marker.
    pub(super) fn generics(&mut self, owner: &Fragment<'a>, has_lifetime: bool) -> Result<String, Error> {
        let mut all = Vec::from_iter(has_lifetime.then(|| "'a".to_owned()));
        if let Some((quote, parameters)) = self.tree.generics.clone().filter(|(_, all)| !all.is_empty())
            && (owner.node.is_some_and(|own| std::ptr::eq(&**own, &**quote)) || self.takes_parameter(owner))
        {
            let quote = Fragment { node: Some(quote), ..*owner };
            for parameter in parameters {
                let bounds: String =
                    parameter.bounds.iter().map(|piece| self.piece(&quote, piece)).collect::<Result<_, _>>()?;
                all.push(if bounds.is_empty() {
                    parameter.name.into()
                } else {
                    format!("{}: {bounds}", parameter.name)
                });
            }
        }
        Ok(if all.is_empty() { String::new() } else { format!("<{}>", all.join(", ")) })
    }

    fn takes_parameter(&self, function: &Fragment<'a>) -> bool {
        let written = self.tree.parts[function.range()].iter().filter_map(|part| match part {
            crate::emit::tree::Part::Type(index) => Some(&self.tree.types[*index as usize]),
            _ => None,
        });
        let own = function.node.map(|node| Type::parse(node.ty));
        let class = |written: &crate::emit::tree::Written| written.of.map_or(function.class, |of| self.tree[of].class);
        let mut work: Vec<_> = written.map(|written| (&written.ty, class(written))).collect();
        work.extend(own.iter().map(|ty| (ty, function.class)));
        while let Some((ty, class)) = work.pop() {
            let stands = self.names.plan.catalogue.marker(ty).and_then(|marker| self.names.meanings.of(class, marker));
            if matches!(stands, Some(Stands::Parameter(_))) {
                return true;
            }
            work.extend(ty.parts().into_iter().map(|part| (part, class)));
        }
        false
    }
}
