//! Reads a function pointer type from its `type_name`, and refuses what cannot cross.
//!
//! Nothing read here is trusted: the library reports the `TypeId` of what was made of it.

use super::crossing::path_in_library;
use crate::error::{Error, ErrorKind};
use crate::types::{self, Type};

/// A `fn(..) -> R` type.
pub(super) struct Signature {
    pub(super) inputs: Vec<Value>,
    pub(super) output: Box<Value>,
}

/// A parameter or a result.
pub(super) enum Value {
    Data(Vec<Piece>),
    Function(Signature),
}

/// Part of the text of a type that holds no code.
pub(super) enum Piece {
    Text(String),
    Lifetime(Hint),
}

/// What `type_name` shows of a lifetime.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hint {
    /// `&'_ T`: some `fn` in the signature binds it.
    Bound,
    /// `&T`: it is `'static`, or a lifetime of the caller.
    Free,
    /// `Cow<'_, T>`: either.
    Unknown,
}

impl Piece {
    /// The text of a type, with a name from `lifetime` in each place for one.
    pub(super) fn join(pieces: &[Piece], mut lifetime: impl FnMut() -> String) -> String {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Lifetime(_) => lifetime(),
        };
        pieces.iter().map(text).collect()
    }
}

impl Signature {
    pub(super) fn parse(name: &str) -> Result<Self, Error> {
        let Type::Fn("", signature) = Type::parse(name) else {
            let message = format!(
                "`compile` needs code of a type `fn(..) -> R`, but this is `{name}`; quote a \
                 closure, as in `next<|| prev<code>>`"
            );
            return Err(Error::new(ErrorKind::Type, message));
        };
        function(&signature).map_err(|why| {
            let message = format!("cannot compile a function of type `{name}`: {why}");
            Error::new(ErrorKind::Type, message)
        })
    }
}

fn function(signature: &types::Signature<'_>) -> Result<Signature, String> {
    Ok(Signature {
        inputs: signature.params.iter().map(value).collect::<Result<_, _>>()?,
        output: Box::new(value(&signature.result)?),
    })
}

fn value(ty: &Type<'_>) -> Result<Value, String> {
    if let Type::Fn("", signature) = ty {
        return function(signature).map(Value::Function);
    }
    let mut pieces = Vec::new();
    data(ty, &mut pieces)?;
    Ok(Value::Data(pieces))
}

fn data(ty: &Type<'_>, pieces: &mut Vec<Piece>) -> Result<(), String> {
    let text = |text: &str| Piece::Text(text.to_owned());
    let mut list = |open: &str, parts: &[Type<'_>], close: &str| {
        pieces.push(text(open));
        for part in parts {
            data(part, pieces)?;
            pieces.push(text(","));
        }
        pieces.push(text(close));
        Ok(())
    };
    match ty {
        Type::Path(path, arguments) => {
            let path = path_in_library(&path.join("::"))?;
            match arguments[..] {
                [] => pieces.push(text(&path)),
                _ => return list(&format!("{path}<"), arguments, ">"),
            }
        }
        Type::Tuple(fields) => return list("(", fields, ")"),
        Type::Ref { mutable, bound, to } => {
            let hint = if *bound { Hint::Bound } else { Hint::Free };
            let access = if *mutable { " mut " } else { " " };
            pieces.extend([text("&"), Piece::Lifetime(hint), text(access)]);
            data(to, pieces)?;
        }
        Type::Pointer(star, to) => {
            pieces.push(text(star));
            data(to, pieces)?;
        }
        Type::Slice(element, length) => {
            pieces.push(text("["));
            data(element, pieces)?;
            pieces.push(text(&length.map_or("]".to_owned(), |length| format!("; {length}]"))));
        }
        Type::Lifetime => pieces.push(Piece::Lifetime(Hint::Unknown)),
        Type::Verbatim(verbatim) => pieces.push(text(verbatim)),
        _ => return Err(refusal(ty).to_owned()),
    }
    Ok(())
}

fn refusal(ty: &Type<'_>) -> &'static str {
    match ty {
        Type::Fn("", _) => "it has a function pointer inside another type; make that a parameter or the result",
        Type::Fn(..) => "it has an `unsafe` or `extern` function pointer; use a plain `fn`",
        Type::Dyn(_) => {
            "it has a trait object, whose panics the other side could not catch; pass plain data \
             or a `fn` pointer"
        }
        _ => "it has a type with no name, such as a closure's; pass plain data or a `fn` pointer",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::any::type_name;

    #[track_caller]
    fn refused<F>(words: &str) {
        let message = Signature::parse(type_name::<F>()).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }

    #[test]
    fn each_refusal_names_the_type_and_the_reason() {
        refused::<i64>("this is `i64`");
        refused::<unsafe fn()>("this is `unsafe fn()`");
        refused::<fn(Vec<proc_macro2::Span>)>("Span` is defined outside the standard library");
        refused::<fn() -> Error>("belongs to `stage_runtime`");
        refused::<fn(&dyn Fn(u8) -> u8, u8)>("a trait object");
        refused::<fn(Option<fn() -> u8>)>("a function pointer inside another type");
        refused::<fn(extern "C" fn())>("`extern` function pointer");
        refused::<fn(fn(std::thread::Thread))>("Thread` may depend on the state of `std`");
        refused::<fn(std::io::StdoutLock)>("StdoutLock` may depend on the state of `std`");
        refused::<fn() -> std::io::Result<u8>>("Error` can hold code");
        refused::<fn(std::task::Waker)>("Waker` can hold code");
    }
}
