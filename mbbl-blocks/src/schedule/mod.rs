//! Filling patches from their neighbours and from other levels.

mod coarsen;
mod copies;
mod hooks;
mod plan;
mod refine;
mod sources;

pub use coarsen::Coarsen;
pub(crate) use coarsen::places_under;
pub(crate) use copies::Copies;
pub use hooks::{Extra, Hooks, Physical};
pub(crate) use plan::Holder;
pub use refine::Interpolation;
pub use sources::Sources;

use crate::error::require;
use crate::{BlocksError, Layout, Level, LevelData, PatchData, Region};
use plan::Plan;
use refine::{Operator, Reach, Refine};

/// The copies that fill data on a level, worked out once to be run many times.
#[derive(Debug)]
pub struct Schedule<const D: usize> {
    level: Level<D>,
    layout: Layout,
    source: Option<(Level<D>, Layout)>,
    plan: Plan<D>,
    coarser: Option<Box<Refine<D>>>,
    interpolation: Interpolation,
    extras: Vec<f64>,
    fills_physical: bool,
    keeps_interiors: bool,
}

impl<const D: usize> Schedule<D> {
    /// Fills the ghosts of a level from its own patches.
    ///
    /// # Errors
    /// If the layout has too many ghosts.
    pub fn ghosts(level: &Level<D>, layout: Layout) -> Result<Self, BlocksError> {
        Self::new(level, layout, Sources::own(), Interpolation::Constant)
    }

    /// Fills a level from `sources`, whose data all have the same `layout`.
    ///
    /// # Errors
    /// If the levels are not of one topology, or not nested deeply enough to interpolate.
    pub fn new(
        level: &Level<D>,
        layout: Layout,
        sources: Sources<Level<D>>,
        interpolation: Interpolation,
    ) -> Result<Self, BlocksError> {
        let reach = Reach { wanted: (interpolation != Interpolation::Constant).into(), needed: 0 };
        Ok(Self { interpolation, ..Self::reaching(level, layout, sources, reach)? })
    }

    /// Like [`Self::new`], for an operator of your own in [`Self::fill_with`], which may read `layers` layers of coarse
    /// values beyond those that its fine places lie in.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn with_reach(
        level: &Level<D>,
        layout: Layout,
        sources: Sources<Level<D>>,
        layers: u16,
    ) -> Result<Self, BlocksError> {
        Self::reaching(
            level,
            layout,
            sources,
            Reach { wanted: layers.into(), needed: layers.into() },
        )
    }

    fn reaching(
        level: &Level<D>,
        layout: Layout,
        sources: Sources<Level<D>>,
        reach: Reach,
    ) -> Result<Self, BlocksError> {
        let nothing = (!sources.keeps_interiors).then(|| level.emptied());
        let same = sources.same.or(nothing.as_ref()).map(|same| (same, layout));
        let mut schedule = Self::between(level, layout, same, layout.ghosts)?;
        schedule.source = schedule.source.take().filter(|_| sources.same.is_some());
        if let Some(coarse) = sources.coarser {
            schedule.coarser = Some(Refine::new(&schedule, coarse, reach)?.into());
        }
        Ok(schedule)
    }

    fn between(
        level: &Level<D>,
        layout: Layout,
        source: Option<(&Level<D>, Layout)>,
        reach: i32,
    ) -> Result<Self, BlocksError> {
        layout.check()?;
        let is_alike = source.is_none_or(|(other, _)| other.is_like(level));
        require(is_alike, "a source level must have the same topology, refinement and ranks")?;
        let plan = Plan::new(
            &Holder::new(level, layout),
            source.map(|(level, layout)| Holder::new(level, layout)).as_ref(),
            reach,
        );
        let source = source.map(|(level, layout)| (level.clone(), layout));
        let extras = vec![f64::NAN; plan.extras.len];
        Ok(Self {
            level: level.clone(),
            layout,
            keeps_interiors: source.is_none(),
            source,
            plan,
            coarser: None,
            interpolation: Interpolation::Linear,
            extras,
            fills_physical: true,
        })
    }

    /// Turns the filling of physical boundaries on or off.
    pub fn set_physical(&mut self, fills: bool) -> &mut Self {
        self.fills_physical = fills;
        self
    }

    /// Runs a schedule that has no sources.
    ///
    /// # Errors
    /// As for [`Self::fill_from`].
    pub fn fill(
        &mut self,
        data: &mut LevelData<D>,
        hooks: &mut dyn Hooks<D>,
    ) -> Result<(), BlocksError> {
        self.fill_from(data, Sources::own(), hooks)
    }

    /// Fills interiors, then ghosts from neighbours, then singularities and physical boundaries.
    ///
    /// # Errors
    /// If the data are not of the levels and the layout that it was built for.
    pub fn fill_from(
        &mut self,
        data: &mut LevelData<D>,
        sources: Sources<LevelData<D>>,
        hooks: &mut dyn Hooks<D>,
    ) -> Result<(), BlocksError> {
        let interpolation = self.interpolation;
        self.run(data, sources, &mut (), &mut |coarse, fine, places| {
            interpolation.refine(coarse, fine, places)
        })?;
        self.call_hooks(data, hooks);
        Ok(())
    }

    /// Like [`Self::fill_from`], with a refine `operator` of your own. It gets the coarse counterpart of a patch, the
    /// patch, and the places to set. The `hooks` fill the ghosts of that counterpart first; what they leave is NaN.
    ///
    /// # Errors
    /// As for [`Self::fill_from`].
    pub fn fill_with(
        &mut self,
        data: &mut LevelData<D>,
        sources: Sources<LevelData<D>>,
        hooks: &mut dyn Hooks<D>,
        mut operator: impl FnMut(&PatchData<D, &[f64]>, &mut PatchData<D, &mut [f64]>, Region<D>),
    ) -> Result<(), BlocksError> {
        self.run(data, sources, hooks, &mut operator)?;
        self.call_hooks(data, hooks);
        Ok(())
    }

    /// Fills `data`, except for the ghosts that hooks set.
    fn run(
        &mut self,
        data: &mut LevelData<D>,
        sources: Sources<LevelData<D>>,
        coarse_hooks: &mut dyn Hooks<D>,
        operator: Operator<D>,
    ) -> Result<(), BlocksError> {
        data.check(&self.level, self.layout)?;
        let is_given = sources.keeps_interiors == self.keeps_interiors
            && sources.same.is_some() == self.source.is_some()
            && sources.coarser.is_some() == self.coarser.is_some();
        require(
            is_given,
            "a schedule must be run with data for the sources that it was built with",
        )?;
        require(
            sources.later.is_none() || sources.coarser.is_some(),
            "a fill between two times needs a coarser level",
        )?;
        if let Some(same) = sources.same {
            self.check_source(same)?;
        }
        if let Some((refine, coarse)) = self.coarser.as_mut().zip(sources.coarser) {
            refine.gather(coarse, sources.later, coarse_hooks)?;
            refine.interpolate(data, &self.plan.gaps, operator);
            refine.fill_extras(&self.level, self.layout, &self.plan, &mut self.extras);
        }
        self.copy(data, sources.same);
        Ok(())
    }

    fn check_source(&self, data: &LevelData<D>) -> Result<(), BlocksError> {
        self.source.as_ref().map_or(Ok(()), |(level, layout)| data.check(level, *layout))
    }

    /// Copies from `source`, or within `data` if there is none.
    fn copy(&mut self, data: &mut LevelData<D>, source: Option<&LevelData<D>>) {
        let ranks = self.level.ranks();
        self.plan.copies.run(ranks, &mut data.values, source.map(|source| &source.values[..]));
        self.plan.extra_copies.run(ranks, &mut self.extras, Some(&source.unwrap_or(data).values));
    }

    /// Sets the ghosts that are for hooks to zero.
    pub(crate) fn clear_ghosts(&self, data: &mut LevelData<D>) {
        let singular = self.plan.singular.iter().map(|entry| (entry.slot, entry.places));
        for (slot, places) in singular
            .chain(self.plan.physical.iter().map(|(slot, boundary)| (*slot, boundary.places)))
        {
            let mut patch = data.slot_mut(slot);
            for component in patch.components() {
                patch.set(places, component, |_| 0.0);
            }
        }
    }

    fn call_hooks(&self, data: &mut LevelData<D>, hooks: &mut dyn Hooks<D>) {
        for entry in &self.plan.singular {
            let extra = |&(block, extra): &(usize, usize)| {
                entry.extra(
                    &self.level,
                    self.layout,
                    block,
                    &self.extras[self.plan.extras.range(extra)],
                )
            };
            hooks.singularity(
                &mut data.slot_mut(entry.slot),
                entry.places,
                &Vec::from_iter(entry.extras.iter().map(extra)),
            );
        }
        for (slot, boundary) in self.plan.physical.iter().filter(|_| self.fills_physical) {
            hooks.physical(&mut data.slot_mut(*slot), boundary);
        }
    }
}
