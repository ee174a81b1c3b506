//! The `brainfuck` example.

use std::fs::{self, File};

use fastrand::Rng;
use stage_examples::brainfuck::{function, parse};
use stage_runtime::prelude::*;
use stage_tests::{Program, example, seeds, stdout};

const INPUT: &[u8] = b"\x03a\xFF\x01";

/// The language's definition. It gives up after many steps, and `Err` is a use of a cell outside the tape.
fn interpret(program: &[u8]) -> Option<Result<Vec<u8>, ()>> {
    let (mut partner, mut open) = (vec![0; program.len()], Vec::new());
    for (index, &byte) in program.iter().enumerate() {
        if byte == b'[' {
            open.push(index);
        } else if byte == b']' {
            partner[index] = open.pop().unwrap();
            let start = partner[index];
            partner[start] = index;
        }
    }
    let (mut tape, mut pointer, mut input, mut output) = (vec![0u8; 65_536], 0usize, INPUT.iter(), Vec::new());
    let mut index = 0;
    for _ in 0..300_000 {
        let Some(&byte) = program.get(index) else { return Some(Ok(output)) };
        match (byte, tape.get_mut(pointer)) {
            (b'>', _) => pointer = pointer.wrapping_add(1),
            (b'<', _) => pointer = pointer.wrapping_sub(1),
            (b'+' | b'-' | b',' | b'.' | b'[' | b']', None) => return Some(Err(())),
            (b'+', Some(cell)) => *cell = cell.wrapping_add(1),
            (b'-', Some(cell)) => *cell = cell.wrapping_sub(1),
            (b',', Some(cell)) => *cell = input.next().copied().unwrap_or(0),
            (b'.', Some(cell)) => output.push(*cell),
            (b'[', Some(0)) | (b']', Some(1..)) => index = partner[index],
            _ => {}
        }
        index += 1;
    }
    None
}

fn random_program(random: &mut Rng, depth: u32) -> String {
    let pieces =
        ["+", "++", "-", ">", ">", "<", ".", ",", "[-]", "[->+<]", "[+<--->]", "[>]", "[<<]", "[[-]]", "[[>]]", "é\0"];
    let piece = |_| match random.u8(..if depth == 0 { 1 } else { 6 }) {
        4 => format!("[-{}]", random_program(random, depth - 1)),
        5 => format!("[->{}<]", random_program(random, depth - 1)),
        _ => random.choice(pieces).unwrap().into(),
    };
    (0..3 + 2 * depth).map(piece).collect()
}

fn agree_with_the_definition(programs: impl IntoIterator<Item = String>) -> usize {
    let (mut module, mut calls, mut cases) = (Module::new(), String::new(), Vec::new());
    for program in programs {
        let Some(expected) = interpret(program.as_bytes()) else { continue };
        module.function(format!("p{}", cases.len()), function(&parse(program.as_bytes()).unwrap()));
        calls += &format!("report(p{});", cases.len());
        cases.push((program, format!("{expected:?}")));
    }
    let main = format!(
        r#"fn report(run: fn(&[u8]) -> Vec<u8>) {{
            println!("{{:?}}", std::panic::catch_unwind(|| run(&{INPUT:?})).map_err(drop));
        }}
        fn main() {{ std::panic::set_hook(Box::new(|_| ())); {calls} }}"#
    );
    let report = Program::new(&module.to_source().unwrap(), &main).flags(&["-g"]).run();
    assert_eq!(report.lines().count(), cases.len());
    for ((program, expected), line) in cases.iter().zip(report.lines()) {
        assert_eq!(line, expected, "{program}");
    }
    cases.len()
}

#[test]
fn random_programs_agree_with_the_definition() {
    let programs = seeds(150).map(|seed| format!(">>+{}.>.>.", random_program(&mut Rng::with_seed(seed), 2)));
    assert!(agree_with_the_definition(programs) > 0);
}

#[test]
fn the_tape_ends_where_it_should() {
    let last = ">".repeat(65_535);
    let near = ["", "<>+.", "<", "<+", "[-<+>]+.", "+[-<+>]", "+[<]", "+[>+]", "-.+.,.,.,.,.,."].map(String::from);
    let far = ["+.", ">.", "[->+<].", "+[->+<]", "+[>]"].map(|end| format!("{last}{end}"));
    assert_eq!(agree_with_the_definition(near.into_iter().chain(far)), 14);
}

#[test]
fn long_and_deep_programs_are_split_into_functions() {
    let long = format!("++[>{}<-]", ",+.>[-<+>]<[.-]".repeat(300));
    let deep = format!("+{}.{}", "[>+".repeat(3000), "-]<.".repeat(3000));
    assert_eq!(agree_with_the_definition([long, deep]), 2);
}

#[test]
fn the_command_prints_runs_and_explains() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &[u8]| {
        let path = folder.path().join(name);
        fs::write(&path, text).unwrap();
        path.into_os_string().into_string().unwrap()
    };
    let reverse = file("reverse.b", b"not UTF8 \xFF\xFE >,[>,]<[.<]");
    stage_tests::run(&example::output("brainfuck", &[&reverse]), r#"fn main() { assert_eq!(run(b"abc"), b"cba"); }"#);
    let input = File::open(file("input", b"stressed")).unwrap();
    assert_eq!(stdout(example::command("brainfuck", &[&reverse, "--run"]).stdin(input)), "desserts");

    example::refuses("brainfuck", &["--run", &file("left.b", b"+[<+]")], "outside the tape");
    example::refuses("brainfuck", &[&file("close.b", "[]\r\né+]".as_bytes())], "`]` at line 2, column 3");
    example::refuses("brainfuck", &[&file("open.b", "\u{feff}+[[]\n".as_bytes())], "`[` at line 1, column 2");
    example::refuses("brainfuck", &[&format!("{reverse}.missing")], "cannot read");
    example::refuses("brainfuck", &["--run"], "usage");
}
