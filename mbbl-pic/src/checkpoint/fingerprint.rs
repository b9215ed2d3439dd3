//! What a deck must share with a checkpoint: all that affects the physics. Its last step and its `[output]`
//! may change.
//!
//! These numbers are part of the format. A setting that is added later must leave them as they are
//! for a deck that does not use it.

use super::Extent;
use crate::deck::{Deck, Potential, Wave};
use crate::sampling::{Maxwellian, Origin};
use mbbl_core::Geometry;
use mbbl_io::with_mesh;
use std::io;

#[derive(Default)]
struct Part(Extent);

impl Part {
    fn reals(&mut self, reals: impl IntoIterator<Item = f64>) -> &mut Self {
        // Adding zero makes -0 into +0. NaN, which no deck holds, ends the list.
        for real in reals.into_iter().map(|real| real + 0.0).chain([f64::from_bits(u64::MAX)]) {
            self.0.extend(&real.to_le_bytes());
        }
        self
    }

    fn name(&mut self, name: &str) -> &mut Self {
        self.reals(name.bytes().map(f64::from))
    }

    fn motion(&mut self, motion: Maxwellian) -> &mut Self {
        self.reals([motion.thermal_speed]).reals(motion.drift)
    }
}

/// The parts of a deck, as an error names them.
const PARTS: [&str; 5] = [
    "[mesh]",
    "dt or seed",
    "magnetic_field, [background] or [boltzmann_electrons]",
    "[[species]], [[source]] or [[injection]]",
    "[[wall]]",
];

/// The CRC-32 of each part.
pub fn of(deck: &Deck) -> [u64; 5] {
    let parts = [
        with_mesh!(&deck.mesh, own => mesh(own)),
        time(deck),
        fields(deck),
        species(deck),
        walls(deck),
    ];
    parts.map(|part| part.0.crc.into())
}

/// Checks that a run of `deck` made the checkpoint with the `stored` fingerprints.
///
/// Some runs that began in format 1 count the particles of a perturbed species as if the perturbation added
/// none. They go on with those weights, so the deck that has them is returned.
pub fn check(deck: &Deck, stored: [u64; 5]) -> io::Result<Option<Deck>> {
    let own = of(deck);
    let unperturbed = deck.with_unperturbed_totals();
    let old = of(&unperturbed);
    match (0..PARTS.len()).find(|&part| stored[part] != own[part] && stored[part] != old[part]) {
        Some(part) => Err(io::Error::other(format!(
            "it was made with another deck: the two differ in {}",
            PARTS[part]
        ))),
        None => Ok((stored != own).then_some(unperturbed)),
    }
}

fn mesh<const D: usize>(mesh: &Geometry<D>) -> Part {
    let mut part = Part::default();
    for axis in mesh.axes() {
        part.reals(axis.nodes().to_vec())
            .reals(axis.planes().to_vec())
            .reals([axis.is_periodic().into()]);
    }
    part.reals(mesh.blocks().map(|block| mesh.is_active(block).into()));
    part
}

fn time(deck: &Deck) -> Part {
    let mut part = Part::default();
    part.reals([deck.dt, (deck.seed >> 32) as f64, f64::from(deck.seed as u32)]);
    part
}

fn fields(deck: &Deck) -> Part {
    let mut part = Part::default();
    part.reals(deck.magnetic).reals([deck.background]);
    part.reals(deck.electrons.iter().flat_map(|electrons| electrons.parameters()));
    part
}

fn species(deck: &Deck) -> Part {
    let mut part = Part::default();
    for own in &deck.species {
        part.name(&own.name).reals([
            own.mass,
            own.charge,
            own.weight,
            own.count as f64,
            own.is_quiet.into(),
            own.perturbation.amplitude,
        ]);
        part.reals(own.perturbation.wavenumber).motion(own.motion);
        for feed in &own.feeds {
            match &feed.origin {
                Origin::Volume(corners) => part.name("source").reals(corners.concat()),
                Origin::Walls(facets) => {
                    part.name("injection").reals(facets.iter().map(|facet| facet.0.into()))
                }
            };
            part.motion(feed.motion).reals([feed.rate].into_iter().chain(feed.weight));
        }
    }
    part
}

fn walls(deck: &Deck) -> Part {
    let mut part = Part::default();
    for wall in &deck.walls {
        part.name(&wall.name)
            .reals(wall.facets.iter().map(|facet| facet.0.into()))
            .reals(wall.reflects.iter().map(|&does| does.into()));
        match wall.potential {
            Potential::Driven(Wave { offset, amplitude, frequency, phase }) => {
                part.reals([offset, amplitude, frequency, phase])
            }
            Potential::Floating => part.name("floating"),
            Potential::ZeroField => part.name("zero_field"),
        };
    }
    part
}
