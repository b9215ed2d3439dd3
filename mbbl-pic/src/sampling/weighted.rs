//! Regions whose density is a formula, tabulated on small boxes.

use super::{Perturbation, Region};
use crate::formula::{Profile, place};
use mbbl_core::Geometry;
use mbbl_core::internal::Site;
use mbbl_host::memory;
use std::array::from_fn;

/// The boxes of a table that is made once, and of one that is made in each step, unless the cells are more.
pub const FINE: usize = 1 << 17;
pub const COARSE: usize = 1 << 10;

/// A box is halved if the error in its measure could be over this share of the whole. The errors of the boxes along an edge
/// then add up to well under 1%.
const DOUBT: f64 = 1e-4;
const MOST_HALVINGS: usize = 20;

/// A box, with the measure that its centre gives it, and a bound on the error of that.
struct Part<const D: usize> {
    site: Site<D>,
    measure: f64,
    doubt: f64,
}

impl<const D: usize> Region<D> {
    /// The same boxes, cut at the nodes of the `mesh`, and then into equal parts, of which there are up to `most`
    /// in all. Each has the `density` of its centre.
    pub fn weighted(
        &self,
        mesh: &Geometry<D>,
        most: usize,
        density: impl Fn(&[f64; D]) -> Result<f64, String>,
    ) -> Result<Self, String> {
        let mut region = Self::empty();
        self.visit_parts(mesh, most, &mut |site| {
            density(&site.centre()).map(|density| region.append(site, size(&site) * density))
        })?;
        Ok(region)
    }

    /// [`Self::weighted`] by a `profile` at some `time`. Boxes in which that varies too much are halved, again and again, so
    /// that a feature has its true total however narrow it is. If the region is a part of a larger one, that has the `whole`
    /// measure.
    pub fn following(
        &self,
        mesh: &Geometry<D>,
        most: usize,
        (profile, time): (&Profile, f64),
        whole: Option<f64>,
    ) -> Result<Self, String> {
        let weigh = |site: Site<D>| {
            let ends = from_fn(|a| site.ends.get(a).copied().unwrap_or([time; 2]));
            let measure = size(&site) * profile.at(place(&site.centre(), time))?;
            let doubt = size(&site) * profile.bounds(&ends).0;
            Ok::<_, String>((measure > 0.0 || doubt > 0.0).then_some(Part { site, measure, doubt }))
        };
        let mut parts = Vec::new();
        self.visit_parts(mesh, most, &mut |site| weigh(site).map(|part| parts.extend(part)))?;
        let limit = parts.len() + if whole.is_some() { FINE / 32 } else { FINE };
        for _ in 0..MOST_HALVINGS {
            let total =
                parts.iter().map(|part| part.measure).sum::<f64>().max(whole.unwrap_or(0.0));
            let is_coarse = |part: &Part<D>| part.doubt > DOUBT * total;
            let coarse = parts.iter().filter(|part| is_coarse(part)).count();
            if coarse == 0 || parts.len() + (coarse << D) > limit {
                break;
            }
            for part in std::mem::take(&mut parts) {
                if !is_coarse(&part) {
                    parts.push(part);
                    continue;
                }
                let halves = part.site.ends.map(|ends| intervals(ends, &ends, 2));
                visit_boxes(&part.site, &halves, &mut |site| {
                    weigh(site).map(|part| parts.extend(part))
                })?;
            }
        }
        let mut region = Self::empty();
        parts.into_iter().for_each(|part| region.append(part.site, part.measure));
        Ok(region)
    }

    fn empty() -> Self {
        Self { sites: Vec::new(), perturbation: Perturbation::default() }
    }

    /// Adds a `site` that has this `measure`, unless that is nothing.
    fn append(&mut self, site: Site<D>, measure: f64) {
        let through = self.measure() + measure;
        if through > self.measure() {
            self.sites.push(Site { through, ..site });
        }
    }

    /// Calls `visit` with each part of each cell in its boxes, of which there are up to `most` unless the cells are more.
    fn visit_parts(
        &self,
        mesh: &Geometry<D>,
        most: usize,
        visit: &mut dyn FnMut(Site<D>) -> Result<(), String>,
    ) -> Result<(), String> {
        let cuts = |site: &Site<D>, parts: usize| -> [Vec<[f64; 2]>; D] {
            from_fn(|a| intervals(site.ends[a], mesh.axes()[a].nodes(), parts))
        };
        let count = |site: &Site<D>| cuts(site, 1).iter().map(Vec::len).product::<usize>();
        let cells: usize = self.sites.iter().map(count).sum();
        memory::check("a table of a formula", (3 * size_of::<Part<D>>() * cells) as u64)
            .map_err(|cause| cause.to_string())?;
        let dimension = D - usize::from(self.sites.iter().any(|site| site.inward != 0));
        let fits = |&parts: &usize| parts <= most && cells * parts.pow(dimension as u32) <= most;
        let parts = (1..).map(|doublings| 1 << doublings).take_while(fits).last().unwrap_or(1);
        self.sites.iter().try_for_each(|site| visit_boxes(site, &cuts(site, parts), visit))
    }

    /// The greatest measure of a box over its size. Boxes whose measure is lost in the rounding of the sum are left out.
    pub fn greatest_density(&self) -> f64 {
        let boxes = self.sites.iter().zip(self.centres()).filter(|(_, (_, share))| *share > 1e-12);
        boxes.map(|(site, (_, share))| share * self.measure() / size(site)).fold(0.0, f64::max)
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

/// Its volume, or its area if it is flat.
fn size<const D: usize>(site: &Site<D>) -> f64 {
    site.ends.iter().filter(|[low, high]| low < high).map(|[low, high]| high - low).product()
}

/// Calls `visit` with each box of a `site` that has one of the `cuts` along each axis.
fn visit_boxes<const D: usize>(
    site: &Site<D>,
    cuts: &[Vec<[f64; 2]>; D],
    visit: &mut dyn FnMut(Site<D>) -> Result<(), String>,
) -> Result<(), String> {
    (0..cuts.iter().map(Vec::len).product()).try_for_each(|mut index: usize| {
        let ends = from_fn(|a| {
            let interval = cuts[a][index % cuts[a].len()];
            index /= cuts[a].len();
            interval
        });
        visit(Site { ends, ..*site })
    })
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
