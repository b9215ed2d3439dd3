//! How an op tells of a value that cannot be. It goes on with a harmless one, and the plan pauses later.

use super::{Memory, Slot};
use crate::formula::Arguments;
use crate::{field, plain};

/// The first fault of a run.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Fault {
    /// The faults so far.
    pub count: u64,
    pub alarm: u64,
    /// What its alarm needs to explain it.
    pub subject: u64,
    pub values: Arguments,
}

plain!(Fault);

/// One cause of faults. The host knows it by its `number`, and words the error.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Alarm {
    pub fault: Slot<Fault>,
    pub number: u64,
}

impl Alarm {
    #[inline(always)]
    pub fn raise(self, memory: impl Memory, subject: u64, values: Arguments) {
        if field!(self.fault, Fault.count).claim_shared(memory, 1) == 0 {
            field!(self.fault, Fault.alarm).set(memory, self.number);
            field!(self.fault, Fault.subject).set(memory, subject);
            field!(self.fault, Fault.values).set(memory, values);
        }
    }

    /// Raises it unless there is a `value`, which it passes on.
    #[inline(always)]
    pub fn unless<T>(self, memory: impl Memory, value: Option<T>, values: Arguments) -> Option<T> {
        if value.is_none() {
            self.raise(memory, 0, values);
        }
        value
    }
}
