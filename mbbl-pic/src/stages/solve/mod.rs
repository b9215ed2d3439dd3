//! Charges the walls, and finds the potential and the electric field.
//!
//! Its section: the walls' charges, their currents, and the potential, dielectrics included. Then the charges on the
//! nodes of those, and the level, number and slope of Boltzmann electrons that conserve charge. If the next solve will
//! keep its preconditioner, there follow the solves and iterations that this has served, and the slopes that it was
//! built with. A decomposed run has those by node, so neither kind of run can use the other's.

mod balance;
mod conditions;

use crate::checkpoint::{Places, Saver, Words, require};
use crate::deck::{Potential, Wall};
use crate::plasma::{Population, Solver};
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, Phase, PicError, Plasma, Stage, StageError};
use mbbl_field::{BoltzmannElectrons, FieldError, Reference};
use mbbl_host::{Backend, Deposit, Step};

/// The solver squares the charges, so a greater density of electrons overflows.
const DENSEST: f64 = 1e150;

pub struct Solve;

impl<const D: usize, B: Backend<D>> Stage<D, B> for Solve {
    fn name(&self) -> &str {
        "solve"
    }

    fn phase(&self) -> Phase {
        Phase::Solve
    }

    fn run(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        for circuit in &mut plasma.fields.circuits {
            circuit.charge += circuit.from_particles;
        }
        plasma.fields.poisson.set_collection_time(plasma.deck.dt);
        conditions::set(plasma, false)?;
        if plasma.deck.conserves_fluid() {
            balance::solve(plasma, true)?;
        } else {
            solve(plasma)?;
        }
        // A current is the mean since the last row of the history, or it could miss every burst of a subcycle.
        let steps = match plasma.has_row {
            true => 1,
            false => (plasma.step - 1)
                .checked_rem(plasma.deck.output.history_every)
                .map_or(plasma.step, |past| past + 1),
        };
        for wall in 0..plasma.deck.walls.len() {
            let from_fluid = plasma.fluid_charge(wall)?;
            let circuit = &mut plasma.fields.circuits[wall];
            circuit.charge += from_fluid;
            let earlier = circuit.current * (steps - 1) as f64;
            let latest = (circuit.from_particles + from_fluid) / plasma.deck.dt;
            // Adding zero makes −0 into 0.
            circuit.current = (earlier + latest) / steps as f64 + 0.0;
        }
        for place in 0..plasma.fields.surface_charges.len() {
            let (node, area) = plasma.fields.poisson.dielectric_surface()[place];
            plasma.fields.surface_charges[place] += plasma.fluid_charge_at(node, area);
        }
        Ok(())
    }

    /// Also takes the velocities back by half a step, as leapfrog needs.
    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if let Some(electrons) = plasma.deck.electrons() {
            plasma.fetch_deposits()?;
            let guess = electrons.potential_for(first_electron_density(plasma, &electrons));
            plasma.fields.poisson.solution_mut().fill(guess);
        }
        conditions::set(plasma, true)?;
        if plasma.deck.conserves_fluid() {
            balance::start(plasma)?;
        } else {
            solve(plasma)?;
        }
        let deck = &*plasma.deck;
        for (species, population) in deck.species.iter().zip(&mut plasma.populations) {
            let step = plasma
                .fields
                .accelerate(
                    Step::new(0.0, &population.walls),
                    species,
                    plasma.fields.felt(species, &None),
                )
                .accelerate_for(-0.5 * species.time_step(deck.dt));
            plasma.backend.step(&mut population.particles, step, &mut population.hits)?;
        }
        Ok(())
    }

    fn save_to(&self, plasma: &Plasma<D, B>, saver: &mut Saver) {
        let fields = &plasma.fields;
        let places = fields.poisson.places();
        saver.reals(fields.circuits.iter().map(|circuit| circuit.charge));
        saver.reals(fields.circuits.iter().map(|circuit| circuit.current));
        saver.array(&places, fields.poisson.solution().unwrap_or_default(), 1);
        saver.array(&fields.poisson.surface_places(), &fields.surface_charges, 1);
        if let Some(fluid) = &fields.fluid
            && let Some(count) = fluid.count
        {
            saver.reals([fluid.level(), count, fluid.slope]);
        }
        if let Some(reference) = fields.poisson.reference() {
            saver.words([reference.solves, reference.iterations]);
            saver.array(&places, &reference.slopes, 1);
        }
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        for circuit in &mut plasma.fields.circuits {
            circuit.charge = words.real()?;
        }
        for circuit in &mut plasma.fields.circuits {
            circuit.current = words.real()?;
        }
        let loader = plasma.loader();
        let fields = &mut plasma.fields;
        let places = fields.poisson.places();
        loader.array(&mut words, &places, fields.poisson.solution_mut(), 1)?;
        loader.array(
            &mut words,
            &fields.poisson.surface_places(),
            &mut fields.surface_charges,
            1,
        )?;
        if plasma.deck.conserves_fluid() {
            balance::restore(plasma, &mut words)?;
        }
        conditions::set(plasma, true)?;
        on_host(plasma, Solver::set_charges).map_err(|cause| explain(plasma, cause))?;
        conditions::note_floating(plasma);
        if plasma.is_decomposed() != loader.pieces.is_some() {
            return Ok(());
        }
        if words.left() > 0 {
            let [solves, iterations] = words.array()?;
            let (len, places) = match plasma.is_decomposed() {
                true => (plasma.fields.poisson.volumes().len(), places),
                false => (words.left() as usize, Places::all(words.left() as usize)),
            };
            let mut slopes = vec![0.0; len];
            loader.array(&mut words, &places, &mut slopes, 1)?;
            let fits =
                plasma.fields.poisson.set_reference(Reference { slopes, solves, iterations });
            require(fits, "the state of its solver does not fit the mesh")?;
        }
        Ok(words.finish()?)
    }
}

/// With the conditions that have been set.
fn solve<const D: usize, B: Backend<D>>(plasma: &mut Plasma<D, B>) -> Result<(), PicError> {
    let solved = plasma.solve_on_device().and_then(|is_solved| match is_solved {
        true => Ok(()),
        false => on_host(plasma, Solver::solve),
    });
    solved.map_err(|cause| explain(plasma, cause))?;
    conditions::note_floating(plasma);
    Ok(())
}

/// Hands the charges to `find_potential`, and takes the electric field.
fn on_host<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    find_potential: impl FnOnce(&mut Solver<D>, &[(&Deposit<D>, f64)]) -> Result<(), FieldError>,
) -> Result<(), FieldError> {
    plasma.fetch_deposits()?;
    let fields = &mut plasma.fields;
    find_potential(&mut fields.poisson, &charges(&plasma.deck, &plasma.populations))?;
    fields.poisson.fill_electric_field(&*plasma.backend, &mut fields.electric)
}

/// Each species' deposit, with the charge of a unit of its weight.
fn charges<'a, const D: usize, B: Backend<D>>(
    deck: &Deck,
    populations: &'a [Population<D, B>],
) -> Vec<(&'a Deposit<D>, f64)> {
    let species = populations.iter().zip(&deck.species);
    species.map(|(own, species)| (&own.deposit, species.weight * species.charge)).collect()
}

/// Where the first solve starts: at the density that cancels the other charges, or else at one that barely
/// screens the mesh. Neither depends on the potential at which the deck states theirs.
fn first_electron_density<const D: usize, B: Backend<D>>(
    plasma: &Plasma<D, B>,
    electrons: &BoltzmannElectrons,
) -> f64 {
    let mut charge = plasma.deck.background.mean;
    for (species, density) in plasma.deck.species.iter().zip(plasma.mean_densities()) {
        charge += species.charge * density;
    }
    let lengths = plasma.backend.mesh().axes().iter().map(|axis| axis.max() - axis.min());
    // The Debye length falls as the root of the density.
    let ratio = electrons.debye_length(1.0) / lengths.fold(0.0, f64::max);
    (charge / ELEMENTARY_CHARGE).max(ratio * ratio)
}

/// A failure of the solve, in the deck's terms where it has a known cause.
fn explain<const D: usize, B: Backend<D>>(plasma: &Plasma<D, B>, cause: FieldError) -> PicError {
    let step = plasma.step;
    let overflows = |(index, wall): &(usize, &Wall)| match (&plasma.fields.fluid, &wall.potential) {
        (Some(fluid), Potential::Driven(_)) => {
            plasma.fields.surfaces.area(*index) > 0.0
                && fluid.electrons.density(plasma.fields.conductors[*index]) > DENSEST
        }
        _ => false,
    };
    match (cause, plasma.deck.walls.iter().enumerate().find(overflows)) {
        (FieldError::NoIons { .. }, _) if step > 0 => PicError::Drained { step },
        (FieldError::NotFinite { .. }, Some((_, wall))) => {
            PicError::Attracted { step, wall: wall.name.clone() }
        }
        (cause, _) => PicError::Field { step, cause },
    }
}
