//! Particle columns in device memory.

use super::driver::{Buffer, Gpu};
use crate::layout::Layout;
use crate::{Error, Particles, memory};
use mbbl_core::{Lean, ParticleColumns};

const WHAT: &str = "the particles";

pub struct DeviceColumns {
    gpu: &'static Gpu,
    pub layout: Layout,
    /// The reals and then the ids, each `capacity` long.
    pub words: Buffer,
    pub leans: Buffer,
    pub capacity: u64,
    pub len: u64,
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
            capacity,
            len: 0,
        };
        columns.words.fit::<u64>(capacity.saturating_mul(columns.word_count()))?;
        columns.leans.fit::<Lean>(capacity)?;
        Ok(columns)
    }

    pub fn word_count(&self) -> u64 {
        self.layout.user().end as u64 + 1
    }

    pub fn view(&self) -> ParticleColumns {
        let shape = [self.layout.coordinates, self.layout.names.len()].map(|count| count as u32);
        ParticleColumns::new(
            (self.words.pointer(), self.capacity),
            self.leans.pointer(),
            self.len,
            shape,
        )
    }

    pub fn append(&mut self, new: &Particles) -> Result<(), Error> {
        let len = self.len + new.len() as u64;
        if len > self.capacity {
            let mut larger = Self::new(self.gpu, &self.layout, len.max(self.capacity / 8 * 9))?;
            for word in 0..self.word_count() {
                larger.words.copy::<u64>(
                    word * larger.capacity,
                    &self.words,
                    word * self.capacity,
                    self.len,
                )?;
            }
            larger.leans.copy::<Lean>(0, &self.leans, 0, self.len)?;
            *self = Self { len: self.len, ..larger };
        }
        for (column, word) in new.reals.iter().zip(0..) {
            self.words.write(word * self.capacity + self.len, column)?;
        }
        self.words.write((self.word_count() - 1) * self.capacity + self.len, &new.ids)?;
        self.leans.write(self.len, &new.leans)?;
        self.len = len;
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
                    .map(|word| self.words.read(word * self.capacity, self.len))
                    .collect::<Result<_, _>>()?,
                ids: self.words.read(reals * self.capacity, self.len)?,
                leans: self.leans.read(0, self.len)?,
            })
        }
    }
}
