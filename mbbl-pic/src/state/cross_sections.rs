//! The tables of the collision rule, for one species in one gas.

use crate::deck::Collision;
use crate::deck::Curve;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, StageError};
use mbbl_core::internal::{Collider, CrossSections, Gas, Lottery, Pull};
use mbbl_core::ops::{MOST_COLLISIONS, Span};
use mbbl_core::{Geometry, MeshView};
use mbbl_host::memory;
use mbbl_host::plan::Arena;
use mbbl_ranks::Ranks;

/// In eV. The last values are held up to it.
const HIGHEST: f64 = 1e100;

/// What a [`Collider`] needs besides the gas on the nodes.
pub struct Tables {
    pub species: usize,
    pub gas: usize,
    /// Among the deck's collisions.
    pub places: Vec<usize>,
    rows: Vec<f64>,
    ceilings: Vec<f64>,
}

impl Tables {
    /// For the collisions at some `places` in the deck, which are all of one species and one gas. Each of the `ranks`
    /// must call it.
    pub fn new<const D: usize>(
        deck: &Deck,
        mesh: &Geometry<D>,
        ranks: &Ranks,
        places: Vec<usize>,
    ) -> Result<Self, StageError> {
        let Collision { species, gas, .. } = deck.collisions[places[0]];
        let rows =
            rows(&Vec::from_iter(places.iter().map(|&place| &deck.collisions[place].curve)))?;
        let by_energy = Vec::from_iter(rows.chunks(1 + places.len()));
        let on_nodes = deck.gases[gas].on_nodes(mesh)?;
        let greatest =
            |value: fn(&Gas) -> f64| ranks.greatest(on_nodes.iter().map(value).fold(0.0, f64::max));
        let worst = Gas {
            density: greatest(|gas| gas.density),
            thermal_speed: greatest(|gas| gas.thermal_speed),
        };
        let [mass, gas_mass] = [deck.species[species].mass, deck.gases[gas].mass];
        let dt = deck.species[species].time_step(deck.dt);
        let ceilings = ceilings(&by_energy, worst, mass * gas_mass / (mass + gas_mass), dt);
        Ok(Self { species, gas, places, rows, ceilings })
    }

    /// With its tables in an `arena`, which also has the `view` of a `mesh`. The `streams` are the keys of the tickets and of
    /// the other random numbers. The `strongest` components of the fields of the `pull` are found in each step.
    pub fn collider<const D: usize>(
        &self,
        deck: &Deck,
        (mesh, view): (&Geometry<D>, MeshView<'static, D>),
        [tickets, stream]: [u64; 2],
        (pull, strongest): (Pull<'static>, Span<f64>),
        arena: &mut Arena,
    ) -> Result<Collider<'static, D>, StageError> {
        let (species, gas) = (&deck.species[self.species], &deck.gases[self.gas]);
        let width = 1 + self.places.len();
        let processes =
            Vec::from_iter(self.places.iter().map(|&place| deck.collisions[place].process));
        let guide = guide(&Vec::from_iter(self.rows.iter().copied().step_by(width)));
        let (rows, guide) = (arena.hold(&self.rows)?.table(), arena.hold(&guide)?.table());
        Ok(Collider {
            mesh: view,
            lottery: Lottery {
                stream: tickets,
                key: 0,
                ceilings: arena.hold(&self.ceilings)?.table(),
                strongest: strongest.table(),
                kicks: [D as f64, 3.0]
                    .map(|components| (1.0 + 1e-9) * pull.half_kick.abs() * components.sqrt()),
                slack: 0.0,
            },
            pull,
            most_turns: if deck.scatters_mid_step { 1 } else { 10 * MOST_COLLISIONS as u64 },
            processes: arena.hold(&processes)?.table(),
            cross_sections: CrossSections { rows, width: width as u64, guide },
            gas: arena.hold(&gas.on_nodes(mesh)?)?.table(),
            mass: species.mass,
            gas_mass: gas.mass,
            dt: species.time_step(deck.dt),
            stream,
            step: 0,
        })
    }
}

/// As [`CrossSections`] has them. Each curve keeps all its own energies, so none is smoothed.
fn rows(curves: &[&Curve]) -> Result<Vec<f64>, StageError> {
    let mut energies = Curve::energies(curves);
    energies.push(HIGHEST);
    memory::check("the cross sections", 16 * energies.len() as u64 * (1 + curves.len() as u64))?;
    let mut rows = Vec::new();
    for energy in energies {
        let [below, above] = [Curve::below, Curve::above].map(|side| {
            let mut row = vec![0.0; 2 + curves.len()];
            for (process, curve) in curves.iter().enumerate().rev() {
                row[1 + process] = row[2 + process] + side(curve, energy);
            }
            row[0] = energy;
            row.pop();
            row
        });
        if below != above && energy > 0.0 {
            rows.extend(below);
        }
        rows.extend(above);
    }
    Ok(rows)
}

fn guide(energies: &[f64]) -> Vec<u32> {
    let buckets = CrossSections::ENERGIES;
    let last_up_to =
        |bucket: u32| energies.partition_point(|&energy| energy <= buckets.start(bucket)) - 1;
    (0..buckets.count()).map(last_up_to).chain([energies.len() - 2]).map(|row| row as u32).collect()
}

/// As [`Lottery`] has them. They hold for any partner, in the densest and the hottest gas.
fn ceilings(rows: &[&[f64]], worst: Gas, reduced_mass: f64, dt: f64) -> Vec<f64> {
    let (density, fastest_partner) = (worst.density, Gas::FASTEST * worst.thermal_speed);
    let speed_at = |row: &[f64]| (2.0 * row[0] * ELEMENTARY_CHARGE / reduced_mass).sqrt();

    // Between two rows, σ g is at most the greater σ times the greatest g.
    let mut passed: f64 = 0.0;
    let mut row = 0;
    let mut ceiling = |bucket: u32| {
        let speed = (Lottery::SPEEDS.start(bucket + 1).sqrt() + fastest_partner) * (1.0 + 1e-12);
        let greater = |row: usize| rows[row][1].max(rows[row + 1][1]);
        while row + 2 < rows.len() && speed_at(rows[row + 1]) <= speed {
            passed = passed.max(greater(row) * speed_at(rows[row + 1]));
            row += 1;
        }
        // The chance is below its exponent, but for rounding.
        (density * passed.max(greater(row) * speed) * dt * (1.0 + 1e-9) + 1e-15).min(1.0)
    };
    (0..Lottery::SPEEDS.count() - 1).map(&mut ceiling).chain([1.0]).collect()
}
