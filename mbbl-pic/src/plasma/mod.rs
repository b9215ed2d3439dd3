//! What the stages of a step work on.

mod applied;
mod arrays;
mod counts;
mod felt;
mod fields;
mod fluid;
mod forwarding;
mod impacts;
mod landing;
mod particles;
mod population;
mod probes;
mod solver;
mod supply;
mod velocities;
mod window;

pub(crate) use counts::CellCounts;
pub(crate) use felt::MeanFields;
pub(crate) use fields::Fields;
pub(crate) use impacts::ListedImpact;
pub(crate) use landing::{Flights, Landing, Newborn};
pub(crate) use population::Population;
pub(crate) use solver::Solver;
pub(crate) use supply::{Occasion, Supply};
pub(crate) use velocities::HalfKick;
pub(crate) use window::{Carry, OwnNode};

use crate::averages::Averages;
use crate::checkpoint::{Loader, Pieces};
use crate::device::OnDevice;
use crate::held::Held;
use crate::{Deck, PicError, StageError, purpose};
use mbbl_field::{Decomposed, FieldError};
use mbbl_host::{Backend, Deposit, NodeField, Particles, memory};
use mbbl_ranks::{Partition, Ranks};
use std::sync::Arc;

/// The state of a simulation: its particles, fields and walls, as each [`Stage`](crate::Stage) sees them.
///
/// Positions are those of [`Self::step`], and velocities are half a step behind. The fields are those of the
/// step before, until [`Phase::Solve`](crate::Phase::Solve). A species is known by its place in
/// [`Deck::species`], and its particles' weights are in units of its own.
pub struct Plasma<'a, const D: usize, B: Backend<D>> {
    pub(crate) deck: Held<'a, Deck>,
    pub(crate) backend: Held<'a, B>,
    pub(crate) ranks: Ranks,
    pub(crate) partition: Partition<D>,
    pub(crate) step: u64,
    /// By species.
    pub(crate) populations: Vec<Population<D, B>>,
    pub(crate) fields: Fields<D>,
    pub(crate) averages: Averages,
    /// The impacts on this rank that have yet to be written. It is there if a run writes them.
    pub(crate) listed: Option<Vec<ListedImpact>>,
    /// Those of the checkpoint that is being restored, if it has any.
    pub(crate) pieces: Option<Arc<Pieces>>,
    pub(crate) device: Option<OnDevice<D>>,
    /// Whether the charge of this step has been deposited, so that positions and weights must stay.
    pub(crate) is_deposited: bool,
    /// Whether anyone will read the diagnostics of the step that the next move starts from.
    pub(crate) has_row: bool,
    /// That of the random numbers of the stage that is running.
    pub(crate) purpose: u32,
}

impl<'a, const D: usize, B: Backend<D>> Plasma<'a, D, B> {
    /// At step 0, and with no fields yet. `particles` gives this rank's for each species.
    pub(crate) fn new(
        deck: Held<'a, Deck>,
        mut backend: Held<'a, B>,
        ranks: Ranks,
        is_decomposed: bool,
        mut particles: impl FnMut(&Deck, usize) -> Result<Particles, StageError>,
    ) -> Result<Self, PicError> {
        let at_start = |cause: StageError| PicError::of_stage(0, "start", cause);
        let of_field = |cause: FieldError| PicError::Field { step: 0, cause };
        let whole = backend.mesh().clone();
        // A mesh that is too large is refused before any particle is made.
        let solver =
            (!is_decomposed).then(|| Solver::whole(&deck, &whole)).transpose().map_err(of_field)?;
        if is_decomposed {
            Decomposed::check_size(&ranks, &whole).map_err(of_field)?;
        }
        let particles = (0..deck.species.len()).map(|index| particles(&deck, index));
        let particles: Vec<Particles> = particles.collect::<Result<_, _>>().map_err(at_start)?;
        let (partition, solver) = match solver {
            Some(solver) => (Partition::new(&ranks, &whole), solver),
            None => {
                let partition = Partition::balanced(&ranks, &whole, &particles);
                backend =
                    window::on_window(&*backend, &partition, ranks.rank()).map_err(at_start)?;
                (
                    partition,
                    Solver::decomposed(&deck, &ranks, &whole, backend.mesh()).map_err(of_field)?,
                )
            }
        };
        let mesh = backend.mesh();
        let fields = Fields::new(&deck, mesh, solver)?;
        memory::check("the densities", 16 * deck.species.len() as u64 * mesh.node_count())?;
        let mut populations = Vec::new();
        for (index, own) in particles.into_iter().enumerate() {
            let population =
                Population::new(&deck, index, &*backend, own, fields.surface_charges.len());
            populations.push(population.map_err(at_start)?);
        }
        Ok(Self {
            ranks,
            partition,
            step: 0,
            populations,
            fields,
            averages: Averages::new(&deck, mesh.node_count() as usize),
            listed: None,
            pieces: None,
            device: None,
            is_deposited: false,
            has_row: true,
            purpose: purpose::NO_STAGE,
            deck,
            backend,
        })
    }

    /// The deck.
    pub fn deck(&self) -> &Deck {
        &self.deck
    }

    /// The back end, which has the mesh. With [`FieldSolve::Hypre`](crate::FieldSolve::Hypre) it may change from step to step,
    /// and its mesh has ids only for the nodes around this rank's cells. The fields are by those ids.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// The ranks that share the particles.
    pub fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    /// The step that the particles have reached.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// Its time in s.
    pub fn time(&self) -> f64 {
        self.step as f64 * self.deck.dt
    }

    /// The potential in V, by node. If it is on a GPU that has failed, there are no values.
    pub fn potential(&self) -> &[f64] {
        self.fields.poisson.potential().unwrap_or_default()
    }

    /// The electric field in V/m, with a component for each axis. It is the plasma's and the walls', without
    /// any that the deck applies. It is that on the nodes, whatever the deck's `gather`.
    pub fn electric_field(&self) -> &NodeField<D> {
        &self.fields.electric
    }

    /// Whether the step under way counts in the averages.
    pub(crate) fn is_averaging(&self) -> bool {
        self.step > self.deck.output.average_from
    }

    /// By species, over the whole mesh and all ranks.
    pub(crate) fn mean_densities(&self) -> Vec<f64> {
        let volume = self.backend.mesh().volume();
        let species = self.deck.species.iter().zip(&self.populations);
        species
            .map(|(species, own)| self.total_of(&own.deposit) * species.weight / volume)
            .collect()
    }

    fn total_of(&self, deposit: &Deposit<D>) -> f64 {
        if !self.is_decomposed() {
            return deposit.total();
        }
        let quanta = Vec::from_iter(deposit.quanta());
        let own = self.own_nodes().filter(|node| self.leads(node.index));
        let mut total = [own.map(|node| i128::from(quanta[node.place])).sum()];
        self.ranks.sum_wide(&mut total);
        total[0] as f64 * deposit.quantum()
    }

    /// For the arrays of the checkpoint that is being restored.
    pub(crate) fn loader(&self) -> Loader {
        Loader { pieces: self.pieces.clone(), nodes: self.held_places() }
    }
}
