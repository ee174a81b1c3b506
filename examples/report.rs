//! `report name:text:12 count:number:5 done:flag:4 …` prints a row struct and a formatter that is generic over `Write`.

use std::process::ExitCode;

use stage_examples::cli;
use stage_examples::report::{self, Column, Kind};

fn column(argument: &str) -> Option<Column<'_>> {
    let [name, kind, width] = argument.split(':').collect::<Vec<_>>()[..] else { return None };
    let kinds = [("text", Kind::Text), ("number", Kind::Number), ("flag", Kind::Flag)];
    Some(Column {
        name,
        kind: kinds.iter().find(|(known, _)| *known == kind)?.1,
        width: width.parse::<u8>().ok()?.into(),
    })
}

fn main() -> ExitCode {
    cli::run(|arguments| {
        let columns: Option<Vec<_>> = arguments.iter().map(|argument| column(argument.to_str()?)).collect();
        Ok(report::module(&columns.ok_or("usage: report NAME:text|number|flag:WIDTH…, with widths below 256")?)
            .to_source()?)
    })
}
