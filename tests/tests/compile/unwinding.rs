//! `thread::panicking` is true on both sides while either unwinds.

use std::cell::{Cell, RefCell};
use std::thread::panicking;

use stage_runtime::prelude::*;

use crate::message;

stage! {
    struct Guard<F: FnMut()>(F);
    impl<F: FnMut()> Drop for Guard<F> { fn drop(&mut self) { (self.0)() } }

    struct Transaction<'s>(&'s Cell<&'static str>);
    impl Drop for Transaction<'_> {
        fn drop(&mut self) { self.0.set(if panicking() { "rollback" } else { "commit" }) }
    }

    #[test]
    fn a_destructor_sees_that_the_host_unwinds() {
        let state = Cell::new("");
        let finish: Code<fn(Transaction<'_>)> = next<|_transaction| ()>;
        let finish = finish.compile().unwrap();
        let fail = || {
            let _guard = Guard(|| finish(Transaction(&state)));
            panic!("host")
        };
        assert_eq!((&*message(std::panic::AssertUnwindSafe(fail)), state.get()), ("host", "rollback"));
        finish(Transaction(&state));
        assert_eq!(state.get(), "commit");
    }

    #[test]
    fn a_callback_sees_that_compiled_code_unwinds() {
        let fail: Code<fn(&(dyn Fn() + Send))> = next<|call| { call(); let _guard = Guard(call); panic!("compiled") }>;
        thread_local!(static SEEN: RefCell<Vec<bool>> = RefCell::default());
        let fail = fail.compile().unwrap();
        assert_eq!(message(|| fail(&|| SEEN.with_borrow_mut(|seen| seen.push(panicking())))), "compiled");
        assert_eq!((SEEN.take(), panicking()), (vec![false, true], false));
    }
}
