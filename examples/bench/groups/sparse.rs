//! Sparse matrix × vector, against a loop over compressed rows and, for the small matrices, against code by hand.

use std::cell::RefCell;
use std::hint::black_box;

use crate::harness::{Group, Peer, Target};
use crate::known;

include!(concat!(env!("OUT_DIR"), "/sparse.rs"));

const BY_HAND: Peer = Peer::new("by hand", Target::Within(1.05));
const CSR: Peer = Peer::new("a CSR loop", Target::Faster(2.0));

/// How many vectors each side multiplies in one turn.
const VECTORS: usize = 8;

type Product<'a> = &'a dyn Fn(&[f64], &mut [f64]);

pub fn run(group: &mut Group) {
    let products: [(Product, Option<Product>); 4] =
        [(&markov, Some(&markov_by_hand)), (&band, Some(&band_by_hand)), (&laplacian, None), (&scattered, None)];
    for ((name, matrix), (ours, by_hand)) in known::matrices().into_iter().zip(products) {
        let n = matrix.len();
        // Sums of such numbers are exact in any order.
        let mut random = fastrand::Rng::with_seed(2);
        let vectors: Vec<f64> = (0..n * VECTORS).map(|_| f64::from(random.i8(..))).collect();
        let dense = |v| matrix.iter().map(move |row| row.iter().zip(v).map(|(a, x): (_, &f64)| a * x).sum());
        let expected: Vec<f64> = vectors.chunks(n).flat_map(dense).collect();

        let results = RefCell::new(vec![0.0; n * VECTORS]);
        let apply = |product: Product| {
            let (product, mut results) = (black_box(product), results.borrow_mut());
            for i in 0..VECTORS {
                product(&vectors[i * n..][..n], &mut results[i * n..][..n]);
            }
            results[0]
        };
        let compressed = Csr::new(&matrix);
        let csr = |v: &[f64], w: &mut [f64]| compressed.product(v, w);
        for product in [ours, &csr].into_iter().chain(by_hand) {
            results.borrow_mut().fill(f64::NAN);
            apply(product);
            assert!(*results.borrow() == expected, "a product with {name} is wrong");
        }

        let case = format!("{name}, {n} rows, {} entries", compressed.values.len());
        let (ours, csr) = (&mut || apply(ours), &mut || apply(&csr));
        match by_hand {
            Some(by_hand) => {
                group.time(&case, &expected[0], ours, &mut [(BY_HAND, &mut || apply(by_hand)), (CSR, csr)])
            }
            None => group.time(&case, &expected[0], ours, &mut [(CSR, csr)]),
        }
    }
}

struct Csr {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Csr {
    fn new(matrix: &[Vec<f64>]) -> Csr {
        let mut csr = Csr { starts: vec![0], columns: Vec::new(), values: Vec::new() };
        for row in matrix {
            for (column, &value) in (0..).zip(row).filter(|&(_, &value)| value != 0.0) {
                csr.columns.push(column);
                csr.values.push(value);
            }
            csr.starts.push(csr.values.len());
        }
        csr
    }

    fn product(&self, v: &[f64], w: &mut [f64]) {
        for (out, row) in w.iter_mut().zip(self.starts.windows(2)) {
            let entries = self.columns[row[0]..row[1]].iter().zip(&self.values[row[0]..row[1]]);
            *out = entries.map(|(&column, value)| value * v[column as usize]).sum();
        }
    }
}

fn markov_by_hand(v: &[f64], w: &mut [f64]) {
    let &[a, b, c, d, e] = v else { panic!("the vector has five items") };
    w.copy_from_slice(&[a + d, c, b, c + d + e, c + e]);
}

fn band_by_hand(v: &[f64], w: &mut [f64]) {
    assert!(v.len() == 8 && w.len() == 8);
    w[0] = 0.5 * v[0] + 0.25 * v[1];
    for i in 1..7 {
        w[i] = 0.25 * v[i - 1] + 0.5 * v[i] + 0.25 * v[i + 1];
    }
    w[7] = 0.25 * v[6] + 0.5 * v[7];
}
