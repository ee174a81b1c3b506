//! Fields and variants of the structs and enums of the output.

use std::any::type_name;
use std::borrow::Borrow;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::private::Holds;
use super::{Marker, Type};
use crate::code::Code;
use crate::emit;
use crate::error::{At, Error, ErrorKind};
use crate::handle::{Home, Meaning, Meant, Mention, Name, said_at};
use crate::node::{Part, Ref, Role, Shape};
use crate::template::{Prec, Typing};

/// A struct or a variant: what has fields.
#[derive(Clone)]
pub(crate) struct Constructor {
    /// The struct, or the variant's enum.
    pub record: Meaning,
    pub variant: Option<Arc<Name>>,
}

/// A [`Field`] without its Rust types.
#[derive(Clone)]
pub(crate) struct AnyField {
    pub owner: Constructor,
    pub name: Arc<Name>,
    pub meant: Meant,
}

/// A handle for a field of type `T`, in a struct or a variant of the type that the marker `M` stands for.
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// stage! {
///     #[derive(Marker)]
///     struct Record;
///
///     fn main() {
///         let list = Type::<Record>::new("List");
///         let rest = list.field::<Option<Box<Record>>>("rest").with(&list);
///         let cut = next<|list: &mut Record| prev<rest.of(next<list>)> = None>;
///         let source = Module::new().structure(&list).field(&rest).function("cut", cut).to_source().unwrap();
///         assert!(source.contains("pub rest: Option<Box<List>>,") && source.contains("list.rest = None"));
///     }
/// }
/// ```
pub struct Field<M, T> {
    pub(crate) any: AnyField,
    marker: PhantomData<(Invariant<M>, Invariant<T>)>,
}

type Invariant<T> = fn(T) -> T;

/// A field with the code of its value, made by [`Field::is`].
pub struct FieldValue<M> {
    field: AnyField,
    value: Ref,
    marker: PhantomData<fn(M) -> M>,
}

/// A handle for a variant of the enum that the marker `M` stands for.
///
/// ```
/// # use stage_runtime::{items::*, prelude::*};
/// stage! {
///     #[derive(Marker)]
///     struct Token;
///
///     fn main() {
///         let token = Type::<Token>::new("Token");
///         let number = token.variant("Number");
///         let value = number.field::<u64>("0");
///         let mut module = Module::new();
///         module.enumeration(&token).variant(&number).field(&value);
///         module.constant("ONE", number.make([value.is(lift(1))]));
///         assert!(module.to_source().unwrap().contains("const ONE: Token = Token::Number(1);"));
///     }
/// }
/// ```
pub struct Variant<M> {
    pub(crate) constructor: Constructor,
    pub(crate) discriminant: Option<i128>,
    marker: PhantomData<fn(M) -> M>,
}

/// Whether these are the fields `0`, `1` and so on, which are written with no names.
pub(crate) fn is_tuple<'n>(names: impl Iterator<Item = &'n str>) -> bool {
    let mut names = names.enumerate().peekable();
    names.peek().is_some() && names.all(|(index, name)| name.parse() == Ok(index))
}

impl Constructor {
    pub fn name(&self) -> &Arc<Name> {
        self.variant.as_ref().unwrap_or(&self.record.name)
    }

    /// A member of it is defined by whoever defines the record.
    fn member(&self, text: Result<String, Error>, at: At) -> Arc<Name> {
        Name::new(text, at, if self.record.name.is_outside() { Home::Outside(None) } else { Home::Module })
    }

    fn field<M, T>(&self, name: &str, at: At) -> Field<M, T> {
        let text = name.parse::<u16>().map(|index| index.to_string()).or_else(|_| emit::identifier(name, at));
        let meant = Meant { ty: type_name::<T>(), meanings: Vec::new() };
        Field { any: AnyField { owner: self.clone(), name: self.member(text, at), meant }, marker: PhantomData }
    }

    /// The expression or the pattern with these fields. `rest` follows them.
    pub fn shape(&self, fields: &[(AnyField, Ref)], role: Role, rest: &'static str, at: At) -> Result<Shape, Error> {
        let mut parts: Vec<Part> = vec![
            Mention::Means(said_at(std::slice::from_ref(&self.record), at)).into(),
            Mention::Path(self.record.name.clone(), at).into(),
        ];
        parts.extend(self.variant.iter().flat_map(|name| [Part::Text("::"), Mention::Field(name.clone(), at).into()]));
        let is_tuple = is_tuple(fields.iter().map(|(field, _)| &*field.name.text));
        for (index, (field, value)) in fields.iter().enumerate() {
            let fault = if field.owner.name().id != self.name().id {
                format!("belongs to {}", field.owner.name().describe())
            } else if fields[..index].iter().any(|(earlier, _)| earlier.name.id == field.name.id) {
                "is given twice".into()
            } else {
                parts.push(Part::Text(if index > 0 {
                    ", "
                } else if is_tuple {
                    "("
                } else {
                    " { "
                }));
                parts.extend(
                    (!is_tuple)
                        .then(|| [Mention::Field(field.name.clone(), at).into(), Part::Text(": ")])
                        .into_iter()
                        .flatten(),
                );
                parts.extend([
                    Mention::Takes(said_at(&field.meant.meanings, at)).into(),
                    Part::Child(value.clone(), role),
                ]);
                continue;
            };
            let (field, owner) = (field.name.describe(), self.name().describe());
            let message = format!(
                "the field {field} {fault}, at {at} where {owner} is made or matched; give each of its own fields once"
            );
            return Err(Error::new(ErrorKind::Type, message));
        }
        let (end, prec): (Vec<Part>, _) = match (fields, &self.variant) {
            ([], Some(variant)) => (vec![Mention::Rest(variant.clone(), rest).into()], Prec::Struct),
            ([], None) => (vec![Part::Text(if rest.is_empty() { " {}" } else { " { .. }" })], Prec::Struct),
            _ if is_tuple => (vec![Part::Text(rest), Part::Text(")")], Prec::Postfix),
            _ => (vec![Part::Text(rest), Part::Text(" }")], Prec::Struct),
        };
        parts.extend(end);
        Ok(Shape { parts, prec, typing: Typing::Closed })
    }

    fn make<M>(&self, values: impl IntoIterator<Item = FieldValue<M>>, at: At) -> Code<M> {
        let fields: Vec<_> = values.into_iter().map(|given| (given.field, given.value)).collect();
        // The type that the generator gave a field of another's type is not known to be right, so its value keeps it.
        let role = if self.record.name.is_outside() { Role::Scrutinee } else { Role::Repeat };
        let complete =
            Mention::Complete(self.name().clone(), fields.iter().map(|(field, _)| field.name.id).collect(), at);
        self.shape(&fields, role, "", at).map_or_else(Code::fault, |mut shape| {
            shape.parts.push(complete.into());
            Code::new(Ref::formed(shape, type_name::<M>(), false, 0))
        })
    }
}

impl<M: Marker> Type<M> {
    pub(crate) fn constructor(&self, at: At) -> Constructor {
        let unnamed = || {
            let message = format!("the `Type::of()` that is used at {at} is only a marker; make it with `Type::new`");
            let name = Name::new(Err(Error::new(ErrorKind::Type, message)), at, Home::Module);
            Meaning { marker: type_name::<M>(), origin: M::origin(), name, at }
        };
        Constructor { record: self.meant.meanings.first().cloned().unwrap_or_else(unnamed), variant: None }
    }

    /// A field of this struct. Those of a tuple struct are named `"0"`, `"1"` and so on.
    #[track_caller]
    pub fn field<T>(&self, name: impl AsRef<str>) -> Field<M, T> {
        self.constructor(At::caller()).field(name.as_ref(), At::caller())
    }

    /// A variant of this enum.
    #[track_caller]
    pub fn variant(&self, name: impl AsRef<str>) -> Variant<M> {
        let (at, record) = (At::caller(), self.constructor(At::caller()));
        let variant = Some(record.member(emit::identifier(name.as_ref(), at), at));
        Variant { constructor: Constructor { variant, ..record }, discriminant: None, marker: PhantomData }
    }

    /// A value of this struct. Every field must be given, and they are evaluated in the order given.
    #[track_caller]
    pub fn make(&self, fields: impl IntoIterator<Item = FieldValue<M>>) -> Code<M> {
        self.constructor(At::caller()).make(fields, At::caller())
    }
}

impl<M> Variant<M> {
    /// A field of this variant. Those of a tuple variant are named `"0"`, `"1"` and so on.
    #[track_caller]
    pub fn field<T>(&self, name: impl AsRef<str>) -> Field<M, T> {
        self.constructor.field(name.as_ref(), At::caller())
    }

    /// This variant, to be defined as `Name = value`.
    #[must_use]
    pub fn discriminant(self, value: i128) -> Self {
        Variant { discriminant: Some(value), ..self }
    }

    /// A value of this variant. Every field must be given, and they are evaluated in the order given.
    #[track_caller]
    pub fn make(&self, fields: impl IntoIterator<Item = FieldValue<M>>) -> Code<M> {
        self.constructor.make(fields, At::caller())
    }
}

impl<M, T> Field<M, T> {
    /// This field, with the marker of `inner` standing for `inner` in its type.
    #[must_use]
    #[track_caller]
    pub fn with<U: ?Sized>(mut self, inner: &Type<U>) -> Self {
        self.any.meant.meanings.extend(inner.meanings(At::caller()));
        self
    }

    /// This field of a struct, or of one behind a reference or a `Box`. It is a place: a quote can read, borrow or
    /// assign it.
    #[track_caller]
    pub fn of<H: Holds<Record = M>>(&self, record: impl Borrow<Code<H>>) -> Code<T> {
        let (AnyField { owner, name, meant }, at) = (&self.any, At::caller());
        if let Some(variant) = &owner.variant {
            let (field, variant) = (name.describe(), variant.describe());
            let message = format!(
                "the field {field} is read at {at}, but only the variant {variant} has it; bind it with `Case::field` in a match"
            );
            return Code::fault(Error::new(ErrorKind::Type, message));
        }
        let record_meaning = said_at(std::slice::from_ref(&owner.record), at);
        let mut parts = vec![
            Mention::Takes(record_meaning.clone()).into(),
            Part::Child(record.borrow().node.clone(), Role::Base),
            Part::Text("."),
            Mention::Field(name.clone(), at).into(),
            Mention::Means(said_at(&meant.meanings, at)).into(),
        ];
        if name.is_outside() {
            let record = Meant { ty: owner.record.marker, meanings: record_meaning };
            parts.push(Mention::HasField(record, name.clone(), meant.clone()).into());
        }
        Code::new(Ref::formed(Shape { parts, prec: Prec::Field, typing: Typing::Closed }, type_name::<T>(), true, 0))
    }

    /// This field with a value, for [`Type::make`] or [`Variant::make`].
    pub fn is(&self, value: Code<T>) -> FieldValue<M> {
        FieldValue { field: self.any.clone(), value: value.node, marker: PhantomData }
    }
}

impl<M, T> Clone for Field<M, T> {
    fn clone(&self) -> Self {
        Field { any: self.any.clone(), marker: PhantomData }
    }
}

impl<M> Clone for Variant<M> {
    fn clone(&self) -> Self {
        Variant { constructor: self.constructor.clone(), discriminant: self.discriminant, marker: PhantomData }
    }
}

impl<M, T> fmt::Debug for Field<M, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Field({}.{})", self.any.owner.name().text, self.any.name.text)
    }
}

impl<M> fmt::Debug for FieldValue<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.field.name.text, emit::sketch(&self.value))
    }
}

impl<M> fmt::Debug for Variant<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Variant({}::{})", self.constructor.record.name.text, self.constructor.name().text)
    }
}
