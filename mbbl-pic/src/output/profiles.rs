//! `profiles.csv` and `phases.csv`.

use super::{AXES, node_rows};
use crate::averages::{FluidQuantities, Moments, NodeMoments, NodeSums};
use crate::plasma::OwnNode;
use crate::{Deck, Plasma};
use mbbl_core::Geometry;
use mbbl_host::Backend;
use mbbl_io::CsvWriter;
use std::io::{self, Write};

/// What some sums give on the nodes.
pub struct Means<'a, const D: usize> {
    deck: &'a Deck,
    mesh: &'a Geometry<D>,
    pub potential: Vec<f64>,
    /// By species.
    pub densities: Vec<Vec<f64>>,
    /// Their seams have been joined.
    moments: &'a Moments,
}

impl<'a, const D: usize> Means<'a, D> {
    pub fn new(
        plasma: &'a Plasma<D, impl Backend<D>>,
        sums: &NodeSums,
        moments: &'a Moments,
    ) -> Self {
        let deck = plasma.deck();
        let mesh = plasma.backend.mesh();
        let steps = sums.steps as f64;
        let covolumes: Vec<f64> = mesh.nodes().filter_map(|node| mesh.covolume(node)).collect();
        let mut densities: Vec<Vec<f64>> = Vec::new();
        for (species, sums) in deck.species.iter().zip(&sums.deposits) {
            let density = |(sum, covolume): (&f64, &f64)| species.weight * sum / steps / covolume;
            densities.push(sums.iter().zip(&covolumes).map(density).collect());
        }
        let potential = sums.potential.iter().map(|sum| sum / steps).collect();
        Self { deck, mesh, potential, densities, moments }
    }

    /// Starts the row of a `node`.
    fn write_first(&self, table: &mut CsvWriter<impl Write>, node: OwnNode<D>) -> io::Result<()> {
        let OwnNode { place, index, id } = node;
        table.numbers([id.0])?.numbers(self.mesh.node_position(index).into_iter().flatten())?;
        table
            .numbers([self.potential[place]])?
            .numbers(self.densities.iter().map(|values| values[place]))?;
        Ok(())
    }

    /// Ends that of the node at this `place`.
    fn write_last(&self, table: &mut CsvWriter<impl Write>, place: usize) -> io::Result<()> {
        if !self.deck.output.has_moments {
            return table.end_row();
        }
        for (index, species) in self.deck.species.iter().enumerate() {
            let sums =
                self.moments.of_species.get(index).map_or(NodeMoments::default(), |all| all[place]);
            let own = FluidQuantities::new(species, &sums, self.densities[index][place]);
            let temperature = own.temperatures.iter().sum::<f64>() / 3.0;
            table.numbers(own.flow)?.numbers([temperature])?.numbers(own.temperatures)?;
            table.numbers(own.current)?.numbers(own.heat_flux)?;
        }
        let fluid = self
            .moments
            .fluid_density
            .get(place)
            .map_or(0.0, |sum| sum / self.moments.sampled as f64);
        table.numbers(self.deck.fluid.iter().map(|_| fluid))?.end_row()
    }
}

fn first_columns<const D: usize>(deck: &Deck) -> Vec<String> {
    let names = [&["node"], &AXES[..D], &["potential"]].concat().into_iter().map(String::from);
    names.chain(deck.species.iter().map(|species| format!("density_{}", species.name))).collect()
}

fn last_columns(deck: &Deck) -> Vec<String> {
    let mut columns = Vec::new();
    if !deck.output.has_moments {
        return columns;
    }
    for name in deck.species.iter().map(|species| &species.name) {
        columns.extend(AXES.map(|axis| format!("flow_{axis}_{name}")));
        columns.push(format!("temperature_ev_{name}"));
        columns.extend(AXES.map(|axis| format!("temperature_{axis}_ev_{name}")));
        columns.extend(AXES.map(|axis| format!("current_{axis}_{name}")));
        columns.extend(AXES.map(|axis| format!("heat_flux_{axis}_{name}")));
    }
    columns.extend(deck.fluid.iter().map(|_| "boltzmann_density".into()));
    columns
}

fn write_heading(out: &mut dyn Write, deck: &Deck, columns: &[Vec<String>]) -> io::Result<()> {
    let mut table = CsvWriter::new(out, deck.names());
    table.texts(columns.concat())?.end_row()?;
    table.flush().map(drop)
}

/// The `counts` of simulation particles are by species, and those of the cells around each node.
pub fn write<const D: usize>(
    out: &mut dyn Write,
    plasma: &Plasma<D, impl Backend<D>>,
    means: &Means<D>,
    counts: &[Vec<i64>],
) -> io::Result<()> {
    let Means { deck, mesh, .. } = *means;
    let per_cell = deck.species.iter().map(|species| format!("per_cell_{}", species.name));
    write_heading(out, deck, &[first_columns::<D>(deck), per_cell.collect(), last_columns(deck)])?;
    node_rows::write(out, plasma, |table, node| {
        means.write_first(table, node)?;
        let cells = (0..1 << D).filter_map(|corner| mesh.cell_around(node.index, corner)).count();
        table.numbers(counts.iter().map(|counts| counts[node.place] as f64 / cells as f64))?;
        means.write_last(table, node.place)
    })
}

/// A phase that has had no step has no rows.
pub fn write_phases<const D: usize>(
    out: &mut dyn Write,
    plasma: &Plasma<D, impl Backend<D>>,
) -> io::Result<()> {
    let deck = plasma.deck();
    let phases = &plasma.averages.phases;
    let own = ["phase", "from_degrees", "to_degrees", "steps"].map(String::from).into();
    write_heading(out, deck, &[own, first_columns::<D>(deck), last_columns(deck)])?;
    for (phase, (sums, moments)) in
        phases.iter().enumerate().filter(|(_, (sums, _))| sums.steps > 0)
    {
        let means = Means::new(plasma, sums, moments);
        let ends = [phase, phase + 1].map(|end| 360.0 * end as f64 / phases.len() as f64);
        node_rows::write(out, plasma, |table, node| {
            table.numbers([phase])?.numbers(ends)?.numbers([sums.steps])?;
            means.write_first(table, node)?;
            means.write_last(table, node.place)
        })?;
    }
    Ok(())
}
