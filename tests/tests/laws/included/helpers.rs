// What the generator's splices call. It stands inside the generator's `stage!` block.

fn typed<T>(code: Code<T>) -> Code<T> {
    code
}

fn typed_items(code: Code<impl Iterator<Item = u64>>) -> Code<impl Iterator<Item = u64>> {
    code
}

fn fold<T>(first: Code<u64>, links: &[Code<T>], count: usize, link: impl Fn(Code<u64>, &Code<T>) -> Code<u64>) -> Code<u64> {
    links.iter().cycle().take(count).fold(first, link)
}

fn operators(first: Code<u64>, links: &[Code<u64>], count: usize) -> Code<u64> {
    fold(first, links, count, |rest, link| next<prev<rest> + prev<link>>)
}

fn right_operators(first: Code<u64>, links: &[Code<u64>], count: usize) -> Code<u64> {
    fold(first, links, count, |rest, link| next<prev<link> + prev<rest>>)
}

fn methods(first: Code<u64>, links: &[Code<u64>], count: usize) -> Code<u64> {
    fold(first, links, count, |rest, link| next<prev<rest>.wrapping_add(prev<link>)>)
}

fn fields(first: Code<u64>, links: &[Code<Guard>], count: usize) -> Code<u64> {
    fold(first, links, count, |rest, link| next<prev<rest> + prev<link>.0>)
}

/// The tidy output and the literal one, or why there is none.
fn emit(code: fn() -> Code<fn(u64, u64) -> u64>) -> String {
    let tidy: fn(&Module) -> Result<String, Error> = Module::to_source;
    let literal: fn(&Module) -> Result<String, Error> = stage_runtime::__private::literal_source;
    let output = |print: fn(&Module) -> Result<String, Error>| {
        match std::panic::catch_unwind(|| print(Module::new().function("f", code()))) {
            Ok(Ok(source)) => source,
            Ok(Err(error)) => format!("!{:?}: {error}", error.kind()),
            Err(panic) => format!("!a panic: {:?} {:?}", panic.downcast_ref::<String>(), panic.downcast_ref::<&str>()),
        }
    };
    [tidy, literal].map(output).join("\u{1}")
}
