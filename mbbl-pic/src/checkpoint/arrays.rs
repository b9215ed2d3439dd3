//! The arrays in a stage's section. In format 2 they stand there whole. In format 3 the pieces have them, and the section
//! has only the number of each.

use super::pieces::{PieceWriter, Pieces};
use super::{Places, Words};
use std::io;

/// A section that is being written.
pub struct Saver<'a> {
    pub section: Vec<u8>,
    /// This rank's own.
    pub nodes: &'a Places,
    pub piece: Option<&'a mut PieceWriter>,
}

impl Saver<'_> {
    pub(crate) fn words(&mut self, words: impl IntoIterator<Item = u64>) {
        self.section.extend(words.into_iter().flat_map(u64::to_le_bytes));
    }

    pub(crate) fn reals(&mut self, reals: impl IntoIterator<Item = f64>) {
        self.words(reals.into_iter().map(f64::to_bits));
    }

    /// An array of which this rank has the `values` at some `places`, `width` for each.
    pub(crate) fn array(&mut self, places: &Places, values: &[f64], width: usize) {
        match self.piece.as_mut().map(|piece| piece.add_array(places, values, width)) {
            Some(number) => self.words([number]),
            None => self.reals(values.iter().copied()),
        }
    }

    /// An array on the nodes.
    pub(crate) fn on_nodes(&mut self, values: &[f64], width: usize) {
        self.array(self.nodes, values, width);
    }
}

/// What reads those arrays.
pub struct Loader {
    pub pieces: Option<Pieces>,
    /// All that this rank holds.
    pub nodes: Places,
}

impl Loader {
    /// Reads the `values` at some `places` of the next array in `words`, `width` for each.
    pub fn array(
        &self,
        words: &mut Words<&[u8]>,
        places: &Places,
        values: &mut [f64],
        width: usize,
    ) -> io::Result<()> {
        if let Some(pieces) = &self.pieces {
            return pieces.read_array(words.word()?, places, values, width);
        }
        let mut passed = 0;
        for stretch in &places.stretches {
            words.skip(width as u64 * (stretch.first - passed))?;
            words.reals(&mut values[stretch.values(width)])?;
            passed = stretch.end();
        }
        words.skip(width as u64 * (places.total - passed))
    }

    /// Passes an array on the nodes, which has `width` values for each.
    pub fn skip_nodes(&self, words: &mut Words<&[u8]>, width: usize) -> io::Result<()> {
        words.skip(if self.pieces.is_some() { 1 } else { width as u64 * self.nodes.total })
    }

    /// Reads an array on the nodes.
    pub fn on_nodes(
        &self,
        words: &mut Words<&[u8]>,
        values: &mut [f64],
        width: usize,
    ) -> io::Result<()> {
        self.array(words, &self.nodes, values, width)
    }
}
