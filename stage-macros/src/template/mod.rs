//! Templates: checked code as the static text that the runtime fills and prints.

mod forms;
mod items;
mod names;
mod site;
mod writer;

use std::collections::HashMap;

use proc_macro2::{Delimiter, TokenStream};

pub(crate) use items::{glob_module_path, items};
pub(crate) use site::template;
use writer::Writer;

use crate::ir::{Binder, BinderKind, GenericUse, Id, Item, Mark, Part, Position, Program, Slot, Splice, Typing};

/// What the names of the runtime's template types need in scope.
pub(crate) const IMPORTS: &str =
    "use ::stage_runtime::__private::{Piece as P, *}; use ::core::option::Option::{None, Some};";

/// What the live code must supply for a hole.
pub(crate) enum Hole<'p> {
    Splice(&'p Splice),
    /// A const parameter of the generator, and whether it stands in an expression.
    Constant(&'p TokenStream, bool),
}

/// What the live code must supply for a type slot.
pub(crate) enum TypeSlot<'p> {
    /// The type that the shadow records for this id.
    Of(Id),
    /// That of the quote before coercion.
    Uncoerced,
    Written(&'p TokenStream),
    /// This generic type, if the receiver that is recorded for the id leads to it.
    Reached(Id, &'p TokenStream),
    /// Whether the receiver that is recorded for the id leads to a type with the trait at this path.
    Implements(Id, &'p str),
    /// The type of the receiver that is recorded for the id.
    Receiver(Id),
}

/// An enclosing quote, and the index of each of its binders.
pub(crate) type Outer = (Id, HashMap<Id, usize>);

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// A quote whose splices are holes.
    Quote,
    /// A box at stage 0, whose only holes are persistent variables.
    Box,
    /// An item that is copied whole.
    Copy,
}

struct Builder<'p, 'o> {
    program: &'p Program,
    out: Writer,
    purpose: Purpose,
    /// Whatever has a smaller id stands outside the template.
    root: Id,
    /// Whether a shadow records types for it.
    shadowed: bool,
    /// Whether what it says of types rests on names, so that a variable may need its type written after all.
    trusts: bool,
    stage: u32,
    /// How many quotes, boxes and splices are open inside it.
    forms: usize,
    /// How many items are open inside it.
    items: usize,
    brackets: usize,
    binders: HashMap<Id, usize>,
    /// Each with its slot, its brackets, and the form of the next stage that it fills.
    holes: Vec<(Hole<'p>, Slot, usize, Option<&'static str>)>,
    types: Vec<TypeSlot<'p>>,
    type_slots: HashMap<Id, usize>,
    /// The slots of the assemblies that may be its value; `None` if no shadow records one.
    assemblies: Vec<Option<usize>>,
    outer: &'o [Outer],
    scopes: Vec<Id>,
    /// Holes, by the id of their splice.
    indices: HashMap<Id, usize>,
    uses: names::Uses<'p>,
}

impl<'p, 'o> Builder<'p, 'o> {
    fn new(program: &'p Program, purpose: Purpose, root: Id, outer: &'o [Outer]) -> Self {
        Builder {
            program,
            out: Writer::default(),
            purpose,
            root,
            shadowed: false,
            trusts: false,
            stage: 0,
            forms: 0,
            items: 0,
            brackets: 0,
            binders: HashMap::new(),
            holes: Vec::new(),
            types: Vec::new(),
            type_slots: HashMap::new(),
            assemblies: Vec::new(),
            outer,
            scopes: Vec::new(),
            indices: HashMap::new(),
            uses: names::Uses::default(),
        }
    }

    /// A copied item has no holes, so its own names never change.
    fn has_binders(&self) -> bool {
        self.purpose != Purpose::Copy
    }

    fn binder(&mut self, id: Id) -> usize {
        let next = self.binders.len();
        *self.binders.entry(id).or_insert(next)
    }

    /// The runtime's `Var` for a binder of this template or of one around it.
    fn var(&mut self, id: Id) -> Option<String> {
        let (scope, index) = match id > self.root {
            _ if !self.has_binders() => return None,
            true => (0, self.binder(id)),
            false => {
                let (quote, index) =
                    self.outer.iter().rev().find_map(|(quote, binders)| Some((*quote, *binders.get(&id)?)))?;
                if !self.scopes.contains(&quote) {
                    self.scopes.push(quote);
                }
                (self.scopes.iter().position(|known| *known == quote)? + 1, index)
            }
        };
        Some(format!("Var {{ scope: {scope}, index: {index} }}"))
    }

    fn type_slot(&mut self, id: Id) -> usize {
        *self.type_slots.entry(id).or_insert_with(|| {
            self.types.push(TypeSlot::Of(id));
            self.types.len() - 1
        })
    }

    /// The index of a variable whose type the output may have to state: other quotes helped to infer it.
    fn pinned(&mut self, id: Id) -> Option<usize> {
        let binder = &self.program.binders[&id];
        let is_open = binder.typing != Typing::Closed || self.trusts;
        (self.shadowed && binder.crossed && is_open && self.is_variable(id)).then(|| self.binder(id))
    }

    fn parts(&mut self, parts: &'p [Part]) {
        for part in parts {
            self.part(part);
        }
    }

    fn group(&mut self, delimiter: Delimiter, inside: impl FnOnce(&mut Self)) {
        self.out.open_group(delimiter);
        self.brackets += 1;
        inside(self);
        self.brackets -= 1;
        self.out.close_group(delimiter);
    }

    fn part(&mut self, part: &'p Part) {
        match part {
            Part::Tokens(tokens) => self.out.tokens(tokens.clone(), false),
            Part::Soup(tokens) => self.out.tokens(tokens.clone(), true),
            Part::Operator(sign) => self.out.operator(&sign.to_string()),
            Part::Text(text) => self.out.text(text),
            Part::Group(delimiter, _, inner) => self.group(*delimiter, |builder| builder.parts(inner)),
            Part::WhenCopied(_, inner) if self.is_copied() => self.parts(inner),
            Part::WhenCopied(tokens, _) => self.out.tokens(tokens.clone(), false),
            Part::Either(_, inner) | Part::Peer(_, _, inner) | Part::Unchecked(_, inner) | Part::Pointer(_, inner) => {
                self.parts(inner)
            }
            Part::Bracketed(_, inner) | Part::Receiver(_, _, inner) | Part::Call(_, _, inner) => self.parts(inner),
            Part::Macro(name, environment) => self.macro_name(name, environment),
            Part::Free(key, tokens, here) => self.free(key, tokens, here.as_deref()),
            Part::Importing(needs, wrap, inner) => self.importing(needs, *wrap, inner),
            Part::Brought(binder, need, inner) => self.brought(*binder, need, inner),
            Part::Dispatch(dispatch, after, plain) => self.dispatch(dispatch, *after, plain),
            Part::Arguments(_, inner) => {
                self.brackets += 1;
                self.parts(inner);
                self.brackets -= 1;
                self.out.close_group(Delimiter::Parenthesis);
            }
            Part::Assembly(id, inner) => {
                if self.forms == 0 {
                    let slot = self.shadowed.then(|| self.type_slot(*id));
                    self.assemblies.push(slot);
                }
                self.parts(inner);
            }
            Part::Inferred(id, is_literal, among, inner) if self.shadowed => {
                self.types.push(TypeSlot::Receiver(*id));
                let slot = self.types.len() - 1;
                let among = among.as_deref().unwrap_or_default().join(" ");
                let piece = |edge: &str| format!("Inferred({slot}, Edge::{edge}, {among:?})");
                if !is_literal {
                    self.out.prefix(piece("Start"));
                }
                self.parts(inner);
                self.out.plain(piece(if *is_literal { "Suffix" } else { "End" }));
            }
            Part::Inferred(.., inner) => self.parts(inner),
            Part::Shared(inner) => self.parts(inner),
            Part::Operand(id, inner) if self.program.operands.contains(id) => {
                self.out.start(*id);
                self.parts(inner);
                self.out.end(*id);
            }
            Part::Operand(_, inner) => self.parts(inner),
            Part::Let(_) | Part::Beliefs(_) | Part::Facts(_) => {}
            Part::Declare(id, _) => self.declare(*id),
            Part::Use(id, _) => self.name(*id, "Use"),
            Part::Global(global) => self.global(global),
            Part::Generic(id, tokens, usage) => self.generic(*id, tokens, *usage),
            Part::Mark(mark) => self.mark(mark),
            Part::Quote(quote) => self.nested_quote(quote),
            Part::Splice(splice) => self.splice(splice),
            Part::Unbox(unbox) => self.unbox(unbox),
            Part::Jump(jump) => self.jump(jump),
            Part::Item(item) => self.item(item),
        }
    }

    fn declare(&mut self, id: Id) {
        if self.has_binders() {
            let index = self.binder(id);
            self.out.name(format!("Name({index})"));
        } else {
            self.uses.binders.insert(&self.program.binders[&id].name);
            self.out.word(&self.program.binders[&id].name);
        }
    }

    fn name(&mut self, id: Id, piece: &str) {
        match self.var(id) {
            Some(var) => self.out.name(format!("{piece}({var})")),
            None => self.out.word(&self.program.binders[&id].name),
        }
    }

    /// The members of a copied impl are items of their own.
    fn item(&mut self, item: &'p Item) {
        if item.member.is_none() || self.purpose != Purpose::Copy || self.items > 0 {
            self.items += 1;
            self.parts(&item.parts);
            self.items -= 1;
        }
    }

    /// Whether this is the top of an item that is copied.
    fn is_copied(&self) -> bool {
        self.purpose == Purpose::Copy && self.items == 0
    }

    fn generic(&mut self, id: Id, tokens: &'p TokenStream, usage: GenericUse) {
        match usage {
            _ if id > self.root || self.purpose == Purpose::Copy => self.out.tokens(tokens.clone(), false),
            GenericUse::Lifetime => self.out.word("'_"),
            GenericUse::Constant(bare) => self.hole(Hole::Constant(tokens, !bare), Slot::free_operand(bare), None),
            GenericUse::Type | GenericUse::Prefix => {
                self.types.push(TypeSlot::Written(tokens));
                let style = if usage == GenericUse::Type { "Plain" } else { "Prefix" };
                self.out.name(format!("Type({}, TypeStyle::{style})", self.types.len() - 1));
            }
        }
    }

    fn hole(&mut self, hole: Hole<'p>, slot: Slot, inside: Option<&'static str>) {
        self.out.hole(self.holes.len(), matches!(slot.position, Position::Statement { semi: true, .. }));
        self.holes.push((hole, slot, self.brackets, inside));
    }

    fn bind(&mut self, id: Id) {
        if self.has_binders() {
            let index = self.binder(id);
            self.out.scoped(format!("Bind({index})"));
        }
    }

    /// An inserted binding belongs to stage 1, so only code of that stage has anchors.
    fn anchor(&mut self, piece: &'static str) {
        if self.purpose == Purpose::Quote && self.stage == 1 {
            self.out.anchor(piece);
        }
    }

    fn mark(&mut self, mark: &'p Mark) {
        let outermost = self.forms == 0 && self.has_binders();
        match mark {
            Mark::Open => self.out.open(),
            Mark::Close => self.out.close(),
            Mark::Bind(id) => self.bind(*id),
            Mark::Anchor(braces, binders) => self.assertions(*braces, binders),
            Mark::Annotate(id) | Mark::Suffix(id) => {
                if let Some(index) = self.pinned(*id) {
                    let fixing = if matches!(mark, Mark::Suffix(_)) { "Suffix" } else { "Annotation" };
                    self.out.plain(format!("Typed({index}, Fixing::{fixing})"));
                }
            }
            Mark::Guard(braces) => self.anchor(if *braces { "Guard(true)" } else { "Guard(false)" }),
            Mark::Dummy(id)
                if let Binder { dummy: Some(dummy), is_in_type: true, quotes, .. } = &self.program.binders[id] =>
            {
                let quotes = if self.shadowed { &quotes[..] } else { &[] };
                let slots: Vec<usize> = quotes.iter().map(|&quote| self.type_slot(quote)).collect();
                self.out.plain(format!("Dummy({dummy:?}, &{slots:?})"))
            }
            Mark::Apart => self.anchor("Apart"),
            Mark::Wall => self.anchor("Wall"),
            Mark::Moves(is_sure) if self.has_binders() => self.out.prefix(format!("Moves({is_sure})")),
            Mark::Moved if self.has_binders() => self.out.plain("Moved".into()),
            Mark::Returns(id, braces) if self.shadowed => {
                self.types.push(TypeSlot::Receiver(*id));
                self.type_slots.insert(*id, self.types.len() - 1);
                self.out.prefix(format!("Returns({}, {braces})", self.types.len() - 1));
            }
            Mark::Returned(id) if self.shadowed => {
                let slot = self.type_slot(*id);
                self.out.plain(format!("Returned({slot})"));
            }
            // The splice follows at once.
            Mark::AnnotateHole if self.is_live() => self.out.plain(format!("Annotation({})", self.holes.len())),
            Mark::Extra(id, comma) if let Some(index) = self.indices.get(id) => {
                self.out.plain(format!("Extra({index}, {comma})"))
            }
            Mark::Captured(id) => match self.var(*id) {
                Some(var) => self.out.plain(format!("Captured({var})")),
                None => self.out.text(self.program.binders[id].name.trim_start_matches("r#")),
            },
            Mark::Shorthand(id) if let Some(var) = self.var(*id) => self.out.prefix(format!("Shorthand({var})")),
            Mark::Label(id) if self.has_binders() => {
                let index = self.binder(*id);
                self.out.prefix(format!("Label({index})"));
            }
            Mark::Called(..)
            | Mark::Member(..)
            | Mark::Imports(_)
            | Mark::Received(..)
            | Mark::Needs(_)
            | Mark::Brings(_)
            | Mark::Keep(..)
            | Mark::Unsure(..) => self.name_mark(mark),
            Mark::Visibility(name, scope, text) => {
                self.out.prefix(format!("Visibility({name:?}, {scope:?}, {text:?})"))
            }
            Mark::Members if self.is_copied() => self.out.prefix("Members".into()),
            Mark::Refutable if self.has_binders() => self.out.plain("Refutable".into()),
            Mark::Semi if outermost => self.out.plain("Semi".into()),
            Mark::Declares if outermost => self.out.prefix("Declares".into()),
            Mark::ItemName => self.out.name("ItemName".into()),
            Mark::IfStaged(text) => self.out.prefix(format!("IfStaged({text:?})")),
            _ => {}
        }
    }

    fn assertions(&mut self, braces: bool, binders: &[Id]) {
        let pinned: Vec<usize> = binders.iter().filter_map(|&id| self.pinned(id)).collect();
        if braces && !pinned.is_empty() {
            self.out.scoped("Braces".into());
        }
        for index in &pinned {
            self.out.prefix(format!("Typed({index}, Fixing::Assertion)"));
        }
        self.anchor(if braces && pinned.is_empty() { "Anchor(true)" } else { "Anchor(false)" });
    }

    fn is_variable(&self, id: Id) -> bool {
        matches!(self.program.binders[&id].kind, BinderKind::Variable | BinderKind::Mutable)
    }
}
