use mbbl_core::internal::ROUNDER;

/// The two limbs of a thread's energy.
#[derive(Default)]
pub struct EnergySum {
    /// By limb and lane: the wrapping sums of the bits of the latest terms, each plus `ROUNDER`.
    pub lanes: [[f64; 8]; 2],
    pub terms: u64,
    earlier: [i128; 2],
}

impl EnergySum {
    /// Twice this many limbs of 50 bits fit in a word.
    pub const MOST_TERMS: u64 = 2048;

    pub fn take(&mut self) -> [i128; 2] {
        self.carry();
        std::mem::take(&mut self.earlier)
    }

    #[inline(never)]
    pub fn carry(&mut self) {
        let rounders = ROUNDER.to_bits().wrapping_mul(std::mem::take(&mut self.terms));
        for (earlier, lanes) in self.earlier.iter_mut().zip(std::mem::take(&mut self.lanes)) {
            let sum = lanes.iter().fold(0u64, |sum, lane| sum.wrapping_add(lane.to_bits()));
            *earlier += i128::from(sum.wrapping_sub(rounders) as i64);
        }
    }
}
