//! All that a solve needs besides the particles' charge.

use crate::deck::Potential;
use crate::formula::Profile;
use crate::stages::recorder::{Plan, Recorder};
use crate::state::State;
use mbbl_core::ops::{Circuits, Drive, Formula, SetElectrons, Tabulate, WallKind, WallRule};
use mbbl_host::Error;

/// Sets them for the step that has been reached. What does not change with time is set only if this `is_first`.
pub fn set<const D: usize>(
    plan: &mut Plan,
    recorder: &mut Recorder<D>,
    is_first: bool,
) -> Result<Circuits, Error> {
    let (State { deck, fields, .. }, mesh, clock) =
        (recorder.state, recorder.state.mesh(), recorder.clock);
    let walls = circuits(recorder)?;
    plan.then(Drive { walls, values: fields.drives.span() });
    if let Some(fluid) = deck.fluid.as_ref().filter(|fluid| !fluid.is_steady()) {
        let (density, temperature) =
            (recorder.formula(&fluid.density)?, recorder.formula(&fluid.temperature)?);
        let alarm =
            recorder.alarm(|deck, fault| deck.fluid.as_ref()?.at(fault.values[3], 0.0).err());
        plan.then(SetElectrons {
            electrons: fields.electrons(),
            density,
            temperature,
            clock,
            alarm,
        });
    }
    let is_due = |profile: &Profile| is_first || profile.has_time();
    let mut due = Vec::new();
    for table in fields.patterns.iter().map(|pattern| &pattern.potential).chain(&fields.background)
    {
        due.extend(is_due(&table.profile).then_some((
            &table.profile,
            table.points.span(),
            table.values.span(),
            [0, 1, 1],
        )));
    }
    let mut nodes = None;
    let means = recorder
        .state
        .populations
        .iter()
        .zip(&deck.species)
        .map(|(own, species)| (&own.mean_applied, species.subcycle));
    let all = [(&fields.applied, 1)].into_iter().chain(means).flat_map(|(fields, subcycle)| {
        fields
            .iter()
            .zip([&deck.applied.electric, &deck.applied.magnetic])
            .map(move |field| (field, subcycle))
    });
    for ((values, profiles), subcycle) in all {
        for (component, profile) in (0..).zip(profiles).filter(|(_, profile)| is_due(profile)) {
            let points = match nodes {
                Some(points) => points,
                None => *nodes.insert(recorder.hold(&Vec::from_iter(
                    mesh.nodes().filter_map(|node| mesh.node_position(node)),
                ))?),
            };
            due.push((profile, points, values.span(), [component, 3, subcycle]));
        }
    }
    for (profile, points, values, [component, components, subcycle]) in due {
        let (formula, alarm) = (recorder.formula(profile)?, recorder.alarm_of(profile));
        let tabulate =
            Tabulate { formula, points, values, component, components, clock, subcycle, alarm };
        plan.when(
            move |step| is_first || step.is_multiple_of(subcycle),
            |plan| plan.then(tabulate),
        );
    }
    recorder.check_faults(plan);
    Ok(walls)
}

fn circuits<const D: usize>(recorder: &mut Recorder<D>) -> Result<Circuits, Error> {
    let State { deck, fields, .. } = recorder.state;
    let mut rules = Vec::new();
    for (index, wall) in deck.walls.iter().enumerate() {
        let (kind, given) = match wall.potential {
            Potential::Driven(_) => (WallKind::Driven, 0.0),
            Potential::Blocked { capacitance, .. } => (WallKind::Blocked, capacitance),
            Potential::Floating => (WallKind::Floating, 0.0),
            Potential::Patterned(_) | Potential::Dielectric => (WallKind::Uneven, 0.0),
            Potential::ZeroField => (WallKind::ZeroField, 0.0),
        };
        rules.push(WallRule {
            kind,
            drive: wall
                .potential
                .drive()
                .map_or(Ok(Formula::number(0.0)), |drive| recorder.formula(&drive.profile()))?,
            capacitance: given,
            in_solve: fields.surfaces.capacitances[index],
            facets: wall.facets.len() as f64,
            area: fields.surfaces.reached_area(index),
        });
    }
    Ok(Circuits {
        rules: recorder.hold(&rules)?,
        circuits: fields.circuits.span(),
        conductors: fields.conductors.span(),
        clock: recorder.clock,
        electrons: fields.electrons(),
        exposures: fields.exposures.span(),
        conserves_fluid: deck.conserves_fluid().into(),
        alarm: recorder.alarm(|deck, fault| {
            deck.walls[fault.subject as usize].potential.drive()?.profile().at(fault.values).err()
        }),
    })
}
