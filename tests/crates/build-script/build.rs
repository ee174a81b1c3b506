//! Writes two files, which share a helper's name and need nothing of `stage-runtime`.

use stage_runtime::prelude::*;

/// Stands for the function of this name in the crate that includes the output.
fn offset() -> i64 {
    unreachable!("only the generated code calls this")
}

stage! {
    use std::collections::BTreeSet;

    fn distinct(values: &[i64]) -> i64 {
        values.iter().collect::<BTreeSet<_>>().len() as i64
    }

    fn power(n: u32, x: Code<i64>) -> Code<i64> {
        if n == 0 { next<1> } else { next<prev<x> * prev<power(n - 1, x)>> }
    }

    fn main() -> Result<(), Error> {
        let cube = next<|values: &[i64]| {
            let x = distinct(values);
            prev<power(3, next<x>)> + crate::offset()
        }>;
        Module::new().function("cube", cube).write_to_out_dir("cube.rs")?;
        Module::new()
            .function("count", next<|values: &[i64]| distinct(values)>)
            .constant("SQUARES", lift([1u8, 2, 3].map(|n| n * n)))
            .write_to_out_dir("tables.rs")
    }
}
