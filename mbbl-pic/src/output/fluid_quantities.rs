//! Flows, temperatures, currents and heat fluxes, from the moments.

use crate::Species;
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::internal::squared;
use mbbl_core::ops::{NodeMoments, Sampler};
use std::array::from_fn;

/// What a species is as a fluid, on one node. All is zero where no particle was sampled.
#[derive(Default)]
pub struct FluidQuantities {
    /// In m/s.
    pub flow: [f64; 3],
    /// In eV, along each axis.
    pub temperatures: [f64; 3],
    /// In A/m².
    pub current: [f64; 3],
    /// In W/m², in the frame of the flow.
    pub heat_flux: [f64; 3],
}

impl FluidQuantities {
    /// From the `sums` of a `species` that has this `density`.
    pub fn new(species: &Species, sums: &NodeMoments, density: f64) -> Self {
        if sums[0] <= 0.0 {
            return Self::default();
        }
        let [first, second, third] = Sampler::ORDERS;
        let means = sums.map(|sum| sum / sums[0]);
        let flow: [f64; 3] = from_fn(|a| means[first + a]);
        let product = |a: usize, b: usize| means[second + Sampler::PAIRS[a][b]];
        let square: f64 = (0..3).map(|a| product(a, a)).sum();
        // ⟨w² w⟩, where w = v − flow.
        let skew = |a: usize| {
            let carried: f64 = (0..3).map(|b| product(a, b) * flow[b]).sum();
            means[third + a] - 2.0 * carried + (2.0 * squared(flow) - square) * flow[a]
        };
        let variance = |a: usize| (product(a, a) - flow[a] * flow[a]).max(0.0);
        Self {
            flow,
            temperatures: from_fn(|a| species.mass * variance(a) / ELEMENTARY_CHARGE),
            // Adding zero makes −0 into 0.
            current: flow.map(|speed| species.charge * density * speed + 0.0),
            heat_flux: from_fn(|a| 0.5 * species.mass * density * skew(a) + 0.0),
        }
    }
}
