//! A pulled stream: the test for its end, apart from the step to its next item.
//!
//! One test can answer for a *run* of items, such as the rest of a slice. The loop over a run has a known length and
//! no other way out, so the optimiser can vectorise it even where two nests of loops are zipped.

use stage_runtime::prelude::*;

use super::{State, Stream};

/// The code that reads a pulled stream. After each `ready`, `item` must run at least once and at most that many times.
pub struct Cursor<T> {
    /// Finds the next run and gives its length, which is not 0. If there is none, it jumps away.
    pub ready: Code<usize>,
    /// Gives the next item of the run, and moves past it.
    pub item: Code<T>,
}

stage! {
    impl<T> Cursor<T> {
        /// One item, for a reader that has no use for a run.
        pub(super) fn single(self) -> Code<T> {
            next<{
                let _ = prev<self.ready>;
                prev<self.item>
            }>
        }
    }

    /// Pushes a stream by pulling it, a run at a time.
    pub(super) fn drain<S: Stream>(stream: &S, consume: &dyn Fn(Code<S::Item>) -> Code<()>) -> Code<()> {
        next<'runs: {
            prev<block(|b| {
                let Cursor { ready, item } = stream.pull(&State::new(b), next<break 'runs>);
                next<loop {
                    let length = prev<ready>;
                    for _ in 0..length {
                        let item = prev<item>;
                        prev<consume(next<item>)>;
                    }
                }>
            })>;
        }>
    }
}
