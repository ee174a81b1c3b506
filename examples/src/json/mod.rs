//! A grammar of JSON, written with parser combinators, as a recursive-descent parser.

mod combinators;

use combinators::{Parsed, Parser, choose, keyword, one_of, rule};
use stage_runtime::prelude::*;

/// A function that gives the value of a JSON text, or `None` if it is malformed or nests too deep.
pub type Parse<'a> = Code<fn(&'a str) -> Option<Json>>;

/// It takes the input, and how many more arrays and objects may open.
type Nested<'a> = Code<fn(&'a [u8], u32) -> Parsed<'a, Json>>;

stage! {
    /// A JSON value. The output has its own copy of this type.
    #[derive(Clone, Debug, PartialEq)]
    #[allow(missing_docs)]
    pub enum Json { Null, Bool(bool), Number(f64), String(String), Array(Vec<Json>), Object(Vec<(String, Json)>) }

    /// The parser for texts whose arrays and objects nest at most `depth` deep, which bounds its stack.
    pub fn parser<'a>(depth: u32) -> Parse<'a> {
        with_locus_rec(|l| next<|text: &'a str| match prev<value(l)>(text.as_bytes(), lift<depth>) {
            Some((value, [])) => Some(value),
            _ => None,
        }>)
    }

    /// A value with the spaces around it.
    fn value<'a>(l: &LocusRec<'a>) -> Nested<'a> {
        l.genletrec("value", |l| next<|input: &'a [u8], depth: u32| prev<{
            let (function, depth) = (value(l), next<depth>);
            let deeper = |bracket| {
                let depth = depth.clone();
                keyword(bracket).then(spaces(l)).filter_map(move |_| next<prev<depth>.checked_sub(1)>)
            };
            let inner = move |depth: Code<u32>| {
                let function = function.clone();
                Parser::new(move |input| next<prev<function>(prev<input>, prev<depth>)>)
            };
            let (key, element) = (spaces(l).then(string(l)).before(spaces(l)).before(keyword(b":")), inner.clone());
            let array = deeper(b"[").bind(move |depth| element(depth).list(b',', b']'));
            let object = deeper(b"{").bind(move |depth| {
                let value = inner(depth);
                key.clone().bind(move |key| value.clone().map(move |value| next<(prev<key>, prev<value>)>)).list(b',', b'}')
            });
            let arms = vec![
                (b'n', keyword(b"null").map(|_| next<Json::Null>)),
                (b't', keyword(b"true").map(|_| next<Json::Bool(true)>)),
                (b'f', keyword(b"false").map(|_| next<Json::Bool(false)>)),
                (b'"', string(l).map(|text| next<Json::String(prev<text>)>)),
                (b'[', array.map(|items| next<Json::Array(prev<items>)>)),
                (b'{', object.map(|members| next<Json::Object(prev<members>)>)),
            ];
            let number = number(l).map(|number| next<Json::Number(prev<number>)>);
            spaces(l).then(choose(arms, number)).before(spaces(l)).on(next<input>)
        }>>.named("value"))
    }

    fn spaces<'a>(l: &LocusRec<'a>) -> Parser<'a, ()> {
        rule(l, "spaces", one_of(&[b' '..=b' ', b'\t'..=b'\n', b'\r'..=b'\r']).map(|_| next<()>).many())
    }

    fn number<'a>(l: &LocusRec<'a>) -> Parser<'a, f64> {
        let digit = one_of(&[b'0'..=b'9']).map(|_| next<()>);
        let digits = rule(l, "digits", digit.clone().then(digit.many::<()>()));
        let whole = keyword(b"-").optional().then(keyword(b"0").or(digits.clone()));
        let fraction = keyword(b".").then(digits.clone());
        let exponent = one_of(&[b'e'..=b'e', b'E'..=b'E']).then(keyword(b"+").or(keyword(b"-")).optional()).then(digits);
        let text = whole.then(fraction.optional()).then(exponent.optional()).text();
        rule(l, "number", text.filter_map(|text| next<prev<text>.parse().ok()>))
    }

    /// An escape stands for a unit of UTF-16, so a string is gathered as those. Half a surrogate pair is malformed.
    fn string<'a>(l: &LocusRec<'a>) -> Parser<'a, String> {
        let hex = rule(l, "hex", one_of(&[b'0'..=b'9', b'a'..=b'f', b'A'..=b'F']));
        let digits = hex.clone().then(hex.clone()).then(hex.clone()).then(hex).text();
        let unit = keyword(b"u").then(digits).filter_map(|digits| next<u16::from_str_radix(prev<digits>, 16).ok()>);
        let letter = one_of(&[b' '..=b'~']).filter_map(|letter| {
            let units = b"\"\\/bfnrt".iter().zip(b"\"\\/\x08\x0c\n\r\t").map(|(&letter, &unit)| (letter, lift(Some(unit.into()))));
            match_on(letter, units, next<None>)
        });
        let escape = keyword(b"\\").then(unit.or(letter)).map(|unit| next<vec![prev<unit>]>);
        let plain = rule(l, "plain", one_of(&[b' '..=b'!', b'#'..=b'[', b']'..=b'~', 127..=255]).map(|_| next<()>));
        let run = plain.clone().then(plain.many::<()>()).text().map(|run| next<prev<run>.encode_utf16().collect()>);
        let pieces = keyword(b"\"").then(run.or(escape).many::<Vec<Vec<u16>>>()).before(keyword(b"\""));
        rule(l, "string", pieces.filter_map(|pieces| next<String::from_utf16(&prev<pieces>.concat()).ok()>))
    }
}
