//! `profiles.svg`.

use super::chart::{Chart, Curve, Sample, Style, write_charts};
use super::map::Map;
use super::page::{shortened, write_page};
use crate::output::Folder;
use crate::state::State;
use crate::{Deck, PicError};
use mbbl_core::Geometry;

/// Draws the mean potential, and the mean density of each species. They are given by node. In a decomposed run
/// every rank must call it, and that which has the `folder` collects the nodes that are drawn.
pub fn profiles<const D: usize>(
    folder: Option<&Folder>,
    state: &State<D>,
    potential: &[f64],
    densities: &[Vec<f64>],
) -> Result<(), PicError> {
    let mesh = state.whole_mesh();
    if !state.is_decomposed() {
        return folder
            .map_or(Ok(()), |folder| draw(folder, &state.deck, mesh, potential, densities));
    }
    let drawn = mesh.with_window(Map::new(mesh).nodes());
    let drawn = drawn.map_err(|cause| PicError::of_stage(state.step, "output", cause.into()))?;
    let count = if folder.is_some() { drawn.node_count() as usize } else { 0 };
    let links = state.links_to(drawn.nodes().take(count))?;
    let collect = |of_rank: &[f64]| {
        let mut all = vec![0.0; count];
        links.fetch(of_rank, &mut all, 1);
        all
    };
    let potential = collect(potential);
    let densities = Vec::from_iter(densities.iter().map(|of_rank| collect(of_rank)));
    folder.map_or(Ok(()), |folder| draw(folder, &state.deck, &drawn, &potential, &densities))
}

fn draw<const D: usize>(
    folder: &Folder,
    deck: &Deck,
    mesh: &Geometry<D>,
    potential: &[f64],
    densities: &[Vec<f64>],
) -> Result<(), PicError> {
    let path = folder.file("profiles.svg");
    let named = deck.species.iter().map(|species| shortened(&species.name)).zip(densities);
    if D > 1 {
        let mut panels = vec![("Mean potential (V)".to_string(), potential)];
        panels.extend(
            named.map(|(name, values)| (format!("Mean density of {name} (1/m³)"), &values[..])),
        );
        let map = Map::new(mesh);
        return write_page(&path, &panels, map.height(), |(title, values), area| {
            map.draw(area, title, values)
        });
    }
    let curve = |name: String, values: &[f64]| {
        let mut samples = Vec::new();
        for (node, &value) in mesh.nodes().zip(values) {
            let x = mesh.axes()[0].nodes()[node[0] as usize];
            samples.push(Sample::new(x, value));
            if mesh.cell_id(node).is_none() {
                samples.push(Sample::gap(x));
            }
        }
        Curve { name, samples }
    };
    let potential = Chart {
        title: "Mean potential".into(),
        across: "x1 (m)".into(),
        up: "potential (V)".into(),
        curves: vec![curve("potential".into(), potential)],
        ..Chart::default()
    };
    let densities = Chart {
        title: "Mean density".into(),
        across: "x1 (m)".into(),
        up: "density (1/m³)".into(),
        style: Style::FromZero,
        curves: named.map(|(name, values)| curve(name, values)).collect(),
        ..Chart::default()
    };
    write_charts(&path, &[potential, densities])
}
