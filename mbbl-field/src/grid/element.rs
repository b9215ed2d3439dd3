//! The master elements line2, quad4 and hex8, as one multilinear map from the unit cube.
//!
//! The planes through its middle cut a cell into a sub-control volume at each corner, with a
//! sub-control surface across each edge. Each has one integration point, at its centre.

use std::array::from_fn;

pub struct Element<const D: usize> {
    /// From the first corner, so that a far origin costs no digits.
    corners: [[f64; D]; 8],
}

/// The shape functions and the geometry at an integration point.
#[derive(Clone, Copy, Debug)]
pub struct Sample<const D: usize> {
    pub shapes: [f64; 8],
    pub slopes: [[f64; D]; 8],
    /// Of a surface: along its normal, and as long as it is large.
    pub area: [f64; D],
    pub volume: f64,
}

impl<const D: usize> Sample<D> {
    pub const EMPTY: Self =
        Self { shapes: [0.0; 8], slopes: [[0.0; D]; 8], area: [0.0; D], volume: 0.0 };
}

/// The edges of a cell, each as its low corner and its axis.
pub fn edges<const D: usize>() -> impl Iterator<Item = (usize, usize)> {
    (0..D).flat_map(|axis| {
        (0..1 << D).filter(move |corner| corner >> axis & 1 == 0).map(move |corner| (corner, axis))
    })
}

impl<const D: usize> Element<D> {
    const SURFACE: f64 = 2.0 / (1 << D) as f64;
    const VOLUME: f64 = 1.0 / (1 << D) as f64;

    pub fn new(corners: [[f64; D]; 8]) -> Self {
        Self { corners: corners.map(|corner| from_fn(|a| corner[a] - corners[0][a])) }
    }

    pub fn volume(&self, corner: usize) -> f64 {
        Self::VOLUME * self.metrics(Self::centre(corner, D, 0.0)).1
    }

    /// The area of the surface across an edge, pointing along the edge.
    pub fn area(&self, corner: usize, axis: usize) -> [f64; D] {
        self.metrics(Self::centre(corner, axis, 0.5)).0[axis].map(|x| Self::SURFACE * x)
    }

    /// The outward area of a corner's share of the cell's side along `axis`.
    pub fn outer_area(&self, corner: usize, axis: usize) -> [f64; D] {
        let end = (corner >> axis & 1) as f64;
        self.metrics(Self::centre(corner, axis, end)).0[axis]
            .map(|x| (2.0 * end - 1.0) * Self::SURFACE * x)
    }

    pub fn in_volume(&self, corner: usize) -> Sample<D> {
        self.sample(Self::centre(corner, D, 0.0), 0)
    }

    pub fn on_surface(&self, corner: usize, axis: usize) -> Sample<D> {
        self.sample(Self::centre(corner, axis, 0.5), axis)
    }

    /// The centre of a corner's volume, moved to `along` on `axis`.
    fn centre(corner: usize, axis: usize, along: f64) -> [f64; D] {
        from_fn(|a| if a == axis { along } else { 0.25 + 0.5 * (corner >> a & 1) as f64 })
    }

    /// The product of a corner's linear factors, without that of axis `except`.
    #[inline(always)]
    fn factors(at: [f64; D], corner: usize, except: usize) -> f64 {
        (0..D)
            .filter(|&a| a != except)
            .map(|a| if corner >> a & 1 == 1 { at[a] } else { 1.0 - at[a] })
            .product()
    }

    fn sample(&self, at: [f64; D], axis: usize) -> Sample<D> {
        let (normals, determinant) = self.metrics(at);
        let mut sample = Sample {
            area: normals[axis].map(|x| Self::SURFACE * x),
            volume: Self::VOLUME * determinant,
            ..Sample::EMPTY
        };
        for corner in 0..1 << D {
            let rates: [f64; D] = from_fn(|a| {
                (2.0 * (corner >> a & 1) as f64 - 1.0) * Self::factors(at, corner, a) / determinant
            });
            sample.shapes[corner] = Self::factors(at, corner, D);
            sample.slopes[corner] = from_fn(|j| dot(rates, normals.map(|normal| normal[j])));
        }
        sample
    }

    /// The rows of the Jacobian's adjugate, which are normal to the surfaces of constant ξ, and its
    /// determinant.
    #[inline(always)]
    fn metrics(&self, at: [f64; D]) -> ([[f64; D]; D], f64) {
        let mut tangents: [[f64; 3]; 3] =
            from_fn(|a| from_fn(|j| if a == j && a >= D { 1.0 } else { 0.0 }));
        for a in 0..D {
            for low in (0..1 << D).filter(|low| low >> a & 1 == 0) {
                let weight = Self::factors(at, low, a);
                for j in 0..D {
                    tangents[a][j] +=
                        weight * (self.corners[low | 1 << a][j] - self.corners[low][j]);
                }
            }
        }
        let normals: [[f64; D]; D] = from_fn(|a| {
            let u = tangents[(a + 1) % 3];
            let v = tangents[(a + 2) % 3];
            from_fn(|j| u[(j + 1) % 3] * v[(j + 2) % 3] - u[(j + 2) % 3] * v[(j + 1) % 3])
        });
        (normals, dot(normals[0], from_fn(|j| tangents[0][j])))
    }
}

pub fn dot<const D: usize>(x: [f64; D], y: [f64; D]) -> f64 {
    (0..D).map(|a| x[a] * y[a]).sum()
}
