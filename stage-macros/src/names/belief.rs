//! What rustc must confirm of a resolved path.

use super::namespace::{Kind, Segments, Space};
use super::surroundings::is_no_std;
use super::{Meaning, Names, RUNTIME, prelude};

/// The claim that `written` means `answer`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Belief {
    pub written: Segments,
    pub space: Space,
    pub answer: Answer,
    /// The globs of blocks that must not hide the name, if `written` is as the module has it.
    pub inner_globs: Vec<String>,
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
    pub(super) fn can_write(&self, namespace: usize, path: &str) -> bool {
        let mut module = self.module_of(self.root);
        for segment in path.split("::").take_while(|segment| !segment.is_empty()) {
            let decls: Vec<_> =
                self.chain(module).filter_map(|index| self.namespace(index).items.get(segment)).flatten().collect();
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
        let blocks = self
            .chain(namespace)
            .take_while(|&index| self.namespace(index).parent.is_some() && !self.namespace(index).extends);
        let doubt = blocks.clone().any(|index| self.namespace(index).opaque);
        let answer = match self.resolve(namespace, &written, space) {
            // These are attributes too, so no import can name them.
            Meaning::Prelude(_) if space == Space::Macro && matches!(head.as_str(), "cfg" | "thread_local") => {
                return None;
            }
            Meaning::Prelude(_) if space == Space::Macro => {
                format!("::{}::prelude::v1::{head}", if is_no_std() { "core" } else { "std" })
            }
            Meaning::Prelude(path) => format!("::{path}"),
            // rustc itself refuses a call if a macro that some macro made could hide this one.
            Meaning::Path(_, Some(decl))
                if decl.kind == Kind::Macro || matches!(written[len - 1].as_str(), "self" | "super" | "crate") =>
            {
                return None;
            }
            Meaning::Path(_, None) if matches!(written[len - 1].as_str(), "self" | "super" | "crate") => return None,
            Meaning::Path(path, _) if self.can_write(namespace, &path) => path,
            Meaning::Globs(globs) if len == 1 && globs.iter().all(|glob| self.can_write(namespace, glob)) => {
                return Some(Belief { written, space, answer: Answer::Globs(globs), inner_globs: Vec::new() });
            }
            Meaning::Unknown
                if len == 1
                    && self.surroundings.is_known()
                    && blocks.clone().any(|index| self.namespace(index).opaque) =>
            {
                format!("{}::{head}", self.path_of(self.module_of(namespace)))
            }
            _ => return None,
        };
        let found = self.chain(namespace).find(|&index| self.member(index, head, head_space, None, 0).is_some());
        let can_import = head_space != Space::Macro && found.is_some_and(|index| self.is_alone(index, head));
        let mut inner_globs = Vec::new();
        match found {
            None => {}
            Some(index) if blocks.clone().any(|block| block == index) => can_import.then_some(())?,
            Some(_) if doubt && can_import => {}
            Some(_) => {
                let globs = blocks.clone().flat_map(|index| self.globs_of(index));
                let may_hide = |target: &Meaning| !matches!(target, Meaning::Path(_, Some(decl)) if decl.child.is_none_or(|child| !self.namespace(child).opaque));
                let path = |target| if let Meaning::Path(path, _) = target { Some(path) } else { None };
                inner_globs = globs
                    .filter(may_hide)
                    .filter_map(path)
                    .filter(|glob| head_space != Space::Macro && self.can_write(namespace, glob))
                    .collect();
                written.insert(0, "self".into());
            }
        }
        let is_trivial =
            len == 1 && written.len() == 2 && answer == format!("{}::{head}", self.path_of(self.module_of(namespace)));
        (!is_trivial || !inner_globs.is_empty()).then_some(Belief {
            written,
            space,
            answer: Answer::Path(answer),
            inner_globs,
        })
    }

    /// What the globs of one namespace take their names from, but for this library's prelude.
    fn globs_of(&self, index: usize) -> Vec<Meaning> {
        let globs = self.namespace(index).imports.iter().filter(|import| import.name == "*");
        let is_ours = |target: &Meaning| matches!(target, Meaning::Path(path, _) if path.starts_with(RUNTIME) && path.ends_with("prelude"));
        globs.map(|glob| self.glob_target(index, glob)).filter(|target| !is_ours(target)).collect()
    }

    /// Whether an import can surely use the `name` that this namespace has, since it hides nothing.
    fn is_alone(&self, index: usize, name: &str) -> bool {
        let whole = if self.namespace(index).parent.is_none() { self.module_of(index) } else { index };
        let spaces = [Space::Type, Space::Value, Space::Macro];
        let has = |index: usize| spaces.iter().any(|&space| self.named(index, name, space, None, 0).is_some());
        let is_outer = |&space: &Space| prelude::is_standard(name, space) || prelude::is_runtime_name(name, space);
        let mut around = self.chain(whole).skip(1 + usize::from(self.namespace(whole).extends));
        !spaces.iter().any(is_outer)
            && self.extern_crate(name).is_none()
            && !around.any(has)
            && self.chain(whole).all(|index| self.globs_of(index).is_empty())
    }
}
