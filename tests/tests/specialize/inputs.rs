/// Seeded inputs. The test and the program that it generates both include this file.
pub struct Inputs(pub u64);

#[allow(dead_code)]
impl Inputs {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % bound
    }

    pub fn int(&mut self) -> i64 {
        self.below(13) as i64 - 4
    }

    pub fn ints(&mut self, len: u64) -> Vec<i64> {
        (0..len).map(|_| self.int()).collect()
    }

    pub fn list(&mut self) -> Vec<i64> {
        let len = self.below(7);
        self.ints(len)
    }

    pub fn text(&mut self) -> String {
        (0..self.below(7)).map(|_| ['a', 'b', 'c'][self.below(3) as usize]).collect()
    }
}

/// The result of `run`, or the text of its panic.
pub fn outcome<T: std::fmt::Debug>(run: impl FnOnce() -> T) -> String {
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
        Ok(value) => format!("{value:?}"),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            format!("panic: {:?}", text.or(panic.downcast_ref::<&str>().copied()))
        }
    }
}
