//! Enough of Rust's name resolution to tell that a path is valid. In doubt, it says that it is not.

use crate::model::{Crate, Import, ModuleId, Names, ROOT, Target, Visibility};

/// The module within which a name is visible, or `None` if it is `pub`.
type Reach = Option<ModuleId>;

#[derive(Clone, Copy, PartialEq)]
pub enum Lookup {
    Absent,
    Found(Target, Reach),
    /// Ambiguous, or dependent on the order in which rustc resolves imports.
    Unclear,
}

/// A function body: its module, and the imports at its top.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub module: ModuleId,
    pub imports: &'a [Import],
}

impl Place<'_> {
    pub fn module(module: ModuleId) -> Self {
        Place { module, imports: &[] }
    }
}

/// The lookups that are under way, each with whether it is following an import by name.
type Trail<'a> = Vec<(ModuleId, &'a str, bool)>;

impl Crate {
    fn reach(&self, module: ModuleId, visibility: Visibility) -> Reach {
        match visibility {
            Visibility::Private => Some(module),
            Visibility::Super => self.modules[module].parent,
            Visibility::Crate => Some(ROOT),
            Visibility::Public => None,
        }
    }

    fn covers(&self, wide: Reach, narrow: Reach) -> bool {
        wide.is_none_or(|wide| narrow.is_some_and(|narrow| self.is_within(narrow, wide)))
    }

    /// Whether `viewer` sees what `owner` declares with this visibility.
    pub fn sees(&self, viewer: ModuleId, owner: ModuleId, visibility: Visibility) -> bool {
        self.covers(self.reach(owner, visibility), Some(viewer))
    }

    /// Whether `viewer` can name the module by the path at which it is defined.
    pub fn sees_module(&self, viewer: ModuleId, module: ModuleId) -> bool {
        let mut steps = self.ancestors(module).map(|module| &self.modules[module]);
        steps.all(|step| step.parent.is_none_or(|parent| self.sees(viewer, parent, step.visibility)))
    }

    pub fn imports_of(&self, module: ModuleId) -> impl Iterator<Item = &Import> + Clone {
        self.imports.iter().filter(move |import| import.module == module && import.enabled)
    }

    fn defined(&self, module: ModuleId, name: &str) -> Option<Lookup> {
        let child = self.children(module).find(|&child| self.modules[child].name == name);
        let item = self.definitions.iter().position(|item| item.module == module && item.name == name);
        let child = child.map(|id| (Target::Module(id), self.modules[id].visibility));
        let item = item.map(|id| (Target::Definition(id), self.definitions[id].visibility));
        child.or(item).map(|(target, visibility)| Lookup::Found(target, self.reach(module, visibility)))
    }

    /// Whether the module defines the name, or imports it other than by a glob.
    pub fn declares(&self, module: ModuleId, name: &str) -> bool {
        self.defined(module, name).is_some() || self.imports_of(module).any(|import| import.alias() == Some(name))
    }

    fn member<'a>(&'a self, module: ModuleId, name: &'a str, trail: &mut Trail<'a>) -> Lookup {
        if let Some(start) = trail.iter().position(|step| (step.0, step.1) == (module, name)) {
            // Globs may form a cycle, as `use super::*` under `pub use child::*` does. Other imports may not.
            return if trail[start..].iter().any(|step| step.2) { Lookup::Unclear } else { Lookup::Absent };
        }
        self.defined(module, name).unwrap_or_else(|| {
            trail.push((module, name, self.declares(module, name)));
            let found = self.imported(self.imports_of(module), name, trail);
            trail.pop();
            found
        })
    }

    fn imported<'a>(
        &'a self,
        imports: impl Iterator<Item = &'a Import> + Clone,
        name: &'a str,
        trail: &mut Trail<'a>,
    ) -> Lookup {
        if let Some(import) = imports.clone().find(|import| import.alias() == Some(name)) {
            return self.follow(import, name, trail);
        }
        let globs = imports.filter(|import| import.alias().is_none());
        globs.fold(Lookup::Absent, |so_far, glob| match (so_far, self.follow(glob, name, trail)) {
            (Lookup::Absent, found) | (found, Lookup::Absent) => found,
            (first, second) if first == second => first,
            _ => Lookup::Unclear,
        })
    }

    /// What this import gives for `name`.
    fn follow<'a>(&'a self, import: &'a Import, name: &'a str, trail: &mut Trail<'a>) -> Lookup {
        let offered = self.reach(import.module, import.visibility);
        match import.names {
            Names::One { name, .. } => match self.member(import.from, name, trail) {
                Lookup::Found(target, reach) if self.covers(reach, offered) => Lookup::Found(target, offered),
                _ => Lookup::Unclear,
            },
            Names::Glob => match self.member(import.from, name, trail) {
                Lookup::Found(_, reach) if !self.covers(reach, Some(import.module)) => Lookup::Absent,
                Lookup::Found(target, reach) if self.covers(reach, offered) => Lookup::Found(target, offered),
                other => other,
            },
        }
    }

    pub fn is_valid(&self, import: &Import) -> bool {
        self.sees_module(import.module, import.from)
            && import.alias().is_none_or(|alias| self.follow(import, alias, &mut Vec::new()) != Lookup::Unclear)
    }

    /// What the module's globs give for a name, even if it is hidden.
    pub fn in_globs(&self, module: ModuleId, name: &str) -> Lookup {
        self.imported(self.imports_of(module).filter(|import| import.alias().is_none()), name, &mut Vec::new())
    }

    /// What a name means among the function's imports, and in its module.
    pub fn in_each_scope(&self, place: Place, name: &str) -> [Lookup; 2] {
        let imports = place.imports.iter().filter(|import| import.enabled);
        [self.imported(imports, name, &mut Vec::new()), self.member(place.module, name, &mut Vec::new())]
    }

    /// What a name means in a function. If it is absent, it is the prelude's.
    pub fn in_scope(&self, place: Place, name: &str) -> Lookup {
        self.in_each_scope(place, name).into_iter().find(|&found| found != Lookup::Absent).unwrap_or(Lookup::Absent)
    }

    pub fn resolve(&self, place: Place, path: &str) -> Option<Target> {
        let visible = |found| match found {
            Lookup::Found(target, reach) if self.covers(reach, Some(place.module)) => Some(target),
            _ => None,
        };
        let mut segments = path.split("::");
        let start = match segments.next()? {
            "crate" | "$crate" => Target::Module(ROOT),
            "self" => Target::Module(place.module),
            "super" => Target::Module(self.modules[place.module].parent?),
            name => visible(self.in_scope(place, name))?,
        };
        segments.try_fold(start, |outer, name| match outer {
            Target::Module(module) => visible(self.member(module, name, &mut Vec::new())),
            Target::Definition(_) => None,
        })
    }
}
