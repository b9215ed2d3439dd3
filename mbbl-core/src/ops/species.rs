//! What a back end keeps for each species beside its particles, and the ops that keep its units right.

use super::{Census, Extremes, Ledger, Memory, MoveCounts, Op, RowOp, Rows, Slot, Span, WeightSum};
use crate::particle::{EnergyScale, EnergySum, WeightBounds, WeightHistogram};
use crate::{Geometry, Location, Scale, by_dimension, field, plain};

/// No particle is heavier, in units of its species' weight, so that sums of weights cannot overflow.
pub const HEAVIEST: f64 = 1e9;
/// No split aims for a lighter one, or the thin edge of a plasma would be split without end.
pub const LIGHTEST: f64 = 1e-9;
/// No source or emission makes more particles in a step.
pub const MOST_PER_STEP: f64 = 1e9;

#[inline(always)]
pub fn is_allowed_weight(weight: f64) -> bool {
    (0.0..=HEAVIEST).contains(&weight)
}

/// What has become of a species' particles. But for `alive`, each rank has its share.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Counts {
    /// As of the last deposit.
    pub alive: u64,
    pub injected: u64,
    pub absorbed: u64,
    pub collisions: u64,
    pub attached: u64,
    pub split: u64,
    pub merged: u64,
    pub ledger: Ledger,
}

/// This rank's share of the energies of a species' last move.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Kinetic {
    /// Midway through the acceleration, and its unit, which is zero until the species has moved.
    pub energy: EnergySum,
    pub scale: EnergyScale,
    /// In eV times weight: what the collisions before the move have added to that, and the work of an applied field.
    pub from_collisions: WeightSum,
    pub work: EnergySum,
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SpeciesState {
    pub counts: Counts,
    /// The counts when the step began. With the energies, they are the species' part of a row of the history.
    pub opening: Counts,
    pub kinetic: Kinetic,
    pub extremes: Extremes,
    /// Of the weights of all ranks, as of the last [`Bound`].
    pub bounds: WeightBounds,
    /// The units of the deposit and of the next move's energy. They follow from the weights at the last deposit, so a
    /// resumed run finds the same.
    pub scale: Scale,
    pub energy_scale: EnergyScale,
    /// Whether positions or weights have changed since then, without the deposit following.
    pub is_rearranged: u64,
    /// Whether the deposit must therefore be made afresh, or because its unit has changed.
    pub is_stale: u64,
    pub moved: MoveCounts,
    /// The lengths of its queues: new particles, and landings that a wall has yet to answer.
    pub newborns: u64,
    pub answers: u64,
    /// The landings that wait for the host to list them.
    pub listed: u64,
    /// The rows that collisions or splits are about to add.
    pub expected: u64,
    /// The particles that a round of resampling has picked, and their places that it has claimed.
    pub picked: u64,
    pub allotted: u64,
    /// The particles of all ranks, summed over the steps that this run has taken.
    pub particle_steps: u64,
    /// The id of the next particle of a feed.
    pub next_id: u64,
    /// The bits of the greatest number of collisions that a particle could expect in one step.
    pub likeliest: u64,
    /// The sum of this rank's deposit, when it was last asked for.
    pub quanta: u64,
}

plain!(Counts, Kinetic, SpeciesState, WeightBounds);

/// The deposit of a species, which follows the particles that join or leave between its move and the solve.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Charge {
    pub state: Slot<SpeciesState>,
    /// By node, with seams not joined. It is empty if a particle may be outside the nodes that this rank holds.
    pub quanta: Span<i64>,
}

impl Charge {
    #[inline(always)]
    pub fn add<const D: usize>(
        &self,
        memory: impl Memory,
        mesh: &Geometry<D>,
        at: &Location<D>,
        weight: f64,
    ) {
        if self.quanta.is_empty() {
            return field!(self.state, SpeciesState.is_rearranged).raise(memory, 1);
        }
        let scale = field!(self.state, SpeciesState.scale).get(memory);
        mesh.deposit(at, weight, scale, |node, quanta| {
            self.quanta.slot(node.0).bits().add(memory, quanta as u64)
        });
    }
}

/// Enters the work of the last move, and clears what a move counts.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BeginMove(pub Slot<SpeciesState>);

impl Op for BeginMove {
    const NAME: &'static str = "begin_move";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let scale = field!(self.0, SpeciesState.energy_scale).get(memory);
        let work = field!(self.0, SpeciesState.kinetic.work).get(memory).units();
        field!(self.0, SpeciesState.counts.ledger.gained).change(memory, |gained| {
            *gained = WeightSum::of_units(gained.units().wrapping_add(work))
        });
        let (energy, from_collisions) = (EnergySum::default(), WeightSum::default());
        field!(self.0, SpeciesState.kinetic)
            .set(memory, Kinetic { energy, scale, from_collisions, work: energy });
        field!(self.0, SpeciesState.moved).set(memory, MoveCounts::default());
    }
}

/// Keeps the counts of each species as its opening ones.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Open(pub Span<SpeciesState>);

impl Op for Open {
    const NAME: &'static str = "open";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.0.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, species: u64) {
        let state = self.0.slot(species);
        let counts = field!(state, SpeciesState.counts).get(memory);
        field!(state, SpeciesState.opening).set(memory, counts);
    }
}

/// Finds the bounds on the weights, on a rank that is alone.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Bound<const D: usize>(pub Slot<SpeciesState>);

impl<const D: usize> RowOp<D> for Bound<D> {
    const NAME: &'static str = by_dimension!("bound");

    #[inline(always)]
    fn room(&self, _: &Rows<D>) -> u64 {
        1
    }

    #[inline(always)]
    fn items(&self, _: impl Memory, _: &Rows<D>) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, _: u64) {
        let bounds = WeightHistogram::bounds_at(field!(rows.census, Census.weights), memory);
        field!(self.0, SpeciesState.bounds).set(memory, bounds);
    }
}

/// Takes the units that those bounds give, and decides whether the deposit is stale.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Rescale(pub Span<SpeciesState>);

impl Op for Rescale {
    const NAME: &'static str = "rescale";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.0.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, species: u64) {
        let state = self.0.slot(species);
        let bounds = field!(state, SpeciesState.bounds).get(memory);
        let (scale, is_rearranged) =
            (field!(state, SpeciesState.scale), field!(state, SpeciesState.is_rearranged));
        let is_stale = is_rearranged.get(memory) != 0 || scale.get(memory) != bounds.scale();
        field!(state, SpeciesState.is_stale).set(memory, is_stale.into());
        is_rearranged.set(memory, 0);
        scale.set(memory, bounds.scale());
        field!(state, SpeciesState.energy_scale).set(memory, bounds.energy_scale());
        let alive = field!(state, SpeciesState.counts.alive);
        field!(state, SpeciesState.particle_steps).add(memory, alive.get(memory));
        alive.set(memory, bounds.count);
    }
}

/// One of the two passes that give the nodes of a periodic seam their shared sum.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct JoinSeams {
    pub quanta: Span<u64>,
    /// Each node on a seam, with the lower-numbered one that is the same point.
    pub twins: Span<[u64; 2]>,
    /// 0 to add each to its leader, and then 1 to copy the sums back.
    pub pass: u64,
}

impl Op for JoinSeams {
    const NAME: &'static str = "join_seams";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.twins.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, index: u64) {
        let [twin, leader] = self.twins.constant(memory, index).map(|node| self.quanta.slot(node));
        match self.pass {
            0 => leader.add(memory, twin.get(memory)),
            _ => twin.set(memory, leader.get(memory)),
        }
    }
}

/// Adds some `words` to a `total`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Total {
    pub words: Span<u64>,
    pub total: Slot<u64>,
}

impl Total {
    /// The words of an item.
    const STRETCH: u64 = 64;
}

impl Op for Total {
    const NAME: &'static str = "total";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.words.len().div_ceil(Self::STRETCH)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, stretch: u64) {
        let places = stretch * Self::STRETCH..self.words.len().min((stretch + 1) * Self::STRETCH);
        self.total.add(
            memory,
            places.fold(0, |sum: u64, place| sum.wrapping_add(self.words.get(memory, place))),
        );
    }
}
