use super::CpuParticles;
use super::share::Rows;
use mbbl_core::Lean;
use std::array::from_fn;
use std::ops::Range;

/// The columns that a step works on, for some rows.
pub struct Columns<'a> {
    pub rows: Range<usize>,
    /// Empty along an axis that is not kept.
    pub position: [&'a mut [f64]; 3],
    /// Empty along an axis that the mesh lacks.
    pub cells: [&'a mut [u32]; 3],
    pub velocity: [&'a mut [f64]; 3],
    pub weights: &'a [f64],
    pub ids: &'a [u64],
    pub leans: &'a mut [Lean],
}

impl<'a> Columns<'a> {
    pub fn of<const D: usize>(store: &'a mut CpuParticles<D>) -> Self {
        let CpuParticles { particles, cells, .. } = store;
        let mut cells = cells.iter_mut();
        let rows = 0..particles.len();
        let coordinates = particles.layout.coordinates;
        let mut reals = particles.reals.iter_mut();
        let mut next = || reals.next().map(Vec::as_mut_slice).unwrap_or_default();
        let position = from_fn(|a| if a < coordinates { next() } else { &mut [] });
        let velocity = from_fn(|_| next());
        Self {
            rows,
            position,
            cells: from_fn(|_| cells.next().map(Vec::as_mut_slice).unwrap_or_default()),
            velocity,
            weights: next(),
            ids: &particles.ids,
            leans: &mut particles.leans,
        }
    }

    #[inline(always)]
    pub fn reverse_if(&mut self, reversed: bool, axis: usize, i: usize) {
        self.velocity[axis][i] =
            f64::from_bits(self.velocity[axis][i].to_bits() ^ u64::from(reversed) << 63);
    }

    /// Moves particle `i` by a share of its move along the axes from `first` on, which the mesh lacks.
    #[inline(always)]
    pub fn carry(&mut self, first: usize, i: usize, fraction: f64, dt: f64) {
        for a in first..3 {
            if let Some(x) = self.position[a].get_mut(i) {
                *x += fraction * (self.velocity[a][i] * dt);
            }
        }
    }
}

impl Rows for Columns<'_> {
    #[inline(always)]
    fn len(&self) -> usize {
        Rows::len(&self.rows)
    }

    #[inline(always)]
    fn take(&mut self, count: usize) -> Self {
        Self {
            rows: Rows::take(&mut self.rows, count),
            position: self.position.take(count),
            cells: self.cells.take(count),
            velocity: self.velocity.take(count),
            weights: self.weights.take(count),
            ids: self.ids.take(count),
            leans: self.leans.take(count),
        }
    }

    fn lead(&self) -> usize {
        (&*self.position[0]).lead()
    }
}
