//! A matcher's place in its text, and the search that moves it on to a shortcut's sign.

use stage_runtime::prelude::*;

use super::shortcut::{STOP_COST, Shortcut};

/// How many positions are searched for a shortcut's sign at once: the bytes in a vector register.
const LANES: usize = 16;

stage! {
    /// The matcher's variables, and its way out.
    pub struct Scan<'a, 'text> {
        pub text: Code<&'text [u8]>,
        pub at: Code<usize>,
        pub exit: &'a dyn Fn(Code<bool>) -> Code<()>,
    }

    /// A shortcut as a matcher takes it.
    pub struct Skip {
        pub shortcut: Shortcut,
        /// The position before which there is no new search.
        searched: Code<usize>,
        /// How many bytes after a sign are left to the states. They cost as much as the stop did, so a text that is full
        /// of signs takes about twice as long as the states alone would.
        pause: usize,
    }

    impl Skip {
        /// For states that take `byte_cost` cycles a byte.
        pub fn new(shortcut: Shortcut, byte_cost: f64, block: &Block) -> Skip {
            let pause = LANES + (STOP_COST / byte_cost) as usize;
            Skip { shortcut, searched: block.bind_mut(lift(0).named("searched")), pause }
        }

        /// Moves on to the last reset before the next sign. `state` holds the state, unless that is known to be `home`.
        pub fn run(&self, scan: &Scan, state: Option<Code<usize>>) -> Code<()> {
            let (Skip { shortcut, searched, pause }, Scan { text, at, exit }) = (self, scan);
            // The position is tested first, because the processor can predict it.
            let due = next<prev<searched> <= prev<at>>;
            let due = state.into_iter().fold(due, |due, state| next<prev<due> && prev<state> == lift<shortcut.home>>);
            let reach = shortcut.sign.last().map_or(0, |&(offset, _)| offset);
            let no_sign = |stop| if shortcut.may_accept { stop } else { exit(lift(false)) };
            next<if prev<due> && lift<LANES + reach> <= prev<text>.len() {
                // The last window overlaps the one before it, so that no bytes are left over.
                let last = prev<text>.len() - lift<LANES + reach>;
                let mut from = prev<at>.min(last);
                loop {
                    let window = &prev<text>[from..from + lift<LANES + reach>];
                    let mut found = false;
                    for lane in 0..lift<LANES> {
                        found |= prev<has_sign(shortcut, next<window>, next<lane>)>;
                    }
                    if found {
                        break;
                    }
                    if from == last {
                        prev<no_sign(next<break>)>;
                    }
                    from = last.min(from + lift<LANES>);
                }
                prev<searched> = from + lift<*pause>;
                while from > prev<at> && prev<shortcut.resets.complement().test(next<prev<text>[from - 1]>)> {
                    from -= 1;
                }
                prev<at> = prev<at>.max(from);
            }>
        }
    }

    fn has_sign(shortcut: &Shortcut, window: Code<&[u8]>, lane: Code<usize>) -> Code<bool> {
        let tests = shortcut.sign.iter().map(|(offset, bytes)| match offset {
            0 => bytes.test(next<prev<window>[prev<lane>]>),
            _ => bytes.test(next<prev<window>[prev<lane> + lift<*offset>]>),
        });
        tests.reduce(|all, test| next<prev<all> & prev<test>>).unwrap_or_else(|| lift(true))
    }
}
