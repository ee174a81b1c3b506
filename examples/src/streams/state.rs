//! The variables in which a pulled stream keeps its place.

use std::cell::RefCell;

use stage_runtime::prelude::*;

use super::Value;

stage! {
    /// Where a pulled stream declares its variables.
    pub struct State<'a>(Scope<'a>);

    enum Scope<'a> {
        /// The stream starts once, in this block.
        Once(&'a Block),
        /// The stream is inside a `flat_map`, and these assignments start it again for each outer item.
        Repeated(&'a State<'a>, RefCell<Vec<Code<()>>>),
    }

    impl<'a> State<'a> {
        pub(super) fn new(block: &'a Block) -> Self {
            State(Scope::Once(block))
        }

        pub(super) fn nested(&'a self) -> Self {
            State(Scope::Repeated(self, RefCell::default()))
        }

        /// A mutable variable that holds `initial` whenever the stream starts.
        pub fn variable<T: Value>(&self, name: &str, initial: Code<T>) -> Code<T> {
            match &self.0 {
                Scope::Once(block) => block.bind_mut(initial.named(name)),
                Scope::Repeated(outer, restart) => {
                    let variable = outer.variable(name, next<T::default()>);
                    restart.borrow_mut().push(next<prev<variable> = prev<initial>>);
                    variable
                }
            }
        }

        /// The statements that start the stream again.
        pub(super) fn restart(&self) -> Code<()> {
            match &self.0 {
                Scope::Once(_) => next<()>,
                Scope::Repeated(_, restart) => restart.take().into_iter().collect(),
            }
        }
    }
}
