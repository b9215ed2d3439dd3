//! Numbers that lie in memory, and short lists of them.

use super::{entries, value_or};
use crate::ops::{Memory, Slot, Span};

/// `times` · (`numerator` / `denominator`). A slot that is none counts as 1.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Factor {
    pub times: f64,
    pub numerator: Slot<f64>,
    pub denominator: Slot<f64>,
}

impl Factor {
    pub const ONE: Self = Self::of(1.0);

    pub const fn of(value: f64) -> Self {
        Self::times(value, Slot::NONE)
    }

    pub const fn times(times: f64, value: Slot<f64>) -> Self {
        Self::ratio(times, value, Slot::NONE)
    }

    pub const fn ratio(times: f64, numerator: Slot<f64>, denominator: Slot<f64>) -> Self {
        Self { times, numerator, denominator }
    }

    #[inline(always)]
    pub fn value(self, memory: impl Memory) -> f64 {
        let numerator = self.numerator.get_or(memory, 1.0);
        match self.denominator.is_none() {
            true => self.times * numerator,
            false => self.times * (numerator / self.denominator.get(memory)),
        }
    }
}

/// A row of one or more factors for each of some different `places`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct FactorRows {
    pub places: Span<u32>,
    pub starts: Span<usize>,
    pub factors: Span<Factor>,
}

impl FactorRows {
    #[inline(always)]
    pub fn place(&self, memory: impl Memory, row: u64) -> u64 {
        self.places.constant(memory, row).into()
    }

    #[inline(always)]
    pub fn values(&self, memory: impl Memory, row: u64) -> impl Iterator<Item = f64> {
        let factors = self.factors;
        entries(memory, self.starts, row)
            .map(move |entry| factors.constant(memory, entry).value(memory))
    }
}

/// At the place of each row: `to` = `base` + the row's factors, in turn. An empty `base` is zero.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AddFactors {
    pub rows: FactorRows,
    pub base: Span<f64>,
    pub to: Span<f64>,
}

range_op!(AddFactors, "add_factors", |op| op.rows.places.len(), |memory, rows| {
    for row in rows {
        let place = op.rows.place(memory, row);
        let mut sum = value_or(memory, op.base, place, 0.0);
        for value in op.rows.values(memory, row) {
            sum += value;
        }
        op.to.set(memory, place, sum);
    }
});

/// At the place of each row: `to` = the mean of the row's factors. It is exact if they are equal.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct MeanOfFactors {
    pub rows: FactorRows,
    pub to: Span<f64>,
}

range_op!(MeanOfFactors, "mean_of_factors", |op| op.rows.places.len(), |memory, rows| {
    for row in rows {
        let (mut first, mut excess, mut count) = (0.0, 0.0, 0.0);
        for value in op.rows.values(memory, row) {
            first = if count == 0.0 { value } else { first };
            excess += value - first;
            count += 1.0;
        }
        op.to.set(memory, op.rows.place(memory, row), first + excess / count);
    }
});
