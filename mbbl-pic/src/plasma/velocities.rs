//! The particles as results show them. Leapfrog keeps their velocities half a move behind their positions.

use super::applied::AppliedView;
use super::{Flights, Plasma};
use crate::PicError;
use mbbl_core::Location;
use mbbl_core::internal::Boris;
use mbbl_host::{Backend, Error, OnHost, Particles};
use rayon::prelude::*;

/// Half of the next kick of one species.
pub struct HalfKick<'a, const D: usize> {
    flights: Flights<'a, D>,
    boris: Boris,
}

impl<const D: usize> HalfKick<'_, D> {
    /// The velocity at the time of its position, of the particle in `row`, which is located `at`.
    #[inline(always)]
    pub fn velocity(&self, particles: &OnHost<D>, row: usize, at: &Location<D>) -> [f64; 3] {
        let scene = &self.flights.scene;
        let point = particles.point(row);
        let before = particles.velocity(row);
        let own = scene.mesh.electric_at(point, at, scene.gather, &scene.electric);
        if let AppliedView::Plain(_) = self.flights.applied {
            return self.boris.apply(before, own).0;
        }
        let applied = self.flights.applied.at(&scene.mesh, point);
        self.boris.apply_among(before, own, applied.electric, applied.magnetic).0
    }
}

impl<const D: usize, B: Backend<D>> Plasma<'_, D, B> {
    /// That of the species with this `index`.
    pub(crate) fn half_kick(&self, index: usize) -> Result<HalfKick<'_, D>, Error> {
        let flights = self.flights(index)?;
        let scene = &flights.scene;
        let boris = Boris::new(scene.charge / scene.mass, scene.magnetic, 0.5 * scene.dt);
        Ok(HalfKick { flights, boris })
    }

    /// On rank 0: all particles of the species with this `index`, in order of id, with the velocities at the time of their positions, and with the
    /// real particles that each stands for as its weight. Every rank must call it.
    pub(crate) fn snapshot(&self, index: usize) -> Result<Particles, PicError> {
        let on_host = self.backend.on_host(&self.populations[index].particles)?;
        let kick = self.half_kick(index)?;
        let mut own = on_host.particles().empty_like();
        own.append(on_host.particles())?;
        let [x, y, z] = own.velocities_mut();
        (x, y, z).into_par_iter().enumerate().with_min_len(4096).for_each(|(row, (x, y, z))| {
            [*x, *y, *z] = kick.velocity(&on_host, row, &on_host.location(row));
        });
        for weight in own.weights_mut() {
            *weight *= self.deck.species[index].weight;
        }
        let all = self.ranks.collect(own)?;
        let mut rows = Vec::from_iter(0..all.len());
        rows.par_sort_unstable_by_key(|&row| all.ids()[row]);
        Ok(all.select(&rows))
    }
}
