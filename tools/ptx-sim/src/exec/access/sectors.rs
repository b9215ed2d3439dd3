//! Counting the traffic to global memory.

/// The different 32-byte sectors that the lanes of one instruction touch.
#[derive(Default)]
pub struct Sectors {
    numbers: [u64; 32],
    pub count: usize,
}

impl Sectors {
    #[inline(always)]
    pub fn add(&mut self, address: u64) {
        if !self.numbers[..self.count].iter().rev().any(|&number| number == address / 32) {
            self.numbers[self.count] = address / 32;
            self.count += 1;
        }
    }
}
