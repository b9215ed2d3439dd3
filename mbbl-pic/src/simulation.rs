//! The loop.

use crate::slot::Slot;
use crate::stages::{
    Advance, ByPhase, Collisions, Deposit, Diagnose, Emission, Migrate, Resample, Solve, Sources,
    Subcycle, TakeMoments, Walls,
};
use crate::{Diagnostics, PicError, Plasma, SpeciesDiagnostics};
use mbbl_host::{Backend, Particles};
use std::time::Instant;

/// A deck's particles and potential, on a back end. A [`SimulationBuilder`](crate::SimulationBuilder) makes
/// one that has stages of yours, or that owns its deck and back end.
pub struct Simulation<'a, const D: usize, B: Backend<D>> {
    pub(crate) plasma: Plasma<'a, D, B>,
    pub(crate) stages: Vec<Slot<D, B>>,
}

impl<'a, const D: usize, B: Backend<D>> Simulation<'a, D, B> {
    /// Its stages have yet to be started or restored.
    pub(crate) fn with_stages(
        plasma: Plasma<'a, D, B>,
        of_user: Vec<Slot<D, B>>,
        has_files: bool,
    ) -> Self {
        let mut stages = vec![
            Slot::built_in(Advance),
            Slot::built_in(Walls),
            Slot::built_in(Sources),
            Slot::built_in(Migrate::default()),
            Slot::built_in(Deposit),
            Slot::built_in(Solve),
            Slot::built_in(Diagnose),
        ];
        stages.extend(plasma.deck.has_emitting_walls().then(|| Slot::built_in(Emission)));
        stages.extend(
            (!plasma.deck.collisions.is_empty()).then(|| Slot::built_in(Collisions::default())),
        );
        stages.extend(plasma.deck.resamples().then(|| Slot::built_in(Resample)));
        stages.extend(plasma.deck.subcycles().then(|| Slot::built_in(Subcycle)));
        let output = &plasma.deck.output;
        if has_files {
            stages.extend(output.has_moments.then(|| Slot::built_in(TakeMoments)));
            stages.extend(output.phases.map(|phases| Slot::built_in(ByPhase(phases))));
        }
        stages.extend(of_user);
        stages.sort_by_key(|slot| slot.stage.phase());
        Self { plasma, stages }
    }

    /// Takes one step: runs each stage, in order of [`Phase`](crate::Phase). Returns the diagnostics of the
    /// step that it started from, since a step's kinetic energy is known only once its velocities have been
    /// updated.
    ///
    /// # Errors
    /// If the run is unstable, the solve or a stage fails, or memory runs out. The simulation cannot go on then.
    pub fn advance(&mut self) -> Result<Diagnostics, PicError> {
        if !self.plasma.deck.has_time() {
            return Err(PicError::NoTime);
        }
        let before = self.diagnostics();
        let mut start = Instant::now();
        for slot in &mut self.stages {
            slot.call(&mut self.plasma, |stage, plasma| stage.run(plasma))?;
            let end = Instant::now();
            slot.time += end - start;
            start = end;
        }
        Ok(self.completed(before))
    }

    /// The diagnostics of the step that has been reached. It takes one more move, so no step can follow.
    pub(crate) fn last_diagnostics(&mut self) -> Result<Diagnostics, PicError> {
        let before = self.diagnostics();
        self.plasma.has_row = true;
        self.plasma.advance_with_hits()?;
        Ok(self.completed(before))
    }

    /// The step that has been reached.
    pub fn step(&self) -> u64 {
        self.plasma.step
    }

    /// The potential in V, by node of the [back end's](Plasma::backend) mesh. If it is on a GPU that has failed, there are no values.
    pub fn potential(&self) -> &[f64] {
        self.plasma.potential()
    }

    /// The same, or the reason why it cannot be fetched from a GPU.
    #[doc(hidden)]
    pub fn try_potential(&self) -> Result<&[f64], PicError> {
        Ok(self.plasma.fields.poisson.potential()?)
    }

    /// A copy of this rank's particles of the deck's species with this index, if there is one. Their
    /// weights are in units of the species' weight, and their velocities are half a step behind.
    ///
    /// # Errors
    /// If the back end fails.
    pub fn particles(&self, species: usize) -> Result<Option<Particles>, PicError> {
        let Some(population) = self.plasma.populations.get(species) else { return Ok(None) };
        Ok(Some(self.plasma.backend.download(&population.particles)?))
    }

    /// The same in order of id, with the velocities at the time of the positions, and the real particles that each
    /// stands for as its weight. Rank 0 gets those of all ranks.
    #[doc(hidden)]
    pub fn snapshot(&self, species: usize) -> Result<Option<Particles>, PicError> {
        (species < self.plasma.populations.len()).then(|| self.plasma.snapshot(species)).transpose()
    }

    /// The arrays of a file of fields, by name.
    #[doc(hidden)]
    pub fn node_arrays(&mut self) -> Result<Vec<(String, Vec<f64>)>, PicError> {
        self.plasma.node_arrays()
    }

    /// Its whole state.
    pub fn plasma(&self) -> &Plasma<'a, D, B> {
        &self.plasma
    }

    /// Those of the step that has been reached, without what the next move measures.
    fn diagnostics(&self) -> Diagnostics {
        let species = self.plasma.populations.iter().map(|population| SpeciesDiagnostics {
            alive: population.bounds.count,
            injected: population.injected,
            absorbed: population.absorbed,
            collisions: population.collisions,
            attached: population.attached,
            split: population.split,
            merged: population.merged,
            kinetic_energy: 0.0,
        });
        Diagnostics {
            step: self.plasma.step,
            time: self.plasma.time(),
            field_energy: 0.0,
            species: species.collect(),
            walls: Vec::new(),
            fluid: None,
            probes: Vec::new(),
        }
    }

    /// The same, once that move has been made.
    fn completed(&mut self, mut diagnostics: Diagnostics) -> Diagnostics {
        for (species, population) in diagnostics.species.iter_mut().zip(&self.plasma.populations) {
            species.kinetic_energy = population.kinetic_energy;
        }
        let readings = std::mem::take(&mut self.plasma.fields.before_move);
        Diagnostics {
            field_energy: readings.energy,
            walls: readings.walls,
            fluid: readings.fluid,
            probes: readings.probes,
            ..diagnostics
        }
    }
}
