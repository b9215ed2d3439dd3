//! The values that shuffles, votes, matches and reductions give.

use super::collective::Site;
use super::math::integer;
use super::registers::Registers;
use super::undefined::ALL;
use super::{Lanes, lanes, those};
use crate::program::{Collective, Instruction, Operation, Type};

/// What the lanes of a group bring to a collective.
struct Offers {
    group: u32,
    values: Lanes,
    holes: Lanes,
    /// The lanes whose lowest bit is set.
    ayes: u32,
    /// The lanes that have holes.
    suspects: u32,
}

/// One lane's two results, and their holes.
struct Answer {
    values: [u64; 2],
    holes: [u64; 2],
}

pub fn execute(sites: &[Site], group: u32, registers: &mut Registers) {
    let mut offers = Offers { group, values: [0; 32], holes: [0; 32], ayes: 0, suspects: 0 };
    for &Site { instruction, lanes: here } in sites {
        let source = instruction.sources[0];
        for lane in lanes(here & group) {
            let value = registers.values[source][lane] ^ u64::from(instruction.is_negated);
            offers.values[lane] = value & instruction.data.mask();
            offers.holes[lane] = registers.undefined.holes(source, lane) & instruction.data.mask();
            offers.ayes |= (value as u32 & 1) << lane;
            offers.suspects |= u32::from(offers.holes[lane] != 0) << lane;
        }
    }
    for &Site { instruction, lanes: here } in sites {
        for lane in lanes(here & group) {
            let Answer { values, holes } = answer(instruction, lane, &offers, registers);
            for (i, &result) in instruction.results.iter().enumerate() {
                registers.values[result][lane] = values[i];
                registers.undefined.set_holes(result, lane, holes[i]);
            }
        }
    }
}

#[inline(always)]
fn answer(
    instruction: &Instruction,
    lane: usize,
    offers: &Offers,
    registers: &mut Registers,
) -> Answer {
    let Operation::Collective(kind) = instruction.operation else {
        unreachable!("lanes wait at nothing else");
    };
    let Offers { group, ayes, suspects, .. } = *offers;
    let alike = || those(group, |other| offers.values[other] == offers.values[lane]);
    let values: [u64; 2] = match kind {
        Collective::Ballot => {
            return Answer { values: [ayes.into(), 0], holes: [suspects.into(), 0] };
        }
        Collective::Any => [(ayes != 0).into(), 0],
        Collective::All => [(ayes == group).into(), 0],
        Collective::Uniform => [(ayes == 0 || ayes == group).into(), 0],
        // A lane with holes spoils its own bit in the others' results.
        Collective::MatchAny if suspects >> lane & 1 == 0 => {
            return Answer { values: [alike().into(), 0], holes: [suspects.into(), 0] };
        }
        Collective::MatchAll if alike() == group => [group.into(), 1],
        Collective::MatchAny | Collective::MatchAll => [0, 0],
        Collective::Reduce(math) => {
            let join = |total: u64, other: usize| {
                integer::apply(math, instruction.data, [total, offers.values[other], 0, 0])
            };
            [lanes(group & !(1 << lane)).fold(offers.values[lane], join), 0]
        }
        _ => return shuffle(kind, instruction, lane, offers, registers),
    };
    Answer { values, holes: [if suspects == 0 { 0 } else { ALL }; 2] }
}

#[inline(always)]
fn shuffle(
    kind: Collective,
    instruction: &Instruction,
    lane: usize,
    offers: &Offers,
    registers: &mut Registers,
) -> Answer {
    let Registers { values, undefined } = registers;
    let (by, packed) = (instruction.sources[1], instruction.sources[2]);
    if (undefined.holes(by, lane) & 31 | undefined.holes(packed, lane)) & Type::WORD.mask() != 0 {
        return Answer { values: [0; 2], holes: [ALL; 2] };
    }
    let in_range =
        source_lane(kind, lane as i32, values[by][lane] as i32 & 31, values[packed][lane] as i32);
    let from = in_range.unwrap_or(lane);
    let mut holes = offers.holes[from];
    if offers.group >> from & 1 == 0 {
        undefined.other_source = Some("a shuffle from a lane that takes no part");
        holes = ALL;
    }
    Answer { values: [offers.values[from], in_range.is_some().into()], holes: [holes, 0] }
}

/// None if it is out of range. `packed` has a clamp in its low bits, and above them the mask that
/// cuts the warp into segments.
fn source_lane(shuffle: Collective, lane: i32, by: i32, packed: i32) -> Option<usize> {
    let segment = packed >> 8 & 31;
    let limit = lane & segment | packed & 31 & !segment;
    let other = match shuffle {
        Collective::ShuffleUp => return (lane - by >= limit).then_some((lane - by) as usize),
        Collective::ShuffleDown => lane + by,
        Collective::ShuffleButterfly => lane ^ by,
        _ => lane & segment | by & !segment,
    };
    (other <= limit).then_some(other as usize)
}
