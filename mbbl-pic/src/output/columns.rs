//! The values in the columns of the history.

use crate::{Deck, Diagnostics};
use std::fmt;

/// A value in the history.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "not part of the stable API")]
pub enum Number {
    Count(u64),
    Real(f64),
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Count(count) => count.fmt(f),
            Self::Real(real) => real.fmt(f),
        }
    }
}

impl Diagnostics {
    /// Its value in each of the columns of its `deck`.
    #[doc(hidden)]
    pub fn history_row(&self, deck: &Deck) -> Vec<Number> {
        use Number::{Count, Real};
        let kinetic = self.species.iter().fold(0.0, |sum, species| sum + species.kinetic_energy);
        let mut row = Vec::with_capacity(64);
        row.push(Count(self.step));
        row.extend([self.time, self.field_energy, kinetic, self.field_energy + kinetic].map(Real));
        for species in &self.species {
            row.extend([
                Count(species.alive),
                Count(species.injected),
                Count(species.absorbed),
                Real(species.kinetic_energy),
            ]);
        }
        row.extend(self.walls.iter().flat_map(|wall| [wall.current, wall.potential]).map(Real));
        if deck.is_discharge() {
            row.extend(
                self.species
                    .iter()
                    .flat_map(|species| [species.collisions, species.attached])
                    .map(Count),
            );
            row.extend(self.walls.iter().map(|wall| Real(wall.charge)));
        }
        row.extend(self.fluid.into_iter().flatten().map(Real));
        for (species, _) in
            self.species.iter().zip(&deck.species).filter(|(_, species)| species.per_cell.is_some())
        {
            row.extend([species.split, species.merged].map(Count));
        }
        row.extend(self.probes.iter().copied().map(Real));
        row.push(Real(self.energy_error));
        row
    }
}
