//! Lifted text and lifted tables: the output is built and run, and gives the value that was lifted.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::fmt::Debug;
use std::ops::RangeInclusive;

use fastrand::Rng;
use stage_runtime::prelude::*;
use stage_tests::{Program, expect, seeds};

/// Enough items to be written as a table.
const MANY: u32 = 1100;

fn many<T, C: FromIterator<T>>(item: impl FnMut(u32) -> T) -> C {
    (0..MANY).map(item).collect()
}

fn array_of<T>(mut item: impl FnMut(u32) -> T) -> [T; MANY as usize] {
    std::array::from_fn(|index| item(index as u32))
}

fn leak<T>(items: Vec<T>) -> &'static [T] {
    items.leak()
}

/// Values that are lifted where nothing tells rustc their types.
#[derive(Default)]
struct Values {
    module: Module,
    expected: Vec<String>,
}

impl Values {
    /// Builds them without optimisation, and runs them on a stack that is smaller than a large table.
    fn check(&self) -> String {
        let calls: String = (0..self.expected.len()).map(|index| format!("println!(\"{{}}\", v{index}());")).collect();
        let main = format!(
            "fn main() {{ std::thread::Builder::new().stack_size(160 << 10).spawn(|| {{ {calls} }}).unwrap().join().unwrap() }}"
        );
        let source = self.module.to_source().unwrap();
        let output = Program::new(&source, &main).run();
        assert_eq!(output.lines().count(), self.expected.len());
        for (line, expected) in output.lines().zip(&self.expected) {
            assert!(line == expected, "expected {expected:.400}\nbut got {line:.400}");
        }
        source
    }
}

stage! {
    use std::sync::atomic::{AtomicU32, Ordering};

    #[derive(Lift, Debug)]
    struct Word { text: String, rank: Option<u32>, marks: [u8; 2] }

    #[derive(Lift, Debug)]
    struct Unit;

    #[derive(Lift, Debug)]
    struct Wrapper<T>(T, Option<T>);

    #[derive(Lift, Debug)]
    enum Tree { Nil, Number(i64), Pair(f32, i64), Text(String), Bytes(Vec<u8>), One(Box<Tree>), List(Vec<Tree>), Map(BTreeMap<u8, Tree>) }

    static DROPS: AtomicU32 = AtomicU32::new(0);

    #[derive(Lift, Debug)]
    struct Counted(u32);

    impl Drop for Counted {
        fn drop(&mut self) { DROPS.fetch_add(1, Ordering::Relaxed); }
    }

    #[derive(Lift, Debug)]
    struct Borrowing { units: &'static [Wrapper<u8>] }

    /// Its code is not constant, and shows the order in which the items are built.
    #[derive(Debug)]
    struct Ticket(u32, #[allow(dead_code)] Box<u32>);

    static TICKETS: AtomicU32 = AtomicU32::new(0);

    impl Lift for Ticket {
        fn lift(&self) -> Code<Self> {
            next<Ticket(TICKETS.fetch_add(1, Ordering::Relaxed), Box::new(lift<self.0>))>
        }
    }

    /// Its code leaves the function that it lands in, if it holds that.
    enum Exit { Never(u32), Through(Code<()>) }

    impl Lift for Exit {
        fn lift(&self) -> Code<Self> {
            match self {
                Exit::Never(n) => next<unreachable!("{}", lift<*n>)>,
                Exit::Through(jump) => next<{ prev<jump>; unreachable!() }>,
            }
        }
    }

    /// A value and its type, without the paths, which differ between the generator and the output.
    fn describe<T: Debug>(value: &T) -> String {
        let words = std::any::type_name::<T>().split_inclusive(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        format!("{} = {value:?}", words.filter_map(|word| word.rsplit(':').next()).collect::<String>())
    }

    impl Values {
        fn add<T: Lift + Debug>(&mut self, value: T) -> &mut Self {
            self.module.function(format!("v{}", self.expected.len()), next<|| describe(&lift<value>)>);
            self.expected.push(describe(&value));
            self
        }
    }

    #[test]
    fn text_is_a_value_of_its_own_type_wherever_it_lands() {
        let (slice, borrowed, array) = (&b"null"[..], b"it's \"x\"\n", *b"ab");
        let (words, pairs): (&[&[u8]], &[_]) = (&[b"if", b"else", &[0]], &[(array, f32::NAN)]);
        let mut module = Module::new();
        module.constant("SLICE", lift(slice)).constant("BORROWED", lift(borrowed)).constant("ARRAY", lift(array));
        module.constant("WORDS", lift(words));
        module.function("lasting", next<|| (lift<slice>, lift<borrowed>, lift<&array>, lift<&(array, slice)>)>);
        module.function("nested", next<|| (lift<words>, lift<pairs>)>);
        module.function("changed", next<|| { let bytes = &mut lift<array>; bytes.reverse(); lift<array>.reverse(); *bytes }>);
        module.function("sizes", next<|| (size_of_val(&lift<slice>), size_of_val(&lift<borrowed>), size_of_val(&lift<array>))>);
        module.function("less", next<|other: &[u8]| lift<slice> < other && lift<slice>[0] == b'n'>);
        let source = expect(&module, &[
            ("(SLICE, BORROWED, ARRAY, WORDS)", &format!("{:?}", (slice, borrowed, array, words))),
            ("lasting()", &format!("{:?}", (slice, borrowed, &array, &(array, slice)))),
            ("nested()", &format!("{:?}", (words, pairs))),
            ("changed()", "[98, 97]"),
            ("sizes()", &format!("{:?}", (size_of::<&[u8]>(), size_of::<&u8>(), 2))),
            ("less(b\"z\")", "true"),
        ]);
        assert!(source.contains(r#"b"it's \"x\"\n""#) && source.contains(r#"*b"ab""#), "{source}");
    }

    #[test]
    fn patterns_are_characters_where_the_arms_read_as_text() {
        let class = |arms: &[RangeInclusive<u8>]| {
            let arms = arms.iter().cloned().zip((1u8..).map(lift));
            next<|byte: u8| prev<match_on(next<byte>, arms, next<0>)>>
        };
        let mut module = Module::new();
        module.function("text", class(&[b'a'..=b'z', b'\''..=b'\'', b'"'..=b'"', b'\\'..=b'\\', b'\n'..=b'\n', 128..=255]));
        module.function("opcodes", class(&[1..=1, 65..=65])).function("grades", class(&[50..=99]));
        let source = expect(&module, &[
            (r#"b"q'\"\\\n\xff?".map(text)"#, "[1, 2, 3, 4, 5, 6, 0]"),
            ("(opcodes(65), grades(70))", "(2, 1)"),
        ]);
        for arm in ["b'a'..=b'z' =>", r"b'\'' =>", "b'\"' =>", r"b'\n' =>", "128..=255 =>", "65 =>", "50..=99 =>"] {
            assert!(source.contains(arm), "{arm} in {source}");
        }
    }

    #[test]
    fn later_arms_and_items_keep_the_coercions_inside_them() {
        let rows: [Option<&[u8]>; 3] = [Some(&[1]), Some(&[2, 3]), None];
        let mut module = Module::new();
        module.function("arms", next<|k: u8| prev<match_on(next<k>, (0..).zip(rows.map(lift)), next<Some(&[4, 5, 6])>)>.map(<[u8]>::len)>);
        let quotes: [Code<Option<&[u8]>>; 2] = [next<Some(&[1])>, next<Some(&[2, 3])>];
        module.function("quoted", next<|| prev<vec_of(quotes)>.len()>);
        expect(&module, &[("[0, 1, 2, 3].map(arms)", "[Some(1), Some(2), None, Some(3)]"), ("quoted()", "2")]);
        let boxes: Vec<Option<Box<[u8]>>> = vec![Some(Box::new([1])), Some(Box::new([2, 3]))];
        let slices: [&[&[u8]]; 2] = [&[&[1]], &[&[1], &[2, 3]]];
        Values::default().add(rows).add(BTreeSet::from(rows)).add(VecDeque::from(boxes)).add(slices).check();
    }

    #[test]
    fn large_constants_stay_constant_and_static() {
        let numbers = leak(many(|i| (i, if i == 7 { f32::NAN } else { 0.5 })));
        let (counted, array) = (leak(many(Counted)), array_of(|i| u64::from(i) << 32));
        let mut module = Module::new();
        module.constant("NUMBERS", lift(numbers)).constant("COUNTED", lift(counted)).constant("ARRAY", lift(array));
        module.function("lasting", next<|| (lift<numbers>, lift<counted>, lift<&array>, lift<&(array,)>)>);
        module.function("changed", next<|| { let array = &mut lift<array>; array[0] = 9; array[0] }>);
        expect(&module, &[
            ("(NUMBERS[7], COUNTED[9].0, ARRAY[1], changed())", "((7, NaN), 9, 4294967296, 9)"),
            ("{ let all = lasting(); (all.0[7], all.1[9].0, all.2[1], all.3.0[1]) }", "((7, NaN), 9, 4294967296, 4294967296)"),
        ]);
    }

    #[test]
    fn each_item_is_dropped_once() {
        let (table, pairs): (Vec<_>, Vec<(_, &[Unit])>) = (many(Counted), many(|i| (Counted(i), &[Unit][..])));
        let mut module = Module::new();
        module.function("drops", next<|| {
            let tables = (lift<table>, lift<pairs>);
            let before = DROPS.load(Ordering::Relaxed);
            drop(tables);
            (before, DROPS.load(Ordering::Relaxed))
        }>);
        expect(&module, &[("drops()", &format!("(0, {})", 2 * MANY))]);
    }

    #[test]
    fn items_that_jump_stay_in_their_function() {
        let code = next<|| {
            let _ = lift<many::<_, Vec<_>>(|i| if i == 0 { Exit::Through(next<return 5>) } else { Exit::Never(i) })>;
            6
        }>;
        let source = Module::new().function("f", code).to_compact_source().unwrap();
        assert!(source.contains("return 5") && !source.contains("parts"));
    }

    #[test]
    fn a_borrowed_table_that_allocates_lives_as_long_as_its_variable() {
        let (slice, array) = (leak(many(|i| i.to_string())), array_of(|i| i.to_string()));
        let code = next<|| { let (slice, array) = (lift<slice>, lift<&array>); slice[10].clone() + &array[11] }>;
        expect(Module::new().function("f", code), &[("f()", "\"1011\"")]);
    }
}

#[test]
fn only_text_is_written_as_text() {
    let source = |bytes: &[u8]| lift(bytes.to_vec()).to_source().unwrap();
    assert_eq!(source(b"null"), r#"b"null".to_vec()"#);
    assert_eq!(source(b"\r\n"), r#"b"\r\n".to_vec()"#);
    assert_eq!(source("café".as_bytes()), r#"b"caf\xc3\xa9".to_vec()"#);
    for numbers in [&[][..], &[7], &[1, 2, 3], &[9, 10, 13], &[65, 66, 0], &[65, 66, 200]] {
        assert!(!source(numbers).contains('"'), "{numbers:?}");
    }
    let text = *b"text";
    let mut values = Values::default();
    values.add(text).add(b"text").add(&text[..]).add(text.to_vec()).add(Box::new(text)).add(Box::<[u8]>::from(text));
    assert_eq!(values.check().matches(r#"b"text""#).count(), 6);
}

#[test]
fn small_values_are_lists() {
    let source = lift(vec![("a", Some(1u8)), ("b", Some(2))]).to_source().unwrap();
    assert_eq!(source, r#"vec![("a", Some(1u8)), ("b", Some(2))]"#);
    let source = lift(BTreeSet::from([1u8, 2])).to_source().unwrap();
    assert!(source.ends_with("BTreeSet::from_iter(vec![1u8, 2])"), "{source}");
}

fn word(i: u32) -> Word {
    Word { text: "w".repeat(i as usize % 3), rank: (i % 4 != 1).then_some(i), marks: [i as u8, b'x'] }
}

#[test]
fn tables_of_every_container_are_data() {
    let mut values = Values::default();
    values
        .add::<Vec<_>>(many(|i| (u64::from(i) << 40, [f32::NAN, -0.0, f32::INFINITY][i as usize % 3], i8::MIN)))
        .add::<Vec<_>>(many(|i| format!("\"{i}\n")))
        .add::<Vec<_>>(many(word))
        .add::<Vec<_>>(many(|_| Unit))
        .add::<Vec<Option<u8>>>(many(|_| None))
        .add::<Vec<Vec<String>>>(many(|_| Vec::new()))
        .add::<Vec<_>>(many(|i| Wrapper(if i % 2 == 0 { Ok(i..i + 1) } else { Err(Cow::Borrowed("e")) }, None)))
        .add::<Vec<&[u8]>>(many(|i| [&b"text"[..], &[], &[1, 2, 3]][i as usize % 3]))
        .add::<Box<[_]>>(many(|i| (i, 'é')))
        .add::<Vec<Box<[_]>>>(many(|i| (0..i % 3).map(word).collect()))
        .add::<VecDeque<_>>(many(Counted))
        .add::<BTreeSet<_>>(many(|i| i128::from(i) << 100))
        .add::<BTreeMap<_, _>>(many(|i| (i.to_string(), vec![i; i as usize % 3])))
        .add::<Vec<HashMap<_, _>>>(many(|i| (0..i % 2).map(|_| (i, Unit)).collect()))
        .add(Box::new(array_of(word)))
        .add(array_of(|i| Box::new(i as u8)))
        .add(leak(many(word)));
    let source = values.check();
    assert_eq!(source.matches("const ROWS").count(), values.expected.len());
}

#[test]
fn tables_in_tables_share_one_builder() {
    let lengths = |i: u32| if i % 100 == 7 { MANY } else { i % 4 };
    let mut values = Values::default();
    values.add::<Vec<Vec<_>>>(many(|i| (0..lengths(i)).collect()));
    values.add::<Vec<Vec<_>>>(many(|i| (0..lengths(i)).map(|j| j.to_string()).collect()));
    values.add(vec![[7u8; 1024]; 8]);
    assert_eq!(values.check().matches("const ROWS").count(), 3);
}

#[test]
fn items_that_cannot_be_split_are_built_in_parts_and_in_order() {
    let mut values = Values::default();
    values.add::<Vec<_>>(many(|i| Ticket(i, Box::new(i))));
    values.add::<Vec<_>>(many(|i| Borrowing { units: leak((0..i % 3).map(|_| Wrapper(1, None)).collect()) }));
    values.add::<Vec<_>>(many(|i| (i.to_string(), &Unit)));
    assert_eq!(values.check().matches("let parts").count(), 3);
    // These borrow temporaries, which a function could not return.
    let strings: Vec<String> = (0..200).map(|i| i.to_string()).collect();
    Values::default().add(strings.iter().collect::<Vec<_>>()).check();
}

#[test]
fn a_table_takes_no_stack() {
    let large = |i: u32| (0..12).map(move |j| u128::from(i * j));
    let numbers: Vec<u128> = (0..MANY).flat_map(large).collect();
    let boxed: Box<[u128; 12 * MANY as usize]> = numbers.clone().try_into().unwrap();
    let mut values = Values::default();
    values.add::<&[_; _]>(&boxed).add(boxed.clone()).add(numbers.as_slice()).add(numbers.clone());
    values.add(numbers.iter().map(|&n| (n, Some(n), &Unit)).take(5000).collect::<Vec<_>>());
    values.add(leak(numbers.iter().map(|&n| (n, n, Counted(0))).take(5000).collect()));
    values.add(numbers.iter().map(u128::to_string).collect::<Vec<_>>()).check();
}

#[test]
fn a_large_hashed_table_is_written_in_one_order() {
    let source = || lift::<(HashMap<_, _>, HashSet<_>)>((many(|i| (i.to_string(), word(i))), many(|i| i))).to_source();
    assert_eq!(source().unwrap(), source().unwrap());
}

#[test]
fn tables_that_allocate_are_refused_as_constants_and_count_as_their_items() {
    let kind = |module: &mut Module| module.to_compact_source().unwrap_err().kind();
    assert_eq!(kind(Module::new().constant("T", lift::<Vec<_>>(many(|i| i)))), ErrorKind::Type);
    assert_eq!(kind(Module::new().constant("T", lift(b"text".to_vec()))), ErrorKind::Type);
    assert_eq!(kind(Module::new().constant("T", lift(leak(many(word))))), ErrorKind::Type);
    assert_eq!(kind(Module::new().max_nodes(1000).constant("T", lift(array_of(|i| i)))), ErrorKind::Limit);
}

fn tree(random: &mut Rng, depth: u32) -> Tree {
    let len = if random.u8(..) == 0 { 300 } else { random.usize(..3) };
    match random.u8(..if depth == 0 { 5 } else { 8 }) {
        0 => Tree::Nil,
        1 => Tree::Number(random.i64(..)),
        2 => Tree::Pair(random.f32(), random.i64(-9..9)),
        3 => Tree::Text((0..len).map(|_| random.char(..)).collect()),
        4 => Tree::Bytes((0..len).map(|_| random.u8(20..140)).collect()),
        5 => Tree::One(Box::new(tree(random, depth - 1))),
        6 => Tree::List((0..len).map(|_| tree(random, depth - 1)).collect()),
        _ => Tree::Map((0..len).map(|_| (random.u8(..), tree(random, depth - 1))).collect()),
    }
}

#[test]
fn random_trees_keep_their_values() {
    for seed in seeds(3) {
        let mut random = Rng::with_seed(seed);
        let trees: Vec<_> = (0..400).map(|_| tree(&mut random, seed as u32 % 3)).collect();
        Values::default().add(trees).check();
    }
}
