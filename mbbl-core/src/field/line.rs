/// One row of a matrix, as a Gauss-Seidel sweep takes it.
///
/// Its entries come in three groups: those whose rows the forward sweep has passed, the diagonal with those
/// that no sweep changes meanwhile, and those whose rows it has yet to reach.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// With any damping.
    pub inverse_diagonal: f64,
    /// The row.
    pub row: u32,
    /// Its turn in the forward sweep.
    pub colour: u32,
    /// The number of entries in the first group.
    pub earlier: u32,
    /// The number of entries in the last group.
    pub later: u32,
}

impl Line {
    /// Its value after a forward sweep from zero, from the product of its `earlier` entries.
    #[inline(always)]
    pub fn forward(&self, rhs: f64, earlier: f64) -> f64 {
        (rhs - earlier) * self.inverse_diagonal
    }

    /// The residual that this `value` leaves, from the product of the `other` entries.
    #[inline(always)]
    pub fn residual(&self, value: f64, other: f64) -> f64 {
        value / self.inverse_diagonal - other
    }

    /// Its value after a backward sweep, from the `rest` of its residual and the product of its `later` entries.
    #[inline(always)]
    pub fn backward(&self, start: f64, rest: f64, later: f64) -> f64 {
        start + (rest - later) * self.inverse_diagonal
    }
}
