//! Deals items out to `stage!` blocks, `#[staged]` attributes and files.

use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::case::{Case, Files, Version};
use crate::cfg;
use crate::items::{Contents, Probe};
use crate::model::{Crate, ModuleId, ROOT, Source, one_in, pick};

/// Both versions start from the same random state, so they are laid out alike.
pub fn case(krate: &Crate, contents: &[Contents], rng: &Rng) -> Case {
    let [plain, generator] = [Version::Plain, Version::Generator].map(|version| {
        let mut layout = Layout { krate, contents, version, rng: rng.clone(), files: Files::new() };
        let root = layout.module(ROOT, &Folders::default());
        layout.files.insert("main.rs".into(), version.root(&root, &format!("collect_{ROOT}")));
        layout.files
    });
    Case { plain, generator, shared: String::new() }
}

/// What is around an item.
#[derive(Clone, Copy)]
enum Wrapper {
    Block,
    Attribute,
    None,
}

enum Entry<'a> {
    Item(&'a str),
    Import(&'a str),
    Probe(&'a Probe),
    Module(ModuleId),
}

/// The folders that a module's declarations are relative to.
#[derive(Default)]
struct Folders {
    /// For `include!`.
    of_file: PathBuf,
    /// For `mod name;`.
    of_children: PathBuf,
    /// For `#[path]`.
    of_paths: PathBuf,
}

struct Layout<'a> {
    krate: &'a Crate,
    contents: &'a [Contents],
    version: Version,
    rng: Rng,
    files: Files,
}

fn braced(head: &str, body: &str) -> String {
    let lines: String = body.lines().map(|line| format!("    {line}\n")).collect();
    format!("{head} {{\n{lines}}}\n")
}

impl<'a> Layout<'a> {
    fn module(&mut self, module: ModuleId, folders: &Folders) -> String {
        let contents = &self.contents[module];
        let mut text = self.version.prelude().to_owned();
        let macros: Vec<_> = contents.macros.iter().map(|text| Entry::Item(text)).collect();
        let written = self.entries(module, &macros, folders);
        if !macros.is_empty() && one_in(&mut self.rng, 3) {
            text += &braced(&format!("#[macro_use] mod macros_{module}"), &(text.clone() + &written));
        } else {
            text += &written;
        }

        let mut entries: Vec<_> = contents.items.iter().map(|text| Entry::Item(text)).collect();
        entries.extend(contents.imports.iter().map(|text| Entry::Import(text)));
        entries.extend(contents.probes.iter().map(Entry::Probe));
        entries.extend(self.krate.children(module).map(Entry::Module));
        self.rng.shuffle(&mut entries);
        text + &self.entries(module, &entries, folders) + &self.collector(module)
    }

    /// A function that hands on the probes of a module and of those in it, which may be private.
    fn collector(&self, module: ModuleId) -> String {
        let probes =
            self.contents[module].probes.iter().map(|Probe { name, .. }| format!("add({name:?}, {name}());\n"));
        let children = self.krate.children(module);
        let children = children.map(|id| format!("{}::collect_{id}(add);\n", self.krate.modules[id].name));
        let head = format!("pub fn collect_{module}(add: &mut dyn FnMut(&str, {}))", self.version.probe_type());
        braced(&head, &probes.chain(children).collect::<String>())
    }

    /// Whether the entry has `mod name;` or `include!` in it, which a block or another file would move.
    fn is_fixed(&self, entry: &Entry) -> bool {
        matches!(entry, &Entry::Module(child) if !self.krate.is_staged(child))
    }

    fn entries(&mut self, module: ModuleId, mut entries: &[Entry<'a>], folders: &Folders) -> String {
        if self.krate.is_staged(module) {
            return entries.iter().map(|entry| self.entry(entry, self.wrapper_of(module), folders)).collect();
        }
        let mut text = String::new();
        while let Some(first) = entries.first() {
            let movable = entries.iter().take(self.rng.usize(1..8)).take_while(|entry| !self.is_fixed(entry)).count();
            let (run, rest) = entries.split_at(movable.max(1));
            text += &if movable == 0 { self.entry(first, Wrapper::None, folders) } else { self.run(run, folders) };
            entries = rest;
        }
        text
    }

    /// What is around the staged module that this one is, or is in.
    fn wrapper_of(&self, module: ModuleId) -> Wrapper {
        let staged = self.krate.ancestors(module).find(|&outer| self.krate.modules[outer].source == Source::Staged);
        if staged.is_some_and(|staged| staged % 3 == 0) { Wrapper::Attribute } else { Wrapper::Block }
    }

    /// Some entries in one block, or each by itself. They may go in a file of their own.
    fn run(&mut self, run: &[Entry<'a>], folders: &Folders) -> String {
        let needs_attribute =
            |entry: &Entry| matches!(entry, &Entry::Module(id) if matches!(self.wrapper_of(id), Wrapper::Attribute));
        let text = if !run.iter().any(needs_attribute) && !one_in(&mut self.rng, 3) {
            let body: String = run.iter().map(|entry| self.entry(entry, Wrapper::Block, folders)).collect();
            self.block(&body)
        } else {
            run.iter().map(|entry| self.alone(entry, folders)).collect()
        };
        // An included file's own modules would be relative to it, but a run has only inline ones.
        if !one_in(&mut self.rng, 8) {
            return text;
        }
        let name = format!("part_{}.rs", self.files.len());
        self.files.insert(folders.of_file.join(&name), text);
        format!("include!({name:?});\n")
    }

    fn block(&mut self, body: &str) -> String {
        braced(self.version.block(one_in(&mut self.rng, 4)), body)
    }

    fn alone(&mut self, entry: &Entry<'a>, folders: &Folders) -> String {
        let wrapper = match *entry {
            Entry::Item(_) => Wrapper::Attribute,
            Entry::Import(_) => Wrapper::None,
            Entry::Probe(_) => pick(&mut self.rng, &[Wrapper::Attribute, Wrapper::None]),
            Entry::Module(child) => self.wrapper_of(child),
        };
        let items = self.items(entry, wrapper, folders);
        match wrapper {
            Wrapper::Block => self.block(&items.concat()),
            Wrapper::Attribute => items.iter().map(|item| self.version.attributed(item)).collect(),
            Wrapper::None => items.concat(),
        }
    }

    fn entry(&mut self, entry: &Entry<'a>, wrapper: Wrapper, folders: &Folders) -> String {
        self.items(entry, wrapper, folders).concat()
    }

    /// One item, or a module and its twin.
    fn items(&mut self, entry: &Entry<'a>, wrapper: Wrapper, folders: &Folders) -> Vec<String> {
        match *entry {
            Entry::Item(text) | Entry::Import(text) => vec![format!("{text}\n")],
            Entry::Probe(probe) => vec![self.probe(probe, wrapper)],
            Entry::Module(child) if one_in(&mut self.rng, 4) => {
                let (on, off) = cfg::twins(&mut self.rng);
                let mut twins = vec![on + &self.child(child, folders), off + &self.twin(child, folders)];
                self.rng.shuffle(&mut twins);
                twins
            }
            Entry::Module(child) => vec![self.child(child, folders)],
        }
    }

    fn probe(&mut self, probe: &Probe, wrapper: Wrapper) -> String {
        let form = |name: &str, inner: &str| match (self.version, wrapper) {
            (Version::Plain, _) => inner.to_owned(),
            (Version::Generator, Wrapper::Attribute) => format!("{name}!({inner})"),
            (Version::Generator, _) if inner.starts_with('<') => format!("{name}<({inner})>"),
            (Version::Generator, _) => format!("{name}<{inner}>"),
        };
        let Probe { name, imports, expression, spliced } = probe;
        let sum = match spliced {
            Some(other) => format!("{} + {expression}", form("prev", &format!("{other}()"))),
            None => expression.clone(),
        };
        let (imports, quote) = if !imports.is_empty() && one_in(&mut self.rng, 4) {
            ("", form("next", &format!("{{ {imports}{sum} }}")))
        } else {
            (imports.as_str(), form("next", &sum))
        };
        let quote = match (self.version, wrapper) {
            (Version::Generator, Wrapper::None) => format!("stage!({quote})"),
            _ => quote,
        };
        format!("pub fn {name}() -> {} {{ {imports}{quote} }}\n", self.version.probe_type())
    }

    fn head(&self, module: ModuleId) -> String {
        let module = &self.krate.modules[module];
        format!("{}mod {}", module.visibility.prefix(), module.name)
    }

    fn child(&mut self, child: ModuleId, outer: &Folders) -> String {
        let (head, module) = (self.head(child), &self.krate.modules[child]);
        let named = outer.of_children.join(module.name);
        let (attribute, file, of_children) = match module.source {
            Source::Inline | Source::Staged => {
                let folders = Folders { of_file: outer.of_file.clone(), of_children: named.clone(), of_paths: named };
                return braced(&head, &self.module(child, &folders));
            }
            Source::File => (String::new(), named.with_extension("rs"), named),
            Source::Folder => (String::new(), named.join("mod.rs"), named),
            Source::Path => {
                let folder = format!("moved_{child}");
                let moved = outer.of_paths.join(&folder);
                (format!("#[path = \"{folder}/body.rs\"] "), moved.join("body.rs"), moved)
            }
        };
        let of_file = file.parent().map(Path::to_owned).unwrap_or_default();
        let text = self.module(child, &Folders { of_paths: of_file.clone(), of_file, of_children });
        self.files.insert(file, text);
        format!("{attribute}{head};\n")
    }

    fn twin(&mut self, child: ModuleId, outer: &Folders) -> String {
        let (head, body) = (self.head(child), self.contents[child].twin.join("\n"));
        if self.krate.is_staged(child) {
            return braced(&head, &body);
        }
        let body = self.version.prelude().to_owned() + &self.block(&body);
        if self.krate.modules[child].source == Source::Inline {
            return braced(&head, &body);
        }
        let name = format!("twin_{child}.rs");
        self.files.insert(outer.of_paths.join(&name), body);
        format!("#[path = {name:?}] {head};\n")
    }
}
