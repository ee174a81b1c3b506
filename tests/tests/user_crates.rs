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

/// One workspace holds all the crates, so the dependencies are built once.
static ROOT: LazyLock<PathBuf> = LazyLock::new(|| {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("user-crates");
    copy(&workspace().join("tests/crates"), &root.join("crates"));
    write_tutorial(&root.join("crates/tutorial"));
    let manifest = format!(
        r#"[workspace]
        members = ["crates/*"]
        resolver = "3"

        [workspace.dependencies]
        itertools = "0.13"
        memchr = "2"
        quote = "1"
        stage = {{ package = "stage-runtime", path = {runtime:?}, default-features = false }}
        stage-runtime = {{ path = {runtime:?}, default-features = false }}

        [profile.dev]
        debug = false
        incremental = false"#,
        runtime = workspace().join("stage-runtime")
    );
    update(&root.join("Cargo.toml"), &manifest);
    // These versions are at hand without the network.
    fs::copy(workspace().join("Cargo.lock"), root.join("Cargo.lock")).unwrap();
    root
});

/// Each test builds only its own package, so one that does not build fails no other test.
#[track_caller]
fn cargo(subcommand: &str, package: &str, arguments: &[&str]) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([subcommand, "--offline", "--target-dir=target", "--package", package]).args(arguments);
    stdout(cargo.env("RUSTFLAGS", "-Dwarnings").current_dir(&*ROOT))
}

#[track_caller]
fn output_of(package: &str) -> String {
    cargo("run", package, &[])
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
    let folders = fs::read_dir(ROOT.join("target/debug/build")).unwrap();
    let mut files = folders.filter_map(|folder| fs::read_to_string(folder.unwrap().path().join("out/poly.rs")).ok());
    let shown = tutorial_blocks("text").next().unwrap();
    assert!(files.any(|file| file.ends_with(shown)));
}

#[test]
fn a_value_of_another_crates_type_is_lifted() {
    assert_eq!(output_of("foreign-type-lifted"), "[Both(1, 'a'), Left(2), Left(3)]\n");
}

#[test]
fn a_quote_uses_a_foreign_trait_that_the_file_imports() {
    assert_eq!(output_of("foreign-trait"), "1-2-3-1\n");
}

#[test]
fn the_output_imports_the_foreign_trait_of_the_quote_and_not_that_of_the_generator() {
    assert_eq!(output_of("foreign-traits-of-both-stages"), "7u8 4-5-4\n");
}

#[test]
fn a_foreign_trait_is_left_out_where_a_quote_calls_an_inherent_method_of_the_same_name() {
    assert_eq!(output_of("foreign-trait-of-generator"), "a<>a<>b\n");
}

#[test]
fn a_foreign_trait_hides_a_method_of_deref_only_in_the_quotes_that_have_it_in_scope() {
    assert_eq!(output_of("padding-user").trim_end(), r#"[" a_ ", "_ a_", " a", "a_"]"#);
}

#[test]
fn an_annotation_names_a_foreign_type_by_its_public_path() {
    assert_eq!(output_of("foreign-type-annotated"), "[1, 4, 5]\n");
}

#[test]
fn an_inserted_binding_can_have_a_foreign_type() {
    assert_eq!(output_of("foreign-type-bound"), "7 0\n");
}

#[test]
fn a_function_can_return_a_foreign_type_that_no_quote_names() {
    assert_eq!(output_of("foreign-type-returned"), "[MinMax(2, 9), OneElement(7)]\n");
}

/// Each set-up uses `stage!`, `#[staged]` and `#[derive(Lift)]` to compute (3 × 2 + 1)².
const CURVE: &str = "49\n";

#[test]
fn the_dependency_can_be_renamed() {
    assert_eq!(output_of("renamed-dependency"), CURVE);
}

#[test]
fn the_macros_can_be_imported_under_other_names() {
    assert_eq!(output_of("renamed-macros"), CURVE);
}

#[test]
fn a_facade_can_re_export_everything() {
    assert_eq!(output_of("facade-root-user"), CURVE);
}

#[test]
fn a_facade_can_re_export_only_the_prelude() {
    assert_eq!(output_of("facade-prelude-user"), CURVE);
}

#[test]
fn a_facade_can_re_export_the_crate_as_a_module() {
    assert_eq!(output_of("facade-module-user"), CURVE);
}

#[test]
fn neither_the_generator_nor_the_output_needs_the_implicit_prelude() {
    assert_eq!(output_of("no-implicit-prelude"), CURVE);
}

#[test]
fn the_generator_and_the_including_crate_can_forbid_dead_code() {
    assert_eq!(output_of("forbid-dead-code"), CURVE);
}

/// The file is written here and not kept in the repository, so that a change of layout does not fail this test.
#[test]
fn a_library_emits_the_same_bytes_in_its_unit_test_as_when_it_is_a_dependency() {
    cargo("run", "checked-in", &["--bin=regenerate"]);
    assert_eq!(cargo("run", "checked-in", &["--bin=travel"]), "Return(Metres(210))\n");
    assert!(cargo("test", "checked-in", &["--lib", "--", "--nocapture"]).contains("the_file_is_current ... ok"));
}
