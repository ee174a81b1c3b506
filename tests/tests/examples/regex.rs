//! The `regex` example.

use fastrand::Rng;
use regex::bytes::RegexBuilder;
use stage_examples::regex::matcher;
use stage_runtime::prelude::*;
use stage_tests::{Program, example, seeds};

#[rustfmt::skip]
const PATTERNS: &[&str] = &[
    "", "^", "$", "^$", "a|", r"[^\x00-\xFF]", r"\b", r"\B", "(?s).", ".", r"\xFF\x00", "é", r"(?u:[é-ü])", "(?i)abc",
    "^ab", "ab$", "(?m)^ab$", "(?mR)b$", r"\bab\b", r"\Bab", r"\<a+\>", "a{3}", "a{2,4}b", "^(ab|c){2,}$", "a[ab]{4}c",
    r"\w+@\w+\.\w+", r"\d{2}-\d{2}", "ab|cd|@", "a.*?b", "(?s)@.*-", "[^a]{9}", r"\s+$", r"^a|@$", r"[[:upper:]]\d",
    r"\w{14}", "[a-c][^x]{2,6}[@-]", r"[A-Z].{5,10}\d", r"\b\w{2} \w\b", r"^(\w+[ .]+)*\w+$",
    // Tables whose steps are three bytes, two and one.
    r"(?i)abc|cd|12-34|@b\.c|xx\s", "[ab][^x]{8}c", r"[ab].{9}(c|@|-|1|2)\b",
];

/// Short texts try the states. Long ones with few telling bytes try the shortcut, at every offset in its window.
fn texts(random: &mut Rng) -> Vec<Vec<u8>> {
    #[rustfmt::skip]
    let pieces: &[&[u8]] = &[
        b"a", b"a", b"b", b"ab", b"c", b"cd", b"ABC", b"@", b"-", b".", b" ", b"\n", b"\r\n", b"1", b"12-34", b"a@b.c",
        b"\xFF", b"\0", "é".as_bytes(),
    ];
    let text = |_| {
        let (gap, filler) = (random.choice([1, 1, 4, 40]).unwrap(), *random.choice(b" xa.").unwrap());
        let mut text = Vec::new();
        for _ in 0..random.usize(..8) {
            text.extend(std::iter::repeat_n(filler, random.usize(..gap) * random.usize(..2)));
            text.extend(*random.choice(pieces).unwrap());
        }
        text
    };
    (0..1500).map(text).collect()
}

fn pattern(random: &mut Rng, depth: u32) -> String {
    let atoms =
        ["a", "b", "c", "@", "-", "1", r"\d", r"\w", r"\s", ".", "[^a]", "^", "$", "(?m:^)", "(?m:$)", r"\b", r"\B"];
    match if depth == 0 { 0 } else { random.u8(..7) } {
        0 => random.choice(atoms).unwrap().into(),
        1 => format!("({}|{})", pattern(random, depth - 1), pattern(random, depth - 1)),
        2 => format!("({}){}", pattern(random, depth - 1), random.choice(["*", "+", "?", "{2}", "{1,3}"]).unwrap()),
        _ => pattern(random, depth - 1) + &pattern(random, depth - 1),
    }
}

#[test]
fn matchers_agree_with_the_regex_crate() {
    let texts = texts(&mut Rng::with_seed(1));
    let random = seeds(150).map(|seed| pattern(&mut Rng::with_seed(seed), 2 + seed as u32 % 2));
    let patterns: Vec<String> = PATTERNS.iter().map(|&pattern| pattern.into()).chain(random).collect();
    let mut module = Module::new();
    module.constant("TEXTS", lift(texts.iter().map(|text| text.len()).collect::<Vec<_>>().as_slice()));
    let mut calls = String::new();
    for (number, pattern) in patterns.iter().enumerate() {
        module.function(format!("m{number}"), matcher(pattern).unwrap());
        calls += &format!("report(m{number});");
    }
    let main = format!(
        r#"fn report(is_match: fn(&[u8]) -> bool) {{
            let mut rest = &b"{}"[..];
            let verdicts = TEXTS.iter().map(|&length| if is_match(rest.split_off(..length).unwrap()) {{ 'y' }} else {{ 'n' }});
            println!("{{}}", verdicts.collect::<String>());
        }}
        fn main() {{ {calls} }}"#,
        texts.concat().escape_ascii()
    );
    let report = stage_tests::run(&module.to_compact_source().unwrap(), &main);
    assert_eq!(report.lines().count(), patterns.len());
    for (pattern, verdicts) in patterns.iter().zip(report.lines()) {
        let regex = RegexBuilder::new(pattern).unicode(false).build().unwrap();
        for (text, verdict) in texts.iter().zip(verdicts.chars()) {
            assert_eq!(verdict == 'y', regex.is_match(text), "{pattern} on \"{}\"", text.escape_ascii());
        }
    }
}

#[test]
fn a_long_text_takes_no_stack_and_linear_time() {
    let modules = [("anchored", "^(ab)*$"), ("skipping", r"\w+@\d{3}")];
    let modules = modules.map(|(name, pattern)| format!("mod {name} {{\n{}}}\n", example::output("regex", &[pattern])));
    let main = r#"fn main() {
        let mut text = b"ab".repeat(2_000_000);
        assert!(anchored::is_match(&text) && !skipping::is_match(&text));
        text.extend(b"a@12".repeat(500_000));
        assert!(!anchored::is_match(&text) && !skipping::is_match(&text));
        text.push(b'3');
        assert!(skipping::is_match(&text));
    }"#;
    Program::new(&modules.concat(), main).clippy().run();
}

#[test]
fn words_become_code_and_classes_a_table() {
    let has_table = |pattern| example::output("regex", &[pattern]).contains("static ");
    assert!(!has_table("(?i)error|fatal") && !has_table("^(ab)*$"));
    assert!(has_table(r"\w{14}") && has_table("a.{3}b"));
}

#[test]
fn bad_and_oversized_patterns_get_one_line() {
    example::refuses("regex", &["ab(c"], "character 3: unclosed group");
    example::refuses("regex", &["a\n[z-a]"], "character 4");
    example::refuses("regex", &[r"(a)\1"], "backreferences");
    example::refuses("regex", &[r"(?u)\bx"], "Unicode word boundary");
    example::refuses("regex", &["a[ab]{30}c"], "too large");
    example::refuses("regex", &["((a{1000}){1000}){1000}"], "too large");
    example::refuses("regex", &[], "usage");
}
