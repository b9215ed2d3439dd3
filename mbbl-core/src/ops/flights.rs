//! The flights that begin or end within a step.

use super::{Clock, Formula, Memory, Newcomer, Span, Times, lead};
use crate::particle::{Applied, LastFlight, Launch, Scene, squared};
use crate::{FaceId, FacetId, Location, NodeId, WallHit, plain};
use core::array::from_fn;

/// A particle that a wall has stopped.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Landing<const D: usize> {
    pub id: u64,
    pub weight: f64,
    pub point: [f64; D],
    pub facet: u64,
    pub face: FaceId,
    /// The share of its step that it has not used.
    pub left: f64,
    /// The energy in eV, the angle from the normal in radians, and the velocity of its [`LastFlight`].
    pub energy: f64,
    pub angle: f64,
    pub velocity: [f64; 3],
    /// Its kinetic and potential energy in eV, at the start of that flight.
    pub carried: f64,
    /// The place among the step's hits that has its user values, or [`NO_VALUES`].
    pub user_values: u64,
}

/// A new particle, at the end of its step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Newborn<const D: usize> {
    pub particle: Newcomer<D>,
    /// The facet whose charge it takes, or [`NO_FACET`], and the point there.
    pub origin: u64,
    pub start: [f64; D],
    /// 1, or 0 if it is an old particle that a wall has sent back.
    pub injected: u64,
    /// Its kinetic and its potential energy in eV, at its birth.
    pub energies: [f64; 2],
    /// Its facet is [`NO_FACET`] unless it has reached a wall already.
    pub landing: Landing<D>,
}

plain!(Landing<D>, Newborn<D>);

pub const NO_FACET: u64 = u64::MAX;
pub const NO_VALUES: u64 = u64::MAX;

/// All that the particles of one species fly through.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Flights<const D: usize> {
    pub scene: Scene<'static, D>,
    /// The applied electric field and the magnetic one, on the nodes. Empty if there is only the scene's uniform one.
    pub applied: [Span<f64>; 2],
    /// Their six formulas, for a point that is outside the nodes which this rank holds.
    pub formulas: Span<Formula>,
    pub clock: Clock,
    pub subcycle: u64,
}

impl<const D: usize> Landing<D> {
    #[inline(always)]
    pub fn facet(&self) -> FacetId {
        FacetId(self.facet as u32)
    }
}

impl<const D: usize> Flights<D> {
    /// The time by which a subcycle has taken the species beyond the step.
    #[inline(always)]
    pub fn lead(&self, memory: impl Memory) -> f64 {
        lead(self.clock.step(memory), self.subcycle) * self.clock.dt
    }

    /// The time from the start of the step to where the species is.
    #[inline(always)]
    pub fn span(&self, memory: impl Memory) -> f64 {
        (1.0 + lead(self.clock.step(memory), self.subcycle)) * self.clock.dt
    }

    /// The landing that ends a move in a `hit`, which has this `place` among the step's.
    #[inline(always)]
    pub fn landing(&self, memory: impl Memory, hit: &WallHit, place: u64) -> Landing<D> {
        let point = from_fn(|a| hit.position[a]);
        let mut landing = unmeasured(hit.id, hit.weight, point, place);
        (landing.facet, landing.face, landing.left) =
            (hit.facet.0.into(), hit.face, 1.0 - hit.fraction);
        self.measure(&self.scene.flight_among(hit, &self.applied_at(memory, point)), &mut landing);
        landing
    }

    /// The particle with this `id` and `weight`. It counts as injected, and takes the charge of no wall.
    #[inline(always)]
    pub fn newborn(
        &self,
        memory: impl Memory,
        launch: &Launch<D>,
        id: u64,
        weight: f64,
    ) -> Newborn<D> {
        let birth = self.scene.fly(launch, &self.applied_at(memory, launch.start));
        let mut landing = unmeasured(id, weight, birth.position, NO_VALUES);
        if let Some(flight) = birth.absorbed {
            (landing.facet, landing.face) = (flight.facet.0.into(), flight.face);
            landing.left = (1.0 - birth.fraction) * launch.age / self.span(memory);
            self.measure(&flight, &mut landing);
        }
        let (position, velocity, lean) = (birth.position, birth.velocity, birth.lean.0.into());
        let particle = Newcomer { id, weight, position, velocity, lean };
        let [per_square, per_volt] = self.scene.in_ev();
        let energies = [per_square * squared(launch.velocity), per_volt * birth.start_potential];
        Newborn { particle, origin: NO_FACET, start: launch.start, injected: 1, energies, landing }
    }

    /// The applied fields at a `point`, as the last solve has left them.
    #[inline(always)]
    pub fn applied_at(&self, memory: impl Memory, point: [f64; D]) -> Applied {
        let mesh = &self.scene.mesh;
        let at = if self.applied[0].is_empty() { None } else { mesh.locate(point) };
        let Some(at) = at else { return Applied::magnetic(self.scene.magnetic) };
        let is_held = |a: usize| {
            let window = mesh.axes()[a].window();
            window.start <= at.cell[a] && at.cell[a] + 1 < window.end
        };
        if (0..D).all(is_held) {
            return self.applied_in(&at);
        }
        let step = self.clock.step(memory).saturating_sub(1);
        let times = Times { dt: self.clock.dt, step, subcycle: self.subcycle };
        let [a, b, c, d, e, f] =
            as_if_tabulated(memory, self.formulas, mesh.cell_ends(at.cell), at, times);
        Applied { electric: [a, b, c], magnetic: [d, e, f] }
    }

    /// The applied fields that are on the nodes, `at` a place that this rank holds.
    #[inline(always)]
    pub fn applied_in(&self, at: &Location<D>) -> Applied {
        let nodes = self.scene.mesh.corner_ids(at.cell);
        let [electric, magnetic] =
            [0, 1].map(|field| at.blend_each(&nodes, &self.applied[field].table()));
        Applied { electric, magnetic }
    }

    #[inline(always)]
    fn measure(&self, flight: &LastFlight, landing: &mut Landing<D>) {
        let arrival = self.scene.arrival(flight);
        (landing.energy, landing.angle, landing.velocity) =
            (arrival.energy, arrival.angle, flight.velocity);
        let [per_square, per_volt] = self.scene.in_ev();
        landing.carried = per_square * flight.speed_squared + per_volt * flight.start_potential;
    }
}

/// A landing on no facet yet.
#[inline(always)]
fn unmeasured<const D: usize>(
    id: u64,
    weight: f64,
    point: [f64; D],
    user_values: u64,
) -> Landing<D> {
    let (facet, face) = (NO_FACET, FaceId(0));
    Landing {
        id,
        weight,
        point,
        facet,
        face,
        left: 0.0,
        energy: 0.0,
        angle: 0.0,
        velocity: [0.0; 3],
        carried: 0.0,
        user_values,
    }
}

/// The six `formulas`, interpolated from the corners of a cell that has these `ends`. The rank that holds those nodes
/// refuses any fault.
#[inline(never)]
fn as_if_tabulated<const D: usize>(
    memory: impl Memory,
    formulas: Span<Formula>,
    ends: [[f64; 2]; D],
    at: Location<D>,
    times: Times,
) -> [f64; 6] {
    let mut values = [0.0; 6];
    for component in 0..formulas.len() {
        let formula = formulas.constant(memory, component);
        values[component as usize % 6] =
            at.blend(&from_fn(|corner| NodeId(corner as u64)), |NodeId(corner)| {
                let point: [f64; D] = from_fn(|a| ends[a][(corner >> a & 1) as usize]);
                formula.mean(memory, point, times).unwrap_or(0.0)
            });
    }
    values
}
