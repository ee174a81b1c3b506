//! The items and imports of the crate, read from its source files.
//!
//! A macro sees only its own tokens. Without this, a quote could not use a name that was imported
//! outside the block, and one that shadows the prelude there would silently change its meaning.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::lex::{Kind as Lexed, Token, lex};
use super::{Concrete, Decl, Home, Import, Kind, Namespace, Visibility, origin_name};

/// A file, and the modules that it declares in other files.
#[derive(Default)]
pub(super) struct Tree {
    pub files: Vec<File>,
    pub namespaces: Vec<Namespace>,
    /// Whether the first file is the crate's root.
    pub rooted: bool,
    /// While it is read: the current file, and the folder of the current module's files.
    at: (usize, PathBuf),
}

pub(super) struct File {
    pub path: PathBuf,
    pub text: String,
    pub namespace: usize,
    pub regions: Vec<Region>,
    /// Where each line starts.
    pub lines: Vec<usize>,
}

/// A pair of braces.
pub(super) struct Region {
    pub range: Range<usize>,
    /// Where the item that they belong to starts.
    pub header: usize,
    pub namespace: usize,
    pub kind: Option<Kind>,
    pub generics: Vec<(String, bool)>,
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

/// The visibility of the item whose keyword ends `before`.
fn visibility(before: &[Token]) -> Visibility {
    let qualifier = |token: &&Token| {
        matches!(token.word(), Some("const" | "unsafe" | "safe" | "async" | "extern"))
            || matches!(token.kind, Lexed::Other)
    };
    let mut words = before.iter().rev().skip_while(qualifier).map(Token::word);
    match (words.next(), words.next()) {
        (Some(Some("pub")), _) => Visibility::Public,
        (Some(None), Some(Some("pub"))) => Visibility::Restricted,
        _ => Visibility::Private,
    }
}

impl Tree {
    /// Reads a file, and if it is the crate's root, all of the crate.
    pub fn read(path: &Path, rooted: bool) -> Tree {
        let mut tree = Tree { namespaces: vec![Namespace::module(Vec::new(), None)], rooted, ..Tree::default() };
        tree.file(path, path.parent().unwrap_or(path), 0);
        tree
    }

    fn file(&mut self, path: &Path, folder: &Path, namespace: usize) -> Option<()> {
        let path = path
            .canonicalize()
            .ok()
            .filter(|path| path.is_file() && self.files.iter().all(|file| file.path != *path))?;
        let text = std::fs::read_to_string(&path).ok()?;
        let tokens = lex(&text)?;
        let first = if text.starts_with('\u{feff}') { 3 } else { 0 };
        let lines = std::iter::once(first).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let outer = std::mem::replace(&mut self.at, (self.files.len(), folder.to_owned()));
        self.files.push(File { path, text, namespace, regions: Vec::new(), lines });
        self.sequence(&tokens, namespace, true, &Home::Outside);
        self.at = outer;
        Some(())
    }

    /// The namespace of the module `name`, which `outer` has just declared.
    fn module(&mut self, name: Option<&str>, outer: usize) -> usize {
        let mut namespace = Namespace::module(self.namespaces[outer].module.clone(), Some(outer));
        namespace.module.extend(name.map(str::to_owned));
        namespace.private = name
            .and_then(|name| self.namespaces[outer].last_mut(name))
            .is_none_or(|decl| decl.visibility == Visibility::Private);
        self.namespaces.push(namespace);
        self.namespaces.len() - 1
    }

    /// Follows `mod name;`.
    fn module_file(&mut self, name: &str, outer: usize) {
        let (folder, child) = (self.at.1.join(name.trim_start_matches("r#")), self.module(Some(name), outer));
        let read = self
            .file(&folder.with_extension("rs"), &folder, child)
            .or_else(|| self.file(&folder.join("mod.rs"), &folder, child));
        if let Some(decl) = self.namespaces[outer].last_mut(name) {
            decl.child = read.map(|()| child);
        }
    }

    /// Records what `tokens` declare in `namespace` (if `declares`), and every region among them.
    fn sequence(&mut self, tokens: &[Token], namespace: usize, declares: bool, home: &Home) {
        let mut header: Option<Header> = None;
        for (index, token) in tokens.iter().enumerate() {
            let word = |offset: isize| tokens.get(index.wrapping_add_signed(offset)).and_then(Token::word);
            let statement = || tokens[index + 1..].split(|token| token.is(b';')).next().unwrap_or_default();
            match &token.kind {
                Lexed::Punct(b';') => {
                    if let Some(Header { kind: Kind::Module, name: Some(name), .. }) = header.take()
                        && self.rooted
                        && !has_attribute(&tokens[..index], "path")
                    {
                        self.module_file(&name, namespace);
                    }
                }
                Lexed::Word(_) if header.is_some() => {}
                Lexed::Word(keyword) if keyword == "use" && declares => {
                    let imports = &mut self.namespaces[namespace].imports;
                    let first = imports.len();
                    use_tree(statement(), &[], imports);
                    imports[first..].iter_mut().for_each(|import| import.visibility = visibility(&tokens[..index]));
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
                    let generics = generics(&tokens[at + 1..]);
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
                        let mut decl = Decl { visibility: visibility(&tokens[..index]), ..Decl::new(kind, home) };
                        if generics.is_empty() && matches!(kind, Kind::Struct | Kind::Enum | Kind::Constant) {
                            decl.concrete = Concrete::All;
                        }
                        self.namespaces[namespace].declare(&name, decl);
                    }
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
        let namespace = match kind {
            Some(Kind::Module) => self.module(name.as_deref(), outer),
            Some(Kind::Function) | None => {
                self.namespaces.push(Namespace::body(self.namespaces[outer].module.clone(), outer));
                self.namespaces.len() - 1
            }
            _ => outer,
        };
        let folder = self.at.1.clone();
        self.at.1.extend(name.as_deref().filter(|_| kind == Some(Kind::Module)));
        if let (Some(kind), Some(decl)) = (kind, name.and_then(|name| self.namespaces[outer].last_mut(&name))) {
            decl.members = members(kind, inner);
            decl.child = (kind == Kind::Module).then_some(namespace);
        }
        let (start, generics) = header.map_or((token.start, Vec::new()), |header| (header.start, header.generics));
        self.files[self.at.0].regions.push(Region {
            range: token.start..token.end,
            header: start,
            namespace,
            kind,
            generics,
        });
        if kind != Some(Kind::Macro) {
            self.sequence(inner, namespace, namespace != outer, &Home::Outside);
        }
        self.at.1 = folder;
    }
}
