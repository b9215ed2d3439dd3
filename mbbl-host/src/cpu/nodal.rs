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
        let points = part(&places.0, first, len);
        let cells = part(&places.1, first, len);
        let nearby = self.map.neighbours.of(cells);
        for i in (0..len).step_by(L::WIDTH) {
            let found = nearby.weights::<L>(points, i, &mut worker.stencils);
            for a in 0..D {
                found[a].store(&mut worker.weights.0[a][i..]);
            }
        }
        let batch = Batch { cells, weights: &worker.weights };
        worker.window.add::<L, D>(&self.target, batch, &weights[first..][..len]);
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
        let points = part(&places.0, first, len);
        let cells = part(&places.1, first, len);
        let nearby = self.map.neighbours.of(cells);
        self.field.read::<L>(points, cells, &nearby, &mut worker.stencils, &mut worker.gathered);
        values[first..][..len].copy_from_slice(&worker.gathered.0[0][..len]);
    }
}
