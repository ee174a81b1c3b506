//! Impls whose members are quotes.

use std::fmt;

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::{Program, agrees, expect};

use crate::refusal;

stage! {
    #[derive(Marker, Default, Debug)]
    struct Record;

    #[derive(Marker, Debug)]
    struct Source;

    trait Priced { const TAX: u32; fn cents(&self) -> u32; fn total(&self) -> u32 { self.cents() + Self::TAX } }

    impl Priced for Record {
        const TAX: u32 = 0;
        fn cents(&self) -> u32 { unreachable!() }
    }

    #[derive(Debug)]
    struct Wrapper { this: u8 }

    #[test]
    fn methods_take_self_in_every_way() {
        let counter = Type::<Record>::new("Counter");
        let count = counter.field::<u8>("count");
        let (new, bump) = (Item::<fn() -> Record>::new("new"), Item::<fn(&mut Record, u8)>::new("bump"));
        let mut members = Module::new();
        members.function(&new, next<|| Record::default()>).constant("NAME", lift("counter"));
        members.method(&bump, next<|this: &mut Record, by| prev<count.of(next<this>)> += by>);
        members.method("bumped", next<|mut this: Record| { prev<bump>(&mut this, 1); this }>);
        members.method("boxed", next<|this: Box<Record>| format!("{this:?}")>);
        members.method("pick", next<|this: &Record, other: &u8| (&prev<count.of(next<this>)>).max(other)>);
        members.method("again", bump.code()).method("ignore", next<|_: &Record| 1u8>);
        members.method("recursive", next<|this: &Record| prev<with_locus_rec(|l| {
            let own = count.of(next<this>);
            l.genletrec((), |_| next<|| prev<{ own }>>)
        })>()>);
        let mut module = Module::new();
        module.structure(&counter).field(&count).implement(&counter, &members);
        let all = "{ let mut c = Counter::new().bumped(); c.bump(2); c.again(1); (*c.pick(&3), c.ignore(), c.recursive(), Box::new(c).boxed()) }";
        let source = expect(&module, &[(all, "(4, 1, 4, \"Counter { count: 4 }\")"), ("Counter::NAME", "\"counter\"")]);
        assert!(source.contains("pub fn bump(&mut self, by: u8) {\n            self.count += by;\n"));
    }

    #[test]
    fn a_trait_of_a_block_is_copied_and_called_through_the_marker() {
        let mut module = Module::new();
        let totals: Vec<Code<u32>> = [("Stamp", 90u32), ("Card", 250)].into_iter().map(|(name, cents)| {
            let ty = Type::<Record>::new(name);
            let mut members = Module::new();
            members.constant("TAX", lift(cents / 10)).method("cents", next<|_: &Record| lift<cents>>);
            module.structure(&ty).implement_trait("Priced", &ty, &members);
            next<prev<ty.make([])>.total()>
        }).collect();
        module.function("f", next<|| prev<vec_of(totals)>>);
        agrees(&module, [99, 275]);
    }

    #[test]
    fn traits_of_std_take_arguments_and_associated_types() {
        let (countdown, start) = (Type::<Record>::new("Countdown"), Type::<Source>::new("From"));
        let (left, at) = (countdown.field::<u8>("left"), start.field::<u8>("0"));
        let step = Item::<fn(&mut Record) -> Option<u8>>::new("next");
        let mut iterator = Module::new();
        iterator.alias("Item", &Type::<u8>::of()).method(&step, next<|this: &mut Record| {
            prev<left.of(next<this>)> = prev<left.of(next<this>)>.checked_sub(1)?;
            Some(prev<left.of(next<this>)>)
        }>);
        let from = next<|source: Source| prev<countdown.make([left.is(at.of(next<source>))])>>;
        let show = next<|this: &Wrapper, f: &mut fmt::Formatter<'_>| { let this = this.this; write!(f, "{:?}", Wrapper { this }) }>;
        let mut module = Module::new();
        module.structure(&countdown).field(&left).structure(&start).field(&at);
        module.implement_trait("Iterator", &countdown, &iterator);
        module.implement_trait("From", &countdown, Module::new().function("from", from)).argument(&start);
        module.implement_trait("std::fmt::Display", &Type::<Wrapper>::of(), Module::new().method("fmt", show));
        module.function("first", next<|mut all: Record| (prev<step>(&mut all), Wrapper { this: 1 })>);
        let calls = [("Countdown::from(From(3)).collect::<Vec<_>>()", "[2, 1, 0]"), ("first(From(3).into()).1.to_string()", "\"Wrapper { this: 1 }\"")];
        expect(&module, &calls);
    }

    fn twice(x: u32) -> u32 { 2 * x }

    #[test]
    fn a_type_from_tokens_is_checked_where_the_output_is_built() {
        let subject = Type::<Record>::from_tokens(quote::quote!(Pair<T>));
        let count = subject.field::<u32>("count");
        let mut module = Module::new();
        module.implement(&subject, Module::new().method("bytes", next<|this: &Record| (twice(1), prev<count.of(next<this>)>.to_le_bytes().len())>));
        module.generics(quote::quote!(<T: Copy>), quote::quote!(where T: Default));
        let program = |ty: &str| format!(
            "fn main() {{ struct Pair<T> {{ count: {ty}, _other: T }} {} print!(\"{{:?}}\", Pair {{ count: 1, _other: 'a' }}.bytes()); }}",
            module.to_tokens().unwrap()
        );
        assert_eq!(stage_tests::run("", &program("u32")), "(2, 4)");
        assert!(Program::new("", &program("u64")).compile().unwrap_err().contains("mismatched types"));
    }

    #[test]
    fn a_member_must_suit_its_impl() {
        let (point, size) = (Type::<Record>::new("Point"), Type::<Record>::new("Size"));
        let width = size.field::<u8>("width");
        let module = Module::new().structure(&point).structure(&size).field(&width).clone();
        let with = |members: &Module| module.clone().implement(&point, members).clone();
        assert!(refusal(&with(Module::new().method("m", next<|x: u8| x>)), ErrorKind::Type).contains("first parameter"));
        assert!(refusal(&with(Module::new().method("m", next<|s: &Record| prev<width.of(next<s>)>>)), ErrorKind::Type).contains("`Size`"));
        assert!(refusal(&with(&module), ErrorKind::Syntax).contains("only functions"));
        assert!(refusal(Module::new().method("m", next<|x: u8| x>), ErrorKind::Syntax).contains("outside an impl"));
        assert!(refusal(module.clone().implement_trait("not a path", &point, &Module::new()), ErrorKind::Syntax).contains("not a path"));
    }
}
