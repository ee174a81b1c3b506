//! The stable types and traits of `std`, `core` and `alloc`, as their documentation shows them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::html::{before, between, generics, is_unstable, links, plain};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A struct, an enum or a union.
    Type,
    /// The only stable name of a type, as `AtomicU8` is of an unstable `Atomic<u8>`.
    Alias,
    Trait,
    Primitive,
}

pub struct Item {
    pub kind: Kind,
    /// The shortest path that has a page, without the crate: `collections::HashMap`.
    pub path: String,
    /// Every other path, without the crate: `collections::hash_map::HashMap`.
    pub aliases: BTreeSet<String>,
    pub in_core: bool,
    page: String,
}

pub struct Member {
    pub name: String,
    pub is_function: bool,
    /// `self`, `&`, `&mut` or `other`.
    pub receiver: Option<&'static str>,
}

/// A method or an associated function, as text.
pub struct Function {
    pub name: String,
    /// `pub fn len(&self) -> usize`, or empty if the page shows none.
    pub header: String,
    pub owner: Owner,
}

#[derive(Clone)]
pub enum Owner {
    /// An inherent impl, by its header: `impl<T> Vec<T>`.
    Impl(String),
    /// A trait, by its generic parameters: `Rhs = Self`.
    Trait(String),
}

impl Item {
    pub fn name(&self) -> &str {
        last(&self.path)
    }

    pub fn in_prelude(&self) -> bool {
        self.aliases.contains(&format!("prelude::rust_2021::{}", self.name()))
    }

    pub fn is_dyn_compatible(&self) -> bool {
        !between(&self.page, "dyn-compatibility-info", "</p>").is_some_and(|verdict| verdict.contains("<b>not</b>"))
    }

    pub fn is_at(&self, path: &str) -> bool {
        self.path == path || self.aliases.contains(path)
    }

    /// The declaration up to its body, as HTML.
    fn declaration(&self) -> &str {
        before(between(&self.page, "item-decl\"><code>", "</pre>").unwrap_or_default(), "{")
    }

    /// The declaration's text after the name: `<Rhs = Self>: PartialEq<Rhs> where Rhs: ?Sized,`.
    pub fn signature(&self) -> String {
        let text = plain(self.declaration());
        text.split_once(&format!(" {}", self.name())).expect("a declaration has the item's name").1.to_owned()
    }

    /// The generic parameters, with their defaults: `'a`, `T`, `A = Global`, `const N: usize`.
    pub fn parameters(&self) -> Vec<String> {
        generics(&self.signature()).0.into_iter().map(str::to_owned).collect()
    }

    /// The paths of the traits that bound `Self`, without the crate.
    pub fn supertraits(&self) -> impl Iterator<Item = &str> {
        let signature = self.signature();
        links(self.declaration()).map(|(_, path)| without_crate(path)).filter(move |path| {
            let bounds = before(generics(&signature).1, " where").trim_start_matches(':');
            bounds.split('+').any(|bound| before(bound, "<").trim() == last(path))
        })
    }

    /// The stable members that a trait declares.
    pub fn trait_members(&self) -> Vec<Member> {
        self.members(is_of_trait)
    }

    /// The stable members of inherent impls. A trait's are those of `dyn Trait`.
    pub fn inherent_members(&self) -> Vec<Member> {
        self.members(is_inherent)
    }

    /// The stable functions that a trait declares, and those of inherent impls.
    pub fn functions(&self) -> Vec<Function> {
        let declared = self.sections(is_of_trait);
        let declared = declared.filter_map(|section| function(section, &Owner::Trait(self.parameters().join(", "))));
        let mut functions: Vec<_> = declared.collect();
        let mut owner = Owner::Impl(String::new());
        for section in self.sections(is_inherent) {
            if section.starts_with("impl-") {
                owner = Owner::Impl(code_header(section, "</h3>").unwrap_or_default());
            }
            functions.extend(function(section, &owner));
        }
        functions
    }

    fn members(&self, wanted: impl Fn(&str) -> bool) -> Vec<Member> {
        self.sections(wanted).filter_map(member).collect()
    }

    fn sections(&self, wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = &str> {
        let parts = self.page.split("<h2 id=\"").skip(1).filter(move |part| wanted(part));
        parts.flat_map(|part| part.split("<section id=\"").skip(1))
    }
}

fn is_of_trait(heading: &str) -> bool {
    heading.starts_with("required-") || heading.starts_with("provided-")
}

fn is_inherent(heading: &str) -> bool {
    heading.starts_with("implementations\"")
}

fn code_header(section: &str, close: &str) -> Option<String> {
    between(section, "class=\"code-header\">", close).map(plain)
}

/// Unlike [`member`], this keeps a function whose header is missing: no claim about its name is then safe.
fn function(section: &str, owner: &Owner) -> Option<Function> {
    let section = before(section, "class=\"docblock\"");
    let (kind, name) = before(section, "\"").split_once('.')?;
    (matches!(kind, "method" | "tymethod") && !is_unstable(section)).then(|| Function {
        name: before(name, "-").to_owned(),
        header: code_header(section, "</h4>").unwrap_or_default(),
        owner: owner.clone(),
    })
}

fn member(section: &str) -> Option<Member> {
    let section = before(section, "class=\"docblock\"");
    let (kind, name) = before(section, "\"").split_once('.')?;
    // The second `new` on a page is `method.new-1`.
    let name = before(name, "-");
    let is_function = match kind {
        _ if is_unstable(section) => return None,
        "method" | "tymethod" => true,
        "associatedtype" | "associatedconstant" => false,
        _ => return None,
    };
    let header = code_header(section, "</h4>")?;
    let receiver = header.split_once(&format!("fn {name}")).and_then(|(_, rest)| receiver(generics(rest).1));
    Some(Member { name: name.to_owned(), is_function, receiver })
}

fn receiver(parameters: &str) -> Option<&'static str> {
    let first = parameters.strip_prefix('(')?.split([',', ')']).next()?.replace('&', "& ");
    match first.split_whitespace().filter(|word| !word.starts_with('\'')).collect::<Vec<_>>()[..] {
        ["self"] => Some("self"),
        ["&", "self"] => Some("&"),
        ["&", "mut", "self"] => Some("&mut"),
        ["self:", ..] => Some("other"),
        _ => None,
    }
}

/// The 95 of `1.95.0`.
pub fn minor_version(version: &str) -> Option<u32> {
    version.split('.').nth(1)?.parse().ok()
}

fn last(path: &str) -> &str {
    path.rsplit_once("::").map_or(path, |(_, name)| name)
}

fn without_crate(path: &str) -> &str {
    path.split_once("::").map_or("", |(_, rest)| rest)
}

/// Every stable type and trait under `root`, the folder of the HTML, sorted by path. With
/// `Some(95)`, only those that Rust 1.95 has.
pub fn read(root: &Path, release: Option<u32>) -> Result<Vec<Item>, String> {
    let mut reader = Reader { root, release, items: BTreeMap::new(), imports: Vec::new() };
    for name in ["std", "core", "alloc"] {
        reader.module(name)?;
    }
    let mut items: Vec<Item> = reader.items.into_values().collect();
    for item in &mut items {
        follow_imports(item, &reader.imports);
        item.aliases.remove(&item.path);
    }
    let stable: BTreeSet<String> =
        items.iter().flat_map(|item| item.aliases.iter().chain([&item.path])).cloned().collect();
    let is_hidden = |(kind, path): (&str, &str)| kind == "struct" && !stable.contains(without_crate(path));
    items.retain(|item| item.kind != Kind::Alias || links(item.declaration()).next().is_some_and(is_hidden));
    items.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(items)
}

/// A `pub use` that has no page of its own. Both paths of a glob end in `::`.
struct Import {
    from: String,
    to: String,
}

fn follow_imports(item: &mut Item, imports: &[Import]) {
    let name = item.name().to_owned();
    let mut pending: Vec<String> = item.aliases.iter().cloned().collect();
    while let Some(path) = pending.pop() {
        for Import { from, to } in imports {
            let alias = match path.strip_prefix(from) {
                Some("") => to.clone(),
                Some(rest) if rest == name && from.ends_with("::") => format!("{to}{name}"),
                _ => continue,
            };
            if item.aliases.insert(alias.clone()) {
                pending.push(alias);
            }
        }
    }
}

struct Reader<'a> {
    root: &'a Path,
    release: Option<u32>,
    /// By what tells one item from another, since an item may have several pages.
    items: BTreeMap<String, Item>,
    imports: Vec<Import>,
}

impl Reader<'_> {
    /// The page, unless its subject is unstable or too new.
    fn stable_page(&self, module: &str, file: &str) -> Result<Option<String>, String> {
        let path = self.root.join(module.replace("::", "/")).join(file);
        let page = std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        let (_, main) = page.split_once("<main>").ok_or_else(|| format!("{}: no <main>", path.display()))?;
        let head = before(before(main, "top-doc"), "<h2 ");
        let since = between(head, "Stable since Rust version ", "\"").and_then(minor_version);
        let too_new = self.release.is_some_and(|release| since > Some(release));
        Ok((!is_unstable(head) && !too_new).then(|| main.to_owned()))
    }

    fn module(&mut self, module: &str) -> Result<(), String> {
        let Some(index) = self.stable_page(module, "index.html")? else { return Ok(()) };
        for entry in index.split("<dt").skip(1).map(|entry| before(entry, "</dt>")) {
            let Some((kind, target)) = links(entry).next().filter(|_| !is_unstable(entry)) else { continue };
            let name = last(target);
            if entry.contains("<code>pub use ") {
                let (from, to) = (without_crate(target), without_crate(module));
                match kind {
                    "mod" if entry.contains("::*;") => {
                        self.imports.push(Import { from: format!("{from}::"), to: format!("{to}::") });
                    }
                    "struct" | "enum" | "union" | "trait" => {
                        self.imports.push(Import { from: from.to_owned(), to: format!("{to}::{name}") });
                    }
                    _ => {}
                }
                continue;
            }
            let file = format!("{kind}.{name}.html");
            match kind {
                "mod" => self.module(&format!("{module}::{name}"))?,
                "struct" | "enum" | "union" => self.item(Kind::Type, module, name, &file)?,
                "type" => self.item(Kind::Alias, module, name, &file)?,
                "trait" => self.item(Kind::Trait, module, name, &file)?,
                "primitive" if module == "std" => self.item(Kind::Primitive, module, name, &file)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn item(&mut self, kind: Kind, module: &str, name: &str, file: &str) -> Result<(), String> {
        let Some(page) = self.stable_page(module, file)? else { return Ok(()) };
        let path = without_crate(&format!("{module}::{name}")).to_owned();
        let source = between(before(&page, "item-decl"), "class=\"src\" href=\"", "\"").unwrap_or(&path);
        // Platforms share source files: WASI's `OsStrExt` is another trait than Unix's.
        let platform = if path.starts_with("os::") || path.starts_with("arch::") { &path } else { name };
        // A link from the item's own crate has a range of lines, and one from `std` only the first.
        let key = format!("{} {platform}", before(source.trim_start_matches("../"), "-"));
        let new = Item { kind, path: path.clone(), aliases: BTreeSet::new(), in_core: false, page };
        let item = self.items.entry(key).or_insert(new);
        item.in_core |= module.starts_with("core");
        if path.matches("::").count() < item.path.matches("::").count() {
            item.path.clone_from(&path);
        }
        item.aliases.insert(path);
        Ok(())
    }
}
