//! The `Site` of a quote, as source.

use std::collections::HashMap;
use std::fmt::Write;

use super::writer::{SpanKey, portable};
use super::{Builder, Hole, IMPORTS, Outer, Purpose, TypeSlot};
use crate::ir::{
    After, Arrow, BinderKind, Context, Extending, Fact, Fit, Form, Id, Operand, Parameter, Part, Position, Prec,
    Program, Quote, QuoteKind, Slot, Typing, Usage,
};
use crate::source::line;

/// A quote's site, and what its live code must supply: holes, then types, then scopes.
pub(crate) struct Template<'p> {
    pub site: String,
    pub holes: Vec<Hole<'p>>,
    pub types: Vec<TypeSlot<'p>>,
    pub scopes: Vec<Id>,
    pub binders: HashMap<Id, usize>,
}

type Spans = HashMap<SpanKey, (usize, usize)>;

/// The keys of an arrow's spans. Those of operands are ids, which are larger.
const RESULT: SpanKey = 0;
const BODY: SpanKey = 1;
const ENTRY: SpanKey = 2;
const PARAMS: SpanKey = 3;

impl Slot {
    /// Where a const parameter stands. `bare`: among types, where it takes no suffix.
    pub(super) fn free_operand(bare: bool) -> Slot {
        let fit = Fit { min: if bare { Prec::Assign } else { Prec::Field }, block: false, literal_struct: false };
        Slot {
            fit,
            position: Position::Expression,
            usage: Usage::Value,
            context: Context::Unknown,
            earlier: None,
            place: false,
            discarded: false,
            bound: false,
            sheltered: false,
            extending: Extending::default(),
            after: After::Nothing,
        }
    }
}

/// The same hash as the runtime's `name_key`.
fn name_key(name: &str) -> u64 {
    let bytes = name.trim_start_matches("r#").bytes();
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)) | 1
}

/// The inner quote of `next<next<e>>`, unless `e` is a closure, which only a quote makes an arrow.
fn lone_next(quote: &Quote, stages: u32) -> Option<&Quote> {
    match (&quote.body[..], &quote.form) {
        ([Part::Quote(inner)], Form::Other)
            if stages == 1 && inner.kind == QuoteKind::Next && !matches!(inner.form, Form::Arrow(_)) =>
        {
            Some(inner)
        }
        _ => None,
    }
}

/// `origin` is the path of the invocation's origin. `shadowed`: a shadow records types for it.
pub(crate) fn template<'p>(
    program: &'p Program,
    quote: &'p Quote,
    stages: u32,
    origin: &str,
    outer: &[Outer],
    shadowed: bool,
) -> Template<'p> {
    let purpose = if quote.kind == QuoteKind::Box { Purpose::Box } else { Purpose::Quote };
    let trusts = quote.facts.iter().any(|fact| matches!(fact, Fact::Trusts | Fact::Calls));
    let mut builder = Builder { shadowed, trusts, stage: stages, ..Builder::new(program, purpose, quote.id, outer) };
    builder.out.suffix = quote.typing == Typing::Numeric && matches!(quote.form, Form::Literal | Form::Number);
    match &quote.form {
        Form::Arrow(arrow) => builder.arrow(arrow, quote),
        _ if let Some(next) = lone_next(quote, stages) => {
            builder.out.suffix = next.typing == Typing::Numeric && matches!(next.form, Form::Literal | Form::Number);
            builder.form("next", 2, |builder| builder.span(BODY, |builder| builder.quote_body(next)));
        }
        _ => builder.parts(&quote.body),
    }
    let (pieces, spans) = std::mem::take(&mut builder.out).finish();
    let form = match lone_next(quote, stages) {
        Some(next) => builder.next_form(next, &spans),
        None => builder.site_form(quote, &spans),
    };
    let uncoerced = match &quote.form {
        _ if !shadowed => None,
        Form::Variable(id) if *id < quote.id => Some(builder.type_slot(*id)),
        _ if quote.exact => {
            builder.types.push(TypeSlot::Uncoerced);
            Some(builder.types.len() - 1)
        }
        _ => None,
    };
    let (holes, groups) = builder.holes(&spans);
    let (binders, uses) = (builder.binder_list(), builder.uses(&quote.module));
    let (prec, facts) = (quote.prec, quote.facts.iter().fold(0, |facts, fact| facts | *fact as u8));
    let assemblies: Option<Vec<usize>> = builder.assemblies.iter().copied().collect();
    let (facts, assemblies) = assemblies.map_or((facts & !(Fact::Rigid as u8), Vec::new()), |slots| (facts, slots));
    let (line, typing) = (line(quote.span), quote.typing);
    let site = format!(
        "{{ {IMPORTS} Site {{ origin: &{origin}, line: {line}, pieces: {pieces}, binders: &[{binders}], holes: &[{holes}], groups: &[{groups}], \
         form: Form::{form}, prec: Prec::{prec:?}, typing: Typing::{typing:?}, uncoerced: {uncoerced:?}, assemblies: &{assemblies:?}, facts: Facts({facts}), uses: {uses} }} }}"
    );
    let holes = builder.holes.into_iter().map(|(hole, ..)| hole).collect();
    Template { site, holes, types: builder.types, scopes: builder.scopes, binders: builder.binders }
}

impl<'p> Builder<'p, '_> {
    fn span(&mut self, key: SpanKey, inside: impl FnOnce(&mut Self)) {
        self.out.restart();
        self.out.start(key);
        inside(self);
        self.out.end(key);
    }

    fn arrow(&mut self, arrow: &'p Arrow, quote: &'p Quote) {
        for (index, (pattern, ty)) in arrow.params.iter().enumerate() {
            self.span(PARAMS + 2 * index, |builder| builder.parts(pattern));
            self.span(PARAMS + 2 * index + 1, |builder| builder.parts(ty.as_deref().unwrap_or_default()));
        }
        self.span(RESULT, |builder| builder.parts(arrow.result.as_deref().unwrap_or_default()));
        self.span(BODY, |builder| {
            builder.span(ENTRY, |builder| {
                std::iter::once(&arrow.binder).chain(&arrow.binds).for_each(|&id| builder.bind(id));
                builder.out.anchor("Anchor(false)");
            });
            builder.parts(&quote.body);
        });
    }

    fn next_form(&mut self, next: &Quote, spans: &Spans) -> String {
        let (form, variable) = match next.form {
            Form::Literal | Form::Number => ("Number", None),
            Form::Variable(id) if self.program.binders[&id].crossed => ("Place", Some(self.type_slot(id))),
            Form::Place | Form::Variable(_) | Form::Splice => ("Place", None),
            _ => ("Other", None),
        };
        let (body, prec, typing) = (spans[&BODY], next.prec, next.typing);
        format!(
            "Next(&Next {{ body: {body:?}, form: Form::{form}, prec: Prec::{prec:?}, typing: Typing::{typing:?}, variable: {variable:?} }})"
        )
    }

    fn site_form(&mut self, quote: &'p Quote, spans: &Spans) -> String {
        match &quote.form {
            Form::Other => "Other".into(),
            Form::Unit => "Unit".into(),
            Form::Literal => "Literal".into(),
            Form::Number => "Number".into(),
            Form::Variable(id) => self.var(*id).map_or("Other".into(), |var| format!("Variable({var})")),
            Form::Place => "Place".into(),
            Form::If => "If".into(),
            Form::Splice if self.holes.len() == 1 && self.stage <= 1 => "Splice".into(),
            Form::Splice => "Other".into(),
            Form::Block(_) => "Block".into(),
            Form::Arrow(arrow) => {
                let params: Vec<_> = (0..arrow.params.len())
                    .map(|index| (spans[&(PARAMS + 2 * index)], spans[&(PARAMS + 2 * index + 1)]))
                    .collect();
                let generics: String = arrow.generics.iter().map(|parameter| self.parameter(parameter)).collect();
                let future = arrow.future.filter(|_| self.shadowed).map_or("None".into(), |id| {
                    let (output, entry, body) = (self.type_slot(id), spans[&ENTRY], spans[&id]);
                    format!("Some(Future {{ output: {output}, entry: {entry:?}, body: {body:?} }})")
                });
                format!(
                    "Arrow(&Arrow {{ moves: {}, params: &{params:?}, result: {:?}, body: {:?}, block: {}, typing: Typing::{:?}, generics: &[{generics}], future: {future} }})",
                    !arrow.head.is_empty(),
                    spans[&RESULT],
                    spans[&BODY],
                    arrow.block.is_some(),
                    arrow.typing
                )
            }
        }
    }

    fn parameter(&mut self, parameter: &'p Parameter) -> String {
        let (name, bounds) = (parameter.name.to_string(), self.nested(&parameter.bounds));
        self.types.push(TypeSlot::Written(&parameter.name));
        format!("Parameter {{ name: {name:?}, slot: {}, bounds: {bounds} }},", self.types.len() - 1)
    }

    fn operands(&mut self, earlier: &[Operand], spans: &Spans) -> Option<String> {
        let operand = |operand: &Operand| {
            Some(match *operand {
                Operand::Hole(id) => format!("Operand::Hole({}),", self.indices.get(&id)?),
                Operand::Variable(variable, id) => {
                    format!("Operand::Variable({}, {:?}),", self.var(variable)?, spans.get(&id)?)
                }
                Operand::Text(id) => format!("Operand::Text({:?}),", spans.get(&id)?),
            })
        };
        earlier.iter().map(operand).collect()
    }

    /// The holes and their groups, as source.
    fn holes(&mut self, spans: &Spans) -> (String, String) {
        let (mut holes, mut groups, mut numbered) = (String::new(), String::new(), Vec::new());
        for index in 0..self.holes.len() {
            let (hole, slot, brackets, inside) = &self.holes[index];
            let (slot, brackets, inside) = (slot.clone(), *brackets, *inside);
            let line = if let Hole::Splice(splice) = hole { line(splice.span) } else { 0 };
            let context = match slot.context {
                Context::Group(group) => {
                    let known = numbered.iter().rposition(|&known| known == group);
                    if known.is_none() {
                        numbered.push(group);
                        groups += &self.site_group(group);
                    }
                    Context::Group(known.unwrap_or(numbered.len() - 1))
                }
                context => context,
            };
            let earlier = slot
                .earlier
                .and_then(|earlier| self.operands(&earlier, spans))
                .map_or("None".into(), |list| format!("Some(&[{list}])"));
            let Slot { fit: Fit { min, block, literal_struct }, position, usage, sheltered, extending, after, .. } =
                slot;
            let _ = write!(
                holes,
                "Hole {{ fit: Fit {{ min: Prec::{min:?}, block: {block}, literal_struct: {literal_struct} }}, position: Position::{position:?}, \
                 usage: Usage::{usage:?}, context: Context::{context:?}, brackets: {brackets}, earlier: {earlier}, inside: {inside:?}, \
                 sheltered: {sheltered}, extending: {extending:?}, after: After::{after:?}, line: {line} }},"
            );
        }
        (holes, groups)
    }

    fn site_group(&mut self, index: usize) -> String {
        let group = &self.program.groups[index];
        let holes: Vec<usize> = group.holes.iter().filter_map(|id| self.indices.get(id).copied()).collect();
        let types: Vec<usize> = group.peers.iter().map(|(id, _)| self.type_slot(*id)).collect();
        let (anchored, result, opaque) =
            (group.anchored, group.result, group.opaque || holes.len() < group.holes.len());
        format!(
            "Group {{ holes: &{holes:?}, types: &{types:?}, anchored: {anchored}, opaque: {opaque}, result: {result} }},"
        )
    }

    fn binder_list(&mut self) -> String {
        let mut ids: Vec<(usize, Id)> = self.binders.iter().map(|(id, index)| (*index, *id)).collect();
        ids.sort_unstable();
        let mut list = String::new();
        for (_, id) in ids {
            let binder = &self.program.binders[&id];
            let ty = (self.shadowed && binder.crossed && self.is_variable(id)).then(|| self.type_slot(id));
            let (name, key) = match binder.name.as_str() {
                "" if binder.kind == BinderKind::Loop => ("'outer", 0),
                "" => ("", 0),
                name => (portable(name), name_key(name)),
            };
            // With no hole in it, a glob has nothing to capture.
            let kind = if binder.kind == BinderKind::Glob && self.holes.is_empty() {
                BinderKind::TypeItem
            } else {
                binder.kind
            };
            let (firmness, line) =
                (if name == "self" { crate::ir::Firmness::Fixed } else { binder.firmness }, line(binder.span));
            let _ = write!(
                list,
                "Binder {{ name: {name:?}, key: {key}, kind: BinderKind::{kind:?}, firmness: Firmness::{firmness:?}, line: {line}, ty: {ty:?}, closed: {} }},",
                binder.typing == Typing::Closed
            );
        }
        list
    }
}
