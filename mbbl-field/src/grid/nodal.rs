//! What cells have, as a mean over each node's dual volume.

use super::Grid;
use crate::element::{Master, Sample, Samples, adjugate};
use std::array::from_fn;

/// The metric tensors of the map x(ξ) from a regular cell, whose neighbouring nodes are 1 apart.
///
/// They give the cell's size along any direction. In a regular cell whose nodes are h apart, `upper` is h² times the
/// identity, however its nodes are numbered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metric<const D: usize> {
    /// gⁱʲ = Σₖ ∂xᵢ/∂ξₖ ∂xⱼ/∂ξₖ.
    pub upper: [[f64; D]; D],
    /// gᵢⱼ = Σₖ ∂ξₖ/∂xᵢ ∂ξₖ/∂xⱼ, its inverse.
    pub lower: [[f64; D]; D],
}

impl<const D: usize> Metric<D> {
    /// At a point of a cell where the shape functions have these `slopes`.
    pub(crate) fn in_cell(master: &Master, slopes: &[[f64; D]]) -> Self {
        let nodes = || master.regular.iter().zip(slopes);
        let rates: [[f64; D]; D] =
            from_fn(|k| from_fn(|i| nodes().map(|(node, slope)| node[k] * slope[i]).sum()));
        let lower = from_fn(|i| from_fn(|j| rates.iter().map(|rate| rate[i] * rate[j]).sum()));
        Self { upper: inverse(lower), lower }
    }

    pub(crate) fn from_upper(upper: [[f64; D]; D]) -> Self {
        Self { upper, lower: inverse(upper) }
    }
}

fn inverse<const D: usize>(symmetric: [[f64; D]; D]) -> [[f64; D]; D] {
    let (rows, determinant) = adjugate(symmetric);
    rows.map(|row| row.map(|x| x / determinant))
}

/// A point in a sub-control volume.
pub(crate) struct InVolume<'a, const D: usize> {
    master: &'a Master,
    /// The nodes of its cell.
    pub nodes: &'a [u32],
    pub sample: &'a Sample<D>,
    slopes: &'a [[f64; D]],
}

impl<const D: usize> Grid<D> {
    /// Calls `visit` at each point of each sub-control volume.
    pub(crate) fn visit_volumes(&self, mut visit: impl FnMut(InVolume<D>)) {
        let mut samples = Samples::default();
        for part in &self.parts {
            for cell in 0..part.len() {
                part.sample_volumes(cell, &self.points, &mut samples);
                for sample in &samples.list {
                    let slopes = samples.slopes_of(sample);
                    visit(InVolume {
                        master: part.master(),
                        nodes: part.cell(cell),
                        sample,
                        slopes,
                    });
                }
            }
        }
    }

    /// By node: the mean of `N` vectors.
    fn means<const N: usize>(
        &self,
        value: impl Fn(&InVolume<D>) -> [[f64; D]; N],
    ) -> Vec<[[f64; D]; N]> {
        let mut sums = vec![([[0.0; D]; N], 0.0); self.points.len()];
        self.visit_volumes(|point| {
            let node = point.nodes[point.sample.ends[0]];
            let (sum, volume) = &mut sums[self.leaders[node as usize] as usize];
            for (sum, value) in sum.as_flattened_mut().iter_mut().zip(value(&point).as_flattened())
            {
                *sum += point.sample.volume * value;
            }
            *volume += point.sample.volume;
        });
        let shared = self.leaders.iter().map(|&leader| sums[leader as usize]);
        shared.map(|(sum, volume)| sum.map(|vector| vector.map(|x| x / volume))).collect()
    }

    /// The gradient of `values` at each node. It is exact for linear fields, on the boundary too.
    pub(crate) fn gradient(&self, values: &[f64]) -> Vec<[f64; D]> {
        let at = |point: &InVolume<D>| {
            let first = values[point.nodes[0] as usize];
            let mut gradient = [0.0; D];
            for (&node, slope) in point.nodes.iter().zip(point.slopes) {
                for a in 0..D {
                    gradient[a] += slope[a] * (values[node as usize] - first);
                }
            }
            [gradient]
        };
        self.means(at).into_flattened()
    }

    /// The upper metric tensor at each node.
    pub(crate) fn metrics(&self) -> &[[[f64; D]; D]] {
        self.metrics
            .get_or_init(|| self.means(|point| Metric::in_cell(point.master, point.slopes).upper))
    }
}
