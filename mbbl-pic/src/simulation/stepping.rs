//! A simulation that a program steps.

use super::engine::Engine;
use super::plasma::Plasma;
use crate::stages::snapshot;
use crate::state::NodeArrays;
use crate::{Deck, Diagnostics, PicError};
use mbbl_host::{Backend, Particles};
use std::any::Any;
use std::marker::PhantomData;

/// A deck's particles and potential, on a back end. A [`SimulationBuilder`](crate::SimulationBuilder) makes one.
pub struct Simulation<const D: usize, B: Backend<D>>(Box<dyn Stepping>, PhantomData<fn() -> B>);

impl<const D: usize, B: Backend<D>> Simulation<D, B> {
    pub(super) fn new(stepping: Box<dyn Stepping>) -> Self {
        Self(stepping, PhantomData)
    }

    /// Takes one step: runs each stage, in order of [`Phase`](crate::Phase). Returns the diagnostics of the
    /// step that it started from, since a step's kinetic energy is known only once its velocities have been
    /// updated.
    ///
    /// # Errors
    /// If the run is unstable, the solve or a stage fails, or memory runs out. The simulation cannot go on then.
    pub fn advance(&mut self) -> Result<Diagnostics, PicError> {
        self.advance_by(1).map(|mut rows| rows.remove(0))
    }

    /// Takes so many `steps`, and returns what [`Self::advance`] would for each. A GPU is then not waited for in each step.
    ///
    /// # Errors
    /// As for [`Self::advance`].
    pub fn advance_by(&mut self, steps: u64) -> Result<Vec<Diagnostics>, PicError> {
        let mut rows = Vec::new();
        self.0.advance_by(steps, &mut rows).map(|()| rows)
    }

    /// The step that has been reached.
    pub fn step(&self) -> u64 {
        self.0.step()
    }

    /// The potential in V, by node of the [back end's](Plasma::backend) mesh. If it is on a GPU that has failed, there are no values.
    pub fn potential(&self) -> &[f64] {
        self.plasma().potential()
    }

    /// A copy of this rank's particles of the deck's species with this index, if there is one. Their
    /// weights are in units of the species' weight, and their velocities are half a step behind.
    ///
    /// # Errors
    /// If the back end fails.
    pub fn particles(&self, species: usize) -> Result<Option<Particles>, PicError> {
        self.0.particles(species)
    }

    /// Its whole state.
    pub fn plasma(&self) -> &Plasma<D, B> {
        Plasma::of(self.0.state())
    }
}

/// A [`Simulation`] of any dimension and back end.
#[doc(hidden)]
#[allow(missing_docs, clippy::missing_errors_doc, reason = "not part of the stable API")]
pub trait Stepping: Send + Sync {
    fn deck(&self) -> &Deck;
    fn step(&self) -> u64;
    fn state(&self) -> &dyn Any;
    /// The steps that are worth taking at once, and that take no more than a moment.
    fn stride(&self) -> u64;
    /// Adds to the `rows` for each whole step, even if a later one fails.
    fn advance_by(&mut self, steps: u64, rows: &mut Vec<Diagnostics>) -> Result<(), PicError>;
    fn particles(&self, species: usize) -> Result<Option<Particles>, PicError>;
    /// The particles as a file has them. Rank 0 gets those of all ranks.
    fn snapshot(&mut self, species: usize) -> Result<Option<Particles>, PicError>;
    /// The arrays of a file of fields.
    fn node_arrays(&self) -> Result<NodeArrays, PicError>;
}

/// A GPU moves about so many particles in a second, and a node costs it as much as so many of them.
const PARTICLES_AT_ONCE: u64 = 4_000_000_000;
const PARTICLES_PER_NODE: u64 = 30;

impl<const D: usize> Stepping for Engine<D> {
    fn deck(&self) -> &Deck {
        &self.state.deck
    }

    fn step(&self) -> u64 {
        self.state.step
    }

    fn state(&self) -> &dyn Any {
        &self.state
    }

    fn stride(&self) -> u64 {
        let state = &self.state;
        // Whatever calls the host in each step gains nothing, and ranks must agree.
        let calls_host = state.ranks.size() > 1
            || self.stages.iter().any(|slot| slot.is_users())
            || state.fields.solver.is_factored()
            || state.fields.solver.is_too_large();
        if state.processor().is_host() || calls_host {
            return 1;
        }
        let particles: u64 = state.latest.iter().map(|species| species.counts.alive).sum();
        (PARTICLES_AT_ONCE / (particles + PARTICLES_PER_NODE * state.mesh().node_count()))
            .clamp(1, mbbl_core::ops::Record::STEPS)
    }

    fn advance_by(&mut self, steps: u64, rows: &mut Vec<Diagnostics>) -> Result<(), PicError> {
        let last = self.state.step.saturating_add(steps);
        while self.state.step < last {
            self.advance(last, false, rows)?;
        }
        Ok(())
    }

    fn particles(&self, species: usize) -> Result<Option<Particles>, PicError> {
        Ok(self
            .state
            .stores
            .get(species)
            .map(|store| self.state.backend.download(store))
            .transpose()?)
    }

    fn snapshot(&mut self, species: usize) -> Result<Option<Particles>, PicError> {
        let found = (species < self.state.stores.len()).then(|| snapshot(&mut self.state, species));
        found.transpose().map_err(PicError::of_output(self.state.step))
    }

    fn node_arrays(&self) -> Result<NodeArrays, PicError> {
        Ok(self.state.node_arrays(&self.state.processor().fetch(&self.state.field_words())?))
    }
}
