//! What a stage of the user's can see and do.

#![allow(unsafe_code)]

use crate::state::{State, purpose};
use crate::{Deck, StageError};
use mbbl_core::Philox;
use mbbl_core::ops::{HEAVIEST, is_allowed_weight};
use mbbl_host::{Backend, Error, Hits, NodeField, Particles};
use mbbl_ranks::Ranks;
use std::any::Any;
use std::marker::PhantomData;

const TOO_LATE: &str = "it adds, removes, moves or reweights particles after the deposit; that needs an earlier phase, and cannot be done in `restore`";
const OTHER_DIMENSION: &str = "a builder refuses a back end that is not of its deck's mesh";

/// The state of a simulation: its particles, fields and walls, as each [`Stage`](crate::Stage) sees them.
///
/// Positions are those of [`Self::step`], and velocities are half a step behind. The fields are those of the
/// step before, until [`Phase::Solve`](crate::Phase::Solve). A species is known by its place in
/// [`Deck::species`], and its particles' weights are in units of its own.
#[repr(transparent)]
pub struct Plasma<const D: usize, B: Backend<D>>(State<D>, PhantomData<fn() -> B>);

impl<const D: usize, B: Backend<D>> Plasma<D, B> {
    pub(super) fn of(state: &dyn Any) -> &Self {
        let state: *const State<D> = state.downcast_ref::<State<D>>().expect(OTHER_DIMENSION);
        // SAFETY: it is transparent.
        unsafe { &*state.cast() }
    }

    pub(super) fn of_mut(state: &mut dyn Any) -> &mut Self {
        let state: *mut State<D> = state.downcast_mut::<State<D>>().expect(OTHER_DIMENSION);
        // SAFETY: it is transparent.
        unsafe { &mut *state.cast() }
    }

    /// The deck.
    pub fn deck(&self) -> &Deck {
        &self.0.deck
    }

    /// The back end, which has the mesh. With [`FieldSolve::Hypre`](crate::FieldSolve::Hypre) it may change from step to step,
    /// and its mesh has ids only for the nodes around this rank's cells. The fields are by those ids.
    pub fn backend(&self) -> &impl Backend<D> {
        &self.0.backend
    }

    /// The ranks that share the particles.
    pub fn ranks(&self) -> &Ranks {
        &self.0.ranks
    }

    /// The step that the particles have reached.
    pub fn step(&self) -> u64 {
        self.0.step
    }

    /// Its time in s.
    pub fn time(&self) -> f64 {
        self.0.time()
    }

    /// The potential in V, by node. If it is on a GPU that has failed, there are no values.
    pub fn potential(&self) -> &[f64] {
        let State { fields, visit, .. } = &self.0;
        let read =
            || fields.potential().read_part(0..self.0.mesh().node_count()).unwrap_or_default();
        visit.potential.get_or_init(|| read().into())
    }

    /// The electric field in V/m, with a component for each axis. It is the plasma's and the walls', without
    /// any that the deck applies. It is the field on the nodes, whatever the deck's `gather`.
    pub fn electric_field(&self) -> &NodeField<D> {
        let State { fields, visit, .. } = &self.0;
        visit.electric.get_or_init(|| {
            NodeField::of(self.0.mesh(), D, fields.electric.read().unwrap_or_default().into())
        })
    }
}

/// # Errors
/// These methods fail if the deck has no such species, or the back end fails.
impl<const D: usize, B: Backend<D>> Plasma<D, B> {
    /// A copy of this rank's particles of a `species`, in any order.
    pub fn particles(&self, species: usize) -> Result<Particles, StageError> {
        self.check_species(species)?;
        Ok(self.0.backend.download(&self.0.stores[species])?)
    }

    /// The particles of a `species` that walls absorbed on this rank in the last move, with those that a thermal wall
    /// or a plane of symmetry has sent back.
    pub fn hits(&self, species: usize) -> Result<&Hits, StageError> {
        self.check_species(species)?;
        let state = &self.0;
        if let Some(all) = state.visit.hits.get() {
            return Ok(&all[species]);
        }
        let mut all = Vec::new();
        for ((population, species), counts) in
            state.populations.iter().zip(&state.deck.species).zip(&*state.species.read()?)
        {
            let moved = if state.step > 0 && species.moves(state.step - 1) {
                counts.moved
            } else {
                Default::default()
            };
            let user_values =
                population.user_values.read_part(0..moved.hits * population.width())?;
            all.push(Hits::of_absorptions(
                &population.hits.read_part(0..moved.hits)?,
                &user_values,
                moved.reflections,
            ));
        }
        Ok(&state.visit.hits.get_or_init(|| all)[species])
    }

    /// The random numbers of each particle of a `species`, by its id. They depend on the seed, the name of
    /// the running stage and the step, and no other stage draws them.
    pub fn random(&self, species: usize) -> impl Fn(u64) -> Philox + Send + Sync + use<D, B> {
        let (purpose, step, seed) =
            (self.0.visit.purpose.unwrap_or(purpose::NO_STAGE), self.0.step, self.0.deck.seed);
        move |id| Philox::keyed(seed, purpose, species as u16, id, step)
    }

    /// Gives a `species` a user column of zeros, unless it has one of that name. Every rank must call it.
    pub fn add_column(&mut self, species: usize, name: &str) -> Result<(), StageError> {
        if self.no_particles(species)?.column(name).is_none() {
            let particles = self.particles(species)?.with_column(name);
            let state = &mut self.0;
            state.stores[species] = state.backend.upload(particles).map_err(Error::from)?;
            state.populations[species].add_column(state.backend.processor(), name)?;
            state.has_moved = true;
        }
        Ok(())
    }

    /// No particles, with the columns of a `species`: what to put new ones in.
    pub fn no_particles(&self, species: usize) -> Result<Particles, StageError> {
        self.check_species(species)?;
        Ok(self.0.populations[species].none.clone())
    }

    /// Adds `new` particles to a `species`, anywhere in the mesh, and counts them as injected. What the
    /// ranks add is summed, so each must add only its [share](mbbl_ranks::Ranks::share). No two particles
    /// should have the same id; [`Philox::new_id`] makes new ones.
    ///
    /// It fails after the deposit, for a weight that is negative or above 1e9, or a velocity that is not finite.
    pub fn add(&mut self, species: usize, new: &Particles) -> Result<(), StageError> {
        self.check_species(species)?;
        if !self.0.visit.may_rearrange && !new.is_empty() {
            return Err(TOO_LATE.into());
        }
        check(new)?;
        if !new.is_empty() {
            self.0.backend.add(&mut self.0.stores[species], new)?;
            self.0.change(species, |state| {
                (state.counts.injected, state.is_rearranged) =
                    (state.counts.injected + new.len() as u64, 1)
            })?;
        }
        Ok(())
    }

    /// Calls `visit` with each cell and all its particles of a `species`, as [`Backend::visit_cells`] does.
    /// Every rank must call it, and visits the cells that it owns.
    ///
    /// `visit` may change velocities and user columns. Before the deposit it may also change weights, and add
    /// and remove particles, which then count as neither injected nor absorbed.
    pub fn visit_cells(
        &mut self,
        species: usize,
        mut visit: impl FnMut([u32; D], &mut Particles),
    ) -> Result<(), StageError> {
        self.check_species(species)?;
        let State { partition, ranks, backend, stores, .. } = &mut self.0;
        partition.migrate(ranks, backend, &mut stores[species])?;
        let mut before = Vec::new();
        let mut is_rearranged = false;
        let mut checked = Ok(());
        backend.visit_cells(&mut stores[species], |cell, particles| {
            before.clear();
            before.extend(what_is_deposited(particles));
            visit(cell, particles);
            let is_changed = !what_is_deposited(particles).eq(&before);
            is_rearranged |= is_changed;
            if checked.is_ok() {
                checked = check(particles);
            }
            if checked.is_ok() && is_changed {
                checked = check_ids(particles);
            }
        })?;
        if is_rearranged && !self.0.visit.may_rearrange {
            return Err(TOO_LATE.into());
        }
        if is_rearranged {
            self.0.change(species, |state| state.is_rearranged = 1)?;
        }
        checked
    }

    fn check_species(&self, species: usize) -> Result<(), StageError> {
        match self.0.populations.len() {
            count if species < count => Ok(()),
            count => {
                Err(format!("there is no species {species}; the deck has {count}, counting from 0")
                    .into())
            }
        }
    }
}

/// The coordinates and the weights.
fn what_is_deposited(particles: &Particles) -> impl Iterator<Item = &f64> {
    (0..3).filter_map(|axis| particles.position(axis)).chain([particles.weights()]).flatten()
}

/// A checkpoint must be able to hold them.
fn check(particles: &Particles) -> Result<(), StageError> {
    let ids = particles.ids();
    for (id, &weight) in ids.iter().zip(particles.weights()) {
        if !is_allowed_weight(weight) {
            return Err(format!(
                "particle {id} has weight {weight:e}; it must be from 0 to {HEAVIEST:e}, in units of its species' weight"
            )
            .into());
        }
    }
    for component in particles.velocities() {
        if let Some(row) = component.iter().position(|speed| !speed.is_finite()) {
            return Err(format!("particle {} has a velocity that is not finite", ids[row]).into());
        }
    }
    Ok(())
}

/// A particle that kept its parent's id would draw the same random numbers.
fn check_ids(particles: &Particles) -> Result<(), StageError> {
    let mut ids = particles.ids().to_vec();
    ids.sort_unstable();
    match ids.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(format!(
            "two particles have the id {}; make a new one with `Philox::new_id`",
            pair[0]
        )
        .into()),
        None => Ok(()),
    }
}
