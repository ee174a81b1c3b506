//! The ways to fill in the lifetimes that `type_name` leaves anonymous.
//!
//! `fn(&'_ str, &'_ str) -> &'_ str` may return its first argument, its second, or either.

use super::signature::{Hint, Piece, Signature, Value};

/// The most readings that are tried. Seven references have 877.
const MOST_READINGS: usize = 1024;

/// One lifetime in a reading.
#[derive(Clone, Copy, PartialEq)]
enum Lifetime {
    Free,
    /// Bound by the `fn` with this number, counted from the left, and first used at this place.
    Bound {
        binder: usize,
        first: usize,
    },
}

/// A place for a lifetime.
enum Place {
    /// With the functions that may bind it, outermost first, and whether it is among the inputs of each.
    Written(Hint, Vec<(usize, bool)>),
    /// The `'b` of `&'a (dyn Fn() + 'b)`. Elision makes it `'a`, and an alias of the trait object `'static`.
    Object,
}

/// A lifetime for each place in a type, from left to right.
pub(super) struct Reading<'a> {
    pub value: &'a Value,
    lifetimes: Vec<Lifetime>,
}

/// The likeliest readings of a type. The first is what elision gives: each input has a lifetime of
/// its own, and the result borrows from the first.
pub(super) fn readings(value: &Value) -> Vec<Reading<'_>> {
    let mut prefixes = vec![Prefix::default()];
    for place in &places(value) {
        let mut longer: Vec<(u32, &Prefix, Lifetime, bool)> = Vec::new();
        for prefix in &prefixes {
            for (index, choice) in choices(place, &prefix.lifetimes).into_iter().enumerate() {
                longer.push((prefix.cost_with(choice, index == 0), prefix, choice, index == 0));
            }
        }
        longer.sort_by_key(|(cost, ..)| *cost);
        let extend = |(cost, prefix, choice, is_elided): (u32, &Prefix, Lifetime, bool)| Prefix {
            lifetimes: [&prefix.lifetimes[..], &[choice]].concat(),
            named: prefix.named.iter().copied().chain((!is_elided).then_some(choice)).collect(),
            cost,
        };
        prefixes = longer.into_iter().take(MOST_READINGS).map(extend).collect();
    }
    prefixes.into_iter().map(|prefix| Reading { value, lifetimes: prefix.lifetimes }).collect()
}

/// The start of a reading.
#[derive(Default)]
struct Prefix {
    lifetimes: Vec<Lifetime>,
    /// Those that someone would have had to write.
    named: Vec<Lifetime>,
    cost: u32,
}

impl Prefix {
    /// People name few lifetimes, and use a name again once they have it: `for<'a> fn(&'a A, &'a B, &C) -> &'a D`.
    fn cost_with(&self, choice: Lifetime, is_elided: bool) -> u32 {
        self.cost
            + if is_elided {
                0
            } else if self.named.contains(&choice) {
                1
            } else {
                4
            }
    }
}

/// Lifetime parameters that suit every reading of a type: one for each place.
pub(super) fn parameters(value: &Value) -> String {
    (0..places(value).len()).map(|at| parameter(at) + ",").collect()
}

fn parameter(at: usize) -> String {
    format!("'caller{at}")
}

fn places(value: &Value) -> Vec<Place> {
    let mut places = Vec::new();
    collect(value, &mut Vec::new(), &mut 0, &mut places);
    places
}

fn collect(value: &Value, binders: &mut Vec<(usize, bool)>, count: &mut usize, places: &mut Vec<Place>) {
    let signature = match value {
        Value::Data(pieces) => {
            return places.extend(pieces.iter().filter_map(|piece| match *piece {
                Piece::Lifetime(hint) => Some(Place::Written(hint, binders.clone())),
                _ => None,
            }));
        }
        Value::Function(signature) => signature,
        Value::Callback(callback) => {
            // In `for<'a> fn(&'a u8, &mut dyn FnMut(&'a dyn Fn()))` the host could keep the inner closure after its
            // stand-in has left the stack. So no reading has that, and no such type is confirmed.
            let outer = if callback.is_nested { binders.len() - 1 } else { 0 };
            places.extend([Place::Written(callback.hint, binders[outer..].to_vec()), Place::Object]);
            &callback.signature
        }
    };
    let binder = *count;
    *count += 1;
    for (index, inner) in signature.values().enumerate() {
        binders.push((binder, index < signature.inputs.len()));
        collect(inner, binders, count, places);
        binders.pop();
    }
}

/// What may stand at `place`, after `earlier`. Only an input can introduce a bound lifetime.
fn choices(place: &Place, earlier: &[Lifetime]) -> Vec<Lifetime> {
    let (mut choices, may_be_free) = match place {
        Place::Object => (Vec::from_iter(earlier.last().copied().filter(|last| *last != Lifetime::Free)), true),
        Place::Written(hint, _) => (Vec::new(), *hint != Hint::Bound),
    };
    if let Place::Written(Hint::Bound | Hint::Unknown, binders) = place {
        for &(binder, is_input) in binders.iter().rev() {
            let bound = |first| Lifetime::Bound { binder, first };
            choices.extend(is_input.then(|| bound(earlier.len())));
            choices.extend((0..earlier.len()).filter(|&at| earlier[at] == bound(at)).map(bound));
        }
    }
    choices.extend(may_be_free.then_some(Lifetime::Free));
    choices
}

impl Reading<'_> {
    /// The type as `TypeId` sees it, to which all free lifetimes are alike. `names` has the paths of own types.
    pub(super) fn identity(&self, names: &[String]) -> String {
        self.print(names, |_| "'static".to_owned())
    }

    /// The type in terms of [`parameters`]. Nothing tells what the caller chose for the free
    /// lifetimes, so the function must be right for every choice.
    pub(super) fn general(&self, names: &[String]) -> String {
        self.print(names, parameter)
    }

    fn print(&self, names: &[String], free: fn(usize) -> String) -> String {
        Printer { lifetimes: &self.lifetimes, names, free, binders: 0, places: 0 }.value(self.value)
    }
}

/// Meets binders and places in the order of [`collect`].
struct Printer<'a> {
    lifetimes: &'a [Lifetime],
    names: &'a [String],
    free: fn(usize) -> String,
    binders: usize,
    places: usize,
}

impl Printer<'_> {
    fn lifetime(&mut self) -> String {
        self.places += 1;
        match self.lifetimes[self.places - 1] {
            Lifetime::Free => (self.free)(self.places - 1),
            Lifetime::Bound { first, .. } => format!("'a{first}"),
        }
    }

    fn value(&mut self, value: &Value) -> String {
        match value {
            Value::Data(pieces) => Piece::join(pieces, self.names, || self.lifetime()),
            Value::Function(signature) => self.function("fn", signature),
            Value::Callback(callback) => {
                let (outer, object) = (self.lifetime(), self.lifetime());
                let function = self.function(&callback.kind, &callback.signature);
                // The bounds come first, since `Fn() -> &u8 + Send` does not parse.
                format!("&{outer} {}(dyn {object}{} + {function})", callback.access, callback.markers)
            }
        }
    }

    fn function(&mut self, kind: &str, signature: &Signature) -> String {
        let binder = self.binders;
        self.binders += 1;
        let inputs: Vec<_> = signature.inputs.iter().map(|input| self.value(input)).collect();
        let output = self.value(&signature.output);
        let bound: Vec<_> = (0..self.lifetimes.len())
            .filter(|&first| self.lifetimes[first] == Lifetime::Bound { binder, first })
            .map(|first| format!("'a{first}"))
            .collect();
        let quantifier = match bound.is_empty() {
            true => String::new(),
            false => format!("for<{}> ", bound.join(", ")),
        };
        format!("{quantifier}{kind}({}) -> {output}", inputs.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jit::signature::tests::read;

    fn all<F>() -> Vec<String> {
        readings(&read(std::any::type_name::<F>()).unwrap()).iter().map(|reading| reading.general(&[])).collect()
    }

    #[test]
    fn a_result_borrows_from_some_input() {
        assert_eq!(
            all::<for<'a> fn(&'a u8, &u8) -> &'a u8>(),
            [
                "for<'a0, 'a1> fn(&'a0 u8, &'a1 u8) -> &'a0 u8",
                "for<'a0, 'a1> fn(&'a0 u8, &'a1 u8) -> &'a1 u8",
                "for<'a0> fn(&'a0 u8, &'a0 u8) -> &'a0 u8",
            ]
        );
    }

    #[test]
    fn free_lifetimes_are_all_different() {
        assert_eq!(all::<fn(&'static mut [u8; 2]) -> &'static str>(), ["fn(&'caller0 mut [u8; 2]) -> &'caller1 str"]);
    }

    #[test]
    fn an_inner_function_may_use_an_outer_lifetime() {
        assert_eq!(
            all::<fn(fn(&u8))>(),
            ["fn(for<'a0> fn(&'a0 u8) -> ()) -> ()", "for<'a0> fn(fn(&'a0 u8) -> ()) -> ()"]
        );
    }

    #[test]
    fn among_too_many_readings_those_with_few_names_are_kept() {
        type Many = for<'a> fn(&'a u8, &u8, &'a u8, &u8, &'a u8, &u8, &u8, &u8, &u8) -> &'a u8;
        let wanted = "(&'a0 u8, &'a1 u8, &'a0 u8, &'a3 u8, &'a0 u8, &'a5 u8, &'a6 u8, &'a7 u8, &'a8 u8) -> &'a0 u8";
        assert!(all::<Many>().iter().any(|reading| reading.ends_with(wanted)));
    }

    #[test]
    fn the_search_is_bounded() {
        let name = format!("fn({})", ["&'_ u8"; 30].join(", "));
        assert_eq!(readings(&read(name.leak()).unwrap()).len(), MOST_READINGS);
    }
}
