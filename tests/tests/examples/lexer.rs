use stage_tests::{example, run, seeds};

const FIXED: [(&str, &str); 7] =
    [("Minus", "-"), ("Arrow", "->"), ("Dots", "..."), ("Dot", "."), ("Let", "let"), ("Le", "<="), ("Lambda", "λ")];

/// The tokens of `text`, by trying each fixed one at each place.
fn by_search(text: &str) -> Vec<Result<String, usize>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let run = |is_part: fn(char) -> bool| rest.split(|c| !is_part(c)).next().unwrap_or_default();
        let (digits, word) = (run(|c| c.is_ascii_digit()), run(|c| c.is_ascii_alphanumeric() || c == '_'));
        let signs = FIXED.iter().filter(|(_, sign)| rest.starts_with(sign) && (word.is_empty() || word == *sign));
        let found = match signs.max_by_key(|(_, sign)| sign.len()) {
            Some((name, sign)) => Some((format!("{name} {sign}"), sign.len())),
            None if !digits.is_empty() => {
                digits.parse::<u64>().ok().map(|n| (format!("Number({n}) {n}"), digits.len()))
            }
            None => (!word.is_empty()).then(|| (format!("Word({word:?}) {word}"), word.len())),
        };
        tokens.push(found.clone().map(|(shown, _)| shown).ok_or(text.len() - rest.len()));
        rest = found.map_or("", |(_, len)| rest[len..].trim_start());
    }
    tokens
}

#[test]
fn the_lexer_agrees_with_a_search() {
    let pieces = ["-", "->", ".", "..", "let", "x", "_", "42", "9999999999", " ", "\n", "<=", "λ", "-", ".", " ", "<"];
    let text = |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect::<String>()
    };
    let texts: Vec<String> = seeds(300).map(text).collect();
    let arguments = FIXED.map(|(name, text)| format!("{name}={text}"));
    let source = example::output("lexer", &arguments.each_ref().map(String::as_str));
    let main = format!(
        "fn main() {{ for text in {texts:?} {{
            let all: Vec<_> = Lexer::new(text).map(|token| token.map(|token| format!(\"{{token:?}} {{token}}\"))).collect();
            println!(\"{{all:?}}\");
        }} }}"
    );
    assert_eq!(run(&source, &main), texts.iter().map(|text| format!("{:?}\n", by_search(text))).collect::<String>());
}

#[test]
fn bad_tokens_are_refused() {
    example::refuses("lexer", &["Plus"], "usage");
    example::refuses("lexer", &["Word=w"], "`Word`");
}
