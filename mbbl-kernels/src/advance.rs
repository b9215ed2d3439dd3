//! The step for the many: accelerate, and push and deposit those that stay in their block.
//!
//! The others are queued for `WallPass`, so that no warp here waits on the long rules for a few lanes.

use crate::deposit::{Load, Sums};
use crate::finder::Finder;
use crate::gpu::Global;
use crate::gpu::warp::{self, List};
use crate::rows::Row;
use crate::{Gpu, Kernel};
use core::array::from_fn;
use mbbl_core::internal::{
    Boris, EnergyScale, EnergySum, Gather, Table, blend, descent, to_integer,
};
use mbbl_core::ops::Slot;
use mbbl_core::{MeshView, ParticleColumns};

/// The most rounds that a thread may take, so that its sums of energy and reflections cannot overflow.
pub const MAX_ROUNDS: u64 = 4096;

/// The acceleration, which is used if `KICK` is set.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Kick {
    /// The update.
    pub boris: Boris,
    /// How the electric field is found.
    pub gather: Gather,
    /// What that reads.
    pub electric: Table<'static, f64>,
    /// The unit of the energy.
    pub scale: Slot<EnergyScale>,
    /// Gets the energy.
    pub energy: Slot<EnergySum>,
}

/// Adds a term with these `limbs` to a thread's `energy`.
#[inline(always)]
pub(crate) fn count(limbs: [f64; 2], energy: &mut [i64; 2]) {
    *energy = [energy[0] + to_integer(limbs[0]), energy[1] + to_integer(limbs[1])];
}

/// Adds a thread's `energy` to the `sum` of all.
///
/// # Safety
/// The contract of [`Kernel::run`], and the whole warp calls it.
#[inline(always)]
pub(crate) unsafe fn add_up<G: Gpu>(sum: Slot<EnergySum>, energy: [i64; 2]) {
    for limb in 0..2 {
        // SAFETY: the caller's promise.
        unsafe {
            let halves = sum.address().cast::<u64>().add(2 * limb);
            warp::add_up::<G>(halves, energy[limb] as u64 & 0xffff_ffff);
            warp::add_up::<G>(halves.add(1), (energy[limb] >> 32) as u64);
        }
    }
}

/// The fused push and deposit.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Advance<const D: usize, const KICK: bool> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// Its tables.
    pub finder: Finder<D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// Their number.
    pub len: Slot<u64>,
    /// The time step.
    pub dt: f64,
    /// The acceleration.
    pub kick: Kick,
    /// The deposit.
    pub sums: Sums,
    /// Gets the rows that have not moved.
    pub queue: List,
    /// Counts the groups of atomics, which tells how disordered the particles are.
    pub groups: *mut u64,
}

/// The step without an acceleration.
pub type Push<const D: usize> = Advance<D, false>;
/// The step with one.
pub type KickPush<const D: usize> = Advance<D, true>;

impl<const D: usize, const KICK: bool> Kernel for Advance<D, KICK> {
    const NAME: &'static str = match KICK {
        false => ["push_1d", "push_2d", "push_3d"][D - 1],
        true => ["kick_push_1d", "kick_push_2d", "kick_push_3d"][D - 1],
    };

    fn shared_words(&self) -> u32 {
        self.sums.shared_words()
    }

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        let Self { mesh, finder, sums, .. } = self;
        let mut energy = [0i64; 2];
        let mut groups = 0u32;
        // SAFETY: the contract of `run`. `rounds` gives each row to one thread and keeps warps whole.
        unsafe {
            sums.open::<G>();
            for index in warp::rounds_up_to(self.len, Global::<G>::new()) {
                let mut load = Load::NOTHING;
                let mut is_queued = false;
                if let Some(index) = index {
                    // All of the row's loads come first, so that they are in flight together.
                    let row = Row::<G>::new(&self.particles, index);
                    let start = row.position::<D>();
                    let mut velocity =
                        from_fn(|a| if KICK || a < D { row.velocity(a) } else { 0.0 });
                    let weight = if KICK || sums.are_wanted() { row.weight() } else { 0.0 };

                    if KICK {
                        let field = self.electric_at(start);
                        velocity = self.accelerate(&row, velocity, field, weight, &mut energy);
                    }
                    let end = from_fn(|a| start[a] + velocity[a] * self.dt);
                    let cell = finder.cell(mesh, end);
                    let block = finder.block(cell);
                    if block.surround(start) & block.surround(end) {
                        row.set_position(end);
                        row.carry::<D>(1.0, self.dt);
                        load = Load { cell, weights: finder.weights(end, cell), weight };
                    } else {
                        is_queued = true;
                    }
                }
                self.queue.append::<G>(index.filter(|_| is_queued));
                if sums.are_wanted() {
                    groups += u32::from(sums.add::<G, D>(mesh, finder, load));
                }
            }
            sums.close::<G>();
            warp::add_up::<G>(self.groups, groups.into());
            if KICK {
                add_up::<G>(self.kick.energy, energy);
            }
        }
    }
}

impl<const D: usize, const KICK: bool> Advance<D, KICK> {
    /// The field at a `point` in the mesh.
    #[inline(always)]
    unsafe fn electric_at(&self, point: [f64; D]) -> [f64; D] {
        // SAFETY: the caller's promise, and the field has every node.
        unsafe {
            let mut cell = self.finder.cell(&self.mesh, point);
            // On a plane between blocks, that cell may be inactive.
            if !self.finder.block(cell).surround(point) {
                cell = self.mesh.update(point, cell).map_or(cell, |at| at.cell);
            }
            let nodes = self.finder.corners(&self.mesh, cell);
            let at_corners = |components: usize, component: usize| {
                let mut values = [0.0; 8];
                for corner in 0..1 << D {
                    let place = components as u64 * nodes[corner].0 + component as u64;
                    values[corner] = self.kick.electric.get_unchecked(place);
                }
                values
            };
            if self.kick.gather == Gather::Energy {
                return descent(at_corners(1, 0), point, self.finder.ends(cell));
            }
            let weights = self.finder.weights(point, cell);
            from_fn(|a| blend(at_corners(D, a), weights))
        }
    }

    #[inline(always)]
    fn accelerate<G: Gpu>(
        &self,
        row: &Row<G>,
        velocity: [f64; 3],
        field: [f64; D],
        weight: f64,
        energy: &mut [i64; 2],
    ) -> [f64; 3] {
        let boris = &self.kick.boris;
        let (velocity, speed_squared) = boris.apply(velocity, field);
        for a in 0..3 {
            if a < D || boris.rotates() {
                row.set_velocity(a, velocity[a]);
            }
        }
        // SAFETY: the contract of `run`.
        let scale = self.kick.scale.constant(unsafe { Global::<G>::new() });
        count(scale.limbs(weight, speed_squared), energy);
        velocity
    }
}

/// The benchmark's floor: reads and writes what `Advance` does, and changes nothing.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Stream {
    /// The particles.
    pub particles: ParticleColumns,
    /// The mesh's dimension.
    pub dimension: u32,
    /// Not 0 if the step accelerates.
    pub accelerated: u32,
    /// Zero, which the compiler must not know.
    pub zero: u64,
}

impl Kernel for Stream {
    const NAME: &'static str = "stream";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        for index in warp::indices::<G>(self.particles.len()) {
            // SAFETY: the contract of `run`; each row has one thread.
            let row = unsafe { Row::<G>::new(&self.particles, index) };
            let moves = |a: usize| a < self.dimension as usize;
            let kicks = self.accelerated != 0;
            // All loads come first, so that they are in flight together.
            let x: [u64; 3] =
                from_fn(|a| if moves(a) { row.get(self.particles.word(a as u32)) } else { 0 });
            let v: [u64; 3] =
                from_fn(|a| if moves(a) || kicks { row.velocity(a).to_bits() } else { 0 });
            let nothing = row.weight().to_bits() & self.zero;
            for a in 0..3 {
                if moves(a) {
                    row.set(self.particles.word(a as u32), x[a] | v[a] & nothing);
                }
                if kicks {
                    row.set_velocity(a, f64::from_bits(v[a] | nothing));
                }
            }
        }
    }
}
