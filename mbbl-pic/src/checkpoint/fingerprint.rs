//! What a deck must share with a checkpoint: all that affects the physics or the history's columns. Its last step and its `[output]`
//! may change.
//!
//! These numbers are part of the format. A setting that is added later must leave them as they are
//! for a deck that does not use it.

use super::Extent;
use crate::deck::{Deck, Drive, Motion, Potential, Response, Wave};
use crate::formula::Profile;
use crate::sampling::Origin;
use mbbl_core::Geometry;
use mbbl_core::internal::Gather;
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

    fn motion(&mut self, motion: &Motion) -> &mut Self {
        match motion.is_uniform() {
            true => self.reals([motion.typical.thermal_speed]).reals(motion.typical.drift),
            false => self.profiles(motion.profiles()),
        };
        match motion.stretch {
            Some(stretch) => self.reals(stretch),
            None => self,
        }
    }

    fn profiles<'a>(&mut self, profiles: impl IntoIterator<Item = &'a Profile>) -> &mut Self {
        for profile in profiles {
            self.reals(profile.fingerprint());
        }
        self
    }

    fn places(&mut self, places: impl IntoIterator<Item = usize>) -> &mut Self {
        self.reals(places.into_iter().map(|place| place as f64))
    }

    fn drive(&mut self, drive: &Drive) -> &mut Self {
        match *drive {
            Drive::Sine(Wave { offset, amplitude, frequency, phase }) => {
                self.reals([offset, amplitude, frequency, phase])
            }
            Drive::Formula(ref profile) => self.name("formula").profiles([profile]),
        }
    }
}

/// The parts of a deck, as an error names them.
const PARTS: [&str; 5] = [
    "[mesh]",
    "dt, seed, gather or scattering",
    "electric_field, magnetic_field, [background] or [boltzmann_electrons]",
    "[[species]], [[source]], [[injection]], [[gas]] or [[collision]]",
    "[[wall]], [[emission]], [[dielectric]] or [[probe]]",
];

/// The CRC-32 of each part.
pub fn of(deck: &Deck) -> [u64; 5] {
    let parts = [
        with_mesh!(&deck.mesh, typed => mesh(typed)),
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
/// none, and others have a narrow formula's total from a coarse table. They go on with those weights, so the deck that has them is returned.
pub fn check(deck: &Deck, stored: [u64; 5]) -> io::Result<Option<Deck>> {
    let present = of(deck);
    let former = deck.with_former_totals();
    let old = of(&former);
    match (0..PARTS.len()).find(|&part| stored[part] != present[part] && stored[part] != old[part])
    {
        Some(part) => Err(io::Error::other(format!(
            "it was made with another deck: the two differ in {}",
            PARTS[part]
        ))),
        None => Ok((stored != present).then_some(former)),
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
    if deck.gather == Gather::Energy {
        part.name("energy");
    }
    if deck.scatters_mid_step {
        part.name("mid_step");
    }
    part
}

fn fields(deck: &Deck) -> Part {
    let mut part = Part::default();
    match deck.applied.plain() {
        Some(magnetic) => part.reals(magnetic),
        None => part.profiles(deck.applied.electric.iter().chain(&deck.applied.magnetic)),
    };
    match &deck.background.profile {
        Some(profile) => part.profiles([profile]),
        None => part.reals([deck.background.mean]),
    };
    part.reals(deck.electrons().iter().flat_map(|electrons| electrons.parameters()));
    if let Some(fluid) = deck.fluid.as_ref().filter(|fluid| !fluid.is_steady()) {
        part.profiles([&fluid.density, &fluid.temperature]).reals([fluid.conserves_charge.into()]);
    }
    part
}

fn species(deck: &Deck) -> Part {
    let mut part = Part::default();
    for species in &deck.species {
        part.name(&species.name).reals([
            species.mass,
            species.charge,
            species.weight,
            species.count as f64,
            species.is_quiet.into(),
            species.perturbation.amplitude,
        ]);
        part.reals(species.perturbation.wavenumber)
            .motion(&species.motion)
            .profiles(&species.profile);
        if species.subcycle > 1 {
            part.name("subcycle").reals([species.subcycle as f64]);
        }
        if species.is_gather_given && species.gather != deck.gather {
            part.name("gather");
        }
        if let Some(per_cell) = species.per_cell {
            part.name("per_cell").reals([per_cell.count as f64, per_cell.every as f64]);
        }
        for feed in &species.feeds {
            match &feed.origin {
                Origin::Volume(corners) => part.name("source").reals(corners.concat()),
                Origin::Walls(facets) => {
                    part.name("injection").reals(facets.iter().map(|facet| facet.0.into()))
                }
            };
            // The mean rate of a formula depends on the last step.
            let rate = feed.profile.as_ref().map_or(vec![feed.rate], Profile::fingerprint);
            part.motion(&feed.motion).reals(rate.into_iter().chain(feed.weight));
            if feed.replenishes {
                part.name("replenish");
            }
            if let Some(company) = feed.company {
                part.name("together").places([company.source, company.leader]);
            }
        }
    }
    for gas in &deck.gases {
        part.name(&gas.name)
            .reals([gas.mass, gas.is_pressure.into()])
            .profiles([&gas.amount, &gas.temperature]);
    }
    for collision in &deck.collisions {
        part.places([collision.species, collision.gas, collision.process.kind as usize])
            .places(collision.ion)
            .places(collision.electron);
        part.reals([collision.process.loss, collision.process.width])
            .reals(collision.curve.rows().concat());
    }
    part
}

fn walls(deck: &Deck) -> Part {
    let mut part = Part::default();
    for wall in &deck.walls {
        part.name(&wall.name)
            .reals(wall.facets.iter().map(|facet| facet.0.into()))
            .places(wall.responses.iter().map(|&response| response as usize));
        match &wall.potential {
            Potential::Driven(drive) => part.drive(drive),
            Potential::Blocked { drive, capacitance } => part.drive(drive).reals([*capacitance]),
            Potential::Patterned(profile) => part.name("pattern").profiles([profile]),
            Potential::Floating => part.name("floating"),
            Potential::ZeroField => part.name("zero_field"),
            Potential::Dielectric => part.name("dielectric"),
        };
        part.profiles(wall.responses.contains(&Response::Thermal).then_some(&wall.temperature));
    }
    for emission in &deck.emissions {
        part.places(emission.facets.iter().map(|facet| facet.index()))
            .places(emission.on.iter().copied());
        part.places([emission.species]).profiles([&emission.freed, &emission.temperature]);
    }
    for block in deck.dielectrics.blocks.keys() {
        part.reals(block.map(f64::from)).reals([deck.dielectrics.permittivity(block)]);
    }
    for probe in &deck.probes {
        part.name(&probe.name).reals(probe.point);
    }
    part
}
