//! Sparing the formatter what needs no formatting.
//!
//! Nearly all of a large output is short statements and short stretches of arithmetic. They are
//! already spaced, and they fit on any line. Each run of such statements, and each such stretch, goes
//! through syn and prettyplease as one placeholder, and its own text is put back afterwards.

use std::ops::Range;

use crate::link::is_keyword;

/// The letter that placeholders start with.
const MARK: char = '\u{1c2}';

/// prettyplease leaves every line this much room.
const STATEMENT: usize = 60;
const GROUP: usize = 56;

enum Cut {
    /// Statements, each with its `;`.
    Statements(Vec<Range<usize>>),
    /// Arithmetic after a `(`. Its placeholder is as wide.
    Group(Range<usize>),
}

/// A text with placeholders.
pub(super) struct Shortened<'t> {
    pub text: String,
    original: &'t str,
    cuts: Vec<Cut>,
}

/// The end of the string or character literal at `at`, or of the `'` of a lifetime.
fn skip_literal(bytes: &[u8], at: usize) -> Option<usize> {
    let quote = bytes[at];
    let wide = |byte: u8| byte.leading_ones().max(1) as usize;
    if quote == b'\'' && *bytes.get(at + 1)? != b'\\' && bytes.get(at + 1 + wide(bytes[at + 1])) != Some(&b'\'') {
        return Some(at + 1);
    }
    let hashes = bytes[..at].iter().rev().take_while(|&&byte| byte == b'#').count();
    let raw = quote == b'"' && bytes[..at - hashes].ends_with(b"r");
    let mut end = at + 1;
    while *bytes.get(end)? != quote || (raw && bytes.get(end + 1..end + 1 + hashes)? != &bytes[at - hashes..at]) {
        end += if bytes[end] == b'\\' && !raw { 2 } else { 1 };
    }
    Some(end + 1)
}

/// The end of the short statement that starts at `start`, if one does.
fn statement(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let (mut at, mut depth, limit) = (start, 0, bytes.len().min(start + STATEMENT));
    while at < limit && matches!(bytes[at], b'a'..=b'z' | b'0'..=b'9' | b'_') {
        at += 1;
    }
    let is_let = matches!(bytes[start..], [b'l', b'e', b't', b' ', ..]);
    // Two words in a row, or a keyword, start an item or something with a block.
    if !is_let
        && (at == start
            || matches!(bytes[at..], [b' ', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..])
            || is_keyword(&text[start..at]))
    {
        return None;
    }
    while at < limit {
        match bytes[at] {
            b';' if depth == 0 => return Some(at + 1),
            b'(' | b'[' => depth += 1,
            b')' | b']' if depth > 0 => depth -= 1,
            b',' if depth == 0 && !is_let => break,
            b')' | b']' | b'{' | b'}' | b'"' | b'\'' | b'#' | b'$' | b'\n' => break,
            _ => {}
        }
        at += 1;
    }
    None
}

/// The end of the short arithmetic after the `(` at `open`, if there is any. It reaches to the `)`. Only in a right
/// operand, which starts a line if it is long, it may also be a left operand: `a * b` in `x - (a * b + …)`.
fn group(bytes: &[u8], open: usize) -> Option<usize> {
    let (mut at, mut depth, limit) = (open + 1, 0, bytes.len().min(open + GROUP));
    // The loosest operator so far, the end of the longest left operand, and whether there can be a longer one.
    let (mut loosest, mut left, mut is_chain) = (None, None, open >= 3 && binding(bytes, open - 2).is_some());
    while at < limit {
        match bytes[at] {
            b')' if depth == 0 => return loosest.map(|_| at),
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            b'+' | b'-' | b'*' | b'/' | b'%' | b'^' | b'&' | b'|' => match binding(bytes, at) {
                Some(_) if depth > 0 => loosest = loosest.or(Some(u8::MAX)),
                Some(binding) if loosest.is_none_or(|loosest| binding <= loosest) => {
                    left = if is_chain && loosest.is_some() { Some(at - 1) } else { left };
                    loosest = Some(binding);
                }
                Some(_) => {}
                None => is_chain &= depth > 0,
            },
            // Two words in a row are not arithmetic.
            b' ' => is_chain &= depth > 0 || binding(bytes, at - 1).or(binding(bytes, at + 1)).is_some(),
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'.' => {}
            _ => break,
        }
        at += 1;
    }
    left
}

/// How tightly the binary operator at `at` binds, if one of a single character stands there.
fn binding(bytes: &[u8], at: usize) -> Option<u8> {
    match bytes.get(at - 1..at + 2)? {
        [b' ', b'|', b' '] => Some(0),
        [b' ', b'^', b' '] => Some(1),
        [b' ', b'&', b' '] => Some(2),
        [b' ', b'+' | b'-', b' '] => Some(3),
        [b' ', b'*' | b'/' | b'%', b' '] => Some(4),
        _ => None,
    }
}

impl<'t> Shortened<'t> {
    /// `None` if the text has comments, or has the placeholders' letter itself.
    pub fn of(original: &'t str) -> Option<Self> {
        if original.contains(MARK) {
            return None;
        }
        let bytes = original.as_bytes();
        let mut short = Shortened { text: String::new(), original, cuts: Vec::new() };
        let (mut at, mut copied, mut may_start) = (0, 0, false);
        let mut open: Vec<u8> = Vec::new();
        while at < bytes.len() {
            let byte = bytes[at];
            if may_start && byte != b' ' {
                may_start = false;
                if let Some(end) = statement(original, at) {
                    short.cut_statement(&original[copied..at], at..end);
                    (at, copied, may_start) = (end, end, true);
                    continue;
                }
            }
            match byte {
                b'"' | b'\'' => at = skip_literal(bytes, at)? - 1,
                b'/' if matches!(bytes.get(at + 1), Some(b'/' | b'*')) => return None,
                b'(' if let Some(close) = group(bytes, at) => {
                    short.text.push_str(&original[copied..=at]);
                    short.text.push(MARK);
                    short.text.push_str(
                        &"________________________________________________________"
                            [..(close - at - 1).saturating_sub(MARK.len_utf8())],
                    );
                    short.cuts.push(Cut::Group(at + 1..close));
                    open.push(byte);
                    (at, copied) = (close - 1, close);
                }
                b'(' | b'[' | b'{' => open.push(byte),
                b')' | b']' | b'}' => drop(open.pop()),
                _ => {}
            }
            if matches!(byte, b'{' | b'}' | b';') {
                may_start = open.last() == Some(&b'{');
            }
            at += 1;
        }
        short.text.push_str(&original[copied..]);
        Some(short)
    }

    fn cut_statement(&mut self, before: &str, statement: Range<usize>) {
        match self.cuts.last_mut() {
            Some(Cut::Statements(run)) if matches!(before.as_bytes(), [] | [b' '] | [b' ', b' ']) => {
                run.push(statement)
            }
            _ => {
                self.text.push_str(before);
                self.text.extend([MARK, ';']);
                self.cuts.push(Cut::Statements(vec![statement]));
            }
        }
    }

    /// The formatted text with each placeholder replaced, or `None` if any is missing.
    pub fn restore(&self, formatted: &str) -> Option<String> {
        let mut out = String::with_capacity(formatted.len() + self.original.len());
        let mut pieces = formatted.split(MARK);
        out.push_str(pieces.next()?);
        for cut in &self.cuts {
            let after = pieces.next()?;
            match cut {
                Cut::Group(range) => {
                    out.push_str(&self.original[range.clone()]);
                    out.push_str(after.get(range.len().saturating_sub(MARK.len_utf8())..)?);
                }
                Cut::Statements(run) => {
                    let indent = &out[out.trim_end_matches(' ').len().saturating_sub(1)..];
                    let separator = if indent.starts_with('\n') { indent.to_owned() } else { " ".to_owned() };
                    for (index, range) in run.iter().enumerate() {
                        out.push_str(if index == 0 { "" } else { &separator });
                        out.push_str(&self.original[range.clone()]);
                    }
                    out.push_str(after.strip_prefix(';')?);
                }
            }
        }
        pieces.next().is_none().then_some(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(random: &mut fastrand::Rng, leaves: u32) -> String {
        if leaves == 1 {
            return ["x", "12345", "v[i]", "-y", "f(x)", "n as u8"][random.usize(..6)].into();
        }
        let (left, sign) = (random.u32(1..leaves), ["+", "*", "^", "-", "|"][random.usize(..5)]);
        format!("{} {sign} ({})", sum(random, left), sum(random, leaves - left))
    }

    #[test]
    fn placeholders_change_nothing_but_line_breaks() {
        let format = |text: &str| prettyplease::unparse(&syn::parse_file(text).unwrap());
        for seed in 0..40 {
            let text = format!("fn f() {{ {} }}", sum(&mut fastrand::Rng::with_seed(seed), 60));
            let short = Shortened::of(&text).unwrap();
            let restored = short.restore(&format(&short.text)).unwrap();
            assert!(!short.cuts.is_empty());
            assert_eq!(format(&restored), format(&text), "seed {seed}");
        }
    }
}
