//! Collisions with a gas. One kernel lists the few particles that may collide, so that no warp of the other waits
//! on the long rule for a single lane.

use crate::gpu::Global;
use crate::gpu::warp::{self, List};
use crate::rows::Row;
use crate::{Gpu, Kernel};
use core::array::from_fn;
use mbbl_core::ParticleColumns;
use mbbl_core::internal::{Collided, Collider, Lottery, ProcessKind};
use mbbl_core::ops::{Slot, Span};

/// Lists the particles that a lottery picks.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Pick {
    /// The particles.
    pub particles: ParticleColumns,
    /// Their number.
    pub len: Slot<u64>,
    /// The step.
    pub step: Slot<u64>,
    /// Their tickets.
    pub lottery: Lottery<'static>,
    /// Gets the rows.
    pub rows: List,
}

impl Kernel for Pick {
    const NAME: &'static str = "pick";

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`.
        let memory = unsafe { Global::<G>::new() };
        let lottery = self.lottery.at_step(self.step.get(memory));
        let is_picked = |&index: &usize| {
            // SAFETY: the contract of `run`.
            let row = unsafe { Row::<G>::new(&self.particles, index) };
            lottery.picks(row.get(self.particles.ids()), from_fn(|a| row.velocity(a)))
        };
        for index in warp::rounds_up_to(self.len, memory) {
            // SAFETY: the contract of `run`; `rounds` keeps warps whole.
            unsafe { self.rows.append::<G>(index.filter(is_picked)) };
        }
    }
}

/// Applies the rule to some rows.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Collide<const D: usize> {
    /// The rule.
    pub collider: Collider<'static, D>,
    /// The particles.
    pub particles: ParticleColumns,
    /// The step.
    pub step: Slot<u64>,
    /// No two are the same.
    pub rows: List,
    /// Gets the rows of those that attach.
    pub attached: List,
    /// Gets the collisions. If it is empty, they are only counted, and nothing changes.
    pub records: Span<Collided<D>>,
    /// Counts them.
    pub count: Slot<u64>,
}

impl<const D: usize> Kernel for Collide<D> {
    const NAME: &'static str = ["collide_1d", "collide_2d", "collide_3d"][D - 1];

    #[inline(always)]
    unsafe fn run<G: Gpu>(&self) {
        // SAFETY: the contract of `run`; each row and each record has one thread.
        unsafe {
            let memory = Global::<G>::new();
            let collider = self.collider.at_step(self.step.get(memory));
            for place in warp::indices::<G>(self.rows.count::<G>()) {
                let index = self.rows.get::<G>(place);
                let row = Row::<G>::new(&self.particles, index);
                let id = row.get(self.particles.ids());
                let velocity = from_fn(|a| row.velocity(a));
                let position = row.position();
                let after = collider.collide(id, position, velocity, |collision| {
                    let place = self.count.claim(memory, 1);
                    if self.records.is_empty() {
                        return;
                    }
                    if collider.processes.get(collision.process).kind == ProcessKind::Attachment {
                        self.attached.push::<G>(index as u64);
                    }
                    let lean = row.get(self.particles.leans()).0.into();
                    let collided = Collided { id, weight: row.weight(), position, lean, collision };
                    self.records.set(memory, place, collided);
                });
                if let Some(after) = after.filter(|_| !self.records.is_empty()) {
                    for a in 0..3 {
                        row.set_velocity(a, after[a]);
                    }
                }
            }
        }
    }
}
