use stage_runtime::prelude::*;

stage! {
    fn main() {
        let steps: Vec<Code<()>> = vec![next<println!()>];
        let _ = next<{ prev<steps> }>;
    }
}
