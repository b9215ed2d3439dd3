//! A rank's part of an array that the ranks share.

/// Items that follow each other both in the whole array and in this rank's.
#[derive(Clone, Copy)]
pub struct Stretch {
    /// The place of the first in the whole array.
    pub first: u64,
    /// Its first place in this rank's array.
    pub offset: usize,
    pub len: usize,
}

pub struct Places {
    /// The items of the whole array.
    pub total: u64,
    /// Ascending.
    pub stretches: Vec<Stretch>,
}

impl Stretch {
    pub fn end(&self) -> u64 {
        self.first + self.len as u64
    }

    /// Where this rank has its values, if each item has `width` of them.
    pub fn values(&self, width: usize) -> std::ops::Range<usize> {
        width * self.offset..width * (self.offset + self.len)
    }
}

impl Places {
    /// From the ascending places of some `items` in the whole array, each with its place in this rank's.
    pub fn new(total: u64, items: impl IntoIterator<Item = (u64, usize)>) -> Self {
        let mut stretches = Vec::<Stretch>::new();
        for (first, offset) in items {
            match stretches.last_mut() {
                Some(last) if last.end() == first && last.offset + last.len == offset => {
                    last.len += 1
                }
                _ => stretches.push(Stretch { first, offset, len: 1 }),
            }
        }
        Self { total, stretches }
    }

    pub fn all(len: usize) -> Self {
        Self { total: len as u64, stretches: vec![Stretch { first: 0, offset: 0, len }] }
    }
}
