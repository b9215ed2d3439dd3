//! `impact_list.csv`: a row for each absorbed particle.

use super::{AXES, Folder};
use crate::state::State;
use crate::units::ELEMENTARY_CHARGE;
use crate::{Deck, PicError};
use mbbl_core::ops::{Landing, ListedLanding};
use mbbl_host::plan::Array;
use mbbl_io::CsvWriter;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::path::PathBuf;

pub struct ImpactList {
    path: PathBuf,
    table: CsvWriter<File>,
}

impl ImpactList {
    /// Opens or starts the file, and cuts off any rows after the `step` that the run goes on from.
    pub fn open(folder: &Folder, deck: &Deck, step: u64) -> Result<Self, PicError> {
        let path = folder.file("impact_list.csv");
        let open = || -> io::Result<CsvWriter<File>> {
            let mut file =
                File::options().create(true).truncate(false).read(true).write(true).open(&path)?;
            let len = length_through(&file, step)?;
            file.set_len(len)?;
            file.seek(SeekFrom::End(0))?;
            let mut table = CsvWriter::new(file, deck.names());
            if len == 0 {
                table.texts([
                    "step",
                    "time",
                    "wall",
                    "species",
                    "id",
                    "face",
                    "weight",
                    "energy_ev",
                    "angle_degrees",
                ])?;
                table.texts(&AXES[..deck.mesh.dimension()])?;
                table.texts(AXES.map(|axis| format!("velocity_{axis}")))?.end_row()?;
            }
            Ok(table)
        };
        let table = open().map_err(PicError::file("write", &path))?;
        Ok(Self { path, table })
    }

    /// Appends some `landings`, each with its species, in the order in which they are given.
    fn append<const D: usize>(
        &mut self,
        state: &State<D>,
        landings: &[(usize, ListedLanding<D>)],
    ) -> io::Result<()> {
        let deck = &*state.deck;
        for &(index, ListedLanding { step, landing }) in landings {
            let Landing { id, weight, point, face, left, energy, angle, mut velocity, .. } =
                landing;
            let (species, wall) =
                (&deck.species[index], state.fields.surfaces.wall_of(landing.facet()));
            // The energy and the angle have the true speed across the wall.
            if let Some(facet) = state.mesh().boundary_facet(landing.facet()) {
                let speed = (2.0 * ELEMENTARY_CHARGE * energy / species.mass).sqrt();
                velocity[facet.axis] = f64::from(facet.side.sign()) * speed * libm::cos(angle);
            }
            let steps_moved = (1.0 - left) * (1.0 + species.lead(step));
            self.table.numbers([step])?.numbers([((step - 1) as f64 + steps_moved) * deck.dt])?;
            self.table.texts([&deck.walls[wall].name, &species.name])?.numbers([id, face.0])?;
            self.table.numbers([weight * species.weight, energy, angle.to_degrees()])?;
            self.table.numbers(point)?.numbers(velocity)?.end_row()?;
        }
        self.table.flush().map(drop)
    }

    /// Puts all rows on the disk.
    pub fn sync(&mut self) -> Result<(), PicError> {
        self.table.flush().and_then(File::sync_data).map_err(PicError::file("write", &self.path))
    }
}

/// Moves the impacts that all ranks have listed into the `list` that rank 0 has, by step, species and id. Every rank must
/// call it.
pub fn write_impacts<const D: usize>(
    list: Option<&mut ImpactList>,
    state: &mut State<D>,
) -> Result<(), PicError> {
    let queues = state
        .populations
        .iter()
        .enumerate()
        .filter_map(|(index, population)| Some((index, population.listed.as_ref()?)));
    let (species, words): (Vec<usize>, Vec<_>) =
        queues.map(|(index, queue)| (index, queue.words(0..state.latest[index].listed))).unzip();
    let mut landings = Vec::new();
    for (index, words) in species.into_iter().zip(state.processor().fetch(&words)?) {
        let all = state.ranks.send_to_first(words).concat();
        landings.extend(
            Array::<ListedLanding<D>>::decode(&all).iter().map(|&landing| (index, landing)),
        );
        state.latest[index].listed = 0;
        state.species.write(index as u64, &state.latest[index..=index])?;
    }
    landings.sort_unstable_by_key(|&(index, ListedLanding { step, landing })| {
        (step, index, landing.id, landing.face.0)
    });
    list.map_or(Ok(()), |list| {
        list.append(state, &landings).map_err(PicError::file("write", &list.path))
    })
}

/// The length of the header and the whole rows up to a `step`.
fn length_through(file: &File, step: u64) -> io::Result<u64> {
    let mut source = BufReader::new(file);
    let mut line = Vec::new();
    let mut len = 0;
    while source.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        let first = line.split(|&byte| byte == b',').next().unwrap_or_default();
        if String::from_utf8_lossy(first).parse::<u64>().is_ok_and(|found| found > step) {
            break;
        }
        len += line.len() as u64;
        line.clear();
    }
    Ok(len)
}
