//! The results that are averaged over a run: profiles on the nodes, and the impacts on the walls.

use super::{Folder, csv_text, replace};
use crate::state::{ANGLE_BIN, Bin, Binning, ENERGY_BINS, State};
use crate::{Deck, PicError};
use mbbl_core::{FaceId, Geometry};
use std::io::Write;

/// The low and high ends of a bin of energy in eV, or of angle in degrees.
pub fn ends(bin: &Bin) -> [f64; 2] {
    [0.0, 1.0].map(|end| bin.index as f64 + end).map(|at| {
        if bin.by == Binning::Energy { 10f64.powf(at / ENERGY_BINS) } else { at * ANGLE_BIN }
    })
}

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
    let (samples, covolumes) = (
        state.samples as f64,
        mesh.nodes().filter_map(|node| mesh.covolume(node)).collect::<Vec<f64>>(),
    );
    let mut profiles = vec![(
        "potential".to_string(),
        state.profiles[0].iter().map(|sum| sum / samples).collect::<Vec<f64>>(),
    )];
    for (species, sums) in deck.species.iter().zip(&state.profiles[1..]) {
        let densities = sums
            .iter()
            .zip(&covolumes)
            .map(|(sum, covolume)| species.weight * sum / samples / covolume);
        profiles.push((format!("density_{}", species.name), densities.collect()));
    }
    let (axes, row) =
        (["x1", "x2", "x3"][..D].join(","), |reals: &mut dyn Iterator<Item = f64>| {
            reals.map(|real| format!(",{real:?}")).collect::<String>()
        });
    replace(&folder.file("profiles.csv"), false, |file| {
        writeln!(
            file,
            "node,{axes},{}",
            profiles.iter().map(|(name, _)| csv_text(name)).collect::<Vec<String>>().join(",")
        )?;
        let mut positions = mesh.nodes().filter_map(|node| mesh.node_position(node)).enumerate();
        positions.try_for_each(|(node, x)| {
            writeln!(
                file,
                "{node}{}",
                row(&mut x.into_iter().chain(profiles.iter().map(|(_, values)| values[node])))
            )
        })
    })?;

    for (by, name, columns) in [
        (Binning::Face, "impact_flux.csv", format!("face,{axes},flux")),
        (Binning::Energy, "impact_energy.csv", "from_ev,to_ev,rate".into()),
        (Binning::Angle, "impact_angle.csv", "from_degrees,to_degrees,rate".into()),
    ] {
        replace(&folder.file(name), false, |file| {
            writeln!(file, "wall,species,count,{columns}")?;
            for (bin, &count) in state.impacts.iter().filter(|(bin, _)| bin.by == by) {
                let (wall, species) =
                    (&deck.walls[bin.wall as usize], &deck.species[bin.species as usize]);
                let (rate, face) =
                    (count as f64 * species.weight / (samples * deck.dt), FaceId(bin.index as u64));
                let rest = match face_centre(mesh, face)
                    .zip(mesh.face_area(face))
                    .filter(|_| by == Binning::Face)
                {
                    Some((centre, area)) => {
                        format!(",{face}{}", row(&mut centre.into_iter().chain([rate / area])))
                    }
                    None => row(&mut ends(bin).into_iter().chain([rate])),
                };
                writeln!(
                    file,
                    "{},{},{count}{rest}",
                    csv_text(&wall.name),
                    csv_text(&species.name)
                )?;
            }
            Ok(())
        })?;
    }
    #[cfg(feature = "plots")]
    super::plots::averages(folder, deck, mesh, (&profiles, &state.impacts))?;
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
