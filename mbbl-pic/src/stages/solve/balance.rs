//! Boltzmann electrons that conserve charge.
//!
//! Those in the mesh at the end of a step, and those that walls took in it, must add up to their number at its start,
//! with what sources gave. Both fall as their level rises, which is the potential at which they have the deck's
//! density. The secant method finds that level, with a whole solve for each trial.

use super::conditions::set_level;
use crate::checkpoint::{Words, require};
use crate::deck::Potential;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Plasma, StageError};
use mbbl_host::Backend;

/// On the logarithm of their number, and on the level in temperatures. The count that is carried on is the exact
/// one, so these errors do not add up.
const TOLERANCE: f64 = 1e-10;
const LEAST_CHANGE: f64 = 1e-8;
const MOST_TRIALS: u32 = 100;
const LEAST_SLOPE: f64 = 1e-12;
/// The first trial is at most this many temperatures below any wall, where their density could overflow.
const ATTRACTION: f64 = 3.0;

/// The first solve, at which they have the deck's density on average.
pub fn start<const D: usize>(plasma: &mut Plasma<D, impl Backend<D>>) -> Result<(), StageError> {
    if let Some(fluid) = &mut plasma.fields.fluid {
        fluid.count = Some(fluid.electrons.parameters()[0] * plasma.backend.mesh().volume());
    }
    solve(plasma, false)
}

/// Makes their number that of the last solve.
fn take_count<const D: usize>(plasma: &mut Plasma<D, impl Backend<D>>) {
    let count = plasma.fluid_in_mesh();
    if let Some(fluid) = &mut plasma.fields.fluid {
        fluid.count = Some(count);
    }
}

pub fn restore<const D: usize>(
    plasma: &mut Plasma<D, impl Backend<D>>,
    words: &mut Words<&[u8]>,
) -> Result<(), StageError> {
    set_level(plasma, words.real()?)?;
    if let Some(fluid) = &mut plasma.fields.fluid {
        fluid.count = Some(words.real()?);
        fluid.slope = words.real()?;
        require(
            (LEAST_SLOPE..=1.0).contains(&fluid.slope),
            "the state of its electrons is out of range",
        )?;
    }
    Ok(())
}

/// With what the walls take, if a step `has_passed`.
pub fn solve<const D: usize>(
    plasma: &mut Plasma<D, impl Backend<D>>,
    has_passed: bool,
) -> Result<(), StageError> {
    let is_anchored = plasma.deck.walls.iter().any(|wall| wall.potential.is_anchor());
    let Some(fluid) = plasma.fields.fluid.as_ref().filter(|_| is_anchored) else {
        // The plasma and its walls are then neutral together, which conserves charge at any level.
        super::solve(plasma)?;
        take_count(plasma);
        return Ok(());
    };
    let count = fluid.count.unwrap_or(0.0);
    if count <= 0.0 {
        return Err("sources of negative particles have taken all the Boltzmann electrons; add a source of ions".into());
    }
    let temperature = fluid.electrons.temperature();
    let mut search = Search {
        level: fluid.level().max(highest_wall(plasma) - ATTRACTION * temperature) / temperature,
        slope: fluid.slope,
        last: None,
        bracket: [f64::MIN, f64::MAX],
        reach: 1.0,
    };
    for _ in 0..MOST_TRIALS {
        set_level(plasma, search.level * temperature)?;
        super::solve(plasma)?;
        let mut taken = 0.0;
        for wall in (0..plasma.deck.walls.len()).filter(|_| has_passed) {
            taken -= plasma.fluid_charge(wall)? / ELEMENTARY_CHARGE;
        }
        let in_mesh = plasma.fluid_in_mesh();
        if !search.goes_on(libm::log((in_mesh + taken) / count))
            && let Some(fluid) = &mut plasma.fields.fluid
        {
            fluid.count = Some(if taken < count { count - taken } else { in_mesh });
            fluid.slope = search.slope;
            return Ok(());
        }
    }
    Err("no level of the Boltzmann electrons conserves their number; lower dt, or remove conserve_charge".into())
}

/// The highest potential that is given on a wall which faces the plasma.
fn highest_wall<const D: usize>(plasma: &Plasma<D, impl Backend<D>>) -> f64 {
    let fields = &plasma.fields;
    let mut highest = f64::MIN;
    for (index, wall) in plasma.deck.walls.iter().enumerate() {
        if let Some(pattern) = &fields.patterns[index] {
            highest = highest.max(fields.poisson.highest_of(pattern, fields.surfaces.nodes(index)));
        } else if matches!(wall.potential, Potential::Driven(_))
            && fields.surfaces.area(index) > 0.0
        {
            highest = highest.max(fields.conductors[index]);
        }
    }
    highest
}

/// For the root of a falling function, whose slope is at most 1 in magnitude.
struct Search {
    level: f64,
    slope: f64,
    /// The level before, and the excess there.
    last: Option<[f64; 2]>,
    bracket: [f64; 2],
    /// The longest step that it may take.
    reach: f64,
}

impl Search {
    /// Takes in the `excess` at its level. Unless that is the root, it moves on and returns true.
    fn goes_on(&mut self, excess: f64) -> bool {
        if let Some([level, before]) = self.last.replace([self.level, excess]) {
            let slope = (before - excess) / (self.level - level);
            if slope.is_finite() && slope > 0.0 {
                self.slope = slope.clamp(LEAST_SLOPE, 1.0);
            }
        }
        self.bracket[usize::from(excess < 0.0)] = self.level;
        let [low, high] = self.bracket;
        if excess.abs() <= TOLERANCE || high - low <= LEAST_CHANGE {
            return false;
        }
        let next = self.level + (excess / self.slope).clamp(-self.reach, self.reach);
        self.reach *= 2.0;
        self.level = if low < next && next < high { next } else { low.midpoint(high) };
        true
    }
}
