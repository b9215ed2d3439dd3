//! The columns of the history, and their values.

use super::AXES;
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

impl Deck {
    /// The names of the columns of `history.csv`.
    #[doc(hidden)]
    pub fn history_columns(&self) -> Vec<String> {
        let mut columns = Vec::from(
            ["step", "time", "field_energy", "kinetic_energy", "total_energy"].map(String::from),
        );
        for species in &self.species {
            columns.extend(of(&species.name, ["count", "injected", "absorbed", "kinetic_energy"]));
        }
        columns.extend(self.walls.iter().flat_map(|wall| of(&wall.name, ["current", "potential"])));
        if self.is_discharge() {
            columns.extend(
                self.species.iter().flat_map(|own| of(&own.name, ["collisions", "attached"])),
            );
            columns.extend(self.walls.iter().flat_map(|wall| of(&wall.name, ["charge"])));
        }
        if self.conserves_fluid() {
            columns.extend(["boltzmann_count", "boltzmann_potential"].map(String::from));
        }
        for species in self.species.iter().filter(|own| own.per_cell.is_some()) {
            columns.extend(of(&species.name, ["split", "merged"]));
        }
        columns.extend(self.probes.iter().flat_map(|probe| self.probe_columns(&probe.name)));
        columns
    }

    /// Those of a probe with this `name`.
    pub(crate) fn probe_columns(&self, name: &str) -> impl Iterator<Item = String> {
        let mut quantities = vec!["potential".to_string()];
        quantities.extend(
            AXES[..self.mesh.dimension()].iter().map(|axis| format!("electric_field_{axis}")),
        );
        quantities.extend(self.species.iter().map(|species| format!("density_{}", species.name)));
        quantities.extend(self.fluid.iter().map(|_| "boltzmann_density".into()));
        quantities.into_iter().map(move |what| format!("{what}_{name}"))
    }
}

fn of<const N: usize>(name: &str, quantities: [&str; N]) -> [String; N] {
    quantities.map(|what| format!("{what}_{name}"))
}

impl Diagnostics {
    /// Its value in each of those columns of its `deck`.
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
