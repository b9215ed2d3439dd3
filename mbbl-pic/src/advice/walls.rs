//! Walls at which the sheath will come out wrong.

use super::scales::Scales;
use crate::deck::{Deck, Potential, Wall};
use mbbl_core::{BoundaryFacet, Geometry, Side};

/// Wall cells of this many Debye lengths put a floating wall's potential off by over 0.1 Te / e.
const WALL_CELL: f64 = 1.0;
/// Boltzmann electrons need a wall that is at least this many temperatures below the plasma.
const REPULSION: f64 = 1.0;
/// A wall that stands for the plasma may be this many above it, since its density is only estimated.
const ATTRACTION: f64 = 2.0;

pub fn unresolved_sheaths<const D: usize>(
    deck: &Deck,
    mesh: &Geometry<D>,
    scales: &Scales,
) -> Option<String> {
    let length = scales.electron_debye_length()?;
    let mut names = Vec::new();
    let mut largest: f64 = 0.0;
    for wall in deck.walls.iter().filter(|wall| has_sheath(deck, wall) && !scales.is_inlet(wall)) {
        let facets = wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id));
        let size = facets.filter_map(|facet| depth(mesh, &facet)).fold(0.0, f64::max);
        if size > WALL_CELL * length {
            names.push(wall.name.as_str());
            largest = largest.max(size);
        }
    }
    Some(format!(
        "the cells at {} are up to {:.1} Debye lengths deep and cannot resolve a sheath; grade them down to {:.2e} m or less, with a minBL or maxBL block",
        listed(&names)?,
        largest / length,
        0.25 * length
    ))
}

pub fn not_repelling(deck: &Deck, scales: &Scales) -> Option<String> {
    let electrons = deck.electrons?;
    let plasma_potential = electrons.potential_for(scales.fluid_density()?);
    let mut names = Vec::new();
    let mut highest = f64::MIN;
    for wall in &deck.walls {
        let Potential::Driven(wave) = wall.potential else { continue };
        let limit = if scales.is_inlet(wall) { ATTRACTION } else { -REPULSION };
        if wave.highest() > plasma_potential + limit * electrons.temperature() {
            names.push(wall.name.as_str());
            highest = highest.max(wave.highest());
        }
    }
    Some(format!(
        "Boltzmann electrons are right only at walls that repel them, but the plasma is at about {:.1} V and {} at up to {highest:.1} V; use potential = \"floating\", or {:.1} V or less, or \"zero_field\" for a plane of symmetry, or kinetic electrons",
        (10.0 * plasma_potential).round() / 10.0 + 0.0,
        listed(&names)?,
        plasma_potential - 3.0 * electrons.temperature()
    ))
}

fn has_sheath(deck: &Deck, wall: &Wall) -> bool {
    let mut actions = deck.species.iter().zip(&wall.reflects);
    let absorbs = actions.any(|(species, &reflects)| species.charge != 0.0 && !reflects);
    let is_mirror = match wall.potential {
        Potential::ZeroField => true,
        potential => potential == Potential::GROUNDED && deck.electrons.is_none(),
    };
    absorbs || !is_mirror
}

/// The size of the cells on `facet`, along its normal.
fn depth<const D: usize>(mesh: &Geometry<D>, facet: &BoundaryFacet<D>) -> Option<f64> {
    let axis = &mesh.axes()[facet.axis];
    let cells = axis.cells_in(facet.block[facet.axis])?;
    axis.cell_size(if facet.side == Side::High { cells.end - 1 } else { cells.start })
}

/// `wall "a"`, or `walls "a", "b" and "c"`.
fn listed(names: &[&str]) -> Option<String> {
    let (last, others) = names.split_last()?;
    let others: Vec<String> = others.iter().map(|name| format!("{name:?}")).collect();
    Some(match others.len() {
        0 => format!("wall {last:?}"),
        _ => format!("walls {} and {last:?}", others.join(", ")),
    })
}
