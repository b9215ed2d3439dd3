//! Boundaries that lie on each other, from the coordinates of their nodes.

use super::block::side_of;
use super::coordinates::{Ticks, determinant, length, tolerance};
use super::{Beyond, Span, Topology, TopologyBlock, TopologyBuilder};
use crate::space::Tree;
use crate::{BlocksError, Region, Transform};
use mbbl_core::Side;
use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Faces that do not match touch if they are within this share of the smaller cell.
const NEAR: f64 = 0.01;

/// The face of one cell, on a boundary that has no tag.
struct Face<const D: usize> {
    block: usize,
    cell: [i32; D],
    outward: (usize, Side),
    centre: [f64; D],
    /// Its mean edges, and along its own axis that of its cell.
    edges: [[f64; D]; D],
    /// The shortest mean edge of its cell.
    size: f64,
}

impl<const D: usize> Face<D> {
    /// There is none if it has no coordinates, or has shrunk to a line or a point.
    fn new(
        blocks: &[TopologyBlock<D>],
        block: usize,
        cell: [i32; D],
        outward: (usize, Side),
    ) -> Option<Self> {
        let (_, of_cell) = blocks[block].frame(cell)?;
        let size = of_cell.map(length).into_iter().fold(f64::MAX, f64::min);
        let mut face = Self { block, cell, outward, centre: [0.0; D], edges: [[0.0; D]; D], size };
        let share = 2.0 / f64::from(1 << D);
        for node in face.nodes().indices() {
            for (j, x) in blocks[block].point(node)?.into_iter().enumerate() {
                face.centre[j] += share * x;
                for a in 0..D {
                    face.edges[a][j] += share * f64::from(4 * (node[a] - cell[a]) - 2) * x;
                }
            }
        }
        face.edges[outward.0] = of_cell[outward.0];
        (determinant(face.edges) > 1e-4 * determinant(of_cell)).then_some(face)
    }

    fn nodes(&self) -> Region<D> {
        Region::spanning(self.cell, self.cell).nodes().layer(self.outward.0, self.outward.1)
    }

    /// The map to the block of an `other` face, if they meet node to node.
    fn matching(
        &self,
        other: &Self,
        blocks: &[TopologyBlock<D>],
        rotations: &[Transform<D>],
    ) -> Option<Transform<D>> {
        let allowed = tolerance(self.centre, self.size.min(other.size));
        let coincide =
            |one: [f64; D], other: [f64; D]| length::<D>(from_fn(|j| one[j] - other[j])) <= allowed;
        let (axis, side) = other.outward;
        let beyond = Region::spanning(other.cell, other.cell).beyond(axis, side, 1).start;
        let inward = (axis, side_of(-i32::from(side.sign())));
        let turns = rotations.iter().filter(|turn| turn.turn(self.outward) == inward);
        turns.map(|turn| turn.matching(self.cell, beyond)).find(|transform| {
            self.nodes().indices().all(|node| {
                let pair = blocks[self.block]
                    .point(node)
                    .zip(blocks[other.block].point(transform.node(node)));
                pair.is_some_and(|(own, theirs)| coincide(own, theirs))
            })
        })
    }

    /// How much of each of its edges makes up a `vector`, by Cramer's rule.
    fn components(&self, vector: [f64; D]) -> [f64; D] {
        let with = |axis: usize| from_fn(|a| if a == axis { vector } else { self.edges[a] });
        from_fn(|axis| determinant::<D>(with(axis)) / determinant(self.edges))
    }

    /// Whether the centre of an `other` face lies on it, with their cells on opposite sides.
    fn bears(&self, other: &Self) -> bool {
        let (axis, side) = self.outward;
        let offset = self.components(from_fn(|j| other.centre[j] - self.centre[j]));
        let heading = self.components(other.edges[other.outward.0])[axis]
            * f64::from(side.sign() * other.outward.1.sign());
        let is_near =
            offset[axis].abs() * length(self.edges[axis]) <= NEAR * self.size.min(other.size);
        heading < 0.0 && is_near && offset.iter().all(|along| along.abs() <= 0.5 + 1e-9)
    }
}

/// Calls `visit` with each face, and each other one whose centre may be on it.
fn visit_pairs<const D: usize>(
    blocks: &[TopologyBlock<D>],
    mut visit: impl FnMut(&Face<D>, &Face<D>),
) {
    let mut faces = Vec::new();
    for (block, own) in blocks.iter().enumerate().filter(|(_, own)| own.coordinates.is_some()) {
        for face in own.faces.iter().filter(|face| face.beyond == Beyond::Boundary(None)) {
            faces.extend(
                face.cells
                    .indices()
                    .filter_map(|cell| Face::new(blocks, block, cell, (face.axis, face.side))),
            );
        }
    }
    let ticks = Ticks::new(blocks);
    let tree = Tree::new(faces.iter().map(|face| ticks.around(face.centre, [0.0; D])).enumerate());
    for (number, face) in faces.iter().enumerate() {
        let tangents = || (0..D).filter(|&a| a != face.outward.0).map(|a| face.edges[a]);
        let reach =
            from_fn(|j| 0.1 * face.size + 0.5 * tangents().map(|edge| edge[j].abs()).sum::<f64>());
        for other in tree
            .meeting(&ticks.around(face.centre, reach))
            .into_iter()
            .filter(|&other| other != number)
        {
            visit(face, &faces[other]);
        }
    }
}

/// Few boxes that are made of these `cells`.
fn boxes<const D: usize>(mut cells: BTreeSet<[i32; D]>) -> Vec<Region<D>> {
    let mut boxes = Vec::new();
    while let Some(&first) = cells.first() {
        let mut own = Region::spanning(first, first);
        for axis in (0..D).rev() {
            while own.beyond(axis, Side::High, 1).indices().all(|cell| cells.contains(&cell)) {
                own.end[axis] += 1;
            }
        }
        for cell in own.indices() {
            cells.remove(&cell);
        }
        boxes.push(own);
    }
    boxes
}

/// The parts of boundaries without a tag that meet node to node.
pub fn joins<const D: usize>(blocks: &[TopologyBlock<D>]) -> Vec<[Span<D>; 2]> {
    let rotations = Vec::from_iter(Transform::rotations());
    let mut groups = BTreeMap::<_, HashMap<Transform<D>, BTreeSet<[i32; D]>>>::new();
    visit_pairs(blocks, |one, other| {
        if let Some(transform) =
            one.matching(other, blocks, &rotations).filter(|_| one.block <= other.block)
        {
            let key = ([one.block, other.block], one.outward.0, one.outward.1.sign());
            groups.entry(key).or_default().entry(transform).or_default().insert(one.cell);
        }
    });
    let mut joins = Vec::new();
    for (([one, other], axis, sign), by_transform) in groups {
        let mut by_transform = Vec::from_iter(by_transform);
        by_transform.sort_by_key(|(_, cells)| cells.first().copied());
        for (transform, cells) in by_transform {
            for cells in boxes(cells) {
                let own = Span::side(one, cells, axis, side_of(sign.into()));
                joins.push([
                    own,
                    Span::new(other, transform.node(own.from), transform.node(own.to)),
                ]);
            }
        }
    }
    joins
}

impl<const D: usize> Topology<D> {
    /// The pairs of blocks, ascending, that touch along boundaries with no tag, whether their nodes match or not. Nothing
    /// crosses there. A block may touch itself.
    pub fn unjoined(&self) -> Vec<[usize; 2]> {
        let mut pairs = BTreeSet::new();
        visit_pairs(&self.blocks, |one, other| {
            if one.bears(other) {
                pairs.insert([one.block.min(other.block), one.block.max(other.block)]);
            }
        });
        pairs.into_iter().collect()
    }

    /// The same blocks, joined as [`TopologyBuilder::join_touching`] does.
    ///
    /// # Errors
    /// If the new joins contradict each other.
    pub fn join_touching(&self) -> Result<Self, BlocksError> {
        let mut builder = TopologyBuilder::with_blocks(self.blocks.to_vec());
        builder.join_touching();
        Ok(Self { touches: self.touches.clone(), names: self.names.clone(), ..builder.build()? })
    }
}
