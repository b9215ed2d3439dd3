//! A mesh for a deck: the same shape, with fine cells at the walls that have sheaths and coarse ones elsewhere.

mod sizes;
mod text;

use super::scales::{Reached, Scales};
use super::walls::has_sheath;
use crate::Deck;
use crate::deck::Wall;
use mbbl_core::{Geometry, Side};
use mbbl_io::with_mesh;
use sizes::{Fine, Spacing};

/// The sizes of cells, in Debye lengths: at a sheath, and the largest for kinetic electrons with each gather.
const AT_WALL: f64 = 0.25;
const NODAL_BULK: f64 = 1.0;
const ENERGY_BULK: f64 = 30.0;
/// The profile along an axis needs this many cells, however long the Debye length is.
const FEWEST_CELLS: f64 = 20.0;
/// With fewer in a block, rounding their number would make a jump in size at its ends.
const FEWEST_IN_BLOCK: f64 = 6.0;

impl Deck {
    /// The text of a `[mesh]` that can take the place of its own, or the reason why there is none.
    #[doc(hidden)]
    pub fn suggested_mesh(&self) -> Result<String, String> {
        with_mesh!(&self.mesh, mesh => suggest(self, mesh))
    }
}

fn suggest<const D: usize>(deck: &Deck, mesh: &Geometry<D>) -> Result<String, String> {
    let scales = Scales::new(
        deck,
        &Vec::from_iter(
            deck.species
                .iter()
                .map(|species| Reached { mean: species.peak_density, ..Reached::default() }),
        ),
    );
    let length = scales.debye_length().ok_or(
        "the deck has no Debye length to size cells by; give its electrons a density and a temperature",
    )?;
    let is_kinetic = scales.kinetic_electrons().next().is_some();
    let bulk = match (is_kinetic, scales.conserves_energy()) {
        (false, _) => f64::INFINITY,
        (true, false) => NODAL_BULK,
        (true, true) => ENERGY_BULK,
    };
    let mut axes = Vec::new();
    for (a, axis) in mesh.axes().iter().enumerate() {
        let extent = axis.max() - axis.min();
        let walls = sheath_planes(deck, mesh, &scales, a);
        let sizes = (0..axis.cell_count()).filter_map(|cell| axis.cell_size(cell));
        // Only the deck's author knows what varies along an axis with no sheath. One cell says that nothing does.
        let largest = match walls.is_empty() {
            true if axis.cell_count() == 1 => extent,
            true => sizes.fold(0.0, f64::max).min(bulk * length),
            false => (extent / FEWEST_CELLS).min(bulk * length),
        };
        let mut fine =
            Vec::from_iter(walls.into_iter().map(|place| Fine { place, size: AT_WALL * length }));
        for ends in axis.planes().windows(2).filter(|_| axis.block_count() > 1) {
            let size = (ends[1] - ends[0]) / FEWEST_IN_BLOCK;
            fine.extend(ends.iter().map(|&place| Fine { place, size }).filter(|_| size < largest));
        }
        if axis.is_periodic() {
            fine = fine
                .iter()
                .flat_map(|copied| {
                    [-extent, 0.0, extent]
                        .map(|shift| Fine { place: copied.place + shift, ..*copied })
                })
                .collect();
        }
        let spacing = Spacing { fine, largest };
        let blocks = axis.planes().windows(2).map(|ends| spacing.stretches([ends[0], ends[1]]));
        axes.push(Vec::from_iter(blocks));
    }

    let mut heading = format!(
        "# For a Debye length of {length:.2e} m, at the greatest densities that the deck states.\n"
    );
    if bulk == NODAL_BULK {
        heading += &format!(
            "# With gather = \"energy\", cells could grow to {ENERGY_BULK} Debye lengths, and not only to {NODAL_BULK}.\n"
        );
    }
    if deck.species.iter().any(|species| species.per_cell.is_none()) {
        heading += "# Give each species a per_cell, or the small cells will have few particles.\n";
    }
    // Facets and blocks are numbered by their places, so a deck that uses numbers must keep each block whole.
    Ok(heading + &text::table(mesh, &axes, deck.uses_numbers)?)
}

/// The coordinates of the walls across axis `a` that have a sheath.
fn sheath_planes<const D: usize>(
    deck: &Deck,
    mesh: &Geometry<D>,
    scales: &Scales,
    a: usize,
) -> Vec<f64> {
    // Ions that no electrons come with pile up before their inlet.
    let is_open = |wall: &Wall| scales.is_inlet(wall) && scales.electron_debye_length().is_some();
    let walls = deck.walls.iter().filter(|wall| has_sheath(deck, wall) && !is_open(wall));
    let facets = walls.flat_map(|wall| &wall.facets).filter_map(|&id| mesh.boundary_facet(id));
    let mut planes = Vec::from_iter(facets.filter(|facet| facet.axis == a).map(|facet| {
        mesh.axes()[a].planes()[facet.block[a] as usize - usize::from(facet.side == Side::Low)]
    }));
    planes.sort_by(f64::total_cmp);
    planes.dedup();
    planes
}
