//! Points spread evenly over the active region.

use super::BlockId;
use crate::Geometry;
use crate::device::first_where;
use crate::real::Real;
use core::array::from_fn;

/// One of several boxes, chosen by a random number.
#[derive(Clone, Copy, Debug)]
pub struct Pick {
    /// The number of the chosen box.
    pub index: u32,
    /// How far into the box's share the number fell, from 0 to 1. It can serve as another random number.
    pub remainder: f64,
}

/// Chooses among `count` boxes in proportion to their measures, by a `draw` from 0 to 1. `through` gives the
/// measure of the boxes up to and including one.
#[inline(always)]
pub fn pick_box(count: u32, through: impl Fn(u32) -> f64, draw: f64) -> Pick {
    let total = through(count - 1);
    let target = (draw * total).at_least(0.0);
    let index = first_where(0, count, |index| through(index) > target || through(index) == total);
    let before = if index == 0 { 0.0 } else { through(index - 1) };
    Pick { index, remainder: (target - before) / (through(index) - before) }
}

/// The coordinate at a `share` of the way between two `ends`. Rounding never takes it beyond them.
#[inline(always)]
pub fn point_between(ends: [f64; 2], share: f64) -> f64 {
    let [low, high] = ends;
    (low + share * (high - low)).at_least(low).at_most(high)
}

impl<const D: usize> Geometry<D> {
    /// Maps numbers in [0, 1) to a point of the active region, evenly: `pick` chooses a block by
    /// volume, and `within` a place in it.
    pub fn sample_point(&self, pick: f64, within: [f64; D]) -> [f64; D] {
        let through = |id: u32| self.tables.volume_through.at(id);
        let id = pick_box(self.block_count(), through, pick).index;
        let block = self.block_index(BlockId(id)).unwrap_or([1; D]);
        from_fn(|a| point_between(self.axes()[a].bounds(block[a]), within[a]))
    }

    /// A point drawn uniformly from the active region.
    #[cfg(feature = "rand")]
    pub fn random_point(&self, rng: &mut (impl rand::Rng + ?Sized)) -> [f64; D] {
        use rand::RngExt;
        self.sample_point(rng.random(), from_fn(|_| rng.random()))
    }
}
