//! Boundary conditions, and the unknowns that they leave.

use crate::Collecting;
use crate::FieldError;
use crate::grid::{BoundaryPiece, Grid};
use crate::kernel::{Coefficient, Field};
use crate::linear::Matrix;
use mbbl_core::FacetId;
use std::collections::BTreeMap;
use std::mem::replace;
use std::ops::Range;

/// What holds on a part of the boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Condition {
    /// The solution is given. A node that several such facets share takes their mean.
    Dirichlet(Coefficient),
    /// Γ ∂φ/∂n is given, along the outward normal: what diffuses in, per area.
    Neumann(Coefficient),
    /// The solution has one unknown value on all facets with the same `conductor`, and the totals
    /// that flow in through them are given. For a potential, that is their charge.
    Floating {
        /// Any number that names the group.
        conductor: u32,
        /// This facet's share of the total.
        inflow: f64,
    },
}

impl Condition {
    /// With the fields that it stands for in the equation of `unknown`.
    pub(super) fn in_equation_of(mut self, unknown: Field) -> Self {
        if let Self::Dirichlet(Coefficient::Field(field))
        | Self::Neumann(Coefficient::Field(field)) = &mut self
        {
            *field = field.in_equation_of(unknown);
        }
        self
    }

    /// Whether the two differ only in their values, which leaves the matrix as it is.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Floating { conductor, .. }, Self::Floating { conductor: other, .. }) => {
                conductor == other
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

pub type Conditions = BTreeMap<FacetId, Condition>;

/// The nodes of a seam share an unknown, as do those of a conductor.
#[derive(Default)]
pub struct Unknowns {
    /// By variable, and then by node.
    pub of_node: Vec<u32>,
    /// By unknown.
    pub is_given: Vec<bool>,
    pub volumes: Vec<f64>,
    /// The connected parts that have no given value, and no capacitance.
    pub free_parts: Vec<Vec<u32>>,
    /// The conductors that have a node to themselves, by number.
    pub conductors: BTreeMap<u32, Conductor>,
    /// If there are several variables: the unknowns of each, counting from 0. They have the conductors.
    each: Vec<Unknowns>,
}

/// The facets that float together.
pub struct Conductor {
    pub unknown: u32,
    /// A node that has its value. Those that it shares with other walls may not.
    pub node: usize,
    /// Without what dielectrics cover.
    pub area: f64,
    /// To a place where the solution is zero.
    pub capacitance: f64,
}

pub fn pieces<'a, const D: usize>(
    grid: &'a Grid<D>,
    conditions: &'a Conditions,
) -> impl Iterator<Item = (Condition, &'a [BoundaryPiece<D>])> {
    grid.boundary
        .chunk_by(|a, b| a.facet == b.facet)
        .filter_map(|pieces| Some((*conditions.get(&pieces[0].facet)?, pieces)))
}

pub fn value(coefficient: Coefficient, fields: &[Vec<f64>], node: u32) -> f64 {
    match coefficient {
        Coefficient::Constant(value) => value,
        Coefficient::Field(field) => fields
            .get(field.0)
            .and_then(|values| values.get(node as usize))
            .copied()
            .unwrap_or(f64::NAN),
    }
}

impl Unknowns {
    /// Where a conductor touches a given value or another conductor, the shared node is not its own.
    pub fn new<const D: usize>(grid: &Grid<D>, conditions: &Conditions) -> Self {
        let leader = |piece: &BoundaryPiece<D>| grid.leaders[piece.node as usize];
        let mut given = vec![false; grid.leaders.len()];
        let mut conductor_of = BTreeMap::new();
        for (condition, pieces) in pieces(grid, conditions) {
            match condition {
                Condition::Dirichlet(_) => {
                    for piece in pieces.iter() {
                        given[leader(piece) as usize] = true;
                    }
                }
                Condition::Floating { conductor, .. } => {
                    for piece in pieces {
                        conductor_of.entry(leader(piece)).or_insert(conductor);
                    }
                }
                Condition::Neumann(_) => {}
            }
        }
        let mut unknowns = Self::default();
        for (node, &leader) in grid.leaders.iter().enumerate() {
            let fresh = unknowns.volumes.len() as u32;
            let unknown = match conductor_of.get(&leader).filter(|_| !given[node]) {
                _ if leader as usize != node => unknowns.of_node[leader as usize],
                Some(&conductor) => {
                    let first = Conductor { unknown: fresh, node, area: 0.0, capacitance: 0.0 };
                    unknowns.conductors.entry(conductor).or_insert(first).unknown
                }
                None => fresh,
            };
            if unknown == fresh {
                unknowns.is_given.push(given[node]);
                unknowns.volumes.push(0.0);
            }
            unknowns.of_node.push(unknown);
            unknowns.volumes[unknown as usize] += grid.volumes[node];
        }
        for (condition, pieces) in pieces(grid, conditions) {
            if let Condition::Floating { conductor, .. } = condition
                && let Some(conductor) = unknowns.conductors.get_mut(&conductor)
                && !grid.covered.contains(&pieces[0].facet)
            {
                conductor.area += pieces.iter().map(BoundaryPiece::size).sum::<f64>();
            }
        }
        unknowns
    }

    /// The unknowns of `each` variable in turn.
    pub fn stacked(mut each: Vec<Self>) -> Self {
        if each.len() == 1 {
            return each.remove(0);
        }
        let mut all = Self::default();
        for variable in &each {
            all.of_node
                .extend(variable.of_node.iter().map(|unknown| all.volumes.len() as u32 + unknown));
            all.is_given.extend(&variable.is_given);
            all.volumes.extend(&variable.volumes);
        }
        Self { each, ..all }
    }

    /// The unknowns of each variable, and their places among all.
    pub fn by_variable(&self) -> impl Iterator<Item = (&Self, Range<usize>)> {
        let each = if self.each.is_empty() { std::slice::from_ref(self) } else { &self.each };
        each.iter().scan(0, |end, variable| {
            Some((variable, replace(end, *end + variable.volumes.len())..*end))
        })
    }

    pub fn is_coupled(&self) -> bool {
        !self.each.is_empty()
    }

    pub fn variable_of(&self, unknown: usize) -> usize {
        self.by_variable().take_while(|(_, range)| range.end <= unknown).count()
    }

    /// The nodes that hold what electrons reach some area: one of each conductor, and then those of the dielectrics.
    pub fn collectors(&self, collecting: &Collecting) -> Vec<(usize, f64)> {
        let conductors = self.conductors.iter();
        collecting
            .areas(conductors.map(|(&number, conductor)| (number, conductor.node, conductor.area)))
    }

    /// Finds the free parts, from the `pattern` of a matrix over the unknowns.
    pub fn find_free_parts(&mut self, pattern: &Matrix) {
        let mut is_anchored = self.is_given.clone();
        for conductor in self.conductors.values() {
            is_anchored[conductor.unknown as usize] |= conductor.capacitance > 0.0;
        }
        let mut seen = vec![false; self.is_given.len()];
        for first in 0..seen.len() {
            if replace(&mut seen[first], true) {
                continue;
            }
            let variable = self.variable_of(first);
            let mut part = vec![first as u32];
            let mut done = 0;
            while let Some(&row) = part.get(done) {
                let neighbours = pattern.row(row as usize).map(|(column, _)| column as u32);
                let neighbours = neighbours.filter(|&other| {
                    !self.is_coupled() || self.variable_of(other as usize) == variable
                });
                part.extend(neighbours.filter(|&other| !replace(&mut seen[other as usize], true)));
                done += 1;
            }
            if part.iter().all(|&unknown| !is_anchored[unknown as usize]) {
                self.free_parts.push(part);
            }
        }
    }

    /// Writes the given values into `solution`, and adds what flows in to `load`. Both are by unknown.
    pub fn apply<const D: usize>(
        &self,
        grid: &Grid<D>,
        conditions: &Conditions,
        fields: &[Vec<f64>],
        solution: &mut [f64],
        load: &mut [f64],
    ) -> Result<(), FieldError> {
        let mut given: Vec<(usize, f64)> = Vec::new();
        for (condition, pieces) in pieces(grid, conditions) {
            let placed =
                pieces.iter().map(|piece| (self.of_node[piece.node as usize] as usize, piece));
            match condition {
                Condition::Dirichlet(of) => given.extend(
                    placed.map(|(unknown, piece)| (unknown, value(of, fields, piece.node))),
                ),
                Condition::Neumann(of) => {
                    for (unknown, piece) in placed {
                        load[unknown] +=
                            piece.size() * grid.value_on(piece, |node| value(of, fields, node));
                    }
                }
                Condition::Floating { conductor, inflow } => {
                    let shorted = FieldError::Shorted { facet: pieces[0].facet };
                    let conductor = self.conductors.get(&conductor).ok_or(shorted)?;
                    load[conductor.unknown as usize] += inflow;
                }
            }
        }
        given.sort_by_key(|&(unknown, _)| unknown);
        for run in given.chunk_by(|a, b| a.0 == b.0) {
            let (unknown, first) = run[0];
            solution[unknown] =
                first + run.iter().map(|(_, value)| value - first).sum::<f64>() / run.len() as f64;
        }
        Ok(())
    }

    /// What diffuses in through each facet. Where the solution is given, that is the `residual` that
    /// the node's equation is left with, shared among its pieces by area.
    pub fn inflows<const D: usize>(
        &self,
        grid: &Grid<D>,
        conditions: &Conditions,
        fields: &[Vec<f64>],
        residual: &[f64],
    ) -> BTreeMap<FacetId, f64> {
        let unknown = |piece: &BoundaryPiece<D>| self.of_node[piece.node as usize] as usize;
        let mut areas = BTreeMap::<usize, f64>::new();
        let given = pieces(grid, conditions)
            .filter(|(condition, _)| matches!(condition, Condition::Dirichlet(_)));
        for piece in given.flat_map(|(_, pieces)| pieces) {
            *areas.entry(unknown(piece)).or_default() += piece.size();
        }
        let inflow = |condition: Condition, pieces: &[BoundaryPiece<D>]| match condition {
            Condition::Dirichlet(_) => pieces
                .iter()
                .map(|piece| residual[unknown(piece)] * piece.size() / areas[&unknown(piece)])
                .sum(),
            Condition::Neumann(of) => pieces
                .iter()
                .map(|piece| piece.size() * grid.value_on(piece, |node| value(of, fields, node)))
                .sum(),
            Condition::Floating { inflow, .. } => inflow,
        };
        let set = pieces(grid, conditions)
            .map(|(condition, pieces)| (pieces[0].facet, inflow(condition, pieces)));
        grid.facets().map(|facet| (facet, 0.0)).chain(set).collect()
    }
}
