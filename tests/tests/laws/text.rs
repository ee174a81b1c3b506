//! A piece of a program, spelled twice: as plain Rust, and with splices that should change nothing.

/// One spelling.
#[derive(Clone, Default)]
pub struct Spelling {
    pub source: String,
    /// Whether it can be an operand or a receiver without parentheses.
    is_atom: bool,
}

#[derive(Clone, Default)]
pub struct Text {
    pub plain: Spelling,
    pub spliced: Spelling,
}

/// `template` with `$n` replaced by the `n`th part, and `@n` by that part as an operand.
fn fill(template: &str, parts: &[&Spelling]) -> Spelling {
    let (mut source, mut chars) = (String::new(), template.chars());
    while let Some(c) = chars.next() {
        if !matches!(c, '$' | '@') {
            source.push(c);
            continue;
        }
        let part = parts[chars.next().and_then(|digit| digit.to_digit(10)).expect("a digit follows") as usize];
        source.extend(if c == '@' && !part.is_atom { ["(", &part.source, ")"] } else { ["", &part.source, ""] });
    }
    Spelling { source, is_atom: is_atom(template, parts) }
}

/// Whether a template has no operator or keyword outside its brackets.
fn is_atom(template: &str, parts: &[&Spelling]) -> bool {
    if template == "$0" {
        return parts[0].is_atom;
    }
    let mut depth = 0;
    let is_tight = |c: char| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        depth > 0 || !matches!(c, ' ' | '&' | '*' | '!' | '|' | '$')
    };
    template.starts_with("prev<") || template.chars().all(is_tight)
}

impl Text {
    /// Both spellings from one template; see [`fill`].
    pub fn of(template: &str, parts: &[&Text]) -> Text {
        Text::either(template, template, parts)
    }

    pub fn either(plain: &str, spliced: &str, parts: &[&Text]) -> Text {
        Text {
            plain: fill(plain, &parts.iter().map(|part| &part.plain).collect::<Vec<_>>()),
            spliced: fill(spliced, &parts.iter().map(|part| &part.spliced).collect::<Vec<_>>()),
        }
    }

    pub fn word(word: impl ToString) -> Text {
        Text::of(&word.to_string(), &[])
    }

    /// One after another.
    pub fn join(texts: &[Text]) -> Text {
        let rest = texts.iter().skip(1);
        rest.fold(texts.first().cloned().unwrap_or_default(), |all, text| Text::of("$0 $1", &[&all, text]))
    }
}
