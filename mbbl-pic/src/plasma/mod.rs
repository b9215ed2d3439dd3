//! What the stages of a step work on.

mod applied;
mod arrays;
mod counts;
mod felt;
mod fields;
mod fluid;
mod impacts;
mod landing;
mod particles;
mod population;
mod probes;
mod supply;
mod velocities;

pub(crate) use felt::MeanFields;
pub(crate) use fields::Fields;
pub(crate) use impacts::ListedImpact;
pub(crate) use landing::{Flights, Landing, Newborn};
pub(crate) use population::Population;
pub(crate) use supply::{Occasion, Supply};
pub(crate) use velocities::HalfKick;

use crate::averages::Averages;
use crate::device::OnDevice;
use crate::held::Held;
use crate::{Deck, PicError, StageError, purpose};
use mbbl_host::{Backend, NodeField, Particles, memory};
use mbbl_ranks::{Partition, Ranks};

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
        backend: Held<'a, B>,
        ranks: Ranks,
        mut particles: impl FnMut(&Deck, usize) -> Result<Particles, StageError>,
    ) -> Result<Self, PicError> {
        let mesh = backend.mesh();
        let fields =
            Fields::new(&deck, mesh).map_err(|cause| PicError::Field { step: 0, cause })?;
        memory::check("the densities", 16 * deck.species.len() as u64 * mesh.node_count())?;
        let mut populations = Vec::new();
        for index in 0..deck.species.len() {
            let surface_nodes = fields.surface_charges.len();
            let population = particles(&deck, index)
                .and_then(|own| Population::new(&deck, index, &*backend, own, surface_nodes));
            populations.push(population.map_err(|cause| PicError::of_stage(0, "start", cause))?);
        }
        Ok(Self {
            ranks,
            partition: Partition::new(&ranks, mesh),
            step: 0,
            populations,
            fields,
            averages: Averages::new(&deck, mesh.node_count() as usize),
            listed: None,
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

    /// The back end, which has the mesh.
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
        self.fields.poisson.potential()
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
        species.map(|(species, own)| own.deposit.total() * species.weight / volume).collect()
    }
}
