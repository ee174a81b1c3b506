//! What can be told about a block's items from their text, since a macro sees no types.

use std::collections::{HashMap, HashSet};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Expr, ImplItem, Item, ItemFn, Lit, ReceiverKind, ReturnType, Signature, StaticMutability, Type};

use super::infer::Definitions;

/// Types that change behind a shared reference.
const CELLS: &str = "Cell RefCell UnsafeCell Mutex RwLock AtomicBool AtomicU8 AtomicU16 AtomicU32 \
    AtomicU64 AtomicUsize AtomicI8 AtomicI16 AtomicI32 AtomicI64 AtomicIsize Sender Receiver";

/// Names that reach outside the program, or that ask to be left for run time.
const EFFECTS: &str = "print! println! eprint! eprintln! dbg! #dynamic black_box stdin stdout stderr \
    io:: fs:: env:: net:: process:: thread:: mpsc:: rand:: File Instant SystemTime OnceCell";

/// Names whose meaning depends on the machine that the code is built for. A build script runs on another.
const TARGET_FACTS: &str = "cfg! size_of size_of_val align_of align_of_val offset_of! Layout .to_ne_bytes \
    to_ne_bytes from_ne_bytes .to_be .to_le to_be to_le from_be from_le MAIN_SEPARATOR MAIN_SEPARATOR_STR is_separator \
    Path:: PathBuf:: c_char c_long c_ulong";
/// The members of `usize` and `isize` that show their width.
pub const WIDTH_FACTS: &str = "BITS MAX max_value leading_zeros leading_ones count_zeros reverse_bits swap_bytes \
    rotate_left rotate_right to_be_bytes to_le_bytes wrapping_mul wrapping_neg wrapping_pow wrapping_shl wrapping_shr";

/// Whether `word` is among the space-separated `words`.
pub fn listed(words: &str, word: &str) -> bool {
    words.split(' ').any(|entry| entry == word)
}

pub fn has_attribute(attrs: &[Attribute], name: &str) -> bool {
    attrs.iter().any(|attr| attr.path().is_ident(name))
}

/// The names in some syntax. `a::b(c.d, e!())` mentions `a`, `a::`, `b`, `a::b`, `c`, `.d` and `e!`.
pub fn mentions(syntax: impl ToTokens) -> HashSet<String> {
    let mut names = HashSet::new();
    let mut streams = vec![syntax.into_token_stream()];
    while let Some(stream) = streams.pop() {
        let (mut previous, mut punctuation) = (String::new(), String::new());
        for token in stream {
            match token {
                TokenTree::Punct(punct) => {
                    punctuation.push(punct.as_char());
                    if punctuation == "::" || punctuation == "!" {
                        names.insert(format!("{previous}{punctuation}"));
                    }
                    continue;
                }
                TokenTree::Ident(ident) => {
                    let name = ident.to_string();
                    if punctuation == "::" || punctuation == ">::" {
                        names.insert(format!("{previous}::{name}"));
                    }
                    let member = punctuation.ends_with('.') && !punctuation.ends_with("..");
                    names.insert(if member { format!(".{name}") } else { name.clone() });
                    previous = name;
                }
                TokenTree::Group(group) => {
                    if punctuation.ends_with('#') {
                        names.insert(format!("#{}", group.stream()));
                    }
                    previous.clear();
                    streams.push(group.stream());
                }
                TokenTree::Literal(literal) => {
                    previous.clear();
                    names.extend(captures(&literal.to_string()));
                }
            }
            punctuation.clear();
        }
    }
    names
}

/// The names that a format string refers to, as in `{x}` and `{:width$}`.
pub fn captures(format: &str) -> Vec<String> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut names = Vec::new();
    for piece in format.replace("{{", "").split('{').skip(1) {
        let inside = piece.split('}').next().unwrap_or_default();
        let (argument, spec) = inside.split_once(':').unwrap_or((inside, ""));
        let counts = spec.split_inclusive('$').filter_map(|part| part.strip_suffix('$'));
        let counts = counts.filter_map(|part| part.rsplit(|c| !is_word(c)).next());
        let words = counts.map(|word| word.trim_start_matches('0')).chain([argument.trim()]);
        names.extend(words.filter(|word| word.starts_with(|c: char| is_word(c) && !c.is_numeric())).map(String::from));
    }
    names
}

/// What a method does to its receiver.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Access {
    Reads,
    Writes,
    /// Hands out a mutable reference, so later writes cannot be followed.
    Lends,
}

#[derive(Default)]
pub struct Facts<'a> {
    pub functions: Vec<&'a ItemFn>,
    pub by_name: HashMap<String, usize>,
    /// For each function, the functions that it can lead to.
    reaches: Vec<HashSet<usize>>,
    /// Every name in the functions, so that new variables can avoid them.
    pub names: HashSet<String>,
    /// Names whose use must wait for run time.
    pub effects: HashSet<String>,
    /// Those among them that only depend on the target.
    pub target_facts: HashSet<String>,
    pub definitions: Definitions<'a>,
    /// Names of types with interior mutability.
    pub cells: HashSet<String>,
    /// Types with no `Lift`, and the functions and methods that return them.
    pub unliftable: HashSet<String>,
    /// Types whose `Hash` is written by hand, or that hold one. It may not tell values apart.
    pub loosely_hashed: HashSet<String>,
    pub methods: HashMap<String, Access>,
    pub aliases: HashMap<String, &'a Type>,
    pub constants: HashMap<String, &'a Expr>,
}

impl<'a> Facts<'a> {
    pub fn gather(items: &'a [Item]) -> Self {
        let mut facts = Facts { definitions: Definitions::gather(items), ..Facts::default() };
        let mut named = Named::default();
        let (mut types, mut bodies, mut results) = (Vec::new(), Vec::new(), Vec::new());
        let (mut effects, mut hashed, mut lifted) = (Vec::new(), Vec::new(), Vec::new());
        for item in items {
            named.visit_item_mut(&mut item.clone());
            match item {
                Item::Fn(function) => {
                    let name = function.sig.ident.to_string();
                    facts.by_name.insert(name.clone(), facts.functions.len());
                    facts.functions.push(function);
                    facts.names.extend(mentions(function));
                    results.push((name.clone(), mentions(&function.sig.output)));
                    bodies.push((name, facts.free_names(function)));
                }
                Item::Struct(syn::ItemStruct { ident, attrs, .. }) | Item::Enum(syn::ItemEnum { ident, attrs, .. }) => {
                    if !attrs.iter().any(|attr| attr.path().is_ident("derive") && mentions(attr).contains("Lift")) {
                        facts.unliftable.insert(ident.to_string());
                    }
                    types.push((ident.to_string(), mentions(item)));
                }
                Item::Type(alias) => {
                    facts.aliases.insert(alias.ident.to_string(), &alias.ty);
                    types.push((alias.ident.to_string(), mentions(&alias.ty)));
                }
                Item::Const(constant) => {
                    facts.constants.insert(constant.ident.to_string(), &constant.expr);
                }
                Item::Static(global) if matches!(global.mutability, StaticMutability::Mut(_)) => {
                    effects.push(global.ident.to_string());
                }
                Item::Static(global) => types.push((global.ident.to_string(), mentions(&global.ty))),
                Item::Macro(item) => {
                    let names = mentions(&item.mac.tokens);
                    if let Some(name) = &item.ident {
                        bodies.push((format!("{name}!"), names));
                    } else if item.mac.path.is_ident("thread_local") {
                        effects.extend(
                            names
                                .into_iter()
                                .filter(|name| name.len() > 1 && name.chars().all(|c| c.is_uppercase() || c == '_')),
                        );
                    }
                }
                Item::Impl(block) => {
                    let owner = type_name(&block.self_ty);
                    match block.trait_.as_ref().map(|(path, _)| last_name(path)).as_deref() {
                        Some("Drop") => effects.push(owner.clone()),
                        Some("Hash") => hashed.push(owner.clone()),
                        Some("Lift") => lifted.push(owner.clone()),
                        // An operator is called without its method being named.
                        Some(_) => bodies.push((owner.clone(), mentions(block))),
                        None => {}
                    }
                    for member in &block.items {
                        let ImplItem::Fn(method) = member else { continue };
                        let own = |syntax: TokenStream| {
                            mentions(syntax).iter().map(|name| name.replace("Self", &owner)).collect()
                        };
                        let mut names = vec![format!("{owner}::{}", method.sig.ident)];
                        if let Some(access) = access(&method.sig) {
                            names.push(format!(".{}", method.sig.ident));
                            let worst = facts.methods.entry(method.sig.ident.to_string()).or_insert(access);
                            *worst = if access > *worst { access } else { *worst };
                        }
                        for name in names {
                            results.push((name.clone(), own(method.sig.output.to_token_stream())));
                            bodies.push((name, own(method.block.to_token_stream())));
                        }
                    }
                }
                _ => {}
            }
        }

        let words = |words: &str| words.split(' ').map(String::from).collect::<Vec<_>>();
        facts.cells = spread(words(CELLS), &types);
        facts.loosely_hashed = spread(hashed, &types);
        effects.extend(words(EFFECTS).into_iter().chain(facts.cells.iter().cloned()));
        facts.effects = spread(effects, &bodies);
        named.0.extend(bodies.iter().cloned());
        facts.target_facts = spread(facts.target_seeds(), &named.0);
        facts.effects.extend(facts.target_facts.iter().cloned());

        facts.unliftable.retain(|name| !lifted.contains(name));
        facts.unliftable.extend(words("impl dyn fn Rc Arc VecDeque BinaryHeap Ordering Wrapping Reverse"));
        results.retain(|(_, names)| !names.is_disjoint(&facts.unliftable));
        facts.unliftable.extend(results.into_iter().map(|(name, _)| name));

        let mut callees = vec![Vec::new(); facts.functions.len()];
        for (name, names) in &bodies {
            if let Some(&caller) = facts.by_name.get(name) {
                callees[caller].extend(names.iter().filter_map(|name| facts.by_name.get(name).copied()));
            }
        }
        facts.reaches = callees.iter().map(|first| reachable(first.clone(), |&next| callees[next].clone())).collect();
        facts
    }

    /// What the body of `function` mentions. A variable that has the name of a function is no mention of that.
    fn free_names(&self, function: &ItemFn) -> HashSet<String> {
        let names = mentions(&function.block);
        let mut taken: HashSet<String> =
            names.iter().filter(|name| self.definitions.functions.contains_key(*name)).cloned().collect();
        if taken.iter().all(|name| name.starts_with("__")) {
            return names;
        }
        let mut function = function.clone();
        super::resolve::rename(&self.definitions, &mut taken, &mut function);
        mentions(&function.block)
    }

    fn target_seeds(&self) -> Vec<String> {
        let is_free =
            |name: &&str| !self.by_name.contains_key(*name) && !self.definitions.defines(name.trim_end_matches(':'));
        let mut seeds: Vec<String> = TARGET_FACTS.split(' ').filter(is_free).map(String::from).collect();
        let aliases =
            self.aliases.iter().map(|(name, ty)| (name.as_str(), self.definitions.written(ty).name().to_owned()));
        for (name, meaning) in aliases.chain(["usize", "isize"].map(|name| (name, name.to_owned()))) {
            if listed("usize isize", &meaning) {
                seeds.extend(WIDTH_FACTS.split(' ').map(|member| format!("{name}::{member}")));
            }
            if meaning == "isize" {
                seeds.extend(["MIN", "min_value"].map(|member| format!("{name}::{member}")));
            }
        }
        seeds
    }

    /// Whether `callee` can lead back to `caller`.
    pub fn leads_back(&self, callee: usize, caller: usize) -> bool {
        self.reaches[callee].contains(&caller)
    }

    /// Whether a `#[specialize]` function can lead to `function`.
    pub fn is_called(&self, function: usize) -> bool {
        (0..self.functions.len()).any(|caller| self.reaches[caller].contains(&function) && self.is_annotated(caller))
    }

    pub fn is_annotated(&self, function: usize) -> bool {
        has_attribute(&self.functions[function].attrs, "specialize")
    }

    /// The value of an integer literal, or of a constant of the block that is one.
    pub fn integer(&self, expr: &Expr) -> Option<u128> {
        let expr = match expr {
            Expr::Path(name) => self.constants.get(&last_name(&name.path))?,
            _ => expr,
        };
        match expr {
            Expr::Lit(syn::ExprLit { lit: Lit::Int(int), .. }) => int.base10_parse().ok(),
            _ => None,
        }
    }
}

/// The constants, statics and renamed imports at any depth, each with the names that define it.
#[derive(Default)]
struct Named(Vec<(String, HashSet<String>)>);

impl VisitMut for Named {
    fn visit_item_const_mut(&mut self, it: &mut syn::ItemConst) {
        self.0.push((it.ident.to_string(), mentions(&it.expr)));
    }

    fn visit_impl_item_const_mut(&mut self, it: &mut syn::ImplItemConst) {
        self.0.push((it.ident.to_string(), mentions(&it.expr)));
    }

    fn visit_item_static_mut(&mut self, it: &mut syn::ItemStatic) {
        self.0.push((it.ident.to_string(), mentions(&it.expr)));
    }

    fn visit_use_rename_mut(&mut self, it: &mut syn::UseRename) {
        self.0.push((it.rename.to_string(), mentions(&it.ident)));
    }
}

pub fn last_name(path: &syn::Path) -> String {
    path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

/// The last word of a path type, without its arguments.
pub fn type_name(ty: &Type) -> String {
    match ty {
        Type::Path(ty) => last_name(&ty.path),
        Type::Group(ty) => type_name(&ty.elem),
        _ => String::new(),
    }
}

fn access(sig: &Signature) -> Option<Access> {
    Some(match sig.receiver()?.kind {
        ReceiverKind::Reference(_, _, None) | ReceiverKind::Value => Access::Reads,
        _ if lends(&sig.output) => Access::Lends,
        _ => Access::Writes,
    })
}

/// Whether a result of this type may be a way to write to an argument.
pub fn lends(output: &ReturnType) -> bool {
    let text = output.to_token_stream().to_string();
    text.contains("mut ") || text.contains("impl ") || text.contains("< '")
}

/// `seeds`, and every definition that mentions one of them, directly or not.
fn spread(seeds: Vec<String>, definitions: &[(String, HashSet<String>)]) -> HashSet<String> {
    let mut users: HashMap<&String, Vec<String>> = HashMap::new();
    for (name, names) in definitions {
        for mentioned in names {
            users.entry(mentioned).or_default().push(name.clone());
        }
    }
    reachable(seeds, |name| users.get(name).cloned().unwrap_or_default())
}

fn reachable<T: Eq + std::hash::Hash>(mut work: Vec<T>, next: impl Fn(&T) -> Vec<T>) -> HashSet<T> {
    let mut seen = HashSet::new();
    while let Some(item) = work.pop() {
        if !seen.contains(&item) {
            work.extend(next(&item));
            seen.insert(item);
        }
    }
    seen
}
