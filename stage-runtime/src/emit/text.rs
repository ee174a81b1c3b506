//! The output buffer. Text is only ever appended; marks stand for what is decided later, which is
//! names and the place of inserted bindings.

use super::scope::{Record, RecordId};

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Name(RecordId),
    /// A name without its `r#`.
    Captured(RecordId),
    Shorthand(RecordId),
    Label(RecordId),
    /// The regions of a landing.
    Landing(u32),
    /// Text that is written only if the landing has regions.
    IfLanded(u32, Brace),
    Later(u32),
    /// The start of a region, which is written where it lands; and the index of its end.
    Region(u32),
    End,
}

#[derive(Clone, Copy)]
pub(super) enum Brace {
    Open,
    Close,
}

#[derive(Default)]
pub(super) struct Text {
    pub buffer: String,
    marks: Vec<(usize, Mark)>,
    landings: Vec<Vec<u32>>,
    later: Vec<String>,
}

impl Text {
    #[inline(always)]
    pub fn push(&mut self, text: &str) {
        self.buffer.push_str(text);
    }

    #[inline(always)]
    pub fn mark(&mut self, mark: Mark) {
        self.marks.push((self.buffer.len(), mark));
    }

    /// A place that regions can be sent to.
    pub fn landing(&mut self) -> u32 {
        self.landings.push(Vec::new());
        self.landings.len() as u32 - 1
    }

    pub fn begin_region(&mut self) -> u32 {
        self.mark(Mark::Region(0));
        self.marks.len() as u32 - 1
    }

    pub fn end_region(&mut self, region: u32) {
        self.marks[region as usize].1 = Mark::Region(self.marks.len() as u32);
        self.mark(Mark::End);
    }

    pub fn land(&mut self, region: u32, landing: u32) {
        self.landings[landing as usize].push(region);
    }

    /// A gap for [`Text::fill`].
    pub fn gap(&mut self) -> u32 {
        self.later.push(String::new());
        self.mark(Mark::Later(self.later.len() as u32 - 1));
        self.later.len() as u32 - 1
    }

    pub fn fill(&mut self, gap: u32, text: String) {
        self.later[gap as usize] = text;
    }

    /// The finished text.
    pub fn assemble(self, records: &[Record<'_>]) -> String {
        if self.marks.is_empty() {
            return self.buffer;
        }
        let (buffer, marks) = (self.buffer.as_str(), self.marks.as_slice());
        let mut out = String::with_capacity(buffer.len() + marks.len() * 4);
        // Marks after which writing goes on, innermost last.
        let mut resume: Vec<u32> = Vec::new();
        let (mut index, mut offset) = (0, 0);
        while index < marks.len() {
            let (at, mark) = marks[index];
            if at > offset {
                out.push_str(&buffer[offset..at]);
            }
            match mark {
                Mark::Name(id) => push_name(&mut out, &records[id as usize], false),
                Mark::Captured(id) => push_name(&mut out, &records[id as usize], true),
                Mark::Shorthand(id) if records[id as usize].renamed => {
                    out.extend([records[id as usize].name, ": "]);
                }
                Mark::Label(id) if records[id as usize].renamed => {
                    push_name(&mut out, &records[id as usize], false);
                    out.push_str(": ");
                }
                Mark::Shorthand(_) | Mark::Label(_) => {}
                Mark::IfLanded(landing, _) if self.landings[landing as usize].is_empty() => {}
                Mark::IfLanded(_, Brace::Open) => out.push_str("{ "),
                Mark::IfLanded(_, Brace::Close) => out.push_str(" }"),
                Mark::Later(gap) => out.push_str(&self.later[gap as usize]),
                Mark::Region(end) => index = end as usize,
                Mark::Landing(landing) => {
                    resume.push(index as u32);
                    resume.extend(self.landings[landing as usize].iter().rev());
                    index = resume.pop().map_or(index, |next| next as usize);
                }
                Mark::End => index = resume.pop().map_or(index, |next| next as usize),
            }
            offset = marks[index].0;
            index += 1;
        }
        out.push_str(&buffer[offset..]);
        out
    }
}

fn push_name(out: &mut String, record: &Record<'_>, bare: bool) {
    let raw = matches!(record.name.as_bytes(), [b'r', b'#', ..]);
    out.push_str(if raw && (bare || record.number > 0) { &record.name[2..] } else { record.name });
    if record.number > 0 {
        out.push('_');
        push_number(out, record.number as u64);
    }
}

/// Writes a number three digits at a time, at a fraction of the cost of `write!`.
pub(super) fn push_number(out: &mut String, number: u64) {
    static DIGITS: [[u8; 3]; 1000] = {
        let (mut table, mut n) = ([[0; 3]; 1000], 0);
        while n < 1000 {
            table[n] = [b'0' + (n / 100) as u8, b'0' + (n / 10 % 10) as u8, b'0' + (n % 10) as u8];
            n += 1;
        }
        table
    };
    static TRIPLES: [&str; 1000] = {
        let (mut table, mut n) = ([""; 1000], 0);
        while n < 1000 {
            if let Ok(text) = str::from_utf8(&DIGITS[n]) {
                table[n] = text;
            }
            n += 1;
        }
        table
    };
    let triple = TRIPLES[(number % 1000) as usize];
    if number >= 1000 {
        push_number(out, number / 1000);
    }
    out.push_str(match number {
        0..10 => &triple[2..],
        10..100 => &triple[1..],
        _ => triple,
    });
}
