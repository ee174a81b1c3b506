//! Reading the items and imports of a crate from its source files.
//!
//! A macro sees only its own tokens. Without this, a quote could not use a name that was imported
//! outside the block. What is read here is a guess, which [`super::Belief`] has rustc confirm.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use quote::ToTokens;

use super::cfg::Options;
use super::impls::opaque_traits;
use super::lex::{Kind as Lexed, Token, lex, words};
use super::namespace::{Concrete, Decl, Home, Kind, Macro, Macros, Namespace};
use super::outline::{Front, Source, depths, item_at, use_tree};
use super::prelude;
use super::tree::{File, Impl, ModuleFile, Region, Tree};

/// Where the tokens that are being read stand.
#[derive(Clone, Copy)]
struct Place<'p> {
    file: usize,
    source: Source<'p>,
    /// The folder of the module's files, and the one that a `#[path]` starts from.
    folders: [&'p Path; 2],
    namespace: usize,
    /// Whether items here belong to the namespace. Those of an impl or a trait do not.
    declares: bool,
    home: &'p Home,
}

struct Scanner<'t> {
    tree: &'t mut Tree,
    macros: Macros,
    /// The files that are being read, which `include!` and `#[path]` could lead back to.
    open: Vec<PathBuf>,
}

impl Tree {
    /// Reads a file, and if it is the crate's root, all of the crate. A dependency's modules wait
    /// for [`Tree::read_module`].
    pub fn read(path: &Path, rooted: bool, options: Options) -> Tree {
        let mut aliases = HashSet::new();
        loop {
            let (namespaces, options) = (vec![Namespace::default()], options.clone());
            let mut tree = Tree { namespaces, rooted, options, aliases: aliases.clone(), ..Tree::default() };
            let folder = path.parent().unwrap_or(path);
            Scanner { tree: &mut tree, macros: None, open: Vec::new() }.file(path, folder, 0, &Home::Outside);
            // A block may stand before the import that names it.
            if tree.aliases == aliases {
                return tree;
            }
            aliases = tree.aliases;
        }
    }

    pub fn read_module(&mut self, namespace: usize) {
        if let Some(module) = self.unread.remove(&namespace) {
            Scanner { tree: self, macros: module.macros.clone(), open: Vec::new() }.module_file(&module, namespace);
        }
    }
}

/// How many of `tokens` the item that they start belongs to: up to its `;`, or else its braces.
fn item_len(tokens: &[Token], has_value: bool) -> usize {
    let ends =
        |(token, depth): (&Token, usize)| token.is(b';') || (!has_value && depth == 0 && token.inside(b'{').is_some());
    depths(tokens).position(ends).map_or(tokens.len(), |at| at + 1)
}

/// Whether `before` ends where a statement or an item may start.
fn starts_statement(before: &[Token]) -> bool {
    before.last().is_none_or(|last| {
        last.is(b';') || matches!(last.kind, Lexed::Group(b'{' | b'[', _)) || matches!(last.word(), Some("unsafe"))
    })
}

impl Scanner<'_> {
    fn file(&mut self, path: &Path, folder: &Path, namespace: usize, home: &Home) -> Option<()> {
        let path = path.canonicalize().ok().filter(|path| path.is_file() && !self.open.contains(path))?;
        let text: Rc<str> = std::fs::read_to_string(&path).ok()?.into();
        let tokens = lex(&text)?;
        self.tree.adds_methods |= [".implement(", ".implement_trait(", "Marker"].iter().any(|word| text.contains(word));
        let first = if text.starts_with('\u{feff}') { 3 } else { 0 };
        let lines = std::iter::once(first).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.tree.files.iter_mut().filter(|file| file.path == path).for_each(|file| file.shared = true);
        let (file, macros) = (self.tree.files.len(), vec![(0, self.macros.clone())]);
        self.tree.files.push(File {
            path: path.clone(),
            text: text.clone(),
            namespace,
            regions: Vec::new(),
            lines,
            macros,
            shared: false,
        });
        let options = self.tree.options.clone();
        let (source, folders) = (Source { text: &text, options: &options }, [folder, path.parent()?]);
        self.open.push(path.clone());
        self.sequence(&tokens, Place { file, source, folders, namespace, declares: true, home });
        self.open.pop().map(drop)
    }

    fn module_file(&mut self, module: &ModuleFile, namespace: usize) -> Option<()> {
        module.candidates.iter().find_map(|(file, folder)| self.file(file, folder, namespace, &module.home))
    }

    fn set_macros(&mut self, macros: Macros, offset: usize, place: Place<'_>) {
        self.tree.files[place.file].macros.push((offset, macros.clone()));
        self.macros = macros;
    }

    fn add(&mut self, namespace: Namespace) -> usize {
        self.tree.namespaces.push(namespace);
        self.tree.namespaces.len() - 1
    }

    /// Records what `tokens` declare, and every region among them.
    fn sequence(&mut self, tokens: &[Token], place: Place<'_>) {
        let (mut index, mut branch_taken) = (0, false);
        while let Some(token) = tokens.get(index) {
            let (before, rest) = tokens.split_at(index);
            let word = |offset: usize| rest.get(offset).and_then(Token::word);
            index += match (&token.kind, rest) {
                (Lexed::Word(_), _) if let Some((kind, name)) = item_at(tokens, index) => {
                    self.item(kind, name - index, before, rest, place)
                }
                (Lexed::Word(keyword), _) if keyword == "impl" && starts_statement(before) => {
                    self.implementation(before, rest, place)
                }
                (Lexed::Word(keyword), [_, next, ..]) if keyword == "use" && !next.is(b'<') => {
                    self.import(before, rest, 1, place)
                }
                (Lexed::Word(keyword), _) if keyword == "extern" && word(1) == Some("crate") => {
                    self.import(before, rest, 2, place)
                }
                (Lexed::Word(name), [_, bang, group @ Token { kind: Lexed::Group(_, inner), .. }, ..])
                    if bang.is(b'!') && !matches!(name.as_str(), "if" | "while" | "match" | "return" | "in") =>
                {
                    self.macro_call(name, group, inner, before, place);
                    3
                }
                (Lexed::Group(b'[', _), _)
                    if before.iter().rev().find(|token| !token.is(b'!')).is_some_and(|token| token.is(b'#')) =>
                {
                    let inner = before.last().is_some_and(|last| last.is(b'!'));
                    if self.attribute(token, inner, place) { 1 } else { rest.len() }
                }
                // `extern "C" { … }` and the branches of `cfg_if!` declare their items here.
                (Lexed::Group(b'{', inner), _)
                    if place.declares && self.tree.namespaces[place.namespace].parent.is_none() =>
                {
                    branch_taken &= before.iter().rev().take(4).any(|token| token.word() == Some("else"));
                    if !branch_taken && place.source.front(before).enabled {
                        branch_taken = true;
                        self.sequence(inner, place);
                    }
                    1
                }
                (Lexed::Group(b'{', _), _) => {
                    self.body(token, token.start, None, place);
                    1
                }
                (Lexed::Group(_, inner), _) => {
                    self.sequence(inner, Place { declares: false, ..place });
                    1
                }
                _ => 1,
            };
        }
    }

    /// Returns whether what it stands in is enabled.
    fn attribute(&mut self, brackets: &Token, inner: bool, place: Place<'_>) -> bool {
        let first = brackets.inside(b'[').and_then(<[Token]>::first).and_then(Token::word);
        let metas = if inner || first == Some("forbid") { place.source.applied(brackets) } else { Vec::new() };
        for meta in &metas {
            self.tree.no_std |= meta.path().is_ident("no_std");
            self.tree.no_prelude |= meta.path().is_ident("no_implicit_prelude");
            if let (true, Ok(list)) = (meta.path().is_ident("forbid"), meta.require_list()) {
                let lints = list.tokens.to_token_stream().to_string().replace(char::is_whitespace, "");
                self.tree.forbidden.extend(lints.split(',').map(str::to_owned));
            }
        }
        metas.iter().all(|meta| place.source.options.keeps(meta))
    }

    fn import(&mut self, before: &[Token], tokens: &[Token], keywords: usize, place: Place<'_>) -> usize {
        let (len, front) = (item_len(tokens, true), place.source.front(before));
        let mut imports = Vec::new();
        use_tree(&tokens[keywords.min(len - 1)..len - 1], &vec![String::new(); keywords - 1], &mut imports);
        for mut import in imports.into_iter().filter(|_| place.declares && front.enabled) {
            let namespace = &mut self.tree.namespaces[place.namespace];
            if import.path == ["", "self"] || (keywords == 2 && import.path.len() == 1) {
                import.path = vec!["crate".into()];
            }
            import.type_only |= keywords == 2;
            (import.visibility, import.macros) = (front.visibility(&namespace.path), self.macros.clone());
            let names_macro = |last: &String| {
                *last != import.name && (last == "stage" || last == "staged" || self.tree.aliases.contains(last))
            };
            if import.path.last().is_some_and(names_macro) {
                self.tree.aliases.insert(import.name.clone());
            }
            namespace.imports.push(import);
        }
        len
    }

    fn is_staged(&self, name: &str) -> bool {
        matches!(name, "stage" | "staged" | "staged_macro") || self.tree.aliases.contains(name)
    }

    /// The home of an item, which `#[staged]` may give it.
    fn home(&mut self, front: &Front, tokens: &[Token], place: Place<'_>) -> Home {
        let staged = *place.home != Home::Block && front.attributes.iter().any(|name| self.is_staged(name));
        if staged {
            self.note_words(tokens);
        }
        if staged { Home::Block } else { place.home.clone() }
    }

    fn note_words(&mut self, tokens: &[Token]) {
        if matches!(self.tree.options, Options::ThisCrate) {
            self.tree.opaque.extend(opaque_traits(tokens));
            words(tokens).into_iter().for_each(|word| *self.tree.staged_words.entry(word.to_owned()).or_default() += 1);
        }
    }

    fn macro_call(&mut self, name: &str, group: &Token, inner: &[Token], mut before: &[Token], place: Place<'_>) {
        while let [rest @ .., a, b] = before
            && a.is(b':')
            && b.is(b':')
        {
            before = if rest.last().and_then(Token::word).is_some() { &rest[..rest.len() - 1] } else { rest };
        }
        let statement = place.declares && starts_statement(before);
        let in_module = statement && self.tree.namespaces[place.namespace].parent.is_none();
        if statement && !place.source.front(before).enabled {
            return;
        }
        if self.is_staged(name) {
            if *place.home != Home::Block {
                self.note_words(inner);
            }
            return self.sequence(inner, Place { home: &Home::Block, declares: statement, ..place });
        }
        if let (true, "include", [file]) = (statement, name, inner)
            && let Ok(file) = syn::parse_str::<syn::LitStr>(&place.source.text[file.start..file.end])
            && let Some(file) = self.tree.files[place.file].path.parent().map(|folder| folder.join(file.value()))
            && self.file(&file, file.parent().unwrap_or(&file), place.namespace, &Home::Outside).is_some()
        {
            return self.set_macros(self.macros.clone(), group.end, place);
        }
        if statement
            && (name == "include" || prelude::macro_name(name).is_none() || Macro::find(&self.macros, name).is_some())
        {
            self.tree.namespaces[place.namespace].opaque = true;
            self.tree.impls.extend(Impl::made(name, inner, &self.macros, place.namespace));
            self.made_items(name, place);
        }
        // Only these are known to declare what they are given, and a block copies them.
        let home = if name == "thread_local" { place.home } else { &Home::Outside };
        self.sequence(inner, Place { declares: in_module || (statement && name == "thread_local"), home, ..place });
    }

    /// Declares what a macro of one rule declares whatever it is given.
    fn made_items(&mut self, name: &str, place: Place<'_>) {
        let Some(text) = Macro::find(&self.macros, name).and_then(|known| known.decl.rules.clone()) else { return };
        let (rules, source) = (lex(&text).unwrap_or_default(), Source { text: &text, ..place.source });
        let ([_, _, _, Token { kind: Lexed::Group(_, body), .. }]
        | [_, _, _, Token { kind: Lexed::Group(_, body), .. }, _]) = &rules[..]
        else {
            return;
        };
        let namespace = &mut self.tree.namespaces[place.namespace];
        for index in 0..body.len() {
            let (Some((kind, at)), front) = (item_at(body, index), source.front(&body[..index])) else { continue };
            let home = if namespace.parent.is_none() { Home::Outside } else { Home::Unreachable };
            let mut decl = Decl::new(kind, home, place.namespace, front.visibility(&namespace.path));
            let item = &body[at..at + item_len(&body[at..], false)];
            (decl.outline, decl.braced) =
                (Rc::new(source.outline(kind, &item[1..])), item[item.len() - 1].inside(b'{').is_some());
            if front.enabled && kind != Kind::Macro {
                namespace.declare(body[at].word().unwrap_or_default(), decl);
            }
        }
    }

    fn implementation(&mut self, before: &[Token], tokens: &[Token], place: Place<'_>) -> usize {
        let (tokens, front) = (&tokens[..item_len(tokens, false)], place.source.front(before));
        if let (true, Some(braces)) = (front.enabled, tokens.last()) {
            let home = self.home(&front, tokens, place);
            let module = &self.tree.namespaces[place.namespace].path;
            self.tree.impls.push(Impl::written(
                place.source,
                &tokens[1..],
                place.namespace,
                module,
                home == Home::Block,
            ));
            self.members(braces, tokens[0].start, Some(Kind::Trait), Place { home: &home, ..place });
        }
        tokens.len()
    }

    /// Reads the item that `tokens` start with, whose name is at `at`. Returns its length.
    fn item(&mut self, kind: Kind, at: usize, before: &[Token], tokens: &[Token], place: Place<'_>) -> usize {
        let len = if kind == Kind::Macro {
            tokens.len().min(at + 2)
        } else {
            item_len(tokens, matches!(kind, Kind::Constant | Kind::Alias))
        };
        let (tokens, front) = (&tokens[..len], place.source.front(before));
        let (Some(name), Some(last), true) = (tokens.get(at).and_then(Token::word), tokens.last(), front.enabled)
        else {
            return len;
        };
        let (home, namespace) = (self.home(&front, tokens, place), &self.tree.namespaces[place.namespace]);
        let (inner, header) = (Place { home: &home, ..place }, tokens[0].start);
        let reachable = if namespace.parent.is_none() { home.clone() } else { Home::Unreachable };
        let mut decl = Decl::new(kind, reachable, place.namespace, front.visibility(&namespace.path));
        decl.outline = Rc::new(place.source.outline(kind, &tokens[at + 1..]));
        decl.braced = last.inside(b'{').is_some();
        // Another attribute may be a macro that changes the signature. A call that does not return has any type.
        let is_plain_function = || {
            let signature = &place.source.text[header..last.start];
            matches!(kind, Kind::Function if !signature.contains("impl") && !signature.contains('!'))
                && !front.is_async
                && front
                    .attributes
                    .iter()
                    .all(|name| ["allow", "cold", "doc", "inline", "must_use", "staged"].contains(&&**name))
        };
        if decl.outline.params == 0
            && (matches!(kind, Kind::Struct | Kind::Enum | Kind::Constant) || is_plain_function())
        {
            decl.concrete = Concrete::All;
        }
        if front.has("staged_macro") {
            self.tree.exported.push(name.to_owned());
        }
        match kind {
            Kind::Macro => {
                self.macro_rules(&tokens[at], last, decl, &front, inner);
                return len;
            }
            Kind::Module => decl.child = self.module(name, last, &front, inner),
            Kind::Function if decl.braced => self.body(last, header, Some(kind), inner),
            Kind::Struct | Kind::Enum | Kind::Trait if decl.braced => self.members(last, header, Some(kind), inner),
            _ => self.sequence(&tokens[at + 1..], Place { declares: false, ..inner }),
        }
        if place.declares {
            self.tree.namespaces[place.namespace].declare(name, decl);
        }
        len
    }

    fn macro_rules(&mut self, name: &Token, rules: &Token, mut decl: Decl, front: &Front, place: Place<'_>) {
        decl.rules = place.source.text.get(rules.start + 1..rules.end - 1).map(Rc::from);
        if decl.home == Home::Outside && !front.has("macro_export") {
            decl.home = Home::Unreachable;
        }
        self.note_words(std::slice::from_ref(rules));
        let position = self.tree.files[place.file].position(name.start);
        let defined = Macro::new(name.word().unwrap_or_default(), position, decl, self.macros.clone());
        self.tree.namespaces[0].exported.extend(front.has("macro_export").then(|| defined.clone()));
        self.set_macros(Some(defined), rules.end, place);
        self.region(rules, name.start, Some(Kind::Macro), place);
    }

    /// Reads a module, which ends in `last`. Returns its namespace, if its text is at hand.
    fn module(&mut self, name: &str, last: &Token, front: &Front, place: Place<'_>) -> Option<usize> {
        let mut path = self.tree.namespaces[place.namespace].path.clone();
        path.push(name.to_owned());
        let namespace = self.add(Namespace::module(path, Some(place.namespace)));
        let (macros, [folder, base]) = (self.macros.clone(), place.folders);
        let given = front.file.as_ref().map(|file| base.join(file));
        let folder = folder.join(name.trim_start_matches("r#"));
        let read = if let Some(inner) = last.inside(b'{') {
            let folder = given.unwrap_or(folder);
            let place = Place { namespace, declares: true, folders: [&folder, &folder], ..place };
            self.region(last, last.start, Some(Kind::Module), place);
            self.sequence(inner, place);
            true
        } else {
            let candidates = match given {
                Some(file) => vec![(file.clone(), file.parent().unwrap_or(&file).to_owned())],
                None => vec![(folder.with_extension("rs"), folder.clone()), (folder.join("mod.rs"), folder)],
            };
            let module = ModuleFile { candidates, home: Home::Outside, macros: macros.clone() };
            match self.tree.options {
                Options::Dependency(_) if !front.has("macro_use") => {
                    self.tree.unread.insert(namespace, module).is_none()
                }
                _ => self.tree.rooted && self.module_file(&module, namespace).is_some(),
            }
        };
        let text = self
            .tree
            .files
            .iter()
            .rfind(|file| file.namespace == namespace)
            .map_or(&place.source.text[last.start..last.end], |file| &file.text);
        let escapes = front.has("macro_use") || text.contains("#![macro_use]");
        self.set_macros(if escapes { self.macros.clone() } else { macros }, last.end, place);
        read.then_some(namespace)
    }

    fn region(&mut self, braces: &Token, header: usize, kind: Option<Kind>, place: Place<'_>) {
        let region = Region { range: braces.start..braces.end, header, namespace: place.namespace, kind };
        self.tree.files[place.file].regions.push(region);
    }

    /// Reads the braces of an impl, a trait or a type.
    fn members(&mut self, braces: &Token, header: usize, kind: Option<Kind>, place: Place<'_>) {
        self.region(braces, header, kind, place);
        self.sequence(braces.inside(b'{').unwrap_or_default(), Place { declares: false, ..place });
    }

    /// Reads a block. Nothing outside a dependency can name what its blocks hold.
    fn body(&mut self, braces: &Token, header: usize, kind: Option<Kind>, place: Place<'_>) {
        if matches!(self.tree.options, Options::Dependency(_)) {
            return;
        }
        let namespace = self.add(Namespace::body(self.tree.namespaces[place.namespace].path.clone(), place.namespace));
        let (place, macros) = (Place { namespace, declares: true, ..place }, self.macros.clone());
        self.region(braces, header, kind, place);
        self.sequence(braces.inside(b'{').unwrap_or_default(), place);
        self.set_macros(macros, braces.end, place);
    }
}
