//! The step for the few that may meet a wall: the whole rule, with hit records.

use crate::gpu::Global;
use crate::gpu::warp::{self, List};
use crate::rows::Row;
use crate::{Gpu, Kernel};
use core::array::from_fn;
use mbbl_core::internal::{Pull, Table};
use mbbl_core::ops::{MoveCounts, Span};
use mbbl_core::{Fate, Hit, MeshView, ParticleColumns, WallAction, WallHit};

/// Pushes the queued particles, but only lists those that are absorbed.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct WallPass<const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'static, D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// The time step.
    pub dt: f64,
    /// By facet id.
    pub actions: Table<'static, WallAction>,
    /// Not 0 if absorptions are recorded in `hits`.
    pub lists_absorptions: u32,
    /// Not 0 if reflections are.
    pub lists_reflections: u32,
    /// Not 0 to count and record the hits, but move nothing.
    pub is_trial: u64,
    /// The rows to push. The absorbed are struck out, and their rows left as they are.
    pub queue: List,
    /// Gets the rows of the absorbed.
    pub absorbed: List,
    /// Gets the hits, or is null if they are only counted.
    pub hits: *mut WallHit,
    /// Gets the row of each, or is null.
    pub hit_rows: *mut u64,
    /// The particles' user columns.
    pub user: Span<Span<f64>>,
    /// Gets their values for each hit.
    pub user_values: Span<f64>,
    /// The counts.
    pub counts: *mut MoveCounts,
    /// Gets the ids of the particles whose move is unfinished.
    pub unfinished: List,
}

/// The same, for walls that reflect in a normal field. The gather would not fit in the registers of the plain pass.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Rebound<const D: usize> {
    /// The pass.
    pub pass: WallPass<D>,
    /// A bit for each axis along which a reflection takes in the work of that field.
    pub axes: u64,
    /// The fields.
    pub pull: Pull<'static>,
}

impl<const D: usize> Kernel for Rebound<D> {
    const NAME: &'static str = ["rebound_1d", "rebound_2d", "rebound_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`.
        unsafe { self.pass.push::<G>(Some((self.axes as u8, &self.pull))) }
    }
}

impl<const D: usize> Kernel for WallPass<D> {
    const NAME: &'static str = ["wall_pass_1d", "wall_pass_2d", "wall_pass_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`.
        unsafe { self.push::<G>(None) }
    }
}

impl<const D: usize> WallPass<D> {
    #[inline(always)]
    unsafe fn push<G: Gpu>(&self, rebounds: Option<(u8, &Pull)>) {
        let mut reflections = 0u32;
        for place in warp::indices::<G>(u64::MAX) {
            // The count is read in each round, since there is no register to keep it in.
            // SAFETY: the contract of `run`.
            if place as u64 >= unsafe { self.queue.count::<G>() } {
                break;
            }
            // SAFETY: likewise.
            let index = unsafe { self.queue.get::<G>(place) };
            // SAFETY: likewise; a row is queued once.
            let row = unsafe { Row::<G>::new(&self.particles, index) };
            let lean = row.get(self.particles.leans());
            let displacement = from_fn(|a| row.velocity(a) * self.dt);
            let push = self.mesh.push_with(row.position(), lean, displacement, |hit| {
                let action = self.actions.get(hit.facet.0.into());
                reflections += u32::from(action == WallAction::Reflect);
                let is_absorbed = action == WallAction::Absorb;
                if (if is_absorbed { self.lists_absorptions } else { self.lists_reflections }) != 0
                {
                    // SAFETY: as above.
                    unsafe { self.record::<G>(hit, action, index) };
                }
                action
            });
            let Some(push) = push.filter(|_| self.is_trial == 0) else { continue };
            if matches!(push.fate, Fate::Absorbed(_)) {
                // SAFETY: the contract of `run`.
                unsafe {
                    self.absorbed.push::<G>(index as u64);
                    G::store(self.queue.items.add(place), List::STRUCK);
                }
                continue;
            }
            let start = row.position();
            row.set_position(push.point);
            row.carry::<D>(push.fraction, self.dt);
            row.set(self.particles.leans(), push.lean);
            for a in 0..D {
                if push.reversed >> a & 1 == 1 {
                    row.set_velocity(a, f64::from_bits(row.velocity(a).to_bits() ^ 1 << 63));
                }
            }
            if let (Some((axes, pull)), Fate::Arrived) = (rebounds, push.fate)
                && push.reversed & axes != 0
            {
                let mirrored = from_fn(|a| row.velocity(a));
                let velocity =
                    pull.rebound(&self.mesh, [start, push.point], mirrored, push.reversed & axes);
                (0..D).for_each(|a| row.set_velocity(a, velocity[a]));
            }
            if matches!(push.fate, Fate::Unfinished) {
                // SAFETY: the contract of `run`.
                unsafe { self.unfinished.push::<G>(row.get(self.particles.ids())) };
            }
        }
        // SAFETY: the contract of `run`; every lane gets here.
        unsafe { warp::add_up::<G>(&raw mut (*self.counts).reflections, reflections.into()) };
    }

    /// Lanes get here one by one, so each takes its own ticket.
    #[inline(always)]
    unsafe fn record<G: Gpu>(&self, hit: &Hit<D>, action: WallAction, index: usize) {
        // SAFETY: the contract of `run`, with room for every hit.
        unsafe {
            let place = G::fetch_add(&raw mut (*self.counts).hits, 1) as usize;
            if self.hits.is_null() {
                return;
            }
            // Field by field, so that few of them are in registers at once.
            let to = self.hits.add(place);
            let row = Row::<G>::new(&self.particles, index);
            if !self.hit_rows.is_null() {
                G::store(self.hit_rows.add(place), index as u64);
            }
            let memory = Global::<G>::new();
            for column in 0..self.user.len() {
                let value = self.user.constant(memory, column).get(memory, index as u64);
                self.user_values.set(memory, place as u64 * self.user.len() + column, value);
            }
            G::store(&raw mut (*to).action, action);
            G::store(&raw mut (*to).turn, hit.turn);
            G::store(&raw mut (*to).facet, hit.facet);
            G::store(&raw mut (*to).face, hit.face);
            G::store(&raw mut (*to).fraction, hit.fraction);
            for a in 0..3 {
                G::store(&raw mut (*to).cell[a], hit.cell.get(a).copied().unwrap_or(0));
            }
            for a in 0..3 {
                let start =
                    self.particles.position(a).filter(|_| a >= D).map(|column| row.get(column));
                let (x, v) = hit.component(a, start, row.velocity(a), self.dt);
                G::store(&raw mut (*to).position[a], x);
                G::store(&raw mut (*to).velocity[a], v);
            }
            G::store(&raw mut (*to).id, row.get(self.particles.ids()));
            G::store(&raw mut (*to).weight, row.weight());
        }
    }
}
