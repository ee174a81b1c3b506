use stage_runtime::items::*;
use stage_runtime::prelude::*;

stage! {
    #[derive(Marker)]
    struct Record;

    fn main() {
        let id = Type::<Record>::new("User").field::<u64>("id");
        let _ = next<|user: &Record| -> bool { prev<id.of(next<user>)> }>;
    }
}
