//! Time refinement, after Berger and Colella (J. Comput. Phys. 82, 1989).
//!
//! A level takes one step, and the next finer one then takes as many as its ratio, with ghosts from between the two
//! coarse states. The coarse fluxes are corrected to the sums of the fine ones, so that nothing is lost between levels.

mod law;
mod stage;
mod sums;

pub use law::{ConservationLaw, PatchStep};

use crate::error::require;
use crate::hierarchy::finer_level;
use crate::{BlocksError, Centring, Layout, Level, LevelData, RegridOptions};
use stage::{Coarser, Stage};

/// How an [`Integrator`] makes its levels.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct IntegratorOptions {
    /// The number of levels, from 1 to 28. The default is 2.
    pub levels: usize,
    /// The steps of a level between regrids of the finer ones, or 0 for never. The default is 2. What is
    /// tagged should move by no more than the buffer in that time.
    pub regrid_every: u32,
    /// The options of a regrid. The nesting is raised to what the ghosts need, and the buffer to what finer levels need.
    pub regrid: RegridOptions,
}

impl Default for IntegratorOptions {
    fn default() -> Self {
        Self { levels: 2, regrid_every: 2, regrid: RegridOptions::default() }
    }
}

/// Steps a [`ConservationLaw`] on levels that follow its tags, each with its own time step. It conserves the total of
/// each scalar to rounding. Its results do not depend on the number of threads or ranks.
#[derive(Debug)]
pub struct Integrator<const D: usize> {
    stages: Vec<Stage<D>>,
    options: IntegratorOptions,
    time: f64,
    steps: u64,
    cell_updates: u64,
}

/// One step of one level.
#[derive(Clone, Copy)]
struct Tick {
    level: usize,
    /// The count of that level's steps, which may wrap.
    number: u64,
    time: f64,
    dt: f64,
    /// How far it starts into the step of the coarser level.
    share: f64,
    /// Whether the finer levels have just been made.
    is_fresh: bool,
}

impl<const D: usize> Integrator<D> {
    /// The initial state of a `law` at time 0, on the `coarsest` level and on those that its tags ask for.
    ///
    /// # Errors
    /// If the `layout` is not of cells, the `options` are out of range, or the state is not finite.
    pub fn new(
        law: &dyn ConservationLaw<D>,
        coarsest: &Level<D>,
        layout: Layout,
        options: IntegratorOptions,
    ) -> Result<Self, BlocksError> {
        let mut integrator = Self::empty(layout, options)?;
        let mut level = coarsest.clone();
        for number in 0..options.levels {
            integrator.push(LevelData::new(&level, layout)?)?;
            integrator.stages[number].set_initial(law);
            if number + 1 < options.levels {
                level = integrator.finer_than(law, number, 0.0, None)?;
            }
        }
        for number in (1..options.levels).rev() {
            let [coarse, fine] = integrator.pair(number);
            fine.average(coarse)?;
        }
        integrator.check_finite()?;
        Ok(integrator)
    }

    /// Resumes from the [`Self::states`] of another integrator at `time`, after `steps` steps. With the same `options`,
    /// the bits are those of an unbroken run.
    ///
    /// # Errors
    /// If they are not one for each level, of one layout, refined by the options' ratios and nested in each other.
    pub fn resume(
        states: Vec<LevelData<D>>,
        time: f64,
        steps: u64,
        options: IntegratorOptions,
    ) -> Result<Self, BlocksError> {
        require(
            states.len() == options.levels && !states.is_empty(),
            "there must be a state for each level",
        )?;
        let ratios = options.regrid.by_axis::<D>()?;
        let follows = |pair: &[LevelData<D>]| {
            let [coarse, fine] = [0, 1].map(|i| pair[i].level().refinements(0));
            pair[0].layout == pair[1].layout
                && (0..D).all(|a| coarse[a].checked_mul(ratios[a] as i32) == Some(fine[a]))
        };
        require(
            states.windows(2).all(follows),
            "the states must have one layout, and the options' ratios between them",
        )?;
        let mut integrator = Self { time, steps, ..Self::empty(states[0].layout, options)? };
        for state in states {
            integrator.push(state)?;
        }
        Ok(integrator)
    }

    fn empty(layout: Layout, mut options: IntegratorOptions) -> Result<Self, BlocksError> {
        require(layout.centring == Centring::Cell, "the state of an integrator must be on cells")?;
        require((1..=28).contains(&options.levels), "an integrator has from 1 to 28 levels")?;
        let least = options.regrid.by_axis::<D>()?.into_iter().min().unwrap_or(1);
        options.regrid.nesting =
            options.regrid.nesting.max((layout.ghosts as u32).div_ceil(least) + 1);
        Ok(Self { stages: Vec::new(), options, time: 0.0, steps: 0, cell_updates: 0 })
    }

    /// Takes one step of length `dt` on the coarsest level, and as many on the others as they need to keep up.
    ///
    /// # Errors
    /// If `dt` is not positive, the state is then not finite, or memory runs out.
    pub fn advance(&mut self, law: &dyn ConservationLaw<D>, dt: f64) -> Result<(), BlocksError> {
        require(dt > 0.0 && dt.is_finite(), "the time step must be positive and finite")?;
        let is_fresh = self.steps == 0;
        self.take(
            law,
            Tick { level: 0, number: self.steps, time: self.time, dt, share: 0.0, is_fresh },
        )?;
        self.time += dt;
        self.steps += 1;
        self.check_finite()
    }

    /// The state on each level, coarsest first. A cell that finer ones cover has their mean. The ghosts are stale.
    pub fn states(&self) -> impl Iterator<Item = &LevelData<D>> {
        self.stages.iter().map(|stage| &stage.state)
    }

    /// The time that has been reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The steps that the coarsest level has taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The steps that cells have taken on all levels and ranks, since it was made or resumed.
    pub fn cell_updates(&self) -> u64 {
        self.cell_updates
    }

    /// The integral of a `component` of the state. All ranks must ask together.
    pub fn total(&self, component: usize) -> f64 {
        self.stages[0].total(component)
    }

    fn take(&mut self, law: &dyn ConservationLaw<D>, tick: Tick) -> Result<(), BlocksError> {
        let Tick { level, number, time, dt, share, .. } = tick;
        let is_due = number.checked_rem(self.options.regrid_every.into()) == Some(0);
        if is_due && !tick.is_fresh {
            self.regrid(law, tick)?;
        }
        self.fill_ghosts(law, level, time, Some(share))?;
        let (coarser, rest) = self.stages.split_at_mut(level);
        rest[0].step(law, time, dt, coarser.last())?;
        let patches = self.stages[level].level().patches();
        self.cell_updates += patches.iter().map(|patch| patch.cells.len() as u64).sum::<u64>();
        if level + 1 == self.stages.len() {
            return Ok(());
        }
        let count = self.options.regrid.by_axis::<D>()?.into_iter().max().unwrap_or(1);
        for part in 0..count {
            let share = f64::from(part) / f64::from(count);
            let finer = Tick {
                level: level + 1,
                number: number.wrapping_mul(count.into()).wrapping_add(part.into()),
                time: time + share * dt,
                dt: dt / f64::from(count),
                share,
                is_fresh: part == 0 && (is_due || tick.is_fresh),
            };
            self.take(law, finer)?;
            self.stages[level + 1].sum_fluxes(part == 0);
        }
        let [coarse, fine] = self.pair(level + 1);
        fine.correct(coarse)?;
        fine.average(coarse)
    }

    /// Makes all levels above that of a `tick` anew. They are at its time.
    fn regrid(&mut self, law: &dyn ConservationLaw<D>, tick: Tick) -> Result<(), BlocksError> {
        for number in tick.level + 1..self.stages.len() {
            let share = (number == tick.level + 1).then_some(tick.share);
            let level = self.finer_than(law, number - 1, tick.time, share)?;
            let [coarse, earlier] = self.pair(number);
            let mut stage =
                Stage::new(LevelData::new(&level, earlier.state.layout)?, Some(coarse.level()))?;
            stage.take_over(law, tick.time, earlier, coarse)?;
            *earlier = stage;
        }
        Ok(())
    }

    fn finer_than(
        &mut self,
        law: &dyn ConservationLaw<D>,
        level: usize,
        time: f64,
        share: Option<f64>,
    ) -> Result<Level<D>, BlocksError> {
        self.fill_ghosts(law, level, time, share)?;
        let mut options = self.options.regrid;
        let least = options.by_axis::<D>()?.into_iter().min().unwrap_or(1);
        for _ in level + 2..self.options.levels {
            let held = options.buffer.saturating_add(options.nesting).div_ceil(least);
            options.buffer = self.options.regrid.buffer.saturating_add(held);
        }
        finer_level(&self.stages[level].tags(law, time)?, options)
    }

    /// Fills a level's ghosts at `time`: a `share` into the coarser level's last step, or else at its end.
    fn fill_ghosts(
        &mut self,
        law: &dyn ConservationLaw<D>,
        level: usize,
        time: f64,
        share: Option<f64>,
    ) -> Result<(), BlocksError> {
        let (coarser, rest) = self.stages.split_at_mut(level);
        rest[0].fill_ghosts(law, time, coarser.last().map(|stage| Coarser { stage, share }))
    }

    fn push(&mut self, state: LevelData<D>) -> Result<(), BlocksError> {
        let stage = Stage::new(state, self.stages.last().map(Stage::level))?;
        self.stages.push(stage);
        Ok(())
    }

    /// The stages `number` − 1 and `number`.
    fn pair(&mut self, number: usize) -> [&mut Stage<D>; 2] {
        let (coarser, finer) = self.stages.split_at_mut(number);
        [&mut coarser[number - 1], &mut finer[0]]
    }

    /// Fails on all ranks if any cell is not finite.
    fn check_finite(&self) -> Result<(), BlocksError> {
        let words = |(level, stage): (usize, &Stage<D>)| {
            stage
                .find_fault()
                .map(|(block, cell)| [&[level as i32, block as i32][..], &cell].concat())
        };
        let fault = self.stages.iter().enumerate().rev().find_map(words).unwrap_or_default();
        match self.stages[0].level().ranks().gather(&fault).concat()[..] {
            [level, block, ref cells @ ..] => Err(BlocksError::NotFinite {
                time: self.time,
                level: level as usize,
                block: block as usize,
                cell: format!("{:?}", &cells[..D]),
            }),
            _ => Ok(()),
        }
    }
}
