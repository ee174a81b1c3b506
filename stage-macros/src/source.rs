//! What the compiler tells a macro about its tokens and its crate.

use std::sync::OnceLock;

use proc_macro2::Span;

fn compiler(span: Span) -> Option<proc_macro::Span> {
    proc_macro::is_available().then(|| span.unwrap())
}

pub(crate) fn line(span: Span) -> usize {
    compiler(span).map_or(0, |span| span.line())
}

/// Whether no space stands between two tokens.
pub(crate) fn adjacent(left: Span, right: Span) -> bool {
    let (Some(left), Some(right)) = (compiler(left), compiler(right)) else { return true };
    // Tokens that a macro made up share one place.
    left.line() != right.line() || left.end().column() >= right.column()
}

/// The file of the invocation, as messages name it.
pub(crate) fn file_name() -> String {
    compiler(Span::call_site()).map_or_else(String::new, |span| span.file())
}

/// The file of the invocation on disk, with the line and column where it starts.
pub(crate) fn invocation() -> Option<(std::path::PathBuf, usize, usize)> {
    let span = compiler(Span::call_site())?;
    Some((span.local_file()?, span.line(), span.column()))
}

/// What tells apart equal names that `macro_rules!` hygiene keeps distinct. Only `Debug` shows it.
pub(crate) fn hygiene(span: Span) -> String {
    format!("{span:?}").split(' ').next().unwrap_or_default().to_owned()
}

/// A span at the user's token for code that the macro makes up: lints skip it, and its variables
/// are out of the user's reach.
pub(crate) fn internal(at: Span) -> Span {
    Span::mixed_site().located_at(at)
}

/// The crate that is being compiled, from the compiler's own arguments.
pub(crate) struct Crate {
    /// Its root file, if rustc is the host.
    pub root: Option<std::path::PathBuf>,
    pub library: bool,
    pub dependencies: Vec<String>,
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
        let values = |flag: &str| -> Vec<&str> {
            let joined = arguments.iter().filter_map(|argument| argument.strip_prefix(flag)?.strip_prefix('='));
            joined.chain(arguments.windows(2).filter(|pair| pair[0] == flag).map(|pair| pair[1].as_str())).collect()
        };
        let name = |value: &str| Some(value.split('=').next()?.rsplit(':').next()?.to_owned());
        Crate {
            root: arguments
                .iter()
                .find(|argument| argument.ends_with(".rs") && !argument.starts_with('-'))
                .map(Into::into),
            library: values("--crate-type")
                .iter()
                .flat_map(|kinds| kinds.split(','))
                .any(|kind| matches!(kind, "lib" | "rlib" | "dylib")),
            dependencies: values("--extern").into_iter().filter_map(name).collect(),
        }
    })
}
