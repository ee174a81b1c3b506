//! Reading a schema, and saying where in it something is.

use std::fmt;
use std::path::{Path, PathBuf};

use protox::file::{ChainFileResolver, File, FileResolver, GoogleFileResolver};
use protox::prost_reflect::prost_types::source_code_info::Location;
use protox::prost_reflect::{DescriptorPool, FileDescriptor};

/// protox parses by recursion.
const MAX_NESTING: usize = 64;

/// Why a schema cannot be compiled, in one line that starts with the place.
#[derive(Debug)]
pub struct SchemaError(pub(crate) String);

impl fmt::Display for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SchemaError {}

/// The text of a file, however an editor saved it.
fn text(bytes: &[u8]) -> Result<String, String> {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| match rest.as_chunks() {
        (pairs, []) => String::from_utf16(&Vec::from_iter(pairs.iter().copied().map(unit))).ok(),
        _ => None,
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes).ok_or("1: it is not valid UTF-16")?,
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes).ok_or("1: it is not valid UTF-16")?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = 1 + bytes[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            format!("{line}: it is not UTF-8; save it as that")
        })?,
    };
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let mut depth = 0usize;
    for (line, content) in (1..).zip(text.lines()) {
        for byte in content.split("//").next().unwrap_or_default().bytes() {
            depth = (depth + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
            if depth > MAX_NESTING {
                return Err(format!("{line}: it nests more than {MAX_NESTING} deep"));
            }
        }
    }
    Ok(text)
}

struct Folders(Vec<PathBuf>);

impl FileResolver for Folders {
    fn open_file(&self, name: &str) -> Result<File, protox::Error> {
        let mut paths = self.0.iter().map(|folder| folder.join(name));
        let path = paths.find(|path| path.is_file()).ok_or_else(|| protox::Error::file_not_found(name))?;
        let bytes = std::fs::read(&path).map_err(|error| protox::Error::new(format!("{name}: {error}")))?;
        File::from_source(name, &text(&bytes).map_err(|why| protox::Error::new(format!("{name}:{why}")))?)
    }
}

/// The file at `path`, with all that it imports.
pub(crate) fn read(path: &Path) -> Result<FileDescriptor, SchemaError> {
    let unreadable = |why: &dyn fmt::Display| SchemaError(format!("cannot read {}: {why}", path.display()));
    let whole = std::path::absolute(path).map_err(|error| unreadable(&error))?;
    if !std::fs::metadata(&whole).map_err(|error| unreadable(&error))?.is_file() {
        return Err(unreadable(&"it is not a file"));
    }
    let name = whole.file_name().and_then(|name| name.to_str()).ok_or_else(|| unreadable(&"its name is not UTF-8"))?;
    let mut resolver = ChainFileResolver::new();
    resolver.add(Folders(whole.ancestors().skip(1).map(Path::to_owned).collect()));
    resolver.add(GoogleFileResolver::new());
    let mut compiler = protox::Compiler::with_file_resolver(resolver);
    // protox gives an error's place in its `Debug` text.
    compiler.include_source_info(true).include_imports(true);
    compiler.open_file(name).map_err(|error| SchemaError(format!("{error:?}")))?;
    // The compiler's own pool was made before it read the options, so it has `packed` wrong.
    let pool = DescriptorPool::from_file_descriptor_set(compiler.file_descriptor_set());
    pool.map_err(|error| unreadable(&error))?.get_file_by_name(name).ok_or_else(|| unreadable(&"it defines no file"))
}

/// A definition in a schema.
#[derive(Clone)]
pub(crate) struct Source {
    pub file: FileDescriptor,
    pub path: Vec<i32>,
    pub name: String,
}

/// The [`Source`] of any descriptor.
macro_rules! source {
    ($descriptor:expr) => {
        $crate::schema::Source {
            file: $descriptor.parent_file(),
            path: $descriptor.path().to_vec(),
            name: $descriptor.full_name().to_owned(),
        }
    };
}
pub(crate) use source;

impl Source {
    fn location(&self) -> Option<&Location> {
        let all = &self.file.file_descriptor_proto().source_code_info.as_ref()?.location;
        // protox sorts them by path.
        all.get(all.partition_point(|location| location.path < self.path)).filter(|found| found.path == self.path)
    }

    /// The comment before it, with nothing that rustdoc would run as a test.
    pub fn comment(&self) -> String {
        let text = self.location().and_then(|location| location.leading_comments.as_deref()).unwrap_or_default();
        let lines: Vec<&str> = text.trim().lines().map(str::trim).collect();
        lines.join("\n").replace("```", "`").replace("~~~", "~")
    }

    pub fn error(&self, why: impl fmt::Display) -> SchemaError {
        let place = self.location().map(|location| format!(":{}:{}", location.span[0] + 1, location.span[1] + 1));
        SchemaError(format!("{}{}: {why}", self.file.name(), place.unwrap_or_default()))
    }
}
