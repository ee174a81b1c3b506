//! From checked code to the Rust that the macro expands to.
//!
//! Each outermost quote becomes one call with two halves. The live half builds the code. The shadow
//! is the quote as plain Rust, splices in place, where it never runs; rustc checks it, and witnesses
//! carry the types that it infers to the live half.

mod confirm;
mod live;
mod measure;
mod origin;
mod shadow;

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::ir::{Id, Item, Jump, JumpKind, Part, Position, Program};
use crate::lints::allow;
use crate::source::internal;
use crate::template::Outer;
pub(crate) use origin::Origin;

/// A variable of the expansion that stands for a type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Witness {
    /// Of a quote, a splice, a variable or an operand.
    Of(Id),
    /// Of a quote before coercion.
    Uncoerced(Id),
    /// Of what a function returns or a loop breaks with.
    Result(Id),
}

#[derive(Clone, Copy, PartialEq)]
enum Half {
    Live,
    Shadow,
    /// A second copy of part of a shadow, in which a splice is only its type.
    Types,
}

pub(crate) struct Expander<'p> {
    program: &'p Program,
    origin: &'p Origin,
    /// The outermost quotes that are open, each with the witnesses to declare before it. An item or
    /// a native box puts `None` on top, since a quote in it is outermost again.
    witnesses: Vec<Option<(Id, BTreeSet<Witness>)>>,
    outer: Vec<Outer>,
    /// Whether `self` has been bound again under another name.
    self_rebound: bool,
}

/// The hidden module of the runtime.
fn private(span: Span) -> TokenStream {
    quote_spanned!(span=> ::stage_runtime::__private)
}

/// `value` where rustc checks its type but not its borrows, so that it ties no lifetimes.
fn typed_only(span: Span, value: TokenStream) -> TokenStream {
    let private = private(span);
    quote_spanned!(span=> (if false { #private::never(); #value } else { #private::any() }))
}

/// The same, for statements.
fn ties(span: Span, statements: TokenStream) -> TokenStream {
    let private = private(span);
    if statements.is_empty() { statements } else { quote_spanned!(span=> if false { #private::never(); #statements }) }
}

fn grouped(delimiter: Delimiter, span: Span, inner: TokenStream) -> TokenStream {
    let mut group = Group::new(delimiter, inner);
    group.set_span(span);
    TokenTree::Group(group).into()
}

fn ident(name: &str, span: Span) -> Ident {
    // A generator of edition 2021 may have a `gen`, which the macro's own edition reserves.
    name.strip_prefix("r#")
        .or((name == "gen").then_some(name))
        .map_or_else(|| Ident::new(name, span), |raw| Ident::new_raw(raw, span))
}

impl Witness {
    fn ident(self, span: Span) -> Ident {
        let name = match self {
            Witness::Of(id) => format!("__type_{id}"),
            Witness::Uncoerced(id) => format!("__uncoerced_{id}"),
            Witness::Result(id) => format!("__result_{id}"),
        };
        Ident::new(&name, span)
    }
}

impl<'p> Expander<'p> {
    pub fn new(program: &'p Program, origin: &'p Origin) -> Self {
        Expander { program, origin, witnesses: Vec::new(), outer: Vec::new(), self_rebound: false }
    }

    pub fn live(&mut self, parts: &'p [Part]) -> TokenStream {
        self.parts(parts, Half::Live)
    }

    /// A witness, which the outermost quote then declares.
    fn witness(&mut self, witness: Witness, span: Span) -> Ident {
        // A persistent variable of a quote reaches into boxes, and its witness with it.
        let persistent = match witness {
            Witness::Of(id)
                if self
                    .program
                    .binders
                    .get(&id)
                    .is_some_and(|binder| binder.persistent.is_some_and(|p| p.declared > 0)) =>
            {
                id
            }
            _ => Id::MAX,
        };
        if let Some((_, declared)) = self.witnesses.iter_mut().rev().flatten().find(|(root, _)| *root < persistent) {
            declared.insert(witness);
        }
        witness.ident(span)
    }

    fn is_declared(&self, witness: Witness) -> bool {
        matches!(self.witnesses.last(), Some(Some((_, declared))) if declared.contains(&witness))
    }

    /// `Some(witness)` for the type checker, and `None` when it runs.
    fn tie(&mut self, witness: Witness, span: Span) -> TokenStream {
        let (witness, private, allow) = (self.witness(witness, span), private(span), allow(span, "unreachable_code"));
        quote_spanned!(span=> if false {
            #private::never();
            #allow
            ::core::option::Option::Some(#witness)
        } else {
            ::core::option::Option::None
        })
    }

    /// The expansion of a quote, after its witnesses if it is outermost.
    fn declaring(&mut self, id: Id, span: Span, expand: impl FnOnce(&mut Self, bool) -> TokenStream) -> TokenStream {
        if matches!(self.witnesses.last(), Some(Some(_))) {
            return expand(self, false);
        }
        self.witnesses.push(Some((id, BTreeSet::new())));
        let expansion = expand(self, true);
        let declared = self.witnesses.pop().flatten().unwrap_or_default().1;
        let (names, private) = (declared.iter().map(|witness| witness.ident(span)), private(span));
        let values = declared.iter().map(|_| quote_spanned!(span=> #private::ty()));
        quote_spanned!(span=> ({ let (#(#names,)*) = (#(#values,)*); #expansion }))
    }

    /// Expands code in which a quote is outermost again.
    fn apart<T>(&mut self, expand: impl FnOnce(&mut Self) -> T) -> T {
        self.witnesses.push(None);
        let rebound = std::mem::take(&mut self.self_rebound);
        let expansion = expand(self);
        self.self_rebound = rebound;
        self.witnesses.pop();
        expansion
    }

    fn parts(&mut self, parts: &'p [Part], half: Half) -> TokenStream {
        let mut out = TokenStream::new();
        self.append(parts, half, &mut out);
        out
    }

    fn append(&mut self, parts: &'p [Part], half: Half, out: &mut TokenStream) {
        for part in parts {
            match part {
                Part::Text(_) | Part::Mark(_) => {}
                Part::Operand(_, inner) | Part::Importing(_, _, inner) | Part::Dispatch(_, _, inner) => {
                    self.append(inner, half, out)
                }
                Part::Shared(inner) => self.append(inner, half, out),
                Part::Peer(_, _, inner)
                | Part::Assembly(_, inner)
                | Part::Inferred(.., inner)
                | Part::Unchecked(_, inner)
                | Part::Pointer(_, inner)
                | Part::Receiver(_, _, inner)
                | Part::Call(_, _, inner)
                    if half == Half::Live =>
                {
                    self.append(inner, half, out)
                }
                part => out.extend([self.part(part, half)]),
            }
        }
    }

    fn part(&mut self, part: &'p Part, half: Half) -> TokenStream {
        match part {
            Part::Tokens(tokens) | Part::Soup(tokens) | Part::Operator(tokens) => tokens.clone(),
            Part::Either(tokens, _) | Part::WhenCopied(tokens, _) | Part::Generic(_, tokens, _) => tokens.clone(),
            Part::Global(global) | Part::Macro(global, _) => global.tokens.clone(),
            Part::Free(_, tokens, _) => tokens.clone(),
            Part::Beliefs(index) => confirm::beliefs(self.program, &self.program.beliefs[*index]),
            Part::Facts(data) => confirm::facts(self.program, data, self.origin),
            Part::Receiver(id, is_value, inner) => self.receiver(*id, *is_value, inner),
            Part::Call(id, place, inner) => self.call_on(*id, place, inner),
            Part::Arguments(span, inner) => grouped(Delimiter::Parenthesis, *span, self.parts(inner, half)),
            Part::Group(delimiter, span, inner) => grouped(*delimiter, *span, self.parts(inner, half)),
            Part::Bracketed(span, inner) => grouped(Delimiter::Parenthesis, internal(*span), self.parts(inner, half)),
            Part::Use(id, name) if half != Half::Live => self.shadow_use(*id, name),
            Part::Declare(_, name) | Part::Use(_, name) => quote!(#name),
            Part::Peer(id, borrowed, inner) => self.peer(*id, *borrowed, inner),
            Part::Inferred(id, .., inner) => self.receiver(*id, true, inner),
            Part::Assembly(id, inner) => self.assembly(*id, inner),
            Part::Unchecked(span, inner) => typed_only(internal(*span), self.parts(inner, half)),
            Part::Pointer(ty, inner) => self.pointer(ty, inner),
            Part::Quote(quote) if half == Half::Live => self.live_quote(quote, 1),
            Part::Quote(quote) => self.shadow_quote(quote),
            Part::Splice(splice) => {
                let span = internal(splice.span);
                let value = match splice.stage {
                    0 => {
                        let variable = self.parts(&splice.body, half);
                        quote_spanned!(span=> #variable.run())
                    }
                    _ if half == Half::Types => {
                        let witness = self.witness(Witness::Of(splice.id), span);
                        quote_spanned!(span=> #witness.get())
                    }
                    _ => self.shadow_splice(splice),
                };
                if splice.slot.position == Position::Else { grouped(Delimiter::Brace, span, value) } else { value }
            }
            Part::Unbox(unbox) => self.unbox(unbox, half),
            Part::Jump(jump) if half == Half::Shadow && jump.crosses => self.crossing_jump(jump),
            Part::Jump(jump) => self.jump(jump, half),
            Part::Item(item) => self.item(item, half),
            // A reader cannot tell that a splice runs exactly once, so gives such a variable a value.
            Part::Let(id) if self.program.binders[id].smuggles => allow(Span::call_site(), "unused_assignments"),
            Part::Let(_) | Part::Text(_) | Part::Mark(_) | Part::Operand(..) | Part::Shared(_) => TokenStream::new(),
            Part::Importing(..) | Part::Dispatch(..) | Part::Brought(..) => TokenStream::new(),
        }
    }

    fn jump(&mut self, jump: &'p Jump, half: Half) -> TokenStream {
        let (Jump { keyword, label, .. }, value) = (jump, self.parts(&jump.value, half));
        match jump.kind {
            JumpKind::Break | JumpKind::Continue | JumpKind::Return => quote!(#keyword #label #value),
            JumpKind::Try | JumpKind::Await | JumpKind::Macro => quote!(#value #keyword),
        }
    }

    fn item(&mut self, item: &'p Item, half: Half) -> TokenStream {
        match &item.stand_in {
            Some(stand_in) => self.stand_in(stand_in),
            None => self.apart(|expander| expander.parts(&item.parts, if item.stage == 0 { Half::Live } else { half })),
        }
    }
}
