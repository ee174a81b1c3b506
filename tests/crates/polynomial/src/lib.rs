//! Macros that evaluate a polynomial with the given coefficients, highest first.

use proc_macro::TokenStream;
use stage_runtime::prelude::*;

stage! {
    fn step(sum: i64, x: i64, coefficient: i64) -> Option<i64> {
        sum.checked_mul(x)?.checked_add(coefficient)
    }

    fn horner(input: TokenStream) -> Code<fn(i64) -> Option<Vec<i64>>> {
        let coefficients: Vec<i64> = input.to_string().split(',').map(|text| text.trim().parse().unwrap()).collect();
        next<|x: i64| {
            let value = prev<coefficients.iter().fold(next<0>, |sum, &c| next<step(prev<sum>, x, lift<c>)?>)>;
            Some(vec![x, value])
        }>
    }
}

/// A closure that gives `x` and the value there, or `None` on overflow.
#[proc_macro]
pub fn closure(input: TokenStream) -> TokenStream {
    horner(input).to_tokens().unwrap().into()
}

/// The same as a function named `point`.
#[proc_macro]
pub fn function(input: TokenStream) -> TokenStream {
    Module::new().function("point", horner(input)).to_tokens().unwrap().into()
}
