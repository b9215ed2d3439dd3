//! Running a launch: blocks one after another, and the warps of a block in turns.

mod access;
mod collective;
mod math;
mod warp;

use crate::memory::{Block, Global};
use crate::program::Kernel;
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
}

pub struct Launch<'a> {
    pub kernel: &'a Kernel,
    pub blocks: u32,
    pub threads: u32,
    pub parameters: Block,
    /// The seed of the order of blocks and warps; 0 runs them in order.
    pub order: u64,
}

/// What the warps of a running block share.
struct Context<'a> {
    launch: &'a Launch<'a>,
    global: &'a mut Global,
    shared: Block,
    counts: Counts,
}

/// A warp that runs this long is taken to be stuck.
const WATCHDOG: u64 = 1 << 30;

impl Launch<'_> {
    pub fn run(&self, global: &mut Global) -> Result<Counts, String> {
        global.begin_launch();
        let mut context =
            Context { launch: self, global, shared: Block::new(0), counts: Counts::default() };
        let (mut state, mut blocks) = (self.order, (0..self.blocks).collect::<Vec<u32>>());
        let mut random = |below: usize| {
            state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(0x1405_7b7e_f767_814f);
            if self.order == 0 { below - 1 } else { (state >> 33) as usize % below }
        };
        (1..blocks.len()).for_each(|last| blocks.swap(last, random(last + 1)));
        let mut warps: Vec<Warp> =
            (0..self.threads.div_ceil(32)).map(|number| Warp::new(self, number)).collect();
        for block in blocks {
            context.shared = Block::new(self.kernel.shared_bytes);
            warps.iter_mut().for_each(|warp| warp.start(self, block));
            let (mut ready, mut waiting) =
                ((0..warps.len()).rev().collect::<Vec<usize>>(), Vec::new());
            while !ready.is_empty() {
                let turn = random(ready.len());
                let warp = &mut warps[ready[turn]];
                match warp.run(&mut context, 1 + random(200)) {
                    Ok(Status::Running) if warp.executed < WATCHDOG => {}
                    Ok(Status::Running) => {
                        return Err(format!(
                            "{}: a warp of block {block} does not end",
                            self.kernel.name
                        ));
                    }
                    Ok(Status::AtBarrier) => waiting.push(ready.swap_remove(turn)),
                    Ok(Status::Done) => drop(ready.swap_remove(turn)),
                    Err(cause) => {
                        return Err(format!(
                            "{}, block {block}, warp {}: {cause}",
                            self.kernel.name, ready[turn]
                        ));
                    }
                }
                if ready.is_empty() {
                    std::mem::swap(&mut ready, &mut waiting);
                }
            }
            context.counts.instructions += warps.iter().map(|warp| warp.executed).sum::<u64>();
        }
        Ok(context.counts)
    }
}

fn lanes(mask: u32) -> impl Iterator<Item = usize> {
    let rest = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rest.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}
