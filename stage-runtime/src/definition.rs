//! What the macros record of a struct or an enum, so that compiled code can share its values with the host.

#![cfg_attr(not(feature = "jit"), allow(dead_code))]

use std::any::{TypeId, type_name};
use std::cell::OnceCell;
use std::hash::{Hash, Hasher};
use std::mem::{ManuallyDrop, discriminant};

/// A type's definition, or else why it cannot be measured.
pub type Measurable = Result<Definition, &'static str>;

/// All but `measure` is what the macro read from the text, and is trusted only once a `TypeId` confirms it.
pub struct Definition {
    /// The item with nothing in its fields: as much of it as its `TypeId` depends on.
    pub outline: &'static str,
    /// An enum's visibility, which its variants' fields inherit. A struct's outline is always `pub`.
    pub visibility: &'static str,
    /// Each variant and its fields. A struct has one, with no name.
    pub variants: &'static [(&'static str, &'static [&'static str])],
    /// For each generic parameter: its default, which `type_name` leaves out.
    pub defaults: &'static [Omitted],
    /// The compiler's flags that make its crate differ from any other of that name.
    pub identity: &'static [&'static str],
    /// Measures the type. A generic one is measured at the first sample arguments that meet its bounds.
    pub measure: fn(&Ruler),
}

/// What a generic argument is where none is written.
pub enum Omitted {
    Unknown,
    /// The argument with this index.
    Same(usize),
    Named(fn() -> &'static str),
}

/// One instance of a type, as the host lays it out.
pub(crate) struct Sample {
    /// Of `(*const Self, fields)`, where `fields` has a tuple for each variant with a `*const` for each field.
    pub name: &'static str,
    pub id: TypeId,
    pub size: usize,
    pub align: usize,
    /// The size of `Option<Option<Self>>`, which shows what spare values it has.
    pub optional: usize,
    pub offsets: Vec<usize>,
    /// The discriminants that are not literals.
    pub tags: Vec<Tag>,
}

/// A variant's name, and the bytes of its discriminant.
pub struct Tag(pub(crate) &'static str, pub(crate) Vec<u8>);

impl Tag {
    pub fn of<T>(name: &'static str, value: T) -> Tag {
        let mut tag = Tag(name, Vec::new());
        discriminant::<T>(&ManuallyDrop::new(value)).hash(&mut tag);
        tag
    }
}

impl Hasher for Tag {
    fn write(&mut self, bytes: &[u8]) {
        self.1.extend(bytes);
    }

    fn finish(&self) -> u64 {
        0
    }
}

/// Keeps the first sample that it is given.
#[derive(Default)]
pub struct Ruler(pub(crate) OnceCell<Sample>);

impl Ruler {
    /// `fields` is never called: rustc infers from it the types that the fields really have.
    pub fn record<T: 'static, F: 'static>(&self, _fields: impl FnOnce(&T) -> F, offsets: &[usize], tags: &[Tag]) {
        let sizes = [size_of::<T>(), align_of::<T>(), size_of::<Option<Option<T>>>()];
        self.keep(type_name::<(*const T, F)>(), const { TypeId::of::<(*const T, F)>() }, sizes, offsets, tags);
    }

    fn keep(
        &self,
        name: &'static str,
        id: TypeId,
        [size, align, optional]: [usize; 3],
        offsets: &[usize],
        tags: &[Tag],
    ) {
        let tags = tags.iter().map(|tag| Tag(tag.0, tag.1.clone())).collect();
        let _ = self.0.set(Sample { name, id, size, align, optional, offsets: offsets.to_vec(), tags });
    }
}
