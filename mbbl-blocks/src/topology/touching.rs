//! Boundaries that lie on each other, from the coordinates of their nodes.

use super::block::side_of;
use super::frame::{Cloud, Frame, between, dot, length};
use super::{Beyond, Span, Topology, TopologyBlock};
use crate::{Region, Transform};
use mbbl_core::Side;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Faces that do not match touch if they are within this share of the thinner cell.
const NEAR: f64 = 0.01;

/// How far a file may have moved a node by rounding its coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    /// As a share of its distance from the origin.
    pub relative: f64,
    pub absolute: f64,
}

/// The face of one cell, on a boundary that has no tag.
struct Face<const D: usize> {
    block: usize,
    cell: [i32; D],
    outward: (usize, Side),
    /// Its edge along the normal is the cell's.
    frame: Frame<D>,
}

impl<const D: usize> Face<D> {
    /// `None` if the face has no coordinates, or has shrunk to a line or a point.
    fn new(
        blocks: &[TopologyBlock<D>],
        block: usize,
        cell: [i32; D],
        outward: (usize, Side),
    ) -> Option<Self> {
        let of_cell = blocks[block].frame(cell)?;
        let mut face = Self { block, cell, outward, frame: of_cell };
        face.frame = blocks[block].frame_of(face.nodes())?;
        face.frame.edges[outward.0] = of_cell.edges[outward.0];
        (face.frame.volume() > 1e-4 * of_cell.volume()).then_some(face)
    }

    fn nodes(&self) -> Region<D> {
        Region::spanning(self.cell, self.cell).nodes().layer(self.outward.0, self.outward.1)
    }

    fn tangents(&self) -> impl Iterator<Item = usize> {
        (0..D).filter(|&a| a != self.outward.0)
    }

    /// Its outward unit normal, and the thickness of its cell.
    fn normal(&self) -> ([f64; D], f64) {
        let dual = self.frame.duals()[self.outward.0];
        let thickness = 1.0 / length(dual);
        (dual.map(|x| f64::from(self.outward.1.sign()) * thickness * x), thickness)
    }

    /// The map to the block of an `other` face, if they meet node to node.
    fn matching(
        &self,
        other: &Self,
        blocks: &[TopologyBlock<D>],
        rotations: &[Transform<D>],
        rounding: Option<Rounding>,
    ) -> Option<Transform<D>> {
        let coincide = |ours: [f64; D], theirs: [f64; D]| {
            let gap = between(ours, theirs);
            let size = length(ours).max(length(theirs));
            let is_rounding =
                |limit: Rounding| length(gap) <= limit.absolute.max(limit.relative * size);
            rounding.is_none_or(is_rounding)
                && self.frame.hides(gap, size)
                && other.frame.hides(gap, size)
        };
        let (axis, side) = other.outward;
        let beyond = Region::spanning(other.cell, other.cell).beyond(axis, side, 1).start;
        let inward = (axis, side_of(-i32::from(side.sign())));
        let turns = rotations.iter().filter(|turn| turn.turn(self.outward) == inward);
        turns.map(|turn| turn.matching(self.cell, beyond)).find(|transform| {
            self.nodes().indices().all(|node| {
                let pair = blocks[self.block]
                    .point(node)
                    .zip(blocks[other.block].point(transform.node(node)));
                pair.is_some_and(|(ours, theirs)| coincide(ours, theirs))
            })
        })
    }

    /// Whether an `other` face, whose centre is over it, lies on it with its cell on the opposite side.
    fn bears(&self, other: &Self) -> bool {
        let (normal, thickness) = self.normal();
        let (their_normal, their_thickness) = other.normal();
        let offset = between(self.frame.centre, other.frame.centre);
        let duals = self.frame.duals();
        // Two chords of one arc are tilted against each other, and so far apart, unless their centres face each other.
        let off_centre = self.tangents().filter(|&a| dot(duals[a], offset).abs() > 0.15);
        let sag: f64 = off_centre.map(|a| 0.6 * dot(self.frame.edges[a], their_normal).abs()).sum();
        let allowed =
            sag + (NEAR * thickness.min(their_thickness)).max(2e-7 * length(self.frame.centre));
        dot(normal, their_normal) < -0.95 && dot(normal, offset).abs() <= allowed
    }
}

/// Calls `visit` with each face, and each other one whose centre is near it and over it.
fn visit_pairs<const D: usize>(
    blocks: &[TopologyBlock<D>],
    mut visit: impl FnMut(&Face<D>, &Face<D>),
) {
    let mut faces = Vec::new();
    for (block, entry) in blocks.iter().enumerate().filter(|(_, entry)| entry.coordinates.is_some())
    {
        for face in entry.faces.iter().filter(|face| face.beyond == Beyond::Boundary(None)) {
            faces.extend(
                face.cells
                    .indices()
                    .filter_map(|cell| Face::new(blocks, block, cell, (face.axis, face.side))),
            );
        }
    }
    let cloud = Cloud::new(faces.iter().map(|face| face.frame.centre).collect());
    for (number, face) in faces.iter().enumerate() {
        let (normal, thickness) = face.normal();
        let width = face.tangents().map(|a| length(face.frame.edges[a])).fold(0.0, f64::max);
        let mut around = face.frame;
        around.edges[face.outward.0] = normal.map(|x| x * (0.6 * thickness + 0.1 * width));
        for other in
            cloud.within(&around, [0.500_001; D]).into_iter().filter(|&other| other != number)
        {
            visit(face, &faces[other]);
        }
    }
}

/// A small set of boxes that tile `cells`.
fn boxes<const D: usize>(mut cells: BTreeSet<[i32; D]>) -> Vec<Region<D>> {
    let mut boxes = Vec::new();
    while let Some(&first) = cells.first() {
        let mut region = Region::spanning(first, first);
        for axis in (0..D).rev() {
            while region.beyond(axis, Side::High, 1).indices().all(|cell| cells.contains(&cell)) {
                region.end[axis] += 1;
            }
        }
        for cell in region.indices() {
            cells.remove(&cell);
        }
        boxes.push(region);
    }
    boxes
}

/// The parts of boundaries without a tag that meet node to node, and within some `rounding` if that is given.
pub fn joins<const D: usize>(
    blocks: &[TopologyBlock<D>],
    rounding: Option<Rounding>,
) -> Vec<[Span<D>; 2]> {
    let rotations = Vec::from_iter(Transform::rotations());
    let mut groups = BTreeMap::<_, HashMap<Transform<D>, BTreeSet<[i32; D]>>>::new();
    visit_pairs(blocks, |one, other| {
        if let Some(transform) =
            one.matching(other, blocks, &rotations, rounding).filter(|_| one.block <= other.block)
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
                let span = Span::side(one, cells, axis, side_of(sign.into()));
                joins.push([
                    span,
                    Span::new(other, transform.node(span.from), transform.node(span.to)),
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
}
