//! Asks rustc which of some types has the `TypeId` that the host sees.
//!
//! A copy of a struct has another `TypeId` than the struct, so a library cannot show that its signature
//! is the caller's. But a `TypeId` depends on the crate's identity, the item's path and its outline,
//! and not on its fields' types. A *mirror* is a crate with the host's identity and nothing but those:
//!
//! ```text
//! rustc --crate-name=shop -Cmetadata=… --crate-type=bin --emit=obj
//! pub mod sales { pub struct Sale { pub cents: PhantomData<()> } }
//! static ANSWERS = [TypeId::of::<for<'a> fn(&'a [sales::Sale], &str) -> &'a sales::Sale>(), …];
//! ```
//!
//! It is never linked or loaded. If it is wrong in any way, no `TypeId` matches and the type is refused.

use std::any::TypeId;
use std::collections::BTreeMap;

use super::cache::Cache;
use super::layout::identifier;
use super::lifetimes::Reading;
use super::own::Own;
use super::signature::Piece;
use super::{report, rustc};
use crate::error::{Error, ErrorKind};

/// What precedes the answers in the object file.
const MARK: &[u8; 16] = b"\xf0the answers\xf1\xf2\xf3\xf4";

type Scopes = [(String, bool)];

struct Crate<'a> {
    name: &'a str,
    identity: &'static [&'static str],
    /// The items of each module or function.
    items: BTreeMap<&'a Scopes, String>,
}

pub(super) struct Mirror<'a> {
    own: &'a [Own],
    /// Each may use those before it.
    crates: Vec<Crate<'a>>,
    /// For each question: the crate that answers it, and how many types it asks about.
    questions: Vec<(usize, usize)>,
    /// Whether its functions are tests. `#[test]` adds a namesake of the function, which changes its number.
    in_tests: bool,
}

/// The `TypeId` of each reading of each subject.
pub(super) struct Answers(Vec<Vec<[u8; 16]>>);

impl Answers {
    /// Which reading of a subject has this identity.
    pub(super) fn reading(&self, subject: usize, id: TypeId) -> Option<usize> {
        // Only `Debug` shows all of a `TypeId`. Were that to change, nothing would match.
        let text = format!("{id:?}");
        let value = u128::from_str_radix(text.strip_prefix("TypeId(0x")?.strip_suffix(')')?, 16).ok()?;
        self.0.get(subject)?.iter().position(|bytes| *bytes == value.to_ne_bytes())
    }
}

impl Own {
    fn crate_name(&self) -> &str {
        self.path.split("::").next().unwrap_or_default()
    }

    fn name(&self) -> String {
        identifier(self.path.rsplit("::").next().unwrap_or_default())
    }

    fn is_local(&self) -> bool {
        self.scopes.iter().any(|(_, is_function)| *is_function)
    }

    /// How deep the outermost scope that can name it is, unless any crate can.
    fn reach(&self) -> Option<usize> {
        let visibility = self.definition.visibility.replace(' ', "");
        let steps = visibility.trim_start_matches("pub(in").trim_start_matches("pub(").trim_end_matches(')');
        let step = |depth: usize, step: &str| match step {
            "" | "self" => depth,
            "crate" => 0,
            "super" => depth.saturating_sub(1),
            _ => depth + 1,
        };
        match self.is_local() {
            true => Some(self.scopes.len()),
            false => (visibility != "pub").then(|| steps.split("::").fold(self.scopes.len(), step)),
        }
    }
}

impl<'a> Mirror<'a> {
    /// A mirror that asks about each reading of each subject, and about the sample of each own type.
    pub(super) fn new(own: &'a [Own], subjects: &[Vec<Reading<'_>>]) -> Mirror<'a> {
        let mut mirror = Mirror { own, crates: Vec::new(), questions: Vec::new(), in_tests: false };
        // A type is found before those of its fields, and only a library can be used by another crate.
        let mut order: Vec<&Own> = own.iter().rev().collect();
        order.sort_by_key(|own| own.definition.identity.contains(&"--crate-type=bin"));
        for own in order {
            if mirror.crate_of(own).is_none() {
                let (name, identity) = (own.crate_name(), own.definition.identity);
                mirror.crates.push(Crate { name, identity, items: BTreeMap::new() });
            }
        }
        if mirror.crates.is_empty() {
            mirror.crates.push(Crate { name: "mirror", identity: &["--crate-type=rlib"], items: BTreeMap::new() });
        }
        for (index, own) in own.iter().enumerate() {
            let alias = if own.is_local() { format!("use {} as __Local{index};", own.name()) } else { String::new() };
            let home = mirror.crate_of(own).unwrap_or_default();
            mirror.add(home, &own.scopes, &format!("{} {alias}", own.definition.outline));
        }
        for readings in subjects {
            let named = readings.first().map(|reading| reading.value.own()).unwrap_or_default();
            mirror.ask(&named, |names| readings.iter().map(|reading| reading.identity(names)).collect());
        }
        for own in own {
            let types = own.fields.iter().flatten().chain([&own.instance]);
            let named: Vec<usize> = types.flat_map(|pieces| Piece::own(pieces)).collect();
            mirror.ask(&named, |names| {
                let pointer = |pieces: &Vec<Piece>| format!("*const {},", Piece::erased(pieces, names));
                let variant = |fields: &Vec<_>| format!("({}),", String::from_iter(fields.iter().map(pointer)));
                vec![format!("({} ({}))", pointer(&own.instance), String::from_iter(own.fields.iter().map(variant)))]
            });
        }
        mirror
    }

    fn crate_of(&self, own: &Own) -> Option<usize> {
        self.crates.iter().position(|known| (known.name, known.identity) == (own.crate_name(), own.definition.identity))
    }

    fn add(&mut self, home: usize, scopes: &'a Scopes, item: &str) {
        self.crates[home].items.entry(scopes).or_default().extend([item, "\n"]);
    }

    /// Adds a question about some types, which name the own types `named`. It stands beside the one that the least
    /// code can see: if any place can write them all, that place can.
    fn ask(&mut self, named: &[usize], types: impl Fn(&[String]) -> Vec<String>) {
        let all = self.own;
        let hidden = named.iter().map(|&index| &all[index]).filter(|own| own.reach().is_some());
        let (home, scopes) = match hidden.max_by_key(|own| own.reach()) {
            Some(own) => (self.crate_of(own).unwrap_or_default(), &own.scopes[..]),
            None => (self.crates.len() - 1, &[][..]),
        };
        let name = |(index, own): (usize, &Own)| {
            let modules: String = own.scopes.iter().map(|(name, _)| identifier(name) + "::").collect();
            match own.is_local() {
                true => format!("__Local{index}"),
                false => format!("{}::{modules}{}", root(self.crate_of(own).unwrap_or_default(), home), own.name()),
            }
        };
        let types = types(&Vec::from_iter(all.iter().enumerate().map(name)));
        let ids: String = types.iter().map(|ty| format!("::core::any::TypeId::of::<{ty}>(),")).collect();
        let (number, len) = (self.questions.len(), types.len());
        let item = format!("impl crate::__Asked {{ pub const Q{number}: [::core::any::TypeId; {len}] = [{ids}]; }}");
        self.add(home, scopes, &item);
        self.questions.push((home, len));
    }

    /// The flags and the text of each crate. The last has the answers.
    fn sources(&self) -> Vec<(Vec<String>, String)> {
        let source = |(index, known): (usize, &Crate<'_>)| {
            let mut flags = vec![format!("--crate-name={}", known.name), "--edition=2024".into(), rustc::TARGET.into()];
            flags.extend(known.identity.iter().map(|flag| (*flag).to_owned()));
            let mut text = format!("#![no_main]\npub struct __Asked;\n{}", nested(&known.items, self.in_tests));
            if index + 1 == self.crates.len() {
                let (mut types, mut values) = (String::new(), String::new());
                for (number, &(home, len)) in self.questions.iter().enumerate() {
                    types += &format!("[::core::any::TypeId; {len}],");
                    values += &format!("{}::__Asked::Q{number},", root(home, index));
                }
                text += &format!(
                    "#[repr(C)] struct __Answers([::core::primitive::u8; 16], {types});\n\
                     #[used] static __ANSWERS: __Answers = __Answers({MARK:?}, {values});\n"
                );
                flags.push("--emit=obj".into());
            }
            (flags, text)
        };
        self.crates.iter().enumerate().map(source).collect()
    }

    fn request(&self) -> String {
        self.sources().iter().map(|(flags, text)| rustc::request(flags, text)).collect()
    }

    pub(super) fn is_cached(&self, cache: &Cache) -> bool {
        cache.get(&self.request()).is_some()
    }

    pub(super) fn answers(mut self, cache: &Cache) -> Result<Answers, Error> {
        let answers = self.obtain(cache);
        self.in_tests = self.own.iter().any(|own| own.is_local() && own.definition.identity.contains(&"--test"));
        answers.or_else(|error| if self.in_tests { self.obtain(cache).map_err(|_| error) } else { Err(error) })
    }

    fn obtain(&self, cache: &Cache) -> Result<Answers, Error> {
        self.read(&cache.get(&self.request()).map_or_else(|| self.build(cache), Ok)?)
    }

    fn build(&self, cache: &Cache) -> Result<Vec<u8>, Error> {
        let (scratch, mut externs) = (cache.scratch()?, Vec::new());
        let mut file = String::new();
        for (index, (flags, text)) in self.sources().iter().enumerate() {
            file = format!("libmirror{index}.rlib");
            rustc::run(&scratch, flags, &Default::default(), &externs, text, &file)?
                .map_err(|rejection| self.rejected(&rejection))?;
            externs.push((format!("mirror{index}"), file.clone()));
        }
        let object = scratch.read(&file)?;
        let start =
            object.windows(MARK.len()).position(|bytes| bytes == MARK).map_or(object.len(), |at| at + MARK.len());
        let len: usize = self.questions.iter().map(|(_, len)| 16 * len).sum();
        let bytes = object.get(start..start + len).unwrap_or_default();
        cache.put(&scratch, &self.request(), bytes)?;
        Ok(bytes.to_vec())
    }

    /// Splits the answers, and refuses an own type whose sample is not the mirror's.
    fn read(&self, bytes: &[u8]) -> Result<Answers, Error> {
        let mut ids = bytes.as_chunks().0.iter().copied();
        let answers = Answers(self.questions.iter().map(|&(_, len)| ids.by_ref().take(len).collect()).collect());
        let first = self.questions.len() - self.own.len();
        // The last that fails is the cause, since a wrong type spoils the answer for each type that holds it.
        match (first..).zip(self.own).filter(|(at, own)| answers.reading(*at, own.sample.id).is_none()).last() {
            None => Ok(answers),
            Some((_, own)) => Err(own.refusal(
                "is not the type that the compiler finds at that path, or the type of one of its fields is not; \
                 another type may have the same name there, so rename it or define it in a module",
            )),
        }
    }

    fn rejected(&self, rejection: &rustc::Rejection) -> Error {
        let said = report::plain(rejection);
        if self.own.is_empty() || !rejection.report.contains(rustc::FILE) {
            return said;
        }
        let names: Vec<String> = self.own.iter().map(|own| format!("`{}`", own.path)).collect();
        let message = format!(
            "the types {} cannot cross into compiled code together, since no one place can name them all; define \
             them in modules, and make the enums `pub`\n{said}",
            names.join(", ")
        );
        Error::new(ErrorKind::Type, message)
    }
}

/// How the crate `from` names the crate `wanted`.
fn root(wanted: usize, from: usize) -> String {
    if wanted == from { "crate".to_owned() } else { format!("::mirror{wanted}") }
}

/// Each scope's items, inside its modules and functions. The map has a scope just before those inside it.
fn nested(items: &BTreeMap<&Scopes, String>, in_tests: bool) -> String {
    let (mut text, mut open): (String, &Scopes) = (String::new(), &[]);
    for (scopes, inside) in items {
        let shared = open.iter().zip(*scopes).take_while(|(old, new)| old == new).count();
        text += &"}\n".repeat(open.len() - shared);
        let outermost = scopes.iter().position(|(_, is_function)| *is_function);
        for (depth, (name, is_function)) in scopes.iter().enumerate().skip(shared) {
            let name = identifier(name);
            text += if in_tests && outermost == Some(depth) { "#[test] " } else { "" };
            text += &if *is_function { format!("fn {name}() {{\n") } else { format!("pub mod {name} {{\n") };
        }
        text += inside;
        open = scopes;
    }
    text + &"}\n".repeat(open.len())
}
