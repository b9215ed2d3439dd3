//! The loops over cells, edges, nodes and the boundary.
//!
//! Threads work out a batch of patches, and their shares are then added in order. So the sums do
//! not depend on the number of threads.

use super::Scheme;
use crate::grid::element::{self, Sample};
use crate::grid::{Edges, Grid, dot};
use crate::kernel::{Clock, Kernel, Local, Needs, Patch, Place, Values};
use crate::linear::Matrix;
use rayon::prelude::*;

const BATCH: usize = 2048;

pub struct Term<const D: usize> {
    pub kernel: Box<dyn Kernel<D>>,
    pub needs: Needs,
}

/// A grid with the geometry that its scheme needs.
pub struct Assembler<const D: usize> {
    pub grid: Grid<D>,
    /// In the edge scheme.
    edges: Option<Edges<D>>,
}

/// Where the shares go.
pub struct Sums<'a> {
    /// By node.
    pub unknowns: &'a [u32],
    pub residual: &'a mut [f64],
    pub matrix: &'a mut Matrix,
}

impl<const D: usize> Assembler<D> {
    pub fn new(grid: Grid<D>, scheme: Scheme) -> Self {
        Self { edges: (scheme == Scheme::Edge).then(|| Edges::new(&grid)), grid }
    }

    /// Whether a term is all in its matrix, with no correction deferred, and that does not change.
    pub fn is_steady(&self, needs: &Needs) -> bool {
        needs.is_steady_linear
            && !(needs.gradients.contains(&crate::Field::SOLUTION)
                && self.needs_nodal_gradients(needs))
    }

    fn needs_nodal_gradients(&self, needs: &Needs) -> bool {
        needs.places.iter().any(|&place| match (place, &self.edges) {
            (Place::Surfaces, Some(edges)) => !edges.is_orthogonal || !needs.is_normal_only,
            _ => !self.is_on_cells(place),
        })
    }

    fn is_on_cells(&self, place: Place) -> bool {
        self.edges.is_none() && matches!(place, Place::Surfaces | Place::Volumes)
    }

    /// A matrix of zeros with an entry for each pair of unknowns that share a patch.
    pub fn pattern(&self, unknowns: &[u32], count: usize) -> Matrix {
        Matrix::coupling(count, self.count(Place::Surfaces), |patch| {
            self.nodes(Place::Surfaces, patch).map(|node| unknowns[node as usize])
        })
    }

    pub fn add(&self, term: &Term<D>, fields: &[Vec<f64>], clock: Clock, sums: &mut Sums) {
        let declared = |list: &[crate::Field], field: usize| list.iter().any(|own| own.0 == field);
        let wants_gradient = |field: usize| {
            self.needs_nodal_gradients(&term.needs) && declared(&term.needs.gradients, field)
        };
        let gradients: Vec<Vec<[f64; D]>> = fields
            .iter()
            .enumerate()
            .map(
                |(field, values)| {
                    if wants_gradient(field) { self.grid.gradient(values) } else { Vec::new() }
                },
            )
            .collect();
        let nodal = fields.iter().enumerate().map(|(field, values)| {
            if declared(&term.needs.values, field) { &values[..] } else { &[] }
        });
        let values = Values {
            nodal: nodal.collect(),
            gradients: gradients.iter().map(Vec::as_slice).collect(),
        };
        for &place in &term.needs.places {
            let count = self.count(place);
            let size = if count == 0 { 1 } else { self.nodes(place, 0).count() };
            // For each node of each patch: its residual, and its row of the matrix.
            let mut shares = vec![0.0; BATCH.min(count) * size * (size + 1)];
            for first in (0..count).step_by(BATCH) {
                let patches = first..(first + BATCH).min(count);
                let work =
                    shares.par_chunks_mut(size * (size + 1)).zip(patches.clone()).with_min_len(256);
                work.for_each_init(Vec::new, |samples, (shares, index)| {
                    let mut nodes = [0; 8];
                    let mut local = Local::default();
                    for (to, node) in nodes.iter_mut().zip(self.nodes(place, index)) {
                        *to = node;
                    }
                    self.sample(place, index, samples);
                    let is_cell = self.is_on_cells(place);
                    term.kernel.add(
                        &Patch {
                            place,
                            grid: &self.grid,
                            nodes: &nodes[..size],
                            samples,
                            values: &values,
                            clock,
                            is_cell,
                        },
                        &mut local,
                    );
                    for (i, share) in shares.chunks_mut(size + 1).enumerate() {
                        share[0] = local.residual[i];
                        share[1..].copy_from_slice(&local.matrix[i][..size]);
                    }
                });
                for (index, shares) in patches.zip(shares.chunks(size * (size + 1))) {
                    let unknowns =
                        || self.nodes(place, index).map(|node| sums.unknowns[node as usize]);
                    for (row, share) in unknowns().zip(shares.chunks(size + 1)) {
                        sums.residual[row as usize] += share[0];
                        for (column, &value) in unknowns().zip(&share[1..]) {
                            sums.matrix.add(row, column, value);
                        }
                    }
                }
            }
        }
    }

    fn count(&self, place: Place) -> usize {
        match (place, &self.edges) {
            _ if self.is_on_cells(place) => self.grid.cell_count(),
            (Place::Surfaces, Some(edges)) => edges.ends.len(),
            (Place::Boundary, _) => self.grid.boundary.len(),
            _ => self.grid.points().len(),
        }
    }

    #[inline]
    fn nodes(&self, place: Place, patch: usize) -> impl Iterator<Item = u32> {
        let (several, one): (&[u32], _) = match (place, &self.edges) {
            _ if self.is_on_cells(place) => (self.grid.cell(patch), None),
            (Place::Surfaces, Some(edges)) => (&edges.ends[patch], None),
            (Place::Boundary, _) => (&[], Some(self.grid.boundary[patch].node)),
            _ => (&[], Some(patch as u32)),
        };
        several.iter().copied().chain(one)
    }

    /// The integration points of a patch, each with the nodes on its two sides.
    fn sample(&self, place: Place, patch: usize, samples: &mut Vec<(Sample<D>, [usize; 2])>) {
        let mut lumped = Sample::EMPTY;
        lumped.shapes[0] = 1.0;
        samples.clear();
        match (place, &self.edges) {
            (Place::Surfaces, None) => {
                let element = self.grid.element(patch);
                samples
                    .extend(element::edges::<D>().map(|(low, axis)| {
                        (element.on_surface(low, axis), [low, low | 1 << axis])
                    }));
            }
            (Place::Volumes, None) => {
                let element = self.grid.element(patch);
                samples.extend((0..1 << D).map(|corner| (element.in_volume(corner), [corner; 2])));
            }
            (Place::Surfaces, Some(edges)) => {
                let area = edges.areas[patch];
                let span = self.grid.span(edges.ends[patch]);
                let mut middle = Sample { area, ..Sample::EMPTY };
                middle.shapes[..2].fill(0.5);
                middle.slopes[1] = area.map(|x| x / dot(area, span));
                middle.slopes[0] = middle.slopes[1].map(|x| -x);
                samples.push((middle, [0, 1]));
            }
            (Place::Boundary, _) => {
                samples.push((Sample { area: self.grid.boundary[patch].area, ..lumped }, [0; 2]))
            }
            _ => samples.push((Sample { volume: self.grid.volumes[patch], ..lumped }, [0; 2])),
        }
    }
}
