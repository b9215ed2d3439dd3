//! Cells that are too large, or that grow too fast.

use super::scales::{Component, Scales};
use crate::deck::{Deck, Potential};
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
/// The energy gather holds back ions of under this share of the electrons' temperature, in cells of over so many Debye
/// lengths.
const COLD: f64 = 0.5;
const HOLDING: f64 = 5.0;
/// At this ratio of neighbouring cells, a particle feels 13% of its own field.
const STEEPEST: f64 = 1.3;

pub fn too_coarse<const D: usize>(
    deck: &Deck,
    mesh: &Geometry<D>,
    scales: &Scales,
) -> Option<String> {
    let smallest = sizes(deck, mesh).into_iter().reduce(f64::min)?;
    let length =
        scales.debye_length().filter(|&length| smallest > length && !scales.conserves_energy())?;
    Some(format!(
        "the cells do not resolve the Debye length, {length:.2e} m: the smallest is {smallest:.2e} m; use smaller cells"
    ))
}

pub fn heating<const D: usize>(deck: &Deck, mesh: &Geometry<D>, scales: &Scales) -> Option<String> {
    let largest = sizes(deck, mesh).into_iter().reduce(f64::max)?;
    scales.kinetic_electrons().find_map(|electrons| {
        let length = electrons.debye_length()?;
        let stay = scales.renewal_time(electrons, mesh.volume()) * electrons.frequency();
        let limit = if stay < BRIEF { PI } else { HEATING };
        (largest > limit * length && electrons.species.gather == Gather::Nodal).then(|| format!(
            "the largest cells are {:.1} times the Debye length, {length:.2e} m, and will heat the electrons {:?}; use cells of at most {:.2e} m, or gather = \"energy\", or Boltzmann electrons",
            largest / length,
            electrons.species.name,
            HEATING * length
        ))
    })
}

/// With the energy gather, electrons that outrun their thermal speed turn their drift into heat.
pub fn drag<const D: usize>(deck: &Deck, mesh: &Geometry<D>, scales: &Scales) -> Option<String> {
    let largest = sizes(deck, mesh).into_iter().reduce(f64::max)?;
    scales.kinetic_electrons().filter(|component| component.species.gather == Gather::Energy).find_map(|electrons| {
        let species = electrons.species;
        let at_start = (species.count > 0).then_some(&species.motion);
        let motions = species.feeds.iter().map(|feed| &feed.motion).chain(at_start);
        let drifts = motions.filter_map(|motion| {
            let drift = motion.typical.drift[..D].iter().map(|v| v * v).sum::<f64>().sqrt();
            (drift > motion.typical.thermal_speed).then_some(drift)
        });
        let resolved = SWEPT * drifts.reduce(f64::min)? / electrons.frequency();
        (largest > resolved).then(|| format!(
            "the electrons {:?} drift faster than their thermal speed, and gather = \"energy\" drags on them in cells of up to {largest:.2e} m; use cells of at most {resolved:.2e} m",
            species.name
        ))
    })
}

/// Cold ions outrun their thermal speed on the way to any wall.
pub fn held_ions<const D: usize>(
    deck: &Deck,
    mesh: &Geometry<D>,
    scales: &Scales,
) -> Option<String> {
    let largest = sizes(deck, mesh).into_iter().reduce(f64::max)?;
    let length = scales.electron_debye_length().filter(|length| largest > HOLDING * length)?;
    let of_fluid = deck.electrons().map(|fluid| ELEMENTARY_CHARGE * fluid.temperature());
    let of_electrons =
        scales.kinetic_electrons().map(Component::temperature).chain(of_fluid).reduce(f64::max)?;
    let ions = scales.components.iter().find(|component| {
        component.species.charge > 0.0
            && component.species.gather == Gather::Energy
            && component.temperature() < COLD * of_electrons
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

/// The sizes of the active cells along each axis. An axis of one cell carries no field unless it ends on a
/// conductor, and is left out.
fn sizes<const D: usize>(deck: &Deck, mesh: &Geometry<D>) -> Vec<f64> {
    let conductors =
        deck.walls.iter().filter(|wall| !matches!(wall.potential, Potential::ZeroField));
    let facets = conductors.flat_map(|wall| &wall.facets).filter_map(|&id| mesh.boundary_facet(id));
    let with_conductor: BTreeSet<usize> = facets.map(|facet| facet.axis).collect();
    let mut sizes = Vec::new();
    for (a, axis) in mesh.axes().iter().enumerate() {
        if axis.cell_count() == 1 && !with_conductor.contains(&a) {
            continue;
        }
        let cells = used_blocks(mesh, a).into_iter().filter_map(|block| axis.cells_in(block));
        sizes.extend(cells.flatten().filter_map(|cell| axis.cell_size(cell)));
    }
    sizes
}
