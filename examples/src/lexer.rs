//! A lexer with a token enum of its own, from a list of fixed tokens.
//!
//! The output has `enum Token`, with a variant for each fixed token and for `Word(&str)` and `Number(u64)`, and
//! `Lexer::new(text)`, which iterates over them. The longest token wins, and an error is the offset of its first byte.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use stage_runtime::items::*;
use stage_runtime::prelude::*;

fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

stage! {
    #[derive(Marker, Clone, Copy, Debug, PartialEq, Eq)]
    struct Token<'a>(PhantomData<&'a str>);

    #[derive(Marker, Clone, Debug)]
    struct Lexer<'a>(PhantomData<&'a str>);

    type Found<'a> = Option<(Token<'a>, usize)>;

    /// The longest of `signs` that `rest` starts with, and its length. They all share their first `depth` bytes.
    fn longest<'a>(signs: &[(&str, Code<Token<'a>>)], depth: usize, rest: &Code<&str>, so_far: Code<Found<'a>>) -> Code<Found<'a>> {
        let whole = signs.iter().find(|(text, _)| text.len() == depth);
        let so_far = whole.map_or(so_far, |(_, token)| next<Some((prev<token>, lift<depth>))>);
        let mut by_byte = BTreeMap::<u8, Vec<_>>::new();
        for sign in signs.iter().filter(|(text, _)| text.len() > depth) {
            by_byte.entry(sign.0.as_bytes()[depth]).or_default().push(sign.clone());
        }
        if by_byte.is_empty() {
            return so_far;
        }
        let arms = by_byte.iter().map(|(&byte, signs)| (Some(byte), longest(signs, depth + 1, rest, so_far.clone())));
        match_on(next<prev<rest>.as_bytes().get(lift<depth>).copied()>, arms.collect::<Vec<_>>(), so_far)
    }

    fn run(text: &str, is_part: fn(u8) -> bool) -> &str {
        &text[..text.bytes().take_while(|&byte| is_part(byte)).count()]
    }

    /// The module for these tokens, each a variant's name and its text. A text that starts as a word does is a keyword.
    pub fn module(fixed: &[(&str, &str)]) -> Module {
        let (token, lexer) = (Type::<Token>::new("Token"), Type::<Lexer>::new("Lexer"));
        let (word, number) = (token.variant("Word"), token.variant("Number"));
        let (name, value) = (word.field::<&str>("0"), number.field::<u64>("0"));
        let (text, at) = (lexer.field::<&str>("text"), lexer.field::<usize>("at"));
        let variants: Vec<_> = fixed.iter().map(|(name, text)| (*text, token.variant(name))).collect();

        let mut module = Module::new();
        module.enumeration(&token).variant(&word).field(&name).variant(&number).field(&value);
        for (text, variant) in &variants {
            module.variant(variant).doc(format!("`{text}`"));
        }
        module.structure(&lexer).field(&text).visibility("").field(&at).visibility("");

        let made = variants.iter().map(|(text, variant)| (*text, variant.make([])));
        let (keywords, signs): (Vec<_>, Vec<_>) = made.partition(|(text, _)| is_word(text));
        let step = next<|this: &mut Lexer<'_>| {
            let rest = prev<text.of(next<this>)>[prev<at.of(next<this>)>..].trim_start();
            let start = prev<text.of(next<this>)>.len() - rest.len();
            let found = match rest.bytes().next()? {
                b'0'..=b'9' => {
                    let digits = run(rest, |byte| byte.is_ascii_digit());
                    digits.parse().ok().map(|n: u64| (prev<number.make([value.is(next<n>)])>, digits.len()))
                }
                b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                    let letters = run(rest, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
                    Some((prev<match_on(next<letters>, keywords, word.make([name.is(next<letters>)]))>, letters.len()))
                }
                _ => prev<longest(&signs, 0, &next<rest>, next<None>)>,
            };
            // Nothing follows an error.
            prev<at.of(next<this>)> = start + found.map_or(rest.len(), |(_, len)| len);
            Some(found.map(|(token, _)| token).ok_or(start))
        }>;
        let new = next<|source: &str| prev<lexer.make([text.is(next<source>), at.is(next<0>)])>>;
        module.implement(&lexer, Module::new().function("new", new));
        let item = Type::<Result<Token, usize>>::of().with(&token);
        module.implement_trait("Iterator", &lexer, Module::new().alias("Item", &item).method("next", step));

        let show = next<|this: &Token<'_>, f: &mut fmt::Formatter<'_>| prev<{
            let ((any_name, name_there), (any_value, value_there)) = (Case::bind("name"), Case::bind("value"));
            let own = [
                (word.case().field(&name, any_name), next<f.write_str(prev<name_there>)>),
                (number.case().field(&value, any_value), next<write!(f, "{}", prev<value_there>)>),
            ];
            let fixed = variants.iter().map(|(text, variant)| (variant.case(), next<f.write_str(lift<*text>)>));
            match_all(next<*this>, own.into_iter().chain(fixed))
        }>>;
        module.implement_trait("std::fmt::Display", &token, Module::new().method("fmt", show));
        module
    }
}
