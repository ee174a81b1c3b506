//! Streams that fuse into plain loops, after strymonas: the output has no closure, iterator or `Option` per item.
//!
//! Each stream can be generated in two ways. *Pushed*, it is a nest of loops around its consumer. *Pulled*, it is a
//! [`Cursor`] that keeps its place in variables. The right side of a `zip` is always pulled. A whole `zip` or `take` is
//! pulled when its items come in runs, since it then tests for the end once for each run.

mod adapters;
mod cursor;
pub mod pipelines;
mod sources;
mod state;

use adapters::{Filter, FlatMap, Map, Take, Zip};
pub use cursor::Cursor;
pub use sources::{items, range};
use stage_runtime::prelude::*;
pub use state::State;

/// What an item must be, so that a pulled stream can keep one in a variable.
pub trait Value: Copy + Default {}

impl<T: Copy + Default> Value for T {}

stage! {
    /// A sequence whose items are computed at the next stage.
    ///
    /// The code that a consumer or an adapter's closure is given is a variable, so it may be spliced many times.
    pub trait Stream: Sized {
        /// The type of the items.
        type Item: Value;

        /// Whether a cursor's runs can be longer than one item. It affects only speed.
        const HAS_RUNS: bool;

        /// Loops that run `consume` on each item.
        fn push(&self, consume: &dyn Fn(Code<Self::Item>) -> Code<()>) -> Code<()>;

        /// A cursor over the items, which runs the jump `done` when there is none left.
        ///
        /// When all the variables that it takes from `state` hold their types' defaults, there must be none.
        fn pull(&self, state: &State, done: Code<()>) -> Cursor<Self::Item>;

        /// `f` of each item.
        fn map<U: Value, F: Fn(Code<Self::Item>) -> Code<U>>(self, f: F) -> impl Stream<Item = U> {
            Map(self, f)
        }

        /// The items for which `keep` is true.
        fn filter<F: Fn(Code<Self::Item>) -> Code<bool>>(self, keep: F) -> impl Stream<Item = Self::Item> {
            Filter(self, keep)
        }

        /// The first `count` items. No later one is computed.
        fn take(self, count: Code<usize>) -> impl Stream<Item = Self::Item> {
            Take(self, count)
        }

        /// `f` of each pair of items at the same position, until either stream ends.
        fn zip<S: Stream, U: Value, F>(self, other: S, f: F) -> impl Stream<Item = U>
        where
            F: Fn(Code<Self::Item>, Code<S::Item>) -> Code<U>,
        {
            Zip(self, other, f)
        }

        /// The items of the stream that `f` makes of each item.
        fn flat_map<S: Stream, F: Fn(Code<Self::Item>) -> S>(self, f: F) -> impl Stream<Item = S::Item> {
            FlatMap(self, f)
        }

        /// Combines the items from the left, starting with `initial`.
        fn fold<A>(self, initial: Code<A>, f: impl Fn(Code<A>, Code<Self::Item>) -> Code<A>) -> Code<A> {
            next<{
                let mut total = prev<initial>;
                prev<self.push(&|item| next<total = prev<f(next<total>, item)>>)>;
                total
            }>
        }
    }
}
