//! The passes that move no particle: deposit and gather.

use super::pass::{Map, Pass, Places, Worker, part};
use super::simd::{Batch, Field, Lanes, Target};

pub struct Scatter<'a, const D: usize> {
    pub map: Map<'a, D>,
    pub target: Target<'a, D>,
}

impl<'a, const D: usize> Pass<D> for Scatter<'a, D> {
    type Rows = (Places<'a, D>, &'a [f64]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (places, weights): &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        let places = (part(&places.0, first, len), part(&places.1, first, len));
        scatter::<L, D>(self.map, &self.target, places, &weights[first..][..len], worker);
    }

    fn finish(&self, worker: &mut Worker<D>) {
        worker.window.flush(&self.target);
    }
}

pub struct Gather<'a, const D: usize> {
    pub map: Map<'a, D>,
    pub field: Field<'a, D, 1>,
}

impl<'a, const D: usize> Pass<D> for Gather<'a, D> {
    type Rows = (Places<'a, D>, &'a mut [f64]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (places, values): &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        let places = (part(&places.0, first, len), part(&places.1, first, len));
        gather::<L, D>(self.map, &self.field, places, &mut values[first..][..len], worker);
    }
}

/// Deposits the `weights` of one batch.
#[inline(always)]
pub fn scatter<L: Lanes, const D: usize>(
    map: Map<D>,
    target: &Target<D>,
    (points, cells): Places<D>,
    weights: &[f64],
    worker: &mut Worker<D>,
) {
    let nearby = map.neighbours.of(cells);
    for i in (0..weights.len()).step_by(L::WIDTH) {
        let found = nearby.weights::<L>(points, i, &mut worker.stencils);
        for a in 0..D {
            found[a].store(&mut worker.weights.0[a][i..]);
        }
    }
    worker.window.add::<L, D>(target, Batch { cells, weights: &worker.weights }, weights);
}

/// Finds the `values` of a `field` for one batch.
#[inline(always)]
pub fn gather<L: Lanes, const D: usize>(
    map: Map<D>,
    field: &Field<D, 1>,
    (points, cells): Places<D>,
    values: &mut [f64],
    worker: &mut Worker<D>,
) {
    let nearby = map.neighbours.of(cells);
    field.read::<L>(points, cells, &nearby, &mut worker.stencils, &mut worker.gathered);
    values.copy_from_slice(&worker.gathered.0[0][..values.len()]);
}
