//! The length of a step along a direction.

/// A step has overshot if the energy at its end rises by more than this share of its fall at the start.
pub const OVERSHOOT: f64 = 0.5;
const MOST_HALVINGS: u32 = 60;

/// Takes Newton's step on a line where the energy has this `fall` and `curvature`, and halves it while it overshoots.
/// `advance` moves by a length, and returns the new residual's products with itself and with the direction.
///
/// Returns the norm of that residual, or `None` if no step lowers the energy. A halving makes the curvature
/// infinite, so that the next direction starts afresh.
pub fn search(
    fall: f64,
    curvature: &mut f64,
    mut advance: impl FnMut(f64) -> [f64; 2],
) -> Option<f64> {
    let mut length = fall / *curvature;
    let mut change = length;
    for _ in 0..MOST_HALVINGS {
        let [squares, fall_left] = advance(change);
        if squares.is_finite() && fall_left / fall >= -OVERSHOOT {
            return Some(squares.sqrt());
        }
        *curvature = f64::INFINITY;
        length *= 0.5;
        change = -length;
    }
    None
}
