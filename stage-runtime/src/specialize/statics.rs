//! A known value that the output borrows is one `static` there, built once.
//!
//! ```text
//! names.push(&String::from("read"))    →    static DATA: LazyLock<String> = …;    names.push(&*DATA)
//! ```
//!
//! So a borrow can be kept, a call allocates no more than the function did, and two uses of a map see one order.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Mutex, PoisonError};

use crate::emit::{self, Layout};
use crate::items::in_static;
use crate::lift::is_constant;
use crate::node::{Kind, Part, Ref, Role, Shape};
use crate::shape::vector_of;
use crate::template::{Prec, Typing};
use crate::types::may_drop;

/// A constant of more nodes than this is written once, however many uses it has.
const SMALL: u32 = 32;

#[derive(Default)]
pub(super) struct Statics {
    /// Each borrow, by the type and the text of what it borrows.
    borrows: RefCell<HashMap<(&'static str, String), Ref>>,
    /// Whether the value that was lifted last is `Sync`.
    is_sync: Cell<bool>,
}

/// The name of a type that no generic argument gives here. Each is made once in a process.
fn type_named(name: String) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.get(&*name).copied().unwrap_or_else(|| {
        let name: &str = name.leak();
        names.insert(name);
        name
    })
}

/// Whether a `Lift` that was written by hand has made part of `code`. All others are for types that are `Sync`.
fn has_quote(code: &Ref) -> bool {
    let mut work = vec![code];
    std::iter::from_fn(|| work.pop().inspect(|code| work.extend(code.children()))).any(|code| code.scope().is_some())
}

fn around(before: &'static str, code: Ref, after: &'static str, prec: Prec, ty: &'static str, is_place: bool) -> Ref {
    let parts = vec![Part::Text(before), Part::Child(code, Role::Operand), Part::Text(after)];
    Ref::formed(Shape { parts, prec, typing: if is_place { Typing::Closed } else { Typing::Open } }, ty, is_place, 0)
}

impl Statics {
    /// Whether a borrow of `code` would be built at each use, or end with its statement, or be long.
    fn is_wanted(&self, code: &Ref, referent: &str) -> bool {
        let is_plain = is_constant(code)
            && code.stats.size <= SMALL
            && !may_drop(referent.trim_start_matches('[').trim_end_matches(']'));
        !is_plain && (self.is_sync.get() || !has_quote(code))
    }

    fn once(&self, code: &Ref, make: impl FnOnce() -> Option<Ref>) -> Option<Ref> {
        let key = (code.ty, emit::expression(code, Layout::Compact).ok()?);
        let known = self.borrows.borrow().get(&key).cloned();
        known.or_else(|| make().inspect(|borrow| _ = self.borrows.borrow_mut().insert(key, borrow.clone())))
    }

    /// Replaces the borrows in a value that has just been lifted.
    pub fn share_borrows(&self, root: &mut Ref, is_sync: bool) {
        self.is_sync.set(is_sync);
        let mut work = vec![root];
        while let Some(code) = work.pop() {
            let is_borrow = matches!(code.kind, Kind::Shape(_))
                && code.ty.strip_prefix('&').is_some_and(|referent| self.is_wanted(code, referent));
            match is_borrow.then(|| self.borrow(code)).flatten() {
                Some(borrow) => *code = borrow,
                None if matches!(code.kind, Kind::Shape(_)) => work.extend(code.children_mut()),
                None => {}
            }
        }
    }

    /// A borrow of a `static`, for the lifted reference `code`.
    fn borrow(&self, code: &mut Ref) -> Option<Ref> {
        let ty = code.ty;
        if is_constant(code) {
            return self.once(code, || Some(in_static(code.clone(), "", ty)));
        }
        // What is inside has to outlive the function that builds the static.
        code.children_mut().into_iter().for_each(|child| self.share_borrows(child, self.is_sync.get()));
        let Kind::Shape(shape) = &code.kind else { return None };
        let children: Vec<Ref> = code.children().into_iter().cloned().collect();
        match (shape.parts.first()?, &children[..]) {
            (Part::Text("&"), [value]) => self.once(value, || Some(in_static(value.clone(), "&", ty))),
            (Part::Text(before @ ("&[" | "&*")), [first, ..]) => {
                let vector = if *before == "&*" {
                    first.clone()
                } else {
                    vector_of(children.clone(), type_named(format!("alloc::vec::Vec<{}>", first.ty)))
                };
                let whole =
                    self.once(&vector, || Some(in_static(vector.clone(), "&", type_named(format!("&{}", vector.ty)))))?;
                let is_array = ty
                    .strip_suffix(']')
                    .is_some_and(|ty| ty.rsplit_once("; ").is_some_and(|(_, len)| len.parse::<usize>().is_ok()));
                Some(around(
                    "(",
                    whole,
                    if is_array { ").first_chunk().unwrap()" } else { ").as_slice()" },
                    Prec::Postfix,
                    ty,
                    false,
                ))
            }
            _ => None,
        }
    }

    /// The place of a `static` that holds `value`, if it is worth one.
    pub fn place(&self, value: Ref) -> Ref {
        if value.ty.starts_with('&')
            || !matches!(value.kind, Kind::Shape(_) | Kind::Quote(_))
            || !self.is_wanted(&value, value.ty)
        {
            return value;
        }
        let borrow = self.once(&value, || Some(in_static(value.clone(), "&", type_named(format!("&{}", value.ty)))));
        borrow.map_or_else(|| value.clone(), |borrow| around("*", borrow, "", Prec::Prefix, value.ty, true))
    }
}
