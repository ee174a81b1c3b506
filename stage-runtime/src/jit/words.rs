//! The tokens of a unit's text, for the checks that must see inside macros too.

use std::ops::Range;

use crate::emit::provenance::Stretch;
use crate::emit::unit::Unit;

/// Names, lifetimes, literals and single signs, each with its offset. Generated text has no comments.
pub(super) struct Words<'u> {
    pub unit: &'u Unit,
    all: Vec<(usize, &'u str)>,
}

impl<'u> Words<'u> {
    pub(super) fn of(unit: &'u Unit) -> Self {
        Words { unit, all: split(&unit.text) }
    }

    pub(super) fn indices(&self) -> Range<usize> {
        0..self.all.len()
    }

    /// Empty beyond either end.
    pub(super) fn get(&self, index: usize) -> &'u str {
        self.all.get(index).map_or("", |(_, word)| word)
    }

    pub(super) fn before(&self, index: usize, distance: usize) -> &'u str {
        self.get(index.wrapping_sub(distance))
    }

    /// The first of `ends` from `start` on that no further bracket holds, or else the bracket that closes around them.
    pub(super) fn until(&self, start: usize, ends: &[&str]) -> usize {
        let mut depth = 0;
        let is_end = |&index: &usize| {
            let word = self.get(index);
            let is_wanted = depth == 0 && ends.contains(&word);
            depth += i32::from(matches!(word, "(" | "[" | "{")) - i32::from(matches!(word, ")" | "]" | "}"));
            is_wanted || depth < 0
        };
        (start..self.all.len()).find(is_end).unwrap_or(self.all.len())
    }

    /// What the bracket at `open` holds, as far as the first of `ends`. Nothing, if that is no bracket.
    pub(super) fn inside(&self, open: usize, ends: &[&str]) -> Range<usize> {
        if matches!(self.get(open), "(" | "[" | "{") { open + 1..self.until(open + 1, ends) } else { open..open }
    }

    /// The innermost quote or item that holds a word.
    pub(super) fn stretch(&self, index: usize) -> Option<&'u Stretch> {
        self.unit.stretches.iter().rev().find(|stretch| stretch.bytes.contains(&self.all[index].0))
    }

    /// The same as a message gives it.
    pub(super) fn place(&self, index: usize) -> String {
        let at = |stretch: &Stretch| format!("the code at {}", stretch.origin.at(stretch.line));
        self.stretch(index).map_or("the code".to_owned(), at)
    }
}

/// What stands between the quotes of a string literal.
pub(super) fn string(word: &str) -> Option<&str> {
    word.trim_start_matches('r').trim_matches('#').strip_prefix('"')?.strip_suffix('"')
}

/// Each token of `text`, and its offset.
pub(super) fn split(text: &str) -> Vec<(usize, &str)> {
    let (mut words, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (word, after) = rest.split_at(length(rest));
        words.push((text.len() - rest.len(), word));
        rest = after.trim_start();
    }
    words
}

/// That of the first token.
fn length(text: &str) -> usize {
    let name = |text: &str| text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let quoted = |quote: char| {
        let mut is_escaped = true;
        let closes = |c: char| {
            let is_plain = !is_escaped;
            is_escaped = is_plain && c == '\\';
            is_plain && c == quote
        };
        text.find(closes).map_or(text.len(), |end| end + 1)
    };
    let (word, after) = text.split_at(name(text));
    let hashes = after.len() - after.trim_start_matches('#').len();
    let mut letters = text.chars();
    match (letters.next(), letters.next(), letters.next()) {
        _ if matches!(word, "r" | "br" | "cr") && after[hashes..].starts_with('"') => {
            let (start, close) = (word.len() + hashes + 1, format!("\"{}", &after[..hashes]));
            text[start..].find(&close).map_or(text.len(), |end| start + end + close.len())
        }
        _ if word == "r" && hashes == 1 => 2 + name(&after[1..]),
        _ if !word.is_empty() => word.len(),
        (Some('"'), ..) => quoted('"'),
        (Some('\''), Some('\\'), _) | (Some('\''), _, Some('\'')) => quoted('\''),
        (Some('\''), ..) => 1 + name(&text[1..]),
        (sign, ..) => sign.map_or(0, char::len_utf8),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn literals_and_lifetimes_are_single_words() {
        let words = r###"r#in 'static '"' '\'' '\\' "\"(\\" r#"a"\"# é ' ' {"###;
        let found: Vec<&str> = super::split(words).into_iter().map(|(_, word)| word).collect();
        assert_eq!(found.join("|"), r###"r#in|'static|'"'|'\''|'\\'|"\"(\\"|r#"a"\"#|é|' '|{"###);
    }
}
