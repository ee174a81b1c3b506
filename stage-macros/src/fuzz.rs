//! Mutated programs must give an expansion or an error, never a panic or a hang.
//!
//! `FUZZ_ROUNDS=1000000 cargo test --release -p stage-macros fuzz` runs for longer.

use proc_macro2::TokenStream;

use crate::{angles, block};

/// Each has a space around every token, and the spelling that the first pass must give it.
const PROGRAMS: [(&str, &str); 8] = [
    ("next < prev < x > * prev < f ( n - 1 , x ) > >", "next ! ( prev ! ( x ) * prev ! ( f ( n - 1 , x ) ) )"),
    (
        "next < | a : Vec < Vec < u8 > > , b | -> Option < u8 > { g :: < u8 > ( a ) } >",
        "next ! ( | a : Vec < Vec < u8 > > , b | -> Option < u8 > { g :: < u8 > ( a ) } )",
    ),
    ("next < < T as U > :: f ( ) << 1 < lift < n > >", "next ! ( < T as U > :: f ( ) << 1 < lift ! ( n ) )"),
    (
        "{ let box < 1 > u = prev < c > ; box < next < u > > }",
        "{ let unbox ! ( u , 1 ) = prev ! ( c ) ; boxed ! ( next ! ( u ) ) }",
    ),
    ("next < 0 .. prev < n > as usize > . to_source ( )", "next ! ( 0 .. prev ! ( n ) as usize ) . to_source ( )"),
    (
        "next < || 'a : loop { match prev < next < y ? > > { S { x , .. } if ( x > 1 ) => break 'a x , _ => return } } >",
        "next ! ( || 'a : loop { match prev ! ( next ! ( y ? ) ) { S { x , .. } if ( x > 1 ) => break 'a x , _ => return } } )",
    ),
    (
        "next < { use a :: * ; fn f ( x : u8 ) -> u8 { lift < 1 > } format ! ( \"{x:y$}{{\" , prev < c > ) } >",
        "next ! ( { use a :: * ; fn f ( x : u8 ) -> u8 { lift ! ( 1 ) } format ! ( \"{x:y$}{{\" , prev ! ( c ) ) } )",
    ),
    (
        "impl < T > A < T > { fn f ( & self ) { next < m ! [ Self :: K => prev < self . c > ] > ; } }",
        "impl < T > A < T > { fn f ( & self ) { next ! ( m ! [ Self :: K => prev ! ( self . c ) ] ) ; } }",
    ),
];

const EXTRA: &str = "next prev lift box boxed unbox stage < > >> >= <= -> => | || , ; : :: ! ? = _ r#fn self crate super \
    'a () [] {} await async const static mod struct macro_rules \"{\" \"{é:>$}\" 1. #[a]";

fn tokens(text: &str) -> Option<TokenStream> {
    text.parse().ok()
}

#[test]
fn angles_become_macro_calls() {
    for (program, expected) in PROGRAMS {
        let rewritten = angles::rewrite(tokens(program).unwrap()).unwrap();
        assert_eq!(rewritten.to_string().replace(' ', ""), expected.replace(' ', ""));
    }
}

#[test]
fn fuzzed_programs_expand_or_give_an_error() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let words: Vec<&str> =
        PROGRAMS.iter().map(|(program, _)| *program).chain([EXTRA]).flat_map(str::split_whitespace).collect();
    let mut expanded = 0;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut program: Vec<&str> = PROGRAMS[random.usize(..PROGRAMS.len())].0.split(' ').collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..program.len());
            let word = if random.bool() { words[random.usize(..words.len())] } else { PROGRAMS[random.usize(..7)].0 };
            program.splice(at..at + random.usize(..2), random.bool().then_some(word));
        }
        let text = program.join(" ");
        let Some(input) = tokens(&text) else { continue };
        let expansion = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| block::stage(input).is_ok()));
        expanded += u64::from(expansion.unwrap_or_else(|_| panic!("seed {seed} panics on: {text}")));
    }
    assert!(expanded > rounds / 10, "too few programs get past the parser to test the later passes");
}
