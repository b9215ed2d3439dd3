//! The loop over patches.
//!
//! Threads work out a batch of patches, and their shares are then added in order. So the sums do
//! not depend on the number of threads.

use super::Scheme;
use super::patches::{Domain, Patches};
use crate::FieldError;
use crate::element::{MOST_NODES, Samples};
use crate::grid::{Grid, RegionId};
use crate::kernel::{Clock, Field, Kernel, Local, Needs, Patch, Place, Values};
use crate::linear::Matrix;
use mbbl_host::threads;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A batch has about this many numbers, and a thread takes one of so many pieces of it at a time.
const BATCH: usize = 1 << 16;
const PIECES: usize = 16;

pub struct Term<const D: usize> {
    pub kernel: Box<dyn Kernel<D>>,
    pub needs: Needs,
    /// The variables that it reads, by number, and as fields. The first is that of its equation.
    pub variables: Vec<(usize, Field)>,
}

impl<const D: usize> Term<D> {
    /// The problem's fields that it reads.
    pub fn reads(&self) -> impl Iterator<Item = Field> {
        self.needs.values.iter().map(|field| field.in_equation_of(self.variables[0].1))
    }
}

pub struct Assembler<const D: usize> {
    pub whole: Domain<D>,
    pub scheme: Scheme,
    /// The cells that are in all of some regions, for the terms that ask for those.
    parts: BTreeMap<Vec<RegionId>, Domain<D>>,
}

/// Where the shares go.
pub struct Sums<'a> {
    /// By variable, and then by node.
    pub unknowns: &'a [u32],
    pub residual: &'a mut [f64],
    pub matrix: &'a mut Matrix,
}

/// One term on one domain.
struct Sweep<'a, const D: usize> {
    term: &'a Term<D>,
    grid: &'a Grid<D>,
    values: Values<'a, D>,
    clock: Clock,
    /// For each variable that the term reads: its unknowns, by node.
    unknowns: Vec<&'a [u32]>,
}

/// The shares of some patches, row after row: a residual, and derivatives by each variable at each node.
#[derive(Default)]
struct Shares {
    values: Vec<f64>,
    /// Of each: the unknown of a residual, or else its place in that unknown's row of the matrix.
    places: Vec<u32>,
}

impl<const D: usize> Assembler<D> {
    pub fn new(grid: Grid<D>, scheme: Scheme) -> Self {
        Self { whole: Domain::new(grid, scheme), scheme, parts: BTreeMap::new() }
    }

    /// Makes the domain that a new term needs.
    pub fn prepare(&mut self, needs: &Needs) {
        if !needs.regions.is_empty() && !self.parts.contains_key(&needs.regions) {
            self.parts
                .insert(needs.regions.clone(), self.whole.within(&needs.regions, self.scheme));
        }
    }

    /// Checks that the grid suits the scheme and the terms.
    pub fn check(&self) -> Result<(), FieldError> {
        if self.scheme == Scheme::Edge && !self.whole.has_edges() {
            return Err(FieldError::Unfit(
                "the edge scheme is for linear cells, and the grid has promoted ones; use Scheme::Cvfem",
            ));
        }
        match self.parts.values().any(|domain| domain.grid.cells().next().is_none()) {
            true => Err(FieldError::Unfit("a term is within a region that has no cells")),
            false => Ok(()),
        }
    }

    fn domain(&self, needs: &Needs) -> &Domain<D> {
        self.parts.get(&needs.regions).unwrap_or(&self.whole)
    }

    /// Whether a term is all in its matrix, with no correction deferred, and that does not change.
    pub fn is_steady(&self, term: &Term<D>) -> bool {
        let needs = &term.needs;
        // An unknown that is named, and not just the solution, may be a coefficient.
        let names = |&(_, unknown): &(usize, Field)| {
            unknown != Field::SOLUTION && needs.values.contains(&unknown)
        };
        needs.is_steady_linear && !term.variables.iter().any(names) && !self.defers(needs)
    }

    /// Whether a term reads nodal gradients of its solution, which its matrix leaves out.
    pub fn defers(&self, needs: &Needs) -> bool {
        needs.gradients.contains(&Field::SOLUTION)
            && self.domain(needs).needs_nodal_gradients(needs)
    }

    pub fn add(&self, term: &Term<D>, fields: &[Vec<f64>], clock: Clock, sums: &mut Sums) {
        let needs = &term.needs;
        let domain = self.domain(needs);
        let grid = &domain.grid;
        let declared = |list: &[Field], field: usize| {
            let values = fields.get(Field(field).in_equation_of(term.variables[0].1).0)?;
            Some(&values[..]).filter(|values| !values.is_empty() && list.contains(&Field(field)))
        };
        let gradient = |field: usize| {
            let values =
                declared(&needs.gradients, field).filter(|_| domain.needs_nodal_gradients(needs));
            values.map(|values| grid.gradient(values)).unwrap_or_default()
        };
        let gradients: Vec<Vec<[f64; D]>> = (0..fields.len()).map(gradient).collect();
        let values = Values {
            nodal: (0..fields.len())
                .map(|field| declared(&needs.values, field).unwrap_or_default())
                .collect(),
            gradients: gradients.iter().map(Vec::as_slice).collect(),
            unknowns: term.variables.iter().map(|&(_, field)| field).collect(),
        };
        let nodes = grid.points().len();
        let unknowns =
            term.variables.iter().map(|&(number, _)| &sums.unknowns[number * nodes..][..nodes]);
        let sweep = Sweep { term, grid, values, clock, unknowns: unknowns.collect() };
        for &place in &needs.places {
            let place = domain.place(needs, place);
            for patches in domain.patches(place) {
                sweep.run(place, &patches, sums);
            }
        }
    }
}

impl<const D: usize> Sweep<'_, D> {
    fn run(&self, place: Place, patches: &Patches<D>, sums: &mut Sums) {
        let size = patches.nodes(self.grid, 0).len();
        let width = 1 + self.unknowns.len() * size;
        let each = (BATCH / PIECES / (size * width)).max(1);
        let Matrix { starts, columns, values } = &mut *sums.matrix;
        let work = |first: usize, batch: &mut [Shares]| {
            threads::each(batch.par_iter_mut().enumerate(), |(piece, shares)| {
                let range = first + piece * each..(first + (piece + 1) * each).min(patches.len());
                shares.values.resize(range.len() * size * width, 0.0);
                shares.places.resize(shares.values.len(), 0);
                let mut samples = Samples::default();
                let mut local = Local::default();
                let rooms = shares
                    .values
                    .chunks_exact_mut(size * width)
                    .zip(shares.places.chunks_exact_mut(size * width));
                for (index, (rows, places)) in range.zip(rooms) {
                    let kind = patches.sample(self.grid, index, &mut samples);
                    let nodes = patches.nodes(self.grid, index);
                    let Self { grid, ref values, clock, .. } = *self;
                    let patch =
                        Patch { place, grid, nodes, samples: &samples, values, clock, kind };
                    self.term.kernel.add(&patch, &mut local);
                    local.drain_into(rows, width);
                    self.find_places(nodes, starts, columns, places);
                }
            });
        };
        let mut add = |batch: &[Shares]| {
            for shares in batch {
                for (row, places) in
                    shares.values.chunks_exact(width).zip(shares.places.chunks_exact(width))
                {
                    let unknown = places[0] as usize;
                    sums.residual[unknown] += row[0];
                    let entries = &mut values[starts[unknown]..starts[unknown + 1]];
                    for (&place, value) in places[1..].iter().zip(&row[1..]) {
                        entries[place as usize] += value;
                    }
                }
            }
        };
        // One batch is added while the next is worked out.
        let [mut ready, mut next]: [[Shares; PIECES]; 2] = Default::default();
        for first in (0..patches.len()).step_by(PIECES * each) {
            threads::join(|| add(&ready), || work(first, &mut next));
            std::mem::swap(&mut ready, &mut next);
        }
        add(&ready);
    }

    /// Fills in the `places` of a patch with these `nodes`, in a matrix with this pattern.
    #[inline]
    fn find_places(&self, nodes: &[u32], starts: &[usize], columns: &[u32], places: &mut [u32]) {
        let width = places.len() / nodes.len();
        let mut wanted = [0; MOST_NODES];
        for (block, unknowns) in self.unknowns.iter().enumerate() {
            for (column, &node) in wanted.iter_mut().zip(nodes) {
                *column = unknowns[node as usize];
            }
            for (places, &node) in places.chunks_exact_mut(width).zip(nodes) {
                places[0] = self.unknowns[0][node as usize];
                let row = &columns[starts[places[0] as usize]..starts[places[0] as usize + 1]];
                for (place, &column) in
                    places[1 + block * nodes.len()..].iter_mut().zip(&wanted[..nodes.len()])
                {
                    *place = row.partition_point(|&entry| entry < column) as u32;
                }
            }
        }
    }
}
