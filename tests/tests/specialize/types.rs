//! Functions whose types the macro cannot see: inferred, unsized, coerced or generic.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    use std::fmt::Display;
    use std::time::Duration;

    #[specialize]
    fn peak(#[known] gains: &[f64], level: f64) -> f64 {
        gains.iter().fold(0.0, |top, gain| top.max(gain * level))
    }

    #[specialize]
    fn inferred(#[known] gains: &[i64], x: i64) -> (Option<i64>, Duration, u8, Option<i64>) {
        let top = gains.iter().fold(None, |top: Option<i64>, gain| top.max(Some(gain * x)));
        let time: Duration = gains.iter().map(|gain| Duration::from_secs((gain + x).unsigned_abs())).sum();
        let parsed = "7".parse().unwrap();
        let small: u8 = if x > 0 { parsed } else { Default::default() };
        (top, time, small, std::convert::identity::<Option<i64>>(gains.iter().map(|gain| gain + x).reduce(|a, b| a.max(b))))
    }

    #[specialize]
    fn wrapped(#[known] gains: &[f64], level: f64) -> f64 {
        f64::abs(gains.iter().fold(0.0, |top, gain| top.max(gain * level)))
    }

    #[specialize]
    fn unsized_places(#[known] word: &str, #[known] list: &[i64], text: &str, xs: &[i64]) -> String {
        let tests = [*text == *word, word[1..] == *text, (*word).starts_with(text), word[1..].replace(text, "-") == "-"];
        let more = [*xs == *list, list[1..] < xs[..], list[..1].ends_with(xs), (*list).cmp(xs).is_lt()];
        let first = match list[1..] {
            [a, ..] if a > xs.len() as i64 => a,
            _ => 0,
        };
        format!("{tests:?} {more:?} {first} {} {text}", &word[1..])
    }

    fn double(x: i64) -> i64 {
        x * 2
    }

    fn negate(x: i64) -> i64 {
        -x
    }

    #[specialize]
    fn coercions(#[known] k: i64, x: i64) -> String {
        let function = if k > 0 { double } else { negate };
        let closure = match k {
            0 => |v: i64| v + 1,
            1 => |v: i64| v - 1,
            _ => double,
        };
        let shown = if k > 0 { Box::new(x) as Box<dyn Display> } else { Box::new(x > 0) };
        let (owned, text) = (vec![x], x.to_string());
        let view = if k > 0 { &owned[..] } else { &owned };
        let word = match k {
            0 => "none",
            _ => &text,
        };
        let later = if k > 1 { &owned } else { &owned[1..] };
        format!("{} {} {shown} {view:?} {word} {later:?}", function(x), closure(x))
    }

    #[specialize]
    fn rank<T: PartialOrd>(#[known] limits: &[T], value: T) -> usize {
        limits.iter().filter(|limit| value >= **limit).count() + position(limits, &value).unwrap_or(9)
    }

    fn position<U>(items: &[U], wanted: &U) -> Option<usize>
    where
        U: PartialEq,
    {
        for (index, item) in items.iter().enumerate() {
            if item == wanted {
                return Some(index);
            }
        }
        None
    }

    /// No item is lifted, so `specialize` asks for no `Lift`.
    #[specialize]
    fn counted<T>(#[known] items: &[T], x: usize) -> usize {
        let mut total = x * items.len();
        for (index, _) in items.iter().enumerate() {
            total += index;
        }
        total
    }

    #[specialize]
    fn listed<S: AsRef<str>>(#[known] words: &[S], text: &str) -> bool {
        words.iter().any(|word| word.as_ref() == text)
    }

    const WORD: usize = size_of::<usize>();

    type Index = usize;

    fn words(bytes: usize) -> usize {
        bytes.div_ceil(WORD)
    }

    #[specialize]
    fn target(#[known] n: usize, x: usize) -> [usize; 9] {
        const LOCAL: u32 = isize::BITS;
        [
            x + words(n),
            n / Index::BITS as usize,
            n.leading_zeros() as usize,
            if cfg!(windows) { n } else { x },
            usize::from((n as u16).to_ne_bytes()[0]),
            n + [0u8; align_of::<u64>()].len(),
            n + LOCAL as usize,
            !n % 7,
            match n { usize::MAX => 1, _ => 2 },
        ]
    }
}

#[test]
fn the_mix_equation_holds() {
    struct NoSourceForm;

    let mut suite = Suite::default();
    mix!(suite, |g| peak[&[0.5, 3.0, -1.0]](g.int() as f64));
    mix!(suite, |g| wrapped[&[0.5, 3.0, -1.0]](g.int() as f64));
    mix!(suite, |g| inferred[&[2, -1]](g.int()));
    mix!(suite, |g| unsized_places["ab", &[1, 4]](&g.text(), &g.list()));
    for k in 0..3 {
        mix!(suite, |g| coercions[k](g.int()));
    }
    mix!(suite, |g| rank[&[0i64, 2, 5]](g.int()));
    mix!(suite, |g| counted[&[NoSourceForm, NoSourceForm]](g.below(9) as usize));
    mix!(suite, |g| listed[&[std::rc::Rc::<str>::from("a")]](&g.text()));
    mix!(suite, |g| target[300](g.below(9) as usize));
    suite.check();
}

#[test]
fn what_depends_on_the_target_is_left_to_it() {
    let source = target::specialize(300).to_source().unwrap();
    let facts =
        ["size_of", "Index::BITS", "leading_zeros", "cfg!", "to_ne_bytes", "align_of", "isize::BITS", "!300", "MAX"];
    assert_eq!(facts.iter().find(|fact| !source.contains(**fact)), None, "{source}");
}
