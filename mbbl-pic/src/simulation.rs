//! The loop: gather, accelerate, push, deposit, solve.
//!
//! Between steps, positions and the potential are those of a whole step, and velocities are half a
//! step behind.

use crate::checkpoint::Snapshot;
use crate::deck::{Electrons, Potential, Wall};
use crate::impact::Fields;
use crate::load::{Birth, Loader};
use crate::state::State;
use crate::walls::Surfaces;
use crate::{Deck, Diagnostics, PicError, SpeciesDiagnostics, WallDiagnostics};
use crate::{ELEMENTARY_CHARGE, FieldSolve};
use mbbl_blocks::{Partition, Ranks};
use mbbl_core::{FacetId, Scale};
use mbbl_field::{Field, FieldError, Poisson, VACUUM_PERMITTIVITY};
use mbbl_field::{Method, SolveOptions};
use mbbl_host::{Backend, Deposit, Error, Hits, Particles, Resident, Step, Walls, memory};
use rayon::prelude::*;

/// A deck's particles and potential, on a back end.
pub struct Simulation<'a, const D: usize, B: Backend<D>> {
    pub(crate) deck: &'a Deck,
    pub(crate) backend: &'a B,
    pub(crate) state: State,
    pub(crate) populations: Vec<Population<'a, D, B>>,
    pub(crate) electric: Vec<[f64; D]>,
    pub(crate) ranks: Ranks,
    pub(crate) partition: Partition<D>,
    /// The imbalance that the last rebalancing left.
    pub(crate) settled_imbalance: f64,
    surfaces: Surfaces<'a, D>,
    poisson: Poisson<D>,
    hits: Hits,
}

pub(crate) struct Population<'a, const D: usize, B: Backend<D>> {
    pub particles: B::Particles,
    pub deposit: Deposit<D>,
    loader: Loader<'a, D>,
    walls: Walls<D>,
}

impl<const D: usize, B: Backend<D>> Population<'_, D, B> {
    /// The unit of the deposit of `alive` particles, with room for those of one more step. It depends on
    /// nothing earlier, so a resumed run finds the same charges.
    fn scale(&self, alive: u64) -> Scale {
        Scale::new(1.0, (alive + self.loader.most_due()).max(1) as f64)
    }

    /// Deposits the particles of all ranks, which number `alive`.
    fn deposit_afresh(&mut self, backend: &B, ranks: &Ranks, alive: u64) -> Result<(), Error> {
        self.deposit.fix_scale(self.scale(alive));
        backend.deposit(&self.particles, &mut self.deposit)?;
        self.deposit.update(|sums| ranks.sum(sums));
        Ok(())
    }
}

impl<'a, const D: usize, B: Backend<D>> Simulation<'a, D, B> {
    /// Loads the deck's particles, and solves for their potential.
    ///
    /// # Errors
    /// If `backend` is not of the deck's mesh, or memory runs out.
    pub fn new(deck: &'a Deck, backend: &'a B) -> Result<Self, PicError> {
        Self::on_ranks(deck, backend, &Ranks::single(), FieldSolve::Auto)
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
        let load = |loader: &Loader<D>, index: usize| {
            loader.initial(ranks.share(deck.species[index].count))
        };
        let mut simulation = Self::assemble(deck, backend, (*ranks, solve), load)?;
        if let Some(electrons) = deck.electrons {
            let level = electrons.potential_for(simulation.first_electron_density(&electrons));
            simulation.poisson.problem_mut().field_mut(Field::SOLUTION).fill(level);
        }
        simulation.solve()?;
        for (population, species) in simulation.populations.iter_mut().zip(&deck.species) {
            let step = Step::new(0.0, &population.walls).accelerate(
                species.charge / species.mass,
                &simulation.electric,
                deck.magnetic,
            );
            backend.step(
                &mut population.particles,
                step.accelerate_for(-0.5 * deck.dt),
                &mut simulation.hits,
            )?;
        }
        Ok(simulation)
    }

    pub(crate) fn restore(
        deck: &'a Deck,
        backend: &'a B,
        sharing: (Ranks, FieldSolve),
        snapshot: Snapshot,
    ) -> Result<Self, PicError> {
        let mut stored = snapshot.particles.into_iter();
        let mut simulation = Self::assemble(deck, backend, sharing, |_, _| {
            Ok(stored.next().unwrap_or_else(Particles::new::<D>))
        })?;
        simulation.state = snapshot.state;
        simulation.state.impacts.retain(|_, _| sharing.0.rank() == 0);
        simulation
            .poisson
            .problem_mut()
            .field_mut(Field::SOLUTION)
            .copy_from_slice(&snapshot.potential);
        simulation.update_fields(|poisson, charges| poisson.set_charges(charges))?;
        Ok(simulation)
    }

    fn assemble(
        deck: &'a Deck,
        backend: &'a B,
        (ranks, solve): (Ranks, FieldSolve),
        mut particles: impl FnMut(&Loader<D>, usize) -> Result<Particles, Error>,
    ) -> Result<Self, PicError> {
        let mesh = backend.mesh();
        if !deck.mesh.clone().into_dimension().is_ok_and(|own| own == *mesh) {
            return Err(Error::OtherMesh { what: "deck" }.into());
        }
        let mut poisson = Poisson::new(mesh).map_err(|cause| PicError::Field { step: 0, cause })?;
        poisson.set_background(deck.background);
        if let Some(electrons) = deck.electrons {
            poisson.add_electrons(electrons.fluid);
        }
        let is_large = Method::Auto.resolve(D, mesh.node_count() as usize) == Method::Iterative;
        if solve == FieldSolve::Distributed
            || solve == FieldSolve::Auto && is_large && ranks.size() > 1
        {
            let iterative = SolveOptions::default().method(Method::Iterative);
            poisson.problem_mut().set_options(iterative).distribute(ranks);
        }
        let surfaces = Surfaces::new(deck, mesh);
        memory::check("the densities", 16 * deck.species.len() as u64 * mesh.node_count())?;
        let mut populations = Vec::new();
        for index in 0..deck.species.len() {
            let loader = Loader::new(deck, index, mesh);
            let mut population: Population<D, B> = Population {
                particles: backend.upload(particles(&loader, index)?)?,
                deposit: Deposit::new(mesh)?,
                loader,
                walls: surfaces.actions(mesh, index)?,
            };
            let mut alive = [population.particles.len() as i64];
            ranks.sum(&mut alive);
            population.deposit_afresh(backend, &ranks, alive[0] as u64)?;
            populations.push(population);
        }
        let state = State::new(deck, mesh.node_count() as usize);
        let (electric, partition, hits) =
            (Vec::new(), Partition::new(&Ranks::single(), mesh), Hits::default());
        let mut simulation = Self {
            deck,
            backend,
            state,
            populations,
            electric,
            ranks,
            partition,
            settled_imbalance: 1.0,
            surfaces,
            poisson,
            hits,
        };
        simulation.redistribute(true).map(|()| simulation)
    }

    /// Where the first solve starts: at the density that cancels the other charges, or else at one that
    /// barely screens the mesh. Neither depends on the potential at which the deck states theirs.
    fn first_electron_density(&self, electrons: &Electrons) -> f64 {
        let species = self.deck.species.iter().map(|species| species.charge * species.density);
        let cancelling = (self.deck.background + species.sum::<f64>()) / ELEMENTARY_CHARGE;
        let lengths = self.backend.mesh().axes().iter().map(|axis| axis.max() - axis.min());
        cancelling.max(electrons.density_for(lengths.fold(0.0, f64::max)))
    }

    fn time(&self) -> f64 {
        self.state.step as f64 * self.deck.dt
    }

    /// The step that has been reached.
    pub fn step(&self) -> u64 {
        self.state.step
    }

    /// The potential in V, by node.
    pub fn potential(&self) -> &[f64] {
        self.poisson.potential()
    }

    /// A copy of this rank's particles of the deck's species with this index, if there is one. Their
    /// weights are 1, in units of the species' weight, and their velocities are half a step behind.
    ///
    /// # Errors
    /// If the back end fails.
    pub fn particles(&self, species: usize) -> Result<Option<Particles>, PicError> {
        Ok(self
            .populations
            .get(species)
            .map(|population| self.backend.download(&population.particles))
            .transpose()?)
    }

    /// By species, over the whole mesh and all ranks.
    pub(crate) fn mean_densities(&self) -> Vec<f64> {
        let (species, volume) = (self.deck.species.iter(), self.backend.mesh().volume());
        species.enumerate().map(|(i, own)| self.alive(i) as f64 * own.weight / volume).collect()
    }

    /// The particles of a species, on all ranks.
    fn alive(&self, index: usize) -> u64 {
        self.deck.species[index].count + self.state.injected[index] - self.state.absorbed[index]
    }

    /// Takes one step. Returns the diagnostics of the step that it started from, since a step's
    /// kinetic energy is known only once its velocities have been updated.
    ///
    /// # Errors
    /// If the run is unstable, the solve fails, or memory runs out. The simulation cannot go on then.
    pub fn advance(&mut self) -> Result<Diagnostics, PicError> {
        let (deck, volumes) = (self.deck, self.poisson.problem().grid().dual_volumes());
        let squares = self
            .electric
            .iter()
            .zip(volumes)
            .map(|(field, volume)| volume * field.iter().map(|e| e * e).sum::<f64>());
        let conductors: Vec<Option<f64>> = (0..deck.walls.len())
            .map(|wall| self.surfaces.conductor_potential(wall, self.time(), &self.poisson))
            .collect();
        let wall = |(wall, &current): (usize, &f64)| WallDiagnostics {
            current,
            potential: conductors[wall]
                .unwrap_or_else(|| self.surfaces.mean_potential(wall, self.potential())),
        };
        let mut diagnostics = Diagnostics {
            step: self.state.step,
            time: self.time(),
            field_energy: 0.5 * VACUUM_PERMITTIVITY * squares.sum::<f64>(),
            species: Vec::new(),
            walls: self.state.currents.iter().enumerate().map(wall).collect(),
        };
        let mut collected = vec![0.0; deck.walls.len()];
        for (index, species) in deck.species.iter().enumerate() {
            let mut arrivals = vec![0; deck.walls.len() + 1];
            diagnostics.species.push(self.move_species(index, &conductors, &mut arrivals)?);
            collected.iter_mut().zip(arrivals).for_each(|(charge, count)| {
                *charge += count as f64 * species.weight * species.charge
            });
        }
        for (total, charge) in self.state.charges.iter_mut().zip(&collected) {
            *total += charge;
        }
        self.state.step += 1;
        self.redistribute(false)?;
        self.poisson.set_collection_time(deck.dt);
        self.solve()?;
        for (wall, from_particles) in collected.into_iter().enumerate() {
            let from_fluid = self.surfaces.electron_charge(wall, self.time(), &self.poisson);
            self.state.charges[wall] += from_fluid;
            self.state.currents[wall] = (from_particles + from_fluid) / deck.dt + 0.0;
        }
        if self.state.step > deck.average_from {
            self.add_to_profiles();
        }
        Ok(diagnostics)
    }

    /// Moves, feeds and deposits a species. Counts in `arrivals` what each wall takes in, less what it injects,
    /// and last all that are absorbed.
    fn move_species(
        &mut self,
        index: usize,
        conductors: &[Option<f64>],
        arrivals: &mut [i64],
    ) -> Result<SpeciesDiagnostics, PicError> {
        let alive = self.alive(index);
        let Self {
            deck,
            backend,
            state,
            populations,
            electric,
            ranks,
            surfaces,
            poisson,
            hits,
            ..
        } = self;
        let (species, Population { particles, deposit, loader, walls }) =
            (&deck.species[index], &mut populations[index]);
        let (injected, absorbed, due) =
            (state.injected[index], state.absorbed[index], loader.due(state.step).sum::<u64>());
        let own = ranks.share(due);
        memory::check("the new particles", 400 * (own.end - own.start))?;

        let step = Step::new(deck.dt, walls).accelerate(
            species.charge / species.mass,
            electric,
            deck.magnetic,
        );
        let mut report = backend.step(particles, step.deposit(deposit), hits)?;
        if let count @ 1.. = hits.unfinished().len() {
            return Err(PicError::Runaway {
                step: state.step,
                species: species.name.clone(),
                count,
            });
        }

        let ends: Vec<u64> = loader
            .due(state.step)
            .scan(0, |end, count| Some(*end + count).inspect(|&next| *end = next))
            .collect();
        let birth = |i: u64| {
            loader.birth(
                ends.partition_point(|&end| end <= i),
                species.count + injected + i,
                walls,
                electric,
            )
        };
        let births: Vec<Birth<D>> = (own.start as usize..own.end as usize)
            .into_par_iter()
            .with_min_len(128)
            .map(|i| birth(i as u64))
            .collect();
        births
            .iter()
            .filter_map(|birth| birth.from)
            .for_each(|facet| arrivals[surfaces.wall_of(facet)] -= 1);
        let mut absorb = |facet: FacetId| {
            arrivals[surfaces.wall_of(facet)] += 1;
            arrivals[deck.walls.len()] += 1;
        };
        let potential = poisson.potential();
        let fields =
            Fields { deck, mesh: backend.mesh(), surfaces, potential, electric, conductors };
        let is_averaging = state.step >= deck.average_from;
        for hit in hits.list() {
            absorb(hit.facet);
            if is_averaging {
                fields.tally(&mut state.impacts, index, &fields.flight_to(hit, species));
            }
        }
        let mut new = Particles::new::<D>();
        for birth in births {
            let Some(flight) = birth.absorbed else {
                new.push(birth.particle);
                continue;
            };
            absorb(flight.facet);
            if is_averaging {
                fields.tally(&mut state.impacts, index, &flight);
            }
        }
        if !new.is_empty() {
            backend.add(particles, &new)?;
            deposit.add(&new);
        }
        if ranks.size() > 1 {
            deposit.update(|sums| ranks.sum(sums));
            report.add_up(|sums| ranks.sum(sums));
            ranks.sum(arrivals);
        }
        state.injected[index] += due;
        state.absorbed[index] += arrivals[deck.walls.len()] as u64;
        let remaining = alive + due - arrivals[deck.walls.len()] as u64;
        let population = &mut populations[index];
        if population.scale(remaining) != population.scale(alive) {
            population.deposit_afresh(backend, ranks, remaining)?;
        }
        let speeds = report.weighted_speed_squared().unwrap_or(0.0);
        Ok(SpeciesDiagnostics {
            alive,
            injected,
            absorbed,
            kinetic_energy: 0.5 * species.mass * species.weight * speeds,
        })
    }

    fn solve(&mut self) -> Result<(), PicError> {
        self.update_fields(|poisson, charges| poisson.solve(charges).map(drop))
    }

    /// Sets the walls' conditions, hands the charges to `find_potential`, and takes the electric field.
    fn update_fields(
        &mut self,
        find_potential: impl FnOnce(&mut Poisson<D>, &[(&Deposit<D>, f64)]) -> Result<(), FieldError>,
    ) -> Result<(), PicError> {
        let deck = self.deck;
        let step = self.state.step;
        let time = self.time();
        let failed = |cause: FieldError| explain(cause, deck, step, time);
        self.surfaces
            .impose(self.poisson.problem_mut(), time, &self.state.charges)
            .map_err(failed)?;
        let charges: Vec<(&Deposit<D>, f64)> = (self.populations.iter().zip(&self.deck.species))
            .map(|(own, species)| (&own.deposit, species.weight * species.charge))
            .collect();
        find_potential(&mut self.poisson, &charges).map_err(failed)?;
        self.poisson.electric_field(self.backend).map_err(failed)?.clone_into(&mut self.electric);
        Ok(())
    }

    fn add_to_profiles(&mut self) {
        self.state.samples += 1;
        self.state.profiles[0]
            .iter_mut()
            .zip(self.poisson.potential())
            .for_each(|(sum, value)| *sum += value);
        for (sums, population) in self.state.profiles[1..].iter_mut().zip(&self.populations) {
            sums.iter_mut().zip(population.deposit.values()).for_each(|(sum, value)| *sum += value);
        }
    }
}

/// A failure of the solve, in the deck's terms where it has a known cause.
fn explain(cause: FieldError, deck: &Deck, step: u64, time: f64) -> PicError {
    // The solver squares the charges.
    let overflows = |wall: &&Wall| match (deck.electrons, wall.potential) {
        (Some(electrons), Potential::Driven(wave)) => {
            electrons.fluid.density(wave.at(time)) > 1e150
        }
        _ => false,
    };
    match (cause, deck.walls.iter().find(overflows)) {
        (FieldError::NoIons { .. }, _) if step > 0 => PicError::Drained { step },
        (FieldError::NotFinite { .. }, Some(wall)) => {
            PicError::Attracted { step, wall: wall.name.clone() }
        }
        (cause, _) => PicError::Field { step, cause },
    }
}
