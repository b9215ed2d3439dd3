//! The order that barriers give. Time steps on with each block and each barrier, and is never 0.

use crate::exec::lanes;

/// A time for each lane of a warp.
pub type Times = [u64; 32];

#[derive(Default)]
pub struct Clock {
    pub now: u64,
    pub launch_start: u64,
    pub block_start: u64,
    /// The time of the running block's last barrier, or of its start.
    pub phase_start: u64,
    /// The start and the number of each block of the launch so far.
    blocks: Vec<(u64, u32)>,
    /// What lane `b` of warp `w` did before the time `known[w][a][b]` is ordered before what
    /// lane `a` does now.
    known: Vec<[Times; 32]>,
    /// For the stamps of this phase whose lanes need a time each.
    pub(super) tables: Vec<Times>,
}

impl Clock {
    pub fn begin_launch(&mut self, warps: usize) {
        self.now += 1;
        self.launch_start = self.now;
        self.blocks.clear();
        self.known.resize(self.known.len().max(warps), [[0; 32]; 32]);
    }

    pub fn begin_block(&mut self, number: u32) {
        self.block_barrier();
        self.block_start = self.now;
        self.blocks.push((self.now, number));
    }

    pub fn block_barrier(&mut self) {
        self.now += 1;
        self.phase_start = self.now;
        self.tables.clear();
    }

    /// Each lane of `group` learns of all that any of them has done or has learnt of.
    pub fn warp_barrier(&mut self, warp: u8, group: u32) {
        self.now += 1;
        let known = &mut self.known[usize::from(warp)];
        let mut joined: Times = [self.now; 32];
        for outsider in lanes(!group) {
            joined[outsider] = lanes(group).map(|lane| known[lane][outsider]).fold(0, u64::max);
        }
        for lane in lanes(group) {
            known[lane] = joined;
        }
    }

    /// The times before which the accesses of each lane are ordered before those of `lane`. Its
    /// own entry is the time of its last warp barrier.
    #[inline(always)]
    pub(super) fn known(&self, warp: u8, lane: usize) -> &Times {
        &self.known[usize::from(warp)][lane]
    }

    /// The number of the block that ran at a time in this launch.
    pub(super) fn block_at(&self, time: u64) -> u32 {
        self.blocks[self.blocks.partition_point(|&(start, _)| start <= time) - 1].1
    }
}
