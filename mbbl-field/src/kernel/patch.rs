//! A cell, an edge, a node or a piece of the boundary, as a kernel sees it.

use super::{Coefficient, Field, Place};
use crate::grid::element::Sample;
use crate::grid::{Grid, dot};
use std::array::from_fn;

/// The fields that one kernel has declared, by field. The others are empty.
pub(crate) struct Values<'a, const D: usize> {
    pub nodal: Vec<&'a [f64]>,
    /// At the nodes, where the scheme needs them.
    pub gradients: Vec<&'a [[f64; D]]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clock {
    pub time: f64,
    pub rates: [f64; 3],
}

/// A few nodes and the integration points among them. Its nodes count from 0.
pub struct Patch<'a, const D: usize> {
    pub(crate) place: Place,
    pub(crate) grid: &'a Grid<D>,
    pub(crate) nodes: &'a [u32],
    pub(crate) samples: &'a [(Sample<D>, [usize; 2])],
    pub(crate) values: &'a Values<'a, D>,
    pub(crate) clock: Clock,
    /// Whether it is a whole cell, whose shape functions give all of a gradient.
    pub(crate) is_cell: bool,
}

/// An integration point.
#[derive(Clone, Copy)]
pub struct Point<'a, const D: usize> {
    patch: &'a Patch<'a, D>,
    sample: &'a Sample<D>,
    ends: [usize; 2],
}

/// A patch's share of the equations.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Local {
    /// By node of the patch.
    pub residual: [f64; 8],
    /// The derivative of `residual[i]` by the solution at node `j` is `matrix[i][j]`.
    pub matrix: [[f64; 8]; 8],
}

impl<'a, const D: usize> Patch<'a, D> {
    /// What kind of points it has.
    pub fn place(&self) -> Place {
        self.place
    }

    /// Its points.
    pub fn points(&'a self) -> impl Iterator<Item = Point<'a, D>> {
        self.samples.iter().map(|(sample, ends)| Point { patch: self, sample, ends: *ends })
    }

    /// The value of a field at one of its nodes.
    #[inline]
    pub fn nodal(&self, field: Field, node: usize) -> f64 {
        let values = self.values.nodal.get(field.0).copied().unwrap_or_default();
        self.nodes
            .get(node)
            .and_then(|&node| values.get(node as usize))
            .copied()
            .unwrap_or(f64::NAN)
    }

    /// The time that is being solved for.
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    /// The weights of the solution, the old one and the older one in the time derivative. They are
    /// zero in a steady solve.
    pub fn rates(&self) -> [f64; 3] {
        self.clock.rates
    }
}

impl<'a, const D: usize> Point<'a, D> {
    /// The node whose dual volume it is in; of a surface, the one that the area points away from.
    pub fn node(&self) -> usize {
        self.ends[0]
    }

    /// Of a surface between two dual volumes, the node that the area points to.
    pub fn other_node(&self) -> usize {
        self.ends[1]
    }

    /// Of a surface or a piece of the boundary: its normal, as long as it is large.
    pub fn area(&self) -> [f64; D] {
        self.sample.area
    }

    /// Of a volume: its size.
    pub fn volume(&self) -> f64 {
        self.sample.volume
    }

    /// Its coordinates.
    pub fn position(&self) -> [f64; D] {
        from_fn(|a| {
            self.interpolate(|node| self.patch.grid.points()[self.patch.nodes[node] as usize][a])
        })
    }

    /// By node: the derivative of [`Self::value`] by the value there.
    pub fn shapes(&self) -> &'a [f64] {
        &self.sample.shapes[..self.patch.nodes.len()]
    }

    /// By node: the derivative of [`Self::gradient`] by the value there. On an edge it leaves out the
    /// non-orthogonal correction.
    pub fn slopes(&self) -> &'a [[f64; D]] {
        &self.sample.slopes[..self.patch.nodes.len()]
    }

    /// The value of a field or a constant.
    #[inline]
    pub fn value(&self, of: impl Into<Coefficient>) -> f64 {
        match of.into() {
            Coefficient::Constant(value) => value,
            Coefficient::Field(field) => self.interpolate(|node| self.patch.nodal(field, node)),
        }
    }

    /// The gradient of a field.
    ///
    /// On an edge it is the nodes' mean gradient G, corrected along the area A so that it fits the
    /// difference across the edge's span s: G + (Δφ − G·s) A / (A·s).
    #[inline]
    pub fn gradient(&self, field: Field) -> [f64; D] {
        let patch = self.patch;
        let differences = || {
            self.slopes()
                .iter()
                .enumerate()
                .map(|(node, slope)| (slope, patch.nodal(field, node) - patch.nodal(field, 0)))
        };
        let own: [f64; D] =
            from_fn(|a| differences().map(|(slope, difference)| slope[a] * difference).sum());
        let nodal = patch.values.gradients.get(field.0).copied().unwrap_or_default();
        let mean = || {
            from_fn(|a| {
                self.interpolate(|node| {
                    nodal.get(patch.nodes[node] as usize).map_or(f64::NAN, |g| g[a])
                })
            })
        };
        match *patch.nodes {
            _ if patch.is_cell => own,
            [_, _] if nodal.is_empty() => own,
            [from, to] => {
                let mean = mean();
                let counted = dot(mean, patch.grid.span([from, to]));
                from_fn(|a| own[a] + mean[a] - counted * self.sample.slopes[1][a])
            }
            _ => mean(),
        }
    }

    #[inline]
    fn interpolate(&self, nodal: impl Fn(usize) -> f64) -> f64 {
        self.shapes().iter().enumerate().map(|(node, shape)| shape * nodal(node)).sum()
    }
}

impl Local {
    /// Adds `amount` to the equation of the point's node, with its `derivatives` by the solution at
    /// each node. On a surface it is a flux along the area, and the other node loses what this one gains.
    #[inline]
    pub fn add<const D: usize>(
        &mut self,
        point: &Point<D>,
        amount: f64,
        derivatives: impl IntoIterator<Item = f64>,
    ) {
        let [own, other] = point.ends;
        let across = if own == other { 0.0 } else { 1.0 };
        self.residual[own] += amount;
        self.residual[other] -= across * amount;
        for (node, derivative) in derivatives.into_iter().take(8).enumerate() {
            self.matrix[own][node] += derivative;
            self.matrix[other][node] -= across * derivative;
        }
    }
}
