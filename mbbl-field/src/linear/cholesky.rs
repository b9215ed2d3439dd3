//! The numbers of a sparse Cholesky factor, for the ordering and the supernodes that faer has chosen.
//!
//! faer's own kernels fuse multiplications and additions where the processor can, so their last bits
//! depend on the machine. These never do, and add in one order whatever the width of the vectors.

use super::Matrix;
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use std::ops::Range;

/// The most columns that are factored before they update the rest.
const PANEL: usize = 48;
/// The rows and columns of a product that is summed in registers.
const TILE_ROWS: usize = 8;
const TILE_COLUMNS: usize = 4;

/// Fills `values`, which are zero, with the factor of a symmetric `matrix`: supernode after supernode,
/// each by columns. Returns whether the matrix is positive definite.
pub fn factor(
    matrix: &Matrix,
    shape: &SymbolicSupernodalCholesky<usize>,
    order: PermRef<usize>,
    values: &mut [f64],
) -> bool {
    let mut supernode_of = Vec::with_capacity(matrix.len());
    for (supernode, &end) in shape.supernode_end().iter().enumerate() {
        supernode_of.resize(end, supernode);
    }
    let mut factoring = Factoring {
        shape,
        values,
        supernode_of,
        rows: Vec::new(),
        packed: Vec::new(),
        products: Default::default(),
        places: Vec::new(),
    };
    factoring.load(matrix, order);
    pulp::Arch::new().dispatch(factoring)
}

struct Factoring<'a> {
    shape: &'a SymbolicSupernodalCholesky<usize>,
    values: &'a mut [f64],
    /// By column.
    supernode_of: Vec<usize>,
    /// The rows of the supernode in hand: its own columns, then those below.
    rows: Vec<usize>,
    /// A panel below its diagonal square, tile of rows after tile, each by columns.
    packed: Vec<[f64; TILE_ROWS]>,
    /// Some columns of that panel times its transpose.
    products: [Vec<[f64; TILE_ROWS]>; TILE_COLUMNS],
    /// For each row of the panel, its place in the columns of the supernode that is being updated.
    places: Vec<u32>,
}

/// A supernode's part of the factor.
struct Supernode<'a> {
    columns: Range<usize>,
    below: &'a [usize],
    first_value: usize,
}

impl<'a> Supernode<'a> {
    #[inline(always)]
    fn new(shape: &'a SymbolicSupernodalCholesky<usize>, index: usize) -> Self {
        Self {
            columns: shape.supernode_begin()[index]..shape.supernode_end()[index],
            below: shape.supernode(index).pattern(),
            first_value: shape.col_ptr_for_val()[index],
        }
    }

    #[inline(always)]
    fn height(&self) -> usize {
        self.columns.len() + self.below.len()
    }

    /// Where the values of one of its columns start.
    #[inline(always)]
    fn start_of(&self, column: usize) -> usize {
        self.first_value + (column - self.columns.start) * self.height()
    }

    /// Finds the `places` of some of its `rows`, which ascend.
    #[inline(always)]
    fn find(&self, rows: &[usize], places: &mut [u32]) {
        let mut passed = 0;
        for (&row, place) in rows.iter().zip(places) {
            if row < self.columns.end {
                *place = (row - self.columns.start) as u32;
                continue;
            }
            while self.below[passed] < row {
                passed += 1;
            }
            *place = (self.columns.len() + passed) as u32;
        }
    }
}

impl pulp::WithSimd for Factoring<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, _: S) -> bool {
        for index in 0..self.shape.n_supernodes() {
            let supernode = Supernode::new(self.shape, index);
            self.rows.clear();
            self.rows.extend(supernode.columns.clone());
            self.rows.extend(supernode.below);
            for first in (0..supernode.columns.len()).step_by(PANEL) {
                let panel = first..supernode.columns.len().min(first + PANEL);
                if !self.factor_panel(&supernode, panel.clone()) {
                    return false;
                }
                self.update_later_columns(panel);
            }
        }
        true
    }
}

impl Factoring<'_> {
    /// Copies in the lower triangle of the reordered `matrix`.
    fn load(&mut self, matrix: &Matrix, order: PermRef<usize>) {
        let (unknown_of, column_of) = order.arrays();
        let mut place_of = vec![0; matrix.len()];
        for index in 0..self.shape.n_supernodes() {
            let supernode = Supernode::new(self.shape, index);
            let rows = supernode.columns.clone().chain(supernode.below.iter().copied());
            for (place, row) in rows.enumerate() {
                place_of[row] = place;
            }
            for column in supernode.columns.clone() {
                for (unknown, value) in matrix.row(unknown_of[column]) {
                    let row = column_of[unknown];
                    if row >= column {
                        self.values[supernode.start_of(column) + place_of[row]] = value;
                    }
                }
            }
        }
    }

    /// Factors the columns `panel` of a supernode, counted from its first, and packs the rows below them.
    /// Returns whether their pivots are positive.
    #[inline(always)]
    fn factor_panel(&mut self, supernode: &Supernode, panel: Range<usize>) -> bool {
        let height = supernode.height();
        let width = panel.len();
        let start = supernode.first_value + panel.start * height;
        let values = &mut self.values[start..][..width * height];
        self.packed.clear();
        self.packed.resize((height - panel.end).div_ceil(TILE_ROWS) * width, [0.0; TILE_ROWS]);
        for (j, diagonal) in panel.clone().enumerate() {
            let (earlier, rest) = values.split_at_mut(j * height);
            let column = &mut rest[diagonal..height];
            for other in earlier.chunks_exact(height) {
                let factor = other[diagonal];
                for (value, entry) in column.iter_mut().zip(&other[diagonal..]) {
                    *value -= factor * entry;
                }
            }
            if !(column[0] > 0.0 && column[0].is_finite()) {
                return false;
            }
            column[0] = column[0].sqrt();
            let inverse = 1.0 / column[0];
            for value in &mut column[1..] {
                *value *= inverse;
            }
            for (i, &value) in column[panel.end - diagonal..].iter().enumerate() {
                self.packed[i / TILE_ROWS * width + j][i % TILE_ROWS] = value;
            }
        }
        true
    }

    /// Subtracts the packed panel times its transpose from the columns that its rows name.
    #[inline(always)]
    fn update_later_columns(&mut self, panel: Range<usize>) {
        let rows = &self.rows[panel.end..];
        let width = panel.len();
        let tiles = rows.len().div_ceil(TILE_ROWS);
        for product in &mut self.products {
            product.resize(product.len().max(tiles), [0.0; TILE_ROWS]);
        }
        self.places.resize(self.places.len().max(rows.len()), 0);

        let mut target = Supernode { columns: 0..0, below: &[], first_value: 0 };
        for first in (0..rows.len()).step_by(TILE_COLUMNS) {
            let tile_at = |tile: usize| &self.packed[tile * width..][..width];
            for tile in first / TILE_ROWS..tiles {
                let sums = multiply(tile_at(tile), tile_at(first / TILE_ROWS), first % TILE_ROWS);
                for j in 0..TILE_COLUMNS {
                    self.products[j][tile] = sums[j];
                }
            }
            for (i, product) in (first..rows.len()).zip(&self.products) {
                let places = &mut self.places[i..rows.len()];
                if rows[i] >= target.columns.end {
                    target = Supernode::new(self.shape, self.supernode_of[rows[i]]);
                    target.find(&rows[i..], places);
                }
                let column = &mut self.values[target.start_of(rows[i])..][..target.height()];
                for (&place, update) in places.iter().zip(&product.as_flattened()[i..]) {
                    column[place as usize] -= update;
                }
            }
        }
    }
}

/// A tile of rows times the transpose of those rows of another that start at `offset`, by columns.
#[inline(always)]
fn multiply(
    left: &[[f64; TILE_ROWS]],
    right: &[[f64; TILE_ROWS]],
    offset: usize,
) -> [[f64; TILE_ROWS]; TILE_COLUMNS] {
    let offset = offset.min(TILE_ROWS - TILE_COLUMNS);
    let mut sums = [[0.0; TILE_ROWS]; TILE_COLUMNS];
    for (left, right) in left.iter().zip(right) {
        for j in 0..TILE_COLUMNS {
            for i in 0..TILE_ROWS {
                sums[j][i] += left[i] * right[offset + j];
            }
        }
    }
    sums
}
