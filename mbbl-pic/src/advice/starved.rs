//! Walls whose cells have too few particles to give a quiet sheath.

use super::walls::{has_sheath, listed};
use crate::deck::{Deck, Wall};
use crate::stages::CellCounts;
use mbbl_core::{FaceId, Geometry};
use mbbl_ranks::Ranks;

/// With fewer particles in a cell, the noise in its density is over a quarter.
const FEWEST: f64 = 10.0;
/// If no cell has this many times more, the run is short of particles everywhere, and its author knows that.
const CONTRAST: f64 = 20.0;

/// From each rank's `counts` by species. A wall counts if it has particles beside it, or `is_reached`. Electrons are
/// meant to be rare in a sheath, so it is judged by the charged species that it has most of.
pub fn starved_walls<const D: usize>(
    deck: &Deck,
    mesh: &Geometry<D>,
    ranks: &Ranks,
    counts: &[CellCounts],
    is_reached: impl Fn(usize) -> bool,
) -> Option<String> {
    let most =
        Vec::from_iter(counts.iter().map(|by_cell| ranks.greatest(by_cell.most() as f64) as i64));
    let fullest = |species: usize| most[species];
    let mut names = Vec::new();
    let mut worst = None;
    for (index, wall) in deck.walls.iter().enumerate().filter(|(_, wall)| has_sheath(deck, wall)) {
        let mut totals = vec![0; counts.len()];
        let mut cells = 0;
        for cell in cells_at(mesh, wall) {
            cells += 1;
            for (total, counts) in totals.iter_mut().zip(counts) {
                *total += counts.of(mesh, cell);
            }
        }
        ranks.sum(&mut totals);
        let total = |species: usize| totals[species];
        let charged = (0..counts.len()).filter(|&species| deck.species[species].charge != 0.0);
        let species = charged.max_by_key(|&species| (total(species), fullest(species)))?;
        let mean = total(species) as f64 / f64::from(cells);
        let is_starved = mean < FEWEST && fullest(species) as f64 > CONTRAST * FEWEST;
        if is_starved && (mean > 0.0 || is_reached(index)) {
            names.push(wall.name.as_str());
            worst = worst.filter(|&(least, _)| least <= mean).or(Some((mean, species)));
        }
    }
    let (mean, index) = worst?;
    let species = &deck.species[index];
    let remedy = match species.per_cell {
        Some(_) => "raise its per_cell, or lower its resample_every",
        None => "give it a per_cell, such as 100",
    };
    Some(format!(
        "the cells at {} hold as few as {mean:.1} particles of {:?} each, while the fullest cell holds {}, so the sheath is noisy; {remedy}",
        listed(&names)?,
        species.name,
        fullest(index)
    ))
}

/// The cell on each of its faces.
fn cells_at<const D: usize>(mesh: &Geometry<D>, wall: &Wall) -> impl Iterator<Item = [u32; D]> {
    let facets = wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id));
    let faces = facets.flat_map(|facet| facet.first_face.0..facet.first_face.0 + facet.faces);
    faces.filter_map(|face| Some(mesh.face(FaceId(face))?.1))
}
