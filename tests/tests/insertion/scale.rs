//! Large programs are built, emitted and dropped on the default stack of a thread.

use stage_runtime::prelude::*;

stage! {
    fn chain(length: usize, bind: impl Fn(Code<u64>) -> Code<u64>, x: Code<u64>) -> Code<u64> {
        (0..length).fold(x, |last, _| bind(next<prev<last> ^ prev<last>>))
    }

    fn lets(code: Code<fn(u64) -> u64>) -> usize {
        Module::new().function("f", code).to_compact_source().unwrap().matches("let ").count()
    }

    #[test]
    fn a_chain_of_100_000_bindings() {
        assert_eq!(lets(next<|x: u64| prev<chain(100_000, genlet, next<x>)>>), 100_000);
    }

    #[test]
    fn a_block_of_100_000_statements() {
        assert_eq!(lets(next<|x: u64| prev<block(|b| chain(100_000, |code| b.bind(code), next<x>))>>), 100_000);
    }

    fn state(l: &LocusRec, k: u32, last: Code<u64>) -> Code<fn(u64) -> u64> {
        l.genletrec(k, move |l| match k {
            9_999 => next<|n: u64| if n == 0 { prev<last> } else { prev<state(l, 0, last.clone())>(n - 1) }>,
            _ => next<|n: u64| prev<state(l, k + 1, last)>(n)>,
        })
    }

    #[test]
    fn a_ring_of_10_000_definitions_passes_on_what_the_last_one_needs() {
        let code = next<|seed: u64| prev<with_locus_rec(|l| state(l, 0, next<seed>))>(1)>;
        let source = Module::new().function("ring", code).to_compact_source().unwrap();
        assert_eq!(source.matches("fn ").count(), 10_001);
        assert_eq!(source.matches("seed: u64").count(), 10_001);
    }
}
