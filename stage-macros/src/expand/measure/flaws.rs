//! The definitions of which one measured instance would not tell all.

use std::collections::HashSet;

use quote::ToTokens;
use syn::{GenericParam, Type};

use super::{Subject, Variant, flatten, is_named, only};
use crate::krate::this_crate;

/// The attributes that leave a definition as it is written. Any other may be a macro that changes it.
const INERT: &str =
    "allow cfg clippy deny deprecated derive doc expect forbid must_use non_exhaustive repr rustfmt staged warn";

fn has_twins(names: impl IntoIterator<Item = impl ToString>) -> bool {
    let mut seen = HashSet::new();
    names.into_iter().any(|name| !seen.insert(name.to_string()))
}

impl Subject<'_> {
    /// Why it cannot cross, and what to do.
    pub(super) fn flaw(&self) -> Option<&'static str> {
        let any = |test: &dyn Fn(&Variant<'_>) -> bool| self.variants.iter().any(test);
        let is_conditional = |field: &syn::Field| field.ident.is_none() && !only(&field.attrs, "cfg").is_empty();
        let is_odd = |param: &GenericParam| {
            let text = flatten(param.to_token_stream());
            text[0] == "#" || self.name == &text[0]
        };
        Some(if this_crate().values("-Z").iter().any(|flag| flag.replace('_', "-").starts_with("randomize-layout")) {
            "is built with `-Z randomize-layout`, so no copy has its layout; build without that flag"
        } else if !self.attrs.iter().all(|meta| is_named(meta, INERT)) {
            "has an attribute that may be a macro, which compiled code cannot run; pass a type without it"
        } else if self.generics.params.iter().any(is_odd) {
            "has a generic parameter with an attribute, or with the type's own name; remove that"
        } else if has_twins(self.variants.iter().filter_map(|variant| variant.name))
            || any(&|variant| has_twins(variant.fields.iter().filter_map(|field| field.ident.as_ref())))
            || any(&|variant| variant.fields.iter().any(is_conditional))
        {
            "has a `cfg` that moves a field or a variant; put the `cfg` on the whole type"
        } else if any(&|variant| variant.is_computed() && !variant.fields.is_empty()) {
            "computes the discriminant of a variant that has fields; write it as a literal"
        } else if any(&|variant| variant.fields.iter().any(|field| self.is_irregular(&field.ty))) {
            "has a field whose type an associated type or a macro chooses, so one instance says nothing of \
             another; make that type a parameter"
        } else {
            return None;
        })
    }

    /// Whether a field's type may be more than its arguments put in place: `T::Item`, `<T as Tr>::X` or `m!(T)`.
    fn is_irregular(&self, ty: &Type) -> bool {
        let text = flatten(ty.to_token_stream());
        let is_param = |word: &String| self.generics.type_params().any(|param| param.ident == word);
        let has = |word: &str| text.iter().any(|own| own == word);
        let projects =
            has("as") || text.windows(2).any(|pair| (is_param(&pair[0]) || pair[0] == ">") && pair[1] == ":");
        // A macro can name a parameter that it is not given.
        self.is_generic() && (has("!") || (projects && (self.is_open(&text) || has("Self"))))
    }
}
