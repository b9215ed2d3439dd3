//! The files that the ranks of a decomposed run write beside the checkpoint, as `checkpoint_pieces/step_N/piece_R`.
//!
//! A piece has the content of a `particles` section for each species, after its length. Then it has each array: the number
//! of its stretches, the first place and the length of each, and their values.
//!
//! The section `pieces` has their number and that of the arrays. Then for each piece: its length and CRC-32, and for each
//! array its offset in bytes, its first place, and the place after its last.

use super::words::{Words, encode, out_of_range, require};
use super::{Extent, Places, Summed, particles};
use crate::PicError;
use mbbl_core::Geometry;
use mbbl_host::Particles;
use mbbl_ranks::Ranks;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// The folder of the pieces of all steps, beside a `checkpoint`.
fn folder(checkpoint: &Path) -> PathBuf {
    checkpoint.with_file_name("checkpoint_pieces")
}

fn step_folder(checkpoint: &Path, step: u64) -> PathBuf {
    folder(checkpoint).join(format!("step_{step}"))
}

fn piece_path(step_folder: &Path, piece: usize) -> PathBuf {
    step_folder.join(format!("piece_{piece}"))
}

/// Removes the pieces beside a `checkpoint`, but for those of a `kept` step, and nothing else.
pub fn remove_pieces(checkpoint: &Path, kept: Option<u64>) -> Result<(), PicError> {
    let folder = folder(checkpoint);
    for (step, path) in crate::files::numbered(&folder, "step_", "") {
        if Some(step) != kept {
            crate::files::remove_pieces(&path, "")?;
        }
    }
    // It stays if anything is in it.
    fs::remove_dir(folder).ok();
    Ok(())
}

/// This rank's piece, as it is written. A failure shows when it is finished, since the other ranks go on until then.
pub struct PieceWriter {
    path: PathBuf,
    out: io::Result<BufWriter<Summed<File>>>,
    /// Its words in the section `pieces`, after the first two.
    arrays: Vec<[u64; 3]>,
}

impl PieceWriter {
    pub fn create(checkpoint: &Path, step: u64, rank: usize) -> Self {
        let folder = step_folder(checkpoint, step);
        let path = piece_path(&folder, rank);
        let file = fs::create_dir_all(folder).and_then(|()| File::create(&path));
        let buffer = |out: File| {
            BufWriter::with_capacity(1 << 20, Summed { out, extent: Extent::default() })
        };
        Self { path, out: file.map(buffer), arrays: Vec::new() }
    }

    pub fn add_particles(&mut self, of_rank: &Particles, dimension: usize) {
        self.write(|out| particles::write(out, of_rank, dimension));
    }

    /// Returns its number.
    pub fn add_array(&mut self, places: &Places, values: &[f64], width: usize) -> u64 {
        let stretches = &places.stretches;
        let offset =
            self.out.as_ref().map_or(0, |out| out.get_ref().extent.len + out.buffer().len() as u64);
        let first = stretches.first().map_or(0, |stretch| stretch.first);
        self.arrays.push([offset, first, stretches.last().map_or(0, |stretch| stretch.end())]);
        self.write(|out| {
            out.write_all(&encode([stretches.len() as u64]))?;
            out.write_all(&encode(
                stretches.iter().flat_map(|stretch| [stretch.first, stretch.len as u64]),
            ))?;
            for value in stretches.iter().flat_map(|stretch| &values[stretch.values(width)]) {
                out.write_all(&value.to_le_bytes())?;
            }
            Ok(())
        });
        self.arrays.len() as u64 - 1
    }

    /// On rank 0, the section `pieces`. It returns there only once all pieces are on the disk.
    pub fn finish(self, ranks: &Ranks) -> Result<Vec<u8>, PicError> {
        let sync = |out: BufWriter<Summed<File>>| {
            let Summed { out, extent } =
                out.into_inner().map_err(io::IntoInnerError::into_error)?;
            out.sync_all().map(|()| extent)
        };
        let extent = self.out.and_then(sync).map_err(PicError::file("write", &self.path))?;
        for folder in self.path.ancestors().skip(1).take(2) {
            crate::files::sync_folder(folder);
        }
        let entry = [&[extent.len, extent.crc.into()], self.arrays.as_flattened()].concat();
        let counts = [ranks.size(), self.arrays.len()].map(|count| count as u64);
        Ok(encode(counts.into_iter().chain(ranks.send_to_first(entry).concat())))
    }

    fn write(&mut self, write: impl FnOnce(&mut BufWriter<Summed<File>>) -> io::Result<()>) {
        if let Ok(Err(cause)) = self.out.as_mut().map(write) {
            self.out = Err(cause);
        }
    }
}

/// The pieces of a checkpoint that is being read.
pub struct Pieces(Vec<Piece>);

struct Piece {
    path: PathBuf,
    extent: Extent,
    /// By number: the offset of each, and the places that it spans.
    arrays: Vec<(u64, Range<u64>)>,
}

impl Pieces {
    /// From the `words` of their section. Each is checked by one of the `ranks`.
    pub fn open(
        mut words: Words<impl Read>,
        checkpoint: &Path,
        step: u64,
        ranks: &Ranks,
    ) -> io::Result<Self> {
        let [count, arrays] = words.array()?;
        let mut pieces = Vec::new();
        for number in 0..count {
            let path = piece_path(&step_folder(checkpoint, step), number as usize);
            let extent = Extent { len: words.word()?, crc: words.word()? as u32 };
            let array = |_| words.array().map(|[offset, first, end]| (offset, first..end));
            pieces.push(Piece {
                path,
                extent,
                arrays: (0..arrays).map(array).collect::<io::Result<_>>()?,
            });
        }
        words.finish()?;
        require(count > 0, "it has no pieces")?;
        for number in ranks.share(count) {
            let piece = &pieces[number as usize];
            piece.read(0, |words| {
                require(Extent::of(words.into_source())? == piece.extent, "its checksum is wrong")
            })?;
        }
        // No rank reads a piece before it has been checked.
        ranks.wait_for_all();
        Ok(Self(pieces))
    }

    /// This rank's share of the particles of so many `species`.
    pub fn particles<const D: usize>(
        &self,
        species: usize,
        mesh: &Geometry<D>,
        ranks: &Ranks,
    ) -> io::Result<Vec<Particles>> {
        // Each piece counts as one slice for each rank.
        let slices = ranks.size() as u64;
        let of_rank = ranks.share(self.0.len() as u64 * slices);
        let mut all = Vec::<Particles>::new();
        for number in of_rank.start / slices..of_rank.end.div_ceil(slices) {
            let row = |slice: u64, rows: u64| {
                let before = slice.saturating_sub(number * slices).min(slices);
                (u128::from(rows) * u128::from(before) / u128::from(slices)) as u64
            };
            self.0[number as usize].read(0, |mut words| {
                for index in 0..species {
                    let len = words.word()?;
                    let share = |rows: u64| row(of_rank.start, rows)..row(of_rank.end, rows);
                    let read = particles::read(words.part(len.div_ceil(8))?, mesh, share)?;
                    match all.get_mut(index) {
                        Some(earlier) => earlier.append(&read).map_err(io::Error::other)?,
                        None => all.push(read),
                    }
                }
                Ok(())
            })?;
        }
        Ok(all)
    }

    /// Reads the `values` at some `places` of the array with this `number`, `width` for each.
    pub fn read_array(
        &self,
        number: u64,
        places: &Places,
        values: &mut [f64],
        width: usize,
    ) -> io::Result<()> {
        let wanted = &places.stretches[..];
        let from = |place: u64| &wanted[wanted.partition_point(|stretch| stretch.end() <= place)..];
        let mut found = 0;
        for piece in &self.0 {
            let (offset, span) = piece.arrays.get(number as usize).ok_or_else(out_of_range)?;
            if from(span.start).first().is_none_or(|stretch| stretch.first >= span.end) {
                continue;
            }
            piece.read(*offset, |mut words| {
                let stored: Vec<[u64; 2]> =
                    (0..words.word()?).map(|_| words.array()).collect::<io::Result<_>>()?;
                for [mut next, len] in stored {
                    let end = next
                        .checked_add(len)
                        .filter(|&end| end <= places.total)
                        .ok_or_else(out_of_range)?;
                    for stretch in from(next).iter().take_while(|stretch| stretch.first < end) {
                        let first = stretch.first.max(next);
                        let len = (stretch.end().min(end) - first) as usize;
                        words.seek_past(width as u64 * (first - next))?;
                        let offset = stretch.offset + (first - stretch.first) as usize;
                        words.reals(&mut values[width * offset..][..width * len])?;
                        next = first + len as u64;
                        found += len;
                    }
                    words.seek_past(width as u64 * (end - next))?;
                }
                Ok(())
            })?;
        }
        require(
            found == wanted.iter().map(|stretch| stretch.len).sum::<usize>(),
            "its pieces do not cover the mesh",
        )
    }
}

impl Piece {
    /// Calls `read` with its words from an `offset` on. An error names the piece.
    fn read(
        &self,
        offset: u64,
        read: impl FnOnce(Words<BufReader<File>>) -> io::Result<()>,
    ) -> io::Result<()> {
        let attempt = || {
            let mut file = File::open(&self.path)?;
            file.seek(SeekFrom::Start(offset))?;
            read(Words::new(
                BufReader::with_capacity(1 << 16, file),
                self.extent.len.saturating_sub(offset) / 8,
            ))
        };
        attempt().map_err(|cause| {
            io::Error::other(format!("its piece {}: {cause}", self.path.display()))
        })
    }
}
