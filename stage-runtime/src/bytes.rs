//! Telling bytes that are text from bytes that are numbers. A wrong guess changes only how they read.

use std::ops::RangeInclusive;

fn is_printable(byte: u8) -> bool {
    matches!(byte, b' '..=b'~')
}

fn is_spacing(byte: u8) -> bool {
    matches!(byte, b'\t' | b'\n' | b'\r')
}

/// Whether `bytes` are UTF-8 without control characters, and mostly printable ASCII.
pub(crate) fn is_text(bytes: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(bytes) else { return false };
    let printable = bytes.iter().filter(|&&byte| is_printable(byte)).count();
    let is_clean = text.chars().all(|c| !c.is_control() || u8::try_from(c).is_ok_and(is_spacing));
    text == "\r\n" || (is_clean && printable * 2 >= bytes.len() && !bytes.is_empty())
}

/// `b"…"`.
pub(crate) fn string(bytes: &[u8]) -> String {
    let pieces: Vec<String> =
        bytes.split(|&byte| byte == b'\'').map(|piece| piece.escape_ascii().to_string()).collect();
    format!("b\"{}\"", pieces.join("'"))
}

/// `b'…'` for a character of text, and otherwise the number.
pub(crate) fn character(byte: u8) -> String {
    match byte {
        b'"' => "b'\"'".into(),
        _ if is_printable(byte) || is_spacing(byte) => format!("b'{}'", byte.escape_ascii()),
        _ => byte.to_string(),
    }
}

/// Whether the patterns of a match sort text: `b'a'..=b'z'` and `b'_'` do, even beside `0` or `128..=255`. The
/// opcodes `1`, `2` and `65` do not, and nor does `50..=99`, which runs from a digit to a letter.
pub(crate) fn are_classes(patterns: &[RangeInclusive<u8>]) -> bool {
    let is_class = |pattern: &RangeInclusive<u8>| match (*pattern.start(), *pattern.end()) {
        (b'0'..=b'9', b'0'..=b'9') | (b'A'..=b'Z', b'A'..=b'Z') | (b'a'..=b'z', b'a'..=b'z') => true,
        (0, 0..b' ') | (127.., _) => true,
        (low, high) if low.is_ascii_alphanumeric() && high.is_ascii_alphanumeric() => false,
        (low, high) => (is_printable(low) && is_printable(high)) || (is_spacing(low) && is_spacing(high)),
    };
    patterns.iter().all(is_class) && patterns.iter().any(|pattern| is_printable(*pattern.start()))
}
