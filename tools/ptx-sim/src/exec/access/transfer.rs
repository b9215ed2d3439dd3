//! Moving one lane's values, of `WIDTH` bytes each, between its registers and memory.

use super::atomic::updated;
use crate::exec::registers::Registers;
use crate::memory::{Access, Block, Partial};
use crate::program::{Instruction, Operation, Space};

#[inline(always)]
pub fn load<const WIDTH: usize>(
    instruction: &Instruction,
    block: &Block,
    start: u64,
    lane: usize,
    registers: &mut Registers,
) -> Access<()> {
    for (i, &result) in instruction.results.iter().enumerate() {
        let value = block.load::<WIDTH>(start + (i * WIDTH) as u64)?;
        registers.values[result][lane] = instruction.data.extend(value);
    }
    Ok(())
}

/// For memory that threads have in common.
#[inline(always)]
pub fn common<const WIDTH: usize>(
    instruction: &Instruction,
    space: Space,
    block: &mut Block,
    start: u64,
    lane: usize,
    registers: &mut Registers,
) -> Access<()> {
    match instruction.operation {
        _ if space == Space::Constant && !block.is_constant => {
            return Err("the address is not of constant memory".into());
        }
        Operation::Load(_) => load::<WIDTH>(instruction, block, start, lane, registers)?,
        _ if block.is_constant => return Err("constant memory is read-only".into()),
        Operation::Atomic(_, update) => {
            let old = block.load::<WIDTH>(start)?;
            let operand = |i: usize| registers.values[instruction.sources[i]][lane];
            block.store::<WIDTH>(
                start,
                updated(update, instruction.data, space, old, operand(0), operand(1)),
            )?;
            if let Some(&result) = instruction.results.first() {
                registers.values[result][lane] = old;
            }
        }
        _ => {
            for (i, &source) in instruction.stored_sources().iter().enumerate() {
                block.store::<WIDTH>(start + (i * WIDTH) as u64, registers.values[source][lane])?;
            }
        }
    }
    Ok(())
}

/// For a thread's own memory, through which compilers copy padding and unwritten values.
pub fn local<const WIDTH: usize>(
    instruction: &Instruction,
    block: &mut Block,
    start: u64,
    lane: usize,
    registers: &mut Registers,
) -> Access<()> {
    if matches!(instruction.operation, Operation::Atomic(..)) {
        return Err("an atomic on local memory".into());
    }
    let Registers { values, undefined } = registers;
    for (i, &result) in instruction.results.iter().enumerate() {
        let Partial { value, holes } = block.load_partial::<WIDTH>(start + (i * WIDTH) as u64)?;
        values[result][lane] = instruction.data.extend(value);
        undefined.set_holes(result, lane, instruction.data.extend(holes));
        if holes != 0 {
            undefined.other_source = Some("uninitialised local memory");
        }
    }
    for (i, &source) in instruction.stored_sources().iter().enumerate() {
        let partial = Partial { value: values[source][lane], holes: undefined.holes(source, lane) };
        block.store_partial::<WIDTH>(start + (i * WIDTH) as u64, partial)?;
    }
    Ok(())
}
