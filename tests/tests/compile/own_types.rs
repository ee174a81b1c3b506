//! Structs and enums of `stage!` blocks, going into compiled code and coming back.

use stage_runtime::prelude::*;

use crate::{LIVE_BYTES, message};

#[staged]
#[derive(Debug, PartialEq, Clone, Copy)]
struct Marked(u8, u32);

stage! {
    use std::borrow::Cow;
    use std::collections::{BTreeMap, HashMap};
    use std::marker::PhantomData;
    use std::sync::Arc;

    #[derive(Debug, PartialEq, Clone)]
    pub struct Sale { item: String, count: u8, cents: i64 }

    #[derive(Debug, PartialEq, Clone)]
    enum Cell { Empty, Number(i64), Text(String), Span { from: u8, to: u32 } }

    fn sales() -> Vec<Sale> {
        let sale = |(item, count, cents): (&str, _, _)| Sale { item: item.into(), count, cents };
        [("tea", 9, 40), ("jam", 2, 300), ("pie", 3, 500)].map(sale).into()
    }

    #[test]
    fn structs_and_enums_cross_both_ways_by_value_and_by_reference() {
        let code = next<|sales: &mut Vec<Sale>, extra: Sale, cell: Cell, marked: Marked| {
            sales.push(extra);
            let turned = match cell {
                Cell::Span { from, to } => Cell::Span { from: from + marked.0, to: to + marked.1 },
                other => other,
            };
            let last = sales.remove(0);
            (vec![turned, Cell::Empty, Cell::Number(last.cents), Cell::Text(last.item.clone())], Some(last))
        }>;
        let run = code.compile().unwrap();
        let before = LIVE_BYTES.get();
        let (mut rows, plain) = (sales(), sales());
        let (cells, last) = run(&mut rows, plain[1].clone(), Cell::Span { from: 1, to: 2 }, Marked(10, 20));
        assert_eq!(cells, [Cell::Span { from: 11, to: 22 }, Cell::Empty, Cell::Number(40), Cell::Text("tea".into())]);
        assert_eq!(last.as_ref(), Some(&plain[0]));
        assert_eq!(rows, [1, 2, 1].map(|at| plain[at].clone()));
        drop((cells, last, rows, plain));
        assert_eq!(LIVE_BYTES.get(), before);
    }

    #[test]
    fn a_type_that_the_code_never_names_crosses() {
        fn count<T>() -> Code<fn(&[T]) -> usize> { next<|rows| rows.len()> }
        assert_eq!(count::<Sale>().compile().unwrap()(&sales()), 3);
    }

    #[derive(Debug, PartialEq)]
    enum Tree<K: Ord, V = ()> { Leaf, Node(Box<Self>, K, V, Link<K, V>) }

    type Link<K, V> = Box<Tree<K, V>>;

    impl<K: Ord, V> Tree<K, V> {
        fn with(self, key: K, value: V) -> Self {
            match self {
                Tree::Leaf => Tree::Node(Box::new(Tree::Leaf), key, value, Box::new(Tree::Leaf)),
                Tree::Node(left, k, v, right) if key < k => Tree::Node(Box::new(left.with(key, value)), k, v, right),
                Tree::Node(left, k, v, right) => Tree::Node(left, k, v, Box::new(right.with(key, value))),
            }
        }
    }

    fn grow<K: Ord, V>() -> Code<fn(Tree<K, V>, Vec<(K, V)>) -> Tree<K, V>> {
        next<|tree, pairs| pairs.into_iter().fold(tree, |tree, (key, value)| tree.with(key, value))>
    }

    #[test]
    fn generic_and_recursive_types_cross_at_any_arguments() {
        let pairs = || sales().into_iter().map(|sale| (sale.item, Cell::Number(sale.cents))).collect::<Vec<_>>();
        let seed = || Tree::Leaf.with("pear".to_owned(), Cell::Empty);
        let plain = pairs().into_iter().fold(seed(), |tree, (key, value)| tree.with(key, value));
        assert_eq!(grow().compile().unwrap()(seed(), pairs()), plain);
        // `type_name` leaves the default argument out.
        let plain = Tree::Leaf.with(2u128, ()).with(1, ());
        assert_eq!(grow().compile().unwrap()(Tree::Leaf, vec![(2, ()), (1, ())]), plain);
    }

    trait Unit { const METRES: f64; }
    struct Feet;
    impl Unit for Feet { const METRES: f64 = 0.25; }
    struct Length<U: Unit>(f64, PhantomData<fn() -> U>);
    struct Grid<T, const N: usize = 2, U = T> where T: AsRef<str> { names: [T; N], other: U }

    #[test]
    fn bounds_and_const_parameters_do_not_keep_a_type_out() {
        let code = next<|length: Length<Feet>, grid: &Grid<String>, wide: Grid<&str, 3, u8>| {
            format!("{} {} {} {}{}", length.0 * Feet::METRES, grid.names[1], grid.other, wide.names[2], wide.other)
        }>;
        let grid = Grid { names: ["a".into(), "b".into()], other: "c".into() };
        let wide = Grid { names: ["x", "y", "z"], other: 7 };
        assert_eq!(code.compile().unwrap()(Length(8.0, PhantomData), &grid, wide), "2 b c z7");
    }

    #[derive(Debug, PartialEq)]
    struct Found<'a> { sale: &'a Sale, name: Cow<'a, str> }

    #[test]
    fn results_borrow_as_the_type_says() {
        let find: Code<for<'a> fn(&str, &'a [Sale]) -> Option<Found<'a>>> =
            next<|name, sales| sales.iter().find(|sale| sale.item == name).map(|sale| Found { sale, name: Cow::Borrowed(&sale.item) })>;
        let rows = sales();
        let found = find.compile().unwrap()(&String::from("jam"), &rows);
        assert_eq!(found, Some(Found { sale: &rows[1], name: "jam".into() }));

        // Borrows across fragments are not checked until the output is.
        let wrong: Code<for<'a> fn(&'a Sale, &Sale) -> &'a Sale> = next<|_, other: &Sale| prev<next<other>>>;
        crate::assert_refused(wrong, ErrorKind::Compile, "every lifetime");
    }

    #[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Clone, Copy)]
    #[repr(i16)]
    enum Level { Low = -3, Middle = 1 << 4, High }

    #[derive(Clone, Copy)]
    #[repr(C, packed)]
    struct Packed { tag: u8, value: u64, r#type: Level }

    #[repr(align(64))]
    #[non_exhaustive]
    struct Aligned(u8);

    enum Never {}

    #[test]
    fn representations_are_kept_and_keys_are_found_on_both_sides() {
        let code = next<|rows: &[Packed], extra: &Aligned, none: Option<Never>, mut sums: HashMap<Level, u64>| {
            for row in rows {
                *sums.entry(row.r#type).or_default() += row.value + u64::from(row.tag + extra.0);
            }
            let numbers: BTreeMap<Level, i16> = sums.keys().map(|&level| (level, level as i16)).collect();
            (sums, numbers, none.is_none())
        }>;
        let rows = [Packed { tag: 1, value: 10, r#type: Level::High }, Packed { tag: 2, value: 20, r#type: Level::Low }];
        let (sums, numbers, none) = code.compile().unwrap()(&rows, &Aligned(100), None, HashMap::from([(Level::Low, 5), (Level::Middle, 0)]));
        assert_eq!((sums[&Level::Low], sums[&Level::High], none), (127, 111, true));
        assert_eq!(Vec::from_iter(numbers), [(Level::Low, -3), (Level::Middle, 16), (Level::High, 17)]);
    }

    struct Ticket(Arc<std::sync::atomic::AtomicU8>);

    impl Drop for Ticket {
        fn drop(&mut self) {
            self.0.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        }
    }

    #[test]
    fn a_destructor_runs_once_on_whichever_side_drops_the_value() {
        let keep = next<|ticket: Ticket, n: u8| (10 / n == 1).then_some(ticket)>.compile().unwrap();
        let count = Arc::new(std::sync::atomic::AtomicU8::new(0));
        let dropped = || count.load(std::sync::atomic::Ordering::Relaxed);
        let kept = keep(Ticket(count.clone()), 10);
        assert_eq!(dropped(), 0);
        drop((kept, keep(Ticket(count.clone()), 1)));
        assert_eq!(dropped(), 2);
        assert_eq!(message(|| keep(Ticket(count.clone()), 0)), "attempt to divide by zero");
        assert_eq!(dropped(), 3);
    }

    mod left {
        #[derive(Debug, PartialEq)]
        pub struct Row(pub u8, pub(super) Kind);
        #[derive(Debug, PartialEq)]
        pub(super) enum Kind { Plain(u16) }
    }

    mod right {
        pub struct Row { pub name: &'static str }
    }

    #[test]
    fn namesakes_in_modules_and_types_of_a_function_stay_apart() {
        enum Local<T> { One(T) }
        let code = next<|right: right::Row, local: Local<u16>| {
            let Local::One(n) = local;
            left::Row(right.name.len() as u8, left::Kind::Plain(n))
        }>;
        let made = code.compile().unwrap()(right::Row { name: "four" }, Local::One(9));
        assert_eq!(made, left::Row(4, left::Kind::Plain(9)));
    }

    #[test]
    fn closed_code_runs_to_a_value_of_the_block() {
        assert_eq!(next<Cell::Number(6 * 7)>.close().unwrap().run(), Cell::Number(42));
    }
}
