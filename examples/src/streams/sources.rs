//! Where streams start.

use stage_runtime::prelude::*;

use super::{Cursor, State, Stream, Value};

/// The items of a slice.
pub fn items<T: Value>(slice: Code<&[T]>) -> impl Stream<Item = T> {
    Items(slice)
}

/// The numbers from `start` up to, but without, `end`.
pub fn range(start: Code<i32>, end: Code<i32>) -> impl Stream<Item = i32> {
    Range(start, end)
}

struct Items<'a, T>(Code<&'a [T]>);

struct Range(Code<i32>, Code<i32>);

stage! {
    impl<T: Value> Stream for Items<'_, T> {
        type Item = T;
        const HAS_RUNS: bool = true;

        fn push(&self, consume: &dyn Fn(Code<T>) -> Code<()>) -> Code<()> {
            next<for &item in prev<self.0> { prev<consume(next<item>)>; }>
        }

        fn pull(&self, state: &State, done: Code<()>) -> Cursor<T> {
            // With an index in place of the shrinking slice, a bounds check stays in the loop over a run.
            let rest = state.variable("rest", self.0.clone());
            let ready = next<{
                if prev<rest>.is_empty() {
                    prev<done>;
                }
                prev<rest>.len()
            }>;
            let item = next<{
                let first = prev<rest>[0];
                prev<rest> = &prev<rest>[1..];
                first
            }>;
            Cursor { ready, item }
        }
    }

    impl Stream for Range {
        type Item = i32;
        const HAS_RUNS: bool = true;

        fn push(&self, consume: &dyn Fn(Code<i32>) -> Code<()>) -> Code<()> {
            next<for number in prev<self.0>..prev<self.1> { prev<consume(next<number>)>; }>
        }

        fn pull(&self, state: &State, done: Code<()>) -> Cursor<i32> {
            let (number, end) = (state.variable("number", self.0.clone()), state.variable("end", self.1.clone()));
            let ready = next<{
                if prev<number> >= prev<end> {
                    prev<done>;
                }
                prev<end>.abs_diff(prev<number>) as usize
            }>;
            let item = next<{
                prev<number> += 1;
                prev<number> - 1
            }>;
            Cursor { ready, item }
        }
    }
}
