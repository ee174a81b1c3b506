//! Conditions whose truth is known.

use fastrand::Rng;

use crate::model::{one_in, pick};

/// The generator and the crate that includes its output are both built with these.
pub const FLAGS: [&str; 2] = ["--cfg=fast", "--cfg=feature=\"wide\""];

const CONDITIONS: [(&str, bool); 8] = [
    ("all()", true),
    ("any()", false),
    ("unix", cfg!(unix)),
    ("windows", cfg!(windows)),
    ("fast", true),
    ("slow", false),
    ("feature = \"wide\"", true),
    ("feature = \"narrow\"", false),
];

/// A condition that holds, and one that does not.
fn opposites(rng: &mut Rng) -> (String, String) {
    let (condition, holds) = pick(rng, &CONDITIONS);
    let (plain, negated) = (condition.to_owned(), format!("not({condition})"));
    if holds { (plain, negated) } else { (negated, plain) }
}

/// The attributes of an item that is compiled, and of its twin that is not.
pub fn twins(rng: &mut Rng) -> (String, String) {
    let (on, off) = opposites(rng);
    (format!("#[cfg({on})] "), format!("#[cfg({off})] "))
}

/// An attribute that keeps or removes an item. Most items that are kept get none.
pub fn attribute(rng: &mut Rng, enabled: bool) -> String {
    let (on, off) = twins(rng);
    match enabled {
        true if one_in(rng, 8) => on,
        true => String::new(),
        false => off,
    }
}
