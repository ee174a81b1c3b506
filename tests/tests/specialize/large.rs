//! Functions so large that their bodies are generated beside their quotes.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

/// Repeats some lines of two functions, once for each number.
macro_rules! large {
    ($($copies:literal)*) => {
        stage! {
            fn halved(limit: i64, mut x: i64) -> Option<i64> {
                $(x = x.checked_rem(limit + $copies)? * 3 + $copies;)*
                Some(x / 2)
            }

            #[specialize]
            fn large(#[known] k: i64, xs: &[i64], log: &mut Vec<i64>) -> Result<i64, String> {
                let (mut total, name) = (0, format!("k{k}"));
                'items: for (index, x) in xs.iter().enumerate() {
                    if *x > 0 {
                        $(total += x * $copies + k; if total % 97 == $copies { continue 'items; })*
                    } else if *x == -4 {
                        break;
                    }
                    total += match total % 50 { $($copies => k * $copies + x - 1,)* other => other };
                    log.push(index as i64);
                }
                let turns = loop {
                    $(total -= k + $copies; if total < -300 { break $copies; })*
                };
                $(if total == -300 - $copies * 2 { return Err(format!("{name} {turns}")); })*
                halved(k, total).ok_or(name)
            }
        }
    };
}
large!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40 41 42 43 44 45);

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    for k in [-3, 2] {
        mix!(suite, |g, log| large[k](&g.list(), &mut log));
    }
    suite.check();
}
