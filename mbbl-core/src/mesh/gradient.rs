//! The gradient of a nodal field, by three-point differences.

use super::{NodeId, Side};
use crate::Geometry;
use core::array::from_fn;

/// The derivative at a node along one axis, from two other nodes.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    /// The two other nodes.
    pub nodes: [NodeId; 2],
    weights: [f64; 2],
}

impl Difference {
    /// The slope of the parabola through the node and two others at signed distances `p` and `q`.
    #[inline(always)]
    pub fn parabola(nodes: [NodeId; 2], [p, q]: [f64; 2]) -> Self {
        Self { nodes, weights: [q / (p * (q - p)), p / (q * (p - q))] }
    }

    /// The derivative, from the values at the node and at the two others.
    #[inline(always)]
    pub fn apply(&self, here: f64, others: [f64; 2]) -> f64 {
        self.weights[0] * (others[0] - here) + self.weights[1] * (others[1] - here)
    }
}

impl<const D: usize> Geometry<D> {
    /// The gradient at an active `node` of the field whose nodal values `field` gives.
    ///
    /// It is central inside and across periodic seams, and one-sided at walls. It is exact for
    /// quadratics on any grading, except along a direction in which the domain is one cell thick.
    #[inline(always)]
    pub fn gradient(&self, node: [u32; D], field: impl Fn(NodeId) -> f64) -> Option<[f64; D]> {
        let here = field(self.node_id(node)?);
        let mut gradient = [0.0; D];
        for axis in 0..D {
            let difference = self.difference(node, axis)?;
            let slope =
                difference.apply(here, [field(difference.nodes[0]), field(difference.nodes[1])]);
            gradient = from_fn(|a| if a == axis { slope } else { gradient[a] });
        }
        Some(gradient)
    }

    /// The difference that [`Self::gradient`] takes along `axis`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn difference(&self, node: [u32; D], axis: usize) -> Option<Difference> {
        let low = self.step(node, axis, Side::Low);
        let high = self.step(node, axis, Side::High);
        let (near, p) = low.or(high)?;
        let other = match (low, high) {
            (Some(_), Some(_)) => high,
            _ => {
                let inward = if low.is_some() { Side::Low } else { Side::High };
                self.step(near, axis, inward).map(|(far, onward)| (far, p + onward))
            }
        };
        let near = self.node_id(near)?;
        Some(match other {
            Some((far, q)) => Difference::parabola([near, self.node_id(far)?], [p, q]),
            None => Difference { nodes: [near; 2], weights: [1.0 / p, 0.0] },
        })
    }

    /// The next node along an edge of an active cell, and the signed distance to it.
    #[inline(always)]
    fn step(&self, node: [u32; D], axis: usize, side: Side) -> Option<([u32; D], f64)> {
        for corner in 0..1 << D {
            let facing = Side::of_corner(corner, axis) == side;
            if let Some(cell) = self.cell_around(node, corner).filter(|_| facing) {
                // Seen from the cell, `node` is the opposite corner.
                let target = !corner ^ 1 << axis;
                let mut size = 0.0;
                for a in 0..D {
                    size = if a == axis { self.axes()[a].size(cell[a]) } else { size };
                }
                return Some((
                    from_fn(|a| cell[a] + (target >> a & 1)),
                    size * f64::from(side.sign()),
                ));
            }
        }
        None
    }
}
