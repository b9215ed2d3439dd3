use super::{Hooks, Schedule, Sources};
use crate::{BlocksError, Centring, Layout, Level, LevelData, PatchData, Region};

/// Replaces the values of a coarse level with those of a finer one, where that has patches.
#[derive(Debug)]
pub struct Coarsen<const D: usize> {
    fine: Level<D>,
    /// The fine patches in coarse cells.
    shadow: LevelData<D>,
    ratio: i32,
    to_shadow: Schedule<D>,
    to_coarse: Schedule<D>,
}

impl<const D: usize> Coarsen<D> {
    /// For data of `layout` on both levels.
    ///
    /// # Errors
    /// If the fine patches are not whole cells of the coarse level.
    pub fn new(fine: &Level<D>, coarse: &Level<D>, layout: Layout) -> Result<Self, BlocksError> {
        let (level, ratio) = fine.shadow(coarse)?;
        Ok(Self {
            fine: fine.clone(),
            shadow: LevelData::new(&level, layout)?,
            ratio,
            to_shadow: Schedule::between(&level, layout, Some((coarse, layout)), layout.ghosts)?,
            to_coarse: Schedule::between(coarse, layout, Some((&level, layout)), 0)?,
        })
    }

    /// Gives each cell the mean of its fine cells, which keeps the total, and each node its fine value.
    ///
    /// # Errors
    /// If the data are not of the levels and the layout that it was built for.
    pub fn average(
        &mut self,
        fine: &LevelData<D>,
        coarse: &mut LevelData<D>,
    ) -> Result<(), BlocksError> {
        let ratio = self.ratio;
        let centring = self.shadow.layout.centring;
        self.apply(fine, coarse, None, |fine, coarse| {
            for component in fine.components() {
                coarse.set_all(component, |place| {
                    let under = Region::spanning(place, place).refined(ratio);
                    let under = if centring == Centring::Node {
                        Region::spanning(under.start, under.start)
                    } else {
                        under
                    };
                    under.indices().filter_map(|place| fine.get(place, component)).sum::<f64>()
                        / under.len() as f64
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
