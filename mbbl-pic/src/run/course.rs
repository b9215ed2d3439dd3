//! From the start of a run to its last file.

use super::warnings::Warnings;
use super::{RunOptions, RunReport};
use crate::advice::averaging;
use crate::checkpoint::Extent;
use crate::deck::Output;
use crate::output::{
    CHECKPOINT, Folder, History, ImpactList, Series, write_averages, write_fields, write_impacts,
    write_particles,
};
use crate::simulation::Engine;
use crate::stages::{average_the_one_solve, counts_around_nodes, last_row};
use crate::{PicError, Setup, Start, Stepping};
use mbbl_core::Mesh;
use mbbl_core::ops::Record;
use mbbl_host::Backend;
use std::mem::take;
use std::ops::ControlFlow;
use std::time::Instant;

/// How far a run has got.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The step that has been reached.
    pub step: u64,
    /// What has come to light since the last report, beyond [`Deck::warnings`](crate::Deck::warnings).
    pub warnings: Vec<String>,
    /// What the run has decided by itself since then, such as a change of gather.
    pub notes: Vec<String>,
}

pub struct Run<'a, const D: usize> {
    engine: Engine<D>,
    options: &'a RunOptions,
    /// Only rank 0 has them.
    files: Option<Files>,
    first_step: u64,
    last_step: u64,
    warnings: Warnings,
    /// The words of this step's fields, if they have been fetched.
    fields: Vec<Vec<u64>>,
    opened: Instant,
}

struct Files {
    history: History,
    series: Series,
    impact_list: Option<ImpactList>,
    /// Last, so that its lock is held until the history has been written out.
    folder: Folder,
}

impl<'a, const D: usize> Run<'a, D> {
    /// On the deck's `mesh`.
    pub fn open(setup: Setup, mesh: &Mesh<D>, options: &'a RunOptions) -> Result<Self, PicError> {
        let (RunOptions { start, ranks, solve, .. }, opened) = (options, Instant::now());
        let last_step = options.last_step.unwrap_or(setup.deck.steps());
        if last_step > 0 && !setup.deck.has_time() {
            return Err(PicError::NoTime);
        }
        let folder =
            (ranks.rank() == 0).then(|| Folder::open(&options.folder, *start)).transpose()?;
        let has_results = folder.as_ref().is_some_and(|folder| !folder.results().is_empty());
        let resumes = ranks.any(*start == Start::Resume && has_results);
        let path = options.folder.join(CHECKPOINT);
        let (mut engine, history) = match resumes {
            true => setup.resume(&path, mesh, ranks, *solve, last_step)?,
            false => (setup.start(mesh, ranks, *solve, Some(last_step))?, Extent::default()),
        };
        let first_step = engine.state.step;
        if first_step > last_step {
            let cause =
                format!("it is at step {first_step}, which is past the last step, {last_step}");
            return Err(PicError::Resume { path, cause });
        }
        if !resumes {
            replace_results(&engine, folder.as_ref(), options)?;
        }
        let state = &mut engine.state;
        for (population, _) in state
            .populations
            .iter_mut()
            .zip(&state.deck.output.listed_impacts)
            .filter(|(_, is_listed)| **is_listed)
        {
            population.listed = Some(state.backend.processor().zeros("the list of impacts", 0)?);
        }
        let deck = &*state.deck;
        let open_files = |folder: Folder| {
            let history = History::open(folder.file("history.csv"), deck, history)?;
            let series = Series::open(&folder, state)?;
            let impact_list = deck
                .output
                .listed_impacts
                .contains(&true)
                .then(|| ImpactList::open(&folder, deck, first_step));
            Ok::<Files, PicError>(Files {
                history,
                series,
                impact_list: impact_list.transpose()?,
                folder,
            })
        };
        let mut warnings = Warnings::new(deck);
        if *start == Start::Resume && !resumes {
            warnings.waiting.push(format!(
                "{} has no results to resume; starting from step 0",
                options.folder.display()
            ));
        }
        warnings.waiting.extend(averaging(
            state,
            last_step,
            options.folder.join("profiles.csv").exists(),
        )?);
        let files = folder.map(open_files).transpose()?;
        Ok(Self {
            engine,
            options,
            files,
            first_step,
            last_step,
            warnings,
            fields: Vec::new(),
            opened,
        })
    }

    /// Takes all steps, or those until `watch` breaks.
    pub fn follow(
        mut self,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<RunReport, PicError> {
        let mut times = vec![("start".to_string(), self.opened.elapsed())];
        let step = loop {
            let step = self.engine.state.step;
            let warnings = self
                .warnings
                .take(&mut self.engine.state, self.last_step)
                .map_err(PicError::of_output(step))?;
            let is_last = self.options.ranks.any(
                watch(Progress { step, warnings, notes: take(&mut self.engine.state.notes) })
                    .is_break(),
            ) || step == self.last_step;
            self.write_what_is_due(is_last)?;
            if is_last {
                break step;
            }
            self.advance()?;
        };
        self.finish()?;
        times.extend(self.engine.times());
        times.push((
            "output".into(),
            self.opened.elapsed().saturating_sub(times.iter().map(|(_, time)| *time).sum()),
        ));
        let particle_steps =
            self.engine.state.latest.iter().map(|species| species.particle_steps).sum();
        Ok(RunReport { step, particle_steps, times })
    }

    /// Takes the steps up to the next at which the host has anything to do.
    fn advance(&mut self) -> Result<(), PicError> {
        let step = self.engine.state.step;
        let Output { checkpoint_every, fields_every, particles_every, average_from, .. } =
            self.engine.state.deck.output;
        let intervals = [
            checkpoint_every,
            fields_every,
            particles_every.unwrap_or(0),
            self.options.watch_every,
            Record::STEPS,
        ];
        let stops =
            intervals.into_iter().filter_map(|every| (step + 1).checked_next_multiple_of(every));
        let last = stops
            .chain([average_from, step + self.engine.stride()])
            .filter(|&stop| stop > step)
            .fold(self.last_step, u64::min);
        let (wants_fields, mut rows) =
            (self.has_fields() && last.is_multiple_of(fields_every), Vec::new());
        let fields = self.engine.advance(last, wants_fields, &mut rows);
        if let Some(files) = &mut self.files {
            rows.iter().try_for_each(|row| files.history.append(&self.engine.state.deck, row))?;
        }
        self.fields = fields?;
        Ok(())
    }

    /// Whether this rank writes any fields.
    fn has_fields(&self) -> bool {
        self.files.is_some() || self.engine.state.is_decomposed()
    }

    fn write_what_is_due(&mut self, is_last: bool) -> Result<(), PicError> {
        let step = self.engine.state.step;
        let Output { checkpoint_every, fields_every, particles_every, .. } =
            self.engine.state.deck.output;
        let is_due = |every: u64| is_last || every > 0 && step.is_multiple_of(every);
        let has_checkpoint = step > self.first_step && is_due(checkpoint_every);
        if (has_checkpoint || is_due(Record::STEPS))
            && self.engine.state.deck.output.listed_impacts.contains(&true)
        {
            write_impacts(
                self.files.as_mut().and_then(|files| files.impact_list.as_mut()),
                &mut self.engine.state,
            )?;
        }
        if has_checkpoint {
            self.write_checkpoint()?;
        }
        let mut words = take(&mut self.fields);
        if is_due(fields_every) && self.has_fields() {
            let state = &self.engine.state;
            if words.is_empty() {
                words = state.processor().fetch(&state.field_words())?;
            }
            write_fields(
                &self.options.folder,
                self.files.as_mut().map(|files| &mut files.series),
                state,
                &words,
            )?;
        }
        if particles_every.is_some_and(is_due) {
            write_particles(
                self.files.as_ref().map(|files| &files.folder),
                &mut self.engine.state,
            )?;
        }
        Ok(())
    }

    fn write_checkpoint(&mut self) -> Result<(), PicError> {
        let path = self.options.folder.join(CHECKPOINT);
        let Some(files) = &mut self.files else {
            return self.engine.checkpoint(&path, Extent::default()).map(drop);
        };
        if let Some(list) = &mut files.impact_list {
            list.sync()?;
        }
        self.engine.checkpoint(&path, files.history.sync()?)?.write(&path, &self.engine.state.deck)
    }

    /// Writes the last row of the history, and the averages.
    fn finish(&mut self) -> Result<(), PicError> {
        let state = &mut self.engine.state;
        let step = state.step;
        if !state.deck.has_time() {
            average_the_one_solve(state).map_err(PicError::of_output(step))?;
        }
        let counts = (state.averages.steps()? > 0)
            .then(|| counts_around_nodes(state))
            .transpose()
            .map_err(PicError::of_output(step))?;
        let row = last_row(state).map_err(PicError::of_output(step))?;
        if let Some(files) = &mut self.files {
            files.history.append(&state.deck, &row)?;
            files.history.sync()?;
            #[cfg(feature = "plots")]
            crate::output::plot_history(&files.folder, &state.deck, step)?;
        }
        counts.map_or(Ok(()), |counts| {
            write_averages(self.files.as_ref().map(|files| &files.folder), state, &counts)
        })
    }
}

/// Earlier results in the `folder` go only once the new run is known to start. Its checkpoint comes first, so that any
/// folder with results in it can be resumed.
fn replace_results<const D: usize>(
    engine: &Engine<D>,
    folder: Option<&Folder>,
    options: &RunOptions,
) -> Result<(), PicError> {
    let (path, has_pieces) = (options.folder.join(CHECKPOINT), engine.state.is_decomposed());
    let clear = || folder.map_or(Ok(()), Folder::clear);
    if has_pieces {
        clear()?;
        options.ranks.wait_for_all();
    }
    let first = engine.checkpoint(&path, Extent::default())?;
    if !has_pieces {
        clear()?;
    }
    folder.map_or(Ok(()), |_| first.write(&path, &engine.state.deck))
}
