//! Lifted values as const arguments, lengths and patterns.

use stage_runtime::prelude::*;
use stage_tests::agrees;

use crate::refusal;

fn module<F>(code: Code<F>) -> Module {
    Module::new().function("f", code).clone()
}

stage! {
    fn bits<const N: u32>() -> u64 { 1 << N }

    struct Flag<const ON: bool>;
    impl<const ON: bool> Flag<ON> { fn get(&self) -> bool { ON } }

    #[derive(Lift, PartialEq, Eq, Clone, Copy)]
    enum Light { Red, Green }

    fn fill(bytes: Code<&mut [u8]>) -> Code<()> { next<prev<bytes>.fill(2)> }

    #[test]
    fn a_lifted_constant_is_an_argument_and_a_length() {
        let code = next<|| {
            const SHIFT: u32 = lift<40>;
            const LEN: usize = lift<3> + 1;
            const TWICE: usize = 2 * LEN;
            const ON: bool = lift<false>;
            let mut buffer = [Default::default(); TWICE];
            prev<fill(next<&mut buffer>)>;
            let rows: [[u16; LEN]; 2] = [[0; LEN]; 2];
            (bits::<SHIFT>(), bits::<{ SHIFT }>(), buffer.iter().sum::<u8>(), size_of_val(&rows), Flag::<ON>.get())
        }>;
        agrees(&module(code), (1u64 << 40, 1u64 << 40, 16, 16, false));
    }

    #[test]
    fn a_lifted_constant_is_a_pattern() {
        let code = next<|| {
            const HIGH: u8 = lift<9>;
            const LOW: u8 = lift<3>;
            const WORD: &str = lift<"go">;
            const LIGHT: Light = lift<Light::Green>;
            let class = |n: u8| match n { LOW..HIGH => 1, HIGH => 2, 0..=LOW => 3, _ => 4 };
            ([1, 3, 9, 10].map(class), matches!("go", WORD), [Light::Red, Light::Green].map(|light| matches!(light, LIGHT)))
        }>;
        agrees(&module(code), ([3, 1, 2, 4], true, [false, true]));
    }

    fn length<const N: usize>(_: Code<[u8; N]>) -> Code<usize> { lift(N) }

    #[test]
    fn no_generator_acts_on_the_value_that_the_shadow_had() {
        let code = next<|| { const N: usize = lift<3>; let bytes = [0u8; N]; prev<length(next<bytes>)> }>;
        assert!(refusal(&module(code), ErrorKind::Type).contains("pass it on as a slice"));
    }
}
