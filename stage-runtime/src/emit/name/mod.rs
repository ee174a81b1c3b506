//! Naming, which is required: each path and type gets the text that reaches it from where it stands,
//! and a binder is renamed if it would capture a use.
//!
//! ```text
//! |x#0| |x#1| ‹Some›(x#0 + x#1)    →    |x| |x_1| Some(x + x_1)
//! ```
//!
//! It changes no fragment's place or layout.

mod copies;
mod handles;
mod macros;
mod numbers;
mod paths;
mod scope;
mod types;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

pub(super) use copies::copies;
use macros::Instance;
pub(crate) use numbers::{identifier, type_identifier};
use scope::Scope;
pub(super) use scope::hash;

use super::Job;
use super::directory::Directory;
use super::literal::{inferred, returned};
use super::markers::Meanings;
use super::place::Root;
use super::tree::{Class, Fragment, FragmentId, Part, Pin, Step, Tree, Walk};
use crate::error::{At, Error};
use crate::handle::Name;
use crate::link::{Marker, Plan, Spelling, Target};
use crate::node::{self, Kind};
use crate::template::{BinderKind, Edge, Firmness, Fixing, Piece, TypeStyle, Typing};
use crate::types::is_number;

/// What the items of one output share about names.
#[derive(Default)]
pub(super) struct Names {
    pub target: Target,
    pub plan: Plan,
    /// Whether the plan was made from the requests.
    pub planned: bool,
    /// Whether the output uses any name that the including module could shadow.
    pub named: bool,
    /// Whether to spell out every path from its crate's root.
    pub qualified: bool,
    /// What stands for the `!` of `next!` and its kin while the text is formatted.
    pub bang: Option<char>,
    pub meanings: Meanings,
    /// The name of each static that code carries.
    pub statics: HashMap<u64, String>,
    /// The statements that no function has taken yet, by which rustc confirms the types of a caller's names.
    pub assertions: Vec<String>,
    /// Whether a handle or a marker that the output lacks is written by its own name.
    pub is_sketch: bool,
    /// Whether the tokens of a macro's caller are written as placeholders.
    pub keeps_spans: bool,
    /// The prelude names that have been written short.
    preludes: HashSet<&'static str>,
    /// What follows `use` in each import that pins need.
    imports: BTreeSet<String>,
    macros: Vec<Instance>,
    /// Each copy by itself, if the output is standalone.
    pub copied: Vec<super::provenance::CopiedText>,
    /// The names of the quotes' local items. A local macro would capture the calls of a copied one of its name.
    pub local_items: HashSet<&'static str>,
    resolved: HashMap<(usize, usize), Spelling>,
    types: HashMap<(u64, bool), Option<String>>,
}

impl Names {
    /// With no plan, the output names nothing but std.
    pub fn new(plan: Option<Plan>, target: Target, qualified: bool) -> Names {
        let planned = plan.is_some();
        Names { plan: plan.unwrap_or_else(|| Plan::empty(&target)), target, planned, qualified, ..Names::default() }
    }
}

struct Namer<'n, 'a> {
    names: &'n mut Names,
    tree: &'n mut Tree<'a>,
    directory: &'a Directory<'a>,
    /// The modules of the output that are around the item.
    module: &'a [&'a str],
    /// Whether the markers in its signature have the lifetime of its impl.
    borrows: bool,
    /// What markers mean: what a handle says, and else what they do in this class.
    given: Vec<(Marker, Arc<Name>)>,
    class: Class,
    /// Why a type could not be written, though a pin would do without it.
    fault: Option<Error>,
    scope: Scope,
    /// Whether the text is that of a copied item or macro, whose own variables are not known.
    is_copy: bool,
    /// The quote that was entered last, for messages.
    at: At,
}

/// Leaves nothing in the tree but text and binders. [`number`] then names those.
pub(super) fn spell<'a>(
    tree: &mut Tree<'a>,
    names: &mut Names,
    directory: &'a Directory<'a>,
    job: &Job<'a>,
) -> Result<(), Error> {
    if tree.has_pins {
        for id in tree.ids() {
            tree[id].is_quiet &=
                matches!(tree[id].pin, Pin::None | Pin::Suffix) && tree.children(id).all(|child| tree[child].is_quiet);
        }
    }
    let (mut walk, mut scopes) = (Walk::new(tree.root), Vec::new());
    let mut namer = Namer { module: job.module, borrows: job.borrows, ..Namer::new(names, tree, directory, job.at) };
    let (mut top, earlier) = (None, namer.names.assertions.len());
    namer.scope.parameters =
        namer.tree.generics.iter().flat_map(|(_, all)| all).map(|parameter| parameter.name).collect();
    let is_expanding = namer.names.keeps_spans && proc_macro::is_available();
    while let Some(step) = walk.next(namer.tree) {
        let (id, index) = match step {
            Step::Part(id, index) => (id, index),
            Step::Enter(id) if namer.tree[id].is_quiet && !namer.scope.has_namesakes() => {
                walk.skip();
                continue;
            }
            Step::Enter(id) => {
                scopes.push(namer.scope.len());
                if !matches!(namer.tree[id].pin, Pin::None | Pin::Suffix) {
                    namer.pin(id);
                }
                continue;
            }
            Step::Leave(_) => {
                namer.leave(scopes.pop());
                continue;
            }
        };
        match namer.tree.parts.as_slice()[index] {
            Part::Text(_) | Part::Nothing | Part::Name(_) | Part::Number { .. } | Part::Suffix => {}
            Part::Use(binder, _) => namer.scope.refer(namer.tree, binder)?,
            Part::Bind(binder) => {
                namer.scope.bind(namer.tree, binder);
                // Under a constant of a macro's caller, a variable would be a pattern; and an item could capture what the
                // caller's macros name. A parameter's name is public.
                if is_expanding && (top.is_some() || namer.tree.generics.is_none()) {
                    let binder = &mut namer.tree[binder];
                    binder.is_renamed |= (binder.is_variable() || binder.kind == BinderKind::ValueItem)
                        && binder.firmness() == Firmness::Free;
                }
            }
            Part::Assertions => top = Some(index),
            Part::Open => scopes.push(namer.scope.len()),
            Part::Close(_) => namer.leave(scopes.pop()),
            part => {
                let part = namer.part(namer.tree[id], part)?;
                namer.tree.parts[index] = part;
                if matches!(part, Part::Child(_)) {
                    walk.again();
                }
            }
        }
    }
    if let Some(index) = top {
        namer.tree.parts[index] = Part::Spelled(namer.tree.text(namer.names.assertions.drain(..).collect()));
    } else if !matches!(job.root, Root::Expression(_)) {
        namer.names.assertions.truncate(earlier);
    }
    namer.fault.map_or(Ok(()), Err)
}

/// Gives each binder that needs one a name that nothing else has, once the whole output is spelled.
pub(super) fn number(tree: &mut Tree<'_>, names: &Names) {
    numbers::choose(&mut tree.binders, &tree.sites, names);
}

impl<'n, 'a> Namer<'n, 'a> {
    fn new(names: &'n mut Names, tree: &'n mut Tree<'a>, directory: &'a Directory<'a>, at: At) -> Self {
        let (module, borrows, given, fault, scope, is_copy) = Default::default();
        Namer { names, tree, directory, module, borrows, given, class: Class::NONE, fault, scope, is_copy, at }
    }

    #[inline(always)]
    fn leave(&mut self, len: Option<usize>) {
        if let Some(len) = len
            && len < self.scope.len()
        {
            self.scope.truncate(self.tree, len);
        }
    }

    /// A pin whose type cannot be written here keeps its brackets, which the layout counts on.
    fn pin(&mut self, id: FragmentId) {
        let Fragment { pin, ty, typing, class, .. } = self.tree[id];
        (self.class, self.at) = (class, self.tree[id].at().unwrap_or(self.at));
        let text = match (pin, self.type_text(ty, typing == Typing::Chosen)) {
            (Pin::Wrap, Some(ty)) => self.identity(&ty),
            (Pin::Borrow, ty) => format!("(*{}&", ty.map_or("(".into(), |ty| self.identity(&format!("&{ty}")))),
            (Pin::Result, Some(ty)) => format!("-> {ty} "),
            (Pin::Annotation, Some(ty)) => format!(": {ty}"),
            (Pin::Cast, Some(ty)) => format!(" as {ty}"),
            (Pin::Wrap, None) => "(".into(),
            _ => String::new(),
        };
        self.tree[id].pin_text = self.tree.text(text);
    }

    /// The text for a part of `owner`.
    fn part(&mut self, owner: Fragment<'a>, part: Part<'a>) -> Result<Part<'a>, Error> {
        (self.class, self.at) = (owner.class, owner.at().unwrap_or(self.at));
        let text = match part {
            Part::Piece(Piece::Prelude(name, path)) | Part::Shape(node::Part::Std(name, path)) => {
                match self.prelude(name, path) {
                    None => return Ok(Part::Text(name)),
                    Some(path) => path,
                }
            }
            Part::Piece(piece) => self.piece(&owner, piece)?,
            Part::Shape(node::Part::Mention(mention)) => self.mention(&owner, mention)?,
            Part::Static(name) => self.names.statics.get(&name.id).unwrap_or(&name.text).clone(),
            Part::Generics(has_lifetime) => self.generics(&owner, has_lifetime)?,
            Part::Either(&Piece::Brought(index, _), import) => {
                let is_scoped = owner.quote().and_then(|(_, site)| {
                    self.names.plan.scoped_import(site.origin, &site.uses.traits[index as usize])
                });
                return Ok(if is_scoped.is_some() { Part::Nothing } else { Part::Child(import) });
            }
            Part::OwnType(_) => self.own_type(owner.ty)?,
            Part::Type(ty) => self.written(ty)?,
            Part::Constant(name) => {
                let name = &self.tree.texts[name as usize];
                self.names.plan.hidden.get(name).unwrap_or(name).clone()
            }
            Part::Staged(form) => self.form_name(form),
            Part::Typed(binder, fixing) => {
                // A variable of a function type may hold a closure that captures.
                let name = self.tree[binder].ty().map(|ty| ty.0).filter(|name| !name.starts_with("fn("));
                match (fixing, name.and_then(|name| self.type_text(name, false))) {
                    (Fixing::Suffix, Some(ty)) if is_number(&ty) => ty,
                    (Fixing::Annotation, Some(ty)) => format!(": {ty}"),
                    (Fixing::Assertion, Some(ty)) => {
                        let start = Part::Spelled(self.tree.text(format!("let _: {ty} = ")));
                        return Ok(Part::Child(
                            self.tree.add(Fragment::SYNTAX, &[start, Part::Name(binder), Part::Text(&"; ")]),
                        ));
                    }
                    _ => return Ok(Part::Nothing),
                }
            }
            other => return Ok(other),
        };
        Ok(Part::Spelled(self.tree.text(text)))
    }

    /// The text of a piece of `owner`'s quote.
    fn piece(&mut self, owner: &Fragment<'a>, piece: &'static Piece) -> Result<String, Error> {
        let Some((quote, site)) = owner.quote() else { unreachable!("only quotes have pieces") };
        let slot = |slot: u16| quote.type_slot(site, slot).0;
        Ok(match *piece {
            Piece::Type(index, TypeStyle::Plain) => self.type_text(slot(index), true).unwrap_or("_".into()),
            Piece::Type(index, TypeStyle::Prefix) => self.prefix(slot(index))?,
            Piece::Dispatch(dispatch) if dispatch.receiver.is_none() => {
                self.prefix(slot(dispatch.candidates[0].slot))?
            }
            Piece::Macro(path, environment) => self.macro_name(site.origin, path, environment, Some(owner))?,
            Piece::Called(name, index) => {
                self.names.plan.twin_for(site.origin, site.uses, name, slot(index)).unwrap_or(name.into())
            }
            Piece::Returns(..) | Piece::Returned(_) => {
                match (piece, returned(owner, piece).and_then(|ty| self.type_text(ty, false))) {
                    (Piece::Returns(_, braces), Some(ty)) => format!("-> {ty} {}", if *braces { "{ " } else { "" }),
                    (_, Some(_)) => " }".into(),
                    (_, None) => String::new(),
                }
            }
            Piece::Inferred(_, edge, _) => {
                match (edge, inferred(owner, piece).and_then(|ty| self.type_text(ty, false))) {
                    (Edge::Start, Some(ty)) => self.identity(&ty),
                    (Edge::End, Some(_)) => ")".into(),
                    (Edge::Suffix, Some(ty)) => ty,
                    (_, None) => String::new(),
                }
            }
            // In the paths of a macro's rules: a local item, whose name is fixed, or a const parameter.
            Piece::Use(var) => quote.owner(site, var).binders[var.index as usize].name.into(),
            Piece::Hole(hole) if let Kind::Number(text) | Kind::Literal(text) = &quote.hole(hole).kind => {
                format!("{{ {text} }}")
            }
            _ => self.global(site.origin, site.uses, piece)?,
        })
    }
}
