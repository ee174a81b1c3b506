//! Parser combinators that run in the generator. None of their closures reaches the output.

use std::ops::RangeInclusive;
use std::rc::Rc;

use stage_runtime::prelude::*;

/// A value and the input after it, or `None` if the input does not start with one.
pub type Parsed<'a, T> = Option<(T, &'a [u8])>;

/// Given the variable that holds the input, it writes the code that parses a `T`.
pub struct Parser<'a, T>(Rc<Writer<'a, T>>);

type Writer<'a, T> = dyn Fn(Code<&'a [u8]>) -> Code<Parsed<'a, T>> + 'a;

impl<T> Clone for Parser<'_, T> {
    fn clone(&self) -> Self {
        Parser(self.0.clone())
    }
}

stage! {
    impl<'a, T: 'a> Parser<'a, T> {
        pub fn new(write: impl Fn(Code<&'a [u8]>) -> Code<Parsed<'a, T>> + 'a) -> Self {
            Parser(Rc::new(write))
        }

        pub fn on(&self, input: Code<&'a [u8]>) -> Code<Parsed<'a, T>> {
            (self.0)(input)
        }

        /// Goes on with the parser that `f` makes from the value.
        pub fn bind<U: 'a>(self, f: impl Fn(Code<T>) -> Parser<'a, U> + 'a) -> Parser<'a, U> {
            Parser::new(move |input| next<match prev<self.on(input)> {
                Some((value, rest)) => prev<f(next<value>).on(next<rest>)>,
                None => None,
            }>)
        }

        pub fn map<U: 'a>(self, f: impl Fn(Code<T>) -> Code<U> + 'a) -> Parser<'a, U> {
            Parser::new(move |input| next<prev<self.on(input)>.map(|(value, rest)| (prev<f(next<value>)>, rest))>)
        }

        /// Fails where `f` gives `None`.
        pub fn filter_map<U: 'a>(self, f: impl Fn(Code<T>) -> Code<Option<U>> + 'a) -> Parser<'a, U> {
            Parser::new(move |input| next<prev<self.on(input)>.and_then(|(value, rest)| Some((prev<f(next<value>)>?, rest)))>)
        }

        pub fn then<U: 'a>(self, second: Parser<'a, U>) -> Parser<'a, U> {
            self.bind(move |_| second.clone())
        }

        pub fn before<U: 'a>(self, second: Parser<'a, U>) -> Self {
            self.bind(move |value| second.clone().map(move |_| value.clone()))
        }

        pub fn or(self, other: Self) -> Self {
            Parser::new(move |input| next<prev<self.on(input.clone())>.or_else(|| prev<other.on(input)>)>)
        }

        pub fn optional(self) -> Parser<'a, ()> {
            self.map(|_| next<()>).or(Parser::new(|input| next<Some(((), prev<input>))>))
        }

        /// Zero or more, collected. The parser must consume something.
        pub fn many<C: Default + Extend<T> + 'a>(self) -> Parser<'a, C> {
            Parser::new(move |input| next<{
                let (mut items, mut rest) = (C::default(), prev<input>);
                while let Some((item, after)) = prev<self.on(next<rest>)> {
                    items.extend([item]);
                    rest = after;
                }
                Some((items, rest))
            }>)
        }

        /// Items with `separator` between them, up to and including `close`.
        pub fn list(self, separator: u8, close: u8) -> Parser<'a, Vec<T>> {
            Parser::new(move |input| next<{
                let (mut items, mut rest) = (Vec::new(), prev<input>);
                loop {
                    if let Some(after) = rest.strip_prefix(&[lift<close>]) {
                        break Some((items, after));
                    }
                    let start = if items.is_empty() { Some(rest) } else { rest.strip_prefix(&[lift<separator>]) };
                    let Some((item, after)) = start.and_then(|start| prev<self.on(next<start>)>) else { break None };
                    items.push(item);
                    rest = after;
                }
            }>)
        }

        /// The text that it consumed.
        pub fn text(self) -> Parser<'a, &'a str> {
            Parser::new(move |input| next<prev<self.on(input.clone())>.and_then(|(_, rest)| {
                Some((str::from_utf8(&prev<input>[..prev<input>.len() - rest.len()]).ok()?, rest))
            })>)
        }
    }

    pub fn keyword<'a>(word: &'static [u8]) -> Parser<'a, ()> {
        Parser::new(move |input| next<prev<input>.strip_prefix(lift<word>).map(|rest| ((), rest))>)
    }

    /// One byte of these ranges.
    pub fn one_of<'a>(ranges: &'static [RangeInclusive<u8>]) -> Parser<'a, u8> {
        Parser::new(move |input| next<match prev<input> {
            [byte, rest @ ..] if prev<match_on(next<*byte>, ranges.iter().map(|r| (r.clone(), lift(true))), lift(false))> => Some((*byte, rest)),
            _ => None,
        }>)
    }

    /// The parser for the next byte, which is not consumed.
    pub fn choose<'a, T: 'a>(arms: Vec<(u8, Parser<'a, T>)>, default: Parser<'a, T>) -> Parser<'a, T> {
        Parser::new(move |input| next<prev<input>.first().and_then(|&byte| prev<{
            let arms = arms.iter().map(|(first, parser)| (*first, parser.on(input.clone())));
            match_on(next<byte>, arms, default.on(input.clone()))
        }>)>)
    }

    /// Makes a parser a function of the output, so that its code is written once.
    pub fn rule<'a, T: 'a>(l: &LocusRec<'a>, name: &'static str, parser: Parser<'a, T>) -> Parser<'a, T> {
        let function = l.genletrec(name, move |_| next<|input: &'a [u8]| prev<parser.on(next<input>)>>.named(name));
        Parser::new(move |input| next<prev<function>(prev<input>)>)
    }
}
