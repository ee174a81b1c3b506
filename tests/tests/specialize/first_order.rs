//! Branches, loops, jumps, effects and panics.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    use std::cell::Cell;
    use std::fmt::Write;

    fn note(log: &mut Vec<i64>, value: i64) -> i64 {
        log.push(value);
        value
    }

    #[specialize]
    fn squaring(#[known] n: u32, x: i64) -> i64 {
        if n == 0 {
            return 1;
        }
        if n % 2 == 1 { x * squaring(n - 1, x) } else { squaring(n / 2, x * x) }
    }

    #[specialize]
    fn power_loop(#[known] mut n: u32, mut x: i64) -> i64 {
        let mut result = 1;
        while n > 0 {
            if n & 1 == 1 {
                result *= x;
            }
            n >>= 1;
            if n > 0 {
                x *= x;
            }
        }
        result
    }

    #[specialize]
    fn dot(#[known] weights: &[i64], xs: &[i64]) -> i64 {
        let mut sum = 0;
        for (i, &weight) in weights.iter().enumerate() {
            if weight == 0 {
                continue;
            }
            sum += weight * xs[i];
        }
        sum
    }

    #[specialize]
    fn horner(#[known] coefficients: &[f64], x: f64) -> f64 {
        coefficients.iter().rev().fold(0.0, |acc, c| acc * x + c)
    }

    #[specialize]
    fn chains(#[known] ks: &[i64], x: i64) -> (i64, bool, bool, Vec<i64>, usize) {
        let sum: i64 = ks.iter().filter(|k| **k != 2).map(|k| k * x).sum();
        let shifted: Vec<i64> = ks.iter().map(|k| k + x).collect();
        let below = ks.iter().filter(|&&k| k < x).count();
        (sum, ks.iter().any(|&k| k > x), ks.iter().all(|&k| 12 / (k - x) != 0), shifted, below)
    }

    #[specialize]
    fn position(#[known] keys: &[i64], x: i64) -> Option<usize> {
        let mut i = 0;
        while i < keys.len() {
            if keys[i] == x {
                return Some(i);
            }
            i += 1;
        }
        None
    }

    #[specialize]
    fn stop_early(#[known] steps: &[i64], x: i64, log: &mut Vec<i64>) -> i64 {
        let mut taken = 0;
        'steps: for step in steps {
            for repeat in 0..2 {
                if x == *step {
                    break 'steps;
                }
                if x + repeat > 4 {
                    continue 'steps;
                }
                log.push(step + repeat);
            }
            taken += 1;
        }
        taken
    }

    #[specialize]
    fn counted(#[known] step: i64, xs: &[i64]) -> (i64, i64) {
        let (mut total, mut scale) = (0, 1);
        scale *= step;
        for x in xs {
            if *x > 0 {
                total += scale;
            }
        }
        (total, scale)
    }

    #[specialize]
    fn first_multiple(#[known] of: i64, from: i64) -> i64 {
        let mut offset = 0;
        loop {
            if (from + offset) % of == 0 {
                break from + offset;
            }
            offset += 1;
        }
    }

    #[specialize]
    fn pick(#[known] which: u8, a: i64, b: i64) -> i64 {
        match which {
            0 => b - a,
            1 => a + a,
            _ => 7,
        }
    }

    #[specialize]
    fn once_each(#[known] which: u8, x: i64, log: &mut Vec<i64>) -> i64 {
        note(log, 100) + pick(which, note(log, x), note(log, x + 1)) * note(log, i64::from(which))
    }

    #[specialize]
    fn risky(#[known] divisor: i64, #[known] table: &[i64], x: i64, log: &mut Vec<i64>) -> i64 {
        if x > 5 {
            log.push(1);
            let quotient = 100 / divisor;
            log.push(2);
            return quotient;
        }
        match x {
            0 => note(log, 3) + table[3],
            1 => panic!("one is not allowed with {divisor}"),
            2 => panic!("{x} is too even"),
            _ => x,
        }
    }

    #[specialize]
    fn checked(#[known] steps: &[i64], x: i64) -> Option<i64> {
        let mut value = x;
        for step in steps {
            value = value.checked_rem(step.checked_sub(1)?)?.checked_add(*step)?;
            value = 60i64.checked_div(value)?;
        }
        Some(value + steps.first()?)
    }

    fn halve(limit: i64, x: i64) -> Result<i64, String> {
        if x > limit {
            return Err(format!("{x} is over {limit}"));
        }
        Ok(x / 2)
    }

    #[specialize]
    fn halves(#[known] limit: i64, x: i64) -> Result<i64, String> {
        Ok(halve(limit, x)? + halve(limit - 1, x + 1)?)
    }

    #[specialize]
    fn render(#[known] template: &str, name: &str) -> String {
        let mut out = String::new();
        for (index, piece) in template.split('|').enumerate() {
            let width = index + 2;
            match piece {
                "" => write!(out, "{name:>width$}").unwrap(),
                "#" => out += &format!("{}/{index}", name.len()),
                text => out.push_str(text),
            }
        }
        out
    }

    fn fill(table: &mut [u32; 256], polynomial: u32) {
        for (byte, entry) in (0..).zip(table) {
            *entry = (0..8).fold(byte, |c, _| if c & 1 == 1 { polynomial ^ (c >> 1) } else { c >> 1 });
        }
    }

    #[specialize]
    fn crc(#[known] polynomial: u32, text: &str) -> u32 {
        let mut table = [0; 256];
        fill(&mut table, polynomial);
        let mut crc = !0;
        for byte in text.bytes() {
            crc = table[((crc ^ u32::from(byte)) & 255) as usize] ^ (crc >> 8);
        }
        !crc
    }

    #[specialize]
    fn tables(#[known] k: usize, x: usize) -> usize {
        let (mut steps, mut sums, mut grid, mut sum) = ([0; 4], vec![1; 4], [[1; 2]; 2], 0);
        for (i, step) in steps.iter_mut().enumerate() {
            *step = i * k;
        }
        for entry in &mut sums {
            sum += k;
            *entry += sum;
        }
        for row in grid.iter_mut() {
            row.iter_mut().for_each(|cell| *cell *= k);
        }
        steps[x] + sums[x] + grid[x % 2][1]
    }

    #[specialize]
    fn late_tables(#[known] k: usize, x: usize) -> usize {
        let (mut added, mut guarded, mut lent, mut kept) = ([1; 4], [2; 4], [3; 4], Vec::new());
        for entry in added.iter_mut() {
            *entry += x;
        }
        if x > 1 {
            guarded.iter_mut().for_each(|entry| *entry = k);
        }
        for entry in &mut lent {
            kept.push(entry);
        }
        *kept[x] = k;
        added[0] + guarded[0] + lent[1]
    }

    #[specialize]
    fn wide(#[known] bits: &[u32], x: i64) -> String {
        let mut mask = 1 << 40;
        let mut seen = Vec::new();
        for bit in bits {
            mask |= (x.unsigned_abs() & 1) << bit;
            seen.push(mask);
        }
        format!("{mask} {seen:?}")
    }

    #[specialize]
    fn cells(#[known] step: i64, x: i64) -> i64 {
        let total = Cell::new(step);
        if x > 0 {
            total.set(total.get() + step);
        }
        total.get()
    }

    #[specialize]
    fn guards(#[known] op: char, a: i64, b: i64) -> i64 {
        match op {
            '/' if b == 0 => -1,
            '/' if a < 0 => -2,
            '/' => a / b,
            '+' | '-' if matches!(a, 0..=2) => 0,
            _ => a - b,
        }
    }

    #[specialize]
    fn patterns(#[known] key: Option<i64>, xs: &[i64]) -> i64 {
        let Some(key) = key else { return -1 };
        let [first, rest @ ..] = xs else { return key };
        let (low, high) = if *first < key { (*first, key) } else { (key, *first) };
        if let Some(last) = rest.last() && *last > key {
            return last - low;
        }
        let (sign, gap);
        if high > 3 { (sign, gap) = (-1, low - high) } else { (sign, gap) = (1, high - low) }
        'found: {
            if key == 0 {
                break 'found 0;
            }
            if low == high {
                break 'found sign;
            }
            sign * gap
        }
    }

    struct Noisy<'a>(&'a Cell<i64>, i64);

    impl Drop for Noisy<'_> {
        fn drop(&mut self) {
            self.0.set(self.0.get() * 10 + self.1);
        }
    }

    #[specialize]
    fn drops(#[known] n: i64, x: i64) -> i64 {
        let order = Cell::new(0);
        for i in 1..n {
            let _outer = Noisy(&order, i);
            if i == 2 {
                continue;
            }
            let _inner = Noisy(&order, x.abs());
        }
        let during = {
            let _last = Noisy(&order, n);
            let twice = n * 2;
            order.get() + twice
        };
        during + order.get()
    }

    #[specialize]
    fn scaled<T: Copy + std::ops::Add<Output = T>, const N: usize>(#[known] times: u8, xs: [T; N]) -> T {
        if times == 0 { xs[N - 1] } else { xs[0] + scaled(times - 1, xs) }
    }

    #[specialize]
    fn skip<'a>(#[known] prefixes: &[&str], text: &'a str) -> &'a str {
        match prefixes {
            [] => text,
            [first, rest @ ..] => skip(rest, text.strip_prefix(first).unwrap_or(text)),
        }
    }

    fn occurrences(letter: char, text: &str) -> usize {
        text.matches(letter).count()
    }

    #[specialize]
    fn temporaries(#[known] letter: char, text: &str) -> usize {
        let longer = text.len() + 1;
        let last = skip(&["a"], &format!("{text}{letter}")).len();
        longer + last + occurrences(letter, text.to_uppercase().trim())
    }

    #[specialize]
    fn coerced(#[known] whole: bool, x: i64) -> usize {
        let owned = vec![x, 1];
        let view: &[i64] = if whole { &owned } else { &owned[1..] };
        view.len()
    }

    #[specialize]
    fn label(#[known] names: Vec<String>, x: i64) -> String {
        if x > 0 { joined(names, x) } else { joined(names, -x) + "-" }
    }

    fn joined(mut names: Vec<String>, x: i64) -> String {
        names.sort();
        names.join(",") + &names[x as usize % names.len()]
    }

    #[derive(Debug)]
    struct Account {
        balance: i64,
        history: Vec<i64>,
    }

    impl Account {
        fn open(balance: i64) -> Self {
            Account { balance, history: Vec::new() }
        }

        fn add(&mut self, amount: i64) {
            self.balance += amount;
            self.history.push(amount);
        }
    }

    #[specialize]
    fn account(#[known] opening: i64, x: i64) -> (i64, Vec<i64>) {
        let mut account = Account::open(opening);
        account.add(1);
        if x > 0 {
            account.add(opening);
        }
        let mut pair = [opening, 2];
        for slot in &mut pair {
            *slot += x;
        }
        (account.balance + pair[0] * pair[1], account.history)
    }
}

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    for n in [0, 1, 6, 13] {
        mix!(suite, |g| squaring[n](g.int()));
        mix!(suite, |g| power_loop[n](g.int()));
    }
    for known in [&[][..], &[3], &[2, 0, -1, 5], &[1, 4]] {
        mix!(suite, |g| dot[known](&g.list()));
        mix!(suite, |g| chains[known](g.int()));
        mix!(suite, |g| position[known](g.int()));
        mix!(suite, |g, log| stop_early[known](g.int(), &mut log));
        mix!(suite, |g| checked[known](g.int()));
        mix!(suite, |g, log| risky[known.len() as i64, known](g.int(), &mut log));
    }
    for which in 0..3 {
        mix!(suite, |g, log| once_each[which](g.int(), &mut log));
    }
    for key in [None, Some(0), Some(3)] {
        mix!(suite, |g| patterns[key](&g.list()));
    }
    for op in ['/', '+', '*'] {
        mix!(suite, |g| guards[op](g.int(), g.int()));
    }
    mix!(suite, |g| horner[&[0.1, -2.5, 3.0]](g.int() as f64 / 3.0));
    mix!(suite, |g| counted[3](&g.list()));
    mix!(suite, |g| first_multiple[5](g.int()));
    mix!(suite, |g| halves[5](g.int()));
    mix!(suite, |g| render["{||\"|#|"](&g.text()));
    mix!(suite, |g| crc[0xedb8_8320](&g.text()));
    mix!(suite, |g| tables[7](g.int() as usize % 4));
    mix!(suite, |g| late_tables[7](g.int() as usize % 4));
    mix!(suite, |g| wide[&[]](g.int()));
    mix!(suite, |g| wide[&[1, 50]](g.int()));
    mix!(suite, |g| cells[4](g.int()));
    mix!(suite, |g| drops[4](g.int()));
    mix!(suite, |g| scaled::<i64, 2>[3]([g.int(), g.int()]));
    mix!(suite, |g| skip[&["a", "bc"]](&g.text()).to_owned());
    mix!(suite, |g| label[vec!["b".to_owned(), "a".to_owned()]](g.int()));
    mix!(suite, |g| temporaries['A'](&g.text()));
    mix!(suite, |g| coerced[true](g.int()));
    mix!(suite, |g| account[10](g.int()));
    suite.check();
}

#[test]
fn known_work_is_gone_from_the_output() {
    let source = squaring::specialize(13).to_source().unwrap();
    assert!(!source.contains("if") && source.matches(" * ").count() == 6, "{source}");
    let source = dot::specialize(&[2, 0, 5]).to_source().unwrap();
    assert!(!source.contains("for") && !source.contains("xs[1]") && source.contains("sum += 5 * xs[2];"), "{source}");
    let source = horner::specialize(&[1.0, 2.0]).to_source().unwrap();
    assert!(!source.contains("fold"), "{source}");
    let source = position::specialize(&[4, 9]).to_source().unwrap();
    assert!(!source.contains("while") && source.contains("return Some(1"), "{source}");
    let source = crc::specialize(0xedb8_8320).to_source().unwrap();
    assert!(!source.contains("fill") && source.contains("1996959894"), "{source}");
    let source = tables::specialize(7).to_source().unwrap();
    assert!(!source.contains("mut") && source.contains("7, 14, 21]"), "{source}");
    let source = guards::specialize('/').to_source().unwrap();
    assert!(source.contains("a / b"), "{source}");
}
