//! Seeded messages, in prost's types.

use fastrand::Rng;

use crate::theirs::{Lists, Option as Options, Record, Scalars, Stamp, Tree, option, record, tree};

/// A number of any length, which is sometimes 0.
fn bits(random: &mut Rng) -> u64 {
    random.u64(..).checked_shr(random.u32(..72)).unwrap_or(0)
}

fn signed(random: &mut Rng) -> i64 {
    (bits(random) as i64).wrapping_mul(if random.u8(..4) == 0 { -1 } else { 1 })
}

fn float(random: &mut Rng) -> f64 {
    signed(random) as f64 / 8.0
}

fn text(random: &mut Rng) -> String {
    let len = if random.u8(..16) == 0 { 200 } else { random.usize(..24) };
    (0..len).map(|_| if random.u8(..64) == 0 { 'é' } else { random.alphanumeric() }).collect()
}

fn several<T, C: FromIterator<T>>(random: &mut Rng, most: usize, one: impl Fn(&mut Rng) -> T) -> C {
    (0..random.usize(..=most)).map(|_| one(random)).collect()
}

/// A message of every scalar.
pub fn scalars(random: &mut Rng) -> Scalars {
    Scalars {
        f_double: float(random),
        f_float: float(random) as f32,
        f_int32: signed(random) as i32,
        f_int64: signed(random),
        f_uint32: bits(random) as u32,
        f_uint64: bits(random),
        f_sint32: signed(random) as i32,
        f_sint64: signed(random),
        f_fixed32: bits(random) as u32,
        f_fixed64: bits(random),
        f_sfixed32: signed(random) as i32,
        f_sfixed64: signed(random),
        f_bool: random.bool(),
        color: random.i32(-7..3),
        r#type: text(random),
        self_: text(random).into_bytes(),
        maybe: random.bool().then(|| random.i32(0..2)),
    }
}

/// Lists of up to `most` numbers, and of a tenth as many strings.
pub fn lists(random: &mut Rng, most: usize) -> Lists {
    Lists {
        numbers: several(random, most, |random| signed(random) as i32),
        deltas: several(random, most, signed),
        samples: several(random, most, float),
        sums: several(random, most / 10, |random| random.u32(..)),
        flags: several(random, most, Rng::bool),
        names: several(random, most / 10, text),
        blobs: several(random, most / 10, |random| text(random).into_bytes()),
        colors: several(random, most, |random| random.i32(-7..3)),
    }
}

/// Maps of up to `most` entries.
pub fn maps(random: &mut Rng, most: usize) -> Options {
    Options {
        boxes: several(random, most, |random| (text(random), option::Box { r#match: random.u32(..3) })),
        labels: several(random, most, |random| (random.i32(-50..50), text(random))),
        weights: several(random, most, |random| (random.bool(), float(random))),
    }
}

fn record(random: &mut Rng) -> Record {
    Record {
        id: random.i32(-4..2),
        level: random.i32(..),
        note: random.bool().then(|| text(random)),
        loose: several(random, 3, |random| bits(random) as u32),
        tight: several(random, 3, signed),
        entry: several(random, 3, |random| record::Entry { weight: random.bool().then(|| random.f32()) }),
        stamp: Stamp { by: text(random) },
    }
}

/// A tree of this depth, whose maps have up to `entries` entries.
pub fn tree(random: &mut Rng, depth: u32, entries: usize) -> Tree {
    let inner = |random: &mut Rng| tree(random, depth - 1, entries);
    Tree {
        id: bits(random),
        children: several(random, if depth > 0 { 4 } else { 0 }, inner),
        parent: (depth > 0 && random.u8(..4) == 0).then(|| inner(random).into()),
        payload: match random.u8(..5) {
            0 => Some(tree::Payload::Text(text(random))),
            1 => Some(tree::Payload::Scalars(scalars(random))),
            2 if depth > 0 => Some(tree::Payload::Inner(inner(random).into())),
            3 => Some(tree::Payload::Delta(random.i32(-1..2))),
            _ => None,
        },
        lists: (random.u8(..4) == 0).then(|| lists(random, 30)),
        option: (random.u8(..4) == 0).then(|| maps(random, entries)),
        record: (random.u8(..4) == 0).then(|| record(random)),
    }
}
