//! `#[specialize]`, `#[known]` and `#[dynamic]`: where they may stand, and their removal.

use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, FnArg, Item, ItemFn, Local, Meta};

/// Removes the attributes from `items`, and gives an error for each that is out of place.
pub fn strip(items: &mut [Item]) -> Vec<syn::Error> {
    let mut stripper = Stripper { errors: Vec::new() };
    let is_ours: Vec<bool> = items
        .iter()
        .map(|item| matches!(item, Item::Impl(it) if super::methods::is_ours(items, &it.self_ty)))
        .collect();
    for (item, is_ours) in items.iter_mut().zip(is_ours) {
        match item {
            Item::Fn(function) => stripper.function(&mut function.attrs, &mut function.sig),
            Item::Impl(block) if is_ours => {
                for member in &mut block.items {
                    if let syn::ImplItem::Fn(method) = member
                        && !method.sig.receiver().is_some_and(|it| matches!(it.kind, syn::ReceiverKind::Typed(..)))
                    {
                        stripper.function(&mut method.attrs, &mut method.sig);
                    }
                }
            }
            _ => {}
        }
        stripper.visit_item_mut(item);
    }
    stripper.errors
}

struct Stripper {
    errors: Vec<syn::Error>,
}

impl Stripper {
    fn function(&mut self, attrs: &mut Vec<Attribute>, sig: &mut syn::Signature) {
        if self.take(attrs, "specialize") {
            // A function may be wanted only for its specialiser.
            attrs.push(crate::lints::allow_dead_code());
            self.parameters(sig);
        }
    }

    fn parameters(&mut self, sig: &mut syn::Signature) {
        for input in &mut sig.inputs {
            let (FnArg::Typed(syn::PatType { attrs, .. }) | FnArg::Receiver(syn::Receiver { attrs, .. })) = input;
            self.take(attrs, "known");
        }
    }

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
            (
                "specialize",
                "a function at the top of the block, or on a method of one of the block's types that takes `self`, `&self`, `&mut self` or none",
            ),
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
            self.parameters(&mut method.sig);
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
