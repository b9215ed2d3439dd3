//! Loads, stores and atomics.

use super::warp::Warp;
use super::{Context, lanes};
use crate::memory::{Access, Block, LOCAL_WINDOW};
use crate::program::{Instruction, Operation, Space};

pub fn execute(
    instruction: &Instruction,
    active: u32,
    warp: &mut Warp,
    context: &mut Context,
) -> Access<()> {
    let (Operation::Load(space, offset)
    | Operation::Store(space, offset)
    | Operation::AtomicAdd(space, offset)) = instruction.operation
    else {
        unreachable!("the warp runs the other operations");
    };
    let (values, pointer) = instruction.operands.split_at(instruction.operands.len() - 1);
    let (is_load, is_atomic) = (
        matches!(instruction.operation, Operation::Load(..)),
        matches!(instruction.operation, Operation::AtomicAdd(..)),
    );
    let (data, width) = (instruction.data, instruction.data.bits as usize / 8);
    let (mut sectors, mut sector_count) = ([0; 32], 0);
    for lane in lanes(active) {
        let address = warp.registers[pointer[0]][lane].wrapping_add_signed(offset);
        if address % (if is_atomic { width } else { width * values.len() }) as u64 != 0 {
            return Err(format!("lane {lane}: misaligned address {address:#x}"));
        }
        let read = |block: &Block, at: u64| {
            let bytes = block.read(at, width).map_err(|cause| format!("lane {lane}: {cause}"))?;
            Ok::<u64, String>(
                data.extend(
                    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)),
                ),
            )
        };
        let (block, start) = match space {
            Space::Param if is_load => {
                for (&register, at) in values.iter().zip((address..).step_by(width)) {
                    warp.registers[register][lane] = read(&context.launch.parameters, at)?;
                }
                continue;
            }
            Space::Param | Space::Constant if !is_load => {
                return Err("the space is read-only".into());
            }
            Space::Shared => (&mut context.shared, address),
            Space::Local => (&mut warp.local[lane], address),
            Space::Generic if address >> 32 == LOCAL_WINDOW >> 32 => {
                (&mut warp.local[lane], address - LOCAL_WINDOW)
            }
            _ => {
                if sector_count == 0 && (!is_load || space == Space::Constant) {
                    context.global.note(address, !is_load)?;
                }
                if is_atomic
                    || !sectors[..sector_count].iter().rev().any(|&sector| sector == address / 32)
                {
                    sectors[sector_count] = address / 32;
                    sector_count += 1;
                }
                context.global.find(address)?
            }
        };
        let write = |block: &mut Block, at: u64, value: u64| {
            block
                .write(at, &value.to_le_bytes()[..width])
                .map_err(|cause| format!("lane {lane}: {cause}"))
        };
        if is_atomic {
            let old = read(block, start)?;
            write(block, start, old.wrapping_add(warp.registers[values[1]][lane]))?;
            warp.registers[values[0]][lane] = old;
            continue;
        }
        for (&register, at) in values.iter().zip((start..).step_by(width)) {
            let register = &mut warp.registers[register][lane];
            if is_load { *register = read(block, at)? } else { write(block, at, *register)? }
        }
    }
    let counts = &mut context.counts;
    *match space {
        _ if is_atomic => &mut counts.global_atomics,
        Space::Constant => &mut counts.read_only_sectors,
        _ if is_load => &mut counts.load_sectors,
        _ => &mut counts.store_sectors,
    } += sector_count as u64;
    Ok(())
}
