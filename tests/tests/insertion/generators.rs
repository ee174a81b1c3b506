//! Random generators put each binding where the oracle does.

use std::collections::HashMap;
use std::rc::Rc;

use stage_runtime::prelude::*;
use stage_tests::seeds;

use crate::oracle::{self, GLOBAL, Generator, Name};

struct Random {
    rng: fastrand::Rng,
    last: Name,
    /// Variables, and keyed `genlet`s that may be asked for again.
    leaves: Vec<Rc<Generator>>,
    loci: Vec<Name>,
    /// Whether to make `genletrec` functions. The code of a key then has no plain `genlet`, whose
    /// locus would depend on the function that asks for the key first.
    functions: bool,
}

impl Random {
    fn fresh(&mut self) -> Name {
        self.last += 1;
        self.last
    }

    fn under(&mut self, leaf: Generator, depth: u32) -> Rc<Generator> {
        self.leaves.push(Rc::new(leaf));
        let body = self.generator(depth);
        self.leaves.pop();
        body
    }

    fn genlet(&mut self, shared: bool, depth: u32) -> Generator {
        // The locus of plain `genlet`, which comes first, takes no key.
        let (locus, key) = (self.loci[self.rng.usize(usize::from(shared)..self.loci.len())], self.fresh());
        let plain = self.loci[0];
        if shared && self.functions {
            self.loci[0] = locus;
        }
        let code = Rc::new(Generator::Note(key, self.generator(depth)));
        self.loci[0] = plain;
        Generator::Genlet { locus, key, shared, code }
    }

    fn generator(&mut self, depth: u32) -> Rc<Generator> {
        let Some(d) = depth.checked_sub(1) else {
            let recent = self.leaves.len().saturating_sub(self.rng.usize(1..6));
            return self.leaves.get(recent).cloned().unwrap_or_else(|| Rc::new(Generator::Int(self.rng.u32(..9))));
        };
        let name = self.fresh();
        Rc::new(match self.rng.u8(..16) {
            0 => Generator::Note(name, self.generator(d)),
            1..4 => Generator::Add(self.generator(d), self.generator(d)),
            4 => Generator::If(self.generator(d / 2), self.generator(d), self.generator(d / 2)),
            6 if self.functions => {
                let top = self.fresh();
                let outside = std::mem::replace(&mut self.loci[0], top);
                let body = self.under(Generator::Var(name), d);
                self.loci[0] = outside;
                Generator::Function { top, x: name, body }
            }
            5 | 6 => Generator::Lambda(name, self.under(Generator::Var(name), d)),
            7 => Generator::Clet(name, self.generator(d / 2), self.under(Generator::Var(name), d)),
            8 => Generator::Let(name, self.generator(d), self.under(Generator::Var(name), d)),
            9..12 => {
                self.loci.push(name);
                let body = self.generator(d);
                self.loci.pop();
                // The note before the locus tells its bindings from those that rose past it.
                let locus = Generator::Locus(name, body);
                if self.rng.bool() { Generator::Note(name, Rc::new(locus)) } else { locus }
            }
            12 | 13 => self.genlet(false, d),
            _ => {
                let request = self.genlet(true, d / 2);
                self.leaves.push(Rc::new(request));
                let uses = Generator::Add(self.generator(d), self.generator(d / 2));
                self.leaves.pop();
                uses
            }
        })
    }
}

#[derive(Clone, Default)]
struct Env<'a> {
    variables: HashMap<Name, Code<u32>>,
    loci: HashMap<Name, &'a Locus>,
}

stage! {
    fn note(tag: u32) -> u32 {
        print!("{tag} ");
        3
    }

    fn twice(f: impl Fn(u32) -> u32) -> u32 {
        f(1) ^ f(2)
    }

    fn generate(generator: &Generator, env: &Env<'_>) -> Code<u32> {
        let go = |part: &Generator| generate(part, env);
        let under = |name: &Name, code: Code<u32>, body: &Generator| {
            let mut inner = env.clone();
            inner.variables.insert(*name, code);
            generate(body, &inner)
        };
        match generator {
            Generator::Int(n) => lift(*n),
            Generator::Var(x) => env.variables[x].clone(),
            Generator::Note(tag, a) => next<note(lift<*tag>).wrapping_mul(prev<go(a)>)>,
            Generator::Add(a, b) => {
                // The order in which parts are made does not matter.
                let (b, a) = (go(b), go(a));
                next<prev<a>.wrapping_add(prev<b>)>
            }
            Generator::If(a, b, c) => next<if prev<go(a)> & 1 == 0 { prev<go(b)> } else { prev<go(c)> }>,
            Generator::Lambda(x, body) => next<twice(|t| prev<under(x, next<t>, body)>)>,
            Generator::Function { x, body, .. } => {
                let f = with_locus_rec(|l| l.genletrec((), |_| next<|t: u32| prev<under(x, next<t>, body)>>));
                next<twice(prev<f>)>
            }
            Generator::Clet(x, value, body) => next<{ let t = prev<go(value)>; prev<under(x, next<t>, body)> }>,
            Generator::Let(x, code, body) => under(x, go(code), body),
            Generator::Locus(name, body) => with_locus(|l| {
                let mut inner = env.clone();
                inner.loci.insert(*name, l);
                generate(body, &inner)
            }),
            Generator::Genlet { locus, shared: false, code, .. } if !env.loci.contains_key(locus) => genlet(go(code)),
            Generator::Genlet { locus, shared: false, code, .. } => env.loci[locus].genlet(go(code)),
            Generator::Genlet { locus, key, code, .. } => env.loci[locus].memo(*key, || go(code)),
        }
    }

    fn function(generator: &Generator) -> Code<fn() -> u32> {
        next<|| prev<generate(generator, &Env::default())>>
    }
}

#[test]
fn the_runtime_agrees_with_the_denotational_semantics() {
    for batch in seeds(200).collect::<Vec<_>>().chunks(500) {
        let (mut module, mut calls, mut generators) = (Module::new(), String::new(), Vec::new());
        for &seed in batch {
            let rng = fastrand::Rng::with_seed(seed);
            let body = Random { rng, last: 1, leaves: Vec::new(), loci: vec![GLOBAL, 1], functions: seed % 2 == 1 }
                .generator(7);
            let generator = Generator::Locus(1, body);
            module.function(format!("seed_{seed}"), function(&generator));
            calls += &format!("println!(\"= {{}}\", seed_{seed}());");
            generators.push((seed, generator));
        }
        let output = stage_tests::run(&module.to_compact_source().unwrap(), &format!("fn main() {{ {calls} }}"));
        let mut lines = output.lines();
        for (seed, generator) in generators {
            let source = || function(&generator).to_source().unwrap();
            assert_eq!(lines.next(), Some(&*oracle::line(&generator)), "seed {seed}: {generator:?}\n{}", source());
        }
    }
}
