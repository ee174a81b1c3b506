//! The pieces of a template, and the spacing of its text.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// Names a run of pieces.
pub(super) type SpanKey = usize;

enum Piece {
    Text(String),
    /// A `Piece` of the runtime, as source.
    Plain(String),
    Hole(usize),
    Open,
    Close,
    /// It matters only to a hole in its scope.
    Anchor(&'static str),
    /// It stays in force until its scope is closed.
    Scoped(String),
    Start(SpanKey),
    End(SpanKey),
}

/// What was written last, as far as spacing goes.
#[derive(Clone, Copy, PartialEq, Default)]
enum Last {
    /// Nothing is to follow but the next token.
    #[default]
    Tight,
    /// A word needs a space before it, but punctuation does not.
    Word,
    /// A space is due.
    Loose,
}

const SPACED_KEYWORDS: [&str; 19] = [
    "as", "async", "box", "break", "const", "dyn", "else", "for", "if", "in", "let", "match", "move", "mut", "ref",
    "return", "use", "where", "while",
];

#[derive(Default)]
pub(super) struct Writer {
    pieces: Vec<Piece>,
    last: Last,
    /// Whether to call for a suffix after the next literal.
    pub suffix: bool,
}

impl Writer {
    fn push(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(last)) => last.push_str(text),
            _ => self.pieces.push(Piece::Text(text.to_owned())),
        }
    }

    fn space(&mut self, wanted: bool) {
        if self.last == Last::Loose || (wanted && self.last == Last::Word) {
            self.push(" ");
            self.last = Last::Tight;
        }
    }

    /// Text that has its own spacing.
    pub fn text(&mut self, text: &str) {
        if !text.starts_with(' ') {
            self.space(false);
        }
        self.push(text);
        self.last = if text.ends_with([')', '"', '>']) || text.ends_with(char::is_alphanumeric) {
            Last::Word
        } else {
            Last::Tight
        };
        if text.starts_with(|c: char| c.is_ascii_digit()) {
            self.after_literal();
        }
    }

    pub fn word(&mut self, word: &str) {
        self.space(true);
        self.push(portable(word));
        self.last = if SPACED_KEYWORDS.contains(&word) { Last::Loose } else { Last::Word };
    }

    pub fn operator(&mut self, sign: &str) {
        self.push(&format!(" {sign}"));
        self.last = Last::Loose;
    }

    fn after_literal(&mut self) {
        if std::mem::take(&mut self.suffix) {
            self.plain("Suffix".into());
        }
    }

    /// A piece that writes a word.
    pub fn name(&mut self, piece: String) {
        self.space(true);
        self.plain(piece);
        self.last = Last::Word;
    }

    /// A piece that writes nothing, or something that a word may directly follow.
    pub fn prefix(&mut self, piece: String) {
        self.space(true);
        self.plain(piece);
    }

    /// A piece that needs no space before it.
    pub fn plain(&mut self, piece: String) {
        self.pieces.push(Piece::Plain(piece));
    }

    /// `complete`: its code ends in a space.
    pub fn hole(&mut self, index: usize, complete: bool) {
        self.space(true);
        self.pieces.push(Piece::Hole(index));
        self.last = if complete { Last::Tight } else { Last::Word };
    }

    pub fn open(&mut self) {
        self.pieces.push(Piece::Open);
    }

    pub fn close(&mut self) {
        self.pieces.push(Piece::Close);
    }

    pub fn scoped(&mut self, piece: String) {
        self.pieces.push(Piece::Scoped(piece));
    }

    pub fn anchor(&mut self, piece: &'static str) {
        self.space(true);
        self.pieces.push(Piece::Anchor(piece));
    }

    pub fn start(&mut self, key: SpanKey) {
        self.space(true);
        self.pieces.push(Piece::Start(key));
    }

    pub fn end(&mut self, key: SpanKey) {
        self.pieces.push(Piece::End(key));
    }

    /// Starts text that is written apart from what precedes it.
    pub fn restart(&mut self) {
        self.last = Last::Tight;
    }

    pub fn open_group(&mut self, delimiter: Delimiter) {
        self.space(delimiter == Delimiter::Brace);
        let (text, last) = match delimiter {
            Delimiter::Brace => ("{", Last::Loose),
            Delimiter::Bracket => ("[", Last::Tight),
            Delimiter::Parenthesis => ("(", Last::Tight),
            Delimiter::None => return,
        };
        self.push(text);
        self.last = last;
    }

    pub fn close_group(&mut self, delimiter: Delimiter) {
        self.space(delimiter == Delimiter::Brace);
        self.push(match delimiter {
            Delimiter::Brace => "}",
            Delimiter::Bracket => "]",
            Delimiter::Parenthesis => ")",
            Delimiter::None => return,
        });
        self.last = Last::Word;
    }

    /// `soup`: their syntax is not known, so tokens that stood apart stay apart.
    pub fn tokens(&mut self, stream: TokenStream, soup: bool) {
        let mut sign = String::new();
        for token in stream {
            match token {
                TokenTree::Punct(punct) if punct.as_char() == '\'' => {
                    self.sign(&std::mem::take(&mut sign), soup);
                    self.space(true);
                    self.push("'");
                    self.last = Last::Tight;
                }
                TokenTree::Punct(punct) => {
                    sign.push(punct.as_char());
                    if punct.spacing() == Spacing::Alone {
                        self.sign(&std::mem::take(&mut sign), soup);
                    }
                }
                other => {
                    self.sign(&std::mem::take(&mut sign), soup);
                    self.atom(other, soup);
                }
            }
        }
        self.sign(&sign, soup);
    }

    fn atom(&mut self, token: TokenTree, soup: bool) {
        match token {
            TokenTree::Group(group) => {
                self.open_group(group.delimiter());
                self.tokens(group.stream(), soup);
                self.close_group(group.delimiter());
            }
            TokenTree::Literal(literal) => {
                self.word(&literal.to_string());
                self.after_literal();
            }
            word => self.word(&word.to_string()),
        }
    }

    fn sign(&mut self, sign: &str, soup: bool) {
        match sign {
            "" => {}
            "," | ";" | ":" => {
                self.space(soup && sign == ":");
                self.push(sign);
                self.last = Last::Loose;
            }
            "=" | "=>" | "->" | "+" | "|" | "@" => self.operator(sign),
            _ => {
                self.space(soup || sign == "#");
                self.push(sign);
                self.last = match sign {
                    "$" | "#" | "#!" => Last::Tight,
                    _ if soup => Last::Loose,
                    ">" | "?" => Last::Word,
                    _ => Last::Tight,
                };
            }
        }
    }

    /// The pieces as source, without the anchors and scopes that nothing needs; and the spans.
    pub fn finish(self) -> (String, HashMap<SpanKey, (usize, usize)>) {
        let mut pieces: Vec<Option<Piece>> = self.pieces.into_iter().map(Some).collect();
        // For each scope that is open, from the end: its `Close`, and whether it has a hole so far,
        // and anything to undo. A guard serves only the holes before the next one.
        let (mut scopes, mut is_unguarded) = (vec![(0, false, false)], false);
        for index in (0..pieces.len()).rev() {
            let top = scopes.len() - 1;
            match &pieces[index] {
                Some(Piece::Close) => scopes.push((index, false, false)),
                Some(Piece::Hole(_)) => (scopes[top].1, is_unguarded) = (true, true),
                Some(Piece::Anchor(_)) if !scopes[top].1 => pieces[index] = None,
                Some(Piece::Anchor("Guard(false)")) if !is_unguarded => pieces[index] = None,
                Some(Piece::Anchor("Guard(false)")) if top == 0 => (scopes[top].2, is_unguarded) = (true, false),
                Some(Piece::Anchor(_) | Piece::Scoped(_)) => scopes[top].2 = true,
                Some(Piece::Open) if top > 0 => {
                    let (close, hole, needed) = scopes.remove(top);
                    scopes[top - 1].1 |= hole;
                    if !needed {
                        (pieces[index], pieces[close]) = (None, None);
                    }
                }
                _ => {}
            }
        }
        let (mut out, mut spans, mut text) = (Vec::new(), HashMap::new(), String::new());
        for piece in pieces.into_iter().flatten().map(Some).chain([None]) {
            if let Some(Piece::Text(more)) = &piece {
                text.push_str(more);
                continue;
            }
            if !text.is_empty() {
                out.push(format!("P::Text({:?})", std::mem::take(&mut text)));
            }
            match piece {
                Some(Piece::Plain(piece) | Piece::Scoped(piece)) => out.push(format!("P::{piece}")),
                Some(Piece::Anchor(piece)) => out.push(format!("P::{piece}")),
                Some(Piece::Hole(index)) => out.push(format!("P::Hole({index})")),
                Some(Piece::Open) => out.push("P::Open".into()),
                Some(Piece::Close) => out.push("P::Close".into()),
                Some(Piece::Start(key)) => drop(spans.insert(key, (out.len(), out.len()))),
                Some(Piece::End(key)) => spans.entry(key).or_default().1 = out.len(),
                Some(Piece::Text(_)) | None => {}
            }
        }
        (format!("&[{}]", out.join(", ")), spans)
    }
}

/// A name as every edition reads it: 2024 reserves `gen`, which a 2021 generator may use.
pub(super) fn portable(name: &str) -> &str {
    if name == "gen" { "r#gen" } else { name }
}
