//! The passes that move no particle: deposit and gather.

use super::pass::{Map, Pass, Worker, part};
use super::simd::{Field, Lanes, Target};

pub struct Scatter<'a, const D: usize> {
    pub map: Map<'a, D>,
    pub target: Target<'a, D>,
}

impl<'a, const D: usize> Pass<D> for Scatter<'a, D> {
    type Rows = ([&'a [f64]; D], &'a [f64]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (points, weights): &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        self.map.place::<L>(part(points, first, len), len, &mut worker.batch);
        worker.window.add::<L, D>(&self.target, &worker.batch, &weights[first..][..len]);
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
    type Rows = ([&'a [f64]; D], &'a mut [f64]);

    #[inline(always)]
    fn batch<L: Lanes>(
        &self,
        (points, values): &mut Self::Rows,
        first: usize,
        len: usize,
        worker: &mut Worker<D>,
    ) {
        self.map.place::<L>(part(points, first, len), len, &mut worker.batch);
        let nodes = self.field.around::<L>(&worker.batch, len, &mut worker.rows);
        let values = &mut values[first..][..len];
        for i in (0..len).step_by(L::WIDTH) {
            nodes.blend::<L>(i)[0].store(&mut values[i..]);
        }
    }
}
