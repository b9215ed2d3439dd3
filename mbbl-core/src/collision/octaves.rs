/// Buckets that cut each doubling of a positive number into equal parts, so that its bits tell its bucket.
#[derive(Clone, Copy, Debug)]
pub struct Octaves {
    /// Bucket 0 has all below 2 to this power.
    pub lowest: i32,
    /// The last bucket has all from 2 to this power up.
    pub highest: i32,
    /// A doubling has 2 to this power.
    pub bits: u32,
}

impl Octaves {
    /// The number of buckets.
    pub const fn count(self) -> u32 {
        (((self.highest - self.lowest) as u32) << self.bits) + 2
    }

    /// The bucket of `x`, which is not negative. That of NaN is the last.
    #[inline(always)]
    pub fn bucket(self, x: f64) -> u32 {
        let bucket = (x.to_bits() >> (52 - self.bits)) as u32;
        bucket.saturating_sub(self.before_first()).min(self.count() - 1)
    }

    /// The least number in a `bucket`.
    pub fn start(self, bucket: u32) -> f64 {
        match bucket {
            0 => 0.0,
            _ => f64::from_bits(u64::from(bucket + self.before_first()) << (52 - self.bits)),
        }
    }

    #[inline(always)]
    const fn before_first(self) -> u32 {
        (((self.lowest + 1023) as u32) << self.bits) - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buckets_start_at_equal_parts_of_each_doubling() {
        let octaves = Octaves { lowest: -1, highest: 1, bits: 1 };
        assert_eq!([0, 1, 2, 3, 4, 5].map(|i| octaves.start(i)), [0.0, 0.5, 0.75, 1.0, 1.5, 2.0]);
        let numbers = [0.0, 0.49, 0.5, 1.49, 2.0, 1e300, f64::NAN];
        assert_eq!(numbers.map(|x| octaves.bucket(x)), [0, 0, 1, 3, 5, 5, 5]);
    }
}
