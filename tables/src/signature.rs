//! Splits a method's signature, as rustdoc prints it, into its parts.

#[derive(Clone, Debug, PartialEq)]
pub enum Tree<'a> {
    /// A word, a lifetime or a sign. `::` and `->` are one sign each.
    Token(&'a str),
    /// An opening bracket, which may be `<`, and what it encloses.
    Group(char, Vec<Tree<'a>>),
}

use Tree::{Group, Token};

/// `None` if the brackets do not match, or a sign is not one that signatures have.
pub fn trees(text: &str) -> Option<Vec<Tree<'_>>> {
    let is_word = |sign: char| sign.is_ascii_alphanumeric() || sign == '_' || sign == '\'';
    let (mut outer, mut trees, mut rest) = (Vec::new(), Vec::new(), text.trim_start());
    while let Some(sign) = rest.chars().next() {
        let length = match sign {
            _ if is_word(sign) => rest.find(|sign| !is_word(sign)).unwrap_or(rest.len()),
            _ if rest.starts_with("::") || rest.starts_with("->") => 2,
            _ => sign.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        match sign {
            '(' | '[' | '<' | '{' => outer.push((sign, std::mem::take(&mut trees))),
            ')' | ']' | '>' | '}' => {
                let closes =
                    |(open, _): &(char, _)| [('(', ')'), ('[', ']'), ('<', '>'), ('{', '}')].contains(&(*open, sign));
                let (open, enclosing) = outer.pop().filter(closes)?;
                let inner = std::mem::replace(&mut trees, enclosing);
                trees.push(Group(open, inner));
            }
            // Rustdoc's button for notable traits.
            'ⓘ' => {}
            _ if is_word(sign) || "&*,;:+=?!-".contains(sign) => trees.push(Token(token)),
            _ => return None,
        }
        rest = after.trim_start();
    }
    outer.is_empty().then_some(trees)
}

/// The pieces between the `sign`s that are outside brackets. None is empty.
pub fn split<'t, 'a>(trees: &'t [Tree<'a>], sign: &str) -> impl Iterator<Item = &'t [Tree<'a>]> {
    trees.split(move |tree| matches!(tree, Token(token) if *token == sign)).filter(|piece| !piece.is_empty())
}

/// What precedes and what follows the first `sign` outside brackets.
pub fn split_once<'t, 'a>(trees: &'t [Tree<'a>], sign: &str) -> Option<(&'t [Tree<'a>], &'t [Tree<'a>])> {
    let at = trees.iter().position(|tree| matches!(tree, Token(token) if *token == sign))?;
    Some((&trees[..at], &trees[at + 1..]))
}

/// These trees and every tree in them, each with those that follow it in its group.
pub fn suffixes<'t, 'a>(trees: &'t [Tree<'a>]) -> Vec<&'t [Tree<'a>]> {
    let inner = trees.iter().flat_map(|tree| match tree {
        Group(_, inner) => suffixes(inner),
        Token(_) => Vec::new(),
    });
    (0..trees.len()).map(|at| &trees[at..]).chain(inner).collect()
}

/// The contents of the `<…>` that opens `trees`, if one does, and the rest.
fn generics<'t, 'a>(trees: &'t [Tree<'a>]) -> (&'t [Tree<'a>], &'t [Tree<'a>]) {
    match trees {
        [Group('<', generics), rest @ ..] => (generics, rest),
        _ => (&[], trees),
    }
}

/// The `*const T` of `impl<T> *const T where T: ?Sized`.
pub fn self_type<'t, 'a>(header: &'t [Tree<'a>]) -> Option<&'t [Tree<'a>]> {
    let rest = generics(header.strip_prefix(&[Token("impl")])?).1;
    Some(split_once(rest, "where").map_or(rest, |(ty, _)| ty))
}

/// The names of the type and const parameters in a list such as `'a, T: Copy, const N: usize`.
pub fn parameter_names<'a>(list: &[Tree<'a>]) -> Option<Vec<&'a str>> {
    let name = |parameter: &[Tree<'a>]| match parameter {
        [Token("const"), Token(name), ..] | [Token(name)] | [Token(name), Token(":" | "="), ..] => Some(*name),
        _ => None,
    };
    split(list, ",").map(name).filter(|name| !name.is_some_and(|name| name.starts_with('\''))).collect()
}

pub struct Signature<'t, 'a> {
    pub takes_self: bool,
    /// The names of the type and const parameters.
    pub generics: Vec<&'a str>,
    /// The types of the arguments, without the receiver.
    pub arguments: Vec<&'t [Tree<'a>]>,
    /// Empty if there is no `->`.
    pub result: &'t [Tree<'a>],
    /// Each subject with its bounds, from the generics and from the `where` clause.
    pub bounds: Vec<(&'t [Tree<'a>], &'t [Tree<'a>])>,
}

impl<'t, 'a> Signature<'t, 'a> {
    pub fn parse(header: &'t [Tree<'a>]) -> Option<Self> {
        let (qualifiers, rest) = split_once(header, "fn")?;
        // An `async fn` does not return the type that it shows.
        if !qualifiers.iter().all(|word| matches!(word, Token("pub" | "const" | "unsafe"))) {
            return None;
        }
        let (generics, [Group('(', inputs), rest @ ..]) = generics(rest.get(1..)?) else { return None };
        let (output, clauses) = split_once(rest, "where").unwrap_or((rest, &[]));
        let result = match output {
            [] => output,
            [Token("->"), result @ ..] if !result.is_empty() => result,
            _ => return None,
        };
        let mut inputs = split(inputs, ",").peekable();
        let takes_self = inputs.next_if(|first| first.contains(&Token("self"))).is_some();
        let arguments = inputs.map(|input| Some(split_once(input, ":")?.1)).collect::<Option<_>>()?;
        let inline = split(generics, ",").filter_map(|parameter| split_once(parameter, ":")).map(Some);
        let bounds = inline.chain(split(clauses, ",").map(|clause| split_once(clause, ":"))).collect::<Option<_>>()?;
        Some(Signature { takes_self, generics: parameter_names(generics)?, arguments, result, bounds })
    }
}
