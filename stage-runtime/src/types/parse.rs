//! The parser for `type_name`'s output. That format is not promised, so whatever is not
//! understood becomes [`Type::Unnameable`].

use super::std_paths::by_alias;
use super::{Signature, Type};

/// Twice rustc's default recursion limit.
const MAX_DEPTH: u32 = 256;

const AUTO_TRAITS: [&str; 5] = ["Send", "Sync", "Unpin", "UnwindSafe", "RefUnwindSafe"];

impl<'a> Type<'a> {
    /// The type in a shape that does not depend on the release that printed `name`.
    pub fn parse(name: &'a str) -> Type<'a> {
        Parser { rest: name, depth: 0, rename: by_alias }.whole()
    }

    /// The same without std's aliases, which are found by parsing.
    pub(super) fn parse_as_printed(name: &'a str) -> Type<'a> {
        Parser { rest: name, depth: 0, rename: |ty| ty }.whole()
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: u32,
    rename: fn(Type<'a>) -> Type<'a>,
}

impl<'a> Parser<'a> {
    fn whole(mut self) -> Type<'a> {
        self.ty().filter(|_| self.rest.is_empty()).unwrap_or(Type::Unnameable)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    fn take(&mut self, len: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(len);
        taken
    }

    fn word(&mut self) -> Option<&'a str> {
        let ends = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && !"_{}#-".contains(c);
        let len = self.rest.find(ends).unwrap_or(self.rest.len());
        (len > 0).then(|| self.take(len))
    }

    fn list(&mut self, close: &str) -> Option<Vec<Type<'a>>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(self.ty()?);
            let _ = self.eat(", ") || self.eat(",");
        }
        Some(items)
    }

    fn signature(&mut self) -> Option<Signature<'a>> {
        let params = self.list(")")?;
        let result = if self.eat(" -> ") { self.ty()? } else { Type::Tuple(Vec::new()) };
        Some(Signature { params, result: Box::new(result) })
    }

    fn ty(&mut self) -> Option<Type<'a>> {
        if self.depth == MAX_DEPTH {
            return None;
        }
        self.depth += 1;
        let ty = self.unguarded();
        self.depth -= 1;
        ty
    }

    fn unguarded(&mut self) -> Option<Type<'a>> {
        if self.eat("&") {
            let (bound, mutable) = (self.eat("'_ "), self.eat("mut "));
            return Some(Type::Ref { mutable, bound, to: Box::new(self.ty()?) });
        }
        if let Some(star) = ["*const ", "*mut "].into_iter().find(|star| self.eat(star)) {
            return Some(Type::Pointer(star, Box::new(self.ty()?)));
        }
        if self.eat("[") {
            let element = Box::new(self.ty()?);
            let len = if self.eat("; ") { Some(self.word()?) } else { None };
            return self.expect("]").map(|()| Type::Slice(element, len));
        }
        if self.eat("(") {
            let mut fields = self.list(")")?;
            let grouped = matches!(fields[..], [Type::Dyn(_)]);
            return if grouped { fields.pop() } else { Some(Type::Tuple(fields)) };
        }
        if self.eat("dyn ") {
            return self.bounds();
        }
        if self.eat("!") {
            return Some(Type::Verbatim("!"));
        }
        if self.rest.starts_with('\'') {
            return self.lifetime_or_char();
        }
        if ["fn(", "unsafe ", "extern "].iter().any(|start| self.rest.starts_with(start)) {
            let qualifiers = self.take(self.rest.find("fn(")?);
            self.expect("fn(")?;
            return Some(Type::Fn(qualifiers, self.signature()?));
        }
        self.path()
    }

    fn bounds(&mut self) -> Option<Type<'a>> {
        let mut bounds = vec![self.ty()?];
        while self.eat(" + ") {
            bounds.push(self.ty()?);
        }
        bounds.retain(|bound| *bound != Type::Lifetime);
        // rustc orders auto traits by a hash, which differs between releases.
        bounds.sort_by_key(|bound| match bound {
            Type::Path(path, _) if matches!(path[0], "core" | "std") => {
                AUTO_TRAITS.iter().position(|name| path.last() == Some(name))
            }
            _ => None,
        });
        Some(Type::Dyn(bounds))
    }

    fn lifetime_or_char(&mut self) -> Option<Type<'a>> {
        if !self.rest.starts_with("'_'") && (self.eat("'_") || self.eat("'static")) {
            return Some(Type::Lifetime);
        }
        let skip = if self.rest.starts_with("'\\'") { 3 } else { 1 };
        let len = skip + self.rest[skip..].find('\'')? + 1;
        Some(Type::Verbatim(self.take(len)))
    }

    fn path(&mut self) -> Option<Type<'a>> {
        let mut segments = Vec::new();
        let mut arguments;
        loop {
            // `<T as Trait>::method::Local` and `<impl T>::method::Local` name local types.
            if self.eat("<") {
                self.eat("impl ");
                self.ty()?;
                if self.eat(" as ") || self.eat(" for ") {
                    self.ty()?;
                }
                self.expect(">")?;
                segments.push("{impl}");
            } else {
                segments.push(self.word()?);
            }
            arguments = if self.eat("<") { self.list(">")? } else { Vec::new() };
            if !self.eat("::") {
                break;
            }
        }
        let last = segments[segments.len() - 1];
        let constant = last.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        Some(if self.eat("(") {
            Type::FnTrait(segments, self.signature()?)
        } else if self.eat(" = ") {
            Type::Binding(last, Box::new(self.ty()?))
        } else if last.starts_with('{') {
            Type::Unnameable
        } else if constant || last == "true" || last == "false" {
            Type::Verbatim(last)
        } else {
            // Associated types are ordered by a hash too.
            arguments.sort_by_key(|argument| if let Type::Binding(name, _) = argument { Some(*name) } else { None });
            (self.rename)(Type::Path(segments, arguments))
        })
    }
}
