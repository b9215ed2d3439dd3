//! `profiles.csv` and `phases.csv`.

use super::fluid_quantities::FluidQuantities;
use super::{AXES, node_rows};
use crate::Deck;
use crate::state::OwnNode;
use crate::state::State;
use crate::state::averages::Binned;
use mbbl_core::Geometry;
use mbbl_core::ops::BinSteps;
use mbbl_host::Error;
use mbbl_io::CsvWriter;
use std::borrow::Cow;
use std::io::{self, Write};

/// What some sums give on the nodes.
pub struct Means<'a, const D: usize> {
    deck: &'a Deck,
    mesh: &'a Geometry<D>,
    pub potential: Vec<f64>,
    /// By species.
    pub densities: Vec<Vec<f64>>,
    steps: BinSteps,
    /// As [`Binned`] has them.
    moments: Vec<Cow<'a, [f64]>>,
}

impl<'a, const D: usize> Means<'a, D> {
    /// From a `bin` of some `binned` sums, whose seams have been joined.
    pub fn new(state: &'a State<D>, binned: &'a Binned, bin: u64) -> Result<Self, Error> {
        let (deck, mesh, steps) = (&*state.deck, state.mesh(), binned.bins.get(bin)?);
        let summed = steps.summed as f64;
        let covolumes: Vec<f64> = mesh.nodes().filter_map(|node| mesh.covolume(node)).collect();
        let mut densities: Vec<Vec<f64>> = Vec::new();
        for (species, sums) in deck.species.iter().zip(&binned.sums[1..]) {
            let density = |(sum, covolume): (&f64, &f64)| species.weight * sum / summed / covolume;
            densities.push(sums.of_bin(bin)?.iter().zip(&covolumes).map(density).collect());
        }
        let potential = binned.sums[0].of_bin(bin)?.iter().map(|sum| sum / summed).collect();
        let moments =
            binned.moments.iter().map(|sums| sums.of_bin(bin)).collect::<Result<_, _>>()?;
        Ok(Self { deck, mesh, steps, potential, densities, moments })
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

    /// Ends the row of the node at this `place`.
    fn write_last(&self, table: &mut CsvWriter<impl Write>, place: usize) -> io::Result<()> {
        if !self.deck.output.has_moments {
            return table.end_row();
        }
        for (index, species) in self.deck.species.iter().enumerate() {
            let sums = &self.moments[index].as_chunks().0[place];
            let fluid = FluidQuantities::new(species, sums, self.densities[index][place]);
            let temperature = fluid.temperatures.iter().sum::<f64>() / 3.0;
            table.numbers(fluid.flow)?.numbers([temperature])?.numbers(fluid.temperatures)?;
            table.numbers(fluid.current)?.numbers(fluid.heat_flux)?;
        }
        let of_electrons = self.moments.get(self.deck.species.len());
        table
            .numbers(of_electrons.map(|sums| sums[place] / self.steps.passed.max(1) as f64))?
            .end_row()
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
    state: &State<D>,
    means: &Means<D>,
    counts: &[Vec<i64>],
) -> io::Result<()> {
    let Means { deck, mesh, .. } = *means;
    let per_cell = deck.species.iter().map(|species| format!("per_cell_{}", species.name));
    write_heading(out, deck, &[first_columns::<D>(deck), per_cell.collect(), last_columns(deck)])?;
    node_rows::write(out, state, |table, node| {
        means.write_first(table, node)?;
        let cells = (0..1 << D).filter_map(|corner| mesh.cell_around(node.index, corner)).count();
        table.numbers(counts.iter().map(|counts| counts[node.place] as f64 / cells as f64))?;
        means.write_last(table, node.place)
    })
}

/// A phase that has had no step has no rows.
pub fn write_phases<const D: usize>(
    out: &mut dyn Write,
    state: &State<D>,
    phases: &Binned,
) -> io::Result<()> {
    let (deck, count) = (&*state.deck, phases.bins.len());
    let columns = ["phase", "from_degrees", "to_degrees", "steps"].map(String::from).into();
    write_heading(out, deck, &[columns, first_columns::<D>(deck), last_columns(deck)])?;
    for phase in 0..count {
        let means = Means::new(state, phases, phase).map_err(io::Error::other)?;
        let ends = [phase, phase + 1].map(|end| 360.0 * end as f64 / count as f64);
        if means.steps.summed > 0 {
            node_rows::write(out, state, |table, node| {
                table.numbers([phase])?.numbers(ends)?.numbers([means.steps.summed])?;
                means.write_first(table, node)?;
                means.write_last(table, node.place)
            })?;
        }
    }
    Ok(())
}
