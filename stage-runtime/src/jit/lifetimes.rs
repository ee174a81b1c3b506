//! The ways to fill in the lifetimes that `type_name` leaves anonymous.
//!
//! `fn(&'_ str, &'_ str) -> &'_ str` may return its first argument, its second, or either.

use super::signature::{Hint, Piece, Signature, Value};

/// The most readings that are tried. Six references have 203.
const MOST_READINGS: usize = 256;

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
struct Place {
    hint: Hint,
    /// The `fn`s around it, outermost first, and whether it is among the inputs of each.
    binders: Vec<(usize, bool)>,
}

/// A lifetime for each place in a signature, from left to right.
pub(super) struct Reading<'a> {
    signature: &'a Signature,
    lifetimes: Vec<Lifetime>,
}

/// The readings of `signature`. The first is what elision gives: each input has a lifetime of its
/// own, and the result borrows from the first.
pub(super) fn readings(signature: &Signature) -> Vec<Reading<'_>> {
    let mut prefixes = vec![Vec::new()];
    for place in &places(signature) {
        let longer = prefixes.iter().flat_map(|prefix: &Vec<_>| {
            choices(place, prefix).into_iter().map(|choice| [&prefix[..], &[choice]].concat())
        });
        prefixes = longer.take(MOST_READINGS).collect();
    }
    prefixes.into_iter().map(|lifetimes| Reading { signature, lifetimes }).collect()
}

/// Lifetime parameters that suit every reading of `signature`: one for each place.
pub(super) fn parameters(signature: &Signature) -> String {
    (0..places(signature).len()).map(|at| parameter(at) + ",").collect()
}

fn parameter(at: usize) -> String {
    format!("'caller{at}")
}

fn places(signature: &Signature) -> Vec<Place> {
    let mut places = Vec::new();
    collect(signature, &mut Vec::new(), &mut 0, &mut places);
    places
}

fn collect(signature: &Signature, binders: &mut Vec<(usize, bool)>, count: &mut usize, places: &mut Vec<Place>) {
    let binder = *count;
    *count += 1;
    let inputs = signature.inputs.iter().map(|input| (input, true));
    for (value, is_input) in inputs.chain([(&*signature.output, false)]) {
        binders.push((binder, is_input));
        match value {
            Value::Function(inner) => collect(inner, binders, count, places),
            Value::Data(pieces) => places.extend(pieces.iter().filter_map(|piece| match *piece {
                Piece::Lifetime(hint) => Some(Place { hint, binders: binders.clone() }),
                Piece::Text(_) => None,
            })),
        }
        binders.pop();
    }
}

/// What may stand at `place`, after `earlier`. Only an input can introduce a bound lifetime.
fn choices(place: &Place, earlier: &[Lifetime]) -> Vec<Lifetime> {
    let mut choices = Vec::new();
    if place.hint != Hint::Free {
        for &(binder, is_input) in place.binders.iter().rev() {
            let bound = |first| Lifetime::Bound { binder, first };
            choices.extend(is_input.then(|| bound(earlier.len())));
            choices.extend((0..earlier.len()).filter(|&at| earlier[at] == bound(at)).map(bound));
        }
    }
    if place.hint != Hint::Bound {
        choices.push(Lifetime::Free);
    }
    choices
}

impl Reading<'_> {
    /// The type as `TypeId` sees it, to which all free lifetimes are alike.
    pub(super) fn identity(&self) -> String {
        self.print(self.signature, &mut 0, &mut 0, &|_| "'static".to_owned())
    }

    /// The type in terms of [`parameters`]. Nothing tells what the caller chose for the free
    /// lifetimes, so the function must be right for every choice.
    pub(super) fn general(&self) -> String {
        self.print(self.signature, &mut 0, &mut 0, &parameter)
    }

    fn print(
        &self,
        signature: &Signature,
        count: &mut usize,
        at: &mut usize,
        free: &dyn Fn(usize) -> String,
    ) -> String {
        let binder = *count;
        *count += 1;
        let mut value = |value: &Value| match value {
            Value::Function(inner) => self.print(inner, count, at, free),
            Value::Data(pieces) => Piece::join(pieces, || {
                *at += 1;
                match self.lifetimes[*at - 1] {
                    Lifetime::Free => free(*at - 1),
                    Lifetime::Bound { first, .. } => format!("'a{first}"),
                }
            }),
        };
        let inputs: Vec<_> = signature.inputs.iter().map(&mut value).collect();
        let output = value(&signature.output);
        let bound: Vec<_> = (0..self.lifetimes.len())
            .filter(|&first| self.lifetimes[first] == Lifetime::Bound { binder, first })
            .map(|first| format!("'a{first}"))
            .collect();
        let quantifier = match bound.is_empty() {
            true => String::new(),
            false => format!("for<{}> ", bound.join(", ")),
        };
        format!("{quantifier}fn({}) -> {output}", inputs.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all<F>() -> Vec<String> {
        let signature = Signature::parse(std::any::type_name::<F>()).unwrap();
        readings(&signature).iter().map(Reading::general).collect()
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
    fn the_search_is_bounded() {
        let name = format!("fn({})", ["&'_ u8"; 30].join(", "));
        assert_eq!(readings(&Signature::parse(&name).unwrap()).len(), MOST_READINGS);
    }
}
