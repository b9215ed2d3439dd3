//! A solve with hypre, which works on the host.

use super::Occasion;
use crate::deck::Potential;
use crate::fields::Solver;
use crate::formula::{Profile, place};
use crate::stages::stage::Done;
use crate::state::State;
use mbbl_field::{BoltzmannElectrons, Condition};
use mbbl_host::Backend;

/// Gives the solver the conditions and the charges of a `state`, and the state its fields.
pub fn solve<const D: usize>(state: &mut State<D>, occasion: Occasion) -> Done {
    let (time, is_first) = (state.time(), occasion != Occasion::Step);
    let State { deck, backend, fields, populations, species, .. } = state;
    let Solver::Decomposed(solver, _) = &mut fields.solver else { return Ok(()) };
    let is_due = |profile: &Profile| is_first || profile.has_time();
    for ((index, wall), &drive) in deck.walls.iter().enumerate().zip(&*fields.drives.read()?) {
        let condition = match &wall.potential {
            Potential::Driven(_) => Condition::Dirichlet(drive.into()),
            Potential::Blocked { .. } | Potential::Floating => {
                Condition::Floating { conductor: index as u32, inflow: drive }
            }
            Potential::ZeroField => Condition::Neumann(0.0.into()),
            Potential::Patterned(profile) if is_due(profile) => {
                solver.set_pattern(&wall.facets, |point| profile.at(place(&point, time)))?;
                continue;
            }
            Potential::Patterned(_) | Potential::Dielectric => continue,
        };
        if is_first && fields.surfaces.capacitances[index] > 0.0 {
            solver.set_capacitance(index as u32, fields.surfaces.capacitances[index]);
        }
        wall.facets.iter().for_each(|&facet| solver.set_boundary(facet, condition));
    }
    solver.set_surface_charges(&fields.surface_charges.read()?);
    solver.set_collection_time(if is_first { 0.0 } else { deck.dt });
    if let Some(background) = fields.background.as_ref().filter(|table| is_due(&table.profile)) {
        solver.set_background_profile(background.values.read()?.into());
    }
    for electrons in fields.fluid.read()?.iter().map(|fluid| fluid.electrons) {
        solver.set_electrons(BoltzmannElectrons::new(
            electrons.density,
            electrons.temperature,
            electrons.potential,
        )?);
    }
    if is_first {
        solver.solution_mut().copy_from_slice(&fields.solution.read()?);
    }

    let mut charges = vec![0.0; backend.mesh().node_count() as usize];
    for ((population, state), species) in
        populations.iter().zip(&*species.read()?).zip(&deck.species)
    {
        for (sum, &quanta) in charges.iter_mut().zip(&*population.deposit().read()?) {
            *sum += species.weight * species.charge * (quanta as f64 * state.scale.quantum());
        }
    }
    match occasion {
        Occasion::Resume => solver.set_charges(&charges)?,
        _ => _ = solver.solve(&charges)?,
    }

    let [potential, electric] = solver.window_fields();
    fields.electric.write(0, &electric)?;
    fields.solution.write(0, solver.solution())?;
    fields.on_window.iter_mut().try_for_each(|array| array.write(0, &potential))?;
    Ok(fields.conductors.change(|conductors| {
        for (conductor, number) in conductors.iter_mut().zip(0..) {
            *conductor = solver.conductor_potential(number).unwrap_or(*conductor);
        }
    })?)
}
