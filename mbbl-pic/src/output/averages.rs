//! The results that are averaged over a run: profiles on the nodes, and the impacts on the walls.

use super::{Folder, csv_text, replace};
use crate::state::{Binning, State};
use crate::{Deck, PicError};
use mbbl_core::{FaceId, Geometry};
use std::io::Write;

pub fn write_averages<const D: usize>(
    folder: &Folder,
    deck: &Deck,
    mesh: &Geometry<D>,
    state: &State,
) -> Result<(), PicError> {
    #[cfg(feature = "plots")]
    super::plots::history(folder, deck, state.step)?;
    if state.samples == 0 {
        return Ok(());
    }
    let samples = state.samples as f64;
    let potential: Vec<f64> = state.profiles[0].iter().map(|sum| sum / samples).collect();
    let covolumes: Vec<f64> = mesh.nodes().filter_map(|node| mesh.covolume(node)).collect();
    let mut densities: Vec<Vec<f64>> = Vec::new();
    for (species, sums) in deck.species.iter().zip(&state.profiles[1..]) {
        let density = |(sum, covolume): (&f64, &f64)| species.weight * sum / samples / covolume;
        densities.push(sums.iter().zip(&covolumes).map(density).collect());
    }
    write_profiles(folder, deck, mesh, &potential, &densities)?;
    write_impacts(folder, deck, mesh, state)?;
    #[cfg(feature = "plots")]
    {
        super::plots::profiles(folder, deck, mesh, &potential, &densities)?;
        super::plots::impacts(folder, deck, mesh, state)?;
    }
    Ok(())
}

fn axis_names(dimension: usize) -> String {
    ["x1", "x2", "x3"][..dimension].join(",")
}

/// Each after a comma.
fn fields(reals: impl IntoIterator<Item = f64>) -> String {
    reals.into_iter().map(|real| format!(",{real:?}")).collect()
}

fn write_profiles<const D: usize>(
    folder: &Folder,
    deck: &Deck,
    mesh: &Geometry<D>,
    potential: &[f64],
    densities: &[Vec<f64>],
) -> Result<(), PicError> {
    replace(&folder.file("profiles.csv"), false, |file| {
        write!(file, "node,{},potential", axis_names(D))?;
        for species in &deck.species {
            write!(file, ",{}", csv_text(&format!("density_{}", species.name)))?;
        }
        writeln!(file)?;
        for (node, x) in mesh.nodes().filter_map(|node| mesh.node_position(node)).enumerate() {
            let densities = densities.iter().map(|values| values[node]);
            let values = x.into_iter().chain([potential[node]]).chain(densities);
            writeln!(file, "{node}{}", fields(values))?;
        }
        Ok(())
    })
}

fn write_impacts<const D: usize>(
    folder: &Folder,
    deck: &Deck,
    mesh: &Geometry<D>,
    state: &State,
) -> Result<(), PicError> {
    for (by, name, columns) in [
        (Binning::Face, "impact_flux.csv", format!("face,{},flux", axis_names(D))),
        (Binning::Energy, "impact_energy.csv", "from_ev,to_ev,rate".into()),
        (Binning::Angle, "impact_angle.csv", "from_degrees,to_degrees,rate".into()),
    ] {
        replace(&folder.file(name), false, |file| {
            writeln!(file, "wall,species,count,{columns}")?;
            for (bin, &count) in state.impacts.iter().filter(|(bin, _)| bin.by == by) {
                let wall = csv_text(&deck.walls[bin.wall as usize].name);
                let species = csv_text(&deck.species[bin.species as usize].name);
                let rate = state.rate(deck, bin, count);
                let face = FaceId(bin.index as u64);
                let rest = match face_centre(mesh, face).zip(mesh.face_area(face)) {
                    Some((centre, area)) if by == Binning::Face => {
                        format!(",{face}{}", fields(centre.into_iter().chain([rate / area])))
                    }
                    _ => fields(bin.ends().into_iter().chain([rate])),
                };
                writeln!(file, "{wall},{species},{count}{rest}")?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn face_centre<const D: usize>(mesh: &Geometry<D>, face: FaceId) -> Option<[f64; D]> {
    let (facet, cell) = mesh.face(face)?;
    let facet = mesh.boundary_facet(facet)?;
    Some(std::array::from_fn(|a| {
        let ends = &mesh.axes()[a].nodes()[cell[a] as usize..];
        if a == facet.axis {
            ends[usize::from(facet.side.sign() > 0)]
        } else {
            ends[0].midpoint(ends[1])
        }
    }))
}
