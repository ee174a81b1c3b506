//! Computed matches.

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::agrees;

use crate::refusal;

fn module<F>(code: Code<F>) -> Module {
    Module::new().function("f", code).clone()
}

stage! {
    #[derive(Lift, Clone)]
    enum Command { Stop, Move { by: i8 }, Say(&'static str), Magic([u8; 4]) }

    #[derive(Marker, Debug)]
    struct Record;

    #[test]
    fn lifted_values_are_patterns() {
        let all = [Command::Stop, Command::Move { by: -128 }, Command::Say("hi"), Command::Magic(*b"RIFF"), Command::Move { by: 1 }];
        let arms = all[..4].iter().cloned().zip(0u8..).map(|(command, index)| ((command, Some(&b"on"[..])), lift(index)));
        let code = next<|| lift<all>.map(|command| { let pair = (command, Some(&b"on"[..])); prev<match_on(next<pair>, arms, next<9>)> })>;
        agrees(&module(code), [0, 1, 2, 3, 9]);
    }

    #[test]
    fn alternatives_and_guards_are_tried_in_order() {
        let (any, n) = Case::<u64>::bind("x");
        let square = genlet(next<prev<n> * prev<n>>);
        let code = next<|| [None, Some(0), Some(5), Some(3), Some(20)].map(|x: Option<u64>| prev<match_on(next<x>, [
            (Case::of(None).or(Case::any_of([0..=0, 4..=6]).some()), next<1 << 40>),
            (any.some().when(next<(prev<square> > 100)>), next<prev<square> + x.unwrap()>),
        ], next<2>)>)>;
        agrees(&module(code), [1u64 << 40, 1 << 40, 1 << 40, 2, 420]);
    }

    #[test]
    fn variants_bind_their_fields_in_every_mode() {
        let (value, cell) = (Type::<Record>::new("Value"), Type::<Record>::new("Cell"));
        let (none, text, pair, boxed) = (value.variant("None"), value.variant("Text"), value.variant("Pair"), value.variant("Boxed"));
        let (own, left, right) = (text.field::<String>("0"), pair.field::<u8>("0"), pair.field::<String>("1"));
        let (inner, count) = (boxed.field::<Record>("cell").with(&cell), cell.field::<u8>("count"));
        let mut module = Module::new();
        module.structure(&cell).field(&count).enumeration(&value).variant(&none).variant(&text).field(&own);
        module.variant(&pair).field(&left).field(&right).variant(&boxed).field(&inner);
        let ((any, string), (other, found)) = (Case::<String>::bind_mut("text"), Case::<Record>::bind_ref("cell"));
        let touch = Item::<fn(&mut Record) -> u8>::new("touch");
        module.function(&touch, next<|value: &mut Record| prev<match_all(next<*value>, [
            (pair.case().field(&left, 0), next<7>),
            (text.case().field(&own, any.clone()).or(pair.case().field(&right, any)), next<{ prev<string>.push('!'); 1 }>),
            (boxed.case().field(&inner, other), count.of(found)),
            (none.case(), next<0>),
        ])>>);
        let pair_of = |n: u8| pair.make([left.is(lift(n)), right.is(next<"b".into()>)]);
        let all = [none.make([]), text.make([own.is(next<"a".into()>)]), pair_of(0), pair_of(1), boxed.make([inner.is(cell.make([count.is(lift(5))]))])];
        module.function("f", next<|| { let mut all = prev<array(all)>; (all.each_mut().map(prev<touch>), format!("{:?}", &all[1..4])) }>);
        agrees(&module, ([0, 1, 7, 1, 5], r#"[Text("a!"), Pair(0, "b"), Pair(1, "b!")]"#));
        let partial = next<|value: &Record| prev<match_all(next<*value>, [(none.case(), next<()>)])>>;
        assert!(refusal(module.clone().function("g", partial), ErrorKind::Type).contains("leaves out `Text`"));
        let mixed = next<|value: &Record| prev<match_on(next<*value>, [(none.case(), next<()>), (cell.case(), next<()>)], next<()>)>>;
        assert!(refusal(module.clone().function("g", mixed), ErrorKind::Type).contains("`Cell`"));
        assert!(refusal(module.function("g", next<|value: &Record| prev<left.of(next<value>)>>), ErrorKind::Type).contains("only the variant"));
    }

    #[test]
    fn a_variable_with_a_variants_name_still_binds() {
        let (case, all) = Case::<Option<u8>>::bind("None");
        agrees(&module(next<|| prev<match_on(next<Some(7u8)>, [(case, all)], next<None>)>>), Some(7));
    }

    #[test]
    fn a_pattern_that_cannot_be_written_is_refused() {
        let one = |case: Case<u8>, body: Code<u8>| module(next<|x: u8| prev<match_on(next<x>, [(case, body)], next<0>)>>);
        let (any, n) = Case::<u8>::bind("n");
        assert!(refusal(&one(any.clone().or(1), lift(1)), ErrorKind::Syntax).contains("different variables"));
        assert!(refusal(&one(Case::of(1).when(lift(true)).or(2), lift(1)), ErrorKind::Syntax).contains("call `when` last"));
        assert!(refusal(&one(Case::any_of::<u8>([]), lift(1)), ErrorKind::Syntax).contains("no alternatives"));
        assert!(refusal(&one(Case::of(1), n), ErrorKind::Scope).contains("`n`"));
        let owned = module(next<|x: Option<String>| prev<match_on(next<x>, [(Some(String::new()), lift(1))], next<0>)>>);
        assert!(refusal(&owned, ErrorKind::Type).contains("is no pattern"));
    }
}
