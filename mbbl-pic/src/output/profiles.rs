//! `profiles.csv` and `phases.csv`.

use super::AXES;
use crate::Deck;
use crate::averages::{FluidQuantities, Moments, NodeMoments, NodeSums};
use mbbl_core::Geometry;
use mbbl_io::CsvWriter;
use std::collections::BTreeMap;
use std::io::{self, Write};

/// What some sums give on the nodes.
pub struct Means<'a, const D: usize> {
    deck: &'a Deck,
    mesh: &'a Geometry<D>,
    pub potential: Vec<f64>,
    /// By species.
    pub densities: Vec<Vec<f64>>,
    moments: &'a Moments,
    /// By the leading node of a point on a periodic seam: the others that are that point.
    twins: BTreeMap<usize, Vec<usize>>,
}

impl<'a, const D: usize> Means<'a, D> {
    pub fn new(
        deck: &'a Deck,
        mesh: &'a Geometry<D>,
        sums: &NodeSums,
        moments: &'a Moments,
    ) -> Self {
        let steps = sums.steps as f64;
        let covolumes: Vec<f64> = mesh.nodes().filter_map(|node| mesh.covolume(node)).collect();
        let mut densities: Vec<Vec<f64>> = Vec::new();
        for (species, sums) in deck.species.iter().zip(&sums.deposits) {
            let density = |(sum, covolume): (&f64, &f64)| species.weight * sum / steps / covolume;
            densities.push(sums.iter().zip(&covolumes).map(density).collect());
        }
        let mut twins = BTreeMap::<usize, Vec<usize>>::new();
        for (id, node) in mesh.nodes().enumerate() {
            if let Some(leader) = mesh.seam_leader(node).filter(|leader| leader.index() != id) {
                twins.entry(leader.index()).or_default().push(id);
            }
        }
        let potential = sums.potential.iter().map(|sum| sum / steps).collect();
        Self { deck, mesh, potential, densities, moments, twins }
    }

    /// Starts the row of a `node` with this `id`.
    fn write_first(
        &self,
        table: &mut CsvWriter<impl Write>,
        id: usize,
        node: [u32; D],
    ) -> io::Result<()> {
        table.numbers([id])?.numbers(self.mesh.node_position(node).into_iter().flatten())?;
        table
            .numbers([self.potential[id]])?
            .numbers(self.densities.iter().map(|values| values[id]))?;
        Ok(())
    }

    /// Ends it.
    fn write_last(
        &self,
        table: &mut CsvWriter<impl Write>,
        id: usize,
        node: [u32; D],
    ) -> io::Result<()> {
        if !self.deck.output.has_moments {
            return table.end_row();
        }
        let leader = self.mesh.seam_leader(node).map_or(id, |leader| leader.index());
        for (index, species) in self.deck.species.iter().enumerate() {
            let own = FluidQuantities::new(
                species,
                &self.joined(index, leader),
                self.densities[index][id],
            );
            let temperature = own.temperatures.iter().sum::<f64>() / 3.0;
            table.numbers(own.flow)?.numbers([temperature])?.numbers(own.temperatures)?;
            table.numbers(own.current)?.numbers(own.heat_flux)?;
        }
        let fluid =
            self.moments.fluid_density.get(id).map_or(0.0, |sum| sum / self.moments.sampled as f64);
        table.numbers(self.deck.fluid.iter().map(|_| fluid))?.end_row()
    }

    /// The moments of a `species` on a `leader` and its twins.
    fn joined(&self, species: usize, leader: usize) -> NodeMoments {
        let Some(all) = self.moments.of_species.get(species) else { return NodeMoments::default() };
        let twins = self.twins.get(&leader).into_iter().flatten();
        twins.fold(all[leader], |sums, &twin| std::array::from_fn(|i| sums[i] + all[twin][i]))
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

/// The `counts` of simulation particles are by species and cell.
pub fn write<const D: usize>(
    out: impl Write,
    means: &Means<D>,
    counts: &[Vec<i64>],
) -> io::Result<()> {
    let Means { deck, mesh, .. } = *means;
    let mut table = CsvWriter::new(out, deck.names());
    table.texts(first_columns::<D>(deck))?;
    table.texts(deck.species.iter().map(|species| format!("per_cell_{}", species.name)))?;
    table.texts(last_columns(deck))?.end_row()?;
    for (id, node) in mesh.nodes().enumerate() {
        means.write_first(&mut table, id, node)?;
        let cells = (0..1 << D).filter_map(|corner| mesh.cell_id(mesh.cell_around(node, corner)?));
        let mean = |counts: &Vec<i64>| {
            cells.clone().map(|cell| counts[cell.index()]).sum::<i64>() as f64
                / cells.clone().count() as f64
        };
        table.numbers(counts.iter().map(mean))?;
        means.write_last(&mut table, id, node)?;
    }
    table.flush().map(drop)
}

/// One of the `phases` that has had no step has no rows.
pub fn write_phases<const D: usize>(
    out: impl Write,
    deck: &Deck,
    mesh: &Geometry<D>,
    phases: &[(NodeSums, Moments)],
) -> io::Result<()> {
    let mut table = CsvWriter::new(out, deck.names());
    table.texts(["phase", "from_degrees", "to_degrees", "steps"])?;
    table.texts(first_columns::<D>(deck))?.texts(last_columns(deck))?.end_row()?;
    for (phase, (sums, moments)) in
        phases.iter().enumerate().filter(|(_, (sums, _))| sums.steps > 0)
    {
        let means = Means::new(deck, mesh, sums, moments);
        let ends = [phase, phase + 1].map(|end| 360.0 * end as f64 / phases.len() as f64);
        for (id, node) in mesh.nodes().enumerate() {
            table.numbers([phase])?.numbers(ends)?.numbers([sums.steps])?;
            means.write_first(&mut table, id, node)?;
            means.write_last(&mut table, id, node)?;
        }
    }
    table.flush().map(drop)
}
