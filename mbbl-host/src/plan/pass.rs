//! The work on particles that a plan can have. But for [`Pass::Op`], each back end has a tuned body for it.

use super::runnable::Runnable;
use mbbl_core::internal::{Boris, Collided, Collider, EnergyScale, EnergySum, Gather, Pull};
use mbbl_core::ops::{MoveCounts, OnRows, RowOp, Rows, Slot, Span};
use mbbl_core::{Scale, WallAction, WallHit};

#[allow(clippy::large_enum_variant, reason = "a plan boxes each")]
pub enum Pass<const D: usize> {
    /// Accelerates, pushes and deposits. [`Self::Compact`] must follow.
    Move(Move),
    /// Between those two: lists the absorptions of the move, with the values of the user columns for each.
    ListHits {
        of: Move,
        hits: Span<WallHit>,
        user_values: Span<f64>,
    },
    /// Adds all particles to some sums.
    Deposit(NodeSums),
    /// Draws the lottery, and counts the collisions that are due.
    Draw(Collisions<D>),
    /// Follows that, once there is room for so many records. If particles can attach, [`Self::Compact`] must follow.
    Collide(Collisions<D>),
    /// Makes room for so many more rows.
    Extend(Slot<u64>),
    /// Takes out the rows that have been listed as removed.
    Compact,
    Op(Box<dyn Unbound<D>>),
}

pub struct SpeciesPass<const D: usize> {
    pub species: usize,
    pub pass: Pass<D>,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub dt: f64,
    /// By facet.
    pub actions: Span<WallAction>,
    pub force: Option<Force>,
    /// They get the particles that remain.
    pub sums: Option<NodeSums>,
    /// Zero before the move.
    pub counts: Slot<MoveCounts>,
}

#[derive(Clone, Copy)]
pub struct Force {
    pub boris: Boris,
    pub gather: Gather,
    /// What the gather reads.
    pub electric: Span<f64>,
    /// An electric field that adds to that, and a magnetic one that replaces the uniform one.
    pub applied: Option<[Span<f64>; 2]>,
    pub scale: Slot<EnergyScale>,
    /// Zero before the move.
    pub energy: Slot<EnergySum>,
    /// Without the energy and a magnetic field, a move need not read the velocities along axes that the mesh lacks.
    pub wants_energy: bool,
    /// It gets the work of the applied field in eV, by m / e. Zero before the move.
    pub work: Slot<EnergySum>,
    pub mass_in_ev: f64,
    pub rebounds: Option<Rebounds>,
}

/// Reflections that must take in the work of a normal field.
#[derive(Clone, Copy)]
pub struct Rebounds {
    /// A bit for each axis that has such walls.
    pub axes: u8,
    pub pull: Pull<'static>,
}

/// A deposit whose seams have not been joined.
#[derive(Clone, Copy)]
pub struct NodeSums {
    pub quanta: Span<i64>,
    pub scale: Slot<Scale>,
}

/// One species in one gas.
#[derive(Clone, Copy)]
pub struct Collisions<const D: usize> {
    pub collider: Collider<'static, D>,
    pub step: Slot<u64>,
    /// Zero before the draw.
    pub counts: CollisionCounts,
    pub records: Span<Collided<D>>,
}

#[derive(Clone, Copy)]
pub struct CollisionCounts {
    /// The particles that may collide, and the records that they need.
    pub drawn: Slot<u64>,
    pub due: Slot<u64>,
    pub collided: Slot<u64>,
}

/// A [`RowOp`] of any type.
pub trait Unbound<const D: usize>: Send + Sync {
    fn bind(&self, rows: Rows<D>) -> Box<dyn Runnable>;
    fn rearranges(&self) -> bool;
}

impl<const D: usize, O: RowOp<D>> Unbound<D> for O {
    fn bind(&self, rows: Rows<D>) -> Box<dyn Runnable> {
        Box::new(OnRows { rows, op: *self })
    }

    fn rearranges(&self) -> bool {
        O::REARRANGES
    }
}
