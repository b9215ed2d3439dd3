//! The normal field on walls: which rule gives it at each node.

use super::VACUUM_PERMITTIVITY;
use crate::grid::BoundaryPiece;
use crate::{Coefficient, Condition, Grid, Problem};
use mbbl_core::internal::{WallCell, WallNormal};
use mbbl_core::{FacetId, Geometry, NodeId};
use mbbl_host::GivenComponent;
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

/// What gives the outward field along a normal.
pub enum Rule {
    /// The wall's condition: this value.
    Given(f64),
    /// [`WallNormal::across_cell`].
    Corner,
    /// [`WallNormal::by_gauss`].
    Gauss,
}

impl WallNode {
    /// With no pieces yet.
    pub fn new(twins: Vec<usize>, normals: Vec<Normal>) -> Self {
        Self { twins, pieces: Vec::new(), normals }
    }

    /// Those of `mesh`, whose grid is `grid`, and of which these `facets` are the faces of dielectrics.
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

    /// Adds to `given` the components of the field that are not one-sided differences here. `cell_to`
    /// describes the cell between this node and a neighbour, if its charge is known.
    pub fn list_normal_fields<const D: usize>(
        &self,
        problem: &Problem<D>,
        cell_to: impl Fn(NodeId) -> Option<WallCell>,
        given: &mut Vec<GivenComponent>,
    ) {
        for normal in &self.normals {
            let by_rule = |rule: Rule| normal.component(rule, problem.solution(), &cell_to);
            let Some(value) = self.rule(normal, problem).and_then(by_rule) else { continue };
            for &node in &self.twins {
                given.push(GivenComponent::new(NodeId(node as u64), normal.axis, value));
            }
        }
    }

    /// `None` where Gauss's law does no better than the one-sided difference.
    pub fn rule<const D: usize>(&self, normal: &Normal, problem: &Problem<D>) -> Option<Rule> {
        let value = |coefficient: Coefficient| problem.value_at(coefficient, self.twins[0]);
        self.rule_by(normal, |facet| problem.condition(facet), value)
    }

    /// The same, from the `condition` of any facet and the `value` here of any coefficient.
    pub fn rule_by(
        &self,
        normal: &Normal,
        condition: impl Fn(FacetId) -> Option<Condition>,
        value: impl Fn(Coefficient) -> f64,
    ) -> Option<Rule> {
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
            (false, _) => Rule::Given(-inflow / (area * VACUUM_PERMITTIVITY)),
            (true, true) => Rule::Corner,
            (true, false) => Rule::Gauss,
        })
    }
}

impl Normal {
    /// The field along it that a `rule` makes of the `potential`, if the charge that this needs is known.
    pub fn component(
        &self,
        rule: Rule,
        potential: &[f64],
        cell_to: impl Fn(NodeId) -> Option<WallCell>,
    ) -> Option<f64> {
        let geometry = &self.geometry;
        let potential = |node: NodeId| potential[node.index()];
        Some(geometry.component(match rule {
            Rule::Given(outward) => outward,
            Rule::Corner => geometry.across_cell(potential),
            Rule::Gauss => geometry.by_gauss(potential, cell_to(geometry.neighbour)?),
        }))
    }

    /// That of the `node` with this `id`, if it has one along `axis`.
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
