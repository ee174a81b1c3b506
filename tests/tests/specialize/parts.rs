//! Structs, tuples, arrays and stacks that are partly known.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    use std::cell::RefCell;

    /// It has no `Lift`, so whatever holds it has to stay known.
    #[derive(Clone, Copy)]
    enum Word { Input, Number(i64), Times, Max, Twice }

    struct Cursor<'a> {
        words: &'a [Word],
        at: usize,
    }

    impl Cursor<'_> {
        fn next(&mut self) -> Option<Word> {
            let word = *self.words.get(self.at)?;
            self.at += 1;
            Some(word)
        }
    }

    struct Cpu<'a> {
        cursor: Cursor<'a>,
        register: i64,
    }

    impl<'a> Cpu<'a> {
        fn new(words: &'a [Word], register: i64) -> Self {
            let cursor = Cursor { words, at: 0 };
            Self { cursor, register }
        }

        fn run(&mut self) -> i64 {
            while let Some(word) = self.cursor.next() {
                match word {
                    Word::Number(n) => self.register += n,
                    _ => self.register *= 2,
                }
            }
            self.register + self.cursor.at as i64
        }
    }

    #[specialize]
    fn nested(#[known] words: &[Word], x: i64) -> i64 {
        Cpu::new(words, x).run() * 2
    }

    #[derive(Debug)]
    struct Summary {
        count: usize,
        total: i64,
    }

    #[specialize]
    fn positional(#[known] words: &[Word], x: i64) -> (Summary, u64) {
        let mut state = (words, x);
        let mut summary = Summary { total: 0, count: 0 };
        let mut pair = [1, x as u64];
        while let [_, rest @ ..] = state.0 {
            state.0 = rest;
            state.1 += 1;
            summary.count += 1;
            summary.total += state.1;
            pair[0] <<= 10;
            pair[1] += pair[0];
        }
        (std::convert::identity(summary), pair[1])
    }

    fn pop(stack: &mut Vec<i64>) -> i64 {
        stack.pop().unwrap()
    }

    #[specialize]
    fn postfix(#[known] words: &[Word], x: i64) -> i64 {
        let mut stack = Vec::with_capacity(16);
        for word in words {
            match word {
                Word::Input => stack.push(x),
                Word::Number(n) => stack.push(*n),
                Word::Times => {
                    let product = pop(&mut stack) * pop(&mut stack);
                    stack.push(product);
                }
                Word::Max => {
                    let (b, a) = (pop(&mut stack), pop(&mut stack));
                    if a > b { stack.push(a) } else { stack.push(b) }
                }
                // From here on the depth is not known.
                Word::Twice => if x > 0 { stack.push(x) },
            }
        }
        pop(&mut stack) + stack.len() as i64
    }

    #[specialize]
    fn borrowed(#[known] words: &[Word], x: i64) -> String {
        let mut stack = vec![x.to_string()];
        for _ in words {
            let top = stack.pop().unwrap();
            stack.push(top.clone());
            stack.push(top + "!");
        }
        let top = stack.last().unwrap();
        let all = stack.join(" ");
        all + top
    }

    /// An address comes back that was only pushed after the loop, in the round before.
    #[specialize]
    fn rounds(#[known] steps: &[usize], rounds: i64) -> i64 {
        let mut total = 0;
        let mut addresses = Vec::new();
        for _ in 0..rounds {
            let mut at = 0;
            while at < steps.len() {
                total += at as i64;
                match addresses.pop() {
                    Some(address) => at = address,
                    None => at += steps[at],
                }
            }
            addresses.push(2);
        }
        total
    }

    enum Tree { Leaf(Word), Call(usize), Sum(Box<Tree>, Box<Tree>), While(Box<Tree>) }

    struct Walker<'a> {
        functions: &'a [Tree],
        input: i64,
        fuel: u32,
        log: &'a mut Vec<i64>,
    }

    impl Walker<'_> {
        fn note(&mut self, value: i64) -> i64 {
            self.log.push(value);
            value
        }

        fn is_fresh(&self) -> bool {
            self.fuel > 0
        }

        fn eval(&mut self, tree: &Tree) -> i64 {
            match tree {
                Tree::Leaf(Word::Number(n)) => self.note(*n + self.input),
                Tree::Leaf(_) => self.input,
                Tree::Call(index) => self.eval(&self.functions[*index]),
                Tree::Sum(a, b) => self.eval(a) + self.eval(b),
                Tree::While(body) if self.is_fresh() => {
                    self.fuel -= 1;
                    self.eval(body)
                }
                Tree::While(_) => 0,
            }
        }
    }

    #[specialize]
    fn walked(#[known] functions: &[Tree], x: i64, log: &mut Vec<i64>) -> (i64, u32) {
        let mut walker = Walker { functions, input: x, fuel: x.unsigned_abs() as u32, log };
        (walker.eval(&functions[0]), walker.fuel)
    }

    struct Context<'a> {
        words: &'a [Word],
        x: i64,
    }

    fn count(context: &Context, at: usize) -> i64 {
        match context.words.get(at) {
            None => context.x,
            Some(word) => count(context, at + 1) * 2 + i64::from(matches!(word, Word::Input)),
        }
    }

    #[specialize]
    fn counted(#[known] words: &[Word], x: i64) -> i64 {
        let context = Context { words, x };
        count(&context, 0)
    }

    struct Noisy<'a, 'b>(&'a RefCell<&'b mut Vec<i64>>, i64);

    impl Drop for Noisy<'_, '_> {
        fn drop(&mut self) {
            self.0.borrow_mut().push(self.1);
        }
    }

    struct Two<'a, 'b> {
        first: Noisy<'a, 'b>,
        known: i64,
        second: Noisy<'a, 'b>,
    }

    #[specialize]
    fn drops(#[known] words: &[Word], x: i64, log: &mut Vec<i64>) -> i64 {
        let log = &RefCell::new(log);
        let two = Two { first: Noisy(log, -1), known: 5, second: Noisy(log, -2) };
        let mut stack: Vec<Noisy> = Vec::new();
        for (index, word) in words.iter().enumerate() {
            match word {
                Word::Times => _ = stack.pop(),
                Word::Max => stack.last_mut().unwrap().1 += 100,
                Word::Twice if x > 0 => stack.push(Noisy(log, 50)),
                _ => stack.push(Noisy(log, index as i64)),
            }
        }
        two.first.1 + two.known + two.second.1
    }
}

use Word::*;

#[test]
fn the_mix_equation_holds() {
    let mut suite = Suite::default();
    let samples: [&[Word]; 4] = [
        &[],
        &[Input, Number(7), Times],
        &[Input, Number(2), Max, Input, Input, Times],
        &[Input, Twice, Input, Times, Times],
    ];
    for words in samples {
        mix!(suite, |g| nested[words](g.int()));
        mix!(suite, |g| positional[words](g.int()));
        mix!(suite, |g| postfix[words](g.int()));
        mix!(suite, |g| counted[words](g.int()));
        mix!(suite, |g| borrowed[words](g.int()));
        mix!(suite, |g, log| drops[words](g.int(), &mut log));
    }
    mix!(suite, |g| rounds[&[1, 2, 1, 1]](g.int()));
    let again = Tree::Sum(Box::new(Tree::Call(1)), Box::new(Tree::While(Box::new(Tree::Call(0)))));
    let functions = [again, Tree::Leaf(Number(3))];
    mix!(suite, |g, log| walked[&functions](g.int(), &mut log));
    let deep = [[Input; 70].as_slice(), &[Max; 69]].concat();
    mix!(suite, |g| postfix[&deep](g.int()));
    suite.check();
}

#[test]
fn a_stack_of_known_depth_is_variables() {
    let source = postfix::specialize(&[Input, Number(2), Max, Input, Times]).to_source().unwrap();
    assert!(!source.contains("push") && !source.contains("Vec"), "{source}");
    let source = positional::specialize(&[Input, Input]).to_source().unwrap();
    assert!(source.contains("1048576") && source.contains("count: 2"), "{source}");
}
