//! The potential and the current of each wall.

use crate::field::Boltzmann;
use crate::ops::{Alarm, Clock, Formula, Memory, Op, Slot, Span, place};
use crate::plain;

/// The charge that reaches one wall.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Circuit {
    /// In C, since the start.
    pub charge: f64,
    /// In C, with the particles of the last step.
    pub from_particles: f64,
    /// In A, since the last row of the history.
    pub current: f64,
}

plain!(Circuit);

/// What a wall is to the field.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WallKind {
    Driven,
    /// Driven through a capacitor.
    Blocked,
    Floating,
    /// Its potential varies along it: it is given so, or the wall is a dielectric.
    Uneven,
    ZeroField,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct WallRule {
    pub kind: WallKind,
    pub drive: Formula,
    /// The capacitor's, and what the solve takes it to be.
    pub capacitance: f64,
    pub in_solve: f64,
    /// The number of its facets, which share its charge.
    pub facets: f64,
    /// The area that faces the plasma, times the share of the Boltzmann electrons that a magnetic field lets reach it.
    pub area: f64,
}

/// All of it is by wall.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Circuits {
    pub rules: Span<WallRule>,
    pub circuits: Span<Circuit>,
    /// The potential, or NaN if it is no conductor.
    pub conductors: Span<f64>,
    pub clock: Clock,
    /// Any Boltzmann electrons, and the integral of their density over each uneven wall.
    pub electrons: Slot<Boltzmann>,
    pub exposures: Span<f64>,
    /// Not 0 if the solve has counted what they bring to a driven wall, at its new potential. Otherwise that is at mid-step.
    pub conserves_fluid: u64,
    /// For a drive.
    pub alarm: Alarm,
}

impl Circuits {
    #[inline(always)]
    fn drive(&self, memory: impl Memory, wall: u64, rule: &WallRule, time: f64) -> f64 {
        rule.drive.at_time(time).unwrap_or_else(|| {
            self.alarm.raise(memory, wall, place([], time));
            0.0
        })
    }

    /// The charge that the Boltzmann electrons brought to a `wall` in the step that has just been solved.
    #[inline(always)]
    pub(super) fn fluid_charge(&self, memory: impl Memory, wall: u64) -> f64 {
        let (rule, dt) = (self.rules.constant(memory, wall), self.clock.dt);
        // A wall behind a dielectric may be at any potential.
        if self.electrons.is_none() || rule.kind == WallKind::ZeroField || rule.area == 0.0 {
            return 0.0;
        }
        let electrons = self.electrons.get(memory);
        let potential = match rule.kind {
            WallKind::Uneven => {
                return electrons.charge_onto(self.exposures.get(memory, wall), dt, 1.0);
            }
            WallKind::Driven if self.conserves_fluid == 0 => {
                self.drive(memory, wall, &rule, self.clock.time(memory) - 0.5 * dt)
            }
            _ => self.conductors.get(memory, wall),
        };
        electrons.charge_onto(electrons.density(potential), dt, rule.area)
    }
}

/// Sets the value that the solve takes for each wall: its potential, or the charge of each facet if it floats.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Drive {
    pub walls: Circuits,
    pub values: Span<f64>,
}

impl Op for Drive {
    const NAME: &'static str = "drive";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.values.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, wall: u64) {
        let rule = self.walls.rules.constant(memory, wall);
        let drive = self.walls.drive(memory, wall, &rule, self.walls.clock.time(memory));
        let collected = self.walls.circuits.get(memory, wall).charge;
        let value = match rule.kind {
            WallKind::Driven => {
                self.walls.conductors.set(memory, wall, drive);
                drive
            }
            // The wall and its plate of the capacitor share what it has collected. The plate has C (φ − V) of that.
            WallKind::Blocked => {
                (collected * (rule.in_solve / rule.capacitance) + rule.in_solve * drive)
                    / rule.facets
            }
            WallKind::Floating => collected / rule.facets,
            WallKind::Uneven | WallKind::ZeroField => 0.0,
        };
        self.values.set(memory, wall, value);
    }
}

/// Adds what the Boltzmann electrons have brought to each wall, and finds its current. That is the mean since the last
/// row of the history, or it could miss every burst of a subcycle.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Currents {
    pub walls: Circuits,
    /// The steps from one row to the next, or 0 if only the first step has one.
    pub every: u64,
}

impl Op for Currents {
    const NAME: &'static str = "currents";

    #[inline(always)]
    fn room(&self) -> u64 {
        self.walls.circuits.len()
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, wall: u64) {
        let before = self.walls.clock.step(memory) - 1;
        let earlier_steps = before.checked_rem(self.every).unwrap_or(before);
        let from_fluid = self.walls.fluid_charge(memory, wall);
        self.walls.circuits.slot(wall).change(memory, |circuit| {
            circuit.charge += from_fluid;
            let latest = (circuit.from_particles + from_fluid) / self.walls.clock.dt;
            // Adding zero makes −0 into 0.
            circuit.current = (circuit.current * earlier_steps as f64 + latest)
                / (earlier_steps + 1) as f64
                + 0.0;
        });
    }
}
