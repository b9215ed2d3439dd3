//! Which bits of the registers are undefined, and how arithmetic passes them on.
//!
//! Compilers copy, pack and select unwritten registers freely, so that is no fault. It becomes one
//! when such a bit is stored, or decides a branch or an address.

use super::math::{Sources, integer, pack, unpack};
use super::{Lanes, lanes};
use crate::program::{Initial, Instruction, Kind, Math, Operation, Type};

/// The holes of a value of which nothing is known.
pub const ALL: u64 = u64::MAX;

pub struct Undefined {
    /// For each register, the lanes in which it has holes.
    suspects: Vec<u32>,
    /// The undefined bits in those lanes. Without an entry they are all undefined.
    holes: Vec<Option<Box<Lanes>>>,
    /// The last source of holes in this block, other than an unwritten register.
    pub other_source: Option<&'static str>,
}

impl Undefined {
    pub fn new(registers: usize) -> Self {
        Self { suspects: vec![0; registers], holes: vec![None; registers], other_source: None }
    }

    pub fn reset(&mut self, initials: &[Initial]) {
        for (suspects, &initial) in self.suspects.iter_mut().zip(initials) {
            *suspects = if initial == Initial::Undefined { u32::MAX } else { 0 };
        }
        self.holes.fill_with(|| None);
        self.other_source = None;
    }

    /// The lanes in which any of the registers has holes.
    #[inline(always)]
    pub fn suspects(&self, registers: &[usize]) -> u32 {
        registers.iter().fold(0, |mask, &register| mask | self.suspects[register])
    }

    #[inline(always)]
    pub fn holes(&self, register: usize, lane: usize) -> u64 {
        if self.suspects[register] >> lane & 1 == 0 {
            return 0;
        }
        self.holes[register].as_ref().map_or(ALL, |holes| holes[lane])
    }

    #[inline(always)]
    pub fn define(&mut self, registers: &[usize], mask: u32) {
        for &register in registers {
            self.suspects[register] &= !mask;
        }
    }

    #[inline(always)]
    pub fn set_holes(&mut self, register: usize, lane: usize, holes: u64) {
        if holes == 0 {
            return self.define(&[register], 1 << lane);
        }
        self.suspects[register] |= 1 << lane;
        self.holes[register].get_or_insert_with(|| Box::new([ALL; 32]))[lane] = holes;
    }

    /// Fails if an active lane has a hole among these `bits`. `role` says what the register is for.
    #[inline(always)]
    pub fn require(
        &self,
        register: usize,
        bits: u64,
        active: u32,
        role: &str,
    ) -> Result<(), String> {
        match lanes(self.suspects[register] & active)
            .find(|&lane| self.holes(register, lane) & bits != 0)
        {
            Some(lane) => Err(self.fault(lane, role)),
            None => Ok(()),
        }
    }

    #[cold]
    fn fault(&self, lane: usize, role: &str) -> String {
        let other = self.other_source.map(|source| format!(" or on {source}")).unwrap_or_default();
        format!("lane {lane}: {role} depends on an unwritten register{other}")
    }

    /// Gives the results of arithmetic their holes. The values must be those from before it.
    #[inline(always)]
    pub fn propagate(&mut self, instruction: &Instruction, active: u32, values: &[Lanes]) {
        let suspects = self.suspects(&instruction.sources) & active;
        if suspects != 0 {
            self.propagate_in(instruction, suspects, values);
        }
        self.define(&instruction.results, active & !suspects);
    }

    fn propagate_in(&mut self, instruction: &Instruction, suspects: u32, values: &[Lanes]) {
        for lane in lanes(suspects) {
            let mut sources: Sources = [0; 4];
            let mut holes: Sources = [0; 4];
            for (i, &source) in instruction.sources.iter().enumerate() {
                sources[i] = values[source][lane];
                holes[i] = self.holes(source, lane);
            }
            for (&result, holes) in
                instruction.results.iter().zip(passed_on(instruction, sources, holes))
            {
                self.set_holes(result, lane, holes);
            }
        }
    }
}

/// The holes of each result.
fn passed_on(instruction: &Instruction, sources: Sources, holes: Sources) -> [u64; 4] {
    let Instruction { data, mode, .. } = *instruction;
    let are_integers = |from: Type| from.kind != Kind::Float && data.kind != Kind::Float;
    let each = match instruction.operation {
        Operation::Unpack => return unpack(data, holes[0], instruction.results.len()),
        Operation::Pack => pack(data, &holes[..instruction.sources.len()]),
        Operation::Math(Math::Move) => holes[0] & data.mask(),
        Operation::Math(Math::Select) if holes[2] & 1 == 0 => {
            holes[usize::from(sources[2] & 1 == 0)] & data.mask()
        }
        Operation::Math(math) if are_integers(data) && !mode.saturates => {
            in_integer(math, data, sources, holes)
        }
        Operation::Convert { from, .. } if are_integers(from) && !mode.saturates => {
            data.extend(from.extend(holes[0]))
        }
        Operation::Convert { from, .. } => all_if_any(&holes, from.mask()),
        _ => all_if_any(&holes, data.mask()),
    };
    [each; 4]
}

fn in_integer(math: Math, data: Type, [x, y, z, w]: Sources, holes: Sources) -> u64 {
    let [in_x, in_y, in_z, _] = holes;
    // An operation that only moves bits moves the holes alike, if what steers it is defined.
    let moved = |sources: Sources, steering: &[u64]| {
        integer::apply(math, data, sources) | all_if_any(steering, Type::WORD.mask())
    };
    let result = match math {
        Math::And => in_x & in_y | in_x & y | in_y & x,
        Math::Or => in_x & in_y | in_x & !y | in_y & !x,
        Math::Xor | Math::Not => in_x | in_y,
        // A carry takes a hole to every higher bit.
        Math::Add | Math::Subtract | Math::Multiply | Math::MultiplyAdd => {
            let any = in_x | in_y | in_z;
            any | any.wrapping_neg()
        }
        Math::ShiftLeft | Math::ShiftRight | Math::ExtractField | Math::Reverse => {
            moved([in_x, y, z, w], &holes[1..])
        }
        Math::Funnel { .. } | Math::InsertField | Math::Permute(_) => {
            moved([in_x, in_y, z, w], &holes[2..])
        }
        Math::MultiplyAddWide if in_z != 0 => return ALL,
        _ => return all_if_any(&holes, data.mask()),
    };
    result & data.mask()
}

fn all_if_any(holes: &[u64], bits: u64) -> u64 {
    if holes.iter().any(|holes| holes & bits != 0) { ALL } else { 0 }
}
