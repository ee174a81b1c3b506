//! Memo keys of many types in one table.

use std::any::{Any, type_name};
use std::hash::{Hash, Hasher};

/// A key together with the type of the code that it stands for.
pub(super) struct Key<K: ?Sized + Erased> {
    ty: &'static str,
    key: Box<K>,
}

pub(super) trait Erased: Any {
    fn as_any(&self) -> &dyn Any;
    fn equals(&self, other: &dyn Any) -> bool;
    fn feed(&self, hasher: &mut dyn Hasher);
}

impl<K: Hash + Eq + 'static> Erased for K {
    fn as_any(&self) -> &dyn Any {
        self
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn feed(&self, mut hasher: &mut dyn Hasher) {
        self.hash(&mut hasher);
    }
}

impl<K: ?Sized + Erased> Key<K> {
    pub fn new<T>(key: Box<K>) -> Self {
        Key { ty: type_name::<T>(), key }
    }
}

impl<K: ?Sized + Erased> PartialEq for Key<K> {
    fn eq(&self, other: &Self) -> bool {
        self.ty == other.ty && K::equals(&self.key, K::as_any(&other.key))
    }
}

impl<K: ?Sized + Erased> Eq for Key<K> {}

impl<K: ?Sized + Erased> Hash for Key<K> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        K::feed(&self.key, hasher);
    }
}
