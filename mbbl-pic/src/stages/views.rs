//! The particles as results show them, between two steps.

use super::recording::once;
use crate::StageError;
use crate::state::State;
use mbbl_core::Geometry;
use mbbl_core::ops::{CountCells, HalfKick, Synchronise};
use mbbl_host::{Backend, Particles, Resident};
use rayon::prelude::*;

/// This rank's particles of one species, by the node at the lowest corner of their cell.
pub struct CellCounts(Vec<i64>);

impl CellCounts {
    /// The particles in a `cell` of the back end's `mesh`.
    pub fn of<const D: usize>(&self, mesh: &Geometry<D>, cell: [u32; D]) -> i64 {
        mesh.node_id(cell).map_or(0, |id| self.0[id.index()])
    }

    pub fn most(&self) -> i64 {
        self.0.iter().copied().max().unwrap_or(0)
    }
}

/// By species.
pub fn counts_by_cell<const D: usize>(state: &mut State<D>) -> Result<Vec<CellCounts>, StageError> {
    let (nodes, species) = (state.mesh().node_count(), state.populations.len());
    let counts = state.processor().zeros::<i64>("the cells' counts", nodes * species as u64)?;
    once(state, &|plan, recorder| {
        for index in 0..species {
            plan.on_rows(
                index,
                CountCells {
                    mesh: recorder.mesh,
                    counts: counts.span().chunk(index as u64, nodes).cast(),
                },
            );
        }
        Ok(())
    })?;
    Ok(counts.read()?.chunks(nodes as usize).map(|counts| CellCounts(counts.into())).collect())
}

/// By species and node: the particles of all ranks in the cells around it. Every rank must call it.
pub fn counts_around_nodes<const D: usize>(
    state: &mut State<D>,
) -> Result<Vec<Vec<i64>>, StageError> {
    let by_cell = counts_by_cell(state)?;
    let mesh = state.mesh();
    let around = |mut counts: CellCounts| {
        let Some(solver) = state.fields.solver.as_decomposed() else {
            state.ranks.sum(&mut counts.0);
            let cells = |node: [u32; D]| {
                (0..1 << D).filter_map(move |corner| mesh.cell_around(node, corner))
            };
            return mesh
                .nodes()
                .map(|node| cells(node).map(|cell| counts.of(mesh, cell)).sum())
                .collect();
        };
        let mut sums = vec![0; counts.0.len()];
        for (cell, count) in mesh.nodes().zip(counts.0).filter(|(_, count)| *count > 0) {
            for node in &mesh.corner_ids(cell)[..1 << D] {
                sums[node.index()] += count;
            }
        }
        solver.add_up(&mut sums, 1);
        sums
    };
    Ok(by_cell.into_iter().map(around).collect())
}

/// On rank 0: all particles of the species with this `index`, in order of id, with the velocities at the time of their
/// positions, and with the real particles that each stands for as its weight. Every rank must call it.
pub fn snapshot<const D: usize>(
    state: &mut State<D>,
    index: usize,
) -> Result<Particles, StageError> {
    let velocities = state.processor().zeros("the velocities", state.stores[index].len())?;
    once(state, &|plan, recorder| {
        plan.on_rows(
            index,
            Synchronise {
                kick: HalfKick::new(recorder.flights(index)?),
                velocities: velocities.span(),
            },
        );
        Ok(())
    })?;
    let (mut particles, synchronised) =
        (state.backend.download(&state.stores[index])?, velocities.read()?);
    for (a, column) in particles.velocities_mut().into_iter().enumerate() {
        column
            .iter_mut()
            .zip(&*synchronised)
            .for_each(|(component, velocity)| *component = velocity[a]);
    }
    for weight in particles.weights_mut() {
        *weight *= state.deck.species[index].weight;
    }
    let all = state.ranks.collect(particles)?;
    let mut rows = Vec::from_iter(0..all.len());
    rows.par_sort_unstable_by_key(|&row| all.ids()[row]);
    Ok(all.select(&rows))
}
