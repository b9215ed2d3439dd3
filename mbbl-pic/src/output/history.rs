use super::csv_text;
use crate::checkpoint::Extent;
use crate::{Deck, Diagnostics, PicError};
use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

/// `history.csv`: a row for each step.
pub struct History {
    path: PathBuf,
    file: BufWriter<File>,
    extent: Extent,
}

impl History {
    /// Opens the file, and cuts it back to the `extent` that a checkpoint recorded.
    pub fn open(path: PathBuf, deck: &Deck, extent: Extent) -> Result<Self, PicError> {
        let mut file = File::options()
            .create(extent.len == 0)
            .truncate(false)
            .read(true)
            .write(true)
            .open(&path)
            .map_err(PicError::file("open", &path))?;
        if Extent::of((&file).take(extent.len)).map_err(PicError::file("read", &path))? != extent {
            return Err(PicError::Resume {
                path,
                cause: "it has been changed or cut since the checkpoint; put the original back"
                    .into(),
            });
        }
        file.set_len(extent.len)
            .and_then(|()| file.seek(SeekFrom::End(0)))
            .map_err(PicError::file("write", &path))?;
        let mut history = Self { path, file: BufWriter::new(file), extent };
        if extent.len == 0 {
            let species = deck.species.iter().flat_map(|own| {
                ["count", "injected", "absorbed", "kinetic_energy"]
                    .map(|what| format!("{what}_{}", own.name))
            });
            let walls = deck.walls.iter().flat_map(|wall| {
                ["current", "potential"].map(|what| format!("{what}_{}", wall.name))
            });
            let names: String =
                species.chain(walls).map(|name| format!(",{}", csv_text(&name))).collect();
            history
                .write(&format!("step,time,field_energy,kinetic_energy,total_energy{names}\n"))?;
        }
        Ok(history)
    }

    pub fn append(&mut self, row: &Diagnostics) -> Result<(), PicError> {
        let Diagnostics { step, time, field_energy, .. } = row;
        let kinetic = row.species.iter().fold(0.0, |sum, own| sum + own.kinetic_energy);
        let species = row.species.iter().map(|own| {
            format!(",{},{},{},{:?}", own.alive, own.injected, own.absorbed, own.kinetic_energy)
        });
        let rest: String = species
            .chain(row.walls.iter().map(|wall| format!(",{:?},{:?}", wall.current, wall.potential)))
            .collect();
        self.write(&format!(
            "{step},{time:?},{field_energy:?},{kinetic:?},{:?}{rest}\n",
            field_energy + kinetic
        ))
    }

    /// Puts all rows on the disk, and returns their extent.
    pub fn sync(&mut self) -> Result<Extent, PicError> {
        self.file
            .flush()
            .and_then(|()| self.file.get_ref().sync_data())
            .map_err(PicError::file("write", &self.path))?;
        Ok(self.extent)
    }

    fn write(&mut self, text: &str) -> Result<(), PicError> {
        self.extent.extend(text.as_bytes());
        self.file.write_all(text.as_bytes()).map_err(PicError::file("write", &self.path))
    }
}
