use crate::checkpoint::{Extent, Summed};
use crate::{Deck, Diagnostics, PicError};
use mbbl_io::CsvWriter;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;

/// `history.csv`: a row for each step, or for one in so many.
pub struct History {
    path: PathBuf,
    table: CsvWriter<Summed<File>>,
    /// The columns of its heading. A stored run may lack the last.
    columns: usize,
}

impl History {
    /// Opens the file, and cuts it back to the `extent` that a checkpoint recorded.
    pub fn open(path: PathBuf, deck: &Deck, extent: Extent) -> Result<Self, PicError> {
        let is_new = extent.len == 0;
        let mut file = File::options()
            .create(is_new)
            .truncate(false)
            .read(true)
            .write(true)
            .open(&path)
            .map_err(PicError::file("open", &path))?;
        if Extent::of((&file).take(extent.len)).map_err(PicError::file("read", &path))? != extent {
            let cause = "it has been changed or cut since the checkpoint; put the original back";
            return Err(PicError::Resume { path, cause: cause.into() });
        }
        let mut columns = deck.history_columns().len();
        if !is_new {
            let mut heading = String::new();
            file.rewind()
                .and_then(|()| BufReader::new(&file).read_line(&mut heading))
                .map_err(PicError::file("read", &path))?;
            columns -= usize::from(!heading.trim_end().ends_with(",energy_error"));
        }
        file.set_len(extent.len)
            .and_then(|()| file.seek(SeekFrom::End(0)))
            .map_err(PicError::file("write", &path))?;
        let mut history = Self {
            path,
            table: CsvWriter::new(Summed { out: file, extent }, deck.names()),
            columns,
        };
        if is_new {
            let written = history.table.texts(deck.history_columns()).and_then(CsvWriter::end_row);
            written.map_err(PicError::file("write", &history.path))?;
        }
        Ok(history)
    }

    pub fn append(&mut self, deck: &Deck, row: &Diagnostics) -> Result<(), PicError> {
        let written = self
            .table
            .numbers(row.history_row(deck).into_iter().take(self.columns))
            .and_then(CsvWriter::end_row);
        written.map_err(PicError::file("write", &self.path))
    }

    /// Puts all rows on the disk, and returns their extent.
    pub fn sync(&mut self) -> Result<Extent, PicError> {
        let file = self.table.flush().map_err(PicError::file("write", &self.path))?;
        file.out.sync_data().map_err(PicError::file("write", &self.path))?;
        Ok(file.extent)
    }
}
