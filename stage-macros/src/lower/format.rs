//! The arguments of `format!` and its kin, and the names that a format string captures.

use super::facts::Run;
use super::scope::LocalKind;
use super::{Lower, Shape, text, tokens};
use crate::ir::{Context, Firmness, Fit, Mark, Part, Parts, Prec, Slot, Usage};
use crate::names::Space;
use crate::rules::captures;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use std::mem::replace;
use syn::punctuated::Punctuated;
use syn::{Expr, Token};

fn escaped(value: &str) -> String {
    let quoted = format!("{value:?}");
    quoted[1..quoted.len() - 1].to_owned()
}

impl Lower {
    pub(super) fn format_arguments(
        &mut self,
        arguments: Punctuated<Expr, Token![,]>,
        skip: usize,
        name: &str,
    ) -> Parts {
        let label = |argument: &Expr| match argument {
            Expr::Assign(syn::ExprAssign { left, .. }) if let Expr::Path(path) = &**left => {
                path.path.get_ident().cloned()
            }
            _ => None,
        };
        let mut named: Vec<String> =
            arguments.iter().skip(skip + 1).filter_map(label).map(|name| name.to_string().replace("r#", "")).collect();
        let borrowed = Slot::new(Fit { min: Prec::Open, ..Fit::ANY }, Context::Unknown).used(Usage::Borrowed);
        let (mut parts, mut extra) = (Parts::new(), Parts::new());
        let mut comma_before = None;
        for (index, (argument, comma)) in arguments.into_pairs().map(|pair| pair.into_tuple()).enumerate() {
            parts.push(tokens(replace(&mut comma_before, comma)));
            if (index == skip && name.contains("assert")) || name.starts_with("debug_") {
                // The message is made only if the test fails, and a debug test may not be made at all.
                self.set_run(Run::Test);
            }
            let argument = if let Expr::Group(group) = argument { *group.expr } else { argument };
            match argument {
                Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(format), .. }) if index == skip => {
                    parts.push(self.format_string(&format, &mut named, Some(&mut extra)));
                }
                Expr::Assign(assign) if index > skip && matches!(*assign.left, Expr::Path(_)) => {
                    parts.extend([tokens(assign.left), Part::Operator(assign.eq_token.into_token_stream())]);
                    parts.extend(self.expr(*assign.right, borrowed.clone()).parts);
                }
                argument => {
                    let slot = match (index, name) {
                        (0, "write" | "writeln") => borrowed.clone().used(Usage::Place),
                        (0, "assert" | "debug_assert") => Slot::new(borrowed.fit, Context::Known),
                        _ => borrowed.clone(),
                    };
                    parts.extend(self.expr(argument, slot).parts);
                }
            }
        }
        self.set_run(Run::Code);
        parts.append(&mut extra);
        parts
    }

    /// A format string, with the variables that it captures. Whatever else it captures may not be a
    /// plain name in the output, so it becomes a named argument in `extra`. Without `extra`, the
    /// string may not be a format at all, and its variables keep their names.
    pub(super) fn format_string(
        &mut self,
        literal: &syn::LitStr,
        named: &mut Vec<String>,
        mut extra: Option<&mut Parts>,
    ) -> Part {
        let value = literal.value();
        let (mut output, mut written) = (vec![text("\"")], 0);
        for range in captures(&value) {
            let name = &value[range.clone()];
            let ident = syn::parse_str::<Ident>(name).or_else(|_| syn::parse_str(&format!("r#{name}")));
            let Some(mut ident) = ident.ok().filter(|_| !named.iter().any(|known| known == name)) else { continue };
            ident.set_span(literal.span());
            let is_variable = self.local(&ident, Space::Value).is_some_and(|local| local.kind == LocalKind::Variable);
            if extra.is_none() && !is_variable {
                continue;
            }
            let lowered =
                self.path(None, ident.clone().into(), Space::Value, true, &Slot::free().used(Usage::Borrowed)).0;
            match (lowered.shape, &mut extra) {
                (Shape::Variable(id), extra) => {
                    if extra.is_none() {
                        self.binder(id).firmness = Firmness::Fixed;
                    }
                    output.extend([text(&escaped(&value[written..range.start])), Part::Mark(Mark::Captured(id))]);
                    written = range.end;
                }
                (_, Some(extra)) => {
                    named.push(name.to_owned());
                    let mut argument = vec![tokens(quote!(, #ident)), Part::Operator(quote!(=))];
                    // rustc finds an item by itself; a persistent variable must be run or spliced.
                    let needed = lowered
                        .parts
                        .iter()
                        .any(|part| !matches!(part, Part::Global(_) | Part::Generic(..) | Part::Use(..)));
                    argument.extend(lowered.parts);
                    extra.extend(if needed { argument } else { vec![Part::Either(TokenStream::new(), argument)] });
                }
                (_, None) => {}
            }
        }
        if written == 0 && !literal.token().to_string().contains('\n') {
            return tokens(literal);
        }
        output.push(text(&format!("{}\"", escaped(&value[written..]))));
        Part::Either(literal.to_token_stream(), output)
    }
}
