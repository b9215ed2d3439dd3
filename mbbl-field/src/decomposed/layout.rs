//! Which rank solves for which point. A point is a node, or the nodes that a periodic seam makes one.

use mbbl_core::{BoundaryFacet, Mesh, NodeId};
use mbbl_ranks::Partition;
use std::array::from_fn;

pub struct Layout<const D: usize> {
    /// The plasma's mesh.
    pub mesh: Mesh<D>,
    /// Of that mesh with any dielectrics.
    pub partition: Partition<D>,
}

impl<const D: usize> Layout<D> {
    /// The mesh with its dielectrics.
    pub fn whole(&self) -> &Mesh<D> {
        self.partition.mesh()
    }

    /// Whether a `facet` of the plasma's mesh is the face of a dielectric.
    pub fn is_dielectric(&self, facet: &BoundaryFacet<D>) -> bool {
        facet.is_wall && !self.whole().boundary_facet(facet.id).is_some_and(|same| same.is_wall)
    }

    /// The id of the point of an active `node`: the lowest that its nodes have in the whole mesh.
    pub fn point(&self, node: [u32; D]) -> u64 {
        self.whole().seam_leader(node).map_or(0, |id| id.0)
    }

    /// The rank of the first active cell around a `node`, which is the same for all nodes of its point.
    pub fn owner(&self, node: [u32; D]) -> usize {
        let first = (0..1 << D).find_map(|corner| self.whole().cell_around(node, corner));
        first.map_or(0, |cell| self.partition.owner(cell))
    }

    /// The first node of a `point`.
    pub fn node(&self, point: u64) -> [u32; D] {
        self.whole().node_index(NodeId(point)).unwrap_or([0; D])
    }

    /// The points of `rank`, ascending.
    pub fn points(&self, rank: usize) -> Vec<u64> {
        let nodes = self
            .partition
            .corners(rank)
            .filter(|&node| self.whole().node_id(node).is_some() && self.owner(node) == rank);
        let mut points = Vec::from_iter(nodes.map(|node| self.point(node)));
        points.sort_unstable();
        points.dedup();
        points
    }

    /// The nodes, active or not, that are the same point as `node`. It is among them.
    pub fn twins(&self, node: [u32; D]) -> impl Iterator<Item = [u32; D]> {
        let axes = self.mesh.axes();
        let is_on_seam =
            move |a: usize| axes[a].is_periodic() && node[a].is_multiple_of(axes[a].cell_count());
        let seams: u32 = (0..D).map(|a| u32::from(is_on_seam(a)) << a).sum();
        (0..=seams).filter(move |sides| sides & !seams == 0).map(move |sides| {
            from_fn(
                |a| if is_on_seam(a) { (sides >> a & 1) * axes[a].cell_count() } else { node[a] },
            )
        })
    }

    /// The place of an active `node` in a [`Grid`](crate::Grid), which has the plasma's nodes and then the others.
    pub fn place_in_grid(&self, node: [u32; D]) -> Option<u64> {
        let id = self.whole().node_id(node)?;
        if let Some(in_plasma) = self.mesh.node_id(node) {
            return Some(in_plasma.0);
        }
        let in_whole =
            |in_plasma: u64| self.whole().node_id(self.mesh.node_index(NodeId(in_plasma))?);
        // The plasma's nodes that come before it.
        let mut before = 0..self.mesh.node_count();
        while !before.is_empty() {
            let middle = before.start.midpoint(before.end);
            before = if in_whole(middle) < Some(id) {
                middle + 1..before.end
            } else {
                before.start..middle
            };
        }
        Some(self.mesh.node_count() + id.0 - before.start)
    }
}
