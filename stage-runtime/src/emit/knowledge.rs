//! What the passes may ask about a type or a quote. Each answer is worked out once.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::map::Table;
use crate::link::{Catalogue, Marker};
use crate::origin::Origin;
use crate::template::Site;
use crate::types::{Type, is_scalar};

pub(super) struct Knowledge {
    origins: Vec<&'static Origin>,
    catalogue: OnceCell<Catalogue>,
    /// A number for each type name, by its address and length.
    types: Table,
    /// For each of those: whether all of it can be named, and whether any may be.
    named: Vec<(bool, bool)>,
    /// For each site, by its address: whether it is trusted with scalars.
    sites: Table,
    trusted: HashMap<(usize, u32), bool>,
    markers: HashMap<u64, Rc<[Marker]>>,
}

impl Knowledge {
    pub fn new(origins: Vec<&'static Origin>) -> Self {
        let (catalogue, types, named, sites, trusted, markers) = Default::default();
        Knowledge { origins, catalogue, types, named, sites, trusted, markers }
    }

    pub fn catalogue(&self) -> &Catalogue {
        self.catalogue.get_or_init(|| Catalogue::of(&self.origins))
    }

    /// The markers in a type.
    pub fn markers(&mut self, name: &'static str) -> Rc<[Marker]> {
        fn find(catalogue: &Catalogue, ty: &Type<'_>, found: &mut Vec<Marker>) {
            match catalogue.marker(ty) {
                Some(marker) => found.push(marker),
                None => ty.parts().into_iter().for_each(|part| find(catalogue, part, found)),
            }
        }
        self.markers.get(&key_of(name)).cloned().unwrap_or_else(|| {
            let mut found = Vec::new();
            find(self.catalogue(), &Type::parse(name), &mut found);
            self.markers.entry(key_of(name)).or_insert(found.into()).clone()
        })
    }

    pub fn into_catalogue(self) -> Catalogue {
        self.catalogue.into_inner().unwrap_or_else(|| Catalogue::of(&self.origins))
    }

    fn number(&mut self, name: &'static str) -> u32 {
        self.types.get(key_of(name)).unwrap_or_else(|| {
            let (ty, catalogue) = (Type::parse(name), self.catalogue());
            let has_head = match &ty {
                Type::Path(path, _) => {
                    path.contains(&"{{closure}}") || catalogue.can_name(&Type::Path(path.clone(), Vec::new()))
                }
                other => *other != Type::Unnameable,
            };
            let (named, number) = ((catalogue.can_name(&ty), has_head), self.named.len() as u32);
            self.named.push(named);
            self.types.set(key_of(name), Some(number));
            number
        })
    }

    fn named(&mut self, ty: &'static str) -> (bool, bool) {
        if is_scalar(ty) {
            return (true, true);
        }
        let number = self.number(ty);
        self.named[number as usize]
    }

    /// Whether the output can write all of a type.
    pub fn can_name(&mut self, ty: &'static str) -> bool {
        self.named(ty).0
    }

    /// Whether it may be able to write more of a type than `_`.
    pub fn may_name(&mut self, ty: &'static str) -> bool {
        self.named(ty).1
    }

    /// Whether each method, index and operator of a quote is that of std, if it is given only scalars.
    pub fn trusts(&mut self, site: &'static Site) -> bool {
        let key = std::ptr::from_ref(site).addr() as u64;
        let known = self.sites.get(key).unwrap_or_else(|| {
            let answer = self.catalogue().trusts(site, &Type::Tuple(Vec::new())).into();
            self.sites.set(key, Some(answer));
            answer
        });
        known == 1
    }

    /// Whether that still holds if it is given a value of this type.
    pub fn trusts_with(&mut self, site: &'static Site, ty: &'static str) -> bool {
        if is_scalar(ty) {
            return true;
        }
        let key = (std::ptr::from_ref(site).addr(), self.number(ty));
        self.trusted.get(&key).copied().unwrap_or_else(|| {
            let answer = self.catalogue().trusts(site, &Type::parse(ty));
            *self.trusted.entry(key).or_insert(answer)
        })
    }
}

/// A key for a [`Table`], which tells one type name from another without reading it.
pub(super) fn key_of(name: &'static str) -> u64 {
    name.as_ptr().addr() as u64 ^ (name.len() as u64).rotate_right(17)
}
