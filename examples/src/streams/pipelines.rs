//! Pipelines of the strymonas benchmarks.

use stage_runtime::prelude::*;

use super::{Stream, items};

type Slice<'a> = Code<&'a [i32]>;

/// A module with a function for each pipeline. Each returns the sum of its items.
pub fn module() -> Module {
    let mut module = Module::new();
    stage!({
        module.function("even_squares", next<|v: &[i32]| prev<sum(even_squares(next<v>))>>);
        module.function("dot_product", next<|a: &[i32], b: &[i32]| prev<sum(dot_product(next<a>, next<b>))>>);
        module.function("cartesian", next<|h: &[i32], l: &[i32]| prev<sum(products(next<h>, next<l>))>>);
        module.function("cartesian_take", next<|h: &[i32], l: &[i32], count: usize| {
            prev<sum(products(next<h>, next<l>).take(next<count>))>
        }>);
        module.function("zip_filters", next<|v: &[i32], h: &[i32]| prev<sum(zip_filters(next<v>, next<h>))>>);
        module.function("zip_flat_maps", next<|v: &[i32], l: &[i32], count: usize| {
            prev<sum(zip_flat_maps(next<v>, next<l>).take(next<count>))>
        }>);
    });
    module
}

stage! {
    fn even_squares(v: Slice) -> impl Stream<Item = i32> {
        items(v).filter(|x| next<prev<x> % 2 == 0>).map(|x| next<prev<x> * prev<x>>)
    }

    fn dot_product(a: Slice, b: Slice) -> impl Stream<Item = i32> {
        items(a).zip(items(b), |x, y| next<prev<x> * prev<y>>)
    }

    fn products(outer: Slice, inner: Slice) -> impl Stream<Item = i32> {
        items(outer).flat_map(move |x| items(inner.clone()).map(move |y| next<prev<x> * prev<y>>))
    }

    fn zip_filters<'a>(v: Slice<'a>, h: Slice<'a>) -> impl Stream<Item = i32> {
        let above = |slice, least: i32| items(slice).filter(move |x: Code<i32>| next<(prev<x> > lift<least>)>);
        above(v, 7).zip(above(h, 5), |x, y| next<prev<x> + prev<y>>)
    }

    fn zip_flat_maps(v: Slice, l: Slice) -> impl Stream<Item = i32> {
        let left = products(v.clone(), l.clone());
        let right = items(l).flat_map(move |x| items(v.clone()).map(move |y| next<prev<x> - prev<y>>));
        left.zip(right, |x, y| next<prev<x> + prev<y>>)
    }

    fn sum(stream: impl Stream<Item = i32>) -> Code<i64> {
        stream.fold(next<0>, |total, x| next<prev<total> + i64::from(prev<x>)>)
    }
}
