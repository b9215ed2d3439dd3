//! Instructions by which the lanes of a warp exchange values.

use super::{Lanes, lanes};
use crate::program::{Collective, Instruction};

pub fn execute(
    kind: Collective,
    instruction: &Instruction,
    active: u32,
    registers: &mut [Lanes],
) -> Result<(), String> {
    let operands = &instruction.operands;
    let (values, members) = (
        registers[operands[1]].map(|value| value & instruction.data.mask()),
        registers[operands[operands.len() - 1]],
    );
    for lane in lanes(active) {
        let group = members[lane] as u32 & active;
        if group >> lane & 1 == 0 {
            return Err(format!("lane {lane} is not in its own member mask"));
        }
        let those = |chosen: &dyn Fn(u64) -> bool| {
            lanes(group).filter(|&other| chosen(values[other])).map(|other| 1 << other).sum()
        };
        registers[operands[0]][lane] = match kind {
            Collective::Ballot => those(&|vote| vote & 1 == 1),
            Collective::MatchAny => those(&|key| key == values[lane]),
            shuffle => {
                let from = source_lane(
                    shuffle,
                    lane as i32,
                    registers[operands[2]][lane] as i32 & 31,
                    registers[operands[3]][lane] as i32,
                );
                if group >> from & 1 == 0 {
                    return Err(format!("lane {lane} reads lane {from}, which takes no part"));
                }
                values[from as usize]
            }
        };
    }
    Ok(())
}

/// `packed` has a clamp in its low bits, and above them the mask that cuts the warp into segments.
fn source_lane(shuffle: Collective, lane: i32, by: i32, packed: i32) -> i32 {
    let segment = packed >> 8 & 31;
    let limit = lane & segment | packed & 31 & !segment;
    let other = match shuffle {
        Collective::ShuffleUp => return if lane - by >= limit { lane - by } else { lane },
        Collective::ShuffleDown => lane + by,
        Collective::ShuffleButterfly => lane ^ by,
        _ => lane & segment | by & !segment,
    };
    if other <= limit { other } else { lane }
}
