//! Walls at which the sheath will come out wrong.

use super::scales::Scales;
use crate::deck::{Deck, Emission, Potential, Response, Wall};
use mbbl_core::{BoundaryFacet, Geometry, Side};
use mbbl_io::with_mesh;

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
    // The plasma rises above all walls by itself if they conserve charge.
    let electrons = deck.electrons().filter(|_| !deck.conserves_fluid())?;
    let plasma_potential = electrons.potential_for(scales.fluid_density()?);
    let mut names = Vec::new();
    let mut highest = f64::MIN;
    for wall in deck.walls.iter().filter(|wall| is_exposed(deck, wall)) {
        let Potential::Driven(drive) = &wall.potential else { continue };
        let peak = drive.highest(deck.dt, deck.steps);
        let limit = if scales.is_inlet(wall) { ATTRACTION } else { -REPULSION };
        if peak > plasma_potential + limit * electrons.temperature() {
            names.push(wall.name.as_str());
            highest = highest.max(peak);
        }
    }
    Some(format!(
        "Boltzmann electrons are right only at walls that repel them, but the plasma is at about {:.1} V and {} at up to {highest:.1} V; use potential = \"floating\", or {:.1} V or less, or \"zero_field\" for a plane of symmetry, or kinetic electrons",
        (10.0 * plasma_potential).round() / 10.0 + 0.0,
        listed(&names)?,
        plasma_potential - 3.0 * electrons.temperature()
    ))
}

/// Walls that stand for a plane of symmetry, but whose mirror the magnetic field does not share.
pub fn false_mirrors<const D: usize>(deck: &Deck, mesh: &Geometry<D>) -> Option<String> {
    let is_false = |wall: &&Wall| {
        let mut responses = deck.species.iter().zip(&wall.responses);
        matches!(wall.potential, Potential::ZeroField)
            && responses
                .any(|(species, &response)| species.charge != 0.0 && response == Response::Reflect)
            && wall.facets.iter().any(|&id| deck.applied.runs_along(mesh, id))
    };
    let names = Vec::from_iter(deck.walls.iter().filter(is_false).map(|wall| wall.name.as_str()));
    Some(format!(
        "the magnetic field runs along {}, so a mirror there is no plane of symmetry, and drives a flow along it; use particles = \"symmetry\"",
        listed(&names)?
    ))
}

pub fn idle_emissions(deck: &Deck) -> Vec<String> {
    let is_idle = |emission: &Emission| {
        let walls = deck
            .walls
            .iter()
            .filter(|wall| wall.facets.iter().any(|id| emission.facets.binary_search(id).is_ok()));
        walls
            .flat_map(|wall| emission.on.iter().map(|&on| wall.responses[on]))
            .all(|response| response != Response::Absorb)
    };
    let idle = deck.emissions.iter().filter(|emission| is_idle(emission));
    idle.map(|emission| format!(
        "an emission of {:?} frees nothing, since its walls absorb none of the species that it is on; let them absorb",
        deck.species[emission.species].name
    )).collect()
}

fn is_exposed(deck: &Deck, wall: &Wall) -> bool {
    with_mesh!(&deck.mesh, mesh => wall.facets.iter().any(|&id| mesh.boundary_facet(id).is_some()))
}

pub fn has_sheath(deck: &Deck, wall: &Wall) -> bool {
    let mut actions = deck.species.iter().zip(&wall.responses);
    let absorbs =
        actions.any(|(species, &response)| species.charge != 0.0 && response == Response::Absorb);
    let is_mirror = match &wall.potential {
        Potential::ZeroField => true,
        potential => potential.is_grounded() && deck.fluid.is_none(),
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
pub fn listed(names: &[&str]) -> Option<String> {
    let (last, others) = names.split_last()?;
    let others: Vec<String> = others.iter().map(|name| format!("{name:?}")).collect();
    Some(match others.len() {
        0 => format!("wall {last:?}"),
        _ => format!("walls {} and {last:?}", others.join(", ")),
    })
}
