//! Instructions that work on each lane's registers alone. Sources are cut to their type when read.

mod convert;
mod exact;
pub mod float;
pub mod integer;

use super::{Lanes, lanes};
use crate::program::{Instruction, Kind, Math, Mode, Operation, Outcomes, Type};
use std::cell::Cell;
use std::cmp::Ordering;

pub fn execute(
    instruction: &Instruction,
    active: u32,
    registers: &mut [Lanes],
) -> Result<(), String> {
    let Instruction { data, mode, ref results, ref sources, .. } = *instruction;
    // Each use gets a loop of its own, with the operation known inside it.
    macro_rules! each {
        (|$sources:pat_param| $value:expr) => {
            map(
                instruction,
                active,
                registers,
                #[inline(always)]
                |$sources| $value,
            )
        };
    }
    match instruction.operation {
        Operation::Math(Math::Move) => each!(|[x, ..]| x & data.mask()),
        Operation::Math(Math::Select) => {
            each!(|[x, y, z, _]| if z & 1 == 1 { x } else { y } & data.mask())
        }
        Operation::Math(math) if data == Type::DOUBLE && mode == Mode::default() => {
            let double = |math: Math, sources: Sources| {
                float::apply(math, Type::DOUBLE, Mode::default(), sources)
            };
            match math {
                Math::Add => each!(|sources| double(Math::Add, sources)),
                Math::Subtract => each!(|sources| double(Math::Subtract, sources)),
                Math::Multiply => each!(|sources| double(Math::Multiply, sources)),
                _ => each!(|sources| double(math, sources)),
            }
        }
        Operation::Math(math) if data.kind == Kind::Float => {
            each!(|sources| float::apply(math, data, mode, sources))
        }
        Operation::Math(math) if mode.saturates => {
            each!(|sources| integer::saturated(math, data, sources))
        }
        Operation::Math(math) => match math {
            Math::Add => each!(|sources| integer::apply(Math::Add, data, sources)),
            Math::Subtract => each!(|sources| integer::apply(Math::Subtract, data, sources)),
            Math::And => each!(|sources| integer::apply(Math::And, data, sources)),
            Math::Or => each!(|sources| integer::apply(Math::Or, data, sources)),
            Math::ShiftLeft => each!(|sources| integer::apply(Math::ShiftLeft, data, sources)),
            Math::Min => each!(|sources| integer::apply(Math::Min, data, sources)),
            Math::Divide | Math::Remainder
                if lanes(active).any(|lane| registers[sources[1]][lane] & data.mask() == 0) =>
            {
                return Err("division by zero".into());
            }
            _ => each!(|sources| integer::apply(math, data, sources)),
        },
        Operation::Compare(outcomes, None) if results.len() == 1 => {
            each!(|[x, y, ..]| compare(outcomes, data, mode, x, y).into())
        }
        Operation::Compare(outcomes, logic) => {
            let negation = u64::from(instruction.is_negated);
            map_to_many(instruction, active, registers, |[x, y, z, _]| {
                let holds = u64::from(compare(outcomes, data, mode, x, y));
                let join = |bit: u64| {
                    logic.map_or(bit, |logic| {
                        integer::apply(logic, data, [bit, z & 1 ^ negation, 0, 0])
                    })
                };
                [join(holds), join(holds ^ 1), 0, 0]
            })
        }
        Operation::Carry(math) => {
            let last = sources.len() - 1;
            map_to_many(instruction, active, registers, |sources| {
                let (value, carry) = integer::with_carry(math, data, sources, sources[last]);
                [value, carry, 0, 0]
            })
        }
        Operation::Convert { from, is_whole } => {
            each!(|[x, ..]| convert::apply(x, from, data, mode, is_whole))
        }
        Operation::Pack => each!(|parts| pack(data, &parts[..sources.len()])),
        Operation::Unpack => map_to_many(instruction, active, registers, |[whole, ..]| {
            unpack(data, whole, results.len())
        }),
        _ => unreachable!("the warp runs the other operations"),
    }
    Ok(())
}

/// The values of one lane's sources. Those that the instruction lacks mean nothing.
pub type Sources = [u64; 4];

#[inline(always)]
fn source_registers(instruction: &Instruction) -> [usize; 4] {
    let source = |i: usize| instruction.sources[i.min(instruction.sources.len() - 1)];
    [source(0), source(1), source(2), source(3)]
}

#[inline(always)]
fn map(
    instruction: &Instruction,
    active: u32,
    registers: &mut [Lanes],
    function: impl Fn(Sources) -> u64,
) {
    // The result may be one of the sources.
    let (registers, _) =
        Cell::from_mut(registers.as_flattened_mut()).as_slice_of_cells().as_chunks::<32>();
    let [a, b, c, d] = source_registers(instruction);
    let (a, b, c, d) = (&registers[a], &registers[b], &registers[c], &registers[d]);
    let result = &registers[instruction.results[0]];
    if active == u32::MAX {
        for lane in 0..32 {
            result[lane].set(function([
                a[lane].get(),
                b[lane].get(),
                c[lane].get(),
                d[lane].get(),
            ]));
        }
    } else {
        for lane in lanes(active) {
            result[lane].set(function([
                a[lane].get(),
                b[lane].get(),
                c[lane].get(),
                d[lane].get(),
            ]));
        }
    }
}

fn map_to_many(
    instruction: &Instruction,
    active: u32,
    registers: &mut [Lanes],
    function: impl Fn(Sources) -> [u64; 4],
) {
    let sources = source_registers(instruction);
    for lane in lanes(active) {
        let values = function(sources.map(|source| registers[source][lane]));
        for (&result, value) in instruction.results.iter().zip(values) {
            registers[result][lane] = value;
        }
    }
}

#[inline(always)]
pub fn pack(whole: Type, parts: &[u64]) -> u64 {
    let bits = whole.bits >> parts.len().ilog2();
    parts.iter().rev().fold(0, |packed, part| packed << bits | part & !(u64::MAX << bits))
}

#[inline(always)]
pub fn unpack(whole: Type, value: u64, count: usize) -> [u64; 4] {
    let bits = whole.bits >> count.ilog2();
    [0, 1, 2, 3].map(|part| value.unbounded_shr(part * bits) & !(u64::MAX << bits))
}

#[inline(always)]
fn compare(outcomes: Outcomes, data: Type, mode: Mode, x: u64, y: u64) -> bool {
    let order = match data.kind {
        Kind::Float => float::read(x, data, mode).partial_cmp(&float::read(y, data, mode)),
        _ => Some(data.number(x).cmp(&data.number(y))),
    };
    (order == Some(Ordering::Less)) & outcomes.less
        | (order == Some(Ordering::Equal)) & outcomes.equal
        | (order == Some(Ordering::Greater)) & outcomes.greater
        | order.is_none() & outcomes.unordered
}
