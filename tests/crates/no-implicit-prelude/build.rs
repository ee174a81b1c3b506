//! Has no prelude, so even a crate is named only with a leading `::`, and no standard trait is in scope.

#![no_implicit_prelude]

use ::stage_runtime::prelude::*;
use ::std::option::Option;
use ::std::result::Result;

stage! {
    #[derive(Lift)]
    enum Term<T> {
        Scaled { by: T },
        Constant(T),
    }

    fn at(term: Term<i64>, x: i64) -> Option<i64> {
        match term {
            Term::Scaled { by } => x.checked_mul(by),
            Term::Constant(value) => Option::Some(value),
        }
    }

    fn on_line(slope: Term<i64>, offset: Term<i64>, x: Code<i64>) -> Code<Option<i64>> {
        let box one = box<1i64>;
        next<(|| {
            let mut sum = 0;
            for term in [lift<slope>, lift<offset>] {
                sum += at(term, prev<x>)? * one;
            }
            ::std::assert!(sum != 0, "{sum} is on the axis");
            Option::Some(sum)
        })()>
    }
}

#[staged]
fn squared(x: Code<Option<i64>>) -> Code<i64> {
    next!(prev!(x).map_or(0, |x| x.pow(2)))
}

fn main() -> Result<(), Error> {
    let (slope, offset) = (Term::Scaled { by: 3 }, Term::Constant(1));
    let curve = stage!(next<|x: i64| prev<squared(on_line(slope, offset, next<x>))>>);
    Module::new().function("curve", curve).write_to_out_dir("generated.rs")
}
