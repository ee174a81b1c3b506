//! Compiles generated source with rustc and runs it.

pub mod example;
mod seeds;

pub mod lambda;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

pub use seeds::seeds;

/// The workspace's folder.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is in a workspace")
}

/// The text that a command printed.
///
/// # Panics
///
/// If the command failed.
#[track_caller]
pub fn stdout(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().expect("the command starts");
    assert!(status.success(), "{command:?} ended with {status}:\n{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).expect("the output is UTF-8")
}

/// Generated source, and a program that includes it.
pub struct Program {
    folder: tempfile::TempDir,
    flags: Vec<String>,
    compiler: &'static str,
    is_piped: bool,
    is_unstable: bool,
}

impl Program {
    /// `main` is put after `include!("generated.rs");`. It is built on edition 2024, with warnings denied.
    pub fn new(generated: &str, main: &str) -> Program {
        Program::with_files(&[
            ("generated.rs", generated),
            ("main.rs", &format!("include!(\"generated.rs\");\n{main}")),
        ])
    }

    /// A program of these files, whose root is `main.rs`.
    pub fn with_files(files: &[(&str, &str)]) -> Program {
        let folder = tempfile::tempdir().expect("there is a temporary folder");
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap_or(folder.path())).expect("its folder is made");
            std::fs::write(path, text).expect("the file is written");
        }
        Program { folder, flags: Vec::new(), compiler: "rustc", is_piped: false, is_unstable: false }
    }

    /// Adds flags for rustc.
    pub fn flags(mut self, flags: &[&str]) -> Program {
        self.flags.extend(flags.iter().map(|flag| (*flag).to_owned()));
        self
    }

    /// Compiles it with clippy's default lints too.
    pub fn clippy(self) -> Program {
        Program { compiler: "clippy-driver", ..self }
    }

    /// Gives `main.rs` to the compiler on standard input, so that a macro has no file to read.
    pub fn piped(self) -> Program {
        Program { is_piped: true, ..self }
    }

    /// Lets it have unstable flags.
    pub fn unstable(self) -> Program {
        Program { is_unstable: true, ..self }
    }

    /// Lets it use `stage_runtime`, as the output of a generator with three stages does.
    pub fn staged(self) -> Program {
        let library = runtime_library();
        let folder = library.parent().expect("the library is in a folder").display();
        self.flags(&[
            "--extern",
            &format!("stage_runtime={}", library.display()),
            "-L",
            &format!("dependency={folder}"),
        ])
    }

    /// Compiles it, and returns the path of the result or else rustc's errors.
    pub fn compile(&self) -> Result<PathBuf, String> {
        let mut command = Command::new(self.compiler);
        if !self.flags.iter().any(|flag| flag.starts_with("--edition")) {
            command.arg("--edition=2024");
        }
        command.envs(self.is_unstable.then_some(("RUSTC_BOOTSTRAP", "1")));
        if self.is_piped {
            command.stdin(std::fs::File::open(self.folder.path().join("main.rs")).expect("it has a root"));
        }
        command
            .args(["-Dwarnings", if self.is_piped { "-" } else { "main.rs" }, "-o", "main.out"])
            .args(&self.flags)
            .current_dir(&self.folder);
        let output = command.output().expect("the compiler starts");
        // Some warnings are not lints, so `-Dwarnings` lets them through.
        match output.status.success() && output.stderr.is_empty() {
            true => Ok(self.folder.path().join("main.out")),
            false => Err(String::from_utf8_lossy(&output.stderr).chars().take(8000).collect()),
        }
    }

    /// Compiles and runs it, and returns what it printed.
    ///
    /// # Panics
    ///
    /// If it does not compile, or fails.
    #[track_caller]
    pub fn run(&self) -> String {
        match self.compile() {
            Ok(binary) => stdout(&mut Command::new(binary)),
            Err(errors) => panic!("the program does not compile:\n{errors}"),
        }
    }
}

/// Builds `main` after the generated source, runs it, and returns what it printed.
#[track_caller]
pub fn run(generated: &str, main: &str) -> String {
    Program::new(generated, main).run()
}

/// The library that this test was built with. Its folder may hold other builds too, so cargo is asked.
fn runtime_library() -> &'static Path {
    static LIBRARY: OnceLock<PathBuf> = OnceLock::new();
    LIBRARY.get_or_init(|| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["test", "--workspace", "--lib", "--no-run", "--offline", "--message-format=json"])
            .current_dir(workspace());
        let messages = stdout(&mut cargo);
        let is_library = |text: &&str| text.ends_with(".rlib") && text.contains("libstage_runtime");
        let line =
            messages.lines().rfind(|line| line.contains("\"jit\"") && line.split('"').any(|text| is_library(&text)));
        line.and_then(|line| line.split('"').find(is_library))
            .expect("cargo built stage-runtime")
            .replace("\\\\", "\\")
            .into()
    })
}

/// Checks that each call of a function of `module` gives a value whose `Debug` text is the
/// one listed, in both layouts. Returns the formatted source.
#[track_caller]
pub fn expect(module: &stage_runtime::Module, calls: &[(&str, &str)]) -> String {
    let asserts: String =
        calls.iter().map(|(call, value)| format!("assert_eq!(format!(\"{{:?}}\", {call}), {value:?});\n")).collect();
    let source = module.to_source().unwrap();
    println!("{source}");
    let main = format!("mod compact;\nfn main() {{ {asserts} {{ use compact::*; {asserts} }} }}");
    let files = [
        ("generated.rs", &*source),
        ("compact.rs", &module.to_compact_source().unwrap()),
        ("main.rs", &format!("include!(\"generated.rs\");\n{main}")),
    ];
    Program::with_files(&files).run();
    source
}

/// Checks that `module`'s function `f` gives what `plain` is, tidied and not. Returns the tidy source on one line.
#[track_caller]
pub fn agrees(module: &stage_runtime::Module, plain: impl std::fmt::Debug) -> String {
    let (tidy, literal) = (module.to_source().unwrap(), stage_runtime::__private::literal_source(module).unwrap());
    println!("{tidy}\n{literal}");
    let main = "mod tidy; mod literal; fn main() { print!(\"{:?}|{:?}\", tidy::f(), literal::f()); }";
    let printed = Program::with_files(&[("tidy.rs", &tidy), ("literal.rs", &literal), ("main.rs", main)]).run();
    assert_eq!(printed, format!("{plain:?}|{plain:?}"));
    tidy.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/specialize.md")]
struct SpecializeManual;

/// The samples of the manual, as doctests.
#[cfg(doctest)]
mod manual;
