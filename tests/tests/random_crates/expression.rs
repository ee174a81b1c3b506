//! Random expressions of type `usize`, whose values tell which items their names found.

use fastrand::Rng;

use crate::declare::{a_type, path};
use crate::model::*;
use crate::resolve::{Lookup, Place};

/// Each destructor writes its own number here.
pub const DROPPED: &str =
    "static DROPPED: ::std::sync::atomic::AtomicUsize = ::std::sync::atomic::AtomicUsize::new(0);";

/// An expression that writes to `DROPPED`, and gives what was there.
pub fn swap_dropped(value: &str) -> String {
    format!("crate::DROPPED.swap({value}, ::std::sync::atomic::Ordering::Relaxed)")
}

/// Calls a function or reads a constant.
pub fn use_of(kind: Kind, path: &str) -> String {
    if kind == Kind::Function { format!("{path}(&1u16)") } else { path.to_owned() }
}

pub fn value_of(a_type: &Named<Type>) -> String {
    match a_type.meaning {
        Type::Defined(_) => format!("{}(3)", a_type.path),
        Type::Array => "[1u8, 2]".to_owned(),
    }
}

/// Writes expressions that are valid at one place.
pub struct Expressions<'a> {
    pub krate: &'a Crate,
    pub rng: &'a mut Rng,
    pub place: Place<'a>,
    /// The function or constant whose body this is. It uses only earlier ones, so nothing recurses.
    pub owner: Option<DefinitionId>,
}

impl Expressions<'_> {
    pub fn any(&mut self) -> String {
        let found = (0..20).find_map(|_| match self.rng.u32(..16) {
            0..=2 => self.item(Kind::Function),
            3..=4 => self.item(Kind::Constant),
            5..=9 => self.method_call(),
            10 => self.trait_call(),
            11 => self.destructor(),
            12..=14 => self.macro_call(),
            _ => self.prelude(),
        });
        found.unwrap_or_else(|| "0".to_owned())
    }

    /// An expression that calls nothing.
    pub fn constant(&mut self) -> String {
        self.item(Kind::Constant).unwrap_or_else(|| "1".to_owned())
    }

    fn may_use(&self, definition: DefinitionId) -> bool {
        self.owner.is_none_or(|owner| definition < owner)
    }

    fn item(&mut self, kind: Kind) -> Option<String> {
        let item = path(self.krate, self.rng, self.place, kind)?;
        self.may_use(item.meaning).then(|| use_of(kind, &item.path))
    }

    fn method_call(&mut self) -> Option<String> {
        let receiver = a_type(self.krate, self.rng, self.place)?;
        let method = pick(self.rng, &METHODS);
        let derefs = self.krate.derefs_to_method(self.place, receiver.meaning, method)?;
        Some(if derefs == 0 && receiver.meaning != Type::Array && one_in(self.rng, 4) {
            format!("{}::{method}(&{})", receiver.path, value_of(&receiver))
        } else {
            format!("{}.{method}()", value_of(&receiver))
        })
    }

    fn trait_call(&mut self) -> Option<String> {
        let receiver = a_type(self.krate, self.rng, self.place)?;
        let a_trait = path(self.krate, self.rng, self.place, Kind::Trait)?;
        let owner = if self.rng.bool() { format!("<{} as {}>", receiver.path, a_trait.path) } else { a_trait.path };
        let call = format!("{owner}::{}(&{})", method_of(a_trait.meaning), value_of(&receiver));
        self.krate.implements(receiver.meaning, a_trait.meaning).then_some(call)
    }

    fn destructor(&mut self) -> Option<String> {
        let dropped = a_type(self.krate, self.rng, self.place).filter(|named| named.meaning != Type::Array)?;
        let swap = swap_dropped("0");
        Some(format!("{{ {swap}; {{ let _value = {}; }} {swap} }}", value_of(&dropped)))
    }

    fn macro_call(&mut self) -> Option<String> {
        let called = self.rng.choice(&self.krate.macros)?;
        // The names in its body are resolved here, not where it is defined.
        let Target::Definition(item) = self.krate.resolve(self.place, &called.path)? else { return None };
        let in_scope = self.krate.is_within(self.place.module, called.module);
        (in_scope && self.may_use(item)).then(|| format!("{}!()", called.name))
    }

    /// Uses a name of the prelude that other modules may hide.
    fn prelude(&mut self) -> Option<String> {
        let uses = [
            ("size_of_val", "size_of_val(&1u16)"),
            ("Box", "*Box::new(5usize)"),
            ("Option", "Option::Some(6usize).into_iter().count()"),
            ("Default", "<usize as Default>::default()"),
        ];
        let (name, text) = pick(self.rng, &uses);
        (self.krate.in_scope(self.place, name) == Lookup::Absent).then(|| text.to_owned())
    }
}
