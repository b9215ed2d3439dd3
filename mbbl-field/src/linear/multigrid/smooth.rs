//! Gauss-Seidel within blocks of rows and Jacobi between them. The blocks do not depend on the
//! number of threads, so neither does the result.
//!
//! A block is swept colour by colour. Rows of one colour are not coupled, so a GPU can take them all at once.

use super::Matrix;
use crate::FieldError;
use mbbl_core::internal::Line;
use mbbl_host::threads;
use rayon::prelude::*;
use std::ops::Range;

pub struct Smoother {
    /// The rows of this process, and the length of a block.
    rows: Range<usize>,
    block: usize,
    /// For each of those rows, in the order of the forward sweep.
    pub lines: Vec<Line>,
    /// The entries of each line, in the order that [`Line`] gives.
    pub entries: Matrix,
}

/// The lines of one block, and the place of the first.
struct Block<'a> {
    first: usize,
    lines: &'a [Line],
}

impl Smoother {
    /// The rows for which `is_coarse` holds get the first colours, which speeds the cycle up.
    pub fn new(
        matrix: &Matrix,
        rows: Range<usize>,
        is_coarse: &[bool],
    ) -> Result<Self, FieldError> {
        // Every rank looks at all rows, so that all give up together.
        if !(0..matrix.len()).all(|row| (1.0 / matrix.get(row, row)).is_finite()) {
            return Err(FieldError::Singular);
        }
        let blocks = (rows.len() / 1024).clamp(1, 16);
        let block = rows.len().div_ceil(1 << blocks.ilog2()).max(1);
        let firsts = rows.clone().into_par_iter().step_by(block);
        let parts: Vec<(Vec<Line>, Matrix)> = firsts
            .map(|first| arrange(matrix, first..rows.end.min(first + block), is_coarse))
            .collect();
        let lines = parts.iter().flat_map(|(lines, _)| lines).copied().collect();
        let entries = Matrix::stacked(parts.into_iter().map(|(_, entries)| entries).collect());
        Ok(Self { rows, block, lines, entries })
    }

    pub fn forward_from_zero(&self, rhs: &[f64], x: &mut [f64]) {
        self.each_block(x, |Block { first, lines }, x| {
            let offset = self.rows.start + first;
            for (line, &start) in lines.iter().zip(&self.entries.starts[first..]) {
                let earlier = start..start + line.earlier as usize;
                let row = line.row as usize;
                x[row - offset] =
                    line.forward(rhs[row], self.entries.entries_times(earlier, offset, x));
            }
        });
    }

    /// The `residual` that the forward sweep left with `x`. What that sweep has read cancels, and is not read again.
    pub fn residual(&self, x: &[f64], residual: &mut [f64]) {
        self.each_block(residual, |Block { first, lines }, residual| {
            let offset = self.rows.start + first;
            for (line, ends) in lines.iter().zip(self.entries.starts[first..].windows(2)) {
                let unread = ends[0] + line.earlier as usize..ends[1];
                let row = line.row as usize;
                residual[row - offset] =
                    line.residual(x[row], self.entries.entries_times(unread, 0, x));
            }
        });
    }

    /// The transpose of the forward sweep, from `start`.
    pub fn backward(&self, rhs: &[f64], start: &[f64], x: &mut [f64]) {
        self.each_block(x, |Block { first, lines }, x| {
            let offset = self.rows.start + first;
            let ends = self.entries.starts[first..=first + lines.len()].windows(2);
            for (line, ends) in lines.iter().zip(ends).rev() {
                let later = ends[1] - line.later as usize;
                let old = self.entries.entries_times(ends[0]..later, 0, start);
                let new = self.entries.entries_times(later..ends[1], offset, x);
                let row = line.row as usize;
                x[row - offset] = line.backward(start[row], rhs[row] - old, new);
            }
        });
    }

    /// Calls `work` with each block and its part of `vector`.
    fn each_block(&self, vector: &mut [f64], work: impl Fn(Block, &mut [f64]) + Sync) {
        let parts = vector[self.rows.clone()].par_chunks_mut(self.block);
        let blocks = parts.zip(self.lines.par_chunks(self.block)).enumerate();
        threads::each(blocks, |(index, (part, lines))| {
            work(Block { first: index * self.block, lines }, part)
        });
    }
}

/// The lines of the block with these `rows`, and their entries.
fn arrange(matrix: &Matrix, rows: Range<usize>, is_coarse: &[bool]) -> (Vec<Line>, Matrix) {
    let colours = colours(matrix, &rows, is_coarse);
    let colour_of = |column: usize| colours.get(column.wrapping_sub(rows.start)).copied();
    let mut order: Vec<usize> = rows.clone().collect();
    order.sort_by_key(|&row| colour_of(row));

    let mut lines = Vec::with_capacity(rows.len());
    let mut entries = Matrix::with_room(matrix.starts[rows.end] - matrix.starts[rows.start]);
    let mut groups: [Vec<(u32, f64)>; 3] = Default::default();
    for row in order {
        let colour = colours[row - rows.start];
        let mut diagonal = 0.0;
        let mut outside = 0.0;
        for (column, value) in matrix.row(row) {
            let other = colour_of(column);
            diagonal = if column == row { value } else { diagonal };
            outside += if other.is_none() { value.abs() } else { 0.0 };
            let group = other.map_or(1, |other| 1 + other.cmp(&colour) as i8);
            groups[group as usize].push((column as u32, value));
        }
        // Where much of a row lies outside its block, Jacobi needs damping to converge.
        let damping = if outside > 0.6 * f64::abs(diagonal) { 0.5 * outside } else { 0.0 };
        lines.push(Line {
            inverse_diagonal: 1.0 / (diagonal + f64::copysign(damping, diagonal)),
            row: row as u32,
            colour,
            earlier: groups[0].len() as u32,
            later: groups[2].len() as u32,
        });
        for group in &mut groups {
            entries.extend_row(group);
            group.clear();
        }
        entries.end_row();
    }
    (lines, entries)
}

/// For each of the `rows`, the lowest colour that none of its neighbours among them had at its turn.
fn colours(matrix: &Matrix, rows: &Range<usize>, is_coarse: &[bool]) -> Vec<u32> {
    let mut colours = vec![u32::MAX; rows.len()];
    // By colour: the last row that had a neighbour with it.
    let mut seen_by: Vec<usize> = Vec::new();
    for wanted in [true, false] {
        for row in rows.clone().filter(|&row| is_coarse[row] == wanted) {
            for (column, _) in matrix.row(row) {
                let colour = colours.get(column.wrapping_sub(rows.start));
                if let Some(seen) = colour.and_then(|&colour| seen_by.get_mut(colour as usize)) {
                    *seen = row;
                }
            }
            let free = seen_by.iter().position(|&other| other != row).unwrap_or(seen_by.len());
            seen_by.resize(seen_by.len().max(free + 1), row);
            colours[row - rows.start] = free as u32;
        }
    }
    colours
}
