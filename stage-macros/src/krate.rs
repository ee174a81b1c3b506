//! The crate that is being compiled, as the compiler's own arguments describe it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub(crate) struct Crate {
    /// The compiler's arguments, with response files read.
    arguments: Vec<String>,
    /// Its root file, if rustc is the host and reads one.
    pub root: Option<PathBuf>,
    /// Each `--extern`: the name that the crate knows it by, and its file.
    pub dependencies: Vec<(String, Option<PathBuf>)>,
}

pub(crate) fn this_crate() -> &'static Crate {
    static CRATE: OnceLock<Crate> = OnceLock::new();
    CRATE.get_or_init(|| {
        let mut arguments = Vec::new();
        for argument in std::env::args_os().filter_map(|argument| argument.into_string().ok()) {
            match argument.strip_prefix('@').and_then(|file| std::fs::read_to_string(file).ok()) {
                Some(text) => arguments.extend(text.lines().map(str::to_owned)),
                None => arguments.push(argument),
            }
        }
        let root = arguments.iter().find(|argument| argument.ends_with(".rs") && !argument.starts_with('-'));
        let mut this = Crate { root: root.map(Into::into), dependencies: Vec::new(), arguments };
        let dependency = |value: &str| {
            let (name, file) = value.split_once('=').map_or((value, None), |(name, file)| (name, Some(file.into())));
            (name.rsplit(':').next().unwrap_or(name).to_owned(), file)
        };
        this.dependencies = this.values("--extern").into_iter().map(dependency).collect();
        this
    })
}

/// The crate that a library file holds: `itertools` for `libitertools-1f2e.rlib`.
pub(crate) fn crate_in(file: &Path) -> Option<&str> {
    file.file_stem()?.to_str()?.strip_prefix("lib")?.split('-').next()
}

impl Crate {
    /// The values of a flag, however it is spelled: `--cfg a`, `--cfg=a` or `-Fa`.
    pub fn values(&self, flag: &str) -> Vec<&str> {
        let glue = if flag.starts_with("--") { "=" } else { "" };
        let joined = self.arguments.iter().filter_map(|argument| argument.strip_prefix(flag)?.strip_prefix(glue));
        let apart = self.arguments.windows(2).filter(|pair| pair[0] == flag).map(|pair| pair[1].as_str());
        joined.filter(|value| !value.is_empty()).chain(apart).collect()
    }

    pub fn has_flag(&self, flag: &str) -> bool {
        self.arguments.iter().any(|argument| argument == flag)
    }

    /// Whether a compiler is the host, rather than an editor or a test.
    pub fn is_compiled(&self) -> bool {
        !self.dependencies.is_empty()
    }

    /// Whether rust-analyzer is the host. It builds no output.
    pub fn is_edited(&self) -> bool {
        !self.is_compiled()
            && self
                .arguments
                .first()
                .is_some_and(|host| host.contains("rust-analyzer") || host.contains("proc-macro-srv"))
    }

    pub fn depends_on(&self, name: &str) -> bool {
        self.dependencies.iter().any(|(known, _)| known == name)
    }

    /// Whether other crates can name this one. A library counts as one in its unit tests too.
    pub fn is_library(&self) -> bool {
        if !self.has_flag("--test") {
            let mut kinds = self.values("--crate-type").into_iter().flat_map(|kinds| kinds.split(','));
            return kinds.any(|kind| matches!(kind, "lib" | "rlib" | "dylib"));
        }
        // Cargo sets these for programs and for integration tests.
        let other_target =
            ["CARGO_BIN_NAME", "CARGO_TARGET_TMPDIR"].iter().any(|name| std::env::var_os(name).is_some());
        let by_cargo =
            std::env::var("CARGO_CRATE_NAME").is_ok_and(|name| self.values("--crate-name").contains(&&*name));
        !self.depends_on("proc_macro")
            && if by_cargo { !other_target } else { self.root.as_ref().is_some_and(|root| root.ends_with("lib.rs")) }
    }

    /// Whether an import from `krate` can only be for a macro's own work on tokens.
    pub fn is_for_tokens(&self, krate: &str) -> bool {
        let is_macros = self.values("--crate-type").contains(&"proc-macro");
        krate == "proc_macro" || (is_macros && matches!(krate, "proc_macro2" | "quote" | "syn"))
    }

    /// A number that no crate that this one depends on has.
    pub fn key(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        let mut metadata = self.values("-C");
        metadata.retain(|option| option.starts_with("metadata="));
        let names: Vec<&String> = self.dependencies.iter().map(|(name, _)| name).collect();
        let root = self.root.as_ref().and_then(|root| root.file_name());
        (self.values("--crate-name"), metadata, names, root, self.has_flag("--test")).hash(&mut hasher);
        hasher.finish()
    }

    /// The name under which this crate depends on the runtime, unless only another crate does.
    pub fn runtime(&self) -> Option<&str> {
        let is_runtime = |file: &Option<PathBuf>| file.as_deref().and_then(crate_in) == Some("stage_runtime");
        let renamed = self.dependencies.iter().find(|(_, file)| is_runtime(file)).map(|(name, _)| name.as_str());
        let usual = self.dependencies.is_empty()
            || self.depends_on("stage_runtime")
            || self.values("--crate-name").contains(&"stage_runtime");
        if usual { Some("stage_runtime") } else { renamed }
    }
}
