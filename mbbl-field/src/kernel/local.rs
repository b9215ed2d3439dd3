//! What a kernel adds to the equations.

use super::{Field, Point};

/// The most nodes that the public arrays have room for.
const NARROW: usize = 8;

/// A patch's share of the equations.
///
/// Its arrays serve patches of up to 8 nodes, so a kernel that is to work on promoted cells calls [`Self::add`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Local {
    /// By node of the patch.
    pub residual: [f64; 8],
    /// The derivative of `residual[i]` by the solution at node `j` is `matrix[i][j]`.
    pub matrix: [[f64; 8]; 8],
    /// What those have no room for. Each node has a row: its residual, and then its derivatives by each unknown at
    /// each node.
    wide: Vec<f64>,
}

impl Local {
    /// Adds `amount` to the equation of the point's node, with its `derivatives` by the solution at
    /// each node. On a surface it is a flux along the area, and the other node loses what this one gains.
    #[inline]
    pub fn add<const D: usize>(
        &mut self,
        point: &Point<D>,
        amount: f64,
        derivatives: impl IntoIterator<Item = f64>,
    ) {
        let size = point.patch.nodes.len();
        if size > NARROW {
            return self.add_wide(point, 0, [amount].into_iter().chain(derivatives).take(1 + size));
        }
        let [first, other] = [point.node(), point.other_node()];
        let across = if first == other { 0.0 } else { 1.0 };
        self.residual[first] += amount;
        self.residual[other] -= across * amount;
        for (node, derivative) in derivatives.into_iter().take(NARROW).enumerate() {
            self.matrix[first][node] += derivative;
            self.matrix[other][node] -= across * derivative;
        }
    }

    /// Adds the `derivatives` of what [`Self::add`] was given by another `unknown` at each node. It does nothing for a
    /// field that is no unknown, or that the kernel has not declared.
    #[inline]
    pub fn couple<const D: usize>(
        &mut self,
        point: &Point<D>,
        unknown: Field,
        derivatives: impl IntoIterator<Item = f64>,
    ) {
        let unknowns = &point.patch.values.unknowns;
        let unknown = unknown.in_equation_of(unknowns[0]);
        if let Some(block) = unknowns.iter().position(|&field| field == unknown) {
            let size = point.patch.nodes.len();
            self.add_wide(point, 1 + block * size, derivatives.into_iter().take(size));
        }
    }

    fn add_wide<const D: usize>(
        &mut self,
        point: &Point<D>,
        first: usize,
        values: impl Iterator<Item = f64>,
    ) {
        let size = point.patch.nodes.len();
        let width = 1 + point.patch.values.unknowns.len() * size;
        self.wide.resize(size * width, 0.0);
        let [row, other] = [point.node(), point.other_node()].map(|node| node * width);
        for (column, value) in (first..).zip(values) {
            self.wide[row + column] += value;
            if other != row {
                self.wide[other + column] -= value;
            }
        }
    }

    /// Moves all of it into `rows` of some `width`, laid out as `wide` is, and leaves zeros.
    #[inline]
    pub(crate) fn drain_into(&mut self, rows: &mut [f64], width: usize) {
        if self.wide.len() == rows.len() {
            rows.copy_from_slice(&self.wide);
        } else {
            rows.fill(0.0);
        }
        self.wide.clear();
        let size = rows.len() / width;
        for (node, row) in rows.chunks_exact_mut(width).take(NARROW).enumerate() {
            row[0] += self.residual[node];
            for (entry, value) in row[1..=size].iter_mut().zip(&self.matrix[node]) {
                *entry += value;
            }
            self.matrix[node] = [0.0; NARROW];
        }
        self.residual = [0.0; NARROW];
    }
}
