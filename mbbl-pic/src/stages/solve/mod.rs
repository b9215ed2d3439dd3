//! Charges the walls, and finds the potential and the electric field.
//!
//! Its section: the walls' charges, their currents, and the potential, dielectrics included. Then the charges on the
//! nodes of those, and the level, number and slope of Boltzmann electrons that conserve charge. If the next solve will
//! keep its preconditioner, there follow the solves and iterations that this has served, and the slopes that it was
//! built with. A decomposed run has those by node, so neither kind of run can use the other's.

mod conditions;
mod decomposed;
mod electrons;
mod poisson;

use super::advance::kick_back;
use super::recorder::{Plan, Recorder};
use super::recording::once;
use super::stage::{Done, Phase, Recorded};
use crate::checkpoint::{Loader, Places, Saver, Words, require};
use crate::state::State;
use mbbl_core::ops::{ChargeSurface, Circuit, Currents, Fluid};
use mbbl_field::Reference;

pub struct Solve;

#[derive(Clone, Copy, PartialEq)]
enum Occasion {
    /// No time has passed in which the walls could collect electrons.
    Start,
    /// The potential is known, and only the electric field and the floating walls' potentials are to be found.
    Resume,
    Step,
}

impl<const D: usize> Recorded<D> for Solve {
    fn name(&self) -> &str {
        "solve"
    }

    fn phase(&self) -> Phase {
        Phase::Solve
    }

    fn record(&self, plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
        let State { fields, history, .. } = recorder.state;
        let walls = conditions::set(plan, recorder, false)?;
        electrons::solve(plan, recorder, walls, Occasion::Step)?;
        plan.then(Currents { walls, every: history.every });
        let surface = &fields.surfaces.collecting.surface;
        if !fields.fluid.is_empty() {
            plan.beside(ChargeSurface {
                nodes: recorder.hold(&Vec::from_iter(surface.iter().map(|node| node.0 as u64)))?,
                areas: recorder.hold(&Vec::from_iter(surface.iter().map(|node| node.1)))?,
                potential: fields.solution.span(),
                electrons: fields.electrons(),
                dt: recorder.clock.dt,
                charges: fields.surface_charges.span(),
            });
        }
        Ok(())
    }

    fn start(&self, state: &mut State<D>) -> Done {
        if let Some(guess) = electrons::first_guess(state) {
            state.fields.solution.change(|potential| potential.fill(guess))?;
        }
        once(state, &|plan, recorder| {
            let walls = conditions::set(plan, recorder, true)?;
            electrons::solve(plan, recorder, walls, Occasion::Start)?;
            kick_back(plan, recorder);
            Ok(())
        })
    }

    fn save(&self, state: &State<D>, saver: &mut Saver) -> Done {
        let fields = &state.fields;
        let (places, circuits) = (fields.solver.places(), fields.circuits.read()?);
        saver.reals(circuits.iter().map(|circuit| circuit.charge));
        saver.reals(circuits.iter().map(|circuit| circuit.current));
        saver.array(&places, &fields.solution.read()?, 1);
        saver.array(&fields.solver.surface_places(), &fields.surface_charges.read()?, 1);
        if state.deck.conserves_fluid() {
            let fluid = fields.fluid.get(0)?;
            saver.reals([fluid.electrons.potential, fluid.count, fluid.slope]);
        }
        if let Some(reference) = fields.solver.reference()? {
            saver.words([reference.solves, reference.iterations]);
            saver.array(&places, &reference.slopes, 1);
        }
        Ok(())
    }

    fn restore(&self, state: &mut State<D>, words: &mut Words<&[u8]>, loader: &Loader) -> Done {
        let fields = &mut state.fields;
        let mut circuits = vec![Circuit::default(); state.deck.walls.len()];
        circuits
            .iter_mut()
            .try_for_each(|circuit| words.real().map(|charge| circuit.charge = charge))?;
        circuits
            .iter_mut()
            .try_for_each(|circuit| words.real().map(|current| circuit.current = current))?;
        fields.circuits.write(0, &circuits)?;
        let (places, on_surface) = (fields.solver.places(), fields.solver.surface_places());
        fields.solution.change(|potential| loader.array(words, &places, potential, 1))??;
        fields.surface_charges.change(|charges| loader.array(words, &on_surface, charges, 1))??;
        if state.deck.conserves_fluid() {
            let mut fluid = fields.fluid.get(0)?;
            (fluid.electrons.potential, fluid.count, fluid.slope) =
                (words.real()?, words.real()?, words.real()?);
            require(
                (Fluid::LEAST_SLOPE..=1.0).contains(&fluid.slope),
                "the state of its electrons is out of range",
            )?;
            fields.fluid.write(0, &[fluid])?;
        }
        once(state, &|plan, recorder| {
            conditions::set(plan, recorder, true)?;
            poisson::solve(plan, recorder, Occasion::Resume);
            Ok(())
        })?;
        if words.left() == 0 || state.is_decomposed() != loader.pieces.is_some() {
            return Ok(words.skip(words.left())?);
        }
        let [solves, iterations] = words.array()?;
        let (len, places) = match state.is_decomposed() {
            true => (state.fields.solution.len() as usize, places),
            false => (words.left() as usize, Places::all(words.left() as usize)),
        };
        let mut slopes = vec![0.0; len];
        loader.array(words, &places, &mut slopes, 1)?;
        let fits = state.fields.solver.set_reference(Reference { slopes, solves, iterations })?;
        Ok(require(fits, "the state of its solver does not fit the mesh")?)
    }
}
