//! Writes the file, with the library as a dependency.

fn main() -> Result<(), stage_runtime::Error> {
    checked_in::module().write(checked_in::FILE)
}
