// What the random programs call. It is at the root of the generator and of the crate that runs the output.

thread_local!(static LOG: std::cell::RefCell<String> = Default::default());

pub fn log(event: String) {
    LOG.with_borrow_mut(|log| *log += &(event + " "));
}

/// Logs `+n` when it is made and `-n` when it is dropped.
#[derive(Debug)]
pub struct Guard(pub u64);

pub fn guard(number: u64) -> Guard {
    log(format!("+{number}"));
    Guard(number)
}

impl Drop for Guard {
    fn drop(&mut self) {
        log(format!("-{}", self.0));
    }
}

impl std::ops::Deref for Guard {
    type Target = u64;

    fn deref(&self) -> &u64 {
        &self.0
    }
}

impl Guard {
    pub fn get(&self) -> u64 {
        self.mix(0)
    }

    pub fn mix(&self, other: u64) -> u64 {
        note(self.0 ^ other)
    }

    pub fn is_odd(&self) -> bool {
        self.0 % 2 == 1
    }

    pub fn if_odd(&self) -> Option<&u64> {
        self.is_odd().then_some(&self.0)
    }
}

pub fn note(value: u64) -> u64 {
    log(format!("={value}"));
    value
}

pub fn tick(number: u64) {
    log(format!("t{number}"));
}

pub fn stop() -> ! {
    panic!()
}

/// Gives its argument a type in plain Rust, as `typed` does in a generator.
pub fn exactly<T>(value: T) -> T {
    value
}

/// Logs a value and its size. It takes any type, so it tells rustc nothing.
pub fn show<T: std::fmt::Debug>(value: T) -> u64 {
    log(format!("{value:?}:{}", size_of::<T>()));
    size_of::<T>() as u64
}

pub fn show_dyn(value: &dyn std::fmt::Debug) -> u64 {
    show(value)
}

pub fn read(value: &u64) -> u64 {
    note(*value)
}

pub fn total(values: &[u64]) -> u64 {
    note(values.iter().sum())
}

pub fn apply(function: impl FnOnce(u64) -> u64) -> u64 {
    note(function(3))
}

pub fn apply_pointer(function: fn(u64) -> u64) -> u64 {
    apply(function)
}

pub fn mixer(guard: Guard) -> impl Fn(u64) -> u64 {
    move |value| guard.mix(value)
}

pub fn two_items(guard: Guard) -> impl Iterator<Item = u64> {
    (0..2).map(mixer(guard))
}

pub fn items(items: impl Iterator<Item = u64>) -> impl Iterator<Item = u64> {
    items
}

/// One line with the log and the value of each call.
pub fn observe(function: fn(u64, u64) -> u64) -> String {
    let call = |(a, b)| {
        let value = std::panic::catch_unwind(|| function(a, b));
        format!("{}-> {}", LOG.take(), value.map_or("panic".into(), |value| value.to_string()))
    };
    [(0, 1), (7, 2), (1 << 40, 1 << 40)].map(call).join(" | ")
}
