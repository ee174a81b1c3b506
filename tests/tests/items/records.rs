//! Structs and enums whose fields are computed.

use std::marker::PhantomData;

use stage_runtime::items::*;
use stage_runtime::prelude::*;
use stage_tests::{agrees, expect};

use crate::{names_lines, refusal};

stage! {
    #[derive(Marker, Clone, Debug, Default, PartialEq)]
    struct Record;

    #[derive(Marker, Clone, Debug, Default, PartialEq)]
    struct Other;

    #[derive(Marker, Clone, Copy, Debug)]
    struct Token<'a>(PhantomData<&'a ()>);

    #[test]
    fn one_marker_serves_a_chain_of_records() {
        let types: Vec<Type<Record>> = ["A", "Option", "Vec", "type"].into_iter().map(Type::new).collect();
        let links: Vec<_> = types.windows(2).map(|pair| pair[0].field::<Record>("next").with(&pair[1])).collect();
        let last = types[3].field::<Option<u8>>("match");
        let mut module = Module::new();
        types.iter().for_each(|ty| _ = module.structure(ty));
        links.iter().for_each(|link| _ = module.field(link));
        let end = |first: Code<Record>| last.of(links.iter().fold(first, |code, link| link.of(code)));
        module.field(&last).function("f", next<|| {
            let mut all = vec![Record::default(); 2];
            prev<end(next<all[1]>)> = Some(7);
            (prev<end(next<all[0]>)>, all.pop())
        }>);
        let shown = "(None, Some(A { next: Option { next: Vec { next: type { match: Some(7) } } } }))";
        stage_tests::run(&module.to_source().unwrap(), &format!("fn main() {{ assert_eq!(format!(\"{{:?}}\", f()), {shown:?}); }}"));
    }

    #[test]
    fn a_recursive_record_is_built_and_walked() {
        let tree = Type::<Record>::new("Tree");
        let (value, children) = (tree.field::<u64>("value"), tree.field::<Vec<Record>>("children").with(&tree));
        let (grow, sum) = (Item::<fn(u64) -> Record>::new("grow"), Item::<fn(&Record) -> u64>::new("sum"));
        let mut module = Module::new();
        module.structure(&tree).doc("A tree.").attribute("derive(Eq)").field(&value).doc("Its value.").field(&children);
        module.function(&grow, next<|n| prev<tree.make([children.is(next<(0..n).map(prev<grow>).collect()>), value.is(next<n + (1 << 40)>)])>>);
        module.function(&sum, next<|t: &Record| prev<value.of(next<t>)> + prev<children.of(next<t>)>.iter().map(prev<sum>).sum::<u64>()>);
        module.function("f", next<|| prev<sum>(&prev<grow>(3))>);
        let source = agrees(&module, 7u64 + (8 << 40));
        assert!(source.contains("/// A tree. #[derive(Clone, Debug, Default, PartialEq)] #[derive(Eq)] pub struct Tree { /// Its value."));
    }

    #[test]
    fn a_second_marker_holds_a_second_record() {
        let (from, to) = (Type::<Record>::new("From"), Type::<Other>::new("To"));
        let (a, b) = (from.field::<String>("0"), to.field::<String>("text"));
        let convert = next<|old: Record, new: &mut Other| prev<b.of(next<new>)> = prev<a.of(next<old>)>>;
        let mut module = Module::new();
        module.structure(&from).field(&a).structure(&to).field(&b).visibility("").function("convert", convert);
        expect(&module, &[("{ let mut to = To::default(); convert(From(\"a\".into()), &mut to); to }", "To { text: \"a\" }")]);
    }

    #[test]
    fn inserted_bindings_and_functions_keep_their_records() {
        let (point, size) = (Type::<Record>::new("Point"), Type::<Record>::new("Size"));
        let (x, width) = (point.field::<u8>("x"), size.field::<u8>("width"));
        let shared = genlet(size.make([width.is(lift(2))]));
        let mut module = Module::new();
        module.structure(&point).field(&x).structure(&size).field(&width);
        module.function("f", next<|| {
            let here = &prev<point.make([x.is(next<1 + prev<width.of(&shared)>>)])>;
            prev<with_locus_rec(|l| {
                let read = x.of(next<here>);
                let add = l.genletrec((), |_| next<|size: &Record| prev<width.of(next<size>)> * prev<{ read }>>);
                next<prev<add>(&prev<shared>)>
            })>
        }>);
        agrees(&module, 6);
    }

    #[test]
    fn an_enum_has_every_kind_of_variant_and_may_borrow() {
        let token = Type::<Token>::new("Token");
        let (end, word, pair) = (token.variant("End").discriminant(7), token.variant("Word"), token.variant("Pair"));
        let (text, left) = (word.field::<&str>("0"), pair.field::<u8>("left"));
        let mut module = Module::new();
        module.enumeration(&token).attribute("repr(u8)").variant(&end).variant(&word).field(&text).variant(&pair).field(&left);
        module.function("read", next<|input: &str| [
            prev<end.make([])>, prev<word.make([text.is(next<input.trim()>)])>, prev<pair.make([left.is(next<1>)])>
        ]>);
        let source = expect(&module, &[("read(&String::from(\" a\"))", "[End, Word(\"a\"), Pair { left: 1 }]")]);
        assert!(source.contains("End = 7,"));
    }

    #[test]
    fn a_field_of_another_record_names_both_places() {
        let (point, size) = (Type::<Record>::new("Point"), Type::<Record>::new("Size"));
        let (x, width) = (point.field::<u8>("x"), size.field::<u8>("x"));
        let mut module = Module::new();
        module.structure(&point).field(&x).structure(&size).field(&width);
        let (made, first) = (|| size.make([width.is(lift(1))]), line!());
        let (read, second) = (|code: Code<&Record>| x.of(code), line!());
        let through_variables = next<|| { let all = vec![prev<made()>]; all.iter().map(|one| prev<read(next<one>)>).sum::<u8>() }>;
        names_lines(&refusal(module.clone().function("f", through_variables), ErrorKind::Type), file!(), &[first, second]);
        let get = Item::<fn(&Record) -> u8>::new("get");
        let through_items = module.clone().function("f", next<|| prev<get>(&prev<made()>)>).function(&get, next<|p: &Record| prev<read(next<p>)>>).clone();
        names_lines(&refusal(&through_items, ErrorKind::Type), file!(), &[first, second]);
        assert!(refusal(module.clone().constant("C", point.make([width.is(lift(1))])), ErrorKind::Type).contains("belongs to `Size`"));
        assert!(refusal(module.clone().constant("C", point.make([])), ErrorKind::Type).contains("leaves out `x`"));
        assert!(refusal(module.clone().constant("C", point.make([x.is(lift(1)), x.is(lift(2))])), ErrorKind::Type).contains("twice"));
    }

    fn copied(_: &Record) {}

    #[test]
    fn what_is_not_said_is_refused() {
        let point = Type::<Record>::new("Point");
        let module = Module::new().structure(&point).clone();
        let kind = ErrorKind::Type;
        assert!(refusal(module.clone().function("f", next<|| size_of::<Record>()>), kind).contains("nothing says"));
        assert!(refusal(module.clone().field(&point.field::<Vec<Record>>("all")), kind).contains("nothing says"));
        assert!(refusal(module.clone().function("f", next<|| copied(&prev<point.make([])>)>), kind).contains("is copied"));
        let unlisted = point.field::<u8>("x");
        assert!(refusal(module.clone().function("f", next<|p: &Record| prev<unlisted.of(next<p>)>>), ErrorKind::Name).contains("does not define"));
        assert!(refusal(module.clone().field(&unlisted).field(&point.field::<u8>("x")), ErrorKind::Name).contains("again"));
        assert!(refusal(module.clone().field(&point.field::<u8>("1")), ErrorKind::Name).contains("in order"));
        assert!(refusal(Module::new().field(&unlisted), ErrorKind::Syntax).contains("add that first"));
        assert!(refusal(module.clone().variant(&point.variant("A")), ErrorKind::Syntax).contains("an enum"));
        assert!(refusal(Module::new().structure(&Type::<Record>::new("u8")), ErrorKind::Name).contains("primitive"));
    }

    #[test]
    fn bind_says_what_a_marker_means_where_no_handle_does() {
        let (small, large) = (Type::<Record>::new("Small"), Type::<Record>::new("Large"));
        let size = || next<1 + prev<genlet(next<size_of::<Record>()>)>>;
        let mut module = Module::new();
        module.structure(&small).field(&small.field::<u8>("a")).structure(&large).field(&large.field::<u64>("a"));
        module.function("f", small.bind(next<|| (prev<size()>, prev<large.bind(size())>)>));
        agrees(&module, (2, 9));
    }
}
