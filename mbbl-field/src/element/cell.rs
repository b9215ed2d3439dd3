//! A master element on the coordinates of one cell.

use super::{MOST_NODES, Master, Site, Tangent, adjugate, combine, dot, normal};
use std::array::from_fn;

pub struct Cell<const D: usize> {
    pub master: &'static Master,
    /// From the first node, so that a far origin costs no digits.
    points: [[f64; D]; MOST_NODES],
}

/// The geometry at an integration point.
#[derive(Clone, Copy, Debug)]
pub struct Sample<const D: usize> {
    /// As for a [`Site`].
    pub ends: [usize; 2],
    pub shapes: &'static [f64],
    /// Where the gradients of those start in [`Samples::slopes`].
    pub first_slope: usize,
    /// Of a surface: along its normal, and as long as it is large.
    pub area: [f64; D],
    pub volume: f64,
}

/// The integration points of one patch.
#[derive(Debug, Default)]
pub struct Samples<const D: usize> {
    pub list: Vec<Sample<D>>,
    pub slopes: Vec<[f64; D]>,
}

impl<const D: usize> Samples<D> {
    /// One point with one node.
    pub fn set_lumped(&mut self, area: [f64; D], volume: f64) {
        self.clear();
        self.list.push(Sample { ends: [0; 2], shapes: &[1.0], first_slope: 0, area, volume });
        self.slopes.push([0.0; D]);
    }

    /// The middle of an edge with this `span`, and the `area` that it crosses.
    pub fn set_edge(&mut self, span: [f64; D], area: [f64; D]) {
        self.clear();
        let shapes = &[0.5; 2];
        self.list.push(Sample { ends: [0, 1], shapes, first_slope: 0, area, volume: 0.0 });
        let slope = area.map(|x| x / dot(area, span));
        self.slopes.extend([slope.map(|x| -x), slope]);
    }

    #[inline]
    pub fn slopes_of(&self, sample: &Sample<D>) -> &[[f64; D]] {
        &self.slopes[sample.first_slope..][..sample.shapes.len()]
    }

    fn clear(&mut self) {
        self.list.clear();
        self.slopes.clear();
    }
}

impl<const D: usize> Cell<D> {
    /// With these `nodes` of all `points`.
    #[inline]
    pub fn new(master: &'static Master, nodes: &[u32], points: &[[f64; D]]) -> Self {
        let mut cell = Self { master, points: [[0.0; D]; MOST_NODES] };
        let origin = points[nodes[0] as usize];
        for (point, &node) in cell.points.iter_mut().zip(nodes) {
            *point = from_fn(|a| points[node as usize][a] - origin[a]);
        }
        cell
    }

    #[inline(always)]
    fn tangent(&self, terms: &Tangent) -> [f64; D] {
        combine(terms, &self.points)
    }

    /// The area of a surface or of a piece of a side.
    #[inline]
    pub fn area(&self, site: &Site) -> [f64; D] {
        normal([self.tangent(&site.spans[0]), self.tangent(&site.spans[1])])
            .map(|x| site.weight * x)
    }

    /// The normals to the surfaces of constant ξ, and the Jacobian's determinant.
    #[inline]
    fn jacobian(&self, site: &Site) -> ([[f64; D]; D], f64) {
        adjugate(from_fn(|a| self.tangent(&site.axes[a])))
    }

    /// The volume by the master's points. It is negative if the cell is left-handed.
    pub fn volume(&self) -> f64 {
        self.master.volumes.iter().map(|site| site.weight * self.jacobian(site).1).sum()
    }

    /// Whether the master's points are too few for exact volumes.
    pub fn needs_exact_volumes(master: &Master) -> bool {
        D == 3 && !master.is_affine() && !master.shape.is_promoted()
    }

    /// Fills in the sub-control volume of each node. They are NaN if the cell is flat or inside out at any point.
    pub fn volumes(&self, volumes: &mut [f64]) {
        volumes.fill(0.0);
        let shared = self.master.is_affine().then(|| self.jacobian(&self.master.volumes[0]).1);
        for site in &self.master.volumes {
            let determinant = shared.unwrap_or_else(|| self.jacobian(site).1);
            if determinant <= 0.0 {
                return volumes.fill(f64::NAN);
            }
            volumes[site.ends[0]] += site.weight * determinant;
        }
        if !Self::needs_exact_volumes(self.master) {
            return;
        }
        volumes.fill(0.0);
        // V = ∮ x·dA / 3, which the middle of a bilinear surface gives exactly.
        let pieces = self.master.sides.iter().flat_map(|side| &side.pieces);
        for site in self.master.surfaces.iter().chain(pieces) {
            let nodes = || site.shapes.iter().zip(&self.points);
            let middle = from_fn(|a| nodes().map(|(shape, point)| shape * point[a]).sum());
            let cone = dot(middle, self.area(site)) / 3.0;
            let [first, other] = site.ends;
            volumes[first] += cone;
            if other != first {
                volumes[other] -= cone;
            }
        }
    }

    /// The geometry at these `sites`, which are all in volumes or all on surfaces.
    #[inline]
    pub fn sample(&self, sites: &'static [Site], are_volumes: bool, samples: &mut Samples<D>) {
        samples.clear();
        let mut first_slope = 0;
        let mut determinant = 0.0;
        for site in sites {
            if samples.slopes.is_empty() || !self.master.is_affine() {
                let normals;
                (normals, determinant) = self.jacobian(site);
                let scale = 1.0 / determinant;
                first_slope = samples.slopes.len();
                samples.slopes.extend(site.rates.iter().map(|rates| {
                    from_fn(|j| scale * (0..D).map(|a| rates[a] * normals[a][j]).sum::<f64>())
                }));
            }
            let (area, volume) = match are_volumes {
                true => ([0.0; D], site.weight * determinant),
                false => (self.area(site), 0.0),
            };
            samples.list.push(Sample {
                ends: site.ends,
                shapes: &site.shapes,
                first_slope,
                area,
                volume,
            });
        }
    }
}
