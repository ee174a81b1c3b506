//! Named items, and the ways to deliver them.

mod features;
mod items;

use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::path::Path;
use std::sync::Arc;

use proc_macro2::TokenStream;
use quote::ToTokens;

use crate::code::Code;
use crate::emit::{self, Body, Entry, Layout, Limits};
use crate::error::{At, Error, ErrorKind};
use crate::files;
use crate::handle::{Home, Name};
use crate::items::{ItemName, Named};

/// Functions, constants and other items to emit together. [`items`](crate::items) has handles by which they use each
/// other, and types.
///
/// Adding an item never fails: a bad name or attribute comes out as an [`Error`] at emission.
///
/// ```
/// # use stage_runtime::prelude::*;
/// let source = Module::new()
///     .function("double", stage!(next<|x: u32| x * 2>))
///     .doc("Twice `x`.")
///     .attribute("inline")
///     .constant("LIMIT", lift(10u32))
///     .visibility("pub(crate)")
///     .to_source()?;
/// assert!(source.contains("/// Twice `x`.\n#[inline]"));
/// assert!(source.contains("pub(crate) const LIMIT: u32 = 10;"));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Module {
    entries: Vec<Entry>,
    /// Where each name was first given, and whether to an item that the user wrote out.
    names: HashMap<(Space, String), (At, bool)>,
    /// The indices that lead to the entry of each type and variant, and to the one that was added last.
    places: HashMap<u64, Vec<usize>>,
    last: Vec<usize>,
    /// How deep its modules nest.
    depth: usize,
    limits: Limits,
    fault: Option<Error>,
}

/// Where a name must be the only one of its spelling.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    Value,
    Type,
    /// Among the fields or the variants of the handle with this id.
    Member(u64),
}

impl Module {
    /// A module with no items.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `pub fn name`. `code` must have a function type, as a quoted closure does. `name` is a string or an
    /// [`&Item`](crate::items::Item).
    #[track_caller]
    pub fn function<F>(&mut self, name: impl ItemName<F>, code: Code<F>) -> &mut Self {
        self.value(name.named(), Body::Function(code.node), At::caller())
    }

    /// Adds `pub const name`. `code` must be a constant expression.
    #[track_caller]
    pub fn constant<T>(&mut self, name: impl ItemName<T>, code: Code<T>) -> &mut Self {
        self.value(name.named(), Body::Constant(code.node), At::caller())
    }

    /// Adds items given as tokens. Their syntax is checked, but not their types.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let source = Module::new().item(quote::quote! { pub struct Meters(pub f64); }).to_source()?;
    /// assert!(source.contains("pub struct Meters(pub f64);"));
    /// # Ok::<(), Error>(())
    /// ```
    #[track_caller]
    pub fn item(&mut self, tokens: impl ToTokens) -> &mut Self {
        let at = At::caller();
        match emit::verbatim(tokens.into_token_stream()) {
            Ok((text, names)) => {
                for name in names {
                    self.claim(Space::Value, &name, at, true);
                }
                self.push(Entry::new(String::new(), Body::Verbatim(text), at))
            }
            Err(why) => self.invalid("the item", at, why),
        }
    }

    /// Adds documentation to the item that was added last.
    #[track_caller]
    pub fn doc(&mut self, text: impl AsRef<str>) -> &mut Self {
        let mut attributes = String::new();
        for line in text.as_ref().lines() {
            // rustc refuses a doc comment with a bare CR, or one that changes the text's direction.
            let unsafe_in_comment = |c: char| {
                (c.is_control() && c != '\t') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
            };
            let mut shown = String::from(if line.is_empty() { "" } else { " " });
            for c in line.chars() {
                if unsafe_in_comment(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
            }
            let _ = write!(attributes, "#[doc = {shown:?}] ");
        }
        self.amend(At::caller(), |entry| {
            if entry.attributes.is_empty() { &mut entry.docs } else { &mut entry.attributes }.push_str(&attributes)
        })
    }

    /// Adds an attribute, such as `"inline"` or `"#[must_use]"`, to the item that was added last.
    #[track_caller]
    pub fn attribute(&mut self, attribute: impl AsRef<str>) -> &mut Self {
        let (text, at) = (attribute.as_ref().trim(), At::caller());
        let inner = text.strip_prefix("#[").and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        match syn::parse_str::<syn::Meta>(inner) {
            Ok(meta) => self.amend(at, |entry| entry.attributes += &format!("#[{}] ", meta.to_token_stream())),
            Err(error) => self.invalid(
                format_args!("the attribute `{text}`"),
                at,
                format_args!("{error}; give one attribute, such as `inline`"),
            ),
        }
    }

    /// Sets the visibility of the item or field that was added last: `"pub"` (the default),
    /// a restriction such as `"pub(crate)"`, or `""` for private.
    #[track_caller]
    pub fn visibility(&mut self, visibility: impl AsRef<str>) -> &mut Self {
        let (text, at) = (visibility.as_ref(), At::caller());
        let what = format_args!("the visibility `{text}`");
        let text = match syn::parse_str::<syn::Visibility>(text) {
            _ if matches!(self.last(), Some(Entry { body: Body::Verbatim(_), .. })) => {
                return self.invalid(what, at, "write it in the item's own tokens");
            }
            _ if self.last.len() > 2
                || matches!(self.last(), Some(Entry { body: Body::Variant(_) | Body::Impl(_), .. })) =>
            {
                return self.invalid(what, at, "an impl, a variant and a variant's field have none");
            }
            Ok(syn::Visibility::Inherited) => String::new(),
            Ok(syn::Visibility::Public(_)) => "pub ".into(),
            Ok(syn::Visibility::Restricted(restricted)) => {
                let path = restricted.path.to_token_stream().to_string().replace(' ', "");
                format!("pub({}{path}) ", if restricted.in_token.is_some() { "in " } else { "" })
            }
            Err(_) => return self.invalid(what, at, "give `pub`, `pub(crate)` or an empty string"),
        };
        self.amend(at, |entry| entry.visibility = text)
    }

    /// Allows up to `nodes` quotes and lifted values after expansion. The default is 10,000,000.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let error = Module::new().max_nodes(3).constant("T", lift([0u8; 9])).to_source().unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Limit);
    /// ```
    pub fn max_nodes(&mut self, nodes: usize) -> &mut Self {
        self.limits.nodes = nodes as u64;
        self
    }

    /// Allows up to `depth` nested brackets, after blocks are flattened and chains are split. The
    /// default is 400; rustc crashes somewhere past 500.
    pub fn max_nesting(&mut self, depth: usize) -> &mut Self {
        self.limits.nesting = depth.min(1 << 20) as u32;
        self
    }

    /// The formatted source.
    pub fn to_source(&self) -> Result<String, Error> {
        self.emit(Layout::Formatted)
    }

    /// The source with one line for each item, which is much faster to make.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let source = Module::new().function("id", stage!(next<|x: u8| x>)).to_compact_source()?;
    /// assert!(source.contains("pub fn id(x: u8) -> u8 { x }"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_compact_source(&self) -> Result<String, Error> {
        self.emit(Layout::Compact)
    }

    /// The items as tokens, for a proc macro.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let tokens = Module::new().constant("ON", lift(true)).to_tokens()?;
    /// assert!(tokens.to_string().contains("const ON"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_tokens(&self) -> Result<TokenStream, Error> {
        emit::tokens(&self.emit(Layout::Tokens)?)
    }

    /// Writes the formatted source to `path`. The file is replaced in one step, and left alone if it
    /// is current.
    ///
    /// ```
    /// # use stage_runtime::prelude::*;
    /// let path = std::env::temp_dir().join(format!("table-{}.rs", std::process::id()));
    /// Module::new().constant("SIZE", lift(8usize)).write(&path)?;
    /// assert!(Module::new().constant("SIZE", lift(8usize)).check(&path).is_ok());
    /// assert!(Module::new().constant("SIZE", lift(9usize)).check(&path).is_err());
    /// # std::fs::remove_file(path).unwrap();
    /// # Ok::<(), Error>(())
    /// ```
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::write(path.as_ref(), &self.to_source()?)
    }

    /// Like [`Module::write`], to `file` in a build script's `OUT_DIR`.
    pub fn write_to_out_dir(&self, file: impl AsRef<Path>) -> Result<(), Error> {
        self.write(files::in_out_dir(file.as_ref())?)
    }

    /// Checks that the file at `path` is what [`Module::write`] would make it. If not, the error's
    /// kind is [`ErrorKind::Stale`].
    pub fn check(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::check(path.as_ref(), &self.to_source()?)
    }

    fn emit(&self, layout: Layout) -> Result<String, Error> {
        match &self.fault {
            Some(fault) => Err(fault.clone()),
            None => emit::module(&self.entries, self.limits, layout),
        }
    }

    fn value(&mut self, name: Named, body: Body, at: At) -> &mut Self {
        let (name, meanings) = name.into_parts();
        self.define(name, Space::Value, body, at).amend(at, |entry| entry.meanings = meanings)
    }

    fn define(&mut self, name: Arc<Name>, space: Space, body: Body, at: At) -> &mut Self {
        if self.is_valid(&name) && name.is_outside() {
            self.invalid(format_args!("the type `{}`", name.text), at, "it comes from tokens, so it exists already");
        }
        self.places
            .extend(matches!(body, Body::Struct(_) | Body::Enum(_)).then(|| (name.id, vec![self.entries.len()])));
        self.claim(space, &name.text, at, false).push(Entry::named(name, body, at))
    }

    fn is_valid(&mut self, name: &Name) -> bool {
        let Home::Fault(error) = &name.home else { return true };
        self.fail(error.clone());
        false
    }

    fn claim(&mut self, space: Space, name: &str, at: At, verbatim: bool) -> &mut Self {
        match self.names.insert((space, name.to_owned()), (at, verbatim)) {
            // Items that the user wrote out may share a name under different `cfg`s.
            Some((first, both)) if !(both && verbatim) => {
                let message =
                    format!("the name `{name}` is given at {first} and again at {at}; give each item its own");
                self.fail(Error::new(ErrorKind::Name, message))
            }
            _ => self,
        }
    }

    fn push(&mut self, entry: Entry) -> &mut Self {
        self.last = vec![self.entries.len()];
        self.entries.push(entry);
        self
    }

    /// The entry that these indices lead to.
    fn at<'e>(entries: &'e mut [Entry], path: &[usize]) -> Option<&'e mut Entry> {
        let (first, rest) = path.split_first()?;
        rest.iter().try_fold(entries.get_mut(*first)?, |entry, &index| entry.inner.get_mut(index))
    }

    fn last(&mut self) -> Option<&mut Entry> {
        Module::at(&mut self.entries, &self.last)
    }

    fn amend(&mut self, at: At, change: impl FnOnce(&mut Entry)) -> &mut Self {
        match self.last() {
            Some(entry) => change(entry),
            None => drop(self.invalid("the call", at, "it applies to the last item; add the item first")),
        }
        self
    }

    fn invalid(&mut self, what: impl fmt::Display, at: At, why: impl fmt::Display) -> &mut Self {
        self.fail(Error::new(ErrorKind::Syntax, format!("{what} at {at} is not valid: {why}")))
    }

    fn fail(&mut self, error: Error) -> &mut Self {
        self.fault.get_or_insert(error);
        self
    }
}

/// The source of a module with nothing tidied, which tests take as the reference.
pub fn literal_source(module: &Module) -> Result<String, Error> {
    module.emit(Layout::Literal)
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.entries.iter().map(|entry| &*entry.name).collect();
        f.debug_struct("Module").field("items", &names).finish_non_exhaustive()
    }
}
