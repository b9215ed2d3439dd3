//! What goes with the particles of one species on this rank.

use super::supply::Supply;
use crate::deck::Potential;
use crate::fields::{Fields, MeanFields};
use crate::{Deck, StageError};
use mbbl_core::ops::{
    Brood, FacetRole, Landing, ListedLanding, Newborn, Picked, Plain, SpeciesState, WeightSum,
};
use mbbl_core::{Mesh, WallAction, WallHit};
use mbbl_host::plan::{Array, Processor};
use mbbl_host::{Backend, Error, Executor, Particles};
use mbbl_ranks::Ranks;

/// The least room in a queue.
const SHORTEST: u64 = 256;

pub struct Population<const D: usize> {
    /// No particles, with the columns of the species.
    pub none: Particles,
    /// By facet.
    pub actions: Array<WallAction>,
    pub roles: Array<FacetRole>,
    /// By feed.
    pub supplies: Vec<Supply<D>>,
    /// They are there if it subcycles.
    pub mean_fields: Option<MeanFields>,
    /// If it subcycles in applied fields that change: the means of the electric and the magnetic one over its move.
    pub mean_applied: Vec<Array<f64>>,
    /// The deposit of this rank's particles, whose seams are not joined.
    pub quanta: Array<i64>,
    /// The deposit of all ranks with its seams joined, if that differs.
    joined: Option<Array<i64>>,
    /// Since the last deposit: the weight that each wall has absorbed, less what it has injected. The same follows for
    /// each node of the dielectrics' faces.
    pub collected: Array<WeightSum>,
    /// In a decomposed run, what has yet to be sent to the owners of those nodes.
    pub for_dielectrics: Vec<([u32; D], f64)>,
    /// The absorptions of the last move, the user values of each, and their landings.
    pub hits: Array<WallHit>,
    pub user_values: Array<f64>,
    pub landings: Array<Landing<D>>,
    pub newborns: Array<Newborn<D>>,
    /// The landings that a wall has yet to answer, and for each way to answer them their broods.
    pub answers: Array<Landing<D>>,
    pub broods: Vec<Array<Brood>>,
    /// It is there once the run writes the species' impacts.
    pub listed: Option<Array<ListedLanding<D>>>,
    /// With `per_cell`, by cell: copies of its weight, the weight that the last round aimed for, and its picked particles.
    pub contents: Array<u64>,
    pub targets: Array<f64>,
    pub ranges: Array<[u64; 2]>,
    pub picked: Array<Picked>,
    /// In J. It holds until the species first moves.
    pub stored_energy: f64,
}

impl<const D: usize> Population<D> {
    /// For the `particles` of the deck's species with this `index`.
    pub fn new(
        deck: &Deck,
        index: usize,
        backend: &Executor<D>,
        ranks: &Ranks,
        fields: &Fields<D>,
        particles: &Particles,
    ) -> Result<Self, StageError> {
        let (processor, mesh, species) =
            (backend.processor(), backend.mesh(), &deck.species[index]);
        let (actions, roles) = facets(deck, index, mesh);
        let supplies = species
            .feeds
            .iter()
            .map(|feed| Supply::new(processor, mesh, feed, &deck.species[feed.leader(index)]));
        let is_joined = ranks.size() > 1
            || mesh.has_window()
            || mesh.axes().iter().any(|axis| axis.is_periodic());
        let deposit = || processor.zeros("the deposit", mesh.node_count());
        let broods = deck.answers(index).map(|_| processor.zeros("the landings", 0));
        let cells = species.per_cell.map_or(0, |_| mesh.cell_count());
        Ok(Self {
            none: particles.empty_like(),
            actions: processor.array("the walls", &actions)?,
            roles: processor.array("the walls", &roles)?,
            supplies: supplies.collect::<Result<_, _>>()?,
            mean_fields: None,
            mean_applied: fields
                .applied
                .iter()
                .filter(|_| species.subcycle > 1 && deck.applied.has_time())
                .map(|field| processor.zeros("the mean fields of a subcycle", field.len()))
                .collect::<Result<_, _>>()?,
            quanta: deposit()?,
            joined: is_joined.then(deposit).transpose()?,
            collected: processor.zeros(
                "the walls' charges",
                fields.circuits.len() + fields.surface_charges.len(),
            )?,
            for_dielectrics: Vec::new(),
            hits: processor.zeros("the wall hits", 0)?,
            user_values: processor.zeros("the wall hits", 0)?,
            landings: processor.zeros("the landings", 0)?,
            // A plan leaves out an op with no room, and those that count the births come before the queue grows.
            newborns: processor
                .zeros("the new particles", if species.feeds.is_empty() { 0 } else { SHORTEST })?,
            answers: processor.zeros("the landings", 0)?,
            broods: broods.collect::<Result<_, _>>()?,
            listed: None,
            contents: processor.zeros("the cells' weights", cells * processor.copies(cells))?,
            targets: processor.zeros("the cells' weights", cells)?,
            ranges: processor.zeros("the cells' weights", cells)?,
            picked: processor.zeros("the particles to split and merge", 0)?,
            stored_energy: 0.0,
        })
    }

    /// The deposit of all ranks, with its seams joined.
    pub fn deposit(&self) -> &Array<i64> {
        self.joined.as_ref().unwrap_or(&self.quanta)
    }

    pub fn deposit_mut(&mut self) -> &mut Array<i64> {
        self.joined.as_mut().unwrap_or(&mut self.quanta)
    }

    /// Empties the deposits, for a window of so many `nodes`.
    pub fn move_window(&mut self, processor: &Processor, nodes: u64) -> Result<(), Error> {
        for quanta in self.joined.iter_mut().chain([&mut self.quanta]) {
            *quanta = processor.zeros("the deposit", nodes)?;
        }
        Ok(())
    }

    /// The user values of one particle.
    pub fn width(&self) -> u64 {
        self.none.column_names().len() as u64
    }

    /// The last move's hits get a zero in the new column.
    pub fn add_column(&mut self, processor: &Processor, name: &str) -> Result<(), Error> {
        let (before, width) = (self.user_values.read()?, self.width() as usize);
        let rows = (0..self.hits.len() as usize)
            .flat_map(|hit| before[hit * width..][..width].iter().copied().chain([0.0]));
        self.user_values = processor.array("the wall hits", &Vec::from_iter(rows))?;
        self.none = self.none.clone().with_column(name);
        Ok(())
    }

    /// Grows each queue that is too short for what its `state` tells is coming.
    pub fn make_room(&mut self, processor: &Processor, state: &SpeciesState) -> Result<(), Error> {
        let landings = state.moved.hits.max(state.newborns);
        fit(&mut self.newborns, processor, state.newborns)?;
        fit(&mut self.hits, processor, state.moved.hits)?;
        fit(&mut self.landings, processor, state.moved.hits)?;
        fit(&mut self.picked, processor, state.picked)?;
        let values = self.hits.len() * self.width();
        if self.user_values.len() < values {
            self.user_values.grow(processor, values)?;
        }
        if let Some(listed) = &mut self.listed {
            fit(listed, processor, state.listed + landings)?;
        }
        for broods in &mut self.broods {
            fit(&mut self.answers, processor, state.answers + landings)?;
            fit(broods, processor, self.answers.len())?;
        }
        Ok(())
    }
}

/// Gives a `queue` room for `len` values, and some to spare.
pub fn fit<T: Plain>(queue: &mut Array<T>, processor: &Processor, len: u64) -> Result<(), Error> {
    if queue.len() >= len.max(1) {
        return Ok(());
    }
    let spare = if len < 1 << 20 { 2 * len } else { len / 4 };
    queue.grow(processor, SHORTEST.max(len + spare))
}

/// What the deck's walls do to the species with this `index`.
fn facets<const D: usize>(
    deck: &Deck,
    index: usize,
    mesh: &Mesh<D>,
) -> (Vec<WallAction>, Vec<FacetRole>) {
    let mut actions = vec![WallAction::Absorb; mesh.facet_count() as usize];
    let mut roles = vec![FacetRole::default(); actions.len()];
    for (wall, number) in deck.walls.iter().zip(0..) {
        for &facet in wall.facets.iter().filter(|&&id| mesh.boundary_facet(id).is_some()) {
            let sends_back = wall.sends_back(index, facet);
            let frees = deck.emissions.iter().any(|emission| emission.answers(index, facet));
            roles[facet.index()] = FacetRole {
                wall: number,
                sends_back: sends_back.into(),
                answers: (sends_back || frees).into(),
                is_dielectric: matches!(wall.potential, Potential::Dielectric).into(),
            };
            if wall.mirrors(index, facet) {
                actions[facet.index()] = WallAction::Reflect;
            }
        }
    }
    (actions, roles)
}
