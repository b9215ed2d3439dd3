//! Solving with a Cholesky factor, which a time loop does far more often than factoring.
//!
//! The factor is repacked so that each sweep reads it in one stream. The elimination tree is cut into
//! branches, which threads take on independently, and a trunk. The cut depends on the factor alone.

use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use rayon::prelude::*;

pub struct Triangular {
    branches: Vec<Part>,
    trunk: Part,
}

/// Some supernodes, on a vector of their own.
#[derive(Default)]
struct Part {
    /// For each: its number of columns, and of rows below them.
    shapes: Vec<[u32; 2]>,
    /// The places in `x` of those rows.
    rows: Vec<u32>,
    /// Column by column from the diagonal down, with the diagonal inverted.
    values: Vec<f64>,
    /// The unknown of each of its columns. They start `x`.
    unknowns: Vec<u32>,
    /// The places in the trunk of the rest of `x`.
    border: Vec<u32>,
    x: Vec<f64>,
    front: Vec<f64>,
}

impl Triangular {
    /// `order` has the unknown of each column of `factor`.
    pub fn new(factor: SupernodalLltRef<usize, f64>, order: &[usize]) -> Self {
        const TRUNK: usize = 0;
        let (count, starts) =
            (factor.symbolic().n_supernodes(), factor.symbolic().supernode_begin());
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
        let most = work.iter().sum::<usize>() / 16;
        (0..count).for_each(|node| _ = parent(node).map(|parent| work[parent] += work[node]));
        // A branch too small to be worth a task stays in the trunk.
        let (mut owners, mut roots) = (vec![TRUNK; count], vec![0]);
        for node in (0..count).rev() {
            owners[node] = parent(node).map_or(TRUNK, |parent| owners[parent]);
            if owners[node] == TRUNK && (4096..=most).contains(&work[node]) {
                owners[node] = roots.len();
                roots.push(node);
            }
        }
        let (mut parts, mut places) = (
            roots.iter().map(|_| Part::default()).collect::<Vec<Part>>(),
            vec![(TRUNK, 0); order.len()],
        );
        for (column, owner) in
            (0..count).flat_map(|node| columns(node).zip(std::iter::repeat(owners[node])))
        {
            places[column] = (owner, parts[owner].unknowns.len() as u32);
            parts[owner].unknowns.push(order[column] as u32);
        }
        for (node, &owner) in owners.iter().enumerate() {
            // Every row of a branch that is not its own is one of its root's.
            let (part, own, border) = (
                &mut parts[owner],
                factor.supernode(node),
                factor.supernode(roots[owner]).pattern(),
            );
            let place = |&row: &usize| {
                if places[row].0 == owner {
                    places[row].1
                } else {
                    (part.unknowns.len() + border.partition_point(|&other| other < row)) as u32
                }
            };
            part.rows.extend(own.pattern().iter().map(place));
            part.shapes.push([columns(node).len(), own.pattern().len()].map(|len| len as u32));
            for (j, column) in own.val().col_iter().enumerate() {
                part.values.push(1.0 / column[j]);
                part.values.extend(column.get(j + 1..).iter());
            }
        }
        for (part, &root) in parts.iter_mut().zip(&roots).skip(1) {
            part.border =
                factor.supernode(root).pattern().iter().map(|&row| places[row].1).collect();
        }
        Self { trunk: parts.remove(TRUNK), branches: parts }
    }

    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64]) {
        let Self { branches, trunk } = self;
        branches.par_iter_mut().for_each(|branch| {
            wide(
                #[inline(always)]
                || branch.load(rhs).forward(),
            )
        });
        trunk.load(rhs);
        for branch in branches.iter() {
            branch
                .border
                .iter()
                .zip(&branch.x[branch.unknowns.len()..])
                .for_each(|(&place, update)| trunk.x[place as usize] += update);
        }
        wide(
            #[inline(always)]
            || trunk.forward(),
        );
        wide(
            #[inline(always)]
            || trunk.backward(),
        );
        branches.par_iter_mut().rev().for_each(|branch| {
            branch
                .border
                .iter()
                .zip(&mut branch.x[branch.unknowns.len()..])
                .for_each(|(&place, value)| *value = trunk.x[place as usize]);
            wide(
                #[inline(always)]
                || branch.backward(),
            );
        });
        for part in branches.iter().chain([&*trunk]) {
            part.unknowns
                .iter()
                .zip(&part.x)
                .for_each(|(&unknown, &value)| x[unknown as usize] = value);
        }
    }
}

/// Compiles `work` for the widest vectors that the processor has. The order of its sums stays as written.
fn wide(work: impl FnOnce()) {
    pulp::Arch::new().dispatch(work);
}

impl Part {
    fn load(&mut self, rhs: &[f64]) -> &mut Self {
        self.x.clear();
        self.x.extend(
            self.unknowns
                .iter()
                .map(|&unknown| rhs[unknown as usize])
                .chain(self.border.iter().map(|_| 0.0)),
        );
        self.front.resize(self.x.len(), 0.0);
        self
    }

    /// Copies a supernode's places of `x` to the front, and returns that.
    #[inline(always)]
    fn gather<'a>(
        x: &[f64],
        front: &'a mut [f64],
        own: std::ops::Range<usize>,
        rows: &[u32],
    ) -> &'a mut [f64] {
        let front = &mut front[..own.len() + rows.len()];
        front[own.len()..].iter_mut().zip(rows).for_each(|(value, &row)| *value = x[row as usize]);
        front.iter_mut().zip(&x[own]).for_each(|(value, own)| *value = *own);
        front
    }

    #[inline(always)]
    fn forward(&mut self) {
        let (mut first, mut rows, mut values) = (0, &self.rows[..], &self.values[..]);
        for [width, below] in self.shapes.iter().map(|shape| shape.map(|len| len as usize)) {
            let rows = rows.split_off(..below).unwrap_or_default();
            let mut front = Self::gather(&self.x, &mut self.front, first..first + width, rows);
            for solved in &mut self.x[first..first + width] {
                let column = values.split_off(..front.len()).unwrap_or_default();
                let value = front[0] * column[0];
                (*solved, front) = (value, &mut front[1..]);
                front.iter_mut().zip(&column[1..]).for_each(|(rest, entry)| *rest -= value * entry);
            }
            rows.iter().zip(front).for_each(|(&row, value)| self.x[row as usize] = *value);
            first += width;
        }
    }

    #[inline(always)]
    fn backward(&mut self) {
        let (mut end, mut rows, mut values) =
            (self.unknowns.len(), &self.rows[..], &self.values[..]);
        for [width, below] in self.shapes.iter().rev().map(|shape| shape.map(|len| len as usize)) {
            let rows = rows.split_off(rows.len() - below..).unwrap_or_default();
            let front = Self::gather(&self.x, &mut self.front, end - width..end, rows);
            // The rows below first, in the order of memory and with no column waiting for another.
            let (own, under) = front.split_at_mut(width);
            let mut block = values
                .split_off(values.len() - width * below - width * (width + 1) / 2..)
                .unwrap_or_default();
            let mut rest = block;
            for (j, value) in own.iter_mut().enumerate() {
                *value -= super::serial_dot(
                    &rest.split_off(..width - j + below).unwrap_or_default()[width - j..],
                    under,
                );
            }
            for j in (0..width).rev() {
                let column = &block
                    .split_off(block.len() - (width - j + below)..)
                    .unwrap_or_default()[..width - j];
                let known: f64 = column[1..]
                    .iter()
                    .zip(&own[j + 1..])
                    .rev()
                    .map(|(entry, value)| entry * value)
                    .sum();
                end -= 1;
                own[j] = (own[j] - known) * column[0];
                self.x[end] = own[j];
            }
        }
    }
}
