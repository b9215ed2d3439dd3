//! Cells that are too large, or that grow too fast.

use super::scales::{Component, Scales};
use crate::deck::Deck;
use crate::units::ELEMENTARY_CHARGE;
use mbbl_core::internal::Gather;
use mbbl_core::{Geometry, Side};
use std::collections::BTreeSet;
use std::f64::consts::PI;

/// Over 2,000 / ωp, cells of this many Debye lengths heat kinetic electrons by 2%, and cells of 3 by 5%.
const HEATING: f64 = 2.0;
/// Electrons that are replaced within this many 1 / ωp have no time to heat, in cells up to π Debye lengths.
const BRIEF: f64 = 200.0;
/// A beam feels no drag if it crosses a cell within this many 1 / ωp.
const SWEPT: f64 = 1.0;
/// The energy gather holds back cold ions in cells of over so many Debye lengths.
const HOLDING: f64 = 5.0;
/// At this ratio of neighbouring cells, a particle feels 13% of its own field.
const STEEPEST: f64 = 1.3;

pub fn too_coarse(deck: &Deck, scales: &Scales) -> Option<String> {
    let [smallest, _] = deck.cell_sizes()?;
    let may_conserve = |electrons: &Component| {
        electrons.species.gather == Gather::Energy || !electrons.species.is_gather_given
    };
    let is_safe =
        scales.kinetic_electrons().next().is_some() && scales.kinetic_electrons().all(may_conserve);
    let length = scales.debye_length().filter(|&length| smallest > length && !is_safe)?;
    Some(format!(
        "the cells do not resolve the Debye length, {length:.2e} m: the smallest is {smallest:.2e} m; use smaller cells"
    ))
}

/// A run changes the gather by itself, unless the deck gives it.
pub fn heating<const D: usize>(deck: &Deck, mesh: &Geometry<D>, scales: &Scales) -> Option<String> {
    let [_, largest] = deck.cell_sizes()?;
    let is_nodal = |electrons: &&Component| {
        electrons.species.gather == Gather::Nodal && electrons.species.is_gather_given
    };
    scales.kinetic_electrons().filter(is_nodal).find_map(|electrons| {
        let lengths = electrons.debye_length().and(Some(electrons.coarsest(largest)))?;
        let stay = scales.renewal_time(electrons, mesh.volume()) * electrons.frequency();
        let limit = if stay < BRIEF { PI } else { HEATING };
        (lengths > limit).then(|| format!(
            "cells are up to {lengths:.1} times the Debye length, and will heat the electrons {:?}; use cells of at most {:.2e} m, or gather = \"energy\", or no gather key",
            electrons.species.name,
            HEATING * largest / lengths
        ))
    })
}

/// With the energy gather, electrons that outrun their thermal speed turn their drift into heat.
pub fn drag(deck: &Deck, scales: &Scales) -> Option<String> {
    let [_, largest] = deck.cell_sizes()?;
    scales.kinetic_electrons().filter(|component| component.species.gather == Gather::Energy).find_map(|electrons| {
        let species = electrons.species;
        let resolved = SWEPT * species.beam_speed(deck.mesh.dimension())? / electrons.frequency();
        (largest > resolved).then(|| format!(
            "the electrons {:?} drift faster than their thermal speed, and gather = \"energy\" drags on them in cells of up to {largest:.2e} m; use cells of at most {resolved:.2e} m",
            species.name
        ))
    })
}

/// Cold ions outrun their thermal speed on the way to any wall.
pub fn held_ions(deck: &Deck, scales: &Scales) -> Option<String> {
    let [_, largest] = deck.cell_sizes()?;
    let length = scales.electron_debye_length().filter(|length| largest > HOLDING * length)?;
    let of_fluid = deck.electrons().map(|fluid| ELEMENTARY_CHARGE * fluid.temperature());
    let of_electrons = scales
        .kinetic_electrons()
        .map(|electrons| electrons.species.temperature())
        .chain(of_fluid)
        .reduce(f64::max)?;
    let ions = scales.components.iter().find(|component| {
        component.species.charge > 0.0
            && component.species.gather == Gather::Energy
            && component.species.temperature() < Deck::COLD_IONS * of_electrons
    })?;
    Some(format!(
        "the energy gather drags on the cold ions {:?} in cells of up to {:.0} Debye lengths, which raises their density; give that species gather = \"nodal\"",
        ions.species.name,
        largest / length
    ))
}

/// For each axis, the worst of the steps in size that are too steep. The self-force of the energy gather does not
/// depend on them.
pub fn grading<const D: usize>(deck: &Deck, mesh: &Geometry<D>) -> Vec<String> {
    let worst = |a: usize| {
        let axis = &mesh.axes()[a];
        let steps = inner_nodes(mesh, a).into_iter().filter_map(|node| {
            let ratio = axis.grading_ratio(node)?;
            Some((ratio.max(1.0 / ratio), axis.nodes()[node as usize]))
        });
        let (ratio, place) =
            steps.reduce(|worst, step| if step.0 > worst.0 { step } else { worst })?;
        (ratio >= STEEPEST + 0.005).then(|| format!(
            "neighbouring cells at x{} = {place:.3e} m are in a ratio of {ratio:.2}, where a particle feels up to {:.0}% of its own field; keep the ratio below {STEEPEST}, with longer graded blocks and equal sizes where blocks meet",
            a + 1,
            100.0 * (ratio - 1.0) / (ratio + 1.0)
        ))
    };
    let is_nodal = deck.species.is_empty()
        || deck.species.iter().any(|species| species.gather == Gather::Nodal);
    (0..D).filter(|_| is_nodal).filter_map(worst).collect()
}

/// The nodes along axis `a` that somewhere have an active cell on both sides.
fn inner_nodes<const D: usize>(mesh: &Geometry<D>, a: usize) -> Vec<u32> {
    let axis = &mesh.axes()[a];
    let mut nodes = Vec::new();
    for cells in used_blocks(mesh, a).into_iter().filter_map(|block| axis.cells_in(block)) {
        nodes.extend(cells.start + 1..cells.end);
    }
    let is_open_above = |block: &[u32; D]| {
        let facet = mesh.facet_id(*block, a, Side::High).and_then(|id| mesh.boundary_facet(id));
        mesh.is_active(*block) && facet.is_none_or(|facet| !facet.is_wall)
    };
    let open: BTreeSet<u32> = mesh.blocks().filter(is_open_above).map(|block| block[a]).collect();
    nodes.extend(open.into_iter().filter_map(|block| Some(axis.cells_in(block)?.end)));
    nodes
}

/// The places along axis `a` of the active blocks.
fn used_blocks<const D: usize>(mesh: &Geometry<D>, a: usize) -> BTreeSet<u32> {
    mesh.blocks().filter(|&block| mesh.is_active(block)).map(|block| block[a]).collect()
}
