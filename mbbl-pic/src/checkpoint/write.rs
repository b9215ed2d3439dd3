//! Writing a checkpoint.

use super::pieces::remove_pieces;
use super::stored::{Checkpoint, IN_PIECES, MAGIC, PARTICLES_TAG, PIECES_TAG, RUN_TAG, WHOLE};
use super::words::{encode, encode_bytes};
use super::{Extent, Summed, fingerprint, particles};
use crate::files::{Durability, replace};
use crate::{Deck, PicError};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// A checkpoint that only rank 0 has yet to write.
pub struct Taken {
    pub checkpoint: Checkpoint,
    /// The section `pieces`, if the ranks have written any.
    pub pieces: Option<Vec<u8>>,
}

impl Taken {
    /// Replaces the file at `path` in one step, once all of the new one is on the disk. Then removes the old one's pieces.
    pub fn write(&self, path: &Path, deck: &Deck) -> Result<(), PicError> {
        replace(path, Durability::OnDisk, |file| {
            let summed = Summed { out: file, extent: Extent::default() };
            let mut buffered = BufWriter::with_capacity(1 << 20, summed);
            self.write_all_but_checksum(&mut buffered, deck)?;
            let Summed { out, extent } =
                buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
            out.write_all(&encode([extent.crc.into()]))
        })?;
        remove_pieces(path, self.pieces.as_ref().map(|_| self.checkpoint.step))
    }

    fn write_all_but_checksum(&self, out: &mut impl Write, deck: &Deck) -> io::Result<()> {
        let Checkpoint { step, history, particles, sections, .. } = &self.checkpoint;
        out.write_all(&encode([MAGIC, if self.pieces.is_some() { IN_PIECES } else { WHOLE }]))?;
        let run = fingerprint::of(deck).into_iter().chain([history.len, history.crc.into(), *step]);
        write_section(out, RUN_TAG, &encode(run))?;
        if let Some(pieces) = &self.pieces {
            write_section(out, PIECES_TAG, pieces)?;
        }
        for species in particles {
            out.write_all(&encode_bytes(PARTICLES_TAG.as_bytes()))?;
            particles::write(out, species, deck.mesh.dimension())?;
        }
        for (tag, content) in sections {
            write_section(out, tag, content)?;
        }
        Ok(())
    }
}

fn write_section(out: &mut impl Write, tag: &str, content: &[u8]) -> io::Result<()> {
    out.write_all(&encode_bytes(tag.as_bytes()))?;
    out.write_all(&encode_bytes(content))
}
