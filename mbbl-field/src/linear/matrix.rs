//! Sparse matrices, by compressed rows with ascending columns.

use mbbl_core::ops::vector::Sparse;
use mbbl_host::Error;
use mbbl_host::plan::Arena;
use mbbl_host::sums::{CHUNK, serial_sum};
use mbbl_host::threads;
use rayon::prelude::*;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "not part of the stable API")]
pub struct Matrix {
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

#[allow(missing_docs, reason = "not part of the stable API")]
impl Matrix {
    /// Builds the rows in parallel. `fill` appends one row's entries, with scratch space from `start`.
    pub fn from_rows<S>(
        count: usize,
        start: impl Fn() -> S + Sync + Send,
        fill: impl Fn(&mut S, usize, &mut Vec<(u32, f64)>) + Sync,
    ) -> Self {
        let chunks = (0..count.div_ceil(CHUNK))
            .into_par_iter()
            .with_min_len(count / CHUNK / (4 * rayon::current_num_threads()));
        let parts: Vec<Self> = chunks
            .map_init(start, |scratch, chunk| {
                let mut part = Self::with_room(0);
                let mut entries = Vec::new();
                for row in chunk * CHUNK..((chunk + 1) * CHUNK).min(count) {
                    fill(scratch, row, &mut entries);
                    entries.sort_unstable_by_key(|entry| entry.0);
                    part.extend_row(&entries);
                    part.end_row();
                    entries.clear();
                }
                part
            })
            .collect();
        Self::stacked(parts)
    }

    /// No rows yet, and room for so many `entries`.
    pub(crate) fn with_room(entries: usize) -> Self {
        Self {
            starts: vec![0],
            columns: Vec::with_capacity(entries),
            values: Vec::with_capacity(entries),
        }
    }

    /// Adds columns and values to the row that is being built.
    #[inline]
    pub(crate) fn extend_row(&mut self, entries: &[(u32, f64)]) {
        self.columns.extend(entries.iter().map(|entry| entry.0));
        self.values.extend(entries.iter().map(|entry| entry.1));
    }

    #[inline]
    pub(crate) fn end_row(&mut self) {
        self.starts.push(self.values.len());
    }

    /// The rows of each of the `parts` in turn.
    pub(crate) fn stacked(parts: Vec<Self>) -> Self {
        let mut whole = Self::with_room(parts.iter().map(|part| part.values.len()).sum());
        for part in parts {
            whole.starts.extend(part.starts[1..].iter().map(|end| whole.values.len() + end));
            whole.columns.extend(part.columns);
            whole.values.extend(part.values);
        }
        whole
    }

    /// Its rows in another `order`.
    pub(crate) fn rows_in(&self, order: &[usize]) -> Self {
        let mut ordered = Self::with_room(self.values.len());
        for &row in order {
            let entries = self.starts[row]..self.starts[row + 1];
            ordered.columns.extend(&self.columns[entries.clone()]);
            ordered.values.extend(&self.values[entries]);
            ordered.end_row();
        }
        ordered
    }

    /// The transpose of a matrix with `width` columns.
    pub fn transposed(&self, width: usize) -> Self {
        Self::gathered(width, || {
            (0..self.len()).flat_map(|row| {
                self.row(row).map(move |(column, value)| (column as u32, row as u32, value))
            })
        })
    }

    /// From rows, columns and values, with each row's columns ascending.
    fn gathered<I: Iterator<Item = (u32, u32, f64)>>(
        count: usize,
        entries: impl Fn() -> I,
    ) -> Self {
        let mut starts = vec![0; count + 2];
        // The entries come from nested iterators, which `for_each` runs faster than `for` does.
        entries().for_each(|(row, ..)| starts[row as usize + 2] += 1);
        for row in 2..count + 2 {
            starts[row] += starts[row - 1];
        }
        let mut columns = vec![0; starts[count + 1]];
        let mut values = vec![0.0; starts[count + 1]];
        entries().for_each(|(row, column, value)| {
            let next = &mut starts[row as usize + 1];
            columns[*next] = column;
            values[*next] = value;
            *next += 1;
        });
        starts.pop();
        Self { starts, columns, values }
    }

    /// The product with a matrix of `width` columns.
    pub fn times(&self, right: &Self, width: usize) -> Self {
        Self::from_rows(
            self.len(),
            || vec![u32::MAX; width],
            |places, row, entries| {
                for (middle, factor) in self.row(row) {
                    for (column, value) in right.row(middle) {
                        match entries.get_mut(places[column] as usize) {
                            Some(entry) if entry.0 as usize == column => entry.1 += factor * value,
                            _ => {
                                places[column] = entries.len() as u32;
                                entries.push((column as u32, factor * value));
                            }
                        }
                    }
                }
            },
        )
    }

    /// Only the entries that couple a variable to itself. The unknowns of each have their `ends` in turn.
    pub(crate) fn uncoupled(&self, ends: &[usize]) -> Self {
        let variable = |unknown: usize| ends.partition_point(|&end| end <= unknown);
        Self::from_rows(
            self.len(),
            || (),
            |(), row, entries| {
                let kept = self.row(row).filter(|&(column, _)| variable(column) == variable(row));
                entries.extend(kept.map(|(column, value)| (column as u32, value)));
            },
        )
    }

    /// The matrix in which the `held` unknowns are on their own, with a diagonal of 1.
    pub(crate) fn holding(&self, held: &[bool]) -> Self {
        Self::from_rows(
            self.len(),
            || (),
            |(), row, entries| match held[row] {
                true => entries.push((row as u32, 1.0)),
                false => entries.extend(
                    self.row(row)
                        .filter(|&(column, _)| !held[column])
                        .map(|(column, value)| (column as u32, value)),
                ),
            },
        )
    }

    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(&column, &value)| (column as usize, value))
    }

    #[inline(always)]
    pub fn row_times(&self, row: usize, x: &[f64]) -> f64 {
        self.entries_times(self.starts[row]..self.starts[row + 1], 0, x)
    }

    /// The product of some `entries` of a row with an `x` that starts at the column `first`.
    #[inline(always)]
    pub(crate) fn entries_times(&self, entries: Range<usize>, first: usize, x: &[f64]) -> f64 {
        let (columns, last_column) = self.columns[entries.clone()].as_chunks::<2>();
        let (values, last_value) = self.values[entries].as_chunks::<2>();
        // In two sums, since one would wait for each addition.
        let mut sums = [0.0; 2];
        for (columns, values) in columns.iter().zip(values) {
            sums[0] += values[0] * x[columns[0] as usize - first];
            sums[1] += values[1] * x[columns[1] as usize - first];
        }
        if let ([column], [value]) = (last_column, last_value) {
            sums[0] += value * x[*column as usize - first];
        }
        sums[0] + sums[1]
    }

    /// Fills `product` with that of `x` and the rows from `first` on.
    #[inline]
    pub(crate) fn times_into(&self, first: usize, x: &[f64], product: &mut [f64]) {
        for (value, row) in product.iter_mut().zip(first..) {
            *value = self.row_times(row, x);
        }
    }

    /// One row of A x − `load`, and the sum of its terms' magnitudes.
    #[inline(always)]
    pub(crate) fn row_residual(&self, row: usize, x: &[f64], load: &[f64]) -> [f64; 2] {
        let terms = self.row(row).map(|(column, value)| value * x[column]);
        terms.fold([-load[row], load[row].abs()], |[sum, size], term| {
            [sum + term, size + term.abs()]
        })
    }

    /// Sets `residual` to A x − `load`. Returns the norm of the sums of their terms' magnitudes, over
    /// the rows that are not `skipped`.
    pub(crate) fn residual(
        &self,
        x: &[f64],
        load: &[f64],
        skipped: &[bool],
        residual: &mut [f64],
    ) -> f64 {
        let [squares] =
            threads::sum(residual.par_chunks_mut(CHUNK).enumerate(), |(chunk, residual)| {
                [serial_sum(residual.len(), |i| {
                    let row = chunk * CHUNK + i;
                    let [sum, size] = self.row_residual(row, x, load);
                    residual[i] = sum;
                    if skipped[row] { 0.0 } else { size * size }
                })]
            });
        squares.sqrt()
    }

    /// Adds to an entry that the pattern has.
    #[inline]
    pub(crate) fn add(&mut self, row: u32, column: u32, value: f64) {
        if let Some(place) = self.place(row as usize, column as usize) {
            self.values[place] += value;
        }
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.place(row, column).map_or(0.0, |place| self.values[place])
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        (0..self.len()).into_par_iter().with_min_len(CHUNK).all(|row| {
            let slack = 1e-13 * self.get(row, row).abs();
            self.row(row).all(|(column, value)| {
                (value - self.get(column, row)).abs() <= slack.max(1e-13 * value.abs())
            })
        })
    }

    #[inline]
    fn place(&self, row: usize, column: usize) -> Option<usize> {
        let start = self.starts[row];
        Some(
            start
                + self.columns[start..self.starts[row + 1]].binary_search(&(column as u32)).ok()?,
        )
    }
}

/// The host makes no copy, so its `matrix` must outlast the plan.
pub fn sparse(arena: &mut Arena, matrix: &Matrix) -> Result<Sparse, Error> {
    Ok(Sparse {
        starts: arena.share(&matrix.starts)?,
        columns: arena.share(&matrix.columns)?,
        values: arena.share(&matrix.values)?,
    })
}
