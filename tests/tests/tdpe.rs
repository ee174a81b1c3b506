//! Normal forms compile, and compute what the functions that they came from compute.

use stage_runtime::prelude::*;
use stage_runtime::tdpe::{Function, Scope, Value, by_name, by_value};

type Int = Code<i64>;
type Step = Function<Int, Int>;

fn compose(f: Step, g: Step) -> Step {
    Function::new(move |scope, x| f.call(scope, g.call(scope, x)))
}

fn identity<V: Value>(_: &Scope, value: V) -> V {
    value
}

fn church(_: &Scope, f: Step) -> Step {
    let twice = |f: Step| compose(f.clone(), f);
    twice(twice(f))
}

/// The S combinator, whose closures capture closures.
fn substitute(_: &Scope, f: Function<Int, Step>) -> Function<Step, Step> {
    Function::new(move |_, g: Step| {
        let f = f.clone();
        Function::new(move |scope, x: Int| f.call(scope, x.clone()).call(scope, g.call(scope, x)))
    })
}

/// A result that is made outside a closure and used both inside it and after it.
fn shared(scope: &Scope, (f, x): (Step, Int)) -> (Step, Step, Int) {
    let y = f.call(scope, x);
    let inner = y.clone();
    (Function::new(move |_, _| inner.clone()), f, y)
}

fn sums(scope: &Scope, (check, x): (Function<Int, Result<Option<Int>, bool>>, Int)) -> Option<Int> {
    match check.call(scope, x) {
        Ok(Some(y)) => check.call(scope, y).ok()?,
        Ok(None) => None,
        Err(flag) => Some(lift(i64::from(flag))),
    }
}

fn texts(
    scope: &Scope,
    (text, edit): (Code<String>, Function<Code<String>, Code<String>>),
) -> Function<bool, (Code<String>, Code<String>)> {
    let edited = edit.call(scope, text.clone());
    Function::new(move |scope, again| {
        (text.clone(), if again { edit.call(scope, edited.clone()) } else { edited.clone() })
    })
}

fn effects(scope: &Scope, log: Function<Int, bool>) -> bool {
    log.call(scope, lift(1));
    let second = log.call(scope, lift(2));
    (second && log.call(scope, lift(3))) != second
}

const CHECKS: &str = r#"
use std::rc::Rc;
fn main() {
    assert_eq!(church(Rc::new(|x| x * 2))(3), 48);
    assert_eq!(substitute(Rc::new(|x| Rc::new(move |y| x * 100 + y)))(Rc::new(|x| x + 1))(4), 405);
    let (constant, f, y) = shared((Rc::new(|x| x + 1), 1));
    assert_eq!((constant(9), f(9), y), (2, 10, 2));
    let check = |x| match x { 0 => Ok(None), 1 | 2 => Err(x == 1), _ => Ok(Some(x - 3)) };
    assert_eq!([0, 1, 2, 3, 4, 8].map(|x| sums((Rc::new(check), x))), [None, Some(1), Some(0), None, None, Some(2)]);
    let texts = texts(("a".into(), Rc::new(|text| text + "!")));
    assert_eq!((texts(true), texts(false).1), (("a".into(), "a!!".into()), "a!".into()));
    assert_eq!(third_order(Rc::new(|k| k(Rc::new(|x| x + 1)) * 2))(Rc::new(|f| f(f(5)))), 14);
    let (maybe, either, (), flag) = nested((Some(Rc::new(|x| -x)), Err((1, 2)), (), true));
    assert_eq!((maybe.unwrap()(3), either, flag), (-3, Err((1, 2)), true));
    let log = Rc::new(std::cell::RefCell::new(Vec::new()));
    let inner = log.clone();
    assert!(effects(Rc::new(move |x| { inner.borrow_mut().push(x); x == 2 })));
    println!("{:?}", log.borrow());
}
"#;

macro_rules! module {
    ($order:ident) => {
        Module::new()
            .function("church", $order(church))
            .function("substitute", $order(substitute))
            .function("shared", $order(shared))
            .function("sums", $order(sums))
            .function("texts", $order(texts))
            .function("third_order", $order(identity::<Function<Function<Step, Int>, Int>>))
            .function("nested", $order(identity::<(Option<Step>, Result<bool, (Int, Int)>, (), bool)>))
            .function("effects", $order(effects))
            .to_source()
            .unwrap()
    };
}

#[test]
fn normal_forms_by_value_run() {
    assert_eq!(stage_tests::Program::new(&module!(by_value), CHECKS).clippy().run(), "[1, 2, 3]\n");
}

#[test]
fn normal_forms_by_name_run() {
    assert_eq!(stage_tests::run(&module!(by_name), CHECKS), "[1, 2, 3]\n");
}

#[test]
fn only_call_by_value_keeps_each_call_once() {
    let function = |scope: &Scope, f: Step| {
        f.call(scope, lift(1));
        let used = f.call(scope, lift(2));
        (used.clone(), used)
    };
    let calls = |source: String| (source.matches("x(1").count(), source.matches("x(2").count());
    assert_eq!(calls(by_value(function).to_source().unwrap()), (1, 1));
    assert_eq!(calls(by_name(function).to_source().unwrap()), (0, 2));
}

#[test]
fn equal_functions_have_one_normal_form() {
    let left = by_name(|_, f: Step| compose(compose(f.clone(), f.clone()), compose(f.clone(), f)));
    let right = by_name(|_, f: Step| (0..4).fold(Function::new(identity), |rest, _| compose(f.clone(), rest)));
    assert_eq!(left.to_source().unwrap(), right.to_source().unwrap());
}

#[test]
fn unbounded_tests_are_an_error() {
    fn tree(scope: &Scope, stop: &Function<(), bool>, when: bool) {
        if stop.call(scope, ()) != when {
            (0..3).for_each(|_| tree(scope, stop, when));
        }
    }
    let endless = [
        by_value(|scope, stop| tree(scope, &stop, true)),
        by_value(|scope, stop| tree(scope, &stop, false)),
        by_value(|scope, stop: Function<(), bool>| while !stop.call(scope, ()) || stop.call(scope, ()) {}),
        by_value(|scope, test: Function<(), bool>| (0..40).for_each(|_| _ = test.call(scope, ()))),
    ];
    for code in endless {
        assert_eq!(code.to_source().unwrap_err().kind(), ErrorKind::Limit);
    }
}
