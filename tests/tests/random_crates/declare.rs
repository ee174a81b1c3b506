//! Chooses what a crate declares. A choice that would make the crate invalid is dropped.

use fastrand::Rng;

use crate::model::*;
use crate::resolve::Place;

const ITEM_KINDS: [Kind; 4] = [Kind::Function, Kind::Constant, Kind::Type, Kind::Trait];

pub fn random_crate(rng: &mut Rng) -> Crate {
    let root = Module { name: "crate", parent: None, visibility: Visibility::Public, source: Source::File };
    let mut krate = Crate { modules: vec![root], ..Crate::default() };
    type Step = fn(&mut Crate, &mut Rng, ModuleId) -> Option<()>;
    // In this order, no step changes the meaning of a path that an earlier one has written down.
    let steps: [(Step, usize); 5] =
        [(add_module, 7), (add_definition, 32), (add_import, 70), (add_impl, 60), (add_macro, 6)];
    for (step, tries) in steps {
        for _ in 0..tries {
            let module = rng.usize(..krate.modules.len());
            step(&mut krate, rng, module);
        }
    }
    krate
}

fn visibility(rng: &mut Rng, module: ModuleId) -> Visibility {
    use Visibility::*;
    match pick(rng, &[Private, Private, Super, Crate, Public, Public, Public]) {
        Super if module == ROOT => Private,
        other => other,
    }
}

fn unused_name(krate: &Crate, rng: &mut Rng, module: ModuleId, kind: Kind) -> Option<&'static str> {
    Some(pick(rng, kind.names())).filter(|name| !krate.declares(module, name))
}

fn add_module(krate: &mut Crate, rng: &mut Rng, parent: ModuleId) -> Option<()> {
    use Source::*;
    let name = unused_name(krate, rng, parent, Kind::Module)?;
    let source = pick(rng, &[Inline, Inline, Staged, Staged, File, Folder, Path]);
    let source = if krate.is_staged(parent) { Inline } else { source };
    krate.modules.push(Module { name, parent: Some(parent), visibility: visibility(rng, parent), source });
    Some(())
}

fn add_definition(krate: &mut Crate, rng: &mut Rng, module: ModuleId) -> Option<()> {
    let kind = pick(rng, &ITEM_KINDS);
    let name = unused_name(krate, rng, module, kind)?;
    krate.definitions.push(Definition { module, kind, name, visibility: visibility(rng, module) });
    Some(())
}

/// An import that resolves, though its name may be taken. `number` tells it from other imports `as _`.
fn import(krate: &Crate, rng: &mut Rng, module: ModuleId, visibility: Visibility, number: usize) -> Option<Import> {
    let from = rng.usize(..krate.modules.len());
    let kind = if one_in(rng, 6) { Kind::Module } else { pick(rng, &ITEM_KINDS) };
    let name = pick(rng, kind.names());
    let names = match rng.u32(..8) {
        0 if from != module => Names::Glob,
        1 | 2 if kind == Kind::Trait => Names::One { name, alias: format!("_{number}") },
        1..=4 => Names::One { name, alias: pick(rng, kind.names()).to_owned() },
        _ => Names::One { name, alias: name.to_owned() },
    };
    Some(Import { module, from, names, visibility, enabled: !one_in(rng, 5) }).filter(|import| krate.is_valid(import))
}

fn add_import(krate: &mut Crate, rng: &mut Rng, module: ModuleId) -> Option<()> {
    let visibility = visibility(rng, module);
    let import = import(krate, rng, module, visibility, krate.imports.len())?;
    if import.enabled && import.alias().is_some_and(|alias| krate.declares(module, alias)) {
        return None;
    }
    krate.imports.push(import);
    // It may have hidden, or made ambiguous, a name that another import needs.
    if !krate.imports.iter().all(|import| !import.enabled || krate.is_valid(import)) {
        krate.imports.pop();
    }
    Some(())
}

/// The imports at the top of a function.
pub fn local_imports(krate: &Crate, rng: &mut Rng, module: ModuleId) -> Vec<Import> {
    let mut imports: Vec<Import> = Vec::new();
    for _ in 0..pick(rng, &[0, 0, 3, 8]) {
        let import = import(krate, rng, module, Visibility::Private, krate.imports.len() + imports.len());
        imports.extend(import.filter(|new| imports.iter().all(|old| !old.enabled || old.alias() != new.alias())));
    }
    imports
}

/// A path to a definition of this kind. Most are a single name, since those depend most on their place.
pub fn path(krate: &Crate, rng: &mut Rng, place: Place, kind: Kind) -> Option<Named<DefinitionId>> {
    (0..30).find_map(|_| {
        let mut segments =
            Vec::from_iter(pick(rng, &[None, None, None, None, Some("crate"), Some("self"), Some("super")]));
        segments.extend((0..pick(rng, &[0, 1, 1, 1, 2, 2])).map(|_| pick(rng, Kind::Module.names())));
        segments.push(pick(rng, kind.names()));
        let path = segments.join("::");
        match krate.resolve(place, &path)? {
            Target::Definition(meaning) => Some(Named { meaning, path }),
            Target::Module(_) => None,
        }
    })
}

pub fn a_type(krate: &Crate, rng: &mut Rng, place: Place) -> Option<Named<Type>> {
    if one_in(rng, 5) {
        return Some(Named { meaning: Type::Array, path: "[u8; 2]".to_owned() });
    }
    path(krate, rng, place, Kind::Type).map(|Named { meaning, path }| Named { meaning: Type::Defined(meaning), path })
}

/// A private type cannot be a `Target`, and the order of the definitions rules out a cycle.
fn can_deref(krate: &Crate, from: DefinitionId, to: Type) -> bool {
    match to {
        Type::Defined(to) => to < from && krate.definitions[to].visibility == Visibility::Public,
        Type::Array => true,
    }
}

fn add_impl(krate: &mut Crate, rng: &mut Rng, module: ModuleId) -> Option<()> {
    let place = Place::module(module);
    let of = a_type(krate, rng, place)?;
    let provides = match (of.meaning, rng.u32(..8)) {
        (Type::Array, _) | (_, 0 | 1) => Provides::Trait(path(krate, rng, place, Kind::Trait)?),
        (_, 2) => Provides::Drop,
        (Type::Defined(id), 3..=5) => {
            Provides::Deref(a_type(krate, rng, place).filter(|target| can_deref(krate, id, target.meaning))?)
        }
        _ => Provides::Method(
            pick(rng, &METHODS),
            if rng.bool() { Visibility::Private } else { visibility(rng, module) },
        ),
    };
    let conflicts = krate.provided_for(of.meaning).any(|other| match (&provides, other) {
        (Provides::Method(new, _), Provides::Method(old, _)) => new == old,
        (Provides::Trait(new), Provides::Trait(old)) => new.meaning == old.meaning,
        (Provides::Deref(_), Provides::Deref(_)) | (Provides::Drop, Provides::Drop) => true,
        _ => false,
    });
    (!conflicts).then(|| krate.impls.push(Impl { module, of, provides }))
}

fn add_macro(krate: &mut Crate, rng: &mut Rng, module: ModuleId) -> Option<()> {
    let name = pick(rng, &["fetch", "read", "take"]);
    // rustc does not let a macro that comes out of another macro, as out of `stage!`, hide a third.
    let overlaps = |other: &Macro| krate.is_within(module, other.module) || krate.is_within(other.module, module);
    if krate.macros.iter().any(|other| other.name == name && overlaps(other)) {
        return None;
    }
    let kind = pick(rng, &[Kind::Function, Kind::Constant]);
    let path = if rng.bool() {
        let from_root = path(krate, rng, Place::module(ROOT), kind)?.path;
        format!("$crate::{}", from_root.trim_start_matches("crate::").trim_start_matches("self::"))
    } else {
        path(krate, rng, Place::module(module), kind)?.path
    };
    krate.macros.push(Macro { module, name, kind, path });
    Some(())
}
