//! The steps in which moments are taken. That costs several moves, so one step stands for a stretch of them.

/// By default there are so many stretches of one step, as many of two, then of four, and so on up to the longest. A
/// short run then has enough samples, and a long one spends little time on them.
const OF_EACH_LENGTH: u64 = 4;
const LONGEST: u64 = 256;

/// 2^64 over the golden ratio. Its multiples place the samples in their stretches, so that they meet all phases of
/// any wave.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The steps that a sample stands for, if one is due after `count` steps. Stretches may `all` have one length.
pub fn stretch_of_sample(count: u64, all: Option<u64>) -> Option<u64> {
    let place = if all.is_some() { count } else { count + OF_EACH_LENGTH };
    let length = all.unwrap_or_else(|| LONGEST.min(1 << (place / OF_EACH_LENGTH).ilog2()));
    let share = (place / length).wrapping_mul(GOLDEN);
    let offset = (u128::from(share) * u128::from(length)) >> 64;
    (u128::from(place % length) == offset).then_some(length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stretch_has_one_sample() {
        let covered =
            |steps, all| (0..steps).filter_map(|count| stretch_of_sample(count, all)).sum::<u64>();
        for steps in [1, 4, 12, 28, 1020, 1020 + 7 * 256] {
            assert_eq!(covered(steps, None), steps);
        }
        assert_eq!([covered(9, Some(1)), covered(700, Some(7))], [9, 700]);
    }

    #[test]
    fn samples_meet_all_phases_of_a_wave_whose_period_is_their_stretch_or_part_of_it() {
        for period in [2.0, 64.0, 256.0, 400.0, 512.0] {
            let phase = |count: u64| std::f64::consts::TAU * count as f64 / period;
            let samples = (0..100_000).filter_map(|count| {
                Some(stretch_of_sample(count, None)? as f64 * phase(count).cos())
            });
            assert!(samples.sum::<f64>().abs() < 3000.0, "{period}");
        }
    }
}
