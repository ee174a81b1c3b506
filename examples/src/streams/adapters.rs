//! Streams made of streams. Jumps are passed around as code, and reach the loops that they were written in.

use stage_runtime::prelude::*;

use super::cursor::{Cursor, drain};
use super::{State, Stream, Value};

pub struct Map<S, F>(pub S, pub F);
pub struct Filter<S, F>(pub S, pub F);
pub struct Take<S>(pub S, pub Code<usize>);
pub struct Zip<L, R, F>(pub L, pub R, pub F);
pub struct FlatMap<S, F>(pub S, pub F);

stage! {
    /// Evaluates `value` once, and gives `body` the variable.
    fn with<T, U>(value: Code<T>, body: impl FnOnce(Code<T>) -> Code<U>) -> Code<U> {
        block(|b| body(b.bind(value.named("item"))))
    }

    impl<S: Stream, U: Value, F: Fn(Code<S::Item>) -> Code<U>> Stream for Map<S, F> {
        type Item = U;
        const HAS_RUNS: bool = S::HAS_RUNS;

        fn push(&self, consume: &dyn Fn(Code<U>) -> Code<()>) -> Code<()> {
            self.0.push(&|item| with(self.1(item), consume))
        }

        fn pull(&self, state: &State, done: Code<()>) -> Cursor<U> {
            let Cursor { ready, item } = self.0.pull(state, done);
            Cursor { ready, item: with(item, &self.1) }
        }
    }

    impl<S: Stream, F: Fn(Code<S::Item>) -> Code<bool>> Stream for Filter<S, F> {
        type Item = S::Item;
        const HAS_RUNS: bool = false;

        fn push(&self, consume: &dyn Fn(Code<S::Item>) -> Code<()>) -> Code<()> {
            self.0.push(&|item| next<if prev<self.1(item.clone())> { prev<consume(item.clone())>; }>)
        }

        /// A run is one item, since a longer one would test items that may never be asked for.
        fn pull(&self, state: &State, done: Code<()>) -> Cursor<S::Item> {
            let kept = state.variable("kept", next<<S::Item>::default()>);
            let ready = next<loop {
                prev<kept> = prev<self.0.pull(state, done).single()>;
                if prev<self.1(kept.clone())> {
                    break 1;
                }
            }>;
            Cursor { ready, item: kept }
        }
    }

    impl<S: Stream> Stream for Take<S> {
        type Item = S::Item;
        const HAS_RUNS: bool = S::HAS_RUNS;

        fn push(&self, consume: &dyn Fn(Code<S::Item>) -> Code<()>) -> Code<()> {
            if Self::HAS_RUNS {
                return drain(self, consume);
            }
            next<'take: {
                let mut wanted = prev<self.1>;
                if wanted == 0 {
                    break 'take;
                }
                prev<self.0.push(&|item| next<{
                    prev<consume(item)>;
                    wanted -= 1;
                    if wanted == 0 {
                        break 'take;
                    }
                }>)>;
            }>
        }

        fn pull(&self, state: &State, done: Code<()>) -> Cursor<S::Item> {
            let wanted = state.variable("wanted", self.1.clone());
            let source = self.0.pull(state, done.clone());
            let ready = next<{
                if prev<wanted> == 0 {
                    prev<done>;
                }
                let length = prev<source.ready>;
                length.min(prev<wanted>)
            }>;
            let item = next<{
                prev<wanted> -= 1;
                prev<source.item>
            }>;
            Cursor { ready, item }
        }
    }

    impl<L: Stream, R: Stream, U: Value, F: Fn(Code<L::Item>, Code<R::Item>) -> Code<U>> Stream for Zip<L, R, F> {
        type Item = U;
        const HAS_RUNS: bool = L::HAS_RUNS && R::HAS_RUNS;

        fn push(&self, consume: &dyn Fn(Code<U>) -> Code<()>) -> Code<()> {
            if Self::HAS_RUNS {
                return drain(self, consume);
            }
            next<'zip: {
                prev<block(|b| {
                    let right = self.1.pull(&State::new(b), next<break 'zip>).single();
                    self.0.push(&|left| with(right.clone(), |right| with(self.2(left, right), consume)))
                })>;
            }>
        }

        fn pull(&self, state: &State, done: Code<()>) -> Cursor<U> {
            let (left, right) = (self.0.pull(state, done.clone()), self.1.pull(state, done));
            let ready = next<{
                let left_length = prev<left.ready>;
                let right_length = prev<right.ready>;
                left_length.min(right_length)
            }>;
            Cursor { ready, item: with(left.item, |left| with(right.item, |right| self.2(left, right))) }
        }
    }

    impl<S: Stream, Inner: Stream, F: Fn(Code<S::Item>) -> Inner> Stream for FlatMap<S, F> {
        type Item = Inner::Item;
        const HAS_RUNS: bool = Inner::HAS_RUNS;

        fn push(&self, consume: &dyn Fn(Code<Inner::Item>) -> Code<()>) -> Code<()> {
            self.0.push(&|item| self.1(item).push(consume))
        }

        /// The inner stream's variables start at their defaults, where it is empty, so no flag marks the first pull.
        fn pull(&self, state: &State, done: Code<()>) -> Cursor<Inner::Item> {
            let outer = state.variable("outer", next<<S::Item>::default()>);
            let nested = state.nested();
            let mut item = None;
            let ready = next<'found: loop {
                'inner: {
                    break 'found prev<{
                        let inner = self.1(outer.clone()).pull(&nested, next<break 'inner>);
                        item = Some(inner.item);
                        inner.ready
                    }>;
                }
                prev<outer> = prev<self.0.pull(state, done).single()>;
                prev<nested.restart()>;
            }>;
            Cursor { ready, item: item.expect("the splice has run") }
        }
    }
}
