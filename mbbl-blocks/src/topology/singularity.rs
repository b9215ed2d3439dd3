//! Deriving the singular points and edges, and checking what the input says of them.

use super::fan::{Fan, Wedge};
use super::{Span, TopologyBlock};
use crate::{BlocksError, Region, Transform};
use std::array::from_fn;
use std::collections::BTreeMap;

/// Whether fewer or more cells meet than in a plain grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connectivity {
    /// Fewer.
    Reduced,
    /// More.
    Enhanced,
}

/// A singular point or, in 3D, a stretch of singular edge or a point where such edges meet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Singularity<const D: usize> {
    /// Its kind.
    pub connectivity: Connectivity,
    /// For each cell around it: its block, and the singular nodes in that block's index space.
    pub around: Vec<(usize, Region<D>)>,
}

impl<const D: usize> Fan<D> {
    fn singularity(&self) -> Singularity<D> {
        let along = self.wedges[0].0.along();
        let mut around: Vec<(usize, Region<D>)> = self
            .wedges
            .iter()
            .map(|(wedge, to)| (wedge.block, wedge.nodes(to.step(along), self.run)))
            .collect();
        around.sort_unstable();
        Singularity {
            connectivity: if around.len() < self.plain() {
                Connectivity::Reduced
            } else {
                Connectivity::Enhanced
            },
            around,
        }
    }

    fn blocks(&self) -> Vec<usize> {
        distinct(self.wedges.iter().map(|(wedge, _)| wedge.block))
    }
}

fn distinct(blocks: impl Iterator<Item = usize>) -> Vec<usize> {
    blocks.collect::<std::collections::BTreeSet<usize>>().into_iter().collect()
}

/// Finds the singularities. They lie only on the rims of sub-faces.
pub fn derive<const D: usize>(blocks: &[TopologyBlock<D>]) -> Vec<Singularity<D>> {
    let mut found = BTreeMap::new();
    for (block, face) in blocks
        .iter()
        .enumerate()
        .flat_map(|(block, entry)| entry.faces.iter().map(move |face| (block, face)))
    {
        let outward = |towards: &[i32; D]| {
            towards[face.axis] == face.side.sign().into()
                && towards.iter().filter(|&&side| side != 0).count() > 1
        };
        for towards in Region::sized([1; D]).grown(1).indices().filter(outward) {
            let cell =
                from_fn(
                    |a| if towards[a] > 0 { face.cells.end[a] - 1 } else { face.cells.start[a] },
                );
            let fans = Wedge { block, cell, towards }.fans(blocks, face.cells.end);
            for singularity in fans
                .iter()
                .filter(|fan| fan.is_singular() && !is_inside_an_edge(blocks, fan))
                .map(Fan::singularity)
            {
                found.insert(singularity.around.clone(), singularity);
            }
        }
    }
    found.into_values().collect()
}

/// Whether a 3D corner lies inside a singular edge: each of its cells then has one such edge.
fn is_inside_an_edge<const D: usize>(blocks: &[TopologyBlock<D>], fan: &Fan<D>) -> bool {
    let singular_edges = |wedge: &Wedge<D>| {
        (0..D)
            .filter(|&axis| {
                Wedge {
                    towards: from_fn(|a| if a == axis { 0 } else { wedge.towards[a] }),
                    ..*wedge
                }
                .fan(blocks)
                .is_singular()
            })
            .count()
    };
    fan.plain() == 8 && fan.wedges.iter().all(|(wedge, _)| singular_edges(wedge) == 1)
}

/// Checks a relation by which two blocks touch only diagonally, at the first one's `ghost` cell.
pub fn check_diagonal<const D: usize>(
    blocks: &[TopologyBlock<D>],
    [one, other]: [usize; 2],
    transform: Transform<D>,
    ghost: [i32; D],
) -> Result<(), BlocksError> {
    let cell =
        from_fn(|a| ghost[a].clamp(blocks[one].cells.start[a], blocks[one].cells.end[a] - 1));
    let ours = Wedge { block: one, cell, towards: from_fn(|a| ghost[a] - cell[a]) };
    let fan = ours.fan(blocks);
    let theirs = Wedge {
        block: other,
        cell: transform.cell(ghost),
        towards: transform.step(ours.towards.map(|side| -side)),
    };
    // Blocks that only touch, at a pinch, have no joins to agree with.
    let holds = match fan.wedges.iter().find(|(wedge, _)| *wedge == theirs) {
        Some((_, walked)) => fan.wedges.len() != fan.plain() || *walked == transform,
        None => !fan.is_closed && !fan.blocks().contains(&other),
    };
    let first = format!("the relation to block {other}");
    let second = format!("the joins of blocks {:?}", fan.blocks());
    if holds {
        Ok(())
    } else {
        Err(BlocksError::Contradiction {
            block: one,
            place: format!("cell {cell:?}"),
            first,
            second,
        })
    }
}

pub fn check_stated<const D: usize>(
    blocks: &[TopologyBlock<D>],
    at: &Span<D>,
    stated: &[usize],
) -> Result<(), BlocksError> {
    let nodes = Region::spanning(at.from, at.to);
    let cells = blocks[at.block].cells;
    let stated = distinct(stated.iter().copied());
    let contradiction = |second: String| {
        let first = format!("the stated singularity of blocks {stated:?}");
        Err(BlocksError::Contradiction {
            block: at.block,
            place: format!("node {nodes}"),
            first,
            second,
        })
    };
    let cell = from_fn(|a| nodes.start[a].min(cells.end[a] - 1));
    let towards = from_fn(|a| {
        if nodes.size()[a] > 1 {
            0
        } else if nodes.start[a] == cell[a] {
            -1
        } else {
            1
        }
    });
    if !cells.nodes().covers(&nodes) || towards.iter().filter(|&&side| side != 0).count() < 2 {
        return contradiction("the block, of which that is no point or edge".into());
    }
    let fans = Wedge { block: at.block, cell, towards }.fans(blocks, nodes.end.map(|x| x - 1));
    let meeting = distinct(fans.iter().flat_map(Fan::blocks));
    match fans.iter().find(|fan| !fan.is_singular()) {
        Some(fan) if fan.is_closed => {
            contradiction(format!("the joins, by which blocks {meeting:?} meet as a plain grid"))
        }
        Some(_) => {
            contradiction(format!("the joins, by which blocks {meeting:?} do not close round it"))
        }
        None if meeting != stated => {
            contradiction(format!("the joins, by which blocks {meeting:?} meet there"))
        }
        None => Ok(()),
    }
}
