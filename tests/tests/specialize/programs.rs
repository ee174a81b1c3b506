//! Programs of the kinds that partial evaluators are known for, written with no thought for the analysis.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    use std::collections::{BTreeMap, HashMap};

    type Fallible<T> = Result<T, Fault>;

    #[derive(Debug, Clone, PartialEq)]
    pub enum Fault {
        Unbound(String),
        Type { wanted: &'static str },
        Zero,
    }

    #[derive(Debug, Clone, PartialEq)]
    pub enum Value {
        Int(i64),
        Bool(bool),
        List(Vec<Value>),
    }

    impl Value {
        fn int(&self) -> Fallible<i64> {
            if let Value::Int(n) = self { Ok(*n) } else { Err(Fault::Type { wanted: "int" }) }
        }
    }

    #[derive(Clone, Copy, PartialEq)]
    enum Operator { Add, Div, Less }

    enum Ast {
        Int(i64),
        Name(String),
        Binary { op: Operator, left: Box<Ast>, right: Box<Ast> },
        Let(String, Box<Ast>, Box<Ast>),
        If(Box<[Ast; 3]>),
        List(Vec<Ast>),
    }

    fn apply(op: Operator, a: i64, b: i64) -> Fallible<Value> {
        if op == Operator::Div && b == 0 {
            return Err(Fault::Zero);
        }
        Ok(match op {
            Operator::Add => Value::Int(a + b),
            Operator::Div => Value::Int(a / b),
            Operator::Less => Value::Bool(a < b),
        })
    }

    #[specialize]
    fn by_name(#[known] ast: &Ast, env: &mut HashMap<String, Value>) -> Fallible<Value> {
        match ast {
            Ast::Int(n) => Ok(Value::Int(*n)),
            Ast::Name(name) => env.get(name).cloned().ok_or_else(|| Fault::Unbound(name.clone())),
            Ast::Binary { op, left, right } => {
                let a = by_name(left, env)?.int()?;
                let b = by_name(right, env)?.int()?;
                apply(*op, a, b)
            }
            Ast::Let(name, value, body) => {
                let value = by_name(value, env)?;
                let old = env.insert(name.to_string(), value);
                let result = by_name(body, env);
                match old {
                    Some(old) => env.insert(name.clone(), old),
                    None => env.remove(name.as_str()),
                };
                result
            }
            Ast::If(parts) => {
                let [test, yes, no] = &**parts;
                match by_name(test, env)? {
                    Value::Bool(true) => by_name(yes, env),
                    Value::Bool(false) => by_name(no, env),
                    _ => Err(Fault::Type { wanted: "bool" }),
                }
            }
            Ast::List(items) => Ok(Value::List(items.iter().map(|item| by_name(item, env)).collect::<Result<_, _>>()?)),
        }
    }

    #[specialize]
    fn by_slot(#[known] ast: &Ast, #[known] names: &[&str], slots: &mut Vec<i64>) -> i64 {
        match ast {
            Ast::Int(n) => *n,
            Ast::Name(name) => slots[names.iter().rposition(|known| known == name).unwrap()],
            Ast::Binary { op, left, right } => {
                let (a, b) = (by_slot(left, names, slots), by_slot(right, names, slots));
                match (op, b) {
                    (Operator::Add, _) => a + b,
                    (Operator::Div, 0) => 0,
                    (Operator::Div, divisor) => a / divisor,
                    (Operator::Less, _) => i64::from(a < b),
                }
            }
            Ast::Let(name, value, body) => {
                let value = by_slot(value, names, slots);
                let mut inner = names.to_vec();
                inner.push(name);
                slots.push(value);
                let result = by_slot(body, &inner, slots);
                slots.pop();
                result
            }
            Ast::If(parts) => {
                if by_slot(&parts[0], names, slots) != 0 { by_slot(&parts[1], names, slots) } else { by_slot(&parts[2], names, slots) }
            }
            Ast::List(items) => items.iter().map(|item| by_slot(item, names, slots)).max().unwrap_or(0),
        }
    }

    #[specialize]
    fn naive_search(#[known] pattern: &str, text: &str) -> Option<usize> {
        let (pattern, text) = (pattern.as_bytes(), text.as_bytes());
        'start: for start in 0..=text.len().checked_sub(pattern.len())? {
            for (offset, &byte) in pattern.iter().enumerate() {
                if text[start + offset] != byte {
                    continue 'start;
                }
            }
            return Some(start);
        }
        None
    }

    fn fallback(pattern: &[u8], matched: usize) -> usize {
        (0..matched).rev().find(|&k| pattern[..k] == pattern[matched - k..matched]).unwrap_or(0)
    }

    #[specialize]
    fn kmp(#[known] pattern: &[u8], #[known] matched: usize, text: &[u8]) -> bool {
        if matched == pattern.len() {
            return true;
        }
        match text.split_first() {
            None => false,
            Some((byte, rest)) if *byte == pattern[matched] => kmp(pattern, matched + 1, rest),
            Some((_, rest)) if matched == 0 => kmp(pattern, 0, rest),
            Some(_) => kmp(pattern, fallback(pattern, matched), text),
        }
    }

    enum Regex { Byte(u8), Seq(Box<Regex>, Box<Regex>), Alt(Box<Regex>, Box<Regex>), Star(Box<Regex>) }

    fn accepts(regex: &Regex, text: &[u8], at: usize, rest: &dyn Fn(usize) -> bool) -> bool {
        match regex {
            Regex::Byte(byte) => text.get(at) == Some(byte) && rest(at + 1),
            Regex::Seq(a, b) => accepts(a, text, at, &|next| accepts(b, text, next, rest)),
            Regex::Alt(a, b) => accepts(a, text, at, rest) || accepts(b, text, at, rest),
            Regex::Star(inner) => rest(at) || accepts(inner, text, at, &|next| next > at && accepts(regex, text, next, rest)),
        }
    }

    #[specialize]
    fn whole(#[known] regex: &Regex, text: &[u8]) -> bool {
        accepts(regex, text, 0, &|end| end == text.len())
    }

    #[specialize]
    fn convolve(#[known] kernel: &[i64], signal: &[i64]) -> Vec<i64> {
        let mut out = Vec::with_capacity(signal.len());
        for window in signal.windows(kernel.len()) {
            out.push(kernel.iter().zip(window).map(|(k, x)| k * x).sum());
        }
        out
    }

    struct Matrix { rows: Vec<Vec<i64>>, bias: i64 }

    #[specialize]
    fn product(#[known] matrix: &Matrix, v: &[i64]) -> Vec<i64> {
        assert_eq!(v.len(), matrix.rows[0].len(), "expected {} items", matrix.rows[0].len());
        let Matrix { rows, bias } = matrix;
        let mut out = vec![*bias; rows.len()];
        for (i, row) in rows.iter().enumerate() {
            for (&weight, x) in row.iter().zip(v) {
                out[i] += weight * x;
            }
            out[i] -= (0..row.len()).filter(|&j| row[j] != 0).map(|j| v[j]).sum::<i64>();
        }
        out
    }

    #[specialize]
    fn bisect(#[known] sorted: &[i64], x: i64) -> Result<usize, usize> {
        let (mut low, mut high) = (0, sorted.len());
        while low < high {
            let middle = (low + high) / 2;
            match sorted[middle].cmp(&x) {
                std::cmp::Ordering::Equal => return Ok(middle),
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        Err(low)
    }

    #[specialize]
    fn translate(#[known] words: &BTreeMap<char, String>, #[known] fallback: &str, text: &str) -> String {
        let mut out = String::from(fallback);
        for c in text.chars() {
            out.push_str(words.get(&c).map_or(fallback, |word| word));
            for (letter, word) in words {
                if *letter > c && !word.is_empty() {
                    out.push(*letter);
                }
            }
        }
        out
    }

    #[specialize]
    fn rpn(#[known] source: &str, x: i64) -> Result<i64, String> {
        let mut stack: Vec<i64> = Vec::new();
        let mut words = source.split_whitespace();
        while let Some(word) = words.next() {
            match word {
                "x" => stack.push(x),
                "times" => {
                    let factor: i64 = words.next().ok_or("no factor")?.parse().map_err(|_| format!("bad factor after {word}"))?;
                    *stack.last_mut().ok_or("empty")? *= factor;
                }
                "+" | "-" => {
                    let (Some(b), Some(a)) = (stack.pop(), stack.pop()) else { return Err(format!("{word} needs two")) };
                    stack.push(if word == "+" { a + b } else { a - b });
                }
                number => stack.push(number.parse::<i64>().map_err(|error| error.to_string())?),
            }
        }
        stack.pop().ok_or_else(|| "empty".to_string())
    }

    #[specialize]
    fn boxed_scale(#[known] factors: [i64; 2], x: i64) -> i64 {
        let stages: Vec<Box<dyn Fn(i64) -> i64>> = vec![Box::new(move |v| v * factors[0]), Box::new(|v| v + x)];
        let last: &dyn std::fmt::Display = if factors[1] > 0 { &x } else { &"none" };
        stages.iter().fold(x, |v, stage| stage(v)) + last.to_string().len() as i64
    }

    #[specialize]
    fn name_of(#[known] (names, otherwise): (&[&'static str], &'static str), index: i64) -> &'static str {
        let found = usize::try_from(index).ok().and_then(|index| names.get(index));
        if let Some(name) = found { name } else { otherwise }
    }

    #[specialize]
    fn ack(#[known] m: u64, n: u64) -> u64 {
        match (m, n) {
            (0, n) => n + 1,
            (m, 0) => ack(m - 1, 1),
            (m, n) => ack(m - 1, ack(m, n - 1)),
        }
    }

    #[specialize]
    fn combine(#[known] op: Operator, a: Value, b: Value, log: &mut Vec<i64>) {
        match (a, op, b) {
            (Value::List(mut a), Operator::Add, Value::List(b)) if !b.is_empty() => {
                a.extend(b);
                log.push(a.len() as i64)
            }
            (Value::Int(n), Operator::Add | Operator::Div, _) | (_, Operator::Less, Value::Int(n)) => log.push(n),
            (a, _, _) => log.push(format!("{a:?}").len() as i64),
        }
    }

    #[specialize]
    fn take(#[known] most: i32, #[known] names: &HashMap<i64, String>, xs: &[i64]) -> usize {
        match xs {
            _ if most == 0 => 0,
            [] => 1,
            [x, rest @ ..] => {
                let name = names.get(x);
                name.map_or(0, String::len) + take(most - 1, names, rest)
            }
        }
    }

    #[specialize]
    fn gather<T: Copy + std::iter::Sum>(#[known] picks: &[usize], xs: &[T]) -> (T, Option<usize>) {
        (picks.iter().map(|&pick| xs[pick]).sum(), checked_total(picks, xs.len()))
    }

    fn checked_total(picks: &[usize], len: usize) -> Option<usize> {
        picks.iter().map(|pick| len.checked_sub(pick + 2)).sum()
    }

    #[specialize]
    fn triangle(#[known] n: u64) -> u64 {
        if n == 0 { 0 } else { n + triangle(n - 1) }
    }

    #[specialize]
    fn nothing_known(x: i64, y: i64) -> i64 {
        x * triangle(4) as i64 + triangle(y.unsigned_abs()) as i64
    }
}

fn trees() -> [Ast; 3] {
    let name = |name: &str| Ast::Name(name.to_owned());
    let binary = |op, left, right| Ast::Binary { op, left: Box::new(left), right: Box::new(right) };
    let test = binary(Operator::Less, name("x"), Ast::Int(3));
    let choice = Ast::If(Box::new([test, binary(Operator::Div, name("y"), name("x")), name("z")]));
    let bound = Ast::Let("y".to_owned(), Box::new(binary(Operator::Add, name("x"), Ast::Int(9))), Box::new(choice));
    let list = Ast::List(vec![binary(Operator::Div, Ast::Int(8), name("x")), name("x")]);
    [bound, list, Ast::If(Box::new([Ast::Int(1), Ast::List(Vec::new()), Ast::Int(2)]))]
}

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    for ast in &trees() {
        mix!(suite, |g| by_name[ast](&mut [("x".to_owned(), Value::Int(g.int()))].into()));
        mix!(suite, |g| by_slot[ast, &["x"]](&mut g.ints(1)));
    }
    for pattern in ["", "ab", "aab", "abab"] {
        mix!(suite, |g| naive_search[pattern](&g.text()));
        mix!(suite, |g| kmp[pattern.as_bytes(), 0](g.text().replace('c', "a").as_bytes()));
    }
    let byte = |byte| Box::new(Regex::Byte(byte));
    let regex = Regex::Seq(Box::new(Regex::Star(Box::new(Regex::Alt(byte(b'a'), byte(b'b'))))), byte(b'c'));
    mix!(suite, |g| whole[&regex](g.text().as_bytes()));
    mix!(suite, |g| convolve[&[1, -2, 1]](&g.list()));
    mix!(suite, |g| product[&Matrix { rows: vec![vec![1, 0, 2], vec![0, 0, -1]], bias: 7 }](&g.list()));
    mix!(suite, |g| bisect[&[-3, 0, 2, 7]](g.int()));
    mix!(suite, |g| translate[&[('a', "one".to_owned()), ('c', String::new())].into(), "?"](&g.text()));
    for source in ["x 3 - times 2 x +", "x +", "times 2", "x times y", "x 1.5"] {
        mix!(suite, |g| rpn[source](g.int()));
    }
    mix!(suite, |g| boxed_scale[[2, 1]](g.int()));
    mix!(suite, |g| boxed_scale[[3, 0]](g.int()));
    mix!(suite, |g| name_of[(&["zero", "one"], "many")](g.int()));
    mix!(suite, |g| ack[2](g.below(4)));
    for op in [Operator::Add, Operator::Less] {
        mix!(suite, |g, log| combine[op](
            Value::List(Vec::new()),
            Value::List(vec![Value::Bool(true); g.below(2) as usize]),
            &mut log
        ));
        mix!(suite, |g, log| combine[op](Value::Int(g.int()), Value::Int(g.int()), &mut log));
    }
    mix!(suite, |g| take[3, &[(1, "one".to_owned()), (4, "four".to_owned())].into()](&g.list()));
    mix!(suite, |g| gather::<i64>[&[2, 0]](&g.list()));
    mix!(suite, |g| triangle[5]());
    mix!(suite, |g| nothing_known[](g.int(), g.int()));
    suite.check();
}
