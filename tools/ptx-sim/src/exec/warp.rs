//! One warp. Its lanes diverge into paths, each with its own place in the code. The path that is
//! earliest runs first, so that paths meet again; one that waits for other lanes lets them run.

use super::{Context, Lanes, Launch, access, collective, lanes, math};
use crate::memory::Block;
use crate::program::{Initial, Instruction, Operation};

pub enum Status {
    Running,
    AtBarrier,
    Done,
}

#[derive(Clone, Copy)]
struct Path {
    place: usize,
    mask: u32,
    waits: bool,
}

pub struct Warp {
    number: u32,
    pub registers: Vec<Lanes>,
    pub local: Vec<Block>,
    /// In order of place.
    paths: Vec<Path>,
    pub executed: u64,
}

/// What an undefined register holds, so that using one shows.
const POISON: u64 = 0xdead_beef_dead_beef;

impl Warp {
    pub fn new(launch: &Launch, number: u32) -> Self {
        let value = |initial: Initial, lane: usize| match initial {
            Initial::Undefined | Initial::Block => POISON,
            Initial::Constant(value) => value,
            Initial::Thread => u64::from(32 * number) + lane as u64,
            Initial::Lane => lane as u64,
            Initial::BlockSize => launch.threads.into(),
            Initial::GridSize => launch.blocks.into(),
        };
        let registers = launch
            .kernel
            .registers
            .iter()
            .map(|&initial| std::array::from_fn(|lane| value(initial, lane)));
        Self {
            number,
            registers: registers.collect(),
            local: Vec::new(),
            paths: Vec::new(),
            executed: 0,
        }
    }

    pub fn start(&mut self, launch: &Launch, block: u32) {
        if let Some(register) =
            launch.kernel.registers.iter().position(|&initial| initial == Initial::Block)
        {
            self.registers[register] = [block.into(); 32];
        }
        self.local = (0..32).map(|_| Block::new(launch.kernel.local_bytes)).collect();
        self.executed = 0;
        self.join(0, u32::MAX >> (32 - (launch.threads - 32 * self.number).min(32)));
    }

    /// Runs up to `budget` instructions.
    pub fn run(&mut self, context: &mut Context, budget: usize) -> Result<Status, String> {
        let code = &context.launch.kernel.code;
        for _ in 0..budget {
            let Some(index) = self.paths.iter().position(|path| !path.waits) else {
                return match self.paths.first() {
                    None => Ok(Status::Done),
                    Some(path) => Err(format!(
                        "lanes {:#010x} wait for ever at `{}`",
                        path.mask, code[path.place].source
                    )),
                };
            };
            let Path { place, mask, .. } = self.paths[index];
            let instruction = code.get(place).ok_or("ran past the end of the code")?;
            let active = instruction.guard.map_or(mask, |(predicate, wanted)| {
                let set = self.registers[predicate]
                    .iter()
                    .enumerate()
                    .fold(0, |set, (lane, value)| set | (*value as u32 & 1) << lane);
                mask & if wanted { set } else { !set }
            });
            if !self.is_complete(instruction, active) {
                self.paths[index].waits = true;
                continue;
            }
            self.paths.remove(index);
            self.executed += 1;
            let onward = self
                .execute(instruction, active, context)
                .map_err(|cause| format!("{cause}, at `{}`", instruction.source))?;
            self.join(place + 1, mask & !active | onward);
            if matches!(instruction.operation, Operation::Barrier) && active != 0 {
                return Ok(Status::AtBarrier);
            }
        }
        Ok(Status::Running)
    }

    /// Whether every living lane that the instruction waits for has come.
    fn is_complete(&self, instruction: &Instruction, active: u32) -> bool {
        let members = match (&instruction.operation, instruction.operands.last()) {
            _ if active == 0 => return true,
            (Operation::Barrier, _) => u32::MAX,
            (Operation::Collective(_), Some(&members)) => {
                lanes(active).fold(0, |all, lane| all | self.registers[members][lane] as u32)
            }
            _ => return true,
        };
        self.paths.iter().all(|path| path.mask & members & !active == 0)
    }

    /// Returns the active lanes that go on to the next instruction.
    fn execute(
        &mut self,
        instruction: &Instruction,
        active: u32,
        context: &mut Context,
    ) -> Result<u32, String> {
        match &instruction.operation {
            _ if active == 0 => {}
            Operation::Branch(targets) => {
                match instruction.operands.first() {
                    None => self.join(targets[0], active),
                    Some(&choice) => {
                        for lane in lanes(active) {
                            let target = targets.get(self.registers[choice][lane] as u32 as usize);
                            self.join(
                                *target.ok_or("the branch index is out of range")?,
                                1 << lane,
                            );
                        }
                    }
                }
                return Ok(0);
            }
            Operation::Return => {
                self.paths.iter_mut().for_each(|path| path.waits = false);
                return Ok(0);
            }
            Operation::Trap => return Err("the kernel trapped".into()),
            Operation::Barrier => {}
            Operation::Load(..) | Operation::Store(..) | Operation::AtomicAdd(..) => {
                access::execute(instruction, active, self, context)?
            }
            Operation::Collective(kind) => {
                collective::execute(*kind, instruction, active, &mut self.registers)?
            }
            _ => math::execute(instruction, active, &mut self.registers)?,
        }
        Ok(active)
    }

    /// Sends the lanes of `mask` to `place`, where they merge with any that are there.
    fn join(&mut self, place: usize, mask: u32) {
        let index = self.paths.partition_point(|path| path.place < place);
        match self.paths.get_mut(index) {
            _ if mask == 0 => {}
            Some(path) if path.place == place => {
                (path.mask, path.waits) = (path.mask | mask, false)
            }
            _ => self.paths.insert(index, Path { place, mask, waits: false }),
        }
    }
}
