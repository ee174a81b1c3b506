//! The crates in `tests/crates` are built by cargo and run, as a user's would be.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use stage_tests::{stdout, workspace};

/// Leaves a current file alone, so that cargo does not build it again.
fn update(path: &Path, text: &str) {
    if fs::read_to_string(path).ok().as_deref() != Some(text) {
        fs::write(path, text).unwrap();
    }
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let name = entry.unwrap().file_name();
        let (from, to) = (from.join(&name), to.join(&name));
        if from.is_dir() { copy(&from, &to) } else { update(&to, &fs::read_to_string(from).unwrap()) }
    }
}

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

fn tutorial_blocks(language: &str) -> impl Iterator<Item = &'static str> {
    TUTORIAL.split("```").filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// The crate that the tutorial has its reader write.
fn write_tutorial(folder: &Path) {
    fs::create_dir_all(folder.join("src")).unwrap();
    let manifest =
        "[package]\nname = \"poly\"\nedition = \"2024\"\n[build-dependencies]\nstage-runtime.workspace = true";
    update(&folder.join("Cargo.toml"), manifest);
    for (file, text) in ["build.rs", "src/main.rs"].into_iter().zip(tutorial_blocks("rust,ignore")) {
        update(&folder.join(file), text);
    }
}

/// Where the programs are. One workspace holds them all, so the dependencies are built once.
static PROGRAMS: LazyLock<PathBuf> = LazyLock::new(|| {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("user-crates");
    copy(&workspace().join("tests/crates"), &root.join("crates"));
    write_tutorial(&root.join("crates/tutorial"));
    let manifest = format!(
        r#"[workspace]
        members = ["crates/*"]
        resolver = "3"
        dependencies.stage-runtime = {{ path = {:?}, default-features = false }}

        [profile.dev]
        debug = false
        incremental = false"#,
        workspace().join("stage-runtime")
    );
    update(&root.join("Cargo.toml"), &manifest);
    // These versions are at hand without the network.
    fs::copy(workspace().join("Cargo.lock"), root.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--offline", "--target-dir=target"]).env("RUSTFLAGS", "-Dwarnings").current_dir(&root);
    stdout(&mut cargo);
    root.join("target/debug")
});

fn output_of(program: &str) -> String {
    stdout(&mut Command::new(PROGRAMS.join(program)))
}

#[test]
fn a_build_script_writes_files_that_its_crate_includes() {
    assert_eq!(output_of("build-script"), "1008 3 [1, 4, 9]\n");
}

#[test]
fn a_proc_macro_expands_to_tokens_that_its_caller_cannot_shadow() {
    assert_eq!(output_of("polynomial"), "Some([5, 23]) None Some([2, 7])\n");
}

#[test]
fn a_library_generates_code_that_uses_its_own_types() {
    assert_eq!(output_of("shape-user"), "[Away(Point { x: 3, y: -4 }), Home]\n");
}

#[test]
fn the_tutorial_gives_the_output_that_it_shows() {
    assert_eq!(output_of("poly"), "1205\n");
    let folders = fs::read_dir(PROGRAMS.join("build")).unwrap();
    let mut files = folders.filter_map(|folder| fs::read_to_string(folder.unwrap().path().join("out/poly.rs")).ok());
    let shown = tutorial_blocks("text").next().unwrap();
    assert!(files.any(|file| file.ends_with(shown)));
}
