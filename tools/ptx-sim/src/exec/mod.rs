//! Running a launch: blocks one after another, and the warps of a block in turns.

mod access;
mod collective;
mod exchange;
mod math;
mod paths;
mod registers;
mod undefined;
mod warp;

use crate::memory::{Block, Global, Shared};
use crate::program::Kernel;
use crate::race::Clock;
use warp::{Status, Warp};

/// One value for each lane.
type Lanes = [u64; 32];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    /// Each counts once for a warp, or for each diverged part of it.
    pub instructions: u64,
    /// The 32-byte sectors that each global access of a warp touches.
    pub load_sectors: u64,
    pub read_only_sectors: u64,
    pub store_sectors: u64,
    /// Each counts once for a thread.
    pub global_atomics: u64,
    pub shared_atomics: u64,
}

pub struct Launch<'a> {
    pub kernel: &'a Kernel,
    pub grid: [u32; 3],
    pub block: [u32; 3],
    pub dynamic_shared_bytes: usize,
    pub parameters: Block,
    /// The seed of the order of blocks and warps; 0 runs them in order.
    pub order: u64,
}

/// What the warps of a running block share.
struct Context<'a> {
    launch: &'a Launch<'a>,
    global: &'a mut Global,
    shared: Shared,
    clock: &'a mut Clock,
    counts: Counts,
}

/// The choices of what runs next.
struct Schedule {
    is_random: bool,
    state: u64,
}

impl Schedule {
    fn choose(&mut self, below: usize) -> usize {
        self.state =
            self.state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(0x1405_7b7e_f767_814f);
        if self.is_random { (self.state >> 33) as usize % below } else { below - 1 }
    }
}

/// A warp that runs this long is taken to be stuck.
const WATCHDOG: u64 = 1 << 30;

impl Launch<'_> {
    /// All launches on the same memory must have the same clock.
    pub fn run(&self, global: &mut Global, clock: &mut Clock) -> Result<Counts, String> {
        let shared = Shared::new(self.dynamic_shared_bytes, &self.kernel.shared);
        let mut context =
            Context { launch: self, global, shared, clock, counts: Counts::default() };
        let mut schedule = Schedule { is_random: self.order != 0, state: self.order };
        let mut blocks: Vec<u32> = (0..self.grid.iter().product()).collect();
        for last in 1..blocks.len() {
            blocks.swap(last, schedule.choose(last + 1));
        }
        let mut warps: Vec<Warp> =
            (0..self.threads().div_ceil(32)).map(|number| Warp::new(self, number as u8)).collect();
        context.clock.begin_launch(warps.len());
        for block in blocks {
            context.clock.begin_block(block);
            context.shared.forget();
            for warp in &mut warps {
                warp.start(self, block);
            }
            run_block(&mut warps, &mut context, &mut schedule)
                .map_err(|cause| format!("{}, block {block}, {cause}", self.kernel.name))?;
            context.counts.instructions += warps.iter().map(|warp| warp.executed).sum::<u64>();
        }
        Ok(context.counts)
    }

    fn threads(&self) -> u32 {
        self.block.iter().product()
    }
}

fn run_block(
    warps: &mut [Warp],
    context: &mut Context,
    schedule: &mut Schedule,
) -> Result<(), String> {
    let mut ready: Vec<usize> = (0..warps.len()).rev().collect();
    let mut waiting: Vec<usize> = Vec::new();
    while !ready.is_empty() {
        let turn = schedule.choose(ready.len());
        let number = ready[turn];
        let warp = &mut warps[number];
        match warp.run(context, 1 + schedule.choose(200) as u64) {
            Ok(Status::Running) if warp.executed < WATCHDOG => {}
            Ok(Status::Running) => return Err(format!("warp {number}: it does not end")),
            Ok(Status::AtBarrier) => waiting.push(ready.swap_remove(turn)),
            Ok(Status::Done) => drop(ready.swap_remove(turn)),
            Err(cause) => return Err(format!("warp {number}: {cause}")),
        }
        if ready.is_empty() {
            context.clock.block_barrier();
            std::mem::swap(&mut ready, &mut waiting);
        }
    }
    Ok(())
}

/// The numbers of the set bits.
#[inline(always)]
pub fn lanes(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize % 32);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

/// The lanes of `mask` that are chosen.
#[inline(always)]
fn those(mask: u32, is_chosen: impl Fn(usize) -> bool) -> u32 {
    lanes(mask).fold(0, |chosen, lane| chosen | u32::from(is_chosen(lane)) << lane)
}
