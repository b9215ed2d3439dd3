use crate::deck::Origin;
use mbbl_core::{BoundaryFacet, Geometry, Side};
use std::array::from_fn;

/// Boxes to draw points from evenly: parts of blocks, or facets, which are flat.
pub struct Region<const D: usize>(Vec<Part<D>>);

struct Part<const D: usize> {
    /// The low and high ends along each axis.
    ends: [[f64; 2]; D],
    facet: Option<BoundaryFacet<D>>,
    /// The measure of the parts before it, and up to and including it.
    measures: [f64; 2],
}

impl<const D: usize> Region<D> {
    pub fn new(mesh: &Geometry<D>, origin: &Origin) -> Self {
        let ends = |block: [u32; D]| -> [[f64; 2]; D] {
            from_fn(|a| [0, 1].map(|end| mesh.axes()[a].planes()[block[a] as usize - 1 + end]))
        };
        let mut region = Self(Vec::new());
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
        let (before, own): (f64, f64) =
            (self.measure(), along.map(|a| (ends[a][1] - ends[a][0]).max(0.0)).product());
        self.0.extend((own > 0.0).then_some(Part {
            ends,
            facet,
            measures: [before, before + own],
        }));
    }

    /// Its volume or area.
    pub fn measure(&self) -> f64 {
        self.0.last().map_or(0.0, |part| part.measures[1])
    }

    /// Maps numbers in (0, 1) to a point. The first picks the box, and what is left of it the place
    /// along x1, so that evenly spaced numbers stay so.
    pub fn point(&self, mut draws: [f64; D]) -> ([f64; D], Option<BoundaryFacet<D>>) {
        let target = draws[0] * self.measure();
        let Part { ends, facet, measures: [from, to] } =
            self.0[self.0.partition_point(|part| part.measures[1] < target)];
        draws[0] = (target - from) / (to - from);
        (
            from_fn(|a| {
                (ends[a][0] + draws[a] * (ends[a][1] - ends[a][0])).max(ends[a][0]).min(ends[a][1])
            }),
            facet,
        )
    }
}
