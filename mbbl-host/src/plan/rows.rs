//! Ops and sums on the same rows, which the host's threads take in one parallel region.

use super::runnable::Runnable;
use super::{Processor, read_on_host};
use crate::system::sums::{serial_dot, serial_sum};
use crate::system::threads;
use mbbl_core::ops::vector::{Sum, Term};
use mbbl_core::ops::{Host, Slot};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// Each part of the rows goes through all `ops`, and then the `sums`.
pub struct RowWork {
    pub ops: Vec<Box<dyn Runnable>>,
    pub sums: Vec<(Sum, Slot<f64>)>,
    pub part: u64,
}

impl RowWork {
    pub const MOST_SUMS: usize = 3;

    pub fn run(&self, processor: &Processor, memory: Host) {
        let len = self.ops.first().map_or_else(|| self.sums[0].0.len, |op| op.count(memory));
        debug_assert!(self.ops.iter().all(|op| op.count(memory) == len));
        let of_part = |part: usize| -> [f64; Self::MOST_SUMS] {
            let first = part as u64 * self.part;
            let rows = first..len.min(first + self.part);
            for op in &self.ops {
                op.run_items(memory, rows.clone());
            }
            from_fn(|i| {
                self.sums.get(i).map_or(0.0, |(sum, _)| add_part(sum, memory, rows.clone()))
            })
        };
        let of_all =
            || threads::sum((0..len.div_ceil(self.part) as usize).into_par_iter(), of_part);
        let totals = match &processor.pool.0 {
            _ if len <= self.part => of_part(0),
            Some(_) => processor.pool.install(of_all),
            None => of_all(),
        };
        for ((_, to), total) in self.sums.iter().zip(totals) {
            to.set(memory, total);
        }
    }
}

/// The sum of the `terms` of one part.
pub fn add_part(sum: &Sum, memory: Host, terms: Range<u64>) -> f64 {
    if sum.term == Term::Product && sum.places.is_empty() && sum.components == 1 {
        // SAFETY: the contract of `Memory`.
        let [x, y] = [sum.x, sum.y].map(|all| unsafe { read_on_host(all.part(terms.clone())) });
        return serial_dot(x, y);
    }
    let len = (terms.end - terms.start) as usize;
    // With the term as a constant, the loop has no choice to make.
    macro_rules! of_any {
        ($($term:ident),+) => {
            match sum.term {
                $(Term::$term => serial_sum(len, |index| {
                    Sum { term: Term::$term, ..*sum }.term(memory, terms.start + index as u64)
                }),)+
                _ => serial_sum(len, |index| sum.term(memory, terms.start + index as u64)),
            }
        };
    }
    of_any!(Excess, Square, Fall, Plain, Magnitude, Product)
}
