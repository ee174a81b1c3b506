use stage_runtime::prelude::*;

stage! {
    #![erase(plain)]

    fn early() -> Code<fn(i32) -> i32> {
        next<|x: i32| {
            prev<(0..3).map(|n| next<if x == lift<n> { return 0; }>).collect()>;
            x
        }>
    }

    fn stops() -> Code<()> {
        next<loop {
            prev<{
                let mut body = next<()>;
                for _ in 0..2 {
                    body = next<{ prev<genlet(body)>; if true { break; } }>;
                }
                body
            }>;
        }>
    }
}

fn main() {}
