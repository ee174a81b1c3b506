//! The items and imports around an invocation, read from its source file.
//!
//! A macro sees only its own tokens. Without this, a quote could not use a name that was imported
//! outside the block, and one that shadows the prelude there would silently change its meaning.

use std::cell::RefCell;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::SystemTime;

use super::lex::{Kind as Lexed, Token, lex};
use super::{Decl, Home, Import, Kind, Namespace, origin_name};

#[derive(Default)]
pub(super) struct File {
    pub text: String,
    pub namespaces: Vec<Namespace>,
    regions: Vec<Region>,
    lines: Vec<usize>,
}

/// A pair of braces.
struct Region {
    range: Range<usize>,
    /// Where the item that they belong to starts.
    header: usize,
    namespace: usize,
    kind: Option<Kind>,
    generics: Vec<(String, bool)>,
}

/// Where an invocation stands.
#[derive(Default)]
pub(crate) struct Surroundings {
    pub(super) file: Rc<File>,
    pub(super) namespace: Option<usize>,
    /// Whether it is directly in an impl or a trait.
    pub member: bool,
    /// The text of the enclosing function, up to the invocation.
    pub(super) function: Option<Range<usize>>,
    /// The generic parameters in scope, and whether each is a constant.
    pub generics: Vec<(String, bool)>,
}

impl Surroundings {
    /// Empty if the source is not at hand, as in a doctest.
    pub fn of_invocation() -> Surroundings {
        Self::read().unwrap_or_default()
    }

    fn read() -> Option<Surroundings> {
        let (path, line, column) = crate::source::invocation()?;
        let file = load(path)?;
        let start = *file.lines.get(line.checked_sub(1)?)?;
        let offset = start + file.text[start..].char_indices().nth(column.checked_sub(1)?)?.0;
        let call = file.text[offset..].split(['(', '{', ']']).next()?;
        if !call.contains("stage") || file.text[start..offset].contains("//") {
            return None;
        }
        let mut found = Surroundings { namespace: Some(0), ..Surroundings::default() };
        for region in file.regions.iter().filter(|region| region.range.contains(&offset)) {
            found.namespace = Some(region.namespace);
            match region.kind {
                Some(Kind::Macro) => return None,
                Some(Kind::Module) => (found.function, found.generics) = (None, Vec::new()),
                Some(Kind::Function) => found.function = Some(region.header..offset),
                None if found.function.is_none() => found.function = Some(region.range.start..offset),
                _ => {}
            }
            found.member = region.kind == Some(Kind::Trait);
            found.generics.extend(region.generics.iter().cloned());
        }
        found.file = file;
        Some(found)
    }

    pub fn is_known(&self) -> bool {
        self.namespace.is_some()
    }

    /// The text of the invocation's module, if that is a whole file.
    #[cfg(feature = "erase")]
    pub fn module_source(&self) -> &str {
        if self.namespace == Some(0) { &self.file.text } else { "" }
    }

    pub fn in_function(&self) -> bool {
        self.function.is_some()
    }
}

fn load(path: PathBuf) -> Option<Rc<File>> {
    type Stamp = (PathBuf, Option<SystemTime>, u64);
    thread_local!(static LAST: RefCell<Option<(Stamp, Rc<File>)>> = const { RefCell::new(None) });
    let metadata = std::fs::metadata(&path).ok().filter(std::fs::Metadata::is_file)?;
    let stamp = (path, metadata.modified().ok(), metadata.len());
    LAST.with_borrow_mut(|last| {
        if last.as_ref().is_none_or(|(known, _)| *known != stamp) {
            let file = scan(std::fs::read_to_string(&stamp.0).ok()?)?;
            *last = Some((stamp, Rc::new(file)));
        }
        last.as_ref().map(|(_, file)| file.clone())
    })
}

fn scan(text: String) -> Option<File> {
    let tokens = lex(&text)?;
    let first = if text.starts_with('\u{feff}') { 3 } else { 0 };
    let lines = std::iter::once(first).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let mut file = File { text, namespaces: vec![Namespace::module(Vec::new(), None)], regions: Vec::new(), lines };
    file.sequence(&tokens, 0, true, &Home::Outside);
    Some(file)
}

/// An item whose braces have not been reached.
struct Header {
    kind: Kind,
    start: usize,
    name: Option<String>,
    generics: Vec<(String, bool)>,
}

/// The item that starts with the keyword at `index`.
fn item_at(tokens: &[Token], index: usize) -> Option<(Kind, usize)> {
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

fn generics(tokens: &[Token]) -> Vec<(String, bool)> {
    let (mut found, mut depth) = (Vec::new(), 0);
    for (index, token) in tokens.iter().enumerate() {
        if token.is(b'<') {
            depth += 1;
        } else if depth > 0 && token.is(b'>') && !tokens[index - 1].is(b'-') {
            depth -= 1;
        }
        if depth == 0 {
            break;
        }
        let word = |offset: usize| tokens.get(index + offset).and_then(Token::word);
        if depth == 1 && (index == 0 || token.is(b',')) {
            let constant = word(1) == Some("const");
            found.extend(word(if constant { 2 } else { 1 }).map(|name| (name.to_owned(), constant)));
        }
    }
    found
}

fn use_tree(tokens: &[Token], prefix: &[String], imports: &mut Vec<Import>) {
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

/// The names that matter inside an item's braces: variants, trait members, or a macro's jumps.
fn members(kind: Kind, tokens: &[Token]) -> Vec<String> {
    let mut found = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match (kind, &token.kind) {
            (Kind::Trait, _) => {
                found.extend(item_at(tokens, index).and_then(|(_, name)| tokens[name].word()).map(str::to_owned))
            }
            (Kind::Enum, Lexed::Word(word))
                if index == 0
                    || tokens[index - 1].is(b',')
                    || matches!(tokens[index - 1].kind, Lexed::Group(b'[', _)) =>
            {
                found.push(word.clone());
            }
            (Kind::Macro, Lexed::Group(_, inner)) => found.extend(members(kind, inner)),
            (Kind::Macro, Lexed::Word(word)) if word == "return" => found.push(word.clone()),
            _ => {}
        }
    }
    found
}

fn has_attribute(before: &[Token], name: &str) -> bool {
    let own = before.iter().rev().take_while(|token| !token.is(b';') && !matches!(token.kind, Lexed::Group(b'{', _)));
    own.into_iter().any(|token| matches!(&token.kind, Lexed::Group(b'[', inner) if inner.iter().any(|token| token.word() == Some(name))))
}

impl File {
    /// Records what `tokens` declare in `namespace` (if `declares`), and every region among them.
    fn sequence(&mut self, tokens: &[Token], namespace: usize, declares: bool, home: &Home) {
        let mut header: Option<Header> = None;
        for (index, token) in tokens.iter().enumerate() {
            let word = |offset: isize| tokens.get(index.wrapping_add_signed(offset)).and_then(Token::word);
            let statement = || tokens[index + 1..].split(|token| token.is(b';')).next().unwrap_or_default();
            match &token.kind {
                Lexed::Punct(b';') => header = None,
                Lexed::Word(_) if header.is_some() => {}
                Lexed::Word(keyword) if keyword == "use" && declares => {
                    use_tree(statement(), &[], &mut self.namespaces[namespace].imports);
                }
                Lexed::Word(keyword) if keyword == "crate" && word(-1) == Some("extern") => {
                    use_tree(statement(), &[String::new()], &mut self.namespaces[namespace].imports);
                }
                Lexed::Word(keyword) if keyword == "impl" => {
                    header = Some(Header {
                        kind: Kind::Trait,
                        start: token.start,
                        name: None,
                        generics: generics(&tokens[index + 1..]),
                    });
                }
                Lexed::Word(_) => {
                    let Some((kind, at)) = item_at(tokens, index) else { continue };
                    let name = tokens[at].word().unwrap_or_default().to_owned();
                    if declares {
                        let home = match home {
                            _ if self.namespaces[namespace].parent.is_some() => Home::Unreachable,
                            Home::Outside if has_attribute(&tokens[..index], "staged") => {
                                Home::Sibling(origin_name([&*name]))
                            }
                            Home::Outside
                                if kind == Kind::Macro && !has_attribute(&tokens[..index], "macro_export") =>
                            {
                                Home::Unreachable
                            }
                            other => other.clone(),
                        };
                        self.namespaces[namespace].declare(&name, Decl::new(kind, home));
                    }
                    let generics = generics(&tokens[at + 1..]);
                    header = Some(Header { kind, start: token.start, name: Some(name).filter(|_| declares), generics });
                }
                Lexed::Group(_, inner) if word(-2) == Some("stage") && tokens[index - 1].is(b'!') => {
                    let names = (0..inner.len()).filter_map(|index| inner[item_at(inner, index)?.1].word());
                    self.sequence(inner, namespace, declares, &Home::Sibling(origin_name(names)));
                }
                // `thread_local! { … }` and `extern "C" { … }` declare their items here.
                Lexed::Group(delimiter, inner)
                    if header.is_none() && self.namespaces[namespace].parent.is_none() && *delimiter != b'[' =>
                {
                    self.sequence(inner, namespace, declares, &Home::Outside);
                }
                Lexed::Group(b'{', inner) => self.region(token, inner, header.take(), namespace),
                Lexed::Group(_, inner) => self.sequence(inner, namespace, false, home),
                _ => {}
            }
        }
    }

    fn region(&mut self, token: &Token, inner: &[Token], header: Option<Header>, outer: usize) {
        let kind = header.as_ref().map(|header| header.kind).filter(|&kind| kind != Kind::Constant);
        let name = header.as_ref().and_then(|header| header.name.clone());
        let mut namespace = self.namespaces.len();
        let mut module = self.namespaces[outer].module.clone();
        match kind {
            Some(Kind::Module) => {
                module.extend(name.clone());
                self.namespaces.push(Namespace::module(module, Some(outer)));
            }
            Some(Kind::Function) | None => self.namespaces.push(Namespace::body(module, outer)),
            _ => namespace = outer,
        }
        if let (Some(kind), Some(decl)) = (kind, name.and_then(|name| self.namespaces[outer].last_mut(&name))) {
            decl.members = members(kind, inner);
            decl.child = (kind == Kind::Module).then_some(namespace);
        }
        let (start, generics) = header.map_or((token.start, Vec::new()), |header| (header.start, header.generics));
        self.regions.push(Region { range: token.start..token.end, header: start, namespace, kind, generics });
        if kind != Some(Kind::Macro) {
            self.sequence(inner, namespace, namespace != outer, &Home::Outside);
        }
    }
}
