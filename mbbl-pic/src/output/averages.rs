//! The files of the results that are averaged over a run.

use super::profiles::{self, Means};
use super::{Folder, collisions, impacts};
use crate::PicError;
use crate::files::{Durability, replace};
use crate::state::State;
use crate::state::averages::Binning;
use mbbl_core::ops::Sampler;
use mbbl_host::{Error, seam_twins};
use std::io::{self, Write};

/// Every rank must call it, and rank 0 has the `folder`. No step can follow.
pub fn write_averages<const D: usize>(
    folder: Option<&Folder>,
    state: &mut State<D>,
    counts: &[Vec<i64>],
) -> Result<(), PicError> {
    let tallies = &state.tallies()?;
    let collided = state.averages.all_collisions(&state.ranks)?;
    if folder.is_none() && !state.is_decomposed() {
        return Ok(());
    }
    join_seams_of_moments(state)?;
    let state = &*state;
    let averages = &state.averages;
    let deck = &*state.deck;
    let mesh = state.whole_mesh();
    let write = |name: &str, content: &dyn Fn(&mut dyn Write) -> io::Result<()>| match folder {
        Some(folder) => replace(&folder.file(name), Durability::Cached, |file| content(file)),
        None => content(&mut io::sink()).map_err(PicError::file("write", name.as_ref())),
    };
    let means = Means::new(state, &averages.whole, 0)?;
    write("profiles.csv", &|file| profiles::write(file, state, &means, counts))?;
    #[cfg(feature = "plots")]
    super::plots::profiles(folder, state, &means.potential, &means.densities)?;
    if let Some(phases) = averages.phases.as_ref().filter(|_| deck.has_time()) {
        write("phases.csv", &|file| profiles::write_phases(file, state, phases))?;
    }
    if folder.is_none() || !deck.has_time() {
        return Ok(());
    }

    write("impact_flux.csv", &|file| impacts::write_faces(file, deck, mesh, tallies))?;
    for (by, name) in [(Binning::Energy, "impact_energy.csv"), (Binning::Angle, "impact_angle.csv")]
    {
        write(name, &|file| impacts::write_distribution(file, deck, tallies, by))?;
    }
    if let Some(joint) = &deck.output.joint_bins {
        write("impact_energy_angle.csv", &|file| impacts::write_joint(file, deck, joint, tallies))?;
    }
    if !deck.collisions.is_empty() {
        write("collisions.csv", &|file| collisions::write(file, deck, &collided, tallies.steps))?;
    }
    #[cfg(feature = "plots")]
    if let Some(folder) = folder {
        super::plots::impacts(folder, deck, mesh, &state.fields.surfaces, tallies)?;
    }
    Ok(())
}

/// Gives each node of a periodic seam the moments of all sides, after which no more can be added.
fn join_seams_of_moments<const D: usize>(state: &mut State<D>) -> Result<(), Error> {
    if !state.whole_mesh().axes().iter().any(|axis| axis.is_periodic()) {
        return Ok(());
    }
    let (twins, nodes) = (seam_twins(state.mesh()), state.mesh().node_count() as usize);
    let mut is_owned = vec![false; nodes];
    state.own_nodes().for_each(|node| is_owned[node.place] = true);
    let join = |sums: &mut [[f64; Sampler::COUNT]]| {
        if let Some(solver) = state.fields.solver.as_decomposed() {
            sums.iter_mut()
                .zip(&is_owned)
                .filter(|(_, is_owned)| !**is_owned)
                .for_each(|(sums, _)| sums.fill(0.0));
            solver.add_up(sums.as_flattened_mut(), Sampler::COUNT);
        }
        for (twin, leader) in &twins {
            sums[leader.index()] =
                std::array::from_fn(|i| sums[leader.index()][i] + sums[twin.index()][i]);
        }
        twins.iter().for_each(|(twin, leader)| sums[twin.index()] = sums[leader.index()]);
    };
    let averages = &mut state.averages;
    let all = averages
        .phases
        .iter_mut()
        .chain([&mut averages.whole])
        .flat_map(|binned| &mut binned.moments);
    for sums in all.filter(|sums| sums.width == Sampler::COUNT) {
        sums.values.change(|values| values.as_chunks_mut().0.chunks_mut(nodes).for_each(join))?;
    }
    Ok(())
}
