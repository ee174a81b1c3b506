//! The compiler: the interpreter of [`rows`](crate::rows), with code in place of values.
//!
//! Each operator hands its rows to a closure that makes the code for the operators above it. Those
//! closures run now, so a scan, its filters and its projections become one loop, and a row becomes
//! a few variables. Only a join's first input, a group and a sort store anything.

use stage_runtime::prelude::*;

stage! {
    use std::cmp::Ordering;

    use crate::expression::{Number, Operation, Scalar, Test, Text};
    use crate::plan::{Operator, Plan};
    use crate::state::{Index, Value, mix, mix_text};

    /// The code for one field of a row.
    #[derive(Clone)]
    #[expect(missing_docs, reason = "the types say it all")]
    pub enum Cell {
        Number(Code<i64>),
        Text(Code<&'static str>),
    }

    /// Makes the code that takes one row.
    type Consumer<'c> = &'c dyn Fn(&[Cell]) -> Code<()>;

    /// Makes the code that finds the group of a key, or opens it.
    type Finder<'f> = dyn Fn(&[Cell]) -> Code<usize> + 'f;

    /// The function that runs `plan`.
    #[expect(clippy::type_complexity)]
    pub fn function<D: 'static>(plan: &Plan<D>) -> Code<fn(&D) -> Vec<Vec<Value>>> {
        let value = |cell: &Cell| match cell {
            Cell::Number(number) => next<Value::Number(prev<number>)>,
            Cell::Text(text) => next<Value::Text(prev<text>.to_owned())>,
        };
        next<|database| {
            let mut result = Vec::new();
            prev<produce(plan, &next<database>, &|row| next<result.push(prev<vec_of(row.iter().map(value))>)>)>;
            result
        }>
    }

    fn produce<D>(plan: &Plan<D>, database: &Code<&'static D>, consume: Consumer) -> Code<()> {
        match &*plan.operator {
            Operator::Scan(table, columns) => table.code(database.clone(), columns, consume),
            Operator::Filter(input, condition) => {
                produce(input, database, &|row| next<if prev<test(condition, row)> { prev<consume(row)> }>)
            }
            Operator::Project(input, scalars) => produce(input, database, &|row| block(|b| {
                let cell = |scalar: &Scalar| match scalar {
                    Scalar::Number(own) => Cell::Number(b.bind(number(own, row).named("field"))),
                    Scalar::Text(own) => Cell::Text(text(own, row)),
                };
                consume(&Vec::from_iter(scalars.iter().map(cell)))
            })),
            Operator::Join(sides) => join(sides, database, consume),
            Operator::GroupBy(input, keys, sums) if keys.is_empty() => total(input, sums, database, consume),
            Operator::GroupBy(input, keys, sums) => group(input, keys, sums, database, consume),
            Operator::Sort(input, keys) => sort(input, keys, database, consume),
        }
    }

    fn join<D>(sides: &[(Plan<D>, Vec<usize>); 2], database: &Code<&'static D>, consume: Consumer) -> Code<()> {
        let [(build, build_keys), (probe, probe_keys)] = sides;
        block(|b| {
            let (index, store) = (b.bind_mut(next<Index::default()>.named("index")), Store::new(b, build.schema.texts()));
            b.push(produce(build, database, &|row| next<{
                prev<index>.insert(prev<hash(&pick(row, build_keys))>);
                prev<store.push(row)>
            }>));
            produce(probe, database, &|row| next<for at in prev<index>.candidates(prev<hash(&pick(row, probe_keys))>) {
                prev<{
                    let stored = store.row(next<at>);
                    let matches = equal(&pick(&stored, build_keys), &pick(row, probe_keys));
                    next<if prev<matches> { prev<consume(&[&stored, row].concat())> }>
                }>
            }>)
        })
    }

    /// One group, whose sums can stay in registers.
    fn total<D>(input: &Plan<D>, sums: &[Number], database: &Code<&'static D>, consume: Consumer) -> Code<()> {
        block(|b| {
            let totals: Vec<_> = sums.iter().map(|_| b.bind_mut(lift(0i64).named("total"))).collect();
            b.push(produce(input, database, &|row| {
                sequence(totals.iter().zip(sums).map(|(total, sum)| next<prev<total> += prev<number(sum, row)>>))
            }));
            consume(&Vec::from_iter(totals.into_iter().map(Cell::Number)))
        })
    }

    fn group<D>(input: &Plan<D>, keys: &[usize], sums: &[Number], database: &Code<&'static D>, consume: Consumer) -> Code<()> {
        block(|b| {
            let store = Store::new(b, pick(&input.schema.texts(), keys));
            let (totals, width) = (b.bind_mut(next<Vec::<i64>::new()>.named("totals")), sums.len());
            let open = |key: &[Cell]| next<{ prev<totals>.extend(std::iter::repeat_n(0, lift<width>)); prev<store.push(key)> }>;
            let find: Box<Finder> = match input.schema.slots(keys) {
                // A slot has one more than its group's number.
                Some(len) => {
                    let (slots, store) = (b.bind_mut(next<vec![0u32; lift<len>]>.named("slots")), &store);
                    Box::new(move |key| next<{
                        let slot = &mut prev<slots>[prev<slot(key)>];
                        if *slot == 0 {
                            prev<open(key)>;
                            *slot = prev<store.len> as u32;
                        }
                        *slot as usize - 1
                    }>)
                }
                None => {
                    let (index, store) = (b.bind_mut(next<Index::default()>.named("index")), &store);
                    Box::new(move |key| next<{
                        let hash = prev<hash(key)>;
                        let found = prev<index>.candidates(hash).find(|&at| prev<equal(&store.row(next<at>), key)>);
                        found.unwrap_or_else(|| { prev<open(key)>; prev<index>.insert(hash) })
                    }>)
                }
            };
            b.push(produce(input, database, &|row| next<{
                let at = prev<find(&pick(row, keys))>;
                let own = &mut prev<totals>[at * lift<width>..][..lift<width>];
                prev<sequence(sums.iter().enumerate().map(|(n, sum)| next<own[lift<n>] += prev<number(sum, row)>>))>
            }>));
            next<for at in 0..prev<store.len> {
                prev<{
                    let sums = (0..width).map(|n| Cell::Number(next<prev<totals>[at * lift<width> + lift<n>]>));
                    consume(&Vec::from_iter(store.row(next<at>).into_iter().chain(sums)))
                }>
            }>
        })
    }

    fn sort<D>(input: &Plan<D>, keys: &[(usize, bool)], database: &Code<&'static D>, consume: Consumer) -> Code<()> {
        block(|b| {
            let store = Store::new(b, input.schema.texts());
            b.push(produce(input, database, &|row| store.push(row)));
            next<{
                let mut order: Vec<usize> = (0..prev<store.len>).collect();
                order.sort_by(|&a, &b| prev<compare(keys, &store.row(next<a>), &store.row(next<b>))>);
                for at in order { prev<consume(&store.row(next<at>))> }
            }>
        })
    }

    /// Stored rows. A quote cannot compute a struct, so a row is a run of `numbers` and a run of `texts`.
    struct Store {
        is_text: Vec<bool>,
        numbers: Code<Vec<i64>>,
        texts: Code<Vec<&'static str>>,
        len: Code<usize>,
    }

    impl Store {
        fn new(b: &Block, is_text: Vec<bool>) -> Store {
            let (numbers, texts) = (b.bind_mut(next<Vec::new()>.named("numbers")), b.bind_mut(next<Vec::new()>.named("texts")));
            Store { is_text, numbers, texts, len: b.bind_mut(lift(0usize).named("len")) }
        }

        fn push(&self, row: &[Cell]) -> Code<()> {
            let Store { numbers, texts, len, .. } = self;
            let push = |cell: &Cell| match cell {
                Cell::Number(number) => next<prev<numbers>.push(prev<number>)>,
                Cell::Text(text) => next<prev<texts>.push(prev<text>)>,
            };
            sequence(row.iter().map(push).chain([next<prev<len> += 1>]))
        }

        fn row(&self, at: Code<usize>) -> Vec<Cell> {
            let Store { is_text, numbers, texts, .. } = self;
            let cell = |(column, &own): (usize, &bool)| {
                let alike = |columns: &[bool]| columns.iter().filter(|&&other| other == own).count();
                let index = next<prev<at> * lift<alike(is_text)> + lift<alike(&is_text[..column])>>;
                if own { Cell::Text(next<prev<texts>[prev<index>]>) } else { Cell::Number(next<prev<numbers>[prev<index>]>) }
            };
            is_text.iter().enumerate().map(cell).collect()
        }
    }

    fn sequence(statements: impl IntoIterator<Item = Code<()>>) -> Code<()> {
        block(|b| {
            statements.into_iter().for_each(|statement| b.push(statement));
            next<()>
        })
    }

    fn pick<T: Clone>(row: &[T], columns: &[usize]) -> Vec<T> {
        columns.iter().map(|&column| row[column].clone()).collect()
    }

    fn hash(key: &[Cell]) -> Code<u64> {
        key.iter().fold(next<0>, |hash, cell| match cell {
            Cell::Number(number) => next<mix(prev<hash>, prev<number>)>,
            Cell::Text(text) => next<mix_text(prev<hash>, prev<text>)>,
        })
    }

    fn slot(key: &[Cell]) -> Code<usize> {
        let bytes = (0..key.len()).map(|column| next<prev<number(&Number::Column(column), key)> as usize>);
        bytes.reduce(|high, low| next<prev<high> * 256 + prev<low>>).unwrap_or(next<0>)
    }

    fn equal(left: &[Cell], right: &[Cell]) -> Code<bool> {
        let pairs = left.iter().zip(right).map(|pair| match pair {
            (Cell::Number(a), Cell::Number(b)) => next<prev<a> == prev<b>>,
            (Cell::Text(a), Cell::Text(b)) => next<prev<a> == prev<b>>,
            _ => unreachable!("plans are typed"),
        });
        pairs.reduce(|a, b| next<prev<a> && prev<b>>).unwrap_or(next<true>)
    }

    fn compare(keys: &[(usize, bool)], left: &[Cell], right: &[Cell]) -> Code<Ordering> {
        let orders = keys.iter().map(|&(key, descends)| {
            match if descends { (&right[key], &left[key]) } else { (&left[key], &right[key]) } {
                (Cell::Number(a), Cell::Number(b)) => next<prev<a>.cmp(&prev<b>)>,
                (Cell::Text(a), Cell::Text(b)) => next<prev<a>.cmp(prev<b>)>,
                _ => unreachable!("plans are typed"),
            }
        });
        orders.reduce(|a, b| next<prev<a>.then_with(|| prev<b>)>).unwrap_or(next<Ordering::Equal>)
    }

    fn number(expression: &Number, row: &[Cell]) -> Code<i64> {
        match expression {
            Number::Column(column) if let Cell::Number(cell) = &row[*column] => cell.clone(),
            Number::Column(_) => unreachable!("plans are typed"),
            Number::Constant(value) => lift(*value),
            Number::Arithmetic(operation, a, b) => {
                let (a, b) = (number(a, row), number(b, row));
                match operation {
                    Operation::Add => next<prev<a> + prev<b>>,
                    Operation::Subtract => next<prev<a> - prev<b>>,
                    Operation::Multiply => next<prev<a> * prev<b>>,
                    Operation::Divide => next<prev<a> / prev<b>>,
                }
            }
            Number::If(condition, a, b) => {
                next<if prev<test(condition, row)> { prev<number(a, row)> } else { prev<number(b, row)> }>
            }
        }
    }

    fn text(expression: &Text, row: &[Cell]) -> Code<&'static str> {
        match expression {
            Text::Column(column) if let Cell::Text(cell) = &row[*column] => cell.clone(),
            Text::Column(_) => unreachable!("plans are typed"),
            Text::Constant(value) => next<lift<value.as_str()>>,
        }
    }

    fn test(condition: &Test, row: &[Cell]) -> Code<bool> {
        match condition {
            Test::Less(a, b) => next<(prev<number(a, row)> < prev<number(b, row)>)>,
            Test::AtMost(a, b) => next<(prev<number(a, row)> <= prev<number(b, row)>)>,
            Test::Equal(a, b) => next<prev<number(a, row)> == prev<number(b, row)>>,
            Test::Same(a, b) => next<prev<text(a, row)> == prev<text(b, row)>>,
            Test::Not(inner) => next<!prev<test(inner, row)>>,
            Test::All(parts) => {
                let runs = parts.chunk_by(|a, b| is_cheap(a) && is_cheap(b)).map(|run| together(run, row));
                runs.reduce(|a, b| next<prev<a> && prev<b>>).unwrap_or(next<true>)
            }
            Test::Any(parts) => {
                parts.iter().map(|part| test(part, row)).reduce(|a, b| next<prev<a> || prev<b>>).unwrap_or(next<false>)
            }
        }
    }

    /// All of some tests, with no branch between them. One that the processor cannot predict costs more than a few
    /// comparisons, and `black_box` keeps the optimiser from putting it back.
    fn together(tests: &[Test], row: &[Cell]) -> Code<bool> {
        let all = tests.iter().map(|one| test(one, row)).reduce(|a, b| next<prev<a> & prev<b>>).unwrap_or(next<true>);
        if tests.len() == 1 { all } else { next<std::hint::black_box(prev<all>)> }
    }

    /// Whether a test does so little that it may run when its value is not needed.
    fn is_cheap(condition: &Test) -> bool {
        let is_atom = |number: &Number| matches!(number, Number::Column(_) | Number::Constant(_));
        matches!(condition, Test::Less(a, b) | Test::AtMost(a, b) | Test::Equal(a, b) if is_atom(a) && is_atom(b))
    }
}
