//! Reading the parts of one item from rough tokens.

use syn::Meta;

use super::cfg::Options;
use super::lex::{Kind as Lexed, Token, lex};
use super::namespace::{Import, Kind, Member, Outline, Receiver, Segments, Visibility};

/// The attributes that bear on names. Any other is not parsed.
const TELLING: [&str; 8] =
    ["no_implicit_prelude", "cfg", "cfg_attr", "path", "macro_use", "macro_export", "forbid", "no_std"];

/// The text that tokens come from, and the options of its crate.
#[derive(Clone, Copy)]
pub(super) struct Source<'s> {
    pub text: &'s str,
    pub options: &'s Options,
}

/// What stands before an item's keyword.
pub(super) struct Front {
    pub enabled: bool,
    pub is_async: bool,
    /// `None` for plain `pub`.
    restriction: Option<Segments>,
    /// The last segment of each attribute's path.
    pub attributes: Vec<String>,
    /// The value of its `#[path]`.
    pub file: Option<String>,
}

impl Front {
    pub fn visibility(&self, module: &[String]) -> Visibility {
        self.restriction.as_ref().map_or(Visibility::Public, |restriction| Visibility::restricted(module, restriction))
    }

    pub fn has(&self, attribute: &str) -> bool {
        self.attributes.iter().any(|known| known == attribute)
    }
}

impl Source<'_> {
    /// What the attribute in these brackets applies, if it bears on names.
    pub fn applied(self, brackets: &Token) -> Vec<Meta> {
        let telling = brackets
            .inside(b'[')
            .and_then(<[Token]>::first)
            .and_then(Token::word)
            .is_some_and(|name| TELLING.contains(&name));
        let meta = telling.then(|| syn::parse_str(&self.text[brackets.start + 1..brackets.end - 1]).ok()).flatten();
        meta.map_or_else(Vec::new, |meta| self.options.applied(meta))
    }

    /// Reads backwards from the end of `before`.
    pub fn front(self, mut before: &[Token]) -> Front {
        let mut front =
            Front { enabled: true, is_async: false, restriction: Some(Vec::new()), attributes: Vec::new(), file: None };
        loop {
            before = match before {
                [rest @ .., last] if matches!(last.kind, Lexed::Other) => rest,
                [rest @ .., last] if matches!(last.word(), Some("const" | "unsafe" | "safe" | "async" | "extern")) => {
                    front.is_async |= last.word() == Some("async");
                    rest
                }
                [rest @ .., last] if last.word() == Some("pub") => {
                    front.restriction = None;
                    rest
                }
                [rest @ .., keyword, last] if let (Some("pub"), Some(inner)) = (keyword.word(), last.inside(b'(')) => {
                    front.restriction = Some(inner.iter().filter_map(Token::word).map(str::to_owned).collect());
                    rest
                }
                [rest @ .., pound, last] if let (true, Some(inner)) = (pound.is(b'#'), last.inside(b'[')) => {
                    front.attributes.extend(path(inner).pop());
                    for meta in self.applied(last) {
                        front.enabled &= self.options.keeps(&meta);
                        front.attributes.extend(meta.path().segments.last().map(|last| last.ident.to_string()));
                        if let Meta::NameValue(syn::MetaNameValue { path, value: syn::Expr::Lit(value), .. }) = meta
                            && let (true, syn::Lit::Str(file)) = (path.is_ident("path"), value.lit)
                        {
                            front.file = Some(file.value());
                        }
                    }
                    rest
                }
                _ => return front,
            };
        }
    }

    /// The outline of an item, from the tokens between its name and its end.
    pub fn outline(self, kind: Kind, tokens: &[Token]) -> Outline {
        let (params, rest) = generics(tokens);
        let mut outline = Outline { params: params.len(), ..Outline::default() };
        let body = rest.last().and_then(|last| last.inside(b'{')).unwrap_or_default();
        if let (Kind::Struct | Kind::Enum, Some(first), Some(last)) = (kind, tokens.first(), tokens.last()) {
            outline.text = self.text[first.start..last.end].to_owned();
        }
        match kind {
            Kind::Alias => {
                outline.related.extend(rest.iter().position(|token| token.is(b'=')).map(|at| path(&rest[at + 1..])))
            }
            Kind::Enum => {
                let variants = body.split(|token| token.is(b',')).filter_map(|variant| {
                    let at = variant.iter().position(|token| token.word().is_some())?;
                    variant[at].word().filter(|_| self.front(&variant[..at]).enabled)
                });
                outline.members =
                    variants.map(|name| Member { name: name.to_owned(), receiver: None, bounds: None }).collect();
            }
            Kind::Trait => {
                outline.related = supertraits(rest);
                outline.members = self.members(body).into_iter().map(|(member, _)| member).collect();
                outline.open = body
                    .windows(2)
                    .any(|pair| pair[0].is(b'!') && matches!(pair[1].kind, Lexed::Group(b'(' | b'{', _)));
            }
            _ => {}
        }
        outline
    }

    /// The items in the braces of a trait or an impl.
    pub fn members(self, body: &[Token]) -> Vec<(Member, Front)> {
        let member = |index: usize| {
            let (kind, at) = item_at(body, index)?;
            let parameters = generics(&body[at + 1..]).1.first().and_then(|token| token.inside(b'('));
            let receiver = parameters.filter(|_| kind == Kind::Function).and_then(receiver);
            let rest = || {
                Vec::from_iter(
                    body[at + 1..]
                        .iter()
                        .take_while(|token| !token.is(b';'))
                        .filter_map(Token::word)
                        .map(str::to_owned),
                )
            };
            let is_type = kind == Kind::Alias && !body.get(at + 1)?.is(b'<');
            let bounds = is_type.then(rest).filter(|words| words.iter().all(|word| word != "where"));
            Some((Member { name: body[at].word()?.to_owned(), receiver, bounds }, self.front(&body[..index])))
        };
        (0..body.len()).filter_map(member).filter(|(_, front)| front.enabled).collect()
    }
}

/// The outline of the item that `text` is, with one of the invocation's own.
pub(super) fn outline_of(kind: Kind, text: &str) -> Outline {
    let tokens = lex(text).unwrap_or_default();
    let name = (0..tokens.len()).find_map(|index| item_at(&tokens, index));
    name.map(|(_, at)| Source { text, options: &Options::ThisCrate }.outline(kind, &tokens[at + 1..]))
        .unwrap_or_default()
}

fn receiver(parameters: &[Token]) -> Option<Receiver> {
    let first = parameters.split(|token| token.is(b',')).next()?;
    let (pattern, ty) = first.split_at(first.iter().position(|token| token.is(b':')).unwrap_or(first.len()));
    let shape = if ty.is_empty() { pattern } else { &ty[1..] };
    let plain = shape.iter().filter_map(Token::word).all(|word| matches!(word, "mut" | "self" | "Self"));
    (pattern.last()?.word()? == "self").then(|| match shape.iter().any(|token| token.is(b'&')) {
        _ if !plain => Receiver::Other,
        true if shape.iter().any(|token| token.word() == Some("mut")) => Receiver::Mutable,
        true => Receiver::Shared,
        false => Receiver::Value,
    })
}

/// The kind of the item whose keyword is at `index`, and where its name is.
pub(super) fn item_at(tokens: &[Token], index: usize) -> Option<(Kind, usize)> {
    let word = |offset: usize| tokens.get(index + offset).and_then(Token::word);
    let after_sign = index > 0 && b"*<,&.".iter().any(|&sign| tokens[index - 1].is(sign));
    let (kind, offset) = match (word(0)?, word(1)) {
        ("macro_rules", None) => (Kind::Macro, 2),
        ("const", Some("fn" | "unsafe" | "async" | "extern")) => return None,
        ("const", _) if after_sign || (index > 0 && tokens[index - 1].word() == Some("raw")) => return None,
        ("static", Some("mut" | "ref")) => (Kind::Constant, 2),
        ("const" | "static", _) => (Kind::Constant, 1),
        ("fn", _) => (Kind::Function, 1),
        ("struct" | "union", _) if !after_sign => (Kind::Struct, 1),
        ("enum", _) => (Kind::Enum, 1),
        ("trait", _) => (Kind::Trait, 1),
        ("type", _) => (Kind::Alias, 1),
        ("mod", _) => (Kind::Module, 1),
        _ => return None,
    };
    word(offset).map(|_| (kind, index + offset))
}

/// Each token with how many `<` are open after it.
pub(super) fn depths(tokens: &[Token]) -> impl Iterator<Item = (&Token, usize)> {
    tokens.iter().enumerate().scan(0usize, |depth, (index, token)| {
        if token.is(b'<') {
            *depth += 1;
        } else if token.is(b'>') && !(index > 0 && tokens[index - 1].is(b'-')) {
            *depth = depth.saturating_sub(1);
        }
        Some((token, *depth))
    })
}

/// The names of the type and const parameters that `tokens` start with, and what follows them.
pub(super) fn generics(tokens: &[Token]) -> (Vec<&str>, &[Token]) {
    let mut found = Vec::new();
    if !tokens.first().is_some_and(|first| first.is(b'<')) {
        return (found, tokens);
    }
    for (index, (token, depth)) in depths(tokens).enumerate() {
        let word = |offset: usize| tokens.get(index + offset).and_then(Token::word);
        match depth {
            0 => return (found, &tokens[index + 1..]),
            1 if index == 0 || token.is(b',') => found.extend(word(if word(1) == Some("const") { 2 } else { 1 })),
            _ => {}
        }
    }
    (found, &[])
}

/// The path that `tokens` start with, after any `&`, `mut` or `dyn`.
pub(super) fn path(tokens: &[Token]) -> Segments {
    let leads = |token: &&Token| {
        token.is(b'&') || matches!(token.kind, Lexed::Other) || matches!(token.word(), Some("mut" | "dyn"))
    };
    let mut rest = &tokens[tokens.iter().take_while(leads).count()..];
    let mut segments = Segments::new();
    loop {
        let (colons, word) = match rest {
            [a, b, word, ..] if a.is(b':') && b.is(b':') => (2, word.word()),
            [word, ..] if segments.is_empty() => (0, word.word()),
            _ => (0, None),
        };
        let Some(word) = word else { return segments };
        segments.extend((colons > 0 && segments.is_empty()).then(String::new));
        segments.push(word.to_owned());
        rest = &rest[colons + 1..];
    }
}

/// The bounds after a trait's `:`, and after a `Self:` of its `where` clause.
fn supertraits(header: &[Token]) -> Vec<Segments> {
    let (mut found, mut inside) = (Vec::new(), false);
    for (index, (token, _)) in depths(header).enumerate().filter(|(_, (_, depth))| *depth == 0) {
        let joined = header.get(index + 1).is_some_and(|next| next.is(b':') && next.start == token.end);
        let opens = token.is(b':') && !joined && (index == 0 || header[index - 1].word() == Some("Self"));
        inside = opens || (inside && !token.is(b',') && token.word() != Some("where"));
        if opens || (inside && token.is(b'+')) {
            found.push(path(&header[index + 1..]));
        }
    }
    found.retain(|bound| !bound.is_empty());
    found
}

pub(super) fn use_tree(tokens: &[Token], prefix: &[String], imports: &mut Vec<Import>) {
    for tree in tokens.split(|token| token.is(b',')).filter(|tree| !tree.is_empty()) {
        let mut path = prefix.to_vec();
        if path.is_empty() && tree[0].is(b':') {
            path.push(String::new());
        }
        let (tree, rename) = match tree {
            [tree @ .., keyword, name] if keyword.word() == Some("as") => (tree, name.word()),
            _ => (tree, None),
        };
        path.extend(tree.iter().filter_map(Token::word).map(str::to_owned));
        match tree.last().map(|token| &token.kind) {
            Some(Lexed::Group(_, inner)) => use_tree(inner, &path, imports),
            Some(Lexed::Punct(b'*')) => imports.push(Import::new(path, Some("*"))),
            _ => imports.push(Import::new(path, rename)),
        }
    }
}
