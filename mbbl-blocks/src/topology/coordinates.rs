//! Checking node coordinates against the topology.

use super::frame::{Cloud, between, length};
use super::{Beyond, SubFace, TopologyBlock};
use crate::{BlocksError, Region};
use std::array::from_fn;

impl<const D: usize> TopologyBlock<D> {
    /// Reverses its first axis if most of its cells are left-handed.
    pub(super) fn turn_right_handed(&mut self) {
        let frames = self.cells.indices().filter_map(|cell| self.frame(cell));
        self.is_reversed = frames.map(|frame| frame.volume().signum()).sum::<f64>() < 0.0;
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

/// Checks each block by itself.
pub fn check_cells<const D: usize>(blocks: &[TopologyBlock<D>]) -> Result<(), BlocksError> {
    for (block, entry) in blocks.iter().enumerate() {
        let Some(nodes) = &entry.coordinates else { continue };
        let needed = entry.cells.nodes().len();
        let given = nodes.iter().filter(|node| node.iter().all(|x| x.abs() < 1e90)).count();
        if given != needed || nodes.len() != needed {
            return Err(BlocksError::Coordinates { block, needed: needed as u64, given });
        }
        let is_unfit =
            |&cell: &[i32; D]| entry.frame(cell).is_some_and(|frame| frame.volume() <= 0.0);
        if let Some(cell) = entry.cells.indices().find(is_unfit) {
            return Err(BlocksError::LeftHanded { block, cell: format!("{cell:?}") });
        }
    }
    Ok(())
}

/// Checks that joined nodes are together.
pub fn check_joins<const D: usize>(blocks: &[TopologyBlock<D>]) -> Result<(), BlocksError> {
    for (block, entry) in blocks.iter().enumerate() {
        for face in entry.faces.iter() {
            check_join(blocks, block, face)?;
        }
    }
    Ok(())
}

fn check_join<const D: usize>(
    blocks: &[TopologyBlock<D>],
    one: usize,
    face: &SubFace<D>,
) -> Result<(), BlocksError> {
    let Beyond::Neighbour { block: other, transform, is_periodic } = face.beyond else {
        return Ok(());
    };
    let pair = |node: [i32; D]| {
        Some([blocks[one].point(node)?, blocks[other].point(transform.node(node))?])
    };
    let first = pair(face.nodes().start).filter(|_| is_periodic).unwrap_or([[0.0; D]; 2]);
    for node in face.nodes().indices() {
        let Some([ours, theirs]) = pair(node) else { continue };
        let gap = between(between(first[0], first[1]), between(ours, theirs));
        let size = [ours, theirs, first[0], first[1]].map(length).into_iter().fold(0.0, f64::max);
        let cell = from_fn(|a| node[a].min(face.cells.end[a] - 1));
        if blocks[one].frame(cell).is_some_and(|frame| !frame.hides(gap, size)) {
            return Err(BlocksError::Gap {
                blocks: [one, other],
                node: format!("{node:?}"),
                gap: length(gap),
            });
        }
    }
    Ok(())
}

/// Checks that no outer cell has its centre well inside another cell.
pub fn check_overlap<const D: usize>(blocks: &[TopologyBlock<D>]) -> Result<(), BlocksError> {
    let placed = || blocks.iter().enumerate().filter(|(_, entry)| entry.coordinates.is_some());
    let mut outer = Vec::new();
    let mut points = Vec::new();
    for (block, entry) in placed() {
        for cell in entry.faces.iter().flat_map(|face| face.cells.indices()) {
            outer.push((block, cell));
            points.extend(entry.frame(cell).map(|frame| frame.centre));
        }
    }
    let cloud = Cloud::new(points);
    for (block, entry) in placed() {
        for cell in entry.cells.indices() {
            let Some(frame) = entry.frame(cell) else { continue };
            // A frame is only roughly its cell, and may hold the centre of one nearby.
            let near = Region::spanning(cell, cell).grown(2);
            let mut inside = cloud.within(&frame, [0.4; D]).into_iter().map(|number| outer[number]);
            if let Some((other, _)) =
                inside.find(|&(other, cell)| other != block || !near.contains(cell))
            {
                return Err(BlocksError::Overlap { blocks: [block, other] });
            }
        }
    }
    Ok(())
}
