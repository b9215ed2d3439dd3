//! The formulas of a deck that change with time. The steps must be able to follow each.

use super::{Deck, Potential};
use crate::formula::{Arguments, Pace, Profile};
use mbbl_io::with_mesh;

/// In radians a step: a wave needs over three steps a period, or its samples show another.
const FASTEST_WAVE: f64 = 2.0;
/// A formula is nearly straight over this pace.
const STRAIGHT: f64 = 0.5;
/// Within a step, a formula may go beyond its values at both ends by this share of its whole range.
const OVERSHOOT: f64 = 0.3;
/// The search for pulses looks at so many spans of time, down to this share of a step.
const MOST_SPANS: usize = 2000;
const SHORTEST: f64 = 1e-4;

/// One such formula.
#[derive(Clone, Debug)]
pub struct Variation {
    /// What it belongs to, as messages name that.
    pub owner: String,
    /// The greatest angular frequency of its sines and cosines.
    pub frequency: f64,
    /// Whether it is a field that particles feel.
    pub is_felt: bool,
    profile: Profile,
    /// The places at which it is examined.
    points: Vec<Arguments>,
}

/// The times at which a run takes a formula: `first` + n `step`, up to the `end`.
#[derive(Clone, Copy)]
struct Samples {
    first: f64,
    step: f64,
    end: f64,
}

/// Those of a `deck`. The error names one that changes between two steps and back.
pub fn find(deck: &Deck) -> Result<Vec<Variation>, String> {
    let of_steps = Samples { first: 0.0, step: deck.dt, end: deck.dt * deck.steps as f64 };
    let mut found = Vec::new();
    let mut add = |owner: String, is_felt: bool, samples: Samples, profiles: Vec<Profile>| {
        for profile in profiles.into_iter().filter(|profile| profile.has_time() && deck.has_time())
        {
            let points = points(deck, if profile.has_place() { 9 } else { 1 });
            let mut variation =
                Variation { owner: owner.clone(), frequency: 0.0, is_felt, profile, points };
            variation.frequency = variation.check(samples)?;
            found.push(variation);
        }
        Ok::<(), String>(())
    };
    for wall in &deck.walls {
        let potential = match &wall.potential {
            Potential::Patterned(profile) => Some(profile.clone()),
            potential => potential.drive().map(|drive| drive.profile()),
        };
        add(format!("wall {:?}", wall.name), true, of_steps, Vec::from_iter(potential))?;
        add(
            format!("the temperature of wall {:?}", wall.name),
            false,
            of_steps,
            vec![wall.temperature.clone()],
        )?;
    }
    add("electric_field".into(), true, of_steps, deck.applied.electric.to_vec())?;
    add("magnetic_field".into(), true, of_steps, deck.applied.magnetic.to_vec())?;
    add("[background]".into(), true, of_steps, Vec::from_iter(deck.background.profile.clone()))?;
    if let Some(fluid) = &deck.fluid {
        add(
            "[boltzmann_electrons]".into(),
            true,
            of_steps,
            vec![fluid.density.clone(), fluid.temperature.clone()],
        )?;
    }
    for emission in &deck.emissions {
        let owner = format!("an emission of {:?}", deck.species[emission.species].name);
        add(owner, false, of_steps, vec![emission.temperature.clone()])?;
    }
    for species in &deck.species {
        for feed in &species.feeds {
            let step = feed.steps_at_once(species) as f64 * deck.dt;
            let profiles = feed.motion.profiles().chain(&feed.profile).cloned().collect();
            let owner = format!("a source or injection of {:?}", species.name);
            add(owner, false, Samples { first: 0.5 * step, step, ..of_steps }, profiles)?;
        }
    }
    Ok(found)
}

/// So many points, spread over the box around the mesh.
fn points(deck: &Deck, count: u32) -> Vec<Arguments> {
    let ends = with_mesh!(&deck.mesh, mesh => Vec::from_iter(mesh.axes().iter().map(|axis| [axis.min(), axis.max()])));
    let point = |number: u32| {
        let mut point = [0.0; 4];
        for (a, [low, high]) in ends.iter().enumerate() {
            let share = (0.5 + f64::from(number) * f64::sqrt([2.0, 3.0, 7.0][a])).fract();
            point[a] = low + share * (high - low);
        }
        point
    };
    (0..count).map(point).collect()
}

impl Variation {
    /// Whether it is nearly straight between two `times`.
    pub fn is_straight(&self, times: [f64; 2]) -> bool {
        let paces = self.points.iter().map(|point| self.pace(point, times));
        paces.into_iter().all(|pace| pace.of_waves.max(pace.of_pulses) <= STRAIGHT)
    }

    fn pace(&self, point: &Arguments, times: [f64; 2]) -> Pace {
        let mut arguments = point.map(|x| [x; 2]);
        arguments[3] = times;
        self.profile.bounds(&arguments).1
    }

    /// Returns its frequency, if the `samples` follow it.
    fn check(&self, samples: Samples) -> Result<f64, String> {
        let Samples { first, step, end } = samples;
        let starts = (0..=32).map(|part| first + (end - step).max(0.0) * f64::from(part) / 32.0);
        let paces = starts.flat_map(|start| {
            self.points.iter().map(move |point| self.pace(point, [start, start + step]))
        });
        let phase =
            paces.map(|pace| pace.of_waves).filter(|phase| phase.is_finite()).fold(0.0, f64::max);
        let remedy = "lower dt, or for a source or injection its species' subcycle";
        if phase > FASTEST_WAVE {
            return Err(format!(
                "{} has a wave of {phase:.2} radians a step, which the steps would take for a slower one; {remedy}, to a step of {:.2e} s or less",
                self.owner,
                0.25 * step / phase
            ));
        }
        match self.find_pulse(samples) {
            Some(time) => Err(format!(
                "{} has a pulse at t = {time:.4e} s that falls between two steps; {remedy}",
                self.owner
            )),
            None => Ok(phase / step),
        }
    }

    /// A time at which it is far beyond its values at the `samples` before and after.
    fn find_pulse(&self, Samples { first, step, end }: Samples) -> Option<f64> {
        let (mut lowest, mut highest, mut worst) = (f64::MAX, f64::MIN, (0.0, 0.0));
        for point in &self.points {
            let at = |time: f64| self.profile.at([point[0], point[1], point[2], time]).ok();
            let mut spans = vec![[first, end.max(first)]];
            for _ in 0..MOST_SPANS {
                let Some(span @ [from, to]) = spans.pop() else { break };
                let middle = from.midpoint(to);
                let before = first + step * ((middle - first) / step).floor();
                if let [Some(value), Some(a), Some(b)] = [middle, before, before + step].map(at) {
                    (lowest, highest) = (lowest.min(value), highest.max(value));
                    let excess = (value - a.max(b)).max(a.min(b) - value);
                    worst = if excess > worst.0 { (excess, middle) } else { worst };
                }
                if to - from > SHORTEST * step && self.pace(point, span).of_pulses > STRAIGHT {
                    spans.extend([[middle, to], [from, middle]]);
                }
            }
            // A run with no pulse has had one span, which does not show the range of its waves.
            let spread = (0..64)
                .filter_map(|part| at(first + f64::from(part).sqrt() / 8.0 * end.max(64.0 * step)));
            (lowest, highest) = spread
                .fold((lowest, highest), |(low, high), value| (low.min(value), high.max(value)));
        }
        let rounding = 1e-9 * lowest.abs().max(highest.abs());
        (worst.0 > OVERSHOOT * (highest - lowest) + rounding && worst.0 > 0.0).then_some(worst.1)
    }
}
