//! The normal field on walls: which rule gives it at each node.

use super::isolated::Isolated;
use super::{Poisson, VACUUM_PERMITTIVITY};
use crate::grid::BoundaryPiece;
use crate::recording::places;
use crate::{Coefficient, Condition, Grid};
use mbbl_core::internal::{WallNormal, WallRule};
use mbbl_core::ops::poisson::WallComponent;
use mbbl_core::ops::vector::Factor;
use mbbl_core::{FacetId, Geometry, NodeId};
use mbbl_host::Error;
use mbbl_host::plan::Arena;
use std::collections::{BTreeMap, BTreeSet};

/// A point on one or more walls.
pub struct WallNode {
    /// Its nodes: one, or several on a periodic seam.
    pub twins: Vec<usize>,
    pieces: Vec<Piece>,
    pub normals: Vec<Normal>,
}

/// The node's share of a face.
struct Piece {
    facet: FacetId,
    axis: usize,
    area: f64,
    is_dielectric: bool,
}

/// An axis along which the node has a neighbour on one side only.
pub struct Normal {
    pub axis: usize,
    pub geometry: WallNormal,
}

impl<const D: usize> Poisson<D> {
    /// The components of the field that are not one-sided differences, given the isolated `parts`.
    pub(super) fn wall_components(
        &self,
        arena: &mut Arena,
        parts: &[Isolated],
    ) -> Result<Vec<WallComponent>, Error> {
        let (problem, volumes) = (&self.problem, self.problem.grid().dual_volumes());
        let all_twins =
            places(arena, self.wall_nodes.iter().flat_map(|node| &node.twins).copied())?;
        let mut end = 0;
        let mut components = Vec::new();
        for wall_node in &self.wall_nodes {
            let (nodes, start) = (&wall_node.twins, end);
            end += nodes.len() as u64;
            let neutralising = parts.iter().find_map(|part| part.background_at(nodes[0]));
            for normal in &wall_node.normals {
                let value = |coefficient: Coefficient| problem.value_at(coefficient, nodes[0]);
                let rule = wall_node.rule(normal, |facet| problem.condition(facet), value);
                let rule = rule.filter(|rule| rule.0 != WallRule::Gauss || self.knows_all_charge());
                let Some((rule, given)) = rule else { continue };
                components.extend(nodes.iter().map(|node| WallComponent {
                    place: (D * node + normal.axis) as u64,
                    normal: normal.geometry,
                    rule,
                    given,
                    twins: all_twins.part(start..end),
                    volume: nodes.iter().map(|&node| volumes[node]).sum(),
                    neutralising: neutralising.unwrap_or(Factor::of(0.0)),
                }));
            }
        }
        Ok(components)
    }
}

impl WallNode {
    /// With no pieces yet.
    pub fn new(twins: Vec<usize>, normals: Vec<Normal>) -> Self {
        Self { twins, pieces: Vec::new(), normals }
    }

    /// The wall nodes of `mesh`, whose grid is `grid`, and of which these `facets` are the faces of dielectrics.
    pub fn all<const D: usize>(
        mesh: &Geometry<D>,
        grid: &Grid<D>,
        facets: &BTreeSet<FacetId>,
    ) -> Vec<Self> {
        let mut by_leader = BTreeMap::<u32, Self>::new();
        for piece in grid.boundary.iter().filter(|piece| !grid.covered.contains(&piece.facet)) {
            let leader = grid.leaders[piece.node as usize];
            let id = NodeId(leader.into());
            let normal = |axis: usize| Normal::at(mesh, mesh.node_index(id)?, id, axis);
            let wall_node = by_leader
                .entry(leader)
                .or_insert_with(|| Self::new(Vec::new(), (0..D).filter_map(normal).collect()));
            wall_node.add(piece, facets.contains(&piece.facet));
        }
        for (node, leader) in grid.leaders.iter().enumerate().take(mesh.node_count() as usize) {
            if let Some(wall_node) = by_leader.get_mut(leader) {
                wall_node.twins.push(node);
            }
        }
        by_leader.into_values().collect()
    }

    fn add<const D: usize>(&mut self, piece: &BoundaryPiece<D>, is_dielectric: bool) {
        let size = |axis: usize| piece.area[axis].abs();
        let axis = (0..D).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
        self.add_piece(piece.facet, axis, size(axis), is_dielectric);
    }

    /// Adds some `area` of a `facet` that is normal to `axis`.
    pub fn add_piece(&mut self, facet: FacetId, axis: usize, area: f64, is_dielectric: bool) {
        match self.pieces.last_mut() {
            Some(last) if last.facet == facet => last.area += area,
            _ => self.pieces.push(Piece { facet, axis, area, is_dielectric }),
        }
    }

    /// The rule along a `normal` with any given outward field, from the `condition` of any facet and the `value` here of
    /// any coefficient. It is `None` where Gauss's law does no better than the one-sided difference.
    pub fn rule(
        &self,
        normal: &Normal,
        condition: impl Fn(FacetId) -> Option<Condition>,
        value: impl Fn(Coefficient) -> f64,
    ) -> Option<(WallRule, f64)> {
        let mut faces_conductor = false;
        let mut runs_along_conductor = false;
        let mut area = 0.0;
        let mut inflow = 0.0;
        for piece in &self.pieces {
            let is_facing = piece.axis == normal.axis;
            match condition(piece.facet)? {
                // The field goes on into a dielectric, and has a part along it.
                _ if is_facing && piece.is_dielectric => return None,
                Condition::Neumann(flux) if is_facing => {
                    area += piece.area;
                    inflow += piece.area * value(flux);
                }
                Condition::Neumann(_) => {}
                // A potential that varies along the wall is not that of a conductor.
                Condition::Dirichlet(Coefficient::Field(_)) => return None,
                _ if is_facing => faces_conductor = true,
                _ => runs_along_conductor = true,
            }
        }
        Some(match (faces_conductor, runs_along_conductor) {
            (false, _) => (WallRule::Given, -inflow / (area * VACUUM_PERMITTIVITY)),
            (true, true) => (WallRule::Corner, 0.0),
            (true, false) => (WallRule::Gauss, 0.0),
        })
    }
}

impl Normal {
    /// The normal of the `node` with this `id`, if it has one along `axis`.
    pub fn at<const D: usize>(
        mesh: &Geometry<D>,
        node: [u32; D],
        id: NodeId,
        axis: usize,
    ) -> Option<Self> {
        let one_sided = mesh.difference(node, axis)?;
        let mut found: Option<Self> = None;
        for corner in 0..1u32 << D {
            let Some(cell) = mesh.cell_around(node, corner) else { continue };
            let outward = if corner >> axis & 1 == 1 { -1.0 } else { 1.0 };
            if found.as_ref().is_some_and(|other| other.geometry.outward != outward) {
                return None;
            }
            // Seen from the cell, the node is at the opposite corner.
            let neighbour = mesh.corner_id(cell, !corner ^ 1 << axis)?;
            let distance = mesh.axes()[axis].cell_size(cell[axis])?;
            let geometry = WallNormal { node: id, neighbour, distance, outward, one_sided };
            found = Some(Self { axis, geometry });
        }
        found
    }
}
