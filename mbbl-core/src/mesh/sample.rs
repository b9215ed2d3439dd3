//! Points spread evenly over the active region.

use super::BlockId;
use crate::Geometry;
use crate::real::Real;
use core::array::from_fn;

impl<const D: usize> Geometry<D> {
    /// Maps numbers in [0, 1) to a point of the active region, evenly: `pick` chooses a block by
    /// volume, and `within` a place in it.
    pub fn sample_point(&self, pick: f64, within: [f64; D]) -> [f64; D] {
        let (through, total) = (&self.tables.volume_through, self.volume());
        let target = (pick * total).at_least(0.0);
        let id = through.search(0, self.block_count(), |volume| volume > target || volume == total);
        let block = self.block_index(BlockId(id)).unwrap_or([1; D]);
        from_fn(|a| {
            let [low, high] = self.axes()[a].bounds(block[a]);
            (low + within[a] * (high - low)).at_least(low).at_most(high)
        })
    }

    /// A point drawn uniformly from the active region.
    #[cfg(feature = "rand")]
    pub fn random_point(&self, rng: &mut (impl rand::Rng + ?Sized)) -> [f64; D] {
        use rand::RngExt;
        self.sample_point(rng.random(), from_fn(|_| rng.random()))
    }
}
