//! How widely particles that are near in memory are spread over the mesh, by a few short stretches of them.

use super::simd::{CAPACITY, NodeBox, SumLayout};
use std::array::from_fn;

const STRETCHES: usize = 16;
const SAMPLES: usize = 16;
/// The rows from one sample to the next.
const GAP: usize = 8;

/// Measured: the nodes that stay in cache, and those among which particles wait for each other's sums so
/// often that it pays to give each cell its own, or several copies.
const CACHED: f64 = 4096.0;
const CLOSE: f64 = 512.0;
const CROWDED: f64 = 64.0;

/// A mesh with no more nodes than this counts as crowded, without a look at the particles.
const TINY: usize = 256;

pub struct Spread {
    /// For each stretch, the nodes in a box as wide as it.
    nodes: [f64; STRETCHES],
    /// In the box of all nodes: the most places that a stretch spans, and those that all of them span.
    reach: usize,
    span: usize,
}

impl Spread {
    /// From the particles' `cells` along each axis.
    pub fn of<const D: usize>(cells: &[Vec<u32>; D], node_box: &NodeBox<D>) -> Self {
        let len = cells[0].len();
        let all = node_box.len;
        if all <= TINY || len < 2 * STRETCHES * SAMPLES * GAP {
            let nodes = if all <= TINY { 1.0 } else { all as f64 };
            return Self { nodes: [nodes; STRETCHES], reach: all, span: all };
        }
        let mut spread = Self { nodes: [1.0; STRETCHES], reach: 0, span: 0 };
        let mut lowest = usize::MAX;
        let mut highest = 0;
        for stretch in 0..STRETCHES {
            let first = (2 * stretch + 1) * len / (2 * STRETCHES);
            let samples: [[u32; D]; SAMPLES] = from_fn(|i| from_fn(|a| cells[a][first + GAP * i]));
            for a in 0..D {
                spread.nodes[stretch] *= width(samples.map(|cell| f64::from(cell[a])));
            }
            let places = samples.map(|cell| node_box.place_of(cell));
            let low = places.into_iter().fold(usize::MAX, usize::min);
            let high = places.into_iter().fold(0, usize::max) + node_box.offset((1 << D) - 1);
            spread.reach = spread.reach.max(high - low + 1);
            lowest = lowest.min(low);
            highest = highest.max(high);
        }
        Self { span: highest - lowest + 1, ..spread }
    }

    /// What the order of so many `particles` will cost a step, as a share of a sort. The last step's windows
    /// had these `misses`.
    pub fn disorder(&self, particles: usize, misses: u64) -> f64 {
        // Measured: the cost of each doubling of the nodes, and that of a miss.
        const DOUBLING: f64 = 0.025;
        const MISS: f64 = 1.0;
        if particles < 1 << 16 {
            return 0.0;
        }
        let beyond = self.nodes.iter().filter(|&&nodes| nodes > CACHED);
        let doublings: f64 = beyond.map(|nodes| (nodes / CACHED).log2()).sum();
        DOUBLING * doublings / STRETCHES as f64 + MISS * misses as f64 / particles as f64
    }

    /// The layout of the sums for a thread that has so many `particles`.
    pub fn layout<const D: usize>(&self, node_box: &NodeBox<D>, particles: usize) -> SumLayout {
        let mostly_within = |limit: f64| {
            2 * self.nodes.iter().filter(|&&nodes| nodes <= limit).count() >= STRETCHES
        };
        let pays = |layout: &SumLayout| {
            let words = layout.words::<D>();
            let fits = node_box.len <= CAPACITY / words || self.reach <= CAPACITY / words / 4;
            fits && self.span <= particles / words
        };
        let choices =
            [(4, CROWDED), (1, CLOSE)].into_iter().filter(|&(_, limit)| mostly_within(limit));
        choices
            .map(|(copies, _)| SumLayout::ByCell { copies })
            .find(pays)
            .unwrap_or(SumLayout::ByNode)
    }
}

/// An even spread is four times as wide as its mean deviation.
fn width(cells: [f64; SAMPLES]) -> f64 {
    let mean = cells.iter().sum::<f64>() / SAMPLES as f64;
    1.0 + 4.0 * cells.iter().map(|cell| (cell - mean).abs()).sum::<f64>() / SAMPLES as f64
}
