//! Fused streams, against loops written by hand and std's iterators, on the inputs and sums of the strymonas paper.

use std::hint::black_box;

use crate::harness::{Group, Peer, Target};

mod fused {
    include!(concat!(env!("OUT_DIR"), "/streams.rs"));
}

const BY_HAND: Peer = Peer::new("loops by hand", Target::Within(1.05));
const ITERATORS: Peer = Peer::new("std iterators", Target::Within(1.05));

pub fn run(group: &mut Group) {
    let l: &[i32] = &Vec::from_iter(0..10);
    let v: &[i32] = &l.repeat(10_000_000);
    let h = &v[..10_000_000];
    // Every side is called through a hidden pointer, so it knows nothing about its arguments.
    macro_rules! case {
        ($name:ident($($argument:expr),*) = $sum:literal) => {{
            let sides = black_box([fused::$name, by_hand::$name, iterators::$name]);
            let [mut ours, mut by_hand, mut iterators] = sides.map(|side| move || side($($argument),*));
            group.time(stringify!($name), &$sum, &mut ours, &mut [(BY_HAND, &mut by_hand), (ITERATORS, &mut iterators)]);
        }};
    }
    case!(even_squares(v) = 1_200_000_000);
    case!(dot_product(h, h) = 285_000_000);
    case!(cartesian(h, l) = 2_025_000_000);
    case!(cartesian_take(h, l, 20_000_000) = 405_000_000);
    case!(zip_filters(v, h) = 64_000_000);
    case!(zip_flat_maps(v, l, 200_000_000) = 3_250_000_000);
}

mod by_hand {
    pub fn even_squares(v: &[i32]) -> i64 {
        let mut sum = 0;
        for &x in v {
            if x % 2 == 0 {
                sum += i64::from(x * x);
            }
        }
        sum
    }

    pub fn dot_product(a: &[i32], b: &[i32]) -> i64 {
        let mut sum = 0;
        for i in 0..a.len().min(b.len()) {
            sum += i64::from(a[i] * b[i]);
        }
        sum
    }

    pub fn cartesian(h: &[i32], l: &[i32]) -> i64 {
        let mut sum = 0;
        for &x in h {
            for &y in l {
                sum += i64::from(x * y);
            }
        }
        sum
    }

    pub fn cartesian_take(h: &[i32], l: &[i32], mut count: usize) -> i64 {
        let mut sum = 0;
        if count == 0 {
            return sum;
        }
        for &x in h {
            for &y in l {
                sum += i64::from(x * y);
                count -= 1;
                if count == 0 {
                    return sum;
                }
            }
        }
        sum
    }

    pub fn zip_filters(v: &[i32], h: &[i32]) -> i64 {
        let (mut sum, mut rest) = (0, h.iter());
        for &x in v {
            if x > 7 {
                loop {
                    let Some(&y) = rest.next() else { return sum };
                    if y > 5 {
                        sum += i64::from(x + y);
                        break;
                    }
                }
            }
        }
        sum
    }

    pub fn zip_flat_maps(v: &[i32], l: &[i32], mut count: usize) -> i64 {
        let (mut sum, mut outer, mut inner) = (0, 0, 0);
        if count == 0 || l.is_empty() {
            return sum;
        }
        let mut minuend = l[0];
        for &x in v {
            for &y in l {
                if inner >= v.len() {
                    (outer, inner) = (outer + 1, 0);
                    let Some(&next) = l.get(outer) else { return sum };
                    minuend = next;
                }
                sum += i64::from(x * y + (minuend - v[inner]));
                inner += 1;
                count -= 1;
                if count == 0 {
                    return sum;
                }
            }
        }
        sum
    }
}

mod iterators {
    fn products(outer: &[i32], inner: &[i32]) -> impl Iterator<Item = i32> {
        outer.iter().flat_map(move |x| inner.iter().map(move |y| x * y))
    }

    fn sum(items: impl Iterator<Item = i32>) -> i64 {
        items.map(i64::from).sum()
    }

    pub fn even_squares(v: &[i32]) -> i64 {
        sum(v.iter().filter(|&x| x % 2 == 0).map(|x| x * x))
    }

    pub fn dot_product(a: &[i32], b: &[i32]) -> i64 {
        sum(a.iter().zip(b).map(|(x, y)| x * y))
    }

    pub fn cartesian(h: &[i32], l: &[i32]) -> i64 {
        sum(products(h, l))
    }

    pub fn cartesian_take(h: &[i32], l: &[i32], count: usize) -> i64 {
        sum(products(h, l).take(count))
    }

    pub fn zip_filters(v: &[i32], h: &[i32]) -> i64 {
        sum(v.iter().filter(|&&x| x > 7).zip(h.iter().filter(|&&y| y > 5)).map(|(x, y)| x + y))
    }

    pub fn zip_flat_maps(v: &[i32], l: &[i32], count: usize) -> i64 {
        let differences = l.iter().flat_map(|x| v.iter().map(move |y| x - y));
        sum(products(v, l).zip(differences).map(|(x, y)| x + y).take(count))
    }
}
