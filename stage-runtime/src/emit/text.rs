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

    /// The finished text. `fresh` has the new name of each record that needs one.
    pub fn assemble(self, records: &[Record<'_>], fresh: &[Box<str>]) -> String {
        if self.marks.is_empty() {
            return self.buffer;
        }
        let (buffer, marks) = (self.buffer.as_str(), self.marks.as_slice());
        let name = |id: RecordId| {
            let record = &records[id as usize];
            if record.renamed { &*fresh[id as usize] } else { record.name }
        };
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
                Mark::Name(id) => out.push_str(name(id)),
                Mark::Captured(id) => out.push_str(name(id).trim_start_matches("r#")),
                Mark::Shorthand(id) if records[id as usize].renamed => {
                    out.extend([records[id as usize].name, ": "]);
                }
                Mark::Label(id) if records[id as usize].renamed => out.extend([name(id), ": "]),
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
