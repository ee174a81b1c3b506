//! Known arguments of a format string are formatted early, so that their types need no `Lift`.
//!
//! ```text
//! format!("{op:?} of {x}")    →    format!("{op} of {x}", op = "Half")
//! ```

use std::ops::Range;

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::ToTokens;
use syn::LitStr;

/// A macro's format string, and how it shows each of the macro's operands.
pub struct Format {
    text: LitStr,
    /// For each operand that is only shown in one way: that way, as `:>4?`, and where the string says it.
    ways: Vec<Option<(String, Vec<Range<usize>>)>>,
}

impl Format {
    /// `arguments` has a hole for each operand, and its format string at `position`.
    pub fn of(arguments: &TokenStream, position: usize) -> Option<Format> {
        let tokens: Vec<TokenTree> = arguments.clone().into_iter().collect();
        let parts: Vec<_> =
            tokens.split(|token| matches!(token, TokenTree::Punct(it) if it.as_char() == ',')).collect();
        let text: LitStr = syn::parse2(parts.get(position)?.iter().cloned().collect()).ok()?;
        let names: Vec<String> =
            parts[position + 1..].iter().filter_map(|part| Some(part.first()?.to_string())).collect();
        let (value, mut uses) = (text.value(), vec![Vec::new(); names.len()]);
        let (mut at, mut next) = (0, 0);
        while let Some(open) = value[at..].find('{').map(|offset| at + offset + 1) {
            if value[open..].starts_with('{') {
                at = open + 1;
                continue;
            }
            at = open + value[open..].find('}')?;
            let colon = value[open..at].find(':').map_or(at, |offset| open + offset);
            // A width or a precision that is an argument counts among the positions too.
            if value[colon..at].contains(['*', '$']) {
                return None;
            }
            let index = match value[open..colon].trim() {
                "" => {
                    next += 1;
                    next - 1
                }
                name => name.parse().ok().or_else(|| names.iter().position(|own| own == name))?,
            };
            uses.get_mut(index)?.push(colon..at);
        }
        let way = |places: Vec<Range<usize>>| {
            let first = value[places.first()?.clone()].to_owned();
            (!first.ends_with('p') && places.iter().all(|place| value[place.clone()] == first))
                .then_some((first, places))
        };
        let ways = std::iter::repeat_n(None, position).chain(uses.into_iter().map(way)).collect();
        Some(Format { text, ways })
    }

    /// Leaves an operand to be formatted by the output.
    pub fn keep(&mut self, operand: usize) {
        self.ways[operand] = None;
    }

    /// The format string that shows one operand as this does.
    pub fn alone(&self, operand: usize) -> Option<String> {
        self.ways.get(operand)?.as_ref().map(|(way, _)| format!("{{{way}}}"))
    }

    /// The macro call `shape`, for which each operand that `is_text` has been formatted already.
    pub fn rewrite(&self, shape: &TokenStream, is_text: impl Fn(usize) -> bool) -> TokenStream {
        let ways =
            self.ways.iter().enumerate().filter(|&(operand, _)| is_text(operand)).filter_map(|(_, way)| way.as_ref());
        let mut places: Vec<Range<usize>> = ways.flat_map(|(_, places)| places.clone()).collect();
        places.sort_by_key(|place| std::cmp::Reverse(place.start));
        let mut value = self.text.value();
        places.into_iter().for_each(|place| value.replace_range(place, ""));
        let replace = |token| match token {
            TokenTree::Literal(_) if value != self.text.value() => {
                LitStr::new(&value, self.text.span()).into_token_stream()
            }
            token => TokenStream::from(token),
        };
        let inside = |token| match token {
            TokenTree::Group(it) => Group::new(it.delimiter(), it.stream().into_iter().map(replace).collect()).into(),
            token => token,
        };
        shape.clone().into_iter().map(inside).collect()
    }
}
