//! Charges the walls, and finds the potential and the electric field.
//!
//! Its section: the walls' charges, their currents, and the potential. If the next solve will keep its
//! preconditioner, there follow the solves and iterations that this has served, and the slopes that it was built with.

use crate::checkpoint::{Words, encode, require};
use crate::deck::{Potential, Wall};
use crate::plasma::Population;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, Phase, PicError, Plasma, Stage, StageError};
use mbbl_field::{BoltzmannElectrons, Condition, Field, FieldError, Poisson, Reference};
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
        solve(plasma)?;
        for wall in 0..plasma.deck.walls.len() {
            let from_fluid = charge_of_boltzmann_electrons(plasma, wall);
            let circuit = &mut plasma.fields.circuits[wall];
            circuit.charge += from_fluid;
            // Adding zero makes −0 into 0.
            circuit.current = (circuit.from_particles + from_fluid) / plasma.deck.dt + 0.0;
        }
        Ok(())
    }

    /// Also takes the velocities back by half a step, as leapfrog needs.
    fn start(&mut self, plasma: &mut Plasma<D, B>) -> Result<(), StageError> {
        if let Some(electrons) = plasma.deck.electrons {
            plasma.fetch_deposits()?;
            let guess = electrons.potential_for(first_electron_density(plasma, &electrons));
            plasma.fields.poisson.problem_mut().field_mut(Field::SOLUTION).fill(guess);
        }
        solve(plasma)?;
        let deck = &*plasma.deck;
        for (species, population) in deck.species.iter().zip(&mut plasma.populations) {
            let step = Step::new(0.0, &population.walls)
                .accelerate_in(
                    species.charge / species.mass,
                    &plasma.fields.electric,
                    deck.magnetic,
                )
                .accelerate_for(-0.5 * deck.dt);
            plasma.backend.step(&mut population.particles, step, &mut population.hits)?;
        }
        Ok(())
    }

    fn save(&self, plasma: &Plasma<D, B>) -> Vec<u8> {
        let charges = plasma.fields.circuits.iter().map(|circuit| circuit.charge);
        let currents = plasma.fields.circuits.iter().map(|circuit| circuit.current);
        let reals = charges.chain(currents).chain(plasma.potential().iter().copied());
        let reference = plasma.fields.poisson.reference().into_iter().flat_map(|reference| {
            let slopes = reference.slopes.iter().map(|slope| slope.to_bits());
            [reference.solves, reference.iterations].into_iter().chain(slopes)
        });
        encode(reals.map(f64::to_bits).chain(reference))
    }

    fn restore(&mut self, plasma: &mut Plasma<D, B>, section: &[u8]) -> Result<(), StageError> {
        let mut words = Words::of(section);
        for circuit in &mut plasma.fields.circuits {
            circuit.charge = words.real()?;
        }
        for circuit in &mut plasma.fields.circuits {
            circuit.current = words.real()?;
        }
        words.reals(plasma.fields.poisson.problem_mut().field_mut(Field::SOLUTION))?;
        update_fields(plasma, |plasma| on_host(plasma, Poisson::set_charges))
            .map_err(|cause| explain(plasma, cause))?;
        if words.left() > 0 {
            let [solves, iterations] = words.array()?;
            let mut slopes = vec![0.0; words.left() as usize];
            words.reals(&mut slopes)?;
            let fits =
                plasma.fields.poisson.set_reference(Reference { slopes, solves, iterations });
            require(fits, "the state of its solver does not fit the mesh")?;
        }
        Ok(words.finish()?)
    }
}

fn solve<const D: usize, B: Backend<D>>(plasma: &mut Plasma<D, B>) -> Result<(), PicError> {
    let find_fields = |plasma: &mut Plasma<D, B>| match plasma.solve_on_device()? {
        true => Ok(()),
        false => on_host(plasma, |poisson, charges| poisson.solve(charges).map(drop)),
    };
    update_fields(plasma, find_fields).map_err(|cause| explain(plasma, cause))
}

/// Hands the charges to `find_potential`, and takes the electric field.
fn on_host<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    find_potential: impl FnOnce(&mut Poisson<D>, &[(&Deposit<D>, f64)]) -> Result<(), FieldError>,
) -> Result<(), FieldError> {
    plasma.fetch_deposits()?;
    let fields = &mut plasma.fields;
    find_potential(&mut fields.poisson, &charges(&plasma.deck, &plasma.populations))?;
    fields.poisson.fill_electric_field(&*plasma.backend, &mut fields.electric)
}

/// Sets the walls' conditions, has `find_fields` do its work, and notes the conductors' potentials.
fn update_fields<const D: usize, B: Backend<D>>(
    plasma: &mut Plasma<D, B>,
    find_fields: impl FnOnce(&mut Plasma<D, B>) -> Result<(), FieldError>,
) -> Result<(), FieldError> {
    let time = plasma.time();
    let deck = &*plasma.deck;
    let fields = &mut plasma.fields;
    for (index, wall) in deck.walls.iter().enumerate() {
        let condition = match wall.potential {
            Potential::Driven(wave) => Condition::Dirichlet(wave.at(time).into()),
            Potential::Floating => Condition::Floating {
                conductor: index as u32,
                inflow: fields.circuits[index].charge / wall.facets.len() as f64,
            },
            Potential::ZeroField => Condition::Neumann(0.0.into()),
        };
        for &facet in &wall.facets {
            fields.poisson.problem_mut().set_boundary(facet, condition)?;
        }
    }
    find_fields(plasma)?;
    let fields = &mut plasma.fields;
    for (index, conductor) in fields.conductors.iter_mut().enumerate() {
        *conductor =
            conductor_potential(&plasma.deck, index, time, &fields.poisson).unwrap_or(f64::NAN);
    }
    Ok(())
}

/// Each species' deposit, with the charge of a unit of its weight.
fn charges<'a, const D: usize, B: Backend<D>>(
    deck: &Deck,
    populations: &'a [Population<D, B>],
) -> Vec<(&'a Deposit<D>, f64)> {
    let species = populations.iter().zip(&deck.species);
    species.map(|(own, species)| (&own.deposit, species.weight * species.charge)).collect()
}

/// That of a wall at `time` if it is driven, or as of the last solve if it floats.
fn conductor_potential<const D: usize>(
    deck: &Deck,
    wall: usize,
    time: f64,
    poisson: &Poisson<D>,
) -> Option<f64> {
    match deck.walls[wall].potential {
        Potential::Driven(wave) => Some(wave.at(time)),
        Potential::Floating => poisson.conductor_potential(wall as u32),
        Potential::ZeroField => None,
    }
}

/// What they brought to a wall in the step that has just ended. For a floating wall it is what the solve
/// counted, and a driven one is taken at mid-step.
fn charge_of_boltzmann_electrons<const D: usize, B: Backend<D>>(
    plasma: &Plasma<D, B>,
    wall: usize,
) -> f64 {
    let deck = &*plasma.deck;
    let Some(electrons) = deck.electrons else { return 0.0 };
    let mid_step = plasma.time() - 0.5 * deck.dt;
    let Some(potential) = conductor_potential(deck, wall, mid_step, &plasma.fields.poisson) else {
        return 0.0;
    };
    -ELEMENTARY_CHARGE * electrons.flux(potential) * deck.dt * plasma.fields.surfaces.area(wall)
}

/// Where the first solve starts: at the density that cancels the other charges, or else at one that barely
/// screens the mesh. Neither depends on the potential at which the deck states theirs.
fn first_electron_density<const D: usize, B: Backend<D>>(
    plasma: &Plasma<D, B>,
    electrons: &BoltzmannElectrons,
) -> f64 {
    let mut charge = plasma.deck.background;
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
    let overflows = |wall: &&Wall| match (plasma.deck.electrons, wall.potential) {
        (Some(electrons), Potential::Driven(wave)) => {
            electrons.density(wave.at(plasma.time())) > DENSEST
        }
        _ => false,
    };
    match (cause, plasma.deck.walls.iter().find(overflows)) {
        (FieldError::NoIons { .. }, _) if step > 0 => PicError::Drained { step },
        (FieldError::NotFinite { .. }, Some(wall)) => {
            PicError::Attracted { step, wall: wall.name.clone() }
        }
        (cause, _) => PicError::Field { step, cause },
    }
}
