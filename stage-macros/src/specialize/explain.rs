//! The two-level program as the paper prints it: the source, with its dynamic parts underlined.

use std::collections::HashSet;
use std::fmt::Write;

use proc_macro2::Span;

use super::facts::Facts;
use super::methods;
use super::term::{Function, Program, State};

/// The listing of a function, and of each helper that it unfolds. `notes` are on the tables that each lifts whole.
pub fn explain(facts: &Facts, program: &Program, index: usize, notes: &[(usize, &str)]) -> String {
    let mut text = String::from("^ is left for run time; ~ is computed now and lifted\n");
    let helpers =
        (0..facts.functions.len()).filter(|&helper| !facts.is_annotated(helper) && facts.leads_back(index, helper));
    for index in [index].into_iter().chain(helpers) {
        let Some(function) = &program.functions[index] else { continue };
        let (item, arrow) = (facts.functions[index], &program.arrows[function.arrow]);
        let stage = |node| if program.graph.is_dynamic(node) { "dynamic" } else { "known" };
        let params: Vec<String> =
            arrow.params.iter().map(|param| format!("{}: {}", spelled(item, &param.name), stage(param.node))).collect();
        let is_useless =
            !facts.is_annotated(index) && arrow.params.iter().all(|param| program.graph.is_dynamic(param.node));
        if is_useless || program.graph.is_dynamic(arrow.residual) {
            _ = writeln!(text, "\nfn {} is called as it is written", methods::display(item));
            continue;
        }
        _ = write!(text, "\nfn {}({}) ", methods::display(item), params.join(", "));
        text +=
            &listing(program, function, item.block.brace_token.span.join()).unwrap_or_else(|| "{ .. }\n".to_owned());
        for &inlined in &function.inlined {
            let (item, listed) = (facts.functions[inlined], facts.functions[inlined].block.brace_token.span.join());
            _ = write!(text, "fn {}, in place of its calls ", methods::display(item));
            text += &listing(program, function, listed).unwrap_or_else(|| "{ .. }\n".to_owned());
        }
        for variable in &program.variables[function.variables.clone()] {
            let name = &variable.name;
            if variable.is_cached(&program.graph) {
                _ = writeln!(text, "`{name}` is a stack: its items are variables while its depth is known");
            } else if matches!(variable.state, State::Counter | State::Tracked)
                && !program.graph.is_dynamic(variable.node)
            {
                _ = writeln!(text, "`{name}` stays known: code is generated for each of its values");
            }
            if program.graph.is_dynamic(variable.node) {
                let line =
                    position(variable.name.span()).map(|(line, _)| format!(" (line {line})")).unwrap_or_default();
                _ = writeln!(
                    text,
                    "`{}`{line} is dynamic: {}",
                    spelled(item, &variable.name),
                    program.graph.why(variable.node)
                );
            }
        }
        let mut seen = HashSet::new();
        for (_, note) in notes.iter().filter(|&&(function, note)| function == index && seen.insert(note)) {
            _ = writeln!(text, "{note}");
        }
    }
    text
}

/// A variable's name as its author wrote it.
fn spelled(function: &syn::ItemFn, name: &syn::Ident) -> String {
    let is_receiver = name == "this" && methods::Method::of(function).is_some_and(|method| method.has_receiver);
    if is_receiver { "self".to_owned() } else { name.to_string() }
}

/// The line and column where a token starts. Only the compiler knows them.
fn position(span: Span) -> Option<(usize, usize)> {
    proc_macro::is_available().then(|| (span.unwrap().line(), span.unwrap().column().saturating_sub(1)))
}

fn listing(program: &Program, function: &Function, body: Span) -> Option<String> {
    let ((first, offset), source) = (position(body)?, body.source_text()?);
    let lines: Vec<&str> = source.lines().collect();
    let mut underlines = vec![Vec::new(); lines.len()];
    for mark in function
        .marks
        .iter()
        .filter(|mark| program.graph.is_dynamic(mark.when) && !program.graph.is_dynamic(mark.unless))
    {
        let (line, column) = position(mark.span)?;
        // Tokens that the macro made up lie outside the body.
        let Some(row) = line.checked_sub(first).filter(|&row| row < lines.len() && (row > 0 || column > offset)) else {
            continue;
        };
        let column = if row == 0 { column - offset } else { column };
        let end = column + mark.span.source_text().map_or(1, |token| token.chars().count());
        let underline = &mut underlines[row];
        underline.resize(end.max(underline.len()), ' ');
        underline[column..end].fill(mark.sign);
    }
    let indent = lines.last().map_or(0, |last| last.len() - last.trim_start().len());
    let dedent = |line: &str| line.strip_prefix(&" ".repeat(indent)).unwrap_or(line).to_owned();
    let mut text = String::from(if lines.len() == 1 { "\n" } else { "" });
    for (line, underline) in lines.into_iter().zip(underlines) {
        _ = writeln!(text, "{}", dedent(line));
        if !underline.is_empty() {
            _ = writeln!(text, "{}", dedent(&String::from_iter(underline)));
        }
    }
    Some(text)
}
