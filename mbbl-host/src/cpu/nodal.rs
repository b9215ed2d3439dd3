//! The passes that move no particle: deposit and gather.

use super::pass::{Map, Pass, Worker};
use super::simd::{Field, Lanes, Target};

pub struct Scatter<'a, const D: usize>(pub Map<'a, D>, pub Target<'a, D>);

impl<'a, const D: usize> Pass<D> for Scatter<'a, D> {
    type Rows = ([&'a [f64]; D], &'a [f64]);

    #[inline(always)]
    fn batch<L: Lanes>(&self, (points, weights): Self::Rows, len: usize, worker: &mut Worker<D>) {
        self.0.place::<L>(points, len, &mut worker.batch);
        worker.window.add::<L, D>(&self.1, &worker.batch, &weights[..len]);
    }

    fn finish(&self, worker: &mut Worker<D>) {
        worker.window.flush(&self.1);
    }
}

pub struct Gather<'a, const D: usize>(pub Map<'a, D>, pub Field<'a, D, 1>);

impl<'a, const D: usize> Pass<D> for Gather<'a, D> {
    type Rows = ([&'a [f64]; D], &'a mut [f64]);

    #[inline(always)]
    fn batch<L: Lanes>(&self, (points, values): Self::Rows, len: usize, worker: &mut Worker<D>) {
        self.0.place::<L>(points, len, &mut worker.batch);
        self.1.gather::<L>(&worker.batch, len, &mut worker.rows, [values]);
    }
}
