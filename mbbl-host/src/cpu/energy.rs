use super::simd::Lanes;
use mbbl_core::internal::ROUNDER;

/// The two limbs of a thread's energy.
#[derive(Default)]
pub struct EnergySum {
    /// By limb and lane: the wrapping sums of the bits of the latest terms, each plus `ROUNDER`.
    lanes: [[f64; 8]; 2],
    terms: u64,
    earlier: [i128; 2],
}

impl EnergySum {
    /// Twice this many limbs of 50 bits fit in a word.
    const MOST_TERMS: u64 = 2048;

    /// The running sums, for a batch.
    #[inline(always)]
    pub fn open<L: Lanes>(&self) -> [L; 2] {
        [L::load(&self.lanes[0]), L::load(&self.lanes[1])]
    }

    #[inline(always)]
    pub fn add<L: Lanes>(sums: &mut [L; 2], limbs: [L; 2]) {
        for limb in 0..2 {
            sums[limb] = sums[limb].bits_add(limbs[limb] + L::splat(ROUNDER));
        }
    }

    /// Takes back the `sums`, to which so many `terms` have been added.
    #[inline(always)]
    pub fn close<L: Lanes>(&mut self, sums: [L; 2], terms: usize) {
        for limb in 0..2 {
            sums[limb].store(&mut self.lanes[limb]);
        }
        self.terms += terms as u64;
        if self.terms >= Self::MOST_TERMS {
            self.carry();
        }
    }

    pub fn take(&mut self) -> [i128; 2] {
        self.carry();
        std::mem::take(&mut self.earlier)
    }

    #[inline(never)]
    fn carry(&mut self) {
        let rounders = ROUNDER.to_bits().wrapping_mul(std::mem::take(&mut self.terms));
        for (earlier, lanes) in self.earlier.iter_mut().zip(std::mem::take(&mut self.lanes)) {
            let sum = lanes.iter().fold(0u64, |sum, lane| sum.wrapping_add(lane.to_bits()));
            *earlier += i128::from(sum.wrapping_sub(rounders) as i64);
        }
    }
}
