use stage_runtime::prelude::*;

stage! {
    #![erase(plain)]

    struct Ticket(u32);

    fn pair(ticket: Code<Ticket>) -> Code<[Ticket; 2]> {
        next<[prev<ticket>, prev<ticket>]>
    }
}

fn main() {}
