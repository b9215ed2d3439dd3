//! The cells around a corner or an edge of a cell, found by walking from side to side.

use super::block::side_of;
use super::{Beyond, TopologyBlock};
use crate::{Region, Transform};
use std::array::from_fn;

/// A cell, and one of its corners or edges: along each axis -1 or +1 for a side, or 0 along the edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wedge<const D: usize> {
    pub block: usize,
    pub cell: [i32; D],
    pub towards: [i32; D],
}

pub struct Fan<const D: usize> {
    /// Nearest first, each with the map to its block from that of the first, along the walk.
    pub wedges: Vec<(Wedge<D>, Transform<D>)>,
    /// Whether no boundary touches it.
    pub is_closed: bool,
    /// For an edge: for how many cells up the first wedge's axis the fan stays like this.
    pub run: i32,
}

impl<const D: usize> Wedge<D> {
    /// The nodes of the corner, or of `run` cells' edge up or down its axis.
    pub fn nodes(&self, along: [i32; D], run: i32) -> Region<D> {
        let first: [i32; D] =
            from_fn(|a| self.cell[a] + i32::from(self.towards[a] > 0 || along[a] < 0));
        Region::spanning(first, from_fn(|a| first[a] + run * along[a]))
    }

    /// A step up its edge, or no step for a corner.
    pub fn along(&self) -> [i32; D] {
        self.towards.map(|side| i32::from(side == 0))
    }

    pub fn fan(self, blocks: &[TopologyBlock<D>]) -> Fan<D> {
        let mut fan =
            Fan { wedges: vec![(self, Transform::identity())], is_closed: true, run: i32::MAX };
        let mut done = 0;
        let mut seen = std::collections::BTreeSet::from([self]);
        while let Some(&(Wedge { block, cell, towards }, so_far)) = fan.wedges.get(done) {
            let along = so_far.step(self.along());
            let room = |cells: Region<D>| {
                (0..D)
                    .filter(|&a| along[a] != 0)
                    .map(|a| {
                        if along[a] > 0 {
                            cells.end[a] - cell[a]
                        } else {
                            cell[a] + 1 - cells.start[a]
                        }
                    })
                    .min()
            };
            fan.run = fan.run.min(room(blocks[block].cells).unwrap_or(1));
            for axis in (0..D).filter(|&a| towards[a] != 0) {
                let face = blocks[block]
                    .faces_on((axis, side_of(towards[axis])))
                    .find(|face| face.cells.contains(cell));
                fan.run = fan.run.min(face.and_then(|face| room(face.cells)).unwrap_or(fan.run));
                let (block, across) = match face.map(|face| face.beyond) {
                    None => (block, Transform::identity()),
                    Some(Beyond::Neighbour { block, transform, .. }) => (block, transform),
                    Some(Beyond::Boundary(_)) => {
                        fan.is_closed = false;
                        continue;
                    }
                };
                let cell = from_fn(|a| cell[a] + towards[a] * i32::from(a == axis));
                let towards = from_fn(|a| if a == axis { -towards[a] } else { towards[a] });
                let next = Wedge { block, cell: across.cell(cell), towards: across.step(towards) };
                fan.wedges.extend(seen.insert(next).then(|| (next, so_far.then(&across))));
            }
            done += 1;
        }
        fan
    }

    /// The fans along this edge, from its cell up to `end` on its axis; for a corner, just its own.
    pub fn fans(mut self, blocks: &[TopologyBlock<D>], end: [i32; D]) -> Vec<Fan<D>> {
        let Some(axis) = self.towards.iter().position(|&side| side == 0) else {
            return vec![self.fan(blocks)];
        };
        let mut fans = Vec::new();
        while self.cell[axis] < end[axis] {
            let fan = self.fan(blocks);
            let run = fan.run.min(end[axis] - self.cell[axis]);
            self.cell[axis] += run;
            fans.push(Fan { run, ..fan });
        }
        fans
    }
}

impl<const D: usize> Fan<D> {
    /// The cells around such a corner or edge in a regular grid.
    pub fn plain(&self) -> usize {
        1 << self.wedges[0].0.towards.iter().filter(|&&side| side != 0).count()
    }

    pub fn is_singular(&self) -> bool {
        self.is_closed && self.wedges.len() != self.plain()
    }
}
