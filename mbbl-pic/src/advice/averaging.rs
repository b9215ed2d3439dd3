//! Averages that will not cover the steps that the deck asks for.

use crate::state::State;
use mbbl_core::ops::BinSteps;
use mbbl_host::Error;

/// For a run that starts from a `state`, in a folder that perhaps `has_profiles` already.
pub fn averaging<const D: usize>(
    state: &State<D>,
    last_step: u64,
    has_profiles: bool,
) -> Result<Vec<String>, Error> {
    let State { deck, averages, step, .. } = state;
    let BinSteps { summed, passed, .. } = averages.whole.bins.get(0)?;
    let stored_from = step - summed;
    let mut warnings = Vec::new();
    let asked = deck.output.average_from;
    if stored_from > asked {
        warnings.push(format!(
            "the checkpoint has no sums that start after step {asked}, so averages start after step {stored_from}"
        ));
    }
    let output = &deck.output;
    let phases = averages.phases.as_ref().map(|phases| phases.bins.read()).transpose()?;
    let late = [
        ("flows and temperatures", output.has_moments.then_some(passed)),
        ("heat fluxes", (!deck.species.is_empty()).then_some(summed - averages.missed[0])),
        ("phases", phases.map(|bins| bins.iter().map(|bin| bin.summed).sum())),
        ("bins of energy and angle", output.joint_bins.map(|_| summed - averages.missed[1])),
    ];
    for (what, steps) in late {
        if let Some(steps) = steps.filter(|&steps| steps < summed) {
            warnings.push(format!(
                "the checkpoint lacks sums for the {what}, so those start after step {}",
                step - steps
            ));
        }
    }
    let from = stored_from.max(asked);
    if from >= last_step.max(1) && deck.has_time() {
        let earlier =
            if has_profiles { "; those in the folder are from an earlier stop" } else { "" };
        warnings.push(format!(
            "averages start after step {from}, so a run to step {last_step} writes no profiles or impacts{earlier}"
        ));
    }
    Ok(warnings)
}
