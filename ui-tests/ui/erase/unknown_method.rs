use stage_runtime::prelude::*;

#[derive(Clone)]
pub struct Counter(u32);

impl Counter {
    pub fn tick(&mut self) { self.0 += 1 }
    pub fn minimize(&mut self) { self.0 = 0 }
}

stage! {
    #![erase(plain)]

    macro_rules! tick {
        ($counter:expr) => { $counter.tick() };
    }

    fn same(counter: Code<Counter>) -> Code<Counter> { counter }

    fn temporary(counter: Code<Counter>) -> Code<()> {
        next<prev<same(counter)>.tick()>
    }

    fn variable(mut counter: Code<Counter>, other: Code<Counter>) -> Code<()> {
        counter = if true { counter } else { other };
        next<prev<counter>.tick()>
    }

    fn element(counters: &mut [Code<Counter>]) -> Code<()> {
        next<prev<counters[0]>.tick()>
    }

    fn in_a_macro(counter: Code<Counter>) -> Code<()> {
        next<tick!(prev<counter.clone()>)>
    }

    fn named_like_a_consumer(counter: Code<Counter>) -> Code<()> {
        next<prev<counter>.minimize()>
    }
}

fn main() {}
