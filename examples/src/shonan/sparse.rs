//! The product of a known sparse matrix and a vector.

use stage_runtime::prelude::*;

/// The transitions of the challenge's hidden Markov model.
pub const MARKOV: [[f64; 5]; 5] = [
    [1.0, 0.0, 0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 1.0, 1.0, 1.0],
    [0.0, 0.0, 1.0, 0.0, 1.0],
];

/// A function that writes a product with its first argument to its second.
pub type Product<'a> = Code<fn(&'a [f64], &'a mut [f64])>;

stage! {
    /// The product with `matrix`. A row with fewer than `threshold` entries other than zero is unrolled, and any other
    /// is a loop over those entries.
    pub fn product<'a>(matrix: &[impl AsRef<[f64]>], threshold: usize) -> Product<'a> {
        let rows: Vec<&[f64]> = matrix.iter().map(AsRef::as_ref).collect();
        let columns = rows.iter().map(|row| row.len()).max().unwrap_or(0);
        next<|v: &[f64], w: &mut [f64]| {
            // After this test, no constant index needs one.
            assert!(v.len() == lift<columns> && w.len() == lift<rows.len()>, "a vector does not fit the matrix");
            prev<(0..rows.len()).map(|i| next<w[lift<i>] = prev<dot(rows[i], next<v>, threshold)>>).collect::<Code<()>>()>
        }>
    }

    fn dot(row: &[f64], v: Code<&[f64]>, threshold: usize) -> Code<f64> {
        let entries: Vec<(usize, f64)> = row.iter().copied().enumerate().filter(|&(_, a)| a != 0.0).collect();
        if entries.len() >= threshold.max(1) {
            return next<{
                let mut sum = 0.0;
                for &(j, a) in lift<entries.as_slice()> {
                    sum += a * prev<v>[j];
                }
                sum
            }>;
        }
        let term = |&(j, a): &(usize, f64)| if a == 1.0 { next<prev<v>[lift<j>]> } else { next<lift<a> * prev<v>[lift<j>]> };
        entries.iter().map(term).reduce(|sum, term| next<prev<sum> + prev<term>>).unwrap_or_else(|| next<0.0>)
    }
}
