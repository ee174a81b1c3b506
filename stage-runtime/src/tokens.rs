//! Tokens that a macro's caller wrote.
//!
//! Output is text, and a token stream can be neither written into that nor sent to another thread. So the tokens stay
//! with their thread, the text has a placeholder for them, and `to_tokens` puts them back with their spans.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::Expr;
use syn::visit_mut::{self, VisitMut};

use crate::error::{At, Error, ErrorKind};
use crate::node::fresh_id;
use crate::template::Prec;

const PLACEHOLDER: &str = "__stage_tokens_";
const MAX_DEPTH: u32 = 200;

thread_local! {
    /// A stream that is left here is never dropped, since the compiler's may not outlive their expansion.
    static STREAMS: RefCell<HashMap<u64, ManuallyDrop<TokenStream>>> = RefCell::default();
}

pub(crate) struct Tokens {
    pub id: u64,
    pub text: String,
    /// Each name and label that they may use, in a format string too.
    pub words: BTreeSet<String>,
    pub jumps: Jumps,
    pub at: At,
}

/// The jumps that leave an expression and have no label.
#[derive(Clone, Copy, Default)]
pub(crate) struct Jumps {
    pub to_loop: bool,
    pub to_function: bool,
    /// Whether it calls a macro other than std's, which may expand to either, and use any name.
    pub may_hide: bool,
}

impl Tokens {
    /// `stream` comes from [`parenthesised`].
    pub fn new(stream: TokenStream, jumps: Jumps, at: At) -> Arc<Tokens> {
        let (id, text) = (fresh_id(), stream.to_string());
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '\'');
        let words = words.filter(|word| word.starts_with(|c: char| !c.is_ascii_digit())).map(str::to_owned).collect();
        STREAMS.with_borrow_mut(|streams| streams.insert(id, ManuallyDrop::new(stream)));
        Arc::new(Tokens { id, text, words, jumps, at })
    }

    /// The word that [`restored`] replaces by these tokens, if this is their thread.
    pub fn placeholder(&self) -> Option<String> {
        STREAMS.with_borrow(|streams| streams.contains_key(&self.id)).then(|| format!("{PLACEHOLDER}{}", self.id))
    }
}

impl Drop for Tokens {
    fn drop(&mut self) {
        let stream = STREAMS.try_with(|streams| streams.borrow_mut().remove(&self.id));
        drop(stream.ok().flatten().map(ManuallyDrop::into_inner));
    }
}

/// The tokens of `text`, with the caller's own in place of each placeholder.
pub(crate) fn restored(text: &str) -> Result<TokenStream, proc_macro2::LexError> {
    fn restore(stream: TokenStream) -> TokenStream {
        let given = |word: &str| {
            let id: u64 = word.strip_prefix(PLACEHOLDER)?.parse().ok()?;
            STREAMS.with_borrow(|streams| Some(TokenStream::clone(streams.get(&id)?)))
        };
        let token = |token: TokenTree| match &token {
            TokenTree::Ident(word) if let Some(given) = given(&word.to_string()) => given,
            TokenTree::Group(group) => TokenTree::from(Group::new(group.delimiter(), restore(group.stream()))).into(),
            _ => token.into(),
        };
        stream.into_iter().map(token).collect()
    }
    text.parse().map(|stream| if text.contains(PLACEHOLDER) { restore(stream) } else { stream })
}

/// Makes the invisible brackets around an interpolated expression real, since text loses them. Also returns the most
/// tokens that stand between two `;` or `,`, which bounds how deep their syntax nests.
pub(crate) fn parenthesised(tokens: TokenStream) -> Result<(TokenStream, u32), String> {
    fn within(tokens: TokenStream, depth: u32, longest: &mut u32) -> Option<TokenStream> {
        let mut run = 0;
        let token = |token| {
            run = if matches!(&token, TokenTree::Punct(sign) if ",;".contains(sign.as_char())) { 0 } else { run + 1 };
            *longest = run.max(*longest);
            let TokenTree::Group(group) = token else { return Some(token) };
            let inner = within(group.stream(), Some(depth + 1).filter(|&depth| depth <= MAX_DEPTH)?, longest)?;
            let is_loose = group.delimiter() == Delimiter::None
                && syn::parse2(inner.clone()).is_ok_and(|expr| precedence(&expr) < Prec::Field);
            let mut new = Group::new(if is_loose { Delimiter::Parenthesis } else { group.delimiter() }, inner);
            // rustc calls no parentheses unused that a macro made.
            new.set_span(if is_loose { proc_macro2::Span::call_site().located_at(group.span()) } else { group.span() });
            Some(new.into())
        };
        tokens.into_iter().map(token).collect()
    }
    let mut longest = 0;
    let tokens =
        within(tokens, 0, &mut longest).ok_or(format!("it nests more than {MAX_DEPTH} deep; name its parts"))?;
    Ok((tokens, longest))
}

/// No more than is sure: whatever is not an atom or a postfix expression gets parentheses as an operand.
pub(crate) fn precedence(expr: &Expr) -> Prec {
    match expr {
        Expr::Lit(literal) if quote::ToTokens::to_token_stream(literal).to_string().starts_with('-') => Prec::Prefix,
        Expr::Group(group) => precedence(&group.expr),
        Expr::Field(field) if precedence(&field.base) <= Prec::Postfix => Prec::Field,
        Expr::Macro(call) if !matches!(call.mac.delimiter, syn::MacroDelimiter::Brace(_)) => Prec::Postfix,
        Expr::Array(_) | Expr::Lit(_) | Expr::Paren(_) | Expr::Path(_) | Expr::Repeat(_) | Expr::Tuple(_) => {
            Prec::Postfix
        }
        Expr::Call(syn::ExprCall { func: first, .. })
        | Expr::Index(syn::ExprIndex { expr: first, .. })
        | Expr::MethodCall(syn::ExprMethodCall { receiver: first, .. })
            if matches!(precedence(first), Prec::Field | Prec::Postfix) =>
        {
            Prec::Postfix
        }
        Expr::Block(_) | Expr::Const(_) | Expr::If(_) | Expr::Loop(_) | Expr::Match(_) | Expr::Unsafe(_) => Prec::Block,
        _ => Prec::Assign,
    }
}

/// Whether a macro is one of those of std that make a value from nothing but their arguments.
fn is_of_std(call: &syn::Macro) -> bool {
    const NAMES: &str = "assert assert_eq assert_ne cfg column concat dbg env eprint eprintln file format format_args \
        include_bytes include_str line matches option_env panic print println stringify todo unimplemented unreachable \
        vec write writeln";
    call.path.get_ident().is_some_and(|name| NAMES.split_whitespace().any(|known| name == known))
}

/// Whether it may be a place.
pub(crate) fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Group(syn::ExprGroup { expr, .. }) | Expr::Paren(syn::ExprParen { expr, .. }) => is_place(expr),
        Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)),
        Expr::Macro(call) => !is_of_std(&call.mac),
        other => matches!(other, Expr::Path(_) | Expr::Field(_) | Expr::Index(_)),
    }
}

impl VisitMut for Jumps {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let before = *self;
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::Closure(_) | Expr::Async(_) => *self = Jumps { may_hide: self.may_hide, ..before },
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.to_loop = before.to_loop,
            Expr::Break(syn::ExprBreak { label: None, .. }) | Expr::Continue(syn::ExprContinue { label: None, .. }) => {
                self.to_loop = true
            }
            Expr::Return(_) | Expr::Try(_) | Expr::Await(_) => self.to_function = true,
            _ => {}
        }
    }

    /// No jump leaves an item, but its macros still use the names around it.
    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        let mut inside = Jumps::default();
        visit_mut::visit_item_mut(&mut inside, item);
        self.may_hide |= inside.may_hide;
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        self.may_hide |= !is_of_std(call);
        let arguments = call.parse_body_with(syn::punctuated::Punctuated::<Expr, syn::Token![,]>::parse_terminated);
        arguments.into_iter().flatten().for_each(|mut argument| self.visit_expr_mut(&mut argument));
    }
}

/// Parses what a caller gave as `what`, on a stack that is deep enough.
pub(crate) fn parsed<S: syn::parse::Parse, R: Send>(
    given: TokenStream,
    (what, at): (&str, At),
    read: impl FnOnce(S) -> R + Send,
) -> Result<(TokenStream, R), Error> {
    let invalid =
        |why: String| Error::new(ErrorKind::Syntax, format!("the tokens given at {at} are not {what}: {why}"));
    let (stream, longest) = parenthesised(given).map_err(invalid)?;
    let text = stream.to_string().replace("$crate", "crate");
    let parse = || Ok(syn::parse_str(&text).map(read).map_err(|error| error.to_string()));
    Ok((stream, crate::emit::with_stack(longest, parse)?.map_err(invalid)?))
}
