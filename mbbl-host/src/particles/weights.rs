//! Bounds on some weights, without a histogram of them.

use mbbl_core::internal::WeightBounds;
use rayon::prelude::*;

/// The bounds that a histogram of the `weights` would give, in less time. A weight that is not finite makes the total infinite.
pub(crate) fn bounds_of(weights: &[f64]) -> WeightBounds {
    const LANES: usize = 8;
    let of_part = |part: &[f64]| {
        let mut largest = [f64::MIN_POSITIVE; LANES];
        let mut total = [0.0; LANES];
        let mut add = |lane: usize, weight: f64| {
            let bound = 2.0 * f64::from_bits(weight.to_bits() & 0x7ff << 52);
            largest[lane] = if bound > largest[lane] { bound } else { largest[lane] };
            total[lane] += bound;
        };
        let (whole, rest) = part.as_chunks::<LANES>();
        for weights in whole {
            for lane in 0..LANES {
                add(lane, weights[lane]);
            }
        }
        for &weight in rest {
            add(0, weight);
        }
        [largest.into_iter().fold(0.0, f64::max), total.into_iter().sum()]
    };
    let parts: Vec<[f64; 2]> = weights.par_chunks(1 << 16).map(of_part).collect();
    let largest = parts.iter().map(|part| part[0]).fold(f64::MIN_POSITIVE, f64::max);
    let total = parts.iter().map(|part| part[1]).sum();
    WeightBounds { count: weights.len() as u64, largest, total }
}

/// The bounds of `count` weights of 1.
pub(crate) fn bounds_of_ones(count: usize) -> WeightBounds {
    WeightBounds { count: count as u64, largest: 2.0, total: 2.0 * count as f64 }
}
