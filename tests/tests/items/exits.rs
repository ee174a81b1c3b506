//! Leaving early from a helper.

use std::num::ParseIntError;

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::{agrees, expect};

use crate::refusal;

stage! {
    #[derive(Debug)]
    enum Fault { Parse, Large }
    impl From<ParseIntError> for Fault { fn from(_: ParseIntError) -> Fault { Fault::Parse } }

    fn small(text: Code<&str>, exit: &Exit<Result<u64, Fault>>) -> Code<u64> {
        next<{
            let n = prev<exit.check(next<prev<text>.parse()>)>;
            if n > 9 { prev<exit.leave(next<Err(Fault::Large)>)> } else { n }
        }>
    }

    fn sum(words: Code<&str>) -> Code<Result<u64, Fault>> {
        with_exit(|exit| next<{
            let mut sum = 1 << 40;
            for word in prev<words>.split(' ') { sum += prev<small(next<word>, exit)>; }
            Ok(sum)
        }>)
    }

    #[test]
    fn an_exit_is_a_return_or_a_labelled_block() {
        let mut module = Module::new();
        module.function("whole", next<|words: &str| { let words = words.trim(); prev<sum(next<words>)> }>);
        module.function("part", next<|words: &str| { let first = prev<sum(next<words>)>; (first, prev<sum(next<"1">)>.is_ok()) }>);
        module.function("branch", next<|words: &str| { if words.is_empty() { prev<sum(next<words>)>.ok(); } Ok::<u64, Fault>(0) }>);
        let source = expect(&module, &[
            ("[\"1 2\", \"1 x\", \"10\"].map(whole)", "[Ok(1099511627779), Err(Parse), Err(Large)]"),
            ("[\"1 2\", \"1 x\", \"10\"].map(part)", "[(Ok(1099511627779), true), (Err(Parse), true), (Err(Large), true)]"),
            ("branch(\"\")", "Ok(0)"),
        ]);
        assert_eq!(source.matches("return Err(Fault::Large)").count(), 1);
    }

    #[test]
    fn a_jump_of_the_quote_passes_an_exit() {
        let code = next<|| {
            let mut seen = Vec::new();
            for n in [4u8, 0, 7, 9, 5] {
                seen.push(prev<with_exit(|outer| with_exit(|inner| next<{
                    if n == 7 { continue }
                    if n == 9 { break }
                    if n == 0 { prev<outer.leave(next<Some(99)>)> }
                    Some(prev<inner.check(next<n.checked_sub(5)>)>)
                }>))>);
            }
            seen
        }>;
        agrees(Module::new().function("f", code), [None, Some(99)]);
    }

    #[test]
    fn an_exit_reaches_neither_through_a_closure_nor_past_its_code() {
        let under = with_exit(|exit| next<[1u8].map(|n| if n == 1 { prev<exit.leave(lift(1u8))> } else { n })[0]>);
        refusal(Module::new().function("f", next<|| prev<under>>), ErrorKind::Jump);
        let mut kept = None;
        let first = with_exit(|exit| { kept = Some(*exit); lift(1u8) });
        let later: Code<u8> = kept.unwrap().leave(lift(2));
        refusal(Module::new().function("f", next<|| prev<first> + prev<later>>), ErrorKind::Scope);
    }
}
