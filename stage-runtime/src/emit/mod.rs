//! From a graph to text: place virtual bindings, check scopes, pin types, choose names, print.

mod computed;
mod copies;
mod file;
mod format;
mod function;
mod later;
mod letrec;
mod map;
mod names;
mod paths;
mod pin;
mod place;
mod quote;
mod scope;
mod shorten;
mod show;
mod split;
mod text;
mod verbatim;
mod walk;

use std::collections::BTreeSet;

use proc_macro2::TokenStream;

pub(crate) use file::{Body, Entry, module};
pub(crate) use names::identifier;
use paths::Paths;
use pin::Expect;
pub(crate) use verbatim::verbatim;
use walk::{Arena, Draft, Emitter, Shared};

use crate::error::{At, Error};
use crate::link::{Catalogue, Plan, Target};
use crate::node::{Fill, Ref, Scope};
use crate::origin::{Origin, Uses};
use crate::template::{Arrow, Context, Fit, Form, Hole, Piece, Position, Prec, Site, Typing, Usage};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    Formatted,
    Compact,
    /// Compact, and safe from the names around a proc macro's call.
    Tokens,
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
    staged: bool,
    bangs: bool,
    deepest: u32,
    outside: BTreeSet<String>,
    hidden: std::collections::HashMap<String, String>,
    exported: Vec<String>,
}

fn shared(arena: &Arena, limits: Limits, paths: Paths) -> Shared<'_> {
    Shared { paths, captures: Default::default(), limits, budget: limits.nodes, deepest: 0, lenient: false, arena }
}

/// Writes the items, again if need be, until nothing that was learned late changes them.
fn settle<T>(
    limits: Limits,
    layout: Layout,
    target: Target,
    items: &[T],
    draft: impl for<'a> Fn(&'a T, &mut Shared<'a>) -> Result<Draft<'a>, Error>,
) -> Result<Written, Error> {
    let arena = Arena::default();
    let mut shared = shared(&arena, limits, Paths::default());
    shared.paths.qualified = layout == Layout::Tokens;
    shared.paths.bang = (layout == Layout::Formatted).then_some(BANG);
    shared.paths.plan = Plan::empty(&target);
    shared.paths.target = target;
    let mut weight = 0;
    loop {
        shared.paths.restart();
        (shared.budget, shared.captures.grew) = (limits.nodes, false);
        let drafts: Result<Vec<Draft<'_>>, Error> = items.iter().map(|item| draft(item, &mut shared)).collect();
        let paths = &mut shared.paths;
        if weight != paths.requests.weight() {
            weight = paths.requests.weight();
            paths.plan = Plan::new(Catalogue::of(&paths.requests.origins), &paths.requests, &paths.target)?;
            paths.planned = true;
            paths.qualified |= paths.requests.origins.iter().any(|origin| !origin.prelude);
            continue;
        }
        if shared.captures.grew && drafts.is_ok() {
            continue;
        }
        let mut copies = copies::write(&mut shared);
        if let (Ok(copies), false) = (&mut copies, shared.paths.requests.origins.iter().all(|origin| origin.prelude)) {
            shared.paths.named = true;
            copies.insert(0, "use ::std::prelude::rust_2021::*;".into());
        }
        let paths = &mut shared.paths;
        let items: Vec<String> = drafts?.into_iter().map(|draft| draft.finish(paths)).collect();
        let copies = copies?;
        let bangs = paths.bang.is_some() && paths.bangs > 0;
        if bangs && items.iter().chain(&copies).map(|text| text.matches(BANG).count()).sum::<usize>() != paths.bangs {
            // The program's own text has the letter.
            paths.bang = None;
            continue;
        }
        let Plan { outside, hidden, exported, staged, .. } = std::mem::take(&mut paths.plan);
        return Ok(Written {
            items,
            named: paths.named || !copies.is_empty(),
            staged: staged || paths.requests.staged,
            hidden,
            exported,
            copies,
            bangs,
            deepest: shared.deepest,
            outside,
        });
    }
}

fn draft_expression<'a>(node: &'a Ref, shared: &mut Shared<'a>) -> Result<Draft<'a>, Error> {
    let mut emitter = Emitter::new(shared, At { file: "the generator", line: 0 });
    emitter.expression(node, Expect::Unknown)?;
    emitter.run()
}

pub(crate) fn expression(node: &Ref, layout: Layout) -> Result<String, Error> {
    let nodes = std::slice::from_ref(node);
    let mut written =
        settle(Limits::default(), layout, Target { expression: true, ..Target::default() }, nodes, draft_expression)?;
    let mut text = written.items.pop().unwrap_or_default();
    if written.staged || !written.copies.is_empty() {
        text = format!("{{ {} {text} }}", written.copies.join(" "));
    }
    if layout == Layout::Formatted {
        text = format::with_stack(written.deepest, || format::expression(&text))?;
    }
    if written.bangs {
        text = text.replace(BANG, "!");
    }
    Ok(if written.staged { format!("stage_runtime::stage! {text}") } else { text })
}

/// The text of possibly open code, or else why there is none.
pub(crate) fn sketch(node: &Ref) -> String {
    let arena = Arena::default();
    let mut shared = shared(&arena, Limits::default(), Paths::default());
    shared.lenient = true;
    let mut draft = draft_expression(node, &mut shared);
    let paths = &mut shared.paths;
    if !paths.requests.sites.is_empty()
        && paths.requests.weight() > 0
        && let Ok(plan) = Plan::new(Catalogue::of(&paths.requests.origins), &paths.requests, &paths.target)
    {
        (paths.plan, paths.planned) = (plan, true);
        paths.restart();
        draft = draft_expression(node, &mut shared);
    }
    match draft {
        Ok(draft) => draft.finish(&shared.paths),
        Err(error) => format!("error: {error}"),
    }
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
        holes: &[Hole {
            fit: Fit::ANY,
            position: Position::Whole,
            usage: Usage::Value,
            context: Context::Result,
            brackets: 0,
            earlier: None,
            inside: None,
            line: 0,
        }],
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
        temporaries: false,
        uses: &Uses::NONE,
    };
    Ref::filled(Scope::new(&SITE), std::any::type_name::<fn() -> T>(), [Fill::Code(code)])
}
