//! Steps of a stencil, fused into one pass with one load and one store for each element.
//!
//! A step is w(i) = a(i)·a(i+1), b(i) = a(i) − w(i) + w(i−1), where a read out of range gives 0.

use stage_runtime::prelude::*;

/// A function that reads its first argument and writes its second, which has the same length.
pub type Stencil<'a> = Code<fn(&'a [f64], &'a mut [f64])>;

stage! {
    /// The variables in which a step remembers a(i) and w(i−1), in place of a scratch array.
    struct Step {
        a: Code<f64>,
        w: Code<f64>,
    }

    impl Step {
        /// Takes a(i+1), gives b(i), and moves on by one.
        fn feed(&self, b: &Block, ahead: Code<f64>) -> Code<f64> {
            let w = b.bind(next<prev<self.a> * prev<ahead>>.named("w"));
            let result = b.bind(next<prev<self.a> - prev<w> + prev<self.w>>.named("result"));
            b.push(next<prev<self.a> = prev<ahead>>);
            b.push(next<prev<self.w> = prev<w>>);
            result
        }
    }

    fn feed_all(b: &Block, steps: &[Step], input: Code<f64>) -> Code<f64> {
        steps.iter().fold(input, |ahead, step| step.feed(b, ahead))
    }

    /// `count` steps. Each one lags an element behind the one before, so the loop reads `count` ahead of its writes.
    pub fn fused<'a>(count: usize) -> Stencil<'a> {
        next<|input: &[f64], output: &mut [f64]| {
            assert_eq!(input.len(), output.len());
            prev<block(|b| {
                let mut steps = Vec::new();
                for i in 0..count {
                    let element = b.bind(next<input.get(lift<i>).copied().unwrap_or(0.0)>.named("element"));
                    let a = b.bind_mut(feed_all(b, &steps, element).named("a"));
                    steps.push(Step { a, w: b.bind_mut(lift(0.0).named("last_w")) });
                }
                let advance = |ahead: Code<f64>, out: Code<f64>| block(|b| next<prev<out> = prev<feed_all(b, &steps, ahead)>>);
                next<{
                    let rest = input.get(lift<count>..).unwrap_or_default();
                    let (body, end) = output.split_at_mut(rest.len());
                    for (out, &ahead) in body.iter_mut().zip(rest) {
                        prev<advance(next<ahead>, next<*out>)>;
                    }
                    for out in end {
                        prev<advance(next<0.0>, next<*out>)>;
                    }
                }>
            })>
        }>
    }
}
