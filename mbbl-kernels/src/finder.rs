//! Tables that take a particle to its cell, and a cell to its nodes, in a few loads with no bounds to check.

use core::array::from_fn;
use mbbl_core::internal::{Buckets, Stratum, Table, weight};
use mbbl_core::{Geometry, NodeId};

/// What one bucket of an axis holds.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// The node between its two cells.
    pub split: f64,
    /// The cell below that node.
    pub below: u32,
    /// The cell above it, or [`Self::CROWDED`].
    pub above: u32,
}

impl Slot {
    /// More than two cells reach into the bucket.
    pub const CROWDED: u32 = u32::MAX;
}

/// The tables of one axis.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Ruler {
    /// The buckets of the axis.
    pub buckets: Buckets,
    /// By bucket.
    pub slots: Table<'static, Slot>,
    /// By cell: its low and high ends.
    pub cells: Table<'static, [f64; 2]>,
    /// By cell: those of its block.
    pub blocks: Table<'static, [f64; 2]>,
    /// By node.
    pub strata: Table<'static, Stratum>,
}

/// The tables of a mesh.
///
/// # Safety
/// Each method takes cells of the mesh that the tables were made for.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Finder<const D: usize>(pub [Ruler; D]);

/// The low and high ends of a block along each axis.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<const D: usize>([[f64; 2]; D]);

impl<const D: usize> Bounds<D> {
    /// Whether `point` is strictly inside.
    #[inline(always)]
    pub fn surround(&self, point: [f64; D]) -> bool {
        let mut is_inside = true;
        for a in 0..D {
            is_inside &= (self.0[a][0] < point[a]) & (point[a] < self.0[a][1]);
        }
        is_inside
    }
}

impl<const D: usize> Finder<D> {
    /// The highest cell that holds `point`, active or not. A point outside gets any cell.
    #[inline(always)]
    pub(crate) unsafe fn cell(&self, mesh: &Geometry<D>, point: [f64; D]) -> [u32; D] {
        let mut cell = [0; D];
        for a in 0..D {
            let Ruler { buckets, slots, .. } = &self.0[a];
            // SAFETY: every number has a bucket.
            let slot = unsafe { slots.get_unchecked(buckets.of(point[a]).into()) };
            cell[a] = if point[a] >= slot.split { slot.above } else { slot.below };
            if slot.above == Slot::CROWDED {
                cell[a] = mesh.axes()[a].locate(point[a]).unwrap_or(0);
            }
        }
        cell
    }

    #[inline(always)]
    pub(crate) unsafe fn block(&self, cell: [u32; D]) -> Bounds<D> {
        // SAFETY: the caller's promise.
        Bounds(from_fn(|a| unsafe { self.0[a].blocks.get_unchecked(cell[a].into()) }))
    }

    /// The low and high ends of a `cell` along each axis.
    #[inline(always)]
    pub(crate) unsafe fn ends(&self, cell: [u32; D]) -> [[f64; 2]; D] {
        // SAFETY: the caller's promise.
        from_fn(|a| unsafe { self.0[a].cells.get_unchecked(cell[a].into()) })
    }

    /// The shape's weights of `point` in a `cell` that holds it.
    #[inline(always)]
    pub(crate) unsafe fn weights(&self, point: [f64; D], cell: [u32; D]) -> [f64; D] {
        // SAFETY: the caller's promise.
        let ends = unsafe { self.ends(cell) };
        from_fn(|a| weight(point[a], ends[a][0], ends[a][1]))
    }

    /// The nodes at the corners of an active `cell`.
    #[inline(always)]
    pub(crate) unsafe fn corners(&self, mesh: &Geometry<D>, cell: [u32; D]) -> [NodeId; 8] {
        // SAFETY: the caller's promise; a cell's high node is on the axis too.
        let stratum = |a: usize, side: u32| unsafe {
            self.0[a].strata.get_unchecked((cell[a] + side).into())
        };
        let low: [Stratum; D] = from_fn(|a| stratum(a, 0));
        let high: [Stratum; D] = from_fn(|a| if a == 0 { low[a] } else { stratum(a, 1) });
        let mut nodes = [NodeId(0); 8];
        for row in 0..1 << (D - 1) {
            let strata = from_fn(|a| if (2 * row) >> a & 1 == 1 { high[a] } else { low[a] });
            nodes[2 * row] = mesh.node_in(strata).unwrap_or(NodeId(0));
            nodes[2 * row + 1] = NodeId(nodes[2 * row].0 + 1);
        }
        nodes
    }
}
