//! A whole run, with its files.

use crate::advice::{averaging, frequent_collisions, resolution, starved_walls};
use crate::checkpoint::Extent;
use crate::deck::Output;
use crate::output::{
    CHECKPOINT, Folder, History, ImpactList, Series, write_averages, write_fields, write_particles,
};
use crate::{Deck, PicError, RunOptions, RunReport, Simulation, SimulationBuilder, Start};
use mbbl_host::Backend;
use std::mem::take;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How far a run has got.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The step that has been reached.
    pub step: u64,
    /// What has come to light since the last report, beyond [`Deck::warnings`].
    pub warnings: Vec<String>,
}

/// Sources can raise the density far above what the deck states, so the resolution is checked this often.
const STEPS_PER_CHECK: u64 = 100;

/// Listed impacts wait in memory for at most so many steps.
const STEPS_PER_LIST: u64 = 50;

/// Runs `deck`, and returns the step that it reached.
///
/// `watch` is told of each step. If it breaks, the run writes a checkpoint and its results there.
///
/// # Errors
/// If the folder is in use, a file cannot be written, the checkpoint does not fit, or the simulation
/// fails. The last checkpoint is then left whole.
pub fn run<const D: usize>(
    deck: &Deck,
    backend: &impl Backend<D>,
    options: &RunOptions,
    watch: impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<u64, PicError> {
    SimulationBuilder::new(deck, backend).run(options, watch)
}

impl<const D: usize, B: Backend<D>> SimulationBuilder<'_, D, B> {
    /// Like [`run()`], with this builder's stages.
    ///
    /// # Errors
    /// As for [`run()`].
    pub fn run(
        self,
        options: &RunOptions,
        watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<u64, PicError> {
        self.run_timed(options, watch).map(|report| report.step)
    }

    /// Like [`Self::run`], and also tells where the time went.
    ///
    /// # Errors
    /// As for [`run()`].
    pub fn run_timed(
        self,
        options: &RunOptions,
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<RunReport, PicError> {
        let clock = Instant::now();
        let mut run = Run::open(self, options)?;
        let start = clock.elapsed();
        loop {
            let step = run.simulation.step();
            let progress = Progress { step, warnings: run.take_warnings()? };
            let is_interrupted = options.ranks.any(watch(progress).is_break());
            let is_last = is_interrupted || step == run.last_step;
            run.write_what_is_due(is_last)?;
            if is_last {
                run.finish()?;
                return Ok(run.report(step, start, clock.elapsed()));
            }
            run.advance()?;
        }
    }
}

struct Run<'a, const D: usize, B: Backend<D>> {
    simulation: Simulation<'a, D, B>,
    folder: PathBuf,
    /// Only rank 0 has them.
    files: Option<Files>,
    first_step: u64,
    last_step: u64,
    /// Those that have not been passed on yet.
    warnings: Vec<String>,
    /// For each of the warnings that depend on the density.
    has_warned: Vec<bool>,
    has_warned_of_device: bool,
    has_warned_of_starving: bool,
    /// By species.
    has_warned_of_collisions: Vec<bool>,
    particle_steps: u64,
}

struct Files {
    history: History,
    series: Series,
    impact_list: Option<ImpactList>,
    /// Last, so that its lock is held until the history has been written out.
    folder: Folder,
}

impl<'a, const D: usize, B: Backend<D>> Run<'a, D, B> {
    fn open(
        mut builder: SimulationBuilder<'a, D, B>,
        options: &RunOptions,
    ) -> Result<Self, PicError> {
        let RunOptions { start, ranks, solve, .. } = *options;
        builder.has_files = true;
        let solve = builder.solve_of_run(&ranks, solve);
        let last_step = options.last_step.unwrap_or(builder.deck().steps());
        if last_step > 0 && !builder.deck().has_time() {
            return Err(PicError::NoTime);
        }
        let folder =
            (ranks.rank() == 0).then(|| Folder::open(&options.folder, start)).transpose()?;
        let has_results = folder.as_ref().is_some_and(|folder| !folder.results().is_empty());
        let resumes = ranks.any(start == Start::Resume && has_results);

        let path = options.folder.join(CHECKPOINT);
        let (mut simulation, history) = if resumes {
            builder.resume(&path, &ranks, solve)?
        } else {
            (builder.build_on(&ranks, solve)?, Extent::default())
        };
        let first_step = simulation.step();
        if first_step > last_step {
            let cause =
                format!("it is at step {first_step}, which is past the last step, {last_step}");
            return Err(PicError::Resume { path, cause });
        }
        if !resumes {
            // Earlier results go only once the new run is known to start, and its checkpoint comes first,
            // so that any folder with results in it can be resumed.
            let clear = || folder.as_ref().map_or(Ok(()), Folder::clear);
            let has_pieces = simulation.plasma.is_decomposed();
            if has_pieces {
                clear()?;
                ranks.wait_for_all();
            }
            let first = simulation.checkpoint(&path, history)?;
            if !has_pieces {
                clear()?;
            }
            if folder.is_some() {
                first.write(&path, simulation.plasma.deck())?;
            }
        }
        let lists_impacts = simulation.plasma.deck.output.listed_impacts.contains(&true);
        simulation.plasma.listed = lists_impacts.then(Vec::new);
        let deck = simulation.plasma.deck();
        let open_files = |folder: Folder| {
            let history = History::open(folder.file("history.csv"), deck, history)?;
            let series = Series::open(&folder, &simulation.plasma)?;
            let impact_list =
                lists_impacts.then(|| ImpactList::open(&folder, deck, first_step)).transpose()?;
            Ok::<Files, PicError>(Files { history, series, impact_list, folder })
        };

        let mut warnings = Vec::new();
        if start == Start::Resume && !resumes {
            let folder = options.folder.display();
            warnings.push(format!("{folder} has no results to resume; starting from step 0"));
        }
        let has_profiles = options.folder.join("profiles.csv").exists();
        warnings.extend(averaging(
            deck,
            &simulation.plasma.averages,
            first_step,
            last_step,
            has_profiles,
        ));
        Ok(Self {
            folder: options.folder.clone(),
            files: folder.map(open_files).transpose()?,
            first_step,
            last_step,
            warnings,
            has_warned: resolution(deck, &[]).iter().map(Option::is_some).collect(),
            has_warned_of_device: false,
            has_warned_of_starving: false,
            has_warned_of_collisions: vec![false; deck.species.len()],
            particle_steps: 0,
            simulation,
        })
    }

    fn take_warnings(&mut self) -> Result<Vec<String>, PicError> {
        let plasma = &mut self.simulation.plasma;
        let step = plasma.step;
        if !self.has_warned_of_device
            && let Some(warning) = plasma.device_warning()
        {
            self.warnings.push(warning);
            self.has_warned_of_device = true;
        }
        if step == self.last_step || step.is_multiple_of(STEPS_PER_CHECK) {
            plasma.fetch_deposits()?;
            let found = resolution(plasma.deck(), &plasma.mean_densities());
            for (warning, has_warned) in found.into_iter().zip(&mut self.has_warned) {
                if let Some(warning) = warning
                    && !*has_warned
                {
                    self.warnings.push(format!("at the density of step {step}, {warning}"));
                    *has_warned = true;
                }
            }
            self.check_collisions();
        }
        self.check_starving()?;
        Ok(take(&mut self.warnings))
    }

    /// Counting takes a pass over the particles, so it is done only where the averages start and end.
    fn check_starving(&mut self) -> Result<(), PicError> {
        let plasma = &self.simulation.plasma;
        let step = plasma.step;
        if self.has_warned_of_starving
            || step == 0
            || ![plasma.deck.output.average_from, self.last_step].contains(&step)
        {
            return Ok(());
        }
        let is_reached = |wall: usize| plasma.fields.circuits[wall].charge != 0.0;
        let counts = plasma.counts_by_cell()?;
        if let Some(warning) =
            starved_walls(plasma.deck(), plasma.backend.mesh(), &plasma.ranks, &counts, is_reached)
        {
            self.warnings.push(format!("at step {step}, {warning}"));
            self.has_warned_of_starving = true;
        }
        Ok(())
    }

    fn check_collisions(&mut self) {
        let plasma = &self.simulation.plasma;
        if plasma.deck.collisions.is_empty() {
            return;
        }
        for (index, has_warned) in self.has_warned_of_collisions.iter_mut().enumerate() {
            let chance = plasma.ranks.greatest(plasma.populations[index].likeliest);
            if let Some(warning) =
                frequent_collisions(plasma.deck(), index, chance).filter(|_| !*has_warned)
            {
                self.warnings.push(format!("by step {}, {warning}", plasma.step));
                *has_warned = true;
            }
        }
    }

    fn write_what_is_due(&mut self, is_last: bool) -> Result<(), PicError> {
        let step = self.simulation.step();
        let Output { checkpoint_every, fields_every, particles_every, .. } =
            self.simulation.plasma.deck.output;
        let is_due = |every: u64| is_last || every > 0 && step.is_multiple_of(every);
        let has_checkpoint = step > self.first_step && is_due(checkpoint_every);
        if has_checkpoint || is_due(STEPS_PER_LIST) {
            self.write_impact_list()?;
        }
        if has_checkpoint {
            self.write_checkpoint()?;
        }
        let plasma = &mut self.simulation.plasma;
        if is_due(fields_every) {
            write_fields(&self.folder, self.files.as_mut().map(|files| &mut files.series), plasma)?;
        }
        if particles_every.is_some_and(is_due) {
            write_particles(self.files.as_ref().map(|files| &files.folder), plasma)?;
        }
        Ok(())
    }

    fn write_impact_list(&mut self) -> Result<(), PicError> {
        let plasma = &mut self.simulation.plasma;
        let impacts = plasma.take_listed_impacts();
        match self.files.as_mut().and_then(|files| files.impact_list.as_mut()) {
            Some(list) => list.append(plasma.deck(), &impacts),
            None => Ok(()),
        }
    }

    fn write_checkpoint(&mut self) -> Result<(), PicError> {
        let path = self.folder.join(CHECKPOINT);
        let Some(files) = &mut self.files else {
            return self.simulation.checkpoint(&path, Extent::default()).map(drop);
        };
        if let Some(list) = &mut files.impact_list {
            list.sync()?;
        }
        self.simulation
            .checkpoint(&path, files.history.sync()?)?
            .write(&path, self.simulation.plasma.deck())
    }

    fn advance(&mut self) -> Result<(), PicError> {
        let plasma = &mut self.simulation.plasma;
        let has_row = plasma.step.is_multiple_of(plasma.deck.output.history_every);
        plasma.has_row = has_row;
        let row = self.simulation.advance()?;
        self.particle_steps += row.species.iter().map(|species| species.alive).sum::<u64>();
        if let Some(files) = self.files.as_mut().filter(|_| has_row) {
            files.history.append(self.simulation.plasma.deck(), &row)?;
        }
        Ok(())
    }

    /// Writes the last row of the history, and the averages.
    fn finish(&mut self) -> Result<(), PicError> {
        let plasma = &mut self.simulation.plasma;
        if !plasma.deck.has_time() {
            plasma.average_the_one_solve()?;
        }
        let has_averages = plasma.averages.nodes.steps > 0;
        let counts = has_averages.then(|| plasma.counts_around_nodes()).transpose()?;
        let row = self.simulation.last_diagnostics()?;
        let plasma = &mut self.simulation.plasma;
        plasma.fetch_averages()?;
        if let Some(files) = &mut self.files {
            files.history.append(plasma.deck(), &row)?;
            files.history.sync()?;
            #[cfg(feature = "plots")]
            crate::output::plot_history(&files.folder, plasma.deck(), row.step)?;
        }
        if let Some(counts) = counts {
            write_averages(self.files.as_ref().map(|files| &files.folder), plasma, &counts)?;
        }
        Ok(())
    }

    /// For a run that reached `step` in a `total` time, of which its `start` took some.
    fn report(&self, step: u64, start: Duration, total: Duration) -> RunReport {
        let mut times = vec![("start".to_string(), start)];
        times.extend(
            self.simulation.stages.iter().map(|slot| (slot.stage.name().into(), slot.time)),
        );
        let rest = total.saturating_sub(times.iter().map(|(_, time)| *time).sum());
        times.push(("output".into(), rest));
        RunReport { step, particle_steps: self.particle_steps, times }
    }
}
