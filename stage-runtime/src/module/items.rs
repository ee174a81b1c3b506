//! Adding statics, types, impls and modules.

use quote::ToTokens;

use super::{Module, Space};
use crate::code::Code;
use crate::emit::{self, Body, Entry, Impl};
use crate::error::{At, Error, ErrorKind};
use crate::handle::Name;
use crate::items::{Field, ItemName, Marker, Type, Variant};

/// How deep modules may nest.
const MAX_DEPTH: usize = 100;

impl Module {
    /// Adds `pub static name`. If `code` lifts a value that allocates, it is built on first use; any other code must be
    /// a constant expression.
    ///
    /// ```
    /// # use stage_runtime::{items::*, prelude::*};
    /// let words = Item::new("WORDS");
    /// let mut module = Module::new();
    /// module.static_item(&words, lift(vec!["zero".to_owned(), "one".to_owned()]));
    /// module.function("word", stage!(next<|n: usize| prev<words>[n].as_str()>));
    /// assert!(module.to_source()?.contains("static WORDS: std::sync::LazyLock<Vec<String>>"));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn static_item<T: Sync>(&mut self, name: impl ItemName<T>, code: Code<T>) -> &mut Self {
        self.value(name.named(), Body::Static(code.node), At::caller())
    }

    /// Adds a function whose first parameter is `self`. This module must become the members of an impl for the type of
    /// that parameter.
    #[track_caller]
    pub fn method<F>(&mut self, name: impl ItemName<F>, code: Code<F>) -> &mut Self {
        self.function(name, code).amend(At::caller(), |entry| entry.style.is_method = true)
    }

    /// Puts `const`, `unsafe`, `extern "C"` or several of them before the function that was added last. `unsafe` also
    /// goes before an impl.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let source = Module::new().function("id", stage!(next<|x: u8| x>)).qualifiers("const extern \"C\"").to_source()?;
    /// assert!(source.contains("pub const extern \"C\" fn id(x: u8) -> u8"));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn qualifiers(&mut self, qualifiers: impl AsRef<str>) -> &mut Self {
        let (text, at) = (qualifiers.as_ref().trim(), At::caller());
        let what = format_args!("`{text}`");
        match (self.last().map(|entry| &entry.body), syn::parse_str::<syn::Signature>(&format!("{text} fn f()"))) {
            (_, Ok(signature)) if signature.asyncness.is_some() => {
                self.invalid(what, at, "a closure whose body is an `async move` block becomes an `async fn` by itself")
            }
            (Some(Body::Dispatcher), Ok(signature)) if signature.constness.is_some() => {
                self.invalid(what, at, "a function with several bodies chooses one at run time")
            }
            (Some(Body::Function(_) | Body::Dispatcher), Ok(_)) => {
                self.amend(at, |entry| entry.style.qualifiers = format!("{text} "))
            }
            (Some(Body::Impl(_)), _) if text == "unsafe" => {
                self.amend(at, |entry| entry.style.qualifiers = "unsafe ".into())
            }
            _ => self.invalid(
                what,
                at,
                "give `const`, `unsafe` and `extern \"C\"` in that order, right after a function",
            ),
        }
    }

    /// Hides the result type of the function that was added last behind an `impl Trait`, which is given with full paths.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let evens = stage!(next<|end: u8| (0..end).filter(|n| n % 2 == 0)>);
    /// let source = Module::new().function("evens", evens).returns("impl Iterator<Item = u8>").to_source()?;
    /// assert!(source.contains("fn evens(end: u8) -> impl Iterator<Item = u8>"));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn returns(&mut self, ty: impl AsRef<str>) -> &mut Self {
        let (text, at) = (ty.as_ref().trim(), At::caller());
        let is_opaque = syn::parse_str::<syn::Type>(text).is_ok() && text.contains("impl");
        match self.last().map(|entry| &entry.body) {
            Some(Body::Function(_)) if is_opaque => self.amend(at, |entry| entry.style.returns = Some(text.into())),
            Some(Body::Dispatcher) => self.invalid(
                format_args!("the result `{text}`"),
                at,
                "each body would hide another type; box the value",
            ),
            _ => self.invalid(format_args!("the result `{text}`"), at, "give an `impl Trait`, right after a function"),
        }
    }

    /// Adds a struct with the derives of its marker, and as yet no [`field`](Module::field).
    #[track_caller]
    pub fn structure<M: Marker>(&mut self, ty: &Type<M>) -> &mut Self {
        let record = ty.constructor(At::caller()).record;
        self.define(record.name.clone(), Space::Type, Body::Struct(record), At::caller())
    }

    /// Adds an enum with the derives of its marker, and as yet no [`variant`](Module::variant).
    #[track_caller]
    pub fn enumeration<M: Marker>(&mut self, ty: &Type<M>) -> &mut Self {
        let record = ty.constructor(At::caller()).record;
        self.define(record.name.clone(), Space::Type, Body::Enum(record), At::caller())
    }

    /// Adds a variant to its enum, which this module must have already.
    #[track_caller]
    pub fn variant<M>(&mut self, variant: &Variant<M>) -> &mut Self {
        let Variant { constructor, discriminant, .. } = variant;
        let entry = Entry::named(constructor.name().clone(), Body::Variant(*discriminant), At::caller());
        self.member(&constructor.record.name, Entry { visibility: String::new(), ..entry })
    }

    /// Adds a public field to its struct or variant, which this module must have already.
    #[track_caller]
    pub fn field<M, T>(&mut self, field: &Field<M, T>) -> &mut Self {
        let (field, at) = (&field.any, At::caller());
        let entry = Entry::named(field.name.clone(), Body::Field(field.meant.clone()), at);
        let visibility = if field.owner.variant.is_some() { String::new() } else { "pub ".into() };
        self.member(field.owner.name(), Entry { visibility, ..entry })
    }

    /// Adds `pub type name = ty;`. Among the members of a trait's impl, that is an associated type.
    #[track_caller]
    pub fn alias<T: ?Sized>(&mut self, name: impl AsRef<str>, ty: &Type<T>) -> &mut Self {
        let at = At::caller();
        let name = Name::new(emit::type_identifier(name.as_ref(), at), at, crate::handle::Home::Module);
        self.define(name, Space::Type, Body::Alias(ty.meant.clone()), at)
    }

    /// Adds `impl ty { members }`. In them, the marker of `ty` stands for `ty` unless a handle shows otherwise.
    #[track_caller]
    pub fn implement<T: ?Sized>(&mut self, ty: &Type<T>, members: &Module) -> &mut Self {
        self.implementation(None, ty, members, At::caller())
    }

    /// Adds `impl path for ty { members }`.
    ///
    /// `path` is the name of a trait of a `stage!` block, which is then copied, or of the prelude; or else a full path.
    /// rustc checks the members against the trait when it builds the output.
    ///
    /// ```
    /// use std::fmt;
    /// use stage_runtime::{items::*, prelude::*};
    ///
    /// stage! {
    ///     struct Meters(f64);
    ///
    ///     fn main() {
    ///         let show = next<|this: &Meters, f: &mut fmt::Formatter<'_>| write!(f, "{} {}", this.0, lift<"m">)>;
    ///         let mut module = Module::new();
    ///         module.implement_trait("std::fmt::Display", &Type::<Meters>::of(), Module::new().method("fmt", show));
    ///         assert!(module.to_source().unwrap().contains("impl std::fmt::Display for Meters"));
    ///     }
    /// }
    /// ```
    #[track_caller]
    pub fn implement_trait<T: ?Sized>(&mut self, path: impl AsRef<str>, ty: &Type<T>, members: &Module) -> &mut Self {
        let (text, at) = (path.as_ref().trim(), At::caller());
        match syn::parse_str::<syn::Path>(text) {
            Ok(_) => self.implementation(Some(text.to_owned()), ty, members, at),
            Err(error) => self.invalid(format_args!("the trait `{text}`"), at, format_args!("{error}; give its path")),
        }
    }

    /// Gives the trait of the impl that was added last a type argument, as in `From<ty>`.
    #[track_caller]
    pub fn argument<T: ?Sized>(&mut self, ty: &Type<T>) -> &mut Self {
        match self.last().map(|entry| &mut entry.body) {
            Some(Body::Impl(Impl { of_trait: Some(path), arguments, .. })) if !path.contains('<') => {
                arguments.push(ty.meant.clone());
                self
            }
            _ => {
                self.invalid("the argument", At::caller(), "give it right after `implement_trait` of a path with none")
            }
        }
    }

    /// Makes the impl that was added last generic, for a type [from tokens](Type::from_tokens). `parameters` are
    /// written `<T: Bound>`, and any defaults among them are left out. `clause` starts with `where`. Either may be empty.
    #[track_caller]
    pub fn generics(&mut self, parameters: impl ToTokens, clause: impl ToTokens) -> &mut Self {
        let (at, mut parameters, clause) = (At::caller(), parameters.into_token_stream(), clause.into_token_stream());
        if !parameters.to_string().starts_with('<') {
            parameters = quote::quote!(<#parameters>);
        }
        let whole = quote::quote!(struct Type #parameters #clause {});
        let checked =
            crate::tokens::parsed(whole, ("generic parameters and a `where` clause", at), |_: syn::ItemStruct| ());
        if checked.is_ok()
            && let Ok(generics) = syn::parse2::<syn::Generics>(parameters.clone())
        {
            parameters = generics.split_for_impl().0.into_token_stream();
        }
        let given = |stream| crate::tokens::Tokens::new(stream, Default::default(), at);
        match (checked, self.last().map(|entry| &mut entry.body)) {
            (Err(error), _) => self.fail(error),
            (Ok(_), Some(Body::Impl(header))) => {
                header.generics = Some([given(parameters), given(clause)]);
                self
            }
            _ => self.invalid("the call", at, "it applies to the last impl; add the impl first"),
        }
    }

    /// Adds `pub mod name { inner }`. Handles reach from any module of the output to any other.
    ///
    /// ```
    /// # use stage_runtime::{items::*, prelude::*};
    /// let limit = Item::new("LIMIT");
    /// let mut module = Module::new();
    /// module.module("limits", Module::new().constant(&limit, lift(9u8)));
    /// module.function("fits", stage!(next<|x: u8| x < prev<limit>>));
    /// assert!(module.to_source()?.contains("x < limits::LIMIT"));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn module(&mut self, name: impl AsRef<str>, inner: &Module) -> &mut Self {
        let at = At::caller();
        if inner.depth >= MAX_DEPTH {
            let message = format!("the module at {at} nests more than {MAX_DEPTH} deep; put some side by side");
            return self.fail(Error::new(ErrorKind::Limit, message));
        }
        self.depth = self.depth.max(inner.depth + 1);
        let name = Name::new(emit::type_identifier(name.as_ref(), at), at, crate::handle::Home::Module);
        self.define(name, Space::Type, Body::Module, at).holding(inner, at)
    }

    fn implementation<T: ?Sized>(
        &mut self,
        of_trait: Option<String>,
        ty: &Type<T>,
        members: &Module,
        at: At,
    ) -> &mut Self {
        let is_member = |entry: &&Entry| {
            matches!(entry.body, Body::Function(_) | Body::Constant(_) | Body::Alias(_) | Body::Verbatim(_))
        };
        if let Some(other) = members.entries.iter().find(|entry| !is_member(entry)) {
            let advice = match other.body {
                Body::Dispatcher => "add a function with several bodies to the module, and call it by its handle",
                _ => "give it only functions, constants and aliases",
            };
            return self.invalid("the impl", at, format_args!("it holds the item from {}; {advice}", other.at));
        }
        let header = Impl { of_trait, arguments: Vec::new(), ty: ty.meant.clone(), generics: None };
        self.push(Entry { visibility: String::new(), ..Entry::new(String::new(), Body::Impl(header), at) })
            .holding(members, at)
    }

    /// Gives the entry that was added last those of `inner`.
    fn holding(&mut self, inner: &Module, at: At) -> &mut Self {
        match &inner.fault {
            Some(fault) => self.fail(fault.clone()),
            None => self.amend(at, |entry| entry.inner = inner.entries.clone()),
        }
    }

    /// Adds a field or a variant to the entry for `owner`.
    fn member(&mut self, owner: &Name, entry: Entry) -> &mut Self {
        let (is_variant, at) = (matches!(entry.body, Body::Variant(_)), entry.at);
        let Some(name) = entry.handle.clone().filter(|name| self.is_valid(owner) && self.is_valid(name)) else {
            return self;
        };
        let mut path = self.places.get(&owner.id).cloned().unwrap_or_default();
        match Module::at(&mut self.entries, &path).filter(|found| matches!(found.body, Body::Enum(_)) == is_variant) {
            Some(found) => {
                path.push(found.inner.len());
                found.inner.push(entry);
            }
            None => {
                let (what, how) = if is_variant { ("variant", "an enum") } else { ("field", "a struct or a variant") };
                let why = format_args!("this module does not have {} as {how}; add that first", owner.describe());
                return self.invalid(format_args!("the {what} `{}`", name.text), at, why);
            }
        }
        self.places.insert(name.id, path.clone());
        self.last = path;
        self.claim(Space::Member(owner.id), &name.text, at, false)
    }
}
