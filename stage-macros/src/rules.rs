//! The names in the rules of a `macro_rules!`, and in other tokens of unknown syntax.
//!
//! A variable of a macro's body belongs to the macro. Any other name means what it does where the
//! macro is called:
//!
//! ```text
//! macro_rules! scaled { ($x:expr) => {{ let by = FACTOR; $crate::times($x, by).abs() }} }
//! //                                        ^^   ^^^^^^  ^^^^^^^^^^^^^         ^^^
//! //                                    declared   free       free            member
//! ```

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::names::{Segments, Space};

/// The macros that read their arguments as text.
pub(crate) const TEXTUAL: [&str; 13] = [
    "stringify",
    "concat",
    "env",
    "option_env",
    "cfg",
    "include",
    "include_str",
    "include_bytes",
    "line",
    "column",
    "file",
    "module_path",
    "compile_error",
];

const DECLARING: [&str; 13] =
    ["let", "mut", "ref", "for", "fn", "struct", "enum", "union", "trait", "type", "mod", "const", "static"];

/// A path among tokens.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Run {
    /// `$crate` is one segment.
    pub segments: Segments,
    pub is_macro: bool,
    /// Whether it follows `use`.
    pub imported: bool,
    pub is_called: bool,
}

impl Run {
    /// The path that starts at `index`, and how many tokens it has.
    pub fn at(tokens: &[TokenTree], index: usize) -> Option<(Run, usize)> {
        let sign = |offset: isize| sign(tokens, index.wrapping_add_signed(offset));
        let (head, mut len) = match (tokens.get(index)?, word(tokens, index + 1)) {
            (TokenTree::Punct(_), Some(name)) if sign(0) == '$' && name == "crate" => ("$crate".to_owned(), 2),
            (TokenTree::Ident(name), _) => (name.to_string(), 1),
            _ => return None,
        };
        // `@step` marks a rule, but `n @ LIMIT` is a pattern.
        let is_marker = sign(-1) == '@' && word(tokens, index.wrapping_sub(2)).is_none();
        let is_member = is_marker
            || matches!((sign(-2), sign(-1)), (':', ':') | (_, '$' | '\''))
            || (sign(-1) == '.' && sign(-2) != '.');
        let mut segments = vec![head];
        while let (true, Some(next)) = (is_pair(tokens, index + len, "::"), word(tokens, index + len + 2)) {
            segments.push(next);
            len += 3;
        }
        let is_label = len == 1 && sign(1) == ':' && !is_pair(tokens, index + 1, "::");
        let is_macro = sign(len as isize) == '!' && matches!(tokens.get(index + len + 1), Some(TokenTree::Group(_)));
        let imported = word(tokens, index.wrapping_sub(1)).is_some_and(|before| before == "use");
        let is_called = matches!(tokens.get(index + len), Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis);
        (!is_member && !is_label).then_some((Run { segments, is_macro, imported, is_called }, len))
    }

    /// What tells it from the other paths of a macro.
    pub fn key(&self) -> String {
        format!(
            "{}{}{}",
            if self.imported { "use " } else { "" },
            self.segments.join("::"),
            if self.is_macro { "!" } else { "" }
        )
    }

    /// The namespaces to look for it in, in order.
    pub fn spaces(&self) -> &'static [Space] {
        if self.is_macro { &[Space::Macro] } else { &[Space::Value, Space::Type] }
    }
}

pub(crate) fn sign(tokens: &[TokenTree], index: usize) -> char {
    if let Some(TokenTree::Punct(punct)) = tokens.get(index) { punct.as_char() } else { ' ' }
}

fn word(tokens: &[TokenTree], index: usize) -> Option<String> {
    if let TokenTree::Ident(ident) = tokens.get(index)? { Some(ident.to_string()) } else { None }
}

fn is_pair(tokens: &[TokenTree], index: usize, pair: &str) -> bool {
    matches!(tokens.get(index), Some(TokenTree::Punct(first)) if first.spacing() == Spacing::Joint && pair.starts_with(first.as_char()))
        && pair.ends_with(sign(tokens, index + 1))
}

/// Whether the group at `index` is an attribute's, or a macro's that reads it as text.
pub(crate) fn is_text(tokens: &[TokenTree], index: usize) -> bool {
    let before = |offset: usize| index.wrapping_sub(offset);
    sign(tokens, before(1)) == '#'
        || (sign(tokens, before(1)) == '!'
            && word(tokens, before(2)).is_some_and(|name| TEXTUAL.contains(&name.as_str())))
}

/// The method or field whose name is at `index`.
pub(crate) fn member_at(tokens: &[TokenTree], index: usize) -> Option<String> {
    word(tokens, index)
        .filter(|_| sign(tokens, index.wrapping_sub(1)) == '.' && sign(tokens, index.wrapping_sub(2)) != '.')
}

/// Whether the token at `index` of a macro's rules is what a rule expands to, rather than what it matches.
pub(crate) fn is_transcriber(tokens: &[TokenTree], index: usize) -> bool {
    is_pair(tokens, index.wrapping_sub(2), "=>")
}

#[derive(Default)]
pub(crate) struct Rules {
    /// The paths that mean what they do at the call.
    pub free: BTreeSet<Run>,
    /// The names that a body declares, or that a rule matches. They are never changed.
    pub kept: BTreeSet<String>,
    /// Of those: the ones that are also called, or that a format string captures.
    pub also_used: BTreeSet<String>,
    /// Of those that it declares: the items.
    pub items: BTreeSet<String>,
    /// The words that rules match literally.
    pub literals: BTreeSet<String>,
    pub members: BTreeSet<String>,
    pub returns: bool,
    /// Whether a body has the word `unsafe`.
    pub is_unsafe: bool,
    /// Whether one has the word `move`.
    pub moves: bool,
    /// Whether it can tell a name from a path with the same meaning.
    pub reads_names: bool,
    pub prints_names: bool,
    /// Whether some rule takes anything but expressions, types and literals with commas between them.
    pub takes_tokens: bool,
    /// Whether it calls a method whose name it is given.
    pub calls_given: bool,
}

impl Rules {
    pub fn of(text: &str) -> Rules {
        let tokens: Vec<TokenTree> = text.parse::<TokenStream>().unwrap_or_default().into_iter().collect();
        let mut rules = Rules::default();
        for (index, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Group(body) if is_transcriber(&tokens, index) => rules.transcriber(body.stream(), false),
                TokenTree::Group(pattern) => rules.matcher(pattern.stream()),
                _ => {}
            }
        }
        rules.kept.extend(rules.literals.iter().cloned());
        let Rules { free, kept, also_used, .. } = &mut rules;
        also_used.extend(
            free.extract_if(.., |run| !run.is_macro && !run.imported && kept.contains(&run.segments[0]))
                .map(|run| run.segments[0].clone()),
        );
        rules
    }

    /// Adds what the rules of a macro that these call need.
    pub fn absorb(&mut self, other: Rules) {
        self.kept.extend(other.kept);
        self.also_used.extend(other.also_used);
        self.literals.extend(other.literals);
        self.members.extend(other.members);
        self.returns |= other.returns;
        self.is_unsafe |= other.is_unsafe;
        self.moves |= other.moves;
        self.calls_given |= other.calls_given;
        self.prints_names |= other.prints_names;
    }

    fn matcher(&mut self, stream: TokenStream) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        for (index, token) in tokens.iter().enumerate() {
            let is_fragment =
                sign(&tokens, index.wrapping_sub(1)) == ':' && sign(&tokens, index.wrapping_sub(3)) == '$';
            match token {
                TokenTree::Group(inner) => self.matcher(inner.stream()),
                TokenTree::Ident(kind) if is_fragment => {
                    self.reads_names |= kind == "ident";
                    self.takes_tokens |= !matches!(kind.to_string().as_str(), "expr" | "ty" | "literal");
                }
                TokenTree::Punct(punct) => self.takes_tokens |= !"$:,*+?".contains(punct.as_char()),
                TokenTree::Ident(name) if sign(&tokens, index.wrapping_sub(1)) != '$' => {
                    self.literals.insert(name.to_string());
                    self.takes_tokens = true;
                }
                _ => {}
            }
        }
    }

    /// `in_pattern`: the tokens are part of a pattern, or of a list of variants or parameters.
    fn transcriber(&mut self, stream: TokenStream, in_pattern: bool) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let (mut index, mut in_let, mut in_bars) = (0, false, false);
        while let Some(token) = tokens.get(index) {
            let before = word(&tokens, index.wrapping_sub(1)).unwrap_or_default();
            let starts_operand = index == 0
                || "(,=;>".contains(sign(&tokens, index - 1))
                || matches!(before.as_str(), "move" | "return");
            let binds = in_pattern
                || in_let
                || in_bars
                || is_pair(&tokens, index + 1, "=>")
                || word(&tokens, index + 1).is_some_and(|next| next == "if");
            self.members.extend(member_at(&tokens, index));
            let back = |offset: usize| sign(&tokens, index.wrapping_sub(offset));
            // `$ty::name` and `<$ty>::name`.
            if is_pair(&tokens, index.wrapping_sub(2), "::")
                && (back(3) == '>' || (back(4) == '$' && word(&tokens, index - 3).is_some_and(|name| name != "crate")))
            {
                self.members.extend(word(&tokens, index));
            }
            self.calls_given |= back(1) == '$' && (back(2) == '.' || back(2) == ':');
            match token {
                TokenTree::Group(_) if is_text(&tokens, index) => {
                    self.prints_names |= word(&tokens, index.wrapping_sub(2)).is_some_and(|name| name == "stringify")
                }
                TokenTree::Group(inner)
                    if inner.delimiter() == Delimiter::Brace
                        && tokens[..index].iter().rev().take(3).any(|token| token.to_string() == "enum") =>
                {
                    self.kept.extend(
                        inner
                            .stream()
                            .into_iter()
                            .filter(|token| matches!(token, TokenTree::Ident(_)))
                            .map(|variant| variant.to_string()),
                    );
                    self.transcriber(inner.stream(), false);
                }
                TokenTree::Group(inner) => self.transcriber(inner.stream(), binds),
                TokenTree::Literal(text) => self
                    .also_used
                    .extend(captures(&text.to_string()).into_iter().map(|range| text.to_string()[range].to_owned())),
                TokenTree::Punct(bar) if bar.as_char() == '|' => in_bars = !in_bars && starts_operand,
                TokenTree::Punct(end) if ";=".contains(end.as_char()) => in_let = false,
                TokenTree::Ident(name) if name == "let" || name == "for" || name == "in" => in_let = name != "in",
                TokenTree::Ident(name) if name == "return" => self.returns = true,
                TokenTree::Ident(name) if name == "unsafe" => self.is_unsafe = true,
                TokenTree::Ident(name) if name == "move" => self.moves = true,
                TokenTree::Ident(name)
                    if DECLARING.contains(&before.as_str())
                        && sign(&tokens, index.wrapping_sub(2)) != '&'
                        && (before != "for" || word(&tokens, index + 1).is_some_and(|next| next == "in")) =>
                {
                    let is_path =
                        matches!(before.as_str(), "let" | "for") && name.to_string().starts_with(char::is_uppercase);
                    match Run::at(&tokens, index) {
                        Some((run, _)) if is_path || run.segments.len() > 1 => _ = self.free.insert(run),
                        _ => {
                            self.items.extend(
                                (!matches!(before.as_str(), "let" | "mut" | "ref" | "for")).then(|| name.to_string()),
                            );
                            self.kept.insert(name.to_string());
                        }
                    }
                }
                // A parameter, or a generic parameter.
                TokenTree::Ident(name)
                    if sign(&tokens, index + 1) == ':'
                        && !is_pair(&tokens, index + 1, "::")
                        && sign(&tokens, index.wrapping_sub(1)) != '$' =>
                {
                    self.kept.insert(name.to_string());
                }
                _ if let Some((run, len)) = Run::at(&tokens, index) => {
                    let last = run.segments[run.segments.len() - 1].clone();
                    let is_variable = binds
                        && len == 1
                        && !run.is_macro
                        && !last.starts_with(char::is_uppercase)
                        && !is_primitive_or_keyword(&last);
                    self.returns |= run.is_macro && matches!(last.as_str(), "bail" | "ensure" | "r#try" | "ready");
                    self.members.extend(
                        (run.is_macro && matches!(last.as_str(), "write" | "writeln")).then(|| "write_fmt".to_owned()),
                    );
                    self.kept.extend((is_variable || run.imported).then_some(last));
                    self.free.extend((!is_variable).then_some(run));
                    index += len - 1;
                }
                _ => {}
            }
            index += 1;
        }
    }
}

fn is_primitive_or_keyword(word: &str) -> bool {
    crate::names::is_primitive(word) || syn::parse_str::<syn::Ident>(word).is_err()
}

/// The byte ranges of the names that a format string captures: `{name}`, `{:name$}`, `{:.name$}`.
pub(crate) fn captures(format: &str) -> Vec<std::ops::Range<usize>> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(open) = format[at..].find('{').map(|offset| at + offset + 1) {
        if format[open..].starts_with('{') {
            at = open + 1;
            continue;
        }
        let name_end = open + format[open..].find(|c| !is_word(c)).unwrap_or(format.len() - open);
        found.push(open..name_end);
        // A fill character may be `}`.
        let filled = format[name_end..]
            .strip_prefix(':')
            .and_then(|spec| spec.char_indices().nth(1))
            .filter(|(_, align)| "<^>".contains(*align));
        let spec = filled.map_or(name_end, |(offset, _)| name_end + 1 + offset);
        at = spec + format[spec..].find('}').unwrap_or(format.len() - spec);
        for (dollar, _) in format[spec..at].match_indices('$') {
            let before = &format[spec..spec + dollar];
            let word = &before[before.trim_end_matches(is_word).len()..];
            found.push(spec + dollar - word.trim_start_matches(|c: char| c.is_ascii_digit()).len()..spec + dollar);
        }
    }
    found.retain(|range| format[range.clone()].starts_with(|c: char| c.is_alphabetic() || c == '_'));
    found
}
