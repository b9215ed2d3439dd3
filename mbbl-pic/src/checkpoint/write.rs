//! Writing a checkpoint.

use super::pieces::{PieceWriter, remove_pieces};
use super::stored::{Checkpoint, IN_PIECES, MAGIC, PARTICLES_TAG, PIECES_TAG, RUN_TAG, WHOLE};
use super::words::{encode, encode_bytes};
use super::{Extent, Saver, Summed, fingerprint, particles};
use crate::files::{Durability, replace};
use crate::{Deck, PicError, Simulation};
use mbbl_host::Backend;
use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// A checkpoint that only rank 0 has yet to write.
pub struct Taken {
    checkpoint: Checkpoint,
    /// The section `pieces`, if the ranks have written any.
    pieces: Option<Vec<u8>>,
}

impl<const D: usize, B: Backend<D>> Simulation<'_, D, B> {
    /// On rank 0, all that the run needs to go on. In a decomposed run, the ranks write their pieces beside `path`.
    pub(crate) fn checkpoint(&mut self, path: &Path, history: Extent) -> Result<Taken, PicError> {
        self.plasma.fetch_averages()?;
        self.plasma.fields.poisson.potential()?;
        let plasma = &self.plasma;
        let ranks = &plasma.ranks;
        let mut piece =
            plasma.is_decomposed().then(|| PieceWriter::create(path, plasma.step, ranks.rank()));
        let mut particles = Vec::new();
        for population in &plasma.populations {
            match &mut piece {
                Some(piece) => piece
                    .add_particles(plasma.backend.on_host(&population.particles)?.particles(), D),
                None => {
                    particles.push(ranks.collect(plasma.backend.download(&population.particles)?)?)
                }
            }
        }
        let nodes = plasma.own_places();
        let mut sections = BTreeMap::new();
        for slot in &self.stages {
            let mut saver = Saver { section: Vec::new(), nodes: &nodes, piece: piece.as_mut() };
            slot.stage.save_to(plasma, &mut saver);
            if slot.is_users() || !saver.section.is_empty() {
                sections.insert(slot.tag.clone(), saver.section);
            }
        }
        Ok(Taken {
            checkpoint: Checkpoint {
                step: plasma.step,
                history,
                particles,
                sections,
                pieces: None,
            },
            pieces: piece.map(|piece| piece.finish(ranks)).transpose()?,
        })
    }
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
