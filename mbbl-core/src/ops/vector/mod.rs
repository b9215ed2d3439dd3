//! Ops on vectors and sparse matrices.

/// Makes an [`Op`](crate::ops::Op) of a type, from the name of its kernel, its number of items, and a body for a range
/// of them. The host runs the body's loop in SIMD vectors if it is marked `vectorised`.
macro_rules! range_op {
    ($type:ident, $name:literal, $($is_vectorised:ident,)? |$op:ident| $room:expr, |$memory:ident, $items:ident| $body:block) => {
        impl $crate::ops::Op for $type {
            const NAME: &'static str = $name;
            const IS_VECTORISED: bool = !stringify!($($is_vectorised)?).is_empty();

            #[inline(always)]
            fn room(&self) -> u64 {
                let $op = self;
                $room
            }

            fn team(&self) -> $crate::ops::Team {
                $crate::ops::Team::LIGHT
            }

            #[inline(always)]
            fn run(&self, memory: impl $crate::ops::Memory, item: u64) {
                self.run_range(memory, item..item + 1);
            }

            #[inline(always)]
            fn run_range(&self, $memory: impl $crate::ops::Memory, $items: core::ops::Range<u64>) {
                let $op = *self;
                $body
            }
        }
    };
}

mod chain;
mod dense;
mod factor;
mod sparse;
mod sum;

pub use chain::Thomas;
pub use dense::{AddAt, Combine, Gather};
pub use factor::{AddFactors, Factor, FactorRows, MeanOfFactors};
pub use sparse::{Multiply, Residual, Sparse, Sweep, SweepKind};
pub use sum::{Sum, Term};

use super::{Memory, Span};

/// The place with this `index` in a `list`. An empty list stands for 0, 1, 2, ...
#[inline(always)]
fn listed(memory: impl Memory, list: Span<u32>, index: u64) -> u64 {
    if list.is_empty() { index } else { list.constant(memory, index).into() }
}

/// The value at an `index` of a `vector`, or a `default` if the vector is empty.
#[inline(always)]
pub(super) fn value_or(memory: impl Memory, vector: Span<f64>, index: u64, default: f64) -> f64 {
    if vector.is_empty() { default } else { vector.get(memory, index) }
}

/// The entries of a `row`, in a list where each row has its place in `starts`.
#[inline(always)]
pub(super) fn entries(memory: impl Memory, starts: Span<usize>, row: u64) -> core::ops::Range<u64> {
    starts.constant(memory, row) as u64..starts.constant(memory, row + 1) as u64
}
