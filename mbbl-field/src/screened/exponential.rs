//! The terms c exp((φ − φ₀) / T), for many nodes at once.

use mbbl_core::internal::ROUNDER;

/// One such term.
#[derive(Clone)]
pub struct Exponential {
    /// c, by unknown.
    pub factors: Vec<f64>,
    /// φ₀.
    pub origin: f64,
    /// T.
    pub scale: f64,
}

/// Adds the `terms` at some `solution` to its `values`, and replaces its `slopes` with their derivatives.
pub struct Evaluation<'a> {
    pub terms: &'a [Exponential],
    /// The unknown that the three slices start at.
    pub first: usize,
    pub solution: &'a [f64],
    pub values: &'a mut [f64],
    pub slopes: &'a mut [f64],
}

impl Evaluation<'_> {
    pub fn run(self) {
        pulp::Arch::new().dispatch(self);
    }
}

impl pulp::WithSimd for Evaluation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let len = self.solution.len();
        let values = &mut self.values[..len];
        let slopes = &mut self.slopes[..len];
        slopes.fill(0.0);
        for term in self.terms {
            let factors = &term.factors[self.first..][..len];
            let origin = term.origin;
            let rate = 1.0 / term.scale;
            for i in 0..len {
                let value = factors[i] * exp((self.solution[i] - origin) * rate);
                values[i] += value;
                slopes[i] += value * rate;
            }
        }
    }
}

/// To two units in the last place, from e^-708 to e^709. It has no branch, table or fused operation, so it runs in
/// vectors, and gives the same bits in those of any width.
#[inline(always)]
fn exp(x: f64) -> f64 {
    // The first has 32 bits, so its product with a whole number of doublings is exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    const INVERSE_FACTORIALS: [f64; 14] = {
        let mut inverses = [1.0; 14];
        let mut n = 1;
        while n < 14 {
            inverses[n] = inverses[n - 1] / n as f64;
            n += 1;
        }
        inverses
    };
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = (x - doublings * LN_2[0]) - doublings * LN_2[1];
    // The even and the odd powers are summed apart, which halves the time that the sum waits for itself.
    let square = rest * rest;
    let mut even = INVERSE_FACTORIALS[12];
    let mut odd = INVERSE_FACTORIALS[13];
    for n in [10, 8, 6, 4, 2] {
        even = even * square + INVERSE_FACTORIALS[n];
        odd = odd * square + INVERSE_FACTORIALS[n + 1];
    }
    let series = 1.0 + (rest + square * (even + rest * odd));
    let value = series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let value = if x < -708.0 { 0.0 } else { value };
    if x > 709.0 { f64::INFINITY } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_agrees_with_libm_over_its_whole_range() {
        for i in 0..=200_000 {
            let x = -708.0 + 1417.0 * f64::from(i) / 200_000.0;
            for x in [x, x * 1e-3, x * 1e-12] {
                assert!(exp(x).to_bits().abs_diff(libm::exp(x).to_bits()) <= 2, "{x}");
            }
        }
        assert_eq!(
            [-1e300, f64::NEG_INFINITY, 0.0, 710.0].map(exp),
            [0.0, 0.0, 1.0, f64::INFINITY]
        );
        assert!(exp(f64::NAN).is_nan());
    }
}
