//! A known value that dynamic code borrows is one value of the output, built once.

use stage_runtime::prelude::*;

stage! {
    use std::collections::HashMap;
    use std::rc::Rc;

    enum Term { Name(String), Sum(Box<Term>, Box<Term>) }

    #[specialize]
    fn value(#[known] term: &Term, scope: &HashMap<String, i64>) -> i64 {
        match term {
            Term::Name(name) => scope[name],
            Term::Sum(a, b) => value(a, scope) + value(b, scope),
        }
    }

    struct Menu {
        title: String,
        prices: HashMap<char, u32>,
        dishes: Vec<String>,
        sizes: [Vec<u8>; 2],
    }

    #[specialize]
    fn order(#[known] menu: &Menu, word: &String, at: usize) -> usize {
        let price: u32 = word.chars().map(|dish| menu.prices.get(&dish).copied().unwrap_or(0)).sum();
        let (shout, empty) = (menu.title.to_uppercase(), String::new());
        let chosen = if at > 0 { menu.dishes.first() } else { Some(&empty) };
        let sizes = if at > 0 { &menu.sizes } else { std::convert::identity(&menu.sizes) };
        let tests = [menu.title == *word, shout == *word, shout.eq_ignore_ascii_case(word), menu.dishes.contains(word)];
        price as usize + menu.dishes[at].len() + chosen.unwrap().len() + sizes[at].len() + tests.iter().filter(|test| **test).count()
    }

    #[specialize]
    fn chosen(#[known] names: &[String], mask: u32) -> Vec<&str> {
        let mut picked: Vec<&str> = Vec::new();
        for (bit, name) in names.iter().enumerate() {
            if mask >> bit & 1 == 1 {
                picked.push(name);
            }
        }
        picked
    }

    #[specialize]
    fn entry(#[known] map: &HashMap<u32, u32>, place: usize) -> (u32, u32) {
        let own = map.clone();
        let (key, value) = (own.keys().nth(place).unwrap(), own.values().nth(place).unwrap());
        assert_eq!(*value, key * 10);
        (*map.keys().nth(place).unwrap(), *map.values().nth(place).unwrap())
    }

    #[specialize]
    fn rounds(#[known] table: &[u32], mut x: usize) -> usize {
        for _ in 0..3 {
            x = table[x] as usize;
        }
        x
    }

    /// It is not `Sync`, so no `static` can hold it.
    struct Shared(Rc<i64>);

    impl Lift for Shared {
        fn lift(&self) -> Code<Self> {
            next<Shared(Rc::new(lift<*self.0>))>
        }
    }

    #[specialize]
    fn shared(#[known] items: &[Shared], at: usize) -> i64 {
        *items[at].0
    }
}

const COUNTING: &str = "
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);
    #[global_allocator]
    static COUNTING: Counting = Counting;
    struct Counting;

    unsafe impl GlobalAlloc for Counting {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            ALLOCATIONS.fetch_add(1, Relaxed);
            unsafe { System.alloc(layout) }
        }
        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            unsafe { System.dealloc(block, layout) }
        }
    }";

#[test]
fn a_second_call_allocates_nothing() {
    let name = |text: &str| Box::new(Term::Name(text.into()));
    let menu = Menu {
        title: "ab".into(),
        prices: [('a', 3), ('b', 20)].into(),
        dishes: vec!["soup".into(), "ab".into()],
        sizes: [vec![1], vec![2, 3]],
    };
    let mut module = Module::new();
    module
        .function("value", value::specialize(&Term::Sum(name("net"), name("net"))))
        .function("order", order::specialize(&menu));
    let main = format!(
        r#"{COUNTING}
        fn main() {{
            let (scope, word) = ([("net".to_owned(), 21)].into(), "ab".to_owned());
            let run = || (value(&scope), order(&word, 0), order(&word, 1));
            let (first, before) = (run(), ALLOCATIONS.load(Relaxed));
            let (second, after) = (run(), ALLOCATIONS.load(Relaxed));
            print!("{{first:?}} {{second:?}} {{}}", after - before);
        }}"#
    );
    let (source, expected) =
        (module.to_source().unwrap(), (42, order(&menu, &"ab".into(), 0), order(&menu, &"ab".into(), 1)));
    assert_eq!(stage_tests::run(&source, &main), format!("{expected:?} {expected:?} 0"), "{source}");
    assert_eq!(source.matches("\"net\"").count(), 1, "{source}");
}

#[test]
fn borrows_can_be_kept_and_uses_share_one_value() {
    let (mut module, table) = (Module::new(), Vec::from_iter((0..100).map(|n| (n * 7 + 1000) % 100)));
    module.function("chosen", chosen::specialize(&["read", "write", "run"].map(String::from)));
    module.function("entry", entry::specialize(&(0..40).map(|n| (n, n * 10)).collect()));
    module.function("rounds", rounds::specialize(&table)).function("shared", shared::specialize(&[Shared(Rc::new(4))]));
    let calls = [
        ("chosen(5)", r#"["read", "run"]"#),
        ("(0..40).map(entry).all(|(key, value)| value == key * 10)", "true"),
        ("rounds(1)", "43"),
        ("shared(0)", "4"),
    ];
    let source = stage_tests::expect(&module, &calls);
    assert_eq!(source.matches("49, 56").count(), 1, "{source}");
}
