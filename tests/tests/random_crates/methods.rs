//! Enough of Rust's method lookup to tell that a call is valid. Every method takes `&self`.

use crate::model::{Crate, DefinitionId, Import, Kind, Provides, Target, Type, method_of};
use crate::resolve::{Lookup, Place};

impl Crate {
    pub fn provided_for(&self, of: Type) -> impl Iterator<Item = &Provides> {
        self.impls.iter().filter(move |an_impl| an_impl.of.meaning == of).map(|an_impl| &an_impl.provides)
    }

    pub fn implements(&self, of: Type, a_trait: DefinitionId) -> bool {
        self.provided_for(of).any(|provides| matches!(provides, Provides::Trait(named) if named.meaning == a_trait))
    }

    pub fn deref_target(&self, of: Type) -> Option<Type> {
        self.provided_for(of).find_map(|provides| match provides {
            Provides::Deref(target) => Some(target.meaning),
            _ => None,
        })
    }

    /// A function's import hides the name of its module's trait, but not that trait's methods.
    fn traits_in_scope(&self, place: Place) -> Option<Vec<DefinitionId>> {
        let aliases = self.imports.iter().chain(place.imports).filter_map(Import::alias);
        let names = aliases.filter(|alias| alias.starts_with('_')).chain(Kind::Trait.names().iter().copied());
        let mut traits = Vec::new();
        for found in names.flat_map(|name| self.in_each_scope(place, name)) {
            match found {
                Lookup::Found(Target::Definition(id), _) if !traits.contains(&id) => traits.push(id),
                Lookup::Unclear => return None,
                _ => {}
            }
        }
        Some(traits)
    }

    /// How many times the receiver is dereferenced to find the method, if the call is valid.
    pub fn derefs_to_method(&self, place: Place, receiver: Type, method: &str) -> Option<usize> {
        let is_inherent = self.impls.iter().any(|an_impl| match an_impl.provides {
            Provides::Method(name, visibility) => {
                an_impl.of.meaning == receiver && name == method && self.sees(place.module, an_impl.module, visibility)
            }
            _ => false,
        });
        if is_inherent {
            return Some(0);
        }
        let traits = self.traits_in_scope(place)?;
        match traits.into_iter().filter(|&id| method_of(id) == method && self.implements(receiver, id)).count() {
            0 if receiver == Type::Array => (method == "len").then_some(1),
            0 => Some(1 + self.derefs_to_method(place, self.deref_target(receiver)?, method)?),
            1 => Some(0),
            _ => None,
        }
    }
}
