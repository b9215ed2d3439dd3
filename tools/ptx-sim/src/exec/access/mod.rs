//! Loads, stores and atomics: which memory each lane reaches, and whether it may.

mod atomic;
mod sectors;
mod transfer;

use super::undefined::ALL;
use super::warp::Warp;
use super::{Context, lanes};
use crate::memory::{Access, space_of, window};
use crate::program::{Initial, Operation, Reference, Space, Type, Usage};
use crate::race::Visit;
use sectors::Sectors;

/// Runs the instruction at `place`.
pub fn execute(
    place: usize,
    reference: Reference,
    active: u32,
    warp: &mut Warp,
    context: &mut Context,
) -> Access<()> {
    let kernel = context.launch.kernel;
    let instruction = &kernel.code[place];
    let pointer = instruction.last_source();
    let bits = if reference.space == Space::Shared { Type::WORD.mask() } else { ALL };
    warp.registers.undefined.require(pointer, bits, active, "the address")?;
    // A parameter that is read by its name is the same for all lanes, so one reads for the others.
    let is_uniform = reference.space == Space::Param
        && matches!(kernel.registers[pointer], Initial::Constant(_));
    let first = active.trailing_zeros() as usize;
    let chosen = if is_uniform { 1 << first } else { active };
    let local = match instruction.data.bits {
        8 => each_lane::<1>(place, reference, chosen, warp, context)?,
        16 => each_lane::<2>(place, reference, chosen, warp, context)?,
        32 => each_lane::<4>(place, reference, chosen, warp, context)?,
        _ => each_lane::<8>(place, reference, chosen, warp, context)?,
    };
    if is_uniform {
        for &result in &instruction.results {
            warp.registers.set(result, active, warp.registers.values[result][first]);
        }
    }
    // Local memory keeps the holes of what it is given, as a register does.
    let undefined = &mut warp.registers.undefined;
    for &value in instruction.stored_sources() {
        undefined.require(value, instruction.data.mask(), active & !local, "the stored value")?;
    }
    undefined.define(&instruction.results, active & !local);
    Ok(())
}

/// `WIDTH` is the size of one value. Returns the lanes that reached local memory.
fn each_lane<const WIDTH: usize>(
    place: usize,
    reference: Reference,
    active: u32,
    warp: &mut Warp,
    context: &mut Context,
) -> Access<u32> {
    let Reference { offset, usage, .. } = reference;
    let code = &context.launch.kernel.code;
    let instruction = &code[place];
    let pointer = instruction.last_source();
    let is_load = matches!(instruction.operation, Operation::Load(_));
    let is_atomic = matches!(instruction.operation, Operation::Atomic(..));
    let len = match instruction.operation {
        Operation::Load(_) => WIDTH * instruction.results.len(),
        Operation::Store(_) => WIDTH * instruction.stored_sources().len(),
        _ => WIDTH,
    };
    let mut sectors = Sectors::default();
    let mut local: u32 = 0;
    let mut previous: u64 = 0;
    for lane in lanes(active) {
        let in_lane = |cause: String| format!("lane {lane}: {cause}");
        let registers = &mut warp.registers;
        let mut address = registers.values[pointer][lane].wrapping_add_signed(offset);
        let mut space = reference.space;
        if space == Space::Generic {
            space = space_of(address);
            address = address.wrapping_sub(window(space));
        }
        if address & (len as u64 - 1) != 0 {
            return Err(in_lane(format!("misaligned address {address:#x}")));
        }
        let mut since = context.clock.launch_start;
        let (block, start) = match space {
            Space::Param if is_load => {
                let parameters = &context.launch.parameters;
                transfer::load::<WIDTH>(instruction, parameters, address, lane, registers)
                    .map_err(in_lane)?;
                continue;
            }
            Space::Param => return Err(in_lane("parameters are read-only".into())),
            Space::Local => {
                local |= 1 << lane;
                transfer::local::<WIDTH>(
                    instruction,
                    &mut warp.local[lane],
                    address,
                    lane,
                    registers,
                )
                .map_err(in_lane)?;
                continue;
            }
            Space::Shared => {
                since = context.clock.block_start;
                context.counts.shared_atomics += u64::from(is_atomic);
                context.shared.find(address).map_err(in_lane)?
            }
            _ => {
                if is_atomic {
                    context.counts.global_atomics += 1;
                } else if space != Space::Constant {
                    sectors.add(address);
                }
                context.global.find(address).map_err(in_lane)?
            }
        };
        transfer::common::<WIDTH>(instruction, space, block, start, lane, registers)
            .map_err(in_lane)?;
        // It does not matter who reads through the cache, and neighbours often read the same.
        if usage == Usage::CachedRead && std::mem::replace(&mut previous, address) == address {
            continue;
        }
        let visit = Visit { usage, warp: warp.number, lane, place: place as u32, since };
        if let Err(conflict) = block.history.visit(start as usize, len, visit, context.clock) {
            let owner = if space == Space::Shared { "a shared variable" } else { "global memory" };
            return Err(in_lane(conflict.describe(
                usage,
                &format!("offset {start} of {owner}"),
                code,
            )));
        }
    }
    *match usage {
        Usage::CachedRead => &mut context.counts.read_only_sectors,
        _ if is_load => &mut context.counts.load_sectors,
        _ => &mut context.counts.store_sectors,
    } += sectors.count as u64;
    Ok(local)
}
