//! A trait whose method has the name of one that `String` gets through `Deref`.

pub trait Padded {
    /// Removes underscores, where `str::trim` removes spaces.
    fn trim(&self) -> &str;
}

impl Padded for String {
    fn trim(&self) -> &str {
        self.trim_matches('_')
    }
}
