use crate::ops::{Memory, Op, Span};

/// Thomas's two sweeps, which solve L D Lᵀ x = b for a tridiagonal matrix. A GPU has a tuned body for it.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Thomas {
    /// The entries of L below its diagonal, after a zero.
    pub multipliers: Span<f64>,
    /// 1 / D.
    pub inverse_pivots: Span<f64>,
    /// b, and then the solution.
    pub x: Span<f64>,
}

impl Op for Thomas {
    const NAME: &'static str = "thomas";

    fn room(&self) -> u64 {
        1
    }

    #[inline(always)]
    fn run(&self, memory: impl Memory, _: u64) {
        let Self { multipliers, inverse_pivots, x } = *self;
        let mut before = 0.0;
        for row in 0..x.len() {
            before = x.get(memory, row) - multipliers.get(memory, row) * before;
            x.set(memory, row, before);
        }
        let mut from_after = 0.0;
        for row in (0..x.len()).rev() {
            let value = x.get(memory, row) * inverse_pivots.get(memory, row) - from_after;
            x.set(memory, row, value);
            from_after = multipliers.get(memory, row) * value;
        }
    }
}
