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
            let potentials = self.fields.poisson.try_potential()?;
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
        Ok(readings)
    }
}
