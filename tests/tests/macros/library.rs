//! The crate of macros that the tests beside it use.

use std::num::ParseIntError;

use proc_macro::TokenStream;
use stage_runtime::items::*;
use stage_runtime::prelude::*;

stage! {
    #[staged_macro]
    pub fn power(n: u32, x: Code<i64>) -> Code<i64> {
        if n == 0 { next<1> } else { next<prev<x> * prev<power(n - 1, x.clone())>> }
    }

    fn twice(x: i64) -> i64 { 2 * x }

    #[staged_macro]
    pub fn sum(scale: f64, terms: Vec<Code<i64>>) -> Code<f64> {
        next<{
            let mut total = 0;
            'all: for x in [1] {
                prev<terms.iter().map(|term| next<{ total += twice(prev<term> * x); if total < -99 { break 'all } }>).collect()>
            }
            total as f64 * lift<scale>
        }>
    }

    #[staged_macro]
    pub fn bump(place: Code<u8>) -> Code<()> {
        next<prev<place> = prev<place>.wrapping_add(1)>
    }

    #[staged_macro]
    pub fn table(name: &str, rows: &[(char, bool, Vec<i8>)], magic: &[u8]) -> Module {
        let data = lift_static(&(rows.to_vec(), magic.to_vec()));
        Module::new().function(name, next<|| format!("{:?}", prev<data>)>).clone()
    }

    #[staged_macro]
    pub fn parsed(text: String) -> Result<Code<u8>, ParseIntError> {
        Ok(lift(text.parse()?))
    }

    #[staged_macro]
    pub fn later(x: Code<u8>) -> Code<fn() -> u8> {
        next<|| prev<x>>
    }

    #[staged_macro]
    pub fn distance(from: Code<Option<i64>>) -> Code<i64> {
        next<match prev<from> { Some(n) => n.abs(), _ => -1 }>
    }

    #[staged_macro]
    pub fn rows_of(rows: Vec<Code<[u8; 2]>>) -> Code<Vec<[u8; 2]>> {
        vec_of(rows)
    }

    #[staged_macro]
    pub fn reverse(all: Code<[u8; 2]>) -> Code<()> {
        next<prev<all>.reverse()>
    }

    #[staged_macro]
    pub fn first(kept: Code<bool>, _dropped: Code<u8>) -> Code<bool> {
        kept
    }

    #[staged_macro]
    pub fn shifted(x: Code<i64>) -> Code<i64> {
        next<{ const STEP: i64 = 1; twice(STEP) + prev<x> }>
    }

    #[staged_macro]
    pub fn larger(x: Code<i64>) -> Code<i64> {
        next<{ use std::cmp::max as twice; twice(0, prev<x>) }>
    }

    #[staged_macro]
    #[specialize]
    pub fn count(#[known] wanted: &[u8], text: &str, #[known] weight: usize) -> usize {
        let mut found = 0;
        for &byte in wanted {
            found += weight * text.bytes().filter(|&other| other == byte).count();
        }
        found
    }
}

#[staged_macro]
pub fn cube_plus(x: Code<i64>, more: u8) -> Code<i64> {
    if more == 0 { power(3, genlet(x)) } else { next!(prev!(cube_plus(x, more - 1)) + 1) }
}

#[proc_macro]
pub fn unchanged(input: TokenStream) -> TokenStream {
    input
}
