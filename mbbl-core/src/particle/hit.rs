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

impl<const D: usize> Hit<D> {
    /// The record for a particle that began its move of `dt` with `velocity`. `beyond` gives
    /// its starting coordinate along an axis that the mesh lacks, if it has one.
    #[doc(hidden)]
    #[inline(always)]
    pub fn record(
        &self,
        action: WallAction,
        (id, weight): (u64, f64),
        (velocity, dt): ([f64; 3], f64),
        beyond: impl Fn(usize) -> Option<f64>,
    ) -> WallHit {
        let advanced = |a: usize| beyond(a).map_or(0.0, |x| x + self.fraction * (velocity[a] * dt));
        WallHit {
            id,
            weight,
            position: from_fn(|a| self.point.get(a).copied().unwrap_or_else(|| advanced(a))),
            velocity: from_fn(
                |a| if self.reversed >> a & 1 == 1 { -velocity[a] } else { velocity[a] },
            ),
            fraction: self.fraction,
            face: self.face,
            facet: self.facet,
            cell: from_fn(|a| self.cell.get(a).copied().unwrap_or(0)),
            turn: self.turn,
            action,
        }
    }
}
