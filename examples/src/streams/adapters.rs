//! Streams made of streams. Jumps are passed around as code, and reach the loops that they were written in.

use stage_runtime::prelude::*;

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

        fn push(&self, consume: &dyn Fn(Code<U>) -> Code<()>) -> Code<()> {
            self.0.push(&|item| with(self.1(item), consume))
        }

        fn pull(&self, state: &State, done: Code<()>) -> Code<U> {
            with(self.0.pull(state, done), &self.1)
        }
    }

    impl<S: Stream, F: Fn(Code<S::Item>) -> Code<bool>> Stream for Filter<S, F> {
        type Item = S::Item;

        fn push(&self, consume: &dyn Fn(Code<S::Item>) -> Code<()>) -> Code<()> {
            self.0.push(&|item| next<if prev<self.1(item.clone())> { prev<consume(item.clone())>; }>)
        }

        fn pull(&self, state: &State, done: Code<()>) -> Code<S::Item> {
            next<loop {
                let candidate = prev<self.0.pull(state, done)>;
                if prev<self.1(next<candidate>)> {
                    break candidate;
                }
            }>
        }
    }

    impl<S: Stream> Stream for Take<S> {
        type Item = S::Item;

        fn push(&self, consume: &dyn Fn(Code<S::Item>) -> Code<()>) -> Code<()> {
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

        fn pull(&self, state: &State, done: Code<()>) -> Code<S::Item> {
            let wanted = state.variable("wanted", self.1.clone());
            next<{
                if prev<wanted> == 0 {
                    prev<done>;
                }
                prev<wanted> -= 1;
                prev<self.0.pull(state, done.clone())>
            }>
        }
    }

    impl<L: Stream, R: Stream, U: Value, F: Fn(Code<L::Item>, Code<R::Item>) -> Code<U>> Stream for Zip<L, R, F> {
        type Item = U;

        fn push(&self, consume: &dyn Fn(Code<U>) -> Code<()>) -> Code<()> {
            next<'zip: {
                prev<block(|b| {
                    let right = self.1.pull(&State::new(b), next<break 'zip>);
                    self.0.push(&|left| with(right.clone(), |right| with(self.2(left, right), consume)))
                })>;
            }>
        }

        fn pull(&self, state: &State, done: Code<()>) -> Code<U> {
            let (left, right) = (self.0.pull(state, done.clone()), self.1.pull(state, done));
            with(left, |left| with(right, |right| self.2(left, right)))
        }
    }

    impl<S: Stream, Inner: Stream, F: Fn(Code<S::Item>) -> Inner> Stream for FlatMap<S, F> {
        type Item = Inner::Item;

        fn push(&self, consume: &dyn Fn(Code<Inner::Item>) -> Code<()>) -> Code<()> {
            self.0.push(&|item| self.1(item).push(consume))
        }

        /// The inner stream's variables start at their defaults, where it is empty, so no flag marks the first pull.
        fn pull(&self, state: &State, done: Code<()>) -> Code<Inner::Item> {
            let outer = state.variable("outer", next<<S::Item>::default()>);
            let nested = state.nested();
            next<'found: loop {
                'inner: {
                    break 'found prev<self.1(outer.clone()).pull(&nested, next<break 'inner>)>;
                }
                prev<outer> = prev<self.0.pull(state, done)>;
                prev<nested.restart()>;
            }>
        }
    }
}
