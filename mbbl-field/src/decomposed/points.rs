//! A rank's own points, with the edge scheme's stencil on each and their shares of the walls.

use super::layout::Layout;
use crate::VACUUM_PERMITTIVITY;
use crate::poisson::wall_field::{Normal, WallNode};
use mbbl_core::{FacetId, NodeId, Side};
use std::array::from_fn;
use std::collections::BTreeMap;

/// A point is known by its place. This rank's own come first, and then its halo: the others that it reads.
pub struct Points<const D: usize> {
    /// The ids of this rank's points, ascending.
    pub ids: Vec<u64>,
    /// The ids of the halo, each with its place among these.
    halo: BTreeMap<u64, u32>,
    /// The first node of each.
    pub nodes: Vec<[u32; D]>,
    pub stencils: Vec<Stencil<D>>,
    /// Without what dielectrics fill.
    pub volumes: Vec<f64>,
    /// In order of facet.
    pub pieces: Vec<Piece<D>>,
    /// Their ids are places.
    pub wall_nodes: Vec<WallNode>,
    /// Halves of edges, each with the capacitance that a cell of a dielectric gives it.
    pub in_dielectrics: Vec<([u32; 2], f64)>,
}

/// By axis and side.
#[derive(Clone, Copy)]
pub struct Stencil<const D: usize> {
    /// Where there is none, it is the point itself.
    pub neighbours: [[u32; 2]; D],
    pub capacitances: [[f64; 2]; D],
}

/// A point's share of a face of a wall or of a dielectric.
#[derive(Clone, Copy)]
pub struct Piece<const D: usize> {
    pub point: usize,
    /// The one of the point's nodes that the face has.
    pub node: [u32; D],
    pub facet: FacetId,
    pub area: f64,
    /// Whether it is behind a dielectric.
    pub is_covered: bool,
    /// Whether it is between a dielectric and the plasma.
    pub is_dielectric: bool,
    /// The potential here, if that varies along the wall.
    pub potential: f64,
}

impl<const D: usize> Stencil<D> {
    /// Each neighbour, with the capacitance to it.
    #[inline(always)]
    pub fn edges(&self) -> impl Iterator<Item = (usize, f64)> {
        let neighbours = self.neighbours.as_flattened().iter().map(|&place| place as usize);
        neighbours.zip(self.capacitances.as_flattened().iter().copied())
    }
}

impl<const D: usize> Points<D> {
    /// The points of `rank`. Each block of a dielectric has a relative `permittivity`.
    pub fn new(layout: &Layout<D>, rank: usize, permittivity: &dyn Fn([u32; D]) -> f64) -> Self {
        let ids = layout.points(rank);
        let mut points = Self {
            nodes: ids.iter().map(|&id| layout.node(id)).collect(),
            halo: BTreeMap::new(),
            stencils: Vec::with_capacity(ids.len()),
            volumes: Vec::with_capacity(ids.len()),
            pieces: Vec::new(),
            wall_nodes: Vec::new(),
            in_dielectrics: Vec::new(),
            ids,
        };
        for point in 0..points.len() {
            points.add_cells(layout, point, permittivity);
        }
        points.pieces.sort_by_key(|piece| piece.facet);
        points
    }

    /// The number of its own.
    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// The ids of the halo, in order of place.
    pub fn halo(&self) -> Vec<u64> {
        let mut ids = vec![0; self.halo.len()];
        for (&id, &place) in &self.halo {
            ids[place as usize] = id;
        }
        ids
    }

    /// The place of one of this rank's points.
    pub fn place_of(&self, id: u64) -> Option<usize> {
        self.ids.binary_search(&id).ok()
    }

    /// The place of any point, which joins the halo if need be.
    fn reach(&mut self, id: u64) -> u32 {
        let next = self.halo.len() as u32;
        match self.place_of(id) {
            Some(place) => place as u32,
            None => self.len() as u32 + *self.halo.entry(id).or_insert(next),
        }
    }

    /// Adds what the cells around the next `point` give it.
    fn add_cells(
        &mut self,
        layout: &Layout<D>,
        point: usize,
        permittivity: &dyn Fn([u32; D]) -> f64,
    ) {
        let whole = layout.whole();
        let node = self.nodes[point];
        let cells: [Option<[u32; D]>; 8] =
            from_fn(|corner| (corner < 1 << D).then(|| whole.cell_around(node, corner as u32))?);
        let in_plasma = cells.map(|cell| cell.and_then(|cell| layout.mesh.cell_id(cell)).is_some());
        let mut stencil =
            Stencil { neighbours: [[point as u32; 2]; D], capacitances: [[0.0; 2]; D] };
        let mut volume = 0.0;
        let mut wall_node: Option<WallNode> = None;
        for corner in 0..1 << D {
            let Some(cell) = cells[corner] else { continue };
            let Some(block) = whole.block_of_cell(cell) else { continue };
            let sizes: [f64; D] = from_fn(|a| whole.axes()[a].cell_size(cell[a]).unwrap_or(0.0));
            // Seen from the cell, the point is at the opposite corner.
            let corner_node = |bits: usize| from_fn(|a| cell[a] + (bits >> a & 1) as u32);
            let relative = if in_plasma[corner] { 1.0 } else { permittivity(block) };
            volume +=
                if in_plasma[corner] { sizes.iter().map(|size| 0.5 * size).product() } else { 0.0 };
            for axis in 0..D {
                let side = corner >> axis & 1;
                let area: f64 = (0..D).filter(|&a| a != axis).map(|a| 0.5 * sizes[a]).product();
                let capacitance = VACUUM_PERMITTIVITY * relative * area / sizes[axis];
                if stencil.capacitances[axis][side] == 0.0 {
                    stencil.neighbours[axis][side] =
                        self.reach(layout.point(corner_node(!corner ^ 1 << axis)));
                }
                stencil.capacitances[axis][side] += capacitance;
                if !in_plasma[corner] {
                    let ends = [point as u32, stencil.neighbours[axis][side]];
                    self.in_dielectrics.push((ends, 0.5 * capacitance));
                }

                let across = corner ^ 1 << axis;
                let is_dielectric =
                    in_plasma[corner] && cells[across].is_some() && !in_plasma[across];
                if (is_dielectric || cells[across].is_none())
                    && let Some(facet) = whole.facet_id(block, axis, [Side::High, Side::Low][side])
                {
                    let is_covered = !in_plasma[corner];
                    let node = corner_node(!corner);
                    self.pieces.push(Piece {
                        point,
                        node,
                        facet,
                        area,
                        is_covered,
                        is_dielectric,
                        potential: 0.0,
                    });
                    if !is_covered {
                        let wall_node =
                            wall_node.get_or_insert_with(|| self.wall_node(layout, point));
                        wall_node.add_piece(facet, axis, area, is_dielectric);
                    }
                }
            }
        }
        self.stencils.push(stencil);
        self.volumes.push(volume);
        self.wall_nodes.extend(wall_node);
    }

    /// The wall node of a `point`, with no pieces yet.
    fn wall_node(&mut self, layout: &Layout<D>, point: usize) -> WallNode {
        let node = self.nodes[point];
        let normal = |axis: usize| Normal::at(&layout.mesh, node, NodeId(point as u64), axis);
        let mut normals = Vec::from_iter((0..D).filter_map(normal));
        for Normal { geometry, .. } in &mut normals {
            for id in geometry.one_sided.nodes.iter_mut().chain([&mut geometry.neighbour]) {
                let other = layout.mesh.node_index(*id).unwrap_or(node);
                *id = NodeId(self.reach(layout.point(other)).into());
            }
        }
        WallNode::new(vec![point], normals)
    }
}
