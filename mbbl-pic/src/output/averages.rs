//! The files of the results that are averaged over a run.

use super::profiles::{self, Means};
use super::{Folder, collisions, impacts};
use crate::averages::Binning;
use crate::files::{Durability, replace};
use crate::{PicError, Plasma};
use mbbl_host::Backend;
use std::io::{self, Write};

/// Every rank must call it, and rank 0 has the `folder`. No step can follow.
pub fn write_averages<const D: usize>(
    folder: Option<&Folder>,
    plasma: &mut Plasma<D, impl Backend<D>>,
    counts: &[Vec<i64>],
) -> Result<(), PicError> {
    plasma.averages.impacts = plasma.averages.all_impacts(&plasma.ranks);
    plasma.averages.collisions = plasma.averages.all_collisions(&plasma.ranks);
    if folder.is_none() && !plasma.is_decomposed() {
        return Ok(());
    }
    plasma.join_seams_of_moments();
    let plasma = &*plasma;
    let averages = &plasma.averages;
    let deck = plasma.deck();
    let mesh = plasma.whole_mesh();
    let write = |name: &str, content: &dyn Fn(&mut dyn Write) -> io::Result<()>| match folder {
        Some(folder) => replace(&folder.file(name), Durability::Cached, |file| content(file)),
        None => content(&mut io::sink()).map_err(PicError::file("write", name.as_ref())),
    };
    let means = Means::new(plasma, &averages.nodes, &averages.moments);
    write("profiles.csv", &|file| profiles::write(file, plasma, &means, counts))?;
    #[cfg(feature = "plots")]
    super::plots::profiles(folder, plasma, &means.potential, &means.densities)?;
    if deck.has_time() && !averages.phases.is_empty() {
        write("phases.csv", &|file| profiles::write_phases(file, plasma))?;
    }
    if folder.is_none() || !deck.has_time() {
        return Ok(());
    }

    write("impact_flux.csv", &|file| impacts::write_faces(file, deck, mesh, averages))?;
    for (by, name) in [(Binning::Energy, "impact_energy.csv"), (Binning::Angle, "impact_angle.csv")]
    {
        write(name, &|file| impacts::write_distribution(file, deck, averages, by))?;
    }
    if let Some(joint) = &deck.output.joint_bins {
        write("impact_energy_angle.csv", &|file| {
            impacts::write_joint(file, deck, joint, averages)
        })?;
    }
    if !deck.collisions.is_empty() {
        write("collisions.csv", &|file| collisions::write(file, deck, averages))?;
    }
    #[cfg(feature = "plots")]
    if let Some(folder) = folder {
        super::plots::impacts(folder, deck, mesh, &plasma.fields.surfaces, averages)?;
    }
    Ok(())
}
