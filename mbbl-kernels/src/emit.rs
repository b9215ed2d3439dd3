//! The births of a source or an injection.

use crate::gpu::warp::{self, List};
use crate::rows::Row;
use crate::tally::Tallies;
use crate::{Gpu, Kernel};
use mbbl_core::internal::{Emitter, Scene};
use mbbl_core::{ParticleColumns, Philox};

/// What keys the random numbers of each birth, beside its id.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are the arguments of `Philox::keyed`")]
pub struct Streams {
    pub seed: u64,
    pub step: u64,
    pub purpose: u32,
    pub species: u32,
}

/// Fills some new rows. The particles have a coordinate for each axis, and no user columns.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Emit<const D: usize> {
    /// What they are born into.
    pub scene: Scene<'static, D>,
    /// What they are born of.
    pub emitter: Emitter<'static, D>,
    /// Their random numbers.
    pub streams: Streams,
    /// That of each.
    pub weight: f64,
    /// That of the first. The others' follow.
    pub first_id: u64,
    /// Likewise.
    pub first_row: u64,
    /// Their number.
    pub count: u64,
    /// The particles.
    pub particles: ParticleColumns,
    /// Gets the rows of those that are to be deposited.
    pub arrived: List,
    /// Gets the rows of the others.
    pub absorbed: List,
    /// Counts them.
    pub tallies: Tallies,
}

impl<const D: usize> Kernel for Emit<D> {
    const NAME: &'static str = ["emit_1d", "emit_2d", "emit_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let Streams { seed, step, purpose, species } = self.streams;
        for place in warp::indices::<G>(self.count) {
            let id = self.first_id + place as u64;
            let random = Philox::keyed(seed, purpose, species as u16, id, step);
            let birth = self.scene.birth(&self.emitter, random);
            let index = self.first_row as usize + place;
            // SAFETY: the contract of `run`; each row has one thread.
            unsafe {
                let row = Row::<G>::new(&self.particles, index);
                row.set_position(birth.position);
                for a in 0..3 {
                    row.set_velocity(a, birth.velocity[a]);
                }
                row.set(self.particles.weights().cast_mut(), self.weight);
                row.set(self.particles.ids().cast_mut(), id);
                row.set(self.particles.leans(), birth.lean);
                if let Some(wall) = birth.origin {
                    self.tallies.inject::<G>(wall, self.weight);
                }
                let Some(flight) = birth.absorbed else {
                    self.arrived.push::<G>(index as u64);
                    continue;
                };
                self.absorbed.push::<G>(index as u64);
                let wall = self.scene.wall_of(flight.facet);
                self.tallies.absorb::<G, D>(&self.scene, wall, self.weight, || flight);
            }
        }
    }
}
