//! `cargo run --example protobuf`, as a user runs it.

use stage_tests::{example, run};

/// A folder with these files, and the path of the first.
fn folder(files: &[(&str, &[u8])]) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let first = folder.path().join(files[0].0).display().to_string();
    (folder, first)
}

fn output(files: &[(&str, &[u8])]) -> String {
    let (_folder, path) = folder(files);
    example::output("protobuf", &[&path])
}

#[test]
fn the_output_needs_only_std_and_keeps_namesakes_apart() {
    let main = "syntax = 'proto3'; package a; import 'b.proto'; import 'google/protobuf/duration.proto';
        message String { b.String other = 1; google.protobuf.Duration wait = 2; oneof at { int32 first = 3; int32 last = 5; } bool mid = 4; }
        message Empty {} message U8 { message Std {} }";
    let other = "syntax = 'proto3'; package b; message String { string text = 1; }";
    let program = "fn main() {
        let read = String::decode(&[0x28, 1, 0x20, 1, 0x12, 2, 8, 9, 0x0a, 3, 0x0a, 1, b'x']).unwrap();
        let other: &b_package::String = read.other.as_ref().unwrap();
        print!(\"{} {} {:?} {}\", other.text, read.wait.as_ref().unwrap().seconds, &read.encode()[9..], Empty::decode(&[8]).unwrap_err());
    }";
    let source = output(&[("a.proto", main.as_bytes()), ("b.proto", other.as_bytes())]);
    assert_eq!(run(&source, program), "x 9 [32, 1, 40, 1] the message ends in the middle of a value");
}

#[test]
fn a_schema_gives_the_same_output_however_it_was_saved() {
    let clean = "syntax = \"proto3\";\n// Two\n// lines, é.\nmessage A {\n  int32 n = 1;\n}\n";
    let expected = output(&[("a.proto", clean.as_bytes())]);
    assert!(expected.contains("/// Two\n    /// lines, é.\n"));
    let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.as_bytes(), &wide] {
        assert_eq!(output(&[("a.proto", bytes)]), expected);
    }
}

#[test]
fn a_bad_schema_gives_one_line_with_its_place() {
    let deep = "message A {".repeat(100_000);
    let cases: [(&[u8], &str); 6] = [
        (b"message A {\n  optional int32 n = ;\n}", "a.proto:2:22"),
        (b"message A {\n  optional Missing n = 1;\n}", "a.proto:2:12"),
        (b"\nimport 'missing.proto';", "a.proto:2:1"),
        (
            b"message A {\n  optional int32 aB = 1;\n  optional int32 A_B = 2;\n}",
            "a.proto:3:3: `A.A_B` and `A.aB` are both `a_b`",
        ),
        (b"\n// \xe9\n", "a.proto:2: it is not UTF-8"),
        (deep.as_bytes(), "a.proto:1: it nests"),
    ];
    for (schema, place) in cases {
        let (_folder, path) = folder(&[("a.proto", schema)]);
        example::refuses("protobuf", &[&path], place);
    }
    example::refuses("protobuf", &["missing.proto"], "cannot read missing.proto");
}
