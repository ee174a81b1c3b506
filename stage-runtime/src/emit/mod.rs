//! From a graph to text, by passes over one [`Tree`] for each item:
//!
//! ```text
//! place → markers → references → doubts → temporaries → literal → tidy → requests → (link) → name → print → format
//! ```
//!
//! No pass imports one that comes after it, and none starts another again. All but `tidy` and `format` are required.

mod directory;
mod dispatcher;
mod doubts;
mod entry;
mod file;
mod format;
mod knowledge;
mod literal;
mod map;
mod markers;
mod name;
mod place;
mod print;
pub(crate) mod provenance;
mod references;
mod requests;
mod rivals;
mod shorten;
mod temporaries;
mod tidy;
mod tree;
#[cfg(feature = "jit")]
pub(crate) mod unit;
mod verbatim;

use std::collections::HashSet;

use proc_macro2::TokenStream;

use directory::Directory;
pub(crate) use dispatcher::Features;
pub(crate) use entry::{Body, Entry, Impl};
pub(crate) use file::module;
pub(crate) use format::with_stack;
use knowledge::Knowledge;
use markers::{Given, Meanings};
use name::Names;
pub(crate) use name::{identifier, type_identifier};
use place::{Budget, Root};
use tree::{Fragment, Tree};
pub(crate) use verbatim::verbatim;

use crate::error::{At, Error};
use crate::handle::{Home, Mention};
use crate::hosted::Hosted;
use crate::link::{Plan, Requests, Target};
use crate::node::{Fill, Ref, Scope};
use crate::origin::{Origin, Uses};
use crate::template::{Arrow, BinderKind, Context, Facts, Form, Hole, Piece, Position, Prec, Site, Typing};
use crate::tokens::Tokens;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    Formatted,
    Compact,
    /// Compact, and safe from the names around a proc macro's call.
    Tokens,
    /// Compact and not tidied: the reference that tests compare the others with.
    Literal,
    /// Compact, with free variables by name and no checks of names.
    Sketch,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub nodes: u64,
    pub nesting: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { nodes: 10_000_000, nesting: 400 }
    }
}

/// A letter that looks like `!`. prettyplease leaves a macro's arguments unformatted, so `next!(…)`
/// passes through it as a call.
const BANG: char = '\u{1c3}';

/// The unformatted text of each item, and what their layout depends on.
#[cfg_attr(not(feature = "jit"), allow(dead_code))]
struct Written {
    items: Vec<String>,
    copies: Vec<String>,
    /// How many of those, at their end, are statements that only rustc checks.
    assertions: usize,
    named: bool,
    bangs: bool,
    /// Whether it has tokens of a macro's caller, which name what is around the output.
    has_tokens: bool,
    deepest: u32,
    plan: Plan,
    hosted: Vec<std::sync::Arc<Hosted>>,
    /// Where its text and its copies were written, if it is standalone.
    provenance: Option<provenance::Provenance>,
    copied: Vec<provenance::CopiedText>,
}

/// One tree to write, and what stands around it.
struct Job<'a> {
    root: Root<'a>,
    at: At,
    module: &'a [&'a str],
    /// Whether it is a method in an impl that has the lifetime `'r`.
    borrows: bool,
    given: Given<'a>,
}

impl<'a> Job<'a> {
    fn at_top(root: Root<'a>, at: At) -> Job<'a> {
        Job { root, at, module: &[], borrows: false, given: Given::default() }
    }
}

/// The tree of each job. One is added for each static that their code carries.
fn placed<'a>(
    jobs: &mut Vec<Job<'a>>,
    directory: &'a Directory<'a>,
    limits: Limits,
    layout: Layout,
) -> Result<Vec<Tree<'a>>, Error> {
    let mut budget = Budget { limit: limits.nodes, left: limits.nodes };
    let (mut trees, mut carried) = (Vec::new(), HashSet::new());
    while let Some(&Job { root, at, .. }) = jobs.get(trees.len()) {
        let tree = place::place(root, at, directory, &mut budget, layout == Layout::Sketch)?;
        for mention in &tree.mentions {
            if let Mention::Path(name, _) = mention
                && let Home::Carried(code, is_lazy) = &name.home
                && carried.insert(name.id)
            {
                jobs.push(Job::at_top(Root::Static(name, code, *is_lazy), name.at));
            }
        }
        trees.push(tree);
    }
    Ok(trees)
}

/// The passes that come between placement and linking.
fn refine(trees: &mut [Tree<'_>], jobs: &[Job<'_>], layout: Layout) -> Result<(Knowledge, Meanings), Error> {
    let mut origins: Vec<&Origin> = Vec::new();
    for (tree, Job { given, .. }) in trees.iter().zip(jobs) {
        let markers = given.facts.iter().chain(&given.defaults).map(|meaning| meaning.origin);
        // Sorting a lifted set sketches each item, which must not cost a look at all the blocks of the crate.
        let lifted = tree.origins.iter().copied().filter(|_| layout != Layout::Sketch || !tree.sites.is_empty());
        for origin in tree.sites.iter().map(|site| site.origin).chain(lifted).chain(markers) {
            if !origins.iter().any(|known| std::ptr::eq(*known, origin)) {
                origins.push(origin);
            }
        }
    }
    let mut knowledge = Knowledge::new(origins);
    let meanings = markers::run(trees, jobs.iter().map(|job| &job.given), &mut knowledge)?;
    for tree in trees {
        references::run(tree, &knowledge)?;
        doubts::run(tree, &mut knowledge);
        temporaries::run(tree);
        literal::pins(tree);
        match layout {
            Layout::Literal => literal::brackets(tree),
            _ => tidy::run(tree, &mut knowledge),
        }
    }
    Ok((knowledge, meanings))
}

fn write<'a>(
    mut jobs: Vec<Job<'a>>,
    directory: &'a Directory<'a>,
    limits: Limits,
    layout: Layout,
    mut target: Target,
) -> Result<Written, Error> {
    let asked = jobs.len();
    let mut trees = placed(&mut jobs, directory, limits, layout)?;
    let (knowledge, meanings) = refine(&mut trees, &jobs, layout)?;
    let given: Vec<&Tokens> =
        trees.iter().flat_map(|tree| &tree.mentions).flat_map(|mention| mention.tokens()).collect();
    let has_tokens = !given.is_empty();
    target.hides_names = given.iter().any(|tokens| tokens.jumps.may_hide);
    target.reserved = given.into_iter().flat_map(|tokens| &tokens.words).cloned().collect();
    let mut requests = Requests::default();
    trees.iter_mut().try_for_each(|tree| requests::collect(tree, &knowledge, &mut requests))?;
    rivals::check(directory, &requests, &knowledge)?;
    requests.types.extend(target.types.iter().cloned());
    trees[asked..].iter().try_for_each(|carried| Hosted::refuse(&carried.hosted))?;
    let hosted = trees.iter().flat_map(|tree| tree.hosted.clone()).collect();
    let mut provenance = target.standalone.then(Default::default);
    let has_prelude = requests.origins.iter().all(|origin| origin.prelude);
    let is_wanted = requests.need_plan() && (layout != Layout::Sketch || !requests.sites.is_empty());
    let plan = match is_wanted.then(|| Plan::new(knowledge.into_catalogue(), &requests, &target)) {
        Some(Err(_)) if layout == Layout::Sketch => None,
        plan => plan.transpose()?,
    };
    let is_exposed = layout == Layout::Tokens || (has_tokens && !target.expression);
    let mut names = Names::new(plan, target, is_exposed || !has_prelude);
    (names.meanings, names.is_sketch, names.keeps_spans) =
        (meanings, layout == Layout::Sketch, layout == Layout::Tokens);
    for job in &jobs[asked..] {
        if let Root::Static(name, ..) = job.root {
            names.statics.insert(name.id, names.plan.static_name(&name.text));
        }
    }
    names.plan.staged |= requests.staged;
    let binders = requests.sites.iter().flat_map(|site| site.binders);
    names.local_items =
        binders.filter(|binder| binder.kind == BinderKind::TypeItem).map(|binder| binder.name).collect();
    names.bang =
        Some(BANG).filter(|_| layout == Layout::Formatted && names.plan.staged && !has_bang(&trees, &names.plan));
    for (tree, job) in trees.iter_mut().zip(&jobs) {
        name::spell(tree, &mut names, directory, job)?;
    }
    let mut copies = if layout == Layout::Sketch { Vec::new() } else { name::copies(&mut names, directory)? };
    if !has_prelude {
        copies.insert(0, "use ::std::prelude::rust_2021::*;".into());
    }
    let (mut items, mut deepest) = (Vec::new(), 0);
    for (mut tree, &Job { at, .. }) in trees.into_iter().zip(&jobs) {
        name::number(&mut tree, &names);
        let (text, depth) =
            print::print(&tree, limits.nesting, at, provenance.as_mut().filter(|_| items.len() < asked))?;
        items.push(text);
        deepest = deepest.max(depth);
    }
    let assertions = if layout == Layout::Sketch { 0 } else { names.assertions.len() };
    if layout != Layout::Sketch {
        copies.extend(items.drain(asked..).chain(std::mem::take(&mut names.assertions)));
    }
    let named = names.named || names.plan.staged || !copies.is_empty();
    let Names { bang, plan, copied, .. } = names;
    Ok(Written {
        items,
        copies,
        assertions,
        named,
        bangs: bang.is_some(),
        has_tokens,
        deepest,
        plan,
        hosted,
        provenance,
        copied,
    })
}

/// Whether the program's own text has the letter.
fn has_bang(trees: &[Tree<'_>], plan: &Plan) -> bool {
    let items = plan.copies.values().flat_map(|copy| copy.members.iter().chain([&copy.item]));
    let mut names = trees
        .iter()
        .flat_map(|tree| &tree.binders)
        .map(|binder| binder.name)
        .chain(plan.taken.iter().map(String::as_str));
    let in_tree = |tree: &Tree<'_>| {
        let text =
            |fragment| tree.parts[Fragment::range(fragment)].iter().filter_map(|part| tree.text_of(fragment, part));
        tree.fragments.iter().flat_map(text).any(|text| text.contains(BANG))
    };
    trees.iter().any(in_tree)
        || items.flat_map(|item| item.pieces).any(|piece| matches!(piece, Piece::Text(text) if text.contains(BANG)))
        || names.any(|name| name.contains(BANG))
}

fn write_expression(node: &Ref, layout: Layout) -> Result<(String, Written), Error> {
    let (job, directory) =
        (Job::at_top(Root::Expression(node), At { file: "the generator", line: 0 }), Directory::default());
    let target = Target { expression: true, ..Target::default() };
    let mut written = write(vec![job], &directory, Limits::default(), layout, target)?;
    Ok((written.items.swap_remove(0), written))
}

/// Reports any fault of `node` but that it has no source form.
pub(crate) fn check(node: &Ref) -> Result<(), Error> {
    write_expression(node, Layout::Compact).map(drop)
}

pub(crate) fn expression(node: &Ref, layout: Layout) -> Result<String, Error> {
    let (mut text, written) = write_expression(node, layout)?;
    Hosted::refuse(&written.hosted)?;
    if written.plan.staged || written.copies.len() > written.assertions {
        text = format!("{{ {} {text} }}", written.copies.join(" "));
    } else if !written.copies.is_empty() {
        // Unlike a block, a tuple keeps the temporaries of a caller's expression.
        text = format!("({{ {} }}, {text}).1", written.copies.join(" "));
    }
    if layout == Layout::Formatted {
        text = format::with_stack(written.deepest, || format::expression(&text))?;
    }
    if written.bangs {
        text = text.replace(BANG, "!");
    }
    Ok(if written.plan.staged { format!("stage_runtime::stage! {text}") } else { text })
}

/// The text of possibly open code, or else why there is none.
pub(crate) fn sketch(node: &Ref) -> String {
    write_expression(node, Layout::Sketch).map_or_else(|error| format!("error: {error}"), |(text, _)| text)
}

pub(crate) fn tokens(text: &str) -> Result<TokenStream, Error> {
    crate::tokens::restored(text).map_err(format::unparsable)
}

/// `|| code`.
pub(crate) fn thunk<T>(code: Ref) -> Ref {
    static ORIGIN: Origin = Origin {
        module: "stage_runtime",
        place: || "",
        library: true,
        prelude: true,
        edition: 2024,
        cfgs: &[],
        variables: &[],
        file: "a box",
        items: &[],
        public: "",
        others: [|| None; 2],
    };
    static SITE: Site = Site {
        origin: &ORIGIN,
        line: 0,
        pieces: &[Piece::Hole(0)],
        binders: &[],
        holes: &[Hole { position: Position::Whole, context: Context::Result, ..Hole::FREE }],
        groups: &[],
        form: Form::Arrow(&Arrow {
            moves: false,
            params: &[],
            result: (0, 0),
            body: (0, 1),
            block: false,
            typing: Typing::Closed,
            generics: &[],
            future: None,
        }),
        prec: Prec::Open,
        typing: Typing::Closed,
        uncoerced: None,
        assemblies: &[],
        facts: Facts(0),
        uses: &Uses::NONE,
    };
    Ref::filled(Scope::new(&SITE), std::any::type_name::<fn() -> T>(), [Fill::Code(code)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{genlet, lift, stage};

    fn outline(code: &Ref, layout: Layout) -> String {
        let (mut jobs, directory) = (vec![Job::at_top(Root::Expression(code), At::caller())], Directory::default());
        let mut trees = placed(&mut jobs, &directory, Limits::default(), layout).unwrap();
        refine(&mut trees, &jobs, layout).unwrap();
        format!("{:?}", trees[0])
    }

    #[test]
    fn the_literal_tree_has_the_pins_that_tidying_drops() {
        let code = stage!(next<prev<genlet(next<prev<lift(-2i8)>.abs()>)> as f32>);
        let literal =
            "‹Block f32| let t#0 = ‹Other i8 Annotation| ‹Number i8 Suffix| -2›.abs()›; ‹Other f32 Wrap| t#0 as f32››";
        assert_eq!(outline(&code.node, Layout::Literal), literal);
        assert_eq!(outline(&code.node, Layout::Compact), literal.replace(" Annotation", "").replace(" Wrap", ""));
    }
}
