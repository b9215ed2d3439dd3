use super::{Side, Submesh};
use crate::device::Table;
use crate::real::{Real, to_integer};
use core::ops::Range;

/// The blocks, cells and nodes along one axis.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Axis<'a> {
    pub(crate) nodes: Table<'a, f64>,
    /// Block `b` spans `planes[b - 1]..=planes[b]`.
    pub(crate) planes: Table<'a, f64>,
    /// The node on each plane.
    pub(crate) block_start: Table<'a, u32>,
    pub(crate) block_of_cell: Table<'a, u32>,
    pub(crate) submeshes: Table<'a, Submesh>,
    /// A point in bucket `i` lies in one of the cells `guide[i]..=guide[i + 1]`.
    pub(crate) guide: Table<'a, u32>,
    pub(crate) buckets: Buckets,
    pub(crate) max: f64,
    pub(crate) periodic: u64,
    /// The first node that can have an id, and the count of such nodes. Without a window, that is all nodes.
    pub(crate) window: [u32; 2],
}

/// Equal intervals laid over an axis, to find cells by a look-up.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Buckets {
    pub(crate) min: f64,
    pub(crate) per_length: f64,
    pub(crate) last: f64,
}

impl Buckets {
    /// A number that rounds to the bucket of `x`. It never decreases as `x` grows, which is all
    /// that the look-up relies on. Whatever is not on the axis goes to an end bucket.
    #[inline(always)]
    pub fn measure<R: Real>(&self, x: R) -> R {
        let measure = (x - R::splat(self.min)) * R::splat(self.per_length);
        measure.at_least(R::splat(0.0)).at_most(R::splat(self.last))
    }

    /// The bucket of `x`.
    #[inline(always)]
    pub fn of(&self, x: f64) -> u32 {
        to_integer(self.measure(x)) as u32
    }
}

impl<'a> Axis<'a> {
    /// The lowest coordinate.
    #[inline(always)]
    pub fn min(&self) -> f64 {
        self.buckets.min
    }

    /// The highest coordinate.
    #[inline(always)]
    pub fn max(&self) -> f64 {
        self.max
    }

    /// Whether the two ends are joined.
    #[inline(always)]
    pub fn is_periodic(&self) -> bool {
        self.periodic != 0
    }

    /// The number of blocks.
    #[inline(always)]
    pub fn block_count(&self) -> u32 {
        self.submeshes.len()
    }

    /// The number of cells.
    #[inline(always)]
    pub fn cell_count(&self) -> u32 {
        self.block_of_cell.len()
    }

    /// The coordinates of the nodes, ascending: one more than there are cells.
    #[inline(always)]
    pub fn nodes(&self) -> &'a [f64] {
        self.nodes.as_slice()
    }

    /// The coordinates of the blocks' ends, ascending: one more than there are blocks.
    #[inline(always)]
    pub fn planes(&self) -> &'a [f64] {
        self.planes.as_slice()
    }

    /// How `block` is divided.
    pub fn submesh(&self, block: u32) -> Option<Submesh> {
        self.has_block(block).then(|| self.submeshes.at(block - 1))
    }

    /// The cells of `block`. The range's start is the number of cells before the block.
    #[inline(always)]
    pub fn cells_in(&self, block: u32) -> Option<Range<u32>> {
        self.has_block(block).then(|| self.span(block))
    }

    /// The block of `cell`.
    #[inline(always)]
    pub fn block_of(&self, cell: u32) -> Option<u32> {
        (cell < self.cell_count()).then(|| self.block_of_cell.at(cell))
    }

    /// The size of `cell`.
    #[inline(always)]
    pub fn cell_size(&self, cell: u32) -> Option<f64> {
        (cell < self.cell_count()).then(|| self.size(cell))
    }

    /// The cell on one side of `node`, across the seam if the axis is periodic.
    #[inline(always)]
    pub fn cell_beside(&self, node: u32, side: Side) -> Option<u32> {
        let cells = self.cell_count();
        match side {
            _ if node > cells => None,
            Side::Low if node == 0 => self.is_periodic().then_some(cells - 1),
            Side::Low => Some(node - 1),
            Side::High if node == cells => self.is_periodic().then_some(0),
            Side::High => Some(node),
        }
    }

    /// The size of the cell above `node` over that of the cell below it.
    pub fn grading_ratio(&self, node: u32) -> Option<f64> {
        let size = |side: Side| Some(self.size(self.cell_beside(node, side)?));
        Some(size(Side::High)? / size(Side::Low)?)
    }

    /// The highest cell that holds `x`, searched from scratch.
    #[inline(always)]
    pub fn locate(&self, x: f64) -> Option<u32> {
        self.holds(x).then(|| self.cell_at(x))
    }

    /// The highest cell that holds `x`, by walking from the cell where the particle was.
    #[inline(always)]
    pub fn update(&self, x: f64, previous: u32) -> Option<u32> {
        self.holds(x).then(|| self.walk(x, previous.min(self.cell_count() - 1)))
    }

    /// The linear weight of the high node of `cell`, in [0, 1] when the cell holds `x`.
    #[inline(always)]
    pub fn weight(&self, x: f64, cell: u32) -> f64 {
        weight(x, self.nodes.at(cell), self.nodes.at(cell.wrapping_add(1)))
    }

    /// The nodes that have an id if they are active.
    #[doc(hidden)]
    #[inline(always)]
    pub fn window(&self) -> Range<u32> {
        self.window[0]..self.window[0] + self.window[1]
    }

    /// The buckets, and for each the lowest cell that reaches into it.
    #[doc(hidden)]
    pub fn guide(&self) -> (Buckets, &'a [u32]) {
        (self.buckets, self.guide.as_slice())
    }

    #[inline(always)]
    pub(crate) fn holds(&self, x: f64) -> bool {
        x >= self.min() && x <= self.max
    }

    #[inline(always)]
    pub(crate) fn has_block(&self, block: u32) -> bool {
        block.wrapping_sub(1) < self.block_count()
    }

    #[inline(always)]
    pub(crate) fn span(&self, block: u32) -> Range<u32> {
        self.block_start.at(block - 1)..self.block_start.at(block)
    }

    #[inline(always)]
    pub(crate) fn bounds(&self, block: u32) -> [f64; 2] {
        [self.planes.at(block - 1), self.planes.at(block)]
    }

    #[inline(always)]
    pub(crate) fn size(&self, cell: u32) -> f64 {
        self.nodes.at(cell + 1) - self.nodes.at(cell)
    }

    /// The next block on one side: across the seam if periodic, else possibly an outside one.
    #[inline(always)]
    pub(crate) fn next_block(&self, block: u32, side: Side) -> u32 {
        let next = block.wrapping_add_signed(side.sign().into());
        match side {
            _ if self.has_block(next) || !self.is_periodic() => next,
            Side::Low => self.block_count(),
            Side::High => 1,
        }
    }

    /// The highest cell that holds `x`, which is on the axis.
    #[inline(always)]
    pub(crate) fn cell_at(&self, x: f64) -> u32 {
        let bucket = self.buckets.of(x);
        let first = self.guide.at(bucket);
        let last = self.guide.at(bucket + 1);
        if last - first <= 1 {
            return if x >= self.nodes.at(last) { last } else { first };
        }
        // Deep in a boundary layer, many cells share a bucket.
        let from = self.block_of_cell.at(first);
        let to = self.block_of_cell.at(last);
        let block = self.planes.search(from, to, |plane| x < plane);
        let Range { start, end } = self.span(block);
        match self.submeshes.at(block - 1).estimate(x, self.bounds(block), end - start) {
            Some(local) => self.walk(x, start + local),
            None => self.nodes.search(first + 1, last + 1, |node| x < node) - 1,
        }
    }

    #[inline(always)]
    fn walk(&self, x: f64, mut cell: u32) -> u32 {
        while x < self.nodes.at(cell) {
            cell -= 1;
        }
        while cell + 1 < self.cell_count() && x >= self.nodes.at(cell + 1) {
            cell += 1;
        }
        cell
    }
}

/// The weight of the high node of the cell `[low, high]`. Rounding is monotone, so it is in [0, 1].
#[inline(always)]
pub fn weight<R: Real>(x: R, low: R, high: R) -> R {
    (x - low) / (high - low)
}
