//! Nodes and cells of any shape, and the dual volumes around the nodes.

mod builder;
mod dielectric;
mod edges;
mod gmsh;
mod groups;
mod nodal;
mod seams;
mod vtk;

pub(crate) use crate::element::dot;
pub use builder::GridBuilder;
pub(crate) use edges::Edges;
pub use groups::{Group, RegionId};
pub use nodal::Metric;

use crate::FieldError;
use crate::element::{Cell, Master, Samples, Shape, Site};
use mbbl_core::{BoundaryFacet, FacetId, Geometry, Side};
use mbbl_host::memory;
use std::array::from_fn;
use std::collections::BTreeSet;
use std::sync::OnceLock;

/// A side of a line, a quadrilateral or a hexahedron that lies on the boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundaryFace {
    /// The cell, by its place in the grid's list.
    pub cell: usize,
    /// The cell's own axis that the face is normal to.
    pub axis: usize,
    /// Which end of that axis.
    pub side: Side,
    /// The part of the boundary that it belongs to.
    pub facet: FacetId,
}

/// A side of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CellSide {
    pub part: u32,
    /// Within the part.
    pub cell: u32,
    pub side: u8,
}

/// A node's share of a boundary face. On a promoted cell it is one integration point of that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundaryPiece<const D: usize> {
    pub node: u32,
    pub facet: FacetId,
    /// Outward, and as long as the piece is large.
    pub area: [f64; D],
    /// Its side, and its place among that side's pieces. Those of a mesh have none.
    pub origin: Option<(CellSide, u8)>,
    /// Whether a flow can leave through it. It cannot between two cells, or where an earlier facet has the face too.
    pub is_outlet: bool,
}

impl<const D: usize> BoundaryPiece<D> {
    /// The pieces of a `facet` of `mesh`.
    fn all_of(mesh: &Geometry<D>, facet: &BoundaryFacet<D>) -> impl Iterator<Item = Self> {
        let BoundaryFacet { id, axis, side, .. } = *facet;
        mesh.node_areas(facet).map(move |(node, area)| Self {
            node: node.0 as u32,
            facet: id,
            area: from_fn(|a| if a == axis { f64::from(side.sign()) * area } else { 0.0 }),
            origin: None,
            is_outlet: true,
        })
    }

    pub fn size(&self) -> f64 {
        dot(self.area, self.area).sqrt()
    }
}

/// Cells of one shape, in the same regions.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub shape: Shape,
    /// The nodes of each cell in turn.
    pub nodes: Vec<u32>,
    pub regions: Vec<RegionId>,
    /// Like `nodes`: the sub-control volumes, unless the master's points give them exactly.
    volumes: Vec<f64>,
}

impl Part {
    fn new(shape: Shape, nodes: Vec<u32>, regions: Vec<RegionId>) -> Self {
        Self { shape, nodes, regions, volumes: Vec::new() }
    }

    pub fn master(&self) -> &'static Master {
        Master::of(self.shape)
    }

    pub fn len(&self) -> usize {
        self.nodes.len() / self.shape.node_count()
    }

    #[inline]
    pub fn cell(&self, cell: usize) -> &[u32] {
        let size = self.shape.node_count();
        &self.nodes[cell * size..][..size]
    }

    #[inline]
    pub fn on<const D: usize>(&self, cell: usize, points: &[[f64; D]]) -> Cell<D> {
        Cell::new(self.master(), self.cell(cell), points)
    }

    /// The points in the sub-control volumes of a `cell`.
    #[inline]
    pub fn sample_volumes<const D: usize>(
        &self,
        cell: usize,
        points: &[[f64; D]],
        samples: &mut Samples<D>,
    ) {
        self.on(cell, points).sample(&self.master().volumes, true, samples);
        let exact = self.volumes.iter().skip(cell * self.shape.node_count());
        for (sample, &volume) in samples.list.iter_mut().zip(exact) {
            sample.volume = volume;
        }
    }
}

/// Node coordinates, and cells of any [`Shape`] of its dimension.
#[derive(Clone, Debug)]
pub struct Grid<const D: usize> {
    points: Vec<[f64; D]>,
    /// The grid of a mesh has one.
    pub(crate) parts: Vec<Part>,
    /// The sides of promoted cells that meet linear ones, each with the surfaces that it needs.
    pub(crate) seams: Vec<(CellSide, &'static [Site])>,
    /// By node: the lowest node that is the same point across periodic seams.
    pub(crate) leaders: Vec<u32>,
    /// By node, from its own cells alone.
    pub(crate) volumes: Vec<f64>,
    /// In order of facet.
    pub(crate) boundary: Vec<BoundaryPiece<D>>,
    groups: Vec<Group>,
    /// By node, once a kernel has asked.
    metrics: OnceLock<Vec<[[f64; D]; D]>>,
    /// The relative permittivities of the last cells, which are those of dielectrics.
    permittivities: Vec<f64>,
    /// The parts of the boundary that are behind those.
    pub(crate) covered: BTreeSet<FacetId>,
}

impl<const D: usize> Grid<D> {
    /// A grid of lines, quadrilaterals or hexahedra, whose `corners` list the nodes of each cell in turn, the cell's
    /// first axis fastest. Sides that are not in `boundary` let nothing through.
    ///
    /// # Errors
    /// If a cell is left-handed or flat, or a node or face belongs to no cell.
    pub fn new(
        points: Vec<[f64; D]>,
        corners: Vec<u32>,
        boundary: &[BoundaryFace],
    ) -> Result<Self, FieldError> {
        Self::builder(points).cells(Shape::multilinear(D), corners).sides(boundary).build()
    }

    /// The active nodes and cells of `mesh`, in order of id, with its walls and periodic seams.
    ///
    /// # Errors
    /// If it is too large for memory.
    pub fn from_mesh(mesh: &Geometry<D>) -> Result<Self, FieldError> {
        check_size(mesh.node_count())?;
        // With the matrices and the solver to come, a node takes at least this much.
        memory::check("the field solve", 200 * D as u64 * mesh.node_count())?;
        let points = mesh.nodes().filter_map(|node| mesh.node_position(node)).collect();
        let cells = mesh.nodes().filter(|&lowest| mesh.cell_id(lowest).is_some());
        let corners = cells
            .flat_map(|cell| mesh.corner_ids(cell).into_iter().take(1 << D))
            .map(|node| node.0 as u32);
        let part = Part::new(Shape::multilinear(D), corners.collect(), Vec::new());
        let mut grid = Self::bare(points, vec![part]);
        grid.volumes = mesh.nodes().filter_map(|node| mesh.dual_volume(node)).collect();
        let is_flat = |&node: &u32| !is_volume(grid.volumes[node as usize]);
        if let Some(corner) = grid.parts[0].nodes.iter().position(is_flat) {
            return Err(FieldError::BadCell { cell: corner >> D });
        }
        for facet in mesh.boundary_facets().filter(|facet| facet.is_wall) {
            grid.boundary.extend(BoundaryPiece::all_of(mesh, &facet));
        }
        grid.boundary.sort_by_key(|piece| piece.facet);
        if mesh.axes().iter().any(|axis| axis.is_periodic()) {
            grid.leaders =
                mesh.nodes().filter_map(|node| Some(mesh.seam_leader(node)?.0 as u32)).collect();
        }
        Ok(grid)
    }

    /// With no volumes or boundary yet.
    fn bare(points: Vec<[f64; D]>, parts: Vec<Part>) -> Self {
        Self {
            leaders: (0..points.len() as u32).collect(),
            points,
            parts,
            seams: Vec::new(),
            volumes: Vec::new(),
            boundary: Vec::new(),
            groups: Vec::new(),
            metrics: OnceLock::new(),
            permittivities: Vec::new(),
            covered: BTreeSet::new(),
        }
    }

    /// This grid with periodic seams: for each node, the lowest that is the same point.
    #[doc(hidden)]
    pub fn with_leaders(self, leaders: Vec<u32>) -> Self {
        Self { leaders, ..self }
    }

    /// The coordinates of the nodes.
    pub fn points(&self) -> &[[f64; D]] {
        &self.points
    }

    /// The shape and the nodes of each cell.
    pub fn cells(&self) -> impl Iterator<Item = (Shape, &[u32])> {
        self.parts.iter().flat_map(|part| (0..part.len()).map(|cell| (part.shape, part.cell(cell))))
    }

    /// The dual volume of each node. The nodes of a periodic seam each have their own side's part.
    pub fn dual_volumes(&self) -> &[f64] {
        &self.volumes
    }

    /// The parts of the boundary, ascending.
    pub fn facets(&self) -> impl Iterator<Item = FacetId> {
        self.boundary.chunk_by(|a, b| a.facet == b.facet).map(|pieces| pieces[0].facet)
    }

    pub(crate) fn has_promoted_cells(&self) -> bool {
        self.parts.iter().any(|part| part.shape.is_promoted())
    }

    /// If a `piece` is of a promoted cell: that cell's part and number, and its integration point.
    pub(crate) fn point_of(
        &self,
        piece: &BoundaryPiece<D>,
    ) -> Option<(&Part, usize, &'static Site)> {
        let (CellSide { part, cell, side }, place) = piece.origin?;
        let part = Some(&self.parts[part as usize]).filter(|part| part.shape.is_promoted())?;
        Some((
            part,
            cell as usize,
            &part.master().sides[usize::from(side)].pieces[usize::from(place)],
        ))
    }

    /// What a `piece` takes for something with a `value` at each node.
    pub(crate) fn value_on(&self, piece: &BoundaryPiece<D>, value: impl Fn(u32) -> f64) -> f64 {
        let Some((part, cell, site)) = self.point_of(piece) else { return value(piece.node) };
        let shares = part.cell(cell).iter().zip(&site.shapes).filter(|&(_, &shape)| shape != 0.0);
        shares.map(|(&node, shape)| shape * value(node)).sum()
    }
}

fn is_volume(volume: f64) -> bool {
    (f64::MIN_POSITIVE..f64::MAX).contains(&volume)
}

fn check_size(nodes: u64) -> Result<u32, FieldError> {
    u32::try_from(nodes).map_err(|_| FieldError::TooLarge { nodes })
}
