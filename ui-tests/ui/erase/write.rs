use stage_runtime::prelude::*;

stage! {
    #![erase(plain)]

    struct Cursor { position: Code<usize> }

    fn advance(cursor: &Cursor) -> Code<()> {
        next<prev<cursor.position> += 1>
    }

    fn either(first: bool, mut place: Code<i32>, other: Code<i32>) -> Code<()> {
        if !first {
            place = other;
        }
        next<prev<place> = 0>
    }

    fn sum() -> Code<i32> {
        next<{
            let mut total = 0;
            prev<(0..3).map(move |i| next<total += lift<i>>).collect()>;
            total
        }>
    }
}

fn main() {}
