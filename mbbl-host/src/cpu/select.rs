use super::simd::{BATCH, Job, Lanes, prefetch};

/// Marks the points that are, or are not, `inside` the closed box between two corners.
pub struct InBox<'a, const D: usize> {
    pub points: [&'a [f64]; D],
    pub corners: [[f64; D]; 2],
    pub inside: bool,
    /// One for each batch.
    pub masks: &'a mut [u64],
}

impl<const D: usize> InBox<'_, D> {
    #[inline(always)]
    fn mark<L: Lanes>(&mut self, first: usize, len: usize) {
        let mut outside = 0;
        let no = L::splat(0.0);
        let yes = L::splat(-1.0);
        for a in 0..D {
            if self.corners.map(|corner| corner[a]) == [f64::NEG_INFINITY, f64::INFINITY] {
                continue;
            }
            let points = &self.points[a][first..first + len];
            let low = L::splat(self.corners[0][a]);
            let high = L::splat(self.corners[1][a]);
            for i in (0..len).step_by(L::WIDTH) {
                prefetch::<L>(points, i);
                let x = L::load(&points[i..]);
                outside |= x.if_at_least(low, high.if_at_least(x, no, yes), yes).signs() << i;
            }
        }
        self.masks[first / BATCH] =
            if self.inside { !outside & u64::MAX >> (BATCH - len) } else { outside };
    }
}

impl<const D: usize> Job for InBox<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        let whole = self.points[0].len() / BATCH;
        let rest = self.points[0].len() % BATCH;
        for batch in 0..whole {
            self.mark::<L>(batch * BATCH, BATCH);
        }
        if rest > 0 {
            self.mark::<f64>(whole * BATCH, rest);
        }
    }
}
