use crate::error::Error;
use crate::system::memory;
use std::array::from_fn;

/// The cells of a batch of points.
#[derive(Clone, Debug, PartialEq)]
pub struct Located<const D: usize> {
    /// The index along each axis. In the first column, `OUTSIDE` marks a point with no cell.
    pub(crate) columns: [Vec<u32>; D],
}

pub(crate) const OUTSIDE: u32 = u32::MAX;

impl<const D: usize> Default for Located<D> {
    fn default() -> Self {
        Self { columns: from_fn(|_| Vec::new()) }
    }
}

impl<const D: usize> Located<D> {
    /// The cell of each point, or `None` for a point outside. [`Geometry::location`] adds the weights.
    ///
    /// [`Geometry::location`]: mbbl_core::Geometry::location
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<[u32; D]>> {
        let cell = |row: usize| from_fn(|a| self.columns[a][row]);
        (0..self.columns[0].len())
            .map(move |row| (self.columns[0][row] != OUTSIDE).then(|| cell(row)))
    }

    /// Makes room for the cells of `points`.
    pub(crate) fn fit(&mut self, points: [&[f64]; D]) -> Result<(), Error> {
        let len = points[0].len();
        for (column, coordinates) in self.columns.iter_mut().zip(points) {
            Error::check_length("a column of coordinates", coordinates.len(), len as u64)?;
            memory::reserve("the located cells", column, len.saturating_sub(column.len()) as u64)?;
        }
        for column in self.columns.iter_mut() {
            column.resize(len, 0);
        }
        Ok(())
    }
}
