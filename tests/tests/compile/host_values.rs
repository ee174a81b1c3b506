//! `Code::by_reference`.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use stage_runtime::prelude::*;

use crate::{assert_refused, message};

type Pick = dyn for<'a> Fn(&str, &'a str) -> Option<&'a str> + Send + Sync;

stage! {
    #[derive(Debug, PartialEq)]
    struct Price { name: String, cents: u32 }

    fn lookup(table: Arc<[u64]>) -> Code<fn(usize) -> &'static u64> {
        next<|at| &prev<Code::by_reference(table)>[at]>
    }

    #[test]
    fn a_table_is_read_in_place_and_outlives_its_owner() {
        let tables = [3, 5].map(|step| (0..100_000).map(|n| n * step).collect::<Arc<[u64]>>());
        let addresses = tables.each_ref().map(|table| &raw const table[7]);
        let again = lookup(tables[0].clone()).compile().unwrap();
        let [threes, fives] = tables.map(|table| lookup(table).compile().unwrap());
        assert_eq!((*threes(99_999), *fives(99_999)), (299_997, 499_995));
        assert_eq!([threes(7), fives(7)].map(std::ptr::from_ref), addresses);
        assert!(std::ptr::fn_addr_eq(again, threes));
    }

    #[test]
    fn values_of_the_block_and_shared_state_are_the_hosts_own() {
        let prices = Arc::new(HashMap::from([(1u8, Price { name: "tea".into(), cents: 40 })]));
        let calls = Arc::new(AtomicU32::new(0));
        let (table, counter) = (Code::by_reference(prices), Code::by_reference(calls.clone()));
        let cents = genlet(next<prev<table>[&1].cents>);
        let code = next<|key: u8| {
            prev<counter>.fetch_add(prev<cents>, Ordering::Relaxed);
            prev<table>.get(&key)
        }>;
        let find = code.compile().unwrap();
        assert_eq!((find(1), find(2)), (Some(&Price { name: "tea".into(), cents: 40 }), None));
        assert_eq!(calls.load(Ordering::Relaxed), 80);
    }

    #[test]
    fn a_closure_reaches_another_crate_and_its_panic_reaches_the_caller() {
        let log = Arc::new(Mutex::new(Vec::new()));
        let written = log.clone();
        let first: Arc<Pick> = Arc::new(move |pattern, text| {
            written.lock().unwrap().push(pattern.to_owned());
            Some(regex::Regex::new(pattern).unwrap_or_else(|_| panic!("bad pattern")).find(text)?.as_str())
        });
        let first = Code::by_reference(first);
        let code: Code<fn(&str, char) -> Option<&str>> = next<|text, class| prev<first>(&format!("\\{class}+"), text)>;
        let find = code.compile().unwrap();
        assert_eq!(find("route 66", 'd'), Some("66"));
        assert_eq!(message(|| find("", 'y')), "bad pattern");
        assert_eq!(*log.lock().unwrap(), ["\\d+", "\\y+"]);
    }

    #[test]
    fn it_has_no_source_form_but_is_closed() {
        let text: Arc<str> = "abc".into();
        let (value, line) = (Code::by_reference(text.clone()), line!());
        let code = next<|| prev<value>.len()>;
        let module = Module::new().function("f", code.clone()).to_source().map(drop);
        for outcome in [code.to_source().map(drop), code.to_tokens().map(drop), module] {
            let error = outcome.unwrap_err().to_string();
            assert!(error.contains(&format!("host_values.rs:{line}")) && error.contains("no source form"), "{error}");
        }
        drop((code, value));
        assert_eq!(Arc::strong_count(&text), 1, "only compiling keeps the value");
        assert_eq!(Code::by_reference(text).close().unwrap().run(), "abc");
    }

    #[test]
    fn a_value_that_cannot_cross_is_refused() {
        let lock = Code::by_reference(Arc::new(Mutex::new(1u8)));
        assert_refused(next<|| *prev<lock>.lock().unwrap()>, ErrorKind::Type, "Mutex` may depend");
        let closure = Code::by_reference(Arc::new(|| 1u8));
        assert_refused(next<|| prev<closure>()>, ErrorKind::Type, "a `dyn Fn`");
    }
}
