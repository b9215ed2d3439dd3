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
        let kinetic = self.species.iter().fold(0.0, |sum, own| sum + own.kinetic_energy);
        let mut row = Vec::with_capacity(64);
        row.push(Count(self.step));
        row.extend([self.time, self.field_energy, kinetic, self.field_energy + kinetic].map(Real));
        for own in &self.species {
            row.extend([
                Count(own.alive),
                Count(own.injected),
                Count(own.absorbed),
                Real(own.kinetic_energy),
            ]);
        }
        row.extend(self.walls.iter().flat_map(|wall| [wall.current, wall.potential]).map(Real));
        if deck.is_discharge() {
            row.extend(
                self.species.iter().flat_map(|own| [own.collisions, own.attached]).map(Count),
            );
            row.extend(self.walls.iter().map(|wall| Real(wall.charge)));
        }
        row.extend(self.fluid.into_iter().flatten().map(Real));
        for (own, _) in
            self.species.iter().zip(&deck.species).filter(|(_, species)| species.per_cell.is_some())
        {
            row.extend([own.split, own.merged].map(Count));
        }
        row.extend(self.probes.iter().copied().map(Real));
        row
    }
}
