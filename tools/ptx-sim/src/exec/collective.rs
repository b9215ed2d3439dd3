//! Which lanes of a warp have found each other at collective instructions.

use super::registers::Registers;
use super::{lanes, those};
use crate::program::{Collective, Instruction, Operation, Type};

/// Lanes that stand at one collective instruction.
pub struct Site<'a> {
    pub instruction: &'a Instruction,
    pub lanes: u32,
}

/// The sets of lanes that can go on. The lanes of one have the same member mask and the same kind
/// of instruction, and every living member is among them.
pub fn complete_groups(
    sites: &[Site],
    living: u32,
    registers: &Registers,
) -> Result<Vec<u32>, String> {
    let masks = |site: &Site| &registers.values[site.instruction.last_source()];
    let mut groups: Vec<u32> = Vec::new();
    let mut seen: u32 = 0;
    for site in sites {
        let mask = site.instruction.last_source();
        registers.undefined.require(mask, Type::WORD.mask(), site.lanes, "the member mask")?;
        while let Some(lane) = lanes(site.lanes & !seen).next() {
            let members = masks(site)[lane] as u32;
            let mut group: u32 = 0;
            for other in sites.iter().filter(|other| can_meet(site.instruction, other.instruction))
            {
                let masks = masks(other);
                group |= those(other.lanes, |lane| masks[lane] as u32 == members);
            }
            if let Some(stranger) = lanes(group & !members).next() {
                return Err(format!("lane {stranger} is not in its own member mask"));
            }
            if members & living == group {
                groups.push(group);
            }
            seen |= group;
        }
    }
    Ok(groups)
}

fn can_meet(one: &Instruction, other: &Instruction) -> bool {
    match one.operation {
        Operation::Collective(Collective::BlockBarrier { is_aligned: true }) => {
            std::ptr::eq(one, other)
        }
        _ => one.operation == other.operation && one.data == other.data,
    }
}
