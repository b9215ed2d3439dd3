//! Regions whose density is a formula, tabulated on small boxes.

use super::{Perturbation, Region};
use mbbl_core::Geometry;
use mbbl_core::internal::Site;
use mbbl_host::memory;
use std::array::from_fn;

/// The boxes of a table that is made once, and of one that is made in each step, unless the cells are more.
pub const FINE: usize = 1 << 17;
pub const COARSE: usize = 1 << 10;

impl<const D: usize> Region<D> {
    /// The same boxes, cut at the nodes of the `mesh`, and then into equal parts, of which there are up to `most`
    /// in all. Each has the `density` of its centre.
    pub fn weighted(
        &self,
        mesh: &Geometry<D>,
        most: usize,
        density: impl Fn(&[f64; D]) -> Result<f64, String>,
    ) -> Result<Self, String> {
        let cuts = |site: &Site<D>, parts: usize| -> [Vec<[f64; 2]>; D] {
            from_fn(|a| intervals(site.ends[a], mesh.axes()[a].nodes(), parts))
        };
        let count = |cuts: &[Vec<[f64; 2]>; D]| cuts.iter().map(Vec::len).product::<usize>();
        let cells: usize = self.sites.iter().map(|site| count(&cuts(site, 1))).sum();
        memory::check("a table of a formula", (2 * size_of::<Site<D>>() * cells) as u64)
            .map_err(|cause| cause.to_string())?;
        let dimension = D - usize::from(self.sites.iter().any(|site| site.inward != 0));
        let fits = |&parts: &usize| parts <= most && cells * parts.pow(dimension as u32) <= most;
        let parts = (1..).map(|doublings| 1 << doublings).take_while(fits).last().unwrap_or(1);

        let mut region = Self { sites: Vec::new(), perturbation: Perturbation::default() };
        for site in &self.sites {
            let cuts = cuts(site, parts);
            for mut index in 0..count(&cuts) {
                let ends: [[f64; 2]; D] = from_fn(|a| {
                    let interval = cuts[a][index % cuts[a].len()];
                    index /= cuts[a].len();
                    interval
                });
                let size: f64 = ends
                    .iter()
                    .filter(|[low, high]| low < high)
                    .map(|[low, high]| high - low)
                    .product();
                let through = region.measure() + size * density(&Site { ends, ..*site }.centre())?;
                if through > region.measure() {
                    region.sites.push(Site { ends, through, ..*site });
                }
            }
        }
        Ok(region)
    }

    /// The centre of each box, with its share of the whole measure.
    pub fn centres(&self) -> impl Iterator<Item = ([f64; D], f64)> {
        let before = [0.0].into_iter().chain(self.sites.iter().map(|site| site.through));
        self.sites
            .iter()
            .zip(before)
            .map(|(site, before)| (site.centre(), (site.through - before) / self.measure()))
    }
}

/// The intervals between the `nodes` from `low` to `high`, each in so many `parts`. A single point stays one.
fn intervals([low, high]: [f64; 2], nodes: &[f64], parts: usize) -> Vec<[f64; 2]> {
    if low == high {
        return vec![[low, high]];
    }
    let inner = &nodes[nodes.partition_point(|&x| x <= low)..nodes.partition_point(|&x| x < high)];
    let cuts = [&[low], inner, &[high]].concat();
    let mut intervals = Vec::new();
    for cell in cuts.windows(2) {
        let end = |part: usize| match part == parts {
            true => cell[1],
            false => cell[0] + (cell[1] - cell[0]) * (part as f64 / parts as f64),
        };
        intervals.extend(
            (0..parts).map(|part| [end(part), end(part + 1)]).filter(|[low, high]| low < high),
        );
    }
    intervals
}
