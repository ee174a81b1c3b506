//! Typed macros, as their callers see them. `library.rs` is built as a crate of its own.

use std::path::PathBuf;
use std::sync::LazyLock;

use stage_runtime::prelude::*;
use stage_tests::Program;

/// A crate of macros, which lasts as long as its `Program`.
type Library = (Program, PathBuf);

fn library(source: &str) -> Library {
    let flags = ["--crate-type=proc-macro", "--crate-name=macros", "--extern=proc_macro"];
    let program = Program::with_files(&[("main.rs", source)]).staged().flags(&flags);
    let built = program.compile().unwrap_or_else(|errors| panic!("{errors}"));
    let named = built.with_file_name(format!("{}macros{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX));
    std::fs::rename(built, &named).unwrap();
    (program, named)
}

fn caller_of((_, path): &Library, main: &str) -> Program {
    let library = format!("macros={}", path.display());
    Program::with_files(&[("main.rs", &format!("use macros::*;\n{main}"))]).flags(&["--extern", &library])
}

fn caller(main: &str) -> Program {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| library(include_str!("library.rs")));
    caller_of(&LIBRARY, main)
}

/// rustdoc cannot build a crate of macros.
#[test]
fn the_samples_of_the_docs_run() {
    let reference = include_str!("../../../stage-macros/src/lib.rs").replace("\n///", "\n");
    for text in [include_str!("../../../docs/macros.md"), &reference] {
        let mut samples = text.split("```").filter(|block| block.contains("#[staged_macro]\n"));
        let sample = library(samples.next().unwrap().split_once('\n').unwrap().1);
        assert_eq!(caller_of(&sample, "fn main() { let a = 1; print!(\"{}\", power!(3, a + 1)); }").run(), "8");
    }
}

#[test]
fn arguments_keep_their_meaning_and_raise_no_warning() {
    let main = r#"
        table!("rows", [('a', true, [-128, 0x10]), ('\n', false, [])], b"ok");
        macro_rules! indirect { ($n:literal, $e:expr) => { power!($n, $e * 2) }; }
        fn twice(x: i64) -> i64 { x + 100 }
        fn first(all: &[i64]) -> Option<i64> { Some(power!(2, *all.first()?)) }
        fn main() {
            let (a, x, total, only_here, text) = (1, 3, 4, 5, String::from("banana"));
            let mut bytes = [255];
            bump!(bytes[0]);
            let left = 'all: loop { sum!(1.0, if a == 1 { break 'all 7 } else { 0 }); };
            print!("{:?} ", (power!(3, a + 1), power!(0, only_here), power!(1, 1 << 40), indirect!(2, a + 1), cube_plus!(x - 1, 2)));
            print!("{:?} ", (sum!(0.5, x, total, twice(0),), sum!(-1.0), sum!(1.0, [a, a]), first(&[3]), first(&[]), bytes, left));
            print!("{:?} {}", (parsed!("42"), later!(x as u8)(), count!(b"an", &text, 10)), rows());
        }"#;
    let expected = "(8, 1, 1099511627776, 16, 10) (107.0, -0.0, 4.0, Some(9), None, [0], 7) (42, 3, 50) \
                    ([('a', true, [-128, 16]), ('\\n', false, [])], [111, 107])";
    assert_eq!(caller(main).clippy().run(), expected);
}

#[test]
fn a_constant_of_the_callers_is_no_pattern_of_the_generators() {
    let main = r#"
        #[allow(non_upper_case_globals)] const n: i64 = 0;
        macro_rules! negated { ($x:literal) => { sum!(-$x, 1) }; }
        fn main() { print!("{:?}", (distance!(Some(-5)), n, negated!(-4.0), rows_of!([[1, 2]]), rows_of!([1, 2]))); }"#;
    assert_eq!(caller(main).clippy().run(), "(5, 0, 8.0, [[1, 2]], [[1, 2]])");
}

#[test]
fn a_jump_inside_a_macro_of_the_callers_is_not_caught() {
    let with = |rule: &str, body: &str| {
        caller(&format!(
            "macro_rules! m {{ () => {{ {rule} }}; }} fn f() -> u8 {{ {body} }} fn main() {{ print!(\"{{}}\", f()); }}"
        ))
    };
    assert!(with("break", "loop { sum!(1.0, m!()); } 0").compile().unwrap_err().contains("unlabeled `break`"));
    assert!(with("return 5", "later!(m!())() + 1").compile().unwrap_err().contains("TheGeneratorWouldCatch"));
    assert_eq!(with("3", "later!(m!())() + sum!(1.0, m!()) as u8").clippy().run(), "9");
    assert_eq!(with("if true { return 5 } else { 0 }", "sum!(1.0, m!()) as u8").run(), "5");
}

#[test]
fn a_macro_of_the_callers_keeps_its_names_and_may_be_a_place() {
    let main = r#"
        const STEP: i64 = 100;
        fn twice(x: i64) -> i64 { x + 1000 }
        macro_rules! hidden { () => { twice(STEP) }; }
        macro_rules! same { ($e:expr) => { $e }; }
        fn main() {
            let (mut pair, lock) = ([1, 2], std::sync::Mutex::new(true));
            reverse!(same!(pair));
            reverse!(same!([pair[0] + 1, 0]));
            let held = (first!(*lock.lock().unwrap(), 0), lock.try_lock().is_err());
            print!("{:?}", (shifted!(hidden!()), pair, held));
        }"#;
    assert_eq!(caller(main).run(), "(1102, [2, 1], (true, true))");
    for inside in ["[0].map(|_| hidden!())[0]", "{ fn inner() -> i64 { hidden!() } inner() }"] {
        let nested = main.replace("shifted!(hidden!())", &format!("shifted!({inside})"));
        assert_eq!(caller(&nested).run(), "(1102, [2, 1], (true, true))", "{inside}");
    }
    let errors = caller(&main.replace("shifted!", "larger!")).compile().unwrap_err();
    assert!(errors.contains("could capture a name that a macro"), "{errors}");
}

#[test]
fn a_mistake_is_an_error_at_the_callers_own_text() {
    let mistakes = [
        ("power!(a, 1)", "a", "a literal of type `u32`"),
        ("power!(-1, 1)", "-1", "out of range for `u32`"),
        ("power!(2u8, 1)", "2u8", "a literal of type `u32`"),
        ("power!(2)", "power!(2)", "the argument `x` is missing; write `power!(n, x)`"),
        ("power!(2, 1, 3)", "3", "one too many"),
        ("power!(2, 1 + )", "power!(2, 1 + )", "expected an expression"),
        ("power!(2, small)", "small", "expected `i64`, found `u16`"),
        ("power!(0, small)", "small", "expected `i64`, found `u16`"),
        ("power!(1, 1 + missing)", "missing", "cannot find value"),
        ("bump!(small)", "bump!(small)", "mismatched types"),
        ("parsed!(\"x\")", "parsed!(\"x\")", "invalid digit"),
        ("loop { sum!(1.0, break); }", "sum!(1.0, break)", "caught by the generator's loop"),
        ("later!(None?)", "later!(None?)", "caught by the generator's closure"),
    ];
    for (call, blamed, message) in mistakes {
        let main = format!("fn main() {{ let mut small = 1u16; let _ =\n{call}; }}");
        let errors = caller(&main).flags(&["-Aunused"]).compile().unwrap_err();
        let column = 1 + call.rfind(blamed).unwrap();
        assert!(errors.contains(message) && errors.contains(&format!("main.rs:3:{column}\n")), "{call}: {errors}");
    }
}

#[test]
fn tokens_that_are_no_expression_are_an_error() {
    for text in ["", "1 +", "let x = 1;", "a, b", &("[".repeat(300) + &"]".repeat(300))] {
        let code = Code::<u8>::from_tokens(text.parse::<proc_macro2::TokenStream>().unwrap());
        assert_eq!(code.to_tokens().unwrap_err().kind(), ErrorKind::Syntax, "{text}");
    }
}

#[test]
fn tokens_reach_another_thread_as_text() {
    let code = Code::<u8>::from_tokens(quote::quote!(x + 1));
    let text =
        std::thread::spawn(move || stage!(next<prev<code> * 2>).to_tokens().unwrap().to_string()).join().unwrap();
    assert_eq!(stage_tests::run("", &format!("fn main() {{ let x = 2; print!(\"{{}}\", {text}); }}")), "6");
}
