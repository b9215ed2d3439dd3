//! Filling patches from their neighbours and from other levels.

mod coarsen;
mod copies;
mod hooks;
mod plan;
mod refine;

pub use coarsen::Coarsen;
pub use hooks::{Extra, Hooks, Physical};
pub use refine::Interpolation;

use crate::error::require;
use crate::{BlocksError, Layout, Level, LevelData, Patch};
use plan::{Holder, Plan};
use refine::Refine;

/// Where a [`Schedule`] takes values from: levels when it is built, and their data when it is run.
#[derive(Debug)]
#[must_use]
pub struct Sources<'a, T> {
    keeps_interiors: bool,
    same: Option<&'a T>,
    coarser: Option<&'a T>,
}

impl<'a, T> Sources<'a, T> {
    /// Ghosts come from the level's own patches, and interiors stay as they are.
    pub fn own() -> Self {
        Self { keeps_interiors: true, same: None, coarser: None }
    }

    /// Interiors and ghosts come from another level of the same refinement.
    pub fn other(same: &'a T) -> Self {
        Self { keeps_interiors: false, same: Some(same), coarser: None }
    }

    /// Interiors and ghosts are all interpolated from a coarser level.
    pub fn coarser(coarser: &'a T) -> Self {
        Self { keeps_interiors: false, same: None, coarser: Some(coarser) }
    }

    /// Interpolates from a coarser level wherever the first source has no patch.
    pub fn or_coarser(self, coarser: &'a T) -> Self {
        Self { coarser: Some(coarser), ..self }
    }
}

impl<'a, const D: usize> Sources<'a, LevelData<D>> {
    /// The levels of these data, to build a schedule with.
    pub fn levels(&self) -> Sources<'a, Level<D>> {
        let [same, coarser] = [self.same, self.coarser].map(|data| data.map(LevelData::level));
        Sources { keeps_interiors: self.keeps_interiors, same, coarser }
    }
}

/// The copies that fill data on a level, worked out once to be run many times.
#[derive(Debug)]
pub struct Schedule<const D: usize> {
    level: Level<D>,
    layout: Layout,
    source: Option<(Level<D>, Layout)>,
    plan: Plan<D>,
    coarser: Option<Box<Coarser<D>>>,
    extras: Vec<f64>,
    fills_physical: bool,
    keeps_interiors: bool,
}

/// How a level is filled from a coarser one.
#[derive(Debug)]
struct Coarser<const D: usize> {
    refine: Refine<D>,
    /// It fills the shadows.
    schedule: Schedule<D>,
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
        let nothing = (!sources.keeps_interiors).then(|| level.emptied());
        let same = sources.same.or(nothing.as_ref()).map(|same| (same, layout));
        let mut schedule = Self::between(level, layout, same, layout.ghosts)?;
        schedule.source = schedule.source.take().filter(|_| sources.same.is_some());
        if let Some(coarse) = sources.coarser {
            let refine = Refine::new(level, coarse, layout, interpolation)?;
            let own = refine.shadow.layout;
            let inner =
                Self::between(refine.shadow.level(), own, Some((coarse, layout)), own.ghosts)?;
            refine.check_nesting(level, layout, &schedule.plan.gaps, &inner.plan.gaps)?;
            schedule.coarser = Some(Box::new(Coarser { refine, schedule: inner }));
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
        let is_alike = source.is_none_or(|(other, _)| {
            other.topology().is(level.topology())
                && (other.refinement(), other.ranks()) == (level.refinement(), level.ranks())
        });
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
        data.check(&self.level, self.layout)?;
        let is_given = (sources.keeps_interiors, sources.same.is_some(), sources.coarser.is_some())
            == (self.keeps_interiors, self.source.is_some(), self.coarser.is_some());
        require(
            is_given,
            "a schedule must be run with data for the sources that it was built with",
        )?;
        if let Some(((level, layout), same)) = self.source.as_ref().zip(sources.same) {
            same.check(level, *layout)?;
        }

        if let Some((own, coarse)) = self.coarser.as_mut().zip(sources.coarser) {
            own.schedule.fill_from(&mut own.refine.shadow, Sources::other(coarse), &mut ())?;
            own.refine.interpolate(data, &self.plan.gaps);
        }
        self.plan.copies.run(
            self.level.ranks(),
            &mut data.values,
            sources.same.map(|same| &same.values[..]),
        );
        self.plan.extra_copies.run(
            self.level.ranks(),
            &mut self.extras,
            Some(&sources.same.unwrap_or(data).values),
        );
        for &(number, places, ref extras) in &self.plan.singular {
            let extra = |&(block, extra): &(usize, usize)| Extra {
                patch: Patch { block, cells: places, rank: self.plan.extras.rank },
                interior: places,
                places,
                values: &self.extras[self.plan.extras.range(extra)],
            };
            hooks.singularity(
                &mut data.patch_mut(number),
                places,
                &extras.iter().map(extra).collect::<Vec<Extra<D>>>(),
            );
        }
        for (number, boundary) in self.plan.physical.iter().filter(|_| self.fills_physical) {
            hooks.physical(&mut data.patch_mut(*number), boundary);
        }
        Ok(())
    }
}
