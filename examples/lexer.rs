//! `lexer Plus=+ Arrow=-> Let=let …` prints a token enum and its lexer.

use std::process::ExitCode;

use stage_examples::{cli, lexer};

fn main() -> ExitCode {
    cli::run(|arguments| {
        let tokens =
            arguments.iter().map(|argument| argument.to_str()?.split_once('=').filter(|(_, text)| !text.is_empty()));
        let tokens: Vec<_> = tokens.collect::<Option<_>>().ok_or("usage: lexer NAME=TEXT…")?;
        Ok(lexer::module(&tokens).to_source()?)
    })
}
