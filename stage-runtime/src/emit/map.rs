//! Tables from numbers to indices. Build scripts run unoptimised, where `HashMap` costs more than all
//! the rest of emission.

/// Open addressing over nonzero keys. Each value is kept as one more than it is.
#[derive(Default)]
pub(super) struct Table {
    entries: Vec<(u64, u32)>,
    len: usize,
}

impl Table {
    #[inline(always)]
    fn find(entries: &[(u64, u32)], key: u64) -> usize {
        let mask = entries.len() - 1;
        let mut index = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while entries[index].0 != key && entries[index].0 != 0 {
            index = (index + 1) & mask;
        }
        index
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<u32> {
        if self.len == 0 {
            return None;
        }
        let entries = self.entries.as_slice();
        unpack(entries[Self::find(entries, key)].1)
    }

    /// Stores `value` and returns what it replaces.
    pub fn set(&mut self, key: u64, value: Option<u32>) -> Option<u32> {
        if self.len * 2 >= self.entries.len() {
            self.grow();
        }
        let entries = self.entries.as_mut_slice();
        let entry = &mut entries[Self::find(entries, key)];
        let old = *entry;
        *entry = (key, pack(value));
        if old.0 == 0 {
            self.len += 1;
        }
        unpack(old.1)
    }

    /// Makes room, and forgets the keys that have no value.
    fn grow(&mut self) {
        let mut old = std::mem::take(&mut self.entries);
        old.retain(|entry| entry.1 != 0);
        self.len = old.len();
        self.entries = vec![(0, 0); (self.len * 4).next_power_of_two().max(64)];
        let entries = self.entries.as_mut_slice();
        for entry in old {
            entries[Self::find(entries, entry.0)] = entry;
        }
    }
}

#[inline(always)]
fn pack(value: Option<u32>) -> u32 {
    if let Some(value) = value { value + 1 } else { 0 }
}

#[inline(always)]
fn unpack(value: u32) -> Option<u32> {
    if value == 0 { None } else { Some(value - 1) }
}

const PAGE: u64 = 64;

/// A [`Table`] for ids. They come in runs, so each page of them is kept together.
#[derive(Default)]
pub(super) struct IdMap {
    /// For each page: its number among `values`.
    pages: Table,
    values: Vec<u32>,
}

impl IdMap {
    pub fn get(&self, id: u64) -> Option<u32> {
        let page = u64::from(self.pages.get(id / PAGE + 1)?);
        unpack(self.values.as_slice()[(page * PAGE + id % PAGE) as usize])
    }

    /// Stores `value` and returns what it replaces.
    pub fn set(&mut self, id: u64, value: Option<u32>) -> Option<u32> {
        let page = self.pages.get(id / PAGE + 1).unwrap_or_else(|| {
            let page = (self.values.len() as u64 / PAGE) as u32;
            self.values.extend_from_slice(&[0; PAGE as usize]);
            self.pages.set(id / PAGE + 1, Some(page));
            page
        });
        let entry = &mut self.values.as_mut_slice()[(u64::from(page) * PAGE + id % PAGE) as usize];
        unpack(std::mem::replace(entry, pack(value)))
    }
}
