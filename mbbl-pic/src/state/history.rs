//! The rows of the history, which wait in a ring until the host reads them.

use super::State;
use crate::fields::Gauge;
use crate::{Deck, Diagnostics, SpeciesDiagnostics, WallDiagnostics};
use mbbl_core::field;
use mbbl_core::ops::{Circuit, Counts, Fluid, Record, Slot, Span, SpeciesState};
use mbbl_host::Error;
use mbbl_host::plan::{Array, Processor};

const COUNTS: usize = size_of::<Counts>() / 8;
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
}

impl History {
    /// A simulation that `has_files` keeps only the rows that they need.
    pub fn new(deck: &Deck, processor: &Processor, has_files: bool) -> Result<Self, Error> {
        let every = if has_files { deck.output.history_every } else { 1 };
        let probes = deck.probes.len() * deck.probe_columns("").count();
        let fluid = if deck.conserves_fluid() { 2 } else { 0 };
        let readings = Gauge::readings_for(deck.walls.len()) + probes;
        let width =
            (COUNTS * deck.species.len() + WALL * deck.walls.len() + fluid + readings) as u64;
        let rows = Record::row(Record::STEPS - 1, every) + 1;
        let ring = processor.zeros("the history", rows * width)?;
        Ok(Self { every, ring, probes: processor.zeros("the probes", probes as u64)?, width })
    }
}

impl<const D: usize> State<D> {
    /// Where each word of a row comes from.
    pub fn row_sources(&self) -> Vec<Slot<u64>> {
        let fields = &self.fields;
        let counts =
            |index: u64| field!(self.species.slot(index), SpeciesState.counts).span().cast();
        let mut parts: Vec<Span<u64>> = (0..self.species.len()).map(counts).collect();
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
        let (counts, words) = words.split_at(COUNTS * deck.species.len());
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
        Diagnostics {
            step,
            time: step as f64 * deck.dt,
            field_energy: Gauge::energy(&readings),
            species: self.species_diagnostics(Array::decode(counts)),
            walls: walls.chunks(WALL).enumerate().map(wall).collect(),
            fluid: fluid.try_into().ok(),
            probes,
        }
    }

    /// From this rank's `counts` of each species. Every rank must call it.
    pub fn species_diagnostics(&self, counts: &[Counts]) -> Vec<SpeciesDiagnostics> {
        let terms = |counts: &Counts| {
            let events = [
                counts.injected,
                counts.absorbed,
                counts.collisions,
                counts.attached,
                counts.split,
                counts.merged,
            ];
            let limbs = counts.energy.limbs();
            std::array::from_fn(|place| {
                events.get(place).map_or_else(|| limbs[place - 6], |&count| count.into())
            })
        };
        let mut sums: Vec<[i128; 8]> = counts.iter().map(terms).collect();
        self.ranks.sum_wide(sums.as_flattened_mut());
        let of_species = |(index, [events @ .., high, low]): (usize, [i128; 8])| {
            let (species, Counts { alive, energy_scale, .. }) =
                (&self.deck.species[index], counts[index]);
            let [injected, absorbed, collisions, attached, split, merged] =
                events.map(|count| count as u64);
            let kinetic_energy = match energy_scale.units_per_energy() {
                0.0 => self.populations[index].stored_energy,
                _ => 0.5 * species.mass * species.weight * energy_scale.sum([high, low]),
            };
            SpeciesDiagnostics {
                alive,
                injected,
                absorbed,
                collisions,
                attached,
                split,
                merged,
                kinetic_energy,
            }
        };
        sums.into_iter().enumerate().map(of_species).collect()
    }
}
