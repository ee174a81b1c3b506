//! `#[specialize]`, `#[known]` and `#[dynamic]`: where they may stand, and their removal.

use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, FnArg, Item, ItemFn, Local, Meta};

/// Removes the attributes from `items`, and gives an error for each that is out of place.
pub fn strip(items: &mut [Item]) -> Vec<syn::Error> {
    let mut stripper = Stripper { errors: Vec::new() };
    for item in items {
        if let Item::Fn(function) = item
            && stripper.take(&mut function.attrs, "specialize")
        {
            // A function may be wanted only for its specialiser.
            function.attrs.push(crate::lints::allow_dead_code());
            for input in &mut function.sig.inputs {
                if let FnArg::Typed(input) = input {
                    stripper.take(&mut input.attrs, "known");
                }
            }
        }
        stripper.visit_item_mut(item);
    }
    stripper.errors
}

struct Stripper {
    errors: Vec<syn::Error>,
}

impl Stripper {
    fn take(&mut self, attrs: &mut Vec<Attribute>, name: &str) -> bool {
        let taken: Vec<Attribute> = attrs.extract_if(.., |attr| attr.path().is_ident(name)).collect();
        for attr in taken.iter().filter(|attr| !matches!(attr.meta, Meta::Path(_))) {
            self.errors.push(syn::Error::new_spanned(attr, format!("`#[{name}]` takes no arguments")));
        }
        !taken.is_empty()
    }
}

impl VisitMut for Stripper {
    fn visit_local_mut(&mut self, local: &mut Local) {
        self.take(&mut local.attrs, "dynamic");
        visit_mut::visit_local_mut(self, local);
    }

    fn visit_attributes_mut(&mut self, attrs: &mut Vec<Attribute>) {
        const PLACES: [(&str, &str); 3] = [
            ("specialize", "a free function at the top of the block; call a method from such a function"),
            ("known", "a parameter of a `#[specialize]` function"),
            ("dynamic", "a `let` statement"),
        ];
        let mut is_reported = false;
        attrs.retain(|attr| {
            let Some((name, place)) = PLACES.iter().find(|(name, _)| attr.path().is_ident(name)) else { return true };
            if !std::mem::replace(&mut is_reported, true) {
                self.errors.push(syn::Error::new_spanned(attr, format!("`#[{name}]` belongs on {place}")));
            }
            false
        });
    }

    // The `#[known]`s of a misplaced `#[specialize]` are not errors of their own.
    fn visit_impl_item_fn_mut(&mut self, method: &mut syn::ImplItemFn) {
        if super::facts::has_attribute(&method.attrs, "specialize") {
            for input in &mut method.sig.inputs {
                let (FnArg::Typed(syn::PatType { attrs, .. }) | FnArg::Receiver(syn::Receiver { attrs, .. })) = input;
                self.take(attrs, "known");
            }
        }
        visit_mut::visit_impl_item_fn_mut(self, method);
    }
}

/// Removes every attribute, since an expression that leaves its statement can have none.
pub fn clear(expr: &mut Expr) {
    struct Clear;

    impl VisitMut for Clear {
        fn visit_attributes_mut(&mut self, attrs: &mut Vec<Attribute>) {
            attrs.clear();
        }
    }

    Clear.visit_expr_mut(expr);
}

/// The first `#[cfg]` on or in a function. A macro cannot tell whether it holds.
pub fn configured(function: &ItemFn) -> Option<Attribute> {
    struct Finder(Option<Attribute>);

    impl VisitMut for Finder {
        fn visit_attribute_mut(&mut self, attr: &mut Attribute) {
            if self.0.is_none() && attr.path().is_ident("cfg") {
                self.0 = Some(attr.clone());
            }
        }
    }

    let mut finder = Finder(None);
    finder.visit_item_fn_mut(&mut function.clone());
    finder.0
}
