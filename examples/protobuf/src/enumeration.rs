//! Enums. A field holds an `i32`, so that a value that the schema lacks is kept.

use std::collections::HashSet;

use protox::prost_reflect::EnumDescriptor;
use stage_runtime::items::*;
use stage_runtime::prelude::*;

use crate::layout::{Scope, upper_camel};
use crate::schema::{SchemaError, source};

/// `COLOR_RED` of `Color` is `Red`.
fn variant_name(value: &str, owner: &str) -> String {
    let name = upper_camel(value);
    name.strip_prefix(owner).filter(|rest| rest.starts_with(char::is_uppercase)).map_or(name.clone(), upper_camel)
}

stage! {
    #[derive(Marker, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
    struct Enumeration;

    pub(crate) fn define(descriptor: &EnumDescriptor, scope: &mut Scope) -> Result<(), SchemaError> {
        let name = scope.claim(upper_camel(descriptor.name()), source!(descriptor))?;
        let (ty, module) = (Type::<Enumeration>::new(&name), &mut scope.module);
        module.enumeration(&ty).doc(source!(descriptor).comment()).attribute("repr(i32)");
        let (mut names, mut numbers, mut arms) = (Scope::default(), HashSet::new(), Vec::new());
        let mut values: Vec<_> = descriptor.values().collect();
        values.sort_by_key(|value| value.path().last().copied());
        // An alias has the number of an earlier value.
        for value in values.iter().filter(|value| numbers.insert(value.number())) {
            let variant = ty.variant(names.claim(variant_name(value.name(), &name), source!(value))?).discriminant(value.number().into());
            module.variant(&variant).doc(source!(value).comment());
            arms.push((value.number(), next<Ok(prev<variant.make([])>)>));
        }
        let mut members = Module::new();
        members.alias("Error", &Type::<i32>::of());
        members.function("try_from", next<|number: i32| prev<match_on(next<number>, arms, next<Err(number)>)>>);
        module.implement_trait("TryFrom<i32>", &ty, &members);
        Ok(())
    }
}
