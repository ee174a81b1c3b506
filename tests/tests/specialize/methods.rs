//! Methods: as helpers that are unfolded, and with `#[specialize]` themselves.

use stage_runtime::prelude::*;

use crate::{Suite, mix};

stage! {
    use std::rc::Rc;

    /// None of these types has `Lift`, so each call on a known one has to be unfolded.
    enum Rule {
        Above(i64),
        Not(Box<Rule>),
        Both { left: Rc<Rule>, right: Box<Self> },
        Any(Vec<Rule>),
        Maybe(Option<Box<Rule>>),
    }

    impl Rule {
        const SLACK: i64 = 1;

        #[specialize]
        fn allows(#[known] &self, n: i64) -> bool {
            match self {
                Self::Above(limit) => Self::exceeds(n, *limit),
                Self::Not(rule) => !rule.allows(n),
                Self::Both { left, right } => left.allows(n) && Rule::allows(right, n),
                Self::Any(rules) => rules.iter().any(|rule| rule.allows(n)),
                Self::Maybe(rule) => if let Some(rule) = rule { rule.allows(n) } else { true },
            }
        }

        fn exceeds(n: i64, limit: i64) -> bool {
            n > limit + Self::SLACK
        }
    }

    #[derive(Clone, Copy, Debug)]
    enum Unit { Half, Twice }

    impl Unit {
        fn apply(self, n: i64) -> i64 {
            assert!(n != 7, "{self:?} of seven");
            match self { Unit::Half => n / 2, Unit::Twice => n * 2 }
        }
    }

    trait Score {
        type Points;

        fn score(&self, n: i64) -> Self::Points;
    }

    struct Policy<'a, T> {
        rules: &'a [(Rule, Unit)],
        label: T,
    }

    impl<T> Score for Policy<'_, T> {
        type Points = i64;

        fn score(&self, n: i64) -> Self::Points {
            let mut total = 0;
            for (rule, unit) in self.rules {
                if rule.allows(n) {
                    total += unit.apply(n);
                }
            }
            total
        }
    }

    impl<'a, T: AsRef<str>> Policy<'a, T> {
        #[specialize]
        fn report(#[known] &self, #[known] width: usize, n: i64) -> String {
            format!("{}:{:width$}", self.label.as_ref().len(), self.score(n))
        }

        fn longer(&self, _other: &str) -> &str {
            self.label.as_ref()
        }
    }

    #[specialize]
    fn report(#[known] policy: &Policy<&'static str>, n: i64) -> String {
        policy.report(4, n) + policy.longer(&n.to_string())
    }

    #[derive(Debug, Default)]
    struct Tally(Vec<i64>);

    impl Tally {
        #[specialize]
        fn add(&mut self, #[known] times: u32, n: i64) -> usize {
            for _ in 0..times {
                self.0.push(n);
            }
            self.len()
        }

        /// Other types have a `len` too.
        fn len(&self) -> usize {
            self.0.len() + 100
        }
    }

    #[specialize]
    fn tallied(#[known] times: u32, n: i64) -> (usize, usize, Tally) {
        let mut tally = Box::new(Tally::default());
        tally.add(times, n);
        (tally.add(n.unsigned_abs() as u32, 1), tally.0.len(), *tally)
    }

    #[derive(Lift)]
    enum Opcode { Skip, Stop }

    #[specialize]
    fn stops(#[known] code: &[Opcode], from: usize) -> bool {
        let at = from + 1;
        matches!(code[at], Opcode::Stop)
    }
}

fn rules() -> [(Rule, Unit); 2] {
    let both = Rule::Both { left: Rc::new(Rule::Above(0)), right: Box::new(Rule::Not(Box::new(Rule::Above(4)))) };
    let any = Rule::Any(vec![Rule::Above(5), Rule::Not(Box::new(Rule::Maybe(Some(Box::new(Rule::Above(-3))))))]);
    [(both, Unit::Twice), (any, Unit::Half)]
}

#[test]
fn the_mix_equation_holds() {
    let (mut suite, rules) = (Suite::default(), rules());
    mix!(suite, |g| report[&Policy { rules: &rules, label: "all" }](g.int()));
    mix!(suite, |g| tallied[2](g.int()));
    suite.check();
}

#[test]
fn a_method_has_its_specialiser_beside_it() {
    let rules = rules();
    let (mut module, policy) = (Module::new(), Policy { rules: &rules, label: String::from("all") });
    module.function("allows", rules[0].0.specialize_allows()).function("report", policy.specialize_report(3));
    module.function("add", Tally::specialize_add(2));
    let allowed = format!("{:?}", [1, 2, 5, 6].map(|n| rules[0].0.allows(n)));
    let calls = [
        ("[1, 2, 5, 6].map(allows)", &*allowed),
        ("report(3)", &format!("{:?}", policy.report(3, 3))),
        ("add(&mut Default::default(), 5)", "102"),
    ];
    let source = stage_tests::expect(&module, &calls);
    assert!(
        !source.contains("Rule") && !source.contains("explain") && source.matches("this.0.push(n);").count() == 2,
        "{source}"
    );
    assert!(Rule::explain_allows().contains("fn Rule::allows(self: known, n: dynamic)"), "{}", Rule::explain_allows());
}

#[test]
fn explain_says_why_a_known_parameter_is_lifted_whole() {
    assert!(stops(&[Opcode::Skip, Opcode::Stop], 0));
    let why = "`code` goes into the output whole, since `at` is dynamic: it depends on `from`; `from` is dynamic: it is not `#[known]`";
    assert!(stops::explain().contains(why), "{}", stops::explain());
}
