//! What the stages of a step work on. Whatever changes in a step is in the memory of the back end.

mod arrays;
pub mod averages;
mod cross_sections;
mod history;
mod load;
mod population;
pub mod purpose;
mod supply;
mod window;

pub use arrays::NodeArrays;
pub use cross_sections::Tables;
pub use history::{Balance, History};
pub use load::load;
pub use population::{Population, fit};
pub use window::OwnNode;

use crate::fields::{Equation, Fields};
use crate::{Deck, FieldSolve, PicError, StageError};
use averages::{Averages, Tallies};
use mbbl_core::internal::Collided;
use mbbl_core::ops::{Fault, Rounds, SpeciesState};
use mbbl_core::{FaceId, Mesh};
use mbbl_field::{Decomposed, FieldError};
use mbbl_host::plan::{Array, Processor};
use mbbl_host::{Backend, Error, Executor, Hits, NodeField, Particles, Store, memory};
use mbbl_ranks::{Partition, Ranks};
use std::sync::{Arc, OnceLock};

/// With its landing, and its row among the particles.
const BYTES_PER_NEWBORN: u64 = 800;

pub struct State<const D: usize> {
    pub deck: Arc<Deck>,
    pub backend: Executor<D>,
    pub ranks: Ranks,
    pub partition: Partition<D>,
    pub load: Load,
    /// The step that the particles have reached, and its copy for ops.
    pub step: u64,
    pub clock: Array<u64>,
    /// It is there in a run with files, which are all that shows the moments, the phases and the listed impacts.
    pub last_step: Option<u64>,
    pub fault: Array<Fault>,
    pub rounds: Array<Rounds>,
    /// These four are by species. The last is the host's copy, as of the last whole step.
    pub stores: Vec<Store<D>>,
    pub populations: Vec<Population<D>>,
    pub species: Array<SpeciesState>,
    pub latest: Vec<SpeciesState>,
    pub encounters: Vec<Encounter<D>>,
    pub fields: Fields<D>,
    pub averages: Averages,
    pub history: History,
    /// The ledger at the last check, if it can be trusted.
    pub balance: Option<Balance>,
    /// What the run has decided by itself, and has yet to tell.
    pub notes: Vec<String>,
    /// Whether an array has moved since the step was recorded.
    pub has_moved: bool,
    pub visit: Visit<D>,
}

/// How evenly the ranks share the work.
#[derive(Default)]
pub struct Load {
    /// The imbalance that the last rebalancing left.
    pub settled_imbalance: f64,
    /// The cells of this rank.
    pub cells: u64,
}

/// One species in one gas.
pub struct Encounter<const D: usize> {
    pub tables: Tables,
    /// In this step: the particles that the lottery has drawn, the collisions that are due, and those that have records.
    pub counts: Array<u64>,
    /// The greatest component of the plasma's field, and of the applied one.
    pub strongest: Array<f64>,
    pub records: Array<Collided<D>>,
}

/// What a user sees between two pieces of the back end's work.
#[derive(Default)]
pub struct Visit<const D: usize> {
    /// The purpose of the random numbers, if a stage is running.
    pub purpose: Option<u32>,
    /// Whether the charge has yet to be deposited, so that positions and weights may change.
    pub may_rearrange: bool,
    pub potential: OnceLock<Vec<f64>>,
    pub electric: OnceLock<NodeField<D>>,
    pub hits: OnceLock<Vec<Hits>>,
}

/// What a simulation is made from, besides its particles.
pub struct Setting {
    pub deck: Arc<Deck>,
    pub processor: Processor,
    pub ranks: Ranks,
    /// It is not `Auto`.
    pub solve: FieldSolve,
    pub last_step: Option<u64>,
}

impl<const D: usize> State<D> {
    /// At step 0 on the `whole` mesh, and with no fields yet. `particles` gives this rank's for each species.
    pub fn new(
        Setting { deck, processor, ranks, solve, last_step }: Setting,
        whole: &Mesh<D>,
        particles: &mut dyn FnMut(usize) -> Result<Particles, StageError>,
    ) -> Result<Self, PicError> {
        let at_start = |cause: StageError| PicError::of_stage(0, "start", cause);
        let of_field = |cause: FieldError| PicError::Field { step: 0, cause };
        // A mesh that is too large is refused before any particle is made.
        let solver = match solve {
            FieldSolve::Hypre => Decomposed::check_size(&ranks, whole).map(|()| None),
            _ => Equation::whole(&deck, whole, (solve == FieldSolve::Distributed).then_some(ranks))
                .map(Some),
        };
        let solver = solver.map_err(of_field)?;
        let particles: Vec<Particles> =
            (0..deck.species.len()).map(particles).collect::<Result<_, _>>().map_err(at_start)?;
        let (partition, mesh, solver) = match solver {
            Some(solver) => (Partition::new(&ranks, whole), whole.clone(), solver),
            None => {
                let partition = Partition::balanced(&ranks, whole, &particles);
                let window =
                    partition.window(ranks.rank()).map_err(|cause| at_start(cause.into()))?;
                let solver =
                    Equation::decomposed(&deck, &ranks, whole, &window).map_err(of_field)?;
                (partition, window, solver)
            }
        };
        let backend = Executor::new(&processor, &mesh)?;
        let fields = Fields::new(&deck, &processor, &mesh, solver).map_err(of_field)?;
        let mut populations = Vec::new();
        for (index, particles) in particles.iter().enumerate() {
            let population = Population::new(&deck, index, &backend, &ranks, &fields, particles);
            populations.push(population.map_err(at_start)?);
        }
        let mut species =
            processor.zeros::<SpeciesState>("the species", deck.species.len() as u64)?;
        species.change(|states| {
            for (state, species) in states.iter_mut().zip(&deck.species) {
                (state.next_id, state.is_rearranged) = (species.count, 1);
            }
        })?;
        Ok(Self {
            ranks,
            partition,
            load: Load::default(),
            step: 0,
            clock: processor.zeros("the step", 1)?,
            last_step,
            fault: processor.zeros("the faults", 1)?,
            rounds: processor.zeros("the walls' answers", 1)?,
            stores: particles
                .into_iter()
                .map(|particles| backend.upload(particles))
                .collect::<Result<_, _>>()?,
            populations,
            species,
            latest: Vec::new(),
            encounters: Vec::new(),
            averages: Averages::new(&deck, &processor, &mesh, last_step.is_some())?,
            history: History::new(&deck, &processor, mesh.node_count(), last_step.is_some())?,
            balance: None,
            notes: Vec::new(),
            fields,
            has_moved: false,
            visit: Visit::default(),
            deck,
            backend,
        })
    }

    pub fn processor(&self) -> &Processor {
        self.backend.processor()
    }

    /// In a decomposed run, it has ids only for the nodes of this rank's window.
    pub fn mesh(&self) -> &Mesh<D> {
        self.backend.mesh()
    }

    pub fn time(&self) -> f64 {
        self.step as f64 * self.deck.dt
    }

    /// Lets the host `change` the state of a `species`.
    pub fn change<R>(
        &mut self,
        species: usize,
        change: impl FnOnce(&mut SpeciesState) -> R,
    ) -> Result<R, Error> {
        self.species
            .change_part(species as u64..species as u64 + 1, |states| change(&mut states[0]))
    }

    /// Brings the host's copy of the species' states up to date.
    pub fn fetch_species(&mut self) -> Result<(), Error> {
        self.latest = self.species.read()?.into();
        Ok(())
    }

    /// On rank 0, the impacts of all ranks.
    pub fn tallies(&self) -> Result<Tallies, Error> {
        let wall_of = |face: u64| {
            self.mesh()
                .face(FaceId(face))
                .map_or(0, |(facet, _)| self.fields.surfaces.wall_of(facet) as u32)
        };
        self.averages.all_impacts(&self.ranks, &wall_of)
    }

    /// By species: some `count` of each rank's, summed over the ranks.
    pub fn totals(&self, count: impl Fn(&SpeciesState) -> u64) -> Vec<u64> {
        let mut counts = Vec::from_iter(self.latest.iter().map(|state| count(state) as i64));
        self.ranks.sum(&mut counts);
        counts.into_iter().map(|count| count as u64).collect()
    }

    /// This rank's share of a stored `total`.
    pub fn share_of(&self, total: u64) -> u64 {
        if self.ranks.rank() == 0 { total } else { 0 }
    }

    /// By species, over the whole mesh and all ranks, as of the last step that added up the deposits.
    pub fn mean_densities(&self) -> Vec<f64> {
        let all =
            self.totals(|state| state.quanta).into_iter().zip(&self.latest).zip(&self.deck.species);
        all.map(|((quanta, state), species)| {
            quanta as f64 * state.scale.quantum() * species.weight / self.mesh().volume()
        })
        .collect()
    }

    /// Grows each queue that is too short for what is about to join it.
    pub fn make_room(&mut self) -> Result<(), Error> {
        self.has_moved = true;
        let (processor, states) = (self.backend.processor(), self.species.read()?);
        if processor.is_host() {
            // New pages count only once they are written, so each queue's check alone would miss their sum.
            let newborns: u64 = states.iter().map(|state| state.newborns).sum();
            memory::check("the new particles", newborns.saturating_mul(BYTES_PER_NEWBORN))?;
        }
        for (population, state) in self.populations.iter_mut().zip(states.iter()) {
            population.make_room(processor, state)?;
        }
        for encounter in &mut self.encounters {
            population::fit(&mut encounter.records, processor, encounter.counts.get(1)?)?;
        }
        Ok(())
    }
}
