//! What is known when a particle meets a wall.

use crate::{FaceId, FacetId};
use core::array::from_fn;

/// What a wall does to a particle.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WallAction {
    /// The particle ends there.
    Absorb,
    /// The normal component of its motion is reversed, and it goes on with the rest of its move.
    Reflect,
}

/// Where and when a move meets a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit<const D: usize> {
    /// The point, exactly on the wall.
    pub point: [f64; D],
    /// The active cell behind the face.
    pub cell: [u32; D],
    /// The share of the whole move that is done.
    pub fraction: f64,
    /// The boundary facet.
    pub facet: FacetId,
    /// The boundary face.
    pub face: FaceId,
    /// Bit `a` is set if earlier reflections have reversed the motion along axis `a`.
    pub reversed: u8,
    /// The number of earlier reflections and wraps in this move.
    pub turn: u32,
}

/// The record of a particle's impact on a wall. Components that are not tracked are zero.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WallHit {
    /// The particle's id.
    pub id: u64,
    /// Its weight.
    pub weight: f64,
    /// The point, exactly on the wall.
    pub position: [f64; 3],
    /// The velocity with which it arrived.
    pub velocity: [f64; 3],
    /// The share of the time step that had passed.
    pub fraction: f64,
    /// The boundary face.
    pub face: FaceId,
    /// The boundary facet.
    pub facet: FacetId,
    /// The active cell behind the face.
    pub cell: [u32; 3],
    /// The number of the particle's earlier reflections and wraps in this step.
    pub turn: u32,
    /// What the wall did.
    pub action: WallAction,
}

crate::plain!(WallHit);

impl<const D: usize> Hit<D> {
    /// The coordinate and the velocity along `axis`, at the hit, of a particle that began its move
    /// of `dt` with `velocity`, at `start` if that is kept.
    #[doc(hidden)]
    #[inline(always)]
    pub fn component(&self, axis: usize, start: Option<f64>, velocity: f64, dt: f64) -> (f64, f64) {
        let carried = start.map_or(0.0, |x| x + self.fraction * (velocity * dt));
        let sign = u64::from(self.reversed >> axis & 1) << 63;
        (
            self.point.get(axis).copied().unwrap_or(carried),
            f64::from_bits(velocity.to_bits() ^ sign),
        )
    }

    /// The record of a particle whose [`Self::component`]s are given.
    #[doc(hidden)]
    #[inline(always)]
    pub fn record(
        &self,
        action: WallAction,
        id: u64,
        weight: f64,
        components: [(f64, f64); 3],
    ) -> WallHit {
        let Self { fraction, face, facet, turn, .. } = *self;
        let position = components.map(|pair| pair.0);
        let velocity = components.map(|pair| pair.1);
        let cell = from_fn(|a| self.cell.get(a).copied().unwrap_or(0));
        WallHit { id, weight, position, velocity, fraction, face, facet, cell, turn, action }
    }
}
