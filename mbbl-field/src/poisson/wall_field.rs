//! The normal field on walls.
//!
//! A one-sided difference knows neither a wall's condition nor the charge beside it. Gauss's law on the
//! dual volume of a wall's node knows both. No field runs along a conductor, so with h the size of the
//! cell, φ₁ the potential across it, and ρ the charge density in the dual volume, the outward field is
//!
//! E = (φ₁ − φ₀) / h + ρ h / 2ε₀.
//!
//! Boltzmann electrons confine that charge's field to a Debye length λ, but a gather spreads it over the
//! whole cell, where it would do the work ρ h² / 4ε₀ on every ion. So with them, E counts for the share
//! 1 / (1 + (h/λ)⁴), and the one-sided difference for the rest.

use super::VACUUM_PERMITTIVITY;
use crate::grid::BoundaryPiece;
use crate::{Coefficient, Condition, Grid, Problem};
use mbbl_core::internal::Difference;
use mbbl_core::{FacetId, Geometry, NodeId};
use mbbl_host::GivenComponent;
use std::collections::BTreeMap;

/// A point on one or more walls.
pub struct WallNode {
    /// Its nodes: one, or several on a periodic seam.
    pub twins: Vec<usize>,
    pieces: Vec<Piece>,
    normals: Vec<Normal>,
}

/// What fills the cell on a wall.
pub struct WallCell {
    /// In the dual volume of the wall's node.
    pub charge_density: f64,
    /// 1 / λ², for the Debye length λ of Boltzmann electrons. It is zero without them.
    pub screening: f64,
}

/// The node's share of a face.
struct Piece {
    facet: FacetId,
    axis: usize,
    area: f64,
}

/// An axis along which the node has a neighbour on one side only.
struct Normal {
    axis: usize,
    /// +1 if the wall faces up the axis, and −1 if down.
    outward: f64,
    neighbour: usize,
    distance: f64,
    one_sided: Difference,
}

impl WallNode {
    /// Those of `mesh`, whose grid is `grid`.
    pub fn all<const D: usize>(mesh: &Geometry<D>, grid: &Grid<D>) -> Vec<Self> {
        let mut by_leader = BTreeMap::<u32, Self>::new();
        for piece in &grid.boundary {
            let leader = grid.leaders[piece.node as usize];
            let wall_node = by_leader.entry(leader).or_insert_with(|| Self {
                twins: Vec::new(),
                pieces: Vec::new(),
                normals: (0..D).filter_map(|axis| Normal::at(mesh, leader, axis)).collect(),
            });
            wall_node.add(piece);
        }
        for (node, leader) in grid.leaders.iter().enumerate() {
            if let Some(wall_node) = by_leader.get_mut(leader) {
                wall_node.twins.push(node);
            }
        }
        by_leader.into_values().collect()
    }

    fn add<const D: usize>(&mut self, piece: &BoundaryPiece<D>) {
        let size = |axis: usize| piece.area[axis].abs();
        let axis = (0..D).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
        match self.pieces.last_mut() {
            Some(last) if last.facet == piece.facet => last.area += size(axis),
            _ => self.pieces.push(Piece { facet: piece.facet, axis, area: size(axis) }),
        }
    }

    /// Adds to `given` the components of the field that are not one-sided differences here. `cell_to`
    /// describes the cell between this node and a neighbour, if its charge is known.
    pub fn list_normal_fields<const D: usize>(
        &self,
        problem: &Problem<D>,
        cell_to: impl Fn(usize) -> Option<WallCell>,
        given: &mut Vec<GivenComponent>,
    ) {
        for normal in &self.normals {
            let Some(outward) = self.outward_field(normal, problem, &cell_to) else { continue };
            let value = normal.outward * outward + 0.0;
            for &node in &self.twins {
                given.push(GivenComponent::new(NodeId(node as u64), normal.axis, value));
            }
        }
    }

    /// `None` where Gauss's law does no better than the one-sided difference.
    fn outward_field<const D: usize>(
        &self,
        normal: &Normal,
        problem: &Problem<D>,
        cell_to: impl Fn(usize) -> Option<WallCell>,
    ) -> Option<f64> {
        let node = self.twins[0];
        let mut faces_conductor = false;
        let mut runs_along_conductor = false;
        let mut area = 0.0;
        let mut inflow = 0.0;
        for piece in &self.pieces {
            let is_facing = piece.axis == normal.axis;
            match problem.condition(piece.facet)? {
                Condition::Neumann(flux) if is_facing => {
                    area += piece.area;
                    inflow += piece.area * problem.value_at(flux, node);
                }
                Condition::Neumann(_) => {}
                // A potential that varies along the wall is not that of a conductor.
                Condition::Dirichlet(Coefficient::Field(_)) => return None,
                _ if is_facing => faces_conductor = true,
                _ => runs_along_conductor = true,
            }
        }
        if !faces_conductor {
            return Some(-inflow / (area * VACUUM_PERMITTIVITY));
        }
        let potential = problem.solution();
        let across_cell = (potential[normal.neighbour] - potential[node]) / normal.distance;
        if runs_along_conductor {
            // In the corner between two conductors, charge makes no field.
            return Some(across_cell);
        }
        let cell = cell_to(normal.neighbour)?;
        let gauss = across_cell + 0.5 * normal.distance * cell.charge_density / VACUUM_PERMITTIVITY;
        let others = normal.one_sided.nodes.map(|other| potential[other.index()]);
        let one_sided = -normal.outward * normal.one_sided.apply(potential[node], others);
        let depth_squared = normal.distance * normal.distance * cell.screening;
        let share = 1.0 / (1.0 + depth_squared * depth_squared);
        Some(share * gauss + (1.0 - share) * one_sided)
    }
}

impl Normal {
    fn at<const D: usize>(mesh: &Geometry<D>, node: u32, axis: usize) -> Option<Self> {
        let node = mesh.node_index(NodeId(node.into()))?;
        let one_sided = mesh.difference(node, axis)?;
        let mut found: Option<Self> = None;
        for corner in 0..1u32 << D {
            let Some(cell) = mesh.cell_around(node, corner) else { continue };
            let outward = if corner >> axis & 1 == 1 { -1.0 } else { 1.0 };
            if found.as_ref().is_some_and(|other| other.outward != outward) {
                return None;
            }
            // Seen from the cell, the node is at the opposite corner.
            let neighbour = mesh.corner_id(cell, !corner ^ 1 << axis)?.index();
            let distance = mesh.axes()[axis].cell_size(cell[axis])?;
            found = Some(Self { axis, outward, neighbour, distance, one_sided });
        }
        found
    }
}
