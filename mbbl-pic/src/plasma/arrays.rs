//! The fields of a step, as results show them.

use super::Plasma;
use crate::PicError;
use mbbl_host::Backend;

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// Each with its name. The electric field has three components on each node.
    pub(crate) fn node_arrays(&mut self) -> Result<Vec<(String, Vec<f64>)>, PicError> {
        self.fetch_deposits()?;
        self.fields.poisson.potential()?;
        let electric = self.electric_field().values()?.chunks(D);
        let electric =
            electric.flat_map(|field| (0..3).map(|a| field.get(a).copied().unwrap_or(0.0)));
        let mut named = vec![
            ("potential".to_string(), self.potential().to_vec()),
            ("electric_field".into(), electric.collect()),
        ];
        for (species, population) in self.deck.species.iter().zip(&self.populations) {
            let densities = population.deposit.densities().map(|density| density * species.weight);
            named.push((format!("density_{}", species.name), densities.collect()));
        }
        if let Some(fluid) = &self.fields.fluid {
            let densities =
                self.potential().iter().map(|&potential| fluid.electrons.density(potential));
            named.push(("boltzmann_density".into(), densities.collect()));
        }
        if !self.deck.dielectrics.is_empty() {
            named.push(("surface_charge".into(), self.fields.surface_densities()));
        }
        Ok(named)
    }
}
