//! Putting vectors and matrices on the device, and writing operations on them.

use crate::linear::Matrix;
use mbbl_core::internal::Boltzmann;
use mbbl_host::Error;
use mbbl_host::device::operations::*;
use mbbl_host::device::{Arena, Program, Script};
use std::ptr::{null, null_mut, without_provenance_mut};

/// The address of a number of the [`State`].
macro_rules! state {
    ($writer:expr, $field:ident) => {
        $writer
            .state
            .wrapping_byte_add(std::mem::offset_of!(mbbl_host::device::operations::State, $field))
            .cast::<f64>()
    };
}
pub(super) use state;

/// Values on the device.
#[derive(Clone, Copy)]
pub struct Vector {
    pub start: *mut f64,
    pub len: usize,
}

/// Places in one.
#[derive(Clone, Copy)]
pub struct List {
    pub start: *const u32,
    pub len: usize,
}

impl Vector {
    pub fn at(address: usize, len: usize) -> Self {
        Self { start: without_provenance_mut(address), len }
    }

    /// The values from `first` on.
    pub fn from(self, first: usize) -> Self {
        Self { start: self.start.wrapping_add(first), len: self.len - first }
    }

    /// All its places.
    pub fn all(self) -> List {
        List { start: null(), len: self.len }
    }

    /// The sum of its products with `other`.
    pub fn dot(self, other: Self) -> Sum {
        Sum { y: other.start, ..Script::sum_of(Term::Product, self.start, self.len) }
    }

    /// The sum of a `term` over some of its `places`.
    pub fn sum(self, term: Term, places: List) -> Sum {
        Sum { places: places.start, ..Script::sum_of(term, self.start, places.len) }
    }

    /// self = a x + b self.
    pub fn combine(self, a: Factor, x: Self, b: Factor) -> Combine {
        Combine { a, x: x.start, b, y: self.start, places: null(), len: self.len as u64 }
    }

    /// self += a, at some `places`.
    pub fn shift(self, a: Factor, places: List) -> Combine {
        Combine {
            a,
            x: null(),
            b: Factor::ONE,
            y: self.start,
            places: places.start,
            len: places.len as u64,
        }
    }

    /// self = 0, at some `places`.
    pub fn clear(self, places: List) -> Move {
        Move {
            from: null(),
            sources: null(),
            to: self.start,
            targets: places.start,
            len: places.len as u64,
        }
    }

    /// self = matrix x.
    pub fn product(self, matrix: Sparse, x: Self) -> Multiply {
        Multiply { base: null(), matrix, x: x.start, to: self.start }
    }
}

/// `times * *numerator / *denominator`.
pub fn ratio(times: f64, numerator: *const f64, denominator: *const f64) -> Factor {
    Factor { times, numerator, denominator }
}

pub struct Writer<'a> {
    pub script: Script<'a>,
    pub state: *mut State,
    limits: Limits,
}

impl<'a> Writer<'a> {
    pub fn new(arena: &'a mut Arena, state: *mut State, limits: Limits) -> Self {
        Self {
            script: Script::new(
                arena,
                state.wrapping_byte_add(std::mem::offset_of!(State, phase)).cast(),
            ),
            state,
            limits,
        }
    }

    /// The operations that `write` adds, to run in a `phase`.
    pub fn program(
        &mut self,
        phase: Phase,
        write: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<Program, Error> {
        self.script.phase = phase;
        write(self)?;
        self.script.finish()
    }

    /// Zeros.
    pub fn vector(&mut self, len: usize) -> Result<Vector, Error> {
        Ok(Vector { start: self.script.arena.zeros(len)?, len })
    }

    pub fn values(&mut self, values: &[f64]) -> Result<Vector, Error> {
        Ok(Vector { start: self.script.arena.hold(values)?, len: values.len() })
    }

    pub fn list(&mut self, places: impl IntoIterator<Item = usize>) -> Result<List, Error> {
        self.places(&Vec::from_iter(places.into_iter().map(|place| place as u32)))
    }

    pub fn places(&mut self, places: &[u32]) -> Result<List, Error> {
        Ok(List { start: self.script.arena.hold(places)?, len: places.len() })
    }

    /// A byte for each flag.
    pub fn flags(&mut self, flags: &[bool]) -> Result<*const u8, Error> {
        Ok(self.script.arena.hold(flags)?.cast())
    }

    pub fn matrix(&mut self, matrix: &Matrix) -> Result<Sparse, Error> {
        let arena = &mut *self.script.arena;
        Ok(Sparse {
            starts: arena.hold(&matrix.starts)?,
            columns: arena.hold(&matrix.columns)?,
            values: arena.hold(&matrix.values)?,
            rows: matrix.len() as u64,
        })
    }

    /// A matrix with these `rows`, whose entries keep their order.
    pub fn rows(&mut self, rows: &[Vec<(u32, f64)>]) -> Result<Sparse, Error> {
        let mut matrix = Matrix::with_room(0);
        for row in rows {
            matrix.extend_row(row);
            matrix.end_row();
        }
        self.matrix(&matrix)
    }

    pub fn copy(&mut self, from: Vector, to: Vector) {
        self.gather(from, from.all(), to);
    }

    /// Copies the values at some `places` to the start of `to`.
    pub fn gather(&mut self, from: Vector, places: List, to: Vector) {
        let len = places.len as u64;
        self.script.then(Move {
            from: from.start,
            sources: places.start,
            to: to.start,
            targets: null(),
            len,
        });
    }

    pub fn decide(&mut self, decision: Decision) {
        let none = Boltzmann { density: 0.0, temperature: 0.0, potential: 0.0 };
        self.decide_for(decision, null_mut(), none);
    }

    /// The same, for an isolated `part` with these `electrons`.
    pub fn decide_for(&mut self, decision: Decision, part: *mut Isolated, electrons: Boltzmann) {
        self.script.then(Decide {
            decision,
            state: self.state,
            limits: self.limits,
            part,
            electrons,
        });
    }
}
