//! The part of any Boltzmann electrons in a solve.

use super::{Occasion, poisson};
use crate::stages::recorder::{Plan, Recorder};
use crate::stages::stage::Done;
use crate::state::State;
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::field;
use mbbl_core::ops::vector::{Sum, Term};
use mbbl_core::ops::{Balance, Circuits, CopyWords, Flag, Fluid};

/// Solves, as often as it takes to conserve their charge, and finds how many of them the `walls` are exposed to.
pub fn solve<const D: usize>(
    plan: &mut Plan,
    recorder: &mut Recorder<D>,
    walls: Circuits,
    occasion: Occasion,
) -> Done {
    let State { deck, fields, .. } = recorder.state;
    if !deck.conserves_fluid() {
        return trial(plan, recorder, occasion);
    }
    let fluid = fields.fluid.slot(0);
    if !deck.walls.iter().any(|wall| wall.potential.is_anchor()) {
        // The plasma and its walls are then neutral together, which conserves charge at any level.
        trial(plan, recorder, occasion)?;
        plan.then(CopyWords::new(
            field!(fluid, Fluid.in_mesh).span(),
            field!(fluid, Fluid.count).span(),
        ));
        return Ok(());
    }
    let alarms = [
        "sources of negative particles have taken all the Boltzmann electrons; add a source of ions",
        "no level of the Boltzmann electrons conserves their number; lower dt, or remove conserve_charge",
    ];
    let balance = Balance {
        fluid,
        walls,
        alarms: alarms.map(|cause| recorder.alarm(move |_, _| Some(cause.into()))),
    };
    find_highest_pattern(plan, recorder)?;
    plan.then(balance);
    plan.repeat_while(Flag::is_set(field!(fluid, Fluid.trial)), |plan| {
        trial(plan, recorder, occasion).map(|()| plan.then(balance))
    })
}

/// One solve, with the integrals of their density.
fn trial<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>, occasion: Occasion) -> Done {
    let State { deck, fields, .. } = recorder.state;
    poisson::solve(plan, recorder, occasion);
    if fields.fluid.is_empty() {
        return Ok(());
    }
    let in_mesh =
        (fields.gauge.in_mesh(fields.electrons()), field!(fields.fluid.slot(0), Fluid.in_mesh));
    plan.sums(
        fields
            .gauge
            .exposures(fields.electrons(), fields.exposures.span())
            .chain(deck.conserves_fluid().then_some(in_mesh)),
    );
    if recorder.state.is_decomposed() {
        recorder.on_host(plan, |State { fields, ranks, .. }| {
            fields.exposures.change(|exposures| ranks.sum_reals(exposures))?;
            Ok(fields.fluid.change(|fluid| fluid[0].in_mesh = ranks.total(fluid[0].in_mesh))?)
        });
    }
    Ok(())
}

/// Over the points that face the plasma, of the walls whose potential is given and uneven.
fn find_highest_pattern<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
    let fields = &recorder.state.fields;
    if fields.patterns.is_empty() {
        return Ok(());
    }
    let each = fields.highest_patterns.span();
    for (pattern, place) in fields.patterns.iter().zip(0..) {
        let exposed = fields
            .surfaces
            .nodes(pattern.wall)
            .iter()
            .filter_map(|node| pattern.places.binary_search(&node.0).ok());
        let places = recorder.hold(&Vec::from_iter(exposed.map(|place| place as u32)))?;
        let values = pattern.potential.values.span();
        plan.sums([(
            Sum { places, len: places.len(), ..Sum::new(Term::Largest, values, values) },
            each.slot(place),
        )]);
    }
    plan.sums([(
        Sum::new(Term::Largest, each, each),
        field!(fields.fluid.slot(0), Fluid.highest_pattern),
    )]);
    if recorder.state.is_decomposed() {
        recorder.on_host(plan, |State { fields, ranks, .. }| {
            Ok(fields.fluid.change(|fluid| {
                fluid[0].highest_pattern = ranks.greatest(fluid[0].highest_pattern)
            })?)
        });
    }
    Ok(())
}

/// The potential that the first solve starts from, if there are any. There they cancel the other charges, or else barely
/// screen the mesh. Neither depends on the potential at which the deck states their density.
pub fn first_guess<const D: usize>(state: &State<D>) -> Option<f64> {
    let electrons = state.deck.electrons()?;
    let mut charge = state.deck.background.mean;
    for (species, density) in state.deck.species.iter().zip(state.mean_densities()) {
        charge += species.charge * density;
    }
    let lengths = state.mesh().axes().iter().map(|axis| axis.max() - axis.min());
    // The Debye length falls as the root of the density.
    let ratio = electrons.debye_length(1.0) / lengths.fold(0.0, f64::max);
    Some(electrons.potential_for((charge / ELEMENTARY_CHARGE).max(ratio * ratio)))
}
