//! Quotes hold real Rust, and generators are real Rust around them.

use stage_runtime::prelude::*;
use stage_tests::expect;

stage! {
    #[test]
    fn the_angles_of_types_and_operators_do_not_close_a_form() {
        let (next, prev) = (1, 2);
        let (n, c) = (3usize, next<2u8>);
        let mut module = Module::new();
        module.function("a", next<|x: Vec<Vec<u8>>, f: fn(u8) -> u8| -> Option<u8> { Some(f(x[0][0])) }>);
        module.function("b", next<|| <Vec<u8>>::from([1]).iter().map(|x| x << prev<c>).sum::<u8>() < 9 && 1 as u8 * 2 <= 2>);
        module.function("c", next<|| (0..lift<n>).chain(lift<n>..lift<n + 1>).count() + lift<(n >> 1)>>);
        module.function("d", next<|| -prev<next<-1>> as *const u8 as usize | lift<usize::from(next < prev && prev > 1)>>);
        expect(&module, &[("a(vec![vec![1]], |x| x + 1)", "Some(2)"), ("b()", "true"), ("c()", "5"), ("d()", "1")]);
    }

    #[test]
    fn local_items_hold_splices() {
        let (n, table) = (3u32, [1u8, 2, 4]);
        let code = next<|i: usize| {
            const N: u32 = lift<n> + 1;
            static TABLE: [u8; 3] = lift<table>;
            fn scaled(x: u32) -> u32 { if x == 0 { return prev<genlet(next<N * 2>)>; } scaled(x - 1) + prev<next<x * lift<n>>> }
            scaled(TABLE[i].into())
        }>;
        expect(Module::new().function("f", code), &[("f(1)", "17")]);
    }

    #[test]
    fn local_names_of_every_kind_are_imported_and_passed() {
        let code = next<|| {
            use inner::*;
            mod inner { pub fn width<const N: usize>() -> usize { N } }
            macro_rules! one { () => { 1 }; }
            use one as uno;
            const N: usize = 2;
            let same = (|x| x) as fn(&_) -> &_;
            width::<N>() + *same(&uno!())
        }>;
        expect(Module::new().function("f", code), &[("f()", "3")]);
    }

    #[test]
    fn every_kind_of_pattern_is_matched() {
        let mut module = Module::new();
        module.function("bytes", next<|b: &[u8]| prev<match_on(next<b>, [(b"a\"", lift(1u8)), (b"\xff\n", lift(2))], next<0>)>>);
        module.function("signed", next<|n: i8| prev<match_on(next<n>, [(-128..=-1, lift('-')), (0..=0, lift('0'))], next<'+'>)>>);
        module.function("text", next<|s: &str| prev<match_on(next<s>, [(String::from("\\"), lift(true))], next<false>)>>);
        expect(&module, &[("(bytes(&[255, 10]), bytes(&[]))", "(2, 0)"), ("[-9, 0, 9].map(signed)", "['-', '0', '+']"), ("text(\"\\\\\")", "true")]);
    }

    fn twice(body: Code<()>) -> Code<()> { next<'outer: for _ in 0..2 { prev<body>; continue 'outer; }> }

    #[test]
    fn jumps_cross_splices_and_generator_closures() {
        let mut module = Module::new();
        module.function("valued", next<|| { let mut n = 0u8; loop { prev<twice(next<{ n += 1; if n == 3 { break n * 2; } }>)>; } }>);
        module.function("labelled", next<|| 'outer: { prev<{ let all = 0..3; all.map(|i| twice(next<if lift<i> == 2 { break 'outer lift<i>; }>)).collect() }>; -1 }>);
        module.function("tried", next<|s: &str| -> Result<u8, std::num::ParseIntError> {
            let mut sum = 0;
            prev<twice(next<sum += s.parse::<u8>()?>)>;
            Ok(sum)
        }>);
        module.function("awaited", next<|| {
            let wait = |x: u8| async move { x };
            let future = async { let mut sum = 0; prev<twice(next<sum += wait(2).await>)>; sum };
            std::pin::pin!(future).poll(&mut std::task::Context::from_waker(std::task::Waker::noop()))
        }>);
        expect(&module, &[("valued()", "6"), ("labelled()", "2"), ("tried(\"4\")", "Ok(8)"), ("tried(\"x\").is_err()", "true"), ("awaited()", "Ready(4)")]);
    }

    struct Generator { steps: Vec<u8>, made: usize }

    impl Generator {
        fn step(&mut self, x: Code<u8>) -> Result<Code<u8>, String> {
            self.made += 1;
            let step = self.steps.pop().ok_or("no more steps")?;
            Ok(next<prev<x> + lift<step>>)
        }

        #[allow(clippy::type_complexity)]
        fn function(&mut self) -> Result<Code<fn(Vec<u8>) -> Vec<u8>>, String> {
            Ok(next<|v: Vec<u8>| std::thread::spawn(move || {
                v.into_iter().map(|x| prev<{
                    if self.made > 5 { return Err("enough".into()); }
                    let once = self.step(next<x>)?;
                    self.step(once)?
                }>).collect()
            }).join().unwrap()>)
        }
    }

    #[test]
    fn a_generator_mutates_and_fails_under_a_quoted_closure() {
        let mut generator = Generator { steps: vec![1, 2, 3], made: 0 };
        expect(Module::new().function("f", generator.function().unwrap()), &[("f(vec![0, 1])", "[5, 6]")]);
        assert_eq!(generator.function().unwrap_err(), "no more steps");
        assert_eq!(generator.made, 4);
    }

    fn renaming(depth: u32, outer: Code<i32>) -> Code<String> {
        if depth == 0 { return next<prev<outer>.to_string()>; }
        next<{
            macro_rules! show { ($e:expr) => { format!("{}", $e) }; }
            let (x @ 1.., ref r#type) = (lift<depth as i32>, 3usize) else { unreachable!() };
            let inner = match [x, 0] { [x, 0] | [0, x] if matches!(x, x if x > 0) => prev<renaming(depth - 1, next<x * 10 + prev<outer>>)>, _ => show!(x) };
            format!("{x:>type$}{{x}}{inner}{}", show!(prev<outer>), r#type = *r#type)
        }>
    }

    #[test]
    fn renaming_reaches_every_mention() {
        expect(Module::new().function("f", next<|x: i32| prev<renaming(2, next<x>)>>), &[("f(5)", "\"  2{x}  1{x}35255\"")]);
    }

    #[test]
    fn a_splice_is_one_operand_wherever_it_lands() {
        let (block, range, cast, point) = (next<{ let one = 1; one }>, next<0..2>, next<1 + 1u8 as i32>, next<std::ops::Range { start: 0, end: 2 }>);
        let closure_last = next<&|x: i32| x + 1>;
        let code = next<|| {
            let mut out = vec![prev<range>.len() as i32, i32::from(prev<cast> < 3), prev<closure_last>(1)];
            for i in prev<point> { out.push(i); }
            let 1 = prev<block> else { return out };
            if let 1 = prev<block> && prev<range> == prev<point> { out.push(-prev<lift(-1)>); }
            prev<block>.to_string().len().checked_sub(1).map(|n| out.push(n as i32));
            out
        }>;
        expect(Module::new().function("f", code), &[("f()", "[2, 1, 2, 0, 1, 1, 0]")]);
    }

    #[test]
    fn a_splice_may_be_any_place() {
        let code = next<|| {
            let mut pair = (vec![String::from("a")], [3, 1, 2]);
            prev<{
                let (words, numbers) = (next<pair.0>, next<pair.1>);
                let first = next<prev<words>[0]>;
                next<{
                    prev<first>.push('b');
                    let kept = prev<first>.as_str();
                    let len = kept.len();
                    prev<numbers>.sort();
                    (prev<numbers>[0], prev<numbers>[1]) = (len, prev<numbers>[0]);
                    std::mem::swap(&mut format!("{}!", prev<first>), &mut prev<first>);
                }>
            }>;
            pair
        }>;
        expect(Module::new().function("f", code), &[("f()", "([\"ab!\"], [2, 1, 3])")]);
    }

    struct Noisy<'a>(&'a std::cell::RefCell<String>, char);
    impl Drop for Noisy<'_> { fn drop(&mut self) { self.0.borrow_mut().push(self.1); } }

    #[test]
    fn flattening_keeps_the_order_of_drops() {
        let code = next<|| {
            let log = std::cell::RefCell::new(String::new());
            prev<['a', 'b'].iter().fold(next<()>, |done: Code<()>, c| next<{ prev<done>; let _guard = Noisy(&log, lift<*c>); log.borrow_mut().push('.'); }>)>;
            log.borrow_mut().push('!');
            log.into_inner()
        }>;
        expect(Module::new().function("f", code), &[("f()", "\".a.b!\"")]);
    }
}

struct Unroller<const N: usize>;

impl<const N: usize> Unroller<N> {
    #[staged]
    fn sum<T: Default + std::ops::AddAssign + Copy>() -> Code<fn([T; N]) -> T> {
        next!(|v: [T; N]| {
            let mut sum = T::default();
            prev!((0..N).map(|i| next!(sum += v[lift!(i)])).collect());
            sum
        })
    }

    fn zero<T: Default>(&self) -> Code<(T, usize)> {
        stage!(next<(T::default(), N)>)
    }
}

#[test]
fn generics_around_an_invocation_are_known() {
    let mut module = Module::new();
    module
        .function("sum", Unroller::<2>::sum::<f32>())
        .function("zero", stage!(next<|| prev<Unroller::<3>.zero::<u8>()>>));
    expect(&module, &[("sum([1.0, 2.5])", "3.5"), ("zero()", "(0, 3)")]);
}
