//! Drawing points from a part of a mesh.

use super::velocity::solve_rising;
use mbbl_core::internal::{Site, pick_box, point_between};
use mbbl_core::{BoundaryFacet, FacetId, Geometry, Side};
use std::array::from_fn;

/// The density is multiplied by 1 + amplitude cos(k·x).
#[derive(Clone, Copy, Debug, Default)]
pub struct Perturbation {
    pub amplitude: f64,
    pub wavenumber: [f64; 3],
}

/// Where new particles start.
#[derive(Clone, Debug)]
pub enum Origin {
    /// The active part of the box between two corners.
    Volume([[f64; 3]; 2]),
    Walls(Vec<FacetId>),
}

/// Boxes to draw points from: parts of blocks, or facets, which are flat.
pub struct Region<const D: usize> {
    pub sites: Vec<Site<D>>,
    /// Of the density of the points.
    pub(super) perturbation: Perturbation,
}

impl<const D: usize> Region<D> {
    /// With an even density.
    pub fn new(mesh: &Geometry<D>, origin: &Origin) -> Self {
        Self::with_density(mesh, origin, Perturbation::default())
    }

    /// The whole mesh, with the density 1 + a cos(k·x).
    pub fn perturbed(mesh: &Geometry<D>, perturbation: Perturbation) -> Self {
        Self::with_density(mesh, &Origin::Volume([[f64::MIN; 3], [f64::MAX; 3]]), perturbation)
    }

    /// A region of the one box that has these `ends`.
    pub fn of_box(ends: [[f64; 2]; D], perturbation: Perturbation) -> Self {
        let mut region = Self { sites: Vec::new(), perturbation };
        region.add(ends, None);
        region
    }

    fn with_density(mesh: &Geometry<D>, origin: &Origin, perturbation: Perturbation) -> Self {
        let ends = |block: [u32; D]| -> [[f64; 2]; D] {
            from_fn(|a| [0, 1].map(|end| mesh.axes()[a].planes()[block[a] as usize - 1 + end]))
        };
        let mut region = Self { sites: Vec::new(), perturbation };
        match origin {
            Origin::Volume([min, max]) => {
                for ends in mesh.blocks().filter(|&block| mesh.is_active(block)).map(ends) {
                    region.add(from_fn(|a| [ends[a][0].max(min[a]), ends[a][1].min(max[a])]), None);
                }
            }
            Origin::Walls(facets) => {
                for facet in facets.iter().filter_map(|&id| mesh.boundary_facet(id)) {
                    let mut ends = ends(facet.block);
                    ends[facet.axis] = [ends[facet.axis][usize::from(facet.side == Side::High)]; 2];
                    region.add(ends, Some(facet));
                }
            }
        }
        region
    }

    fn add(&mut self, ends: [[f64; 2]; D], facet: Option<BoundaryFacet<D>>) {
        let along = (0..D).filter(|&a| facet.is_none_or(|facet| facet.axis != a));
        let size: f64 = along.map(|a| (ends[a][1] - ends[a][0]).max(0.0)).product();
        if size > 0.0 {
            let of_box = size * self.profile(&ends, 0, &[0.0; D]).integral(1.0);
            self.sites.push(Site {
                ends,
                through: self.measure() + of_box,
                facet: facet.map_or(FacetId(0), |facet| facet.id),
                inward: facet.map_or(0, |facet| (-facet.side.sign()).into()),
            });
        }
    }

    /// The integral of the density over its volume or area.
    pub fn measure(&self) -> f64 {
        self.sites.last().map_or(0.0, |site| site.through)
    }

    /// Maps numbers in (0, 1) to a point. The first picks the box, and what is left of it the place
    /// along x1. Each coordinate rises with its number, so evenly spread numbers stay so.
    pub fn point(&self, mut draws: [f64; D]) -> [f64; D] {
        let through = |index: u32| self.sites[index as usize].through;
        let pick = pick_box(self.sites.len() as u32, through, draws[0]);
        let ends = self.sites[pick.index as usize].ends;
        draws[0] = pick.remainder;
        let mut point = [0.0; D];
        for a in 0..D {
            point[a] = point_between(ends[a], self.profile(&ends, a, &point).quantile(draws[a]));
        }
        point
    }

    /// The density along `axis` in a box: at the coordinates of `point` along earlier axes, and averaged
    /// along later ones.
    fn profile(&self, ends: &[[f64; 2]; D], axis: usize, point: &[f64; D]) -> Profile {
        let Perturbation { mut amplitude, wavenumber: k } = self.perturbation;
        if amplitude == 0.0 {
            return Profile::default();
        }
        let mut phase = k[axis] * ends[axis][0];
        for a in 0..axis {
            phase += k[a] * point[a];
        }
        for a in axis + 1..D {
            let [low, high] = ends[a];
            phase += k[a] * low.midpoint(high);
            amplitude *= sinc(0.5 * k[a] * (high - low));
        }
        Profile { amplitude, phase, turn: k[axis] * (ends[axis][1] - ends[axis][0]) }
    }
}

/// The density 1 + amplitude cos(phase + turn s), for s from 0 to 1.
#[derive(Default)]
struct Profile {
    amplitude: f64,
    phase: f64,
    turn: f64,
}

impl Profile {
    /// From 0 to `s`.
    fn integral(&self, s: f64) -> f64 {
        let half = 0.5 * self.turn * s;
        s + self.amplitude * s * sinc(half) * libm::cos(self.phase + half)
    }

    /// The s that a `share` of the whole lies below.
    fn quantile(&self, share: f64) -> f64 {
        if self.amplitude == 0.0 || self.turn == 0.0 {
            return share;
        }
        let target = share * self.integral(1.0);
        solve_rising(0.0..1.0, |s| {
            let density = 1.0 + self.amplitude * libm::cos(self.phase + self.turn * s);
            (self.integral(s) - target, density)
        })
    }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { libm::sin(x) / x }
}
