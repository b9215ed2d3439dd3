//! Setting a simulation up, afresh or from a checkpoint.

use crate::checkpoint::{self, Extent};
use crate::held::Held;
use crate::load::load;
use crate::slot::{Slot, USER_TAG};
use crate::stages::OPTIONAL;
use crate::{Deck, FieldSolve, Phase, PicError, Plasma, Simulation, Stage, StageError};
use mbbl_field::{Method, Poisson, SolveOptions};
use mbbl_host::{Backend, Error, Particles};
use mbbl_ranks::{BoomerAmg, Ranks};
use std::collections::BTreeMap;
use std::mem::take;
use std::path::Path;
use std::sync::Arc;

/// A deck, a back end and any stages of yours: all that is needed to build a [`Simulation`], or to run one.
#[must_use]
pub struct SimulationBuilder<'a, const D: usize, B: Backend<D>> {
    deck: Held<'a, Deck>,
    backend: Held<'a, B>,
    stages: Vec<Slot<D, B>>,
    /// Whether it is for a run, whose files are all that shows the moments and the phases.
    pub(crate) has_files: bool,
}

impl<const D: usize, B: Backend<D> + Send + Sync + 'static> SimulationBuilder<'static, D, B> {
    /// For a simulation that owns its deck and back end, and so can be kept or sent anywhere.
    pub fn owning(deck: Deck, backend: B) -> Self {
        Self {
            deck: Held::own(deck),
            backend: Held::own(backend),
            stages: Vec::new(),
            has_files: false,
        }
    }
}

impl<'a, const D: usize, B: Backend<D>> SimulationBuilder<'a, D, B> {
    /// For a simulation that borrows them.
    pub fn new(deck: &'a Deck, backend: &'a B) -> Self {
        Self {
            deck: Held::Borrowed(deck),
            backend: Held::Borrowed(backend),
            stages: Vec::new(),
            has_files: false,
        }
    }

    /// Adds a `stage`. Those of one phase run in the order in which they were added.
    pub fn stage(mut self, stage: impl Stage<D, B> + 'static) -> Self {
        self.stages.push(Slot::of_user(stage));
        self
    }

    /// Loads the deck's particles, and solves for their potential.
    ///
    /// # Errors
    /// If the back end is not of the deck's mesh, two stages have one name, a stage or the solve fails, or
    /// memory runs out.
    pub fn build(self) -> Result<Simulation<'a, D, B>, PicError> {
        self.build_on(&Ranks::single(), FieldSolve::Auto)
    }

    /// The same, with the particles shared among `ranks`. Every rank then takes every step.
    ///
    /// # Errors
    /// As for [`Self::build`].
    pub fn build_on(
        self,
        ranks: &Ranks,
        solve: FieldSolve,
    ) -> Result<Simulation<'a, D, B>, PicError> {
        self.check()?;
        let mesh = self.backend.mesh().clone();
        let own = |deck: &Deck, index: usize| {
            load(deck, index, &mesh, ranks.share(deck.species[index].count))
        };
        let mut simulation = self.assemble(ranks, solve, own)?;
        for slot in &mut simulation.stages {
            slot.call(&mut simulation.plasma, |stage, plasma| stage.start(plasma))?;
        }
        Ok(simulation)
    }

    pub(crate) fn deck(&self) -> &Deck {
        &self.deck
    }

    /// That of a run with files. Only there is no one who expects a rank to have the fields on all nodes.
    pub(crate) fn solve_of_run(&self, ranks: &Ranks, solve: FieldSolve) -> FieldSolve {
        let may_decompose =
            solve == FieldSolve::Auto && BoomerAmg::IS_BUILT && self.stages.is_empty();
        if may_decompose && self.is_worth_sharing(ranks) { FieldSolve::Hypre } else { solve }
    }

    fn is_worth_sharing(&self, ranks: &Ranks) -> bool {
        let nodes = self.backend.mesh().node_count() as usize;
        let is_large = Method::Auto.resolve(D, nodes) == Method::Iterative;
        ranks.size() > 1 && is_large && self.deck.solver != Method::Direct
    }

    /// The simulation that the checkpoint at `path` has, and the extent of its history.
    pub(crate) fn resume(
        mut self,
        path: &Path,
        ranks: &Ranks,
        solve: FieldSolve,
    ) -> Result<(Simulation<'a, D, B>, Extent), PicError> {
        self.check()?;
        let refuse = |cause: String| PicError::Resume { path: path.into(), cause };
        let stored = checkpoint::read(path, &self.deck, self.backend.mesh(), ranks);
        let (mut checkpoint, deck) = stored.map_err(|cause| refuse(cause.to_string()))?;
        if let Some(deck) = deck {
            self.deck = Held::own(deck);
        }
        let own = |_: &Deck, index: usize| {
            Ok(std::mem::replace(&mut checkpoint.particles[index], Particles::new::<D>()))
        };
        let mut simulation = self.assemble(ranks, solve, own)?;
        simulation.plasma.step = checkpoint.step;
        simulation.plasma.pieces = checkpoint.pieces.map(Arc::new);
        match_sections(&simulation.stages, &checkpoint.sections).map_err(refuse)?;
        // Users' stages come last, so they see the fields, and cannot add their particles a second time.
        let mut in_turn: Vec<&mut Slot<D, B>> = simulation.stages.iter_mut().collect();
        in_turn.sort_by_key(|slot| slot.is_users());
        for slot in in_turn {
            let plasma = &mut simulation.plasma;
            let restored = match checkpoint.sections.get_mut(&slot.tag).map(take) {
                None if slot.is_users() => slot.call(plasma, |stage, plasma| stage.start(plasma)),
                section => slot.call(plasma, |stage, plasma| {
                    stage.restore(plasma, &section.unwrap_or_default())
                }),
            };
            restored.map_err(|fault| match fault {
                PicError::Stage { stage, cause, .. } => {
                    refuse(format!("{cause} (in the stage {stage:?})"))
                }
                other => other,
            })?;
        }
        simulation.plasma.pieces = None;
        Ok((simulation, checkpoint.history))
    }

    fn check(&self) -> Result<(), PicError> {
        if !self.deck.mesh.clone().into_dimension().is_ok_and(|own| own == *self.backend.mesh()) {
            return Err(Error::OtherMesh { what: "deck" }.into());
        }
        for (place, slot) in self.stages.iter().enumerate() {
            if let Some(earlier) =
                self.stages[..place].iter().find(|other| other.purpose == slot.purpose)
            {
                let name = earlier.stage.name();
                let cause =
                    format!("it would share the random numbers of the stage {name:?}; rename it");
                return Err(slot.blame(0, cause.into()));
            }
        }
        Ok(())
    }

    fn assemble(
        self,
        ranks: &Ranks,
        solve: FieldSolve,
        particles: impl FnMut(&Deck, usize) -> Result<Particles, StageError>,
    ) -> Result<Simulation<'a, D, B>, PicError> {
        let solver = self.deck.solver;
        let solve = match solve {
            FieldSolve::Auto if self.is_worth_sharing(ranks) => FieldSolve::Distributed,
            FieldSolve::Auto => FieldSolve::Repeated,
            chosen => chosen,
        };
        if solve != FieldSolve::Repeated && solver == Method::Direct {
            return Err(PicError::DirectOnRanks);
        }
        if solve == FieldSolve::Hypre && !BoomerAmg::IS_BUILT {
            return Err(PicError::NoHypre);
        }
        let mut plasma =
            Plasma::new(self.deck, self.backend, *ranks, solve == FieldSolve::Hypre, particles)?;
        if let Some(problem) = plasma.fields.poisson.as_whole().map(Poisson::problem_mut) {
            if solve == FieldSolve::Distributed {
                problem.set_options(SolveOptions::default().method(Method::Iterative));
                problem.distribute(*ranks);
            } else {
                problem.set_options(SolveOptions::default().method(solver));
            }
            plasma.use_device(!self.stages.is_empty() || plasma.deck.needs_host())?;
        }
        Ok(Simulation::with_stages(plasma, self.stages, self.has_files))
    }
}

/// A resumed run must have the stages that it had. Only one that takes results may join.
fn match_sections<const D: usize, B: Backend<D>>(
    stages: &[Slot<D, B>],
    sections: &BTreeMap<String, Vec<u8>>,
) -> Result<(), String> {
    let mut needed = sections.keys().filter(|tag| !OPTIONAL.contains(&tag.as_str()));
    if let Some(tag) = needed.find(|&tag| stages.iter().all(|slot| slot.tag != *tag)) {
        return Err(match tag.strip_prefix(USER_TAG) {
            Some(name) => format!(
                "it was made with the stage {name:?}, which this run lacks; go on with the program that made it"
            ),
            None => format!(
                "it has the section {tag:?}, which this mbbl does not know; use a newer mbbl"
            ),
        });
    }
    let is_new = |slot: &&Slot<D, B>| slot.is_users() && !sections.contains_key(&slot.tag);
    match stages.iter().filter(is_new).find(|slot| slot.stage.phase() != Phase::Diagnose) {
        Some(slot) => Err(format!(
            "it was made without the stage {:?}, and only one of the phase Diagnose may join a run",
            slot.stage.name()
        )),
        None => Ok(()),
    }
}

impl<'a, const D: usize, B: Backend<D>> Simulation<'a, D, B> {
    /// Loads the deck's particles, and solves for their potential.
    ///
    /// # Errors
    /// If `backend` is not of the deck's mesh, or memory runs out.
    pub fn new(deck: &'a Deck, backend: &'a B) -> Result<Self, PicError> {
        SimulationBuilder::new(deck, backend).build()
    }

    /// The same, with the particles shared among `ranks`. Every rank then takes every step.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn on_ranks(
        deck: &'a Deck,
        backend: &'a B,
        ranks: &Ranks,
        solve: FieldSolve,
    ) -> Result<Self, PicError> {
        SimulationBuilder::new(deck, backend).build_on(ranks, solve)
    }
}
