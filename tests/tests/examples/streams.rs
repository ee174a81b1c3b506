//! The `streams` example.

use stage_examples::streams::{Stream, items, range};
use stage_runtime::prelude::*;
use stage_tests::{Program, example};

#[test]
fn the_pipelines_are_plain_loops_that_give_the_published_sums() {
    let source = example::output("streams", &[]);
    for leftover in ["|", "Option", "Some", "Vec", ".next()"] {
        assert!(!source.contains(leftover), "{leftover} is left in\n{source}");
    }
    let main = "fn main() {
        let l: Vec<i32> = (0..10).collect();
        let v = l.repeat(10_000_000);
        let h = &v[..10_000_000];
        assert_eq!(even_squares(&v), 1_200_000_000);
        assert_eq!(dot_product(h, &v), 285_000_000);
        assert_eq!(cartesian(h, &l), 2_025_000_000);
        assert_eq!(cartesian_take(h, &l, 20_000_000), 405_000_000);
        assert_eq!(zip_filters(&v, h), 64_000_000);
        assert_eq!(zip_flat_maps(&v, &l, 200_000_000), 3_250_000_000);
    }";
    Program::new(&source, main).flags(&["-O"]).run();
}

stage! {
    /// Every adapter, with streams that start again, end early or are empty, three levels deep.
    fn tangle(a: Code<&[i32]>, n: Code<usize>) -> impl Stream<Item = i32> {
        items(a.clone()).filter(|x| next<prev<x> != 2>).flat_map(move |x| {
            let (a, n) = (a.clone(), n.clone());
            let inner = range(next<0>, x.clone())
                .flat_map(move |y| items(a.clone()).take(next<prev<y> as usize>).map(move |z| next<prev<z> * 7 + prev<y>>));
            inner.take(n).zip(range(x, next<9>), |y, z| next<prev<y> * 10 + prev<z>>)
        })
    }

    fn collect(stream: impl Stream<Item = i32>) -> Code<Vec<i32>> {
        stream.fold(next<Vec::new()>, |all, x| next<[prev<all>, vec![prev<x>]].concat()>)
    }

    #[test]
    fn pushed_and_pulled_streams_agree_with_iterators() {
        let mut module = Module::new();
        module.function("pushed", next<|a: &[i32], n: usize| prev<collect(tangle(next<a>, next<n>))>>);
        module.function("pulled", next<|a: &[i32], n: usize| {
            prev<collect(range(next<0>, next<1000>).zip(tangle(next<a>, next<n>), |_, x| x))>
        }>);
        let main = "fn main() {
            for a in [&[][..], &[0], &[2, 2], &[3], &[4, 0, 2, 1, 5, 9, 3, 8]] {
                for n in 0..9 {
                    let expected: Vec<i32> = a.iter().filter(|&&x| x != 2).flat_map(|&x| {
                        let inner = (0..x).flat_map(|y| a.iter().take(y as usize).map(move |z| z * 7 + y));
                        inner.take(n).zip(x..9).map(|(y, z)| y * 10 + z)
                    }).collect();
                    assert_eq!(pushed(a, n), expected);
                    assert_eq!(pulled(a, n), expected);
                }
            }
        }";
        stage_tests::run(&module.to_source().unwrap(), main);
    }
}
