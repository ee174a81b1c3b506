use stage_examples::nbe::normal::*;
use stage_examples::nbe::{Arrow, Base};

type Step = Arrow<Base, Base>;

fn direct(f: Phrase<Neutral<Step>>) {
    neutral(f);
}

fn cps(f: Phrase<Atom<ByName, Step>>) {
    trivial::<ByName>(f);
}

fn main() {}
