//! Grids from lists of cells and faces.

use super::{
    BoundaryFace, BoundaryPiece, CellSide, Grid, Group, Part, RegionId, check_size, is_volume,
};
use crate::FieldError;
use crate::element::{Cell, Master, Shape};
use mbbl_core::{FacetId, Side};
use rayon::prelude::*;
use std::collections::{BTreeSet, HashMap};

/// Describes a [`Grid`]. Everything is checked when it is built. Cells count from 0, in the order that they are added.
#[derive(Clone, Debug)]
#[must_use]
pub struct GridBuilder<const D: usize> {
    points: Vec<[f64; D]>,
    parts: Vec<Part>,
    /// The nodes of each, ascending.
    faces: Vec<(FacetId, Vec<u32>)>,
    sides: Vec<BoundaryFace>,
    groups: Vec<Group>,
}

impl<const D: usize> Grid<D> {
    /// Starts a grid of any mix of shapes, on these `points`.
    pub fn builder(points: Vec<[f64; D]>) -> GridBuilder<D> {
        GridBuilder {
            points,
            parts: Vec::new(),
            faces: Vec::new(),
            sides: Vec::new(),
            groups: Vec::new(),
        }
    }
}

impl<const D: usize> GridBuilder<D> {
    /// Adds cells of one `shape`, with the `nodes` of each in turn.
    pub fn cells(self, shape: Shape, nodes: Vec<u32>) -> Self {
        self.cells_in(&[], shape, nodes)
    }

    /// Like [`Self::cells`], for cells that belong to some `regions`.
    pub fn cells_in(mut self, regions: &[RegionId], shape: Shape, nodes: Vec<u32>) -> Self {
        let continues = |last: &&mut Part| {
            let is_whole = last.nodes.len().is_multiple_of(shape.node_count());
            is_whole && last.shape == shape && last.regions == regions
        };
        match self.parts.last_mut().filter(continues) {
            Some(last) => last.nodes.extend(nodes),
            None if nodes.is_empty() => {}
            None => self.parts.push(Part::new(shape, nodes, regions.into())),
        }
        self
    }

    /// Adds the side of a cell that has these corners, or these `nodes`, in any order, to a `facet`. Sides that are in no
    /// facet let nothing through.
    pub fn face(mut self, facet: FacetId, nodes: &[u32]) -> Self {
        self.faces.push((facet, sorted(nodes.iter().copied())));
        self
    }

    /// Like [`Self::face`], for sides of lines, quadrilaterals or hexahedra.
    #[doc(hidden)]
    pub fn sides(mut self, sides: &[BoundaryFace]) -> Self {
        self.sides.extend(sides);
        self
    }

    /// Names a region, a facet, or some `nodes` of a lower `dimension`.
    #[doc(hidden)]
    pub fn group(mut self, name: &str, dimension: usize, tag: u32, nodes: Vec<u32>) -> Self {
        self.groups.push(Group { name: name.into(), dimension, tag, nodes });
        self
    }

    /// Builds the grid.
    ///
    /// # Errors
    /// If a cell is left-handed, flat or of another dimension, a node or a face belongs to no cell, or promoted and
    /// linear cells do not fit together.
    pub fn build(self) -> Result<Grid<D>, FieldError> {
        let nodes = check_size(self.points.len() as u64)?;
        let mut grid = Grid::bare(self.points, self.parts);
        for (number, part) in grid.parts.iter().enumerate() {
            let size = part.shape.node_count();
            let rest = (!part.nodes.len().is_multiple_of(size)).then_some(part.nodes.len());
            let stray = part.nodes.iter().position(|&node| node >= nodes).or(rest);
            if part.shape.dimension() != D {
                let fault = "has a shape of another dimension than the grid";
                return Err(FieldError::UnfitCell { cell: grid.number(number, 0), fault });
            }
            if let Some(corner) = stray {
                return Err(FieldError::BadCell { cell: grid.number(number, corner / size) });
            }
        }
        grid.add_volumes()?;
        if let Some(index) = grid.volumes.iter().position(|&volume| volume == 0.0) {
            return Err(FieldError::Stray { what: "node", index });
        }
        grid.find_seams()?;
        for (index, face) in self.sides.iter().enumerate() {
            let side =
                grid.side_of(face).ok_or(FieldError::Stray { what: "boundary face", index })?;
            grid.add_side(face.facet, side, true);
        }
        grid.add_faces(&self.faces)?;
        grid.boundary.sort_by_key(|piece| piece.facet);
        grid.set_groups(self.groups);
        Ok(grid)
    }
}

impl<const D: usize> Grid<D> {
    /// The number in the whole grid of a `cell` of a `part`.
    pub(super) fn number(&self, part: usize, cell: usize) -> usize {
        self.parts[..part].iter().map(Part::len).sum::<usize>() + cell
    }

    pub(super) fn add_volumes(&mut self) -> Result<(), FieldError> {
        self.volumes = vec![0.0; self.points.len()];
        for number in 0..self.parts.len() {
            let part = &self.parts[number];
            let size = part.shape.node_count();
            let mut volumes = vec![0.0; part.nodes.len()];
            let cells = volumes.par_chunks_mut(size).enumerate().with_min_len(256);
            cells.for_each(|(cell, volumes)| part.on(cell, &self.points).volumes(volumes));
            if let Some(corner) = volumes.iter().position(|&volume| !is_volume(volume)) {
                return Err(FieldError::BadCell { cell: self.number(number, corner / size) });
            }
            for (&node, volume) in part.nodes.iter().zip(&volumes) {
                self.volumes[node as usize] += volume;
            }
            if Cell::<D>::needs_exact_volumes(part.master()) {
                self.parts[number].volumes = volumes;
            }
        }
        Ok(())
    }

    fn side_of(&self, face: &BoundaryFace) -> Option<CellSide> {
        let side =
            2 * Some(face.axis).filter(|&axis| axis < D)? as u8 + u8::from(face.side == Side::High);
        let mut cell = face.cell;
        for (cells, part) in self.parts.iter().zip(0..) {
            match cell.checked_sub(cells.len()) {
                Some(rest) => cell = rest,
                None => return Some(CellSide { part, cell: cell as u32, side }),
            }
        }
        None
    }

    /// The sides that have only nodes which are `marked`, each with those nodes.
    pub(super) fn sides_among(&self, marked: impl Fn(u32) -> bool) -> Vec<(CellSide, Vec<u32>)> {
        let mut found = Vec::new();
        for (cells, part) in self.parts.iter().zip(0..) {
            let master = cells.master();
            for (nodes, cell) in cells.nodes.chunks(cells.shape.node_count()).zip(0..) {
                for (side, number) in master.sides.iter().zip(0..) {
                    let on_side = side.nodes.iter().map(|&node| nodes[node]);
                    if corners(master, &side.nodes).all(|node| marked(nodes[node])) {
                        found.push((CellSide { part, cell, side: number }, on_side.collect()));
                    }
                }
            }
        }
        found
    }

    fn add_faces(&mut self, faces: &[(FacetId, Vec<u32>)]) -> Result<(), FieldError> {
        if faces.is_empty() {
            return Ok(());
        }
        let mut is_marked = vec![false; self.points.len()];
        for &node in faces.iter().flat_map(|(_, nodes)| nodes) {
            if let Some(mark) = is_marked.get_mut(node as usize) {
                *mark = true;
            }
        }
        let mut sides = HashMap::<Vec<u32>, Vec<CellSide>>::new();
        for (side, nodes) in self.sides_among(|node| is_marked[node as usize]) {
            let master = self.parts[side.part as usize].master();
            let keys = [sorted(corners(master, &nodes)), sorted(nodes.into_iter())];
            for key in BTreeSet::from(keys) {
                sides.entry(key).or_default().push(side);
            }
        }
        let mut used = BTreeSet::new();
        let mut stated = BTreeSet::new();
        for (index, (facet, nodes)) in faces.iter().enumerate() {
            let cells =
                sides.get(nodes).ok_or(FieldError::Stray { what: "boundary face", index })?;
            if stated.insert((cells[0], facet)) {
                self.add_side(*facet, cells[0], cells.len() == 1 && used.insert(cells[0]));
            }
        }
        Ok(())
    }

    fn add_side(&mut self, facet: FacetId, side: CellSide, is_outlet: bool) {
        let part = &self.parts[side.part as usize];
        let nodes = part.cell(side.cell as usize);
        let cell = part.on(side.cell as usize, &self.points);
        for (site, place) in part.master().sides[usize::from(side.side)].pieces.iter().zip(0..) {
            let origin = Some((side, place));
            let area = cell.area(site);
            self.boundary.push(BoundaryPiece {
                node: nodes[site.ends[0]],
                facet,
                area,
                origin,
                is_outlet,
            });
        }
    }
}

/// The corners among the `nodes` of a side.
pub(super) fn corners<T: Copy>(master: &Master, nodes: &[T]) -> impl Iterator<Item = T> {
    let is_promoted = master.shape.is_promoted();
    let places =
        (0..nodes.len()).filter(move |place| !is_promoted || (place % 3 != 1 && place / 3 != 1));
    places.map(|place| nodes[place])
}

pub(super) fn sorted(nodes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut nodes: Vec<u32> = nodes.collect();
    nodes.sort_unstable();
    nodes
}
