//! Where the cells of a level lie, and how large they are. Refined nodes are multilinear between those of the block, so
//! the volumes and the areas of fine cells add up to those of the coarse ones.

use super::Level;
use crate::Region;
use mbbl_core::internal::blend;
use std::array::from_fn;

impl<const D: usize> Level<D> {
    /// The coordinates of a `node` of a `block`. Those beyond the block are extrapolated. A block without coordinates
    /// has cells of size 1 before refinement.
    ///
    /// # Panics
    /// If there is no such block.
    pub fn position(&self, block: usize, node: [i32; D]) -> [f64; D] {
        let unrefined = &self.topology().blocks()[block];
        let ratios = self.refinements(block);
        let Some(points) = &unrefined.coordinates else {
            return from_fn(|a| f64::from(node[a]) / f64::from(ratios[a]));
        };
        let cell: [i32; D] = from_fn(|a| {
            node[a]
                .div_euclid(ratios[a])
                .clamp(unrefined.cells.start[a], unrefined.cells.end[a] - 1)
        });
        let within: [f64; D] = from_fn(|a| {
            (f64::from(node[a]) - f64::from(cell[a] * ratios[a])) / f64::from(ratios[a])
        });
        let corners: [[f64; D]; 8] = from_fn(|corner| {
            points[unrefined.cells.nodes().offset(from_fn(|a| cell[a] + (corner >> a & 1) as i32))]
        });
        from_fn(|j| blend(corners.map(|point| point[j]), within))
    }
}

/// The nodes of some cells.
pub struct Nodes<const D: usize> {
    region: Region<D>,
    points: Vec<[f64; D]>,
}

impl<const D: usize> Nodes<D> {
    pub fn new(level: &Level<D>, block: usize, cells: Region<D>) -> Self {
        let region = cells.nodes();
        Self { region, points: region.indices().map(|node| level.position(block, node)).collect() }
    }

    /// The corners of a `face`, with the two axes that follow its own in turn.
    fn corners(&self, axis: usize, face: [i32; D]) -> [[f64; D]; 4] {
        from_fn(|corner| {
            let step = |a: usize| (2 * corner) >> ((a + D - axis) % D) & 1;
            self.points[self.region.offset(from_fn(|a| face[a] + step(a) as i32))]
        })
    }

    /// The area vector of a `face`, pointing up its `axis`.
    pub fn area(&self, axis: usize, face: [i32; D]) -> [f64; D] {
        let corners = self.corners(axis, face);
        let span = |from: usize, to: usize, j: usize| corners[to][j % D] - corners[from][j % D];
        from_fn(|j| match D {
            1 => 1.0,
            2 => span(0, 1, j + 1) * if j == axis { 1.0 } else { -1.0 },
            _ => {
                (span(0, 3, j + 1) * span(1, 2, j + 2) - span(0, 3, j + 2) * span(1, 2, j + 1))
                    / 2.0
            }
        })
    }

    /// V = ∮ x·dA / D, which the middle of each face gives exactly.
    pub fn volume(&self, cell: [i32; D]) -> f64 {
        let origin = self.points[self.region.offset(cell)];
        let cone = |axis: usize, end: i32| {
            let face = from_fn(|a| cell[a] + if a == axis { end } else { 0 });
            let corners = self.corners(axis, face);
            let middle =
                |j: usize| corners.iter().map(|point| point[j] - origin[j]).sum::<f64>() / 4.0;
            self.area(axis, face).iter().enumerate().map(|(j, area)| area * middle(j)).sum::<f64>()
        };
        (0..D).map(|axis| cone(axis, 1) - cone(axis, 0)).sum::<f64>() / D as f64
    }
}
