//! From a coarser level to a finer one. Each fine patch has a shadow in coarse cells, which is filled
//! like any patch, so interpolation itself never meets a block's side.

use crate::{BlocksError, Centring, Layout, Level, LevelData, PatchData, Region};
use std::array::from_fn;

/// How cell values are refined. Both keep each coarse cell's mean. Nodes are always multilinear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// The coarse cell's value.
    Constant,
    /// With limited slopes: of second order where the values are smooth. Along an axis on which a
    /// neighbour is missing, beyond a boundary or a singularity, the slope is one-sided.
    Linear,
}

#[derive(Debug)]
pub struct Refine<const D: usize> {
    pub shadow: LevelData<D>,
    ratio: i32,
    interpolation: Interpolation,
}

impl<const D: usize> Refine<D> {
    pub fn new(
        fine: &Level<D>,
        coarse: &Level<D>,
        layout: Layout,
        interpolation: Interpolation,
    ) -> Result<Self, BlocksError> {
        let (level, ratio) = fine.shadow(coarse)?;
        let own = Layout {
            ghosts: (layout.ghosts + ratio - 1) / ratio
                + i32::from(interpolation == Interpolation::Linear),
            ..layout
        };
        let mut shadow = LevelData::new(&level, own)?;
        shadow.values.fill(f64::NAN);
        Ok(Self { shadow, ratio, interpolation })
    }

    /// Checks that none of the `gaps` in the fine level needs a place that the shadows are `missing`.
    pub fn check_nesting(
        &self,
        fine: &Level<D>,
        layout: Layout,
        gaps: &[(usize, Region<D>)],
        missing: &[(usize, Region<D>)],
    ) -> Result<(), BlocksError> {
        for &(number, missing) in missing {
            let from = gaps.partition_point(|gap| gap.0 < number);
            let mut needs = gaps[from..]
                .iter()
                .take_while(|gap| gap.0 == number)
                .map(|gap| coarser(gap.1, layout, self.ratio));
            fine.patches()[number].require(
                needs.all(|needed| needed.intersection(&missing).is_none()),
                "is not nested deeply enough in the coarser level",
            )?;
        }
        Ok(())
    }

    /// Fills the `gaps` in `fine` from the shadows.
    pub fn interpolate(&self, fine: &mut LevelData<D>, gaps: &[(usize, Region<D>)]) {
        let centring = fine.layout.centring;
        for &(number, places) in gaps.iter().filter(|gap| self.shadow.store.has(gap.0)) {
            let shadow = self.shadow.patch(number);
            let mut patch = fine.patch_mut(number);
            for component in shadow.components() {
                patch.set(places, component, |place| {
                    self.value(&shadow, centring, place, component)
                });
            }
        }
    }

    fn value(
        &self,
        shadow: &PatchData<D, &[f64]>,
        centring: Centring,
        place: [i32; D],
        component: usize,
    ) -> f64 {
        let parent = place.map(|x| x.div_euclid(self.ratio));
        let ratio = f64::from(self.ratio);
        let within: [f64; D] = place.map(|x| f64::from(x.rem_euclid(self.ratio)) / ratio);
        let at = |step: [i32; D]| {
            shadow.get(from_fn(|a| parent[a] + step[a]), component).unwrap_or(f64::NAN)
        };
        if centring == Centring::Node {
            let corners = from_fn(|corner| {
                at(from_fn(|a| i32::from(corner >> a & 1 == 1 && within[a] > 0.0)))
            });
            return mbbl_core::internal::blend(corners, within);
        }
        let middle = at([0; D]);
        let slope = |axis: usize| match [-1, 1].map(|sign| {
            f64::from(sign) * (at(from_fn(|a| if a == axis { sign } else { 0 })) - middle)
        }) {
            [low, high] if low.is_nan() && high.is_nan() => 0.0,
            [only, missing] | [missing, only] if missing.is_nan() => only,
            [low, high] if low * high <= 0.0 => 0.0,
            [low, high] => {
                low.midpoint(high).abs().min(2.0 * low.abs()).min(2.0 * high.abs()).copysign(low)
            }
        };
        let axes = (0..D).filter(|_| self.interpolation == Interpolation::Linear);
        axes.fold(middle, |value, a| value + slope(a) * (within[a] + 0.5 / ratio - 0.5))
    }
}

/// The coarse places that some fine ones cannot do without.
fn coarser<const D: usize>(places: Region<D>, layout: Layout, ratio: i32) -> Region<D> {
    match layout.centring {
        Centring::Cell => places.coarsened(ratio),
        Centring::Node => {
            Region { start: places.start, end: places.end.map(|x| x - 1) }.coarsened(ratio).nodes()
        }
    }
}
