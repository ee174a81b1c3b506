//! From the text of a program to optimised instructions. Nothing here recurses, so loops may nest to any depth.

use std::fmt;

/// An instruction. Each `at`, `from` and `to` names a cell by its distance from the pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Op {
    /// Adds to a cell.
    Add { at: i32, amount: u8 },
    /// Overwrites a cell.
    Set { at: i32, value: u8 },
    /// Adds a multiple of one cell to another: a part of a loop such as `[->++<]`.
    AddMultiple { from: i32, to: i32, factor: u8 },
    /// Reads a byte into a cell.
    Read { at: i32 },
    /// Writes a cell.
    Write { at: i32 },
    /// Moves the pointer. The next instruction tests the cell there.
    Move { by: i32 },
    /// Moves the pointer in steps until its cell is zero.
    Scan { step: i32 },
    /// If the cell is zero, goes on after the instruction `close`.
    Open { at: i32, close: u32 },
    /// Unless the cell is zero, goes on after the instruction `open`.
    Close { at: i32, open: u32 },
}

/// Why a text is not a program.
#[derive(Debug, PartialEq, Eq)]
pub enum ParseError {
    /// A bracket has no partner. Lines and columns count from 1, and columns count characters.
    #[allow(missing_docs)]
    Unmatched { bracket: char, line: usize, column: usize },
    /// Distances would not fit an instruction.
    TooLong,
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unmatched { bracket, line, column } => {
                write!(f, "unmatched `{bracket}` at line {line}, column {column}")
            }
            Self::TooLong => write!(f, "the program is longer than 1 GiB"),
        }
    }
}

impl std::error::Error for ParseError {}

/// The instructions of a program. Any byte but the eight commands is a comment.
pub fn parse(source: &[u8]) -> Result<Vec<Op>, ParseError> {
    if source.len() > 1 << 30 {
        return Err(ParseError::TooLong);
    }
    let mut balanced = balanced_loops(source)?.into_iter();
    let (mut ops, mut open) = (Vec::new(), Vec::new());
    // Moves are put off: this is how far the program's pointer is from ours.
    let mut at = 0;
    for &byte in source {
        match byte {
            b'>' => at += 1,
            b'<' => at -= 1,
            b'+' => add(&mut ops, at, 1),
            b'-' => add(&mut ops, at, u8::MAX),
            b',' => ops.push(Op::Read { at }),
            b'.' => ops.push(Op::Write { at }),
            b'[' => {
                let balanced = balanced.next() == Some(true);
                if !balanced {
                    catch_up(&mut ops, &mut at);
                }
                open.push((ops.len(), balanced));
                ops.push(Op::Open { at, close: 0 });
            }
            b']' => {
                let (start, balanced) = open.pop().expect("the brackets were checked");
                if !balanced {
                    catch_up(&mut ops, &mut at);
                }
                close(&mut ops, start, at);
            }
            _ => {}
        }
    }
    Ok(ops)
}

/// For each loop, in the order of their starts: do it and all loops inside it leave the pointer where it was?
fn balanced_loops(source: &[u8]) -> Result<Vec<bool>, ParseError> {
    let (mut balanced, mut open, mut pointer) = (Vec::new(), Vec::new(), 0i32);
    for (index, &byte) in source.iter().enumerate() {
        match byte {
            b'>' => pointer += 1,
            b'<' => pointer -= 1,
            b'[' => {
                open.push((index, balanced.len(), pointer));
                balanced.push(true);
            }
            b']' => {
                let (_, number, before) = open.pop().ok_or_else(|| unmatched(source, index))?;
                balanced[number] &= pointer == before;
                if let Some(&(_, outer, _)) = open.last() {
                    balanced[outer] &= balanced[number];
                }
            }
            _ => {}
        }
    }
    open.last().map_or(Ok(balanced), |&(index, ..)| Err(unmatched(source, index)))
}

fn unmatched(source: &[u8], index: usize) -> ParseError {
    let before = String::from_utf8_lossy(&source[..index]).replace("\r\n", "\n");
    let lines: Vec<&str> = before.trim_start_matches('\u{feff}').split(['\n', '\r']).collect();
    let column = lines.last().map_or(0, |line| line.chars().count()) + 1;
    ParseError::Unmatched { bracket: source[index].into(), line: lines.len(), column }
}

fn add(ops: &mut Vec<Op>, cell: i32, change: u8) {
    match ops.last_mut() {
        Some(Op::Add { at, amount: sum } | Op::Set { at, value: sum }) if *at == cell => {
            *sum = sum.wrapping_add(change)
        }
        _ => ops.push(Op::Add { at: cell, amount: change }),
    }
}

fn catch_up(ops: &mut Vec<Op>, at: &mut i32) {
    if *at != 0 {
        ops.push(Op::Move { by: std::mem::take(at) });
    }
}

/// Ends the loop that starts at `ops[start]` and tests the cell `at`.
fn close(ops: &mut Vec<Op>, start: usize, at: i32) {
    let replacement = match ops[start + 1..] {
        [Op::Move { by }] => Some(vec![Op::Scan { step: by }]),
        // The inner loop of `[[-]]` or `[[>]]` ends on a zero, so the outer one adds nothing.
        [inner @ Op::Set { at: cell, value: 0 }] if cell == at => Some(vec![inner]),
        [inner @ Op::Scan { .. }] => Some(vec![inner]),
        ref body => multiplication(body, at),
    };
    if let Some(replacement) = replacement {
        ops.splice(start.., replacement);
    } else {
        ops[start] = Op::Open { at, close: ops.len() as u32 };
        ops.push(Op::Close { at, open: start as u32 });
    }
}

/// A loop that only adds, and steps its `counter` by one, with no loop.
fn multiplication(body: &[Op], counter: i32) -> Option<Vec<Op>> {
    let additions = body.iter().map(|op| if let Op::Add { at, amount } = *op { Some((at, amount)) } else { None });
    let (steps, others): (Vec<_>, Vec<_>) =
        additions.collect::<Option<Vec<_>>>()?.into_iter().partition(|&(at, _)| at == counter);
    // Counting up from n takes −n turns.
    let sign = match steps.iter().fold(0u8, |sum, &(_, amount)| sum.wrapping_add(amount)) {
        u8::MAX => 1,
        1 => u8::MAX,
        _ => return None,
    };
    let multiples =
        others.into_iter().map(|(to, amount)| Op::AddMultiple { from: counter, to, factor: amount.wrapping_mul(sign) });
    Some(multiples.chain([Op::Set { at: counter, value: 0 }]).collect())
}
