//! A cell, an edge, a node or a piece of the boundary, as a kernel sees it.

use super::{Coefficient, Field, Place};
use crate::element::{Master, Sample, Samples};
use crate::grid::{Grid, Metric, dot};
use std::array::from_fn;

/// The fields that one kernel has declared, by field. The others are empty.
pub(crate) struct Values<'a, const D: usize> {
    pub nodal: Vec<&'a [f64]>,
    /// At the nodes, where the scheme needs them.
    pub gradients: Vec<&'a [[f64; D]]>,
    /// The unknowns that it reads, its own first.
    pub unknowns: Vec<Field>,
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
    pub(crate) samples: &'a Samples<D>,
    pub(crate) values: &'a Values<'a, D>,
    pub(crate) clock: Clock,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    /// A whole cell, whose shape functions give all of a gradient.
    Cell(&'static Master),
    Edge,
    Node,
}

/// An integration point.
#[derive(Clone, Copy)]
pub struct Point<'a, const D: usize> {
    pub(super) patch: &'a Patch<'a, D>,
    sample: &'a Sample<D>,
}

impl<'a, const D: usize> Patch<'a, D> {
    /// What kind of points it has.
    pub fn place(&self) -> Place {
        self.place
    }

    /// Its points.
    pub fn points(&'a self) -> impl Iterator<Item = Point<'a, D>> {
        self.samples.list.iter().map(|sample| Point { patch: self, sample })
    }

    /// The value of a field at one of its nodes.
    #[inline]
    pub fn nodal(&self, field: Field, node: usize) -> f64 {
        let values = self.values_of(field);
        self.nodes
            .get(node)
            .and_then(|&node| values.get(node as usize))
            .copied()
            .unwrap_or(f64::NAN)
    }

    #[inline]
    fn values_of(&self, field: Field) -> &'a [f64] {
        self.values.nodal.get(field.0).copied().unwrap_or_default()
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
        self.sample.ends[0]
    }

    /// Of a surface between two dual volumes, the node that the area points to.
    pub fn other_node(&self) -> usize {
        self.sample.ends[1]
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
        self.sample.shapes
    }

    /// By node: the derivative of [`Self::gradient`] by the value there. On an edge it leaves out the
    /// non-orthogonal correction.
    pub fn slopes(&self) -> &'a [[f64; D]] {
        self.patch.samples.slopes_of(self.sample)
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
        let values = patch.values_of(field);
        let at = |node: u32| values.get(node as usize).copied().unwrap_or(f64::NAN);
        let first = at(patch.nodes[0]);
        let mut of_patch = [0.0; D];
        for (slope, &node) in self.slopes().iter().zip(patch.nodes) {
            let difference = at(node) - first;
            for a in 0..D {
                of_patch[a] += slope[a] * difference;
            }
        }
        let nodal = patch.values.gradients.get(field.0).copied().unwrap_or_default();
        let mean = || {
            from_fn(|a| {
                self.interpolate(|node| {
                    nodal.get(patch.nodes[node] as usize).map_or(f64::NAN, |g| g[a])
                })
            })
        };
        match patch.kind {
            Kind::Cell(_) => of_patch,
            Kind::Edge if nodal.is_empty() => of_patch,
            Kind::Edge => {
                let mean = mean();
                let counted = dot(mean, patch.grid.span([patch.nodes[0], patch.nodes[1]]));
                from_fn(|a| of_patch[a] + mean[a] - counted * self.slopes()[1][a])
            }
            Kind::Node => mean(),
        }
    }

    /// The metric tensors. On an edge or a node, the upper one is a mean over the dual volumes.
    pub fn metric(&self) -> Metric<D> {
        let Patch { kind, grid, nodes, .. } = *self.patch;
        if let Kind::Cell(master) = kind {
            return Metric::in_cell(master, self.slopes());
        }
        let nodal = grid.metrics();
        Metric::from_upper(from_fn(|i| {
            from_fn(|j| self.interpolate(|node| nodal[nodes[node] as usize][i][j]))
        }))
    }

    #[inline]
    fn interpolate(&self, nodal: impl Fn(usize) -> f64) -> f64 {
        self.shapes().iter().enumerate().map(|(node, shape)| shape * nodal(node)).sum()
    }
}
