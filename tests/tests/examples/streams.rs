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

    /// Runs that end at different places on the two sides of a `zip`. Dividing by an item shows that it was computed.
    fn ragged(a: Code<&[i32]>, n: Code<usize>) -> impl Stream<Item = i32> {
        let left = items(a.clone()).flat_map(|x| range(next<-1>, x));
        let right = range(next<0>, next<6>).flat_map(move |x| items(a.clone()).take(next<prev<x> as usize>));
        left.zip(right, |x, y| next<prev<x> * 100 + 60 / prev<y>>).take(n)
    }

    #[test]
    fn runs_agree_with_iterators_and_compute_no_item_ahead() {
        let mut module = Module::new();
        module.function("ragged", next<|a: &[i32], n: usize| prev<collect(ragged(next<a>, next<n>))>>);
        module.function("widest", next<|| prev<collect(range(next<i32::MIN>, next<i32::MAX>).take(next<2>))>>);
        let main = "fn main() {
            std::panic::set_hook(Box::new(|_| ()));
            for a in [&[][..], &[-1], &[3], &[4, -2, 1, 5, 2, 6], &[5, 4, 3, 0, 2]] {
                for n in 0..20 {
                    let expected = std::panic::catch_unwind(|| {
                        let (left, right) = (a.iter().flat_map(|&x| -1..x), (0..6).flat_map(|x| a.iter().take(x)));
                        left.zip(right).map(|(x, y)| x * 100 + 60 / y).take(n).collect::<Vec<i32>>()
                    });
                    assert_eq!(std::panic::catch_unwind(|| ragged(a, n)).ok(), expected.ok());
                }
            }
            assert_eq!(widest(), [i32::MIN, i32::MIN + 1]);
        }";
        stage_tests::run(&module.to_source().unwrap(), main);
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
