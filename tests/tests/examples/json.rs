//! The `json` example.

use std::iter::Peekable;
use std::str::Chars;

use fastrand::Rng;
use regex::Regex;
use stage_examples::json::Json;
use stage_tests::{Program, example, seeds};

const DEPTH: usize = 128;

/// The independent answer: regular expressions cut the text into tokens, and a recursive function reads those.
struct Reference {
    token: Regex,
}

impl Reference {
    fn new() -> Reference {
        let number = r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?";
        let string = r#""([^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#;
        Reference { token: Regex::new(&format!(r"^(null|true|false|[\[\]{{}},:]|{number}|{string})")).unwrap() }
    }

    fn parse(&self, text: &str) -> Option<Json> {
        let (mut tokens, mut rest) = (Vec::new(), text);
        loop {
            rest = rest.trim_start_matches([' ', '\t', '\n', '\r']);
            let Some(token) = self.token.find(rest) else { break };
            tokens.push(token.as_str());
            rest = &rest[token.end()..];
        }
        let mut tokens = tokens.into_iter().peekable();
        value(&mut tokens, 0).filter(|_| rest.is_empty() && tokens.next().is_none())
    }
}

type Tokens<'a> = Peekable<std::vec::IntoIter<&'a str>>;

fn value(tokens: &mut Tokens<'_>, depth: usize) -> Option<Json> {
    let member = |tokens: &mut Tokens<'_>| {
        let key = string(tokens.next()?)?;
        tokens.next_if_eq(&":")?;
        Some((key, value(tokens, depth + 1)?))
    };
    match tokens.next()? {
        "null" => Some(Json::Null),
        word @ ("true" | "false") => Some(Json::Bool(word == "true")),
        "[" if depth < DEPTH => items(tokens, "]", |tokens| value(tokens, depth + 1)).map(Json::Array),
        "{" if depth < DEPTH => items(tokens, "}", member).map(Json::Object),
        token => string(token).map(Json::String).or_else(|| token.parse().ok().map(Json::Number)),
    }
}

fn items<T>(tokens: &mut Tokens<'_>, close: &str, item: impl Fn(&mut Tokens<'_>) -> Option<T>) -> Option<Vec<T>> {
    let mut items = Vec::new();
    if tokens.peek() != Some(&close) {
        items.push(item(tokens)?);
        while tokens.next_if_eq(&",").is_some() {
            items.push(item(tokens)?);
        }
    }
    (tokens.next()? == close).then_some(items)
}

fn string(token: &str) -> Option<String> {
    let unit = |chars: &mut Chars<'_>| u32::from_str_radix(&chars.take(4).collect::<String>(), 16).ok();
    let (mut chars, mut text) = (token.strip_prefix('"')?.strip_suffix('"')?.chars(), String::new());
    while let Some(c) = chars.next() {
        text.push(match (c, if c == '\\' { chars.next() } else { None }) {
            (_, Some('u')) => match unit(&mut chars)? {
                high @ 0xd800..0xdc00 => {
                    chars = chars.as_str().strip_prefix("\\u")?.chars();
                    let low = unit(&mut chars).filter(|low| (0xdc00..0xe000).contains(low))?;
                    char::from_u32(0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00))?
                }
                other => char::from_u32(other)?,
            },
            (_, Some('b')) => '\x08',
            (_, Some('f')) => '\x0c',
            (_, Some('n')) => '\n',
            (_, Some('r')) => '\r',
            (_, Some('t')) => '\t',
            (_, Some(c)) | (c, None) => c,
        });
    }
    Some(text)
}

/// What the generated parser gives for each text.
fn parse_all(texts: &[String]) -> Vec<String> {
    let main = r#"include!("generated.rs");
        fn main() {
            for text in include_str!("texts").split('\u{1}') {
                println!("{:?}", parse(text));
            }
        }"#;
    let (generated, texts) = (example::output("json", &[]), texts.join("\u{1}"));
    let program = Program::with_files(&[("main.rs", main), ("generated.rs", &generated), ("texts", &texts)]);
    program.clippy().run().lines().map(String::from).collect()
}

fn document(random: &mut Rng, depth: u32) -> String {
    let pick = |random: &mut Rng, choices: &[&'static str]| *random.choice(choices).unwrap();
    let space = |random: &mut Rng| pick(random, &["", "", "", " ", "\n\t", "\r"]);
    let string = |random: &mut Rng| {
        let pieces =
            ["a", " ", "é", "😀", "\x7f", r"\n", r#"\""#, r"\\", r"\/", r"\b", r"\u00e9", r"\uD83D\ude00", "]"];
        format!("\"{}\"", (0..random.u8(..4)).map(|_| pick(random, &pieces)).collect::<String>())
    };
    let list = |random: &mut Rng, item: &dyn Fn(&mut Rng) -> String| {
        (0..random.u8(..4)).map(|_| item(random)).collect::<Vec<_>>().join(",") + space(random)
    };
    let member =
        |random: &mut Rng| [space(random), &string(random), space(random), ":", &document(random, depth - 1)].concat();
    let value = match random.u8(..if depth == 0 { 3 } else { 7 }) {
        0 => pick(random, &["null", "true", "false"]).into(),
        1 => [&["", "-"][..], &["0", "7", "120"], &["", ".5", ".025"], &["", "e2", "E-3", "e+400"]]
            .map(|part| pick(random, part))
            .concat(),
        2 => string(random),
        3 | 4 => format!("[{}]", list(random, &|random| document(random, depth - 1))),
        _ => format!("{{{}}}", list(random, &member)),
    };
    [space(random), &value, space(random)].concat()
}

/// The text with one character removed, added or replaced.
fn damage(random: &mut Rng, text: &str) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    let (at, new) = (random.usize(..chars.len()), random.choice(*b",:\"\\[]{}0-.eu \n").map(char::from));
    chars.splice(at..at + random.usize(..2), new.filter(|_| random.bool()));
    chars.into_iter().collect()
}

#[test]
fn the_parser_agrees_with_a_tokenising_one() {
    let nested = |depth: usize| "[".repeat(depth) + &"]".repeat(depth);
    #[rustfmt::skip]
    let malformed = [
        "", " ", "nul", "nulll", "True", "01", "-", "+1", "1.", ".5", "1e", "1e+", "1 2", "NaN", "[", "[1,]", "[,1]", "[1 2]",
        "[]]", "{1:2}", r#"{"a"}"#, r#"{"a":}"#, r#"{"a":1,}"#, r#""a"#, r#""\x""#, r#""\u12""#, r#""\u+123""#, "\"\n\"",
        r#""\ud800""#, r#""\udc00\ud800""#, "\u{a0}1", &nested(DEPTH + 1), &nested(100_000), &r#"{"a":"#.repeat(100_000),
    ];
    let known = [
        (" [ ] ", "Array([])"),
        ("-0.5e1", "Number(-5.0)"),
        (r#""é\ud83d\ude00\t""#, r#"String("é😀\t")"#),
        (r#"{"a": [true, null], "a": {}}"#, r#"Object([("a", Array([Bool(true), Null])), ("a", Object([]))])"#),
    ];
    let mut texts: Vec<String> = malformed.into_iter().chain(known.map(|(text, _)| text)).map(String::from).collect();
    texts.extend([nested(DEPTH), format!("[{}0]", "1,".repeat(20_000))]);
    for seed in seeds(500) {
        let random = &mut Rng::with_seed(seed);
        let text = document(random, 3);
        texts.extend([damage(random, &text), damage(random, &text), text]);
    }

    let (answers, reference) = (parse_all(&texts), Reference::new());
    assert_eq!(answers.len(), texts.len());
    for (text, answer) in texts.iter().zip(&answers) {
        assert_eq!(*answer, format!("{:?}", reference.parse(text)), "on {text:.200}");
    }
    let (refused, accepted) = answers.split_at(malformed.len());
    assert!(refused.iter().all(|answer| answer == "None"));
    assert_eq!(accepted[..known.len()], known.map(|(_, value)| format!("Some({value})")));
    assert!(accepted[known.len()].starts_with("Some("));
}

#[test]
fn the_output_reads_as_text() {
    let source = example::output("json", &["3"]);
    assert!(source.contains(r#"b"null""#) && source.contains("b'a'..=b'f'"), "{source}");
    example::refuses("json", &["deep"], "usage");
}
