//! The entries of a module in the order of the output, and where each handle is defined among them.

use std::collections::{HashMap, HashSet};

use super::entry::{Body, Entry, Impl};
use crate::error::{At, Error, ErrorKind};
use crate::handle::{Home, Lifetime, Meaning, Mention, Name};
use crate::items::is_tuple;
use crate::node::{Part, Stats};
use crate::types::Type;

/// An entry, and what stands around it.
pub(super) struct Unit<'a> {
    pub entry: &'a Entry,
    /// The modules around it, outermost first.
    pub module: Vec<&'a str>,
    /// The index of the struct, enum, variant or impl that it is in.
    pub owner: Option<usize>,
    /// The derives of a struct or an enum.
    pub derives: Vec<Part>,
    /// Its text up to its braces, unless code gives that.
    pub head: Vec<Part>,
}

#[derive(Default)]
pub(super) struct Directory<'a> {
    /// Each comes before those in its braces.
    pub units: Vec<Unit<'a>>,
    by_handle: HashMap<u64, usize>,
    /// The handles of a module that is added twice, which is harmless unless code uses them.
    repeated: HashSet<u64>,
}

fn owned(text: String) -> Part {
    Part::Owned(text.into())
}

/// A record has the lifetime `'r` if its marker has one.
fn borrows(record: &Meaning) -> bool {
    Type::parse(record.marker).lifetimes() > 0
}

impl Impl {
    /// `Trait<A, B>`.
    pub(super) fn trait_parts(&self, lifetime: Lifetime, at: At) -> Vec<Part> {
        let mut parts = Vec::from_iter(self.of_trait.clone().map(|path| Mention::Trait(path, at).into()));
        for (index, argument) in self.arguments.iter().enumerate() {
            parts.extend([
                Part::Text(if index == 0 { "<" } else { ", " }),
                Mention::Type(argument.clone(), lifetime).into(),
            ]);
        }
        parts.extend((!self.arguments.is_empty()).then_some(Part::Text(">")));
        parts
    }

    /// Whether it declares `'r`, which every lifetime of its header then is.
    pub(super) fn borrows(&self) -> bool {
        self.generics.is_none() && self.arguments.iter().chain([&self.ty]).any(|ty| Type::parse(ty.ty).lifetimes() > 0)
    }

    fn head(&self, entry: &Entry) -> Vec<Part> {
        let given = |index: usize| self.generics.as_ref().map(|both| Mention::Tokens(both[index].clone()).into());
        let lifetime = if self.borrows() { Lifetime::Own } else { Lifetime::Elided };
        let mut parts =
            vec![owned(format!("{}impl{} ", entry.style.qualifiers, if self.borrows() { "<'r>" } else { "" }))];
        parts.extend(given(0).into_iter().chain([Part::Text(" ")]).chain(self.trait_parts(lifetime, entry.at)));
        parts.extend(self.of_trait.is_some().then_some(Part::Text(" for ")));
        parts.extend([Mention::Type(self.ty.clone(), lifetime).into(), Part::Text(" ")].into_iter().chain(given(1)));
        parts
    }
}

impl<'a> Directory<'a> {
    pub fn of(entries: &'a [Entry]) -> Result<Self, Error> {
        let mut directory = Directory::default();
        directory.add(entries, &[], None)?;
        Ok(directory)
    }

    fn add(&mut self, entries: &'a [Entry], module: &[&'a str], owner: Option<usize>) -> Result<(), Error> {
        let is_tuple = is_tuple(entries.iter().map(|entry| &*entry.name));
        for entry in entries {
            let (index, head) = (self.units.len(), self.head(entry, owner, is_tuple)?);
            let derives = match &entry.body {
                Body::Struct(record) | Body::Enum(record) => vec![Mention::Derives(record.clone()).into()],
                _ => Vec::new(),
            };
            self.units.push(Unit { entry, module: module.to_vec(), owner, derives, head });
            if let Some(handle) = &entry.handle
                && self.by_handle.insert(handle.id, index).is_some()
            {
                self.repeated.insert(handle.id);
            }
            match entry.body {
                Body::Module => self.add(&entry.inner, &[module, &[&entry.name]].concat(), None)?,
                _ => self.add(&entry.inner, module, Some(index))?,
            }
        }
        Ok(())
    }

    fn head(&self, entry: &Entry, owner: Option<usize>, is_tuple: bool) -> Result<Vec<Part>, Error> {
        let Entry { name, at, .. } = entry;
        let refuse = |kind, why: &str| Err(Error::new(kind, format!("`{name}`, which is added at {at}, {why}")));
        let mut around =
            std::iter::successors(owner, |&index| self.units[index].owner).map(|index| &self.units[index].entry.body);
        let has_lifetime = around.any(|body| match body {
            Body::Struct(record) | Body::Enum(record) => borrows(record),
            Body::Impl(header) => header.borrows(),
            _ => false,
        });
        let lifetime = if has_lifetime { Lifetime::Own } else { Lifetime::Static };
        let record = |keyword: &str, record: &Meaning| {
            vec![owned(format!("{keyword} {name}{}", if borrows(record) { "<'r>" } else { "" }))]
        };
        Ok(match &entry.body {
            Body::Constant(code) if code.stats.has(Stats::ALLOCATES) => {
                let message = format!(
                    "the constant `{name}` at {at} holds a value that allocates; lift a slice or a `&str` instead, or add it with `static_item`"
                );
                return Err(Error::new(ErrorKind::Type, message));
            }
            Body::Function(_) if entry.style.is_method && owner.is_none() => {
                return refuse(ErrorKind::Syntax, "is a method outside an impl; give its module to `implement`");
            }
            Body::Field(_) if !is_tuple && name.starts_with(|c: char| c.is_ascii_digit()) => {
                return refuse(
                    ErrorKind::Name,
                    "is out of place; the fields of a tuple are `0`, `1` and so on, in order",
                );
            }
            Body::Struct(meaning) => record("struct", meaning),
            Body::Enum(meaning) => record("enum", meaning),
            Body::Field(ty) => {
                vec![
                    owned(if is_tuple { String::new() } else { format!("{name}: ") }),
                    Mention::Type(ty.clone(), lifetime).into(),
                ]
            }
            Body::Alias(ty) => {
                vec![owned(format!("type {name} = ")), Mention::Type(ty.clone(), lifetime).into(), Part::Text(";")]
            }
            Body::Impl(header) => header.head(entry),
            Body::Variant(_) => vec![owned(name.clone())],
            Body::Module => vec![owned(format!("mod {name}"))],
            _ => Vec::new(),
        })
    }

    /// The definition of a handle that is used at `at`. `None` if it is not the module's to define.
    pub fn find(&self, name: &Name, at: At) -> Result<Option<&Unit<'a>>, Error> {
        let why = match (&name.home, self.by_handle.get(&name.id)) {
            (Home::Fault(error), _) => return Err(error.clone()),
            (Home::Outside(_) | Home::Carried(..), _) => return Ok(None),
            (Home::Module, Some(&index)) if !self.repeated.contains(&name.id) => return Ok(Some(&self.units[index])),
            (Home::Module, Some(_)) => "defines it more than once; make a handle for each",
            (Home::Module, None) => "does not define it; add it to the `Module` that is emitted",
        };
        Err(Error::new(ErrorKind::Name, format!("{} is used at {at}, but the output {why}", name.describe())))
    }

    /// The header of the impl that a unit is a member of.
    pub fn impl_around(&self, unit: &Unit<'_>) -> Option<&'a Impl> {
        if let Body::Impl(header) = &self.units[unit.owner?].entry.body { Some(header) } else { None }
    }

    /// The dispatcher that a unit is a body of.
    pub fn dispatcher_of(&self, unit: &Unit<'_>) -> Option<&'a Entry> {
        Some(self.units[unit.owner?].entry).filter(|owner| matches!(owner.body, Body::Dispatcher))
    }

    /// The name of each item at any depth, with whether a pattern would mean it.
    pub fn names(&self) -> Vec<(String, bool)> {
        let is_item = |unit: &&Unit<'_>| unit.owner.is_none() || self.dispatcher_of(unit).is_some();
        let items = self.units.iter().filter(is_item).filter(|unit| !unit.entry.name.is_empty());
        let is_pattern = |body: &Body| matches!(body, Body::Constant(_) | Body::Static(_) | Body::Struct(_));
        items.map(|unit| (unit.entry.name.clone(), is_pattern(&unit.entry.body))).collect()
    }
}
