use crate::elementary::{ln, sin_cos_of_turns, sqrt};

/// Counter-based random numbers (Philox 4x32-10).
///
/// A stream depends on its seed, particle id and step alone, so results do not depend on the order
/// of the particles, the threads or the device. With the `rand` feature it is a `rand` generator.
#[derive(Clone, Debug)]
pub struct Philox {
    key: [u32; 2],
    counter: [u32; 4],
    spare: Option<u64>,
}

impl Philox {
    /// The stream of one particle at one step. It repeats after 2^33 draws.
    #[inline(always)]
    pub fn new(seed: u64, id: u64, step: u64) -> Self {
        let high = |word: u64| (word >> 32) as u32;
        Self {
            key: [seed as u32, high(seed) ^ high(step)],
            counter: [0, step as u32, id as u32, high(id)],
            spare: None,
        }
    }

    /// The stream of one particle of a `species` at one step, for one `purpose`, which is any number.
    ///
    /// With one seed, streams that differ in any other argument never overlap, up to step 2^48. They are
    /// unrelated to those of [`Self::new`].
    #[inline]
    pub fn keyed(seed: u64, purpose: u32, species: u16, id: u64, step: u64) -> Self {
        Self::new(Self::key(seed, purpose, species), id, step)
    }

    /// What [`Self::keyed`] passes to [`Self::new`] as the seed.
    #[doc(hidden)]
    #[inline]
    pub fn key(seed: u64, purpose: u32, species: u16) -> u64 {
        // Scrambled, or the next seed would have the streams of the next purpose.
        scramble(seed) ^ u64::from(purpose) ^ u64::from(species) << 48
    }

    /// An id for a new particle, which depends on this stream alone. It has 63 random bits, and its top bit
    /// is set, so it differs from any id that was counted from zero.
    #[inline]
    pub fn new_id(&mut self) -> u64 {
        self.bits() | 1 << 63
    }

    /// The next 64 random bits.
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        if let Some(spare) = self.spare.take() {
            return spare;
        }
        let [a, b, c, d] = encrypt(self.counter, self.key);
        self.counter[0] = self.counter[0].wrapping_add(1);
        self.spare = Some(u64::from(c) | u64::from(d) << 32);
        u64::from(a) | u64::from(b) << 32
    }

    /// A uniform number strictly between 0 and 1.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) * crate::real::power_of_two(-52)
    }

    /// Four such numbers of 32 bits each, from one `block` of the stream.
    #[inline(always)]
    pub(crate) fn four(&self, block: u32) -> [f64; 4] {
        let [_, step, low, high] = self.counter;
        let [a, b, c, d] = encrypt([block, step, low, high], self.key);
        let share = |word: u32| (f64::from(word) + 0.5) * crate::real::power_of_two(-32);
        [share(a), share(b), share(c), share(d)]
    }

    /// Two independent standard normal numbers (Box-Muller), the same on every platform.
    #[inline(always)]
    pub fn normal_pair(&mut self) -> [f64; 2] {
        let radius = sqrt(-2.0 * ln(self.uniform()));
        let [sin, cos] = sin_cos_of_turns(self.uniform());
        [radius * cos, radius * sin]
    }
}

/// 2^64 over the golden ratio. Its multiples cover the circle more evenly than those of any other number.
pub(crate) const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// One step of SplitMix64, which is one to one.
#[inline(always)]
pub(crate) fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(GOLDEN);
    let word = (word ^ word >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ word >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ word >> 31
}

#[inline(always)]
fn encrypt(mut words: [u32; 4], mut key: [u32; 2]) -> [u32; 4] {
    for _ in 0..10 {
        let p = 0xD251_1F53 * u64::from(words[0]);
        let q = 0xCD9E_8D57 * u64::from(words[2]);
        let p_high = (p >> 32) as u32;
        let q_high = (q >> 32) as u32;
        words = [q_high ^ words[1] ^ key[0], q as u32, p_high ^ words[3] ^ key[1], p as u32];
        key = [key[0].wrapping_add(0x9E37_79B9), key[1].wrapping_add(0xBB67_AE85)];
    }
    words
}

#[cfg(feature = "rand")]
impl rand::TryRng for Philox {
    type Error = core::convert::Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        Ok(self.bits() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.bits().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_published_known_answers() {
        assert_eq!(encrypt([0; 4], [0; 2]), [0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8]);
        assert_eq!(
            encrypt([0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344], [0xa4093822, 0x299f31d0]),
            [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1]
        );
    }

    /// Among them are the pairs that would coincide if two arguments were added or shared their bits.
    #[test]
    fn streams_that_differ_in_any_argument_share_no_draw() {
        const VALUES: [u64; 5] = [0, 1, 2, 1 << 15, 1 << 32];
        let mut draws = [0; 4 * 5 * 4 * 4 * 5 * 5];
        for (mut place, block) in draws.chunks_mut(4).enumerate() {
            let [seed, purpose, species, id, step] = [5, 4, 4, 5, 5].map(|count| {
                let value = VALUES[place % count];
                place /= count;
                value
            });
            let mut random = Philox::keyed(seed, purpose as u32, species as u16, id, step);
            block.fill_with(|| random.bits());
        }
        draws.sort_unstable();
        assert!(draws.windows(2).all(|pair| pair[0] != pair[1]));
    }

    #[test]
    fn normal_numbers_have_unit_variance_and_kurtosis_three() {
        let draws = || (0..100_000).flat_map(|id| Philox::new(7, id, 3).normal_pair());
        let moment = |power| draws().map(|x| libm::pow(x, power)).sum::<f64>() / 200_000.0;
        assert!(moment(1.0).abs() < 0.01);
        assert!((moment(2.0) - 1.0).abs() < 0.01);
        assert!((moment(4.0) - 3.0).abs() < 0.1);
    }
}
