//! What a `#[staged_macro]` calls: its arguments as values, and its result as tokens.

use std::any::type_name;
use std::collections::{HashSet, VecDeque};
use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Expr, Lit};

use crate::code::Code;
use crate::error::At;
use crate::module::Module;
use crate::node::{Node, Part, Ref, Role, Shape};
use crate::template::{Form, Prec, Typing};
use crate::types::may_borrow;

pub type Parsed<T> = Result<T, syn::Error>;

/// The arguments of one call that are left, and the code that has been made of the others.
pub struct Arguments {
    rest: VecDeque<Expr>,
    /// The call as its macro declares it: `power!(n, x)`.
    usage: &'static str,
    codes: Vec<Ref>,
    at: At,
}

/// Runs a generator on the arguments of a call.
#[track_caller]
pub fn expand(
    input: proc_macro::TokenStream,
    usage: &'static str,
    generate: impl FnOnce(&mut Arguments) -> Parsed<TokenStream>,
) -> proc_macro::TokenStream {
    let at = At::caller();
    let expansion = || {
        let (input, _) = crate::tokens::parenthesised(input.into()).map_err(at_call)?;
        let rest = Punctuated::<Expr, syn::Token![,]>::parse_terminated.parse2(input)?.into_iter().collect();
        let mut arguments = Arguments { rest, usage, codes: Vec::new(), at };
        generate(&mut arguments)
    };
    expansion().unwrap_or_else(syn::Error::into_compile_error).into()
}

fn at_call(message: impl Display) -> syn::Error {
    syn::Error::new(Span::call_site(), message)
}

impl Arguments {
    pub fn next<T: Argument>(&mut self, name: &str) -> Parsed<T> {
        let missing = || at_call(format!("the argument `{name}` is missing; write `{}`", self.usage));
        let expr = self.rest.pop_front().ok_or_else(missing)?;
        T::read(&expr, self)
    }

    /// A list of code takes all that is left, unless that is one list in brackets.
    pub fn last<T: Argument>(&mut self, name: &str) -> Parsed<T> {
        if let Some(element) = T::list_of_code() {
            // For `Code<[T; N]>`, the list has one pair of brackets more than an element.
            let needed = 1 + element.bytes().take_while(|&byte| byte == b'[').count();
            if !matches!(self.rest.make_contiguous(), [one] if brackets(one) >= needed) {
                let elems = self.rest.drain(..).collect();
                self.rest.push_back(Expr::Array(syn::ExprArray {
                    attrs: Vec::new(),
                    bracket_token: Default::default(),
                    elems,
                }));
            }
        }
        self.next(name)
    }

    pub fn expansion(&self, result: impl Expansion) -> Parsed<TokenStream> {
        result.tokens(self)
    }

    pub fn finish(&self) -> Parsed<()> {
        let extra =
            |expr| syn::Error::new_spanned(expr, format!("this argument is one too many; write `{}`", self.usage));
        self.rest.front().map_or(Ok(()), |expr| Err(extra(expr)))
    }
}

/// What a parameter of a macro can be.
#[diagnostic::on_unimplemented(
    message = "a macro cannot take a `{Self}`",
    note = "a parameter is `Code<T>`, a number, a `bool`, a `char` or a string, or a `Vec`, a slice, an array or a tuple of those"
)]
pub trait Argument: Sized {
    fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self>;

    /// The values of a byte string, if this is a byte.
    fn bytes(_: Vec<u8>) -> Option<Vec<Self>> {
        None
    }

    /// The type of its code, if it is `Code`.
    fn code() -> Option<&'static str> {
        None
    }

    /// The same for the elements of a list.
    fn list_of_code() -> Option<&'static str> {
        None
    }
}

fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Group(syn::ExprGroup { expr, .. }) | Expr::Paren(syn::ExprParen { expr, .. }) => bare(expr),
        other => other,
    }
}

/// How many lists start at `expr`.
fn brackets(expr: &Expr) -> usize {
    match bare(expr) {
        Expr::Array(list) => 1 + list.elems.first().map_or(0, brackets),
        _ => 0,
    }
}

fn literal(expr: &Expr) -> Option<&Lit> {
    if let Expr::Lit(literal) = bare(expr) { Some(&literal.lit) } else { None }
}

fn expected(expr: &Expr, what: impl Display) -> syn::Error {
    syn::Error::new_spanned(expr, format!("expected {what}; the macro needs this value while it expands"))
}

impl<T> Argument for Code<T> {
    fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self> {
        let code = Code::given(expr.to_token_stream(), call.at);
        call.codes.push(code.node.clone());
        Ok(code)
    }

    fn code() -> Option<&'static str> {
        Some(type_name::<T>())
    }
}

/// The text of a number literal with its sign, if it may have the type `ty`.
fn digits(expr: &Expr, ty: &str) -> Option<String> {
    let (digits, suffix, is_float) = match (bare(expr), literal(expr)) {
        (Expr::Unary(syn::ExprUnary { op: syn::UnOp::Neg(_), expr, .. }), _) => {
            let inner = digits(expr, ty)?;
            return Some(inner.strip_prefix('-').map_or_else(|| format!("-{inner}"), str::to_owned));
        }
        (_, Some(Lit::Byte(byte))) if ty == "u8" => return Some(byte.value().to_string()),
        (_, Some(Lit::Int(number))) => (number.base10_digits(), number.suffix(), false),
        (_, Some(Lit::Float(number))) => (number.base10_digits(), number.suffix(), true),
        _ => return None,
    };
    (suffix == ty || (suffix.is_empty() && is_float == ty.starts_with('f'))).then(|| digits.to_owned())
}

macro_rules! numbers {
    ($($ty:ident $(if $test:path)? $({ $bytes:item })?,)*) => {$(
        impl Argument for $ty {
            fn read(expr: &Expr, _: &mut Arguments) -> Parsed<Self> {
                let ty = stringify!($ty);
                let text = digits(expr, ty).ok_or_else(|| expected(expr, format_args!("a literal of type `{ty}`")))?;
                let value = text.parse::<$ty>().ok() $(.filter(|value| $test(*value)))?;
                value.ok_or_else(|| syn::Error::new_spanned(expr, format!("this is out of range for `{ty}`")))
            }

            $($bytes)?
        }
    )*};
}
numbers! {
    i8, i16, i32, i64, i128, isize, u16, u32, u64, u128, usize, f32 if f32::is_finite, f64 if f64::is_finite,
    u8 {
        fn bytes(bytes: Vec<u8>) -> Option<Vec<u8>> {
            Some(bytes)
        }
    },
}

macro_rules! literals {
    ($($ty:ty, $variant:ident, $what:literal;)*) => {$(
        impl Argument for $ty {
            fn read(expr: &Expr, _: &mut Arguments) -> Parsed<Self> {
                match literal(expr) {
                    Some(literal @ Lit::$variant(value)) if literal.suffix().is_empty() => Ok(value.value()),
                    _ => Err(expected(expr, $what)),
                }
            }
        }
    )*};
}
literals! {
    bool, Bool, "`true` or `false`";
    char, Char, "a character literal";
    String, Str, "a string literal";
}

impl<T: Argument> Argument for Vec<T> {
    fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self> {
        match (bare(expr), literal(expr)) {
            (Expr::Reference(borrow), _) => Self::read(&borrow.expr, call),
            (Expr::Array(list), _) => list.elems.iter().map(|element| T::read(element, call)).collect(),
            (_, Some(Lit::ByteStr(text))) if let Some(bytes) = T::bytes(text.value()) => Ok(bytes),
            _ => Err(expected(expr, "a list in brackets, as in `[a, b]`")),
        }
    }

    fn list_of_code() -> Option<&'static str> {
        T::code()
    }
}

impl<T: Argument, const N: usize> Argument for [T; N] {
    fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self> {
        Vec::read(expr, call)?.try_into().map_err(|_| syn::Error::new_spanned(expr, format!("expected {N} elements")))
    }
}

// A borrow may be nested in any other type, so nothing can own its value. That is no larger than the call's text.
impl Argument for &str {
    fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self> {
        Ok(String::read(expr, call)?.leak())
    }
}

impl<T: Argument> Argument for &[T] {
    fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self> {
        Ok(Vec::read(expr, call)?.leak())
    }

    fn list_of_code() -> Option<&'static str> {
        T::code()
    }
}

impl<T: Argument> Argument for &T {
    fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self> {
        Ok(Box::leak(Box::new(T::read(expr, call)?)))
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($name:ident)*) => {
        impl<$first: Argument, $($name: Argument),*> Argument for ($first, $($name,)*) {
            fn read(expr: &Expr, call: &mut Arguments) -> Parsed<Self> {
                let len = [stringify!($first), $(stringify!($name)),*].len();
                let mut fields = match bare(expr) {
                    Expr::Tuple(tuple) if tuple.elems.len() == len => tuple.elems.iter(),
                    _ => return Err(expected(expr, format_args!("a tuple of {len}"))),
                };
                let mut next = || fields.next().unwrap_or(expr);
                Ok(($first::read(next(), call)?, $($name::read(next(), call)?,)*))
            }
        }
        tuples!($($name)*);
    };
}
tuples!(A B C D E F G H I J K L);

/// What a macro's generator can return.
#[diagnostic::on_unimplemented(
    message = "a macro cannot expand to a `{Self}`",
    note = "return `Code<T>`, a `Module`, or a `Result` of one whose error implements `Display`"
)]
pub trait Expansion {
    fn tokens(self, call: &Arguments) -> Parsed<TokenStream>;
}

impl<T> Expansion for Code<T> {
    fn tokens(self, call: &Arguments) -> Parsed<TokenStream> {
        let (unused, ty) = (unused(&self.node, &call.codes), type_name::<T>());
        let code = if unused.is_empty() {
            self.node
        } else {
            // Unlike a block, a tuple keeps the temporaries of the code.
            let mut parts = vec![Part::Text("(")];
            for argument in &unused {
                parts.extend(never_run(argument));
            }
            parts.extend([
                Part::Child(self.node.clone(), Role::Scrutinee),
                Part::Owned(format!(").{}", unused.len()).into()),
            ]);
            Ref::formed(Shape { parts, prec: Prec::Field, typing: Typing::Closed }, ty, false, 0)
        };
        // A call would change what a literal, a place or a borrow means.
        let is_value = !code.is_atom() && !matches!(code.form(), Form::Place);
        let is_value = is_value && (!may_borrow(code.ty) || code.ty.contains("fn("));
        let tokens = Code::<T>::new(code).to_tokens().map_err(at_call)?;
        Ok(if is_value { unlinted(&tokens) } else { tokens })
    }
}

impl Expansion for Module {
    fn tokens(self, _: &Arguments) -> Parsed<TokenStream> {
        self.to_tokens().map_err(at_call)
    }
}

impl<T: Expansion, E: Display> Expansion for Result<T, E> {
    fn tokens(self, call: &Arguments) -> Parsed<TokenStream> {
        self.map_err(at_call)?.tokens(call)
    }
}

/// Some lints look into a macro's expansion, where a specialised `x * -1` or a dead `1 / 0` is no mistake. An attribute
/// can stand on an argument.
fn unlinted(value: &TokenStream) -> TokenStream {
    quote::quote!(::core::convert::identity(#[allow(clippy::all, arithmetic_overflow, unconditional_panic)] (#value)))
}

/// The arguments that `code` has dropped, as `power!(0, x)` does.
fn unused<'a>(code: &Ref, arguments: &'a [Ref]) -> Vec<&'a Ref> {
    let (mut seen, mut work) = (HashSet::<*const Node>::new(), vec![code]);
    while let Some(node) = work.pop().filter(|_| !arguments.is_empty()) {
        if seen.insert(&raw const **node) {
            work.extend(node.children());
        }
    }
    arguments.iter().filter(|argument| !seen.contains(&&raw const ***argument)).collect()
}

/// rustc still checks its type, and calls none of its variables unused. The loop keeps it from moving any.
fn never_run(argument: &Ref) -> [Part; 3] {
    [Part::Text("if false { let _ = "), Part::Child(argument.clone(), Role::Scrutinee), Part::Text("; loop {} }, ")]
}
