//! Filling patches from their neighbours and from other levels.

mod coarsen;
mod copies;
mod plan;
mod refine;

pub use coarsen::Coarsen;
pub use refine::Interpolation;

use crate::error::require;
use crate::{BlocksError, Layout, Level, LevelData, Patch, PatchData, Region};
use mbbl_core::{FacetId, Side};
use plan::{Holder, Plan};
use refine::Refine;

/// The values of an extra block at a singularity, laid on the ghosts and turned to their axes. They
/// are NaN where the level or the block has none.
pub type Extra<'a, const D: usize> = PatchData<D, &'a [f64]>;

/// Ghosts beyond a physical boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Physical<const D: usize> {
    /// The ghosts.
    pub places: Region<D>,
    /// The axis that the boundary is normal to.
    pub axis: usize,
    /// The direction in which the ghosts lie from it.
    pub side: Side,
    /// Its tag.
    pub tag: Option<FacetId>,
}

/// Fills the ghosts that no cell of the domain does. `()` leaves them as they are.
#[allow(unused_variables)]
pub trait Hooks<const D: usize> {
    /// Fills `places` beyond a singularity. There is one of `extras` for each block there that is not
    /// a neighbour across a side, and so none where the connectivity is reduced.
    fn singularity(
        &mut self,
        patch: &mut PatchData<D, &mut [f64]>,
        places: Region<D>,
        extras: &[Extra<D>],
    ) {
    }

    /// Fills ghosts beyond a boundary. Sides come before edges and corners, and all other ghosts first.
    fn physical(&mut self, patch: &mut PatchData<D, &mut [f64]>, boundary: &Physical<D>) {}
}

impl<const D: usize> Hooks<D> for () {}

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
    refine: Option<Box<Refine<D>>>,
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
        let nothing = (!sources.keeps_interiors).then(|| level.emptied());
        let same = sources.same.or(nothing.as_ref()).map(|same| (same, layout));
        let mut schedule = Self::between((level, layout), same, layout.ghosts)?;
        schedule.source = schedule.source.take().filter(|_| sources.same.is_some());
        let refine = |coarser: &Level<D>| {
            Refine::new([level, coarser], layout, interpolation, &schedule.plan.gaps).map(Box::new)
        };
        schedule.refine = sources.coarser.map(refine).transpose()?;
        Ok(schedule)
    }

    fn between(
        (level, layout): (&Level<D>, Layout),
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
        let (source, extras) = (
            source.map(|(level, layout)| (level.clone(), layout)),
            vec![f64::NAN; plan.extras.len],
        );
        Ok(Self {
            level: level.clone(),
            layout,
            keeps_interiors: source.is_none(),
            source,
            plan,
            refine: None,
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
            == (self.keeps_interiors, self.source.is_some(), self.refine.is_some());
        require(
            is_given,
            "a schedule must be run with data for the sources that it was built with",
        )?;
        self.source
            .iter()
            .zip(sources.same)
            .try_for_each(|((level, layout), same)| same.check(level, *layout))?;

        if let Some((refine, coarser)) = self.refine.as_mut().zip(sources.coarser) {
            refine.run(coarser, data, &self.plan.gaps)?;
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
