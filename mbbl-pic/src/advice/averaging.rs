//! Averages that will not cover the steps that the deck asks for.

use crate::Deck;
use crate::averages::Averages;

/// For a run that has these `averages` at its first `step`, in a folder that perhaps `has_profiles` already.
pub fn averaging(
    deck: &Deck,
    averages: &Averages,
    step: u64,
    last_step: u64,
    has_profiles: bool,
) -> Vec<String> {
    let stored_from = step - averages.nodes.steps;
    let mut warnings = Vec::new();
    let asked = deck.output.average_from;
    if stored_from > asked {
        warnings.push(format!(
            "the checkpoint has no sums that start after step {asked}, so averages start after step {stored_from}"
        ));
    }
    let output = &deck.output;
    let by_phase = averages.phases.iter().map(|(sums, _)| sums.steps).sum();
    let late = [
        ("flows and temperatures", output.has_moments.then_some(averages.moments.steps)),
        ("heat fluxes", (!deck.species.is_empty()).then_some(averages.heat_steps)),
        ("phases", output.phases.map(|_| by_phase)),
        ("bins of energy and angle", output.joint_bins.map(|_| averages.joint_steps)),
    ];
    for (what, steps) in late {
        if let Some(steps) = steps.filter(|&steps| steps < averages.nodes.steps) {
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
    warnings
}
