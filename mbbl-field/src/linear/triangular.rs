//! Solving with a Cholesky factor, which a time loop does far more often than factoring.
//!
//! The factor is repacked into panels of a few columns, so that each sweep reads it in one stream and
//! one loop serves all columns of a panel. The elimination tree is cut into branches,
//! which threads take on independently, and a trunk. The cut depends on the factor alone.

use faer::MatRef;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use mbbl_host::threads;
use rayon::prelude::*;

pub struct Triangular {
    branches: Vec<Part>,
    trunk: Part,
}

/// The most columns in a panel.
const PANEL: usize = 4;

/// Some panels, on a vector of their own.
#[derive(Default)]
struct Part {
    /// For each: its number of columns, and of rows below them.
    shapes: Vec<[u32; 2]>,
    /// The places in `x` of those rows.
    rows: Vec<u32>,
    /// Row by row, from the square on the diagonal down. The diagonal itself is inverted.
    values: Vec<f64>,
    /// The unknown of each of its columns. They start `x`.
    unknowns: Vec<u32>,
    /// The places in the trunk of the rest of `x`.
    border: Vec<u32>,
    x: Vec<f64>,
}

impl Triangular {
    /// `order` has the unknown of each column of `factor`.
    pub fn new(factor: SupernodalLltRef<usize, f64>, order: &[usize]) -> Self {
        const TRUNK: usize = 0;
        let count = factor.symbolic().n_supernodes();
        let starts = factor.symbolic().supernode_begin();
        let parent = |node: usize| {
            factor
                .supernode(node)
                .pattern()
                .first()
                .map(|&row| starts.partition_point(|&start| start <= row) - 1)
        };
        let columns = |node: usize| starts[node]..factor.symbolic().supernode_end()[node];
        let mut work: Vec<usize> = (0..count)
            .map(|node| columns(node).len() * factor.supernode(node).val().nrows())
            .collect();
        // Smaller branches serve more threads, but leave more to the trunk, which has only one.
        let whole: usize = work.iter().sum();
        let most = whole / if whole < 1 << 22 { 6 } else { 16 };
        for node in 0..count {
            if let Some(parent) = parent(node) {
                work[parent] += work[node];
            }
        }
        // A branch too small to be worth a task stays in the trunk.
        let mut owners = vec![TRUNK; count];
        let mut roots = vec![0];
        for node in (0..count).rev() {
            owners[node] = parent(node).map_or(TRUNK, |parent| owners[parent]);
            if owners[node] == TRUNK && (512..=most).contains(&work[node]) {
                owners[node] = roots.len();
                roots.push(node);
            }
        }
        let mut parts = roots.iter().map(|_| Part::default()).collect::<Vec<Part>>();
        let mut places = vec![(TRUNK, 0); order.len()];
        for (column, owner) in
            (0..count).flat_map(|node| columns(node).zip(std::iter::repeat(owners[node])))
        {
            places[column] = (owner, parts[owner].unknowns.len() as u32);
            parts[owner].unknowns.push(order[column] as u32);
        }
        for (node, &owner) in owners.iter().enumerate() {
            // Every row of a branch that is not its own is one of its root's.
            let part = &mut parts[owner];
            let supernode = factor.supernode(node);
            let border = factor.supernode(roots[owner]).pattern();
            let place = |row: usize| {
                if places[row].0 == owner {
                    places[row].1
                } else {
                    (part.unknowns.len() + border.partition_point(|&other| other < row)) as u32
                }
            };
            let rows: Vec<u32> =
                columns(node).chain(supernode.pattern().iter().copied()).map(place).collect();
            part.add(supernode.val(), &rows);
        }
        for (part, &root) in parts.iter_mut().zip(&roots).skip(1) {
            part.border =
                factor.supernode(root).pattern().iter().map(|&row| places[row].1).collect();
        }
        Self { trunk: parts.remove(TRUNK), branches: parts }
    }

    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64]) {
        let Self { branches, trunk } = self;
        threads::each(branches.par_iter_mut(), |branch| branch.load(rhs).forward());
        trunk.load(rhs);
        for branch in branches.iter() {
            for (&place, update) in branch.border.iter().zip(&branch.x[branch.unknowns.len()..]) {
                trunk.x[place as usize] += update;
            }
        }
        trunk.forward();
        trunk.backward();
        threads::each(branches.par_iter_mut(), |branch| {
            for (&place, value) in branch.border.iter().zip(&mut branch.x[branch.unknowns.len()..])
            {
                *value = trunk.x[place as usize];
            }
            branch.backward();
        });
        for part in branches.iter().chain([&*trunk]) {
            for (&unknown, &value) in part.unknowns.iter().zip(&part.x) {
                x[unknown as usize] = value;
            }
        }
    }
}

impl Part {
    /// Adds a supernode, whose `rows` start with its own columns.
    fn add(&mut self, values: MatRef<f64>, rows: &[u32]) {
        for first in (0..values.ncols()).step_by(PANEL) {
            let end = values.ncols().min(first + PANEL);
            self.shapes.push([end - first, rows.len() - end].map(|len| len as u32));
            self.rows.extend(&rows[end..]);
            for i in first..rows.len() {
                self.values.extend(
                    (first..end)
                        .map(|j| if i == j { 1.0 / values[(i, j)] } else { values[(i, j)] }),
                );
            }
        }
    }

    fn load(&mut self, rhs: &[f64]) -> &mut Self {
        self.x.clear();
        self.x.extend(
            self.unknowns
                .iter()
                .map(|&unknown| rhs[unknown as usize])
                .chain(self.border.iter().map(|_| 0.0)),
        );
        self
    }

    fn forward(&mut self) {
        let mut first = 0;
        let mut rows = &self.rows[..];
        let mut values = &self.values[..];
        for [width, below] in self.shapes.iter().map(|shape| shape.map(|len| len as usize)) {
            let rows = rows.split_off(..below).unwrap_or_default();
            let values = values.split_off(..width * (width + below)).unwrap_or_default();
            [eliminate::<1>, eliminate::<2>, eliminate::<3>, eliminate::<PANEL>][width - 1](
                &mut self.x,
                first,
                rows,
                values,
            );
            first += width;
        }
    }

    fn backward(&mut self) {
        let mut first = self.unknowns.len();
        let mut rows = &self.rows[..];
        let mut values = &self.values[..];
        for [width, below] in self.shapes.iter().rev().map(|shape| shape.map(|len| len as usize)) {
            let rows = rows.split_off(rows.len() - below..).unwrap_or_default();
            let values =
                values.split_off(values.len() - width * (width + below)..).unwrap_or_default();
            first -= width;
            [substitute::<1>, substitute::<2>, substitute::<3>, substitute::<PANEL>][width - 1](
                &mut self.x,
                first,
                rows,
                values,
            );
        }
    }
}

/// Solves with a panel of `W` columns from `first` on, and takes the result out of the `rows` below.
fn eliminate<const W: usize>(x: &mut [f64], first: usize, rows: &[u32], values: &[f64]) {
    let (square, below) = values.as_chunks::<W>().0.split_at(W);
    let mut solved = [0.0; W];
    for i in 0..W {
        solved[i] =
            (0..i).fold(x[first + i], |rest, j| rest - square[i][j] * solved[j]) * square[i][i];
        x[first + i] = solved[i];
    }
    for (&row, entries) in rows.iter().zip(below) {
        let terms: [f64; W] = std::array::from_fn(|j| entries[j] * solved[j]);
        x[row as usize] -=
            if let [a, b, c, d] = terms[..] { (a + c) + (b + d) } else { terms.iter().sum() };
    }
}

/// Solves with the panel's transpose. It goes through memory backwards, as the sweep does.
fn substitute<const W: usize>(x: &mut [f64], first: usize, rows: &[u32], values: &[f64]) {
    let (square, below) = values.as_chunks::<W>().0.split_at(W);
    let mut solved: [f64; W] = std::array::from_fn(|j| x[first + j]);
    for (&row, entries) in rows.iter().zip(below).rev() {
        let known = x[row as usize];
        for j in 0..W {
            solved[j] -= entries[j] * known;
        }
    }
    for j in (0..W).rev() {
        solved[j] =
            (j + 1..W).fold(solved[j], |rest, i| rest - square[i][j] * solved[i]) * square[j][j];
        x[first + j] = solved[j];
    }
}
