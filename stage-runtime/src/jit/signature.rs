//! Reads a type from its `type_name`, and refuses what cannot cross.
//!
//! Nothing read here is trusted: rustc reports the `TypeId` of what was made of it.

use super::own::Finder;
use crate::error::{Error, ErrorKind};
use crate::hosted::Hosted;
use crate::types::{self, Type, public_path};

/// The parameters and the result of a function.
pub(super) struct Signature {
    pub(super) inputs: Vec<Value>,
    pub(super) output: Box<Value>,
}

/// A parameter, a result or a host value.
pub(super) enum Value {
    Data(Vec<Piece>),
    Function(Signature),
    Callback(Callback),
}

/// A `&dyn Fn` or a `&mut dyn FnMut`.
pub(super) struct Callback {
    pub(super) hint: Hint,
    /// `mut `, or nothing.
    pub(super) access: &'static str,
    /// The path of `Fn` or of `FnMut`.
    pub(super) kind: String,
    /// Its auto traits, each after a `+`.
    pub(super) markers: String,
    /// Whether the function that takes it may be the host's. It crosses as a closure on the stack, and only
    /// compiled code is proved not to keep that, so here the type must say so.
    pub(super) is_nested: bool,
    pub(super) signature: Signature,
}

/// Part of the text of a type that holds no code.
pub(super) enum Piece {
    Text(String),
    Lifetime(Hint),
    /// The path of a type of a block, by its index among those that were found.
    Own(usize),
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

#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// A host value, or a parameter of the compiled function itself.
    Outermost,
    Parameter,
    Result,
}

impl Piece {
    /// The text of a type, with a name from `lifetime` in each place for one. `names` has the paths of own types.
    pub(super) fn join(pieces: &[Piece], names: &[String], mut lifetime: impl FnMut() -> String) -> String {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Lifetime(_) => lifetime(),
            Piece::Own(index) => names[*index].clone(),
        };
        pieces.iter().map(text).collect()
    }

    /// The same with `'static` for every lifetime.
    pub(super) fn erased(pieces: &[Piece], names: &[String]) -> String {
        Piece::join(pieces, names, || "'static".to_owned())
    }

    /// The indices of the own types among `pieces`.
    pub(super) fn own(pieces: &[Piece]) -> impl Iterator<Item = usize> {
        pieces.iter().filter_map(|piece| if let Piece::Own(index) = piece { Some(*index) } else { None })
    }
}

impl Signature {
    pub(super) fn values(&self) -> impl Iterator<Item = &Value> {
        self.inputs.iter().chain([&*self.output])
    }
}

impl Value {
    /// The indices of the own types that it names.
    pub(super) fn own(&self) -> Vec<usize> {
        match self {
            Value::Data(pieces) => Piece::own(pieces).collect(),
            Value::Function(signature) | Value::Callback(Callback { signature, .. }) => {
                signature.values().flat_map(Value::own).collect()
            }
        }
    }
}

/// The type of the function that is compiled, which `type_name` calls `name`.
pub(super) fn function(name: &'static str, finder: &mut Finder<'_>) -> Result<Value, Error> {
    let Type::Fn("", own) = Type::parse(name) else {
        let message = format!(
            "`compile` needs code of a type `fn(..) -> R`, but this is `{name}`; quote a \
             closure, as in `next<|| prev<code>>`"
        );
        return Err(Error::new(ErrorKind::Type, message));
    };
    let read = signature(&own, Position::Outermost, finder).and_then(|read| finder.follow().map(|()| read));
    read.map(Value::Function)
        .map_err(|why| Error::new(ErrorKind::Type, format!("cannot compile a function of type `{name}`: {why}")))
}

/// The type of the reference to a host value.
pub(super) fn hosted(hosted: &Hosted, finder: &mut Finder<'_>) -> Result<Value, Error> {
    let read = value(&Type::parse(hosted.name), Position::Outermost, finder);
    read.and_then(|read| finder.follow().map(|()| read)).map_err(|why| {
        let Hosted { name, at, .. } = hosted;
        Error::new(ErrorKind::Type, format!("cannot compile code that uses the `{name}` from {at}: {why}"))
    })
}

fn signature(own: &types::Signature<'static>, inputs: Position, finder: &mut Finder<'_>) -> Result<Signature, String> {
    Ok(Signature {
        inputs: own.params.iter().map(|ty| value(ty, inputs, finder)).collect::<Result<_, _>>()?,
        output: Box::new(value(&own.result, Position::Result, finder)?),
    })
}

fn value(ty: &Type<'static>, position: Position, finder: &mut Finder<'_>) -> Result<Value, String> {
    if let Type::Fn("", own) = ty {
        return signature(own, Position::Parameter, finder).map(Value::Function);
    }
    match callback(ty, position, finder)? {
        Some(callback) => Ok(Value::Callback(callback)),
        None => data(ty, finder).map(Value::Data),
    }
}

/// `None` if it is no callback that may stand at `position`.
fn callback(ty: &Type<'static>, position: Position, finder: &mut Finder<'_>) -> Result<Option<Callback>, String> {
    let Type::Ref { mutable, bound, to } = ty else { return Ok(None) };
    let Type::Dyn(bounds) = &**to else { return Ok(None) };
    let [Type::FnTrait(path, own), markers @ ..] = &bounds[..] else { return Ok(None) };
    let kind = match (public_path(&path.join("::")).as_deref(), mutable) {
        _ if position == Position::Result => return Ok(None),
        (Some(kind @ "core::ops::Fn"), _) | (Some(kind @ "core::ops::FnMut"), true) => format!("::{kind}"),
        _ => return Ok(None),
    };
    let marker = |ty: &Type<'_>| {
        let Type::Path(path, _) = ty else { return None };
        Some(format!(" + ::{}", public_path(&path.join("::"))?))
    };
    let Some(markers) = markers.iter().map(marker).collect() else { return Ok(None) };
    let is_nested = position == Position::Parameter;
    if is_nested && !bound {
        return Err("one of its functions may keep a closure that it is lent; leave that reference's lifetime out, \
                    as in `&dyn Fn(&dyn Fn())`"
            .to_owned());
    }
    let (access, signature) = (if *mutable { "mut " } else { "" }, signature(own, Position::Parameter, finder)?);
    Ok(Some(Callback { hint: hint(*bound), access, kind, markers, is_nested, signature }))
}

fn hint(bound: bool) -> Hint {
    if bound { Hint::Bound } else { Hint::Free }
}

/// A type that may hold no code.
pub(super) fn data(ty: &Type<'static>, finder: &mut Finder<'_>) -> Result<Vec<Piece>, String> {
    let mut pieces = Vec::new();
    append(ty, finder, &mut pieces)?;
    Ok(pieces)
}

fn append(ty: &Type<'static>, finder: &mut Finder<'_>, pieces: &mut Vec<Piece>) -> Result<(), String> {
    let text = |text: &str| Piece::Text(text.to_owned());
    let list = |open, parts: &[Type<'static>], close, finder: &mut Finder<'_>, pieces: &mut Vec<Piece>| {
        pieces.push(text(open));
        for part in parts {
            append(part, finder, pieces)?;
            pieces.push(text(","));
        }
        pieces.push(text(close));
        Ok(())
    };
    match ty {
        // The usual marker of a typed index, `PhantomData<fn() -> T>`, holds no function.
        Type::Path(path, arguments)
            if let (["core", "marker", "PhantomData"], [Type::Fn("", own)]) = (&path[..], &arguments[..]) =>
        {
            list("::core::marker::PhantomData<fn(", &own.params, ") -> ", finder, pieces)?;
            append(&own.result, finder, pieces)?;
            pieces.push(text(">"));
        }
        Type::Path(path, arguments) => {
            let (head, arguments) = finder.path(path, arguments)?;
            pieces.push(head);
            if !arguments.is_empty() {
                return list("<", &arguments, ">", finder, pieces);
            }
        }
        Type::Tuple(fields) => return list("(", fields, ")", finder, pieces),
        Type::Ref { mutable, bound, to } => {
            pieces.extend([text("&"), Piece::Lifetime(hint(*bound)), text(if *mutable { " mut " } else { " " })]);
            append(to, finder, pieces)?;
        }
        Type::Pointer(star, to) => {
            pieces.push(text(star));
            append(to, finder, pieces)?;
        }
        Type::Slice(element, length) => {
            pieces.push(text("["));
            append(element, finder, pieces)?;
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
        Type::Fn("", _) => {
            "it has a function pointer inside another type; make that a parameter, the result or a `dyn Fn`"
        }
        Type::Fn(..) => "it has an `unsafe` or `extern` function pointer; use a plain `fn`",
        Type::Dyn(_) => {
            "it has a trait object, whose panics the other side could not catch; pass plain data, \
             or a whole parameter that is a `&dyn Fn` or a `&mut dyn FnMut`"
        }
        _ => "it has a type with no name, such as a closure's; pass plain data, a `fn` pointer or a `dyn Fn`",
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::link::Catalogue;
    use std::any::type_name;

    pub(in crate::jit) fn read(name: &'static str) -> Result<Value, Error> {
        function(name, &mut Finder::new(&Catalogue::default()))
    }

    #[track_caller]
    fn refused<F>(words: &str) {
        let message = read(type_name::<F>()).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }

    #[test]
    fn each_refusal_names_the_type_and_the_reason() {
        refused::<i64>("this is `i64`");
        refused::<unsafe fn()>("this is `unsafe fn()`");
        refused::<fn(Vec<proc_macro2::Span>)>("Span` is defined outside the standard library");
        refused::<fn() -> Error>("belongs to `stage_runtime`");
        refused::<fn(Option<fn() -> u8>)>("a function pointer inside another type");
        refused::<fn(extern "C" fn())>("`extern` function pointer");
        refused::<fn(fn(std::thread::Thread))>("Thread` may depend on the state of `std`");
        refused::<fn(std::io::StdoutLock)>("StdoutLock` may depend on the state of `std`");
        refused::<fn() -> std::io::Result<u8>>("Error` can hold code");
        refused::<fn(std::task::Waker)>("Waker` can hold code");
        refused::<fn(&[std::cell::LazyCell<u8>])>("LazyCell` can hold code");
    }

    #[test]
    fn a_callback_crosses_only_as_a_whole_parameter_that_cannot_be_kept() {
        refused::<fn(&dyn std::fmt::Debug)>("a trait object");
        refused::<fn(&dyn FnMut())>("a trait object");
        refused::<fn(Box<dyn Fn()>)>("a trait object");
        refused::<fn(&[&dyn Fn()])>("a trait object");
        refused::<fn(&dyn Fn()) -> &dyn Fn()>("a trait object");
        refused::<fn(&dyn Fn(&'static dyn Fn()))>("may keep a closure");
        refused::<fn(&dyn Fn(std::thread::Thread))>("Thread` may depend");
    }
}
