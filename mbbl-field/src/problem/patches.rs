//! The cells, edges, nodes and pieces of the boundary that a scheme integrates over.

use super::Scheme;
use crate::element::{Samples, Site};
use crate::grid::{BoundaryPiece, CellSide, Edges, Grid, Part, RegionId};
use crate::kernel::{Kind, Needs, Place};
use std::slice;

/// A grid with the geometry that its scheme needs.
pub struct Domain<const D: usize> {
    pub grid: Grid<D>,
    /// In the edge scheme.
    edges: Option<Edges<D>>,
    /// Otherwise it is a region, and has only the nodes with a volume.
    is_whole: bool,
}

/// Patches that all have the same number of nodes, and are worked out in the same way.
pub enum Patches<'a, const D: usize> {
    Surfaces(&'a Part),
    Volumes(&'a Part),
    Seams(&'a [(CellSide, &'static [Site])]),
    Edges(&'a Edges<D>),
    Nodes(Vec<u32>),
    /// Either all are of promoted cells or none is.
    Pieces(Vec<&'a BoundaryPiece<D>>),
}

impl<const D: usize> Domain<D> {
    pub fn new(grid: Grid<D>, scheme: Scheme) -> Self {
        let has_edges = scheme == Scheme::Edge && !grid.has_promoted_cells();
        Self { edges: has_edges.then(|| Edges::new(&grid)), grid, is_whole: true }
    }

    /// Its cells that are in all `regions`.
    pub fn within(&self, regions: &[RegionId], scheme: Scheme) -> Self {
        Self { is_whole: false, ..Self::new(self.grid.within(regions), scheme) }
    }

    /// Where a kernel is called that asks for `place`.
    pub fn place(&self, needs: &Needs, place: Place) -> Place {
        let is_spread = needs.is_spread_if_promoted && self.grid.has_promoted_cells();
        if is_spread { Place::Volumes } else { place }
    }

    pub fn needs_nodal_gradients(&self, needs: &Needs) -> bool {
        needs.places.iter().any(|&place| match (place, &self.edges) {
            (Place::Surfaces, Some(edges)) => !edges.is_orthogonal || !needs.is_normal_only,
            (Place::Surfaces | Place::Volumes, None) => false,
            _ => true,
        })
    }

    pub fn has_edges(&self) -> bool {
        self.edges.is_some()
    }

    /// None of the lists is empty.
    pub fn patches(&self, place: Place) -> Vec<Patches<'_, D>> {
        let grid = &self.grid;
        let mut all: Vec<Patches<D>> = match (place, &self.edges) {
            (Place::Surfaces, Some(edges)) => vec![Patches::Edges(edges)],
            (Place::Surfaces, None) => grid
                .parts
                .iter()
                .map(Patches::Surfaces)
                .chain([Patches::Seams(&grid.seams)])
                .collect(),
            (Place::Volumes, None) => grid.parts.iter().map(Patches::Volumes).collect(),
            (Place::Boundary, _) => {
                let outlets = grid.boundary.iter().filter(|piece| piece.is_outlet);
                let (promoted, lumped) = outlets.partition(|piece| grid.point_of(piece).is_some());
                vec![Patches::Pieces(lumped), Patches::Pieces(promoted)]
            }
            _ => {
                let has = |&node: &u32| self.is_whole || grid.volumes[node as usize] > 0.0;
                vec![Patches::Nodes((0..grid.volumes.len() as u32).filter(has).collect())]
            }
        };
        all.retain(|patches| patches.len() > 0);
        all
    }
}

impl<'a, const D: usize> Patches<'a, D> {
    pub fn len(&self) -> usize {
        match self {
            Self::Surfaces(part) | Self::Volumes(part) => part.len(),
            Self::Seams(seams) => seams.len(),
            Self::Edges(edges) => edges.ends.len(),
            Self::Nodes(nodes) => nodes.len(),
            Self::Pieces(pieces) => pieces.len(),
        }
    }

    #[inline]
    pub fn nodes<'b>(&'b self, grid: &'b Grid<D>, patch: usize) -> &'b [u32] {
        match self {
            Self::Surfaces(part) | Self::Volumes(part) => part.cell(patch),
            Self::Seams(seams) => {
                let CellSide { part, cell, .. } = seams[patch].0;
                grid.parts[part as usize].cell(cell as usize)
            }
            Self::Edges(edges) => &edges.ends[patch],
            Self::Nodes(nodes) => slice::from_ref(&nodes[patch]),
            Self::Pieces(pieces) => match grid.point_of(pieces[patch]) {
                Some((part, cell, _)) => part.cell(cell),
                None => slice::from_ref(&pieces[patch].node),
            },
        }
    }

    /// Works out the integration points of a patch.
    #[inline]
    pub fn sample(&self, grid: &Grid<D>, patch: usize, samples: &mut Samples<D>) -> Kind {
        let (part, cell, surfaces): (&Part, usize, &'static [Site]) = match *self {
            Self::Surfaces(part) => (part, patch, &part.master().surfaces),
            Self::Seams(seams) => {
                let (CellSide { part, cell, .. }, surfaces) = seams[patch];
                (&grid.parts[part as usize], cell as usize, surfaces)
            }
            Self::Volumes(part) => {
                part.sample_volumes(patch, grid.points(), samples);
                return Kind::Cell(part.master());
            }
            Self::Edges(edges) => {
                samples.set_edge(grid.span(edges.ends[patch]), edges.areas[patch]);
                return Kind::Edge;
            }
            Self::Nodes(ref nodes) => {
                samples.set_lumped([0.0; D], grid.volumes[nodes[patch] as usize]);
                return Kind::Node;
            }
            Self::Pieces(ref pieces) => {
                let Some((part, cell, site)) = grid.point_of(pieces[patch]) else {
                    samples.set_lumped(pieces[patch].area, 0.0);
                    return Kind::Node;
                };
                (part, cell, slice::from_ref(site))
            }
        };
        part.on(cell, grid.points()).sample(surfaces, false, samples);
        Kind::Cell(part.master())
    }
}
