use super::simd::{BATCH, Job, Lanes, first_bits, prefetch};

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
        let all = first_bits(len);
        let mut inside = all;
        for a in 0..D {
            if self.corners.map(|corner| corner[a]) == [f64::NEG_INFINITY, f64::INFINITY] {
                continue;
            }
            let points = &self.points[a][first..first + len];
            let low = L::splat(self.corners[0][a]);
            let high = L::splat(self.corners[1][a]);
            let mut between = 0;
            for i in (0..len).step_by(L::WIDTH) {
                prefetch::<L>(points, i);
                let x = L::load(&points[i..]);
                between |= L::mask_bits(L::both(low.is_at_most(x), x.is_at_most(high))) << i;
            }
            inside &= between;
        }
        self.masks[first / BATCH] = if self.inside { inside } else { all & !inside };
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
