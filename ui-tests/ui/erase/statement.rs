use stage_runtime::prelude::*;

stage! {
    #![erase(plain)]

    fn thrice(body: Code<()>) -> Code<()> {
        next<for _ in 0..3 { prev<body>; }>
    }
}

fn main() {}
