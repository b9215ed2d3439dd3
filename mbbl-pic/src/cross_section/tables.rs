//! The tables of the collision rule, for one species in one gas.

use super::Curve;
use crate::deck::Collision;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, StageError, purpose};
use mbbl_core::internal::{CrossSections, Gas, Lottery};
use mbbl_core::{Geometry, Philox};
use mbbl_host::{CollisionTables, memory};
use mbbl_ranks::Ranks;

/// In eV. The last values are held up to it.
const HIGHEST: f64 = 1e100;

/// For some `collisions` of the deck, which are all of one species and one gas. Each of the `ranks` must call it.
pub fn tables<const D: usize>(
    deck: &Deck,
    mesh: &Geometry<D>,
    ranks: &Ranks,
    collisions: &[&Collision],
) -> Result<CollisionTables, StageError> {
    let Collision { species: index, gas: gas_index, .. } = *collisions[0];
    let species = &deck.species[index];
    let gas = &deck.gases[gas_index];
    let rows = rows(&Vec::from_iter(collisions.iter().map(|own| &own.curve)))?;
    let width = 1 + collisions.len();
    let key = |purpose: u32| Philox::key(deck.seed, purpose + gas_index as u32, index as u16);
    let mut tables = CollisionTables {
        ceilings: Vec::new(),
        processes: collisions.iter().map(|own| own.process).collect(),
        guide: guide(&Vec::from_iter(rows.iter().copied().step_by(width))),
        rows,
        gas: gas.on_nodes(mesh)?,
        mass: species.mass,
        gas_mass: gas.mass,
        dt: species.time_step(deck.dt),
        streams: [key(purpose::TICKETS), key(purpose::COLLISION)],
    };
    tables.ceilings = ceilings(&tables, ranks);
    Ok(tables)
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
        |bucket: u32| energies.partition_point(|&own| own <= buckets.start(bucket)) - 1;
    (0..buckets.count()).map(last_up_to).chain([energies.len() - 2]).map(|row| row as u32).collect()
}

/// As [`Lottery`] has them. They hold for any partner, in the densest and the hottest gas.
fn ceilings(tables: &CollisionTables, ranks: &Ranks) -> Vec<f64> {
    let greatest =
        |value: fn(&Gas) -> f64| ranks.greatest(tables.gas.iter().map(value).fold(0.0, f64::max));
    let density = greatest(|gas| gas.density);
    let fastest_partner = Gas::FASTEST * greatest(|gas| gas.thermal_speed);
    let reduced_mass = tables.mass * tables.gas_mass / (tables.mass + tables.gas_mass);
    let speed_at = |row: &[f64]| (2.0 * row[0] * ELEMENTARY_CHARGE / reduced_mass).sqrt();
    let rows: Vec<&[f64]> = tables.rows.chunks(1 + tables.processes.len()).collect();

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
        (density * passed.max(greater(row) * speed) * tables.dt * (1.0 + 1e-9) + 1e-15).min(1.0)
    };
    (0..Lottery::SPEEDS.count() - 1).map(&mut ceiling).chain([1.0]).collect()
}
