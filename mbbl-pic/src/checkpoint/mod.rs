//! Checkpoints. A file is little-endian words of 64 bits, in this order:
//!
//! | words | content |
//! |---|---|
//! | 2 | `mbblckpt`, and the version of the format |
//! | 6 | the CRC-32 of each part of the deck |
//! | 2 | the length and CRC-32 of the history before this step |
//! | 2 | the step, and the number of steps in the profiles |
//! | 2 for each species | injected, then absorbed |
//! | 2 for each wall | charges, then currents |
//! | (2 + species) × nodes | the potential, then the sums of the profiles |
//! | 1 + 5 for each | the bins of impacts: binning, wall, species, index, count |
//! | 1 + (5 + D) for each, by species | the particles: id, lean, position, velocity |
//! | 1 | the CRC-32 of all before it |

mod fingerprint;
mod read;

pub use read::{deck_of, read};

use crate::state::State;
use crate::{Deck, PicError, output};
use mbbl_host::Particles;
use std::io::{self, Write};
use std::path::Path;

const MAGIC: u64 = u64::from_le_bytes(*b"mbblckpt");
const VERSION: u64 = 1;

/// All that a run needs to go on.
pub struct Snapshot {
    pub state: State,
    pub potential: Vec<f64>,
    pub particles: Vec<Particles>,
    pub history: Extent,
}

/// The length and CRC-32 of the start of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extent {
    pub len: u64,
    pub crc: u32,
}

impl Extent {
    pub fn extend(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc);
        hasher.update(bytes);
        *self = Self { len: self.len + bytes.len() as u64, crc: hasher.finalize() };
    }

    pub fn of(mut source: impl io::Read) -> io::Result<Self> {
        let mut summed = Summed(io::sink(), Self::default());
        io::copy(&mut source, &mut summed).map(|_| summed.1)
    }
}

struct Summed<W>(W, Extent);

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&len| self.1.extend(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Replaces the file at `path` in one step, once all of the new one is on the disk.
pub fn write(path: &Path, deck: &Deck, snapshot: &Snapshot) -> Result<(), PicError> {
    let Snapshot { state, potential, particles, history } = snapshot;
    output::replace(path, true, |file| {
        let mut out = io::BufWriter::with_capacity(1 << 20, Summed(file, Extent::default()));
        let mut put = |word: u64| out.write_all(&word.to_le_bytes());
        let parts = fingerprint::of(deck).map(|(_, crc)| crc);
        [MAGIC, VERSION]
            .into_iter()
            .chain(parts)
            .chain([history.len, history.crc.into(), state.step, state.samples])
            .try_for_each(&mut put)?;
        state.injected.iter().chain(&state.absorbed).try_for_each(|&count| put(count))?;
        let reals = [&state.charges, &state.currents, potential].into_iter().chain(&state.profiles);
        reals.flatten().try_for_each(|real| put(real.to_bits()))?;
        put(state.impacts.len() as u64)?;
        for (bin, &count) in &state.impacts {
            [bin.by as u64, bin.wall.into(), bin.species.into(), bin.index as u64, count]
                .into_iter()
                .try_for_each(&mut put)?;
        }
        for species in particles {
            put(species.len() as u64)?;
            for particle in species.iter() {
                let reals = particle.position[..deck.mesh.dimension()]
                    .iter()
                    .chain(&particle.velocity)
                    .map(|real| real.to_bits());
                [particle.id, particle.lean.0.into()]
                    .into_iter()
                    .chain(reals)
                    .try_for_each(&mut put)?;
            }
        }
        let Summed(file, extent) = out.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.write_all(&u64::from(extent.crc).to_le_bytes())
    })
}
