use super::{Hooks, Schedule, Sources};
use crate::{BlocksError, Layout, Level, LevelData, PatchData, Region};
use std::array::from_fn;

/// Replaces the values of a coarse level with those of a finer one, where that has patches.
#[derive(Debug)]
pub struct Coarsen<const D: usize> {
    fine: Level<D>,
    /// The fine patches in coarse cells.
    shadow: LevelData<D>,
    to_shadow: Schedule<D>,
    to_coarse: Schedule<D>,
}

impl<const D: usize> Coarsen<D> {
    /// For data of `layout` on both levels.
    ///
    /// # Errors
    /// If the fine patches are not whole cells of the coarse level.
    pub fn new(fine: &Level<D>, coarse: &Level<D>, layout: Layout) -> Result<Self, BlocksError> {
        let (level, _) = fine.shadow(coarse)?;
        Ok(Self {
            fine: fine.clone(),
            shadow: LevelData::new(&level, layout)?,
            to_shadow: Schedule::between(&level, layout, Some((coarse, layout)), layout.ghosts)?,
            to_coarse: Schedule::between(coarse, layout, Some((&level, layout)), 0)?,
        })
    }

    /// Gives each cell, face or edge the mean of the fine ones in it, which keeps the total, and each node its fine value.
    ///
    /// # Errors
    /// If the data are not of the levels and the layout that it was built for.
    pub fn average(
        &mut self,
        fine: &LevelData<D>,
        coarse: &mut LevelData<D>,
    ) -> Result<(), BlocksError> {
        self.apply(fine, coarse, None, |fine, coarse| {
            let under = places_under(fine, coarse);
            for component in fine.components() {
                coarse.set_all(component, |place| {
                    fine.sum(under(place), component) / under(place).len() as f64
                });
            }
        })
    }

    /// Lets `operator` set the interior of each fine patch's coarse counterpart. With `fill_first`, that
    /// starts with the coarse level's values and ghosts, filled through these hooks.
    ///
    /// # Errors
    /// As for [`Self::average`].
    pub fn apply(
        &mut self,
        fine: &LevelData<D>,
        coarse: &mut LevelData<D>,
        fill_first: Option<&mut dyn Hooks<D>>,
        mut operator: impl FnMut(&PatchData<D, &[f64]>, &mut PatchData<D, &mut [f64]>),
    ) -> Result<(), BlocksError> {
        fine.check(&self.fine, self.shadow.layout)?;
        if let Some(hooks) = fill_first {
            self.to_shadow.fill_from(&mut self.shadow, Sources::other(coarse), hooks)?;
        }
        for (fine, mut shadow) in fine.patches().zip(self.shadow.patches_mut()) {
            operator(&fine, &mut shadow);
        }
        self.to_coarse.fill_from(coarse, Sources::other(&self.shadow), &mut ())
    }
}

/// For a place of a `coarse` patch, those of its `fine` counterpart that make it up.
pub fn places_under<const D: usize, V, W>(
    fine: &PatchData<D, V>,
    coarse: &PatchData<D, W>,
) -> impl Fn([i32; D]) -> Region<D> + use<D, V, W> {
    let lattice = fine.lattice;
    let ratios = from_fn(|a| fine.refinements[a] / coarse.refinements[a]);
    move |place| lattice.finer(place, ratios)
}
