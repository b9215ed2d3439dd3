//! Sums of reals, in an order that depends on neither the threads nor the back end.
//!
//! The terms are cut into parts. Within a part, four lanes each add up every fourth term. The sums of the parts are
//! then added pairwise.

use crate::field::Boltzmann;
use crate::ops::{Memory, Slot, Span};
use crate::real::Real;

/// The term of a [`Sum`] for the values x and y.
#[repr(u64)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// x, and the result is the largest and not the sum.
    Largest,
    /// (x − origin) y.
    Excess,
    /// |x|² y, where x is a vector with `components`.
    Square,
    /// (x − x′)² y, where x′ is the value at `others[i]`.
    Fall,
    /// n(x) y, for the density n of the `electrons`.
    Density,
    /// x.
    Plain,
    /// |x|.
    Magnitude,
    /// x y.
    Product,
    /// 1 if x differs from y by more than a fifth of y, or else 0.
    Departure,
    /// Like [`Self::Largest`], among the terms whose y is positive.
    Highest,
    /// |x|, and the result is the largest.
    Strongest,
    /// |x − x′| y, with x′ as for [`Self::Fall`], and the result is the largest.
    Steepest,
    /// y n(min(x, origin)) / n(origin), for the density n of the `electrons`.
    RelativeDensity,
}

/// The terms of a sum. Term i takes its x at `places[i]`, and its y at i.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Sum {
    pub term: Term,
    pub x: Span<f64>,
    /// Empty for 0, 1, 2, ...
    pub places: Span<u32>,
    pub y: Span<f64>,
    pub origin: Slot<f64>,
    pub others: Span<u32>,
    pub electrons: Slot<Boltzmann>,
    pub components: u64,
    /// The number of terms.
    pub len: u64,
    /// The terms in a part.
    pub part: u64,
}

impl Sum {
    /// The usual number of terms in a part.
    pub const PART: u64 = 4096;

    /// A `term` for each of the values `y`.
    pub fn new(term: Term, x: Span<f64>, y: Span<f64>) -> Self {
        Self {
            term,
            x,
            places: Span::EMPTY,
            y,
            origin: Slot::NONE,
            others: Span::EMPTY,
            electrons: Slot::NONE,
            components: 1,
            len: y.len(),
            part: Self::PART,
        }
    }

    /// x · y.
    pub fn dot(x: Span<f64>, y: Span<f64>) -> Self {
        Self::new(Term::Product, x, y)
    }

    /// A `term` for each of some `places` of `x`.
    pub fn at(term: Term, x: Span<f64>, places: Span<u32>, y: Span<f64>) -> Self {
        Self { places, len: places.len(), ..Self::new(term, x, y) }
    }

    /// The number of parts. Even no terms make one.
    #[inline(always)]
    pub fn part_count(&self) -> u64 {
        self.len.div_ceil(self.part.max(1)).max(1)
    }

    #[inline(always)]
    pub fn term(&self, memory: impl Memory, index: u64) -> f64 {
        let place =
            if self.places.is_empty() { index } else { self.places.constant(memory, index).into() };
        let x = self.x.get(memory, place * self.components);
        let y = || self.y.get(memory, index);
        let fall = || x - self.x.get(memory, self.others.constant(memory, index).into());
        match self.term {
            Term::Largest | Term::Plain => x,
            Term::Magnitude | Term::Strongest => x.abs(),
            Term::Product => x * y(),
            Term::Departure if (y() - x).abs() <= 0.2 * y() => 0.0,
            Term::Departure => 1.0,
            Term::Highest if y() > 0.0 => x,
            Term::Highest => f64::MIN,
            Term::RelativeDensity => {
                let origin = self.origin.get(memory);
                self.electrons.get(memory).relative_density(x.at_most(origin), origin) * y()
            }
            Term::Excess => (x - self.origin.get(memory)) * y(),
            Term::Fall => fall() * fall() * y(),
            Term::Steepest => fall().abs() * y(),
            Term::Square => {
                let mut square = x * x;
                for a in 1..self.components {
                    let other = self.x.get(memory, place * self.components + a);
                    square += other * other;
                }
                square * y()
            }
            // Inside a dielectric there is no volume, and the density may overflow.
            Term::Density if y() == 0.0 => 0.0,
            Term::Density => self.electrons.get(memory).density_at(x) * y(),
        }
    }
}

impl Term {
    /// Whether the result is the largest term.
    #[inline(always)]
    pub fn is_maximum(self) -> bool {
        matches!(self, Self::Largest | Self::Highest | Self::Strongest | Self::Steepest)
    }

    /// The result of no terms.
    #[inline(always)]
    pub fn identity(self) -> f64 {
        if self.is_maximum() { f64::MIN } else { 0.0 }
    }

    /// The result of two partial results.
    #[inline(always)]
    pub fn join(self, a: f64, b: f64) -> f64 {
        if self.is_maximum() { b.at_least(a) } else { a + b }
    }
}
