//! Just enough to read rustdoc's pages, whose format is not promised.

/// What is between the first `open` and the next `close`.
pub fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    Some(text.split_once(open)?.1.split_once(close)?.0)
}

/// What precedes the first `end`, or everything.
pub fn before<'a>(text: &'a str, end: &str) -> &'a str {
    text.split_once(end).map_or(text, |(start, _)| start)
}

/// The text without its tags, on one line.
pub fn plain(html: &str) -> String {
    let html = html.replace("<div", " <div");
    let text: String = html.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)).collect();
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")]
        .iter()
        .fold(text, |text, (entity, sign)| text.replace(entity, sign))
}

/// The kind and the path of each item that is linked to, as `("trait", "std::io::Write")`.
pub fn links(html: &str) -> impl Iterator<Item = (&str, &str)> {
    html.split("<a class=").skip(1).filter_map(|link| between(before(link, ">"), "title=\"", "\"")?.split_once(' '))
}

pub fn is_unstable(html: &str) -> bool {
    html.contains("class=\"stab unstable\"")
}

/// The generic parameters that open `text`, as in `<'a, T = u8>(x: T)`, and what follows them.
pub fn generics(text: &str) -> (Vec<&str>, &str) {
    let (mut parameters, mut depth, mut start) = (Vec::new(), 0, 1);
    if text.starts_with('<') {
        for (at, sign) in text.char_indices() {
            match sign {
                '<' | '(' => depth += 1,
                '>' if text[..at].ends_with('-') => {}
                '>' | ')' => depth -= 1,
                _ => {}
            }
            if depth == 0 || (depth == 1 && sign == ',') {
                parameters.extend(Some(text[start..at].trim()).filter(|parameter| !parameter.is_empty()));
                start = at + 1;
            }
            if depth == 0 {
                return (parameters, &text[start..]);
            }
        }
    }
    (parameters, text)
}
