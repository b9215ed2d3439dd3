//! Checking node coordinates against the topology.

use super::{Beyond, SubFace, TopologyBlock};
use crate::space::Tree;
use crate::{BlocksError, Region};
use std::array::from_fn;

/// Joined nodes may be this share of a cell apart, since files round their numbers.
const TOLERANCE: f64 = 1e-3;

impl<const D: usize> TopologyBlock<D> {
    fn point(&self, node: [i32; D]) -> Option<[f64; D]> {
        Some(self.coordinates.as_ref()?[self.cells.nodes().offset(node)])
    }

    /// The centre of a cell, and the mean of its edges along each axis.
    fn frame(&self, cell: [i32; D]) -> Option<([f64; D], [[f64; D]; D])> {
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
}

impl<const D: usize> SubFace<D> {
    pub(super) fn nodes(&self) -> Region<D> {
        self.cells.nodes().layer(self.axis, self.side)
    }
}

fn determinant<const D: usize>(rows: [[f64; D]; D]) -> f64 {
    let at = |a: usize, j: usize| {
        rows.get(a).and_then(|row| row.get(j % 3)).copied().unwrap_or(f64::from(a == j % 3))
    };
    (0..3).map(|j| at(0, j) * (at(1, j + 1) * at(2, j + 2) - at(1, j + 2) * at(2, j + 1))).sum()
}

fn length<const D: usize>(vector: [f64; D]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

pub fn check<const D: usize>(blocks: &[TopologyBlock<D>]) -> Result<(), BlocksError> {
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
        if gap > TOLERANCE * size {
            return Err(BlocksError::Gap { blocks: [one, other], node: format!("{node:?}"), gap });
        }
    }
    Ok(())
}

/// Two blocks of which one has the centre of an outer cell well inside a cell of the other.
fn overlap<const D: usize>(blocks: &[TopologyBlock<D>]) -> Option<[usize; 2]> {
    let points = || blocks.iter().filter_map(|block| block.coordinates.as_ref()).flatten();
    let bounds: [[f64; 2]; D] = from_fn(|j| {
        points().fold([f64::MAX, f64::MIN], |[low, high], point| {
            [low.min(point[j]), high.max(point[j])]
        })
    });
    let tick = |point: [f64; D]| {
        from_fn::<i32, D, _>(|j| {
            (1e9 * (point[j] - bounds[j][0]) / (bounds[j][1] - bounds[j][0])) as i32
        })
    };
    let outer = blocks.iter().enumerate().filter(|(_, own)| own.coordinates.is_some()).flat_map(
        |(block, own)| {
            own.faces
                .iter()
                .flat_map(|face| face.cells.indices())
                .filter_map(move |cell| Some((block, own.frame(cell)?.0)))
        },
    );
    let centres: Vec<(usize, [f64; D])> = outer.collect();
    let tree = Tree::new(
        centres.iter().map(|&(_, centre)| Region::spanning(tick(centre), tick(centre))).enumerate(),
    );
    blocks.iter().enumerate().filter(|(_, own)| own.coordinates.is_some()).find_map(
        |(block, own)| {
            own.cells.indices().filter_map(|cell| own.frame(cell)).find_map(|(centre, edges)| {
                let corner = |sign: f64| {
                    tick(from_fn(|j| {
                        centre[j] + sign * edges.iter().map(|edge| edge[j].abs()).sum::<f64>()
                    }))
                };
                let is_inside = |&(other, point): &(usize, [f64; D])| {
                    // By Cramer's rule, its place along each of the cell's edges.
                    let along = |a: usize| {
                        determinant::<D>(from_fn(|b| {
                            if a == b { from_fn(|j| point[j] - centre[j]) } else { edges[b] }
                        }))
                    };
                    other != block && (0..D).all(|a| along(a).abs() < 0.4 * determinant(edges))
                };
                let near = tree.meeting(&Region::spanning(corner(-0.5), corner(0.5)));
                near.into_iter()
                    .map(|number| centres[number])
                    .find(is_inside)
                    .map(|(other, _)| [block, other])
            })
        },
    )
}
