//! The types of std are written the same, and rightly, whichever toolchain builds the generator.
//!
//! `.ci/run` builds this file on nightly too. It uses no crate but the runtime, to keep that short.

#![allow(deprecated, dyn_drop)]

use std::any::TypeId;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicPtr, AtomicU8};

use stage_runtime::prelude::*;

/// Compiles and runs `source` with `main`. The compiler may be older than the one that built this test.
fn run(name: &str, source: &str, main: &str) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("toolchains");
    std::fs::create_dir_all(&folder).unwrap();
    let (file, binary) = (folder.join(format!("{name}.rs")), folder.join(format!("{name}.out")));
    std::fs::write(&file, format!("{source}\nfn main() {{\n{main}\n}}")).unwrap();
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "-Dwarnings", "-Adeprecated", "-Adyn_drop", "-o"]).args([&binary, &file]);
    for mut command in [rustc, Command::new(&binary)] {
        let output = command.output().unwrap();
        assert!(output.status.success(), "{command:?}:\n{}", String::from_utf8_lossy(&output.stderr));
    }
}

stage! {
    fn identity_of<T: ?Sized + 'static>() -> Code<fn() -> TypeId> {
        next<|| TypeId::of::<T>()>
    }
}

/// A type as the output must spell it, and what makes code that names it.
type Row = (&'static str, fn() -> Code<fn() -> TypeId>);

macro_rules! rows {
    (types { $($ty:ty;)* }) => { &[$((stringify!($ty), identity_of::<$ty>)),*] };
    ($traits:ident $rows:tt) => { &[] };
}

/// Spelling is compared with fixed text, so it is the same on every toolchain that passes.
fn check(name: &str, rows: &[Row]) {
    let (mut module, mut main) = (Module::new(), String::new());
    for (index, (written, code)) in rows.iter().enumerate() {
        module.function(format!("f{index}"), code());
        main += &format!("assert!(f{index}() == std::any::TypeId::of::<{written}>(), {written:?});\n");
    }
    let source = module.to_compact_source().unwrap();
    let printed: Vec<&str> = source.split("::of::<").skip(1).collect();
    assert_eq!(printed.len(), rows.len());
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    for ((written, _), printed) in rows.iter().zip(printed) {
        let prelude = ["core::option::Option", "core::result::Result", "std::vec::Vec", "std::string::String"];
        let expected = (prelude.iter().chain(&["std::boxed::Box", "core::ops::Fn"]))
            .fold(squeezed(written), |text, path| text.replace(path, path.rsplit("::").next().unwrap()));
        assert!(squeezed(printed).starts_with(&format!("{expected}>()")), "`{written}` is written as {printed}");
    }
    run(name, &source, &main);
}

#[test]
fn every_listed_type_is_written_by_its_public_path() {
    let mut all: Vec<Row> = Vec::new();
    macro_rules! table {
        ($(#[$condition:meta] $section:ident $rows:tt)*) => {{
            $(#[$condition] all.extend_from_slice(rows!($section $rows));)*
        }};
    }
    include!("../../stage-runtime/src/types/std_table.rs");
    assert!(all.len() > 400);
    check("listed", &all);
}

#[test]
fn shapes_that_differ_between_releases_are_written_alike() {
    check(
        "shapes",
        rows!(types {
            core::sync::atomic::AtomicPtr<core::sync::atomic::AtomicU8>;
            core::sync::atomic::AtomicPtr<*mut [u8; 2]>;
            std::sync::Arc<[core::sync::atomic::AtomicBool]>;
            fn(&core::sync::atomic::AtomicUsize) -> std::io::ErrorKind;
            std::collections::HashMap<u8, u8, core::hash::BuildHasherDefault<std::hash::DefaultHasher>>;
            Box<dyn core::error::Error + core::marker::Send + core::marker::Sync>;
            dyn core::marker::Send + core::marker::Sync + core::marker::Unpin + core::panic::UnwindSafe;
            dyn Fn(u8) -> u8 + core::marker::Sync + core::panic::UnwindSafe + core::panic::RefUnwindSafe;
        }),
    );
}

#[test]
fn signatures_name_types_that_have_moved() {
    let mut module = Module::new();
    module.function("number", stage!(next<|s: String| s.parse::<f64>()>));
    module.function("counter", stage!(next<|| AtomicU8::new(7)>));
    module.function("slot", stage!(next<|| AtomicPtr::<u8>::default()>));
    module.function("kind", stage!(next<|error: std::io::Error| error.kind()>));
    let main = r#"
        assert_eq!(number("1.5".to_owned()), Ok(1.5));
        assert_eq!(counter().into_inner(), 7);
        assert!(slot().into_inner().is_null());
        assert_eq!(kind(std::io::Error::other("")), std::io::ErrorKind::Other);
    "#;
    run("signatures", &module.to_source().unwrap(), main);
}
