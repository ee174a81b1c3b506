//! The queries as plain loops, written for speed.

use std::collections::HashMap;
use std::hash::BuildHasherDefault;
use std::hint::black_box;

use super::{CUTOFF, Database, new_year};
use crate::state::{Mixed, Value, mix};

const YEAR: std::ops::Range<i32> = new_year(1994)..new_year(1995);

/// Query 1.
pub fn pricing_summary(database: &Database) -> Vec<Vec<Value>> {
    let (mut slots, mut groups) = (vec![0u32; 1 << 16], Vec::<([u8; 2], [i64; 6])>::new());
    for item in database.lineitem.iter().filter(|item| item.l_shipdate <= CUTOFF) {
        let key = [item.l_returnflag, item.l_linestatus];
        let slot = &mut slots[usize::from(u16::from_le_bytes(key))];
        if *slot == 0 {
            groups.push((key, [0; 6]));
            *slot = groups.len() as u32;
        }
        let [quantity, base, discounted, charge, discount, count] = &mut groups[*slot as usize - 1].1;
        let price = item.l_extendedprice * (100 - i64::from(item.l_discount));
        *quantity += i64::from(item.l_quantity);
        *base += item.l_extendedprice;
        *discounted += price;
        *charge += price * (100 + i64::from(item.l_tax));
        *discount += i64::from(item.l_discount);
        *count += 1;
    }
    groups.sort();
    let row = |([flag, status], [quantity, base, discounted, charge, discount, count]): ([u8; 2], [i64; 6])| {
        let averages = [quantity * 10_000, base * 100, discount * 100].map(|sum| sum / count);
        let sums = [flag.into(), status.into(), quantity, base, discounted, charge];
        sums.into_iter().chain(averages).chain([count]).map(Value::Number).collect()
    };
    groups.into_iter().map(row).collect()
}

/// Query 6.
pub fn revenue_change(database: &Database) -> Vec<Vec<Value>> {
    let mut revenue = 0;
    for item in &database.lineitem {
        let counts = YEAR.contains(&item.l_shipdate) & (5..=7).contains(&item.l_discount) & (item.l_quantity < 24);
        // One branch, as in the compiler. It makes this query faster, and query 12 slower.
        if black_box(counts) {
            revenue += item.l_extendedprice * i64::from(item.l_discount);
        }
    }
    vec![vec![Value::Number(revenue)]]
}

/// Query 12. It counts each order's items before the join, and numbers the two modes, which the plan does not.
pub fn shipping_modes(database: &Database) -> Vec<Vec<Value>> {
    const MODES: [&str; 2] = ["MAIL", "SHIP"];
    #[derive(PartialEq, Eq)]
    struct Key(i64);
    impl std::hash::Hash for Key {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            state.write_u64(mix(0, self.0));
        }
    }

    let mut late = HashMap::<Key, [i32; 2], BuildHasherDefault<Mixed>>::default();
    for item in &database.lineitem {
        let is_late = (item.l_shipdate < item.l_commitdate) & (item.l_commitdate < item.l_receiptdate);
        if is_late & YEAR.contains(&item.l_receiptdate)
            && let Some(mode) = MODES.iter().position(|mode| *mode == item.l_shipmode)
        {
            late.entry(Key(item.l_orderkey)).or_default()[mode] += 1;
        }
    }
    let mut counts = [[0; 2]; 2];
    for order in &database.orders {
        if let Some(items) = late.get(&Key(order.o_orderkey)) {
            let is_low = !matches!(order.o_orderpriority, "1-URGENT" | "2-HIGH");
            counts.iter_mut().zip(items).for_each(|(own, &items)| own[usize::from(is_low)] += i64::from(items));
        }
    }
    let row =
        |(mode, [high, low]): (&str, [i64; 2])| vec![Value::Text(mode.into()), Value::Number(high), Value::Number(low)];
    MODES.into_iter().zip(counts).filter(|(_, counts)| *counts != [0, 0]).map(row).collect()
}
