//! Checking node coordinates against the topology.

use super::{Beyond, SubFace, TopologyBlock};
use crate::space::Tree;
use crate::{BlocksError, Region};
use std::array::from_fn;

/// How far apart joined nodes may be, at some `point` beside a cell of some `size`, since files round their numbers: a
/// thousandth of the cell, or up to a tenth where that is within a millionth of the coordinates.
pub fn tolerance<const D: usize>(point: [f64; D], size: f64) -> f64 {
    (1e-6 * length(point)).clamp(1e-3 * size, 0.1 * size)
}

/// Whole numbers for the coordinates of some blocks, to search with.
pub struct Ticks<const D: usize>([[f64; 2]; D]);

impl<const D: usize> Ticks<D> {
    pub fn new(blocks: &[TopologyBlock<D>]) -> Self {
        let points = || blocks.iter().filter_map(|block| block.coordinates.as_ref()).flatten();
        let widen = |[low, high]: [f64; 2], x: f64| [low.min(x), high.max(x)];
        Self(from_fn(|j| points().map(|point| point[j]).fold([f64::MAX, f64::MIN], widen)))
    }

    /// The box with this `centre` and this `reach` along each axis.
    pub fn around(&self, centre: [f64; D], reach: [f64; D]) -> Region<D> {
        let tick = |x: f64, [low, high]: [f64; 2]| (1e9 * (x - low) / (high - low)) as i32;
        let [low, high] =
            [-1.0, 1.0].map(|sign| from_fn(|j| tick(centre[j] + sign * reach[j], self.0[j])));
        Region::spanning(low, high)
    }
}

impl<const D: usize> TopologyBlock<D> {
    pub(super) fn point(&self, node: [i32; D]) -> Option<[f64; D]> {
        Some(self.coordinates.as_ref()?[self.cells.nodes().offset(node)])
    }

    /// The centre of a cell, and the mean of its edges along each axis.
    pub(super) fn frame(&self, cell: [i32; D]) -> Option<([f64; D], [[f64; D]; D])> {
        let mut centre = [0.0; D];
        let mut edges = [[0.0; D]; D];
        let share = 1.0 / f64::from(1 << D);
        for corner in Region::spanning(cell, cell).nodes().indices() {
            let point = self.point(corner)?;
            for j in 0..D {
                centre[j] += share * point[j];
                for a in 0..D {
                    edges[a][j] += share * f64::from(4 * (corner[a] - cell[a]) - 2) * point[j];
                }
            }
        }
        Some((centre, edges))
    }

    /// Reverses its first axis if most of its cells are left-handed.
    pub(super) fn turn_right_handed(&mut self) {
        let frames = self.cells.indices().filter_map(|cell| self.frame(cell));
        self.is_reversed = frames.map(|(_, edges)| determinant(edges).signum()).sum::<f64>() < 0.0;
        if self.is_reversed
            && let Some(points) = &mut self.coordinates
        {
            for row in points.chunks_mut(self.cells.size()[0] + 1) {
                row.reverse();
            }
        }
    }
}

impl<const D: usize> SubFace<D> {
    pub(super) fn nodes(&self) -> Region<D> {
        self.cells.nodes().layer(self.axis, self.side)
    }
}

pub fn determinant<const D: usize>(rows: [[f64; D]; D]) -> f64 {
    let at = |a: usize, j: usize| {
        rows.get(a).and_then(|row| row.get(j % 3)).copied().unwrap_or(f64::from(a == j % 3))
    };
    (0..3).map(|j| at(0, j) * (at(1, j + 1) * at(2, j + 2) - at(1, j + 2) * at(2, j + 1))).sum()
}

pub fn length<const D: usize>(vector: [f64; D]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// Checks each block by itself.
pub fn check_cells<const D: usize>(blocks: &[TopologyBlock<D>]) -> Result<(), BlocksError> {
    for (block, own) in blocks.iter().enumerate() {
        let Some(nodes) = &own.coordinates else { continue };
        let needed = own.cells.nodes().len();
        let given = nodes.iter().filter(|node| node.iter().all(|x| x.abs() < 1e90)).count();
        if given != needed || nodes.len() != needed {
            return Err(BlocksError::Coordinates { block, needed: needed as u64, given });
        }
        if let Some(cell) = own
            .cells
            .indices()
            .find(|&cell| own.frame(cell).is_some_and(|(_, edges)| determinant(edges) <= 0.0))
        {
            return Err(BlocksError::LeftHanded { block, cell: format!("{cell:?}") });
        }
    }
    Ok(())
}

/// Checks that joined nodes are together, and that no others are inside another block.
pub fn check_neighbours<const D: usize>(blocks: &[TopologyBlock<D>]) -> Result<(), BlocksError> {
    for (block, own) in blocks.iter().enumerate() {
        for face in own.faces.iter() {
            check_join(blocks, block, face)?;
        }
    }
    overlap(blocks).map_or(Ok(()), |blocks| Err(BlocksError::Overlap { blocks }))
}

fn check_join<const D: usize>(
    blocks: &[TopologyBlock<D>],
    one: usize,
    face: &SubFace<D>,
) -> Result<(), BlocksError> {
    let Beyond::Neighbour { block: other, transform, is_periodic } = face.beyond else {
        return Ok(());
    };
    let apart = |node: [i32; D]| -> Option<[f64; D]> {
        let own = blocks[one].point(node)?;
        let theirs = blocks[other].point(transform.node(node))?;
        Some(from_fn(|j| theirs[j] - own[j]))
    };
    let shift = apart(face.nodes().start).filter(|_| is_periodic).unwrap_or([0.0; D]);
    for (node, apart) in face.nodes().indices().filter_map(|node| Some((node, apart(node)?))) {
        let cell = from_fn(|a| node[a].min(face.cells.end[a] - 1));
        let size = blocks[one]
            .frame(cell)
            .map_or(0.0, |(_, edges)| edges.map(length).into_iter().fold(f64::MAX, f64::min));
        let gap = length::<D>(from_fn(|j| apart[j] - shift[j]));
        if blocks[one].point(node).is_some_and(|point| gap > tolerance(point, size)) {
            return Err(BlocksError::Gap { blocks: [one, other], node: format!("{node:?}"), gap });
        }
    }
    Ok(())
}

/// Two blocks of which one has the centre of an outer cell well inside a cell of the other.
fn overlap<const D: usize>(blocks: &[TopologyBlock<D>]) -> Option<[usize; 2]> {
    let ticks = Ticks::new(blocks);
    let outer = blocks.iter().enumerate().filter(|(_, own)| own.coordinates.is_some()).flat_map(
        |(block, own)| {
            own.faces
                .iter()
                .flat_map(|face| face.cells.indices())
                .filter_map(move |cell| Some((block, own.frame(cell)?.0)))
        },
    );
    let centres: Vec<(usize, [f64; D])> = outer.collect();
    let tree =
        Tree::new(centres.iter().map(|&(_, centre)| ticks.around(centre, [0.0; D])).enumerate());
    blocks.iter().enumerate().filter(|(_, own)| own.coordinates.is_some()).find_map(
        |(block, own)| {
            own.cells.indices().filter_map(|cell| own.frame(cell)).find_map(|(centre, edges)| {
                let reach = from_fn(|j| 0.5 * edges.iter().map(|edge| edge[j].abs()).sum::<f64>());
                let is_inside = |&(other, point): &(usize, [f64; D])| {
                    // By Cramer's rule, its place along each of the cell's edges.
                    let along = |a: usize| {
                        determinant::<D>(from_fn(|b| {
                            if a == b { from_fn(|j| point[j] - centre[j]) } else { edges[b] }
                        }))
                    };
                    other != block && (0..D).all(|a| along(a).abs() < 0.4 * determinant(edges))
                };
                let near = tree.meeting(&ticks.around(centre, reach));
                near.into_iter()
                    .map(|number| centres[number])
                    .find(is_inside)
                    .map(|(other, _)| [block, other])
            })
        },
    )
}
