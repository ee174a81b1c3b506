//! Real and complex numbers whose signs and constant factors are worked out by the generator.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use stage_runtime::prelude::*;

stage! {
    /// A number, or its negation. The sign costs nothing: it picks the operator of the next sum.
    #[derive(Clone)]
    struct Real {
        code: Code<f64>,
        negated: bool,
    }

    impl Real {
        fn new(code: Code<f64>) -> Real {
            Real { code, negated: false }
        }

        fn negate(&self) -> Real {
            Real { code: self.code.clone(), negated: !self.negated }
        }

        fn add(&self, other: &Real) -> Real {
            let (a, b) = (&self.code, &other.code);
            match (self.negated, other.negated) {
                (false, true) => Real::new(next<prev<a> - prev<b>>),
                (true, false) => Real::new(next<prev<b> - prev<a>>),
                (negated, _) => Real { code: next<prev<a> + prev<b>>, negated },
            }
        }

        fn scale(&self, factor: f64) -> Real {
            let factor = if self.negated { -factor } else { factor };
            Real::new(next<prev<self.code> * lift<factor>>)
        }

        fn bind(&self, b: &Block, name: &str) -> Real {
            Real { code: b.bind(self.code.clone().named(name)), negated: self.negated }
        }

        fn code(&self) -> Code<f64> {
            if self.negated { next<-prev<self.code>> } else { self.code.clone() }
        }
    }

    /// A complex number. Each operation repeats the code of its operands, so [`Complex::bind`] what is used twice.
    #[derive(Clone)]
    pub struct Complex {
        re: Real,
        im: Real,
    }

    impl Complex {
        /// The number that `pair` holds now.
        pub fn load(b: &Block, pair: Code<[f64; 2]>) -> Complex {
            Complex { re: Real::new(next<prev<pair>[0]>), im: Real::new(next<prev<pair>[1]>) }.bind(b)
        }

        pub fn code(&self) -> Code<[f64; 2]> {
            array([self.re.code(), self.im.code()])
        }

        pub fn bind(&self, b: &Block) -> Complex {
            Complex { re: self.re.bind(b, "re"), im: self.im.bind(b, "im") }
        }

        pub fn add(&self, other: &Complex) -> Complex {
            Complex { re: self.re.add(&other.re), im: self.im.add(&other.im) }
        }

        pub fn subtract(&self, other: &Complex) -> Complex {
            self.add(&Complex { re: other.re.negate(), im: other.im.negate() })
        }

        /// Times −i, which is free.
        pub fn rotate(&self) -> Complex {
            Complex { re: self.im.clone(), im: self.re.negate() }
        }

        /// Times e^(−2πik/n). Quarter turns are free, and eighths take two multiplications instead of four.
        pub fn twiddle(&self, b: &Block, k: usize, n: usize) -> Complex {
            if 4 * k >= n {
                return self.rotate().twiddle(b, k - n / 4, n);
            }
            let product = if k == 0 {
                return self.clone();
            } else if 8 * k == n {
                self.add(&self.rotate()).scale(FRAC_1_SQRT_2)
            } else {
                let (sin, cos) = (TAU * k as f64 / n as f64).sin_cos();
                self.scale(cos).add(&self.rotate().scale(sin))
            };
            product.bind(b)
        }

        fn scale(&self, factor: f64) -> Complex {
            Complex { re: self.re.scale(factor), im: self.im.scale(factor) }
        }
    }
}
