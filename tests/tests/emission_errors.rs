//! Every fault that comes out at emission: its kind, and the names and places in its message.

use std::fs;

use stage_runtime::ErrorKind::*;
use stage_runtime::prelude::*;

/// Checks that `result` is an error of this kind whose message has each part. The part `@word`
/// stands for the `file:line` of the nearest line above the call that ends in the comment `// word`.
#[track_caller]
fn fails<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, parts: &[&str]) {
    let error = result.unwrap_err();
    let message = error.to_string();
    assert_eq!((error.kind(), format!("{error:?}")), (kind, message.clone()));
    let call = std::panic::Location::caller().line() as usize;
    let above: Vec<&str> = include_str!("emission_errors.rs").lines().take(call).collect();
    for part in parts {
        let found = match part.strip_prefix('@') {
            Some(word) => {
                let line = above.iter().rposition(|line| line.ends_with(&format!("// {word}"))).unwrap() + 1;
                let place = format!("{}:{line}", file!());
                message.split(&place).skip(1).any(|rest| !rest.starts_with(char::is_numeric))
            }
            None => message.contains(part),
        };
        assert!(found, "no {part} in: {message}");
    }
}

fn function<F>(code: Code<F>) -> Result<String, Error> {
    Module::new().function("f", code).to_source()
}

mod first {
    stage_runtime::stage! {
        struct Unit;

        pub fn size() -> stage_runtime::Code<usize> {
            next<size_of_val(&Unit)>
        }
    }
}

mod second {
    stage_runtime::stage! {
        type Byte = u8;
        struct Unit(Byte);

        pub fn size() -> stage_runtime::Code<usize> {
            next<Unit(1).0.into()>
        }
    }
}

stage! {
    #[test]
    fn a_variable_outside_its_binder() {
        let mut leaked = None;
        let _: Code<fn(u8) -> u8> = next<|index: u8| // bound
            prev<leaked.insert(next<index + 1>).clone()>>; // used
        let leaked = leaked.unwrap();
        let parts = ["`index`", "@bound", "@used"];
        fails(function(next<|index: u8| index + prev<leaked>>), Scope, &parts);
        fails(leaked.to_tokens(), Scope, &parts);
        fails(leaked.close(), Scope, &parts);
        fails(genlet(leaked.clone()).to_source(), Scope, &parts);
        fails(array([lift(1), leaked]).to_source(), Scope, &parts);
    }

    #[test]
    fn a_variable_of_one_call_under_the_binder_of_another() {
        let mut earlier = None;
        let mut make = || next<|x: u8| prev<earlier.replace(next<x>).unwrap_or(lift(0u8))>>; // bound
        assert!(function(make()).is_ok());
        fails(function(make()), Scope, &["`x`", "@bound"]);
    }

    #[test]
    fn a_variable_outside_its_block() {
        let mut leaked = None;
        let inside = block(|b| leaked.insert(b.bind(lift(1u8).named("count"))).clone()); // bound
        let code = next<prev<inside> + prev<leaked.unwrap()>>; // used
        fails(code.to_source(), Scope, &["`count`", "@bound", "@used"]);
    }

    #[test]
    fn a_jump_outside_its_loop() {
        let mut leaked: Option<Code<()>> = None;
        let _ = next<for _ in 0..3 { // loop
            prev<leaked.insert(next<break>).clone()> // jump
        }>;
        fails(next<for _ in 0..3 { prev<leaked.unwrap()> }>.to_source(), Scope, &["@loop", "@jump"]);
    }

    #[test]
    fn a_locus_that_has_ended() {
        let mut leaked = None;
        let inside: Code<u8> = with_locus(|l| leaked.insert(l.genlet(next<1 + 2>)).clone()); // made
        let code = next<prev<inside> + prev<leaked.unwrap()>>; // used
        fails(code.to_source(), Scope, &["with_locus", "@made", "@used"]);
    }

    #[test]
    fn a_recursive_locus_that_has_ended() {
        let mut leaked = None;
        let inside = with_locus_rec(|l| {
            let f = leaked.insert(l.genletrec((), |_| next<|| 1u8>)).clone(); // made
            next<prev<f>()>
        });
        let code = next<prev<inside> + prev<leaked.unwrap()>()>; // used
        fails(code.to_source(), Scope, &["genletrec", "@made", "@used"]);
    }

    #[test]
    fn a_variable_in_a_local_item() {
        let in_item = |value: Code<u8>| next<{ fn inner() -> u8 { prev<value> } inner() }>; // item
        let code = next<|width: u8| prev<in_item(next<width>)>>; // bound
        fails(function(code), Scope, &["`width`", "@bound", "@item"]);
    }

    #[test]
    fn a_jump_under_another_closure() {
        let trap = |body: Code<()>| next<[0].iter().for_each(|_| prev<body>)>; // closure
        let code = next<|| prev<trap(next<return>)>>; // jump
        fails(function(code), Jump, &["`return`", "@jump", "@closure"]);
        let code = next<|x: Option<()>| { prev<trap(next<x?>)>; x }>; // jump
        fails(function(code), Jump, &["`?`", "@jump", "@closure"]);
        let code = next<|| for _ in 0..3 { prev<trap(next<break>)> }>; // jump
        fails(function(code), Jump, &["`break`", "@jump", "@closure"]);
        let code = next<|| for _ in 0..3 { prev<trap(next<continue>)> }>; // jump
        fails(function(code), Jump, &["`continue`", "@jump", "@closure"]);
        let code = next<|| drop(async { prev<trap(next<async {}.await>)> })>; // jump
        fails(function(code), Jump, &["`.await`", "@jump", "@closure"]);
    }

    #[test]
    fn a_jump_under_an_async_block_or_a_recursive_function() {
        let trap = |body: Code<()>| next<drop(async { prev<body> })>; // block
        let code = next<|| prev<trap(next<return>)>>; // jump
        fails(function(code), Jump, &["`return`", "@jump", "@block"]);
        let trap = |body: Code<()>| with_locus_rec(|l| l.genletrec((), move |_| next<|| prev<body>>)); // function
        let code = next<|| prev<trap(next<return>)>()>; // jump
        fails(function(code), Jump, &["`return`", "@jump", "@function"]);
    }

    #[test]
    fn an_await_outside_async_code() {
        let wait: Code<u8> = next<async { 1 }.await>; // await
        fails(function(next<|| prev<wait>>), Jump, &["`.await`", "@await"]);
    }

    #[test]
    fn a_binding_that_would_miss_a_write() {
        let code = next<|| {
            let mut total = 0u8; // bound
            total += 1;
            (prev<genlet(next<total * 2>)>, total) // made
        }>;
        fails(function(code), Insertion, &["`total`", "@bound", "@made", "with_locus"]);
        let code = next<|out: &mut [u8]| { // bound
            out[0] = 1;
            prev<genlet(next<out[0] + 1>)> // made
        }>;
        fails(function(code), Insertion, &["`out`", "@bound", "@made"]);
        let code = block(|b| {
            let total = b.bind_mut(lift(0u8).named("total")); // bound
            b.push(next<prev<total> += 1>);
            genlet(total) // made
        });
        fails(code.to_source(), Insertion, &["`total`", "@bound", "@made"]);
    }

    #[test]
    fn a_binding_inside_a_place() {
        let cell = |out: Code<[u8; 4]>, i: Code<usize>| with_locus(|l| {
            next<prev<out>[prev<l.genlet(next<prev<i> + 1>)>]> // made
        });
        let code = next<|mut out: [u8; 4], i: usize| { prev<cell(next<out>, next<i>)> = 1; out }>;
        fails(function(code), Insertion, &["place", "@made"]);
    }

    #[test]
    fn a_recursive_function_inside_a_place() {
        let cell = |out: Code<[u8; 4]>| with_locus_rec(|l| {
            next<prev<out>[prev<l.genletrec((), |_| next<|| 1usize>)>()]> // made
        });
        let code = next<|mut out: [u8; 4]| { prev<cell(next<out>)> = 1; out }>;
        fails(function(code), Insertion, &["place", "@made"]);
    }

    #[test]
    fn a_key_that_needs_itself() {
        fn again(l: &Locus) -> Code<u8> {
            l.memo("key", || next<prev<again(l)> + 1>) // asked
        }
        fails(with_locus(again).to_source(), Insertion, &["`memo`", "@asked", "genletrec"]);
    }

    #[test]
    fn a_binding_and_a_recursive_function_that_need_each_other() {
        let value = std::cell::OnceCell::<Code<u8>>::new();
        let code = with_locus_rec(|l| {
            let f = l.genletrec((), |_| next<|| prev<value.get().unwrap().clone()>>);
            value.get_or_init(|| genlet(next<prev<f>()>)).clone() // made
        });
        fails(code.to_source(), Insertion, &["genletrec", "@made"]);
    }

    #[test]
    fn a_recursive_function_that_uses_an_item_from_inside_its_locus() {
        let code = with_locus_rec(|l| next<{
            const INNER: u8 = 1;
            prev<{
                let inner: Code<u8> = next<INNER>;
                l.genletrec((), move |_| next<|| prev<inner>>) // made
            }>()
        }>);
        fails(code.to_source(), Insertion, &["with_locus_rec", "@made"]);
    }

    #[test]
    fn a_recursive_function_that_would_move_a_variable() {
        let call = |length: Code<usize>| with_locus_rec(|l| l.genletrec((), move |_| next<|| prev<length>>)); // made
        let code = next<|text: String| prev<call(next<text.len()>)>()>; // bound
        fails(function(code), Insertion, &["`text`", "String", "@bound", "@made"]);
    }

    #[test]
    fn keys_that_never_repeat() {
        fn endless(l: &LocusRec, k: u64) -> Code<fn() -> u64> {
            l.genletrec(k, move |l| next<|| prev<endless(l, k + 1)>()>) // asked
        }
        fails(with_locus_rec(|l| endless(l, 0)).to_source(), Limit, &["genletrec", "@asked", "set_limit"]);
        let limited = with_locus_rec(|l| {
            l.set_limit(7);
            endless(l, 0)
        });
        fails(limited.to_source(), Limit, &[" 7 "]);
    }

    #[test]
    fn code_that_doubles() {
        let huge = (0..200).fold(lift(1u8), |x, _| next<prev<x> ^ prev<x>>); // copied
        fails(huge.to_source(), Limit, &["@copied", "genlet", "max_nodes"]);
    }

    #[test]
    fn code_that_nests_too_deep() {
        let nested = |depth| (0..depth).fold(lift(1u8), |x, _| next<if true { prev<x> } else { 0 }>); // nested
        fails(nested(100_000).to_source(), Limit, &["@nested", "max_nesting"]);
        fails(Module::new().max_nesting(5).constant("X", nested(9)).to_source(), Limit, &["@nested", " 5 "]);
    }

    #[test]
    fn a_name_that_is_no_identifier() {
        for name in ["", "_", "1st", "two words", "self", "a::b", "f() {} fn g"] {
            let mut module = Module::new();
            module.constant(name, lift(1u8)); // given
            let hinted = lift(1u8).named(name); // hinted
            fails(module.to_source(), Name, &[&format!("`{name}`"), "@given"]);
            fails(hinted.to_source(), Name, &[&format!("`{name}`"), "@hinted"]);
        }
    }

    #[test]
    fn a_name_that_is_given_twice() {
        let mut module = Module::new();
        module.function("twin", next<|| 1>); // first
        let mut with_tokens = module.clone();
        module.constant("r#twin", lift(1u8)); // second
        with_tokens.item(quote::quote!(fn twin() {})); // tokens
        fails(module.to_source(), Name, &["`twin`", "@first", "@second"]);
        fails(with_tokens.to_source(), Name, &["`twin`", "@first", "@tokens"]);
    }

    #[test]
    fn two_helpers_of_one_name_in_an_expression() {
        let code = next<|| prev<first::size()> + prev<second::size()>>;
        fails(code.to_source(), Name, &["module of its own", file!(), "Module"]);
        assert!(function(code).is_ok());
    }

    #[derive(Default)]
    struct Helper(u8);

    #[test]
    fn a_local_type_that_hides_a_helper_in_an_expression() {
        let inner: Code<u8> = next<Helper::default().0>; // used
        let code = next<|| { struct Helper; let _ = Helper; prev<inner> }>;
        fails(code.to_source(), Name, &["`Helper`", "@used"]);
        assert!(function(code).is_ok());
    }

    #[test]
    fn a_local_type_that_hides_another() {
        let hide = |inner: Code<usize>| next<{ type Word = u8; size_of::<Word>() + prev<inner> }>; // inner
        let code = next<|| { type Word = u64; prev<hide(next<size_of::<Word>()>)> }>; // outer
        fails(function(code), Name, &["`Word`", "@inner", "@outer"]);
    }

    #[test]
    fn a_function_that_is_not_one() {
        let mut module = Module::new();
        module.function("f", lift(1u8)); // given
        fails(module.to_source(), Type, &["`u8`", "@given", "closure"]);
    }

    #[test]
    fn a_constant_that_allocates() {
        let mut module = Module::new();
        module.constant("TABLE", lift(vec![1u8])); // given
        fails(module.to_source(), Type, &["`TABLE`", "@given", "slice"]);
    }

    #[test]
    fn a_signature_with_a_type_that_has_no_name() {
        let code = next<|| { struct Local; Some(Local) }>; // quoted
        fails(function(code), Type, &["Option<", "@quoted"]);
    }

    #[test]
    fn an_empty_range() {
        let (low, high) = (1u8, 9u8);
        let code = match_on(lift(0u8), [(high..=low, lift(1u8))], lift(0)); // given
        fails(code.to_source(), Syntax, &["`9..=1`", "@given"]);
    }

    #[test]
    fn text_that_is_not_what_a_module_takes() {
        let one = || Module::new().constant("X", lift(1u8)).clone();
        fails(one().item(quote::quote!(1 + 1)).to_source(), Syntax, &["whole items", "@here"]); // here
        fails(one().item(quote::quote!(#![no_std])).to_source(), Syntax, &["inner", "@here"]); // here
        fails(one().attribute("inline] fn f() {} #[cold").to_source(), Syntax, &["inline]", "@here"]); // here
        fails(one().visibility("public").to_source(), Syntax, &["`public`", "@here"]); // here
        fails(one().item(quote::quote!(struct S;)).visibility("").to_source(), Syntax, &["tokens", "@here"]); // here
        fails(Module::new().doc("Nothing.").to_source(), Syntax, &["add the item first", "@here"]); // here
    }
}

#[test]
fn a_file_that_cannot_be_written_or_read() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    fs::write(&file, "").unwrap();
    let under_a_file = file.join("out.rs");
    fails(Module::new().write(&under_a_file), Io, &["write", under_a_file.to_str().unwrap()]);
    fails(Module::new().check(folder.path()), Io, &["read", folder.path().to_str().unwrap()]);
}

#[test]
fn no_build_script() {
    fails(Module::new().write_to_out_dir("table.rs"), Io, &["OUT_DIR", "table.rs", "build script"]);
}

#[test]
fn a_file_that_is_not_current() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("size.rs");
    let module = |size: u8| Module::new().constant("SIZE", lift(size)).clone();
    fails(module(1).check(&path), Stale, &["size.rs", "does not exist", "Module::write"]);
    module(1).write(&path).unwrap();
    let line = fs::read_to_string(&path).unwrap().lines().position(|line| line.contains("SIZE: u8")).unwrap() + 1;
    fails(module(2).check(&path), Stale, &["size.rs", &format!("line {line}"), "Module::write"]);
}

#[test]
fn a_helper_that_uses_a_name_with_no_path() {
    fn local() {}

    stage! {
        fn helper() {
            local() // used
        }

        fn call() -> Code<fn()> {
            next<|| helper()>
        }
    }
    fails(function(call()), Name, &["`local`", "@used", "`stage!` block"]);
}
