//! Typed `printf` (Danvy, Keller and Puech, sections 2.3 and 3.3).
//!
//! A directive's type says which arguments it takes. On code, `printf` leaves only the
//! concatenations; its erasure, [`plain`], is the ordinary function on strings.

use stage_runtime::prelude::*;

stage! {
    #![erase(plain)]

    /// Text that is printed as it is.
    pub struct Lit(pub &'static str);
    /// `%d`
    pub struct Int;
    /// `%s`
    pub struct Str;
    /// One directive and then another.
    pub struct Seq<F, G>(pub F, pub G);

    /// A function of one argument.
    pub type Then<'a, X, A> = Box<dyn FnOnce(X) -> A + 'a>;

    /// The paper's `(α, β) directive`, with `A` for α and `Format` for β.
    pub trait Directive<'a, A: 'a>: 'a {
        /// `A` after one parameter for each placeholder.
        type Format: 'a;

        /// Appends to `text`, and passes the result on.
        fn format(self, text: Code<String>, then: Then<'a, Code<String>, A>) -> Self::Format;
    }

    impl<'a, A: 'a> Directive<'a, A> for Lit {
        type Format = A;

        fn format(self, text: Code<String>, then: Then<'a, Code<String>, A>) -> A {
            then(next<prev<text> + lift<self.0>>)
        }
    }

    impl<'a, A: 'a> Directive<'a, A> for Int {
        type Format = Then<'a, Code<i64>, A>;

        fn format(self, text: Code<String>, then: Then<'a, Code<String>, A>) -> Self::Format {
            Box::new(move |n: Code<i64>| then(next<prev<text> + &prev<n>.to_string()>))
        }
    }

    impl<'a, A: 'a> Directive<'a, A> for Str {
        type Format = Then<'a, Code<&'a str>, A>;

        fn format(self, text: Code<String>, then: Then<'a, Code<String>, A>) -> Self::Format {
            Box::new(move |s: Code<&str>| then(next<prev<text> + prev<s>>))
        }
    }

    impl<'a, A: 'a, F: Directive<'a, G::Format>, G: Directive<'a, A>> Directive<'a, A> for Seq<F, G> {
        type Format = F::Format;

        fn format(self, text: Code<String>, then: Then<'a, Code<String>, A>) -> F::Format {
            let Seq(first, second) = self;
            first.format(text, Box::new(move |text| second.format(text, then)))
        }
    }

    /// The curried function that formats its arguments as `directive` says.
    pub fn printf<'a, D: Directive<'a, Code<String>>>(directive: D) -> D::Format {
        directive.format(next<String::new()>, Box::new(|text| text))
    }

    /// What `"%d * %s = %d in %s"` takes and gives.
    pub type Example = fn(i64, &str, i64, &str) -> String;

    /// `printf` specialised to `"%d * %s = %d in %s"`.
    pub fn example() -> Code<Example> {
        next<|x: i64, y: &str, z: i64, t: &str| prev<{
            let directive = Seq(Int, Seq(Lit(" * "), Seq(Str, Seq(Lit(" = "), Seq(Int, Seq(Lit(" in "), Str))))));
            printf(directive)(next<x>)(next<y>)(next<z>)(next<t>)
        }>>
    }
}
