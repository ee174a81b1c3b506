//! A protobuf compiler, for proto2 and proto3.
//!
//! Each message becomes a struct with `decode` and `encode`. Its fields, nested modules, oneofs and enums are named and
//! typed as prost does it. Well-known types are messages like any other.
//!
//! ```
//! let path = std::env::temp_dir().join(format!("point-{}.proto", std::process::id()));
//! std::fs::write(&path, "syntax = 'proto3'; message Point { sint32 x = 1; repeated string tags = 2; }")?;
//! let source = stage_protobuf::compile(&path)?.to_source()?;
//! assert!(source.contains("pub tags: Vec<String>,"));
//! # std::fs::remove_file(path)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod codec;
mod enumeration;
mod field;
mod layout;
mod message;
mod schema;
mod wire;

use std::path::Path;

use stage_runtime::Module;

pub use schema::SchemaError;

/// The module for the schema at `path`. An import is looked for in its folder, and then in each folder above.
pub fn compile(path: &Path) -> Result<Module, SchemaError> {
    let mut module = layout::module(&schema::read(path)?)?;
    module.max_nodes(usize::MAX);
    Ok(module)
}
