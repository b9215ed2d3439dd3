//! What the probes read.

use super::Plasma;
use mbbl_core::NodeId;
use mbbl_host::{Backend, Error};
use std::array::from_fn;

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// For each probe: the potential, the electric field, each species' density, and that of any Boltzmann electrons.
    pub(crate) fn probe_readings(&self) -> Result<Vec<f64>, Error> {
        let mesh = self.backend.mesh();
        let mut readings = Vec::new();
        for at in
            self.deck.probes.iter().filter_map(|probe| mesh.locate(from_fn(|a| probe.point[a])))
        {
            if self.is_decomposed() && self.partition.owner(at.cell) != self.ranks.rank() {
                let count = 1 + D + self.populations.len() + self.fields.fluid.iter().count();
                readings.resize(readings.len() + count, 0.0);
                continue;
            }
            let potentials = self.fields.poisson.potential()?;
            let electric = self.fields.electric.values()?;
            let potential = mesh.gather(&at, |node| potentials[node.index()]);
            readings.push(potential);
            readings
                .extend((0..D).map(|a| mesh.gather(&at, |node| electric[D * node.index() + a])));
            let covolume = |id: NodeId| {
                mesh.node_index(id).and_then(|node| mesh.covolume(node)).unwrap_or(f64::NAN)
            };
            for (species, population) in self.deck.species.iter().zip(&self.populations) {
                readings.push(
                    species.weight
                        * mesh.gather(&at, |node| population.deposit.value(node) / covolume(node)),
                );
            }
            readings
                .extend(self.fields.fluid.iter().map(|fluid| fluid.electrons.density(potential)));
        }
        if self.is_decomposed() {
            self.ranks.sum_reals(&mut readings);
        }
        Ok(readings)
    }
}
