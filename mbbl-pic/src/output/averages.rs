//! The files of the results that are averaged over a run.

use super::profiles::{self, Means};
use super::{Folder, collisions, impacts};
use crate::averages::Binning;
use crate::files::{Durability, replace};
use crate::{PicError, Plasma};
use mbbl_host::Backend;
use std::fs::File;
use std::io::{self, BufWriter};

/// `plasma` has the impacts and collisions of all ranks, and the `counts` are by species and cell.
pub fn write_averages<const D: usize>(
    folder: &Folder,
    plasma: &Plasma<D, impl Backend<D>>,
    counts: &[Vec<i64>],
) -> Result<(), PicError> {
    let averages = &plasma.averages;
    let deck = plasma.deck();
    let mesh = plasma.backend.mesh();
    let write = |name: &str, content: &dyn Fn(&mut BufWriter<File>) -> io::Result<()>| {
        replace(&folder.file(name), Durability::Cached, content)
    };
    let means = Means::new(deck, mesh, &averages.nodes, &averages.moments);
    write("profiles.csv", &|file| profiles::write(file, &means, counts))?;
    #[cfg(feature = "plots")]
    super::plots::profiles(folder, deck, mesh, &means.potential, &means.densities)?;
    if !deck.has_time() {
        return Ok(());
    }

    if !averages.phases.is_empty() {
        write("phases.csv", &|file| profiles::write_phases(file, deck, mesh, &averages.phases))?;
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
    super::plots::impacts(folder, deck, mesh, &plasma.fields.surfaces, averages)?;
    Ok(())
}
