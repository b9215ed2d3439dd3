//! Setting a simulation up, afresh or from a checkpoint.

use super::engine::Engine;
use super::stage::{Hook, Stage};
use super::stepping::{Simulation, Stepping};
use crate::checkpoint::{self, Extent};
use crate::state::{Setting, State, load, purpose};
use crate::{Deck, FieldSolve, PicError};
use mbbl_core::Mesh;
use mbbl_field::Method;
use mbbl_host::plan::Processor;
use mbbl_host::{Backend, Error, Particles};
use mbbl_io::with_mesh;
use mbbl_ranks::{BoomerAmg, Ranks};
use std::marker::PhantomData;
use std::mem::replace;
use std::path::Path;
use std::sync::Arc;

/// A deck, a back end and any stages of yours: all that is needed to build a [`Simulation`], or to run one.
#[must_use]
pub struct SimulationBuilder<const D: usize, B: Backend<D>> {
    setup: Setup,
    is_of_mesh: bool,
    backend: PhantomData<fn() -> B>,
}

/// A [`SimulationBuilder`] of any dimension and back end.
#[doc(hidden)]
pub struct Setup {
    pub(crate) deck: Arc<Deck>,
    processor: Processor,
    hooks: Vec<Box<dyn Hook>>,
}

impl<const D: usize, B: Backend<D>> SimulationBuilder<D, B> {
    /// With a copy of the `deck`, on the threads or the GPU of the `backend`.
    pub fn new(deck: &Deck, backend: &B) -> Self {
        let is_of_mesh =
            deck.mesh.clone().into_dimension().is_ok_and(|mesh| mesh == *backend.mesh());
        Self {
            setup: Setup::new(deck.clone(), backend.processor().clone()),
            is_of_mesh,
            backend: PhantomData,
        }
    }

    /// Like [`Self::new`], for a deck and a back end that are not needed again.
    pub fn owning(deck: Deck, backend: B) -> Self {
        Self::new(&deck, &backend)
    }

    /// Adds a `stage`. Within a phase, stages run in the order in which they were added.
    pub fn stage(mut self, stage: impl Stage<D, B> + 'static) -> Self {
        self.setup.hooks.push(Box::new(Box::new(stage) as Box<dyn Stage<D, B>>));
        self
    }

    /// Loads the deck's particles, and solves for their potential.
    ///
    /// # Errors
    /// If the back end is not of the deck's mesh, two stages have one name, a stage or the solve fails, or
    /// memory runs out.
    pub fn build(self) -> Result<Simulation<D, B>, PicError> {
        self.build_on(&Ranks::single(), FieldSolve::Auto)
    }

    /// Like [`Self::build`], with the particles shared among `ranks`. Every rank then takes every step.
    ///
    /// # Errors
    /// As for [`Self::build`].
    pub fn build_on(self, ranks: &Ranks, solve: FieldSolve) -> Result<Simulation<D, B>, PicError> {
        self.into_setup()?.build(ranks, solve).map(Simulation::new)
    }

    pub(crate) fn into_setup(self) -> Result<Setup, PicError> {
        if self.is_of_mesh { Ok(self.setup) } else { Err(Error::OtherMesh { what: "deck" }.into()) }
    }
}

#[allow(missing_docs, clippy::missing_errors_doc, reason = "not part of the stable API")]
impl Setup {
    pub fn new(deck: Deck, processor: Processor) -> Self {
        Self { deck: deck.into(), processor, hooks: Vec::new() }
    }

    pub fn build(self, ranks: &Ranks, solve: FieldSolve) -> Result<Box<dyn Stepping>, PicError> {
        with_mesh!(&self.deck.mesh.clone(), mesh => Ok(Box::new(self.start(mesh, ranks, solve, None)?)))
    }

    /// At step 0 on the deck's `mesh`. A run with files has a `last_step`.
    pub(crate) fn start<const D: usize>(
        self,
        mesh: &Mesh<D>,
        ranks: &Ranks,
        solve: FieldSolve,
        last_step: Option<u64>,
    ) -> Result<Engine<D>, PicError> {
        let setting = self.setting(mesh, ranks, solve, last_step)?;
        let deck = &self.deck;
        let state = State::new(setting, mesh, &mut |index| {
            load(deck, index, mesh, ranks.share(deck.species[index].count))
        })?;
        let mut engine = Engine::new(state, self.hooks);
        engine.start().map(|()| engine)
    }

    /// The simulation that the checkpoint at `path` has, and the extent of its history.
    pub(crate) fn resume<const D: usize>(
        self,
        path: &Path,
        mesh: &Mesh<D>,
        ranks: &Ranks,
        solve: FieldSolve,
        last_step: u64,
    ) -> Result<(Engine<D>, Extent), PicError> {
        let mut setting = self.setting(mesh, ranks, solve, Some(last_step))?;
        let stored = checkpoint::read(path, &self.deck, mesh, ranks);
        let (mut checkpoint, deck) = stored
            .map_err(|cause| PicError::Resume { path: path.into(), cause: cause.to_string() })?;
        setting.deck = deck.map_or(setting.deck, Arc::new);
        let state = State::new(setting, mesh, &mut |index| {
            Ok(replace(&mut checkpoint.particles[index], Particles::new::<D>()))
        })?;
        let (mut engine, history) = (Engine::new(state, self.hooks), checkpoint.history);
        engine.restore(checkpoint, path).map(|()| (engine, history))
    }

    fn setting<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        ranks: &Ranks,
        solve: FieldSolve,
        last_step: Option<u64>,
    ) -> Result<Setting, PicError> {
        self.check_names()?;
        let is_direct = self.deck.solver == Method::Direct;
        let is_large = Method::Auto.resolve(D, mesh.node_count() as usize) == Method::Iterative;
        // Only in a run with files is there no one who expects a rank to have the fields on all nodes.
        let may_decompose = BoomerAmg::IS_BUILT && last_step.is_some() && self.hooks.is_empty();
        let solve = match solve {
            FieldSolve::Auto if ranks.size() == 1 || !is_large || is_direct => FieldSolve::Repeated,
            FieldSolve::Auto if may_decompose => FieldSolve::Hypre,
            FieldSolve::Auto => FieldSolve::Distributed,
            FieldSolve::Distributed | FieldSolve::Hypre if is_direct => {
                return Err(PicError::DirectOnRanks);
            }
            FieldSolve::Hypre if !BoomerAmg::IS_BUILT => return Err(PicError::NoHypre),
            chosen => chosen,
        };
        Ok(Setting {
            deck: self.deck.clone(),
            processor: self.processor.clone(),
            ranks: *ranks,
            solve,
            last_step,
        })
    }

    fn check_names(&self) -> Result<(), PicError> {
        let names = Vec::from_iter(self.hooks.iter().map(|stage| stage.name()));
        for (place, &name) in names.iter().enumerate() {
            if let Some(earlier) = names[..place]
                .iter()
                .find(|other| purpose::of_stage(other) == purpose::of_stage(name))
            {
                let cause = format!(
                    "it would share the random numbers of the stage {earlier:?}; rename it"
                );
                return Err(PicError::Stage { step: 0, stage: name.into(), cause: cause.into() });
            }
        }
        Ok(())
    }
}
