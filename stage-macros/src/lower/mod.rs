//! From syntax to checked code: scopes, stages (the λ○□ check), and what each splice stands in.

mod bounds;
mod call;
mod confirm;
mod constant;
mod control;
mod copy;
mod environment;
mod expr;
mod facts;
mod form;
mod format;
mod generic;
mod import;
mod include;
mod item;
mod mac;
mod member;
mod operator;
mod parameters;
mod path;
mod scope;
mod soup;
mod stmt;
mod visit;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::{Delimiter, Span, TokenStream};
use quote::ToTokens;

use crate::ir::{
    After, Context, Extending, Fit, Id, Mentions, Need, Part, Parts, Position, Prec, Program, Slot, Typing, Usage,
};
use crate::names::Names;

/// Ids below this are for what stands outside the invocation.
const FIRST_ID: Id = 1 << 20;

struct Lower {
    names: Names,
    program: Program,
    next_id: Id,
    next_outer_id: Id,
    stage: u32,
    boxes: u32,
    namespace: usize,
    locals: HashMap<String, Vec<scope::Local>>,
    /// The names of the locals, in the order that they came into scope.
    declared: Vec<String>,
    /// The generic types in scope that are not known until the generator is called.
    generics: Vec<generic::Generic>,
    /// The traits that calls have needed, and that no expression around them imports yet.
    needs: Vec<Rc<Need>>,
    guesses: confirm::Guesses,
    /// The `cfg`s of the items around this point; `None` under one that is off.
    cfgs: Option<Vec<syn::Attribute>>,
    /// Whether a shadow can record types here. A closure that did so would no longer be a `fn`.
    records: bool,
    /// What is known of the macro whose arguments are being checked.
    callee: soup::Callee,
    /// The names that macro calls in the blocks around this point may have declared.
    declarable: Vec<String>,
    forms: Vec<form::OpenForm>,
    targets: Vec<control::Target>,
    errors: Vec<syn::Error>,
    /// Parts that a marker stands for while syn prints the node around them.
    marked: Vec<Parts>,
    pattern: Option<scope::Pattern>,
    mentions: Mentions,
    /// The words that unknown macros were given, which they may have bound.
    macro_words: HashSet<String>,
    /// The number types that the supertraits of the invocation's traits name.
    supertrait_numbers: Vec<String>,
    /// The lowest stage that a splice has reached.
    lowest_stage: u32,
    function: String,
    modules: usize,
    depth: usize,
    /// Whether the invocation is an expression, which sees variables around it.
    expression: bool,
    /// Whether the forms are spelled `next!(…)`, which advice must follow.
    attribute: bool,
    /// Whether the code must be a constant.
    constant: bool,
    /// The local constants in scope whose values are spliced.
    spliced_constants: Vec<Id>,
    /// Whether it is the argument of an unknown macro.
    in_macro: bool,
    /// Whether an `unsafe` block of any stage is around it.
    in_unsafe: bool,
    /// Whether the innermost item may be copied, so that its parts must be visible.
    copying: bool,
    /// The path of the invocation's origin, for `derive(Lift)`.
    origin: syn::Ident,
}

/// A checked expression.
struct Lowered {
    parts: Parts,
    prec: Prec,
    typing: Typing,
    shape: Shape,
    /// Whether it is a splice, or a field, element or pointee of one.
    rooted: bool,
    /// The precedence of the cast, closure or jump that its text ends in.
    ends: Option<Prec>,
    /// Whether its value has no destructor, if its methods and operators are those of std.
    is_inert: bool,
    /// Whether no context can coerce a part of its value. One can in `Some(&[1, 2])`.
    is_rigid: bool,
    /// Whether its type may hold the hidden type of an `impl Trait`.
    hides: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Other,
    Literal,
    /// Operators on literals.
    Number,
    Variable(Id),
    Hole(Id),
    Place,
    /// A value that is not coerced inside, such as a method's result or a reference to a place.
    Exact,
}

impl Lowered {
    fn new(parts: Parts, prec: Prec, typing: Typing) -> Lowered {
        Lowered {
            parts,
            prec,
            typing,
            shape: Shape::Other,
            rooted: false,
            ends: None,
            is_inert: false,
            is_rigid: false,
            hides: false,
        }
    }

    fn shaped(self, shape: Shape) -> Lowered {
        Lowered { shape, is_rigid: self.is_rigid || !matches!(shape, Shape::Other | Shape::Exact), ..self }
    }

    /// A block or a bracket whose value is that of `inner`.
    fn around(parts: Parts, prec: Prec, inner: &Lowered) -> Lowered {
        Lowered {
            is_inert: inner.is_inert,
            is_rigid: inner.is_rigid,
            hides: inner.hides,
            ..Lowered::new(parts, prec, inner.typing)
        }
    }

    /// A jump, or a call of a macro that does not return.
    fn diverging(parts: Parts, prec: Prec) -> Lowered {
        Lowered { is_rigid: true, ..Lowered::new(parts, prec, Typing::Open) }
    }

    fn is_closed(&self) -> bool {
        self.typing == Typing::Closed
    }

    fn is_place(&self) -> bool {
        matches!(self.shape, Shape::Variable(_) | Shape::Place | Shape::Hole(_))
    }
}

impl Fit {
    const ANY: Fit = Fit { min: Prec::Assign, block: true, literal_struct: true };

    /// An operand, or the head of an `if`, `match` or loop.
    fn tight(min: Prec) -> Fit {
        Fit { min, block: false, literal_struct: false }
    }
}

impl Slot {
    fn new(fit: Fit, context: Context) -> Slot {
        let (position, usage) = (Position::Expression, Usage::Value);
        Slot {
            fit,
            position,
            usage,
            context,
            earlier: None,
            place: false,
            discarded: false,
            bound: false,
            sheltered: false,
            extending: Extending::default(),
            after: After::Nothing,
        }
    }

    fn free() -> Slot {
        Slot::new(Fit::ANY, Context::Unknown)
    }

    fn used(self, usage: Usage) -> Slot {
        Slot { usage, place: matches!(usage, Usage::Borrowed | Usage::Place), ..self }
    }

    fn after(self, earlier: Option<Vec<crate::ir::Operand>>) -> Slot {
        Slot { earlier, ..self }
    }

    /// The slot of a branch, an element or a tail that gives this one its value.
    fn result(&self) -> Slot {
        let context =
            if matches!(self.context, Context::Result | Context::Known) { self.context } else { Context::Unknown };
        Slot::new(Fit::ANY, context).within(self)
    }

    /// This slot, as a component of the value in `outer`: a `let` keeps what either borrows alike.
    fn within(self, outer: &Slot) -> Slot {
        Slot { extending: Extending { itself: 0, ..outer.extending }, ..self }
    }

    /// This slot, as the base of the field, element or pointee in `outer`.
    fn beneath(self, outer: &Slot) -> Slot {
        Slot { extending: Extending { borrows: 0, ..outer.extending }, ..self }
    }
}

fn tokens(node: impl ToTokens) -> Part {
    Part::Tokens(node.into_token_stream())
}

fn group(delimiter: Delimiter, span: proc_macro2::extra::DelimSpan, parts: Parts) -> Part {
    Part::Group(delimiter, span.join(), parts)
}

fn text(text: &str) -> Part {
    Part::Text(text.to_owned())
}

/// An invocation, checked.
pub(crate) struct Checked {
    pub parts: Parts,
    /// Where the guesses that no inner scope took are confirmed.
    pub beliefs: Part,
    pub program: Program,
}

/// Checks the items of a block.
/// `members`: they stand in an impl or a trait, so no plain name means them.
pub(crate) fn items(
    names: Names,
    origin: syn::Ident,
    items: Vec<syn::Item>,
    members: bool,
    attribute: bool,
) -> Checked {
    let mut lower = Lower { attribute, ..Lower::new(names, origin, false) };
    lower.supertrait_numbers = generic::supertrait_numbers(&items);
    if !members {
        lower.declare_items(lower.namespace, items.iter(), None);
        lower.generics.clear();
    }
    let parts = items.into_iter().flat_map(|item| lower.item(item, members)).collect();
    if members {
        lower.program.copies.retain(|copy| copy.path.contains('{'));
    }
    lower.finish(parts)
}

/// Checks the statements of `stage!(…)`.
pub(crate) fn statements(names: Names, origin: syn::Ident, statements: Vec<syn::Stmt>) -> Checked {
    let mut lower = Lower::new(names, origin, true);
    let parts = lower.stmts(statements, &Slot::free(), false).parts;
    lower.finish(parts)
}

impl Lower {
    fn new(names: Names, origin: syn::Ident, expression: bool) -> Lower {
        let mut lower = Lower {
            namespace: names.root,
            names,
            program: Program::default(),
            next_id: FIRST_ID,
            next_outer_id: 1,
            stage: 0,
            boxes: 0,
            locals: HashMap::new(),
            declared: Vec::new(),
            generics: Vec::new(),
            needs: Vec::new(),
            guesses: confirm::Guesses::default(),
            cfgs: Some(Vec::new()),
            records: false,
            callee: soup::Callee::default(),
            declarable: Vec::new(),
            forms: Vec::new(),
            targets: Vec::new(),
            errors: Vec::new(),
            marked: Vec::new(),
            pattern: None,
            mentions: Mentions::default(),
            macro_words: HashSet::new(),
            supertrait_numbers: Vec::new(),
            lowest_stage: 0,
            function: String::new(),
            modules: 0,
            depth: 0,
            expression,
            attribute: false,
            constant: false,
            spliced_constants: Vec::new(),
            in_macro: false,
            in_unsafe: false,
            copying: false,
            origin,
        };
        lower.declare_surroundings();
        lower
    }

    fn fresh(&mut self) -> Id {
        self.next_id += 1;
        self.next_id
    }

    /// Whether the code becomes output where it stands, rather than only as part of a copied item.
    fn quoted(&self) -> bool {
        self.stage > 0 || self.boxes > 0
    }

    /// `inside` within `times` of a form, as the user would type it.
    fn spelled(&self, form: &str, times: u32, inside: &str) -> String {
        let (open, close) = if self.attribute { ("!(", ")") } else { ("<", ">") };
        format!("{}{inside}{}", format!("{form}{open}").repeat(times as usize), close.repeat(times as usize))
    }

    /// Reports an error. Inside a form it replaces the outermost one, so that nothing follows from it.
    fn error(&mut self, span: Span, message: impl std::fmt::Display) -> Lowered {
        let error = syn::Error::new(span, message);
        // Both operands of an expression that is too deep are.
        if self.depth < expr::MAX_DEPTH || self.errors.last().is_none_or(|last| last.to_string() != error.to_string()) {
            self.errors.push(error);
        }
        let parts = if self.forms.is_empty() { self.take_errors() } else { vec![tokens(quote::quote!(()))] };
        Lowered::new(parts, Prec::Postfix, Typing::Open)
    }

    fn take_errors(&mut self) -> Parts {
        let errors = self.errors.drain(..).map(|error| {
            let message = error.to_string();
            quote::quote_spanned!(error.span()=> ::core::compile_error!(#message))
        });
        let errors: Vec<TokenStream> = errors.collect();
        // An editor takes an error for `()`, and would then report its type too.
        let value = crate::krate::this_crate().is_edited().then(|| quote::quote!(; ::stage_runtime::__private::any()));
        vec![tokens(quote::quote!(({ #(#errors);* #value })))]
    }
}
