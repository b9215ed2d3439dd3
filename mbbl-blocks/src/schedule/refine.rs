//! From a coarser level to a finer one. Each fine patch has a shadow in coarse cells, which is filled
//! like any patch, so interpolation itself never meets a block's side.

use super::plan::Plan;
use super::{Hooks, Schedule};
use crate::error::require;
use crate::{BlocksError, Layout, Level, LevelData, PatchData, Region};
use std::array::from_fn;

/// How values are refined along the axes on which they lie between nodes. All keep the mean of each coarse cell, face
/// or edge. Along the other axes they are linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// The coarse value.
    Constant,
    /// With limited slopes: of second order where the values are smooth. Along an axis on which a
    /// neighbour is missing, beyond a boundary or a singularity, the slope is one-sided.
    Linear,
    /// With those slopes scaled down together where a fine value would pass the least or the greatest of the coarse ones
    /// around it. So a density stays positive.
    Bounded,
}

/// Sets some places of a fine patch from its coarse counterpart.
pub type Operator<'a, const D: usize> =
    &'a mut dyn FnMut(&PatchData<D, &[f64]>, &mut PatchData<D, &mut [f64]>, Region<D>);

impl Interpolation {
    /// Sets some `places` of a `fine` patch from its `coarse` counterpart, as a part of an operator of your own for
    /// [`Schedule::fill_with`].
    pub fn refine<const D: usize>(
        self,
        coarse: &PatchData<D, &[f64]>,
        fine: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
    ) {
        let ratios: [i32; D] = from_fn(|a| (fine.refinements[a] / coarse.refinements[a]).max(1));
        for component in coarse.components() {
            fine.set(places, component, |place| self.value(coarse, ratios, place, component));
        }
    }

    fn value<const D: usize>(
        self,
        coarse: &PatchData<D, &[f64]>,
        ratios: [i32; D],
        place: [i32; D],
        component: usize,
    ) -> f64 {
        let is_nodal = coarse.lattice.0;
        let within: [f64; D] =
            from_fn(|a| f64::from(place[a].rem_euclid(ratios[a])) / f64::from(ratios[a]));
        let at = |place: [i32; D]| coarse.get(place, component).unwrap_or(f64::NAN);
        let reconstructed = |parent: [i32; D]| {
            let middle = at(parent);
            let is_sloped = |a: usize| self != Self::Constant && !is_nodal[a];
            let beside = |axis: usize, step: i32| {
                at(from_fn(|a| parent[a] + if a == axis { step } else { 0 }))
            };
            let slopes: [f64; D] = from_fn(|a| {
                if is_sloped(a) {
                    limited(middle - beside(a, -1), beside(a, 1) - middle)
                } else {
                    0.0
                }
            });
            let half = |a: usize| 0.5 / f64::from(ratios[a]) - 0.5;
            let value = |scale: f64| {
                (0..D).fold(middle, |value, a| value + scale * slopes[a] * (within[a] + half(a)))
            };
            let excursion: f64 = (0..D).map(|a| (slopes[a] * half(a)).abs()).sum();
            if self != Self::Bounded || excursion == 0.0 {
                return value(1.0);
            }
            let reach = |sign: i32| from_fn(|a| parent[a] + sign * i32::from(is_sloped(a)));
            let [mut least, mut most] = [middle; 2];
            for near in Region::spanning(reach(-1), reach(1)).indices().map(at) {
                least = least.min(near);
                most = most.max(near);
            }
            value(((middle - least).min(most - middle) / excursion).min(1.0)).max(least).min(most)
        };
        let parent: [i32; D] = from_fn(|a| place[a].div_euclid(ratios[a]));
        if is_nodal == [false; D] {
            return reconstructed(parent);
        }
        let weights: [f64; D] = from_fn(|a| if is_nodal[a] { within[a] } else { 0.0 });
        let corner = |corner: usize| {
            from_fn(|a| parent[a] + i32::from(corner >> a & 1 == 1 && weights[a] > 0.0))
        };
        mbbl_core::internal::blend(
            from_fn(|i| if i < 1 << D { reconstructed(corner(i)) } else { 0.0 }),
            weights,
        )
    }
}

/// The monotonised central slope, from the differences on two sides. One that is missing is NaN.
fn limited(low: f64, high: f64) -> f64 {
    match [low, high] {
        _ if low.is_nan() && high.is_nan() => 0.0,
        [only, missing] | [missing, only] if missing.is_nan() => only,
        _ if low * high <= 0.0 => 0.0,
        _ => low.midpoint(high).abs().min(2.0 * low.abs()).min(2.0 * high.abs()).copysign(low),
    }
}

/// The coarse values that an operator reads, beyond those that its fine places lie in.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub wanted: i32,
    /// The layers that must be on the coarse level.
    pub needed: i32,
}

/// How a level is filled from a coarser one.
#[derive(Debug)]
pub struct Refine<const D: usize> {
    shadow: LevelData<D>,
    /// Fills the shadows.
    schedule: Schedule<D>,
}

impl<const D: usize> Refine<D> {
    /// For the gaps that the plan of a `fine` schedule leaves.
    pub fn new(fine: &Schedule<D>, coarse: &Level<D>, reach: Reach) -> Result<Self, BlocksError> {
        let layout = fine.layout;
        let (level, ratios) = fine.level.shadow(coarse)?;
        let least = ratios.as_flattened().iter().copied().min().unwrap_or(1);
        let ghosts = (layout.ghosts + least - 1) / least + reach.wanted;
        let shadow_layout = Layout { ghosts, ..layout };
        let schedule = Schedule::between(&level, shadow_layout, Some((coarse, layout)), ghosts)?;
        let gaps = &fine.plan.gaps;
        for &(slot, missing) in &schedule.plan.gaps {
            let patch = fine.level.patches()[slot / layout.directions::<D>()];
            let lattice = layout.lattice(slot % layout.directions::<D>());
            let from_slot = gaps[gaps.partition_point(|gap| gap.0 < slot)..].iter();
            let mut needs = from_slot
                .take_while(|gap| gap.0 == slot)
                .map(|gap| lattice.coarser(gap.1, ratios[patch.block]).grown(reach.needed));
            patch.require(
                needs.all(|needed| needed.intersection(&missing).is_none()),
                "is not nested deeply enough in the coarser level",
            )?;
        }
        Ok(Self { shadow: LevelData::new(&level, shadow_layout)?, schedule })
    }

    /// Fills the shadows from `coarse` data, or from a time between those and `later` ones.
    pub fn gather(
        &mut self,
        coarse: &LevelData<D>,
        later: Option<(&LevelData<D>, f64)>,
        hooks: &mut dyn Hooks<D>,
    ) -> Result<(), BlocksError> {
        let Self { shadow, schedule } = self;
        shadow.values.fill(f64::NAN);
        schedule.check_source(coarse)?;
        schedule.copy(shadow, Some(coarse));
        if let Some((later, share)) = later {
            require(
                (0.0..=1.0).contains(&share),
                "the share of the time between two states must be from 0 to 1",
            )?;
            schedule.check_source(later)?;
            let earlier = [&shadow.values[..], &schedule.extras].concat();
            schedule.copy(shadow, Some(later));
            for (value, earlier) in
                shadow.values.iter_mut().chain(&mut schedule.extras).zip(earlier)
            {
                *value = (1.0 - share) * earlier + share * *value;
            }
        }
        schedule.call_hooks(shadow, hooks);
        Ok(())
    }

    /// Copies the shadows' extra patches into those of a `fine` plan, for where the fine level has no values.
    pub fn fill_extras(
        &self,
        level: &Level<D>,
        layout: Layout,
        fine: &Plan<D>,
        values: &mut [f64],
    ) {
        let Schedule { plan, extras, .. } = &self.schedule;
        for entry in &fine.singular {
            for coarse in plan.singular.iter().filter(|coarse| coarse.slot == entry.slot) {
                for (ours, theirs) in entry
                    .extras
                    .iter()
                    .zip(&coarse.extras)
                    .filter(|(ours, theirs)| ours.0 == theirs.0)
                {
                    let from = coarse.extra(
                        &self.schedule.level,
                        layout,
                        theirs.0,
                        &extras[plan.extras.range(theirs.1)],
                    );
                    let mut to =
                        entry.extra(level, layout, ours.0, &mut values[fine.extras.range(ours.1)]);
                    let ratios = from_fn(|a| to.refinements[a] / from.refinements[a]);
                    let has = |&place: &[i32; D]| {
                        from.places
                            .covers(&from.lattice.coarser(Region::spanning(place, place), ratios))
                    };
                    for place in entry.places.indices().filter(has) {
                        Interpolation::Constant.refine(
                            &from,
                            &mut to,
                            Region::spanning(place, place),
                        );
                    }
                }
            }
        }
    }

    /// Fills the `gaps` in `fine` from the shadows.
    pub fn interpolate(
        &self,
        fine: &mut LevelData<D>,
        gaps: &[(usize, Region<D>)],
        operator: Operator<D>,
    ) {
        for &(slot, places) in gaps.iter().filter(|gap| self.shadow.store.has(gap.0)) {
            operator(&self.shadow.slot(slot), &mut fine.slot_mut(slot), places);
        }
    }
}
