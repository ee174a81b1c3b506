//! Which definitions the output has, where each goes and what it is called.

use std::collections::{BTreeMap, HashMap, HashSet};

use heck::{ToSnakeCase, ToUpperCamelCase};
use protox::prost_reflect::{EnumDescriptor, FileDescriptor, Kind, MessageDescriptor};
use stage_runtime::items::{Item, Type};
use stage_runtime::prelude::*;

use crate::codec::Handles;
use crate::schema::{SchemaError, Source, source};
use crate::{enumeration, message};

/// What no raw identifier can spell gets an `_`.
fn identifier(name: String) -> String {
    match name.as_str() {
        "" => "__".into(),
        "self" | "Self" | "super" | "crate" | "extern" => name + "_",
        _ if name.starts_with(|c: char| c.is_ascii_digit()) => format!("_{name}"),
        _ => name,
    }
}

pub(crate) fn snake(name: &str) -> String {
    identifier(name.to_snake_case())
}

pub(crate) fn upper_camel(name: &str) -> String {
    identifier(name.to_upper_camel_case())
}

/// A module may not hide a primitive type.
fn module_name(name: &str) -> String {
    let (name, primitives) = (snake(name), "bool char str f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize");
    if primitives.split(' ').any(|primitive| primitive == name) { name + "_" } else { name }
}

/// A module, and what has each name in it.
#[derive(Default)]
pub(crate) struct Scope {
    pub module: Module,
    names: HashMap<String, String>,
}

impl Scope {
    pub fn has(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    pub fn claim(&mut self, name: String, source: Source) -> Result<String, SchemaError> {
        match self.names.insert(name.clone(), source.name.clone()) {
            Some(other) => {
                Err(source.error(format!("`{}` and `{other}` are both `{name}` in Rust; rename one", source.name)))
            }
            None => Ok(name),
        }
    }
}

/// The handles of every message, by its full name.
pub(crate) struct Layout(HashMap<String, Handles>);

impl Layout {
    pub fn handles(&self, message: &MessageDescriptor) -> &Handles {
        &self.0[message.full_name()]
    }

    fn define(&self, message: &MessageDescriptor, scope: &mut Scope) -> Result<(), SchemaError> {
        scope.claim(upper_camel(message.name()), source!(message))?;
        let mut inner = Scope::default();
        message
            .child_messages()
            .filter(|child| !child.is_map_entry())
            .try_for_each(|child| self.define(&child, &mut inner))?;
        message.child_enums().try_for_each(|child| enumeration::define(&child, &mut inner))?;
        message::define(self, message, &mut scope.module, &mut inner)?;
        if !inner.names.is_empty() {
            let name = scope.claim(module_name(message.name()), source!(message))?;
            scope.module.module(name, &inner.module).doc(format!("What `{}` nests.", message.name()));
        }
        Ok(())
    }
}

/// A message or an enum that is in no other.
#[derive(Clone)]
enum Top {
    Message(MessageDescriptor),
    Enum(EnumDescriptor),
}

impl Top {
    fn around(message: MessageDescriptor) -> Top {
        message.parent_message().map_or(Top::Message(message), Top::around)
    }

    fn source(&self) -> Source {
        match self {
            Top::Message(message) => source!(message),
            Top::Enum(descriptor) => source!(descriptor),
        }
    }

    /// Those that its fields name.
    fn uses(&self) -> Vec<Top> {
        let Top::Message(message) = self else { return Vec::new() };
        let own = message.fields().filter_map(|field| match field.kind() {
            Kind::Message(message) => Some(Top::around(message)),
            Kind::Enum(descriptor) => Some(descriptor.parent_message().map_or(Top::Enum(descriptor), Top::around)),
            _ => None,
        });
        own.chain(message.child_messages().flat_map(|child| Top::Message(child).uses())).collect()
    }
}

/// All that `main` and its imports define. Of the well-known files, which are large, only what those use.
fn definitions(main: &FileDescriptor) -> Vec<Top> {
    let imports =
        main.parent_pool().files().filter(|file| file != main && !file.name().starts_with("google/protobuf/"));
    let files = std::iter::once(main.clone()).chain(imports);
    let of_file =
        |file: FileDescriptor| Vec::from_iter(file.messages().map(Top::Message).chain(file.enums().map(Top::Enum)));
    let mut all: Vec<Top> = files.flat_map(of_file).collect();
    let (mut seen, mut next): (HashSet<String>, _) = (all.iter().map(|top| top.source().name).collect(), 0);
    while let Some(top) = all.get(next) {
        all.extend(top.uses().into_iter().filter(|used| seen.insert(used.source().name)));
        next += 1;
    }
    all
}

/// Every definition is at the top, unless one of another package has its name. It is then in a module for its package.
pub(crate) fn module(main: &FileDescriptor) -> Result<Module, SchemaError> {
    let handles = |message: MessageDescriptor| {
        let (ty, merge, write) = (Type::new(upper_camel(message.name())), Item::new("merge"), Item::new("write"));
        (message.full_name().to_owned(), Handles { ty, merge, write })
    };
    let layout = Layout(main.parent_pool().all_messages().map(handles).collect());
    let (mut top, mut packages, mut owners) = (Scope::default(), BTreeMap::new(), HashMap::new());
    for definition in definitions(main) {
        let source = definition.source();
        let (package, name) = source.name.rsplit_once('.').unwrap_or(("", &source.name));
        let scope = match *owners.entry(upper_camel(name)).or_insert(package.to_owned()) == package {
            true => &mut top,
            false => {
                &mut packages
                    .entry(module_name(&format!("{package}_package")))
                    .or_insert((source.clone(), Scope::default()))
                    .1
            }
        };
        match &definition {
            Top::Message(message) => layout.define(message, scope)?,
            Top::Enum(descriptor) => enumeration::define(descriptor, scope)?,
        }
    }
    for (name, (source, scope)) in packages {
        let name = top.claim(name, source)?;
        top.module.module(name, &scope.module);
    }
    Ok(top.module)
}
