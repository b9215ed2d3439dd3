//! Operations on each value of a vector by itself.
#![allow(missing_docs, reason = "each operation's formula names its fields")]

use super::{Itemwise, constant, listed, value_or};
use crate::Gpu;
use mbbl_core::internal::exp;

/// `to[targets[i]] = from[sources[i]]`. A null list is 0, 1, 2, ..., and a null `from` is zeros.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub from: *const f64,
    pub sources: *const u32,
    pub to: *mut f64,
    pub targets: *const u32,
    pub len: u64,
}

impl Itemwise for Move {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.len
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, i: usize) {
        // SAFETY: the caller's promise; no target is listed twice.
        unsafe {
            let value = value_or::<G>(self.from, listed(self.sources, i), 0.0);
            G::store(self.to.add(listed(self.targets, i)), value);
        }
    }
}

/// `times * *numerator / *denominator`, where null stands for 1.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Factor {
    pub times: f64,
    pub numerator: *const f64,
    pub denominator: *const f64,
}

impl Factor {
    pub const ONE: Self = Self::of(1.0);

    /// A number that the host knows.
    pub const fn of(times: f64) -> Self {
        Self { times, numerator: core::ptr::null(), denominator: core::ptr::null() }
    }

    #[inline(always)]
    pub(super) unsafe fn value<G: Gpu>(&self) -> f64 {
        // SAFETY: the caller's promise.
        let part = |part: *const f64| unsafe { value_or::<G>(part, 0, 1.0) };
        self.times * part(self.numerator) / part(self.denominator)
    }
}

/// `y = a x + b y`, at the `places` that are listed, or at all. A null `x` is ones.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Combine {
    pub a: Factor,
    pub x: *const f64,
    pub b: Factor,
    pub y: *mut f64,
    pub places: *const u32,
    pub len: u64,
}

impl Itemwise for Combine {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.len
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, i: usize) {
        // SAFETY: the caller's promise; no place is listed twice.
        unsafe {
            let place = listed(self.places, i);
            let y = self.y.add(place);
            let x = value_or::<G>(self.x, place, 1.0);
            G::store(y, self.a.value::<G>() * x + self.b.value::<G>() * G::load(y));
        }
    }
}

/// `to = base + sign x y`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AddProduct {
    pub base: *const f64,
    pub sign: f64,
    pub x: *const f64,
    pub y: *const f64,
    pub to: *mut f64,
    pub len: u64,
}

impl Itemwise for AddProduct {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.len
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, i: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let product = G::load(self.x.add(i)) * G::load(self.y.add(i));
            G::store(self.to.add(i), G::load(self.base.add(i)) + self.sign * product);
        }
    }
}

/// `whole = linear + factors exp((solution − origin) rate)`, and the `slopes` of that term. The `residual` is
/// the same, but zero where a value `is_given`. The term's rounding is added to `sizes`, unless that is null.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub linear: *const f64,
    pub factors: *const f64,
    pub solution: *const f64,
    pub origin: f64,
    pub rate: f64,
    pub is_given: *const u8,
    pub whole: *mut f64,
    pub residual: *mut f64,
    pub slopes: *mut f64,
    pub sizes: *mut f64,
    pub len: u64,
}

impl Itemwise for Screen {
    #[inline(always)]
    fn items(&self) -> u64 {
        self.len
    }

    #[inline(always)]
    unsafe fn run_item<G: Gpu>(&self, i: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let solution = G::load(self.solution.add(i));
            let term = constant(self.factors, i) * exp((solution - self.origin) * self.rate);
            let whole = G::load(self.linear.add(i)) + term;
            let slope = term * self.rate;
            let is_free = constant(self.is_given, i) == 0;
            G::store(self.whole.add(i), whole);
            G::store(self.residual.add(i), if is_free { whole } else { 0.0 });
            G::store(self.slopes.add(i), slope);
            if is_free && !self.sizes.is_null() {
                let size = self.sizes.add(i);
                G::store(size, G::load(size) + (slope * solution).abs());
            }
        }
    }
}
