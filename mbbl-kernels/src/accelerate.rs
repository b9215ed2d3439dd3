//! The acceleration in applied fields that are given on the nodes. It is apart from the move, which has no
//! registers to spare.

use crate::advance::{add_up, count};
use crate::gpu::{Global, warp};
use crate::rows::Row;
use crate::{Gpu, Kernel, Kick};
use core::array::from_fn;
use mbbl_core::internal::{EnergyScale, EnergySum, Table};
use mbbl_core::ops::Slot;
use mbbl_core::{MeshView, ParticleColumns};

/// Updates the velocities, and sums the energy and the work.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Accelerate<const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// Their number.
    pub len: Slot<u64>,
    /// With the plasma's field.
    pub kick: Kick,
    /// The applied electric field, with three values for each node.
    pub applied: Table<'static, f64>,
    /// The magnetic field, likewise.
    pub magnetic: Table<'static, f64>,
    /// Gets the work of the applied field, in eV.
    pub work: Slot<EnergySum>,
    /// m / e.
    pub mass_in_ev: f64,
}

impl<const D: usize> Kernel for Accelerate<D> {
    const NAME: &'static str = ["accelerate_1d", "accelerate_2d", "accelerate_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let [mut energy, mut work] = [[0i64; 2]; 2];
        // SAFETY: the contract of `run`.
        let memory = unsafe { Global::<G>::new() };
        for index in warp::rounds_up_to(self.len, memory).flatten() {
            // SAFETY: the contract of `run`; each row has one thread.
            let row = unsafe { Row::<G>::new(&self.particles, index) };
            let point = row.position();
            let Some(at) = self.mesh.locate(point) else { continue };
            let nodes = self.mesh.corner_ids(at.cell);
            let (before, applied) =
                (from_fn(|a| row.velocity(a)), at.blend_each(&nodes, &self.applied));
            let (velocity, speed_squared) = self.kick.boris.apply_among::<f64, D>(
                before,
                self.mesh.electric_at(point, &at, self.kick.gather, &self.kick.electric),
                applied,
                at.blend_each(&nodes, &self.magnetic),
            );
            for a in 0..3 {
                row.set_velocity(a, velocity[a]);
            }
            count(self.kick.scale.constant(memory).limbs(row.weight(), speed_squared), &mut energy);
            let done = self.mass_in_ev * self.kick.boris.work(applied, before, velocity);
            count(EnergyScale::OF_WORK.limbs(row.weight(), done), &mut work);
        }
        // SAFETY: the contract of `run`; all threads get here.
        unsafe {
            add_up::<G>(self.kick.energy, energy);
            add_up::<G>(self.work, work);
        }
    }
}
