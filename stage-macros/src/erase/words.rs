//! The names in a stretch of tokens, macro arguments and format strings included.

use std::collections::HashMap;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;

/// How often each word occurs. A name is also counted as `name!`, `name()` or `.name()` where it is
/// a macro, a called function or a called method, and as `::name` after a path's separator.
#[derive(Default)]
pub(super) struct Words(HashMap<String, usize>);

impl Words {
    pub fn of(node: impl ToTokens) -> Words {
        let mut words = Words::default();
        words.read(node.into_token_stream());
        words
    }

    fn read(&mut self, stream: TokenStream) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let sign = |at: usize| if let Some(TokenTree::Punct(sign)) = tokens.get(at) { sign.as_char() } else { ' ' };
        for (at, token) in tokens.iter().enumerate() {
            let before = |distance| sign(at.wrapping_sub(distance));
            match token {
                TokenTree::Group(group) => self.read(group.stream()),
                TokenTree::Ident(name) if sign(at + 1) == '!' && sign(at + 2) != '=' => self.add(format!("{name}!")),
                TokenTree::Ident(name) if before(1) == '\'' => self.add(format!("'{name}")),
                TokenTree::Ident(name) => {
                    let member = before(1) == '.' && before(2) != '.';
                    let called = matches!(tokens.get(at + 1), Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis);
                    if called || [1, 2, 3].map(|ahead| sign(at + ahead)) == [':', ':', '<'] {
                        self.add(format!("{}{name}()", if member { "." } else { "" }));
                    }
                    if [before(1), before(2)] == [':', ':'] {
                        self.add(format!("::{name}"));
                    }
                    if !member {
                        self.add(name.to_string());
                    }
                }
                TokenTree::Literal(literal) => {
                    for rest in literal.to_string().split('{').skip(1) {
                        let field = rest.split('}').next().unwrap_or_default();
                        field.split(|c: char| !c.is_alphanumeric() && c != '_').for_each(|name| self.add(name.into()));
                    }
                }
                TokenTree::Punct(_) => {}
            }
        }
    }

    fn add(&mut self, word: String) {
        *self.0.entry(word).or_default() += 1;
    }

    /// Takes one occurrence away, so that the count is of those still to come.
    pub fn pass(&mut self, word: &str) {
        if let Some(count) = self.0.get_mut(word) {
            *count = count.saturating_sub(1);
        }
    }

    pub fn count(&self, word: &str) -> usize {
        self.0.get(word).copied().unwrap_or(0)
    }

    pub fn has(&self, word: &str) -> bool {
        self.count(word) > 0
    }

    pub fn iter(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }
}
