//! Reading a checkpoint. Every rank reads and checks the whole file, and keeps its share of the particles. Of any
//! pieces, it reads only what it needs.

use super::stored::{Checkpoint, IN_PIECES, MAGIC, PARTICLES_TAG, PIECES_TAG, RUN_TAG, WHOLE};
use super::words::{Words, require};
use super::{Extent, Pieces, fingerprint, format_1, particles};
use crate::Deck;
use mbbl_core::Geometry;
use mbbl_ranks::Ranks;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

/// Also returns the deck that the run must go on with, if that is not `deck` itself.
pub fn read<const D: usize>(
    path: &Path,
    deck: &Deck,
    mesh: &Geometry<D>,
    ranks: &Ranks,
) -> io::Result<(Checkpoint, Option<Deck>)> {
    let mut words = open(path)?;
    let [_, version] = words.array()?;
    match version {
        1 => format_1::read(words, deck, mesh, ranks),
        WHOLE => read_sections(words, None, deck, mesh, ranks),
        IN_PIECES => read_sections(words, Some(path), deck, mesh, ranks),
        _ => Err(io::Error::other(format!(
            "it has format {version}, and this mbbl reads formats up to {IN_PIECES}; use a newer mbbl"
        ))),
    }
}

/// Checks the kind and the checksum of the file, and returns all its words but the checksum.
fn open(path: &Path) -> io::Result<Words<BufReader<File>>> {
    let file = File::open(path)?;
    let len = file.metadata()?.len();
    let mut source = BufReader::with_capacity(1 << 20, file);
    let first = Words::new(&mut source, len / 8).word()?;
    require(first == MAGIC, "it does not start as an mbbl checkpoint does")?;
    source.rewind()?;
    let extent = Extent::of(source.by_ref().take(len - 8))?;
    let checksum = Words::new(&mut source, 1).word()?;
    require(checksum == extent.crc.into(), "its checksum is wrong")?;
    source.rewind()?;
    Ok(Words::new(source, len / 8 - 1))
}

/// A checkpoint `in_pieces` comes with its path.
fn read_sections<const D: usize>(
    mut words: Words<impl Read>,
    in_pieces: Option<&Path>,
    deck: &Deck,
    mesh: &Geometry<D>,
    ranks: &Ranks,
) -> io::Result<(Checkpoint, Option<Deck>)> {
    let mut run = section(&mut words, RUN_TAG)?;
    let other_deck = fingerprint::check(deck, run.array()?)?;
    let history = Extent { len: run.word()?, crc: run.word()? as u32 };
    let step = run.count()?;
    run.finish()?;

    let mut checkpoint = Checkpoint {
        step,
        history,
        particles: Vec::new(),
        sections: BTreeMap::new(),
        pieces: None,
    };
    if let Some(path) = in_pieces {
        let pieces = Pieces::open(section(&mut words, PIECES_TAG)?, path, step, ranks)?;
        checkpoint.particles = pieces.particles(deck.species.len(), mesh, ranks)?;
        checkpoint.pieces = Some(pieces);
    }
    while checkpoint.particles.len() < deck.species.len() {
        let content = section(&mut words, PARTICLES_TAG)?;
        checkpoint.particles.push(particles::read(content, mesh, |count| ranks.share(count))?);
    }
    while words.left() > 0 {
        let earlier = checkpoint.sections.insert(words.text()?, words.bytes()?);
        require(earlier.is_none(), "a section stands twice")?;
    }
    Ok((checkpoint, other_deck))
}

/// The content of the next section, which must have this `tag`.
fn section<'a, R: Read>(words: &'a mut Words<R>, tag: &str) -> io::Result<Words<&'a mut R>> {
    require(words.text()? == tag, "a section is missing")?;
    let len = words.word()?;
    words.part(len.div_ceil(8))
}
