//! One warp. The path that is earliest in the code runs first, so that paths meet again; one that
//! waits for other lanes lets them run.

use super::collective::{self, Site};
use super::paths::{Path, Paths};
use super::registers::Registers;
use super::{Context, Launch, access, exchange, lanes, math, those};
use crate::memory::Block;
use crate::program::{Collective, Instruction, Operation, Type};
use crate::race::Clock;

pub enum Status {
    Running,
    AtBarrier,
    Done,
}

pub struct Warp {
    pub number: u8,
    pub registers: Registers,
    pub local: Vec<Block>,
    paths: Paths,
    pub executed: u64,
}

impl Warp {
    pub fn new(launch: &Launch, number: u8) -> Self {
        Self {
            number,
            registers: Registers::new(launch, number.into()),
            local: (0..32).map(|_| Block::new(launch.kernel.local_bytes)).collect(),
            paths: Paths::default(),
            executed: 0,
        }
    }

    pub fn start(&mut self, launch: &Launch, block: u32) {
        self.registers.start(launch, block);
        self.local.iter_mut().for_each(Block::forget);
        self.executed = 0;
        self.paths
            .join(0, u32::MAX >> (32 - (launch.threads() - 32 * u32::from(self.number)).min(32)));
    }

    /// Runs about `budget` instructions.
    pub fn run(&mut self, context: &mut Context, budget: u64) -> Result<Status, String> {
        let code = &context.launch.kernel.code;
        let end = self.executed + budget;
        while self.executed < end {
            let status = match self.paths.take_earliest() {
                Some((path, next)) => {
                    let stop = next.min(path.place + (end - self.executed) as usize);
                    self.follow(path, stop, context)?
                }
                None => self.meet_across_paths(code, context.clock)?,
            };
            if !matches!(status, Status::Running) {
                return Ok(status);
            }
        }
        Ok(Status::Running)
    }

    /// Runs a path until it comes to `stop`, branches or waits.
    fn follow(&mut self, path: Path, stop: usize, context: &mut Context) -> Result<Status, String> {
        let code = &context.launch.kernel.code;
        for place in path.place..stop {
            // The end of the body is a return.
            let Some(instruction) = code.get(place) else { return Ok(Status::Running) };
            let status = self.execute(instruction, Path { place, ..path }, context);
            if let Some(status) = status.map_err(|cause| format!("{cause}, at {instruction}"))? {
                return Ok(status);
            }
        }
        self.paths.join(stop, path.mask);
        Ok(Status::Running)
    }

    /// None if the whole path goes on to the next instruction. Otherwise its lanes have been placed.
    #[inline(always)]
    fn execute(
        &mut self,
        instruction: &Instruction,
        path: Path,
        context: &mut Context,
    ) -> Result<Option<Status>, String> {
        let active = match instruction.guard {
            None => path.mask,
            Some((predicate, wanted)) => {
                self.registers.undefined.require(predicate, 1, path.mask, "the condition")?;
                let truths = self.registers.truths(predicate);
                path.mask & if wanted { truths } else { !truths }
            }
        };
        self.executed += 1;
        let mut status: Option<Status> = None;
        match instruction.operation {
            _ if active == 0 => {}
            Operation::Fence => {}
            Operation::Trap => return Err("the kernel trapped".into()),
            Operation::Exit => status = Some(Status::Running),
            Operation::Branch { ref targets, is_uniform } => {
                let together = self.branch(instruction, targets, active)?;
                if is_uniform && together != path.mask {
                    let others = path.mask & !together;
                    return Err(format!(
                        "a uniform branch diverges: lanes {together:#010x} part from lanes {others:#010x}"
                    ));
                }
                status = Some(Status::Running);
            }
            Operation::Collective(_) => {
                let living = path.mask | self.paths.lanes();
                let done =
                    self.meet(&[Site { instruction, lanes: active }], living, context.clock)?;
                self.executed -= u64::from(done == 0);
                self.paths.add(Path { mask: active & !done, waits: true, ..path });
                self.paths.join(path.place + 1, done);
                status = Some(if done == 0 { Status::Running } else { status_after(instruction) });
            }
            Operation::ActiveMask => {
                self.registers.set(instruction.results[0], active, active.into())
            }
            Operation::Load(reference)
            | Operation::Store(reference)
            | Operation::Atomic(reference, _) => {
                access::execute(path.place, reference, active, self, context)?
            }
            _ => {
                let Registers { values, undefined } = &mut self.registers;
                undefined.propagate(instruction, active, values);
                math::execute(instruction, active, values)?
            }
        }
        if status.is_some() {
            self.paths.join(path.place + 1, path.mask & !active);
        }
        Ok(status)
    }

    /// Returns the lanes that go the same way as the first.
    fn branch(
        &mut self,
        instruction: &Instruction,
        targets: &[usize],
        active: u32,
    ) -> Result<u32, String> {
        let Some(&choice) = instruction.sources.first() else {
            self.paths.join(targets[0], active);
            return Ok(active);
        };
        self.registers.undefined.require(choice, Type::WORD.mask(), active, "the branch index")?;
        let indices = self.registers.values[choice].map(|index| index as u32);
        for lane in lanes(active) {
            let index = indices[lane];
            let target = targets.get(index as usize);
            let target = target
                .ok_or_else(|| format!("lane {lane}: the branch index {index} is out of range"))?;
            self.paths.join(*target, 1 << lane);
        }
        Ok(those(active, |lane| indices[lane] == indices[active.trailing_zeros() as usize]))
    }

    /// Runs the collectives whose members have all come, and returns their lanes.
    fn meet(&mut self, sites: &[Site], living: u32, clock: &mut Clock) -> Result<u32, String> {
        let mut done: u32 = 0;
        for group in collective::complete_groups(sites, living, &self.registers)? {
            let site = sites.iter().find(|site| site.lanes & group != 0);
            match site.map(|site| &site.instruction.operation) {
                Some(Operation::Collective(Collective::WarpBarrier)) => {
                    clock.warp_barrier(self.number, group)
                }
                Some(Operation::Collective(Collective::BlockBarrier { .. })) => {}
                _ => exchange::execute(sites, group, &mut self.registers),
            }
            done |= group;
        }
        Ok(done)
    }

    /// When every path waits, lanes at different instructions of one kind may be waiting for
    /// each other.
    fn meet_across_paths(
        &mut self,
        code: &[Instruction],
        clock: &mut Clock,
    ) -> Result<Status, String> {
        let site = |path: &Path| Site { instruction: &code[path.place], lanes: path.mask };
        let sites: Vec<Site> = self.paths.all().iter().map(site).collect();
        if sites.is_empty() {
            return Ok(Status::Done);
        }
        let places = || {
            let describe =
                |site: &Site| format!("lanes {:#010x} at {}", site.lanes, site.instruction);
            sites.iter().map(describe).collect::<Vec<String>>().join(" and ")
        };
        let done = self
            .meet(&sites, self.paths.lanes(), clock)
            .map_err(|cause| format!("{cause}, with {}", places()))?;
        let Some(passed) = sites.iter().find(|site| site.lanes & done != 0) else {
            return Err(format!("{} wait for ever", places()));
        };
        self.executed += sites.iter().filter(|site| site.lanes & done != 0).count() as u64;
        self.paths.release(done);
        Ok(status_after(passed.instruction))
    }
}

fn status_after(collective: &Instruction) -> Status {
    match collective.operation {
        Operation::Collective(Collective::BlockBarrier { .. }) => Status::AtBarrier,
        _ => Status::Running,
    }
}
