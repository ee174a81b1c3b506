use stage_examples::nbe::Base;
use stage_examples::nbe::normal::*;

fn direct(y: Phrase<Normal<Base>>) -> Phrase<Neutral<Base>> {
    apply(lambda(neutral), y)
}

fn cps(k: Phrase<Continuation<ByValue, Base>>, y: Phrase<Trivial<ByValue, Base>>) -> Phrase<Serious<ByValue>> {
    let identity = function::<ByValue, Base, Base>(|x| program(|k| ret(k, trivial(x))));
    bind::<ByValue, Base, Base>(identity, y, |v| ret(k, trivial(v)))
}

fn main() {}
