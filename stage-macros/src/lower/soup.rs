//! The arguments of a macro whose syntax is not known, as bare tokens.

use std::collections::BTreeSet;
use std::mem::replace;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::Stmt;

use super::Lower;
use super::scope::LocalKind;
use crate::ir::{Context, Firmness, Fit, Part, Parts, Prec, Slot, Usage};
use crate::names::{Meaning, Space};
use crate::rules::{Rules, Run, is_text, member_at};

/// What is known of a macro that is called.
#[derive(Default)]
pub(super) struct Callee {
    pub returns: bool,
    /// Whether its rules have the word `unsafe`.
    pub is_unsafe: bool,
    pub moves: bool,
    pub reads_names: bool,
    pub prints_names: bool,
    /// Whether its arguments are expressions that it can neither take apart nor print.
    pub takes_expressions: bool,
    pub calls_given: bool,
    /// The words that its rules match literally.
    pub literals: BTreeSet<String>,
    /// Whether the call stands where it may declare what it is given.
    pub may_declare: bool,
}

impl Callee {
    pub fn of(rules: &Rules) -> Callee {
        let Rules { returns, is_unsafe, moves, reads_names, prints_names, calls_given, .. } = *rules;
        let (literals, takes_expressions) = (rules.literals.clone(), !rules.takes_tokens && !prints_names);
        Callee {
            returns,
            is_unsafe,
            moves,
            reads_names,
            prints_names,
            takes_expressions,
            calls_given,
            literals,
            may_declare: false,
        }
    }

    /// Whether a word that no import spells out is still taken for a constant or a variant. As it
    /// stands, a pattern of the output would bind it instead.
    pub fn means_constant(&self, word: &str, meaning: &Meaning) -> bool {
        let of_enum = |glob: &String| glob.rsplit("::").next().is_some_and(|last| last.starts_with(char::is_uppercase));
        let is_variant = matches!(meaning, Meaning::Globs(globs) if globs.iter().any(of_enum));
        let is_name = word.len() > 1
            || matches!(meaning, Meaning::Globs(globs) if globs.iter().any(|glob| glob.ends_with("::consts")));
        !self.may_declare
            && is_name
            && word.starts_with(char::is_uppercase)
            && (is_variant || !word.contains(char::is_lowercase))
    }
}

impl Lower {
    /// Notes the names that the macro statements of a block may declare. Returns whether it has any.
    pub fn note_declarable(&mut self, stmts: &[Stmt]) -> bool {
        let calls = stmts.iter().filter_map(|stmt| if let Stmt::Macro(stmt) = stmt { Some(&stmt.mac) } else { None });
        let calls: Vec<_> = calls.filter(|mac| !super::mac::is_known_expression(mac)).collect();
        for mac in &calls {
            let tokens: Vec<TokenTree> = mac.tokens.clone().into_iter().collect();
            let is_lone = |index: &usize| {
                matches!(tokens[*index], TokenTree::Ident(_))
                    && !matches!(tokens.get(index + 1), Some(TokenTree::Group(_)))
                    && Run::at(&tokens, *index).is_none_or(|(_, len)| len == 1)
            };
            let rules = match self.macro_meaning(mac) {
                Meaning::Path(_, Some(decl)) | Meaning::Binder(_, Some(decl)) => {
                    decl.rules.map(|rules| Rules::of(&rules))
                }
                _ => None,
            };
            if rules.as_ref().is_none_or(|rules| rules.reads_names) {
                self.declarable.extend((0..tokens.len()).filter(is_lone).map(|index| tokens[index].to_string()));
            }
            self.declarable.extend(rules.into_iter().flat_map(|rules| rules.items));
        }
        !calls.is_empty()
    }

    pub fn note_words(&mut self, stream: TokenStream) {
        if self.quoted() || (!self.expression && self.namespace != self.names.module_of(self.namespace)) {
            let words = stream.into_iter().filter(|token| matches!(token, TokenTree::Ident(_)));
            self.macro_words.extend(words.map(|token| token.to_string()));
        }
    }

    /// Tokens of unknown syntax.
    pub fn soup(&mut self, stream: TokenStream) -> Parts {
        self.note_words(stream.clone());
        let outer = replace(&mut self.in_macro, true);
        let all: Vec<TokenTree> = stream.into_iter().collect();
        let (mut parts, mut plain, mut index) = (Parts::new(), TokenStream::new(), 0);
        while let Some(token) = all.get(index) {
            let declares = ["fn", "struct", "enum", "trait", "type", "mod", "let"].iter().any(
                |keyword| matches!(all.get(index.wrapping_sub(1)), Some(TokenTree::Ident(word)) if word == keyword),
            );
            parts.extend(member_at(&all, index).into_iter().flat_map(|name| self.unseen_member(&name)));
            let (found, len) = match (token, Run::at(&all, index)) {
                (TokenTree::Group(group), _) if !is_text(&all, index) => {
                    (Some(vec![Part::Group(group.delimiter(), group.span(), self.soup(group.stream()))]), 1)
                }
                (TokenTree::Literal(_), _) if self.quoted() => {
                    let string = syn::parse2::<syn::LitStr>(token.to_token_stream()).ok();
                    (string.map(|string| vec![self.format_string(&string, &mut Vec::new(), None)]), 1)
                }
                (_, Some((run, len))) if run.is_macro => {
                    let call = syn::parse2::<syn::Macro>(all[index..index + len + 2].iter().cloned().collect()).ok();
                    let slot = Slot { usage: Usage::Place, ..Slot::new(Fit::tight(Prec::Postfix), Context::Unknown) };
                    call.map_or((None, len), |mac| (Some(self.macro_call(mac, slot).parts), len + 2))
                }
                (TokenTree::Ident(first), Some((run, len)))
                    if !declares
                        || len > 1
                        || first.to_string().starts_with(char::is_uppercase) && !self.callee.may_declare =>
                {
                    (self.soup_path(first, &run, &all[index..index + len]), len)
                }
                _ => (None, 1),
            };
            match found {
                Some(found) => parts.extend([Part::Soup(std::mem::take(&mut plain))].into_iter().chain(found)),
                None => plain.extend(all[index..index + len].iter().cloned()),
            }
            index += len;
        }
        parts.push(Part::Soup(plain));
        self.in_macro = outer;
        parts
    }

    /// A variable among bare tokens, which then keeps its name.
    pub fn soup_variable(&mut self, id: usize, ident: &Ident) -> Parts {
        self.binder(id).firmness = Firmness::Fixed;
        self.variable(id, ident, &Slot::new(Fit::tight(Prec::Postfix), Context::Unknown)).parts
    }

    /// A path among bare tokens, if it is one that the output must keep in scope or write otherwise.
    fn soup_path(&mut self, first: &Ident, run: &Run, tokens: &[TokenTree]) -> Option<Parts> {
        let path = syn::parse2::<syn::Path>(tokens.iter().cloned().collect())
            .ok()
            .filter(|path| !path.is_ident("crate") && !path.is_ident("super"))?;
        let lone = run.segments.len() == 1;
        match self.local(first, if lone { Space::Value } else { Space::Type }) {
            Some(local) if local.kind == LocalKind::Variable => return Some(self.soup_variable(local.id, first)),
            Some(_) if first == "Self" && !self.quoted() => return None,
            Some(_) => {
                return Some(
                    self.path(None, path, if lone { Space::Type } else { Space::Value }, !lone, &Slot::free()).0.parts,
                );
            }
            None => {}
        }
        let (space, meaning) = self.meaning_of(run);
        match meaning {
            Meaning::Binder(id, _) if lone => Some(self.soup_variable(id, first)),
            Meaning::Path(found, _)
                if lone && (first == "self" || found.strip_prefix("::") == Some(&run.segments[0])) =>
            {
                None
            }
            Meaning::Unknown | Meaning::Globs(_) if !self.callee.means_constant(&run.segments[0], &meaning) => None,
            Meaning::AsWritten | Meaning::Unreachable => None,
            _ => Some(self.path(None, path, space, true, &Slot::free()).0.parts),
        }
    }
}
