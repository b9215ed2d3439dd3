//! Finding a point's cell.

use crate::Geometry;
use core::array::from_fn;

/// A point's active cell, and where in it the point lies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location<const D: usize> {
    /// The cell.
    pub cell: [u32; D],
    /// Along each axis, the linear weight of the cell's high side, in [0, 1].
    pub weights: [f64; D],
}

/// Which side a particle is on when it rests exactly where two blocks touch only diagonally.
///
/// Its position cannot tell, and without this a particle could slip through such a pinch between
/// one move and the next. The default follows the rule of [`Geometry::locate`].
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lean(
    /// Bit `a` is set if the particle is below the plane that it rests on along axis `a`.
    pub u8,
);

crate::plain!(Lean);

impl<const D: usize> Geometry<D> {
    /// The highest-numbered active cell whose closed box holds `point`.
    #[inline(always)]
    pub fn locate(&self, point: [f64; D]) -> Option<Location<D>> {
        Some(self.location(point, self.cell_of(point, Lean(0))?))
    }

    /// What [`Self::locate`] gives, found by walking from the cell where the particle was.
    #[inline(always)]
    pub fn update(&self, point: [f64; D], previous: [u32; D]) -> Option<Location<D>> {
        let mut cell = [0; D];
        for a in 0..D {
            cell[a] = self.axes()[a].update(point[a], previous[a])?;
        }
        Some(self.location(point, self.settle(point, cell, Lean(0))?))
    }

    /// Whether `point` is in the active region, which is closed.
    #[inline(always)]
    pub fn contains(&self, point: [f64; D]) -> bool {
        self.cell_of(point, Lean(0)).is_some()
    }

    /// The active cell of a particle at `point` that leans as its last move left it.
    #[inline(always)]
    pub fn cell_of(&self, point: [f64; D], lean: Lean) -> Option<[u32; D]> {
        let mut cell = [0; D];
        for a in 0..D {
            cell[a] = self.axes()[a].locate(point[a])?;
        }
        self.settle(point, cell, lean)
    }

    /// The weights of `point` in a `cell` that holds it.
    #[inline(always)]
    pub fn location(&self, point: [f64; D], cell: [u32; D]) -> Location<D> {
        Location { cell, weights: from_fn(|a| self.axes()[a].weight(point[a], cell[a])) }
    }

    /// From the highest cell that holds `point` to the active one that the particle belongs to.
    #[inline(always)]
    fn settle(&self, point: [f64; D], cell: [u32; D], lean: Lean) -> Option<[u32; D]> {
        let (block, axes) = self.active_block(point, cell, lean);
        (block[0] != 0).then(|| lowered(cell, axes))
    }

    /// The block that `settle` chooses, or block 0 if there is none, and the axes along which it is
    /// below that of `cell`.
    #[inline(always)]
    pub(super) fn active_block(
        &self,
        point: [f64; D],
        cell: [u32; D],
        lean: Lean,
    ) -> ([u32; D], u32) {
        let mut block = [0; D];
        let mut on_plane = 0;
        for a in 0..D {
            block[a] = self.axes()[a].block_of_cell.at(cell[a]);
            on_plane |= u32::from(point[a] == self.axes()[a].planes.at(block[a] - 1)) << a;
        }
        let mut axes = u32::from(lean.0) & on_plane;
        // After the lean, try the subsets of `on_plane` upwards, which is the blocks downwards.
        let mut next = 0u32;
        while !self.is_active(lowered(block, axes)) {
            if next > on_plane {
                return ([0; D], 0);
            }
            axes = next & on_plane;
            next += 1;
        }
        (lowered(block, axes), axes)
    }
}

#[inline(always)]
fn lowered<const D: usize>(index: [u32; D], axes: u32) -> [u32; D] {
    from_fn(|a| index[a].wrapping_sub(axes >> a & 1))
}
