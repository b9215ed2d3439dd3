//! What a preconditioner was built for, and when to build it again.

/// Measured: the iterations that a new preconditioner costs as much as, in 1D and beyond.
const RENEWAL: [u64; 2] = [6, 30];

/// One that has served this many solves is replaced, in case it was a poor one from the start.
const LONGEST_LIFE: u64 = 500;

/// With it, a later solve takes the same iterations to the same bits.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "not part of the stable API")]
pub struct Reference {
    /// By unknown: the slopes of the exponentials that were added to the matrix.
    pub slopes: Vec<f64>,
    /// The solves that it has served, and their iterations.
    pub solves: u64,
    pub iterations: u64,
}

impl Reference {
    /// Counts a solve of so many `iterations`, and returns whether it should serve the next. The rule uses
    /// counts and no clock, so that a run repeats.
    pub(crate) fn serve(&mut self, iterations: u64, dimension: usize) -> bool {
        // The mean cost of a solve, with its share of the renewal, is least when it equals that of one more.
        let spent = self.iterations + RENEWAL[usize::from(dimension > 1)];
        // Counts of whole iterations jitter by one.
        let is_stale = self.solves * iterations.saturating_sub(1) > spent;
        self.solves += 1;
        self.iterations += iterations;
        !is_stale && self.solves < LONGEST_LIFE
    }

    /// Whether a preconditioner for these `slopes` would be much the same.
    pub(crate) fn is_near(&self, slopes: &[f64]) -> bool {
        self.slopes.iter().zip(slopes).all(|(own, other)| (own - other).abs() <= 0.2 * own)
    }

    /// Whether solves can have left it, for so many `unknowns`.
    pub(crate) fn is_possible(&self, unknowns: usize) -> bool {
        self.slopes.len() == unknowns
            && self.slopes.iter().all(|slope| (0.0..f64::INFINITY).contains(slope))
            && self.solves < LONGEST_LIFE
            && self.iterations < 1 << 32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn life(iterations: impl Fn(u64) -> u64) -> u64 {
        let mut reference = Reference::default();
        (0..).find(|&solve| !reference.serve(iterations(solve), 2)).unwrap()
    }

    #[test]
    fn a_preconditioner_is_kept_until_its_solves_slow_down() {
        assert_eq!(life(|solve| 6 + solve % 2), LONGEST_LIFE - 1);
        assert_eq!(life(|solve| if solve < 100 { 6 } else { 9 }), 100);
        // With one more iteration in each solve, n (n - 1) - n (n - 1) / 2 passes 30 at 9.
        assert_eq!(life(|solve| 4 + solve), 9);
    }
}
