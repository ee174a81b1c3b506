//! Which traits the output must import for a method call.
//!
//! A macro cannot ask which trait a call resolves to. Traits of std and of the file are known by
//! their members. For another crate's, an import is kept unless it plainly serves the generator.

use super::{Decl, Home, Import, Kind, Meaning, Names, Space, in_std, is_std_method, prelude};
use crate::ir::Id;

/// An import that a call may need.
#[derive(Clone, PartialEq)]
pub(crate) struct Need {
    pub path: String,
    /// The invocation that defines the trait, if another does.
    pub sibling: Option<String>,
    /// Its id, if it is local to a function.
    pub local: Option<Id>,
    /// For a trait whose members are not known: the name that it is imported as, and whether std
    /// has a method like the one that is called.
    pub guess: Option<(String, bool)>,
}

impl Need {
    fn new(path: String, decl: Option<&Decl>) -> Need {
        let sibling =
            decl.and_then(|decl| if let Home::Sibling(name) = &decl.home { Some(name.clone()) } else { None });
        let local = decl.and_then(|decl| if let Home::Own(local) = decl.home { local } else { None });
        Need { path, sibling, local, guess: None }
    }

    /// The need for a trait that is named in a bound or an import, if it may have `member`.
    pub fn of_trait(meaning: Meaning, member: &str) -> Option<Need> {
        let Meaning::Path(path, decl) = meaning else { return None };
        let has = match (&decl, in_std(&path)) {
            (Some(decl), _) => decl.kind == Kind::Trait && decl.members.iter().any(|known| known == member),
            (None, Some(rest)) => {
                let (module, name) = (rest.split("::").next()?, rest.rsplit("::").next()?);
                prelude::std_traits_with(member)
                    .any(|known| known.starts_with(module) && known.rsplit("::").next() == Some(name))
            }
            (None, None) if path.starts_with("::stage_runtime") => return None,
            (None, None) => {
                return Some(Need { guess: Some((String::new(), is_std_method(member))), ..Need::new(path, None) });
            }
        };
        has.then(|| Need::new(path, decl.as_ref()))
    }
}

impl Names {
    /// The traits in scope in `namespace` that may provide `member`.
    pub fn traits_for(&self, namespace: usize, member: &str) -> Vec<Need> {
        self.traits_seen(namespace, member, namespace)
    }

    /// The same, of those that a glob in `importer` sees.
    fn traits_seen(&self, namespace: usize, member: &str, importer: usize) -> Vec<Need> {
        let mut needs = Vec::new();
        for index in self.chain(namespace) {
            let own = index >= self.root;
            let scope = self.namespace(index);
            let mut declared: Vec<&String> = (scope.items.iter())
                .filter(|(_, decls)| {
                    decls.iter().any(|decl| decl.kind == Kind::Trait && self.sees(importer, index, decl.visibility))
                })
                .map(|(name, _)| name)
                .collect();
            declared.sort();
            needs.extend(
                declared
                    .into_iter()
                    .filter_map(|name| Need::of_trait(self.member(index, name, Space::Type, None, 0)?, member)),
            );
            // A quote's own imports are written out with it.
            for import in scope
                .imports
                .iter()
                .filter(|import| import.binder.is_none() && self.sees(importer, index, import.visibility))
            {
                if import.name == "*" {
                    self.glob_traits(index, import, member, &mut needs);
                } else if import.name == "_" || import.name.starts_with(char::is_uppercase) {
                    let need = Need::of_trait(
                        self.reexported(index, import, &import.name, self.target(index, import, Space::Type, 0)),
                        member,
                    )
                    .filter(|need| own || need.guess.is_none());
                    needs.extend(
                        need.map(|need| Need { guess: need.guess.map(|(_, std)| (import.name.clone(), std)), ..need }),
                    );
                }
            }
        }
        needs.dedup();
        needs
    }

    fn glob_traits(&self, namespace: usize, glob: &Import, member: &str, needs: &mut Vec<Need>) {
        let (Meaning::Path(path, decl), own) = (self.glob_target(namespace, glob), namespace >= self.root) else {
            return;
        };
        match (decl.and_then(|decl| decl.child), in_std(&path)) {
            (Some(child), _) => needs.extend(self.search(child, "", || self.traits_seen(child, member, namespace))),
            (None, Some(rest)) => {
                let (root, module) = (&path[..path.len() - rest.len()], rest.trim_end_matches("::prelude"));
                let inside = prelude::std_traits_with(member)
                    .filter(|known| known.strip_prefix(module).is_some_and(|rest| rest.starts_with("::")));
                needs.extend(inside.map(|known| Need::new(format!("{root}{known}"), None)));
            }
            (None, None) if own && path.ends_with("::prelude") && !path.starts_with("::stage_runtime") => {
                needs.push(Need {
                    guess: Some(("*".into(), is_std_method(member))),
                    ..Need::new(format!("{path}::*"), None)
                });
            }
            _ => {}
        }
    }
}
