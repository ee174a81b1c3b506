//! Compiled code means what each quote means in the edition, and in the crate, that it was written in.

use stage_tests::Program;

/// Code whose value shows its edition: the item of a boxed slice, when the temporaries of an `if let` and of a
/// block's tail are dropped, the item of an array, and what a closure captures.
const SIGNS: &str = r#"{
    let cell = std::cell::RefCell::new(None::<u8>);
    let boxed: Box<[u8]> = Box::new([1]);
    let item = boxed.into_iter().map(|item| std::mem::size_of_val(&item)).sum::<usize>();
    let in_else = if let Some(_) = *cell.borrow() { true } else { cell.try_borrow_mut().is_ok() };
    let after_tail = ({ cell.borrow().is_none() }, cell.try_borrow_mut().is_ok()).1;
    let element = [1u8].into_iter().map(|item| std::mem::size_of_val(&item)).sum::<usize>();
    let pair = (1u8, [0u8; 9]);
    let captured = std::mem::size_of_val(&move || pair.0);
    format!("{:?}", (item, in_else, after_tail, element, captured))
}"#;

/// A quote of the signs, a copied function with them, and the same in plain Rust.
fn generator() -> String {
    format!(
        "#![allow(warnings)]
        use stage_runtime::prelude::*;
        stage! {{
            #[derive(Debug)] pub enum Own {{ Signs(String, String) }}
            pub fn plain() -> String {SIGNS}
            pub fn made() -> Code<usize> {{
                let table = genlet(next<std::cell::RefCell::new(lift<std::collections::HashSet::from([1u8, 2])>)>);
                next<prev<table>.borrow().len()>
            }}
            pub fn own() -> Code<Own> {{ next<Own::Signs(plain(), {SIGNS})> }}
        }}"
    )
}

fn library(name: &str, year: u16) -> (Program, String) {
    let flags = ["--crate-type=rlib", &format!("--crate-name={name}"), &format!("--edition={year}")];
    let program = Program::with_files(&[("main.rs", &generator())]).staged().flags(&flags);
    let built = program.compile().unwrap();
    let file = built.with_file_name(format!("lib{name}.rlib"));
    std::fs::rename(built, &file).unwrap();
    (program, format!("--extern={name}={}", file.display()))
}

#[test]
fn each_quote_keeps_its_own_edition() {
    let ((_old, old), (_new, new)) = (library("old", 2018), library("new", 2024));
    let main = generator()
        + r#"stage! { fn main() {
            let expected = |signs: String| format!("Signs({signs:?}, {signs:?})");
            assert!(old::plain() != plain() && plain() != new::plain());
            assert_eq!(format!("{:?}", next<|| prev<own()>>.compile().unwrap()()), expected(plain()));
            assert_eq!(format!("{:?}", old::own().close().unwrap().run()), expected(old::plain()));

            // Before 2024, no block could end in this borrow of an inserted variable.
            let (first, len) = next<|| (prev<own()>, prev<made()>)>.compile().unwrap()();
            assert_eq!((format!("{first:?}"), len), (expected(plain()), 2));
            assert_eq!(next<|| prev<old::made()> + prev<new::made()>>.compile().unwrap()(), 4);

            let mixed = next<|f: fn(u8) -> u8| (prev<old::own()>, prev<own()>, prev<new::own()>, f(1))>;
            let (old, own, new, n) = mixed.compile().unwrap()(|n| n + 1);
            let all = [old::plain(), plain(), new::plain()].map(expected);
            assert_eq!(([format!("{old:?}"), format!("{own:?}"), format!("{new:?}")], n), (all, 2));
        } }"#;
    Program::with_files(&[("main.rs", &main)]).staged().flags(&["--edition=2021", &old, &new]).run();
}
