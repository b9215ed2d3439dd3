//! The values of a deck's formulas, in ops.

use super::{Alarm, Clock, Memory, Op, Slot, Span, Team};
use crate::formula::{Arguments, Token, evaluate};
use crate::{MeshView, by_dimension};
use core::array::from_fn;

/// A number, some code, or values on the nodes of a mesh.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Formula {
    pub code: Span<Token>,
    /// By node, and linear between them.
    pub nodal: Span<f64>,
    /// Their [`MeshView`], which has the dimension of the op that reads them.
    pub mesh: Slot<u64>,
    /// What the value is multiplied by. With no code and no nodes, it is the value.
    pub unit: f64,
    /// The least and the greatest value that is allowed, before that.
    pub limits: [f64; 2],
}

impl Formula {
    pub const fn number(value: f64) -> Self {
        Self {
            code: Span::EMPTY,
            nodal: Span::EMPTY,
            mesh: Slot::NONE,
            unit: value,
            limits: [1.0; 2],
        }
    }

    /// Its value, unless that is out of its limits.
    #[inline(always)]
    pub fn of(&self, arguments: Arguments) -> Option<f64> {
        self.checked(if self.code.is_empty() {
            1.0
        } else {
            evaluate(self.code.table(), arguments)
        })
    }

    /// [`Self::of`], for a function of time alone.
    #[inline(always)]
    pub fn at_time(&self, time: f64) -> Option<f64> {
        self.of([0.0, 0.0, 0.0, time])
    }

    /// [`Self::of`], at a `point` of a mesh.
    #[inline(always)]
    pub fn at<const D: usize>(
        &self,
        memory: impl Memory,
        point: [f64; D],
        time: f64,
    ) -> Option<f64> {
        if self.nodal.is_empty() {
            return self.of(place(point, time));
        }
        self.checked(interpolate(memory, Slot::at(self.mesh.address().cast()), self.nodal, point))
    }

    /// Its mean at a `point` over some `times`. The error has the arguments at which it is out of its limits.
    #[inline(always)]
    pub fn mean<const D: usize>(
        &self,
        memory: impl Memory,
        point: [f64; D],
        Times { dt, step, subcycle }: Times,
    ) -> Result<f64, Arguments> {
        let first = (step - step % subcycle.max(1)) as f64 - 0.5 * (subcycle - 1) as f64;
        let (mut sum, mut count) = (0.0, 0.0);
        for later in 0..subcycle {
            let time = (first + later as f64) * dt;
            if time >= 0.0 {
                // The window of the first move ends at time 0.
                let share = if time == 0.0 && subcycle > 1 { 0.5 } else { 1.0 };
                sum += share * self.at(memory, point, time).ok_or(place(point, time))?;
                count += share;
            }
        }
        Ok(sum / count)
    }

    #[inline(always)]
    fn checked(&self, value: f64) -> Option<f64> {
        (self.limits[0] <= value && value <= self.limits[1]).then_some(value * self.unit)
    }
}

/// The times over which a species is accelerated from a `step`: one `subcycle`, centred on the start of its move.
#[derive(Clone, Copy)]
pub struct Times {
    pub dt: f64,
    pub step: u64,
    pub subcycle: u64,
}

/// The arguments for a `point` of a mesh at some `time`.
#[inline(always)]
pub fn place<const D: usize>(point: [f64; D], time: f64) -> Arguments {
    from_fn(|a| if a == 3 { time } else { point.get(a).copied().unwrap_or(0.0) })
}

#[inline(never)]
fn interpolate<const D: usize>(
    memory: impl Memory,
    mesh: Slot<MeshView<'static, D>>,
    values: Span<f64>,
    point: [f64; D],
) -> f64 {
    let mesh = mesh.constant(memory);
    mesh.locate(point)
        .map_or(f64::NAN, |at| mesh.gather(&at, |node| values.constant(memory, node.0)))
}

/// Fills one `component` of some `values` with a formula at each of some `points`, as a species that has this
/// `subcycle` feels it from this step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Tabulate<const D: usize> {
    pub formula: Formula,
    pub points: Span<[f64; D]>,
    pub values: Span<f64>,
    pub component: u64,
    pub components: u64,
    pub clock: Clock,
    pub subcycle: u64,
    pub alarm: Alarm,
}

impl<const D: usize> Op for Tabulate<D> {
    const NAME: &'static str = by_dimension!("tabulate");

    #[inline(always)]
    fn room(&self) -> u64 {
        self.points.len()
    }

    fn team(&self) -> Team {
        Team::of(256)
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, index: u64) {
        let times =
            Times { dt: self.clock.dt, step: self.clock.step(memory), subcycle: self.subcycle };
        let mean = self.formula.mean(memory, self.points.constant(memory, index), times);
        let value = mean.inspect_err(|&place| self.alarm.raise(memory, 0, place)).unwrap_or(0.0);
        self.values.set(memory, index * self.components + self.component, value);
    }
}
