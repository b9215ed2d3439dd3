//! The names of the columns of the history.

use super::Deck;
use crate::units::AXES;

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
                self.species
                    .iter()
                    .flat_map(|species| of(&species.name, ["collisions", "attached"])),
            );
            columns.extend(self.walls.iter().flat_map(|wall| of(&wall.name, ["charge"])));
        }
        if self.conserves_fluid() {
            columns.extend(["boltzmann_count", "boltzmann_potential"].map(String::from));
        }
        for species in self.species.iter().filter(|species| species.per_cell.is_some()) {
            columns.extend(of(&species.name, ["split", "merged"]));
        }
        columns.extend(self.probes.iter().flat_map(|probe| self.probe_columns(&probe.name)));
        columns.push("energy_error".into());
        columns
    }

    /// The columns of a probe with this `name`.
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
