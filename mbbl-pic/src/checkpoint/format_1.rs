//! Format 1, which is read into the sections of format 2. All its weights are 1. After the version it has:
//!
//! | words | content |
//! |---|---|
//! | 6 | the CRC-32 of five parts of the deck, and of `average_from` |
//! | 2 | the length and CRC-32 of the history before this step |
//! | 2 | the step, and the number of steps in the profiles |
//! | 2 for each species | injected, then absorbed |
//! | 2 for each wall | charges, then currents |
//! | (2 + species) × nodes | the potential, then the sums of the profiles |
//! | 1 + 5 for each | the bins of impacts: binning, wall, species, index, count |
//! | 1 + (5 + D) for each, by species | the particles: id, lean, position, velocity |

use super::particles::{bare_width, read_bare};
use super::words::{Words, encode, require};
use super::{Checkpoint, Extent, fingerprint};
use crate::Deck;
use mbbl_core::Geometry;
use mbbl_core::ops::WeightSum;
use mbbl_host::Particles;
use mbbl_ranks::Ranks;
use std::io::{self, Read};

pub fn read<const D: usize>(
    mut words: Words<impl Read>,
    deck: &Deck,
    mesh: &Geometry<D>,
    ranks: &Ranks,
) -> io::Result<(Checkpoint, Option<Deck>)> {
    let [parts @ .., _average_from] = words.array::<6>()?;
    let other_deck = fingerprint::check(deck, parts)?;
    let species = &other_deck.as_ref().unwrap_or(deck).species;
    let history = Extent { len: words.word()?, crc: words.word()? as u32 };
    let step = words.count()?;
    let samples = words.raw(1)?;
    let injected: Vec<u64> = species.iter().map(|_| words.count()).collect::<io::Result<_>>()?;
    let absorbed: Vec<u64> = species.iter().map(|_| words.count()).collect::<io::Result<_>>()?;
    let solve = words.raw(2 * deck.walls.len() as u64 + mesh.node_count())?;
    let profiles = words.raw((1 + species.len() as u64) * mesh.node_count())?;

    let mut walls = absorbed.clone();
    for _ in 0..words.word()? {
        let bin: [u64; 4] = words.array()?;
        let count = words.count()?;
        walls.extend(
            bin.into_iter()
                .chain([count])
                .chain(WeightSum::of_units(i128::from(count) * WeightSum::ONE).0),
        );
    }

    let mut sources = Vec::new();
    let mut particles = Vec::new();
    for (index, species) in species.iter().enumerate() {
        let next_id = species.count + injected[index];
        sources.extend([injected[index], next_id]);
        let count = words.below(words.left() / bare_width(D) + 1)?;
        require(next_id == count + absorbed[index], "its particles do not add up")?;
        let share = ranks.share(count);
        let mut of_rank = Particles::new::<D>();
        of_rank.reserve(share.end - share.start).map_err(io::Error::other)?;
        for row in 0..count {
            let particle = read_bare(&mut words, mesh)?;
            if share.contains(&row) {
                of_rank.push(particle);
            }
        }
        particles.push(of_rank);
    }
    words.finish()?;

    let sections = [
        ("walls", encode(walls)),
        ("sources", encode(sources)),
        ("solve", solve),
        ("diagnose", [samples, profiles].concat()),
    ];
    let sections = sections.into_iter().map(|(tag, content)| (tag.into(), content)).collect();
    Ok((Checkpoint { step, history, particles, sections, pieces: None }, other_deck))
}
