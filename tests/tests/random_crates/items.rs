//! Writes each module's items, with their bodies and their `cfg` twins, and adds the probes.

use fastrand::Rng;

use crate::cfg;
use crate::declare::local_imports;
use crate::expression::{DROPPED, Expressions, swap_dropped, use_of, value_of};
use crate::model::*;
use crate::resolve::{Lookup, Place};

const PROBES: usize = 60;

/// A function whose body is an expression in one crate, and the quote of it in the other.
pub struct Probe {
    pub name: String,
    pub imports: String,
    pub expression: String,
    /// The path of another probe, which is added to the expression: as a call, or as a splice.
    pub spliced: Option<String>,
}

/// The text of one module, without its children.
#[derive(Default)]
pub struct Contents {
    pub macros: Vec<String>,
    pub imports: Vec<String>,
    pub items: Vec<String>,
    pub probes: Vec<Probe>,
    /// The items of a module of the same name whose `cfg` is off.
    pub twin: Vec<String>,
}

/// The contents of each module.
pub fn write(krate: &Crate, rng: &mut Rng) -> Vec<Contents> {
    let mut modules: Vec<_> = krate.modules.iter().map(|_| Contents::default()).collect();
    let mut writer = Writer { krate, rng };
    modules[ROOT].items.push(DROPPED.to_owned());
    for (id, definition) in krate.definitions.iter().enumerate() {
        modules[definition.module].items.extend(writer.with_twin(|writer| writer.definition(id)));
        modules[definition.module].twin.push(writer.definition(id));
    }
    for an_impl in &krate.impls {
        modules[an_impl.module].items.extend(writer.with_twin(|writer| writer.an_impl(an_impl)));
    }
    for a_macro in &krate.macros {
        modules[a_macro.module].macros.extend(writer.with_twin(|writer| writer.a_macro(a_macro)));
    }
    for import in &krate.imports {
        modules[import.module].imports.push(writer.import(import, true));
    }
    for (module, contents) in modules.iter_mut().enumerate() {
        contents.items.extend(writer.disabled_item(module));
    }
    let mut homes = Vec::new();
    for _ in 0..PROBES {
        let module = writer.rng.usize(..modules.len());
        modules[module].probes.push(writer.probe(module, &homes));
        homes.push(module);
    }
    modules
}

struct Writer<'a> {
    krate: &'a Crate,
    rng: &'a mut Rng,
}

impl Writer<'_> {
    /// Each body has its own, so that a wrong item gives a wrong value.
    fn number(&mut self) -> u32 {
        self.rng.u32(1000..1_000_000)
    }

    /// An item, at times beside another writing of it whose `cfg` is off.
    fn with_twin(&mut self, write: impl Fn(&mut Self) -> String) -> Vec<String> {
        if !one_in(self.rng, 6) {
            return vec![write(self)];
        }
        let (on, off) = cfg::twins(self.rng);
        let mut twins = vec![on + &write(self), off + &write(self)];
        self.rng.shuffle(&mut twins);
        twins
    }

    fn expressions<'a>(&'a mut self, place: Place<'a>, owner: Option<DefinitionId>) -> Expressions<'a> {
        Expressions { krate: self.krate, rng: self.rng, place, owner }
    }

    /// The imports of a function, and an expression that is valid under them.
    fn body(&mut self, module: ModuleId, owner: Option<DefinitionId>) -> (String, String) {
        let imports = local_imports(self.krate, self.rng, module);
        let text = imports.iter().map(|import| self.import(import, false) + " ").collect();
        (text, self.expressions(Place { module, imports: &imports }, owner).any())
    }

    fn constant_body(&mut self, module: ModuleId, owner: Option<DefinitionId>) -> String {
        format!("{} + {}", self.number(), self.expressions(Place::module(module), owner).constant())
    }

    fn method(&mut self, module: ModuleId, name: &str) -> String {
        format!("fn {name}(&self) -> usize {{ {} }}", self.constant_body(module, None))
    }

    fn definition(&mut self, id: DefinitionId) -> String {
        let Definition { module, kind, name, visibility } = self.krate.definitions[id];
        let item = match kind {
            Kind::Function => {
                let (imports, expression) = self.body(module, Some(id));
                format!("fn {name}(_: &u16) -> usize {{ {imports}{} + {expression} }}", self.number())
            }
            Kind::Constant => format!("const {name}: usize = {};", self.constant_body(module, Some(id))),
            Kind::Type => format!("struct {name}(pub usize);"),
            Kind::Trait => format!("trait {name} {{ {} }}", self.method(module, method_of(id))),
            Kind::Module => unreachable!("modules are not among the definitions"),
        };
        format!("{}{item}", visibility.prefix())
    }

    /// An item that would hide a glob or the prelude, if its `cfg` were on.
    fn disabled_item(&mut self, module: ModuleId) -> Option<String> {
        let id = self.rng.choice(0..self.krate.definitions.len())?;
        let is_free = !self.krate.declares(module, self.krate.definitions[id].name);
        is_free.then(|| cfg::attribute(self.rng, false) + &self.definition(id))
    }

    fn an_impl(&mut self, an_impl: &Impl) -> String {
        let (module, of) = (an_impl.module, &an_impl.of.path);
        match &an_impl.provides {
            Provides::Method(name, visibility) => {
                format!("impl {of} {{ {}{} }}", visibility.prefix(), self.method(module, name))
            }
            Provides::Trait(named) if one_in(self.rng, 3) => format!("impl {} for {of} {{}}", named.path),
            Provides::Trait(named) => {
                format!("impl {} for {of} {{ {} }}", named.path, self.method(module, method_of(named.meaning)))
            }
            Provides::Deref(target) => {
                let (path, value) = (&target.path, value_of(target));
                let deref = format!("fn deref(&self) -> &{path} {{ static TARGET: {path} = {value}; &TARGET }}");
                format!("impl ::std::ops::Deref for {of} {{ type Target = {path}; {deref} }}")
            }
            Provides::Drop => {
                let record = swap_dropped(&self.constant_body(module, None));
                format!("impl Drop for {of} {{ fn drop(&mut self) {{ {record}; }} }}")
            }
        }
    }

    fn a_macro(&mut self, a_macro: &Macro) -> String {
        let body = format!("{} + {}", self.number(), use_of(a_macro.kind, &a_macro.path));
        format!("macro_rules! {} {{ () => {{ {body} }} }}", a_macro.name)
    }

    /// The path of a module: from the root, or else from `viewer`.
    fn module_path(&mut self, viewer: ModuleId, module: ModuleId) -> Vec<&'static str> {
        let krate = self.krate;
        let climbed = krate.ancestors(viewer).take_while(|&outer| !krate.is_within(module, outer)).count();
        let (start, mut path) = match krate.ancestors(viewer).nth(climbed) {
            Some(shared) if self.rng.bool() => {
                (shared, if climbed == 0 { vec!["self"] } else { vec!["super"; climbed] })
            }
            _ => (ROOT, vec!["crate"]),
        };
        let below: Vec<_> = krate.ancestors(module).take_while(|&step| step != start).collect();
        path.extend(below.iter().rev().map(|&step| krate.modules[step].name));
        path
    }

    fn import(&mut self, import: &Import, is_in_module: bool) -> String {
        let mut path = self.module_path(import.module, import.from);
        // Without `self`, the first name of an import is ambiguous if it hides a glob's.
        if let ["self", child, ..] = path[..]
            && is_in_module
            && self.krate.in_globs(import.module, child) == Lookup::Absent
        {
            path.remove(0);
        }
        let last = match &import.names {
            Names::Glob => "*".to_owned(),
            Names::One { name, alias } if name == alias => alias.clone(),
            Names::One { name, alias } if alias.starts_with('_') => format!("{name} as _"),
            Names::One { name, alias } => format!("{name} as {alias}"),
        };
        let last = if one_in(self.rng, 6) { format!("{{{last}}}") } else { last };
        let attribute = cfg::attribute(self.rng, import.enabled);
        format!("{attribute}{}use {}::{last};", import.visibility.prefix(), path.join("::"))
    }

    /// `homes` has the module of each earlier probe.
    fn probe(&mut self, module: ModuleId, homes: &[ModuleId]) -> Probe {
        let (imports, expression) = self.body(module, None);
        let other = self.rng.choice(0..homes.len()).filter(|&other| self.krate.sees_module(module, homes[other]));
        let spliced = other
            .filter(|_| one_in(self.rng, 4))
            .map(|other| format!("{}::probe_{other}", self.module_path(module, homes[other]).join("::")));
        Probe { name: format!("probe_{}", homes.len()), imports, expression, spliced }
    }
}
