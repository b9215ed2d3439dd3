use crate::ops::{Memory, Slot};

/// A condition on words in a back end's memory: that their sum is in a range.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Flag {
    /// Either may be none.
    words: [Slot<u64>; 2],
    least: u64,
    most: u64,
}

impl Flag {
    pub const ALWAYS: Self = Self::is(Slot::NONE, 0);

    pub const fn is(word: Slot<u64>, value: u64) -> Self {
        Self::between(word, value, value)
    }

    /// Both ends are included.
    pub const fn between(word: Slot<u64>, least: u64, most: u64) -> Self {
        Self { words: [word, Slot::NONE], least, most }
    }

    pub const fn is_set(word: Slot<u64>) -> Self {
        Self::between(word, 1, u64::MAX)
    }

    /// It holds if `len` and `more` values do not fit in so much `room`.
    pub const fn overflows(len: Slot<u64>, more: Slot<u64>, room: u64) -> Self {
        Self { words: [len, more], least: room + 1, most: u64::MAX }
    }

    pub fn words(&self) -> [Slot<u64>; 2] {
        self.words
    }

    #[inline(always)]
    pub fn holds(&self, memory: impl Memory) -> bool {
        let sum = self.words[0].get_or(memory, 0).wrapping_add(self.words[1].get_or(memory, 0));
        self.least <= sum && sum <= self.most
    }
}
