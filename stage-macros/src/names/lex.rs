//! A rough lexer for the file around an invocation. The compiler's own gives no positions for
//! text that a macro reads.

use std::collections::HashSet;

pub(super) struct Token {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
}

pub(super) enum Kind {
    Word(String),
    Punct(u8),
    Group(u8, Vec<Token>),
    /// A literal or a lifetime.
    Other,
}

impl Token {
    pub fn word(&self) -> Option<&str> {
        if let Kind::Word(word) = &self.kind { Some(word) } else { None }
    }

    /// Its tokens, if it is a group that opens with `delimiter`.
    pub fn inside(&self, delimiter: u8) -> Option<&[Token]> {
        if let Kind::Group(own, inner) = &self.kind { (*own == delimiter).then_some(inner) } else { None }
    }

    pub fn is(&self, sign: u8) -> bool {
        matches!(self.kind, Kind::Punct(own) if own == sign)
    }
}

/// Calls `visit` with each token and those after it, at every depth.
pub(super) fn walk<'t>(tokens: &'t [Token], visit: &mut dyn FnMut(&'t Token, &'t [Token])) {
    for (index, token) in tokens.iter().enumerate() {
        visit(token, &tokens[index + 1..]);
        if let Kind::Group(_, inner) = &token.kind {
            walk(inner, visit);
        }
    }
}

/// The words at every depth.
pub(super) fn words(tokens: &[Token]) -> HashSet<&str> {
    let mut words = HashSet::new();
    walk(tokens, &mut |token, _| words.extend(token.word()));
    words
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

/// The tokens of `text`, or `None` if its brackets do not match.
pub(super) fn lex(text: &str) -> Option<Vec<Token>> {
    let bytes = text.as_bytes();
    let mut open: Vec<(usize, Vec<Token>)> = Vec::new();
    let mut tokens = Vec::new();
    let mut at = if text.starts_with('\u{feff}') { 3 } else { 0 };
    while let Some(&byte) = bytes.get(at) {
        let mut start = at;
        let rest = text.get(at..)?;
        let (kind, len) = match byte {
            _ if byte.is_ascii_whitespace() => (None, 1),
            b'/' if rest.starts_with("//") => (None, rest.find('\n').unwrap_or(rest.len())),
            b'/' if rest.starts_with("/*") => (None, block_comment(rest.as_bytes())?),
            b'(' | b'[' | b'{' if open.len() < 1000 => {
                open.push((at, std::mem::take(&mut tokens)));
                (None, 1)
            }
            b')' | b']' | b'}' => {
                let outer;
                (start, outer) = open.pop()?;
                (Some(Kind::Group(bytes[start], std::mem::replace(&mut tokens, outer))), 1)
            }
            b'"' => (Some(Kind::Other), quoted(rest.as_bytes())?),
            b'\'' => (Some(Kind::Other), char_or_lifetime(rest)?),
            _ if is_word(byte) => word(rest)?,
            _ => (Some(Kind::Punct(byte)), 1),
        };
        at += len;
        tokens.extend(kind.map(|kind| Token { kind, start, end: at }));
    }
    open.is_empty().then_some(tokens)
}

fn word_len(text: &str) -> usize {
    text.bytes().position(|byte| !is_word(byte)).unwrap_or(text.len())
}

fn word(text: &str) -> Option<(Option<Kind>, usize)> {
    let (word, after) = text.split_at(word_len(text));
    let body = after.trim_start_matches('#');
    let hashes = after.len() - body.len();
    Some(match word {
        "r" | "br" | "cr" if body.starts_with('"') => {
            let close = format!("\"{}", "#".repeat(hashes));
            (Some(Kind::Other), word.len() + hashes + 1 + body[1..].find(&close)? + close.len())
        }
        "r" if hashes == 1 => (Some(Kind::Word(text[..2 + word_len(body)].to_owned())), 2 + word_len(body)),
        _ if word.starts_with(|c: char| c.is_ascii_digit()) => (Some(Kind::Other), word.len()),
        _ => (Some(Kind::Word(word.to_owned())), word.len()),
    })
}

fn block_comment(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

/// The length of a literal that ends with the quote that it starts with.
fn quoted(bytes: &[u8]) -> Option<usize> {
    let mut at = 1;
    while *bytes.get(at)? != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

fn char_or_lifetime(text: &str) -> Option<usize> {
    let mut chars = text[1..].chars();
    match (chars.next()?, chars.next()) {
        ('\\', _) | (_, Some('\'')) => quoted(text.as_bytes()),
        _ => Some(1 + word_len(&text[1..])),
    }
}
