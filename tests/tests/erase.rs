//! Each construct's erasure computes what its output computes.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::ops::{Add, Mul};

use stage_runtime::prelude::*;

const BIAS: i64 = 7;

type Unary<T> = Code<fn(T) -> T>;

stage! {
    #![erase(plain)]

    use std::collections::BTreeSet;

    macro_rules! halve {
        ($x:expr) => { $x / 2 };
    }

    fn horner(coefficients: &[i64], x: Code<i64>) -> Code<i64> {
        match coefficients {
            [] => next<0>,
            [c, rest @ ..] => next<lift<*c> + prev<x> * prev<horner(rest, x)>>,
        }
    }
    fn polynomial(coefficients: &[i64]) -> Unary<i64> {
        next<|x| prev<horner(coefficients, next<x>)>>
    }
    fn owning(coefficients: Vec<i64>) -> Code<fn(i64) -> i64> {
        next<|x| prev<consume(coefficients, next<x>)> + BIAS>
    }
    fn consume(coefficients: Vec<i64>, x: Code<i64>) -> Code<i64> { horner(&coefficients, x) }
    fn iterate(n: u32, f: Unary<i64>) -> Unary<i64> {
        if n == 0 { f } else { iterate(n - 1, next<|x| prev<f>(prev<f>(x)) % 1000>) }
    }
    fn negate(x: i64) -> i64 { -x }
    fn functions(x: Code<i64>) -> Code<String> {
        let all = [polynomial(&[1, 2]), owning(vec![3, 4]), iterate(2, next<|x| x + 3>), next<negate>];
        let results = vec_of(all.iter().map(|f| next<prev<f>(prev<x>)>));
        next<format!("{:?} {:?}", prev<results>, [1, 2].map(prev<polynomial(&[0, 2])>))>
    }

    fn twice(text: Code<String>) -> Code<String> { next<[prev<text>, prev<text>].join("|")> }
    fn length(text: Code<String>) -> Code<usize> { next<prev<text>.len()> }
    fn borrows(x: Code<i64>) -> Code<String> {
        let (name, digits) = (String::from("n"), next<prev<x>.to_string()>);
        next<{
            let own = lift<name> + &prev<twice(digits.clone())>;
            let sizes = (prev<length(next<own>)>, prev<length(digits)>, lift<name>.len());
            format!("{own} {sizes:?} {} {}", halve!(prev<x>), matches!(prev<x>, 1 | 2))
        }>
    }

    fn square<T: Mul<Output = T>>(x: Code<T>) -> Code<T> { next<prev<x> * prev<x>> }
    fn total<T: Add<Output = T> + Lift>(zero: T, terms: &[Code<T>]) -> Code<T> {
        let mut sum = lift(zero);
        for term in terms {
            sum = next<prev<sum> + prev<term>>;
        }
        sum
    }
    fn generics(x: Code<i64>) -> Code<String> {
        let mut names = HashMap::new();
        names.insert("x", x.clone());
        let terms = vec![square(x), next<prev<names.get("x").unwrap()>>, next<prev<names["x"]>>];
        next<format!("{} {}", prev<total(1, &terms)>, prev<square(lift(1.5f32))>)>
    }

    fn bump(place: Code<i64>, by: i64) -> Code<()> { next<prev<place> += lift<by>> }
    fn bump_twice(place: &Code<i64>) -> Code<()> { (1..3).map(|by| bump(place.clone(), by)).collect() }
    fn keep(out: Code<Vec<i64>>, value: Code<i64>) -> Code<()> { next<prev<out>.push(prev<value>)> }
    fn note(out: Code<&mut String>, value: Code<i64>) -> Code<()> { next<write!(prev<out>, "{};", prev<value>).unwrap()> }
    fn skip(input: Code<&str>) -> Code<()> { next<prev<input> = &prev<input>[1..]> }
    fn unroll(n: usize, body: impl Fn(Code<usize>) -> Code<()>) -> Code<()> { (0..n).map(|i| body(lift(i))).collect() }
    fn places(x: Code<i64>) -> Code<String> {
        next<{
            let (mut v, mut out, mut text, mut input, mut sum) = ([prev<x>, 1], Vec::new(), String::new(), "abc", 0);
            for i in 0..2 {
                prev<bump_twice(&next<v[i]>)>;
                prev<keep(next<out>, next<v[i]>)>;
                prev<note(next<&mut text>, next<v[i]>)>;
            }
            prev<skip(next<input>)>;
            prev<unroll(2, |i| next<sum += v[prev<i>]>)>;
            prev<{ let first = next<v[0]>; next<prev<first> *= 2> }>;
            format!("{v:?} {out:?} {text} {input} {sum}")
        }>
    }

    fn shift(registers: &[Code<i64>], to: usize) -> Code<()> { next<prev<registers[to]> += prev<registers[to - 1]>> }
    fn blocks(x: Code<i64>) -> Code<String> {
        block(|b| {
            let seen = b.bind_mut(next<BTreeSet::new()>.named("seen"));
            let registers: Vec<Code<i64>> = (0..3).map(|i| b.bind_mut(next<prev<x> + lift<i>>)).collect();
            for to in 1..3 {
                b.push(shift(&registers, to));
                b.push(next<{ prev<seen>.insert(prev<registers[to]>); }>);
            }
            let count = b.bind(next<prev<seen>.len()>);
            next<format!("{:?} {}", prev<seen>, prev<count>)>
        })
    }

    #[derive(Lift, Debug)]
    enum Op { Add(i64), Scale(i64) }
    fn apply(op: &Op, x: i64) -> i64 {
        match op { Op::Add(n) => x + n, Op::Scale(n) => x * n }
    }
    #[derive(Clone)]
    struct Complex { re: Code<i64>, im: Code<i64> }
    impl Mul for Complex {
        type Output = Complex;
        fn mul(self, other: Complex) -> Complex {
            Complex {
                re: genlet(next<prev<self.re> * prev<other.re> - prev<self.im> * prev<other.im>>),
                im: genlet(next<prev<self.re> * prev<other.im> + prev<self.im> * prev<other.re>>),
            }
        }
    }
    struct Pipeline { ops: Vec<Op> }
    impl Pipeline {
        fn run(&self, x: Code<i64>) -> Code<i64> {
            self.ops.iter().fold(x, |x, op| next<apply(lift<op>, prev<x>)>)
        }
        fn function(&self) -> Code<fn(i64) -> i64> { next<|x| prev<self.run(next<x>)>> }
        fn source(&self) -> String { self.function().to_source().unwrap() }
    }
    trait Shape { fn area(&self, scale: Code<i64>) -> Code<i64>; }
    impl Shape for (i64, i64) {
        fn area(&self, scale: Code<i64>) -> Code<i64> { next<lift<self.0 * self.1> * prev<scale>> }
    }
    fn types(x: Code<i64>) -> Code<String> {
        let z = Complex { re: x.clone(), im: next<1> };
        let Complex { re, im } = z.clone() * z;
        let pipeline = Pipeline { ops: vec![Op::Add(2), Op::Scale(3)] };
        let shape: Box<dyn Shape> = Box::new((2, 3));
        next<format!("{} {}", prev<pipeline.function()>(prev<re>), prev<shape.area(im)>)>
    }

    fn gib(l: &Locus, n: u32, x: &Code<i64>, y: &Code<i64>) -> Code<i64> {
        match n {
            0 => x.clone(),
            1 => y.clone(),
            _ => next<prev<l.memo(n - 1, || gib(l, n - 1, x, y))> + prev<l.memo(n - 2, || gib(l, n - 2, x, y))>>,
        }
    }
    fn memos(x: Code<i64>) -> Code<String> {
        with_locus(|l| next<{
            let mut squares = Vec::new();
            for i in 0..3i64 {
                squares.push(prev<l.memo("square", || next<i * i>)>);
            }
            format!("{squares:?} {}", prev<gib(l, 80, &x, &next<1>)>)
        }>)
    }

    fn ack(l: &LocusRec, m: u64) -> Code<fn(u64) -> u64> {
        l.genletrec(m, move |l| if m == 0 {
            next<|n: u64| n + 1>
        } else {
            let (this, lower) = (ack(l, m), ack(l, m - 1));
            next<|n: u64| if n == 0 { prev<lower>(1) } else { prev<lower>(prev<this>(n - 1)) }>
        })
    }
    fn state(l: &LocusRec, r: u8, bits: Code<&'static [u8]>) -> Code<fn(usize) -> bool> {
        l.genletrec(r, move |l| next<|i: usize| match prev<bits>.get(i) {
            None => lift<r == 0>,
            Some(0) => prev<state(l, r * 2 % 3, bits.clone())>(i + 1),
            Some(_) => prev<state(l, (r * 2 + 1) % 3, bits.clone())>(i + 1),
        }>)
    }
    fn recursion(x: Code<i64>) -> Code<String> {
        let by_three = with_locus_rec(|l| state(l, 0, next<&[1, 1, 0]>));
        next<format!("{} {}", prev<with_locus_rec(|l| ack(l, 2))>(prev<x>.unsigned_abs()), prev<by_three>(0))>
    }

    fn shapes(x: Code<i64>) -> Code<String> {
        let ready = vec![(0..=2, lift('a')), (1..=5, lift('b'))];
        next<{
            let mut hits = 0;
            let quotient = prev<match_on(x.clone(), [(0, next<{ hits += 1; 0 }>), (0, next<{ hits += 9; 1 }>)], next<60 / prev<x>>)>;
            let word = prev<match_on(next<"b">, ["a", "b"].into_iter().map(|k| (k, next<{ hits += 2; lift<k> }>)), next<"">)>;
            let squares = prev<array([1, 2].map(|k| next<prev<x>.pow(lift<k>)>))>;
            format!("{hits} {quotient} {word} {squares:?} {}", prev<match_on(x, ready, next<'z'>)>)
        }>
    }

    fn swap(v: Code<&mut [u8]>, i: usize) -> Code<()> { next<prev<v>.swap(lift<i>, 0)> }
    fn put(out: &Code<&mut Vec<u8>>, byte: Code<u8>) -> Code<()> { next<prev<out>.push(prev<byte>)> }
    fn framed(out: &Code<&mut Vec<u8>>, body: impl Fn(&Code<&mut Vec<u8>>) -> Code<()>) -> Code<()> {
        next<{ prev<put(out, next<0>)>; prev<body(out)>; prev<put(&out.clone(), next<9>)> }>
    }
    fn rotate(n: usize) -> Code<fn(&mut [u8])> { next<|v| prev<(0..n).map(|i| swap(next<v>, i)).collect()>> }
    fn encode() -> Code<fn(&mut Vec<u8>, u8)> {
        next<|out, byte| {
            prev<block(|b| { let sink = next<out>; b.push(put(&sink, next<1>)); put(&sink, next<2>) })>;
            prev<framed(&next<out>, |out| put(out, next<byte>))>
        }>
    }
    fn sinks(x: Code<i64>) -> Code<String> {
        next<{ let mut v = Vec::new(); prev<encode()>(&mut v, prev<x> as u8); prev<rotate(4)>(&mut v); format!("{v:?}") }>
    }

    fn below(n: Code<i64>) -> Code<std::ops::Range<i64>> { next<0..prev<n>> }
    fn either<T>(first: bool, a: Code<T>, b: Code<T>) -> Code<T> { if first { a } else { b } }
    fn receivers(x: Code<i64>) -> Code<String> {
        let mut text = next<String::from(" a ")>;
        for _ in 0..2 { text = next<prev<text>.trim().repeat(2)>; }
        let sum = next<prev<either(true, below(x.clone()), next<0..0>)>.sum::<i64>()>;
        next<format!("{} {} {}", prev<below(x)>.any(|i| i == 2), prev<either(true, text.clone(), text)>.trim(), prev<sum>)>
    }

    fn power_b(n: u32) -> Closed<fn(i64) -> i64> {
        if n == 0 {
            box<|_: i64| 1>
        } else {
            let box u = power_b(n - 1);
            box<|x: i64| x * u(x)>
        }
    }
    fn boxes(x: Code<i64>) -> Code<String> {
        let greeting = Closed::lift(String::from("hi"));
        let box cube = power_b(3);
        let box word = greeting;
        let box double = box<|x: i64| x * 2>;
        let now = double(2) + [word, word, greeting.run()].concat().len() as i64;
        next<format!("{} {} {}", cube(prev<x>), lift<now>, word + &prev<greeting.code()>)>
    }

    fn digit(c: char) -> Result<Code<i64>, String> { Ok(lift(i64::from(c.to_digit(10).ok_or("not a digit")?))) }
    fn adder(c: char) -> Result<Unary<i64>, String> {
        Ok(next<|x| { for i in 0.. { if i == x { return prev<digit(c)?>; } if i == 3 { break; } } x }>)
    }
    fn guarded() -> Code<fn(i64) -> Option<i64>> {
        next<|x: i64| prev<with_locus(|l| block(|b| {
            b.push(next<if x < 0 { return Some(0); }>);
            let quotient = b.bind(next<60i64.checked_div(x)?>);
            next<Some(prev<quotient> + prev<l.genlet(next<x * x>)>)>
        }))>>
    }
    fn jumps(x: Code<i64>) -> Code<String> {
        next<format!("{} {:?}", prev<adder('9').unwrap()>(prev<x>), prev<guarded()>(prev<x>))>
    }

    fn dot<'a>(n: usize, v: Code<&'a [i32]>, w: Code<Code<&'a [i32]>>) -> Code<Code<i32>> {
        if n == 0 {
            return next<next<0>>;
        }
        let i = n - 1;
        next<next<prev<prev<dot(i, v.clone(), w.clone())>> + lift<prev<v>[lift<i>]> * prev<prev<w>>[lift<lift<i>>]>>
    }
    fn later(x: Code<Closed<i32>>) -> Closed<Code<i32>> { let box<1> u = prev<x>; box<next<u + 1>> }
    fn first_word() -> Code<fn(&str) -> &str> { next<|text| text.split(' ').next().unwrap_or(text)> }

    fn emit(module: &mut Module, name: &str, generator: fn(Code<i64>) -> Code<String>) {
        module.function(name, next<|x: i64| prev<generator(next<x>)>>);
    }
}

macro_rules! cases {
    ($($name:ident)*) => { [$((stringify!($name), $name as fn(_) -> _, plain::$name as fn(i64) -> String)),*] };
}

#[test]
fn every_construct_agrees_with_its_output() {
    let (mut module, mut main, mut expected) = (Module::new(), String::new(), String::new());
    for (name, generator, erased) in
        cases!(functions borrows generics places blocks types memos recursion shapes sinks receivers boxes jumps)
    {
        emit(&mut module, name, generator);
        write!(main, "for x in -2..7 {{ println!(\"{name}: {{}}\", {name}(x)); }}").unwrap();
        (-2..7).for_each(|x| writeln!(expected, "{name}: {}", erased(x)).unwrap());
    }
    assert_eq!(
        stage_tests::run(&module.to_source().unwrap(), &format!("const BIAS: i64 = {BIAS}; fn main() {{ {main} }}")),
        expected
    );
}

#[test]
fn signatures_take_plain_values() {
    assert_eq!(plain::horner(&[1, 2, 3], 10), 321);
    assert_eq!(plain::iterate(1, |x| x * 3)(2), 18);
    assert_eq!(plain::with_locus(|l| plain::gib(l, 10, &0, &1)), 55);
    assert_eq!(plain::Pipeline { ops: vec![Op::Add(1)] }.run(4), 5);
    assert_eq!((plain::Complex { re: 0, im: 1 } * plain::Complex { re: 0, im: 1 }).re, -1);
    assert_eq!(plain::first_word()(&String::from("to be")), "to");
    let mut count = 1;
    plain::bump(&mut count, 2);
    assert_eq!(count, 3);
}

#[test]
fn every_stage_is_erased() {
    assert_eq!(plain::dot(3, &[7, 8, 9], &[1, 10, 100]), 987);
    assert_eq!(plain::later(4), 5);
}

#[test]
fn the_generators_stay_as_they_are() {
    assert!(Pipeline { ops: vec![Op::Add(1)] }.source().contains("apply("));
    assert!(first_word().to_source().unwrap().contains("split"));
    assert!(stage!(dot(1, next<&[1]>, next<next<&[2]>>)).to_source().unwrap().contains("next"));
    assert!(stage!(later(next<box<4>>)).code().to_source().unwrap().contains("+ 1"));
}

#[test]
#[should_panic(expected = "the generator fails here")]
fn a_generator_failure_under_a_quoted_closure_comes_at_the_call() {
    assert!(adder('x').is_err());
    plain::adder('x').unwrap()(0);
}

#[test]
fn a_block_in_a_function_is_erased() {
    stage! {
        #![erase(local)]

        fn offset() -> i32 { 3 }
        fn shifted(x: Code<i32>) -> Code<i32> { next<prev<x> + offset()> }
    }
    assert_eq!(local::shifted(1), 4);
    assert!(shifted(lift(1)).to_source().unwrap().contains("offset()"));
}

#[test]
#[deny(dead_code)]
fn a_generator_that_only_its_erasure_uses_is_not_dead() {
    stage! {
        #![erase(local)]

        struct Pair(Code<i32>, Code<i32>);
        impl Pair { fn sum(&self) -> Code<i32> { next<prev<self.0> + prev<self.1>> } }
        fn double(x: Code<i32>) -> Code<i32> { Pair(x.clone(), x).sum() }
    }
    assert_eq!(local::double(2), 4);
}
