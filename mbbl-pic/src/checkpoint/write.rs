//! Writing a checkpoint.

use super::stored::{Checkpoint, MAGIC, PARTICLES_TAG, RUN_TAG, VERSION};
use super::words::{encode, encode_bytes};
use super::{Extent, Summed, fingerprint, particles};
use crate::files::{Durability, replace};
use crate::{Deck, PicError};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Replaces the file at `path` in one step, once all of the new one is on the disk.
pub fn write(path: &Path, deck: &Deck, checkpoint: &Checkpoint) -> Result<(), PicError> {
    replace(path, Durability::OnDisk, |file| {
        let summed = Summed { out: file, extent: Extent::default() };
        let mut buffered = BufWriter::with_capacity(1 << 20, summed);
        write_all_but_checksum(&mut buffered, deck, checkpoint)?;
        let Summed { out, extent } =
            buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        out.write_all(&encode([extent.crc.into()]))
    })
}

fn write_all_but_checksum(
    out: &mut impl Write,
    deck: &Deck,
    checkpoint: &Checkpoint,
) -> io::Result<()> {
    let Checkpoint { step, history, particles, sections } = checkpoint;
    out.write_all(&encode([MAGIC, VERSION]))?;
    let run = fingerprint::of(deck).into_iter().chain([history.len, history.crc.into(), *step]);
    write_section(out, RUN_TAG, &encode(run))?;
    for species in particles {
        out.write_all(&encode_bytes(PARTICLES_TAG.as_bytes()))?;
        particles::write(out, species, deck.mesh.dimension())?;
    }
    for (tag, content) in sections {
        write_section(out, tag, content)?;
    }
    Ok(())
}

fn write_section(out: &mut impl Write, tag: &str, content: &[u8]) -> io::Result<()> {
    out.write_all(&encode_bytes(tag.as_bytes()))?;
    out.write_all(&encode_bytes(content))
}
