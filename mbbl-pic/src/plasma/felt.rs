//! The fields that a species moves in.

use super::{Carry, Fields};
use crate::checkpoint::{Loader, Saver, Words};
use mbbl_core::internal::Gather;
use mbbl_host::{Backend, Error, NodeField};
use std::io;

/// The potential, and what follows from it.
#[derive(Clone, Copy)]
pub struct Felt<'a, const D: usize> {
    pub potential: &'a NodeField<D>,
    /// What the gather reads.
    pub gathered: &'a NodeField<D>,
    /// By wall: its potential, or NaN if it is no conductor.
    pub conductors: &'a [f64],
}

/// Their means over a subcycle. A species that felt only the step in which it moves would take the electrons' fast
/// waves for slow ones, and heat.
pub struct MeanFields<const D: usize> {
    /// Over the subcycle under way.
    sums: Values,
    /// Of the last whole one.
    means: Values,
    potential: NodeField<D>,
    electric: Option<NodeField<D>>,
    conductors: Vec<f64>,
}

/// The potential, the electric field if the gather reads it, and the conductors.
type Values = [Vec<f64>; 3];

impl<const D: usize> MeanFields<D> {
    /// With the present `fields` as its means, and no sums.
    pub fn new(
        fields: &Fields<D>,
        gather: Gather,
        backend: &impl Backend<D>,
    ) -> Result<Self, Error> {
        let mesh = backend.mesh();
        let components = if gather == Gather::Nodal { D } else { 0 };
        let nodes = mesh.node_count() as usize;
        let zeros = [nodes, components * nodes, fields.conductors.len()].map(|len| vec![0.0; len]);
        let mut own = Self {
            sums: zeros.clone(),
            means: zeros,
            potential: NodeField::new(mesh, 1)?,
            electric: (components > 0).then(|| NodeField::new(mesh, D)).transpose()?,
            conductors: fields.conductors.clone(),
        };
        own.add(fields)?;
        own.finish(1, backend)?;
        Ok(own)
    }

    pub fn felt(&self) -> Felt<'_, D> {
        Felt {
            potential: &self.potential,
            gathered: self.electric.as_ref().unwrap_or(&self.potential),
            conductors: &self.conductors,
        }
    }

    /// Adds the `fields` of one step.
    pub fn add(&mut self, fields: &Fields<D>) -> Result<(), Error> {
        let electric = if self.electric.is_some() { fields.electric.values()? } else { &[] };
        let all = [fields.poisson.potential()?, electric, &fields.conductors];
        for (sums, values) in self.sums.iter_mut().zip(all) {
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += if value.is_nan() { 0.0 } else { *value };
            }
        }
        Ok(())
    }

    /// Ends a subcycle of so many `steps`.
    pub fn finish(&mut self, steps: u64, backend: &impl Backend<D>) -> Result<(), Error> {
        let share = 1.0 / steps as f64;
        for (means, sums) in self.means.iter_mut().zip(&mut self.sums) {
            for (mean, sum) in means.iter_mut().zip(sums) {
                *mean = share * std::mem::take(sum);
            }
        }
        self.send(backend)
    }

    /// Makes its means those that are felt.
    pub fn send(&mut self, backend: &impl Backend<D>) -> Result<(), Error> {
        let [potential, electric, conductors] = &self.means;
        for (own, mean) in
            self.conductors.iter_mut().zip(conductors).filter(|(own, _)| !own.is_nan())
        {
            *own = *mean;
        }
        if let Some(field) = &mut self.electric {
            backend.write_field(field, electric)?;
        }
        backend.write_field(&mut self.potential, potential)
    }

    /// For a checkpoint: the sums and the means.
    pub fn save(&self, saver: &mut Saver) {
        for [potential, electric, conductors] in [&self.sums, &self.means] {
            saver.on_nodes(potential, 1);
            if self.electric.is_some() {
                saver.on_nodes(electric, D);
            }
            saver.reals(conductors.iter().copied());
        }
    }

    /// They are then to be [sent](Self::send).
    pub fn read(&mut self, words: &mut Words<&[u8]>, loader: &Loader) -> io::Result<()> {
        for [potential, electric, conductors] in [&mut self.sums, &mut self.means] {
            loader.on_nodes(words, potential, 1)?;
            if self.electric.is_some() {
                loader.on_nodes(words, electric, D)?;
            }
            words.reals(conductors)?;
        }
        Ok(())
    }

    /// Takes them to the window of another `backend`.
    pub fn carry(&mut self, carry: Carry, backend: &impl Backend<D>) -> Result<(), Error> {
        for [potential, electric, _] in [&mut self.sums, &mut self.means] {
            *potential = carry(potential, 1);
            if self.electric.is_some() {
                *electric = carry(electric, D);
            }
        }
        self.potential = NodeField::new(backend.mesh(), 1)?;
        if let Some(electric) = &mut self.electric {
            *electric = NodeField::new(backend.mesh(), D)?;
        }
        self.send(backend)
    }
}
