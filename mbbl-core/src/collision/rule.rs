//! What happens to one particle in a gas during a step.

use super::kinematics::{Pair, isotropic};
use super::process::Place;
use super::{CrossSections, Lottery, Process, ProcessKind};
use crate::device::Table;
use crate::elementary::{exp, ln, sin_cos_of_turns, sqrt};
use crate::particle::{Pull, squared};
use crate::{MeshView, Philox};
use core::array::from_fn;

/// A gas at one place.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Gas {
    /// In 1/m³.
    pub density: f64,
    /// sqrt(k T / M).
    pub thermal_speed: f64,
}

impl Gas {
    /// No partner is faster than so many thermal speeds: it takes two radii, each of at most √(2 ln 2³³).
    pub const FASTEST: f64 = 9.6;
}

/// One species in one gas, during one step. Its tables are all in host memory, or all in a device's.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Collider<'a, const D: usize> {
    /// The mesh.
    pub mesh: MeshView<'a, D>,
    /// It has the particles' tickets.
    pub lottery: Lottery<'a>,
    /// It brings a velocity to the time of its position. A collision at any other would change the energy.
    pub pull: Pull<'a>,
    /// The most collisions of a particle in one step.
    pub most_turns: u64,
    /// The ways to collide.
    pub processes: Table<'a, Process>,
    /// Theirs.
    pub cross_sections: CrossSections<'a>,
    /// By node, or once if it is uniform.
    pub gas: Table<'a, Gas>,
    /// Of a real particle of the species.
    pub mass: f64,
    /// Of one of the gas.
    pub gas_mass: f64,
    /// The time since the species last collided.
    pub dt: f64,
    /// With the step and a particle's id, it gives that particle's random numbers.
    pub stream: u64,
    /// The step.
    pub step: u64,
}

/// A collision that has happened.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Collision {
    /// Its place among the processes.
    pub process: u64,
    /// The number of the particle's earlier collisions with this gas in the step.
    pub turn: u64,
    /// n σ g dt: the collisions that the particle could expect in a step.
    pub expected: f64,
    /// The particle's squared speed before.
    pub before: f64,
    /// Its velocity afterwards. All velocities here are those at the time of its position.
    pub velocity: [f64; 3],
    /// The velocity of the electron that it frees, if any.
    pub electron: [f64; 3],
    /// The velocity of the ion that it makes, if any.
    pub ion: [f64; 3],
}

/// A collision, and the particle that had it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are the particle's")]
pub struct Collided<const D: usize> {
    pub id: u64,
    pub weight: f64,
    pub position: [f64; D],
    pub lean: u64,
    pub collision: Collision,
}

crate::plain!(Collided<D>);

/// A particle with a partner from the gas.
#[derive(Clone, Copy, Default)]
pub struct Encounter {
    pair: Pair,
    /// The gas's.
    density: f64,
    speed_squared: f64,
}

impl Encounter {
    /// In the centre of mass, in eV.
    #[inline(always)]
    pub fn energy(&self) -> f64 {
        self.pair.energy
    }
}

/// How likely an encounter is to be a collision.
#[derive(Clone, Copy, Default)]
pub struct Odds {
    place: Place,
    total: f64,
    expected: f64,
    chance: f64,
}

/// One of a particle's chances to collide in a step.
#[derive(Clone, Copy)]
pub struct Turn {
    number: u32,
    /// The share of the step that is left for it.
    left: f64,
}

impl Turn {
    /// It has the whole step.
    pub const FIRST: Self = Self { number: 0, left: 1.0 };
}

/// The rule comes in parts, so that a processor can do each for many particles before it needs any result. The
/// random ones take a square `root`, since the only one that runs in vectors is the standard library's.
impl<const D: usize> Collider<'_, D> {
    /// The rule of one `step`, with its tickets and random numbers.
    #[inline(always)]
    pub fn at_step(&self, step: u64) -> Self {
        Self { step, lottery: self.lottery.at_step(step), ..*self }
    }

    /// Calls `record` with each collision of the particle with this `id`, and returns its `velocity` after them if it has any.
    #[inline(always)]
    pub fn collide(
        &self,
        id: u64,
        point: [f64; D],
        velocity: [f64; 3],
        record: impl FnMut(Collision),
    ) -> Option<[f64; 3]> {
        let at = self.mesh.locate(point)?;
        let kick = self.pull.half_kick_at(&self.mesh, point, &at);
        let after =
            self.take_turns(id, point, from_fn(|a| velocity[a] + kick[a]), Turn::FIRST, record)?;
        Some(from_fn(|a| after[a] - kick[a]))
    }

    /// [`Self::collide`] from some `turn` on, with velocities at the time of the position.
    #[inline(always)]
    pub fn take_turns(
        &self,
        id: u64,
        point: [f64; D],
        mut velocity: [f64; 3],
        mut turn: Turn,
        mut record: impl FnMut(Collision),
    ) -> Option<[f64; 3]> {
        let mut after = None;
        loop {
            let partner = if self.is_cold() { [0.0; 3] } else { self.partner(id, turn, sqrt) };
            let encounter = self.meet(partner, || point, velocity);
            let (odds, direction) = (self.weigh(&encounter, turn), self.direction(id, turn, sqrt));
            let Some(collision) = self.decide(id, turn, &encounter, &odds, direction) else {
                return after;
            };
            record(collision);
            (velocity, after) = (collision.velocity, Some(collision.velocity));
            let Some(next) = self.next_turn(id, turn, &collision, &odds) else { return after };
            turn = next;
        }
    }

    /// The turn after one that had a `collision` at these `odds`, unless it is sure to have none.
    #[inline(always)]
    pub fn next_turn(
        &self,
        id: u64,
        turn: Turn,
        collision: &Collision,
        odds: &Odds,
    ) -> Option<Turn> {
        let number = turn.number + 1;
        let ceiling = self.lottery.ceiling_after_kick(squared(collision.velocity));
        if self.lottery.ticket_of_turn(id, number) >= ceiling
            || u64::from(number) >= self.most_turns
            || self.processes.get(collision.process).kind == ProcessKind::Attachment
        {
            return None;
        }
        let waited = -ln(1.0 - self.draws(id, turn, 1)[2] * odds.chance) / odds.expected;
        Some(Turn { number, left: turn.left - waited })
    }

    /// Whether all partners are at rest.
    #[inline(always)]
    pub fn is_cold(&self) -> bool {
        self.gas.len() == 1 && self.gas.at(0).thermal_speed == 0.0
    }

    /// The velocity of a particle's partner, in thermal speeds.
    #[inline(always)]
    pub fn partner(&self, id: u64, turn: Turn, root: impl Fn(f64) -> f64) -> [f64; 3] {
        let draws = self.draws(id, turn, 0);
        let radii = [root(-2.0 * ln(draws[0])), root(-2.0 * ln(draws[1]))];
        let [sin, cos] = sin_cos_of_turns(draws[2]);
        [radii[0] * cos, radii[0] * sin, radii[1] * sin_cos_of_turns(draws[3])[1]]
    }

    /// The direction in which a particle leaves, if it scatters isotropically.
    #[inline(always)]
    pub fn direction(&self, id: u64, turn: Turn, root: impl Fn(f64) -> f64) -> [f64; 3] {
        let draws = self.draws(id, turn, 1);
        isotropic(draws[0], draws[1], root)
    }

    /// A particle with its [`Self::partner`].
    #[inline(always)]
    pub fn meet(
        &self,
        partner: [f64; 3],
        position: impl FnOnce() -> [f64; D],
        velocity: [f64; 3],
    ) -> Encounter {
        let gas = if self.gas.len() == 1 { self.gas.at(0) } else { self.gas_at(position()) };
        let partner = from_fn(|a| gas.thermal_speed * partner[a]);
        Encounter {
            pair: Pair::new(self.mass, velocity, self.gas_mass, partner),
            density: gas.density,
            speed_squared: squared(velocity),
        }
    }

    /// The odds of an `encounter`.
    #[inline(always)]
    pub fn weigh(&self, encounter: &Encounter, turn: Turn) -> Odds {
        let place = self.cross_sections.find(encounter.pair.energy);
        let total = self.cross_sections.sum_from(0, place);
        let expected = encounter.density * total * encounter.pair.speed * self.dt;
        Odds { place, total, expected, chance: 1.0 - exp(-expected * turn.left) }
    }

    /// What comes of it.
    #[inline(always)]
    pub fn decide(
        &self,
        id: u64,
        turn: Turn,
        encounter: &Encounter,
        odds: &Odds,
        direction: [f64; 3],
    ) -> Option<Collision> {
        let Odds { place, total, expected, chance } = *odds;
        let ticket = self.lottery.ticket_of_turn(id, turn.number);
        if chance.is_nan() || ticket >= chance {
            return None;
        }
        // A ticket below the chance is spread evenly there, so it can pick the process too.
        let mut index = 0;
        while index + 1 < self.processes.len()
            && ticket * total < chance * self.cross_sections.sum_from(index + 1, place)
        {
            index += 1;
        }
        let process = self.processes.at(index);
        let pair = &encounter.pair;
        let mut collision = Collision {
            process: index.into(),
            turn: turn.number.into(),
            expected,
            before: encounter.speed_squared,
            velocity: pair.centre,
            electron: [0.0; 3],
            ion: pair.centre,
        };
        match process.kind {
            ProcessKind::Excitation if process.is_heavy != 0 => {
                collision.velocity = pair.slowed(process.loss)
            }
            ProcessKind::Elastic | ProcessKind::Excitation => {
                collision.velocity = pair.scattered(process.loss, direction);
            }
            ProcessKind::Backscatter => collision.velocity = pair.reversed(),
            ProcessKind::Ionization => {
                let draws = self.draws(id, turn, 2);
                let fragments = match process.is_heavy {
                    0 => pair.ionized(&process, draws),
                    _ => pair.knocked_out(&process, draws),
                };
                collision.velocity = fragments.scattered;
                collision.electron = fragments.electron;
                collision.ion = fragments.ion;
            }
            ProcessKind::Attachment => {}
        }
        Some(collision)
    }

    #[inline(always)]
    fn draws(&self, id: u64, turn: Turn, block: u32) -> [f64; 4] {
        Philox::new(self.stream, id, self.step).four(3 * turn.number + block)
    }

    #[inline(always)]
    fn gas_at(&self, point: [f64; D]) -> Gas {
        let Some(at) = self.mesh.locate(point) else {
            return Gas { density: 0.0, thermal_speed: 0.0 };
        };
        let nodes = self.mesh.corner_ids(at.cell);
        Gas {
            density: at.blend(&nodes, |node| self.gas.get(node.0).density),
            thermal_speed: at.blend(&nodes, |node| self.gas.get(node.0).thermal_speed),
        }
    }
}
