//! What rustc must confirm of a resolved path.

use super::namespace::{Kind, Segments, Space};
use super::surroundings::is_no_std;
use super::{Meaning, Names, prelude};

/// The claim that `written` means `answer`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Belief {
    pub written: Segments,
    pub space: Space,
    pub answer: Answer,
}

/// Paths start with `::`, or else in the invocation's module.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Answer {
    Path(String),
    /// The name comes from one of these globs.
    Globs(Vec<String>),
    /// In a pattern, the name is a new variable and no constant.
    Binding,
}

impl Names {
    /// How many segments of `path` were looked up in modules. The rest is written as it stands.
    fn decided(&self, namespace: usize, path: &[String]) -> usize {
        let is_module = |len: &usize| matches!(self.resolve(namespace, &path[..*len], Space::Type), Meaning::Path(_, Some(decl)) if decl.child.is_some());
        1 + (1..path.len()).take_while(is_module).count()
    }

    /// Whether code in `namespace` may write `path`, which starts in the invocation's module.
    fn can_write(&self, namespace: usize, path: &str) -> bool {
        let mut module = self.module_of(self.root);
        for segment in path.split("::").take_while(|segment| !segment.is_empty()) {
            let decls: Vec<_> = self.chain(module).filter_map(|index| self.namespace(index).items.get(segment)).flatten().collect();
            let next = match segment {
                "self" => Some(module),
                "super" => self.parent_module(module),
                _ if segment.starts_with('{') => return false,
                _ if !decls.iter().all(|decl| self.sees(namespace, &decl.visibility)) => return false,
                _ => decls.iter().find_map(|decl| decl.child),
            };
            let Some(next) = next else { break };
            module = self.module_of(next);
        }
        true
    }

    /// What to confirm of `path` in `namespace`, unless it is certain or cannot be put to rustc.
    ///
    /// An import may not use a name that a glob or a macro brings in over an outer one, such as the
    /// prelude's. So a name of the module is confirmed as `self::name`, unless a block may hide it.
    pub fn belief(&self, namespace: usize, path: &[String], space: Space) -> Option<Belief> {
        let (head, len) = (path.first().filter(|head| !head.is_empty())?, self.decided(namespace, path));
        let (mut written, space) = (path[..len].to_vec(), if len == path.len() { space } else { Space::Type });
        let head_space = if len == 1 { space } else { Space::Type };
        let blocks = self.chain(namespace).take_while(|&index| self.namespace(index).parent.is_some() && !self.namespace(index).extends);
        let has_glob = |index: usize| self.namespace(index).imports.iter().any(|import| import.name == "*");
        let doubt = blocks.clone().any(|index| self.namespace(index).opaque || has_glob(index));
        let answer = match self.resolve(namespace, &written, space) {
            Meaning::Prelude(_) if space == Space::Macro => format!("::{}::prelude::v1::{head}", if is_no_std() { "core" } else { "std" }),
            Meaning::Prelude(path) => format!("::{path}"),
            // rustc itself refuses a call if a macro that some macro made could hide this one.
            Meaning::Path(_, Some(decl)) if decl.kind == Kind::Macro || matches!(written[len - 1].as_str(), "self" | "super" | "crate") => return None,
            Meaning::Path(_, None) if matches!(written[len - 1].as_str(), "self" | "super" | "crate") => return None,
            Meaning::Path(path, _) if self.can_write(namespace, &path) => path,
            Meaning::Globs(globs) if len == 1 && globs.iter().all(|glob| self.can_write(namespace, glob)) => {
                return Some(Belief { written, space, answer: Answer::Globs(globs) });
            }
            Meaning::Unknown if len == 1 && self.surroundings.is_known() && blocks.clone().any(|index| self.namespace(index).opaque) => {
                format!("{}::{head}", self.path_of(self.module_of(namespace)))
            }
            _ => return None,
        };
        let found = self.chain(namespace).find(|&index| self.member(index, head, head_space, None, 0).is_some());
        match found {
            None => {}
            Some(index) if blocks.clone().any(|block| block == index) => {
                let is_named = self.namespace(index).imports.iter().any(|import| import.name == *head);
                (is_named && head_space != Space::Macro).then_some(())?;
            }
            Some(_) if doubt && head_space != Space::Macro && !prelude::is_standard(head, head_space) && self.extern_crate(head).is_none() => {}
            Some(_) if answer == format!("{}::{}", self.path_of(self.module_of(namespace)), written.join("::")) && len == 1 => return None,
            Some(_) => written.insert(0, "self".into()),
        }
        Some(Belief { written, space, answer: Answer::Path(answer) })
    }
}
