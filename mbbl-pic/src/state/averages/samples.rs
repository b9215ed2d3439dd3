//! The steps in which the moments are taken. That costs several moves, so one step stands for a stretch of them.

use crate::Deck;
use mbbl_core::ops::{is_sample, stretch_after};
use mbbl_io::with_mesh;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// There are so many stretches of one step, as many of two, and so on. A short run then has enough samples, and a long one
/// spends little time on them.
const FEWEST: u64 = 4;
/// The mean current of a driven plasma is a small difference of large ones, and few samples leave it in their noise. So such a
/// deck gets as many stretches of each length as sample this many particles, which takes about a second.
const BUDGET: f64 = 7e7;
const MOST: u64 = 1 << 13;
/// A stretch over which a formula in `t` bends is halved, down to this share of the steps so far. Many periods make up for
/// the coarser samples of each.
const FINEST: u64 = 1024;
/// For the cost of a sample: a feed's particles stay for so many steps, and a node is worth so many particles.
const STAY: f64 = 2000.0;
const PER_NODE: f64 = 8.0;

/// The stretches of each length, for a `deck` whose samples are shared among so many `bins`.
pub fn of_each_length(deck: &Deck, bins: u64) -> u64 {
    if deck.variations.is_empty() {
        return FEWEST;
    }
    let mut particles = PER_NODE * with_mesh!(&deck.mesh, mesh => mesh.node_count()) as f64;
    for species in &deck.species {
        let feeds = species.feeds.iter().filter(|feed| feed.is_steady());
        particles += (STAY * feeds.map(|feed| feed.per_step(species)).sum::<f64>())
            .max(species.count as f64);
    }
    1 << (((BUDGET / particles) as u64).min(MOST) / bins).max(FEWEST).ilog2()
}

/// The samples of the averages over all steps.
pub struct Samples {
    deck: Arc<Deck>,
    /// The steps after it count.
    from: u64,
    /// 0 if the deck gives the length.
    of_each_length: u64,
    /// The stretch that was last asked about, as places. A place is a count of steps plus the number above.
    latest: Mutex<Range<u64>>,
}

impl Samples {
    pub fn new(deck: Arc<Deck>, from: u64) -> Self {
        let of_each_length = deck.output.moments_every.map_or(of_each_length(&deck, 1), |_| 0);
        Self { deck, from, of_each_length, latest: Mutex::default() }
    }

    /// All that a stretch can have.
    pub fn lengths(&self) -> Vec<u64> {
        let doublings = 0..=stretch_after(u64::MAX, FEWEST).ilog2();
        self.deck
            .output
            .moments_every
            .map_or(doublings.map(|power| 1 << power).collect(), |every| vec![every])
    }

    /// The steps that the sample of a `step` stands for, or 0 if it has none.
    pub fn stretch(&self, step: u64) -> u64 {
        let Some(count) = step.checked_sub(self.from + 1) else { return 0 };
        let place = count + self.of_each_length;
        let length = self.deck.output.moments_every.unwrap_or_else(|| {
            let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
            if !latest.contains(&place) {
                *latest = self.around(place);
            }
            latest.end - latest.start
        });
        if is_sample(place, length) { length } else { 0 }
    }

    fn around(&self, place: u64) -> Range<u64> {
        let mut length = stretch_after(place - self.of_each_length, self.of_each_length);
        loop {
            let start = place - place % length;
            let passed = start - self.of_each_length;
            let times =
                [0, length].map(|steps| ((self.from + passed + steps) as f64 + 0.5) * self.deck.dt);
            if length <= (passed / FINEST).max(1)
                || self.deck.variations.iter().all(|formula| formula.is_straight(times))
            {
                return start..start + length;
            }
            length /= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of `signal` over 20,000 steps, from the samples of a large run whose wall has this `potential`.
    fn sampled_mean(potential: &str, signal: impl Fn(f64) -> f64) -> f64 {
        let deck = Deck::parse(&format!(
            "time = {{ dt = 1, steps = 20000 }}
            species = [{{ name = 'n', mass = 1, charge = 0, density = 1, particles = 1e8 }}]
            wall = [{{ at = 'west', potential = '{potential}' }}]
            mesh = {{ domain_min_points = [0], x1_blocks = [{{ submesh_type = 'uniform', length = 1, cells = 2 }}] }}"
        ));
        let samples = Samples::new(deck.unwrap().into(), 0);
        (1..=19_964).map(|step| samples.stretch(step) as f64 * signal(step as f64)).sum::<f64>()
            / 19_964.0
    }

    #[test]
    fn each_stretch_has_one_sample() {
        for potential in ["0", "sin(t / 70)", "step(t - 5000.2)"] {
            assert_eq!(sampled_mean(potential, |_| 1.0), 1.0);
        }
    }

    #[test]
    fn samples_follow_any_wave_and_a_single_pulse() {
        for period in [7.0, 33.3, 64.0, 256.0, 414.2, 4000.0] {
            let rate = std::f64::consts::TAU / period;
            // The mean of exp(2 sin θ) is the Bessel function I₀(2).
            let mean =
                sampled_mean(&format!("sin({rate} * t)"), |time| (2.0 * (rate * time).sin()).exp());
            assert!((mean / 2.279_585 - 1.0).abs() < 0.02, "{mean} for a period of {period}");
        }
        let pulse = |time: f64| (-((time - 9000.0) / 30.0).powi(2)).exp();
        let area = 19_964.0 * sampled_mean("exp(-((t - 9000) / 30)^2)", pulse);
        assert!((area / (30.0 * std::f64::consts::PI.sqrt()) - 1.0).abs() < 0.03, "{area}");
    }
}
