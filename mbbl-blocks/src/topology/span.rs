use super::block::{directions, side_of};
use crate::{BlocksError, Region, Transform};
use mbbl_core::Side;
use std::array::from_fn;

/// The nodes of a block from one to another. `from` may be above `to`, which reverses the range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span<const D: usize> {
    pub(super) block: usize,
    pub(super) from: [i32; D],
    pub(super) to: [i32; D],
}

impl<const D: usize> Span<D> {
    /// The nodes of `block` between two corners.
    pub fn new(block: usize, from: [i32; D], to: [i32; D]) -> Self {
        Self { block, from, to }
    }

    /// The whole of one side of a block with these `cells`.
    pub fn side(block: usize, cells: Region<D>, axis: usize, side: Side) -> Self {
        let plane = if side == Side::Low { cells.start } else { cells.end };
        let corner = |node: [i32; D]| from_fn(|a| if a == axis { plane[a] } else { node[a] });
        Self { block, from: corner(cells.start), to: corner(cells.end) }
    }

    /// Its outward direction, and the cells behind it, in a block with these `cells`.
    pub(super) fn on(&self, cells: Region<D>) -> Result<((usize, Side), Region<D>), BlocksError> {
        let nodes = Region::spanning(self.from, self.to);
        let found = directions::<D>()
            .filter(|&(axis, side)| cells.nodes().layer(axis, side).covers(&nodes))
            .find_map(|(axis, side)| {
                let layer = cells.layer(axis, side);
                let behind = Region { start: nodes.start, end: nodes.end.map(|x| x - 1) }
                    .with(axis, layer.start[axis]..layer.end[axis]);
                (!behind.is_empty()).then_some(((axis, side), behind))
            });
        found.ok_or_else(|| BlocksError::NotOnASide {
            block: self.block,
            span: format!("{:?} to {:?}", self.from, self.to),
        })
    }

    /// The rotation that lays this span on `other`, end to end, with the blocks on opposite sides.
    /// In 3D the ends allow two ways to pair the axes, of which just one is a rotation.
    pub(crate) fn relation(
        &self,
        other: &Self,
        cells: [Region<D>; 2],
    ) -> Result<Transform<D>, BlocksError> {
        let (outward, ours) = self.on(cells[0])?;
        let ((axis, side), theirs) = other.on(cells[1])?;
        let [diagonal, image] = [self, other].map(|span| from_fn(|a| span.to[a] - span.from[a]));
        let fits = |turn: &Transform<D>| {
            turn.step(diagonal) == image
                && turn.turn(outward) == (axis, side_of(-i32::from(side.sign())))
        };
        let blocks = [self.block, other.block];
        match Transform::symmetries().filter(fits).max_by_key(Transform::is_rotation) {
            Some(turn) if turn.is_rotation() => Ok(turn.matching(
                turn.inverse().cell(turn.cells(&ours).start),
                theirs.beyond(axis, side, 1).start,
            )),
            Some(_) => Err(BlocksError::Mirrored { blocks }),
            None => Err(BlocksError::Mismatch {
                blocks,
                sizes: [ours, theirs].map(|behind| format!("{:?}", behind.size())),
            }),
        }
    }
}
