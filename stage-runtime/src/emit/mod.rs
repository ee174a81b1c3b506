//! From a graph to text, by passes over one [`Tree`] for each item:
//!
//! ```text
//! place → references → doubts → temporaries → literal → tidy → requests → (link) → name → print → format
//! ```
//!
//! No pass imports one that comes after it, and none starts another again. All but `tidy` and `format` are required.

mod doubts;
mod file;
mod format;
mod knowledge;
mod literal;
mod map;
mod name;
mod place;
mod print;
mod references;
mod requests;
mod shorten;
mod temporaries;
mod tidy;
mod tree;
mod verbatim;

use proc_macro2::TokenStream;

pub(crate) use file::{Body, Entry, module};
use knowledge::Knowledge;
use name::Names;
pub(crate) use name::identifier;
use place::{Budget, Root};
use tree::{Fragment, Tree};
pub(crate) use verbatim::verbatim;

use crate::error::{At, Error};
use crate::link::{Plan, Requests, Target};
use crate::node::{Fill, Ref, Scope};
use crate::origin::{Origin, Uses};
use crate::template::{Arrow, BinderKind, Context, Facts, Form, Hole, Piece, Position, Prec, Site, Typing};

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
struct Written {
    items: Vec<String>,
    copies: Vec<String>,
    named: bool,
    bangs: bool,
    deepest: u32,
    plan: Plan,
}

/// The passes that come before linking.
fn trees<'a>(roots: &[(Root<'a>, At)], limits: Limits, layout: Layout) -> Result<(Vec<Tree<'a>>, Knowledge), Error> {
    let mut budget = Budget { limit: limits.nodes, left: limits.nodes };
    let place = |&(root, at): &(Root<'a>, At)| place::place(root, at, &mut budget, layout == Layout::Sketch);
    let mut trees: Vec<Tree<'a>> = roots.iter().map(place).collect::<Result<_, _>>()?;
    let mut origins: Vec<&Origin> = Vec::new();
    for tree in &trees {
        // Sorting a lifted set sketches each item, which must not cost a look at all the blocks of the crate.
        let lifted = tree.origins.iter().copied().filter(|_| layout != Layout::Sketch || !tree.sites.is_empty());
        for origin in tree.sites.iter().map(|site| site.origin).chain(lifted) {
            if !origins.iter().any(|known| std::ptr::eq(*known, origin)) {
                origins.push(origin);
            }
        }
    }
    let mut knowledge = Knowledge::new(origins);
    for tree in &mut trees {
        references::run(tree, &knowledge)?;
        doubts::run(tree, &mut knowledge);
        temporaries::run(tree);
        literal::pins(tree);
        match layout {
            Layout::Literal => literal::brackets(tree),
            _ => tidy::run(tree, &mut knowledge),
        }
    }
    Ok((trees, knowledge))
}

fn write(roots: &[(Root<'_>, At)], limits: Limits, layout: Layout, target: Target) -> Result<Written, Error> {
    let (mut trees, knowledge) = trees(roots, limits, layout)?;
    let mut requests = Requests::default();
    trees.iter_mut().try_for_each(|tree| requests::collect(tree, &knowledge, &mut requests))?;
    let has_prelude = requests.origins.iter().all(|origin| origin.prelude);
    let is_wanted = requests.need_plan() && (layout != Layout::Sketch || !requests.sites.is_empty());
    let plan = match is_wanted.then(|| Plan::new(knowledge.into_catalogue(), &requests, &target)) {
        Some(Err(_)) if layout == Layout::Sketch => None,
        plan => plan.transpose()?,
    };
    let mut names = Names::new(plan, target, layout == Layout::Tokens || !has_prelude);
    names.plan.staged |= requests.staged;
    let binders = requests.sites.iter().flat_map(|site| site.binders);
    names.local_items =
        binders.filter(|binder| binder.kind == BinderKind::TypeItem).map(|binder| binder.name).collect();
    names.bang =
        Some(BANG).filter(|_| layout == Layout::Formatted && names.plan.staged && !has_bang(&trees, &names.plan));
    for (tree, &(_, at)) in trees.iter_mut().zip(roots) {
        name::spell(tree, &mut names, at)?;
    }
    let mut copies = if layout == Layout::Sketch { Vec::new() } else { name::copies(&mut names)? };
    if !has_prelude {
        copies.insert(0, "use ::std::prelude::rust_2021::*;".into());
    }
    let (mut items, mut deepest) = (Vec::new(), 0);
    for (mut tree, &(_, at)) in trees.into_iter().zip(roots) {
        name::number(&mut tree, &names);
        let (text, depth) = print::print(&tree, limits.nesting, at)?;
        items.push(text);
        deepest = deepest.max(depth);
    }
    let named = names.named || names.plan.staged || !copies.is_empty();
    Ok(Written { items, copies, named, bangs: names.bang.is_some(), deepest, plan: names.plan })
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
    let root = (Root::Expression(node), At { file: "the generator", line: 0 });
    let mut written = write(&[root], Limits::default(), layout, Target { expression: true, ..Target::default() })?;
    Ok((written.items.pop().unwrap_or_default(), written))
}

pub(crate) fn expression(node: &Ref, layout: Layout) -> Result<String, Error> {
    let (mut text, written) = write_expression(node, layout)?;
    if written.plan.staged || !written.copies.is_empty() {
        text = format!("{{ {} {text} }}", written.copies.join(" "));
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
    text.parse().map_err(format::unparsable)
}

/// `|| code`.
pub(crate) fn thunk<T>(code: Ref) -> Ref {
    static ORIGIN: Origin = Origin {
        module: "stage_runtime",
        place: || "",
        library: true,
        prelude: true,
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
        let root = (Root::Expression(code), At::caller());
        format!("{:?}", trees(&[root], Limits::default(), layout).unwrap().0[0])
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
