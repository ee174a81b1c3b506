//! The examples of Kiselyov and Yallop give the paper's results, up to renaming.

use stage_runtime::prelude::*;

/// The tokens of `source`, with each name replaced by the number of its first appearance.
/// Braces, `move` and the suffixes of literals are left out, since the paper's language has none.
fn shape(source: &str) -> Vec<String> {
    let spaced: String =
        source.chars().map(|c| if c.is_alphanumeric() || c == '_' { c.into() } else { format!(" {c} ") }).collect();
    let mut names = Vec::new();
    let token = |token| {
        if str::starts_with(token, char::is_numeric) {
            return token.replace("i32", "");
        }
        if !token.starts_with(char::is_alphabetic) || ["let", "fn", "if", "else", "i32"].contains(&token) {
            return token.to_owned();
        }
        if !names.contains(&token) {
            names.push(token);
        }
        format!("#{}", names.iter().position(|&name| name == token).unwrap())
    };
    spaced.split_whitespace().filter(|token| !["{", "}", "move"].contains(token)).map(token).collect()
}

#[track_caller]
fn gives<T>(code: Code<T>, expected: &str) {
    let source = code.to_source().unwrap();
    assert!(shape(&source) == shape(expected), "expected {expected}, but the code is {source}");
}

stage! {
    fn ct1() -> Code<i32> {
        next<1 + 2>
    }

    #[test]
    fn clet_stays_where_it_is_written() {
        gives(next<|x: i32| { let y = prev<ct1()>; x + y }>, "|x: i32| { let y = 1 + 2; x + y }");
    }

    #[test]
    fn glet_rises_out_of_the_function() {
        let code = with_locus(|l| next<|x: i32| x + prev<l.genlet(ct1())>>);
        gives(code, "{ let y = 1 + 2; |x: i32| x + y }");
    }

    #[test]
    fn csq() {
        let square = |x: Code<i32>| next<prev<x> * prev<x>>;
        gives(next<|x: i32| prev<square(next<x>)>>, "|x: i32| x * x");
    }

    /// The loop of gib5. With a locus, its recursive calls are shared.
    fn gib(n: u32, xy: &[Code<i32>; 2], l: Option<&Locus>) -> Code<i32> {
        let call = |n| l.map_or_else(|| gib(n, xy, l), |locus| locus.memo(n, || gib(n, xy, l)));
        if n < 2 { xy[n as usize].clone() } else { next<prev<call(n - 1)> + prev<call(n - 2)>> }
    }

    #[test]
    fn cgib5_repeats_itself() {
        let code = next<|x: i32, y: i32| prev<gib(5, &[next<x>, next<y>], None)>>;
        gives(code, "|x: i32, y: i32| y + x + y + (y + x) + (y + x + y)");
    }

    /// The paper also binds `x` and `y` again.
    const CLGIB5: &str = "|x: i32, y: i32| { let v = y + x; let w = v + y; let x6 = w + v; x6 + w }";

    #[test]
    fn clgib5_shares() {
        gives(next<|x: i32, y: i32| prev<with_locus(|l| gib(5, &[next<x>, next<y>], Some(l)))>>, CLGIB5);
    }

    #[test]
    fn clgib5_with_its_locus_above_the_binders_is_still_well_scoped() {
        gives(with_locus(|l| next<|x: i32, y: i32| prev<gib(5, &[next<x>, next<y>], Some(l))>>), CLGIB5);
    }

    #[test]
    fn a_binding_comes_after_one_that_it_uses() {
        let code = with_locus(|l| l.memo(2, || next<3 + prev<l.memo(1, ct1)>>));
        gives::<i32>(code, "{ let a = 1 + 2; let b = 3 + a; b }");
    }

    #[test]
    fn the_worked_example_without_genlet() {
        let x: Code<i32> = next<6 + 7>;
        gives(with_locus(|_| next<(prev<x> + 20) * (prev<x> + 30) / 100>), "(6 + 7 + 20) * (6 + 7 + 30) / 100");
    }

    #[test]
    fn the_worked_example() {
        let code: Code<i32> = with_locus(|l| {
            let x: Code<i32> = l.memo(1, || next<6 + 7>);
            let (b, c): (Code<i32>, Code<i32>) = (l.memo(2, || next<prev<x> + 20>), l.memo(3, || next<prev<x> + 30>));
            next<prev<b> * prev<c> / 100>
        });
        gives(code, "{ let a = 6 + 7; let b = a + 20; let c = a + 30; b * c / 100 }");
    }

    fn ack(l: &LocusRec, m: i32) -> Code<fn(i32) -> i32> {
        l.genletrec(m, move |l| match m {
            0 => next<|n: i32| n + 1>,
            _ => next<|n: i32| if n == 0 { prev<ack(l, m - 1)>(1) } else { prev<ack(l, m - 1)>(prev<ack(l, m)>(n - 1)) }>,
        })
    }

    #[test]
    fn cack2() {
        let expected = "|a: i32| {
            fn x(u: i32) -> i32 { if u == 0 { y(1) } else { y(x(u - 1)) } }
            fn y(u: i32) -> i32 { if u == 0 { z(1) } else { z(y(u - 1)) } }
            fn z(u: i32) -> i32 { u + 1 }
            x(a)
        }";
        gives(next<|a: i32| prev<with_locus_rec(|l| ack(l, 2))>(a)>, expected);
    }
}
