//! Code that could tell a type that crosses from its copy is refused.

use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};
use std::sync::atomic::{AtomicU32, Ordering};

use stage_runtime::prelude::*;

use crate::assert_refused;

stage! {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    static POWERS: [u32; 1 + 2] = [1, 10, 100];

    fn count() -> u32 { NEXT.fetch_add(1, Ordering::Relaxed) }

    trait Release { fn release(self); }
    impl Release for u8 { fn release(self) { count(); } }

    struct Pooled;
    impl Drop for Pooled { fn drop(&mut self) { 0u8.release(); } }

    struct Ticket(u32);
    impl Ticket {
        fn new() -> Ticket { Ticket(count()) }
        fn scaled(&self) -> u32 { self.0 + POWERS[2] }
        fn is_wide(&self) -> bool { cfg!(target_feature = "avx2") }
    }

    #[test]
    fn a_method_that_leads_to_state_is_refused() {
        assert_refused(next<|_: Pooled| ()>, ErrorKind::Type, "the static `NEXT` of the code at tests/");
        assert_refused(next<|| Ticket::new()>, ErrorKind::Type, "Ticket` from");
        assert_refused(next<|ticket: &Ticket| ticket.is_wide()>, ErrorKind::Type, "tests `target_feature`");
    }

    #[test]
    fn tables_and_methods_that_are_not_called_are_allowed() {
        let scaled = next<|ticket: &Ticket| ticket.scaled() + String::new().len() as u32>;
        assert_eq!(scaled.compile().unwrap()(&Ticket(5)), 105);
    }

    #[test]
    fn a_payload_that_may_be_a_copy_is_refused() {
        let raise: Code<fn(Ticket)> = next<|ticket| panic_any(ticket)>;
        assert_refused(raise, ErrorKind::Type, "uses `panic_any`");
        let catch: Code<fn(&Ticket, &dyn Fn()) -> bool> =
            next<|_, call| catch_unwind(AssertUnwindSafe(call)).unwrap_err().downcast_ref::<Ticket>().is_some()>;
        assert_refused(catch, ErrorKind::Type, "uses `downcast_ref`");
        assert_refused(next<|_: &Ticket| std::any::TypeId::of::<Ticket>()>, ErrorKind::Type, "uses `TypeId`");
    }

    #[test]
    fn a_payload_that_is_a_string_is_allowed() {
        let catch: Code<fn(&Ticket, &dyn Fn()) -> bool> =
            next<|_, call| catch_unwind(AssertUnwindSafe(call)).unwrap_err().downcast_ref::<String>().is_some()>;
        assert!(catch.compile().unwrap()(&Ticket(0), &|| panic_any(String::new())));
    }
}
