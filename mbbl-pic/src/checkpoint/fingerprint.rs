//! What a deck must share with a checkpoint: all that affects the physics or the sums. Its last
//! step and how often it writes may change.
//!
//! These numbers are part of the format. A setting that is added later must leave them as they are
//! for a deck that does not use it.

use super::Extent;
use crate::deck::{Deck, Maxwellian, Origin, Potential, Wave};
use mbbl_host::with_mesh;

#[derive(Default)]
struct Part(Extent);

impl Part {
    fn reals(&mut self, reals: impl IntoIterator<Item = f64>) -> &mut Self {
        // Adding zero makes -0 into +0. NaN, which no deck holds, ends the list.
        reals
            .into_iter()
            .map(|real| real + 0.0)
            .chain([f64::from_bits(u64::MAX)])
            .for_each(|real| self.0.extend(&real.to_le_bytes()));
        self
    }

    fn name(&mut self, name: &str) -> &mut Self {
        self.reals(name.bytes().map(f64::from))
    }

    fn motion(&mut self, motion: Maxwellian) -> &mut Self {
        self.reals([motion.thermal_speed]).reals(motion.drift)
    }
}

/// The place of the species among the parts.
pub const SPECIES: usize = 3;

/// Each part of the deck, as an error names it, with its CRC-32.
pub fn of(deck: &Deck) -> [(&'static str, u64); 6] {
    let [mut mesh, mut time, mut fields, mut species, mut walls, mut averages] =
        [(); 6].map(|()| Part::default());
    with_mesh!(&deck.mesh, own => {
        own.axes().iter().for_each(|axis| _ = mesh.reals(axis.nodes().to_vec()).reals(axis.planes().to_vec()).reals([axis.is_periodic().into()]));
        mesh.reals(own.blocks().map(|block| own.is_active(block).into()));
    });
    time.reals([deck.dt, (deck.seed >> 32) as f64, f64::from(deck.seed as u32)]);
    fields
        .reals(deck.magnetic)
        .reals([deck.background])
        .reals(deck.electrons.iter().flat_map(|e| [e.density, e.temperature, e.potential]));
    for own in &deck.species {
        species.name(&own.name).reals([
            own.mass,
            own.charge,
            own.weight,
            own.count as f64,
            own.is_quiet.into(),
            own.perturbation.amplitude,
        ]);
        species.reals(own.perturbation.wavenumber).motion(own.motion);
        for feed in &own.feeds {
            match &feed.origin {
                Origin::Volume(corners) => species.name("source").reals(corners.concat()),
                Origin::Walls(facets) => {
                    species.name("injection").reals(facets.iter().map(|facet| facet.0.into()))
                }
            };
            species.motion(feed.motion).reals([feed.rate]);
        }
    }
    for wall in &deck.walls {
        walls
            .name(&wall.name)
            .reals(wall.facets.iter().map(|facet| facet.0.into()))
            .reals(wall.reflects.iter().map(|&does| does.into()));
        match wall.potential {
            Potential::Driven(Wave { offset, amplitude, frequency, phase }) => {
                walls.reals([offset, amplitude, frequency, phase])
            }
            Potential::Floating => walls.name("floating"),
            Potential::ZeroField => walls.name("zero_field"),
        };
    }
    averages.reals([deck.average_from as f64]);
    let parts = [
        ("[mesh]", mesh),
        ("dt or seed", time),
        ("magnetic_field, [background] or [boltzmann_electrons]", fields),
        ("[[species]], [[source]] or [[injection]]", species),
        ("[[wall]]", walls),
        ("average_from", averages),
    ];
    parts.map(|(name, part)| (name, part.0.crc.into()))
}
