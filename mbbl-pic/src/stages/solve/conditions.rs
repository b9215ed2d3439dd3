//! All that a solve needs besides the particles' charge.

use crate::deck::{Potential, on_nodes};
use crate::{PicError, Plasma, StageError};
use mbbl_field::{Condition, VACUUM_PERMITTIVITY};
use mbbl_host::Backend;

/// The charge of a capacitor that is more than this many times that of the empty gap would swamp the plasma's, in the
/// solver's tolerance. The solve takes one of this size, with the same bias.
const STIFFEST: f64 = 1e6;

/// Sets them for the step that has been reached. What does not change with time is set only if this `is_first`.
pub fn set<const D: usize>(
    plasma: &mut Plasma<D, impl Backend<D>>,
    is_first: bool,
) -> Result<(), StageError> {
    for wall in 0..plasma.deck.walls.len() {
        set_wall(plasma, wall, is_first)?;
    }
    if let Some(fluid) = &plasma.fields.fluid {
        set_level(plasma, fluid.level())?;
    }
    let time = plasma.time();
    let fields = &mut plasma.fields;
    fields.poisson.set_surface_charges(&fields.surface_charges);
    fields.applied.update(&plasma.deck.applied, &*plasma.backend, time)?;
    if let Some(profile) =
        plasma.deck.background.profile.as_ref().filter(|own| is_first || own.has_time())
    {
        let densities =
            on_nodes(std::array::from_ref(profile), &fields.poisson.positions(&fields.mesh), time)?;
        fields.poisson.set_background_profile(densities);
    }
    Ok(())
}

/// Gives the Boltzmann electrons the deck's density at this `level` of the potential.
pub fn set_level<const D: usize>(
    plasma: &mut Plasma<D, impl Backend<D>>,
    level: f64,
) -> Result<(), String> {
    let time = plasma.time();
    if let (Some(settings), Some(fluid)) = (&plasma.deck.fluid, &mut plasma.fields.fluid)
        && !settings.is_steady()
    {
        fluid.electrons = settings.at(time, level)?;
        plasma.fields.poisson.set_electrons(fluid.electrons);
    }
    Ok(())
}

fn set_wall<const D: usize>(
    plasma: &mut Plasma<D, impl Backend<D>>,
    index: usize,
    is_first: bool,
) -> Result<(), StageError> {
    let time = plasma.time();
    let wall = &plasma.deck.walls[index];
    let fields = &mut plasma.fields;
    let poisson = &mut fields.poisson;
    let floating = |charge: f64| Condition::Floating {
        conductor: index as u32,
        inflow: charge / wall.facets.len() as f64,
    };
    let collected = fields.circuits[index].charge;
    let condition = match (&wall.potential, &mut fields.patterns[index]) {
        (Potential::Driven(drive), _) => {
            fields.conductors[index] = drive.at(time)?;
            Condition::Dirichlet(fields.conductors[index].into())
        }
        // The wall and its plate of the capacitor share what it has collected. The plate has C (φ − V) of that.
        (Potential::Blocked { drive, capacitance }, _) => {
            let lengths = plasma.backend.mesh().axes().iter().map(|axis| axis.max() - axis.min());
            let of_gap = VACUUM_PERMITTIVITY * fields.surfaces.whole_area(index)
                / lengths.fold(0.0, f64::max);
            let in_solve = capacitance.min(STIFFEST * of_gap);
            if is_first {
                poisson.set_capacitance(index as u32, in_solve);
            }
            floating(collected * (in_solve / capacitance) + in_solve * drive.at(time)?)
        }
        (Potential::Patterned(profile), Some(pattern)) if is_first || profile.has_time() => {
            return poisson.set_pattern(pattern, profile, time);
        }
        (Potential::Floating, _) => floating(collected),
        (Potential::ZeroField, _) => Condition::Neumann(0.0.into()),
        (Potential::Patterned(_) | Potential::Dielectric, _) => return Ok(()),
    };
    for &facet in &wall.facets {
        poisson
            .set_boundary(facet, condition)
            .map_err(|cause| PicError::Field { step: plasma.step, cause })?;
    }
    Ok(())
}

/// Notes the potentials that a solve has found for the conductors that have no given one.
pub fn note_floating<const D: usize>(plasma: &mut Plasma<D, impl Backend<D>>) {
    let fields = &mut plasma.fields;
    for (index, wall) in plasma.deck.walls.iter().enumerate() {
        if matches!(wall.potential, Potential::Floating | Potential::Blocked { .. }) {
            fields.conductors[index] =
                fields.poisson.conductor_potential(index as u32).unwrap_or(f64::NAN);
        }
    }
}
