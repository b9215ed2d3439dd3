//! `impacts.svg`: for each wall, the flux along it, and the energies and angles of what it absorbed.

use super::chart::{Chart, Curve, Sample, Style, write_charts};
use super::page::{shortened, tick};
use crate::fields::Surfaces;
use crate::output::Folder;
use crate::state::averages::{Bin, Binning, Tallies};
use crate::{Deck, PicError};
use mbbl_core::internal::Impact;
use mbbl_core::{BoundaryFacet, FaceId, Geometry, Side};
use std::collections::BTreeMap;

/// Bins of energy are merged until each is at least this share of the axis. The narrow ones near zero
/// would otherwise turn single particles into tall spikes.
const NARROWEST: f64 = 0.01;
const FLUX: &str = "flux (1/(m² s))";

/// What one wall absorbed.
struct Absorbed<'a, const D: usize> {
    deck: &'a Deck,
    mesh: &'a Geometry<D>,
    tallies: &'a Tallies,
    wall: u32,
    area: f64,
    facets: Vec<BoundaryFacet<D>>,
}

/// A flat piece of a wall: its axis, the node along that axis, and whether it faces up the axis.
type Plane = (usize, u32, bool);

/// The faces of a plane that are in one cell along an axis.
#[derive(Default)]
struct Strip {
    area: f64,
    rate: f64,
}

pub fn impacts<const D: usize>(
    folder: &Folder,
    deck: &Deck,
    mesh: &Geometry<D>,
    surfaces: &Surfaces,
    tallies: &Tallies,
) -> Result<(), PicError> {
    let mut charts = Vec::new();
    for (wall, index) in
        deck.walls.iter().zip(0..).filter(|&(_, index)| surfaces.area(index as usize) > 0.0)
    {
        let facets = wall.facets.iter().filter_map(|&id| mesh.boundary_facet(id)).collect();
        let area = surfaces.area(index as usize);
        let absorbed = Absorbed { deck, mesh, tallies, wall: index, area, facets };
        if D == 1 {
            charts.push(absorbed.flux_bars());
        } else {
            charts.extend((0..D).map(|axis| absorbed.flux_along(axis)));
        }
        charts.extend([absorbed.energies(), absorbed.angles()]);
    }
    write_charts(&folder.file("impacts.svg"), &charts)
}

impl<const D: usize> Absorbed<'_, D> {
    fn name(&self) -> String {
        shortened(&self.deck.walls[self.wall as usize].name)
    }

    /// Each species that has reached the wall, with its bins and their real particles a second.
    fn rates(&self, by: Binning) -> Vec<(String, Vec<(Bin, f64)>)> {
        let mut found = Vec::new();
        for (species, index) in self.deck.species.iter().zip(0..) {
            let bin = |end: i64| Bin { by, wall: self.wall, species: index, index: end };
            let bins = self.tallies.impacts.range(bin(i64::MIN)..=bin(i64::MAX));
            let rates: Vec<(Bin, f64)> = bins
                .map(|(bin, &landed)| (*bin, self.tallies.rate(self.deck, bin, landed)))
                .collect();
            if !rates.is_empty() {
                found.push((shortened(&species.name), rates));
            }
        }
        found
    }

    fn faces(facet: &BoundaryFacet<D>) -> impl Iterator<Item = FaceId> {
        (facet.first_face.0..facet.first_face.0 + facet.faces).map(FaceId)
    }

    /// For each plane that has `axis` in it, or each point of a wall in 1D: its strips, by cell.
    fn strips(&self, axis: usize, rates: &[(Bin, f64)]) -> BTreeMap<Plane, BTreeMap<u32, Strip>> {
        let rates: BTreeMap<FaceId, f64> =
            rates.iter().map(|(bin, rate)| (FaceId(bin.index as u64), *rate)).collect();
        let mut planes = BTreeMap::<Plane, BTreeMap<u32, Strip>>::new();
        for facet in self.facets.iter().filter(|facet| D == 1 || facet.axis != axis) {
            for face in Self::faces(facet) {
                let Some((_, cell)) = self.mesh.face(face) else { continue };
                let is_high = facet.side == Side::High;
                let plane = (facet.axis, cell[facet.axis] + u32::from(is_high), is_high);
                let strip = planes.entry(plane).or_default().entry(cell[axis]).or_default();
                strip.area += self.mesh.face_area(face).unwrap_or(0.0);
                strip.rate += rates.get(&face).copied().unwrap_or(0.0);
            }
        }
        planes
    }

    fn label(&self, species: &str, (axis, node, _): Plane) -> String {
        let along = &self.mesh.axes()[axis];
        let place = tick(along.nodes()[node as usize], &(along.min()..along.max()));
        format!("{species} at x{} = {place} m", axis + 1)
    }

    fn flux_bars(&self) -> Chart {
        let mut curves = Vec::new();
        for (species, rates) in self.rates(Binning::Face) {
            for (plane, strips) in self.strips(0, &rates) {
                let samples = strips.values().map(|strip| Sample::new(0.0, strip.rate)).collect();
                curves.push(Curve { name: self.label(&species, plane), samples });
            }
        }
        let title = format!("Flux onto {}", self.name());
        Chart { title, up: FLUX.into(), style: Style::Bars, curves, ..Chart::default() }
    }

    fn flux_along(&self, axis: usize) -> Chart {
        let nodes = self.mesh.axes()[axis].nodes();
        let mut curves = Vec::new();
        for (species, rates) in self.rates(Binning::Face) {
            for (plane, strips) in self.strips(axis, &rates) {
                let mut samples = Vec::new();
                for (&cell, strip) in &strips {
                    let [from, to] = [nodes[cell as usize], nodes[cell as usize + 1]];
                    samples.extend([from, to].map(|x| Sample::new(x, strip.rate / strip.area)));
                    if !strips.contains_key(&(cell + 1)) {
                        samples.push(Sample::gap(to));
                    }
                }
                curves.push(Curve { name: self.label(&species, plane), samples });
            }
        }
        let mean = if D == 3 { ", averaged across it" } else { "" };
        Chart {
            title: format!("Flux along {}{mean}", self.name()),
            across: format!("x{} (m)", axis + 1),
            up: FLUX.into(),
            style: Style::FromZero,
            curves,
            ..Chart::default()
        }
    }

    fn energies(&self) -> Chart {
        let rates = self.rates(Binning::Energy);
        let bins = rates.iter().flat_map(|(_, rates)| rates);
        let highest = bins.map(|(bin, _)| bin.ends()[1]).fold(0.0, f64::max);
        let mut curves = Vec::new();
        for (species, rates) in rates {
            let merged = merged(&rates, NARROWEST * highest);
            let heights = merged
                .iter()
                .map(|&([from, to], rate)| ([from, to], rate / (self.area * (to - from))));
            curves.push(Curve::histogram(species, heights));
        }
        Chart {
            title: format!("Energies of impact on {}", self.name()),
            across: "energy (eV)".into(),
            up: "mean flux (1/(m² s eV))".into(),
            style: Style::FromZero,
            reaches: vec![0.0, 1.05 * highest],
            curves,
        }
    }

    fn angles(&self) -> Chart {
        let height = |(bin, rate): (Bin, f64)| {
            let [from, to] = bin.ends();
            ([from, to], rate / (self.area * (to - from)))
        };
        let curves = self.rates(Binning::Angle).into_iter();
        Chart {
            title: format!("Angles of impact on {}", self.name()),
            across: "angle from the normal (degrees)".into(),
            up: "mean flux (1/(m² s degree))".into(),
            style: Style::FromZero,
            reaches: vec![0.0, 90.0],
            curves: curves
                .map(|(species, rates)| Curve::histogram(species, rates.into_iter().map(height)))
                .collect(),
        }
    }
}

/// The ends and rates of bins of energy, joined from zero upwards until each is at least `width` wide.
fn merged(rates: &[(Bin, f64)], width: f64) -> Vec<([f64; 2], f64)> {
    let Some(&(last, _)) = rates.last() else { return Vec::new() };
    let mut rest = rates.iter().peekable();
    let mut merged = Vec::new();
    let mut from = 0.0;
    // No bin that ends below `width` can end a merged one.
    let mut index = i64::from(Impact::energy_bin(width));
    while rest.peek().is_some() {
        let to = Bin { index, ..last }.ends()[1];
        if to - from >= width {
            let mut rate = 0.0;
            while let Some((_, in_bin)) = rest.next_if(|(bin, _)| bin.index <= index) {
                rate += in_bin;
            }
            merged.push(([from, to], rate));
            from = to;
        }
        index += 1;
    }
    merged
}
