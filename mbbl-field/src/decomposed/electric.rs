//! The electric field and its energy, by the rules of a [`Poisson`](crate::Poisson).

use super::Decomposed;
use crate::{Coefficient, VACUUM_PERMITTIVITY};
use mbbl_core::internal::{Difference, WallCell};
use mbbl_core::{NodeId, Side};
use mbbl_host::sums::{squared_falls, sum};
use std::array::from_fn;

impl<const D: usize> Decomposed<D> {
    /// The potential and the electric field, by node of the window.
    pub fn window_fields(&mut self) -> [Vec<f64>; 2] {
        let field = self.electric_field();
        let squared = |point: usize| field[point].iter().map(|e| e * e).sum::<f64>();
        self.squared_field = sum(field.len(), |point| squared(point) * self.points.volumes[point]);
        [self.on_window(&self.potential, 1), self.on_window(field.as_flattened(), D)]
    }

    /// ∫ ε E² / 2 over all ranks. In the plasma, E is that on the nodes unless it is to be taken `along_edges`.
    pub fn energy(&self, along_edges: bool) -> f64 {
        let potential = &self.potential;
        let of_edges = |point: usize| {
            let edges = self.points.stencils[point].edges();
            edges
                .map(|(other, capacitance)| {
                    0.5 * capacitance * (potential[point] - potential[other]).powi(2)
                })
                .sum()
        };
        let twice = match along_edges {
            true => sum(self.points.len(), of_edges),
            false => {
                VACUUM_PERMITTIVITY * self.squared_field
                    + squared_falls(&self.points.in_dielectrics, potential)
            }
        };
        self.ranks.total(0.5 * twice)
    }

    /// By point. It has no meaning inside a dielectric.
    fn electric_field(&self) -> Vec<[f64; D]> {
        let potential = &self.potential;
        let central = |point: usize, a: usize| {
            let axis = &self.layout.mesh.axes()[a];
            let size =
                |side: Side| axis.cell_size(axis.cell_beside(self.points.nodes[point][a], side)?);
            let difference =
                Difference::parabola([NodeId(0); 2], [-size(Side::Low)?, size(Side::High)?]);
            let others =
                self.points.stencils[point].neighbours[a].map(|other| potential[other as usize]);
            Some(-difference.apply(potential[point], others))
        };
        let mut field: Vec<[f64; D]> = (0..self.points.len())
            .map(|point| from_fn(|a| central(point, a).unwrap_or(0.0)))
            .collect();

        let backgrounds = self.neutralising_backgrounds();
        let value = |coefficient: Coefficient| match coefficient {
            Coefficient::Constant(value) => value,
            _ => 0.0,
        };
        for wall_node in &self.points.wall_nodes {
            let point = wall_node.twins[0];
            let cell_to = |neighbour: NodeId| {
                let background = backgrounds.get(point).copied().unwrap_or(0.0);
                let mut cell =
                    WallCell::new(self.charges[point] / self.points.volumes[point], background);
                if let Some(electrons) = &self.electrons {
                    cell.add(&electrons.rule(), potential[point], potential[neighbour.index()]);
                }
                cell
            };
            for normal in &wall_node.normals {
                let rule =
                    wall_node.rule(normal, |facet| self.conditions.get(&facet).copied(), value);
                let one_sided = normal.geometry.one_sided;
                let others = one_sided.nodes.map(|other| potential[other.index()]);
                let by_rule = rule.map(|rule| {
                    let cell = || cell_to(normal.geometry.neighbour);
                    normal.geometry.component(rule, |node| potential[node.index()], cell)
                });
                field[point][normal.axis] =
                    by_rule.unwrap_or_else(|| -one_sided.apply(potential[point], others));
            }
        }
        field
    }

    /// By point, the charge density that the solve adds to isolated parts. It is empty if no conductor can be in one.
    fn neutralising_backgrounds(&self) -> Vec<f64> {
        let mut densities = Vec::new();
        if let Some(unknowns) = &self.unknowns
            && self.electrons.is_none()
            && !self.conductor_potentials.is_empty()
            && !unknowns.isolated.is_empty()
        {
            let load = self.load(unknowns);
            densities.resize(load.len(), 0.0);
            for part in &unknowns.isolated {
                let density = -self.total(&part.points, |point| load[point]) / part.volume;
                for &point in &part.points {
                    densities[point] = density;
                }
            }
        }
        densities
    }
}
