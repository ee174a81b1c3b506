//! Two traits of other crates are in scope. The quote uses one, and the generator the other.

use itertools::Itertools;
use quote::ToTokens;
use stage_runtime::prelude::*;

stage! {
    fn main() -> Result<(), Error> {
        let label = 7u8.to_token_stream().to_string();
        let runs = next<|values: &[u32]| format!("{} {}", lift<label>, values.iter().dedup().join("-"))>;
        Module::new().function("runs", runs).write_to_out_dir("generated.rs")
    }
}
