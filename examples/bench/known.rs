//! The inputs that the build script specialises to, and that the general peers get at run time.

use stage_examples::shonan::sparse::MARKOV;

/// Regular expressions, by name.
pub const PATTERNS: [(&str, &str); 16] = [
    ("email", r"[\w.+-]+@[\w-]+\.[\w.]+"),
    ("url", r"https?://[^\s/]+/\S*"),
    ("ipv4", r"\b(\d{1,3}\.){3}\d{1,3}\b"),
    ("date", r"\d{4}-\d{2}-\d{2}"),
    ("colour", r"#[0-9a-fA-F]{6}\b"),
    ("keywords", r"(?i)error|warning|fatal"),
    ("full_name", r"[A-Z][a-z]+ [A-Z][a-z]+"),
    ("suffix", r"[a-z]+ing\b"),
    ("long_word", r"\w{14}"),
    ("setting", r"^\s*\w+\s*=\s*\d+"),
    ("between", r"[aeiou][a-z]{2,6}[xyz]"),
    ("gap", r"[A-Z].{5,10}\d"),
    ("window", r"[a-q][^u-z]{8}x"),
    ("participle", r"\s[a-zA-Z]{0,12}ing\s"),
    ("short_words", r"\b\w{3} \w{3} \w{3}\b"),
    ("sentence", r"^(\w+[ ,.]+)*\w+$"),
];

/// Brainfuck programs, by name.
pub const PROGRAMS: [(&str, &str); 4] = [
    ("divisors", include_str!("programs/divisors.b")),
    ("doubling", include_str!("programs/doubling.b")),
    ("sort", include_str!("programs/sort.b")),
    ("binary", include_str!("programs/binary.b")),
];

/// Square sparse matrices, by name.
pub fn matrices() -> [(&'static str, Vec<Vec<f64>>); 4] {
    let square = |n: usize, entry: &mut dyn FnMut(usize, usize) -> f64| -> Vec<Vec<f64>> {
        (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
    };
    let mut laplacian = |i: usize, j: usize| match (i / 16).abs_diff(j / 16) + (i % 16).abs_diff(j % 16) {
        0 => 4.0,
        1 => -1.0,
        _ => 0.0,
    };
    let mut band = |i: usize, j: usize| [0.5, 0.25].get(i.abs_diff(j)).copied().unwrap_or(0.0);
    let mut random = fastrand::Rng::with_seed(1);
    let mut scattered = |_, _| if random.u8(..40) == 0 { f64::from(random.u16(1..1000)) / 256.0 } else { 0.0 };
    [
        ("markov", MARKOV.map(Vec::from).into()),
        ("band", square(8, &mut band)),
        ("laplacian", square(256, &mut laplacian)),
        ("scattered", square(200, &mut scattered)),
    ]
}
