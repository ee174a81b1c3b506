use stage_runtime::items::*;

#[derive(Marker)]
struct Record;

fn main() {}
