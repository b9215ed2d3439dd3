//! `impact_list.csv`: a row for each absorbed particle.

use super::{AXES, Folder};
use crate::plasma::ListedImpact;
use crate::{Deck, PicError};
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

    pub fn append(&mut self, deck: &Deck, impacts: &[ListedImpact]) -> Result<(), PicError> {
        let written = impacts.iter().try_for_each(|own| {
            self.table.numbers([own.step])?.numbers([own.time])?;
            self.table.texts([
                &deck.walls[own.wall as usize].name,
                &deck.species[own.species as usize].name,
            ])?;
            self.table.numbers([own.id, own.face])?.numbers([own.weight, own.energy, own.angle])?;
            self.table
                .numbers(&own.point[..deck.mesh.dimension()])?
                .numbers(own.velocity)?
                .end_row()
        });
        written
            .and_then(|()| self.table.flush().map(drop))
            .map_err(PicError::file("write", &self.path))
    }

    /// Puts all rows on the disk.
    pub fn sync(&mut self) -> Result<(), PicError> {
        self.table.flush().and_then(File::sync_data).map_err(PicError::file("write", &self.path))
    }
}

/// That of the header and the whole rows up to a `step`.
fn length_through(file: &File, step: u64) -> io::Result<u64> {
    let mut source = BufReader::new(file);
    let mut line = Vec::new();
    let mut len = 0;
    while source.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        let first = line.split(|&byte| byte == b',').next().unwrap_or_default();
        if String::from_utf8_lossy(first).parse::<u64>().is_ok_and(|own| own > step) {
            break;
        }
        len += line.len() as u64;
        line.clear();
    }
    Ok(len)
}
