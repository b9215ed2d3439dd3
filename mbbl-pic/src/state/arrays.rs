//! The fields of a step, as results show them.

use super::State;
use mbbl_core::ops::Fluid;
use mbbl_host::plan::{Array, Words};

/// Each with its name. The electric field has three components on each node.
pub type NodeArrays = Vec<(String, Vec<f64>)>;

impl<const D: usize> State<D> {
    /// What must be fetched for them.
    pub fn field_words(&self) -> Vec<Words<'_>> {
        let fields = &self.fields;
        let mut words = vec![
            fields.potential().words(0..self.mesh().node_count()),
            fields.electric.all(),
            fields.fluid.all(),
            fields.surface_charges.all(),
        ];
        words.extend(self.populations.iter().map(|population| population.deposit().all()));
        words
    }

    /// From the values of those `words`.
    pub fn node_arrays(&self, words: &[Vec<u64>]) -> NodeArrays {
        let [potential, electric, surface_charges] =
            [0, 1, 3].map(|part| Array::<f64>::decode(&words[part]));
        let electric = electric
            .chunks(D)
            .flat_map(|field| (0..3).map(|a| field.get(a).copied().unwrap_or(0.0)));
        let mut named = vec![
            ("potential".into(), potential.into()),
            ("electric_field".into(), electric.collect()),
        ];
        let mesh = self.mesh();
        let covolumes = Vec::from_iter(mesh.nodes().filter_map(|node| mesh.covolume(node)));
        for ((species, state), quanta) in
            self.deck.species.iter().zip(&self.latest).zip(&words[4..])
        {
            let quantum = state.scale.quantum();
            let density = |(&quanta, covolume): (&u64, &f64)| {
                quanta as i64 as f64 * quantum / covolume * species.weight
            };
            named.push((
                format!("density_{}", species.name),
                quanta.iter().zip(&covolumes).map(density).collect(),
            ));
        }
        for fluid in Array::<Fluid>::decode(&words[2]) {
            let densities = potential.iter().map(|&potential| fluid.electrons.density(potential));
            named.push(("boltzmann_density".into(), densities.collect()));
        }
        if !self.deck.dielectrics.is_empty() {
            named.push((
                "surface_charge".into(),
                self.fields.solver.surface_densities(mesh, surface_charges),
            ));
        }
        named
    }
}
