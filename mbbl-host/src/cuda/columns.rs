//! Particle columns in device memory.

use super::driver::{Buffer, Gpu};
use crate::layout::Layout;
use crate::{Error, Particles, memory};
use mbbl_core::{Lean, ParticleColumns};

const WHAT: &str = "the particles";

/// There is room for one column more than there are. A sort moves each column into the free place beside it, which
/// frees its own for the next, so nothing is copied back.
pub struct DeviceColumns {
    gpu: &'static Gpu,
    pub layout: Layout,
    /// The reals and then the ids, each `capacity` long.
    words: Buffer,
    leans: Buffer,
    /// The free places before the first column of either buffer: 0 or 1.
    shift: u64,
    pub capacity: u64,
    pub len: u64,
}

/// Where a sort takes one column from, and where it puts it.
pub struct Swap {
    pub from: *const u8,
    pub to: *mut u8,
    /// The bytes in a value.
    pub width: u64,
}

impl DeviceColumns {
    pub fn new(gpu: &'static Gpu, layout: &Layout, capacity: u64) -> Result<Self, Error> {
        // Each column starts a cache line, so a warp's loads take the fewest sectors.
        let capacity = capacity.next_multiple_of(32);
        let layout = layout.clone();
        let mut columns = Self {
            gpu,
            layout,
            words: Buffer::new(gpu, WHAT),
            leans: Buffer::new(gpu, WHAT),
            shift: 0,
            capacity,
            len: 0,
        };
        columns.words.fit::<u64>(capacity.saturating_mul(columns.word_count() + 1))?;
        columns.leans.fit::<Lean>(2 * capacity)?;
        Ok(columns)
    }

    fn word_count(&self) -> u64 {
        self.layout.user().end as u64 + 1
    }

    /// The offset of a `column` in its buffer.
    fn start(&self, column: u64) -> u64 {
        (self.shift + column) * self.capacity
    }

    pub fn view(&self) -> ParticleColumns {
        self.view_of(self.len)
    }

    /// With `len` rows, which may include some that kernels have added.
    pub fn view_of(&self, len: u64) -> ParticleColumns {
        let shape = [self.layout.coordinates, self.layout.names.len()].map(|count| count as u32);
        let first = self.start(0) as usize;
        let words = self.words.pointer::<u64>().wrapping_add(first);
        let leans = self.leans.pointer::<Lean>().wrapping_add(first);
        ParticleColumns::new((words, self.capacity), leans, len, shape)
    }

    /// Gives each column its other place. The caller moves their contents, in the order returned.
    pub fn swap(&mut self) -> Vec<Swap> {
        let old = self.view();
        self.shift ^= 1;
        let new = self.view();
        let word =
            |word: u32| Swap { from: old.word(word).cast(), to: new.word(word).cast(), width: 8 };
        let mut swaps: Vec<Swap> = (0..old.word_count()).map(word).collect();
        if self.shift == 1 {
            swaps.reverse();
        }
        swaps.push(Swap { from: old.leans().cast(), to: new.leans().cast(), width: 1 });
        swaps
    }

    /// Makes room for `more` particles.
    pub fn reserve(&mut self, more: u64) -> Result<(), Error> {
        if self.len + more <= self.capacity {
            return Ok(());
        }
        let mut larger =
            Self::new(self.gpu, &self.layout, (self.len + more).max(self.capacity / 8 * 9))?;
        for word in 0..self.word_count() {
            larger.words.copy::<u64>(
                larger.start(word),
                &self.words,
                self.start(word),
                self.len,
            )?;
        }
        larger.leans.copy::<Lean>(0, &self.leans, self.start(0), self.len)?;
        *self = Self { len: self.len, ..larger };
        Ok(())
    }

    pub fn append(&mut self, new: &Particles) -> Result<(), Error> {
        self.reserve(new.len() as u64)?;
        for (column, word) in new.reals.iter().zip(0..) {
            self.words.write(self.start(word) + self.len, column)?;
        }
        self.words.write(self.start(self.word_count() - 1) + self.len, &new.ids)?;
        self.leans.write(self.start(0) + self.len, &new.leans)?;
        self.len += new.len() as u64;
        Ok(())
    }

    pub fn download(&self) -> Result<Particles, Error> {
        memory::check(WHAT, 8 * self.word_count() * self.len)?;
        let reals = self.word_count() - 1;
        // SAFETY: any bits are a valid `f64`, `u64` or `Lean`.
        unsafe {
            Ok(Particles {
                layout: self.layout.clone(),
                reals: (0..reals)
                    .map(|word| self.words.read(self.start(word), self.len))
                    .collect::<Result<_, _>>()?,
                ids: self.words.read(self.start(reals), self.len)?,
                leans: self.leans.read(self.start(0), self.len)?,
            })
        }
    }
}
