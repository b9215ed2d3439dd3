//! The particles as results show them. Leapfrog keeps their velocities half a move behind their positions.

use super::Plasma;
use super::applied::AppliedView;
use crate::PicError;
use mbbl_core::internal::Boris;
use mbbl_host::{Backend, Error, OnHost, Particles, memory, threads};
use rayon::prelude::*;

const PART: usize = 4096;

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// Those of some `particles` of the species with this `index`, after half of their next kick.
    pub(crate) fn velocities_at_positions(
        &self,
        index: usize,
        particles: &OnHost<D>,
    ) -> Result<Vec<[f64; 3]>, Error> {
        let flights = self.flights(index)?;
        let scene = &flights.scene;
        let boris = Boris::new(scene.charge / scene.mass, scene.magnetic, 0.5 * scene.dt);
        let behind = particles.particles().velocities();
        let mut velocities = memory::zeros("the velocities", particles.particles().len())?;
        threads::each(velocities.par_chunks_mut(PART).enumerate(), |(part, velocities)| {
            for (row, velocity) in (part * PART..).zip(velocities) {
                let point = particles.point(row);
                let own = scene.mesh.electric_at(
                    point,
                    &particles.location(row),
                    scene.gather,
                    &scene.electric,
                );
                let before = behind.map(|column| column[row]);
                *velocity = match flights.applied {
                    AppliedView::Plain(_) => boris.apply(before, own).0,
                    AppliedView::Nodal(_) => {
                        let applied = flights.applied.at(&scene.mesh, point);
                        boris.apply_among(before, own, applied.electric, applied.magnetic).0
                    }
                };
            }
        });
        Ok(velocities)
    }

    /// On rank 0: all particles of the species with this `index`, in order of id, with those velocities, and with the
    /// real particles that each stands for as its weight. Every rank must call it.
    pub(crate) fn snapshot(&self, index: usize) -> Result<Particles, PicError> {
        let on_host = self.backend.on_host(&self.populations[index].particles)?;
        let velocities = self.velocities_at_positions(index, &on_host)?;
        let mut own = on_host.particles().empty_like();
        own.append(on_host.particles())?;
        for (a, column) in own.velocities_mut().into_iter().enumerate() {
            for (component, velocity) in column.iter_mut().zip(&velocities) {
                *component = velocity[a];
            }
        }
        for weight in own.weights_mut() {
            *weight *= self.deck.species[index].weight;
        }
        let all = self.ranks.collect(own)?;
        let mut rows = Vec::from_iter(0..all.len());
        rows.par_sort_unstable_by_key(|&row| all.ids()[row]);
        Ok(all.select(&rows))
    }
}
