//! The rows of the history, which wait in a ring until the host reads them.

use super::State;
use crate::fields::Gauge;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, Diagnostics, SpeciesDiagnostics, WallDiagnostics};
use mbbl_core::field;
use mbbl_core::ops::{
    Circuit, Counts, Fluid, Kinetic, Record, Slot, Span, SpeciesState, WeightSum,
};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Processor};
use std::sync::OnceLock;

/// A species' counts, and then its energies.
const COUNTS: usize = size_of::<Counts>() / 8;
const SPECIES: usize = COUNTS + size_of::<Kinetic>() / 8;
/// A wall's circuit, its potential as a conductor, and that of its first point.
const CIRCUIT: usize = size_of::<Circuit>() / 8;
const WALL: usize = CIRCUIT + 2;

pub struct History {
    /// The steps from one row to the next, or 0 if only the first has one.
    pub every: u64,
    pub ring: Array<u64>,
    pub probes: Array<f64>,
    /// The words of a row.
    pub width: u64,
    /// For the field's work in a step: the last potential, the last charge and the term of each node; the last potential of
    /// each wall; and the sum.
    pub on_nodes: [Array<f64>; 3],
    pub last_conductors: Array<f64>,
    pub work: Array<f64>,
    /// In the first row: the kinetic energy less what the ledger has for it, and the kinetic energy itself.
    pub origin: OnceLock<[f64; 2]>,
}

/// The ledger of the energy, in J.
#[derive(Clone, Copy)]
pub struct Balance {
    /// The gain since the start that nothing accounts for.
    pub error: f64,
    /// The mean of all kinetic energy that has come, with that of the start, and all that has gone or is left.
    pub through: f64,
}

impl History {
    /// A simulation that `has_files` keeps only the rows that they need.
    pub fn new(
        deck: &Deck,
        processor: &Processor,
        nodes: u64,
        has_files: bool,
    ) -> Result<Self, Error> {
        let every = if has_files { deck.output.history_every } else { 1 };
        let probes = deck.probes.len() * deck.probe_columns("").count();
        let fluid = if deck.conserves_fluid() { 2 } else { 0 };
        let readings = Gauge::readings_for(deck.walls.len()) + probes;
        let width =
            (SPECIES * deck.species.len() + WALL * deck.walls.len() + fluid + readings) as u64;
        let rows = Record::row(Record::STEPS - 1, every) + 1;
        let ring = processor.zeros("the history", rows * width)?;
        let zeros = |len: u64| processor.zeros("the ledger", len);
        let nodes =
            if deck.species.iter().any(|species| species.charge != 0.0) { nodes } else { 0 };
        Ok(Self {
            every,
            ring,
            probes: processor.zeros("the probes", probes as u64)?,
            width,
            on_nodes: [zeros(nodes)?, zeros(nodes)?, zeros(nodes)?],
            last_conductors: zeros(deck.walls.len() as u64)?,
            work: zeros(1)?,
            origin: OnceLock::new(),
        })
    }

    /// At the step of some `species`, once there has been a row.
    pub fn balance(&self, species: &[SpeciesDiagnostics]) -> Option<Balance> {
        let (&[offset, first], [excess, kinetic]) = (self.origin.get()?, excess(species));
        let passed: f64 = species.iter().map(|species| species.passed).sum();
        Some(Balance { error: excess - offset, through: 0.5 * (first + kinetic + passed) })
    }
}

/// As [`History::origin`] has them, at the step of some `species`.
fn excess(species: &[SpeciesDiagnostics]) -> [f64; 2] {
    species.iter().fold([0.0; 2], |[excess, kinetic], own| {
        [excess + (own.kinetic_energy - own.gained), kinetic + own.kinetic_energy]
    })
}

impl<const D: usize> State<D> {
    /// Where each word of a row comes from.
    pub fn row_sources(&self) -> Vec<Slot<u64>> {
        let fields = &self.fields;
        let mut parts: Vec<Span<u64>> = Vec::new();
        for species in (0..self.species.len()).map(|index| self.species.slot(index)) {
            parts.push(field!(species, SpeciesState.opening).span().cast());
            parts.push(field!(species, SpeciesState.kinetic).span().cast());
        }
        for (wall, origin) in (0..).zip(&fields.gauge.origins) {
            parts.push(fields.circuits.slot(wall).span().cast());
            parts.extend([fields.conductors.slot(wall), *origin].map(|real| real.bits().span()));
        }
        if self.deck.conserves_fluid() {
            let fluid = fields.fluid.slot(0);
            parts.extend(
                [field!(fluid, Fluid.count), field!(fluid, Fluid.electrons.potential)]
                    .map(|real| real.bits().span()),
            );
        }
        parts.extend([fields.gauge.readings.span().cast(), self.history.probes.span().cast()]);
        parts
            .into_iter()
            .flat_map(|part| (0..part.len()).map(move |word| part.slot(word)))
            .collect()
    }

    /// The diagnostics of a `step`, from this rank's `words` of its row. Every rank must call it.
    pub fn diagnostics(&self, step: u64, words: &[u64]) -> Diagnostics {
        let deck = &*self.deck;
        let (counts, words) = words.split_at(SPECIES * deck.species.len());
        let (walls, words) = words.split_at(WALL * deck.walls.len());
        let (fluid, readings) =
            Array::<f64>::decode(words).split_at(if deck.conserves_fluid() { 2 } else { 0 });
        let mut readings = readings.to_vec();
        if self.is_decomposed() {
            self.ranks.sum_reals(&mut readings);
        }
        let probes = readings.split_off(Gauge::readings_for(deck.walls.len()));
        let wall = |(index, words): (usize, &[u64])| {
            let Circuit { current, charge, .. } = Array::decode(&words[..CIRCUIT])[0];
            let [conductor, origin] = [words[CIRCUIT], words[CIRCUIT + 1]].map(f64::from_bits);
            let mean = || {
                origin + Gauge::excess(&readings, index) / self.fields.surfaces.whole_area(index)
            };
            WallDiagnostics {
                current,
                charge,
                potential: if conductor.is_nan() { mean() } else { conductor },
            }
        };
        let parts = counts
            .chunks(SPECIES)
            .map(|words| (Array::decode(&words[..COUNTS])[0], Array::decode(&words[COUNTS..])[0]));
        let species = self.species_diagnostics(&Vec::from_iter(parts));
        self.history.origin.get_or_init(|| excess(&species));
        Diagnostics {
            step,
            time: step as f64 * deck.dt,
            field_energy: Gauge::energy(&readings),
            energy_error: self.history.balance(&species).map_or(0.0, |balance| balance.error),
            species,
            walls: walls.chunks(WALL).enumerate().map(wall).collect(),
            fluid: fluid.try_into().ok(),
            probes,
        }
    }

    /// For the step before the one that has been reached, if the last move has summed the energies. Every rank must call it.
    pub fn latest_diagnostics(&self) -> Vec<SpeciesDiagnostics> {
        self.species_diagnostics(&Vec::from_iter(
            self.latest.iter().map(|species| (species.opening, species.kinetic)),
        ))
    }

    /// From this rank's `parts` of each species. Every rank must call it.
    fn species_diagnostics(&self, parts: &[(Counts, Kinetic)]) -> Vec<SpeciesDiagnostics> {
        let terms = |(counts, kinetic): &(Counts, Kinetic)| {
            let Counts { injected, absorbed, collisions, attached, split, merged, ledger, .. } =
                *counts;
            let events = [injected, absorbed, collisions, attached, split, merged].map(i128::from);
            let entries =
                [ledger.gained, ledger.passed, kinetic.from_collisions].map(WeightSum::units);
            let mut terms = events
                .into_iter()
                .chain(entries)
                .chain([kinetic.work.units()])
                .chain(kinetic.energy.limbs());
            std::array::from_fn(|_| terms.next().unwrap_or(0))
        };
        let mut sums: Vec<[i128; 12]> = parts.iter().map(terms).collect();
        self.ranks.sum_wide(sums.as_flattened_mut());
        let of_species = |(index, sums): (usize, [i128; 12])| {
            let [events @ .., gained, passed, from_collisions, work, high, low] = sums;
            let (species, (counts, Kinetic { scale, .. })) =
                (&self.deck.species[index], parts[index]);
            let [injected, absorbed, collisions, attached, split, merged] =
                events.map(|count| count as u64);
            let [gained, passed, from_collisions, work] = [gained, passed, from_collisions, work]
                .map(|units| {
                    WeightSum::of_units(units).value() * species.weight * ELEMENTARY_CHARGE
                });
            // The move has summed the energy after the collisions that start the next step.
            let kinetic_energy = match scale.units_per_energy() {
                0.0 => self.populations[index].stored_energy,
                _ if counts.alive == 0 && species.subcycle == 1 => 0.0,
                _ => (0.5 * species.mass * species.weight * scale.sum([high, low])
                    - from_collisions)
                    .max(0.0),
            };
            SpeciesDiagnostics {
                alive: counts.alive,
                injected,
                absorbed,
                collisions,
                attached,
                split,
                merged,
                kinetic_energy,
                // That energy is midway through the acceleration.
                gained: gained + 0.5 * work,
                passed,
            }
        };
        sums.into_iter().enumerate().map(of_species).collect()
    }
}
