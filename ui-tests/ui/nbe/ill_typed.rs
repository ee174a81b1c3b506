use stage_examples::nbe::direct::{Term, app};
use stage_examples::nbe::{Arrow, Base};

fn self_application(f: Term<Arrow<Base, Base>>) -> Term<Base> {
    app(&f, &f)
}

fn main() {}
