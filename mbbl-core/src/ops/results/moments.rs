//! The moments of one species in one step. They are summed in fixed point, so no order matters.

use super::Sums;
use crate::elementary::sqrt;
use crate::ops::{Copies, Flights, Memory, Op, RowOp, Rows, Slot, Span, Team};
use crate::particle::{Boris, squared};
use crate::real::{Real, to_integer};
use crate::{Location, Scale, by_dimension, field, plain};

/// The sums on one node, of the weight times: 1; v; v v, as [`Sampler::PAIRS`] lists it; and v² v.
pub type NodeMoments = [f64; Sampler::COUNT];

/// The unit of speed is this many times the greatest component of a velocity. No moment is then above the weight, so
/// the deposit's scale serves them all. If the half kick takes a particle beyond it, the pass is made again.
const ROOM: f64 = 4.0;

/// The state of a sample.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Sampler {
    /// The bits of the greatest component, and then of the greatest squared speed in the unit. It is zero between samples.
    pub greatest: u64,
    /// The unit.
    pub speed: f64,
    /// Not 0 while a pass is due.
    pub goes_on: u64,
}

plain!(Sampler);

impl Sampler {
    pub const COUNT: usize = 13;
    /// Where the moments of the first, second and third order start.
    pub const ORDERS: [usize; 3] = [1, 4, 10];
    /// By two axes: the place of their product among the second moments.
    pub const PAIRS: [[usize; 3]; 3] = [[0, 3, 4], [3, 1, 5], [4, 5, 2]];
}

/// Half of the next kick of one species. Leapfrog keeps velocities half a move behind the positions.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct HalfKick<const D: usize> {
    flights: Flights<D>,
    boris: Boris,
}

impl<const D: usize> HalfKick<D> {
    pub fn new(flights: Flights<D>) -> Self {
        let scene = &flights.scene;
        Self { boris: Boris::new(scene.charge / scene.mass, scene.magnetic, 0.5 * scene.dt), flights }
    }

    /// The velocity of the particle in `row` at the time of its position, and its place.
    #[inline(always)]
    fn velocity(&self, memory: impl Memory, rows: &Rows<D>, row: u64) -> ([f64; 3], Location<D>) {
        let scene = &self.flights.scene;
        let (at, before) = (rows.location(memory, &scene.mesh, row), rows.velocity(memory, row));
        let electric = scene.mesh.electric_at(rows.point(memory, row), &at, scene.gather, &scene.electric);
        if self.flights.applied[0].is_empty() {
            return (self.boris.apply(before, electric).0, at);
        }
        let applied = self.flights.applied_in(&at);
        (self.boris.apply_among(before, electric, applied.electric, applied.magnetic).0, at)
    }
}

/// Lists those `velocities`, by row.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Synchronise<const D: usize> {
    pub kick: HalfKick<D>,
    pub velocities: Span<[f64; 3]>,
}

impl<const D: usize> RowOp<D> for Synchronise<D> {
    const NAME: &'static str = by_dimension!("synchronise");

    fn team(&self) -> Team {
        Team::of(4096)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, row: u64) {
        self.velocities.set(memory, row, self.kick.velocity(memory, rows, row).0);
    }
}

/// Finds the greatest component of any velocity before the half kick.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct GreatestComponent<const D: usize>(pub Slot<Sampler>);

impl<const D: usize> RowOp<D> for GreatestComponent<D> {
    const NAME: &'static str = by_dimension!("greatest_component");

    fn team(&self) -> Team {
        Team::LIGHT
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, row: u64) {
        let [x, y, z] = rows.velocity(memory, row);
        let greatest = x.abs().at_least(y.abs().at_least(z.abs().at_least(0.0)));
        field!(self.0, Sampler.greatest).raise(memory, greatest.to_bits());
    }
}

/// Sets the unit of speed before a pass, or after one decides whether it must be made again.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ChooseSpeed(pub Slot<Sampler>);

impl Op for ChooseSpeed {
    const NAME: &'static str = "choose_speed";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let Sampler { greatest, speed, goes_on } = self.0.get(memory);
        let (speed, goes_on) = match f64::from_bits(greatest) {
            component if goes_on == 0 => (ROOM * component.at_least(1e-30), 1),
            square if square > 1.0 => (speed * (2.0 * sqrt(square)), 1),
            _ => (speed, 0),
        };
        self.0.set(memory, Sampler { greatest: 0, speed, goes_on });
    }
}

/// The pass.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Sample<const D: usize> {
    pub kick: HalfKick<D>,
    pub sampler: Slot<Sampler>,
    pub scale: Slot<Scale>,
    /// Zero at first.
    pub quanta: Copies,
}

impl<const D: usize> RowOp<D> for Sample<D> {
    const NAME: &'static str = by_dimension!("sample");

    fn team(&self) -> Team {
        Team { most: self.quanta.count(), ..Team::of(2048) }
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, rows: &Rows<D>, row: u64) {
        let (velocity, at) = self.kick.velocity(memory, rows, row);
        let factor = 1.0 / field!(self.sampler, Sampler.speed).get(memory);
        let [x, y, z] = velocity.map(|v| v * factor);
        let square = squared([x, y, z]);
        if square > 1.0 {
            field!(self.sampler, Sampler.greatest).raise(memory, square.to_bits());
        }
        let powers = [1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z, square * x, square * y, square * z];
        let nodes = self.kick.flights.scene.mesh.corner_ids(at.cell);
        let quanta = rows.weights.get(memory, row) * self.scale.get(memory).quanta_per_weight();
        for corner in 0..1 << D {
            let mut share = quanta;
            for a in 0..D {
                share *= if corner >> a & 1 == 1 { at.weights[a] } else { 1.0 - at.weights[a] };
            }
            let sums = self.quanta.of(memory).chunk(nodes[corner].0, Sampler::COUNT as u64);
            for moment in 0..Sampler::COUNT {
                sums.slot(moment as u64).add(memory, to_integer(share * powers[moment]) as u64);
            }
        }
    }
}

/// Adds the sample to the sums, as often as it stands for steps.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct AddMoments {
    pub quanta: Span<[i64; Sampler::COUNT]>,
    pub sampler: Slot<Sampler>,
    pub scale: Slot<Scale>,
    pub sums: Sums,
}

impl Op for AddMoments {
    const NAME: &'static str = "add_moments";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.quanta.len()
    }

    fn team(&self) -> Team {
        Team::of(1024)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, node: u64) {
        let (quanta, stretch) = (self.quanta.get(memory, node), self.sums.stretch(memory));
        let speed = field!(self.sampler, Sampler.speed).get(memory);
        let mut unit = self.scale.get(memory).quantum();
        for moment in 0..Sampler::COUNT {
            unit = if Sampler::ORDERS.contains(&moment) { unit * speed } else { unit };
            let index = node * Sampler::COUNT as u64 + moment as u64;
            self.sums.add(memory, index, stretch * unit * quanta[moment] as f64);
        }
    }
}
