//! The geometric series of a boundary layer. Its ratio r is handled as `growth` = r - 1, which
//! keeps full precision when there are millions of cells.

use libm::{ceil, expm1, log1p};

/// The number of cells N = 1 + ceil(ln(tN / t0) / ln r0), where r0 = (L - t0) / (L - tN).
pub(super) fn cell_count(length: f64, smallest: f64, largest: f64) -> f64 {
    let steps =
        log1p((largest - smallest) / smallest) / log1p((largest - smallest) / (length - largest));
    // Sizes 1, 2, 4, 8 in a length of 15 give exactly 3, which rounding must not turn into 4.
    1.0 + ceil(steps * (1.0 - 16.0 * f64::EPSILON))
}

/// The length of the first `cells` cells: t0 (r^cells - 1) / (r - 1).
pub(super) fn depth(smallest: f64, growth: f64, cells: u32) -> f64 {
    match cells {
        1 => smallest,
        _ => smallest * (expm1(f64::from(cells) * log1p(growth)) / growth),
    }
}

/// The growth at which `cells` cells fill `length`, given that `cells * smallest` does not.
pub(super) fn growth(length: f64, smallest: f64, cells: u32) -> f64 {
    // Positive numbers are ordered like their bits, so bisecting those ends at neighbouring numbers.
    let mut low = f64::MIN_POSITIVE.to_bits();
    let mut high = (length / smallest).to_bits();
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if depth(smallest, f64::from_bits(middle), cells) < length {
            low = middle
        } else {
            high = middle
        }
    }
    f64::from_bits(high)
}
