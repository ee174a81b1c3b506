//! What the compiler tells a macro about its tokens.

use proc_macro2::Span;

fn compiler(span: Span) -> Option<proc_macro::Span> {
    proc_macro::is_available().then(|| span.unwrap())
}

pub(crate) fn line(span: Span) -> usize {
    compiler(span).map_or(0, |span| span.line())
}

pub(crate) fn column(span: Span) -> usize {
    compiler(span).map_or(0, |span| span.column())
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

/// The file on disk that a token was read from.
pub(crate) fn file_of(span: Span) -> Option<std::path::PathBuf> {
    compiler(span)?.local_file()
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
