//! The generators that the benchmarks run as child processes, in debug and in release.
//!
//! `workload SHAPE SIZE HOW` makes and prints code once. It reports the seconds that took, drops
//! included, and checks the text: its numbers must add up to what the shape holds.

use std::time::Instant;

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use stage_runtime::prelude::*;

stage! {
    /// A balanced tree with the leaves `from..to`: the odd ones are numbers, the even ones `x`.
    fn tree(from: u64, to: u64, x: &Code<u64>) -> Code<u64> {
        let middle = (from + to) / 2;
        match to - from {
            1 if from % 2 == 1 => lift(from),
            1 => x.clone(),
            len if len % 2 == 1 => next<prev<tree(from, middle, x)> + prev<tree(middle, to, x)>>,
            _ => next<prev<tree(from, middle, x)> ^ prev<tree(middle, to, x)>>,
        }
    }

    fn state(l: &LocusRec, key: u64, size: u64) -> Code<fn(u64) -> u64> {
        l.genletrec(key, move |l| next<|x: u64| if x == lift<key> { x } else { prev<state(l, (key + 1) % size, size)>(x) }>)
    }

    fn staged(shape: &str, size: u64) -> Code<fn(u64) -> u64> {
        match shape {
            "tree" => next<|x: u64| prev<tree(0, size / 2, &next<x>)>>,
            "statements" => next<|x: u64| prev<block(|b| (0..size).fold(next<x>, |last: Code<u64>, i| b.bind(next<prev<last> * x + lift<i>>)))>>,
            "chain" => next<|x: u64| prev<(0..size).fold(next<x>, |last: Code<u64>, i| genlet(next<prev<last> * x + lift<i>>))>>,
            "memo" => next<|x: u64| {
                let mut sum = x;
                prev<with_locus(|l| (0..2 * size).map(|i| next<sum ^= prev<l.memo(i % size, || next<x + lift<i>>)>>).collect::<Code<()>>())>;
                sum
            }>,
            _ => with_locus_rec(|l| state(l, 0, size)),
        }
    }
}

fn quoted_tree(from: u64, to: u64, x: &TokenStream) -> TokenStream {
    if to - from == 1 {
        let number = (from % 2 == 1).then(|| Literal::u64_unsuffixed(from));
        return number.map_or_else(|| x.clone(), |number| quote!(#number));
    }
    let middle = (from + to) / 2;
    let (left, right) = (quoted_tree(from, middle, x), quoted_tree(middle, to, x));
    if (to - from) % 2 == 1 { quote!((#left + #right)) } else { quote!((#left ^ #right)) }
}

fn quoted(shape: &str, size: u64) -> TokenStream {
    let mut body = TokenStream::new();
    if shape == "tree" {
        body = quoted_tree(0, size / 2, &quote!(x));
    } else {
        let mut last = format_ident!("x");
        for i in 0..size {
            let (name, number) = (format_ident!("t_{i}"), Literal::u64_unsuffixed(i));
            body.extend(quote!(let #name = #last * x + #number;));
            last = name;
        }
        body.extend(quote!(#last));
    }
    quote!(pub fn f(x: u64) -> u64 { #body })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [shape, size, how] = &arguments[..] else {
        return Err(
            "usage: workload tree|statements|chain|memo|functions SIZE compact|formatted|quote|prettyplease".into()
        );
    };
    let (size, start): (u64, _) = (size.parse()?, Instant::now());
    let text = match how.as_str() {
        "compact" => Module::new().function("f", staged(shape, size)).to_compact_source()?,
        "formatted" => Module::new().function("f", staged(shape, size)).to_source()?,
        "quote" => quoted(shape, size).to_string(),
        _ => prettyplease::unparse(&syn::parse2(quoted(shape, size))?),
    };
    let seconds = start.elapsed().as_secs_f64();
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    let sum: u64 = words.filter_map(|word| word.trim_end_matches("u64").parse::<u64>().ok()).sum();
    let expected: u64 = if shape == "tree" { (1..size / 2).step_by(2).sum() } else { (0..size).sum() };
    assert_eq!(sum, expected, "the numbers in the text");
    print!("{seconds}");
    Ok(())
}
