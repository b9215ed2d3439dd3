//! The fields' part in a row of the history.

use super::recorder::{Plan, Recorder};
use super::stage::Done;
use crate::state::State;
use mbbl_core::internal::Gather;
use mbbl_core::ops::{Fill, Probe, ReadProbes};
use std::array::from_fn;

pub fn record<const D: usize>(plan: &mut Plan, recorder: &mut Recorder<D>) -> Done {
    let State { deck, fields, history, .. } = recorder.state;
    plan.sums(fields.gauge.sums(fields.electric.span(), D as u64));
    if recorder.state.is_decomposed() {
        plan.then(Fill::zeros(history.probes.span()));
        recorder.on_host(plan, |state| {
            let along_edges = state.deck.gather == Gather::Energy;
            let energy = state
                .fields
                .solver
                .as_decomposed()
                .map_or(0.0, |solver| solver.energy(along_edges));
            Ok(state.fields.gauge.set_energy(if state.ranks.rank() == 0 { energy } else { 0.0 })?)
        });
    }
    if deck.probes.is_empty() {
        return Ok(());
    }
    plan.then(ReadProbes {
        probes: recorder.hold(&probes(recorder.state))?,
        potential: fields.potential().span(),
        electric: fields.electric.span(),
        deposits: recorder.deposits()?,
        electrons: fields.electrons(),
        readings: history.probes.span(),
    });
    Ok(())
}

/// In a decomposed run, a rank reads only the probes in its own cells.
fn probes<const D: usize>(state: &State<D>) -> Vec<Probe<D>> {
    let mesh = state.mesh();
    let located =
        state.deck.probes.iter().filter_map(|probe| mesh.locate(from_fn(|a| probe.point[a])));
    let owned = (0..).zip(located).filter(|(_, at)| {
        !state.is_decomposed() || state.partition.owner(at.cell) == state.ranks.rank()
    });
    owned
        .map(|(number, at)| {
            let nodes = mesh.corner_ids(at.cell);
            let covolumes = nodes.map(|id| {
                mesh.node_index(id).and_then(|node| mesh.covolume(node)).unwrap_or(f64::NAN)
            });
            Probe { number, weights: at.weights, nodes, covolumes }
        })
        .collect()
}
