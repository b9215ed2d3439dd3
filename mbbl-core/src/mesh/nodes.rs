//! Nodes: their ids, covolumes and places on the boundary.

use super::ids::{flatten, unflatten};
use super::{Axis, FacetId, NodeId, Side, VertexId};
use crate::Geometry;
use core::array::from_fn;

/// Where a node lies. Periodic seams count as boundaries here, since they change no id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodePlace {
    /// No active cell touches it.
    Inactive,
    /// Active cells surround it.
    Interior,
    /// On the boundary, inside a facet.
    Facet(FacetId),
    /// On the boundary of a 3D mesh, inside a block's edge.
    Edge {
        /// The axis that the edge runs along.
        axis: usize,
        /// The vertex at the edge's low end.
        start: VertexId,
    },
    /// On the boundary, at a block's corner.
    Vertex(VertexId),
}

impl NodePlace {
    /// Whether the node is on the boundary.
    pub fn is_boundary(self) -> bool {
        !matches!(self, NodePlace::Inactive | NodePlace::Interior)
    }
}

/// Active nodes that follow each other along x1 and have the same blocks around them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeRun<const D: usize> {
    /// The first node.
    pub node: [u32; D],
    /// Its id. The others' ids follow.
    pub id: NodeId,
    /// The number of nodes.
    pub len: u32,
}

/// A node's place along one axis. Plane `p` is stratum `2p`; the nodes strictly inside block `b` are stratum `2b - 1`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Stratum {
    index: u32,
    /// The node's offset within the part of its stratum that is in the window.
    offset: i32,
}

impl Axis<'_> {
    /// The stratum of `node`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn stratum(&self, node: u32) -> Stratum {
        let block = self.block_of_cell.at(node);
        let start = self.span(block).start;
        let first = (start + 1).max(self.window[0]);
        match node - start {
            _ if node == self.cell_count() => Stratum { index: 2 * block, offset: 0 },
            0 => Stratum { index: 2 * block - 2, offset: 0 },
            _ => Stratum { index: 2 * block - 1, offset: node.wrapping_sub(first) as i32 },
        }
    }

    fn first_node(&self, stratum: u32) -> u32 {
        self.block_start.at(stratum / 2) + stratum % 2
    }

    /// The first node of `stratum` that is in the window.
    fn first_numbered(&self, stratum: u32) -> u32 {
        self.first_node(stratum).max(self.window[0])
    }
}

impl<const D: usize> Geometry<D> {
    /// The number of active nodes: the length of every array of nodal values.
    #[inline(always)]
    pub fn node_count(&self) -> u64 {
        self.tables.nodes.total
    }

    /// The active nodes, in order of id.
    pub fn nodes(&self) -> impl Iterator<Item = [u32; D]> {
        self.node_runs(0..self.row_count()).flat_map(|run| {
            (0..run.len).map(move |i| from_fn(|a| run.node[a] + if a == 0 { i } else { 0 }))
        })
    }

    /// The number of lines of nodes along x1, active or not.
    pub fn row_count(&self) -> u64 {
        self.row_extent().iter().map(|&n| u64::from(n)).product()
    }

    /// The active nodes of some lines along x1, in order of id. Lines count with x2 fastest.
    pub fn node_runs(&self, rows: core::ops::Range<u64>) -> impl Iterator<Item = NodeRun<D>> {
        let x1 = &self.axes()[0];
        let strata = self.tables.nodes.strata[0];
        rows.map_while(|row| unflatten(row, self.row_extent())).flat_map(move |row| {
            let row: [u32; D] = from_fn(|a| row[a] + self.axes()[a].window[0]);
            let (stratum, offset) = self.strata(row);
            (0..strata).filter_map(move |along| {
                let mut node = row;
                let mut stratum = stratum;
                let mut offset = offset;
                let end = x1.first_node(along + 1);
                node[0] = x1.first_numbered(along);
                stratum[0] = along;
                offset[0] = 0;
                let len = end.min(x1.window().end).saturating_sub(node[0]);
                let id = NodeId(self.tables.nodes.rank(stratum, offset)?);
                (len > 0).then_some(NodeRun { node, id, len })
            })
        })
    }

    /// The id of `node`, if it is active.
    #[inline(always)]
    pub fn node_id(&self, node: [u32; D]) -> Option<NodeId> {
        let is_numbered = |a: usize| {
            let [first, len] = self.axes()[a].window;
            node[a].wrapping_sub(first) < len
        };
        let (stratum, offset) = (0..D).all(is_numbered).then(|| self.strata(node))?;
        self.tables.nodes.rank(stratum, offset).map(NodeId)
    }

    /// The id of the node with these `strata`, if it is active.
    #[doc(hidden)]
    #[inline(always)]
    pub fn node_in(&self, strata: [Stratum; D]) -> Option<NodeId> {
        let index = from_fn(|a| strata[a].index);
        self.tables.nodes.rank(index, from_fn(|a| strata[a].offset)).map(NodeId)
    }

    /// The node with an id.
    #[inline]
    pub fn node_index(&self, id: NodeId) -> Option<[u32; D]> {
        let (stratum, offset) = self.tables.nodes.find(id.0)?;
        Some(from_fn(|a| self.axes()[a].first_numbered(stratum[a]) + offset[a]))
    }

    /// The coordinates of `node`, active or not.
    pub fn node_position(&self, node: [u32; D]) -> Option<[f64; D]> {
        self.has_node(node).then(|| from_fn(|a| self.axes()[a].nodes.at(node[a])))
    }

    /// The node at a corner of an active `cell`. Bit `a` of `corner` picks the high side along axis
    /// `a`. Corners that differ only along x1 have consecutive ids.
    #[inline(always)]
    pub fn corner_id(&self, cell: [u32; D], corner: u32) -> Option<NodeId> {
        self.node_id(from_fn(|a| cell[a].saturating_add(corner >> a & 1)))
    }

    /// The lowest-numbered active block that touches `node`.
    pub fn block_of_node(&self, node: [u32; D]) -> Option<[u32; D]> {
        (0..1 << D).find_map(|corner| self.block_of_cell(self.cell_inside(node, corner)?))
    }

    /// The volume of the active cells around an active `node`, over 2^D. The nodes on the two sides
    /// of a periodic seam share one covolume.
    pub fn covolume(&self, node: [u32; D]) -> Option<f64> {
        self.volume_around(node, Self::cell_around)
    }

    /// Like [`Self::covolume`], but a node on a periodic seam has only the part on its own side.
    pub fn dual_volume(&self, node: [u32; D]) -> Option<f64> {
        self.volume_around(node, Self::cell_inside)
    }

    /// The lowest-numbered active node that is the same point as an active `node` across periodic
    /// seams. Away from seams it is the node itself.
    pub fn seam_leader(&self, node: [u32; D]) -> Option<NodeId> {
        self.node_id(node)?;
        (0..1 << D).find_map(|corner: u32| {
            self.node_id(from_fn(|a| {
                let axis = &self.axes()[a];
                let last = self.axes()[a].cell_count();
                let on_seam = axis.is_periodic() && (node[a] == 0 || node[a] == last);
                if on_seam { (corner >> a & 1) * last } else { node[a] }
            }))
        })
    }

    /// Whether `node` is active, and on which part of the boundary it lies.
    pub fn where_is_node(&self, node: [u32; D]) -> NodePlace {
        match (0..1 << D).filter_map(|corner| self.cell_inside(node, corner)).count() {
            0 => return NodePlace::Inactive,
            count if count == 1 << D => return NodePlace::Interior,
            _ => {}
        }
        let stratum = self.strata(node).0;
        let below = stratum.map(|s| s / 2);
        let vertex = VertexId(flatten(below, self.vertex_extent()) as u32);
        let first = |parity: u32| (0..D).find(|&a| stratum[a] % 2 == parity).unwrap_or(0);
        match stratum.iter().filter(|&s| s % 2 == 0).count() {
            planes if planes == D => NodePlace::Vertex(vertex),
            1 => NodePlace::Facet(self.facet_at(first(0), below)),
            _ => NodePlace::Edge { axis: first(1), start: vertex },
        }
    }

    /// Along each axis: -1 if no active cell lies on the low side of `node`, +1 if none lies on its
    /// high side, else 0. `None` if the node is inactive.
    pub fn node_normal(&self, node: [u32; D]) -> Option<[i8; D]> {
        self.node_id(node)?;
        let filled = |a: usize, side: Side| {
            (0..1 << D)
                .any(|c| Side::of_corner(c, a) == side && self.cell_inside(node, c).is_some())
        };
        Some(from_fn(|a| i8::from(filled(a, Side::Low)) - i8::from(filled(a, Side::High))))
    }

    /// The active cell that lies towards `corner` from `node`, across seams too.
    #[doc(hidden)]
    #[inline(always)]
    pub fn cell_around(&self, node: [u32; D], corner: u32) -> Option<[u32; D]> {
        let mut cell = [0; D];
        for a in 0..D {
            cell[a] = self.axes()[a].cell_beside(node[a], Side::of_corner(corner, a))?;
        }
        self.is_cell_active(cell).then_some(cell)
    }

    fn volume_around(
        &self,
        node: [u32; D],
        cell_towards: impl Fn(&Self, [u32; D], u32) -> Option<[u32; D]>,
    ) -> Option<f64> {
        self.node_id(node)?;
        let cells = (0..1 << D).filter_map(|corner| cell_towards(self, node, corner));
        Some(cells.map(|cell| self.box_volume(cell)).sum::<f64>() / f64::from(1 << D))
    }

    /// The active cell that lies towards `corner` from `node`, not across a seam.
    #[doc(hidden)]
    pub fn cell_inside(&self, node: [u32; D], corner: u32) -> Option<[u32; D]> {
        let cell = from_fn(|a| node[a].wrapping_sub(!corner >> a & 1));
        self.is_cell_active(cell).then_some(cell)
    }

    #[inline(always)]
    fn has_node(&self, node: [u32; D]) -> bool {
        (0..D).all(|a| node[a] <= self.axes()[a].cell_count())
    }

    #[inline(always)]
    fn strata(&self, node: [u32; D]) -> ([u32; D], [i32; D]) {
        let mut stratum = [0; D];
        let mut offset = [0; D];
        for a in 0..D {
            Stratum { index: stratum[a], offset: offset[a] } = self.axes()[a].stratum(node[a]);
        }
        (stratum, offset)
    }

    fn row_extent(&self) -> [u32; D] {
        from_fn(|a| if a == 0 { 1 } else { self.axes()[a].window[1] })
    }
}
