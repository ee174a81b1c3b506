//! The impls of a crate, which tell what the copy of a type would lack.

use super::lex::{Token, lex, walk, words};
use super::namespace::{Kind, Macro, Macros, Segments, Space, Visibility};
use super::outline::{Source, depths, generics, path};
use super::tree::Impl;
use super::{Meaning, Names, in_std, is_primitive};

/// What a trait gives a type besides its own members, through std's blanket impls or an operator.
const IMPLIED: [(&str, &str); 5] =
    [("Display", "to_string"), ("Clone", "to_owned"), ("Iterator", "into_iter"), ("Index", "[]"), ("IndexMut", "[]")];

impl Impl {
    /// From the tokens after `impl`, up to and with its braces.
    pub fn written(source: Source<'_>, tokens: &[Token], namespace: usize, module: &[String], copied: bool) -> Impl {
        let header = generics(tokens).1;
        let split = depths(header).position(|(token, depth)| depth == 0 && token.word() == Some("for"));
        let body = header.last().and_then(|last| last.inside(b'{')).unwrap_or_default();
        let hidden = |visibility| split.is_none() && matches!(visibility, Visibility::In(scope) if !scope.is_empty());
        let members =
            source.members(body).into_iter().map(|(member, front)| (member.name, hidden(front.visibility(module))));
        Impl {
            namespace,
            owners: vec![path(&header[split.map_or(0, |at| at + 1)..])],
            traits: split.map(|_| path(header)).into_iter().collect(),
            members: members.collect(),
            copied,
        }
    }

    /// What a call of the macro `name` may implement. Any word that it is given or that its rules
    /// have may be the type.
    pub fn made(name: &str, arguments: &[Token], macros: &Macros, namespace: usize) -> Option<Impl> {
        let (mut texts, mut names) = (String::new(), vec![name.to_owned()]);
        let mut index = 0;
        while let Some(name) = names.get(index) {
            let rules = Macro::find(macros, name).and_then(|known| known.decl.rules.clone()).unwrap_or_default();
            walk(&lex(&rules).unwrap_or_default(), &mut |token, rest| {
                let call = token.word().filter(|_| rest.first().is_some_and(|next| next.is(b'!')));
                names.extend(call.filter(|call| !names.iter().any(|known| known == call)).map(str::to_owned));
            });
            texts += &rules;
            index += 1;
        }
        let rules = lex(&texts).filter(|rules| words(rules).contains("impl"))?;
        let given: Vec<String> = words(arguments).into_iter().map(str::to_owned).collect();
        let (mut members, mut traits) = (Vec::new(), Vec::new());
        walk(&rules, &mut |token, rest| match (token.word(), rest) {
            (Some("fn" | "const"), [dollar, ..]) if dollar.is(b'$') => members.extend(given.iter().cloned()),
            (Some("fn" | "const"), [name, ..]) => members.extend(name.word().map(str::to_owned)),
            (Some("impl"), _)
                if rest
                    .iter()
                    .take_while(|token| token.inside(b'{').is_none())
                    .any(|token| token.word() == Some("for")) =>
            {
                let written: Segments = path(generics(rest).1);
                traits.extend(if written.is_empty() {
                    given.iter().map(|word| vec![word.clone()]).collect()
                } else {
                    vec![written]
                });
            }
            _ => {}
        });
        let mut owners: Vec<Segments> = given.into_iter().map(|word| vec![word]).collect();
        walk(&rules, &mut |token, rest| match token.word() {
            Some("for") => owners.push(path(rest)),
            Some("impl") => owners.push(path(generics(rest).1)),
            _ => {}
        });
        Some(Impl {
            namespace,
            owners,
            traits,
            members: members.into_iter().map(|name| (name, false)).collect(),
            copied: false,
        })
    }
}

impl Names {
    /// Whether `path` names the type that `place` declares as `name`, maybe through aliases.
    fn names_type(&self, namespace: usize, path: &[String], place: usize, name: &str, steps: u32) -> bool {
        match self.resolve(namespace, path, Space::Type) {
            Meaning::Path(_, Some(decl)) if decl.kind == Kind::Alias && steps < super::MAX_STEPS => {
                decl.outline.related.iter().any(|target| self.names_type(decl.place, target, place, name, steps + 1))
            }
            Meaning::Path(found, _) => found == format!("{}::{name}", self.path_of(place)),
            // A type of a function has no path, and only that function can name it.
            _ => path == [name] && self.namespace(namespace).parent.is_some() && self.namespace(place).block.is_some(),
        }
    }

    fn impls_of(&self, place: usize, name: &str) -> impl Iterator<Item = &Impl> {
        let is_for = move |item: &&Impl| {
            let local = self.namespace(place).block.is_some() && self.namespace(item.namespace).parent.is_some();
            item.owners
                .iter()
                .any(|owner| (local && *owner == [name]) || self.names_type(item.namespace, owner, place, name, 0))
        };
        self.surroundings.tree.impls.iter().filter(is_for)
    }

    /// The members that a type of this invocation has from impls that no block holds.
    pub fn lacking(&self, place: usize, name: &str) -> Vec<String> {
        if self.surroundings.tree.impls.iter().all(|item| item.copied) {
            return Vec::new();
        }
        let mut lacking: Vec<String> =
            self.impls_of(place, name).filter(|item| !item.copied).flat_map(|item| self.members_of(item)).collect();
        lacking.sort();
        lacking.dedup();
        lacking
    }

    /// The names of the traits that a type of this invocation has from such impls.
    pub fn lost_traits(&self, place: usize, name: &str) -> Vec<String> {
        if self.surroundings.tree.impls.iter().all(|item| item.copied) {
            return Vec::new();
        }
        let lost = self.impls_of(place, name).filter(|item| !item.copied);
        lost.flat_map(|item| item.traits.iter().filter_map(|path| self.trait_name(item, path))).collect()
    }

    /// The name that the trait of an impl was declared with.
    fn trait_name(&self, item: &Impl, path: &Segments) -> Option<String> {
        match self.resolve(item.namespace, path, Space::Type) {
            Meaning::Path(found, _) => found.rsplit("::").next().map(str::to_owned),
            _ => path.last().cloned(),
        }
    }

    /// The types of std that have a trait of this invocation from impls that no block holds.
    pub fn lacking_impls(&self, place: usize, name: &str) -> Vec<String> {
        let impls = self.surroundings.tree.impls.iter().filter(|item| !item.copied);
        let of_trait =
            impls.filter(|item| item.traits.iter().any(|path| self.names_type(item.namespace, path, place, name, 0)));
        let of_std =
            |namespace: usize, owner: &Segments| match (owner.last(), self.resolve(namespace, owner, Space::Type)) {
                (Some(last), _) if is_primitive(last) => Some(last.clone()),
                (Some(last), Meaning::Prelude(_)) => Some(last.clone()),
                (Some(last), Meaning::Path(path, _)) if in_std(&path).is_some() => Some(last.clone()),
                _ => None,
            };
        let owners = of_trait.flat_map(|item| {
            item.owners.iter().filter(|owner| !owner.is_empty()).filter_map(|owner| of_std(item.namespace, owner))
        });
        owners.collect()
    }

    fn members_of(&self, item: &Impl) -> Vec<String> {
        let mut members: Vec<String> = item.members.iter().map(|(name, _)| name.clone()).collect();
        for path in &item.traits {
            let declared = self.trait_name(item, path);
            let implied = IMPLIED.iter().filter(|(name, _)| declared.as_deref() == Some(name));
            members.extend(implied.map(|(_, member)| (*member).to_owned()));
            let known = self.as_trait(self.resolve(item.namespace, path, Space::Type));
            members.extend(known.iter().flat_map(|known| &known.outline.members).map(|member| member.name.clone()));
        }
        members
    }

    /// Whether some impl that the crate's text shows gives this type a member of this name.
    pub fn has_member(&self, place: usize, name: &str, member: &str) -> bool {
        self.impls_of(place, name).any(|item| item.members.iter().any(|(known, _)| known == member))
    }

    /// Whether some generator of the crate returns `Code<impl name>`.
    pub fn is_opaque(&self, name: &str) -> bool {
        self.surroundings.tree.opaque.contains(name)
    }

    /// Whether an inherent impl of the crate has a member of this name.
    pub fn is_defined(&self, member: &str) -> bool {
        let inherent = self.surroundings.tree.impls.iter().filter(|item| item.traits.is_empty());
        inherent.flat_map(|item| &item.members).any(|(name, _)| name == member)
    }

    /// Whether a method that a module adds could come before the `member` that a call in `namespace` finds: that is a
    /// trait's, or may be behind a `Deref`.
    pub fn may_be_rivalled(&self, namespace: usize, member: &str) -> bool {
        let tree = &self.surroundings.tree;
        let derefs = |item: &Impl| item.members.iter().any(|(name, _)| name == "deref");
        let has = |known: &super::Trait| known.outline.member(member).is_some();
        tree.adds_methods
            && (self.traits(namespace).iter().chain(&super::Trait::of_prelude()).any(has)
                || tree.impls.iter().any(derefs))
    }

    /// Whether a call of `member` could go to another method once types are copied: the method is
    /// private, or is in an impl that no block holds.
    pub fn is_fragile(&self, member: &str) -> bool {
        let fragile = self.fragile.get_or_init(|| {
            let tree = &self.surroundings.tree;
            let staged = |owner: &Segments| owner.last().is_some_and(|name| tree.staged_words.contains_key(name));
            let members = |item: &Impl| match item.copied {
                true => item.members.iter().filter(|(_, hidden)| *hidden).map(|(name, _)| name.clone()).collect(),
                false => self.members_of(item),
            };
            tree.impls.iter().filter(|item| item.owners.iter().any(staged)).flat_map(members).collect()
        });
        fragile.contains(member)
    }
}

/// The words of each `impl Trait` that some function among `tokens` has in the `Code` that it returns.
pub(super) fn opaque_traits(tokens: &[Token]) -> Vec<String> {
    let mut found = Vec::new();
    walk(tokens, &mut |token, rest| {
        if token.is(b'-') && rest.first().is_some_and(|next| next.is(b'>')) {
            let result =
                rest.iter().take_while(|token| token.inside(b'{').is_none() && !token.is(b';')).filter_map(Token::word);
            found.extend(
                result.skip_while(|word| *word != "Code").skip_while(|word| *word != "impl").map(str::to_owned),
            );
        }
    });
    found
}
