//! Bytecode from text.

use super::Op;

/// The instructions that `text` lists, or the word that is not one.
///
/// A number is pushed, `$2` reads a local and `=2` writes it. `name:` is a label, for `jump`, `jz` and `call`.
///
/// ```
/// use stage_examples::vm::{assemble, run};
///
/// let code = assemble("call square halt  square: dup * return").unwrap();
/// assert_eq!(run(&code, 7, &mut []), Ok(49));
/// ```
pub fn assemble(text: &str) -> Result<Vec<Op>, String> {
    let takes_label = |word: &str| matches!(word, "jump" | "jz" | "call");
    let (mut words, mut labels, mut instructions) = (text.split_whitespace(), Vec::new(), Vec::new());
    while let Some(word) = words.next() {
        match word.strip_suffix(':') {
            Some(label) => labels.push((label, instructions.len())),
            None => instructions.push((word, if takes_label(word) { words.next() } else { None })),
        }
    }
    let instruction = |word: &str, label: Option<&str>| {
        let target = labels.iter().find(|(name, _)| Some(*name) == label).map(|&(_, target)| target);
        Some(match word {
            "jump" => Op::Jump(target?),
            "jz" => Op::JumpIfZero(target?),
            "call" => Op::Call(target?),
            "return" => Op::Return,
            "halt" => Op::Halt,
            "pop" => Op::Pop,
            "dup" => Op::Dup,
            "load" => Op::Load,
            "store" => Op::Store,
            "+" => Op::Add,
            "-" => Op::Sub,
            "*" => Op::Mul,
            "/" => Op::Div,
            "%" => Op::Rem,
            "<" => Op::Less,
            "==" => Op::Equal,
            _ if let Some(local) = word.strip_prefix('$') => Op::Get(local.parse().ok()?),
            _ if let Some(local) = word.strip_prefix('=') => Op::Set(local.parse().ok()?),
            _ => Op::Push(word.parse().ok()?),
        })
    };
    let assembled = instructions.into_iter().map(|(word, label)| {
        instruction(word, label)
            .ok_or_else(|| format!("`{}` is no instruction", [word, label.unwrap_or("")].join(" ").trim_end()))
    });
    assembled.collect()
}
