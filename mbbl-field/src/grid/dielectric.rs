//! A mesh's grid, with some of its inactive blocks as dielectrics.
//!
//! Their nodes and cells come after the mesh's own, which keep their ids. They add to no dual volume, since they hold
//! no plasma. Their faces to the plasma stay part of the boundary, so a flux given there is a surface charge.

use super::{BoundaryPiece, Grid, check_size};
use crate::FieldError;
use mbbl_core::Geometry;
use mbbl_host::memory;

impl<const D: usize> Grid<D> {
    /// The grid of `mesh` and of the blocks that only `whole` has, each with its relative `permittivity`.
    pub(crate) fn with_dielectrics(
        mesh: &Geometry<D>,
        whole: &Geometry<D>,
        permittivity: impl Fn([u32; D]) -> f64,
    ) -> Result<Self, FieldError> {
        check_size(whole.node_count())?;
        memory::check("the field solve", 300 * D as u64 * whole.node_count())?;
        let mut grid = Self::from_mesh(mesh)?;
        // By the id that a node has in `whole`.
        let mut ids: Vec<u32> = Vec::new();
        for node in whole.nodes() {
            ids.push(mesh.node_id(node).map_or(grid.points.len() as u32, |id| id.0 as u32));
            if mesh.node_id(node).is_none() {
                grid.points.extend(whole.node_position(node));
            }
        }
        grid.volumes.resize(ids.len(), 0.0);
        grid.leaders = leaders(whole, &ids);

        for cell in whole.cells().filter(|&cell| mesh.cell_id(cell).is_none()) {
            grid.parts[0]
                .nodes
                .extend(whole.corner_ids(cell)[..1 << D].iter().map(|node| ids[node.index()]));
            grid.permittivities.extend(whole.block_of_cell(cell).map(&permittivity));
        }
        for facet in
            whole.boundary_facets().filter(|facet| facet.is_wall && !mesh.is_active(facet.block))
        {
            let renumbered =
                |piece: BoundaryPiece<D>| BoundaryPiece { node: ids[piece.node as usize], ..piece };
            grid.boundary.extend(BoundaryPiece::all_of(whole, &facet).map(renumbered));
            grid.covered.insert(facet.id);
        }
        grid.boundary.sort_by_key(|piece| piece.facet);
        Ok(grid)
    }

    /// The factor on all fluxes in a `cell`.
    pub(super) fn permittivity(&self, cell: usize) -> f64 {
        let place = (cell + self.permittivities.len()).checked_sub(self.parts[0].len());
        place.and_then(|place| self.permittivities.get(place)).copied().unwrap_or(1.0)
    }

    /// Each edge of each cell of a dielectric, with that cell's capacitance along it over ε₀.
    pub(crate) fn dielectric_edges(&self) -> Vec<([u32; 2], f64)> {
        let mut edges = Vec::new();
        let part = &self.parts[0];
        for cell in part.len() - self.permittivities.len()..part.len() {
            let placed = part.on(cell, &self.points);
            for site in &part.master().surfaces {
                let ends = site.ends.map(|corner| part.cell(cell)[corner]);
                let capacitance = self.capacitance(ends, placed.area(site));
                edges.push((ends, self.permittivity(cell) * capacitance));
            }
        }
        edges
    }
}

/// By new id: the lowest that is the same point across periodic seams.
fn leaders<const D: usize>(whole: &Geometry<D>, ids: &[u32]) -> Vec<u32> {
    let points = Vec::from_iter(whole.nodes().filter_map(|node| whole.seam_leader(node)));
    let mut lowest = vec![u32::MAX; ids.len()];
    for (point, &id) in points.iter().zip(ids) {
        lowest[point.index()] = id.min(lowest[point.index()]);
    }
    let mut leaders = vec![0; ids.len()];
    for (point, &id) in points.iter().zip(ids) {
        leaders[id as usize] = lowest[point.index()];
    }
    leaders
}
