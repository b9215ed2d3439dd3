//! The linear particle shape: sharing a weight among a cell's corners, and reading a field there.
//!
//! Corners are numbered with one bit for each axis, in arrays of 8 of which the first 2^D count.

use super::{Location, Scale};
use crate::device::Table;
use crate::real::{ROUNDER, Real};
use crate::{Geometry, NodeId};

/// Shares out `quanta`, rounded to a whole number, in whole numbers that add up to it exactly. The
/// bits of each share are a signed 64-bit integer.
#[inline(always)]
pub fn split<R: Real, const D: usize>(quanta: R, weights: [R; D]) -> [R; 8] {
    // Each share is kept plus `ROUNDER`, where it is both a double and, in its low bits, an integer.
    let rounder = R::splat(ROUNDER);
    let mut shares = [quanta + rounder; 8];
    for a in 0..D {
        for corner in 0..1 << a {
            let high = (shares[corner] - rounder) * weights[a] + rounder;
            let low = shares[corner].bits_sub(high);
            let is_last = a + 1 == D;
            shares[corner | 1 << a] = if is_last { high.bits_sub(rounder) } else { high };
            shares[corner] = if is_last { low } else { low.bits_add(rounder) };
        }
    }
    shares
}

/// Interpolates between the values at the corners. A weight of 0 or 1 gives one side's value, so
/// a point between two cells gets the same result in both.
#[inline(always)]
pub fn blend<R: Real, const D: usize>(mut values: [R; 8], weights: [R; D]) -> R {
    for a in (0..D).rev() {
        let rest = R::splat(1.0) - weights[a];
        for corner in 0..1 << a {
            values[corner] = rest * values[corner] + weights[a] * values[corner | 1 << a];
        }
    }
    values[0]
}

impl<const D: usize> Location<D> {
    /// Like [`Geometry::gather`], if the `nodes` at the corners of its cell are known.
    #[doc(hidden)]
    #[inline(always)]
    pub fn blend(&self, nodes: &[NodeId; 8], field: impl Fn(NodeId) -> f64) -> f64 {
        let mut values = [0.0; 8];
        for corner in 0..1 << D {
            values[corner] = field(nodes[corner]);
        }
        blend(values, self.weights)
    }

    /// Interpolates each component of a `field` that has `C` on each node.
    #[doc(hidden)]
    #[inline(always)]
    pub fn blend_each<const C: usize>(&self, nodes: &[NodeId; 8], field: &Table<f64>) -> [f64; C] {
        let mut components = [0.0; C];
        for c in 0..C {
            components[c] = self.blend(nodes, |node| field.get(C as u64 * node.0 + c as u64));
        }
        components
    }
}

impl<const D: usize> Geometry<D> {
    /// Shares a particle's `weight` among the corners of its cell, calling `add` with each node and
    /// its number of quanta. They add up to the weight, rounded to the nearest quantum.
    #[inline(always)]
    pub fn deposit(
        &self,
        at: &Location<D>,
        weight: f64,
        scale: Scale,
        mut add: impl FnMut(NodeId, i64),
    ) {
        let shares = split(weight * scale.quanta_per_weight(), at.weights);
        let nodes = self.corner_ids(at.cell);
        for corner in 0..1 << D {
            add(nodes[corner], shares[corner].to_bits() as i64);
        }
    }

    /// The value at a particle of the field whose nodal values `field` gives.
    #[inline(always)]
    pub fn gather(&self, at: &Location<D>, field: impl Fn(NodeId) -> f64) -> f64 {
        at.blend(&self.corner_ids(at.cell), field)
    }

    /// The nodes at the corners of an active `cell`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn corner_ids(&self, cell: [u32; D]) -> [NodeId; 8] {
        let mut nodes = [NodeId(0); 8];
        for row in 0..1 << (D - 1) {
            let low = self.corner_id(cell, 2 * row as u32).unwrap_or(NodeId(0));
            (nodes[2 * row], nodes[2 * row + 1]) = (low, NodeId(low.0 + 1));
        }
        nodes
    }
}
