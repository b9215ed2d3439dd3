//! Ops on bare words.

use crate::ops::{Copies, Memory, Op, Slot, Span, Team};

/// Gives each of some words one `value`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Fill {
    pub words: Span<u64>,
    pub value: u64,
}

impl Fill {
    pub fn zeros<T>(values: Span<T>) -> Self {
        Self { words: values.cast(), value: 0 }
    }

    pub fn word(word: Slot<u64>, value: u64) -> Self {
        Self { words: word.span(), value }
    }
}

impl Op for Fill {
    const NAME: &'static str = "fill";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.words.len()
    }

    fn team(&self) -> Team {
        Team::of(1 << 16)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, word: u64) {
        self.words.set(memory, word, self.value);
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct CopyWords {
    from: Span<u64>,
    to: Span<u64>,
}

impl CopyWords {
    pub fn new<T>(from: Span<T>, to: Span<T>) -> Self {
        Self { from: from.cast(), to: to.part(0..from.len()).cast() }
    }
}

impl Op for CopyWords {
    const NAME: &'static str = "copy_words";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.from.len()
    }

    fn team(&self) -> Team {
        Team::of(1 << 16)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, word: u64) {
        self.to.set(memory, word, self.from.get(memory, word));
    }
}

/// Adds one to a word.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Increment(pub Slot<u64>);

impl Op for Increment {
    const NAME: &'static str = "increment";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        self.0.set(memory, self.0.get(memory) + 1);
    }
}

/// Adds all copies of some sums to the first.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Fold(pub Copies);

impl Op for Fold {
    const NAME: &'static str = "fold";

    #[inline(always)]
    fn room(&self) -> u64 {
        if self.0.count() > 1 { self.0.sums() } else { 0 }
    }

    fn team(&self) -> Team {
        Team::LIGHT
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, index: u64) {
        let terms = (0..self.0.count()).map(|copy| self.0.copy(copy).get(memory, index));
        self.0.copy(0).set(memory, index, terms.fold(0, u64::wrapping_add));
    }
}
