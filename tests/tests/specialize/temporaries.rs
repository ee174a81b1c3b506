//! Temporaries, guards, the order of drops, and two-phase borrows.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    use std::cell::RefCell;
    use std::sync::Mutex;

    type Log<'a> = RefCell<&'a mut Vec<i64>>;

    /// Logs its number when it is made, and the negation when it is dropped.
    struct Noisy<'a, 'b>(&'a Log<'b>, i64);

    fn noisy<'a, 'b>(log: &'a Log<'b>, id: i64) -> Noisy<'a, 'b> {
        log.borrow_mut().push(id);
        Noisy(log, id)
    }

    impl Noisy<'_, '_> {
        fn get(&self) -> i64 {
            self.1
        }
    }

    impl Drop for Noisy<'_, '_> {
        fn drop(&mut self) {
            self.0.borrow_mut().push(-self.1);
        }
    }

    impl<'a, 'b> std::ops::Neg for &Noisy<'a, 'b> {
        type Output = Noisy<'a, 'b>;

        fn neg(self) -> Noisy<'a, 'b> {
            noisy(self.0, self.1 + 50)
        }
    }

    fn mark(log: &Log, id: i64) -> i64 {
        log.borrow_mut().push(id);
        id
    }

    /// `try_lock` turns what would be a deadlock into a panic.
    fn store(lock: &Mutex<i64>, value: i64) -> i64 {
        std::mem::replace(&mut *lock.try_lock().unwrap(), value)
    }

    fn peek(lock: &Mutex<i64>, step: i64) -> i64 {
        if step < 0 {
            return *lock.lock().unwrap() - 1;
        }
        *lock.lock().unwrap() + step
    }

    #[specialize]
    fn guards(#[known] step: i64, x: i64) -> [i64; 8] {
        let m = &Mutex::new(x);
        let ahead = |n: i64| *m.lock().unwrap() + n;
        [
            store(m, if step > 0 { *m.lock().unwrap() + 1 } else { 0 }),
            store(m, match step { 0 => 0, _ => *m.lock().unwrap() + step }),
            store(m, i64::from(step > 0 && *m.lock().unwrap() > 0)),
            store(m, i64::from(*m.lock().unwrap() > 0 || step > 5)),
            store(m, ahead(step)),
            store(m, peek(m, step)),
            store(m, { let twice = step * 2; *m.lock().unwrap() + twice }),
            store(m, 'found: { if step == 0 { break 'found *m.lock().unwrap(); } 3 }),
        ]
    }

    #[specialize]
    fn branches(#[known] k: i64, x: i64, log: &mut Vec<i64>) -> i64 {
        let log = &RefCell::new(log);
        let kept = if k > 0 { &noisy(log, 1) } else { &noisy(log, 2) };
        let sum = (if k > 0 { noisy(log, 3).get() } else { x }) + mark(log, 4);
        let negated = (if k > 0 { (-kept).1 } else { x }) + mark(log, 5);
        let guarded = match noisy(log, 6).get() + x { 0 if k > 0 => 1, _ => 2 } + mark(log, 7);
        kept.get() + sum + negated + guarded
    }

    fn scaled(ticket: &Noisy, factor: i64) -> i64 {
        noisy(ticket.0, 20).get() * factor
    }

    fn three(a: i64, factor: i64, b: Noisy, c: i64) -> i64 {
        a * factor + b.get() + c
    }

    fn ordered(mut a: Noisy, factor: i64, (b, _): (Noisy, Noisy), _c: Noisy) -> i64 {
        a.1 += factor;
        b.get()
    }

    #[specialize]
    fn arguments(#[known] k: i64, x: i64, log: &mut Vec<i64>) -> i64 {
        let log = &RefCell::new(log);
        let first = scaled(&noisy(log, 1), k) + mark(log, 2);
        let second = three(noisy(log, 3).get(), k, noisy(log, 4), noisy(log, 5).get()) + mark(log, 6);
        let third = ordered(noisy(log, 7), k, (noisy(log, 8), noisy(log, 9)), noisy(log, 10));
        first + second + third + three(noisy(log, 11).get(), 12 / k, noisy(log, 12), x)
    }

    #[specialize]
    fn tuples(#[known] k: i64, x: i64, log: &mut Vec<i64>) -> i64 {
        let log = &RefCell::new(log);
        let (a, b, c, d) = (k + 1, noisy(log, 1).get(), mark(log, 2), k * 2);
        let e = match (k, noisy(log, 3).get() + x) {
            (0, _) => mark(log, 4),
            (n, 3) => mark(log, 5) + n,
            (_, other) => other,
        } + mark(log, 6);
        let f = match (k, noisy(log, 7)) {
            (0, _) => 0,
            (_, kept) => kept.get(),
        } + mark(log, 8);
        a + b + c + d + e + f
    }

    #[specialize]
    fn copies(#[known] k: i64, x: i64, log: &mut Vec<i64>) -> [[i64; 2]; 2] {
        let log = &RefCell::new(log);
        let (mut a, mut b) = ([x, 1], [x, 2]);
        (a[1], b[1]) = (3, 4);
        (if k > 0 { a } else { b }).reverse();
        let (one, other) = (noisy(log, 1), noisy(log, 2));
        let _ = if k > 0 { one } else { other };
        mark(log, 3);
        [a, b]
    }

    fn pad(list: &mut Vec<usize>, times: i64, with: usize) {
        for _ in 0..times {
            list.push(with);
        }
    }

    #[derive(Debug)]
    struct Sheet(Vec<usize>);

    impl Sheet {
        fn pad(&mut self, times: i64, with: usize) {
            pad(&mut self.0, times, with)
        }
    }

    #[specialize]
    fn two_phase(#[known] k: i64, x: i64) -> String {
        let mut lists = [vec![x as usize]];
        for list in &mut lists {
            pad(list, k, list.len());
            pad(list, k, list.clone().len());
        }
        let mut sheets = [Sheet(vec![x as usize])];
        let mut sheet = Sheet(vec![x as usize]);
        sheet.pad(k, sheet.0.len());
        sheet.pad(x, sheet.0.len());
        sheets[0].pad(k, sheets[0].0.len());
        format!("{lists:?} {sheet:?} {sheets:?}")
    }
}

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    for k in [-1, 0, 2] {
        mix!(suite, |g| guards[k](g.int()));
        mix!(suite, |g, log| branches[k](g.int(), &mut log));
        mix!(suite, |g, log| arguments[k](g.int(), &mut log));
        mix!(suite, |g, log| tuples[k](g.int(), &mut log));
        mix!(suite, |g, log| copies[k](g.int(), &mut log));
        mix!(suite, |g| two_phase[k](g.int()));
    }
    suite.check();
}
