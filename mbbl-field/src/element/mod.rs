//! Master elements: for each shape, the integration points of its share of the dual volumes.
//!
//! A cell is cut into a sub-control volume for each node, with sub-control surfaces between them. Each rule is a
//! table that is made once, and [`Cell`] lays it on coordinates. The areas around a sub-control volume add up to zero
//! however the cell is distorted, which is what makes linear fields exact.

mod cell;
mod median;
mod tensor;

pub use cell::{Cell, Sample, Samples};
pub use mbbl_io::Shape;

use std::array::from_fn;
use std::sync::LazyLock;

/// The most nodes of a cell.
pub const MOST_NODES: usize = 27;

pub struct Master {
    pub shape: Shape,
    /// Its nodes in a cell whose neighbouring nodes are all 1 apart.
    pub regular: Vec<[f64; 3]>,
    /// The order of nodes that makes its mirror image.
    pub mirror: Vec<usize>,
    /// In a linear cell there is one across each edge.
    pub surfaces: Vec<Site>,
    pub volumes: Vec<Site>,
    pub sides: Vec<Side>,
}

/// A side of a cell. Those of lines, quadrilaterals and hexahedra go by axis, the low one first.
pub struct Side {
    /// In a promoted cell, the first axis fastest.
    pub nodes: Vec<usize>,
    /// Its nodes' shares, with outward areas.
    pub pieces: Vec<Site>,
    /// In a promoted cell: the surfaces that it needs against one linear cell, and against one on each part of it.
    pub seams: [Vec<Site>; 2],
}

/// An integration point.
#[derive(Debug)]
pub struct Site {
    /// The node whose volume it is in, and the one that its area points to. They differ only between two volumes.
    pub ends: [usize; 2],
    /// By node: its shape function.
    pub shapes: Vec<f64>,
    /// By node: the derivatives of that by ξ.
    rates: Vec<[f64; 3]>,
    /// ∂x/∂ξ.
    axes: [Tangent; 3],
    /// The tangents whose product is along its normal.
    spans: [Tangent; 2],
    /// The factor on that product, or in a volume on the Jacobian's determinant.
    weight: f64,
}

/// A sum of factors times the vector from one node to another. On a box, components that should be zero are exactly so.
type Tangent = Vec<(f64, [u8; 2])>;

impl Master {
    pub fn of(shape: Shape) -> &'static Self {
        static ALL: [LazyLock<Master>; 10] = [
            LazyLock::new(|| tensor::master(Shape::Line2)),
            LazyLock::new(|| tensor::master(Shape::Line3)),
            LazyLock::new(|| median::master(Shape::Tri3)),
            LazyLock::new(|| tensor::master(Shape::Quad4)),
            LazyLock::new(|| tensor::master(Shape::Quad9)),
            LazyLock::new(|| median::master(Shape::Tet4)),
            LazyLock::new(|| median::master(Shape::Pyramid5)),
            LazyLock::new(|| median::master(Shape::Wedge6)),
            LazyLock::new(|| tensor::master(Shape::Hex8)),
            LazyLock::new(|| tensor::master(Shape::Hex27)),
        ];
        &ALL[shape as usize]
    }

    /// Whether its gradients are the same everywhere.
    pub fn is_affine(&self) -> bool {
        matches!(self.shape, Shape::Line2 | Shape::Tri3 | Shape::Tet4)
    }
}

#[inline(always)]
pub fn dot<const D: usize>(x: [f64; D], y: [f64; D]) -> f64 {
    (0..D).map(|a| x[a] * y[a]).sum()
}

/// A tangent in a cell with these `points`.
#[inline(always)]
fn combine<const D: usize>(terms: &Tangent, points: &[[f64; D]]) -> [f64; D] {
    let mut sum = [0.0; D];
    for &(factor, [from, to]) in terms {
        for j in 0..D {
            sum[j] += factor * (points[usize::from(to)][j] - points[usize::from(from)][j]);
        }
    }
    sum
}

/// The normal to the first D − 1 `tangents`, as long as they span. After it, they are right-handed.
#[inline(always)]
fn normal<const D: usize>([u, v]: [[f64; D]; 2]) -> [f64; D] {
    from_fn(|j| match D {
        1 => 1.0,
        2 => [u[1 % D], -u[0]][j],
        _ => u[(j + 1) % D] * v[(j + 2) % D] - u[(j + 2) % D] * v[(j + 1) % D],
    })
}

/// The vectors whose products with these `rows` make the identity, times the determinant; and that.
#[inline(always)]
pub fn adjugate<const D: usize>(rows: [[f64; D]; D]) -> ([[f64; D]; D], f64) {
    let normals: [[f64; D]; D] = from_fn(|a| {
        let sign = if D == 2 && a == 1 { -1.0 } else { 1.0 };
        normal([rows[(a + 1) % D], rows[(a + 2) % D]]).map(|x| sign * x)
    });
    (normals, dot(normals[0], rows[0]))
}
